"""Reads files and DataFrames as one data set."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from zfit.errors import InputError, Option, counted, listing, require_choice, suggest
from zfit.expressions.tape import Array
from zfit.files import is_source, name_of, read_bytes
from zfit.reading.exclusion import apply_exclusions
from zfit.reading.layout.blocks import TYPED, Block, Column, name_place
from zfit.reading.layout.contents import Contents, contents, is_gas_table
from zfit.reading.layout.finding import find_layout
from zfit.reading.layout.joining import join
from zfit.reading.sources import grids
from zfit.reading.sources.text import text_grid
from zfit.reading.sources.workbook import is_workbook, workbook_grids
from zfit.reading.tables.gas_table import GasTable
from zfit.reading.vocabulary.headers import (
    KIND_OF_ROLE,
    ROLES,
    near_miss,
    read_header,
    standard_name,
)
from zfit.reading.vocabulary.species import describes_gas
from zfit.reading.vocabulary.units import known_unit, standard_unit

if TYPE_CHECKING:
    import pandas as pd

_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}


@dataclass(frozen=True, repr=False)
class Data:
    """Tables read as one data set. ``print`` it to see what was understood."""

    tables: tuple[GasTable, ...]
    notes: tuple[str, ...] = ()
    # The name and the SHA-256 checksum of each file.
    sources: tuple[tuple[str, str], ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return sum(len(table.lines) for table in self.tables)

    def __repr__(self) -> str:
        for table in self.tables:
            for name in filter(table.has, ROLES):
                if name not in table.understood and table.states(name):
                    table.understood[name] = repr((column := table.column(name)).header.text)
                    table.used.add(column.position)
        return "\n".join(self.account())

    def to_frame(self) -> pd.DataFrame:
        """The recognised columns, with pressure in psia, temperature in degR and fractions."""
        import pandas as pd

        def recognised(table: GasTable) -> dict[str, Array]:
            found = {}
            for name in (name for name in ROLES if table.has(name) and name != "dew"):
                kind = KIND_OF_ROLE.get(name, "fraction")
                header = name if kind == "fraction" else f"{name} ({standard_unit(kind)})"
                labelled = name == "sample"
                found[header] = (
                    table.labels(name).astype(object) if labelled else table.values(name)
                )
            return found

        frames = [
            pd.DataFrame(recognised(table), range(len(table.lines)))[~table.excluded]
            for table in self.tables
        ]
        return pd.concat(frames, ignore_index=True)

    @property
    def excluded(self) -> Array:
        """Which rows were hidden or excluded."""
        return np.concatenate([table.excluded for table in self.tables])

    def remarks(self) -> list[str]:
        """What deserves a look, in what has been read so far."""
        return [remark for table in self.tables for remark in table.remarks]

    def require_known(self, own_names: Iterable[str | None]) -> None:
        """Refuse an option for a name that is neither a quantity nor among a model's own."""
        known = [*ROLES, "composition", *map(standard_name, filter(None, own_names))]
        for keyword in ("constants", "col", "unit"):
            for name in self.options.get(keyword, ()):
                if name not in known and not describes_gas(name):
                    slip = near_miss(name)
                    advice = f"Did you mean {slip}?" if slip else suggest(name, known)
                    raise InputError(
                        f"{name!r} is no quantity that is used here. {advice}",
                        "Correct {}.",
                        Option(keyword),
                    )

    def units(self) -> dict[str, str]:
        """The units in which the data were written, to show results in. Ask after reading them."""
        read = self.tables[0].units_read
        units = {"P": read.get("P") or "psia", "T": read.get("T") or "degF"}
        return units | ({"fractions": "mol%"} if "mol%" in read.values() else {})

    def account(self) -> list[str]:
        """Which column was taken for what, in which unit, and what was skipped."""
        rows: dict[tuple[str, str], int] = {}
        for table in self.tables:
            meaning = "; ".join(_meanings(table.understood))
            meaning += f". Not used: {listing(unused, 30)}" if (unused := table.unused()) else ""
            rows[table.source, meaning] = rows.get((table.source, meaning), 0) + len(table.lines)
        read = [f"{source}: {counted(n, 'row')}. {what}" for (source, what), n in rows.items()]
        return [*read, *self.notes]

    @cached_property
    def lines(self) -> Array:
        """The line of each row in its file."""
        return np.concatenate([table.lines for table in self.tables])

    @cached_property
    def row_sources(self) -> Array:
        """The file or sheet of each row."""
        names = np.array([table.source for table in self.tables], object)
        return np.repeat(names, [len(table.lines) for table in self.tables])

    def where(self, rows: Array) -> str:
        """The files and lines of some rows, given as a mask or as positions."""
        lines, names = self.lines[rows], self.row_sources[rows]
        return "; ".join(
            name_place(name, lines[names == name]) for name in dict.fromkeys(names.tolist())
        )


def _meanings(understood: Mapping[str, str]) -> Iterator[str]:
    """The table and unit that several quantities in a row share are named once."""

    def shared(item: tuple[str, str]) -> str:
        found = re.search(r"( in [^ ']+)? from the table at .*", item[1])
        return found[0] if found else ""

    for tail, items in groupby(understood.items(), shared):
        own = [n if text == repr(n) else f"{n} = {text.removesuffix(tail)}" for n, text in items]
        yield from [", ".join(own) + "," * (len(own) > 1) + tail] if tail else own


def read_data(
    source: Any,
    *,
    sheet: str | Sequence[str] | None = None,
    col: Mapping[str, str | int] | None = None,
    unit: Mapping[str, str] | None = None,
    constants: Mapping[str, str | float] | None = None,
    decimal: str | None = None,
    gases: Any = None,
    exclude: str | int | Sequence[str | int] | None = None,
) -> Data:
    """Read lab data, to look at what was understood or to use them several times.

    Parameters
    ----------
    source
        A path, the bytes of a file, an open file, a DataFrame or a mapping of headers to columns;
        or a list of these, which make one data set.
    sheet
        The worksheets to read, or ``"all"``.
    col
        The header, or the position from 1, of a quantity: ``{"P": "Pres"}``.
    unit
        The unit of a column, which overrides its header: ``{"P": "psig"}``.
    constants
        A value for every row, with its unit: ``{"T": "180 degF"}``.
    decimal
        ``"point"`` or ``"comma"``, for numbers such as 1,850 that could be either.
    gases
        A second file or DataFrame with the gravity or composition of each sample.
    exclude
        Rows to leave out: a name such as ``"gas-07"``, ``"line 12"``, ``"study=Lab B"`` or
        ``"P<500 psia"``; or several of these.

    Returns
    -------
    Data
        Print it to see which column was taken for what. ``to_frame()`` gives those columns, with
        pressures in psia, temperatures in degR and components as mole fractions.

    Examples
    --------
    >>> data = zfit.read_data(b"P (bara),T (degC),gravity,Z\\n100,80,0.7,0.87\\n")
    >>> data.to_frame().round(2).to_dict("records")
    [{'P (psia)': 1450.38, 'T (degR)': 635.67, 'Z': 0.87, 'gravity': 0.7}]
    """
    if isinstance(source, Data):
        if sheet or col or unit or constants or decimal or exclude or gases is not None:
            raise InputError("These data are already read. Give the options to read_data.")
        return source
    if decimal is not None:
        require_choice("decimal mark", decimal, _DECIMALS)
    for name, text in (unit or {}).items():
        if not known_unit(text):
            raise InputError(f"Unknown unit {text!r} for {name}. See the units in docs/data.md.")
    options = [_by_role(given) for given in (col, unit, constants)]
    sheets = [sheet] if isinstance(sheet, str) else list(sheet or [])
    col, unit, constants = options
    table_of = partial(
        GasTable, col=col, unit=unit, constants=constants, decimal=_DECIMALS.get(decimal or "")
    )
    listed = None if gases is None else _gas_tables(gases)
    tables: list[GasTable] = []
    notes, sources = list[str](), []
    for part in source if isinstance(source, list | tuple) else [source]:
        loaded, identity = _load(part)
        found = contents(identity[0], loaded, sheets, col)
        found = replace(found, gases=(*listed[0], *found.gases)) if listed else found
        tables += _tables(found, table_of, set(constants), notes)
        sources.append(identity)
    if not tables:
        raise InputError("No data were given. Name at least one file.")
    for name in unit.keys() - {"composition"}:
        if not any(table.has(name) for table in tables):
            remedy = Option("col", {name: "HEADER"})
            raise tables[0].lacks(f"{name}, which was given a unit", "Use {}.", remedy)
    excluded = [exclude] if isinstance(exclude, str | int) else list(exclude or [])
    asked = {"col": col, "unit": unit, "constants": constants, "sheet": sheets, "decimal": decimal}
    asked |= {"gases": listed and listed[1], "exclude": list(map(str, excluded))}
    notes += apply_exclusions(tables, list(map(str, excluded))) if excluded else []
    if listed and not any(listed[1] in c.origin for t in tables for c in t.block.columns):
        raise InputError(
            f"Nothing in {listed[1]} was used. {' '.join(notes[-1:])} Check the names of its "
            f"samples, and that the data do not give the gas already."
        )
    return Data(tuple(tables), tuple(notes), tuple(sources), {k: v for k, v in asked.items() if v})


def _tables(
    found: Contents, table_of: Callable[[Block], GasTable], constants: set[str], notes: list[str]
) -> Iterator[GasTable]:
    notes += found.notes

    for block in found.measured:
        table, said = table_of(block), list[str]()
        if block.facts or found.gases or found.facts:
            samples = table.labels("sample") if table.has("sample") else None
            stated = constants | {name for name in ROLES if table.states(name)}
            joined = join(block, samples, found, stated)
            block, said = joined.block, list(joined.notes)
            table = table_of(block)
        table.hint = found.hint + "".join(f" {remark}." for remark in said)
        notes += said
        yield table


def _gas_tables(source: Any) -> tuple[list[Block], str]:
    """The tables of gases in a second file, and its name."""
    loaded, (name, _) = _load(source)
    layouts = [find_layout(grid) for grid in loaded if not grid.hidden]
    blocks = [block for each in layouts for block in each.blocks if is_gas_table(block)]
    # A file of labelled values is a table of one gas.
    blocks += [
        Block(each.grid.source, each.facts, each.grid.lines[:1])
        for each in layouts
        if any(describes_gas(fact.header.role) for fact in each.facts)
    ]
    if not blocks:
        raise InputError(
            f"{name} holds no gravity or composition. Give it a sample column and those."
        )
    return [
        replace(block, source=block.source.replace("the DataFrame", name)) for block in blocks
    ], name


def one_point(
    values: Mapping[str, str | float], varying: Mapping[str, Array] | None = None
) -> Data:
    """A row given as in ``{"P": "3000 psia"}``, or one row for each of the ``varying`` values."""
    columns = tuple(
        Column(read_header(header), index, column.astype(grids.TEXT), column)
        for index, (header, column) in enumerate((varying or {}).items(), 1)
    )
    block = Block(TYPED, columns, np.arange(1, (len(columns[0].cells) if columns else 1) + 1))
    constants = _by_role(values)
    return Data((GasTable(block, {}, {}, constants, "."),), options={"constants": constants})


def _by_role(given: Mapping[str, Any] | None) -> dict[str, str]:
    return {standard_name(name): str(value).strip() for name, value in (given or {}).items()}


def _load(source: Any) -> tuple[list[grids.Grid], tuple[str, str]]:
    if is_source(source):
        content, name = read_bytes(source, grids.MAX_BYTES), Path(name_of(source)).name
        identity = name, hashlib.sha256(content).hexdigest()
        if is_workbook(content):
            return workbook_grids(name, content), identity
        return [text_grid(name, content)], identity
    import pandas as pd

    if not isinstance(source, pd.DataFrame | dict):
        raise InputError(f"Cannot read a {type(source).__name__}. Give a file or a DataFrame.")
    frame = pd.DataFrame(source)
    digest = hashlib.sha256(repr(list(frame.columns)).encode())
    digest.update(pd.util.hash_pandas_object(frame, index=False).to_numpy().tobytes())
    return [grids.frame_grid(frame)], ("DataFrame", digest.hexdigest())

"""Reads files and DataFrames as one data set."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from zfit.errors import InputError, Option, counted, require_choice
from zfit.expressions.tape import Array
from zfit.files import is_source, name_of, read_bytes
from zfit.reading import grids
from zfit.reading.headers import KIND_OF_ROLE, ROLES, read_header, standard_name
from zfit.reading.layout import TYPED, Block, Column, find_blocks, name_place
from zfit.reading.table import Table
from zfit.reading.units import known_unit, standard_unit

if TYPE_CHECKING:
    import pandas as pd

_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}


@dataclass(frozen=True, repr=False)
class Data:
    """Tables read as one data set. ``print`` it to see what was understood."""

    tables: tuple[Table, ...]
    notes: tuple[str, ...] = ()
    # The name and the SHA-256 checksum of each file.
    sources: tuple[tuple[str, str], ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return sum(len(table.lines) for table in self.tables)

    def __repr__(self) -> str:
        for table in self.tables:
            for name in filter(table.has, ROLES):
                if name not in table.understood:
                    table.understood[name] = repr(table.column(name).header.text)
        return "\n".join(self.account())

    def to_frame(self) -> pd.DataFrame:
        """The recognised columns, with pressure in psia, temperature in degR and fractions."""
        import pandas as pd

        def recognised(table: Table) -> dict[str, Array]:
            found = {}
            for name in filter(table.has, ROLES):
                kind = KIND_OF_ROLE.get(name, "fraction")
                header = name if kind == "fraction" else f"{name} ({standard_unit(kind)})"
                labelled = name == "sample"
                found[header] = (
                    table.labels(name).astype(object) if labelled else table.values(name)
                )
            return found

        return pd.concat([pd.DataFrame(recognised(t)) for t in self.tables], ignore_index=True)

    def units(self) -> dict[str, str]:
        """The units in which P and T were written, to show results in. Ask after reading them."""
        read = self.tables[0].units_read
        return {"P": read.get("P") or "psia", "T": read.get("T") or "degF"}

    def account(self) -> list[str]:
        """Which column was taken for what, in which unit, and what was skipped."""
        rows: dict[tuple[str, str], int] = {}
        for table in self.tables:
            meaning = "; ".join(
                name if text == repr(name) else f"{name} = {text}"
                for name, text in table.understood.items()
            )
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


def read_data(
    source: Any,
    *,
    sheet: str | Sequence[str] | None = None,
    col: Mapping[str, str | int] | None = None,
    unit: Mapping[str, str] | None = None,
    constants: Mapping[str, str | float] | None = None,
    decimal: str | None = None,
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
        if sheet or col or unit or constants or decimal:
            raise InputError("These data are already read. Give the options to read_data.")
        return source
    if decimal is not None:
        require_choice("decimal mark", decimal, _DECIMALS)
    for name, text in (unit or {}).items():
        if not known_unit(text):
            raise InputError(f"Unknown unit {text!r} for {name}. See the units in docs/data.md.")
    options = [_by_role(given) for given in (col, unit, constants)]
    sheets = [sheet] if isinstance(sheet, str) else list(sheet or [])
    tables: list[Table] = []
    notes: list[str] = []
    sources = []
    for part in source if isinstance(source, list | tuple) else [source]:
        loaded, identity = _load(part)
        blocks = _choose(loaded, sheets, notes, identity[0])
        mark = _DECIMALS.get(decimal or "")
        tables += [Table(block, options[0], options[1], options[2], mark) for block in blocks]
        sources.append(identity)
    if not tables:
        raise InputError("No data were given. Name at least one file.")
    for name in options[1].keys() - {"composition"}:
        if not any(table.has(name) for table in tables):
            raise tables[0].lacks(
                f"{name}, which was given a unit", "Use {}.", Option("col", {name: "HEADER"})
            )
    asked = dict(
        zip(("col", "unit", "constants"), options, strict=True), sheet=sheets, decimal=decimal
    )
    return Data(tuple(tables), tuple(notes), tuple(sources), {k: v for k, v in asked.items() if v})


def one_point(
    values: Mapping[str, str | float], varying: Mapping[str, Array] | None = None
) -> Data:
    """A row given as in ``{"P": "3000 psia"}``, or one row for each of the ``varying`` values."""
    columns = tuple(
        Column(read_header(header), index, column.astype(grids.TEXT), column)
        for index, (header, column) in enumerate((varying or {}).items(), 1)
    )
    block = Block(TYPED, columns, np.arange(1, (len(columns[0].cells) if columns else 1) + 1))
    return Data((Table(block, {}, {}, _by_role(values), "."),))


def _by_role(given: Mapping[str, Any] | None) -> dict[str, str]:
    return {standard_name(name): str(value).strip() for name, value in (given or {}).items()}


def _load(source: Any) -> tuple[list[grids.Grid], tuple[str, str]]:
    if is_source(source):
        content, name = read_bytes(source, grids.MAX_BYTES), Path(name_of(source)).name
        identity = name, hashlib.sha256(content).hexdigest()
        if grids.is_workbook(content):
            return grids.workbook_grids(name, content), identity
        return [grids.text_grid(name, content)], identity
    import pandas as pd

    if not isinstance(source, pd.DataFrame | dict):
        raise InputError(f"Cannot read a {type(source).__name__}. Give a file or a DataFrame.")
    frame = pd.DataFrame(source)
    digest = hashlib.sha256(repr(list(frame.columns)).encode())
    digest.update(pd.util.hash_pandas_object(frame, index=False).to_numpy().tobytes())
    return [grids.frame_grid(frame)], ("DataFrame", digest.hexdigest())


def _choose(
    loaded: list[grids.Grid], sheets: list[str], notes: list[str], file: str
) -> list[Block]:
    """The blocks of the sheets asked for, or of the only sheet that holds a table."""
    names = [grid.sheet for grid in loaded if grid.sheet is not None]
    everything = sheets == ["all"] and "all" not in names
    if names and sheets and not everything:
        for name in sheets:
            require_choice(f"sheet of {file}", name, names)
        loaded = [grid for grid in loaded if grid.sheet in sheets]
    found = [(grid, *find_blocks(grid)) for grid in loaded]

    def merit(blocks: list[Block]) -> int:
        roles = max((len({c.header.role for c in b.columns} - {None}) for b in blocks), default=-2)
        return min(roles, 2) + any(block.has_header for block in blocks)

    best = max((merit(blocks) for _, blocks, _ in found), default=-2)
    if best < 0:
        raise InputError(
            f"{file} holds no rows of numbers under a header. Check the file, and that a "
            "workbook was saved with its formulas calculated."
        )
    named = bool(sheets) and not everything
    chosen = [item for item in found if item[1] and (named or merit(item[1]) == best)]
    if len(chosen) > 1 and not sheets:
        choices = ", ".join(repr(grid.sheet) for grid, _, _ in chosen)
        raise InputError(
            f"{file} has tables on several sheets: {choices}.",
            "Choose one or more with {}, or take them all with {}.",
            Option("sheet", "NAME"),
            Option("sheet", "all"),
        )
    for grid, blocks, remarks in found:
        used = any(blocks is kept for _, kept, _ in chosen)
        said = [*grid.notes, *remarks] if used else ["left out: no table of data"]
        notes += [f"{grid.source}: {remark}" for remark in said]
    return [block for _, blocks, _ in chosen for block in blocks]

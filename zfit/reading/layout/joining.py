"""Joins to a table of measurements its gas, its temperature and its name, which stand elsewhere."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from zfit.errors import InputError, Option, listing
from zfit.expressions.tape import Array
from zfit.reading.layout.blocks import Block, Column, name_place, text_column
from zfit.reading.layout.contents import Contents
from zfit.reading.vocabulary.species import describes_gas
from zfit.templates.quantities import IMPURITIES

NO_GAS = -1
# Any of these says what the hydrocarbons are, and two accounts of them are never mixed.
_DESCRIBE_HYDROCARBONS = {"gravity", "M", "C1"}


class GasLink(NamedTuple):
    """For each measured row, its row in a table of gases, or NO_GAS."""

    rows: Array
    # Whether the sheet's name is all that names the sample.
    names_sample_by_sheet: bool = False


@dataclass(frozen=True)
class Joined:
    """A table with the columns that were found for it, and notes on those that were not."""

    block: Block
    notes: tuple[str, ...]


class _Additions:
    """The columns that a table gains. The first to offer a quantity gives it."""

    def __init__(self, block: Block, stated: Collection[str]) -> None:
        self.columns: list[Column] = []
        self._given = block.roles | set(stated)
        self._everywhere = np.zeros(len(block.lines), int)
        describing = self._given & _DESCRIBE_HYDROCARBONS or {"Tpc", "Ppc"} & set(stated)
        self._gas_is_given = bool(describing)

    @property
    def has_gas(self) -> bool:
        return self._gas_is_given or _any_describes_gas(self.columns)

    def add(self, columns: Iterable[Column], rows: Array | None = None) -> bool:
        """Take those that are wanted, at some of their rows or their first. Says if any was."""
        rows = self._everywhere if rows is None else rows
        present = self._given | {column.header.role for column in self.columns}
        wanted = [c for c in columns if c.header.role not in present and self._belongs(c)]
        for column in wanted:
            # NO_GAS picks the cell that is appended here.
            cells = np.append(column.cells, "n/a")[rows]
            native = np.append(column.native, np.nan)[rows]
            position = -1 - len(self.columns)
            self.columns.append(replace(column, position=position, cells=cells, native=native))
        return bool(wanted)

    def _belongs(self, column: Column) -> bool:
        role = column.header.role
        if role is None:
            # It may be a component that is misspelt.
            return not self._gas_is_given and column.header.unit != ""
        if role in ("T", "dew", "sample", *IMPURITIES) or role.startswith(("M_", "SG_")):
            return True
        return describes_gas(role) and not self._gas_is_given


def join(block: Block, names: Array | None, file: Contents, stated: Collection[str]) -> Joined:
    """Look for what a table lacks: around it, in the tables of gases, then on the other sheets.

    ``names`` are the samples of its rows, and ``stated`` the quantities that it has already.
    """
    additions = _Additions(block, stated)
    additions.add(block.facts)
    labelled = _sample_column(additions.columns)
    if names is None and labelled:
        names = labelled.text

    notes = _add_gases(additions, block, names, file)
    additions.add(file.facts)
    # Of several sheets that each describe a gas, each is a sample.
    several_sheets = len({each.sheet for each in file.measured}) > 1
    if names is None and several_sheets and _any_describes_gas(block.facts):
        additions.add([_sheet_column(block)])
    return Joined(replace(block, columns=(*block.columns, *additions.columns)), tuple(notes))


def _add_gases(
    additions: _Additions, block: Block, names: Array | None, file: Contents
) -> list[str]:
    """Add from each table of gases that is about these rows. Returns notes on what is missing."""
    notes = []
    has_gas_of_own_sheet = False
    for gases in _nearest_first(block, file):
        link = link_gases(block, names, gases)
        if link is None:
            if not additions.has_gas:
                notes.append(_why_unused(gases))
            continue
        on_own_sheet = gases.source == block.source
        if _is_composition(gases.columns) and _is_composition(additions.columns):
            # On its own sheet, a table takes the nearest. Between other sheets nothing decides.
            if on_own_sheet or has_gas_of_own_sheet:
                continue
            raise InputError(
                f"{gases.source} and {additions.columns[-1].origin} each hold a composition, and "
                f"nothing says which is that of {block.source}. Name the sample beside each, or "
                "remove one."
            )
        has_gas_of_own_sheet |= on_own_sheet

        was_used = additions.add(_gas_columns(gases), link.rows)
        unlisted = link.rows == NO_GAS
        if was_used and names is not None and unlisted.any():
            missing = list(dict.fromkeys(names[unlisted].tolist()))
            notes.append(f"{gases.source} has no gas named {listing(missing)}")
        if link.names_sample_by_sheet:
            additions.add([_sheet_column(block)])
    return notes


def _nearest_first(block: Block, file: Contents) -> list[Block]:
    """The tables of gases that may be this table's: above it, below it, then on other sheets."""
    start = block.lines[0]
    on_sheet = [gases for gases in file.gases if gases.source == block.source]
    on_sheet.sort(key=lambda gases: abs(gases.lines[0] - start))
    above = [gases for gases in on_sheet if gases.lines[0] <= start]
    below = [gases for gases in on_sheet if gases.lines[0] > start]
    # The gas on another well's sheet is that well's alone.
    wells = {measured.source for measured in file.measured}
    elsewhere = [gases for gases in file.gases if gases.source not in wells]
    return [*above, *below, *elsewhere]


def link_gases(block: Block, names: Array | None, gases: Block) -> GasLink | None:
    """Find the gas of each measured row, or None if this table describes other samples."""
    gas_names = _gas_names(gases)
    if names is not None:
        by_sample = _rows_named(gas_names, names.tolist())
        if (by_sample != NO_GAS).any():
            return GasLink(by_sample)

    # Labs often give each well a sheet, and name the well nowhere else.
    (by_sheet,) = _rows_named(gas_names, [block.sheet or ""])
    if by_sheet != NO_GAS:
        return GasLink(np.full(len(block.lines), by_sheet), names_sample_by_sheet=names is None)

    # A lone gas applies, unless both tables have names and those differ.
    names_disagree = bool(gas_names) and names is not None
    if len(gases.lines) == 1 and not names_disagree:
        return GasLink(np.zeros(len(block.lines), int))
    return None


def _gas_names(gases: Block) -> list[str]:
    """From its column of samples, or else from a label that stands near it."""
    column = _sample_column(gases.columns)
    if column is None:
        return [str(fact.text[0]) for fact in gases.facts if fact.header.role == "sample"]
    names: list[str] = column.text.tolist()
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"{gases.source} lists the gas {name!r} twice. Keep one.")
    return names


def _rows_named(gas_names: list[str], wanted: Sequence[str]) -> Array:
    """The row of each name. Case and separators may differ, unless that confuses two gases."""
    exact = {name: row for row, name in enumerate(gas_names)}
    loose = {_spelling(name): row for row, name in enumerate(gas_names)}
    if len(loose) < len(exact):
        loose = {}
    row_of = {name: loose.get(_spelling(name), NO_GAS) for name in set(wanted)} | exact
    return np.array([row_of[name] for name in wanted])


def _spelling(name: str) -> str:
    """Without case and separators. One between two digits stays, as A-1-1 is not A-11."""
    spaced = re.sub(r"(?<=\d)[\s_-]+(?=\d)", "|", name.casefold())
    return re.sub(r"[\s_#-]+(?=.)|(?<!\d)[./]|[./](?!\d)", "", spaced)


def _gas_columns(gases: Block) -> list[Column]:
    """All but the names, each marked with where it came from."""
    origin = f"the table at {name_place(gases.source, gases.lines[:1])}"
    columns = [column for column in gases.columns if column.header.role != "sample"]
    return [replace(column, origin=origin) for column in columns]


def _sample_column(columns: Iterable[Column]) -> Column | None:
    return next((column for column in columns if column.header.role == "sample"), None)


def _is_composition(columns: Iterable[Column]) -> bool:
    return any(column.header.role == "C1" for column in columns)


def _any_describes_gas(columns: Iterable[Column]) -> bool:
    return any(describes_gas(column.header.role) for column in columns)


def _why_unused(gases: Block) -> str:
    column = _sample_column(gases.columns)
    if column is None:
        return f"{gases.source} holds {len(gases.lines)} gases without names, so none was used"
    names = column.text.tolist()
    return (
        f"{gases.source} has the gases {listing(names)}, but nothing says which is meant: give "
        f"{Option('constants', {'sample': names[0]})}, or a sample column"
    )


def _sheet_column(block: Block) -> Column:
    return text_column("sample", [block.sheet or ""], -1, "the name of the sheet")

"""Sorts the tables of a file: measurements, gases, and those to leave out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from zfit.errors import InputError, Option, listing, require_choice
from zfit.reading.layout.blocks import Block, Column
from zfit.reading.layout.finding import Layout, find_layout
from zfit.reading.sources.grids import Grid
from zfit.reading.vocabulary.species import describes_gas

_PRESSURES = {"P", "Ppr"}
_MEASURED = {"Z", "mu", "rho"}


@dataclass(frozen=True)
class Contents:
    """A file's tables of measurements and of gases, and the labelled values of its other sheets.

    The ``hint`` joins any message on a missing quantity, as it may stand on a sheet left out.
    """

    measured: tuple[Block, ...]
    gases: tuple[Block, ...]
    facts: tuple[Column, ...]
    notes: tuple[str, ...]
    hint: str = ""


class _Likeness(NamedTuple):
    """How much a table is like one of measurements. Earlier fields outrank later ones."""

    has_pressure: bool
    has_measured_values: bool
    quantities_up_to_two: int
    has_header: bool


def contents(file: str, grids: list[Grid], sheets: list[str], col: Mapping[str, str]) -> Contents:
    """Of the sheets asked for, or of the only one that holds measurements."""
    asked = _sheets_by_name(file, grids, sheets)
    hidden = [grid.sheet for grid in grids if grid.hidden and grid.sheet not in asked]
    layouts = [find_layout(grid, set(col.values())) for grid in grids if grid.sheet not in hidden]
    hint = _hint_on_hidden(hidden)

    measured = _measurements(layouts, asked, col)
    if not measured:
        raise InputError(
            f"{file} holds no rows of numbers under a header. Check the file, and that a "
            f"workbook was saved with its formulas calculated.{hint}"
        )
    measured_sheets = list(dict.fromkeys(block.sheet for block in measured))
    if len(measured_sheets) > 1 and not sheets:
        raise InputError(
            f"{file} has tables on several sheets: {', '.join(map(repr, measured_sheets))}.",
            "Choose one or more with {}, or take them all with {}.",
            Option("sheet", "NAME"),
            Option("sheet", "all"),
        )

    gases: list[Block] = []
    facts: list[Column] = []
    unread = []
    notes = [f"{file}: left out the hidden sheet {name!r}" for name in hidden]
    for layout in layouts:
        others = [block for block in layout.blocks if block not in measured]
        gas_tables = list(filter(is_gas_table, others))
        if layout.grid.sheet not in measured_sheets:
            # The gas on another well's sheet is that well's alone.
            of_another_well = any("Z" in block.roles for block in layout.blocks)
            if of_another_well or not (gas_tables or layout.facts):
                notes.append(f"{layout.grid.source}: left out")
                if layout.blocks and not of_another_well:
                    unread.append(layout.grid.sheet)
                continue
            facts += layout.facts
        gases += gas_tables
        notes += _notes_on_sheet(layout, others)
    hint += _hint_on_unread(unread)
    return Contents(tuple(measured), tuple(gases), tuple(facts), tuple(notes), hint)


def is_gas_table(block: Block) -> bool:
    """Whether a table says what some gases are, and holds no points of its own."""
    holds_points = "Z" in block.roles and not block.roles.isdisjoint(_PRESSURES)
    return not holds_points and any(map(describes_gas, block.roles))


def _sheets_by_name(file: str, grids: list[Grid], sheets: list[str]) -> list[str]:
    """The sheets that the user named. "all" names none, unless a sheet is called that."""
    names = [grid.sheet for grid in grids if grid.sheet is not None]
    if not names or (sheets == ["all"] and "all" not in names):
        return []
    for name in sheets:
        require_choice(f"sheet of {file}", name, names)
    return sheets


def _measurements(layouts: list[Layout], asked: list[str], col: Mapping[str, str]) -> list[Block]:
    """The tables most like measurements: of each sheet asked for, or else of the whole file."""
    if not asked:
        blocks = [block for layout in layouts for block in layout.blocks]
        return _most_like_measurements(blocks, col)
    chosen = []
    for layout in layouts:
        if layout.grid.sheet in asked:
            chosen += _most_like_measurements(layout.blocks, col)
    return chosen


def _most_like_measurements(blocks: Sequence[Block], col: Mapping[str, str]) -> list[Block]:
    likeness = {block: _likeness(block, col) for block in blocks}
    best = max(likeness.values(), default=None)
    return [block for block in blocks if likeness[block] == best]


def _likeness(block: Block, col: Mapping[str, str]) -> _Likeness:
    headers = set()
    for column in block.columns:
        headers |= {column.header.text, column.header.name}
    roles = block.roles | {name for name, header in col.items() if header in headers}
    has_pressure = bool(roles & _PRESSURES)
    has_measured_values = has_pressure and bool(roles & _MEASURED)
    return _Likeness(has_pressure, has_measured_values, min(len(roles), 2), block.has_header)


def _notes_on_sheet(layout: Layout, others: list[Block]) -> list[str]:
    """What to say of a sheet that was read. ``others`` are its tables without measurements."""
    notes = [*layout.grid.notes, *layout.notes]
    for block in others:
        if not is_gas_table(block):
            notes.append(f"left out the table from line {block.lines[0]}")
    if layout.grid.hidden:
        notes.append("a hidden sheet, read as asked")
    return [f"{layout.grid.source}: {note}" for note in notes]


def _hint_on_hidden(sheets: list[str | None]) -> str:
    if not sheets:
        return ""
    return f" Left out as hidden: the sheet {listing(list(map(repr, sheets)))}."


def _hint_on_unread(sheets: list[str | None]) -> str:
    if not sheets:
        return ""
    return (
        f" Nothing was taken from the sheet {listing(list(map(repr, sheets)))}. If the value is "
        "there, put its label above it or to its left."
    )

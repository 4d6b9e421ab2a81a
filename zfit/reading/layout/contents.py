"""Sorts the tables of a file: measurements, gases, and those to leave out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from zfit.errors import InputError, Option, counted, listing, require_choice
from zfit.reading.layout.blocks import Block
from zfit.reading.layout.facts import Fact
from zfit.reading.layout.finding import Layout, LeftOut, find_layout
from zfit.reading.layout.ignoring import Ignored
from zfit.reading.layout.sections import is_apart_from_the_test
from zfit.reading.places import Range, range_text
from zfit.reading.sources.grids import Grid
from zfit.reading.vocabulary.headers import ROLES
from zfit.reading.vocabulary.species import describes_gas, is_component

_PRESSURES = {"P", "Ppr"}
_MEASURED = {"Z", "Bg", "mu", "rho"}
_MOST_LISTED = 12
# Opens the list of tables with which a message may end.
TABLES_SEEN = "zfit saw these tables."


@dataclass(frozen=True)
class Contents:
    """A file's tables of measurements and of gases, and the labelled values that may be theirs.

    The ``hint`` joins any message on a missing quantity, as that may stand in what was left out.
    A ``question`` is raised with any others: the tables are then only those of the likeliest sheet.
    """

    measured: Sequence[Block]
    gases: Sequence[Block]
    facts: Sequence[Fact]
    notes: Sequence[str]
    left_out: Sequence[LeftOut]
    hint: str = ""
    question: InputError | None = None


class Pointing(NamedTuple):
    """What the user says of where to look."""

    sheets: Sequence[str]
    ranges: Sequence[Range]
    col: Mapping[str, str]
    ignored: Ignored


class Seen(NamedTuple):
    """A table that a person would see, and the ``text`` of the range that points at it."""

    text: str
    about: str
    block: Block | None = None


class _Likeness(NamedTuple):
    """How much a table is like one of measurements. Earlier fields outrank later ones."""

    has_pressure: bool
    has_measured_values: bool
    is_of_the_gas: bool
    quantities_up_to_two: int
    has_header: bool


def contents(file: str, grids: list[Grid], pointing: Pointing) -> Contents:
    """Of the ranges or sheets asked for, or of the only sheet that holds measurements."""
    asked = _sheets_by_name(file, grids, pointing.sheets)
    if pointing.ranges:
        grids = [_cells_of(file, grids, asked, each) for each in pointing.ranges]
        asked = [grid.sheet for grid in grids]
    hidden = [grid.sheet for grid in grids if grid.hidden and grid.sheet not in asked]
    named = set(pointing.col.values())
    layouts = [find_layout(grid, named) for grid in grids if grid.sheet not in hidden]
    layouts = list(map(pointing.ignored.in_layout, layouts))

    measured = _measurements(layouts, [] if pointing.ranges else asked, pointing)
    if not measured:
        raise InputError(
            f"{file} holds no rows of numbers under a header. Check the file, and that a "
            f"workbook was saved with its formulas calculated.{_hint(hidden, layouts, [])}"
        )
    question = None
    if len({block.sheet for block in measured}) > 1 and not (pointing.sheets or pointing.ranges):
        question = _which_sheet(file, measured, layouts)
        measured = [block for block in measured if block.sheet == measured[0].sheet]

    found = _with_their_surroundings(measured, layouts, by_range=bool(pointing.ranges))
    of_hidden = [f"{file}: left out the hidden sheet {name!r}" for name in hidden]
    hint = "" if question else _hint(hidden, layouts, measured)
    return replace(found, notes=[*of_hidden, *found.notes], hint=hint, question=question)


def _with_their_surroundings(
    measured: Sequence[Block], layouts: Sequence[Layout], by_range: bool
) -> Contents:
    """The measurements, with the gases and values that may be theirs. The rest is left out."""
    gases: list[Block] = []
    facts: list[Fact] = []
    notes: list[str] = []
    left_out: list[LeftOut] = []
    for layout in layouts:
        source = layout.grid.source
        others = [block for block in layout.blocks if block not in measured]
        gas_tables = list(filter(is_gas_table, others))
        has_measurements = len(others) < len(layout.blocks)
        if not has_measurements:
            # The gas on another well's sheet is that well's alone.
            of_another_well = any("Z" in block.roles for block in others) and not by_range
            if of_another_well or not (gas_tables or layout.facts):
                left_out.append(LeftOut("sheet", 1, f"{source}: left out"))
                continue
        facts += layout.facts
        gases += gas_tables
        of_tables = layout.notes if has_measurements else ()
        notes += [f"{source}: {note}" for note in (*layout.grid.notes, *of_tables)]
        if layout.grid.hidden:
            notes.append(f"{source}: a hidden sheet, read as asked")
        left_out += layout.left_out
        for block in others:
            if block not in gas_tables:
                left_out.append(LeftOut("table", 1, f"{source}: left out the table {block.area}"))
    return Contents(measured, gases, facts, notes, left_out)


def is_gas_table(block: Block) -> bool:
    """Whether a table says what some gases are, and holds no points or stages of its own."""
    has_pressure = not block.roles.isdisjoint(_PRESSURES)
    holds_points = has_pressure and ("Z" in block.roles or "sample" not in block.roles)
    return not (holds_points and len(block.lines) > 1) and any(map(describes_gas, block.roles))


def _sheets_by_name(file: str, grids: list[Grid], sheets: Sequence[str]) -> list[str | None]:
    """The sheets that the user named. "all" names none, unless a sheet is called that."""
    names = [grid.sheet for grid in grids if grid.sheet is not None]
    if not names or (list(sheets) == ["all"] and "all" not in names):
        return []
    for name in sheets:
        require_choice(f"sheet of {file}", name, names)
    return list(sheets)


def _cells_of(file: str, grids: list[Grid], asked: list[str | None], cells: Range) -> Grid:
    """A range without a sheet is on the one that is asked for, or the only one."""
    names = [grid.sheet for grid in grids if grid.sheet is not None]
    if cells.sheet and names:
        by_case = {name.casefold(): name for name in names}
        name = by_case.get(cells.sheet.casefold(), cells.sheet)
        require_choice(f"sheet of {file}", name, names)
        asked = [name]
    candidates = [grid for grid in grids if grid.sheet in asked]
    candidates = candidates or [grid for grid in grids if grid.cells.size and not grid.hidden]
    if len(candidates) > 1:
        example = Option("ranges", range_text(candidates[0].sheet, cells.area))
        raise InputError(f"{file} has several sheets.", "Name one, as in {}.", example)
    cropped = (candidates or grids)[0].cropped(cells.area)
    if not (cropped.cells != "").any():
        raise InputError(f"{cropped.source}: the range {cells.text} is empty. Correct it.")
    return cropped


def _measurements(
    layouts: list[Layout], asked: list[str | None], pointing: Pointing
) -> list[Block]:
    """The tables most like measurements: of each sheet asked for, or else of the whole file."""
    if asked:
        on_sheets = [layout.blocks for layout in layouts if layout.grid.sheet in asked]
        return [block for each in on_sheets for block in _most_like_measurements(each, pointing)]
    blocks = [block for layout in layouts for block in layout.blocks]
    blocks = _most_like_measurements(blocks, pointing)
    # A report's sheets of density or viscosity do not compete with its sheets of Z.
    sheets_of_z = {block.sheet for block in blocks if "Z" in block.roles}
    if sheets_of_z and not pointing.ranges:
        return [block for block in blocks if block.sheet in sheets_of_z]
    return blocks


def _most_like_measurements(blocks: Sequence[Block], pointing: Pointing) -> list[Block]:
    likeness = {block: _likeness(block, pointing) for block in blocks}
    best = max(likeness.values(), default=None)
    alike = [block for block in blocks if likeness[block] == best]
    # Beside a table of Z, one of Bg or density gives the same points again.
    if any("Z" in block.roles for block in alike) and not pointing.ranges:
        return [block for block in alike if block.roles & {"Z", "mu"} or pointing.col]
    return alike


def _likeness(block: Block, pointing: Pointing) -> _Likeness:
    headers = set()
    for column in block.columns:
        headers |= {column.header.text, column.header.name}
    roles = block.roles | {name for name, header in pointing.col.items() if header in headers}
    if not block.has_header:
        roles |= set(pointing.col)
    has_pressure = bool(roles & _PRESSURES)
    return _Likeness(
        has_pressure=has_pressure,
        has_measured_values=has_pressure and bool(roles & _MEASURED),
        is_of_the_gas=bool(pointing.ranges) or not is_apart_from_the_test(block.title),
        quantities_up_to_two=min(len(roles), 2),
        has_header=block.has_header,
    )


def _which_sheet(file: str, measured: list[Block], layouts: list[Layout]) -> InputError:
    sheets = list(dict.fromkeys(block.sheet for block in measured))
    cause = f"{file} has tables on several sheets: {listing(list(map(repr, sheets)), 12)}."
    one, every, seen = Option("sheet", sheets[0]), Option("sheet", "all"), _hint([], layouts, [])
    # Sheets that are all alike are usually a well each.
    if len({frozenset(block.roles) for block in measured}) == 1:
        return InputError(cause, "Take them with {}, or choose some, as in {}.{}", every, one, seen)
    return InputError(cause, "Choose some with {}, or take them all with {}.{}", one, every, seen)


def tables_seen(layouts: Sequence[Layout]) -> list[Seen]:
    """Those of Z first, then those of a gas, then the rest."""
    seen = [each for layout in layouts for each in _seen_on(layout)]

    def order(each: Seen) -> int:
        if each.block is None or is_apart_from_the_test(each.block.title):
            return 2
        return 0 if "Z" in each.block.roles else 1 if is_gas_table(each.block) else 2

    return sorted(seen, key=order)


def _seen_on(layout: Layout) -> Iterator[Seen]:
    grid = layout.grid
    for block in layout.blocks:
        names = [role for role in ROLES if role in block.roles and not is_component(role)]
        names += ["composition"] * any(map(is_component, block.roles))
        about = f"{', '.join(names) or 'no known header'}; {counted(len(block.lines), 'row')}"
        if block.heading.adjoins:
            about = f"{block.heading.text[:45]!r}: {about}"
        yield Seen(block.range, about, block)
    for area in layout.unread:
        corner = grid.cells[grid.lines == area.top, area.left - grid.first_column :]
        first_words = ", ".join(filter(None, corner[0, : area.right - area.left + 1].tolist()))
        yield Seen(range_text(grid.sheet, area), f"not understood: {first_words[:45]!r}")


def _hint(hidden: list[str | None], layouts: list[Layout], measured: list[Block]) -> str:
    """What else the file holds, with the range of each table."""
    hint = ""
    if hidden:
        hint = f" Left out as hidden: the sheet {listing(list(map(repr, hidden)))}."
    seen = tables_seen(layouts)
    if all(each.block in measured for each in seen):
        return hint
    lines = [f"  {Option('ranges', each.text)}  {each.about}" for each in seen[:_MOST_LISTED]]
    if len(seen) > _MOST_LISTED:
        lines.append(f"  and {len(seen) - _MOST_LISTED} more")
    lead = f"{TABLES_SEEN} To read only some, point at each, and at any value beside them:"
    return "\n".join([hint, lead, *lines])

"""Divides a grid among its tables and the labelled values that stand around them."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from zfit.expressions.tape import Array
from zfit.reading.layout.blocks import Block
from zfit.reading.layout.facts import Fact, labelled_values
from zfit.reading.layout.matrix import find_matrix
from zfit.reading.layout.sections import heading_of
from zfit.reading.layout.sideways import sideways_blocks
from zfit.reading.layout.survey import Survey, survey
from zfit.reading.layout.upright import upright_blocks
from zfit.reading.places import Area, name_lines
from zfit.reading.sources.grids import Grid
from zfit.reading.vocabulary.headers import read_header, with_datum
from zfit.reading.vocabulary.units import gauge_unit
from zfit.reading.vocabulary.words import says, without, words_of

_MOST_REMARKS = 500


class LeftOut(NamedTuple):
    """So many sheets, tables or lines that were not read, and which."""

    noun: str
    count_: int
    text: str


@dataclass(frozen=True)
class Layout:
    """What a grid holds: its tables, its labelled values, and notes on how they were read.

    ``unread`` are the areas of numbers that made no table.
    """

    grid: Grid
    blocks: tuple[Block, ...]
    facts: tuple[Fact, ...]
    notes: tuple[str, ...]
    left_out: tuple[LeftOut, ...]
    unread: tuple[Area, ...]


def find_layout(grid: Grid, named: Collection[str] = ()) -> Layout:
    """``named`` are headers that the user has pointed at.

    Sideways tables are taken first, then labelled values; upright tables are sought in the rest.
    """
    sheet = survey(grid)
    sideways = sideways_blocks(sheet)
    facts = labelled_values(sheet)
    rest = sheet.remainder()
    numeric = sheet.numeric & ~sheet.taken
    upright = find_matrix(rest, numeric) or upright_blocks(rest, numeric, named)

    # Beside a sideways table or a page of labelled values, numbers under no known header are stray.
    is_unnamed = not named and not any(block.roles for block in upright.blocks)
    if is_unnamed and (sideways or len(facts) > 1):
        upright = replace(upright, blocks=(), rows=np.empty(0, int), notes=())

    parts = [part for block in upright.blocks for part in _split_at(facts, block)]
    blocks = [_in_its_place(sheet, block) for block in (*parts, *sideways)]
    blocks = _with_continuations(blocks, facts)
    skipped = np.delete(np.arange(len(grid.lines)), upright.rows)
    skipped = skipped[(rest.cells[skipped] != "").any(axis=1)]
    blocks, gauge_notes = _under_remarks_on_gauge(blocks, sheet, skipped)
    return Layout(
        grid,
        tuple(blocks),
        tuple(facts),
        (*upright.notes, *gauge_notes),
        tuple(_skipped(rest, skipped)),
        tuple(_unread(sheet, blocks)),
    )


def _split_at(facts: Sequence[Fact], block: Block) -> Iterator[Block]:
    """A value between a table's rows, such as a new temperature, starts a new table."""
    area = block.area
    lines = [fact.area.top for fact in facts if area.left - 1 <= fact.area.left <= area.right]
    is_in_order = bool(lines) and (np.diff(block.lines) > 0).all()
    gaps = np.setdiff1d(lines if is_in_order else [], block.lines)
    starts = np.unique([0, *np.searchsorted(block.lines, gaps), len(block.lines)]).astype(int)
    for start, end in pairwise(starts.tolist()):
        part = block.take(slice(start, end))
        top = int(part.lines[0]) if start else area.top
        bottom = int(part.lines[-1]) if end < len(block.lines) else area.bottom
        yield replace(part, area=area._replace(top=top, bottom=bottom))


def _in_its_place(sheet: Survey, block: Block) -> Block:
    grid, area = sheet.grid, block.area
    row = int(np.searchsorted(grid.lines, area.top))
    columns = area.left - grid.first_column, area.right - grid.first_column
    return replace(
        block,
        heading=heading_of(sheet, row, *columns),
        sheet=grid.sheet,
        hidden_lines=grid.hidden_lines,
        page_starts=grid.page_starts,
    )


def _with_continuations(blocks: list[Block], facts: Sequence[Fact]) -> list[Block]:
    """A table that runs over a page repeats its header. Its parts are joined again."""
    others = [block.area for block in blocks] + [fact.area for fact in facts]
    whole: list[Block] = []
    for block in blocks:
        if not (whole and _continues(whole[-1], block, others)):
            whole.append(block)
            continue
        first = whole.pop()
        columns = [
            replace(a, cells=np.append(a.cells, b.cells), native=np.append(a.native, b.native))
            for a, b in zip(first.columns, block.columns, strict=True)
        ]
        joined = replace(
            first,
            columns=tuple(columns),
            lines=np.append(first.lines, block.lines),
            area=first.area._replace(bottom=block.area.bottom),
            dew_lines=first.dew_lines + block.dew_lines,
        )
        whole.append(joined)
    return whole


def _continues(first: Block, then: Block, others: Sequence[Area]) -> bool:
    """Whether only a page's end, and titles that say nothing new, stand between the two."""
    end, start = first.area.bottom, then.area.top
    headers = [[column.header for column in each.columns] for each in (first, then)]
    if headers[0] != headers[1] or end >= start or any(end < area.top < start for area in others):
        return False
    title = then.heading.text if then.heading.line > end else ""
    is_another_test = says(title, "experiment", "elsewhere") and first.heading.text not in title
    is_on_a_new_page = any(end < line <= start for line in then.page_starts)
    return not title or (is_on_a_new_page and not is_another_test)


def _under_remarks_on_gauge(
    blocks: list[Block], sheet: Survey, skipped: Array
) -> tuple[list[Block], list[str]]:
    """A remark such as "All pressures are gauge" holds for each pressure that does not say."""
    for row in skipped[~sheet.numeric[skipped].any(axis=1)][:_MOST_REMARKS].tolist():
        text = " ".join(sheet.grid.cells[row].tolist()).strip()
        if says(text, "gauge") and not says(text, "absolute") and _is_about_pressures(text):
            changed = list(map(_as_gauge, blocks))
            line = sheet.grid.lines[row]
            return changed, [f"pressures are gauge, as line {line} says, unless a header says not"]
    return blocks, []


def _is_about_pressures(remark: str) -> bool:
    """As "Gauge" alone is, and "Gauge depth" or "Pressure gauge no. 7" is not."""
    others = without(words_of(remark), "gauge")
    names_pressure = any(read_header(word.removesuffix("s")).role == "P" for word in others)
    return not others or (names_pressure and not any(map(str.isdigit, others)))


def _as_gauge(block: Block) -> Block:
    columns = [
        replace(column, header=with_datum(column.header, "gauge"))
        if column.header.role == "P" and gauge_unit(column.header.unit)
        else column
        for column in block.columns
    ]
    return replace(block, columns=tuple(columns))


def _skipped(grid: Grid, rows: Array) -> list[LeftOut]:
    """The rows that hold something and belong to no table."""
    if not len(rows):
        return []
    example = next(filter(None, grid.cells[rows[0]].tolist()))
    if len(example) > 50:
        example = f"{example[:47]}..."
    text = f"skipped {name_lines(grid.lines[rows])}: titles, notes or totals ({example!r})"
    return [LeftOut("line", len(rows), f"{grid.source}: {text}")]


def _unread(sheet: Survey, blocks: Sequence[Block]) -> Iterator[Area]:
    """Islands of cells with a few lines of numbers, outside every table that was found."""
    grid = sheet.grid
    free = (grid.cells != "") & ~sheet.taken
    for block in blocks:
        rows = (grid.lines >= block.area.top) & (grid.lines <= block.area.bottom)
        left, right = (end - grid.first_column for end in (block.area.left, block.area.right))
        free[rows, left : right + 1] = False
    for top, bottom in _runs(free.any(axis=1))[:_MOST_REMARKS]:
        for left, right in _runs(free[top:bottom].any(axis=0)):
            numbers = (sheet.numeric & free)[top:bottom, left:right]
            if numbers.sum() > 3 and numbers.any(axis=1).sum() > 1:
                yield grid.area(top, bottom - 1, left, right - 1)


def _runs(marked: Array) -> list[list[int]]:
    """The start and the end of each run of marks."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    runs: list[list[int]] = edges.reshape(-1, 2).tolist()
    return runs

"""A sheet, or a page of a PDF, as cells, with the tables that zfit found outlined."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from zfit.app.data import readable_files, reading_of
from zfit.app.message import Choices, Message
from zfit.app.pages import render
from zfit.errors import InputError
from zfit.reading.data import Data
from zfit.reading.layout.contents import tables_seen
from zfit.reading.layout.finding import find_layout
from zfit.reading.places import Area, letters, read_range
from zfit.reading.sources.grids import Grid, spelt

# More would make the page slow. The rest are a choice away, and are read all the same.
_MOST_ROWS, _MOST_COLUMNS, _MOST_PARTS = 200, 60, 1000


class Part(NamedTuple):
    """As many rows of a grid as are shown at once."""

    label: str
    grid: Grid
    rows: slice


def cells_view(message: Message) -> dict[str, Any]:
    """The part that the page asks for by its number; by default, where the measurements are."""
    files = readable_files(message)
    grids = [grid for file in files for grid in file.grids if grid.cells.size]
    parts = [part for grid in grids for part in _parts(grid)][:_MOST_PARTS]
    if not parts:
        return {"html": ""}
    data = reading_of(message, files).data
    asked = message.head.fields.get("part", "")
    number = (
        int(asked) if asked.isdecimal() and int(asked) < len(parts) else _first(parts, grids, data)
    )
    grid, rows = parts[number].grid, parts[number].rows
    cells, native = (x[rows, :_MOST_COLUMNS] for x in (grid.cells, grid.native))
    texts = spelt(cells.ravel(), native.ravel()).reshape(cells.shape).tolist()
    lines = grid.lines[rows].tolist()
    html = render(
        "cells.html",
        labels=[part.label for part in parts],
        number=number,
        grid=grid,
        letters=[letters(column + 1) for column in range(cells.shape[1])],
        hidden_columns=grid.cells.shape[1] - cells.shape[1],
        rows=zip(lines, texts, strict=True),
        marks=_marks(grid, lines, data, message.head.choices),
        lines_out=_lines_out(grid, data),
    )
    return {"html": html}


def _parts(grid: Grid) -> Iterator[Part]:
    name, height = grid.sheet or grid.source, len(grid.lines)
    starts = np.searchsorted(grid.lines, grid.page_starts or [0]).tolist()
    for page, (top, end) in enumerate(pairwise([*starts, height]), 1):
        for first in range(top, end, _MOST_ROWS):
            last = min(first + _MOST_ROWS, end)
            label = f"{name}, page {page}" if grid.page_starts else name
            if end - top > _MOST_ROWS:
                label += f", lines {grid.lines[first]} to {grid.lines[last - 1]}"
            yield Part(label, grid, slice(first, last))


def _first(parts: Sequence[Part], grids: Sequence[Grid], data: Data | None) -> int:
    """The part with the measurements; or if they are in doubt, with the likeliest table."""
    blocks = [table.block for table in data.tables] if data else []
    if not blocks:
        with suppress(InputError):
            seen = tables_seen([find_layout(grid) for grid in grids if not grid.hidden])
            blocks = [each.block for each in seen if each.block]
    for block in blocks[:1]:
        for number, part in enumerate(parts):
            if part.grid.source == block.source and block.lines[0] in part.grid.lines[part.rows]:
                return number
    return 0


def _lines_out(grid: Grid, data: Data | None) -> set[int]:
    if data is None:
        return set()
    return set(data.lines[data.excluded & (data.row_sources == grid.source)].tolist())


def _marks(
    grid: Grid, lines: list[int], data: Data | None, choices: Choices
) -> dict[tuple[int, int], set[str]]:
    """The classes of each cell, by its line and column."""
    marks: dict[tuple[int, int], set[str]] = defaultdict(set)
    for kind, area in _areas(grid, data, choices):
        inside = [line for line in lines if area.top <= line <= area.bottom]
        columns = range(area.left, min(area.right, grid.cells.shape[1], _MOST_COLUMNS) + 1)
        if not (inside and columns):
            continue
        for line in inside:
            for column in columns:
                sides = {"top": line == inside[0], "bottom": line == inside[-1]}
                sides |= {"left": column == columns[0], "right": column == columns[-1]}
                marks[line, column].add(kind)
                if kind in ("found", "read"):
                    marks[line, column].update(filter(sides.get, sides))
    return marks


def _areas(grid: Grid, data: Data | None, choices: Choices) -> Iterator[tuple[str, Area]]:
    with suppress(InputError):
        layout = find_layout(grid)
        yield from (("found", block.area) for block in layout.blocks)
        yield from (("found", fact.area) for fact in layout.facts)
    for table in data.tables if data else ():
        if table.source == grid.source:
            yield "read", table.block.area
    with suppress(InputError):
        for cells in map(read_range, choices.ranges):
            if cells.sheet in (None, grid.sheet):
                yield "pointed", cells.area
    for each in choices.corrections:
        if each.source == grid.source:
            yield "corrected", Area(each.line, each.line, each.column, each.column)

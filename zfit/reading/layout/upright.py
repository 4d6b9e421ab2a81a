"""Ordinary tables: a header on top, and a point to each row."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from zfit.expressions.tape import Array
from zfit.reading.layout.blocks import Block, BlocksFound, Column
from zfit.reading.layout.extent import data_rows
from zfit.reading.layout.header_rows import header_rows, recognised_in
from zfit.reading.layout.notes import without_notes
from zfit.reading.sources.grids import Grid
from zfit.reading.vocabulary.headers import read_header

# Columns beyond a gap belong to the table if they are at least this share of its height.
_NEARLY_AS_TALL = 0.8


def upright_blocks(grid: Grid, numeric: Array, named: Collection[str]) -> BlocksFound:
    """``numeric`` marks the numbers, and ``named`` are headers that the user has pointed at."""
    numbers = numeric.sum(axis=1)
    headers = header_rows(grid, numbers, named)
    if not headers:
        return _without_header(grid, numbers)

    blocks, used_rows = [], []
    notes: list[str] = []
    ends = [header.first for header in headers[1:]] + [len(numbers)]
    for header, end in zip(headers, ends, strict=True):
        body = slice(header.body, end)
        used_rows.append(np.arange(header.first, header.body))
        cleaned = without_notes(grid, numeric, header.texts, body)
        grid, numeric = cleaned.grid, cleaned.numeric
        columns, side_tables = _table_columns(grid, header.texts, body)
        notes += [*cleaned.notes, *side_tables]
        for span in _side_by_side(header.texts, columns):
            roles = [read_header(header.texts[at]).role for at in span]
            rows = body.start + data_rows(grid.cells[body][:, span], numeric[body][:, span], roles)
            used_rows.append(rows)
            if len(rows):
                block = _block(grid, header.texts, span, rows)
                area = block.area._replace(top=int(grid.lines[header.first]))
                blocks.append(replace(block, area=area, dew_lines=cleaned.dew_lines))
    return BlocksFound(tuple(blocks), np.concatenate(used_rows), tuple(notes))


def _without_header(grid: Grid, numbers: Array) -> BlocksFound:
    rows = np.flatnonzero(numbers > 0)
    if not (numbers > 1).any():
        return BlocksFound((), rows)
    width = grid.cells.shape[1]
    block = _block(grid, [""] * width, range(width), rows)
    return BlocksFound((replace(block, has_header=False),), rows)


def _table_columns(grid: Grid, texts: list[str], body: slice) -> tuple[list[int], list[str]]:
    """The columns under one header row, without the side tables; and a note on each of those."""
    heights = (grid.cells[body] != "").sum(axis=0)
    runs: list[list[int]] = [[]]
    for column, text in enumerate(texts):
        if text or heights[column]:
            runs[-1].append(column)
        else:
            runs.append([])

    def headers_of(run: list[int]) -> list[str]:
        return [texts[column] for column in run]

    def likeness(run: list[int]) -> tuple[bool, int, int]:
        has_z = {"P", "Z"} <= {read_header(text).role for text in headers_of(run)}
        return has_z, recognised_in(headers_of(run)), heights[run].sum()

    main = max(runs, key=likeness)
    quantities = recognised_in(headers_of(main))
    least_height = _NEARLY_AS_TALL * heights[main].max(initial=0)
    columns, notes = [], []
    for run in filter(None, runs):
        repeats_main = quantities >= 2 and likeness(run)[:2] == likeness(main)[:2]
        has_own_pressure = any(read_header(text).role == "P" for text in headers_of(run))
        is_as_tall = least_height <= heights[run].max() and any(headers_of(run))
        continues_main = is_as_tall and not (has_own_pressure and len(run) > 1)
        if run is main or repeats_main or continues_main:
            columns += run
        else:
            notes.append(f"left out a side table in columns {run[0] + 1} to {run[-1] + 1}")
    return columns, notes


def _side_by_side(texts: list[str], columns: list[int]) -> list[list[int]]:
    """The columns of each table, where the same headers repeat across the page.

    Columns before the first repeated one, such as one shared Ppr, belong to every table.
    """
    headers = [read_header(texts[column]) for column in columns]
    keys = [header.role or header.name for header in headers]
    for shared in range(len(keys) // 2):
        width = _period(keys[shared:])
        if width:
            starts = range(shared, len(keys), width)
            return [columns[:shared] + columns[start : start + width] for start in starts]
    return [columns]


def _period(keys: list[str]) -> int | None:
    """The length of a pattern of two or more that the keys repeat to their end."""
    if not keys[0] or keys[0] not in keys[1:]:
        return None
    period = keys.index(keys[0], 1)
    if period > 1 and keys == keys[:period] * (len(keys) // period):
        return period
    return None


def _block(grid: Grid, texts: Sequence[str], span: Sequence[int], rows: Array) -> Block:
    # A slice shares the grid's memory, where a list of rows would copy it.
    is_unbroken = rows[-1] - rows[0] + 1 == len(rows)
    taken = slice(rows[0], rows[-1] + 1) if is_unbroken else rows
    span = [at for at in span if texts[at] or (grid.cells[taken, at] != "").any()]
    columns = tuple(
        Column(read_header(texts[at]), at + 1, grid.cells[taken, at], grid.native[taken, at])
        for at in span
    )
    area = grid.area(rows[0], rows[-1], span[0], span[-1])
    return Block(grid.source, columns, grid.lines[taken], area=area)

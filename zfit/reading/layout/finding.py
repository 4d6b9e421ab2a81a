"""Finds the tables in a grid: their headers, their rows, and what stands around them."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from zfit.expressions.tape import Array
from zfit.reading.layout.blocks import Block, Column, name_lines
from zfit.reading.layout.facts import facts_for, labelled_values
from zfit.reading.layout.header_rows import header_rows, recognised_in
from zfit.reading.layout.matrix import find_matrix
from zfit.reading.layout.notes import without_notes
from zfit.reading.layout.sideways import sideways_blocks
from zfit.reading.sources.grids import Grid
from zfit.reading.vocabulary.headers import read_header
from zfit.reading.vocabulary.numbers import is_missing, is_number

_SUMMARY = re.compile(
    r"(grand |sub)?(totals?|sum|average|avg|mean|median|min(imum)?|max(imum)?|count"
    r"|std\.? ?dev|standard deviation)\.?:?",
    re.I,
)


@dataclass(frozen=True)
class Layout:
    """What a grid holds: its tables, its labelled values, and notes on what was left out."""

    grid: Grid
    blocks: tuple[Block, ...]
    facts: tuple[Column, ...]
    notes: tuple[str, ...]


def find_layout(grid: Grid, named: Collection[str] = ()) -> Layout:
    """``named`` are headers that the user has pointed at."""
    numeric = _numeric(grid)
    taken = np.zeros(grid.cells.shape, bool)
    turned = sideways_blocks(grid, numeric, taken)
    facts = labelled_values(grid, numeric, taken)
    rest = replace(grid, cells=np.where(taken, "", grid.cells)) if taken.any() else grid
    blocks, notes, used = _upright_blocks(rest, numeric & ~taken, named)
    if turned and not any(block.roles for block in blocks) and not named:
        blocks, used = [], np.empty(0, int)
    if not (blocks or turned):
        return Layout(grid, (), facts_for(facts, 0), tuple(_skipped(rest, used)))
    if not turned and not any(block.roles for block in blocks) and len(facts) > 1 and not named:
        blocks = []
    placed = tuple(
        replace(
            block,
            facts=facts_for(facts, int(block.lines[0])),
            sheet=grid.sheet,
            hidden_lines=grid.hidden_lines,
        )
        for block in (*blocks, *turned)
    )
    return Layout(grid, placed, facts_for(facts, 0), (*notes, *_skipped(rest, used)))


def _upright_blocks(
    grid: Grid, numeric: Array, named: Collection[str]
) -> tuple[list[Block], list[str], Array]:
    """The tables whose rows are points, notes on them, and the rows that they take up."""
    if matrix := find_matrix(grid, numeric):
        return matrix
    numbers = numeric.sum(axis=1)
    headers = header_rows(grid, numbers, named)
    if not headers:
        rows, texts = np.flatnonzero(numbers > 0), [""] * grid.cells.shape[1]
        block = replace(_block(grid, texts, range(len(texts)), rows), has_header=False)
        return [block] if (numbers > 1).any() else [], [], rows
    blocks: list[Block] = []
    notes: list[str] = []
    used: list[Array] = []
    ends = [first for first, _, _ in headers[1:]] + [len(numbers)]
    for (first, body, texts), end in zip(headers, ends, strict=True):
        used.append(np.arange(first, body))
        grid, numeric, dew_lines = without_notes(grid, numeric, texts, slice(body, end), notes)
        for span in _spans(grid, texts, slice(body, end), notes):
            used.append(rows := _data_rows(grid, numeric, span, body, end))
            if len(rows):
                blocks.append(replace(_block(grid, texts, span, rows), dew_lines=dew_lines))
    return blocks, notes, np.concatenate(used)


def _skipped(grid: Grid, used: Sequence[int] | Array) -> list[str]:
    rest = np.delete(np.arange(len(grid.lines)), used)
    rest = rest[(grid.cells[rest] != "").any(axis=1)]
    if not len(rest):
        return []
    first = next(cell for cell in grid.cells[rest[0]].tolist() if cell)
    first = first if len(first) <= 50 else f"{first[:47]}..."
    return [f"skipped {name_lines(grid.lines[rest])}: titles, notes or totals ({first!r})"]


def _numeric(grid: Grid) -> Array:
    """Which cells are numbers. Plain ones are found without a Python call for each."""
    numeric = ~np.isnan(grid.native)
    textual = ~numeric & (grid.cells != "")
    cells = grid.cells[textual]
    plain = (np.strings.strip(cells, "0123456789.-") == "") & (np.strings.strip(cells, ".-") != "")
    texts = cells[~plain].tolist()
    verdicts = {text: is_number(text) for text in set(texts)}
    plain[~plain] = [verdicts[text] for text in texts]
    numeric[textual] = plain
    return np.asarray(numeric)


def _spans(grid: Grid, texts: list[str], body: slice, notes: list[str]) -> Iterator[list[int]]:
    """The columns of each table under one header row, without the side tables."""
    filled = (grid.cells[body] != "").sum(axis=0)
    runs: list[list[int]] = [[]]
    for index, text in enumerate(texts):
        if text or filled[index]:
            runs[-1].append(index)
        else:
            runs.append([])
    main = max(runs, key=lambda run: (recognised_in([texts[i] for i in run]), filled[run].sum()))
    height = filled[main].max(initial=0)
    kept: list[int] = []
    for run in filter(None, runs):
        names = [texts[index] for index in run]
        repeats = recognised_in(names) == recognised_in([texts[i] for i in main]) >= 2
        if run is main or repeats or (any(names) and filled[run].max() >= 0.8 * height):
            kept += run
        else:
            notes.append(f"left out a side table in columns {run[0] + 1} to {run[-1] + 1}")
    headers = [read_header(texts[index]) for index in kept]
    keys = [header.role or header.name for header in headers]
    for lead in range(len(keys) // 2):
        # Columns before the first repeated one, such as one shared Ppr, belong to every block.
        period = keys.index(keys[lead], lead + 1) - lead if keys[lead] in keys[lead + 1 :] else 0
        whole = period > 1 and keys[lead] and (len(keys) - lead) % period == 0
        if whole and keys[lead + period :] == keys[lead:-period]:
            starts = range(lead, len(keys), period)
            yield from (kept[:lead] + kept[start : start + period] for start in starts)
            return
    yield kept


def _data_rows(grid: Grid, numeric: Array, span: Sequence[int], body: int, end: int) -> Array:
    numeric = numeric[body:end][:, span]
    if numeric.all():
        return np.arange(body, end)
    cells = grid.cells[body:end][:, span]
    keep = np.asarray(numeric.any(axis=1))
    words = ~numeric & (cells != "")
    summaries = [text for text in set(cells[words].tolist()) if _SUMMARY.fullmatch(text)]
    for text in summaries:
        # A word that fills much of a column is a label, not a summary.
        if (rows := (cells == text).any(axis=1)).sum() <= max(1, keep.sum() // 3):
            keep &= ~rows
    for row in np.flatnonzero(~numeric.any(axis=1) & (words.sum(axis=1) > 1))[:10_000]:
        gaps = [text for text in cells[row].tolist() if is_missing(text) and text.strip("-")]
        keep[row] = len(gaps) > 1
    return np.asarray(body + np.flatnonzero(keep))


def _block(grid: Grid, texts: Sequence[str], span: Sequence[int], rows: Array) -> Block:
    unbroken = len(rows) and rows[-1] - rows[0] + 1 == len(rows)
    at = slice(rows[0], rows[-1] + 1) if unbroken else rows
    columns = (
        Column(read_header(texts[i]), i + 1, grid.cells[at, i], grid.native[at, i]) for i in span
    )
    return Block(grid.source, tuple(columns), grid.lines[at])

"""Finds the tables in a grid: their headers, their rows, and what stands around them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from zfit.errors import listing
from zfit.expressions.tape import Array
from zfit.gas.components import FRACTIONS
from zfit.reading.grids import TEXT, Grid, spelt
from zfit.reading.headers import Header, read_header, role_of
from zfit.reading.numbers import is_missing, is_number
from zfit.reading.units import known_unit

_SUMMARY = re.compile(
    r"(grand |sub)?(totals?|sum|average|avg|mean|median|min(imum)?|max(imum)?|count"
    r"|std\.? ?dev|standard deviation)\.?:?",
    re.I,
)
_HEAD = 200
# The source of values that were given as options.
TYPED = "The values given"


@dataclass(frozen=True)
class Column:
    """One column of a table. ``position`` counts from 1, in the file."""

    header: Header
    position: int
    cells: Array
    native: Array

    @cached_property
    def text(self) -> Array:
        """The text of each cell."""
        return spelt(self.cells, self.native)


@dataclass(frozen=True)
class Block:
    """One rectangular table."""

    source: str
    columns: tuple[Column, ...]
    lines: Array
    has_header: bool = True


def name_lines(lines: Sequence[int] | Array) -> str:
    """``line 4`` or ``lines 4, 11``."""
    distinct = sorted(set(np.asarray(lines).tolist()))
    return f"line{'s' if len(distinct) > 1 else ''} {listing(distinct)}"


def name_place(source: str, lines: Array) -> str:
    """A file and some of its lines."""
    return source if source == TYPED else f"{source}, {name_lines(lines)}"


def find_blocks(grid: Grid) -> tuple[list[Block], list[str]]:
    """The tables of a grid, and notes on what was left out."""
    numeric = _numeric(grid)
    numbers = numeric.sum(axis=1)
    if chart := _chart(grid, numeric):
        return chart
    headers = _header_rows(grid, numbers)
    if not headers:
        rows = np.flatnonzero(numbers > 0)
        texts = [""] * grid.cells.shape[1]
        block = _block(grid, texts, range(len(texts)), rows)
        found = [replace(block, has_header=False)] if (numbers > 1).any() else []
        return found, _skipped(grid, rows.tolist())
    blocks: list[Block] = []
    notes: list[str] = []
    used: list[Array] = []
    ends = [first for first, _, _ in headers[1:]] + [len(numbers)]
    for (first, body, texts), end in zip(headers, ends, strict=True):
        used.append(np.arange(first, body))
        for span in _spans(grid, texts, slice(body, end), notes):
            rows = _data_rows(grid, numeric, span, body, end)
            used.append(rows)
            if len(rows):
                blocks.append(_block(grid, texts, span, rows))
    return blocks, notes + _skipped(grid, np.concatenate(used))


def _skipped(grid: Grid, used: Sequence[int] | Array) -> list[str]:
    rest = np.delete(np.arange(len(grid.lines)), used)
    rest = rest[(grid.cells[rest] != "").any(axis=1)]
    if not len(rest):
        return []
    first = next(cell for cell in grid.cells[rest[0]].tolist() if cell)[:40]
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


def _recognised(texts: Sequence[str]) -> int:
    headers = [read_header(text) for text in texts if text]
    return len({header.role for header in headers} - {None})


def _joined(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """Two header rows as one: names over units, or a heading over names."""
    joined = []
    for top, bottom in zip(upper, lower, strict=True):
        both = f"{top} {bottom}".strip()
        unit = f"{top} ({bottom.strip('()[]')})"
        if not top or not bottom or is_missing(bottom):
            joined.append(top or ("" if is_missing(bottom) else bottom))
        elif known_unit(bottom):
            joined.append(unit)
        elif read_header(both).role:
            joined.append(both)
        elif read_header(bottom).role and not read_header(top).role:
            joined.append(f"{bottom} ({heading})" if (heading := read_header(top).unit) else bottom)
        else:
            joined.append(unit)
    return joined


def _with_heading(texts: list[str], headings: list[str]) -> list[str]:
    """A heading such as ``Composition (mol%)`` gives its unit to the components under it."""
    spanning = [h for h in map(read_header, headings) if h.role not in FRACTIONS]
    if not any(known_unit(heading.unit) == "mol%" for heading in spanning):
        return texts
    bare = [header.role in FRACTIONS and not header.unit for header in map(read_header, texts)]
    return [f"{text} (mol%)" if lacks else text for text, lacks in zip(texts, bare, strict=True)]


def _header_rows(grid: Grid, numbers: Array) -> list[tuple[int, int, list[str]]]:
    """Each header's first row, the first row of its body, and its texts."""
    filled = (grid.cells != "").sum(axis=1)
    wordy = (filled > 0) & (numbers <= filled // 4)
    found: list[tuple[int, int, list[str]]] = []
    for row in np.flatnonzero(wordy & (filled > 1))[:20_000].tolist():
        if found and row < found[-1][1]:
            continue
        texts, body = grid.cells[row].tolist(), row + 1
        if body < len(numbers) and filled[body] and not numbers[body] > filled[body] // 8:
            below = grid.cells[body].tolist()
            joined = _joined(texts, below)
            units = any(known_unit(text) for text in below)
            if _recognised(joined) > max(_recognised(texts), _recognised(below)) or (
                _recognised(joined) >= max(_recognised(texts), _recognised(below)) and units
            ):
                texts, body = joined, body + 1
        if _recognised(texts) >= 2 and (numbers[body : body + 5] > 0).any():
            headings = grid.cells[max(row - 1, 0) : body - 1].ravel().tolist()
            found.append((row, body, _with_heading(texts, headings)))
    if found:
        return found
    # With names of the user's own, the header is the last row of words above the numbers.
    most = numbers[:_HEAD].max(initial=0)
    start = int(np.argmax(numbers >= max(1, min(2, most), 0.6 * most))) if most else len(numbers)
    above = np.flatnonzero(wordy[:start] & (filled[:start] >= max(most, 1))).tolist()
    if not above:
        return []
    texts = grid.cells[above[-1]].tolist()
    if len(above) > 1 and all(known_unit(t) or is_missing(t) or t[0] in "([" for t in texts):
        return [(above[-2], above[-1] + 1, _joined(grid.cells[above[-2]].tolist(), texts))]
    return [(above[-1], above[-1] + 1, texts)]


def _spans(grid: Grid, texts: list[str], body: slice, notes: list[str]) -> Iterator[list[int]]:
    """The columns of each table under one header row, without the side tables."""
    filled = (grid.cells[body] != "").sum(axis=0)
    runs: list[list[int]] = [[]]
    for index, text in enumerate(texts):
        if text or filled[index]:
            runs[-1].append(index)
        else:
            runs.append([])
    main = max(runs, key=lambda run: (_recognised([texts[i] for i in run]), filled[run].sum()))
    height = filled[main].max(initial=0)
    kept: list[int] = []
    for run in filter(None, runs):
        names = [texts[index] for index in run]
        repeats = _recognised(names) == _recognised([texts[i] for i in main]) >= 2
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


def _chart(grid: Grid, numeric: Array) -> tuple[list[Block], list[str]] | None:
    """The chart layout: one reduced quantity down the side, the other across, Z in the cells."""
    for row, texts in enumerate(grid.cells[:30].tolist()):
        at = [index for index, text in enumerate(texts) if text]
        if len(at) < 3:
            continue
        corner = [role_of(part) for part in re.split(r"[\\/|]", texts[at[0]])]
        across = [re.sub(r"^[TP]p?r\s*=?\s*", "", texts[i], flags=re.I) for i in at[1:]]
        if set(corner) <= {"Ppr", "Tpr"} and all(map(is_number, across)):
            rows = _data_rows(grid, numeric, at, row + 1, len(grid.lines))
            return [_unfold(grid, row, rows, at, across, str(corner[0]))], [
                f"chart layout: {corner[0]} down the side, Z in the cells",
                *_skipped(grid, [row, *rows]),
            ]
    return None


def _unfold(
    grid: Grid, row: int, rows: Array, at: list[int], across: list[str], side: str
) -> Block:
    down, over = np.meshgrid(rows, np.arange(len(across)))
    place = np.array(at[1:])[over]
    present = grid.cells[down, place] != ""
    down, over, place = down[present], over[present], place[present]
    other = "Tpr" if side == "Ppr" else "Ppr"
    columns = (
        Column(read_header(side), 1, grid.cells[down, at[0]], grid.native[down, at[0]]),
        Column(read_header(other), 2, np.array(across, TEXT)[over], grid.native[row, place]),
        Column(read_header("Z"), 3, grid.cells[down, place], grid.native[down, place]),
    )
    return Block(grid.source, columns, grid.lines[down])

"""Sets the phrases of a printed page into the cells of a grid, by where they stand."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from zfit.reading.vocabulary.numbers import is_number

# Columns so many times further apart than the usual ones belong to different tables.
_GUTTER = 1.6


class Phrase(NamedTuple):
    """The text of a cell, and its edges across the page."""

    text: str
    left: float
    right: float

    def overlap(self, other: "Phrase") -> float:
        """Negative for the gap between the two."""
        return min(self.right, other.right) - max(self.left, other.left)


Line = list[Phrase]


def as_rows(lines: list[Line]) -> list[list[str]]:
    """A row for each line. Each band of lines has columns of its own."""
    rows = []
    for band in _bands(lines):
        columns = _columns(band)
        cells = [_placed(line, columns) for line in band]
        for gutter in reversed(_gutters(columns, cells)):
            for row in cells:
                row.insert(gutter, "")
        rows += [row or [""] for row in cells]
    return rows


def _is_data(line: Line) -> bool:
    return len(line) > 1 and any(is_number(phrase.text) for phrase in line)


def _bands(lines: list[Line]) -> Iterator[list[Line]]:
    """Each is some titles and headings, and then the rows that keep to one set of columns."""
    band: list[Line] = []
    columns: Line = []
    # Lines of words wait for the next row, which shows whether they head a new table.
    waiting: list[Line] = []
    for line in lines:
        if not _is_data(line):
            waiting.append(line)
            continue
        is_set_apart = any(len(each) < 2 for each in waiting)
        has_headings = is_set_apart and any(len(each) > 1 for each in waiting)
        is_new = has_headings or not _keeps_to(line, columns, strictly=is_set_apart)
        if columns and is_new:
            # Words that adjoin the last row are still its table's.
            own = next((at for at, each in enumerate(waiting) if len(each) < 2), 0)
            yield band + waiting[:own]
            band, columns, waiting = [], [], waiting[own:]
        band += [*waiting, line]
        columns, waiting = _merged([*columns, *line]), []
    yield band + waiting


def _keeps_to(line: Line, columns: Line, strictly: bool) -> bool:
    """Whether no phrase bridges two columns. ``strictly``, none may stand outside them either."""
    under = [sum(phrase.overlap(column) > 0 for column in columns) for phrase in line]
    shared = [sum(phrase.overlap(column) > 0 for phrase in line) for column in columns]
    return max([*under, *shared]) < 2 and (min(under) > 0 or not strictly)


def _merged(phrases: Line) -> Line:
    """The stretches that some phrases cover."""
    columns: Line = []
    for phrase in sorted(phrases, key=lambda phrase: phrase.left):
        if columns and phrase.left < columns[-1].right:
            columns[-1] = columns[-1]._replace(right=max(phrase.right, columns[-1].right))
        else:
            columns.append(phrase)
    return columns


def _columns(band: list[Line]) -> Line:
    """Those of its rows, and one for any heading that stands over no values."""
    rows = list(filter(_is_data, band)) or [line for line in band if len(line) > 1] or band
    columns = _merged([phrase for line in rows for phrase in line])
    widest = max(band, key=len, default=[])
    if len(widest) > len(columns):
        apart = [each for each in widest if all(each.overlap(column) <= 0 for column in columns)]
        apart.sort(key=lambda each: max(each.overlap(column) for column in columns))
        columns = _merged([*columns, *apart[: len(widest) - len(columns)]])
    return columns


def _placed(line: Line, columns: Line) -> list[str]:
    """Each phrase under the first column that it covers, or else the nearest."""
    if len(line) == len(columns):
        return [phrase.text for phrase in line]
    cells = [""] * len(columns)
    for phrase in line:
        overlaps = np.array([phrase.overlap(column) for column in columns])
        at = int(np.argmax(overlaps > 0) if overlaps.max() > 0 else overlaps.argmax())
        if cells[at] and at + 1 < len(cells):
            at += 1
        cells[at] = f"{cells[at]} {phrase.text}".strip()
    return cells


def _gutters(columns: Line, cells: list[list[str]]) -> list[int]:
    """The columns at which a table begins beside another: after a wide gap, with other rows."""
    gaps = [right.left - left.right for left, right in pairwise(columns)]
    is_number_at = np.array([[is_number(cell) for cell in row] for row in cells], bool)
    gutters = []
    for at in range(2, len(columns) - 1):
        is_wide = gaps[at - 1] > _GUTTER * np.median([*gaps[: at - 1], *gaps[at:]])
        on_the_left, on_the_right = (
            is_number_at[:, :at].any(axis=1),
            is_number_at[:, at:].any(axis=1),
        )
        first_cells = [row[at] for row in cells if row[at]]
        repeats_a_heading = bool(first_cells) and any(
            first_cells[0] in row[:at] for row in cells[:6]
        )
        ends_apart = (on_the_left != on_the_right).sum() > 1
        if (is_wide and ends_apart) or (repeats_a_heading and not is_number(first_cells[0])):
            gutters.append(at)
    return gutters

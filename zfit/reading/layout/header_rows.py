"""Finds the headers in a grid, and joins those that run over several lines."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from zfit.expressions.tape import Array
from zfit.reading.sources.grids import Grid
from zfit.reading.vocabulary.headers import OF_SOMETHING_ELSE, read_header
from zfit.reading.vocabulary.numbers import is_missing
from zfit.reading.vocabulary.species import is_component
from zfit.reading.vocabulary.units import known_unit

_HEAD, _MOST_LINES = 200, 6


def recognised_in(texts: Sequence[str]) -> int:
    """How many different quantities some headers name."""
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
        elif read_header(bottom).role and not (
            read_header(top).role or OF_SOMETHING_ELSE.search(top)
        ):
            heading = "" if is_component(read_header(bottom).role) else read_header(top).unit
            joined.append(f"{bottom} ({heading})" if heading else bottom)
        else:
            joined.append(unit)
    return joined


def _stacked(pieces: Sequence[str]) -> str:
    """The header of one column, from the lines that it runs over."""
    pieces = [piece for piece in pieces if not is_missing(piece)]
    units = [piece for piece in pieces[1:] if known_unit(piece) or piece[0] in "(["]
    words = [piece for piece in pieces if piece not in units]
    tail = "".join(f" ({unit.strip('()[]')})" for unit in units)
    options = [" ".join(words[first:]) + tail for first in range(len(words))]
    if OF_SOMETHING_ELSE.search(" ".join(words)):
        return options[0]
    return next((text for text in options if read_header(text).role), "".join(options[:1]))


def _with_heading(texts: list[str], headings: Array) -> list[str]:
    """A heading such as ``Composition (mol%)`` gives its unit to the components under it.

    Of several, each reaches to the right as far as the next.
    """
    units = {
        column: unit
        for (_, column), text in np.ndenumerate(headings)
        if text and (unit := fraction_unit(str(text)))
    }
    if not units:
        return texts

    def unit_at(index: int) -> str:
        return units[max((column for column in units if column <= index), default=min(units))]

    bare = [is_component(header.role) and not header.unit for header in map(read_header, texts)]
    return [f"{text} ({unit_at(i)})" if bare[i] else text for i, text in enumerate(texts)]


def fraction_unit(heading: str) -> str | None:
    """The unit of the components that a heading speaks of, as in ``Analysis in weight percent``."""
    if is_component(read_header(heading).role):
        return None
    if unit := re.search(
        r"\b(weight|wt|mass|mol[ea]?r?)\.? ?(%|percent|pct|fraction|frac)", heading, re.I
    ):
        by_weight = unit[1].lower() in ("weight", "wt", "mass")
        return (("fraction", "wt-fraction") if unit[2][0] in "fF" else ("mol%", "wt%"))[by_weight]
    unit_name = known_unit(read_header(heading).unit)
    return unit_name if unit_name in ("mol%", "wt%") else None


def header_rows(
    grid: Grid, numbers: Array, named: Collection[str]
) -> list[tuple[int, int, list[str]]]:
    """Each header's first row, the first row of its body, and its texts.

    ``numbers`` counts those in each row, and ``named`` are headers that the user has pointed at.
    """
    filled = (grid.cells != "").sum(axis=1)
    wordy = (filled > 0) & (numbers <= filled // 4)
    worded = (filled > 0) & (numbers <= filled // 8)
    found: list[tuple[int, int, list[str]]] = []
    for row in np.flatnonzero(wordy & (filled > 1))[:20_000].tolist():
        if found and row < found[-1][1]:
            continue
        texts, body = _best_reading(grid, row, worded)
        known = recognised_in(texts) + sum(t in named and not read_header(t).role for t in texts)
        if known >= 2 and (numbers[body : body + 5] > 0).any():
            above = np.arange(max(row - 3, found[-1][1] if found else 0), body - 1)
            found.append((row, body, _with_heading(texts, grid.cells[above[numbers[above] == 0]])))
    return found or _own_header(grid, numbers, filled, wordy)


def _best_reading(grid: Grid, row: int, worded: Array) -> tuple[list[str], int]:
    """The texts of a header that starts at a row, and the row after it."""
    texts, body, last = grid.cells[row].tolist(), row + 1, row
    while last + 1 < min(len(worded), row + _MOST_LINES) and worded[last + 1]:
        last += 1
    lines = grid.cells[row : last + 1].tolist()
    alone = max(map(recognised_in, lines))
    if last > row:
        joined, two = _joined(texts, lines[1]), max(map(recognised_in, lines[:2]))
        if recognised_in(joined) + any(map(known_unit, lines[1])) > two:
            texts, body = joined, row + 2
    if last > row + 1:
        stacked = [_stacked(column) for column in zip(*lines, strict=True)]
        more_units = any(known_unit(text) for line in lines[2:] for text in line)
        if recognised_in(stacked) + more_units > max(alone, recognised_in(texts)):
            texts, body = stacked, last + 1
    return texts, body


def _own_header(
    grid: Grid, numbers: Array, filled: Array, wordy: Array
) -> list[tuple[int, int, list[str]]]:
    """With names of the user's own, the header is the last row of words above the numbers."""
    most = numbers[:_HEAD].max(initial=0)
    start = int(np.argmax(numbers >= max(1, min(2, most), 0.6 * most))) if most else len(numbers)
    above = np.flatnonzero(wordy[:start] & (filled[:start] >= max(most, 1))).tolist()
    if not above:
        return []
    texts = grid.cells[above[-1]].tolist()
    if len(above) > 1 and all(known_unit(t) or is_missing(t) or t[0] in "([" for t in texts):
        return [(above[-2], above[-1] + 1, _joined(grid.cells[above[-2]].tolist(), texts))]
    return [(above[-1], above[-1] + 1, texts)]

"""Finds the headers in a grid, and joins those that run over several lines."""

import re
from collections.abc import Collection, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from zfit.expressions.tape import Array
from zfit.reading.sources.grids import Grid
from zfit.reading.vocabulary.headers import is_of_something_else, read_header
from zfit.reading.vocabulary.numbers import is_missing
from zfit.reading.vocabulary.species import is_component
from zfit.reading.vocabulary.units import known_unit
from zfit.reading.vocabulary.words import is_only

_MOST_LINES = 6
# So many rows at the top show how wide a table is that has no known header.
_ROWS_SAMPLED = 200


class HeaderRows(NamedTuple):
    """A header's first row, the first row under it, and its text for each column of the grid."""

    first: int
    body: int
    texts: list[str]


def header_rows(grid: Grid, numbers: Array, named: Collection[str]) -> list[HeaderRows]:
    """The headers from top to bottom.

    ``numbers`` counts those in each row, and ``named`` are headers that the user has pointed at.
    """
    filled = (grid.cells != "").sum(axis=1)
    # A header may hold a number or two. A line that continues one may hold fewer.
    may_start = (filled > 0) & (numbers <= filled // 4)
    may_continue = (filled > 0) & (numbers <= filled // 8)
    headers = []
    first_free_row = 0
    for row in np.flatnonzero(may_start & (filled > 1))[:20_000].tolist():
        if row < first_free_row:
            continue
        header = _best_reading(grid, row, may_continue)
        pointed_at = sum(text in named and not read_header(text).role for text in header.texts)
        has_data = (numbers[header.body : header.body + 5] > 0).any()
        if recognised_in(header.texts) + pointed_at < 2 or not has_data:
            continue
        above = np.arange(max(row - 3, first_free_row), header.body - 1)
        headings = grid.cells[above[numbers[above] == 0]]
        headers.append(header._replace(texts=_with_fraction_units(header.texts, headings)))
        first_free_row = header.body
    return headers or _unrecognised_header(grid, numbers, filled, may_start)


def recognised_in(texts: Sequence[str]) -> int:
    """How many different quantities some headers name."""
    roles = {read_header(text).role for text in texts if text}
    return len(roles - {None})


def fraction_unit(heading: str) -> str | None:
    """The unit of the components that a heading speaks of, as in ``Analysis in weight percent``."""
    header = read_header(heading)
    if is_component(header.role):
        return None
    pattern = r"\b(weight|wt|mass|mol[ea]?r?)\.? ?(%|percent|pct|fraction|frac)"
    spelt_out = re.search(pattern, heading.lower())
    if spelt_out is None:
        unit = known_unit(header.unit)
        return unit if unit in ("mol%", "wt%", "fraction", "wt-fraction") else None
    basis, scale = spelt_out.groups()
    by_moles = basis.startswith("mol")
    if scale.startswith("frac"):
        return "fraction" if by_moles else "wt-fraction"
    return "mol%" if by_moles else "wt%"


def _best_reading(grid: Grid, row: int, may_continue: Array) -> HeaderRows:
    """The header that starts at a row, over as many lines as make it name more."""
    end = row + 1
    while end < min(len(may_continue), row + _MOST_LINES) and may_continue[end]:
        end += 1
    lines = grid.cells[row:end].tolist()
    named_alone = [recognised_in(line) for line in lines]

    best = HeaderRows(row, row + 1, lines[0])
    if len(lines) > 1:
        joined = list(map(_joined, lines[0], lines[1]))
        adds_units = any(map(_is_about_a_unit, lines[1]))
        if recognised_in(joined) + adds_units > max(named_alone[:2]):
            best = HeaderRows(row, row + 2, joined)
    if len(lines) > 2:
        stacked = [_stacked(column) for column in zip(*lines, strict=True)]
        adds_units = any(map(_is_about_a_unit, chain.from_iterable(lines[2:])))
        if recognised_in(stacked) + adds_units > max(*named_alone, recognised_in(best.texts)):
            best = HeaderRows(row, end, stacked)
    return best


def _is_about_a_unit(text: str) -> bool:
    return bool(known_unit(text)) or is_only(text, "gauge", "absolute")


def _joined(top: str, bottom: str) -> str:
    """Two cells of a header as one: a name over its unit, or a heading over a name."""
    if is_missing(bottom):
        return top
    if not top:
        return bottom
    with_unit = f"{top} ({bottom.strip('()[]')})"
    if known_unit(bottom) or is_only(bottom, "gauge", "absolute"):
        return with_unit
    if read_header(f"{top} {bottom}").role:
        return f"{top} {bottom}"

    upper, lower = read_header(top), read_header(bottom)
    is_heading = lower.role and not upper.role and not is_of_something_else(top)
    if not is_heading:
        return with_unit
    if upper.unit and not is_component(lower.role):
        return f"{bottom} ({upper.unit})"
    return bottom


def _stacked(pieces: Sequence[str]) -> str:
    """The header of one column, from the lines that it runs over."""
    pieces = [piece for piece in pieces if not is_missing(piece)]
    units = [piece for piece in pieces[1:] if _is_about_a_unit(piece) or piece[0] in "(["]
    words = [piece for piece in pieces if piece not in units]
    if not words:
        return ""
    brackets = "".join(f" ({unit.strip('()[]')})" for unit in units)
    whole = " ".join(words) + brackets
    if is_of_something_else(" ".join(words)):
        return whole
    # The upper lines may be a heading over several columns.
    for first in range(len(words)):
        text = " ".join(words[first:]) + brackets
        if read_header(text).role:
            return text
    return whole


def _with_fraction_units(texts: list[str], headings: Array) -> list[str]:
    """A heading such as ``Composition (mol%)`` gives its unit to the components under it.

    Of several, each holds to the right as far as the next.
    """
    unit_from_column = {}
    for (_, column), heading in np.ndenumerate(headings):
        unit = fraction_unit(str(heading)) if heading else None
        if unit:
            unit_from_column[column] = unit
    if not unit_from_column:
        return texts

    unit = unit_from_column[min(unit_from_column)]
    completed = []
    for column, text in enumerate(texts):
        unit = unit_from_column.get(column, unit)
        header = read_header(text)
        lacks_unit = is_component(header.role) and not header.unit
        completed.append(f"{text} ({unit})" if lacks_unit else text)
    return completed


def _unrecognised_header(
    grid: Grid, numbers: Array, filled: Array, may_start: Array
) -> list[HeaderRows]:
    """With names of the user's own, the header is the last row of words above the numbers."""
    width = numbers[:_ROWS_SAMPLED].max(initial=0)
    body = len(numbers)
    if width:
        body = int(np.argmax(numbers >= max(min(2, width), 0.6 * width)))
    above = np.flatnonzero(may_start[:body] & (filled[:body] >= width)).tolist()
    if not above:
        return []
    last = above[-1]
    texts = grid.cells[last].tolist()
    if len(above) > 1 and all(map(_may_be_unit, texts)):
        names = grid.cells[above[-2]].tolist()
        return [HeaderRows(above[-2], last + 1, list(map(_joined, names, texts)))]
    return [HeaderRows(last, last + 1, texts)]


def _may_be_unit(text: str) -> bool:
    return is_missing(text) or known_unit(text) is not None or text[0] in "(["

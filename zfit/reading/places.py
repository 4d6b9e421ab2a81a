"""Where something stands in a file, as its reader would name it: lines, cells, ranges and pages."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zfit.errors import InputError, Option, listing
from zfit.expressions.tape import Array

# The source of values that were given as options.
TYPED = "The values given"
_FAR = 10**9
_CORNER = r"\$?([A-Za-z]{0,3})\$?(\d*)"


class Area(NamedTuple):
    """Lines and columns, counted from 1. Both ends belong to it."""

    top: int = 1
    bottom: int = _FAR
    left: int = 1
    right: int = _FAR

    def shares_lines(self, other: "Area") -> bool:
        """Whether the two stand side by side."""
        return self.top <= other.bottom and other.top <= self.bottom

    def __str__(self) -> str:
        first, last = f"{letters(self.left)}{self.top}", f"{letters(self.right)}{self.bottom}"
        return first if first == last else f"{first}:{last}"


class Range(NamedTuple):
    """Cells that the user points at, as that was written. The ``sheet`` may be left out."""

    text: str
    sheet: str | None
    area: Area


def letters(column: int) -> str:
    """A for 1, and AA for 27."""
    earlier, last = divmod(column - 1, 26)
    return (letters(earlier) if earlier else "") + chr(ord("A") + last)


def _column_number(text: str) -> int:
    number = 0
    for letter in text.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def read_range(text: str) -> Range:
    """As Excel writes one: ``'Sheet 1'!$C$11:$J$37``, ``C11:J37``, ``C:J``, ``11:37`` or ``B2``."""
    sheet, _, cells = text.strip().rpartition("!")
    match = re.fullmatch(rf"{_CORNER}(?::{_CORNER})?", cells.replace(" ", ""))
    parts = match.groups() if match else ("", "", None, None)
    left, top = parts[:2]
    right, bottom = (left, top) if parts[2] is None else parts[2:]
    is_one_end = parts[2] is None and not (left and top)
    if is_one_end or bool(left) != bool(right) or not (left or top) or "0" in (top, bottom):
        example = Option("ranges", "Sheet 1!C11:J37")
        raise InputError(f"{text!r} is not a range of cells.", "Write it as in {}.", example)
    lines = sorted([int(top or 1), int(bottom or _FAR)])
    columns = sorted([_column_number(left or "A"), _column_number(right or "") or _FAR])
    if sheet[:1] == sheet[-1:] == "'":
        sheet = sheet[1:-1].replace("''", "'")
    return Range(text, sheet or None, Area(*lines, *columns))


def range_text(sheet: str | None, area: Area) -> str:
    """What ``read_range`` reads."""
    return f"{sheet}!{area}" if sheet else str(area)


def name_lines(lines: Sequence[int] | Array) -> str:
    """``line 4`` or ``lines 4, 11``."""
    distinct = sorted(set(np.asarray(lines).tolist()))
    noun = "lines" if len(distinct) > 1 else "line"
    return f"{noun} {listing(distinct)}"


def name_place(source: str, lines: Sequence[int] | Array, page_starts: Sequence[int] = ()) -> str:
    """A file and some of its lines. The lines of a PDF are counted through all its pages."""
    if source == TYPED:
        return source
    if not page_starts:
        return f"{source}, {name_lines(lines)}"
    pages = sorted({bisect_right(page_starts, line) for line in np.asarray(lines).tolist()})
    return (
        f"{source}, {'pages' if len(pages) > 1 else 'page'} {listing(pages)}, {name_lines(lines)}"
    )

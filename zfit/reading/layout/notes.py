"""Remarks inside a table, such as ``dew point`` beside a row or a footnote mark on a number."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from zfit.expressions.tape import Array
from zfit.reading.layout.blocks import name_lines
from zfit.reading.sources.grids import Grid
from zfit.reading.vocabulary.headers import read_header
from zfit.reading.vocabulary.numbers import is_number

_DEW = r"dew ?-?(point)?|saturation|p\.? ?sat\b|\bp ?d(ew)?\b|\bd\.?p\b"
_REMARK = rf"({_DEW}|bubble|reservoir|initial|original|\bp ?res\b|\bp ?i\b|two.phase|not measured)"
_WORDS = r"[a-z .=:-]*"
_ONLY_A_REMARK = re.compile(rf"[(\[*<> -]*{_WORDS}{_REMARK}{_WORDS}[)\]]?", re.I)
# A number, then a footnote mark or a remark; or a remark, then the number.
_MARKED = re.compile(
    rf"(?P<before>[-+]?[\d.,]+) ?(\*+|[†‡]|\([a-z1-9]\)|[(\[ ]{_WORDS}{_REMARK}{_WORDS}[)\]]?)"
    rf"|(\*+|{_REMARK}{_WORDS}) ?(?P<after>[-+]?[\d.,]+)",
    re.I,
)


def without_notes(
    grid: Grid, numeric: Array, headers: Sequence[str], body: slice, notes: list[str]
) -> tuple[Grid, Array, tuple[int, ...]]:
    """The grid with plain cells under the headers of quantities, and the lines of the dew point."""
    rows, columns = np.nonzero(~numeric[body] & (grid.cells[body] != ""))
    roles = np.array([read_header(text).role or "" for text in headers])
    places = [
        (row + body.start, column)
        for row, column in zip(rows, columns, strict=True)
        if roles[column] != "sample"
    ]
    texts = [str(grid.cells[place]) for place in places]
    plain = {text: _plain(text) for text in set(texts)}
    noted = [
        (place, text) for place, text in zip(places, texts, strict=True) if plain[text] != text
    ]
    if not noted:
        return grid, numeric, ()
    cells, numeric = grid.cells.copy(), numeric.copy()
    for place, text in noted:
        if roles[place[1]]:
            cells[place], numeric[place] = plain[text], is_number(plain[text])
    lines = [int(grid.lines[row]) for (row, _), _ in noted]
    notes.append(f"notes on {name_lines(lines)} ({noted[0][1][:40]!r})")
    dew = (line for line, (_, text) in zip(lines, noted, strict=True) if _marks_dew_point(text))
    return replace(grid, cells=cells), numeric, tuple(dew)


def _plain(text: str) -> str:
    if marked := _MARKED.fullmatch(text[:80]):
        return marked["before"] or marked["after"]
    return "-" if _ONLY_A_REMARK.fullmatch(text[:80]) else text


def _marks_dew_point(text: str) -> bool:
    return bool(re.search(_DEW, text, re.I)) and not re.search("above|below|[<>]", text, re.I)

"""Remarks inside a table, such as ``dew point`` beside a row or a footnote mark on a number."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from zfit.expressions.tape import Array
from zfit.reading.places import name_lines
from zfit.reading.sources.grids import Grid
from zfit.reading.vocabulary.headers import read_header
from zfit.reading.vocabulary.numbers import is_number
from zfit.reading.vocabulary.words import says

_NUMBER = re.compile(r"[-+]?[.,]?\d(?:[\d.,]*\d)?")
_FOOTNOTE = re.compile(r"\*+|[†‡]|(?<=\d) ?\([a-zA-Z1-9]\)")


class Cleaned(NamedTuple):
    """A grid without its remarks, its numeric cells, and what the remarks were."""

    grid: Grid
    numeric: Array
    notes: tuple[str, ...] = ()
    dew_lines: tuple[int, ...] = ()


def without_notes(grid: Grid, numeric: Array, headers: Sequence[str], body: slice) -> Cleaned:
    """The grid with plain cells under the headers of quantities, in the rows of one table."""
    roles = [read_header(text).role for text in headers]
    is_word = ~numeric[body] & (grid.cells[body] != "")
    is_word[:, [role == "sample" for role in roles]] = False
    words = grid.cells[body][is_word].tolist()
    plain = {text: _plain(text) for text in set(words)}
    remarks = {}
    for (row, column), text in zip(np.argwhere(is_word).tolist(), words, strict=True):
        if plain[text] != text:
            remarks[body.start + row, column] = text
    if not remarks:
        return Cleaned(grid, numeric)

    cells, numeric = grid.cells.copy(), numeric.copy()
    lines, dew_lines = [], []
    for (row, column), text in list(remarks.items()):
        if roles[column]:
            cells[row, column] = plain[text]
            numeric[row, column] = is_number(plain[text])
        if not numeric[row].any():
            # It stands under the table or between its rows, and is about none of them.
            del remarks[row, column]
            continue
        lines.append(int(grid.lines[row]))
        if _marks_dew_point(text):
            dew_lines.append(lines[-1])
    examples = list(remarks.values())[:1]
    notes = tuple(f"notes on {name_lines(lines)} ({example[:40]!r})" for example in examples)
    return Cleaned(replace(grid, cells=cells), numeric, notes, tuple(dew_lines))


def _plain(text: str) -> str:
    """The number in a marked cell; a dash for a remark alone; any other text as it is."""
    numbers = _NUMBER.findall(_FOOTNOTE.sub("", text[:80]))
    rest = _NUMBER.sub("", _FOOTNOTE.sub("", text[:80]))
    is_remark = says(rest, "dew", "remark")
    if len(numbers) == 1 and (is_remark or (not rest.strip() and _FOOTNOTE.search(text))):
        return str(numbers[0])
    return "-" if is_remark and not numbers else text


def _marks_dew_point(text: str) -> bool:
    return says(_NUMBER.sub(" ", text), "dew") and not re.search("above|below|[<>]", text, re.I)

"""Which rows under a header are the table's. What follows it may be a footer or another table."""

import re
from collections.abc import Sequence

import numpy as np

from zfit.expressions.tape import Array
from zfit.reading.layout.sections import is_apart_from_the_test
from zfit.reading.vocabulary.numbers import is_missing
from zfit.reading.vocabulary.units import known_unit
from zfit.reading.vocabulary.words import is_only

_MOST_ODD_ROWS = 10_000
_A_WORD = re.compile(r"[^\W\d]{3}|[\u3400-\u9fff]")


def data_rows(cells: Array, numeric: Array, roles: Sequence[str | None]) -> Array:
    """The positions of the rows that hold points: not blank ones, totals, remarks or footers."""
    if numeric.all():
        return np.arange(len(cells))
    words = ~numeric & (cells != "")
    has_numbers = np.asarray(numeric.any(axis=1))

    keep = np.array(has_numbers)
    for text in sorted(set(cells[words].tolist())):
        if is_only(text, "total"):
            rows = (cells == text).any(axis=1)
            # A word that fills much of a column is a label, not a summary.
            if rows.sum() <= max(1, keep.sum() // 3):
                keep &= ~rows
    quantities = [at for at, role in enumerate(roles) if role not in (None, "sample")]
    if len(quantities) > 1:
        keep &= ~_after_the_table(cells[:, quantities], numeric[:, quantities], keep)
    end = _next_table(cells, words, has_numbers) if quantities else len(cells)
    # A row of "n/a" is a point without values, and has to be reported as one.
    for row in np.flatnonzero(~has_numbers & (words.sum(axis=1) > 1))[:_MOST_ODD_ROWS]:
        gaps = [text for text in cells[row].tolist() if is_missing(text) and text.strip("-")]
        keep[row] = len(gaps) > 1
    return np.flatnonzero(keep[:end])


def _next_table(cells: Array, words: Array, has_numbers: Array) -> int:
    """The row at which headings of something else begin, once the table has had some rows."""
    first = int(has_numbers.argmax())
    holds_numbers = ~words[first]
    for row in np.flatnonzero(~has_numbers & words.any(axis=1))[:_MOST_ODD_ROWS].tolist():
        if row < first:
            continue
        texts = [text for text in cells[row, words[row]].tolist() if not is_missing(text)]
        is_set_apart = not has_numbers[row - 1]
        if len(texts) == 1 and is_set_apart and is_apart_from_the_test(texts[0]):
            return int(row)
        over_numbers = (words[row] & holds_numbers).sum()
        heads_columns = len(texts) > 1 and over_numbers > (0 if is_set_apart else 1)
        if heads_columns and not all(map(known_unit, texts)):
            return int(row)
    return len(cells)


def _after_the_table(cells: Array, numeric: Array, kept: Array) -> Array:
    """In each run of rows, those after the last sound one that have words where numbers belong.

    Among sound rows such a word is a slip, which is reported. A later run without any sound row
    is no part of the table.
    """
    is_sound = numeric.sum(axis=1) > 1
    foreign = np.zeros(len(cells), bool)
    runs = np.flatnonzero(np.diff(kept, prepend=False, append=False)).reshape(-1, 2)
    for number, (start, end) in enumerate(runs[:_MOST_ODD_ROWS].tolist()):
        sound = np.flatnonzero(is_sound[start:end])
        if number and not len(sound) and is_sound[:start].any():
            foreign[start:end] = True
        elif len(sound):
            for row in range(start + sound[-1] + 1, min(end, start + sound[-1] + _MOST_ODD_ROWS)):
                first = str(cells[row, 0])
                foreign[row] = bool(_A_WORD.search(first)) and not (
                    numeric[row, 0] or is_missing(first)
                )
    return foreign

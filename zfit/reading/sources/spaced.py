"""Text whose columns are set apart by spaces. A blank cell is found by where the others stand.

A line can be split in two ways: into words at every space, or into phrases at two spaces or more.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from zfit.reading.vocabulary.headers import read_header
from zfit.reading.vocabulary.numbers import is_number
from zfit.reading.vocabulary.units import known_unit

_MOST_HEADER_LINES = 5


class Token(NamedTuple):
    """A cell's text, and where it starts and ends in its line."""

    text: str
    start: int
    end: int


def split_spaces(line: str) -> list[str]:
    """The cells of a line, word by word. A unit stays with its name or number."""
    return _texts(_words(line))


def spaced_rows(stream: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    """Each line's cells. A short row whose cells cannot be placed under its header is not read."""
    columns: list[Token] = []
    # Lines of words wait for the next row of data, which shows where the columns are.
    waiting: dict[int, str] = {}
    for number, line in enumerate(map(_without_leaders, stream), 1):
        tokens = _words(line)
        if not _is_data(tokens):
            waiting[number] = line
            continue
        if waiting:
            columns = _header(list(waiting.values()), tokens) or columns
            yield from _text_rows(waiting, columns)
            waiting = {}
        if len(tokens) > len(columns) and len(_phrases(line)) == len(columns):
            tokens = _phrases(line)
        if len(tokens) >= len(columns):
            columns = tokens
        yield number, _placed(tokens, columns) or [f"too few columns: {line.strip()}"]
    yield from _text_rows(waiting, columns)


def _without_leaders(line: str) -> str:
    """A row of dots between a label and its value is only a gap."""
    if ".." not in line and ". ." not in line and "…" not in line:
        return line
    return re.sub(r"(?:\. ?){2,}\.|…+", lambda dots: " " * max(len(dots[0]), 2), line)


def _words(line: str) -> list[Token]:
    cells: list[Token] = []
    for match in re.finditer(r'"[^"]*"|[(\[][^)\]]*[)\]]|\S+', line):
        word = match[0]
        if cells and _continues(cells[-1].text, word):
            last = cells.pop()
            cells.append(Token(f"{last.text} {word}", last.start, match.end()))
        else:
            cells.append(Token(word.strip('"') or " ", *match.span()))
    return cells


def _continues(cell: str, word: str) -> bool:
    """Whether a word belongs to the cell before it."""
    if cell[0] in "([":
        # In a row of units alone, each one is a cell of its own.
        return False
    if word[0] in "([" and not is_number(word):
        return True
    if (cell.lower(), word.lower()) == ("gas", "gravity"):
        return True
    return is_number(cell) and known_unit(word) is not None


def _phrases(line: str) -> list[Token]:
    """Cells that two spaces or more set apart, so that a name may have several words."""
    return [Token(match[0], *match.span()) for match in re.finditer(r"\S+(?: \S+)*", line)]


def _texts(tokens: list[Token]) -> list[str]:
    return [token.text for token in tokens]


def _is_data(tokens: list[Token]) -> bool:
    if not tokens:
        return False
    return is_number(tokens[0].text) or sum(map(is_number, _texts(tokens))) > 1


def _quantities_named(tokens: list[Token]) -> int:
    return sum(bool(read_header(token.text).role) for token in tokens)


def _header(lines: list[str], first_row: list[Token]) -> list[Token]:
    """The columns that the lines just above a table set out; none if they are only a remark."""
    near = [line for line in lines if line.strip()][-_MOST_HEADER_LINES:]
    if not near:
        return []
    as_phrases = [_phrases(line) for line in near]
    as_words = [_words(line) for line in near]

    phrases = _widest_header(as_phrases)
    if len(phrases) >= len(first_row):
        return phrases
    # The row may have more words than the header has phrases, as a name of two words gives it.
    is_header = _quantities_named(phrases) > 1 and len(phrases) > len(first_row) / 2
    # But single spaces may separate names too, as in "P (psia) T (degF)  Z".
    hides_names = max(map(_quantities_named, as_words)) > len(phrases)
    if is_header and not hides_names:
        return phrases

    words = _widest_header(as_words)
    return words if len(words) >= len(first_row) else []


def _widest_header(lines: list[list[Token]]) -> list[Token]:
    """Of the lines that name quantities, or failing those of all."""
    naming = [tokens for tokens in lines if _quantities_named(tokens) > 1]
    return max(naming or lines, key=len)


def _text_rows(lines: dict[int, str], columns: list[Token]) -> Iterator[tuple[int, list[str]]]:
    for number, line in lines.items():
        yield number, _text_row(line, columns)


def _text_row(line: str, columns: list[Token]) -> list[str]:
    """The cells of a header, title or remark."""
    words, phrases = _words(line), _phrases(line)
    if columns and words == columns:
        return _texts(words)
    if 1 < len(phrases) <= len(columns):
        placed = _placed(phrases, columns)
        if placed:
            return placed
    is_sentence = len(phrases) == 1 and _is_aligned(columns)
    if len(words) == len(columns) and not is_sentence:
        return _texts(words)
    return _texts(phrases)


def _is_aligned(columns: list[Token]) -> bool:
    """Whether the columns are padded, so that a cell's place in the line means something."""
    return any(right.start - left.end > 1 for left, right in pairwise(columns))


def _placed(tokens: list[Token], columns: list[Token]) -> list[str] | None:
    """The cells under their columns; None unless each clearly belongs to one."""
    if len(tokens) >= len(columns):
        return _texts(tokens)
    if not _is_aligned(columns):
        return None
    cells = [""] * len(columns)
    for token in tokens:
        gaps = [max(column.start - token.end, token.start - column.end) for column in columns]
        nearest, second = sorted(range(len(gaps)), key=gaps.__getitem__)[:2]
        if cells[nearest] or gaps[second] - gaps[nearest] < 2:
            return None
        cells[nearest] = token.text
    return cells

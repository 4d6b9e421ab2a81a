"""Text whose columns are set apart by spaces. A blank cell is found by where the others stand."""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise

from zfit.reading.vocabulary.headers import read_header
from zfit.reading.vocabulary.numbers import is_number
from zfit.reading.vocabulary.units import known_unit

# A cell's text, and its first and last place in the line.
Token = tuple[str, int, int]


def split_spaces(line: str) -> list[str]:
    """The cells of a line, word by word. A unit stays with its name or number."""
    return [text for text, _, _ in _words(line)]


def _words(line: str) -> list[Token]:
    cells: list[Token] = []
    for match in re.finditer(r'"[^"]*"|[(\[][^)\]]*[)\]]|\S+', line):
        word, last = match[0], cells[-1][0] if cells else "("
        bracketed = word[0] in "([" and not is_number(word)
        # In a row of units alone, each one is a cell of its own.
        if last[0] not in "([" and (bracketed or _ends_name(last, word)):
            cells[-1] = f"{last} {word}", cells[-1][1], match.end()
        else:
            cells.append((word.strip('"') or " ", *match.span()))
    return cells


def _ends_name(before: str, word: str) -> bool:
    return (before.lower(), word.lower()) == ("gas", "gravity") or (
        is_number(before) and known_unit(word) is not None
    )


def _phrases(line: str) -> list[Token]:
    """Cells that two spaces or more set apart, so that a name may have several words."""
    return [(match[0], *match.span()) for match in re.finditer(r"\S+(?: \S+)*", line)]


def _is_data(tokens: list[Token]) -> bool:
    return bool(tokens) and (is_number(tokens[0][0]) or sum(is_number(t[0]) for t in tokens) > 1)


def spaced_rows(stream: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    """Each line's cells. A short row whose cells cannot be placed under its header is not read."""
    columns: list[Token] = []
    above: list[tuple[int, str]] = []
    for number, line in enumerate(stream, 1):
        if not _is_data(tokens := _words(line)):
            above.append((number, line))
            continue
        if any(text.strip() for _, text in above):
            columns = _header(above, tokens) or columns
        yield from ((at, _text_row(text, columns)) for at, text in above)
        above = []
        if len(tokens) > len(columns) and len(_phrases(line)) == len(columns):
            tokens = _phrases(line)
        if len(tokens) >= len(columns):
            columns = tokens
        yield number, _placed(tokens, columns) or [f"too few columns: {line.strip()}"]
    yield from ((at, _text_row(text, columns)) for at, text in above)


def _header(lines: list[tuple[int, str]], first_row: list[Token]) -> list[Token]:
    """The columns that the lines just above a table set out; none if they are only a remark."""
    near = [text for _, text in lines if text.strip()][-5:]
    for split in (_phrases, _words):
        named = [
            tokens
            for tokens in map(split, near)
            if sum(bool(read_header(t[0]).role) for t in tokens) > 1
        ]
        widest = max(named or map(split, near), key=len)
        if len(widest) >= len(first_row) or (
            named
            and len(widest) > len(first_row) / 2
            and split is _phrases
            and not _has_longer(near, widest)
        ):
            return widest
    return []


def _has_longer(lines: list[str], phrases: list[Token]) -> bool:
    """Whether single spaces also separate names, as in ``P (psia) T (degF)  Z``."""
    return any(
        sum(bool(read_header(t[0]).role) for t in _words(line)) > len(phrases) for line in lines
    )


def _text_row(line: str, columns: list[Token]) -> list[str]:
    words, phrases = _words(line), _phrases(line)
    if columns and words == columns:
        return [text for text, _, _ in words]
    aligned = _placed(phrases, columns) if 1 < len(phrases) <= len(columns) else None
    in_words = len(words) == len(columns) and not (len(phrases) == 1 and _is_aligned(columns))
    return aligned or [text for text, _, _ in (words if in_words else phrases)]


def _is_aligned(columns: list[Token]) -> bool:
    return any(after[1] - before[2] > 1 for before, after in pairwise(columns))


def _placed(tokens: list[Token], columns: list[Token]) -> list[str] | None:
    """The cells under their columns; None unless each clearly belongs to one."""
    if len(tokens) >= len(columns):
        return [text for text, _, _ in tokens]
    if not _is_aligned(columns):
        return None
    cells = [""] * len(columns)
    for text, start, end in tokens:
        gaps = [max(low - end, start - high) for _, low, high in columns]
        nearest, second = sorted(range(len(gaps)), key=gaps.__getitem__)[:2]
        if cells[nearest] or gaps[second] - gaps[nearest] < 2:
            return None
        cells[nearest] = text
    return cells

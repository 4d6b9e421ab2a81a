"""Text files: their encoding, their separator and their rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from zfit.errors import InputError
from zfit.files import marked_encoding
from zfit.reading.sources import grids
from zfit.reading.sources.grids import Grid, stack_rows, too_large
from zfit.reading.sources.includes import include_grid, is_include
from zfit.reading.sources.spaced import spaced_rows, split_spaces
from zfit.reading.vocabulary.headers import read_header
from zfit.reading.vocabulary.numbers import is_number

_SEPARATORS = ("\t", ";", "|", ",")
# What Excel saves in, where it does not use Unicode. The first wins a tie.
_CODE_PAGES = {"cp1252": "Windows-1252", "cp1251": "Windows-1251", "gb18030": "GB 18030"}


def text_grid(source: str, content: bytes) -> Grid:
    """Delimited text, or columns separated by spaces."""
    text, notes = _decode(source, content)
    if max(text.count("\n"), text.count("\r")) > grids.MAX_ROWS:
        raise too_large(source)
    head = text[:100_000].splitlines()
    if is_include(head):
        return include_grid(source, text)
    separator = _separator(head[:300])
    stream = io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline=None)
    # A large file should not be in memory three times over.
    del text
    rows = _delimited(source, stream, separator) if separator else spaced_rows(stream)
    cells, lines = stack_rows(source, rows)
    return Grid(source, cells, np.broadcast_to(np.nan, cells.shape), lines, notes=notes)


def _decode(source: str, content: bytes) -> tuple[str, tuple[str, ...]]:
    """The text, and a note if it was not what its encoding promised."""
    encoding = marked_encoding(content) or _unmarked_utf16(content[:400])
    notes: tuple[str, ...] = ()
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = content.decode(encoding or "utf-8", "replace")
        # Chinese in its own code page has pairs of bytes that are UTF-8 by chance.
        has_sound_utf8 = 3 * len(re.findall(r"[^\x00-\x7f\ufffd]", text)) > 2 * text.count("\ufffd")
        if encoding or has_sound_utf8:
            line = text.count("\n", 0, text.index("\ufffd")) + 1
            notes = (f"line {line} has bytes that are not text; they read as \ufffd",)
        else:
            page = max(_CODE_PAGES, key=lambda page: _words_known(content[:20_000], page))
            text = content.decode(page, "replace")
            notes = (f"read as {_CODE_PAGES[page]} text",)
    text = text.rstrip("\x00\x1a")
    if "\x00" in text[:100_000]:
        raise InputError(f"{source} is neither text, a workbook nor a PDF. Save it as CSV or xlsx.")
    return text, notes


def _words_known(head: bytes, code_page: str) -> int:
    """How many cells outside ASCII name a quantity, if the text is in that code page."""
    cells = set(re.split(r"[\r\n\t;,|:]|  +", head.decode(code_page, "replace")))
    return sum(bool(read_header(cell).role) for cell in cells if not cell.isascii())


def _unmarked_utf16(head: bytes) -> str | None:
    """In UTF-16, every other byte of plain text is 0."""
    if head.count(0) <= len(head) / 4:
        return None
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"


def _separator(head: Sequence[str]) -> str | None:
    """The one that Excel's first line declares, or that yields most numbers. None for spaces."""
    declared = re.match(r'"?sep=(.)"?$', head[0]) if head else None
    if declared:
        return declared[1]

    numbers = {}
    for mark in _SEPARATORS:
        rows = csv.reader((line[:10_000] for line in head), delimiter=mark, skipinitialspace=True)
        numbers[mark] = _numbers_in_table(rows)
    best = max(_SEPARATORS, key=numbers.__getitem__)
    by_spaces = _numbers_in_table(map(split_spaces, head))
    if by_spaces > 2 * numbers[best]:
        return None
    if best == "," and by_spaces > numbers[best] and _commas_may_be_decimal(head):
        return None
    return best


def _numbers_in_table(rows: Iterable[list[str]]) -> int:
    """The most numbers that rows of one width hold."""
    by_width: Counter[int] = Counter()
    for row in rows:
        # Decimal commas also split at a comma, but leave another separator in the cells.
        has_stray_mark = any(re.search(r"\d[;\t|]|[;\t|]\d", cell) for cell in row)
        if len(row) > 1 and not has_stray_mark:
            by_width[len(row)] += sum(is_number(cell.strip()) for cell in row)
    return max(by_width.values(), default=0)


def _commas_may_be_decimal(lines: Sequence[str]) -> bool:
    return all(re.search(r"\d,\d", line) for line in lines if "," in line)


def _delimited(source: str, stream: Iterable[str], mark: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(stream, delimiter=mark, skipinitialspace=mark != "\t")
    line = 1
    try:
        for row in reader:
            if reader.line_num - line > 3:
                raise csv.Error("a quote is not closed")
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{source}, line {line}: {error}. Check its quotes.") from None

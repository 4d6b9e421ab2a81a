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
from zfit.reading.sources.spaced import spaced_rows, split_spaces
from zfit.reading.vocabulary.numbers import is_number


def text_grid(source: str, content: bytes) -> Grid:
    """Delimited text, or columns separated by spaces."""
    text, notes = _decode(source, content)
    if max(text.count("\n"), text.count("\r")) > grids.MAX_ROWS:
        raise too_large(source)
    head = text[:100_000].splitlines()[:300]
    declared = re.match(r'"?sep=(.)"?$', head[0]) if head else None
    separator = declared[1] if declared else _separator(head)
    stream = io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline=None)
    del text
    rows = _delimited(source, stream, separator) if separator else spaced_rows(stream)
    cells, lines = stack_rows(source, rows)
    return Grid(source, cells, np.broadcast_to(np.nan, cells.shape), lines, notes=notes)


def _decode(source: str, content: bytes) -> tuple[str, tuple[str, ...]]:
    encoding = marked_encoding(content)
    if encoding is None and content[:400].count(0) > len(content[:400]) / 4:
        encoding = (
            "utf-16-le" if content[1:400:2].count(0) > content[:400:2].count(0) else "utf-16-be"
        )
    notes: tuple[str, ...] = ()
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = content.decode(encoding or "utf-8", "replace")
        if encoding is None and not re.search(r"[^\x00-\x7f\ufffd]", text):
            text, notes = content.decode("cp1252", "replace"), ("read as Windows-1252 text",)
        else:
            line = text.count("\n", 0, text.index("\ufffd")) + 1
            notes = (f"line {line} has bytes that are not text; they read as \ufffd",)
    text = text.rstrip("\x00\x1a")
    if "\x00" in text[:100_000]:
        raise InputError(f"{source} is neither text nor a workbook. Save it as CSV or xlsx.")
    return text, notes


def _separator(head: Sequence[str]) -> str | None:
    """The separator that yields the most numbers in rows of one width."""

    def score(separator: str | None) -> int:
        rows = (
            csv.reader((line[:10_000] for line in head), delimiter=separator, skipinitialspace=True)
            if separator
            else map(split_spaces, head)
        )
        found: Counter[int] = Counter()
        for row in rows:
            if len(row) > 1:
                # Decimal commas also split at a comma, but leave another separator in the cells.
                stray = any(re.search(r"\d[;\t|]|[;\t|]\d", cell) for cell in row)
                found[len(row)] += 0 if stray else sum(is_number(c.strip()) for c in row)
        return max(found.values(), default=0)

    scores = {separator: score(separator) for separator in ("\t", ";", "|", ",", None)}
    explicit = max(("\t", ";", "|", ","), key=scores.__getitem__)
    spaced_commas = explicit == "," and not any(
        "," in line and not re.search(r"\d,\d", line) for line in head
    )
    if scores[None] > 2 * scores[explicit] or (spaced_commas and scores[None] > scores[","]):
        return None
    return explicit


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

"""Loads text files, workbooks and DataFrames as grids of cells, with no interpretation."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from zfit.errors import InputError
from zfit.expressions.tape import Array
from zfit.files import marked_encoding
from zfit.reading.numbers import is_number
from zfit.reading.units import known_unit

MAX_BYTES = 500_000_000
MAX_ROWS = 5_000_000
MAX_CELLS = 100_000_000
TEXT = np.dtypes.StringDType()
PLACEHOLDER = "0"


@dataclass(frozen=True)
class Grid:
    """Cells as text. ``native`` has the value of each that the source held as a number, else NaN.

    The text of such a cell may be only a placeholder; ``spelt`` gives the real one.
    """

    source: str
    cells: Array
    native: Array
    lines: Array
    sheet: str | None = None
    notes: tuple[str, ...] = ()


def is_workbook(content: bytes) -> bool:
    """By content, since labs also save text under an Excel name."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _too_large(source: str) -> InputError:
    return InputError(
        f"{source} is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. Split it, or "
        "remove stray cells far from the table."
    )


def text_grid(source: str, content: bytes) -> Grid:
    """Delimited text, or columns separated by spaces."""
    text, notes = _decode(source, content)
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS:
        raise _too_large(source)
    head = text[:100_000].splitlines()[:300]
    declared = re.match(r'"?sep=(.)"?$', head[0]) if head else None
    separator = declared[1] if declared else _separator(head)
    stream = io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline=None)
    del text
    rows = _delimited(source, stream, separator) if separator else _spaced(stream)
    cells, lines = _stack(source, rows)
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
            else map(_split_spaces, head)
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


def _split_spaces(line: str) -> list[str]:
    cells: list[str] = []
    for word in re.findall(r'"[^"]*"|[(\[][^)\]]*[)\]]|\S+', line):
        bracketed = word[0] in "([" and not is_number(word)
        # In a row of units alone, each one is a cell of its own.
        if cells and cells[-1][0] not in "([" and (bracketed or _ends_name(cells[-1], word)):
            cells[-1] += f" {word}"
        else:
            cells.append(word.strip('"') or " ")
    return cells


def _ends_name(before: str, word: str) -> bool:
    return (before.lower(), word.lower()) == ("gas", "gravity") or (
        is_number(before) and known_unit(word) is not None
    )


def _spaced(stream: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    """Rows split at spaces. A gap cannot be placed, so a short row of numbers is not read."""
    width = 0
    for number, line in enumerate(stream, 1):
        row = _split_spaces(line)
        if sum(map(is_number, row)) >= 2:
            width = max(width, len(row))
            if len(row) < width:
                row = [f"too few columns: {line.strip()}"]
        yield number, row


def _stack(source: str, rows: Iterator[tuple[int, list[str]]]) -> tuple[Array, Array]:
    """The rows as one array, built in parts so that few Python strings exist at once."""
    parts, lines, width, height = [], [], 1, 0
    while part := list(islice(rows, 20_000)):
        width, height = max(width, *(len(row) for _, row in part)), height + len(part)
        if width * height > MAX_CELLS:
            raise _too_large(source)
        padded = [row if len(row) == width else row + [""] * (width - len(row)) for _, row in part]
        parts.append(np.strings.strip(np.array(padded, TEXT)))
        lines.append(np.array([line for line, _ in part]))
    cells, start = np.empty((height, width), TEXT), 0
    for block in parts:
        cells[start : start + len(block), : block.shape[1]] = block
        start += len(block)
    return cells, np.concatenate(lines) if lines else np.empty(0, int)


def _cell_text(value: Any) -> str:
    if isinstance(value, float):
        return "" if value != value else repr(float(value)).removesuffix(".0")
    return "" if value is None else str(value)


def _object_grid(source: str, rows: Sequence[Sequence[Any]], sheet: str | None) -> Grid:
    cells, lines = _stack(source, ((n, list(map(_cell_text, r))) for n, r in enumerate(rows, 1)))
    native = np.full(cells.shape, np.nan)
    for index, row in enumerate(rows):
        native[index, : len(row)] = [value if isinstance(value, float) else np.nan for value in row]
    return Grid(source, cells, native, lines, sheet)


def spelt(cells: Array, native: Array) -> Array:
    """The cells' text, with every placeholder replaced by its number."""
    rows = np.flatnonzero((cells == PLACEHOLDER) & ~np.isnan(native))
    if not len(rows):
        return cells
    text = cells.copy()
    text[rows] = [_cell_text(value) for value in native[rows].tolist()]
    return text


def workbook_grids(source: str, content: bytes) -> list[Grid]:
    """Every worksheet, with merged cells filled downwards."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        percent = _percent_cells(source, content) if content.startswith(b"PK") else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        grids = []
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False) if sheet.height else []
            for (row, column), shown in percent.get(name, {}).items():
                rows[row][column] = shown
            for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
                # A header that spans two rows is not repeated in the second.
                if top < len(rows) and left < len(rows[top]) and _has_numbers(rows[top]):
                    for below in rows[top + 1 : bottom + 1]:
                        below[left] = rows[top][left]
            grids.append(_object_grid(f"{source} [{name}]", rows, name))
    except (CalamineError, zipfile.BadZipFile, KeyError, OSError) as error:
        raise InputError(
            f"{source} cannot be opened as a workbook ({error}). Save it again as xlsx, without "
            "a password."
        ) from None
    return grids


def _has_numbers(row: Sequence[Any]) -> bool:
    return any(is_number(_cell_text(value)) for value in row)


def _percent_cells(source: str, content: bytes) -> dict[str, dict[tuple[int, int], str]]:
    """Cells that hold 0.05 and show 5 %, as they are shown. Also refuses an oversized book."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > 4 * MAX_BYTES:
            raise _too_large(source)
        for name in archive.namelist():
            with archive.open(name) as part:
                extent = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', part.read(2000))
            if extent and int(extent[2]) * _column_number(extent[1]) > MAX_CELLS:
                raise _too_large(source)
        styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
    if not re.search(rb'<xf [^>]*numFmtId="(9|10)"|formatCode="[^"]*%', styles):
        return {}
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    return {
        sheet.title: {
            # The exponent keeps the text from reading as thousands under any decimal mark.
            (cell.row - 1, cell.column - 1): f"{cell.value * 100:.15e}%"
            for row in sheet.iter_rows()
            for cell in row
            if isinstance(cell.value, int | float)
            and cell.row
            and cell.column
            and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
        }
        for sheet in book.worksheets
    }


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def frame_grid(frame: Any) -> Grid:
    """A pandas DataFrame. Its lines are numbered as in the CSV it would write."""
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    height, width = frame.shape
    if height > MAX_ROWS or height * width > MAX_CELLS:
        raise _too_large("the DataFrame")
    cells, native = np.empty((height + 1, width), TEXT), np.full((height + 1, width), np.nan)
    for index, name in enumerate(frame.columns):
        column = frame.iloc[:, index]
        cells[0, index] = " ".join(map(str, name)) if isinstance(name, tuple) else str(name)
        if column.dtype.kind == "f":
            native[1:, index] = column.to_numpy(float, na_value=np.nan)
            cells[1:, index] = PLACEHOLDER
        else:
            values = column.tolist()
            native[1:, index] = [value if isinstance(value, float) else np.nan for value in values]
            cells[1:, index] = np.strings.strip(np.array(list(map(_cell_text, values)), TEXT))
        cells[1 + np.flatnonzero(column.isna().to_numpy()), index] = ""
    return Grid("the DataFrame", cells, native, np.arange(1, height + 2))

"""A grid of cells, with no interpretation, and the limits on its size."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from zfit.errors import InputError
from zfit.expressions.tape import Array
from zfit.reading.places import Area, name_place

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
    hidden: bool = False
    # They stay in the grid, since one may hold a value that is filled down, and are then excluded.
    hidden_lines: tuple[int, ...] = ()
    # The number of its first column in the file, and the first line of each page of a PDF.
    first_column: int = 1
    page_starts: tuple[int, ...] = ()

    def area(self, top: int, bottom: int, left: int, right: int) -> Area:
        """Where some of its rows and columns stand in the file."""
        lines = int(self.lines[top]), int(self.lines[bottom])
        return Area(*lines, int(left) + self.first_column, int(right) + self.first_column)

    def place(self, area: Area) -> str:
        """Such as ``lab.xlsx [Summary], line 4 (B4)``."""
        return f"{name_place(self.source, [area.top], self.page_starts)} ({area})"

    def cropped(self, area: Area) -> "Grid":
        """Only those cells."""
        rows = (self.lines >= area.top) & (self.lines <= area.bottom)
        columns = slice(area.left - 1, area.right)
        return replace(
            self,
            cells=self.cells[rows, columns],
            native=self.native[rows, columns],
            lines=self.lines[rows],
            first_column=area.left,
        )


def too_large(source: str) -> InputError:
    """The error for a file past the limits."""
    return InputError(
        f"{source} is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. Split it, or "
        "remove stray cells far from the table."
    )


def stack_rows(source: str, rows: Iterator[tuple[int, list[str]]]) -> tuple[Array, Array]:
    """The cells (rows, columns) and the line of each row, from pairs of a line and its cells.

    The array is built in parts, so that few Python strings exist at once.
    """
    parts = []
    lines = [np.empty(0, int)]
    width, height = 1, 0
    while batch := list(islice(rows, 20_000)):
        batch_lines, batch_rows = zip(*batch, strict=True)
        width = max(width, *map(len, batch_rows))
        height += len(batch)
        if width * height > MAX_CELLS:
            raise too_large(source)
        padded = [row + [""] * (width - len(row)) for row in batch_rows]
        parts.append(np.strings.strip(np.array(padded, TEXT)))
        lines.append(np.array(batch_lines))

    cells = np.empty((height, width), TEXT)
    start = 0
    for part in parts:
        cells[start : start + len(part), : part.shape[1]] = part
        start += len(part)
    return cells, np.concatenate(lines)


def cell_text(value: Any) -> str:
    """A cell of a workbook or DataFrame as text."""
    if value is None:
        return ""
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return ""
    return repr(float(value)).removesuffix(".0")


def _native_numbers(values: Sequence[Any]) -> list[float]:
    return [value if isinstance(value, float) else np.nan for value in values]


def object_grid(source: str, rows: Sequence[Sequence[Any]], sheet: str | None) -> Grid:
    """From rows of Python values."""
    texts = (list(map(cell_text, row)) for row in rows)
    cells, lines = stack_rows(source, enumerate(texts, 1))
    native = np.full(cells.shape, np.nan)
    for index, row in enumerate(rows):
        native[index, : len(row)] = _native_numbers(row)
    return Grid(source, cells, native, lines, sheet)


def spelt(cells: Array, native: Array) -> Array:
    """The cells' text, with every placeholder replaced by its number."""
    rows = np.flatnonzero((cells == PLACEHOLDER) & ~np.isnan(native))
    if not len(rows):
        return cells
    text = cells.copy()
    text[rows] = [cell_text(value) for value in native[rows].tolist()]
    return text


def frame_grid(frame: Any) -> Grid:
    """A pandas DataFrame. Its lines are numbered as in the CSV it would write."""
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    height, width = frame.shape
    if height > MAX_ROWS or height * width > MAX_CELLS:
        raise too_large("the DataFrame")
    cells = np.empty((height + 1, width), TEXT)
    native = np.full((height + 1, width), np.nan)
    for index, name in enumerate(frame.columns):
        column = frame.iloc[:, index]
        cells[0, index] = " ".join(map(str, name)) if isinstance(name, tuple) else str(name)
        if column.dtype.kind == "f":
            native[1:, index] = column.to_numpy(float, na_value=np.nan)
            cells[1:, index] = PLACEHOLDER
        else:
            values = column.tolist()
            native[1:, index] = _native_numbers(values)
            cells[1:, index] = np.strings.strip(np.array(list(map(cell_text, values)), TEXT))
        cells[1 + np.flatnonzero(column.isna().to_numpy()), index] = ""
    return Grid("the DataFrame", cells, native, np.arange(1, height + 2))

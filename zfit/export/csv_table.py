"""Columns as CSV, in which users' text stays text."""

import csv
import io
from collections.abc import Mapping

from zfit.expressions.tape import Array
from zfit.files import PathLike, write_atomically
from zfit.reading.vocabulary.numbers import is_number


def as_text(cell: str) -> str:
    """A cell that a spreadsheet will not run as a formula."""
    risky = cell[:1] in ("=", "+", "-", "@", "\t", "\r") and cell.strip("-") and not is_number(cell)
    return f"'{cell}" if risky else cell


def write_csv(path: PathLike, columns: Mapping[str, Array]) -> None:
    """Write columns as CSV."""
    write_atomically(path, csv_file(columns))


def csv_file(columns: Mapping[str, Array]) -> bytes:
    """The content of that file."""
    text = csv_text(columns)
    # Excel reads UTF-8 only after a byte-order mark.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def csv_text(columns: Mapping[str, Array]) -> str:
    """Numbers at full precision, NaN as an empty cell, and text that stays text."""

    def cells(column: Array) -> list[str]:
        if column.dtype.kind == "f":
            return ["" if value != value else repr(value) for value in column.tolist()]
        return [as_text(str(value)) for value in column.tolist()]

    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(as_text, columns))
    writer.writerows(zip(*map(cells, columns.values()), strict=True))
    return stream.getvalue()

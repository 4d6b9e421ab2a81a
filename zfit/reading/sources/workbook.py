"""Workbooks: each sheet as a grid of what its reader sees."""

import io
import math
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

import numpy as np

from zfit.errors import InputError, listing
from zfit.reading.places import name_lines
from zfit.reading.sources.formatting import ERROR, Formatting, read_formatting
from zfit.reading.sources.grids import Grid, cell_text, object_grid
from zfit.reading.vocabulary.numbers import is_number

_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    ParseError,
    ExpatError,
    LookupError,
    ValueError,
    OSError,
    EOFError,
    RuntimeError,
)


def is_workbook(content: bytes) -> bool:
    """By content, since labs also save text under an Excel name."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def workbook_grids(source: str, content: bytes) -> list[Grid]:
    """Every worksheet, with merged cells filled downwards."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    grids = []
    try:
        formattings = read_formatting(source, content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for about in book.sheets_metadata:
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            sheet = book.get_sheet_by_name(about.name)
            formatting = formattings.get(about.name, Formatting())
            grid = _grid(f"{source} [{about.name}]", about.name, sheet, formatting)
            grids.append(replace(grid, hidden=about.visible != SheetVisibleEnum.Visible))
    except InputError:
        raise
    except (CalamineError, *_DAMAGE) as error:
        raise InputError(
            f"{source} cannot be opened as a workbook ({error}). Save it again as xlsx, without "
            "a password."
        ) from None
    return grids


def _grid(source: str, name: str, sheet: Any, formatting: Formatting) -> Grid:
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False) if sheet.height else []
    for (row, column), stored in formatting.percent.items():
        value = rows[row][column]
        if not (isinstance(value, int | float) and math.isclose(value, stored)):
            raise ValueError(f"two readings of row {row + 1} of {name} disagree")
        # The exponent keeps the text from reading as thousands under any decimal mark.
        rows[row][column] = f"{stored * 100:.15e}%"
    for row, column in formatting.errors:
        if _has_cell(rows, row, column):
            rows[row][column] = ERROR
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        # A header that spans two rows is not repeated in the second.
        if _has_cell(rows, top, left) and _has_numbers(rows[top]):
            for below in rows[top + 1 : bottom + 1]:
                below[left] = rows[top][left]
    return _with_hidden(object_grid(source, rows, name), formatting)


def _has_cell(rows: Sequence[Sequence[Any]], row: int, column: int) -> bool:
    return row < len(rows) and column < len(rows[row])


def _has_numbers(row: Sequence[Any]) -> bool:
    return any(is_number(cell_text(value)) for value in row)


def _with_hidden(grid: Grid, formatting: Formatting) -> Grid:
    """The grid with its hidden lines marked, and a note on whatever is hidden and not empty."""
    filled = grid.cells != ""
    rows = sorted(formatting.hidden_rows & set(np.flatnonzero(filled.any(axis=1)).tolist()))
    columns = sorted(formatting.hidden_columns & set(np.flatnonzero(filled.any(axis=0)).tolist()))
    lines = grid.lines[rows].tolist()
    notes = []
    if lines:
        notes.append(f"left out the hidden {name_lines(lines)}; unhide any that you want")
    if columns:
        positions = [column + 1 for column in columns]
        notes.append(f"hidden columns are read like the others: {listing(positions)}")
    return replace(grid, notes=tuple(notes), hidden_lines=tuple(lines))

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
from zfit.reading.layout.blocks import name_lines
from zfit.reading.sources.formatting import ERROR, Look, second_look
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

    try:
        looks, found = second_look(source, content), []
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for about in book.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet:
                name, look = about.name, looks.get(about.name, Look())
                grid = _grid(f"{source} [{name}]", name, book.get_sheet_by_name(name), look)
                found.append(replace(grid, hidden=about.visible != SheetVisibleEnum.Visible))
    except InputError:
        raise
    except (CalamineError, *_DAMAGE) as error:
        raise InputError(
            f"{source} cannot be opened as a workbook ({error}). Save it again as xlsx, without "
            "a password."
        ) from None
    return found


def _grid(source: str, name: str, sheet: Any, look: Look) -> Grid:
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False) if sheet.height else []
    for (row, column), stored in look.percent.items():
        if not (
            isinstance(value := rows[row][column], int | float) and math.isclose(value, stored)
        ):
            raise ValueError(f"two readings of row {row + 1} of {name} disagree")
        # The exponent keeps the text from reading as thousands under any decimal mark.
        rows[row][column] = f"{stored * 100:.15e}%"
    for row, column in look.errors:
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = ERROR
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        # A header that spans two rows is not repeated in the second.
        if top < len(rows) and left < len(rows[top]) and _has_numbers(rows[top]):
            for below in rows[top + 1 : bottom + 1]:
                below[left] = rows[top][left]
    return _with_hidden(object_grid(source, rows, name), look)


def _has_numbers(row: Sequence[Any]) -> bool:
    return any(is_number(cell_text(value)) for value in row)


def _with_hidden(grid: Grid, look: Look) -> Grid:
    filled, notes = grid.cells != "", []
    hidden = np.isin(np.arange(len(filled)), list(look.hidden_rows)) & filled.any(axis=1)
    if hidden.any():
        notes.append(
            f"left out the hidden {name_lines(grid.lines[hidden])}; unhide any that you want"
        )
    if columns := [
        at + 1 for at in np.flatnonzero(filled.any(axis=0)).tolist() if at in look.hidden_columns
    ]:
        notes.append(f"hidden columns are read like the others: {listing(columns)}")
    return replace(grid, notes=tuple(notes), hidden_lines=tuple(grid.lines[hidden].tolist()))

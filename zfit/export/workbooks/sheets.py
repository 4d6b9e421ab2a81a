"""What all workbooks share: cells whose text stays text, charts, and page set-up."""

import io
import math
import re
import zipfile
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np


def put(
    sheet: Any, row: int, column: int, value: str | float, bold: bool = False, size: int = 11
) -> Any:
    """Text that stays text, or a number with all its digits."""
    from openpyxl.styles import Font

    cell = sheet.cell(row, column)
    if isinstance(value, str):
        cell.value = re.sub("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", " ", value)[:30_000]
        cell.data_type, cell.quotePrefix = "s", value[:1] in ("=", "+", "-", "@")
    else:
        # As a float it would be cut to 16 digits.
        cell.value, cell.data_type = repr(float(value)), "n"
    cell.font = Font("Calibri", size, bold=bold, family=2)
    return cell


def paragraph(sheet: Any, row: int, text: str, columns: int, width: float) -> None:
    """Text that wraps across some columns of that width."""
    from openpyxl.styles import Alignment

    put(sheet, row, 1, text).alignment = Alignment(wrap_text=True, vertical="top")
    if columns > 1:
        sheet.merge_cells(start_row=row, start_column=1, end_row=row, end_column=columns)
    # Excel does not fit the height of merged cells, and stops at 409 points.
    sheet.row_dimensions[row].height = min(15 * math.ceil(len(text) / columns / width) + 4, 409)


def header(sheet: Any, row: int, column: int, text: str, width: float, side: str = "right") -> None:
    """The head of a column of that width."""
    from openpyxl.styles import Alignment, Border, Side

    cell = put(sheet, row, column, text, bold=True)
    cell.alignment = Alignment(horizontal=side, vertical="bottom", wrap_text=True)
    cell.border = Border(bottom=Side("thin"))
    sheet.column_dimensions[cell.column_letter].width = width
    lines = math.ceil(1.15 * len(text) / width)
    sheet.row_dimensions[row].height = max(sheet.row_dimensions[row].height or 0, 15 * lines + 2)


def about_sheet(book: Any, paragraphs: Iterable[str]) -> None:
    """Notes that fit the width of a printed page."""
    sheet = book.create_sheet("About")
    # LibreOffice would cut a single wide column off, not shrink it.
    for letter in "ABCD":
        sheet.column_dimensions[letter].width = 24
    for row, text in enumerate(paragraphs, 1):
        paragraph(sheet, row, text, 4, 24)
    one_page_wide(sheet, tall=0)


def add_chart(sheet: Any, x: int, y: int, rows: range, place: str) -> None:
    """One column against another, as a line. The first of the ``rows`` holds the headers."""
    from openpyxl.chart import Reference, ScatterChart, Series
    from openpyxl.chart.axis import ChartLines
    from openpyxl.chart.shapes import GraphicalProperties
    from openpyxl.drawing.line import LineProperties

    chart = ScatterChart(scatterStyle="lineMarker")
    xs, ys = (Reference(sheet, column, rows[1], column, rows[-1]) for column in (x, y))
    series = Series(ys, xs)
    series.marker.symbol, series.smooth = "none", False
    series.graphicalProperties.line.solidFill = "0072B2"
    chart.series.append(series)
    for axis, column in ((chart.x_axis, x), (chart.y_axis, y)):
        axis.title, axis.delete, axis.number_format = (
            sheet.cell(rows[0], column).value,
            False,
            "General",
        )
        axis.title.overlay = False
        axis.majorGridlines = ChartLines(GraphicalProperties(ln=LineProperties(solidFill="E0E0E0")))
    chart.legend, chart.width, chart.height, chart.roundedCorners = None, 14, 9, False
    sheet.add_chart(chart, place)


def one_page_wide(sheet: Any, tall: int = 1, landscape: bool = False) -> None:
    """Print on one page across, and so many down; 0 for as many as it takes."""
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = 1, tall
    sheet.page_setup.orientation = "landscape" if landscape else "portrait"


def saved(book: Any, results: Mapping[str, Mapping[str, Any]]) -> bytes:
    """The file, with the given result of each formula, by sheet and cell, stored beside it.

    Protected View and previews calculate nothing, and openpyxl cannot write such results.
    """
    book.calculation.fullCalcOnLoad = True
    book.save(plain := io.BytesIO())
    by_part = {book[title].path.lstrip("/"): values for title, values in results.items()}
    stream = io.BytesIO()
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            part = old.read(name)
            new.writestr(name, _with_results(part, by_part[name]) if name in by_part else part)
    return stream.getvalue()


def _with_results(part: bytes, values: Mapping[str, Any]) -> str:
    def filled(cell: re.Match[str]) -> str:
        if isinstance(value := values[cell[1]], bool | np.bool_):
            kind, text = "b", str(int(value))
        else:
            kind, text = ("n", repr(float(value))) if math.isfinite(value) else ("e", "#N/A")
        return f'<c r="{cell[1]}"{cell[2]} t="{kind}">{cell[3]}<v>{text}</v></c>'

    formula_cell = r'<c r="(\w+)"([^>]*)>(<f>[^<]*</f>)<v\s*(?:/>|></v>)</c>'
    return re.sub(formula_cell, filled, part.decode())

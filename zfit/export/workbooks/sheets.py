"""What all workbooks share: cells whose text stays text, charts, and page set-up."""

import re
from typing import Any


def put(sheet: Any, row: int, column: int, value: str | float, bold: bool = False) -> Any:
    """Text that stays text, or a number with all its digits."""
    from openpyxl.styles import Font

    cell = sheet.cell(row, column)
    if isinstance(value, str):
        cell.value = re.sub("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", " ", value)[:30_000]
        cell.data_type, cell.quotePrefix = "s", value[:1] in ("=", "+", "-", "@")
    else:
        # As a float it would be cut to 16 digits.
        cell.value, cell.data_type = repr(float(value)), "n"
    cell.font = Font(bold=bold)
    return cell


def add_chart(sheet: Any, x: int, y: int, rows: range, place: str) -> None:
    """One column against another, as a line. The first of the ``rows`` holds the headers."""
    from openpyxl.chart import Reference, ScatterChart, Series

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
    chart.legend, chart.width, chart.height = None, 16, 8
    sheet.add_chart(chart, place)


def one_page_wide(sheet: Any, tall: int = 1) -> None:
    """Print on one page across, and so many down; 0 for as many as it takes."""
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = 1, tall

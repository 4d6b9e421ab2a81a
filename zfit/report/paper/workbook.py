"""A paper's tables as a workbook, each ready to paste into Word."""

import io
from typing import Any

from zfit.export.description import range_line
from zfit.export.typeset.statement import statement
from zfit.export.workbooks.sheets import about_sheet, header, one_page_wide, paragraph, put
from zfit.expressions.printing import infix
from zfit.gas.rule import PREFIX
from zfit.report.paper.content import Paper
from zfit.report.paper.tables import PaperTable


def workbook(paper: Paper) -> bytes:
    """A sheet for each table, and one for the methods and the equations."""
    from openpyxl import Workbook

    book, model = Workbook(), paper.model
    book.remove(book.worksheets[0])
    for table in (paper.data, paper.coefficients, paper.errors):
        _write(book.create_sheet(table.title), table)
    paragraphs = [paper.methods, f"This command repeats the work: {paper.command}"]
    for part in statement(model).parts:
        equations = [f"{left or 0} = {infix(right)}" for left, right in part.equations]
        values = [
            f"{each.symbol} = {each.value!r}"
            for each in part.constants
            if each.name.startswith(PREFIX)
        ]
        if equations:
            paragraphs += [f"{part.title}:", *equations, *values, *filter(None, [part.remark])]
    about_sheet(book, [*paragraphs, range_line(model)])
    book["About"].title = "Methods"
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def _write(sheet: Any, table: PaperTable) -> None:
    """The headers are in the first row, and the caption stands under the table."""
    from openpyxl.styles import Border, Side

    first_width = max(len(str(row[0])) for row in (table.headers, *table.rows)) + 2
    for column, title in enumerate(table.headers, 1):
        header(
            sheet,
            1,
            column,
            title,
            13 if column > 1 else first_width,
            "right" if column > 1 else "left",
        )
    for line, row in enumerate(table.rows, 2):
        for column, (value, decimals) in enumerate(zip(row, table.decimals, strict=True), 1):
            cell = put(sheet, line, column, "" if value is None else value)
            if decimals is not None:
                cell.number_format = f"0.{'0' * decimals}".rstrip(".")
            if row is table.rows[-1]:
                cell.border = Border(bottom=Side("thin"))
    paragraph(sheet, len(table.rows) + 3, table.caption, len(table.headers), 12)
    one_page_wide(sheet, tall=0)

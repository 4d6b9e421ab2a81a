"""Which workbook a model gets: tables of its own gases if it knows them, else a calculator."""

from typing import Any

from zfit.errors import needless
from zfit.export.pressure_tables import TableOptions
from zfit.export.subject import Subject
from zfit.export.workbooks.calculator import calculator_workbook
from zfit.export.workbooks.samples import sample_workbook


def workbook(subject: Subject, **options: Any) -> bytes:
    """The options are those of a table. A calculator takes only the ``units``."""
    if subject.has_gases:
        return sample_workbook(subject, TableOptions(**options))
    for name in options:
        if name != "units":
            raise needless("This workbook is a calculator, not a table against pressure.", name)
    return calculator_workbook(subject, options.get("units"))

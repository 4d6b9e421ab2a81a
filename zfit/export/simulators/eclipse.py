"""The keywords PVDG and PVZG, which Eclipse and OPM Flow read."""

from collections.abc import Iterable
from typing import Any

from zfit.export.description import comment_lines
from zfit.export.pressure_tables import TableOptions
from zfit.export.simulators.tables import USUAL_ROWS, GasTable, GasTables, gas_tables
from zfit.export.subject import Subject
from zfit.expressions.tape import Array


def pvdg(subject: Subject, **options: Any) -> str:
    """Bg and viscosity against pressure."""
    gases = gas_tables(subject, TableOptions(**options), "PVDG")
    lines = ["PVDG"]
    for table in gases.tables:
        lines += _comments([*table.about, *table.warnings])
        lines += _rows(table, gases.units.pressure, f"Bg ({gases.units.bg})", table.bg)
    return _include(gases, lines)


def pvzg(subject: Subject, **options: Any) -> str:
    """The temperature, then Z and viscosity against pressure."""
    gases = gas_tables(subject, TableOptions(**options), "PVZG")
    lines = ["PVZG"]
    for table in gases.tables:
        lines += _comments([*table.about, *table.warnings])
        lines.append(f"  {table.temperature:.7g} /")
        lines += _rows(table, gases.units.pressure, "Z", table.z)
    notice = "PVZG is for Eclipse. OPM Flow reads it but does not run it; use PVDG there."
    return _include(gases, lines, notice)


def _rows(table: GasTable, pressure_unit: str, header: str, values: Array) -> list[str]:
    lines = [f"-- {f'P ({pressure_unit})':>11} {header:>14} {'mu (cP)':>14}"]
    for row in zip(table.pressure, values, table.viscosity, strict=True):
        lines.append(" ".join(f"{number:14.7g}" for number in row))
    return [*lines, "/"]


def _include(gases: GasTables, keyword: list[str], *notices: str) -> str:
    """The keyword, under comments that say what it is and what the deck will need."""
    count, rows = len(gases.tables), len(gases.tables[0].pressure)
    needs = []
    if count > 1:
        needs.append(f"There are {count} regions: set item 2 of TABDIMS to that.")
    if rows > USUAL_ROWS:
        needs.append(f"A table has {rows} rows: set item 4 of TABDIMS to at least that.")
    needs += notices
    gases.warn(*needs)
    return "\n".join([*_comments([*gases.about, *needs]), *keyword, ""])


def _comments(paragraphs: Iterable[str]) -> list[str]:
    return [f"-- {line}" for line in comment_lines(paragraphs)]

"""The workbook of some matches: for each sample, a sheet of its properties against pressure."""

import io
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from zfit.export.code.straight_line import Identifiers
from zfit.export.description import describe, user_units
from zfit.export.pressure_tables import TableOptions, regions, table_pressures
from zfit.export.subject import Subject
from zfit.export.workbooks.sheets import (
    about_sheet,
    add_chart,
    header,
    one_page_wide,
    paragraph,
    put,
)
from zfit.expressions.tape import Array
from zfit.gas.properties import unit_system
from zfit.model.evaluation import Evaluation, evaluate
from zfit.model.interface import base_of
from zfit.reading.read import one_point
from zfit.reading.vocabulary.units import absolute_unit, convert

_SHEET_ROWS = 30
_PROPERTIES = ["Bg", "cg", "viscosity", "pseudo_pressure"]


def sample_workbook(subject: Subject, options: TableOptions) -> bytes:
    """A sheet of values for each sample, in the units of the data unless others are asked for."""
    from openpyxl import Workbook

    model = subject.model
    units = user_units(base_of(model).provenance)
    if options.units is not None:
        units["P"] = "psia" if unit_system(options.units) == "field" else "bar"
    rows = _SHEET_ROWS if options.rows is None else options.rows
    book = Workbook()
    book.remove(book.worksheets[0])
    titles = _sheet_titles(model.samples)
    for title, region in zip(titles, regions(subject, options, "workbook"), strict=True):
        p = table_pressures(options.p_min, region.p_max, rows, units["P"])
        data = one_point(region.constants, {f"P ({units['P']})": p})
        evaluation = evaluate(
            model, data, properties=_PROPERTIES, viscosity=options.viscosity, interval=True
        )
        temperature = convert(evaluation.points.columns["T"][0], "degR", units["T"])
        heading = f"{region.constants['sample']} at {temperature:.6g} {units['T']}"
        columns = _columns(evaluation, p, units["P"])
        _fill(book.create_sheet(title), heading, region.about[1:], columns)
    note = "These are values, not formulas. Bg is at 14.696 psia and 60 degF."
    about_sheet(
        book, [note, f"The viscosity is that of {evaluation.viscosity_model}.", *describe(model)]
    )
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _columns(found: Evaluation, p: Array, p_unit: str) -> dict[str, Array]:
    absolute = absolute_unit(p_unit)
    per_psi, values, z = convert(1.0, "psia", absolute), found.columns, found.columns["Z_model"]
    return {
        f"P ({p_unit})": p,
        "Z": z,
        f"P/Z ({absolute})": convert(p, p_unit, absolute) / z,
        f"Bg ({'ft3/scf' if absolute == 'psia' else 'm3/sm3'})": values["Bg"],
        f"cg (1/{absolute})": values["cg"] / per_psi,
        "viscosity (cP)": values["viscosity"],
        f"pseudo-pressure ({absolute}2/cP)": values["pseudo_pressure"] * per_psi**2,
        "Z low (90 %)": values["Z_low"],
        "Z high (90 %)": values["Z_high"],
        "basis": np.where(values["in_range"], "measured range", "extrapolated"),
    }


def _sheet_titles(names: Sequence[str]) -> list[str]:
    """Excel allows 31 characters, none of a few marks, and no two titles that differ by case."""
    fresh = Identifiers()
    for reserved in ("About", "History"):
        fresh.new(reserved)
    cleaned = (re.sub(r"[\\/?*\[\]:'\x00-\x1f]", " ", name)[:26].strip() for name in names)
    return [fresh.new(name or "sample") for name in cleaned]


def _number_format(title: str) -> str:
    kinds = {"Z": "0.0000", "P": "0.0##", "viscosity": "0.00000"}
    return next((shown for start, shown in kinds.items() if title.startswith(start)), "0.000E+00")


def _fill(sheet: Any, heading: str, notes: Sequence[str], columns: dict[str, Array]) -> None:
    from openpyxl.styles import Alignment

    put(sheet, 1, 1, heading, bold=True, size=14)
    paragraph(sheet, 2, " ".join(notes), len(columns), 11)
    for at, (title, values) in enumerate(columns.items(), 1):
        header(sheet, 3, at, title, 17 if title == "basis" else 11)
        for row, value in enumerate(values.tolist(), 4):
            if value == value:
                cell = put(sheet, row, at, value)
                cell.number_format, cell.alignment = _number_format(title), Alignment("right")
    last = 3 + len(columns["Z"])
    add_chart(sheet, 1, 2, range(3, last + 1), f"A{last + 2}")
    sheet.freeze_panes = "A4"
    one_page_wide(sheet)

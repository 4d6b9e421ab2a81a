"""A macro-free workbook: pages for a colleague, with the live solver on sheets behind them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from zfit.export.description import (
    absent_components,
    conditions_in_words,
    describe,
    range_in_words,
    user_units,
)
from zfit.export.subject import Subject
from zfit.export.workbooks.sheets import (
    about_sheet,
    add_chart,
    header,
    one_page_wide,
    paragraph,
    put,
    saved,
)
from zfit.export.workbooks.solver import ROW, Solution, solution
from zfit.expressions.printing import short_number
from zfit.expressions.tape import Array
from zfit.gas.properties import unit_system
from zfit.gas.rule import PREFIX
from zfit.model.correlation import Correlation
from zfit.model.typical import middle, typical_state
from zfit.reading.vocabulary.units import UNITS, convert
from zfit.templates.form import equation_lines
from zfit.templates.groups import LABEL
from zfit.templates.jumps import describe_group
from zfit.templates.quantities import FRACTIONS, OTHER_IMPURITIES

_HEADER_ROW, _ROWS, _MOST_COLUMNS, _WIDTH = 3, 25, 30, 11
_LINES = range(_HEADER_ROW + 1, _HEADER_ROW + 1 + _ROWS)
_STANDARD = {"pressure": "psia", "temperature": "degR", "fraction": "fraction"}


@dataclass(frozen=True)
class Input:
    """A yellow column. ``values`` are in its own unit; ``scale`` leads to the model's."""

    header: str
    values: Array
    scale: tuple[float, float] = (1, 0)

    @property
    def standard(self) -> Array:
        """In the model's unit."""
        return self.values * self.scale[0] + self.scale[1]


def _units(model: Correlation, system: str | None) -> dict[str, str]:
    if system is None:
        return user_units(model.provenance, with_fractions=True)
    p, t = ("psia", "degF") if unit_system(system) == "field" else ("bar", "degC")
    return {"P": p, "T": t, "fractions": "fraction"}


def _gas_inputs(model: Correlation, units: Mapping[str, str]) -> dict[str, Input]:
    """A sweep of pressure for a typical gas. Rare impurities that the data lack get no column."""
    state, inputs = typical_state(model), {}

    def add(name: str, standard: Any, kind: str, unit: str, digits: int) -> None:
        shown = np.broadcast_to(convert(standard, _STANDARD[kind], unit), _ROWS)
        rounded = np.array([float(f"{value:.{digits}g}") for value in shown])
        inputs[name] = Input(f"{name} ({unit})", rounded, UNITS[kind][unit])

    add("P", np.linspace(*state.pressures, _ROWS), "pressure", units["P"], 3)
    add("T", state.temperature, "temperature", units["T"], 3)
    for name, value in state.gas.items():
        if name not in FRACTIONS:
            inputs[name] = Input(name, np.full(_ROWS, value))
        elif not (name in OTHER_IMPURITIES and name in absent_components(model)):
            add(name, value, "fraction", units["fractions"], 4)
    return inputs | _label(model)


def _own_inputs(subject: Subject) -> dict[str, Input]:
    """A sweep of the first input, inside the range of the first member, on which a page opens."""
    model = subject.members[0].correlation
    first, *others = model.inputs
    values = {first: np.array([middle(model, first, (row + 0.5) / _ROWS) for row in range(_ROWS)])}
    values |= {name: np.full(_ROWS, middle(model, name)) for name in others}
    inputs = {}
    for name, column in values.items():
        unit = model.form.spec.units.get(name)
        inputs[name] = Input(f"{name} ({unit})" if unit else name, column)
    return inputs | _label(subject.correlation)


def _label(model: Correlation) -> dict[str, Input]:
    return {LABEL: Input("label number", np.ones(_ROWS))} if model.form.labels else {}


def _cells(inputs: Mapping[str, Input]) -> dict[str, str]:
    from openpyxl.utils import get_column_letter

    return {name: get_column_letter(place) + ROW for place, name in enumerate(inputs, 1)}


def _links(page: str, inputs: Mapping[str, Input]) -> dict[str, str]:
    """How the solver reads each input, in the model's unit."""
    links = {}
    for name, cell in _cells(inputs).items():
        factor, offset = map(short_number, inputs[name].scale)
        links[name] = (
            f"{page}!{cell}" + f"*{factor}" * (factor != "1") + f"+{offset}" * (offset != "0")
        )
    return links


def calculator_workbook(subject: Subject, units: str | None) -> bytes:
    """A page from the gas if there is a rule, and one from the inputs; coefficients; notes."""
    from openpyxl import Workbook

    model, book = subject.correlation, Workbook()
    book.remove(book.worksheets[0])
    shown = _units(model, units)
    pages = {"Gas": _gas_inputs(model, shown)} if model.works_from_gas else {}
    pages["Reduced" if model.form.is_z else "Calculator"] = _own_inputs(subject)
    sheets = [book.create_sheet(title) for title in pages]
    addresses = _coefficient_sheet(book.create_sheet("Coefficients"), model)
    about_sheet(book, [*describe(model), *equation_lines(model.form.spec)])
    results = {}
    for sheet, solver in zip(sheets, ("Solver", "Solver2"), strict=False):
        inputs = pages[sheet.title]
        solved = solution(subject, _links(sheet.title, inputs), addresses, sheet.title == "Gas")
        _solver_sheet(book.create_sheet(solver), solved, sheet.title)
        results[sheet.title] = _page(sheet, subject, inputs, solved, solver, shown)
    return saved(book, results)


def _results(subject: Subject, inputs: Mapping[str, Input], from_gas: bool) -> dict[str, Array]:
    """zfit's own values, for programs that show a workbook without calculating it."""
    model = subject.correlation
    columns = {name: column.standard for name, column in inputs.items()}
    if LABEL in columns:
        columns[LABEL] = columns[LABEL] - 1
    if from_gas and model.rule:
        gas = {name: columns.get(name, np.zeros(_ROWS)) for name in model.rule.inputs}
        tpc, ppc = model.rule.criticals(gas, model.coefficients)
        columns |= gas | {"Ppr": columns["P"] / ppc, "Tpr": columns["T"] / tpc}
    output = model.form.solve(columns, model.coefficients)[0]
    # A page opens on the first label.
    return {**columns, model.output: output, "in range": subject.members[0].domain.covers(columns)}


def _page(
    sheet: Any,
    subject: Subject,
    inputs: Mapping[str, Input],
    solved: Solution,
    solver: str,
    units: Mapping[str, str],
) -> dict[str, Any]:
    """Writes one page, and returns the value of each formula on it."""
    model, from_gas = subject.correlation, sheet.title == "Gas"
    shown = dict(list(solved.results.items())[: _MOST_COLUMNS - len(inputs)])
    headers = [column.header for column in inputs.values()] + list(shown)
    for position, text in enumerate(headers, 1):
        header(sheet, _HEADER_ROW, position, text, _WIDTH)

    # From the gas, a row needs P, T and the first part of the gas.
    needed = list(_cells(inputs).values())[: 3 if from_gas else len(model.inputs)]
    is_blank = f"COUNT({','.join(needed)})<{len(needed)}"
    formats = {model.output: "0.00000", "in range": "General"}
    results = _results(subject, inputs, from_gas)
    values: dict[str, Any] = {}
    for row, line in enumerate(_LINES):
        values |= _input_row(sheet, inputs, row)
        for position, (name, source) in enumerate(shown.items(), len(inputs) + 1):
            formula = f'=IF({is_blank},"",{solver}!{source})'.replace(ROW, str(line))
            cell = sheet.cell(line, position, formula)
            cell.number_format = formats.get(name, "0.000")
            values[cell.coordinate] = results[name][row]
    _dress(sheet, model, len(inputs), len(shown), _advice(model, sheet.title, solver, units))
    return values


def _input_row(sheet: Any, inputs: Mapping[str, Input], row: int) -> dict[str, Any]:
    """Yellow cells. Below the first row, all but the first repeat the top one, by a formula."""
    from openpyxl.styles import PatternFill

    values = {}
    for position, column in enumerate(inputs.values(), 1):
        cell = put(sheet, _LINES[row], position, column.values[row])
        cell.fill = PatternFill("solid", "FFF9DB")
        if row and position > 1:
            cell.value = f"={cell.column_letter}${_LINES[0]}"
            values[cell.coordinate] = column.values[row]
    return values


def _dress(sheet: Any, model: Correlation, inputs: int, results: int, advice: str) -> None:
    """The title, the advice, the mark on rows out of range, the chart and the page."""
    from openpyxl.formatting.rule import Rule
    from openpyxl.styles import Font, PatternFill
    from openpyxl.styles.differential import DifferentialStyle
    from openpyxl.utils import get_column_letter as letter

    narrow = (width := inputs + results) <= 10
    across = width + 8 if narrow else width
    given = "P, T and the gas" if sheet.title == "Gas" else ", ".join(model.form.inputs)
    put(sheet, 1, 1, f"{model.name}: {model.form.output} from {given}", bold=True, size=14)
    paragraph(sheet, 2, advice, across, _WIDTH)
    check = f"${letter(inputs + 2)}{_LINES[0]}"
    alarm = DifferentialStyle(Font(color="9A3F00"), fill=PatternFill("solid", bgColor="FDE3D3"))
    sheet.conditional_formatting.add(
        f"{letter(inputs + 1)}{_LINES[0]}:{letter(inputs + 2)}1000",
        Rule("expression", formula=[f"AND(ISLOGICAL({check}),NOT({check}))"], dxf=alarm),
    )
    place = f"{letter(width + 2)}{_LINES[0]}" if narrow else f"A{_LINES[-1] + 2}"
    add_chart(sheet, 1, inputs + 1, range(_HEADER_ROW, _LINES.stop), place)
    sheet.freeze_panes = sheet.cell(_LINES[0], 1)
    one_page_wide(sheet, landscape=True)


def _advice(model: Correlation, page: str, solver: str, units: Mapping[str, str]) -> str:
    sentences = []
    if model.has_own_rule and page == "Reduced":
        sentences.append(model.rule_choice.own_rule_notice)
    sentences.append(
        "Type in the yellow cells; lower rows repeat the first row's until you type over them. "
        f"For more rows, fill the last row down here and on the sheet {solver}."
    )
    covered = conditions_in_words(model, units)
    if covered and page == "Gas":
        sentences.append(f"The data covered {covered}.")
    limits = range_in_words(model, with_gas=page == "Gas")
    if limits:
        sentences.append(f"The range check asks for {limits}.")
    interval = model.prediction_interval
    if interval and interval.relative:
        share, width = 100 * interval.level, 100 * interval.half_width
        sentences.append(f"In range, {share:g} % of new measurements lie within {width:.2g} %.")
    return " ".join(sentences)


def _solver_sheet(sheet: Any, solved: Solution, page: str) -> None:
    put(sheet, 1, 1, f"Each row computes the same row of the sheet {page}. Change nothing here.")
    for column, text in enumerate(solved.headers, 1):
        put(sheet, _HEADER_ROW, column, text, bold=True)
    formulas = ["=" + formula.replace(" ", "") for formula in solved.formulas]
    for line in _LINES:
        for column, formula in enumerate(formulas, 1):
            sheet.cell(line, column, formula.replace(ROW, str(line)))
    # In full it would take hundreds of pages.
    sheet.print_area = "A1:H1"


def _coefficient_sheet(sheet: Any, model: Correlation) -> dict[str, str]:
    """Writes each coefficient once, and returns its address."""
    values = {**(model.rule.values if model.rule else {}), **model.coefficients}
    ordered = sorted(values, key=lambda name: name.startswith(PREFIX))
    header(sheet, 1, 1, "coefficient", 22, "left")
    header(sheet, 1, 2, "value", 24)
    for row, name in enumerate(ordered, 2):
        put(sheet, row, 1, name)
        put(sheet, row, 2, values[name])
    lists = [("label number", [f"{model.form.spec.group_column} {x}" for x in model.form.labels])]
    if model.form.spec.groups:
        lists.append(("group", [describe_group(model.form, piece) for piece in model.form.pieces]))
    for column, (title, entries) in zip((4, 7), [pair for pair in lists if pair[1]], strict=False):
        put(sheet, 1, column, title, True)
        for index, entry in enumerate(entries, 1):
            put(sheet, index + 1, column, index)
            put(sheet, index + 1, column + 1, entry)
    for letter, width in {"D": 14, "E": 40, "H": 40}.items():
        sheet.column_dimensions[letter].width = width
    one_page_wide(sheet, tall=0)
    return {name: f"Coefficients!$B${row}" for row, name in enumerate(ordered, 2)}

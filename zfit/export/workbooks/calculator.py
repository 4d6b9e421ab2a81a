"""A macro-free workbook with live formulas.

Cells are referred to by address: names such as A1, b1, r and c cannot be defined in Excel. An
implicit form is solved by the march of ``expressions.roots``, unrolled into helper columns, so
there is no circular reference.
"""

import io
from collections.abc import Mapping, Sequence
from typing import Any

from zfit.errors import InputError, Option
from zfit.export.code.source import conditions, ranged_terms
from zfit.export.code.straight_line import flatten
from zfit.export.description import describe
from zfit.export.workbooks.sheets import put
from zfit.expressions import roots
from zfit.expressions.graph import Node, symbol
from zfit.expressions.kernel import Explicit, Implicit
from zfit.expressions.printing import Dialect, short_number
from zfit.expressions.tape import free_of
from zfit.gas.analysis import fraction_sum
from zfit.gas.rule import PREFIX
from zfit.model.model import RANGE_SLACK, Model
from zfit.templates.form import Piece, equation_lines
from zfit.templates.groups import LABEL
from zfit.templates.jumps import describe_group

_DIALECT = Dialect(
    number=lambda value: short_number(value).upper(),
    power_operator="^",
    call=lambda name: name.upper() + "({0})",
    special={"log": "LN({0})"},
)
# Enough to stride across the whole bracket and then converge, even next to a double root.
_STEPS = roots.STRIDES + 24
_FIRST_ROW, _EXAMPLES, _MOST_COLUMNS = 4, 8, 16384
# Stands for the row number in a formula.
_ROW = "§"
_LEAN_GAS = {"gravity": 0.65, "C1": 0.9, "C2": 0.06, "C3": 0.04}


class Row:
    """The columns of one calculation: inputs, then results, then helpers."""

    def __init__(self) -> None:
        self.headers: list[str] = []
        self.formulas: list[str] = []

    def add(self, header: str | None, formula: str = "") -> str:
        """A new column, and how a formula in the same row refers to it."""
        from openpyxl.utils import get_column_letter

        if len(self.headers) == _MOST_COLUMNS:
            raise InputError(
                "This model needs more columns than Excel has.", "Use {}.", Option("to", "vba")
            )
        self.headers.append(header or "part")
        self.formulas.append(formula)
        return f"{get_column_letter(len(self.headers))}{_ROW}"

    def compute(
        self,
        nodes: Sequence[Node],
        known: dict[Node, str],
        terms: Mapping[str, Node],
        keep: bool = False,
    ) -> list[str]:
        """The formula of each node, with helper columns for its parts."""
        names = {node: name for name, node in reversed(list(terms.items()))}
        return flatten(nodes, known, _DIALECT, self.add, names, longest=1500, keep=keep)


def workbook(model: Model) -> bytes:
    """The sheets: a calculator from the gas if there is a rule, one from the inputs, and notes."""
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.worksheets[0])
    titles = ["Gas"] * bool(model.rule) + ["Reduced" if model.form.is_z else "Calculator"]
    sheets = [book.create_sheet(title) for title in titles]
    addresses = _coefficient_sheet(book.create_sheet("Coefficients"), model)
    for sheet in sheets:
        _calculator(sheet, model, addresses, from_gas=sheet.title == "Gas")
    about = book.create_sheet("About")
    for index, line in enumerate([*describe(model), "", *equation_lines(model.form.spec)], 1):
        put(about, index, 1, line, bold=index == 1)
    about.column_dimensions["A"].width = 120
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _coefficient_sheet(sheet: Any, model: Model) -> dict[str, str]:
    """Writes each coefficient once, and returns its address."""
    values = {**(model.rule.values if model.rule else {}), **model.coefficients}
    ordered = sorted(values, key=lambda name: name.startswith(PREFIX))
    put(sheet, 1, 1, "coefficient", True)
    put(sheet, 1, 2, "value", True)
    for row, name in enumerate(ordered, 2):
        put(sheet, row, 1, name)
        put(sheet, row, 2, values[name])
    lists = [("label number", [f"{model.form.spec.group_column} {x}" for x in model.form.labels])]
    if model.form.spec.groups:
        lists.append(("group", [describe_group(model.form, piece) for piece in model.form.pieces]))
    for column, (header, entries) in zip((4, 7), [pair for pair in lists if pair[1]], strict=False):
        put(sheet, 1, column, header, True)
        for index, entry in enumerate(entries, 1):
            put(sheet, index + 1, column, index)
            put(sheet, index + 1, column + 1, entry)
    for letter, width in {"A": 22, "B": 24, "D": 14, "E": 40, "H": 40}.items():
        sheet.column_dimensions[letter].width = width
    return {name: f"Coefficients!$B${row}" for row, name in enumerate(ordered, 2)}


def _calculator(sheet: Any, model: Model, addresses: Mapping[str, str], from_gas: bool) -> None:
    form, rule, row = model.form, model.rule, Row()
    if from_gas and rule:
        headers = {"P": "P (psia)", "T": "T (degF)", **{name: name for name in rule.inputs}}
    else:
        units = form.spec.units
        headers = {n: f"{n} ({units[n]})" if n in units else n for n in form.inputs}
    headers |= {LABEL: "label number"} if form.labels else {}
    cells = {name: row.add(header) for name, header in headers.items()}
    required = [cells[name] for name in list(headers)[: 3 if from_gas else len(form.inputs)]]
    row.add(form.output)
    row.add("in range")
    if from_gas and rule:
        known = {symbol(name): cells[name] for name in rule.inputs}
        known |= {symbol(name.removeprefix(PREFIX)): addresses[name] for name in rule.values}
        tpc, ppc = row.compute([rule.terms["Tpc"], rule.terms["Ppc"]], known, rule.terms, keep=True)
        cells["Ppr"] = row.add("Ppr", f"{cells['P']}/{ppc}")
        cells["Tpr"] = row.add("Tpr", f"({cells['T']}+459.67)/{tpc}")
    value = _output(model, row, cells, addresses)
    limited = ranged_terms(model)
    texts = row.compute(
        list(limited.values()), {symbol(n): cells[n] for n in form.inputs}, limited, True
    )
    names = {**cells, **dict(zip(limited, texts, strict=True))}
    box = {name: span for name, span in model.range.items() if name in names}
    tests = conditions(box, names, _DIALECT.number, RANGE_SLACK) or ["TRUE"]
    if form.is_z:
        value = f"IF(OR({cells['Ppr']}<0,{cells['Tpr']}<=0),NA(),{value})"
    if from_gas and rule:
        names_in_sum, least, most = fraction_sum(rule)
        total = f"SUM({','.join(cells[name] for name in names_in_sum)})"
        value = f"IF(OR({total}<{least},{total}>{most}),NA(),{value})"
    blank = f"COUNT({','.join(required)})<{len(required)}"
    at = len(headers)
    row.formulas[at : at + 2] = [
        f'IF({blank},"",{x})' for x in (value, f"IFERROR(AND({','.join(tests)}),FALSE)")
    ]
    _write(sheet, model, row, _examples(model, list(headers), from_gas))


def _output(model: Model, row: Row, cells: Mapping[str, str], addresses: Mapping[str, str]) -> str:
    form, group = model.form, ""
    if form.spec.groups:
        # Exactly one test holds, so the sum is that group's number. Nested IFs stop at 64.
        tests = [conditions(piece.box, cells, _DIALECT.number) or ["TRUE"] for piece in form.pieces]
        terms = [f"{index}*AND({','.join(test)})" for index, test in enumerate(tests, 1)]
        parts = ["+".join(terms[start : start + 40]) for start in range(0, len(terms), 40)]
        group = row.add(
            "group", "+".join(row.add(None, p) for p in parts) if parts[1:] else parts[0]
        )
    results: dict[Explicit, str] = {}
    for piece in form.pieces:
        if piece.kernel in results:
            continue
        known = {symbol(name): cells[name] for name in form.inputs}
        for key in (key for key in piece.names if key in piece.kernel.symbols):
            own = [addresses[p.names[key]] if key in p.names else "0" for p in form.pieces]
            varies = len(set(own)) > 1
            known[symbol(key)] = (
                row.add(key, f"CHOOSE({group},{','.join(own)})") if varies else own[0]
            )
        if isinstance(piece.kernel, Implicit):
            text = _march(piece.kernel, piece, row, known)
        else:
            text = row.compute([piece.kernel.value], known, piece.terms)[0]
        results[piece.kernel] = row.add(f"equation {len(results) + 1}", text) if group else text
    if not group:
        return results[form.pieces[0].kernel]
    return f"CHOOSE({group},{','.join(results[piece.kernel] for piece in form.pieces)})"


def _march(kernel: Implicit, piece: Piece, row: Row, known: dict[Node, str]) -> str:
    nodes, unknown = [kernel.residual, kernel.residual_slope], symbol(kernel.unknown)
    row.compute(free_of([*nodes, kernel.value], kernel.unknown), known, piece.terms, keep=True)
    low, high = (f"({_DIALECT.number(end)})" for end in kernel.bracket)
    stride = _DIALECT.number((kernel.bracket[1] - kernel.bracket[0]) / roots.STRIDES)
    x, below, above = row.add(f"{kernel.unknown} 0", low), low, f"({high}+1)"
    side = scale = ""
    for step in range(1, _STEPS + 1):
        residual, slope = row.compute(nodes, {**known, unknown: x}, {})
        residual, slope = row.add("residual", residual), row.add("slope", slope)
        side = side or row.add("side", f"IF({residual}>0,-1,1)")
        scale = scale or row.add("scale", f"ABS({residual})+ABS({slope})*{stride}")
        below = row.add("below", f"IF({side}*{residual}>0,{below},{x})")
        above = row.add("above", f"IF({side}*{residual}>0,{x},{above})")
        tangent, limit = f"IFERROR({x}-{residual}/{slope},{low})", f"MIN({x}+{stride},{high})"
        trusted = f"AND({tangent}>{below},{tangent}<IF({above}<={high},{above},{limit}))"
        fallback = f"IF({above}<={high},({below}+{above})/2,{limit})"
        settled = f"ABS({residual})<=1E-12*{scale}"
        x = row.add(
            f"{kernel.unknown} {step}", f"IF({settled},{x},IF({trusted},{tangent},{fallback}))"
        )
    value, residual = row.compute([kernel.value, kernel.residual], {**known, unknown: x}, {})
    return f"IF(ABS({residual})<={_DIALECT.number(roots.RESIDUAL_TOLERANCE)}*{scale},{value},NA())"


def _examples(model: Model, names: Sequence[str], from_gas: bool) -> list[list[float]]:
    def middle(name: str, share: float = 0.5) -> float:
        span = model.range.get(name)
        if span is None or span.high - span.low == float("inf"):
            return 1 + 2 * share
        return float(f"{span.low + share * (span.high - span.low):.3g}")

    rows = []
    for index in range(_EXAMPLES):
        share = (index + 0.5) / _EXAMPLES
        own = (
            {"P": 500.0 * (index + 1), "T": 180.0}
            if from_gas
            else {names[0]: middle(names[0], share)}
        )
        typical = {
            name: middle(name)
            for name in names
            if not from_gas or (name in model.range and "C1" not in names)
        }
        fixed = {name: typical.get(name, _LEAN_GAS.get(name, 0.0)) for name in names}
        rows.append(list((fixed | own | ({LABEL: 1.0} if LABEL in names else {})).values()))
    return rows


def _write(sheet: Any, model: Model, row: Row, examples: list[list[float]]) -> None:
    from openpyxl.styles import PatternFill
    from openpyxl.utils import get_column_letter

    shown = len(examples[0]) + 2
    put(sheet, 1, 1, describe(model)[0], bold=True)
    advice = "Type in the yellow cells. For more rows, select a whole row and fill it down."
    advice = model.own_rule_notice if model.has_own_rule and sheet.title == "Reduced" else advice
    put(sheet, 2, 1, advice + (" Components are mole fractions." if sheet.title == "Gas" else ""))
    for column, header in enumerate(row.headers, 1):
        put(sheet, _FIRST_ROW - 1, column, header, bold=True)
    for number, example in enumerate(examples, _FIRST_ROW):
        for column, formula in enumerate(row.formulas, 1):
            if formula:
                sheet.cell(
                    number, column, "=" + formula.replace(_ROW, str(number)).replace(" ", "")
                )
            else:
                put(sheet, number, column, example[column - 1]).fill = PatternFill(
                    "solid", "FFF9DB"
                )
    for column in range(1, shown + 1):
        sheet.column_dimensions[get_column_letter(column)].width = 12
    if len(row.headers) > shown:
        first, last = get_column_letter(shown + 1), get_column_letter(len(row.headers))
        sheet.column_dimensions.group(first, last, outline_level=1)
    sheet.freeze_panes = sheet.cell(_FIRST_ROW, 1)

"""A model as one row of spreadsheet formulas.

Cells are referred to by address: names such as A1, b1, r and c cannot be defined in Excel. An
implicit form is solved by the march of ``expressions.roots``, unrolled into helper columns, so
there is no circular reference.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from zfit.errors import InputError, Option
from zfit.export.code.source import conditions, ranged_terms
from zfit.export.code.straight_line import flatten
from zfit.expressions import roots
from zfit.expressions.graph import Node, symbol
from zfit.expressions.kernel import Explicit, Implicit
from zfit.expressions.printing import Dialect, short_number
from zfit.expressions.tape import free_of
from zfit.gas.analysis import fraction_sum, plus_needs
from zfit.gas.rule import PREFIX, Rule
from zfit.model.model import RANGE_SLACK, Model
from zfit.templates.form import Piece

_DIALECT = Dialect(
    number=lambda value: short_number(value).upper(),
    power_operator="^",
    call=lambda name: name.upper() + "({0})",
    special={"log": "LN({0})"},
)
# Enough to stride across the whole bracket and then converge, even next to a double root.
_STEPS = roots.STRIDES + 24
_MOST_COLUMNS = 16384
# Stands for the row number in a formula.
ROW = "§"


class Row:
    """The columns of one calculation."""

    def __init__(self) -> None:
        self.headers: list[str] = []
        self.formulas: list[str] = []

    def add(self, header: str | None, formula: str) -> str:
        """A new column, and how a formula in the same row refers to it."""
        from openpyxl.utils import get_column_letter

        if len(self.headers) == _MOST_COLUMNS:
            raise InputError(
                "This model needs more columns than Excel has.", "Use {}.", Option("to", "vba")
            )
        self.headers.append(header or "part")
        self.formulas.append(formula)
        return f"{get_column_letter(len(self.headers))}{ROW}"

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


@dataclass(frozen=True)
class Solution:
    """The columns, and the cell of each result that a page may show, most wanted first."""

    headers: Sequence[str]
    formulas: Sequence[str]
    results: Mapping[str, str]


def solution(
    model: Model, links: Mapping[str, str], addresses: Mapping[str, str], from_gas: bool
) -> Solution:
    """``links`` are the formulas of the inputs, and ``addresses`` the cells of the coefficients."""
    form, row = model.form, Row()
    cells = {name: row.add(name.strip("#"), link) for name, link in links.items()}
    tests, faults, extras = list[str](), list[str](), dict[str, str]()
    if from_gas and model.rule:
        cells = dict.fromkeys(model.rule.inputs, "0") | cells
        extras, tests = _reduce(model.rule, row, cells, addresses)
        cells |= extras
        faults = _faults_of_gas(model.rule, cells)
    value = _output(model, row, cells, addresses)
    limited = ranged_terms(model)
    texts = row.compute(
        list(limited.values()), {symbol(n): cells[n] for n in form.inputs}, limited, True
    )
    names = {**cells, **dict(zip(limited, texts, strict=True))}
    box = {name: span for name, span in model.range.items() if name in names}
    tests += conditions(box, names, _DIALECT.number, RANGE_SLACK)
    faults += [f"{cells['Ppr']}<0", f"{cells['Tpr']}<=0"] if form.is_z else []
    output = row.add(form.output, f"IF(OR({','.join(faults)}),NA(),{value})" if faults else value)
    inside = row.add("in range", f"IFERROR(AND({','.join(tests) or 'TRUE'}),FALSE)")
    return Solution(row.headers, row.formulas, {form.output: output, "in range": inside, **extras})


def _reduce(
    rule: Rule, row: Row, cells: Mapping[str, str], addresses: Mapping[str, str]
) -> tuple[dict[str, str], list[str]]:
    """The cells of Ppr and Tpr; and the tests of the gas, if the rule's range is the model's."""
    known = {symbol(name): cells[name] for name in rule.inputs}
    known |= {symbol(name.removeprefix(PREFIX)): addresses[name] for name in rule.values}
    box = {n: span for step in rule.spec.steps for n, span in step.range.items() if rule.is_own}
    names = ["Tpc", "Ppc", *box]
    texts = row.compute([rule.terms[name] for name in names], known, rule.terms, keep=True)
    found = dict(zip(names, texts, strict=True))
    reduced = {f"{x}pr": row.add(f"{x}pr", f"{cells[x]}/{found[f'{x}pc']}") for x in "PT"}
    return reduced, conditions(box, found, _DIALECT.number, RANGE_SLACK)


def _faults_of_gas(rule: Rule, cells: Mapping[str, str]) -> list[str]:
    names, least, most = fraction_sum(rule)
    fractions = ",".join(cells[name] for name in names)
    faults = [f"SUM({fractions})<{least}", f"SUM({fractions})>{most}", f"MIN({fractions})<0"]
    needs = plus_needs(rule) if "C7plus" in rule.inputs else ()
    return faults + [f"AND({cells['C7plus']}>0,{cells[name]}<=0)" for name in needs]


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

"""A model as one row of spreadsheet formulas.

Cells are referred to by address: names such as A1, b1, r and c cannot be defined in Excel. An
implicit form is solved by the march of ``expressions.roots``, unrolled into helper columns, so
there is no circular reference.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from zfit.errors import InputError, Option
from zfit.export.code.body import conditions
from zfit.export.code.straight_line import flatten
from zfit.export.subject import Subject
from zfit.expressions import roots
from zfit.expressions.graph import Node, symbol
from zfit.expressions.kernel import Explicit, Implicit
from zfit.expressions.printing import Dialect, short_number
from zfit.expressions.tape import free_of
from zfit.gas.analysis import fraction_sum, plus_needs
from zfit.gas.rule import PREFIX, Rule
from zfit.model.correlation import Correlation
from zfit.model.domain import SLACK
from zfit.model.limits import Limit
from zfit.templates.form import Form, Piece
from zfit.templates.groups import LABEL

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
    subject: Subject, links: Mapping[str, str], addresses: Mapping[str, str], from_gas: bool
) -> Solution:
    """``links`` are the formulas of the inputs, and ``addresses`` the cells of the coefficients."""
    model, row = subject.correlation, Row()
    cells = {name: row.add(name.strip("#"), link) for name, link in links.items()}
    reduced: dict[str, str] = {}
    rule_tests: list[str] = []
    faults = []
    if from_gas and model.rule:
        cells = dict.fromkeys(model.rule.inputs, "0") | cells
        limits = subject.members[0].domain.binding_rule_limits
        reduced, rule_tests = _reduce(model.rule, limits, row, cells, addresses)
        cells |= reduced
        faults += _faults_of_gas(model.rule, cells)
    if model.form.is_z:
        faults += [f"{cells['Ppr']}<0", f"{cells['Tpr']}<=0"]

    value = _output(model, row, cells, addresses)
    test = _range_test(subject, row, cells, rule_tests)
    if faults:
        value = f"IF(OR({','.join(faults)}),NA(),{value})"
    results = {
        model.output: row.add(model.output, value),
        "in range": row.add("in range", f"IFERROR({test},FALSE)"),
    }
    return Solution(row.headers, row.formulas, results | reduced)


def _range_test(subject: Subject, row: Row, cells: Mapping[str, str], rule_tests: list[str]) -> str:
    """The formula of the domain, as far as the page gives its quantities."""
    terms = subject.correlation.domain.terms
    known = {symbol(name): cells[name] for name in subject.correlation.inputs}
    texts = row.compute(list(terms.values()), known, terms, keep=True)
    quantities = {**cells, **dict(zip(terms, texts, strict=True))}
    tests = []
    for member in subject.members:
        limits = {**member.domain.state, **member.domain.gas}
        box = {name: span for name, span in limits.items() if name in quantities}
        comparisons = rule_tests + conditions(box, quantities, _DIALECT.number, SLACK)
        tests.append(f"AND({','.join(comparisons) or 'TRUE'})")
    if len(tests) == 1:
        return tests[0]
    # Each in a column of its own, since a formula has a greatest length.
    by_sample = [row.add("in range of a sample", test) for test in tests]
    return f"CHOOSE({cells[LABEL]},{','.join(by_sample)})"


def _reduce(
    rule: Rule,
    limits: Sequence[Limit],
    row: Row,
    cells: Mapping[str, str],
    addresses: Mapping[str, str],
) -> tuple[dict[str, str], list[str]]:
    """The cells of Ppr and Tpr, and the tests of the rule's limits."""
    known = {symbol(name): cells[name] for name in rule.inputs}
    known |= {symbol(name.removeprefix(PREFIX)): addresses[name] for name in rule.values}
    box = {limit.term: limit.span for limit in limits}
    names = ["Tpc", "Ppc", *box]
    texts = row.compute([rule.terms[name] for name in names], known, rule.terms, keep=True)
    terms = dict(zip(names, texts, strict=True))
    reduced = {
        "Ppr": row.add("Ppr", f"{cells['P']}/{terms['Ppc']}"),
        "Tpr": row.add("Tpr", f"{cells['T']}/{terms['Tpc']}"),
    }
    return reduced, conditions(box, terms, _DIALECT.number, SLACK)


def _faults_of_gas(rule: Rule, cells: Mapping[str, str]) -> list[str]:
    names, least, most = fraction_sum(rule)
    fractions = ",".join(cells[name] for name in names)
    faults = [f"SUM({fractions})<{least}", f"SUM({fractions})>{most}", f"MIN({fractions})<0"]
    needs = plus_needs(rule) if "C7plus" in rule.inputs else ()
    return faults + [f"AND({cells['C7plus']}>0,{cells[name]}<=0)" for name in needs]


def _output(
    model: Correlation, row: Row, cells: Mapping[str, str], addresses: Mapping[str, str]
) -> str:
    form = model.form
    if not form.spec.groups:
        return _equation(form, form.pieces[0], "", row, cells, addresses)
    group = _group_number(form, row, cells)
    results: dict[Explicit, str] = {}
    for piece in form.pieces:
        if piece.kernel not in results:
            formula = _equation(form, piece, group, row, cells, addresses)
            results[piece.kernel] = row.add(f"equation {len(results) + 1}", formula)
    return f"CHOOSE({group},{','.join(results[piece.kernel] for piece in form.pieces)})"


def _group_number(form: Form, row: Row, cells: Mapping[str, str]) -> str:
    """Exactly one test holds, so the sum is that group's number. Nested IFs would stop at 64."""
    terms = []
    for number, piece in enumerate(form.pieces, 1):
        tests = conditions(piece.box, cells, _DIALECT.number) or ["TRUE"]
        terms.append(f"{number}*AND({','.join(tests)})")
    sums = ["+".join(terms[start : start + 40]) for start in range(0, len(terms), 40)]
    if len(sums) > 1:
        sums = [row.add(None, part) for part in sums]
    return row.add("group", "+".join(sums))


def _equation(
    form: Form,
    piece: Piece,
    group: str,
    row: Row,
    cells: Mapping[str, str],
    addresses: Mapping[str, str],
) -> str:
    """A piece's equation, with each coefficient chosen by the cell of the ``group``."""
    known = {symbol(name): cells[name] for name in form.inputs}
    for key in filter(piece.kernel.symbols.__contains__, piece.names):
        by_group = [
            addresses[each.names[key]] if key in each.names else "0" for each in form.pieces
        ]
        if len(set(by_group)) == 1:
            known[symbol(key)] = by_group[0]
        else:
            known[symbol(key)] = row.add(key, f"CHOOSE({group},{','.join(by_group)})")
    if isinstance(piece.kernel, Implicit):
        return _march(piece.kernel, piece, row, known)
    return row.compute([piece.kernel.value], known, piece.terms)[0]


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

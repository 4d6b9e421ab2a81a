"""The pieces that every exported function is written from."""

import math
from collections.abc import Callable, Mapping, Sequence

from zfit.export.code.languages import Language
from zfit.export.code.straight_line import Identifiers, flatten
from zfit.expressions.graph import Node, symbol
from zfit.gas.rule import Rule
from zfit.templates.form import Form
from zfit.templates.groups import LABEL, Box
from zfit.templates.intervals import Interval


class Body:
    """The statements of one function, and the variables that they need."""

    def __init__(self, language: Language, known: Mapping[str, str]) -> None:
        self.language = language
        self.known = {symbol(name): text for name, text in known.items()}
        self.variables: list[str] = []
        self._identifiers, self._count = Identifiers(), 0

    def declare(self, wanted: str) -> str:
        """A new variable. Users' names get a prefix, so that none is a reserved word."""
        self.variables.append(self._identifiers.new(wanted))
        return self.variables[-1]

    def compute(
        self, nodes: Sequence[Node], terms: Mapping[str, Node], keep: bool = False
    ) -> tuple[list[str], list[str]]:
        """The assignments that the nodes need, and the text of each node."""
        lines = []

        def store(name: str | None, text: str) -> str:
            self._count += name is None
            variable = self.declare(f"v_{name}" if name else f"t{self._count}")
            lines.append(self.language.assign(variable, text))
            return variable

        names = {node: name for name, node in reversed(list(terms.items()))}
        return lines, flatten(nodes, self.known, self.language.dialect, store, names, keep=keep)


def input_names(form: Form) -> dict[str, str]:
    """The parameter for each input."""
    if form.is_z:
        return {"Ppr": "ppr", "Tpr": "tpr"}
    fresh = Identifiers()
    return {name: fresh.new(f"x_{name}") for name in form.inputs}


def label_parameter(form: Form) -> list[str]:
    """The parameter that follows the inputs, if the form has coefficients by label."""
    return ["label_number"] if form.labels else []


def gas_parameters(rule: Rule) -> list[str]:
    """The parameter for each input of a rule."""
    return [name.lower() for name in rule.inputs]


def main_name(form: Form) -> str:
    """The name of the function that gives the output."""
    return "z_factor" if form.is_z else "predict"


def conditions(
    box: Box, names: Mapping[str, str], text: Callable[[float], str], slack: float = 0.0
) -> list[str]:
    """Comparisons that together say that a point is in a box. ``text`` spells a number."""
    comparisons = []
    for name, span in box.items():
        if name == LABEL:
            # Labels are numbered from 1 for users.
            span = Interval(span.low + 1, span.high + 1)
        ends = ((">", span.low, span.low_closed, -slack), ("<", span.high, span.high_closed, slack))
        for sign, end, is_closed, outwards in ends:
            if not math.isfinite(end):
                continue
            if is_closed and slack:
                end = float(f"{end + outwards * abs(end):.12g}")
            comparisons.append(f"{names[name]} {sign}{'=' if is_closed else ''} {text(end)}")
    return comparisons

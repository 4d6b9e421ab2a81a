"""Typesets a graph as runs of markup, between which a line may break."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from zfit.expressions.graph import Node, walk
from zfit.expressions.printing import ATOM, POWER, PRODUCT, SUM, short_number

GREEK = {
    "alpha": "α",
    "beta": "β",
    "gamma": "γ",
    "delta": "δ",
    "theta": "θ",
    "mu": "μ",
    "pi": "π",
    "rho": "ρ",
    "sigma": "σ",
    "tau": "τ",
    "omega": "ω",
}
# In printed characters. Anything wider must be able to break, to fit a phone or a column.
_WIDEST_UNBROKEN = 36


class Run(NamedTuple):
    """Markup, and about how many characters wide it prints."""

    markup: str
    width: float


Typeset = tuple[list[Run], int]


@dataclass(frozen=True)
class Notation:
    """The markup of each construct, with ``{}`` for its parts."""

    letters: Callable[[str], str]
    subscript: Callable[[str, str], str]
    digits: str
    function: Callable[[str], str]
    marks: Mapping[str, str]

    def symbol(self, name: str) -> Run:
        """``Ppr`` is P with a subscript, and ``j_H2S`` is j with one."""
        match = re.fullmatch(r"([A-Za-z]+?)_?((?:pr|pc)(?:_\w+)?|\d+|(?<=_)\w+)", name)
        head, tail = (match[1], match[2].replace("_", ",")) if match else (name, "")
        letters = self.letters(head)
        width = (1 if head in GREEK else len(head)) + 0.7 * len(tail)
        return Run(self.subscript(letters, tail) if tail else letters, width)

    def number(self, value: float, digits: int | None = None) -> Run:
        """With all its digits, or so many."""
        text = short_number(abs(value)) if digits is None else f"{abs(value):.{digits}g}"
        mantissa, _, exponent = text.partition("e")
        markup = self.digits.format(mantissa)
        if exponent:
            power = self.marks["power"].format(
                self.digits.format(10), self.number(int(exponent))[0]
            )
            markup += self.marks["cross"] + power
        return Run(self.marks["sign"] * (value < 0) + markup, len(text) + 1)

    def runs(self, root: Node) -> list[Run]:
        """The expression as written."""
        done: dict[Node, Typeset] = {}
        for node in walk([root]):
            done[node] = self._spell(node, [done[arg] for arg in node.args])
        return done[root][0]

    def _spell(self, node: Node, args: Sequence[Typeset]) -> Typeset:
        match node.op:
            case "symbol":
                return [self.symbol(node.name)], ATOM
            case "number":
                binding = PRODUCT if "e" in repr(node.value) else ATOM
                return [self.number(node.value)], SUM if node.value < 0 else binding
            case "+" | "-":
                return args[0][0] + self._after(node.op, self._bracket(args[1], PRODUCT), 2), SUM
            case "neg":
                return self._after("sign", self._bracket(args[0], PRODUCT), 1), SUM
            case "*":
                return self._product(node, args, "dot" if _starts_with_digit(node.args[1]) else "*")
            case "/" if max(_joined(arg[0]).width for arg in args) > _WIDEST_UNBROKEN:
                return self._product(node, args, "slash")
            case "/":
                above, below = (_joined(arg[0]) for arg in args)
                markup = self.marks["/"].format(above.markup, below.markup)
                return [Run(markup, max(above.width, below.width))], POWER
            case "**":
                *first, base = self._bracket(args[0], ATOM)
                exponent = _joined(args[1][0])
                markup = self.marks["power"].format(base.markup, exponent.markup)
                return [*first, Run(markup, base.width + 0.7 * exponent.width)], POWER
            case "sqrt" | "abs":
                return [self._wrapped(node.op, _joined(args[0][0]))], POWER
        head, *rest = self._bracket(args[0], ATOM + 1)
        return [Run(self.function(node.op) + head.markup, head.width + 3), *rest], POWER

    def _product(self, node: Node, args: Sequence[Typeset], mark: str) -> Typeset:
        # A leading minus sign needs no brackets, but makes the product bind like a sum.
        signed = args[0][1] == SUM and node.args[0].op not in ("+", "-", "/")
        *first, left = args[0][0] if signed else self._bracket(args[0], PRODUCT)
        divisor = mark == "slash"
        right, *rest = self._after(mark, self._bracket(args[1], ATOM if divisor else PRODUCT), 0.4)
        tight = left.width + right.width <= _WIDEST_UNBROKEN
        middle = [_joined([left, right])] if tight else [left, right]
        # A slash binds like a sum too, lest what follows a/b be read as part of b.
        return [*first, *middle, *rest], SUM if signed or divisor else PRODUCT

    def _after(self, mark: str, runs: Sequence[Run], width: float) -> list[Run]:
        return [Run(self.marks[mark] + runs[0].markup, runs[0].width + width), *runs[1:]]

    def _wrapped(self, mark: str, inner: Run) -> Run:
        return Run(self.marks[mark].format(inner.markup), inner.width + 2)

    def _bracket(self, typeset: Typeset, least: int) -> list[Run]:
        """In brackets, if it binds more weakly than ``least``. Long ones stay open to breaks."""
        runs, binding = typeset
        if binding >= least:
            return runs
        if (whole := _joined(runs)).width <= _WIDEST_UNBROKEN:
            return [self._wrapped("brackets", whole)]
        return [*self._after("(", runs, 2), Run(self.marks[")"], 0)]


def _joined(runs: Sequence[Run]) -> Run:
    return Run("".join(run.markup for run in runs), sum(run.width for run in runs))


def _starts_with_digit(node: Node) -> bool:
    """Or is a fraction, which after a number would read as a mixed one."""
    while node.op in ("*", "**"):
        node = node.args[0]
    return node.op in ("number", "/")

"""Prints a graph as infix text, in the notation of a form file or of another language."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from zfit.expressions.graph import Node, walk

SUM, PRODUCT, POWER, ATOM = range(4)
Printed = tuple[str, int]


def short_number(value: float) -> str:
    """The shortest text that reads back as the same float, without a trailing ``.0``."""
    return repr(float(value)).removesuffix(".0")


@dataclass(frozen=True)
class Dialect:
    """How one language spells numbers, powers and functions."""

    number: Callable[[float], str] = short_number
    # The operator for whole powers, if the language has one, and the call for the others.
    power_operator: str | None = "**"
    power_call: str | None = None
    call: Callable[[str], str] = lambda name: name + "({0})"
    special: Mapping[str, str] = field(default_factory=dict)


def wrap(printed: Printed, least: int) -> str:
    """The text, in brackets if it binds more weakly than ``least``."""
    return printed[0] if printed[1] >= least else f"({printed[0]})"


def spell(node: Node, args: list[Printed], dialect: Dialect) -> Printed:
    """One node, given its printed operands. Brackets keep the order of the arithmetic."""
    op = node.op
    if op == "symbol":
        return node.name, ATOM
    if op == "number":
        return dialect.number(node.value), SUM if node.value < 0 else ATOM
    if op in ("+", "-"):
        return f"{args[0][0]} {op} {wrap(args[1], PRODUCT)}", SUM
    if op in ("*", "/"):
        first = node.args[0]
        # A leading minus sign needs no brackets, but makes the product bind like a sum.
        signed = args[0][1] == SUM and first.op not in ("+", "-")
        left = args[0][0] if signed else wrap(args[0], PRODUCT)
        return f"{left}{op}{wrap(args[1], POWER)}", SUM if signed else PRODUCT
    if op == "neg":
        # Excel reads -x^2 as (-x)^2, and JavaScript refuses -x**2.
        return f"-{wrap(args[0], ATOM)}", SUM
    if op == "**":
        whole = node.args[1].op == "number" and node.args[1].value.is_integer()
        if dialect.power_call and not (whole and dialect.power_operator):
            return dialect.power_call.format(args[0][0], args[1][0]), ATOM
        return f"{wrap(args[0], ATOM)}{dialect.power_operator}{wrap(args[1], ATOM)}", POWER
    if op == "xlogy":
        return f"{wrap(args[0], PRODUCT)}*{_call('log', args[1][0], dialect)}", PRODUCT
    return _call(op, args[0][0], dialect), ATOM


def _call(name: str, operand: str, dialect: Dialect) -> str:
    return (dialect.special.get(name) or dialect.call(name)).format(operand)


def infix(root: Node) -> str:
    """The expression in the notation of a form file."""
    printed: dict[Node, Printed] = {}
    notation = Dialect()
    for node in walk([root]):
        printed[node] = spell(node, [printed[arg] for arg in node.args], notation)
    return printed[root][0]

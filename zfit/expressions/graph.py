"""Expressions as a graph of shared nodes, with exact differentiation.

Equal subexpressions are one object, so identity is equality, and a derivative reuses
whatever the value has already computed. Walks are iterative: a long sum is a deep graph.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass
from threading import Lock
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

FUNCTIONS: dict[str, Callable[..., Any]] = {
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "atan": np.arctan,
    "tanh": np.tanh,
    "abs": np.abs,
}
OPERATIONS: dict[str, Callable[..., Any]] = {
    **FUNCTIONS,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
    "neg": operator.neg,
    # These two arise only in derivatives. x*log(y) has the limit 0 where x = y**e is 0.
    "sign": np.sign,
    "xlogy": lambda x, y: x * np.log(np.where(x == 0, 1.0, y)),
}


@dataclass(frozen=True, eq=False, repr=False)
class Node:
    """A number, a symbol, or an operation on other nodes."""

    op: str
    args: tuple[Node, ...]
    name: str
    value: float
    symbols: frozenset[str]

    def __add__(self, other: Node) -> Node:
        return apply("+", self, other)

    def __sub__(self, other: Node) -> Node:
        return apply("-", self, other)

    def __mul__(self, other: Node) -> Node:
        return apply("*", self, other)

    def __truediv__(self, other: Node) -> Node:
        return apply("/", self, other)

    def __pow__(self, other: Node) -> Node:
        return apply("**", self, other)

    def __neg__(self) -> Node:
        return apply("neg", self)


_nodes: WeakValueDictionary[tuple[object, ...], Node] = WeakValueDictionary()
_lock = Lock()


def verbatim(op: str, *args: Node, name: str = "", value: float = 0.0) -> Node:
    """The node as written, with no simplification."""
    key = (op, name, value, *map(id, args))
    with _lock:
        node = _nodes.get(key)
        if node is None:
            symbols = frozenset([name] if name else []).union(*(arg.symbols for arg in args))
            node = _nodes[key] = Node(op, args, name, value, symbols)
    return node


def number(value: float) -> Node:
    """A constant."""
    return verbatim("number", value=float(value))


def symbol(name: str) -> Node:
    """An input, coefficient or unknown."""
    return verbatim("symbol", name=name)


ZERO, ONE, TWO = number(0), number(1), number(2)
_LEFT_IDENTITY = {"+": ZERO, "*": ONE}
_RIGHT_IDENTITY = {**_LEFT_IDENTITY, "-": ZERO, "/": ONE, "**": ONE}


def apply(op: str, *args: Node) -> Node:
    """An operation, with constants folded and the identities of 0 and 1 removed."""
    if all(arg.op == "number" for arg in args):
        with np.errstate(all="ignore"):
            return number(OPERATIONS[op](*(np.float64(arg.value) for arg in args)))
    left, right = args[0], args[-1]
    if op == "neg" and left.op == "neg":
        return left.args[0]
    if op == "*" and ZERO in (left, right):
        return ZERO
    if right is _RIGHT_IDENTITY.get(op):
        return left
    if left is _LEFT_IDENTITY.get(op):
        return right
    if left is ZERO and op in ("/", "-"):
        return ZERO if op == "/" else -right
    if op == "**" and right is ZERO:
        return ONE
    return verbatim(op, *args)


def walk(roots: Iterable[Node], stop: Container[Node] = ()) -> list[Node]:
    """Every node under the roots, once, operands first. Nodes in ``stop`` count as leaves."""
    order: list[Node] = []
    seen: set[Node] = set()
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        node, expanded = stack.pop()
        if expanded:
            order.append(node)
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            if node not in stop:
                stack.extend((arg, False) for arg in reversed(node.args))
    return order


def substitute(root: Node, bindings: Mapping[str, Node]) -> Node:
    """The expression with symbols replaced, simplified."""
    new: dict[Node, Node] = {}
    for node in walk([root]):
        if node.args:
            new[node] = apply(node.op, *(new[arg] for arg in node.args))
        else:
            new[node] = bindings.get(node.name, node)
    return new[root]


def derivative(root: Node, name: str) -> Node:
    """The exact partial derivative by one symbol."""
    slopes: dict[Node, Node] = {}
    for node in walk([root], stop=_Without(name)):
        if name not in node.symbols:
            slopes[node] = ZERO
        elif not node.args:
            slopes[node] = ONE
        elif len(node.args) == 1:
            slopes[node] = _UNARY[node.op](node.args[0], node, slopes[node.args[0]])
        else:
            slopes[node] = _binary_slope(node, *(slopes[arg] for arg in node.args))
    return slopes[root]


@dataclass(frozen=True)
class _Without:
    """Contains every node that does not involve a symbol."""

    name: str

    def __contains__(self, node: Any) -> bool:
        return self.name not in node.symbols


# Each rule takes the operand, the function's value and the operand's derivative.
_UNARY: dict[str, Callable[[Node, Node, Node], Node]] = {
    "neg": lambda x, y, dx: -dx,
    "exp": lambda x, y, dx: y * dx,
    "log": lambda x, y, dx: dx / x,
    "log10": lambda x, y, dx: dx / (x * number(np.log(10))),
    "sqrt": lambda x, y, dx: dx / (TWO * y),
    "sin": lambda x, y, dx: apply("cos", x) * dx,
    "cos": lambda x, y, dx: -(apply("sin", x) * dx),
    "tan": lambda x, y, dx: (ONE + y * y) * dx,
    "atan": lambda x, y, dx: dx / (ONE + x * x),
    "tanh": lambda x, y, dx: (ONE - y * y) * dx,
    "abs": lambda x, y, dx: apply("sign", x) * dx,
}


def _binary_slope(node: Node, da: Node, db: Node) -> Node:
    a, b = node.args
    if node.op in ("+", "-"):
        return apply(node.op, da, db)
    if node.op == "*":
        return da * b + a * db
    if node.op == "/":
        return (da - node * db) / b
    return b * a ** (b - ONE) * da + apply("xlogy", node, a) * db

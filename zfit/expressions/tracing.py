"""Turns a Python function into an expression, by calling it on stand-ins for its arguments."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from zfit.errors import InputError
from zfit.expressions.graph import FUNCTIONS, Node, number, symbol, verbatim, walk
from zfit.expressions.printing import infix

# A part that is used twice gets a name if it has more nodes than this.
_WORTH_A_NAME = 12
_OPERATORS = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/", "power": "**"}
_RENAMED = {"arctan": "atan", "absolute": "abs", "fabs": "abs", "negative": "neg"}
# NumPy's other functions, in terms of those that a form has.
_COMPOSED: dict[str, Callable[..., Any]] = {
    "positive": lambda x: x,
    "float_power": lambda x, y: x**y,
    "square": lambda x: x**2,
    "reciprocal": lambda x: 1 / x,
    "exp2": lambda x: 2**x,
    "expm1": lambda x: np.exp(x) - 1,
    "log1p": lambda x: np.log(1 + x),
    "log2": lambda x: np.log(x) / math.log(2),
    "sinh": lambda x: (np.exp(x) - np.exp(-x)) / 2,
    "cosh": lambda x: (np.exp(x) + np.exp(-x)) / 2,
    "hypot": lambda x, y: np.sqrt(x**2 + y**2),
    "maximum": lambda x, y: (x + y + abs(x - y)) / 2,
    "minimum": lambda x, y: (x + y - abs(x - y)) / 2,
}
_BRANCHES = (
    "it makes a decision on the value of an input or a coefficient, as an if, max or np.where "
    "does. For other coefficients or another equation in part of the range, use groups"
)


class _Untraceable(TypeError):
    """The function does something that no expression can."""


def _operator(op: str, reflected: bool = False) -> Callable[[Traced, Any], Any]:
    def method(self: Traced, other: Any) -> Any:
        if isinstance(other, np.ndarray) and other.ndim:
            operands = (other, _boxed(self)) if reflected else (_boxed(self), other)
            return getattr(np, next(name for name in _OPERATORS if _OPERATORS[name] == op))(
                *operands
            )
        nodes = [self.node, _node_of(other)]
        return Traced(verbatim(op, *(nodes[::-1] if reflected else nodes)))

    return method


def _branch(self: Traced, *other: Any) -> NoReturn:
    raise _Untraceable(_BRANCHES)


class Traced:
    """A stand-in for a number, which records the arithmetic that is done on it."""

    def __init__(self, node: Node) -> None:
        self.node = node

    __add__, __radd__ = _operator("+"), _operator("+", reflected=True)
    __sub__, __rsub__ = _operator("-"), _operator("-", reflected=True)
    __mul__, __rmul__ = _operator("*"), _operator("*", reflected=True)
    __truediv__, __rtruediv__ = _operator("/"), _operator("/", reflected=True)
    __pow__, __rpow__ = _operator("**"), _operator("**", reflected=True)
    __bool__ = __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = _branch

    def __neg__(self) -> Traced:
        return Traced(verbatim("neg", self.node))

    def __pos__(self) -> Traced:
        return self

    def __abs__(self) -> Traced:
        return Traced(verbatim("abs", self.node))

    def __float__(self) -> NoReturn:
        raise _Untraceable(
            "it needs a plain number, as math.exp, float() or a solver does. Use NumPy's "
            "functions, such as np.exp; for an equation that has to be solved, give implicit="
        )

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        name = ufunc.__name__
        if any(np.ndim(each) for each in inputs if not isinstance(each, Traced)):
            return getattr(ufunc, method)(*map(_boxed, inputs), **keywords)
        if name.startswith(("less", "greater", "equal", "not_equal", "logical")):
            raise _Untraceable(_BRANCHES)
        operands = [Traced(_node_of(each)) for each in inputs]
        if method == "__call__" and name in _COMPOSED:
            return _COMPOSED[name](*operands)
        op = _OPERATORS.get(name) or _RENAMED.get(name, name)
        if method != "__call__" or op not in (*_OPERATORS.values(), *FUNCTIONS, "neg"):
            raise _Untraceable(f"a form has no np.{name}. It has {' '.join(FUNCTIONS)}")
        return Traced(verbatim(op, *(each.node for each in operands)))

    def __getattr__(self, name: str) -> Any:
        # On an array of objects, np.exp(x) calls x.exp().
        ufunc = getattr(np, name, None)
        if not isinstance(ufunc, np.ufunc):
            raise AttributeError(f"an input has no {name}")
        return lambda *others: ufunc(self, *others)


def _boxed(value: Any) -> Any:
    """A stand-in as an array of one object, which NumPy broadcasts as it would a number."""
    if not isinstance(value, Traced):
        return value
    box = np.empty((), object)
    box[()] = value
    return box


def _node_of(value: Any) -> Node:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, Traced):
        return value.node
    if not isinstance(value, Real):
        raise _Untraceable(f"it gives or uses a {type(value).__name__}, where one number is needed")
    return verbatim("neg", number(-float(value))) if float(value) < 0 else number(float(value))


def trace(function: Callable[..., Any], names: Sequence[str]) -> tuple[str, dict[str, str]]:
    """The equation of a function of these keywords, and the terms that it uses twice."""
    try:
        root = _node_of(function(**{name: Traced(symbol(name)) for name in names}))
    except (TypeError, ValueError, AttributeError, IndexError) as error:
        # NumPy puts an error of its own in front of ours.
        cause = error.__cause__ if isinstance(error.__cause__, _Untraceable) else error
        called = getattr(function, "__name__", "The function")
        raise InputError(f"{called} cannot become a form: {str(cause).rstrip('.')}.") from error
    return _with_terms(root, names)


def _with_terms(root: Node, taken: Sequence[str]) -> tuple[str, dict[str, str]]:
    order = walk([root])
    uses = Counter(arg for node in order for arg in node.args)
    fresh = (name for name in map("term{}".format, range(1, len(order))) if name not in taken)
    short: dict[Node, Node] = {}
    sizes: dict[Node, int] = {}
    terms = {}
    for node in order:
        short[node] = verbatim(node.op, *map(short.__getitem__, node.args)) if node.args else node
        sizes[node] = 1 + sum(sizes[arg] for arg in node.args)
        if uses[node] > 1 and sizes[node] > _WORTH_A_NAME:
            name = next(fresh)
            terms[name] = infix(short[node])
            short[node], sizes[node] = symbol(name), 1
    return infix(short[root]), terms

"""Runs a graph on named columns of NumPy arrays."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zfit.expressions.generated import StraightLine
from zfit.expressions.graph import ONE, Node, apply, verbatim, walk

Array = NDArray[Any]
# Name to one-dimensional array, or to a NumPy scalar where every row has the same value.
Columns = Mapping[str, Any]

# The working arrays of a block stay in the processor's cache, which is several times faster
# than whole-array arithmetic, and memory does not grow with the number of points.
BLOCK = 8192


def blocks(size: int) -> Iterator[slice]:
    """Slices that cover ``size`` rows."""
    return (slice(start, min(start + BLOCK, size)) for start in range(0, size, BLOCK))


def take(columns: Columns, rows: Any) -> dict[str, Any]:
    """The chosen rows of every column. Scalars stay scalars."""
    return {name: value[rows] if value.ndim else value for name, value in columns.items()}


def length(columns: Columns) -> int:
    """The number of rows; 1 if every column is a scalar."""
    return next((len(value) for value in columns.values() if value.ndim), 1)


def cheapen(roots: Sequence[Node]) -> list[Node]:
    """The same values, with small whole powers as products: ``pow`` costs twenty of those."""
    new: dict[Node, Node] = {}
    for node in walk(roots):
        args = [new[arg] for arg in node.args]
        exponent = args[1].value if node.op == "**" else 0.0
        if exponent.is_integer() and 0 < abs(exponent) <= 16:
            product = _power(args[0], int(abs(exponent)))
            new[node] = product if exponent > 0 else ONE / product
        elif exponent == 0.5:
            new[node] = apply("sqrt", args[0])
        else:
            new[node] = verbatim(node.op, *args) if args else node
    return [new[root] for root in roots]


def _power(base: Node, exponent: int) -> Node:
    if exponent == 1:
        return base
    return _power(base, exponent // 2) * _power(base, exponent - exponent // 2)


def free_of(roots: Sequence[Node], name: str) -> list[Node]:
    """The largest parts of the roots that do not involve a symbol."""
    parts = [arg for node in walk(roots) if name in node.symbols for arg in node.args]
    return [
        node
        for node in dict.fromkeys([*parts, *roots])
        if node.symbols and name not in node.symbols
    ]


class Program:
    """Computes expressions from named columns. It is compiled when it is first used."""

    def __init__(self, outputs: Sequence[Node], in_place: bool = True) -> None:
        self._outputs, self._in_place = outputs, in_place

    @cached_property
    def names(self) -> list[str]:
        """The columns that it reads."""
        return [node.name for node in self._symbols]

    def __call__(self, columns: Columns) -> list[Any]:
        """Values must be NumPy arrays or scalars, so that 1/0 is inf and not an exception."""
        with np.errstate(all="ignore"):
            return self._run(*(columns[name] for name in self.names))

    @cached_property
    def _symbols(self) -> list[Node]:
        return [node for node in walk(self._outputs) if node.op == "symbol"]

    @cached_property
    def _run(self) -> Callable[..., list[Any]]:
        return StraightLine(cheapen(self._outputs), self._symbols, self._in_place).function()


def rows_by_code(codes: Array) -> list[Array]:
    """For each whole number from 0 to the largest code, the rows that have it."""
    ends = np.cumsum(np.bincount(codes))
    return np.split(np.argsort(codes, kind="stable"), ends[:-1])

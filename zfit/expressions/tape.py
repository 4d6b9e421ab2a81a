"""Runs a graph on NumPy arrays as a flat list of steps."""

import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zfit.expressions.graph import ONE, OPERATIONS, Node, apply, verbatim, walk

Array = NDArray[Any]
# Name to one-dimensional array, or to a NumPy scalar where every row has the same value.
Columns = Mapping[str, Any]

# The working arrays of a block stay in the processor's cache, which is several times faster
# than whole-array arithmetic, and memory does not grow with the number of points.
BLOCK = 8192
_IN_PLACE = {"+": operator.iadd, "-": operator.isub, "*": operator.imul, "/": operator.itruediv}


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


class Tape:
    """Computes ``outputs`` from the values of ``inputs``, which may be any nodes.

    ``in_place`` overwrites spent intermediate arrays, and so needs every array to have one shape.
    """

    def __init__(
        self, outputs: Sequence[Node], inputs: Sequence[Node], in_place: bool = False
    ) -> None:
        slots = {node: index for index, node in enumerate(inputs)}
        order = [node for node in walk(outputs, stop=slots) if node not in slots]
        constants = [node for node in order if node.op == "number"]
        slots.update({node: len(inputs) + index for index, node in enumerate(constants)})
        last_use = {arg: node for node in order for arg in node.args}
        self._steps: list[tuple[Callable[..., Any], int, int, int]] = []
        size, kept, given = len(slots), set(outputs), set(inputs)
        # A slot is reused after its last reader, which frees the array while it is in cache.
        spare: list[int] = []
        for node in order:
            if node.op == "number":
                continue
            spent = [a for a in dict.fromkeys(node.args) if last_use[a] is node and a not in kept]
            spare.extend(slots[arg] for arg in spent)
            if not spare:
                spare.append(size)
                size += 1
            slots[node] = spare.pop()
            args, function = list(node.args), OPERATIONS[node.op]
            owned = [arg for arg in spent if arg.args and arg not in given]
            if owned and node.op in ("+", "*") and args[0] not in owned:
                args.reverse()
            if in_place and args[0] in owned:
                function = _IN_PLACE.get(node.op, function)
            second = slots[args[1]] if len(args) == 2 else -1
            self._steps.append((function, slots[node], slots[args[0]], second))
        self._tail: list[Any] = [np.float64(node.value) for node in constants]
        self._tail += [None] * (size - len(inputs) - len(constants))
        self._outputs = [slots[node] for node in outputs]

    def __call__(self, *values: Any) -> list[Any]:
        """Values must be NumPy arrays or scalars, so that 1/0 is inf and not an exception."""
        slots = [*values, *self._tail]
        for function, target, first, second in self._steps:
            if second < 0:
                slots[target] = function(slots[first])
            else:
                slots[target] = function(slots[first], slots[second])
        return [slots[index] for index in self._outputs]


class Program:
    """Computes expressions from named columns."""

    def __init__(self, outputs: Sequence[Node], in_place: bool = True) -> None:
        symbols = [node for node in walk(outputs) if node.op == "symbol"]
        self.names = [node.name for node in symbols]
        self._tape = Tape(cheapen(outputs), symbols, in_place)

    def __call__(self, columns: Columns) -> list[Any]:
        with np.errstate(all="ignore"):
            return self._tape(*(columns[name] for name in self.names))

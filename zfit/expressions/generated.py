"""Turns a graph into a straight-line Python function.

Form files are data, so no text of theirs may reach the interpreter. The source here holds only
numbered names and the fixed spellings below; constants are handed over as values.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from zfit.expressions.graph import FUNCTIONS, OPERATIONS, Node, walk

Function = Callable[..., list[Any]]
_INFIX = ("+", "-", "*", "/")
_CALLS = {op: "power" if op == "**" else op for op in OPERATIONS if op not in _INFIX}


class Arithmetic(NamedTuple):
    """The type of the constants, and the function behind each operation."""

    constant: Callable[[float], Any]
    functions: Mapping[str, Callable[..., Any]]


ON_ARRAYS = Arithmetic(np.float64, OPERATIONS)
# NumPy combines an array with one of no dimensions a third faster than with a scalar.
ON_SHORT_ARRAYS = Arithmetic(np.array, OPERATIONS)
# Where NumPy gives inf or NaN, these raise one of FLOAT_ERRORS.
ON_FLOATS = Arithmetic(
    float,
    {
        **OPERATIONS,
        **{name: getattr(math, name, abs) for name in FUNCTIONS},
        "**": math.pow,
    },
)
FLOAT_ERRORS = (ArithmeticError, ValueError)


class StraightLine:
    """Computes ``outputs`` from the values of ``inputs``, which may be any nodes.

    ``in_place`` overwrites spent intermediate arrays, and so needs every array to have one shape.
    """

    def __init__(
        self, outputs: Sequence[Node], inputs: Sequence[Node], in_place: bool = False
    ) -> None:
        names = {node: f"x{index}" for index, node in enumerate(inputs)}
        order = [node for node in walk(outputs, stop=names) if node not in names]
        numbers = [node for node in order if node.op == "number"]
        names |= {node: f"k{index}" for index, node in enumerate(numbers)}
        self._constants = {names[node]: node.value for node in numbers}
        body = _assignments([node for node in order if node.args], set(outputs), names, in_place)
        arguments = ", ".join(f"x{index}" for index in range(len(inputs)))
        body.append(f"return [{', '.join(names[node] for node in outputs)}]")
        self.source = "\n    ".join([f"def run({arguments}):", *body])
        self._code = compile(self.source, "<zfit>", "exec")

    def function(self, arithmetic: Arithmetic = ON_ARRAYS) -> Function:
        """The function, with nothing in its reach but its constants and operations."""
        scope: dict[str, Any] = {"__builtins__": {}}
        scope |= {name: arithmetic.functions[op] for op, name in _CALLS.items()}
        scope |= {name: arithmetic.constant(value) for name, value in self._constants.items()}
        exec(self._code, scope)  # noqa: S102
        run: Function = scope["run"]
        return run


def _assignments(
    steps: Sequence[Node], kept: set[Node], names: dict[Node, str], in_place: bool
) -> list[str]:
    """A name is reused after its last reader, which frees the array while it is in cache."""
    last_use = {arg: node for node in steps for arg in node.args}
    temporary = set(steps) - kept
    lines: list[str] = []
    spare: list[str] = []
    for node in steps:
        args = list(node.args)
        spent = [arg for arg in dict.fromkeys(args) if last_use[arg] is node and arg in temporary]
        if node.op in ("+", "*") and args[0] not in spent:
            args.reverse()
        if in_place and node.op in _INFIX and args[0] in spent:
            spent.remove(args[0])
            names[node] = names[args[0]]
            lines.append(f"{names[node]} {node.op}= {names[args[1]]}")
            spare += [names[arg] for arg in spent]
            continue
        spare += [names[arg] for arg in spent]
        names[node] = spare.pop() if spare else f"v{len(lines)}"
        lines.append(f"{names[node]} = {_expression(node.op, [names[arg] for arg in args])}")
    return lines


def _expression(op: str, args: Sequence[str]) -> str:
    return f" {op} ".join(args) if op in _INFIX else f"{_CALLS[op]}({', '.join(args)})"

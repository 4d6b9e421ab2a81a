"""One equation with fixed coefficients, at one point or a few.

At these sizes the bookkeeping of the kernel costs many times the arithmetic. What is here answers
only where the answer is plain, and otherwise gives None: the kernel then decides.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from zfit.expressions.generated import FLOAT_ERRORS, ON_FLOATS, ON_SHORT_ARRAYS, StraightLine
from zfit.expressions.graph import Node, symbol
from zfit.expressions.kernel import MONOTONIC_CELLS, Explicit, Implicit, Limits
from zfit.expressions.roots import NEWTON_TOLERANCE
from zfit.expressions.tape import Array, cheapen

# The value, and the unknown behind it.
Solution = tuple[Any, Any]
# Each of the kernel's cells is cut in two, so that a corner of every cell lies inside one.
_CELLS = 2 * MONOTONIC_CELLS
_STEPS = range(8)


class _Formula:
    """Expressions of some symbols, whose values come first, and of fixed coefficients."""

    def __init__(
        self, outputs: Sequence[Node], names: Sequence[str], coefficients: Mapping[str, float]
    ) -> None:
        code = StraightLine(cheapen(outputs), [symbol(name) for name in (*names, *coefficients)])
        self._on_floats, self._on_arrays = code.function(ON_FLOATS), code.function()
        self._floats = tuple(map(float, coefficients.values()))
        self._scalars = tuple(map(np.float64, self._floats))

    def on_floats(self, *values: float) -> list[Any]:
        return self._on_floats(*values, *self._floats)

    def on_arrays(self, *values: Any) -> list[Any]:
        return self._on_arrays(*values, *self._scalars)


class SmallExplicit:
    """Points must lie within the ``limits``, which name the inputs in order."""

    def __init__(self, kernel: Explicit, coefficients: Mapping[str, float], limits: Limits) -> None:
        self.kernel, self.coefficients, self.limits = kernel, coefficients, limits
        self._slopes: dict[str, _Formula] = {}

    @cached_property
    def _value(self) -> _Formula:
        return _Formula([self.kernel.value], list(self.limits), self.coefficients)

    def one(self, point: Sequence[float]) -> Solution | None:
        """At one point."""
        try:
            (value,) = self._value.on_floats(*point)
        except FLOAT_ERRORS:
            return None
        return value, value

    def few(self, columns: Sequence[Any]) -> Solution | None:
        """At arrays of one length, or NumPy scalars. The caller silences NumPy."""
        (value,) = self._value.on_arrays(*columns)
        # A value that ignores the arrays, or is one of them, is not the array to hand back.
        return (value + 0.0, value) if value.ndim else None

    def slope(self, name: str) -> _Formula:
        """The total derivative by an input, from the unknown and then the inputs."""
        if name not in self._slopes:
            names = [getattr(self.kernel, "unknown", "#value"), *self.limits]
            self._slopes[name] = _Formula([self.kernel.slope(name)], names, self.coefficients)
        return self._slopes[name]


class SmallImplicit(SmallExplicit):
    """Newton's method in two bounded inputs, from a table of the lowest roots.

    As in the kernel, a root is kept only where the residual is monotonic below it.
    """

    kernel: Implicit

    def __init__(self, kernel: Implicit, coefficients: Mapping[str, float], limits: Limits) -> None:
        super().__init__(kernel, coefficients, limits)
        self._fixed = _Formula(kernel.fixed, list(limits), coefficients)
        self._step = kernel.loop.function(ON_FLOATS)
        self._steps = kernel.loop.function(ON_SHORT_ARRAYS)
        # A point on the upper limit stays in the last cell.
        self._axes = [
            number
            for low, high in limits.values()
            for number in (low, _CELLS * (1 - 1e-12) / (high - low) if high > low else 0.0)
        ]
        self._table = _planes(kernel, coefficients, limits)
        self._cells = self._table.T.tolist()

    def one(self, point: Sequence[float]) -> Solution | None:
        a_low, a_scale, b_low, b_scale = self._axes
        a, b = (point[0] - a_low) * a_scale, (point[1] - b_low) * b_scale
        ceiling, level, by_a, by_b = self._cells[int(a) * _CELLS + int(b)]
        x, step_at = level + by_a * a + by_b * b, self._step
        try:
            fixed = self._fixed.on_floats(*point)
            for _ in _STEPS:
                residual, slope, value, value_slope = step_at(x, *fixed)
                step = residual / slope
                x -= step
                if abs(step) <= NEWTON_TOLERANCE * abs(x):
                    lowest = self.kernel.bracket[0] <= x <= ceiling
                    return (value - value_slope * step, x) if lowest else None
        except FLOAT_ERRORS:
            pass
        return None

    def few(self, columns: Sequence[Any]) -> Solution | None:
        a_low, a_scale, b_low, b_scale = self._axes
        a, b = (columns[0] - a_low) * a_scale, (columns[1] - b_low) * b_scale
        cells = a.astype(np.intp) * _CELLS + b.astype(np.intp)
        ceiling, level, by_a, by_b = self._table.take(cells, axis=1)
        x = level + by_a * a + by_b * b
        fixed = [np.asarray(part) for part in self._fixed.on_arrays(*columns)]
        for count in _STEPS:
            residual, slope, value, value_slope = self._steps(x, *fixed)
            step = residual / slope
            x -= step
            if count and np.count_nonzero(abs(step) <= NEWTON_TOLERANCE * abs(x)) == len(x):
                lowest = np.count_nonzero((x >= self.kernel.bracket[0]) & (x <= ceiling))
                return (value - value_slope * step, x) if lowest == len(x) else None
        return None


def _planes(kernel: Implicit, coefficients: Mapping[str, float], limits: Limits) -> Array:
    """For each cell: how far the residual is monotonic, and a plane through its roots."""
    mesh = np.meshgrid(*(np.linspace(*ends, _CELLS + 1) for ends in limits.values()), indexing="ij")
    columns: dict[str, Any] = {name: np.float64(value) for name, value in coefficients.items()}
    columns |= {name: axis.ravel() for name, axis in zip(limits, mesh, strict=True)}

    def corners(values: Any) -> list[Array]:
        grid = np.broadcast_to(values, mesh[0].size).reshape(mesh[0].shape)
        return [grid[:-1, :-1], grid[1:, :-1], grid[:-1, 1:], grid[1:, 1:]]

    with np.errstate(all="ignore"):
        ceiling = np.min(corners(kernel.monotonic_up_to(columns, {})), axis=0)
    near, along_a, along_b, far = corners(kernel.solve(columns, {})[1])
    by_a, by_b = (along_a - near + far - along_b) / 2, (along_b - near + far - along_a) / 2
    a, b = np.mgrid[:_CELLS, :_CELLS] + 0.5
    level = (near + along_a + along_b + far) / 4 - by_a * a - by_b * b
    return np.array([ceiling, level, by_a, by_b]).reshape(4, -1)


def small_solver(
    kernel: Explicit, coefficients: Mapping[str, float], limits: Limits
) -> SmallExplicit | None:
    """The solver for small calls, if the equation allows one."""
    if not isinstance(kernel, Implicit):
        return SmallExplicit(kernel, coefficients, limits)
    tabled = len(limits) == 2 and np.isfinite(list(limits.values())).all()
    return SmallImplicit(kernel, coefficients, limits) if tabled else None

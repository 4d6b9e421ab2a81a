"""One equation, explicit or implicit, ready to give values and exact derivatives."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from zfit.expressions import roots
from zfit.expressions.generated import Function, StraightLine
from zfit.expressions.graph import Node, derivative, symbol
from zfit.expressions.tape import (
    BLOCK,
    Array,
    Columns,
    Program,
    blocks,
    cheapen,
    free_of,
    length,
    take,
)

Limits = Mapping[str, tuple[float, float]]
MONOTONIC_CELLS = 48


class Explicit:
    """``value`` as a function of inputs and coefficients."""

    def __init__(self, value: Node) -> None:
        self.value = value
        self.symbols = value.symbols
        self._program = Program([value])
        self._gradients: dict[tuple[str, ...], Program] = {}

    def solve(
        self, columns: Columns, limits: Limits, hint: Array | None = None
    ) -> tuple[Array, Array]:
        """The value, and the unknown it came from. With no unknown, the value stands in."""
        value = np.empty(length(columns))
        for rows in blocks(len(value)):
            value[rows] = self._program(take(columns, rows))[0]
        return value, value

    def gradient(self, columns: Columns, root: Array, names: tuple[str, ...]) -> list[Any]:
        """The total derivative of the value by each name."""
        if names not in self._gradients:
            self._gradients[names] = Program([self.slope(name) for name in names])
        return self._gradients[names](self._at(columns, root))

    def slope(self, name: str) -> Node:
        """The total derivative by one name, as an expression."""
        return derivative(self.value, name)

    def is_linear(self, names: Sequence[str]) -> bool:
        """Whether the value is linear in these symbols together."""
        return all(self.slope(name).symbols.isdisjoint(names) for name in names)

    def _at(self, columns: Columns, root: Array) -> Columns:
        return columns


class Implicit(Explicit):
    """``value`` at the lowest root of ``residual`` in a bracket.

    The march alone is always right. Newton's method is many times faster, and its answer is
    kept where the residual is seen to be monotonic below it, so that no lower root exists.
    """

    def __init__(
        self, value: Node, residual: Node, unknown: str, bracket: tuple[float, float]
    ) -> None:
        super().__init__(value)
        self.residual, self.unknown, self.bracket = residual, unknown, bracket
        self.residual_slope = derivative(residual, unknown)
        self.symbols = (value.symbols | residual.symbols) - {unknown}
        loop = cheapen([residual, self.residual_slope, value, derivative(value, unknown)])
        # The parts that do not involve the unknown are computed once, outside the iteration.
        self.fixed = free_of(loop, unknown)
        self._prepare = Program(self.fixed)
        self.loop = StraightLine(loop, [symbol(unknown), *self.fixed], in_place=True)
        self._function = self.loop.function()
        self._cheap_residual = loop[0]
        self.slope_program = Program([self.residual_slope], in_place=False)

    @cached_property
    def _residual(self) -> Function:
        """Only an audit needs it alone."""
        return StraightLine([self._cheap_residual], [symbol(self.unknown), *self.fixed]).function()

    def solve(
        self, columns: Columns, limits: Limits, hint: Array | None = None
    ) -> tuple[Array, Array]:
        """With a ``hint``, the root next to it is followed, and may not be the lowest."""
        size = length(columns)
        value, root = np.empty(size), np.empty(size)
        with np.errstate(all="ignore"):
            start = self._starter(columns, limits) if hint is None else hint.__getitem__
            for rows in blocks(size):
                fixed = self._prepare(take(columns, rows))
                root[rows], value[rows] = roots.newton(
                    self._function, fixed, self.bracket, start(rows)
                )
            ceiling = self.monotonic_up_to(columns, limits) if hint is None else self.bracket[1]
            doubtful = np.flatnonzero(~((root >= self.bracket[0]) & (root <= ceiling)))
            for part in blocks(len(doubtful)):
                again = doubtful[part]
                fixed = self._prepare(take(columns, again))
                root[again] = roots.march(self._function, fixed, self.bracket, len(again))
                value[again] = self._function(root[again], *fixed)[2]
            value[doubtful[np.isnan(root[doubtful])]] = np.nan
        return value, root

    def are_lowest(self, columns: Columns, limits: Limits, root: Array) -> bool:
        """Whether no point has a root below the one given."""
        with np.errstate(all="ignore"):
            doubtful = np.flatnonzero(~(root <= self.monotonic_up_to(columns, limits)))
        if not len(doubtful):
            return True
        lowest = self.solve(take(columns, doubtful), limits)[1]
        return bool(np.allclose(lowest, root[doubtful], rtol=1e-8, atol=0))

    def slope(self, name: str) -> Node:
        pull = derivative(self.value, self.unknown) / self.residual_slope
        return derivative(self.value, name) - pull * derivative(self.residual, name)

    def is_linear(self, names: Sequence[str]) -> bool:
        return False

    def count_roots(self, columns: Columns, samples: int = 241) -> Array:
        """How often the residual changes sign on a fine grid over the bracket."""
        grid = np.linspace(*self.bracket, samples)[:, None]

        def changes(rows: Array, at: Array) -> Array:
            positive = self._residual(at, *self._prepare(take(columns, rows)))[0] > 0
            return np.asarray(np.count_nonzero(positive[1:] != positive[:-1], axis=0))

        everywhere = np.arange(length(columns))
        with np.errstate(all="ignore"):
            # Where the residual is monotonic throughout, the two ends say all.
            counts = np.broadcast_to(changes(everywhere, grid[[0, -1]]), len(everywhere)).copy()
            steady = self.monotonic_up_to(columns, {}) >= self.bracket[1]
            doubtful = everywhere[~np.broadcast_to(steady, len(everywhere))]
            for first in range(0, len(doubtful), 128):
                counts[doubtful[first : first + 128]] = changes(doubtful[first : first + 128], grid)
        return counts

    def _at(self, columns: Columns, root: Array) -> Columns:
        return {**columns, self.unknown: root}

    def monotonic_up_to(self, columns: Columns, limits: Limits) -> Any:
        """For each point, how far the slope of the residual stays clearly on one side of zero.

        In an equation of state that slope depends on temperature alone, so one small grid
        vouches for any number of points.
        """
        varying = [n for n in self.slope_program.names if n != self.unknown and columns[n].ndim]
        if len(varying) > 1:
            return -np.inf
        grid = np.linspace(*self.bracket, 2 * roots.STRIDES + 1)
        probe = {**columns, self.unknown: grid[:, None]}
        cells = MONOTONIC_CELLS
        if varying:
            x = columns[varying[0]]
            low, high = _span(x, limits.get(varying[0]))
            probe[varying[0]] = np.linspace(low, high, cells + 1)
        slope = np.broadcast_to(self.slope_program(probe)[0], (len(grid), cells + 1))
        # The margin allows for a dip between the grid's points.
        steady = np.logical_and.accumulate(slope / slope[0] > 0.03, axis=0)
        ceiling = np.concatenate([[-np.inf], grid])[steady.sum(axis=0)]
        if not varying:
            return ceiling[0]
        inside = (x >= low) & (x <= high)
        if not high > low or ceiling.min() == ceiling.max():
            return np.where(inside, ceiling[0], -np.inf)
        cell = ((x - low) * (cells / (high - low))).astype(np.intp)
        of_cells = np.minimum(ceiling[:-1], ceiling[1:])
        return np.where(inside, of_cells.take(cell, mode="clip"), -np.inf)

    def _starter(self, columns: Columns, limits: Limits) -> Callable[[slice], Array]:
        """Starting values by block: for many points, interpolated from a table of roots."""
        varying = [name for name in sorted(self.symbols) if columns[name].ndim]
        if length(columns) < 4 * BLOCK or len(varying) not in (1, 2):
            return lambda rows: np.full(rows.stop - rows.start, self.bracket[0])
        return self._interpolator(columns, limits, varying)

    def _interpolator(
        self, columns: Columns, limits: Limits, varying: list[str]
    ) -> Callable[[slice], Array]:
        knots = BLOCK if len(varying) == 1 else 128
        spans = [_span(columns[name], limits.get(name)) for name in varying]
        mesh = np.meshgrid(*(np.linspace(*span, knots) for span in spans), indexing="ij")
        probe = {name: columns[name] for name in self.symbols}
        probe.update(zip(varying, map(np.ravel, mesh), strict=True))
        table = np.nan_to_num(self.solve(probe, limits)[1], nan=self.bracket[0])
        return lambda rows: _interpolate(table, knots, spans, [columns[n][rows] for n in varying])


def _span(x: Array, limit: tuple[float, float] | None) -> tuple[float, float]:
    """The extent of the values, cut to the declared range so an outlier cannot coarsen a grid."""
    low, high = limit or (-np.inf, np.inf)
    least, most = np.fmin.reduce(x, initial=np.inf), np.fmax.reduce(x, initial=-np.inf)
    return min(max(least, low), high), max(min(most, high), low)


def _interpolate(
    table: Array, knots: int, spans: Sequence[tuple[float, float]], points: Sequence[Array]
) -> Array:
    """Linear or bilinear interpolation in a flattened table with evenly spaced knots."""
    index: Any = 0
    shares = []
    for (low, high), x in zip(spans, points, strict=True):
        position = (x - low) * ((knots - 1) / (high - low) if high > low else 0.0)
        cell = np.minimum(np.floor(position), knots - 2)
        position -= cell
        shares.append(position)
        index = cell if len(shares) == 1 else index * knots + cell
    index = index.astype(np.intp)

    def along_last(at: Array) -> Array:
        near, result = table.take(at, mode="clip"), table[1:].take(at, mode="clip")
        result -= near
        result *= shares[-1]
        result += near
        return result

    value = along_last(index)
    return value if len(points) == 1 else value + shares[0] * (along_last(index + knots) - value)


@lru_cache(maxsize=256)
def compile_kernel(
    value: Node, residual: Node | None, unknown: str, bracket: tuple[float, float]
) -> Explicit:
    """The kernel of an equation. Groups and refits of one form share it."""
    return Explicit(value) if residual is None else Implicit(value, residual, unknown, bracket)

"""Finds the edges that divide the inputs into the boxes that a form fits best.

The form is linearised, so the misfit of any box follows from sums over its points. Dynamic
programming finds the best set of straight cuts on a coarse grid; each cut is then slid between
the data's own values.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from zfit.errors import InputError
from zfit.templates.groups import Box
from zfit.templates.intervals import Interval
from zfit.templates.tape import Array, Columns

# The most numbers that the table of all boxes may hold.
_BUDGET = 2e7


@dataclass(frozen=True)
class Cut:
    """A box divided at ``name = value``. A side that is None is not divided further."""

    name: str
    value: float
    below: Cut | None
    above: Cut | None


def boxes_of(cut: Cut | None, box: Box | None = None) -> Iterator[Box]:
    """The boxes that the cuts leave. An edge belongs to the box above it."""
    if cut is None:
        yield box or {}
        return
    box = box or {}
    span = box.get(cut.name, Interval())
    yield from boxes_of(
        cut.below, {**box, cut.name: replace(span, high=cut.value, high_closed=False)}
    )
    yield from boxes_of(cut.above, {**box, cut.name: replace(span, low=cut.value, low_closed=True)})


def candidate_edges(column: Array) -> Array:
    """A round number in each gap between the values."""
    levels = np.unique(column)
    if len(levels) > 400:
        picks = np.unique(np.linspace(0, len(levels) - 2, 400).astype(int))
        low, high = levels[picks], levels[picks + 1]
    else:
        low, high = levels[:-1], levels[1:]
    digits = np.ceil(-np.log10((high - low) / 2)).astype(int)
    return np.array(
        [round(float(m), int(d)) for m, d in zip((low + high) / 2, digits, strict=True)]
    )


class Misfit:
    """The error left in a box by its own best coefficients.

    ``table`` holds the weighted derivatives and, last, the residual. With ``absolute`` the
    measure is sqrt(n * RSS), which stands in for a sum of absolute errors.
    """

    def __init__(self, table: Array, absolute: bool) -> None:
        basis, singular, _ = np.linalg.svd(table[:, :-1], full_matrices=False)
        basis = basis[:, singular > 1e-12 * singular[0]]
        self.table, self._absolute = np.column_stack([basis, table[:, -1]]), absolute
        self.fewest = 2 * (table.shape[1] - 1)

    def of_sums(self, gram: Array, count: Array) -> Array:
        """From sums of products. Infinite where the points cannot fix every coefficient."""
        size = gram.shape[-1] - 1
        floor = 1e-13 * np.trace(gram[..., :size, :size], axis1=-2, axis2=-1)
        sound = count >= self.fewest
        with np.errstate(all="ignore"):
            for _ in range(size):
                pivot = gram[..., 0, 0]
                sound = sound & (pivot > floor)
                gram = (
                    gram[..., 1:, 1:]
                    - gram[..., 1:, :1] * gram[..., :1, 1:] / pivot[..., None, None]
                )
            rss = np.maximum(gram[..., 0, 0], 0)
            return np.where(sound, np.sqrt(count * rss) if self._absolute else rss, np.inf)

    def of_rows(self, rows: Array) -> float:
        """Of the points in one box."""
        own = self.table[rows]
        return float(self.of_sums(own.T @ own, np.array(len(own))))


def best_cuts(columns: Columns, misfit: Misfit, groups: int) -> Cut | None:
    """The best division into so many boxes, with edges on a coarse grid."""
    names, width = list(columns), misfit.table.shape[1]
    per_axis = max(int((_BUDGET / width**2) ** (1 / (2 * len(names)))) - 2, 1)
    edges = [_thinned(columns[name], min(per_axis, 60)) for name in names]
    cell = tuple(
        np.searchsorted(e, columns[n], "right") + 1 for e, n in zip(edges, names, strict=True)
    )
    shape = tuple(len(axis) + 2 for axis in edges)
    gram, count = np.zeros((*shape, width, width)), np.zeros(shape)
    np.add.at(gram, cell, misfit.table[:, :, None] * misfit.table[:, None, :])
    np.add.at(count, cell, 1)
    # From here on, axes 2k and 2k + 1 are the lower and upper boundary on input k.
    for axis in range(0, 2 * len(names), 2):
        gram, count = (
            np.expand_dims(total, axis) - np.expand_dims(total, axis + 1)
            for total in (gram.cumsum(axis), count.cumsum(axis))
        )
    ordered = np.ones(count.shape, bool)
    for low, high in zip(*[iter(np.indices(count.shape, sparse=True))] * 2, strict=True):
        ordered &= low < high
    best = {1: np.full(count.shape, np.inf)}
    best[1][ordered] = misfit.of_sums(gram[ordered], count[ordered])
    for total in range(2, groups + 1):
        best[total] = np.full(count.shape, np.inf)
        for axis, at, left in _splits(shape, total):
            below = np.take(best[left], [at], 2 * axis + 1)
            np.minimum(
                best[total], below + np.take(best[total - left], [at], 2 * axis), out=best[total]
            )
    whole = tuple(end for size in shape for end in (0, size - 1))
    if not math.isfinite(best[groups][whole]):
        raise InputError(
            f"These points cannot fill {groups} groups: each needs {misfit.fewest} points that "
            "determine all its coefficients. Ask for fewer groups."
        )

    def rebuild(box: tuple[int, ...], total: int) -> Cut | None:
        options = [
            (best[left][low] + best[total - left][high], axis, at, left, low, high)
            for axis, at, left in _splits(shape, total)
            for low, high in [(_with(box, 2 * axis + 1, at), _with(box, 2 * axis, at))]
        ]
        if not options:
            return None
        _, axis, at, left, low, high = min(options)
        return Cut(
            names[axis], float(edges[axis][at - 1]), rebuild(low, left), rebuild(high, total - left)
        )

    return rebuild(whole, groups)


def _splits(shape: Sequence[int], total: int) -> Iterator[tuple[int, int, int]]:
    for axis, size in enumerate(shape):
        yield from ((axis, at, left) for at in range(1, size - 1) for left in range(1, total))


def _with(box: tuple[int, ...], index: int, value: int) -> tuple[int, ...]:
    return (*box[:index], value, *box[index + 1 :])


def _thinned(column: Array, most: int) -> Array:
    edges = candidate_edges(column)
    if len(edges) <= most:
        return edges
    quantiles = np.quantile(column, np.linspace(0, 1, most + 2)[1:-1])
    return np.unique(edges[np.minimum(np.searchsorted(edges, quantiles), len(edges) - 1)])


def slide(
    cut: Cut | None, columns: Columns, cost: Callable[[Cut | None], float], passes: int = 3
) -> Cut | None:
    """Move each cut to neighbouring gaps in the data, in long steps and then short ones."""
    edges = {name: candidate_edges(column) for name, column in columns.items()}
    lowest = cost(cut)
    for _ in range(passes):
        before = lowest
        for path in _paths(cut):
            for step in (16, -16, 4, -4, 1, -1):
                while (found := cost(moved := _moved(cut, path, step, edges))) < lowest:
                    cut, lowest = moved, found
        if lowest == before:
            break
    return cut


def _paths(cut: Cut | None) -> list[tuple[str, ...]]:
    if cut is None:
        return []
    return [
        (),
        *((side, *rest) for side in ("below", "above") for rest in _paths(getattr(cut, side))),
    ]


def _moved(cut: Cut | None, path: tuple[str, ...], step: int, edges: Columns) -> Cut | None:
    if cut is None:
        return None
    if path[:1] == ("below",):
        return replace(cut, below=_moved(cut.below, path[1:], step, edges))
    if path:
        return replace(cut, above=_moved(cut.above, path[1:], step, edges))
    own = edges[cut.name]
    at = int(np.clip(np.searchsorted(own, cut.value) + step, 0, len(own) - 1))
    return replace(cut, value=float(own[at]))

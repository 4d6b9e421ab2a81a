"""Finds the edges that divide the inputs into the boxes that a form fits best.

The form is linearised, so the misfit of any box follows from sums over its points. Dynamic
programming finds the best set of straight cuts on a coarse grid; each cut is then slid between
the data's own values. With best(box, n) the least misfit of a box in n groups:

    best(box, 1) = misfit(box)
    best(box, n) = min over cuts and k of best(below the cut, k) + best(above it, n - k)
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from zfit.errors import InputError
from zfit.expressions.tape import Array, Columns
from zfit.templates.groups import Box
from zfit.templates.intervals import Interval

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
        """From the sums of products [J r]'[J r]. Infinite where a coefficient is left open.

        Eliminating each coefficient in turn leaves RSS = r'r - r'J inv(J'J) J'r in the corner.
        """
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
        table = self.table[rows]
        return float(self.of_sums(table.T @ table, np.array(len(table))))


def best_cuts(columns: Columns, misfit: Misfit, groups: int) -> Cut | None:
    """The best division into so many boxes, with edges on a coarse grid."""
    per_axis = max(int((_BUDGET / misfit.table.shape[1] ** 2) ** (1 / (2 * len(columns)))) - 2, 1)
    edges = {name: _thinned(column, min(per_axis, 60)) for name, column in columns.items()}
    best = _least_misfits(_box_misfits(columns, edges, misfit), groups)
    whole = tuple(end for axis in edges.values() for end in (0, len(axis) + 1))
    if not math.isfinite(best[groups][whole]):
        raise InputError(
            f"These points cannot fill {groups} groups: each needs {misfit.fewest} points that "
            "determine all its coefficients. Ask for fewer groups."
        )
    return _trace_back(best, edges, whole, groups)


def _box_misfits(columns: Columns, edges: Columns, misfit: Misfit) -> Array:
    """The misfit of every box. Axes 2k and 2k + 1 are its lower and upper boundary on input k."""
    cell = tuple(np.searchsorted(edges[name], columns[name], "right") + 1 for name in columns)
    shape, width = tuple(len(axis) + 2 for axis in edges.values()), misfit.table.shape[1]
    gram, count = np.zeros((*shape, width, width)), np.zeros(shape)
    np.add.at(gram, cell, misfit.table[:, :, None] * misfit.table[:, None, :])
    np.add.at(count, cell, 1)
    # The sum over a box is the difference of the running sums at its two boundaries.
    for axis in range(0, 2 * len(shape), 2):
        gram, count = (
            np.expand_dims(total, axis) - np.expand_dims(total, axis + 1)
            for total in (gram.cumsum(axis), count.cumsum(axis))
        )
    ordered, boundaries = np.ones(count.shape, bool), np.indices(count.shape, sparse=True)
    for low, high in zip(boundaries[::2], boundaries[1::2], strict=True):
        ordered &= low < high
    misfits = np.full(count.shape, np.inf)
    misfits[ordered] = misfit.of_sums(gram[ordered], count[ordered])
    return misfits


def _least_misfits(whole: Array, groups: int) -> dict[int, Array]:
    """best(box, n) for every box, by n."""
    best = {1: whole}
    for total in range(2, groups + 1):
        best[total] = np.full(whole.shape, np.inf)
        for axis, at, left in _splits(whole.shape[::2], total):
            below = np.take(best[left], [at], 2 * axis + 1)
            above = np.take(best[total - left], [at], 2 * axis)
            np.minimum(best[total], below + above, out=best[total])
    return best


def _trace_back(
    best: dict[int, Array], edges: Columns, box: tuple[int, ...], total: int
) -> Cut | None:
    """The cuts that give best(box, total)."""
    if total == 1:
        return None

    def sides(axis: int, at: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
        return _with(box, 2 * axis + 1, at), _with(box, 2 * axis, at)

    def misfit(split: tuple[int, int, int]) -> float:
        (below, above), left = sides(*split[:2]), split[2]
        return float(best[left][below] + best[total - left][above])

    axis, at, left = min(_splits(best[1].shape[::2], total), key=misfit)
    name, (below, above) = list(edges)[axis], sides(axis, at)
    return Cut(
        name,
        float(edges[name][at - 1]),
        _trace_back(best, edges, below, left),
        _trace_back(best, edges, above, total - left),
    )


def _splits(shape: Sequence[int], total: int) -> Iterator[tuple[int, int, int]]:
    """Each input, each boundary on it, and each number of groups below that boundary."""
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
                while True:
                    moved = _moved(cut, path, step, edges)
                    cost_there = cost(moved)
                    if not cost_there < lowest:
                        break
                    cut, lowest = moved, cost_there
        if lowest == before:
            break
    return cut


def _paths(cut: Cut | None) -> list[tuple[str, ...]]:
    """The way from the first cut to each one."""
    if cut is None:
        return []
    below = [("below", *rest) for rest in _paths(cut.below)]
    above = [("above", *rest) for rest in _paths(cut.above)]
    return [(), *below, *above]


def _moved(cut: Cut | None, path: tuple[str, ...], step: int, edges: Columns) -> Cut | None:
    if cut is None:
        return None
    if path[:1] == ("below",):
        return replace(cut, below=_moved(cut.below, path[1:], step, edges))
    if path:
        return replace(cut, above=_moved(cut.above, path[1:], step, edges))
    gaps = edges[cut.name]
    at = int(np.clip(np.searchsorted(gaps, cut.value) + step, 0, len(gaps) - 1))
    return replace(cut, value=float(gaps[at]))

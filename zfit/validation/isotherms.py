"""The physical checks of Z along isotherms, on which every audit rests."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from zfit.expressions.kernel import Implicit
from zfit.expressions.tape import Array, Columns, take
from zfit.templates.form import Form, Values, values_at

LARGE_JUMP = 0.02
_IDEAL_TOLERANCE = 0.01


@dataclass(frozen=True)
class Isotherms:
    """A form on a flat ``grid`` that runs isotherm by isotherm, each with so many ``pressures``.

    A coefficient may have a value for each point of the grid. Unless it ``counts_roots``, a
    second root is a fault only where the isotherm itself turns back.
    """

    form: Form
    values: Values
    grid: Columns
    pressures: int
    counts_roots: bool = True

    @property
    def z(self) -> Array:
        """At each point of the grid."""
        return self._solution[0]

    @cached_property
    def failures(self) -> dict[str, Array]:
        """For each check, where it fails: shape (isotherms, pressures)."""
        z, root = self._solution
        with np.errstate(all="ignore"):
            (slope,) = self.form.gradient(self.grid, self.values, root, ("Ppr",))
            several_roots = self._several_roots(root)
            # Where the lowest root changes branch Z must jump, and that is the same fault.
            has_loop = several_roots.reshape(-1, self.pressures).any(axis=1)
            z_without_loops = np.where(np.repeat(has_loop, self.pressures), np.nan, z)
            failures = {
                "ideal_limit": self._not_ideal(),
                "positive": ~(z > 0),
                "one_root": several_roots,
                "cg": (z > 0) & (self.grid["Ppr"] * slope >= z),
                "smooth": self._breaks(z_without_loops, root, slope),
            }
        return {check: failed.reshape(-1, self.pressures) for check, failed in failures.items()}

    @cached_property
    def _solution(self) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            return self.form.solve(self.grid, self.values)

    @cached_property
    def _has_next(self) -> Array:
        """Which points are followed by another on their isotherm."""
        return np.arange(1, len(self.z) + 1) % self.pressures > 0

    def _solve_at(
        self, points: Array, ppr: Array, near: Array | None = None
    ) -> tuple[Array, Array]:
        """Z and its root on the isotherms of some points, at other pressures."""
        columns = {**take(self.grid, points), "Ppr": ppr}
        return self.form.solve(columns, values_at(self.values, points), near)

    def _not_ideal(self) -> Array:
        """The first point of each isotherm whose Z is not 1 in a vacuum."""
        first = np.arange(0, len(self.z), self.pressures)
        z, _ = self._solve_at(first, np.full(len(first), 1e-6))
        failed = np.zeros(len(self.z), bool)
        failed[first] = ~(np.abs(z - 1) <= _IDEAL_TOLERANCE)
        return failed

    def _several_roots(self, root: Array) -> Array:
        """Another root in the bracket, or a loop too narrow for the grid of pressures to meet."""
        failed = np.zeros(len(root), bool)
        step = np.where(self._has_next, np.roll(root, -1) - root, 0.0)
        for piece, rows in self.form.split(self.grid):
            if isinstance(piece.kernel, Implicit):
                columns = piece.bind(self.grid, self.values, rows)
                failed[rows] = _turns_back(piece.kernel, columns, root[rows], step[rows])
                if self.counts_roots:
                    failed[rows] |= piece.kernel.count_roots(columns, 49) > 1
        return failed

    def _breaks(self, z: Array, root: Array, slope: Array) -> Array:
        """Cells where Z changes by more than its slope explains, and still does when cut finer."""
        ppr = self.grid["Ppr"]
        unexplained = np.diff(z) - np.diff(ppr) * (slope[1:] + slope[:-1]) / 2
        cells = np.flatnonzero(self._has_next[:-1] & (np.abs(unexplained) > 0.005 * np.abs(z[1:])))
        # Of shape (2, cells): the two ends of what is left of each cell.
        ppr_ends, root_ends = ppr[[cells, cells + 1]], root[[cells, cells + 1]]
        for _ in range(4):
            if not len(cells):
                break
            fine_ppr, near = _cut(ppr_ends, 33), _cut(root_ends, 33)
            solution = self._solve_at(np.tile(cells, 33), fine_ppr.ravel(), near.ravel())
            fine_z, fine_root = np.reshape(solution, (2, *fine_ppr.shape))
            steps = np.nan_to_num(np.abs(np.diff(fine_z, axis=0)))
            large = np.flatnonzero(steps.max(axis=0) > LARGE_JUMP * np.abs(z[cells]))
            largest = steps.argmax(axis=0)[large]
            cells = cells[large]
            ppr_ends = fine_ppr[[largest, largest + 1], large]
            root_ends = fine_root[[largest, largest + 1], large]

        failed = np.zeros(len(z), bool)
        failed[cells] = True
        # Group edges have a check of their own, which does not depend on the grid.
        for edge in {piece.box["Ppr"].low for piece in self.form.pieces if "Ppr" in piece.box}:
            failed[cells[(ppr_ends[0] <= edge) & (edge <= ppr_ends[1])]] = False
        return failed


def _turns_back(kernel: Implicit, columns: Columns, root: Array, step: Array) -> Array:
    """Where the residual's slope changes sign between a root and the next one on its isotherm."""
    # A loop makes the root leap, so only the cells where it moves far are cut finely.
    low, high = kernel.bracket
    leaps = np.abs(step) > (high - low) / 30
    between = _cut(np.array([root, root + step])[:, leaps], 60)
    (slope,) = kernel.slope_program({**take(columns, leaps), kernel.unknown: between})
    slope = np.broadcast_to(slope, between.shape)
    turns = np.zeros(len(root), bool)
    turns[leaps] = (slope * slope[0] < 0).any(axis=0)
    return turns


def _cut(ends: Array, count: int) -> Array:
    """From ends of shape (2, n) to evenly spaced values between them, of shape (count, n)."""
    return np.asarray(ends[0] + np.linspace(0, 1, count)[:, None] * (ends[1] - ends[0]))

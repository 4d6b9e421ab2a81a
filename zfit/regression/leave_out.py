"""What a fit would predict for each sample, had it not seen that sample, without refitting.

Let r and J be the weighted residuals and their Jacobian at the minimum, and H the curvature J'J of
the whole objective, anchors included. Without the rows s of one sample, one Gauss-Newton step is

    step = inv(H - Js'Js) Js' rs

and that sample's predictions move by Js step. For a linear form this is exact.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from zfit.expressions.tape import Array, rows_by_code
from zfit.regression.problem import Problem, column_norms, triangle
from zfit.templates.form import Values

# Beyond this, samples are left out several at a time.
_MOST_SETS = 40


@dataclass(frozen=True)
class LeftOut:
    """A fit of k coefficients, to first order.

    ``fitted`` is its output, with ``slopes`` (points, k). ``steps`` (sets, k) say how the
    coefficients move without each set of samples, and ``sets`` which set each point is in.
    ``root`` (k, any) is a square root of inv(H).
    """

    fitted: Array
    slopes: Array
    steps: Array
    sets: Array
    root: Array

    @classmethod
    def of_unfitted(cls, output: Array) -> LeftOut:
        """A model that has seen no sample."""
        count = len(output)
        return cls(output, np.zeros((count, 0)), np.zeros((1, 0)), np.zeros(count, int), np.eye(0))

    @property
    def predicted(self) -> Array:
        """Each point's prediction by the fit without its sample."""
        return np.asarray(self.fitted + np.einsum("ij,ij->i", self.slopes, self.steps[self.sets]))

    def holding(self, index: int, change: float) -> tuple[LeftOut, Array]:
        """The fit with one coefficient changed and then held, and how all of them move with it."""
        row = self.root[index]
        following = self.root @ row / (row @ row)
        held = replace(
            self,
            fitted=self.fitted + self.slopes @ following * change,
            steps=self.steps - np.outer(self.steps[:, index], following),
            root=self.root - np.outer(following, row),
        )
        return held, following * change

    def resampled(self, count: int, seed: int) -> Array:
        """How the coefficients move in resamples of the sets: shape (count, k)."""
        sets = len(self.steps)
        times = np.random.default_rng(seed).multinomial(sets, np.full(sets, 1 / sets), count)
        return np.asarray((1 - times) @ self.steps)


def sets_of(samples: Array) -> Array:
    """Which set each point is left out with, numbered from 0."""
    return np.asarray(np.unique(samples, return_inverse=True)[1] % _MOST_SETS)


def left_out(problem: Problem, values: Values, samples: Array) -> LeftOut:
    """``values`` are the minimum of the problem."""
    with np.errstate(all="ignore"):
        state = problem.state_at(values)
        slopes = problem.all_slopes(state)
        # A robust loss gives each row less weight in the fit, but not in its own prediction.
        table = problem.reweighted(state, slice(None), slopes)
        whiten = _whitening(np.vstack([table, problem.penalty_rows(state)])[:, 1:])
    whitened = np.column_stack([table[:, 0], table[:, 1:] @ whiten])
    sets = sets_of(samples)
    products = np.array([whitened[rows].T @ whitened[rows] for rows in rows_by_code(sets)])
    # The excess keeps H - Js'Js regular where one sample alone fixes a direction.
    curvatures = (1 + 1e-10) * np.eye(len(whiten)) - products[:, 1:, 1:]
    steps = np.linalg.solve(curvatures, products[:, 1:, :1])[:, :, 0] @ whiten.T
    return LeftOut(state.output, (slopes / problem.weights).T, steps, sets, whiten)


def _whitening(jacobian: Array) -> Array:
    """The change of coordinates in which H is the identity."""
    factor = triangle(jacobian)
    norms = column_norms(factor)
    return np.asarray(np.linalg.pinv(factor / norms, rcond=1e-12) / norms[:, None])

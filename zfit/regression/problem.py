"""The objective of one regression, in a form whose size does not grow with the data.

A least-squares step needs only the triangular factor of [residuals | Jacobian]. That factor is
built block by block, and the optimiser is handed an equivalent problem with one row more than
there are coefficients.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from zfit.expressions.tape import Array, Columns, blocks, take
from zfit.gas.rule import PREFIX
from zfit.model.correlation import Correlation
from zfit.model.points import Points
from zfit.model.predictor import reduced_for
from zfit.observations.residuals import is_one_signed, robust_spread
from zfit.regression.anchors import Penalty, PenaltyValue
from zfit.regression.priors import sample_weights
from zfit.regression.tuning import Tuning
from zfit.templates.form import Values

# The weight of a constraint against the data. What is left of its residual falls as its square.
STIFFNESS = 1e6


class PenaltyTerm(NamedTuple):
    """A penalty's value, and what its residuals are multiplied by."""

    weight: float
    value: PenaltyValue

    @property
    def cost(self) -> float:
        """Its part of the objective."""
        return self.weight**2 * float(self.value.residuals @ self.value.residuals)


@dataclass(frozen=True)
class State:
    """The objective at one set of coefficients. ``residuals`` are weighted.

    The ``penalties`` begin with the anchors, which have ``anchor_rows`` residuals in all.
    """

    values: Values
    columns: Columns
    output: Array
    root: Array
    residuals: Array
    penalties: tuple[PenaltyTerm, ...]
    anchor_rows: int
    cost: float


def column_norms(matrix: Array) -> Array:
    """The length of each column, to scale it by. A column of zeros is left as it is."""
    norms = np.linalg.norm(matrix, axis=0)
    norms[norms == 0] = 1.0
    return np.asarray(norms)


def output_slopes(
    model: Correlation, values: Values, points: Points, root: Array, names: tuple[str, ...]
) -> Array:
    """Derivatives of the output by coefficients of the form or its rule: shape (names, points).

    ``points`` are reduced with these ``values``, and ``root`` is the solution there.
    """
    form, columns = model.form, points.columns
    of_rule = np.array([name.startswith(PREFIX) for name in names], bool)
    if not (model.rule and of_rule.any()):
        return form.gradient(columns, values, root, names)
    *_, by_tpr, by_ppr = slopes = form.gradient(columns, values, root, (*names, "Tpr", "Ppr"))
    gases, gas = np.unique(points.gas, return_inverse=True)
    inputs = take(points.rule_inputs, gases)
    tpc_slopes, ppc_slopes = model.rule.gradient(inputs, values, tuple(compress(names, of_rule)))
    # The chain rule, through Tpr = T/Tpc and Ppr = P/Ppc.
    by_tpc = -by_tpr * columns["Tpr"] / columns["Tpc"]
    by_ppc = -by_ppr * columns["Ppr"] / columns["Ppc"]
    slopes[:-2][of_rule] = by_tpc * tpc_slopes[:, gas] + by_ppc * ppc_slopes[:, gas]
    return slopes[:-2]


def triangle(rows: Array) -> Array:
    """The square triangular factor R of a matrix, which has the same normal equations."""
    # With SciPy's default workspace, LAPACK cannot work in blocks, and a wide matrix crawls.
    packed = lapack.dgeqrf(rows, lwork=64 * rows.shape[1], overwrite_a=True)[0]
    result = np.zeros((rows.shape[1], rows.shape[1]))
    top = np.triu(packed[: rows.shape[1]])
    result[: len(top)] = top
    return result


def point_weights(points: Points, loss: str) -> Array:
    """What each error is multiplied by. Uncertainties, if given, replace the measured value."""
    if len(points.sigma):
        return np.asarray(1 / points.sigma)
    if loss == "absolute" or (loss == "robust" and not is_one_signed(points.measured)):
        return np.ones(len(points))
    return np.asarray(1 / np.abs(points.measured))


def relative_weights(points: Points) -> Array:
    """Weights that make errors relative. Of stated uncertainties, only the ratios count."""
    weights = point_weights(points, "relative")
    return np.asarray(weights / np.median(weights * np.abs(points.measured)))


class Problem:
    """The sum of a loss over the points, the anchors at some strength, and the constraints."""

    def __init__(
        self, tuning: Tuning, points: Points, free: tuple[str, ...], strength: float
    ) -> None:
        self.tuning, self.points, self.free = tuning, points, free
        self.form, self.measured = tuning.start.form, points.measured
        self.weights = point_weights(points, tuning.loss)
        if tuning.by_sample:
            self.weights = self.weights * sample_weights(points.gas_sample)
        self.lower, self.upper = np.array([tuning.bounds[name] for name in free]).T
        # At strength 1, a relative departure from the anchor costs what it does on the data.
        self._unit_pull = float(np.linalg.norm(self.weights * self.measured))
        self._pull = self._unit_pull * strength**0.5
        self.anchored, self.stiffness = strength > 0, STIFFNESS
        # Warm starts follow one root from step to step. The engine checks that it is the lowest.
        self.follow_roots = True
        # Whether the method that was asked for stopped short of the minimum.
        self.stalled = False
        self._knee = self._height = 0.0
        self._hint: Array | None = None
        self._last: tuple[bytes, State] | None = None

    def reset(self) -> None:
        """Forget what was computed, after a setting has changed."""
        self._last = self._hint = None

    def stop_following(self) -> None:
        """From here on, every solve looks for the lowest root."""
        self.follow_roots, self._hint = False, None

    def soften(self, x: Array, knee: float) -> None:
        """Make the loss linear beyond ``knee`` times the present scatter of the residuals."""
        state = self.state(x)
        scatter = robust_spread(state.residuals) or float(np.abs(state.residuals).mean())
        self._knee = knee * scatter
        self._height = max(self._knee, scatter)
        self._last = x.tobytes(), replace(state, cost=self._cost(state.residuals, state.penalties))

    def state(self, x: Array) -> State:
        """The objective at ``x``. Its cost is NaN where the model is undefined."""
        if self._last and self._last[0] == x.tobytes():
            return self._last[1]
        tuning = self.tuning
        values = {**tuning.start.coefficients, **dict(zip(self.free, x.tolist(), strict=True))}
        columns = reduced_for(tuning.start, values, self.points).columns
        output, root = self.form.solve(columns, values, self._hint)
        residuals = (output - self.measured) * self.weights

        anchors = _terms(tuning.anchors, self._pull, values) if self._pull else []
        guards = _terms(tuning.guards, self._unit_pull, values)
        constraints = _terms(
            tuning.constraints, self.stiffness * float(self.weights.mean()), values
        )
        penalties = (*anchors, *guards, *constraints)
        anchor_rows = sum(len(term.value.residuals) for term in anchors)
        cost = self._cost(residuals, penalties)
        state = State(values, columns, output, root, residuals, penalties, anchor_rows, cost)
        self._last = x.tobytes(), state
        return state

    def state_at(self, values: Values) -> State:
        """``state``, from coefficients by name."""
        return self.state(np.array([values[name] for name in self.free]))

    def residual(self, x: Array) -> Array:
        """The compressed residual vector."""
        return np.append(np.sqrt(self.state(x).cost), np.zeros(len(self.free)))

    def jacobian(self, x: Array) -> Array:
        """The Jacobian that goes with the compressed residual."""
        state = self.state(x)
        if self.follow_roots:
            self._hint = state.root
        parts = [triangle(self.reweighted(state, *part)) for part in self.slopes(state)]
        parts.append(self.penalty_rows(state))
        # Reweighting understates a robust cost. The rest enters as a residual without a slope.
        rest = np.zeros((1, len(self.free) + 1))
        if self._knee:
            explained = sum(part[:, 0] @ part[:, 0] for part in parts)
            rest[0, 0] = np.sqrt(max(state.cost - explained, 0.0))
        factor = triangle(np.vstack([*parts, rest]))
        if factor[0, 0] < 0:
            factor[0] *= -1.0
        return factor[:, 1:]

    def slopes(self, state: State) -> Iterator[tuple[slice, Array]]:
        """Block by block, the derivatives of the residuals: shape (coefficients, rows)."""
        reduced = replace(self.points, columns=state.columns)
        for rows in blocks(len(reduced)):
            block = reduced if rows.stop - rows.start == len(reduced) else reduced.take(rows)
            slopes = output_slopes(
                self.tuning.start, state.values, block, state.root[rows], self.free
            )
            yield rows, _defined(slopes * self.weights[rows])

    def all_slopes(self, state: State) -> Array:
        """The derivatives of the residuals: shape (coefficients, points)."""
        return np.hstack([slopes for _, slopes in self.slopes(state)])

    def penalty_rows(self, state: State) -> Array:
        """[residuals | Jacobian] of the anchors, guards and constraints."""
        parts = [np.empty((0, len(self.free) + 1))]
        for weight, (residuals, slopes) in state.penalties:
            parts.append(weight * np.vstack([residuals, _defined(slopes(self.free))]).T)
        return np.vstack(parts)

    def reweighted(self, state: State, rows: slice, slopes: Array) -> Array:
        """[residuals | Jacobian] of some points, weighted as the loss asks at this state."""
        residuals = state.residuals[rows]
        table = np.vstack([residuals, slopes])
        if self._knee:
            table *= np.sqrt(self._height / np.hypot(residuals, self._knee))
        return table.T

    def _cost(self, residuals: Array, penalties: tuple[PenaltyTerm, ...]) -> float:
        return self._loss(residuals) + sum(term.cost for term in penalties)

    def _loss(self, residuals: Array) -> float:
        if not self._knee:
            return float(residuals @ residuals)
        # The pseudo-Huber loss: quadratic inside the knee, linear outside.
        return float(2 * self._height * np.hypot(residuals, self._knee).sum())


def _defined(slopes: Array) -> Array:
    """A slope that is undefined at one point, as that of sqrt at 0, gives no direction there."""
    return slopes if np.isfinite(slopes.sum()) else np.where(np.isfinite(slopes), slopes, 0.0)


def _terms(penalties: tuple[Penalty, ...], weight: float, values: Values) -> list[PenaltyTerm]:
    return [PenaltyTerm(weight, penalty(values)) for penalty in penalties]

"""The objective of one regression, in a form whose size does not grow with the data.

A least-squares step needs only the triangular factor of [residuals | Jacobian]. That factor is
built block by block, and the optimiser is handed an equivalent problem with one row more than
there are coefficients.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from zfit.expressions.tape import Array, Columns, blocks, take
from zfit.gas.rule import PREFIX
from zfit.model.points import Points
from zfit.model.predictor import reduced_for
from zfit.observations.residuals import is_one_signed, robust_spread
from zfit.regression.tuning import Tuning
from zfit.templates.form import Values

# The weight of a constraint against the data. What is left of its residual falls as its square.
STIFFNESS = 1e6


@dataclass(frozen=True)
class State:
    """The objective at one set of coefficients."""

    values: Values
    columns: Columns
    output: Array
    root: Array
    residuals: Array
    extras: list[tuple[float, Array, Callable[[tuple[str, ...]], Array]]]
    cost: float


def triangle(rows: Array) -> Array:
    """The square triangular factor R of a matrix, which has the same normal equations."""
    packed = lapack.dgeqrf(rows, overwrite_a=True)[0]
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
        residuals = self.state(x).residuals
        scatter = robust_spread(residuals) or float(np.abs(residuals).mean())
        self._knee = knee * scatter
        self._height = max(self._knee, scatter)
        self._last = None

    def state(self, x: Array) -> State:
        """The objective at ``x``. Its cost is NaN where the model is undefined."""
        if self._last and self._last[0] == x.tobytes():
            return self._last[1]
        values = {**self.tuning.start.coefficients, **dict(zip(self.free, x.tolist(), strict=True))}
        columns = reduced_for(self.tuning.start, values, self.points).columns
        output, root = self.form.solve(columns, values, self._hint)
        residuals = (output - self.measured) * self.weights
        extras = [(self._pull, *anchor(values)) for anchor in self.tuning.anchors if self._pull]
        extras += [(self._unit_pull, *guard(values)) for guard in self.tuning.guards]
        firm = self.stiffness * float(self.weights.mean())
        extras += [(firm, *constraint(values)) for constraint in self.tuning.constraints]
        cost = self._loss(residuals) + sum(w**2 * float(r @ r) for w, r, _ in extras)
        state = State(values, columns, output, root, residuals, extras, cost)
        self._last = x.tobytes(), state
        return state

    def residual(self, x: Array) -> Array:
        """The compressed residual vector."""
        return np.append(np.sqrt(self.state(x).cost), np.zeros(len(self.free)))

    def jacobian(self, x: Array) -> Array:
        """The Jacobian that goes with the compressed residual."""
        state = self.state(x)
        if self.follow_roots:
            self._hint = state.root
        parts = [triangle(self.reweighted(state, *part)) for part in self.slopes(state)]
        parts.append(self.extra_rows(state))
        # Reweighting understates a robust cost. The rest enters as a residual without a slope.
        rest = np.zeros((1, len(self.free) + 1))
        rest[0, 0] = np.sqrt(max(state.cost - sum(p[:, 0] @ p[:, 0] for p in parts), 0.0))
        factor = triangle(np.vstack([*parts, rest * bool(self._knee)]))
        factor[0] *= -1.0 if factor[0, 0] < 0 else 1.0
        return factor[:, 1:]

    def slopes(self, state: State) -> Iterator[tuple[slice, Array]]:
        """Block by block, the derivatives of the residuals: one row for each coefficient."""
        own = np.array([name.startswith(PREFIX) for name in self.free])
        rule, names = self.tuning.start.rule, self.free
        if rule and own.any():
            moving = tuple(name for name in names if name.startswith(PREFIX))
            by_gas = rule.gradient(self.points.rule_inputs, state.values, moving)
            names = (*names, "Tpr", "Ppr")
        for rows in blocks(len(self.points)):
            columns = take(state.columns, rows)
            found = self.form.gradient(columns, state.values, state.root[rows], names)
            if own.any():
                # The chain rule: Tpr = T/Tpc and Ppr = P/Ppc.
                found[:-2][own] = -sum(
                    slope * columns[f"{x}pr"] / columns[f"{x}pc"] * part[:, self.points.gas[rows]]
                    for x, slope, part in zip("TP", found[-2:], by_gas, strict=True)
                )
            yield rows, _defined(found[: len(own)] * self.weights[rows])

    def reweighted(self, state: State, rows: slice, slopes: Array) -> Array:
        """[residuals | Jacobian] of some points, weighted as the loss asks at this state."""
        residuals = state.residuals[rows]
        table = np.vstack([residuals, slopes])
        if self._knee:
            table *= np.sqrt(self._height / np.hypot(residuals, self._knee))
        return table.T

    def extra_rows(self, state: State) -> Array:
        """[residuals | Jacobian] of the anchors and constraints."""
        parts = [w * np.vstack([r, _defined(slopes(self.free))]).T for w, r, slopes in state.extras]
        return np.vstack([np.empty((0, len(self.free) + 1)), *parts])

    def _loss(self, residuals: Array) -> float:
        if not self._knee:
            return float(residuals @ residuals)
        # The pseudo-Huber loss: quadratic inside the knee, linear outside.
        return float(2 * self._height * np.hypot(residuals, self._knee).sum())


def _defined(slopes: Array) -> Array:
    """A slope that is undefined at one point, as that of sqrt at 0, gives no direction there."""
    return slopes if np.isfinite(slopes.sum()) else np.where(np.isfinite(slopes), slopes, 0.0)

"""Standard errors and correlations, and the reasons for which some do not exist."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from zfit.errors import listing
from zfit.expressions.tape import Array
from zfit.observations.residuals import finite, robust_spread
from zfit.regression.problem import Problem, State, triangle
from zfit.regression.tuning import Tuned
from zfit.regression.ways import way_of

# Below this share of the largest singular value, a direction is rounding noise.
_RANK = 1e-11
# The variance of each robust estimate against that of least squares, on normal errors.
_INEFFICIENCY = {"robust": 1.05, "aare": np.pi / 2}
# Some anchor has to stay, or what the data cannot determine would move without limit.
_NEARLY_FREE = 0.03


@dataclass(frozen=True)
class Diagnostics:
    """What the data say about each free coefficient."""

    stderr: Mapping[str, float | None]
    correlation: Mapping[str, Mapping[str, float | None]]
    at_bound: tuple[str, ...] = ()
    inseparable: tuple[tuple[str, ...], ...] = ()
    warnings: tuple[str, ...] = ()
    # The part of each standard error that is the anchor's: how far it may have pulled wrongly.
    pull: Mapping[str, float] = field(default_factory=dict)
    # How far each coefficient would move if the anchor let go: an estimate of its bias.
    held_back: Mapping[str, float] = field(default_factory=dict)


def diagnose(tuned: Tuned, problem: Problem) -> Diagnostics:
    """Judge rank, bounds and degrees of freedom from the exact Jacobian at the solution."""
    names = np.array(tuned.free)
    x = np.array([tuned.values[name] for name in tuned.free])
    with np.errstate(all="ignore"):
        state = problem.state(x)
        data = triangle(np.vstack([triangle(part.T) for _, part in problem.slopes(state)]))
        strain, extra = np.split(problem.extra_rows(state), [1], axis=1)
    norms = np.linalg.norm(data, axis=0)
    norms[norms == 0] = 1.0
    data, extra = data / norms, extra / norms
    # A form can absorb a change of Tpc or Ppc. Their anchors settle that, so it is no fault.
    ways = np.array([way_of(name) if tuned.strength else "" for name in tuned.free])
    groups = [
        tuple(names[ways == way][members].tolist())
        for way in dict.fromkeys(ways)
        for members in _inseparable(data[:, ways == way])
    ]
    start = np.array([tuned.tuning.start.coefficients[name] for name in tuned.free])
    margin = 1e-7 * np.maximum(np.maximum(np.abs(start), np.abs(x)), 1e-3)
    bound = (x - problem.lower <= margin) | (problem.upper - x <= margin)
    # The covariance has a part from the data, and one from the anchor, which is taken as a prior.
    whole = np.linalg.pinv(np.vstack([data, extra]) * ~bound, rcond=_RANK * 1e-2)
    inverse, anchors = (
        whole[:, : len(x)],
        sum(len(r) for _, r, _ in state.extras[: len(tuned.tuning.anchors) * problem.anchored]),
    )
    scale = np.sqrt(_variances(tuned, problem, state, inverse, data)) / norms
    spread = whole[:, : len(x) + anchors] * scale[:, None]
    covariance, pull = spread @ spread.T, np.linalg.norm(spread[:, len(x) :], axis=1)
    held_back = _released(data * ~bound, extra * ~bound, strain[:anchors, 0]) / norms
    unknown = bound | np.isin(names, [name for group in groups for name in group])
    with np.errstate(all="ignore"):
        stderr = np.where(unknown, np.nan, np.sqrt(np.diag(covariance)))
        correlation = covariance / np.outer(stderr, stderr)
    warnings = [
        f"{listing(group, 12)} cannot be told apart by these data, so each alone means little."
        if len(group) > 1
        else f"{group[0]} has no effect on these data."
        for group in groups
    ]
    warnings += [f"{name} sits on its bound, {tuned.values[name]:.6g}." for name in names[bound]]
    if len(problem.points) <= len(x):
        warnings.append("There are no more points than coefficients, so no standard errors.")
    return Diagnostics(
        dict(zip(tuned.free, map(finite, stderr), strict=True)),
        {
            name: dict(zip(tuned.free, map(finite, row), strict=True))
            for name, row in zip(tuned.free, correlation, strict=True)
        },
        tuple(names[bound].tolist()),
        tuple(groups),
        tuple(warnings),
        dict(zip(tuned.free, np.nan_to_num(pull).tolist(), strict=True)),
        dict(zip(tuned.free, np.nan_to_num(held_back).tolist(), strict=True)),
    )


def _released(data: Array, extra: Array, strain: Array) -> Array:
    """The Gauss-Newton step to the minimum under an anchor that is k times as strong.

    With the anchor's rows A and residuals a, and the rest as D: inv(D'D + k A'A) (1 - k) A'a.
    """
    root = np.sqrt(_NEARLY_FREE)
    rows = np.vstack([root * extra[: len(strain)], extra[len(strain) :], data])
    target = np.zeros(len(rows))
    target[: len(strain)] = strain * (1 - _NEARLY_FREE) / root
    return np.asarray(np.linalg.pinv(rows, rcond=_RANK) @ target)


def _inseparable(factor: Array) -> list[Array]:
    """The sets of columns that the null space ties together."""
    _, singular, directions = np.linalg.svd(factor)
    null = directions[singular <= _RANK * singular[0]]
    if not len(null):
        return []
    from scipy.sparse.csgraph import connected_components

    tied = np.abs(null.T @ null) > 1e-8
    count, labels = connected_components(tied, directed=False)
    sets = [np.flatnonzero((labels == label) & tied.diagonal()) for label in range(count)]
    return [members for members in sets if len(members)]


def _variances(tuned: Tuned, problem: Problem, state: State, inverse: Array, data: Array) -> Array:
    """The residual variance behind each coefficient: its group's, if the groups share nothing."""
    leverage = np.einsum("ij,ji->i", inverse, data)

    def variance(residuals: Array, used: float) -> float:
        if len(residuals) - used < 0.5:
            return np.nan
        if factor := _INEFFICIENCY.get(tuned.tuning.loss):
            total = factor * robust_spread(residuals) ** 2 * len(residuals)
        else:
            total = float(residuals @ residuals)
        return total / (len(residuals) - used)

    result = np.full(len(leverage), variance(state.residuals, leverage.sum()))
    if all(name.endswith("]") for name in tuned.free) and not tuned.tuning.constraints:
        for piece, rows in tuned.form.split(state.columns):
            own = np.isin(tuned.free, list(piece.names.values()))
            result[own] = variance(state.residuals[rows], leverage[own].sum())
    return result

"""Standard errors and correlations, and the reasons for which some do not exist."""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np

from zfit.errors import listing
from zfit.expressions.tape import Array
from zfit.observations.residuals import finite, robust_spread
from zfit.regression.problem import Problem, State, column_norms, triangle
from zfit.regression.tuning import Tuned
from zfit.regression.ways import way_of

# Below this share of the largest singular value, a direction is rounding noise.
_RANK = 1e-11
# The variance of each robust estimate against that of least squares, on normal errors.
_INEFFICIENCY = {"robust": 1.05, "aare": np.pi / 2}
# Some anchor has to stay, or what the data cannot determine would move without limit.
_NEARLY_FREE = 0.03
# Two coefficients that correlate so closely, and whose signs are not even known, act as one.
_AS_ONE = 0.9999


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
    """Judge rank, bounds and degrees of freedom from the exact Jacobian at the solution.

    With D the Jacobian of the data and A that of the anchors, which are taken as a prior, the
    covariance is s**2 inv(D'D + A'A). Columns are scaled to length 1, so that rank is not a matter
    of units.
    """
    count = len(tuned.free)
    with np.errstate(all="ignore"):
        state = problem.state_at(tuned.values)
        data = triangle(np.vstack([triangle(part.T) for _, part in problem.slopes(state)]))
        penalty_rows = problem.penalty_rows(state)
    norms = column_norms(data)
    data, penalties = data / norms, penalty_rows[:, 1:] / norms
    inseparable = _inseparable_names(tuned, data)
    on_bound = _on_bound(tuned, problem)

    inverse = np.linalg.pinv(np.vstack([data, penalties]) * ~on_bound, rcond=_RANK * 1e-2)
    deviations = np.sqrt(_variances(tuned, problem, state, inverse[:, :count], data)) / norms
    # A constraint is certain, so only the rows of the data and of the anchors add variance.
    factor = inverse[:, : count + state.anchor_rows] * deviations[:, None]
    pull = np.linalg.norm(factor[:, count:], axis=1)
    anchor_residuals = penalty_rows[: state.anchor_rows, 0]
    held_back = _released(data * ~on_bound, penalties * ~on_bound, anchor_residuals) / norms

    at_bound = tuple(compress(tuned.free, on_bound))
    undetermined = set(at_bound).union(*inseparable)
    covariance = factor @ factor.T
    inseparable += _nearly_inseparable(tuned, covariance, undetermined)
    return replace(
        from_covariance(tuned.free, covariance, undetermined),
        at_bound=at_bound,
        inseparable=inseparable,
        warnings=_warnings(tuned, inseparable, at_bound, len(problem.points)),
        pull=by_name(tuned.free, np.nan_to_num(pull).tolist()),
        held_back=by_name(tuned.free, np.nan_to_num(held_back).tolist()),
    )


def from_covariance(
    names: Sequence[str], covariance: Array, undetermined: Container[str] = ()
) -> Diagnostics:
    """The standard errors and correlations of all but the ``undetermined`` coefficients."""
    with np.errstate(all="ignore"):
        stderr = np.sqrt(np.diag(covariance))
        stderr[[name in undetermined for name in names]] = np.nan
        correlation = covariance / np.outer(stderr, stderr)
    rows = [by_name(names, map(finite, row)) for row in correlation]
    return Diagnostics(by_name(names, map(finite, stderr)), by_name(names, rows))


def by_name(names: Iterable[str], values: Iterable[Any]) -> dict[str, Any]:
    """One value for each coefficient."""
    return dict(zip(names, values, strict=True))


def _on_bound(tuned: Tuned, problem: Problem) -> Array:
    x = tuned.free_values
    start = np.array([tuned.tuning.start.coefficients[name] for name in tuned.free])
    margin = 1e-7 * np.maximum(np.maximum(np.abs(start), np.abs(x)), 1e-3)
    return np.asarray((x - problem.lower <= margin) | (problem.upper - x <= margin))


def _inseparable_names(tuned: Tuned, data: Array) -> tuple[tuple[str, ...], ...]:
    names = np.array(tuned.free)
    # A form can absorb a change of Tpc or Ppc. Their anchors settle that, so it is no fault.
    ways = np.array([way_of(name) if tuned.strength else "" for name in tuned.free])
    sets = []
    for way in dict.fromkeys(ways):
        for members in _inseparable(data[:, ways == way]):
            sets.append(tuple(names[ways == way][members].tolist()))
    return tuple(sets)


def _nearly_inseparable(
    tuned: Tuned, covariance: Array, undetermined: Container[str]
) -> tuple[tuple[str, ...], ...]:
    """The sets that rounding keeps out of the null space, though the data fix only their sum."""
    with np.errstate(all="ignore"):
        stderr = np.sqrt(np.diag(covariance))
        correlation = covariance / np.outer(stderr, stderr)
    is_vague = (stderr > np.abs(tuned.free_values)) & [n not in undetermined for n in tuned.free]
    tied = (np.abs(correlation) > _AS_ONE) & np.outer(is_vague, is_vague)
    names = np.array(tuned.free)
    return tuple(tuple(names[each].tolist()) for each in _connected(tied) if len(each) > 1)


def _warnings(
    tuned: Tuned, inseparable: Sequence[Sequence[str]], at_bound: Sequence[str], points: int
) -> tuple[str, ...]:
    warnings = []
    idle = [names[0] for names in inseparable if len(names) == 1]
    if idle:
        warnings.append(
            f"{listing(idle)} {'has' if len(idle) == 1 else 'have'} no effect on these data."
        )
    tied = [listing(names, 12) for names in inseparable if len(names) > 1]
    if tied:
        others = "".join(f"; nor can {names}" for names in tied[1:])
        warnings.append(
            f"{tied[0]} cannot be told apart by these data{others}. Each alone means little."
        )
    for name in at_bound:
        warnings.append(f"{name} sits on its bound, {tuned.values[name]:.6g}.")
    if points <= len(tuned.free):
        warnings.append("There are no more points than coefficients, so no standard errors.")
    return tuple(warnings)


def _released(data: Array, penalties: Array, anchor_residuals: Array) -> Array:
    """The Gauss-Newton step to the minimum under an anchor that is k times as strong.

    With the anchor's rows A and residuals a, and the rest as D: inv(D'D + k A'A) (1 - k) A'a.
    """
    root, count = np.sqrt(_NEARLY_FREE), len(anchor_residuals)
    rows = np.vstack([root * penalties[:count], penalties[count:], data])
    target = np.zeros(len(rows))
    target[:count] = anchor_residuals * (1 - _NEARLY_FREE) / root
    return np.asarray(np.linalg.pinv(rows, rcond=_RANK) @ target)


def _inseparable(factor: Array) -> list[Array]:
    """The sets of columns that the null space ties together."""
    _, singular, directions = np.linalg.svd(factor)
    null = directions[singular <= _RANK * singular[0]]
    return _connected(np.abs(null.T @ null) > 1e-8)


def _connected(tied: Array) -> list[Array]:
    """The connected components of a graph, less the nodes that are not tied even to themselves."""
    if not tied.any():
        return []
    from scipy.sparse.csgraph import connected_components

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
            of_group = np.isin(tuned.free, list(piece.names.values()))
            result[of_group] = variance(state.residuals[rows], leverage[of_group].sum())
    return result

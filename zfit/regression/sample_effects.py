"""The estimator for samples of a region, each of which is also off in a way of its own.

The form is linearised, and ``mixed`` keeps what the region shares apart from what is one sample's.
Everything is in units of its usual size, which moves the output by about 1 %.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from itertools import compress, product
from typing import NamedTuple

import numpy as np

from zfit.expressions.tape import Array
from zfit.gas.shifts import RICH, is_shift, richness, shift_part, shift_spans
from zfit.model.points import Points
from zfit.observations.residuals import robust_spread
from zfit.regression.engines import free_names
from zfit.regression.estimates import Candidate, Conclusion, Estimate
from zfit.regression.leave_out import LeftOut, sets_of
from zfit.regression.mixed import Posterior, Sums, posterior
from zfit.regression.priors import PPC_SIZE, TPC_SIZE, PriorGrid, log_normal_grid
from zfit.regression.problem import Problem, State, column_norms
from zfit.regression.standard_errors import by_name, from_covariance
from zfit.regression.tuning import Tuned, Tuning
from zfit.regression.ways import way_of
from zfit.templates.form import Values

# The usual change of one coefficient moves the output by this share, over the anchor's points.
_COEFFICIENT_SIZE = 0.007
# Without an anchor, the prior is this many times wider: so wide that it says nothing.
_VAGUE = 1e3
# A sample may be off by a constant factor, as a wrong cell volume or mole count makes it; and in
# its second and third virial coefficients, or else in each input.
_FACTOR_SIZE, _OTHER_SIZE = 0.006, 0.01
# The three kinds of coefficient each have a width of their own.
_OF_FORM, _OF_SHIFTS, _OF_RICH_GAS = range(3)
_FORM_WIDTHS = np.array([0.03, 0.1, 0.3, 1, 3, 10])
_SHIFT_WIDTHS = log_normal_grid([0.03, 0.1, 0.3, 1, 3], centre=0.2, deviation=0.8)
# Heavy ends are either much as the start has them or far off, so their prior has a heavy tail.
_RICH_WIDTHS = log_normal_grid([0.15, 1.5], centre=0.3, deviation=1.3)
# A few samples can all be off in the same way by chance, as those of one laboratory are. So n
# samples get n/(n + 5) of the first two widths, and the form a width of at most n/12 or 0.3.
_HALF_TRUSTED, _SAMPLES_PER_FORM_WIDTH = 5, 12
# The model is linearised again while a step moves the output by more than this, on average.
_NONLINEAR, _MOST_STEPS = 0.003, 4
# A start is left as it is if the log of the odds for moving it is below this: about 1 to 2.
_LEAST_SUPPORT = -0.7


class _Prior(NamedTuple):
    """The free coefficients are ``centre`` + ``basis`` @ theta. Each theta has one of 3 kinds."""

    centre: Array
    basis: Array
    kinds: Array


@dataclass(frozen=True, kw_only=True)
class _MixedEstimate(Estimate):
    posterior: Posterior
    basis: Array


@dataclass(frozen=True, eq=False)
class SampleEffects(Candidate):
    """``prior_odds`` are the log of the odds for this start, against the others.

    It ``may_stay`` unmoved if the start is a model in its own right, and not made for this fit.
    """

    prior_odds: float = 0.0
    may_stay: bool = True

    def estimates(self, points: Points, to_beat: float = np.inf) -> list[Estimate]:
        return [self._estimate(self.tuning, points)]

    def again(self, estimate: Estimate, held: Values, points: Points) -> Estimate:
        tuning = estimate.tuned.tuning.holding(held)
        return self._estimate(tuning, points.under(tuning.start.rule))

    def conclude(self, estimate: Estimate, points: Points) -> Conclusion:
        """The standard errors are the posterior's, and so include the prior."""
        tuned = estimate.tuned
        if not isinstance(estimate, _MixedEstimate):
            return Conclusion(tuned)
        fit, basis = estimate.posterior, estimate.basis

        def draws(count: int, seed: int) -> Array:
            thetas = fit.resampled(count, seed)
            return np.asarray(tuned.free_values + (thetas - thetas.mean(axis=0)) @ basis.T)

        diagnostics = from_covariance(tuned.free, basis @ fit.covariance @ basis.T)
        held_back = by_name(tuned.free, (basis @ fit.held_back).tolist())
        return Conclusion(tuned, "mixed model", replace(diagnostics, held_back=held_back), draws)

    def _estimate(self, tuning: Tuning, points: Points) -> Estimate:
        free = free_names(tuning, points)
        if not free:
            return self._unmoved(points)
        problem = Problem(tuning, points, free, 0.0)
        with np.errstate(all="ignore"):
            prior = _prior(problem)
            x, fit, unseen = _posterior_mean(problem, prior)
        clipped = np.clip(x, problem.lower, problem.upper)
        values = dict(zip(free, clipped.tolist(), strict=True))
        if (clipped != x).any():
            on_bound = dict(compress(values.items(), clipped != x))
            return self._estimate(tuning.holding(on_bound), points)

        log_odds = fit.evidence + self.prior_odds
        if self.may_stay and fit.support < _LEAST_SUPPORT:
            return replace(self._unmoved(points), log_odds=log_odds)
        # As the weight of an anchor, a narrow prior is a strong one.
        strength = float(fit.widths[0] ** -2)
        tuned = Tuned(tuning, {**tuning.start.coefficients, **values}, free, strength)
        retreat = partial(self._without_the_form, tuning, points) if self.may_stay else None
        return _MixedEstimate(
            tuned, self, self.key, unseen, log_odds, retreat, posterior=fit, basis=prior.basis
        )

    def _without_the_form(self, tuning: Tuning, points: Points) -> Estimate:
        """Only Tpc and Ppc move, which cannot change the shape of the surface."""
        start = tuning.start.coefficients
        held = {name: start[name] for name in tuning.bounds if way_of(name) == "form"}
        return self._estimate(tuning.holding(held), points) if held else self._unmoved(points)

    def _unmoved(self, points: Points) -> Estimate:
        (estimate,) = Candidate(self.tuning).estimates(points)
        return replace(estimate, candidate=self, key=self.key)


def _posterior_mean(problem: Problem, prior: _Prior) -> tuple[Array, Posterior, LeftOut]:
    """Gauss-Newton on the mixed model: the coefficients, theta, and the fit to first order."""
    points, x = problem.points, prior.centre
    samples = np.unique(points.gas_sample, return_inverse=True)[1]
    widths = _width_grid(samples.max() + 1, prior.kinds)
    unit = _unit(problem, problem.state(x))
    fit = None
    for _ in range(_MOST_STEPS):
        state = problem.state(x)
        jacobian = problem.all_slopes(state).T * unit
        target = np.nan_to_num(-state.residuals * unit) + jacobian @ (x - prior.centre)
        effects = _effects(problem, state) * (problem.weights * unit)[:, None]
        fit = posterior(Sums.of(jacobian @ prior.basis, effects, target, samples), widths, fit)
        before, x = x, prior.centre + prior.basis @ fit.theta
        if np.abs(jacobian @ (x - before)).mean() < _NONLINEAR:
            break
    assert fit is not None
    slopes = jacobian / (problem.weights * unit)[:, None]
    sets = sets_of(np.arange(samples.max() + 1))
    unseen = LeftOut(
        fitted=state.output + slopes @ (x - before),
        slopes=slopes,
        steps=fit.left_out(sets) @ prior.basis.T,
        sets=sets[samples],
        root=prior.basis @ np.linalg.cholesky(fit.covariance),
    )
    return x, fit, unseen


def _unit(problem: Problem, state: State) -> float:
    """What makes a weighted residual a relative error in Z, or else makes the usual one 1 %."""
    if problem.form.has_criticals:
        return float(1 / np.median(problem.weights * np.abs(problem.measured)))
    return 0.01 / (robust_spread(np.nan_to_num(state.residuals)) or 0.01)


def _effects(problem: Problem, state: State) -> Array:
    """U (points, effects): how the output moves if a sample is off in each way."""
    form, columns, output = problem.form, state.columns, state.output
    slopes = form.gradient(columns, state.values, state.root, form.inputs)
    by_log = {name: columns[name] * slope for name, slope in zip(form.inputs, slopes, strict=True)}
    if not form.has_criticals:
        effects = np.array([output, *by_log.values()]) * problem.weights
        effects *= _OTHER_SIZE / np.sqrt(np.nanmean(effects**2, axis=1, keepdims=True))
        effects /= problem.weights * _unit(problem, state)
        return np.asarray(np.nan_to_num(effects, posinf=0).T)
    # The richer a gas, the less its analysis says of its pseudo-criticals.
    doubt = np.hypot(1, richness_of(problem.points))
    # In Z = 1 + B r + C r**2, a change of B or C at constant pressure is multiplied by cg*P.
    density = 0.27 * columns["Ppr"] / (output * columns["Tpr"])
    cgp = 1 - by_log["Ppr"] / output
    of_z = [
        by_log["Tpr"] * TPC_SIZE * doubt,
        by_log["Ppr"] * PPC_SIZE * doubt,
        output * _FACTOR_SIZE,
        density * cgp * _OTHER_SIZE,
        density**2 * cgp * _OTHER_SIZE,
    ]
    return np.nan_to_num(np.array(of_z), posinf=0, neginf=0).T


def richness_of(points: Points) -> Array:
    """At each point, about 0 for a lean gas and 1 for a condensate; 0 if the gas is not known."""
    if not (points.rule and points.rule_inputs):
        return np.zeros(len(points))
    return richness(points.rule, points.rule_inputs)[points.gas]


def _prior(problem: Problem) -> _Prior:
    tuning, free = problem.tuning, problem.free
    centre = np.array([tuning.start.coefficients[name] for name in free])
    of_form = np.array([way_of(name) == "form" for name in free])
    sizes, kinds = np.ones(len(free)), np.full(len(free), _OF_FORM)
    for index in np.flatnonzero(~of_form):
        sizes[index], kinds[index] = _shift_size(tuning, free[index])
    if of_form.any():
        sizes[of_form] = _coefficient_sizes(problem, centre)[of_form]
    prior = _Prior(centre, np.diag(sizes), kinds)
    return _constrained(prior, problem) if tuning.constraints and of_form.any() else prior


def _shift_size(tuning: Tuning, name: str) -> tuple[float, int]:
    """The usual size of a multiplier or a shift, and its kind."""
    size = TPC_SIZE if name.startswith(("Tpc", "rule.shiftT")) else PPC_SIZE
    if not (tuning.start.rule and is_shift(name)):
        return size, _OF_SHIFTS
    part = shift_part(name)
    span = shift_spans(tuning.start.rule).get(part, 1.0)
    return size / span, _OF_RICH_GAS if part == RICH else _OF_SHIFTS


def _coefficient_sizes(problem: Problem, centre: Array) -> Array:
    """From each coefficient's effect where the anchor is, or without one on the data."""
    tuning, state = problem.tuning, problem.state(centre)
    if tuning.anchors:
        slopes = tuning.anchors[0](tuning.start.coefficients).slopes(problem.free)
        return _COEFFICIENT_SIZE / column_norms(np.nan_to_num(slopes).T)
    slopes = problem.all_slopes(state) * _unit(problem, state) / np.sqrt(len(problem.points))
    return _VAGUE * _COEFFICIENT_SIZE / column_norms(slopes.T)


def _constrained(prior: _Prior, problem: Problem) -> _Prior:
    """The prior, given that the form's groups meet: only its null space of directions is left."""
    of_form = prior.kinds == _OF_FORM
    rows = problem.penalty_rows(problem.state(prior.centre))
    if not len(rows):
        return prior
    basis = prior.basis[:, of_form]
    gaps, jacobian = rows[:, 0], rows[:, 1:] @ basis
    _, singular, directions = np.linalg.svd(jacobian)
    rank = np.count_nonzero(singular > 1e-10 * singular[0])
    centre = prior.centre - basis @ np.linalg.lstsq(jacobian, gaps, rcond=1e-10)[0]
    left = basis @ directions[rank:].T
    kinds = np.append(np.full(left.shape[1], _OF_FORM), prior.kinds[~of_form])
    return _Prior(centre, np.hstack([left, prior.basis[:, ~of_form]]), kinds)


def _width_grid(samples: int, kinds: Array) -> PriorGrid:
    """A row of widths for each choice of the three, with its log prior."""
    most = max(samples / _SAMPLES_PER_FORM_WIDTH, 0.3)
    form_widths = log_normal_grid(_FORM_WIDTHS[most >= _FORM_WIDTHS], centre=0.2, deviation=1.0)
    grids = [form_widths, _SHIFT_WIDTHS, _RICH_WIDTHS]
    for kind in {_OF_FORM, _OF_SHIFTS, _OF_RICH_GAS}.difference(kinds):
        grids[kind] = PriorGrid(np.ones(1), np.zeros(1))
    widths = np.array(list(product(*(grid.values for grid in grids))))
    widths[:, [_OF_FORM, _OF_SHIFTS]] *= samples / (samples + _HALF_TRUSTED)
    log_prior = np.sum(list(product(*(grid.log_prior for grid in grids))), axis=1)
    return PriorGrid(widths[:, kinds], log_prior)

"""A regional model: a start with DAK's equation, moved as far as its samples support.

The region has its own A1 to A11, and shifts of ln Tpc and ln Ppc that are linear in the gas. Each
sample is off in its own way too, and ``mixed`` keeps the two apart.
"""

import math
from dataclasses import dataclass

import numpy as np

from zfit.expressions.tape import Array
from zfit.gas.shifts import shift_names, shift_spans
from zfit.model.correlation import Correlation
from zfit.model.points import Points
from zfit.regression.mixed import Estimate, Sums, estimate
from zfit.regression.partition import SCALES
from zfit.regression.priors import PPC_SIZE, TPC_SIZE
from zfit.regression.problem import relative_weights
from zfit.regression.standard_errors import Diagnostics
from zfit.regression.tuning import Tuned, Tuning
from zfit.regression.ways import WAYS

# The usual size of a change: of ln Tpc, of ln Ppc and of a coefficient of DAK's equation. Each
# moves Z by about 1 %, which is the error of a good correlation.
COEFFICIENT_SIZE = 0.01
# A sample may also be off in the second and third virial coefficients, and by a constant factor,
# as a wrong cell volume or mole count makes it.
_OWN_COEFFICIENTS, _FACTOR_SIZE = ("A1", "A6"), 0.006
# The model is linearised again while a step moves Z by more than this, on average.
_NONLINEAR, _MOST_STEPS = 0.003, 4


@dataclass(frozen=True)
class Regional:
    """A regional fit. ``sizes`` turn the estimate's theta into changes of the free coefficients."""

    tuned: Tuned
    estimate: Estimate
    sizes: Array

    def diagnostics(self) -> Diagnostics:
        """Posterior standard deviations and correlations, which include the prior."""
        names, deviations = self.tuned.free, np.sqrt(np.diag(self.estimate.covariance))
        correlation = (self.estimate.covariance / np.outer(deviations, deviations)).tolist()
        return Diagnostics(
            dict(zip(names, (deviations * self.sizes).tolist(), strict=True)),
            {
                n: dict(zip(names, row, strict=True))
                for n, row in zip(names, correlation, strict=True)
            },
        )

    def resampled(self, count: int, seed: int) -> Array:
        """The free coefficients in each of so many resamples."""
        draws = self.estimate.resampled(count, seed)
        fitted = np.array([self.tuned.values[name] for name in self.tuned.free])
        return np.asarray(fitted + (draws - draws.mean(axis=0)) * self.sizes)


def fit_region(start: Correlation, points: Points, hold_form: bool = False) -> Regional:
    """The posterior mean. ``points`` are reduced by the start's rule, and it is defined on them."""
    way = "shift" if start.rule and points.analysis else "scale"
    model = WAYS[way].prepare(start, points)
    shifts, parts = _shifts(model, points)
    own = [] if hold_form else list(start.form.values)
    sizes = np.repeat([COEFFICIENT_SIZE, TPC_SIZE, PPC_SIZE], [len(own), len(parts), len(parts)])
    spans = [1.0, *shift_spans(model.rule).values()] if model.rule and way == "shift" else [1.0]
    sizes[len(own) :] /= np.tile(spans, 2)
    # A part that no gas here holds has nothing to learn from.
    moves = np.append(np.ones(len(own), bool), np.tile(np.abs(parts).max(axis=1) > 1e-9, 2))
    samples = np.unique(points.gas_sample, return_inverse=True)[1]
    change = np.zeros(len(sizes))
    for _ in range(_MOST_STEPS):
        x, u, r = _linearise(start, points, parts, own, change)
        sums = Sums.of((x * sizes)[:, moves], u, r + x @ change, samples)
        found = estimate(sums, (np.arange(len(sizes)) < len(own))[moves])
        before = change.copy()
        change[moves] = found.theta * sizes[moves]
        if np.abs(x @ (change - before)).mean() < _NONLINEAR:
            break
    names = [*own, *shifts]
    values = dict(model.coefficients)
    for name, step in zip(names, change.tolist(), strict=True):
        values[name] = values[name] * math.exp(step) if name in SCALES else values[name] + step
    free = tuple(name for name, moving in zip(names, moves, strict=True) if moving)
    ways = (way,) if hold_form else ("form", way)
    tuning = Tuning(ways, model, dict.fromkeys(free, (-math.inf, math.inf)), "relative")
    # As the weight of an anchor, a narrow prior is a strong one.
    return Regional(Tuned(tuning, values, free, float(found.widths[-1] ** -2)), found, sizes[moves])


def _shifts(model: Correlation, points: Points) -> tuple[list[str], Array]:
    """The coefficients of ln Tpc and then of ln Ppc, and by point what each multiplies."""
    ones = np.ones(len(points))
    if not (model.rule and points.analysis):
        return list(SCALES), ones[None]
    rule, gas = model.rule, points.gas
    parts = [rule.term(f"y_{part}", points.rule_inputs)[gas] for part in shift_spans(rule)]
    return [*shift_names(rule, "T"), *shift_names(rule, "P")], np.array([ones, *parts])


def _linearise(
    start: Correlation, points: Points, parts: Array, own: list[str], change: Array
) -> tuple[Array, Array, Array]:
    """X, U and r of ``mixed``, as shares of the measured Z, after a change of the coefficients."""
    form, measured = start.form, points.measured
    values = dict(start.coefficients)
    values |= {name: values[name] + step for name, step in zip(own, change, strict=False)}
    ln_tpc, ln_ppc = change[len(own) :].reshape(2, -1) @ parts
    tpr, ppr = points.columns["Tpr"] / np.exp(ln_tpc), points.columns["Ppr"] / np.exp(ln_ppc)
    z, root = form.solve({"Ppr": ppr, "Tpr": tpr}, values)
    names = (*form.values, "Tpr", "Ppr")
    slopes = dict(
        zip(names, form.gradient({"Ppr": ppr, "Tpr": tpr}, values, root, names), strict=True)
    )
    by_tpc, by_ppc = -tpr * slopes["Tpr"], -ppr * slopes["Ppr"]
    x = np.array([*(slopes[name] for name in own), *(by_tpc * parts), *(by_ppc * parts)])
    u = [by_tpc * TPC_SIZE, by_ppc * PPC_SIZE, z * _FACTOR_SIZE]
    u += [slopes[name] * COEFFICIENT_SIZE for name in _OWN_COEFFICIENTS]
    weights = relative_weights(points)
    x, effects, r = (np.nan_to_num(part * weights).T for part in (x, np.array(u), measured - z))
    return x, effects, r

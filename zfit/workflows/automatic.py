"""The automatic fit for a new gas: choose a start, then move it as far as the samples support."""

from dataclasses import dataclass, replace

import numpy as np

from zfit.expressions.tape import Array, rows_by_code
from zfit.gas.rule import Rule
from zfit.model.correlation import Correlation
from zfit.model.loading import load_correlation
from zfit.model.points import Points
from zfit.observations.observe import Observations
from zfit.observations.residuals import errors
from zfit.observations.samples import find_isotherms
from zfit.regression.regional import Regional, fit_region
from zfit.regression.tuning import Tuned, untuned
from zfit.templates.intervals import Interval
from zfit.validation.audit import audit
from zfit.validation.thresholds import (
    FEWEST_SAMPLES,
    LEAST_SUPPORT,
    PHYSICAL_BOX,
    SHORTLIST,
    START_ODDS,
    WORTH_TRYING,
)
from zfit.workflows.contenders import allowed_rules, general_for

# A sample counts as only a few points, so more than this add nothing to a fit.
_MOST_OF_A_SAMPLE = 60


def is_regional(observations: Observations) -> bool:
    """Whether the data are samples of a region, as opposed to a chart or a table of one gas."""
    columns = observations.points.columns
    if len(observations.gas_names) > 1:
        return True
    return len(find_isotherms(columns["Tpr"])[1]) < FEWEST_SAMPLES


def by_gas(observations: Observations) -> Observations:
    """The observations of a single gas as one sample, so that it is judged as a new gas."""
    points = observations.points
    points = replace(points, sample=np.zeros(len(points), int))
    names = observations.gas_names or ("the gas",)
    return replace(observations, points=points, unit="sample", sample_names=names)


@dataclass(frozen=True)
class Automatic:
    """A procedure. The first of the ``starts`` is preferred until the data speak against it.

    That is ``general`` if the gases are known, and next comes DAK with its default rule.

    ``misses`` has each start's error at every row of the data. A fit reads only its own rows.
    """

    starts: tuple[Correlation, ...]
    misses: Array

    @classmethod
    def of(cls, observations: Observations, rule_given: bool) -> "Automatic":
        """With every start that the data allow."""
        points = observations.points
        rules: list[Rule | None] = (
            [points.rule] if rule_given or not points.analysis else [*allowed_rules(points)]
        )
        rules.sort(key=lambda rule: rule is not points.rule)
        general = None if rule_given else general_for(points)
        starts = [general] if general else []
        starts += [
            load_correlation(name).under(rule) for rule in rules for name in ("dak", "londono")
        ]
        reductions = {rule: points.under(rule) for rule in {model.rule for model in starts}}
        misses = np.zeros((len(starts), len(observations.data)))
        for row, model in zip(misses, starts, strict=True):
            z = model.output_at(reductions[model.rule])
            row[points.rows] = np.abs(errors(points.measured, z))
        return cls(tuple(starts), misses)

    def __call__(self, points: Points) -> Tuned:
        start, regional = self.fit(points)
        return regional.tuned if regional else untuned(start)

    def fit(self, points: Points) -> tuple[Correlation, Regional | None]:
        """The start, and its fit unless the data speak for leaving it as it is."""
        if not len(points):
            return self.starts[0], None
        points = _thinned(points)
        fits = [(s, fit_region(s, points.under(s.rule))) for s in self._shortlist(points)]
        start, regional = max(
            fits, key=lambda fit: fit[1].estimate.evidence + START_ODDS * (fit[0] is self.starts[0])
        )
        if regional.estimate.support < LEAST_SUPPORT:
            return start, None
        if not _stays_physical(start, regional.tuned, points):
            regional = fit_region(start, points.under(start.rule), hold_form=True)
        return start, regional

    def _shortlist(self, points: Points) -> list[Correlation]:
        """The first two starts, and the few others that are nearest to the samples as they are."""
        samples = points.gas_sample
        by_sample = self.misses[:, points.rows] @ (1 / np.bincount(samples)[samples])
        nearest = np.argsort(by_sample[2:], kind="stable")[:SHORTLIST] + 2
        near_enough = by_sample[nearest] < WORTH_TRYING * by_sample[0]
        return [self.starts[index] for index in (0, 1, *nearest[near_enough])]


def _thinned(points: Points) -> Points:
    samples = rows_by_code(points.gas_sample)
    if max(map(len, samples)) <= _MOST_OF_A_SAMPLE:
        return points
    random = np.random.default_rng(0)
    kept = [random.permutation(rows)[:_MOST_OF_A_SAMPLE] for rows in samples]
    return points.take(np.sort(np.concatenate(kept)))


def _stays_physical(start: Correlation, tuned: Tuned, points: Points) -> bool:
    """Whether the equation has no new fault, in the data or anywhere else in its range."""
    form, values = start.form, {name: tuned.values[name] for name in start.form.values}
    seen = points.under(start.rule).extent(form.inputs)
    box = {
        name: Interval(min(span.low, seen[name].low), max(span.high, seen[name].high))
        for name, span in PHYSICAL_BOX.items()
    }
    return not audit(form, values, box, start.coefficients).new_faults

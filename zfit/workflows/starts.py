"""Which models a fit may start from, judged by their errors on the training points as they are."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from zfit.expressions.tape import Array
from zfit.gas.rule import Rule
from zfit.model.correlation import Correlation
from zfit.model.loading import load_correlation
from zfit.model.points import Points
from zfit.observations.residuals import errors
from zfit.regression.priors import sample_weights
from zfit.regression.sample_effects import richness_of
from zfit.validation.statistics import by_sample
from zfit.validation.thresholds import (
    HALF_DOUBTFUL,
    POOR_FORM,
    SHORTLIST,
    START_ODDS,
    WORTH_TRYING,
)
from zfit.workflows.contenders import allowed_rules, general_for

_MOST_POINTS = 2000


class Start(NamedTuple):
    """A model under a rule, and the log of the odds for it before any fit."""

    model: Correlation
    prior_odds: float = 0.0


@dataclass(frozen=True)
class Unfitted:
    """Models that need no fitting. Each is evaluated once, and a fold reads only its own rows."""

    models: tuple[Correlation, ...]
    points: Points

    @classmethod
    def of(cls, points: Points, forms: tuple[str, ...], keep_rule: bool = False) -> Unfitted:
        """``general`` if the gases are known, then the forms under each rule, the present first."""
        models: list[Correlation] = []
        # None stands for the reduced values that the data give.
        rules: list[Rule | None] = [points.rule]
        if not keep_rule:
            models += filter(None, [general_for(points)])
            rules += [rule for rule in allowed_rules(points) if rule != points.rule]
        for rule in rules:
            models += [load_correlation(name).under(rule) for name in forms]
        return cls(tuple(models), points)

    def errors(self, points: Points) -> Array:
        """Each model's mean error on some of the points. Each sample counts once."""
        samples = points.gas_sample
        shares = 1 / np.bincount(samples)[samples]
        return np.asarray(self._misses[:, points.rows] @ shares / shares.sum())

    def best(self, points: Points) -> Correlation:
        """The model with the least error."""
        return self.models[int(np.argmin(self.errors(points)))]

    @cached_property
    def _misses(self) -> Array:
        """Shape (models, rows of the data)."""
        points = self.points
        reductions = {rule: points.under(rule) for rule in {model.rule for model in self.models}}
        misses = np.zeros((len(self.models), points.rows.max() + 1))
        for row, model in zip(misses, self.models, strict=True):
            z = model.output_at(reductions[model.rule])
            row[points.rows] = np.abs(errors(points.measured, z))
        return misses


def leading_starts(unfitted: Unfitted, points: Points) -> list[Start]:
    """The first two models, and the few others that are about as near to the samples.

    The first is preferred until the data speak against it, but less so the richer the gases.
    """
    models, error = unfitted.models, unfitted.errors(points)
    nearest = np.argsort(error[2:], kind="stable")[:SHORTLIST] + 2
    worth_trying = [index for index in nearest if error[index] < WORTH_TRYING * error[0]]
    first = Start(models[0], _odds_for(models[0], points))
    return [first, *(Start(models[index]) for index in (1, *worth_trying))]


def _odds_for(model: Correlation, points: Points) -> float:
    """Only ``general`` rests on GERG-2008, whose heavy ends are paraffins.

    A few rich gases among lean ones are left to its shifts, so the leaner ones decide.
    """
    if not model.has_own_rule:
        return START_ODDS
    of_each = by_sample(richness_of(points.under(model.rule)), points.gas_sample)
    richness = np.quantile(of_each, 0.25, method="lower")
    return float(START_ODDS / (1 + (richness / HALF_DOUBTFUL) ** 2))


def under_best_rules(
    model: Correlation, unfitted: Unfitted, most: int, points: Points
) -> list[Start]:
    """The model under the published rules with which DAK is nearest to the samples.

    DAK follows the chart, so its error is the rule's. That of a simple form is mostly its own.
    """
    ranking = sorted(zip(unfitted.errors(points), range(len(unfitted.models)), strict=True))
    ranking = [(error, at) for error, at in ranking if not unfitted.models[at].has_own_rule]
    least_error = ranking[0][0]
    best, *others = (
        model.under(unfitted.models[at].rule)
        for error, at in ranking[:most]
        if error <= WORTH_TRYING * least_error
    )
    if is_poor(best, points):
        return [Start(best)]
    return [Start(best, START_ODDS), *map(Start, others)]


def is_poor(model: Correlation, points: Points) -> bool:
    """Whether its coefficients are a guess, or far worse here than DAK's under the same rule."""
    if not model.has_pedigree:
        return True
    if not model.form.has_criticals or model.has_own_rule:
        return False
    points = points.thinned(_MOST_POINTS).under(model.rule)
    weights = sample_weights(points.gas_sample) ** 2

    def error_of(each: Correlation) -> float:
        return float(weights @ np.abs(errors(points.measured, each.output_at(points))))

    return error_of(model) > POOR_FORM * error_of(load_correlation("dak"))

"""The one procedure that chooses among candidates, from the training points alone.

Each fit is scored on every sample as if that sample had been left out, to first order. The outer
validation, which gives the reported error, refits in earnest and repeats this whole choice.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from zfit.errors import FitError, InputError
from zfit.expressions.tape import Array
from zfit.gas.shifts import is_shift
from zfit.model.points import Points
from zfit.observations.residuals import errors, is_one_signed
from zfit.regression.engines import not_converged
from zfit.regression.estimates import Candidate, Conclusion, Estimate
from zfit.regression.leave_out import LeftOut
from zfit.regression.priors import sample_weights
from zfit.regression.tuning import Tuned, Tuning, untuned
from zfit.validation.gain import gain_over
from zfit.validation.statistics import by_sample, sample_mean
from zfit.validation.thresholds import (
    FEWEST_SAMPLES,
    FEWEST_TO_CHALLENGE,
    LARGE_GAIN,
    LEEWAY,
    PROMISING,
    WORTH_A_SHIFT,
)


class Shortlist(NamedTuple):
    """The candidates for some training points.

    The likeliest of the ``favoured`` stands unless one of the ``others`` with the same start is
    clearly better. With none favoured, the others compete as equals. ``leeway`` is the share of
    the error that may be given up to stay near the start, or to avoid a physical fault.
    """

    favoured: tuple[Candidate, ...] = ()
    others: tuple[Candidate, ...] = ()
    leeway: float = LEEWAY


class _Scored(NamedTuple):
    """An estimate, and the size of its error at each point when that point's sample is left out."""

    estimate: Estimate
    errors: Array

    @property
    def error(self) -> float:
        return float(self.errors.mean())


@dataclass(frozen=True)
class Choice:
    """From training points to a tuned model, so that validation can repeat every choice.

    The choice is made on the points that ``thin`` leaves. If ``sparing``, only those shifts are
    kept that earn their place. If it ``must_be_sound``, no gain excuses a new physical fault.
    ``tuning`` is that of the simplest candidate.
    """

    tuning: Tuning
    shortlist: Callable[[Points], Shortlist]
    thin: Callable[[Points], Points]
    is_sound: Callable[[Tuned, Points], bool]
    sparing: bool = False
    must_be_sound: bool = False
    # In place of ``is_sound`` for a favoured fit, which has shown no gain to set against a fault.
    is_harmless: Callable[[Tuned, Points], bool] | None = None

    def __call__(self, points: Points) -> Tuned:
        if not len(points):
            return untuned(self.tuning.given)
        estimate, alternatives = self._choose(self.thin(points))
        tuned = estimate.candidate.finish(estimate, points)
        return replace(tuned, key=estimate.key, alternatives=alternatives)

    def conclude(self, points: Points) -> Conclusion:
        """The fit to be saved, to full precision."""
        estimate, alternatives = self._choose(self.thin(points))
        conclusion = estimate.candidate.conclude(estimate, points)
        chosen, final = estimate.tuned, conclusion.tuned
        if final.values != chosen.values and final.free == chosen.free and chosen.converged:
            # The choice was audited, and the last digits of a fit must not undo that.
            spoilt = not self.is_sound(final, points) and self.is_sound(chosen, points)
            if spoilt or not final.converged:
                final = replace(chosen, fitted=None)
        return replace(
            conclusion, tuned=replace(final, key=estimate.key, alternatives=alternatives)
        )

    def _choose(self, points: Points) -> tuple[Estimate, dict[Hashable, Tuned]]:
        """The first in order of preference that has no new physical fault."""
        shortlist = self.shortlist(points)
        favoured, others, leeway = shortlist
        tried = _all_scored(favoured, points)
        preferred: Iterator[_Scored]
        if tried:
            favourite = max(tried, key=attrgetter("estimate.log_odds"))
            rivals = _challengers(favourite, tried, others, points)
            preferred = _against_the_favourite(rivals, favourite, leeway, points)
        else:
            rivals = _all_scored(others, points)
            preferred = _by_preference(rivals, leeway, points)
        chosen, is_sound = self._first_sound(preferred, shortlist, points)
        if self.sparing:
            spare = _with_fewer_shifts(chosen, points)
            if spare is chosen or not is_sound or self.is_sound(spare.tuned, points):
                chosen = spare

        worst_first = sorted([*tried, *rivals], key=attrgetter("error"), reverse=True)
        return chosen, {each.estimate.key: each.estimate.tuned for each in worst_first}

    def _first_sound(
        self, preferred: Iterator[_Scored], shortlist: Shortlist, points: Points
    ) -> tuple[Estimate, bool]:
        """Failing any that is worth its error, the very first; and whether it is sound."""
        first = next(preferred, None)
        if first is None:
            raise not_converged(self.tuning)
        for each in chain([first], preferred):
            if not self.must_be_sound and each.error > (1 + shortlist.leeway) * first.error:
                break
            passes = self.is_sound
            if self.is_harmless and each.estimate.candidate in shortlist.favoured:
                passes = self.is_harmless
            if passes(each.estimate.tuned, points):
                return each.estimate, True
        return first.estimate, False


def _sizes(unseen: LeftOut | None, points: Points) -> Array:
    predicted = unseen.predicted if unseen else np.full(len(points), np.nan)
    return np.abs(errors(points.measured, predicted, is_one_signed(points.measured)))


def _scored(candidate: Candidate, points: Points, to_beat: float = np.inf) -> list[_Scored]:
    estimates = candidate.estimates(points.under(candidate.tuning.start.rule), to_beat)
    return [_Scored(estimate, _sizes(estimate.left_out, points)) for estimate in estimates]


def _all_scored(candidates: Iterable[Candidate], points: Points) -> list[_Scored]:
    return [each for candidate in candidates for each in _scored(candidate, points)]


def _challengers(
    favourite: _Scored, tried: list[_Scored], others: Iterable[Candidate], points: Points
) -> list[_Scored]:
    """The less likely fits, and those of the others that start as the favourite does."""
    if len(np.unique(points.sample)) < FEWEST_TO_CHALLENGE:
        return []
    scored = [each for each in tried if each is not favourite]
    for candidate in others:
        if candidate.start_key == favourite.estimate.candidate.start_key:
            # The favourite stands in for one that fails.
            with suppress(FitError, InputError):
                scored += _scored(candidate, points, favourite.error)
    return scored


def _against_the_favourite(
    rivals: list[_Scored], favourite: _Scored, leeway: float, points: Points
) -> Iterator[_Scored]:
    """In order of preference. Another start comes after another estimator, to keep it steady."""
    start = favourite.estimate.candidate.start_key
    better = _clearly_better(rivals, favourite, points)
    for same_start in (True, False):
        alike = [
            each for each in better if (each.estimate.candidate.start_key == start) == same_start
        ]
        yield from _by_preference(alike, leeway, points)
    yield from _retreating(favourite, points)


def _clearly_better(rivals: list[_Scored], favourite: _Scored, points: Points) -> list[_Scored]:
    """Those whose gain over the favourite is beyond the noise, or too large to be noise."""
    theirs = np.maximum(by_sample(favourite.errors, points.sample), 1e-300)
    better = []
    for rival in rivals:
        ours = by_sample(rival.errors, points.sample)
        gain = gain_over(favourite.errors, rival.errors, points.sample)
        is_sure = gain.samples >= FEWEST_SAMPLES and gain.at_least(PROMISING) > 0
        is_large = gain.mean > LARGE_GAIN * theirs.mean() and np.median(ours / theirs) < 0.5
        if rival.error < favourite.error and (is_sure or is_large):
            better.append(rival)
    return better


def _retreating(scored: _Scored, points: Points) -> Iterator[_Scored]:
    yield scored
    while scored.estimate.retreat:
        estimate = scored.estimate.retreat()
        scored = _Scored(estimate, _sizes(estimate.left_out, points))
        yield scored


def _by_preference(rivals: list[_Scored], leeway: float, points: Points) -> Iterator[_Scored]:
    """Each time, the one that would be chosen if those before it did not exist."""
    while rivals:
        preferred = _most_cautious(rivals, leeway, points)
        yield preferred
        rivals = [rival for rival in rivals if rival is not preferred]


def _most_cautious(rivals: list[_Scored], leeway: float, points: Points) -> _Scored:
    """Of those within a standard error of the best, the one that moves fewest parts, and least."""
    best = min(rivals, key=attrgetter("error"))

    def is_level(rival: _Scored) -> bool:
        excess, noise, _ = sample_mean(rival.errors - best.errors, points.sample)
        return excess <= min(leeway * best.error, noise)

    def boldness(rival: _Scored) -> tuple[float, ...]:
        tuned = rival.estimate.tuned
        return len(tuned.tuning.ways), len(tuned.free), -tuned.strength, rival.error

    return min([best, *filter(is_level, rivals)], key=boldness)


def _with_fewer_shifts(estimate: Estimate, points: Points) -> Estimate:
    """Backward elimination: drop the shift that is missed least, while the error hardly rises."""
    tuned, unseen = estimate.tuned, estimate.left_out
    shifts = [index for index, name in enumerate(tuned.free) if is_shift(name)]
    if not (shifts and unseen):
        return estimate
    start = np.array([tuned.tuning.start.coefficients[name] for name in tuned.free])
    values, dropped = tuned.free_values, {}
    least = _mean_error(unseen, points)
    while shifts:
        trials = {index: unseen.holding(index, start[index] - values[index]) for index in shifts}
        costs = {index: _mean_error(trial, points) for index, (trial, _) in trials.items()}
        index = min(costs, key=costs.__getitem__)
        if costs[index] > (1 + WORTH_A_SHIFT) * least:
            break
        unseen, moves = trials[index]
        values, least = values + moves, min(least, costs[index])
        dropped[tuned.free[index]] = start[index]
        shifts.remove(index)
    if not dropped:
        return estimate
    # Where points change group, the first order can promise more than the refit keeps.
    spare = estimate.candidate.again(estimate, dropped, points)
    most = (1 + 2 * WORTH_A_SHIFT) * _mean_error(estimate.left_out, points)
    return spare if _mean_error(spare.left_out, points) <= most else estimate


def _mean_error(unseen: LeftOut | None, points: Points) -> float:
    return float(np.average(_sizes(unseen, points), weights=sample_weights(points.sample) ** 2))

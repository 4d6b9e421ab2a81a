"""Chooses the way to tune and the strength of the anchor, from the training points alone.

Each candidate is scored on every sample as if that sample had been left out. One Gauss-Newton
step from the full fit stands in for the refit. The outer validation, which gives the reported
error, refits in earnest and repeats this whole choice.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from zfit.errors import FitError, InputError
from zfit.model.correlation import Correlation
from zfit.model.points import Points
from zfit.model.predictor import Unchanged, reduced_for
from zfit.observations.residuals import errors, is_one_signed
from zfit.regression.engines import Solver, regress, solve
from zfit.regression.leave_out import left_out
from zfit.regression.tuning import Tuned, Tuning, untuned
from zfit.templates.groups import Box
from zfit.validation.audit import Audit, audit
from zfit.validation.gain import Gain, gain_over
from zfit.validation.statistics import sample_mean
from zfit.validation.thresholds import (
    LEANING,
    LEVEL_ERROR,
    LEVEL_GAIN,
    PROMISING,
    SETBACKS,
    STRENGTHS,
    WORTH_KEEPING,
)

_MOST_POINTS = 20_000


@dataclass(frozen=True)
class Candidate:
    """A fit, and its gain over the starting model on samples left out.

    ``gain`` is over all points, as errors are reported; ``by_sample`` is that of ``gain_over``.
    """

    tuned: Tuned
    gain: Gain
    by_sample: Gain
    error: float

    @property
    def merit(self) -> float:
        """The gain, less about half a standard error."""
        return self.gain.at_least(LEANING)

    def is_level_with(self, best: "Candidate") -> bool:
        """Whether it gives up only a sliver of the best one's accuracy, and of its gain."""
        return best.merit - self.merit <= min(
            LEVEL_ERROR * best.error, LEVEL_GAIN * abs(best.merit)
        )


@dataclass(frozen=True)
class Choice:
    """A procedure: from training points to a tuned model, so that validation can repeat it.

    With no ``strength`` it is chosen. If ``may_decline``, so is the starting model itself.
    """

    start: Correlation
    tunings: tuple[Tuning, ...]
    strength: float | None
    may_decline: bool
    solver: Solver

    def __call__(self, points: Points) -> Tuned:
        if self.strength is not None and not self.may_decline:
            return regress(self.tunings[0], points, self.strength, self.solver)
        chosen = self.choose(points, self.candidates(points))
        if chosen.free and (
            len(points) > _MOST_POINTS or self.solver != Solver(seed=self.solver.seed)
        ):
            return regress(chosen.tuning, points, chosen.strength, self.solver, chosen.values)
        return chosen

    def candidates(self, points: Points) -> list[Candidate]:
        """Every way at every strength worth trying."""
        if len(points) > _MOST_POINTS:
            random = np.random.default_rng(self.solver.seed)
            points = points.take(np.sort(random.choice(len(points), _MOST_POINTS, replace=False)))
        strengths = STRENGTHS if self.strength is None else (self.strength,)
        return [c for tuning in self.tunings for c in _descend(tuning, points, strengths, self)]

    def choose(self, points: Points, candidates: list[Candidate]) -> Tuned:
        """The most cautious candidate that is level with the best and has no new fault."""
        if self.may_decline:
            promising = [c for c in candidates if c.by_sample.at_least(PROMISING) > 0]
            sound = _first_sound(_by_preference(promising), points)
            return sound or untuned(self.start)
        if not candidates:
            return regress(self.tunings[0], points, STRENGTHS[0], Solver())
        first = _cautious(candidates)
        least = WORTH_KEEPING * first.merit if first.merit > 0 else -np.inf
        worthwhile = takewhile(lambda c: c.merit >= least, _by_preference(candidates))
        return _first_sound(worthwhile, points) or first.tuned


def _by_preference(candidates: list[Candidate]) -> Iterator[Candidate]:
    """Each time, the one that would be chosen if those before it did not exist."""
    while candidates:
        yield (preferred := _cautious(candidates))
        candidates = [c for c in candidates if c is not preferred]


def _first_sound(candidates: Iterable[Candidate], points: Points) -> Tuned | None:
    return next((c.tuned for c in candidates if is_sound(c.tuned, points)), None)


def _cautious(candidates: list[Candidate]) -> Candidate:
    """Of those level with the best, the simplest way at the strongest anchor."""
    best = max(candidates, key=lambda c: c.merit)
    level = [c for c in candidates if c.is_level_with(best)]
    return min(level, key=lambda c: (len(c.tuned.tuning.ways), -c.tuned.strength, -c.merit))


def audit_of(tuned: Tuned, box: Box) -> Audit:
    """The audit of a fit, against its form's own coefficients if they are more than a guess."""
    known = tuned.tuning.start.has_pedigree
    return audit(tuned.form, tuned.values, box, tuned.form.values if known else None)


def is_sound(tuned: Tuned, points: Points, strict: bool = False) -> bool:
    """Whether the range of the points is free of new faults, or if ``strict`` of all."""
    if not tuned.form.is_z or tuned.tuning.ways == ("rule",):
        return True
    start = tuned.tuning.start
    box = reduced_for(start, tuned.values, points).extent(("Ppr", "Tpr"))
    return not audit(
        tuned.form, tuned.values, box, None if strict else tuned.form.values
    ).new_faults


def _descend(
    tuning: Tuning, points: Points, strengths: tuple[float, ...], procedure: Choice
) -> Iterator[Candidate]:
    """Weaken the anchor step by step, until that has stopped helping."""
    measured, samples = points.measured, points.sample
    relative = is_one_signed(measured)
    rival = errors(measured, Unchanged(procedure.start).predict(points), relative)
    near, best, setbacks = None, -np.inf, 0
    for strength in strengths:
        try:
            tuned, problem = solve(tuning, points, strength, Solver(), near)
        except (FitError, InputError):
            if procedure.may_decline:
                return
            raise
        own = errors(measured, left_out(problem, tuned.values, samples), relative)
        gain = Gain(*sample_mean(np.abs(rival) - np.abs(own), samples))
        candidate = Candidate(
            tuned, gain, gain_over(rival, own, samples), float(np.abs(own).mean())
        )
        near, setbacks = tuned.values, setbacks + 1
        if tuned.converged and np.isfinite(candidate.merit):
            yield candidate
            if candidate.merit > best:
                best, setbacks = candidate.merit, 0
        if setbacks == SETBACKS:
            return

"""Chooses the way to tune and the strength of the anchor, from the training points alone.

Each candidate is scored on every sample as if that sample had been left out. One Gauss-Newton
step from the full fit stands in for the refit. The outer validation, which gives the reported
error, refits in earnest and repeats this whole choice.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from zfit.binding import Points
from zfit.errors import FitError, InputError
from zfit.fitting.audit import audit
from zfit.fitting.engines import Solver, regress, solve
from zfit.fitting.observations import MEASURED, SAMPLE, extent
from zfit.fitting.problem import Problem, triangle
from zfit.fitting.statistics import errors, is_one_signed, sample_mean
from zfit.fitting.tuning import Tuned, Tuning, reduced, untuned
from zfit.model import Model
from zfit.templates.tape import Array

# From next to published down to next to plain, which suits data without noise.
STRENGTHS = (30.0, 10.0, 3.0, 1.0, 0.3, 0.1, 0.03, 0.01, 3e-3, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7)
# One-sided confidence that a gain is more than the noise between samples: just over one standard
# error. A candidate needs a little less, since the verdict tests it again on true refits.
CONFIDENCE, _PROMISING = 0.85, 0.8
# Fewer samples than this cannot show their own scatter.
FEWEST_SAMPLES = 5

# The confidence at which candidates are ranked: about half a standard error.
_LEANING = 0.7
# Errors within this share of each other are level.
_LEVEL = 0.05
_MOST_POINTS = 20_000
_MOST_GROUPS = 200


@dataclass(frozen=True)
class Gain:
    """How much lower the mean absolute error is than a rival's, and the noise in that."""

    mean: float
    noise: float
    samples: int

    def at_least(self, confidence: float = CONFIDENCE) -> float:
        """The lower confidence bound."""
        return self.mean - float(stdtrit(max(self.samples - 1, 1), confidence)) * self.noise


def gain_over(rival: Array, own: Array, samples: Array) -> Gain:
    """The paired comparison of two sets of errors on the same points.

    Each sample counts once, however many points it has: a gain that rests on one long series
    says little about the next gas.
    """
    sizes = np.bincount(samples)
    gains = np.bincount(samples, np.abs(rival) - np.abs(own))[sizes > 0] / sizes[sizes > 0]
    return Gain(*sample_mean(gains, np.arange(len(gains))))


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
        """The gain, less about half a standard error. A stronger anchor has less noise to lose."""
        return self.gain.at_least(_LEANING)

    def is_level_with(self, best: "Candidate") -> bool:
        """Whether it gives up only a sliver of the best one's accuracy, and of its gain."""
        return best.merit - self.merit <= min(_LEVEL * best.error, 0.1 * abs(best.merit))


@dataclass(frozen=True)
class Procedure:
    """Everything that turns training points into a model, so that validation can repeat it.

    With no ``strength`` it is chosen. If ``may_decline``, so is the starting model itself.
    """

    start: Model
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
        left = [
            c for c in candidates if not self.may_decline or c.by_sample.at_least(_PROMISING) > 0
        ]
        first = _cautious(left) if left else None
        while first and left:
            candidate = _cautious(left)
            # A fit that was asked for is not given up to avoid a fault. The verdict reports it.
            if not self.may_decline and candidate.merit < first.merit / 2 > 0:
                break
            if is_sound(candidate.tuned, points):
                return candidate.tuned
            left = [c for c in left if c is not candidate]
        if self.may_decline:
            return untuned(self.start, self.tunings[0].loss)
        return first.tuned if first else regress(self.tunings[0], points, STRENGTHS[0], Solver())


def _cautious(candidates: list[Candidate]) -> Candidate:
    """Of those level with the best, the simplest way at the strongest anchor."""
    best = max(candidates, key=lambda c: c.merit)
    level = [c for c in candidates if c.is_level_with(best)]
    return min(level, key=lambda c: (len(c.tuned.tuning.ways), -c.tuned.strength, -c.merit))


def is_sound(tuned: Tuned, points: Points, strict: bool = False) -> bool:
    """Whether the range of the points is free of new faults, or if ``strict`` of all."""
    if not tuned.form.is_z or tuned.tuning.ways == ("rule",):
        return True
    start = tuned.tuning.start
    box = extent(replace(points, columns=reduced(start, tuned.values, points)), ("Ppr", "Tpr"))
    return not audit(
        tuned.form, tuned.values, box, None if strict else tuned.form.values
    ).new_faults


def _descend(
    tuning: Tuning, points: Points, strengths: tuple[float, ...], procedure: Procedure
) -> Iterator[Candidate]:
    """Weaken the anchor step by step, until that has stopped helping."""
    measured, samples = points.columns[MEASURED], points.columns[SAMPLE]
    relative = is_one_signed(measured)
    rival = errors(measured, untuned(procedure.start).predict(points), relative)
    near, best, setbacks = None, -np.inf, 0
    for strength in strengths:
        try:
            tuned, problem = solve(tuning, points, strength, Solver(), near)
        except (FitError, InputError):
            if procedure.may_decline:
                return
            raise
        own = errors(measured, _left_out(tuned, problem, samples), relative)
        gain = Gain(*sample_mean(np.abs(rival) - np.abs(own), samples))
        candidate = Candidate(
            tuned, gain, gain_over(rival, own, samples), float(np.abs(own).mean())
        )
        near, setbacks = tuned.values, setbacks + 1
        if tuned.converged and np.isfinite(candidate.merit):
            yield candidate
            if candidate.merit > best:
                best, setbacks = candidate.merit, 0
        if setbacks == 3:
            return


def _left_out(tuned: Tuned, problem: Problem, samples: Array) -> Array:
    """Each point's prediction by a fit that did not see its sample, to first order."""
    with np.errstate(all="ignore"):
        state = problem.state(np.array([tuned.values[name] for name in tuned.free]))
        slopes = np.hstack([part for _, part in problem.slopes(state)])
        table = problem.reweighted(state, slice(None), slopes)
        factor = triangle(np.vstack([table, problem.extra_rows(state)])[:, 1:])
    norms = np.linalg.norm(factor, axis=0)
    norms[norms == 0] = 1.0
    # In these coordinates the curvature of the whole objective is the identity.
    whiten = np.linalg.pinv(factor / norms, rcond=1e-12) / norms[:, None]
    weighted, plain = table[:, 1:] @ whiten, slopes.T @ whiten
    groups = np.unique(samples, return_inverse=True)[1] % _MOST_GROUPS
    shift, identity = np.zeros(len(samples)), (1 + 1e-10) * np.eye(len(norms))
    for rows in np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1]):
        own = weighted[rows]
        shift[rows] = plain[rows] @ np.linalg.solve(identity - own.T @ own, own.T @ table[rows, 0])
    return np.asarray(state.output + shift / problem.weights)

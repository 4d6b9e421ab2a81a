"""The estimator that minimises a loss over the points, with a pull toward its anchors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from zfit.errors import FitError, InputError
from zfit.expressions.tape import Array
from zfit.model.points import Points
from zfit.observations.residuals import errors, is_one_signed
from zfit.regression.engines import Solver, is_direct, regress, solve, uses_lmfit
from zfit.regression.estimates import Candidate, Conclusion, Estimate
from zfit.regression.leave_out import LeftOut, left_out
from zfit.regression.problem import Problem
from zfit.regression.standard_errors import diagnose
from zfit.regression.tuning import Tuned, Tuning
from zfit.templates.form import Values

# Anchor strengths, from next to the start down to next to plain, which suits data without noise.
STRENGTHS = (30.0, 10.0, 3.0, 1.0, 0.3, 0.1, 0.03, 0.01, 3e-3, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7)
ROUGH_STRENGTHS = (1.0, 0.1, 0.01, 1e-3, 1e-4)
# For n samples, a robust fit has an anchor of at least this over n**2. From so many samples, the
# strongest is not worth its time.
_WEAKEST_FOR_ONE, _MANY = 0.8, 6


@dataclass(frozen=True)
class Regression:
    """One minimisation, with nothing to choose. It starts from the values ``near``, if given."""

    tuning: Tuning
    strength: float
    solver: Solver
    near: Values | None = None

    def __call__(self, points: Points) -> Tuned:
        return regress(self.tuning, points, self.strength, self.solver, self.near)

    def conclude(self, points: Points) -> Conclusion:
        """The fit to full precision."""
        final = replace(self.solver, final=True)
        tuned, problem = solve(self.tuning, points, self.strength, final, self.near)
        if not tuned.converged:
            return Conclusion(tuned)
        diagnostics = diagnose(tuned, problem)
        if problem.stalled:
            stall = f"{final.method} stalled short of the minimum; least_squares finished the fit."
            diagnostics = replace(diagnostics, warnings=(stall, *diagnostics.warnings))
        library = "lmfit" if uses_lmfit(problem, final) else "SciPy"
        engine = f"{library} {final.method}"
        if is_direct(tuned.tuning, tuned.free, final):
            engine = "direct"
        return Conclusion(tuned, engine, diagnostics, refit=partial(_refit, tuned))


def _refit(tuned: Tuned, points: Points) -> dict[str, float] | None:
    """The same regression on other points, at the anchor strength that was chosen."""
    try:
        again = regress(tuned.tuning, points, tuned.strength, Solver(), tuned.values)
    except (FitError, InputError):
        return None
    values = {**again.values, **dict.fromkeys(again.guessed, np.nan)}
    return {name: values[name] for name in tuned.free} if again.converged else None


@dataclass(frozen=True, eq=False)
class LeastSquares(Candidate):
    """Weakens the anchor through the ``strengths``, until so many ``setbacks`` in a row."""

    strengths: tuple[float, ...] = STRENGTHS
    solver: Solver = Solver()
    setbacks: int = 3
    # By this strength, a fit that is going to win has taken the lead.
    decisive: float = 0.0

    def estimates(self, points: Points, to_beat: float = np.inf) -> list[Estimate]:
        estimates: list[Estimate] = []
        quick = Solver(rough=self.solver.rough)
        relative = is_one_signed(points.measured)
        near, least_error, setbacks = None, np.inf, 0
        for strength in self._strengths_for(points):
            try:
                tuned, problem = solve(self.tuning, points, strength, quick, near)
            except FitError:
                if not estimates:
                    raise
                break
            unseen = left_out(problem, tuned.values, points.sample)
            error = np.abs(errors(points.measured, unseen.predicted, relative)).mean()
            near, setbacks = tuned.values, setbacks + 1
            if tuned.converged and np.isfinite(error):
                estimates.append(Estimate(tuned, self, self.key, unseen))
                if error < least_error:
                    least_error, setbacks = error, 0
            if setbacks == self.setbacks or (strength <= self.decisive and least_error > to_beat):
                break
        return estimates

    def again(self, estimate: Estimate, held: Values, points: Points) -> Estimate:
        before = estimate.tuned
        tuning = before.tuning.holding(held)
        if not tuning.bounds:
            return estimate
        quick = Solver(rough=self.solver.rough)
        points = points.under(tuning.start.rule)
        tuned, problem = solve(tuning, points, before.strength, quick, before.values)
        unseen = left_out(problem, tuned.values, points.sample)
        return replace(estimate, tuned=tuned, left_out=unseen) if tuned.converged else estimate

    def finish(self, estimate: Estimate, points: Points) -> Tuned:
        tuned = estimate.tuned
        saw_all = tuned.fitted is not None and len(tuned.fitted) == len(points)
        if saw_all and self.solver == Solver(seed=self.solver.seed):
            return tuned
        return self._regression(tuned)(points.under(tuned.tuning.start.rule))

    def conclude(self, estimate: Estimate, points: Points) -> Conclusion:
        return self._regression(estimate.tuned).conclude(points.under(self.tuning.start.rule))

    def _strengths_for(self, points: Points) -> Sequence[float]:
        return self.strengths

    def _regression(self, tuned: Tuned) -> Regression:
        return Regression(tuned.tuning, tuned.strength, self.solver, tuned.values)


@dataclass(frozen=True, eq=False)
class Robust(LeastSquares):
    """A pseudo-Huber loss. If ``by_sample``, a long series counts as only a few points.

    Unlike sample effects, it asks nothing of why samples differ. So it also learns what a form
    that is too simple, or pseudo-criticals that scatter, do to each of them.
    """

    strengths: tuple[float, ...] = ROUGH_STRENGTHS
    solver: Solver = Solver(rough=True)
    setbacks: int = 1
    decisive: float = 0.1
    by_sample: bool = True

    def __post_init__(self) -> None:
        tuning = replace(self.tuning, loss="robust", by_sample=self.by_sample)
        object.__setattr__(self, "tuning", tuning)

    def _strengths_for(self, points: Points) -> Sequence[float]:
        """Among a few samples a weak anchor can look best by chance, and then fail on the next."""
        count = len(np.unique(points.sample))
        weakest, strongest = _WEAKEST_FOR_ONE / count**2, 1.0 if count < _MANY else 0.1
        return [each for each in self.strengths if weakest <= each <= strongest] or self.strengths[
            :1
        ]

    def finish(self, estimate: Estimate, points: Points) -> Tuned:
        return replace(estimate.tuned, fitted=None)

    def conclude(self, estimate: Estimate, points: Points) -> Conclusion:
        tuned = self.finish(estimate, points)
        points = points.under(tuned.tuning.start.rule)
        problem = Problem(tuned.tuning, points, tuned.free, tuned.strength)
        draws = _draws(tuned, estimate.left_out) if estimate.left_out else None
        return Conclusion(tuned, "Levenberg-Marquardt", diagnose(tuned, problem), draws)


def _draws(tuned: Tuned, unseen: LeftOut) -> Callable[[int, int], Array]:
    def draws(count: int, seed: int) -> Array:
        return tuned.free_values + unseen.resampled(count, seed)

    return draws

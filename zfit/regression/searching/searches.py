"""The two searches as candidates, with one estimate for each number of groups or of terms."""

import math
from dataclasses import dataclass, replace

from zfit.errors import FitError, Option
from zfit.model.points import Points
from zfit.regression.engines import Solver
from zfit.regression.estimates import Candidate, Conclusion, Estimate
from zfit.regression.least_squares import Regression
from zfit.regression.leave_out import left_out
from zfit.regression.problem import Problem
from zfit.regression.searching.group_search import GroupSearch
from zfit.regression.searching.term_search import TermSearch


@dataclass(frozen=True, eq=False)
class _Search(Candidate):
    """The ``sizes`` rise. Each estimate has its size as its key."""

    sizes: tuple[int, ...]

    def conclude(self, estimate: Estimate, points: Points) -> Conclusion:
        """No resampling: intervals for fixed terms would hide the uncertainty of choosing them."""
        tuned = estimate.tuned
        conclusion = Regression(tuned.tuning, 0.0, Solver(), tuned.values).conclude(points)
        return replace(conclusion, refit=None)


@dataclass(frozen=True, eq=False)
class SearchedGroups(_Search):
    """The form in groups. When a sample is left out, the edges stay where they are."""

    search: GroupSearch

    def estimates(self, points: Points, to_beat: float = math.inf) -> list[Estimate]:
        estimates = []
        for size, tuned in self.search(points, self.sizes).items():
            problem = Problem(tuned.tuning, points, tuned.free, 0.0)
            unseen = left_out(problem, tuned.values, points.sample) if self.sizes[1:] else None
            estimates.append(Estimate(tuned, self, size, unseen))
        return estimates


@dataclass(frozen=True, eq=False)
class SearchedTerms(_Search):
    """A form of terms. The user asked for the most, so a larger one is always preferred."""

    search: TermSearch

    def estimates(self, points: Points, to_beat: float = math.inf) -> list[Estimate]:
        fits = self.search(points, self.sizes)
        if not fits:
            raise FitError(
                "No searched form behaves like a gas.",
                "Try another {}, number of terms or {}, or add data.",
                Option("bank"),
                Option("seed"),
            )
        estimates = []
        for size in self.sizes:
            # Without a sound form of this size, the next smaller one would be used.
            smaller = [other for other in fits if other <= size]
            if smaller:
                preference = max(smaller) + (size in fits)
                estimates.append(Estimate(fits[max(smaller)], self, size, log_odds=preference))
        return estimates

"""What every estimator gives, so that one procedure can choose among them all."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field

from zfit.expressions.tape import Array
from zfit.model.points import Points
from zfit.regression.leave_out import LeftOut
from zfit.regression.standard_errors import Diagnostics
from zfit.regression.tuning import Tuned, Tuning, untuned
from zfit.templates.form import Values


@dataclass(frozen=True)
class Estimate:
    """One fit to some points, and how it would do on each of their samples, unseen.

    ``key`` is the same for the fits that a user would call the same choice. ``log_odds`` are its
    posterior odds, up to a constant, if its estimator has a likelihood. ``retreat`` gives a more
    cautious fit, should this one be unphysical.
    """

    tuned: Tuned
    candidate: Candidate
    key: Hashable
    left_out: LeftOut | None = None
    log_odds: float = 0.0
    retreat: Callable[[], Estimate] | None = None


@dataclass(frozen=True)
class Conclusion:
    """The fit to all the points, with what is known of its coefficients.

    For their intervals, an estimator has either ``draws``, from a count and a seed to the free
    coefficients in each resample; or ``refit``, from a resample to its coefficients.
    """

    tuned: Tuned
    engine: str = "none"
    diagnostics: Diagnostics = field(default_factory=lambda: Diagnostics({}, {}))
    draws: Callable[[int, int], Array] | None = None
    refit: Callable[[Points], Mapping[str, float] | None] | None = None


@dataclass(frozen=True, eq=False)
class Candidate:
    """A form, a rule and what may move, which are its ``tuning``; each subclass is an estimator.

    This class itself leaves the start as it is.
    """

    tuning: Tuning

    def estimates(self, points: Points, to_beat: float = math.inf) -> list[Estimate]:
        """Its fits to points that are under its rule, the most cautious first.

        It may give up early if it will not get below the mean left-out error ``to_beat``.
        """
        tuned = untuned(self.tuning.given)
        return [Estimate(tuned, self, self.key, LeftOut.of_unfitted(tuned.predict(points)))]

    def again(self, estimate: Estimate, held: Values, points: Points) -> Estimate:
        """One of its estimates, made again with some coefficients held."""
        return estimate

    def finish(self, estimate: Estimate, points: Points) -> Tuned:
        """The chosen estimate, for use. It may have been made from only some of these points."""
        return estimate.tuned

    def conclude(self, estimate: Estimate, points: Points) -> Conclusion:
        """``finish``, for the model that is saved."""
        return Conclusion(estimate.tuned)

    @property
    def start_key(self) -> tuple[str, str | None]:
        """The names of its model and of its rule."""
        start = self.tuning.given
        return start.name, start.rule.name if start.rule else None

    @property
    def key(self) -> Hashable:
        """What tells it from the other candidates, in any fold."""
        return type(self).__name__, *self.start_key, self.tuning.ways

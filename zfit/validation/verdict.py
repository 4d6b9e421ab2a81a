"""Which model to use, as a record of facts. ``report.wording`` puts it into words."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from zfit.expressions.tape import Array
from zfit.model.binding import Points
from zfit.model.observations import MEASURED, SAMPLE
from zfit.model.predictor import Predictor
from zfit.model.residuals import errors, is_one_signed
from zfit.templates.groups import Box
from zfit.validation.audit import Fault
from zfit.validation.bootstrap import LEVEL
from zfit.validation.folds import Validation
from zfit.validation.gain import gain_over
from zfit.validation.statistics import sample_mean
from zfit.validation.thresholds import CONFIDENCE, FEWEST_SAMPLES


@dataclass(frozen=True)
class Identity:
    """What a model is. ``kind`` is published, starting, tuned, own, group or term.

    A tuned one has its ``ways``. A searched one has ``size`` groups or terms.
    """

    kind: str
    name: str
    ways: tuple[str, ...] = ()
    size: int = 0


@dataclass(frozen=True)
class Rival:
    """A predictor to beat."""

    identity: Identity
    predictor: Predictor


@dataclass(frozen=True)
class Score:
    """A model's mean absolute error, and the confidence interval of that mean."""

    identity: Identity
    error: float
    interval: tuple[float, float]


@dataclass(frozen=True)
class Evidence:
    """What validation showed. ``standing`` is that of the fit against its rival.

    Errors are in percent if ``relative``. ``stronger`` is another published model that beats it.
    """

    samples: int
    unit: str
    by_sample: bool
    relative: bool
    standing: str
    own: Score
    rival: Score | None
    stronger: Score | None


@dataclass(frozen=True)
class Verdict:
    """Print it for its sentences.

    If tuning was ``declined``, the model is the rival itself. ``fault`` came with the tuning, and
    ``box`` is what the verdict covers.
    """

    subject: Identity
    rival: Identity | None
    evidence: Evidence | None
    declined: bool
    fault: Fault | None
    box: Box
    has_tuned_rule: bool

    @property
    def outcome(self) -> str:
        """One of better, level, worse, too_few, unvalidated, no_rival and unphysical."""
        if self.evidence and self.evidence.stronger:
            return "worse"
        standing = self.evidence.standing if self.evidence else "unvalidated"
        return "unphysical" if self.fault and standing in ("better", "unvalidated") else standing

    @property
    def use(self) -> str | None:
        """``tuned`` or ``published``; None where the evidence does not say."""
        if not self.evidence:
            return "published" if self.declined else None
        return {"better": "tuned", "no_rival": None}.get(self.outcome, "published")

    @property
    def expected(self) -> Score | None:
        """The out-of-sample score of the model that was made."""
        if not self.evidence:
            return None
        return self.evidence.rival if self.declined else self.evidence.own

    @property
    def expected_error(self) -> float | None:
        """The mean absolute error: in percent, unless the measured values change sign or are 0."""
        return self.expected.error if self.expected else None

    @property
    def expected_error_interval(self) -> tuple[float, float] | None:
        """The 90 % confidence interval of that mean."""
        return self.expected.interval if self.expected else None

    @property
    def sentences(self) -> tuple[str, ...]:
        """The verdict in words, conclusion first."""
        from zfit.report.wording import verdict_sentences

        return verdict_sentences(self)

    def __str__(self) -> str:
        return " ".join(self.sentences)


def standing(validation: Validation, rival: Predictor) -> str:
    """Whether the out-of-sample predictions are better than the rival's, level, or worse."""
    points = validation.observations.points
    measured = points.columns[MEASURED]
    theirs, ours = (
        errors(measured, predicted, is_one_signed(measured))
        for predicted in (rival.predict(points), validation.predicted)
    )
    gain = gain_over(theirs, ours, points.columns[SAMPLE])
    if gain.samples < FEWEST_SAMPLES:
        return "too_few"
    lower_overall = np.abs(ours).mean() < np.abs(theirs).mean()
    if gain.at_least() > 0 and lower_overall:
        return "better"
    return "worse" if gain.at_least(1 - CONFIDENCE) < 0 and not lower_overall else "level"


def weigh(
    subject: Identity, validation: Validation, rival: Rival | None, other: Rival | None
) -> Evidence:
    """The fit against its rival, and against an ``other`` model that may beat both."""
    observations = validation.observations
    points = observations.points

    def scored(each: Rival) -> Score:
        return score(each.identity, points, each.predictor.predict(points))

    beaten = other and standing(validation, other.predictor) == "worse"
    return Evidence(
        observations.samples,
        observations.unit,
        validation.scheme.by_sample,
        is_one_signed(points.columns[MEASURED]),
        standing(validation, rival.predictor) if rival else "no_rival",
        score(subject, points, validation.predicted),
        scored(rival) if rival else None,
        scored(other) if other and beaten else None,
    )


def score(identity: Identity, points: Points, predicted: Array) -> Score:
    """The mean of |error| over the points, give or take t times its standard error by sample."""
    measured = points.columns[MEASURED]
    relative = is_one_signed(measured)
    size = np.abs(errors(measured, predicted, relative)) * (100 if relative else 1)
    mean, noise, count = sample_mean(size, points.columns[SAMPLE])
    margin = float(stdtrit(count - 1, (1 + LEVEL) / 2)) * noise if count > 1 else 0.0
    return Score(identity, mean, (max(mean - margin, 0.0), mean + margin))

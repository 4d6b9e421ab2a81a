"""Which model to use, as a record of facts. ``workflows.wording`` puts it into words."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from zfit.expressions.tape import Array
from zfit.model.points import Points
from zfit.model.predictor import Predictor
from zfit.observations.residuals import errors, is_one_signed
from zfit.validation.audit import Fault
from zfit.validation.bootstrap import LEVEL
from zfit.validation.folds import Validation
from zfit.validation.gain import gain_over
from zfit.validation.statistics import by_sample, sample_mean
from zfit.validation.thresholds import (
    ASSUMED_SAMPLES,
    ASSUMED_SCATTER,
    CONFIDENCE,
    FAR_BEHIND,
    FEWEST_ISOTHERMS,
    FEWEST_SAMPLES,
    MEAN_WIDENING,
    SURE,
)


@dataclass(frozen=True)
class Identity:
    """What a model is. ``kind`` is published, gerg, starting, tuned, own, group or term.

    A tuned one has its ``ways``, and a searched one ``size`` groups or terms. ``rule`` is given
    if it is neither the default nor the model's own.
    """

    kind: str
    name: str
    ways: tuple[str, ...] = ()
    size: int = 0
    rule: str | None = None


@dataclass(frozen=True)
class Rival:
    """A predictor to beat. If it is the best of many, ``hindsight`` is how far that flatters it."""

    identity: Identity
    predictor: Predictor
    hindsight: float = 1.0


@dataclass(frozen=True)
class Score:
    """A model's mean absolute error, and the confidence ``interval`` of that mean.

    The mean error of nine in ten new samples lies in the ``spread``.
    """

    identity: Identity
    error: float
    interval: tuple[float, float] | None
    spread: tuple[float, float] | None


@dataclass(frozen=True)
class Evidence:
    """What validation showed. Errors are in percent if ``relative``.

    ``standing`` is that of the fit against its ``rival``, the best choice that needs no fitting.
    ``exportable`` is the best of those that has a form, and ``usual`` what the user began with.
    """

    samples: int
    unit: str
    by_sample: bool
    relative: bool
    standing: str
    subject: Score
    rival: Score | None
    exportable: Score | None
    usual: Score | None


@dataclass(frozen=True)
class Findings:
    """The facts of a verdict: which model to use, and the error to expect of it."""

    # The model that was made, and its name.
    subject: Identity
    made: str
    evidence: Evidence | None
    # It moved from a good start only as far as the data support, so it stands unless it is beaten.
    cautious: bool
    # One that came with the tuning.
    fault: Fault | None
    gases: int
    # The user named a form, and zfit could have chosen its rule and what moves.
    could_do_more: bool = False
    # Names the points that are so far off that every figure is in doubt; else empty.
    typos: str = ""

    @property
    def is_tuned(self) -> bool:
        """Whether the subject differs from its start."""
        return self.subject.kind not in ("published", "starting")

    @property
    def outcome(self) -> str:
        """One of better, level, worse, too_few, unvalidated, no_rival and unphysical."""
        standing = self.evidence.standing if self.evidence else "unvalidated"
        return "unphysical" if self.fault and standing in ("better", "unvalidated") else standing

    @property
    def recommended(self) -> Score | None:
        """The score of the model to use; None without validation."""
        if self.evidence is None:
            return None
        subject, rival = self.evidence.subject, self.evidence.rival
        if rival is None:
            return subject
        if self.fault or self.outcome == "worse" or is_far_behind(subject.error, rival.error):
            return rival
        if self.outcome == "better" or is_far_behind(rival.error, subject.error):
            return subject
        # Of many rivals one will be ahead by chance, but GERG-2008 is the reference anyway.
        reference_leads = rival.identity.kind == "gerg" and rival.error <= subject.error
        return subject if self.cautious and not reference_leads else rival

    @property
    def use(self) -> str | None:
        """``tuned`` or ``published``; None where the evidence does not say."""
        if self.evidence is None:
            return None if self.is_tuned else "published"
        if self.evidence.rival is None:
            return None
        return (
            "tuned" if self.is_tuned and self.recommended is self.evidence.subject else "published"
        )

    @property
    def model(self) -> str | None:
        """The name of the model to use."""
        if self.use is None:
            return None
        best = self.recommended
        return self.made if best is None or best.identity == self.subject else best.identity.name

    @property
    def rule(self) -> str | None:
        """The rule to use it with, unless that is its default or its own."""
        return (self.recommended.identity if self.recommended else self.subject).rule

    @property
    def expected_error(self) -> float | None:
        """The mean absolute error, out of sample, of the model to use.

        It is in percent, unless the measured values change sign or are 0.
        """
        return self.recommended.error if self.recommended else None

    @property
    def expected_error_interval(self) -> tuple[float, float] | None:
        """The 90 % confidence interval of that mean. One sample varies far more."""
        return self.recommended.interval if self.recommended else None

    @property
    def sample_error_range(self) -> tuple[float, float] | None:
        """The mean error of nine in ten unseen samples lies between these two."""
        return self.recommended.spread if self.recommended else None


def standing(validation: Validation, rival: Predictor, cautious: bool = False) -> str:
    """Whether the out-of-sample predictions are better than the rival's, level, or worse.

    It is ``too_few`` if the samples are few, or if a large lead rests on a few of them.
    """
    points = validation.observations.points
    measured = points.measured
    relative = is_one_signed(measured)
    theirs = errors(measured, rival.predict(points), relative)
    ours = errors(measured, validation.predicted, relative)
    gain = gain_over(theirs, ours, points.sample)
    fewest = FEWEST_ISOTHERMS if validation.observations.unit == "isotherm" else FEWEST_SAMPLES
    few = gain.samples < fewest
    our_error, their_error = float(np.abs(ours).mean()), float(np.abs(theirs).mean())
    lower_overall = our_error < their_error
    if gain.at_least(SURE if few else CONFIDENCE) > 0 and lower_overall:
        return "better"
    if gain.at_least(1 - (SURE if few or cautious else CONFIDENCE)) < 0 and not lower_overall:
        return "worse"
    if few or is_far_behind(their_error, our_error):
        return "too_few"
    return "worse" if is_far_behind(our_error, their_error) else "level"


def is_far_behind(error: float, leading_error: float) -> bool:
    """Whether the difference between two mean errors is more than noise can excuse."""
    return error > FAR_BEHIND * leading_error


def weigh(
    subject: Identity,
    validation: Validation,
    rivals: Sequence[Rival],
    usual: Rival | None,
    cautious: bool,
) -> Evidence:
    """The fit against the first of the ``rivals``, which run from best to worst."""
    observations = validation.observations
    points, best = observations.points, rivals[0] if rivals else None

    def scored(rival: Rival | None) -> Score | None:
        if rival is None:
            return None
        predicted = rival.predictor.predict(points)
        return score(
            rival.identity, points, predicted, validation.scheme.by_sample, rival.hindsight
        )

    exportable = next((rival for rival in rivals if rival.identity.kind != "gerg"), None)
    return Evidence(
        len(np.unique(points.sample)),
        observations.unit,
        validation.scheme.by_sample,
        is_one_signed(points.measured),
        standing(validation, best.predictor, cautious) if best else "no_rival",
        score(subject, points, validation.predicted, validation.scheme.by_sample),
        scored(best),
        scored(exportable),
        scored(usual),
    )


def score(
    identity: Identity,
    points: Points,
    predicted: Array,
    unseen: bool = True,
    hindsight: float = 1.0,
) -> Score:
    """The mean of |error| over the points, and what the samples say of its uncertainty.

    Only whole samples that were ``unseen`` say what the next one will see. ``hindsight``
    raises the upper end of the interval.
    """
    measured, samples = points.measured, points.sample
    relative = is_one_signed(measured)
    size = np.abs(errors(measured, predicted, relative)) * (100 if relative else 1)
    mean, noise, count = sample_mean(size, samples)
    interval = None
    if count > 1:
        low, high = interval_of_mean(mean, noise, count)
        interval = low, high * hindsight
    spread = next_sample_range(by_sample(size, samples)) if unseen else None
    return Score(identity, mean, interval, spread)


def interval_of_mean(mean: float, noise: float, count: int) -> tuple[float, float]:
    """From its standard error by sample: mean * exp(+/- widening * t * scatter/sqrt(n)).

    Errors are skewed, so the interval is too. A few samples that agree by chance do not narrow it,
    since their relative scatter is pooled with the usual one.
    """
    if not 0 < mean < np.inf:
        return mean, mean
    freedom, observed = count - 1 + ASSUMED_SAMPLES, count * (noise / mean) ** 2
    variance = ((count - 1) * observed + ASSUMED_SAMPLES * ASSUMED_SCATTER**2) / freedom
    margin = MEAN_WIDENING * stdtrit(freedom, (1 + LEVEL) / 2) * np.sqrt(variance / count)
    return float(mean * np.exp(-margin)), float(mean * np.exp(margin))


def next_sample_range(means: Array) -> tuple[float, float] | None:
    """Where the next sample's mean error falls, nine times in ten.

    With enough samples these are order statistics, which assume no distribution. With fewer, the
    logarithms are taken as normal: exp(mean +/- t * s * sqrt(1 + 1/n)).
    """
    count, tail = len(means), (1 - LEVEL) / 2
    if not 0 < means.max() < np.inf:
        return None
    if (count + 1) * tail >= 1 - 1e-9:
        low, high = np.quantile(means, [tail, 1 - tail], method="weibull")
        return float(low), float(high)
    # A sample of one point can be met exactly, by chance.
    logs, freedom = np.log(np.maximum(means, means.mean() / 30)), count - 1 + ASSUMED_SAMPLES
    variance = (logs.var() * count + ASSUMED_SAMPLES * ASSUMED_SCATTER**2) / freedom
    margin = stdtrit(freedom, 1 - tail) * np.sqrt(variance * (1 + 1 / count))
    return float(np.exp(logs.mean() - margin)), float(np.exp(logs.mean() + margin))

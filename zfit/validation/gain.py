"""The paired t-test between two predictors, with samples as its units."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from zfit.expressions.tape import Array
from zfit.validation.statistics import by_sample, sample_mean
from zfit.validation.thresholds import CONFIDENCE


@dataclass(frozen=True)
class Gain:
    """How much lower the mean absolute error is than a rival's, and the noise in that."""

    mean: float
    noise: float
    samples: int

    def at_least(self, confidence: float = CONFIDENCE) -> float:
        """The lower confidence bound: mean - t(confidence, samples - 1) * noise."""
        return self.mean - float(stdtrit(max(self.samples - 1, 1), confidence)) * self.noise


def gain_over(rival: Array, ours: Array, samples: Array) -> Gain:
    """The paired comparison of two sets of errors on the same points.

    Each sample counts once, however many points it has: a gain that rests on one long series
    says little about the next gas.
    """
    gains = by_sample(np.abs(rival) - np.abs(ours), samples)
    return Gain(*sample_mean(gains, np.arange(len(gains))))

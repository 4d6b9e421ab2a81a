"""How an error is measured, by regression and validation alike."""

import math

import numpy as np

from zfit.expressions.tape import Array

# The standard deviation of a normal scatter, over its median absolute value.
MEDIAN_TO_DEVIATION = 1.4826


def finite(value: float) -> float | None:
    """A number that JSON can hold, or None."""
    return float(value) if math.isfinite(value) else None


def is_one_signed(measured: Array) -> bool:
    """Whether relative errors make sense for these values."""
    return bool((measured > 0).all() or (measured < 0).all())


def errors(measured: Array, predicted: Array, relative: bool = True) -> Array:
    """Signed errors, as shares of the measured values if ``relative``."""
    error = np.where(np.isnan(predicted), 0.0, predicted) - measured
    return np.asarray(error / np.abs(measured) if relative else error)


def robust_spread(values: Array) -> float:
    """The standard deviation that the median absolute value implies for a normal scatter."""
    return MEDIAN_TO_DEVIATION * float(np.median(np.abs(values)))

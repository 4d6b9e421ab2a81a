"""The error statistics of the correlation papers. Relative ones are in percent."""

import math
from collections.abc import Mapping

import numpy as np

from zfit.expressions.tape import Array
from zfit.observations.residuals import finite

Statistics = Mapping[str, float | None]

LABELS = {
    "aare": "AARE %",
    "max_are": "max %",
    "mre": "MRE %",
    "sd_re": "SD of RE %",
    "sd_are": "SD of ARE %",
    "mae": "MAE",
    "mse": "MSE",
    "rmse": "RMSE",
    "rss": "RSS",
    "r": "R",
    "r2": "R2",
    "adj_r2": "adjusted R2",
}


def statistics(measured: Array, predicted: Array, free: int = 0) -> Statistics:
    """A point without a prediction counts as an error of 100 %, so that failing never pays."""
    n, unsolved = len(measured), np.isnan(predicted)
    predicted = np.where(unsolved, 0.0, predicted)
    with np.errstate(all="ignore"):
        error = predicted - measured
        relative = 100 * error / measured
        spread, predicted_spread = measured - measured.mean(), predicted - predicted.mean()
        rss, total = np.sum(error**2), np.sum(spread**2)
        freedom = n - max(free, 1)
        scores = {
            "aare": np.abs(relative).mean(),
            "max_are": np.abs(relative).max(),
            "mre": relative.mean(),
            "sd_re": relative.std(ddof=1) if n > 1 else np.nan,
            "sd_are": np.abs(relative).std(ddof=1) if n > 1 else np.nan,
            "mae": np.abs(error).mean(),
            "mse": rss / n,
            "rmse": np.sqrt(rss / n),
            "rss": rss,
            "r": np.sum(spread * predicted_spread) / np.sqrt(total * np.sum(predicted_spread**2)),
            "r2": 1 - rss / total,
            "adj_r2": 1 - rss / total * (n - 1) / freedom if freedom > 0 else np.nan,
        }
    return {"n": n, "unsolved": int(unsolved.sum()), **{k: finite(v) for k, v in scores.items()}}


def sample_mean(values: Array, samples: Array) -> tuple[float, float, int]:
    """The mean over points, its standard error from sample to sample, and the sample count."""
    sizes = np.bincount(samples)
    count, mean = int(np.count_nonzero(sizes)), float(values.mean())
    excess = np.bincount(samples, values - mean)
    variance = np.sum(excess**2) * count / (count - 1) if count > 1 else math.inf
    return mean, math.sqrt(variance) / len(values), count


CRITERIA_CAUTION = (
    "AIC and BIC take the points as independent. Those of one gas are not, so both favour too many "
    "coefficients: prefer the out-of-sample error."
)


def with_criteria(scores: Statistics, free: int) -> Statistics:
    """The statistics of a fit of k coefficients, with n ln(RSS/n) + 2k and n ln(RSS/n) + k ln n."""
    n, mse = scores["n"], scores["mse"]
    if not (n and mse):
        return {**scores, "aic": None, "bic": None}
    misfit = n * math.log(mse)
    return {**scores, "aic": misfit + 2 * free, "bic": misfit + free * math.log(n)}


def by_sample(values: Array, samples: Array) -> Array:
    """The mean of each sample that has points."""
    sizes = np.bincount(samples)
    return np.asarray(np.bincount(samples, values)[sizes > 0] / sizes[sizes > 0])

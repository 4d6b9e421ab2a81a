"""The bootstrap by sample, for coefficient and prediction intervals."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtrit

from zfit.expressions.tape import Array
from zfit.model.file import PredictionInterval
from zfit.model.points import Points
from zfit.observations.residuals import is_one_signed
from zfit.validation.parallel import Runner

LEVEL = 0.9
# Percentiles need enough resamples to have one in each tail. Fewer give only their scatter.
FEWEST_RESAMPLES, _FEWEST_FOR_PERCENTILES = 5, 20
_BATCH = 10
_MOST_POINTS = 20_000

Intervals = dict[str, tuple[float, float]]
# From a resample to its coefficients by name; None if that fit failed.
Refit = Callable[[Points], Mapping[str, float] | None]


def _draw(samples: Array, seed: int, index: int) -> Array:
    """How often each point is in one resample. Each resample has its own stream of numbers."""
    names, sample = np.unique(samples, return_inverse=True)
    drawn = np.random.default_rng([seed, index]).integers(len(names), size=len(names))
    return np.bincount(drawn, minlength=len(names))[sample]


def _refits(
    refit: Refit, points: Points, seed: int, indices: range
) -> list[Mapping[str, float] | None]:
    samples, rows = points.sample, np.arange(len(points))
    return [refit(points.take(np.repeat(rows, _draw(samples, seed, index)))) for index in indices]


def coefficient_intervals(
    refit: Refit, points: Points, resamples: int, seed: int, runner: Runner
) -> tuple[Intervals, list[str]]:
    """Percentile intervals, and warnings."""
    batches = [range(i, min(i + _BATCH, resamples)) for i in range(0, resamples, _BATCH)]
    outcomes = runner.map("Bootstrap", _refits, [(refit, points, seed, part) for part in batches])
    draws = [draw for batch in outcomes for draw in batch if draw]
    warnings = []
    if len(draws) < resamples:
        warnings.append(f"{resamples - len(draws)} of {resamples} bootstrap fits failed.")
    if len(draws) < max(resamples / 2, FEWEST_RESAMPLES):
        return {}, warnings
    return percentile_intervals(draws[0], [list(draw.values()) for draw in draws]), warnings


def percentile_intervals(names: Iterable[str], draws: Any) -> Intervals:
    """From a table with a row for each resample and a column for each name."""
    intervals = {}
    for name, column in zip(names, np.transpose(draws), strict=True):
        # NaN marks a resample that had nothing to say of this coefficient.
        known = column[~np.isnan(column)]
        if 2 * len(known) >= len(column):
            intervals[name] = _central_range(known)
    return intervals


def _central_range(draws: Array) -> tuple[float, float]:
    if len(draws) >= _FEWEST_FOR_PERCENTILES:
        low, high = np.quantile(draws, [(1 - LEVEL) / 2, (1 + LEVEL) / 2]).tolist()
        return low, high
    half = stdtrit(len(draws) - 1, (1 + LEVEL) / 2) * draws.std(ddof=1)
    half *= math.sqrt(1 + 1 / len(draws))
    return float(draws.mean() - half), float(draws.mean() + half)


def widened(
    intervals: Intervals, samples: int, pull: Mapping[str, float], held_back: Mapping[str, float]
) -> Intervals:
    """Percentile intervals, allowing for the fewness of the samples and for the anchor.

    Resamples of n samples scatter too little, by sqrt((n - 1)/n), and take that scatter as known,
    where Student's t does not. And all are pulled alike, so ``pull`` is added in quadrature, and
    one end is moved out by as much as the anchor has ``held_back``.
    """
    normal = float(ndtri((1 + LEVEL) / 2))
    student = float(stdtrit(samples - 1, (1 + LEVEL) / 2))
    factor = student / normal * math.sqrt(samples / (samples - 1))
    wider = {}
    for name, (low, high) in intervals.items():
        half = math.hypot(factor * (high - low) / 2, normal * pull.get(name, 0.0))
        middle, bias = (low + high) / 2, held_back.get(name, 0.0)
        wider[name] = middle - half + min(bias, 0), middle + half + max(bias, 0)
    return wider


def prediction_interval(points: Points, predicted: Array, seed: int) -> PredictionInterval | None:
    """The width that out-of-sample errors stay within.

    The plain quantile is too narrow when samples are few, since the next one may be worse than
    any seen. So the quantile is raised until, across resamples, it covers the samples that a
    resample left out.
    """
    measured, samples = points.measured, points.sample
    relative = is_one_signed(measured)
    with np.errstate(all="ignore"):
        size = np.abs((measured - predicted) / (predicted if relative else 1.0))
    order = np.argsort(size)[:: len(size) // _MOST_POINTS + 1]
    size, samples = size[order], samples[order]
    levels = np.linspace(LEVEL, 0.995, 20)
    covered, unseen = np.zeros(len(levels)), 0
    for index in range(200):
        counts = _draw(samples, seed, index)
        quantiles = np.searchsorted(np.cumsum(counts), levels * counts.sum())
        left_out = np.cumsum(counts == 0)
        covered += left_out[quantiles]
        unseen += left_out[-1]
    level = np.interp(LEVEL * unseen, covered, levels)
    width = float(size[min(int(np.ceil(level * len(size))), len(size) - 1)])
    if not np.isfinite(width):
        return None
    return PredictionInterval(level=LEVEL, half_width=width, relative=relative)

"""The bootstrap by sample, for coefficient and prediction intervals; and suspect data."""

from dataclasses import dataclass

import numpy as np

from zfit.binding import Points
from zfit.errors import FitError, InputError
from zfit.fitting.engines import Solver, regress
from zfit.fitting.observations import MEASURED, SAMPLE, Observations
from zfit.fitting.parallel import Runner
from zfit.fitting.statistics import errors, is_one_signed, robust_spread
from zfit.fitting.tuning import Tuned
from zfit.model_file import PredictionInterval
from zfit.templates.tape import Array

LEVEL = 0.9
_BATCH = 10
_MOST_POINTS = 20_000
# In robust standard deviations. Of normal errors, one in 2,000 and one in 150,000 lie beyond.
_ODD_SAMPLE, _ODD_POINT = 3.5, 4.5
# Smaller relative errors than this are within what a good laboratory claims.
_NEGLIGIBLE = 0.005


def _draw(samples: Array, seed: int, index: int) -> Array:
    """How often each point is in one resample. Each resample has its own stream of numbers."""
    own = np.unique(samples, return_inverse=True)[1]
    count = int(own.max()) + 1
    drawn = np.random.default_rng([seed, index]).integers(count, size=count)
    return np.bincount(drawn, minlength=count)[own]


def _refits(tuned: Tuned, points: Points, seed: int, indices: range) -> list[list[float]]:
    found = []
    for index in indices:
        rows = np.repeat(np.arange(len(points)), _draw(points.columns[SAMPLE], seed, index))
        try:
            again = regress(tuned.tuning, points.take(rows), tuned.strength, Solver(), tuned.values)
        except (FitError, InputError):
            continue
        if again.converged:
            found.append([again.values[name] for name in tuned.free])
    return found


def coefficient_intervals(
    tuned: Tuned, points: Points, resamples: int, seed: int, runner: Runner
) -> tuple[dict[str, tuple[float, float]], list[str]]:
    """Percentile intervals at the chosen anchor strength, and warnings."""
    batches = [range(i, min(i + _BATCH, resamples)) for i in range(0, resamples, _BATCH)]
    outcomes = runner.map("Bootstrap", _refits, [(tuned, points, seed, part) for part in batches])
    draws = [draw for batch in outcomes for draw in batch]
    warnings = []
    if len(draws) < resamples:
        warnings.append(f"{resamples - len(draws)} of {resamples} bootstrap fits failed.")
    if len(draws) < max(resamples / 2, 2):
        return {}, warnings
    ends = np.quantile(draws, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0).T.tolist()
    return {name: (low, high) for name, (low, high) in zip(tuned.free, ends, strict=True)}, warnings


def prediction_interval(points: Points, predicted: Array, seed: int) -> PredictionInterval | None:
    """The width that out-of-sample errors stay within.

    The plain quantile is too narrow when samples are few, since the next one may be worse than
    any seen. So the quantile is raised until, across resamples, it covers the samples that a
    resample left out.
    """
    measured, samples = points.columns[MEASURED], points.columns[SAMPLE]
    relative = is_one_signed(measured)
    with np.errstate(all="ignore"):
        size = np.abs((measured - predicted) / (predicted if relative else 1.0))
    order = np.argsort(size)[:: len(size) // _MOST_POINTS + 1]
    size, samples = size[order], samples[order]
    levels = np.linspace(LEVEL, 0.995, 20)
    covered, unseen = np.zeros(len(levels)), 0
    for index in range(200):
        counts = _draw(samples, seed, index)
        reach = np.searchsorted(np.cumsum(counts), levels * counts.sum())
        left_out = np.cumsum(counts == 0)
        covered, unseen = covered + left_out[reach], unseen + left_out[-1]
    level = np.interp(LEVEL * unseen, covered, levels)
    width = float(size[min(int(np.ceil(level * len(size))), len(size) - 1)])
    if not np.isfinite(width):
        return None
    return PredictionInterval(level=LEVEL, half_width=width, relative=relative)


@dataclass(frozen=True)
class Suspect:
    """A point or a whole sample that disagrees with the rest. It stays in the fit."""

    kind: str
    sample: str
    where: str
    lines: tuple[int, ...]
    reason: str


def suspects(observations: Observations, predicted: Array, is_z: bool) -> list[Suspect]:
    """Samples that are offset as a whole, then points that stand out within their sample."""
    points, names = observations.points, observations.sample_names
    measured, samples = points.columns[MEASURED], points.columns[SAMPLE]
    relative = is_one_signed(measured)
    error = -errors(measured, predicted, relative)
    floor = _NEGLIGIBLE if relative else 1e-9 * float(np.abs(measured).max())
    lines = observations.data.lines[points.rows]

    def suspect(kind: str, rows: Array, size: float, against: str) -> Suspect:
        amount = f"{100 * abs(size):.2g} %" if relative else f"{abs(size):.3g}"
        reason = f"{amount} {'above' if size > 0 else 'below'} {against}"
        name = names[samples[rows[0]]] if names else ""
        return Suspect(kind, name, observations.where(rows), tuple(lines[rows].tolist()), reason)

    found, offsets = [], np.zeros(len(error))
    if observations.unit == "sample":
        members = np.split(np.argsort(samples, kind="stable"), np.cumsum(np.bincount(samples))[:-1])
        medians = np.array([np.median(error[rows]) for rows in members])
        centre = np.median(medians)
        limit = max(_ODD_SAMPLE * robust_spread(medians - centre), 2 * floor)
        for rows, median in zip(members, medians, strict=True):
            offsets[rows] = median if len(rows) > 2 else 0.0
            if len(members) >= 5 and abs(median - centre) > limit:
                found.append(suspect("sample", rows, median, "the model"))
    within = error - offsets
    odd = np.abs(within) > max(_ODD_POINT * robust_spread(within), 2 * floor)
    odd &= np.abs(error) > 2 * floor
    found += [
        suspect("point", np.array([row]), error[row], "the model")
        for row in sorted(np.flatnonzero(odd), key=lambda row: -abs(within[row]))
    ]
    if is_z:
        # At low pressure 1 - Z is under 0.35 Ppr for any gas above its pseudo-critical point.
        ppr, tpr = points.columns["Ppr"], points.columns["Tpr"]
        unreal = np.flatnonzero((ppr < 0.2) & (tpr > 1) & (np.abs(measured - 1) > 0.02 + 0.4 * ppr))
        for code in np.unique(samples[unreal]):
            rows = unreal[samples[unreal] == code]
            gap = float(np.median(measured[rows] - 1))
            found.insert(0, suspect("point", rows, gap, "1, where any gas is nearly ideal"))
    return found

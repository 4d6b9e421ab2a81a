"""Points and samples that disagree with the rest."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from zfit.expressions.tape import Array, rows_by_code
from zfit.observations.observe import Observations
from zfit.observations.residuals import errors, is_one_signed, robust_spread
from zfit.validation.thresholds import FEWEST_SAMPLES

# In robust standard deviations. Of normal errors, one in 2,000 and one in 150,000 lie beyond.
_ODD_SAMPLE, _ODD_POINT = 3.5, 4.5
# Smaller relative errors than this are within what a good laboratory claims.
_NEGLIGIBLE = 0.005


@dataclass(frozen=True)
class Suspect:
    """A point or a whole sample that disagrees with the rest. It stays in the fit."""

    kind: str
    sample: str
    where: str
    lines: tuple[int, ...]
    reason: str


def suspect(
    observations: Observations, kind: str, rows: Array, size: float, against: str
) -> Suspect:
    """``size`` is the measured value less what it is held ``against``, as a share of the latter."""
    points, names = observations.points, observations.sample_names
    relative = is_one_signed(points.measured)
    amount = f"{float(f'{100 * abs(size):.2g}'):g} %" if relative else f"{abs(size):.3g}"
    return Suspect(
        kind,
        names[points.sample[rows[0]]] if names else "",
        observations.where(rows),
        tuple(observations.data.lines[points.rows[rows]].tolist()),
        f"{amount} {'above' if size > 0 else 'below'} {against}",
    )


def suspects(observations: Observations, predicted: Array, is_z: bool) -> list[Suspect]:
    """Samples that are offset as a whole, then points that stand out within their sample."""
    points, odd_one = observations.points, partial(suspect, observations)
    measured, samples = points.measured, points.sample
    relative = is_one_signed(measured)
    with np.errstate(all="ignore"):
        error = np.nan_to_num(errors(predicted, measured, relative), posinf=0, neginf=0)
    floor = _NEGLIGIBLE if relative else 1e-9 * float(np.abs(measured).max())
    found, offsets = [], np.zeros(len(error))
    if observations.unit == "sample":
        by_sample = rows_by_code(samples)
        medians = np.array([np.median(error[rows]) for rows in by_sample])
        centre = np.median(medians)
        limit = max(_ODD_SAMPLE * robust_spread(medians - centre), 2 * floor)
        for rows, median in zip(by_sample, medians, strict=True):
            offsets[rows] = median if len(rows) > 2 else 0.0
            if len(by_sample) >= FEWEST_SAMPLES and abs(median - centre) > limit:
                found.append(odd_one("sample", rows, median, "the model"))
    within = error - offsets
    odd = np.abs(within) > max(_ODD_POINT * robust_spread(within), 2 * floor)
    odd &= np.abs(error) > 2 * floor
    found += [
        odd_one("point", np.array([row]), error[row], "the model")
        for row in sorted(np.flatnonzero(odd), key=lambda row: -abs(within[row]))
    ]
    if is_z:
        # At low pressure 1 - Z is under 0.35 Ppr for any gas above its pseudo-critical point.
        ppr, tpr = points.columns["Ppr"], points.columns["Tpr"]
        unreal = np.flatnonzero((ppr < 0.2) & (tpr > 1) & (np.abs(measured - 1) > 0.02 + 0.4 * ppr))
        for code in np.unique(samples[unreal]):
            rows = unreal[samples[unreal] == code]
            gap = float(np.median(measured[rows] - 1))
            found.insert(0, odd_one("point", rows, gap, "1, where any gas is nearly ideal"))
    return found

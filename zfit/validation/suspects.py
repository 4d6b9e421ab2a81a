"""Points and samples that disagree with the rest, in a fit or in a match."""

from dataclasses import dataclass
from functools import partial
from itertools import compress

import numpy as np

from zfit.expressions.tape import Array, rows_by_code
from zfit.model.points import Points
from zfit.observations.observe import Observations
from zfit.observations.residuals import errors, is_one_signed, robust_spread
from zfit.validation.thresholds import FEWEST_SAMPLES

# In robust standard deviations. Of normal errors, one in 2,000 and one in 150,000 lie beyond.
_ODD_SAMPLE, _ODD_POINT = 3.5, 4.5
# A smaller relative error than this is within twice what a good laboratory claims.
_NEGLIGIBLE = 0.01


@dataclass(frozen=True)
class Suspect:
    """A point or a whole sample that disagrees with the rest, and whether it was ``left_out``."""

    kind: str
    sample: str
    where: str
    lines: tuple[int, ...]
    reason: str
    left_out: bool = False
    # How far off it is, to put the worst first.
    size: float = 0.0


def find_suspects(
    observations: Observations,
    predicted: Array,
    is_z: bool,
    rejected: Array | None = None,
    against: str = "the model",
) -> tuple[Suspect, ...]:
    """Points that no gas could give, then samples that are offset, then points that stand out.

    An estimator that tests each point itself says which it ``rejected``, and those are the ones
    that stand out. No point is named twice.
    """
    points, suspect = observations.points, partial(_suspect, observations)
    relative = is_one_signed(points.measured)
    with np.errstate(all="ignore"):
        # The measured value less the predicted one, as a share of the latter.
        excess = np.nan_to_num(errors(predicted, points.measured, relative), posinf=0, neginf=0)
    negligible = _NEGLIGIBLE if relative else 2e-9 * float(np.abs(points.measured).max())
    unreal = _far_from_ideal(points) if is_z else np.zeros(len(points), bool)

    if rejected is None:
        offsets, odd_samples = _sample_offsets(observations, excess, negligible)
        odd_points = _outliers(excess, offsets, negligible)
        named = unreal.copy()
        for rows in odd_samples:
            # One or two points are no more than their sample says.
            named[rows] |= len(rows) <= 2
        odd_points = odd_points[~named[odd_points]]
    else:
        odd_samples, odd_points = [], np.flatnonzero(rejected)
        unreal &= ~rejected

    suspects = []
    for sample in np.unique(points.sample[unreal])[::-1]:
        rows = np.flatnonzero(unreal & (points.sample == sample))
        gap = np.median(points.measured[rows] - 1)
        suspects.append(suspect("point", rows, gap, "1, where any gas is nearly ideal"))
    suspects += [suspect("sample", rows, np.median(excess[rows]), against) for rows in odd_samples]
    for row in odd_points:
        suspects.append(
            suspect("point", np.array([row]), excess[row], against, rejected is not None)
        )
    return tuple(suspects)


def _far_from_ideal(points: Points) -> Array:
    """At low pressure 1 - Z is under 0.35 Ppr for any gas above its pseudo-critical point."""
    ppr, tpr = points.columns["Ppr"], points.columns["Tpr"]
    return np.asarray((ppr < 0.2) & (tpr > 1) & (np.abs(points.measured - 1) > 0.02 + 0.4 * ppr))


def _sample_offsets(
    observations: Observations, excess: Array, negligible: float
) -> tuple[Array, list[Array]]:
    """For each point the median error of its gas, and the rows of each gas that is far out."""
    offsets = np.zeros(len(excess))
    if observations.unit != "sample":
        return offsets, []
    samples = rows_by_code(observations.points.sample)
    medians = np.array([np.median(excess[rows]) for rows in samples])
    for rows, median in zip(samples, medians, strict=True):
        # The median of one or two points would hide a wrong one.
        if len(rows) > 2:
            offsets[rows] = median
    if len(samples) < FEWEST_SAMPLES:
        return offsets, []
    odd = _is_far_out(medians - np.median(medians), _ODD_SAMPLE, negligible)
    return offsets, list(compress(samples, odd))


def _outliers(excess: Array, offsets: Array, negligible: float) -> Array:
    """The points that stand out within their sample, the worst first."""
    within = excess - offsets
    rows = np.flatnonzero(
        _is_far_out(within, _ODD_POINT, negligible) & (np.abs(excess) > negligible)
    )
    return np.asarray(rows[np.argsort(-np.abs(within[rows]), kind="stable")])


def _is_far_out(deviations: Array, limit: float, negligible: float) -> Array:
    return np.asarray(np.abs(deviations) > max(limit * robust_spread(deviations), negligible))


def _suspect(
    observations: Observations,
    kind: str,
    rows: Array,
    excess: float,
    against: str,
    left_out: bool = False,
) -> Suspect:
    points, names = observations.points, observations.sample_names
    amount = f"{abs(excess):.3g}"
    if is_one_signed(points.measured):
        amount = f"{float(f'{100 * abs(excess):.2g}'):g} %"
    side = "above" if excess > 0 else "below"
    return Suspect(
        kind,
        sample=names[points.sample[rows[0]]] if names else "",
        where=observations.where(rows),
        lines=tuple(observations.data.lines[points.rows[rows]].tolist()),
        reason=f"{amount} {side} {against}",
        left_out=left_out,
        size=float(abs(excess)),
    )

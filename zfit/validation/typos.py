"""Single points so far off that they are slips of the keyboard, and spoil every mean error."""

from collections.abc import Sequence

import numpy as np

from zfit.expressions.tape import Array
from zfit.model.points import Points
from zfit.observations.observe import Observations
from zfit.observations.residuals import is_one_signed

# The least gap, as the log of a ratio, and how many times the usual gap it has to be.
GROSS, _TIMES_USUAL = 0.15, 12
# Where a model fails, as near a critical point, it fails at the points nearby too.
_NEIGHBOURS, _TIMES_NEIGHBOURS = 4, 6
# More points than this are a part of the data that the model does not follow.
_FEW, _SMALL_SHARE = 3, 0.02
_MOST_NAMED = 3


def typo_warning(observations: Observations, predictions: Sequence[Array], output: str) -> str:
    """Names the worst of them; empty if there is none.

    A fit may have bent toward a typo, so the judge is the prediction with the least median gap.
    """
    points = observations.points
    if not is_one_signed(points.measured) or len(points) <= _NEIGHBOURS:
        return ""
    expected = min(predictions, key=lambda predicted: float(np.median(_gaps(points, predicted))))
    rows = _typos(points, _gaps(points, expected))
    if not rows:
        return ""
    named = [
        f"{observations.where(np.array([row]))} has {output} = {points.measured[row]:.4g}, where "
        f"about {expected[row]:#.3g} is expected"
        for row in rows[:_MOST_NAMED]
    ]
    if len(rows) > _MOST_NAMED:
        named.append(f"and {len(rows) - _MOST_NAMED} more are as far off")
    slips, them = ("a typo", "it") if len(rows) == 1 else ("typos", "them")
    return f"Check for {slips} first: {'; '.join(named)}. The figures here include {them}."


def _gaps(points: Points, predicted: Array) -> Array:
    """|ln(measured/predicted)|. A point that the model cannot give says nothing of a typo."""
    with np.errstate(all="ignore"):
        return np.nan_to_num(np.abs(np.log(points.measured / predicted)), posinf=0.0)


def _typos(points: Points, gaps: Array) -> list[int]:
    """The worst first."""
    far = np.flatnonzero(gaps > max(GROSS, _TIMES_USUAL * np.median(gaps)))
    if len(far) > max(_FEW, _SMALL_SHARE * len(points)):
        return []
    alone = [
        row
        for row in far.tolist()
        if gaps[row] > _TIMES_NEIGHBOURS * np.median(gaps[_neighbours(points, row)])
    ]
    return sorted(alone, key=lambda row: -gaps[row])


def _neighbours(points: Points, row: int) -> Array:
    """The nearest rows by all the inputs, of the same gas if that has enough."""
    others = np.flatnonzero(points.gas_sample == points.gas_sample[row])
    if len(others) < 3:
        others = np.arange(len(points))
    others = others[others != row]
    distance = np.zeros(len(others))
    for column in map(np.nan_to_num, points.columns.values()):
        distance += np.abs(column[others] - column[row]) / (column.std() or 1.0)
    return np.asarray(others[np.argsort(distance, kind="stable")[:_NEIGHBOURS]])

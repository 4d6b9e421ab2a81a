"""Keeps a match on several isotherms sound below its measured pressures.

Precise points on several isotherms pin down every coefficient, and so bend the equation to follow
its own small misfit. Below the points, that bend is worse than no match. One isotherm alone leaves
most coefficients near the start, and extrapolates well. So each isotherm is matched alone, and what
those matches give at lower pressures joins the sample's points as a guide. The smaller the start's
error on the isotherm, the less that error says about lower pressures, and the nearer the guide
stays to the start.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from zfit.expressions.tape import Array
from zfit.model.adjustable import Adjustable
from zfit.model.points import Points
from zfit.regression.matching import Adjustments, adjust
from zfit.regression.problem import relative_weights

# Guides stand at these shares of an isotherm's lowest pressure.
_SHARES = np.array([0.15, 0.3, 0.5])
# Z has its minimum below this Ppr. A sample with a point there needs no guide.
_LEAST_PPR = 5.0
# A start may be this far off at high pressure through its own misfit alone.
_OWN_MISFIT = 0.01


def guided(
    family: Adjustable,
    points: Points,
    alone: Adjustments,
    freedom: Array,
    isotherms: Sequence[Array],
) -> Adjustments:
    """``alone`` is the match without guides, and ``isotherms`` has the used rows of each."""
    ppr = points.columns["Ppr"]
    owners = np.array([points.sample[rows[0]] for rows in isotherms], int)
    lowest = np.array([rows[np.argmin(ppr[rows])] for rows in isotherms], int)
    reaches_low = np.bincount(owners, ppr[lowest] <= _LEAST_PPR) > 0
    needs_guides = ((np.bincount(owners) > 1) & ~reaches_low)[owners]
    if not needs_guides.any():
        return alone

    chosen = list(compress(isotherms, needs_guides))
    guides = _guides(family, points, chosen, lowest[needs_guides], freedom)
    samples = np.unique(guides.sample)
    own = points.take(alone.used & np.isin(points.sample, samples))
    both = Points(
        {name: np.append(own.columns[name], guides.columns[name]) for name in ("Ppr", "Tpr")},
        np.append(own.rows, guides.rows),
        measured=np.append(own.measured, guides.measured),
        sample=np.searchsorted(samples, np.append(own.sample, guides.sample)),
    )
    weights = np.append(relative_weights(own), 1 / guides.measured)
    again = adjust(family, both, np.ones(len(both), bool), freedom[samples], weights)

    parts = {name: getattr(alone, name).copy() for name in ("mean", "settled")}
    for name, part in parts.items():
        part[samples] = getattr(again, name)
    # The guides are no measurements, so the uncertainty stays that of the points alone.
    return replace(alone, **parts)


def _guides(
    family: Adjustable, points: Points, isotherms: Sequence[Array], lowest: Array, freedom: Array
) -> Points:
    """Below the ``lowest`` row of each isotherm, with the Z to keep near as ``measured``."""
    numbers = np.arange(len(isotherms))
    separate = replace(
        points.take(np.concatenate(isotherms)), sample=np.repeat(numbers, list(map(len, isotherms)))
    )
    each = adjust(family, separate, np.ones(len(separate), bool), freedom[points.sample[lowest]])
    guides = points.take(np.repeat(lowest, len(_SHARES)))
    guides = guides.with_columns(Ppr=guides.columns["Ppr"] * np.tile(_SHARES, len(lowest)))
    z = family.z(guides.columns, each.mean[np.repeat(numbers, len(_SHARES))])
    start = family.z(guides.columns, np.zeros(len(family.sizes)))
    errors = family.z(separate.columns, np.zeros(len(family.sizes))) / separate.measured - 1
    squares = np.bincount(separate.sample, errors**2) / np.bincount(separate.sample)
    trust = np.repeat(squares / (squares + _OWN_MISFIT**2), len(_SHARES))
    return replace(guides, measured=start + trust * (z - start))

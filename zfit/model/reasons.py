"""Why each row is out of range, in the quantities and units that the user gave."""

from collections.abc import Mapping

import numpy as np

from zfit.expressions.tape import Array, rows_by_code
from zfit.gas.names import rule_in_words
from zfit.model.interface import Check
from zfit.model.limits import Limit
from zfit.model.points import Points
from zfit.reading.vocabulary.units import convert
from zfit.templates.quantities import STANDARD_UNITS


def reasons_out(check: Check, points: Points, output: Array, has_own_units: bool) -> Array:
    """A text for each point, empty where it is in range.

    A form that ``has_own_units`` holds P and T as it declares them, so those are left as they are.
    """
    units = {} if has_own_units else points.account.units()
    reasons = np.full(len(points), "", object)
    for breach, rows in check.breaches.items():
        rows = np.flatnonzero(rows & check.has_inputs)
        if len(rows):
            words = breach if isinstance(breach, str) else _words(breach, points.take(rows), units)
            reasons[rows] += np.where(reasons[rows] == "", "", "; ").astype(object) + words
    reasons[np.isnan(output) & (reasons == "")] = "no solution"
    reasons[~check.has_inputs] = "an input is missing"
    return reasons


def _words(limit: Limit, points: Points, units: Mapping[str, str]) -> Array | str:
    """A limit on Ppr or Tpr is told as the pressure or temperature of each point's own gas."""
    absolute = limit.term.removesuffix("pr")
    critical = points.columns.get(f"{absolute}pc")
    if absolute == limit.term or critical is None or np.isnan(critical).any():
        return _outside(limit, limit.term, 1.0, units)
    words = np.empty(len(points), object)
    # Rounded, so that many gases share few texts.
    levels, level = np.unique(critical.round(1), return_inverse=True)
    for scale, rows in zip(levels, rows_by_code(level), strict=True):
        words[rows] = _outside(limit, absolute, scale, units)
    return words


def _outside(limit: Limit, name: str, scale: float, units: Mapping[str, str]) -> str:
    ends, unit = scale * np.array([limit.span.low, limit.span.high]), ""
    if name in ("P", "T") and name in units:
        ends, unit = convert(ends, STANDARD_UNITS[name], units[name]), f" {units[name]}"
    elif limit.is_fraction:
        ends, unit = 100 * ends, " mol%"
    quantity = limit.quantity if name == limit.term else name
    low, high = (f"{float(f'{end:.4g}'):,g}" for end in ends.round(8) + 0.0)
    whose = f" for {rule_in_words(limit.step)}" if limit.step else ""
    if low == high:
        return f"{quantity} is not {low}{unit}{whose}"
    if np.isinf(ends[1]):
        return f"{quantity} below {low}{unit}{whose}"
    if np.isinf(ends[0]) or ends[0] == 0:
        return f"{quantity} above {high}{unit}{whose}"
    return f"{quantity} outside {low} to {high}{unit}{whose}"

"""Vectorised root finding: a safe march to the lowest root, and Newton's method.

``function(x, *fixed)`` returns the residual and its slope, then a value that depends on the root
and its slope. ``fixed`` holds an array or scalar for each quantity that does not depend on ``x``.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from zfit.expressions.tape import Array

Residual = Callable[..., Sequence[Any]]

# The exports run the same march with the same constants.
STRIDES = 32
MAX_STEPS = 150
STEP_TOLERANCE = 1e-13
RESIDUAL_TOLERANCE = 1e-9

# Convergence is quadratic: after a relative step this small, about its square is left.
NEWTON_TOLERANCE = 5e-7
_NEWTON_STEPS = 14


def march(
    function: Residual, fixed: Sequence[Any], bracket: tuple[float, float], size: int
) -> Array:
    """The lowest root in the bracket, or NaN.

    Newton steps are taken from the low end, none longer than a stride. An isotherm is concave
    before a van der Waals loop, and there a tangent cannot overshoot, so even two roots that
    nearly touch are not stepped over. Once the sign changes, steps stay inside that bracket.
    """
    low, high = bracket
    stride = (high - low) / STRIDES
    roots, rows = np.full(size, np.nan), np.arange(size)
    x, below, above = np.full(size, low), np.full(size, low), np.full(size, np.inf)
    residual, slope = (np.broadcast_to(part, size) for part in function(x, *fixed)[:2])
    sign = np.where(residual > 0, -1.0, 1.0)
    scale = np.abs(residual) + np.abs(slope) * stride
    allowed = RESIDUAL_TOLERANCE * np.where(np.isfinite(scale), scale, 1.0)
    for _ in range(MAX_STEPS):
        crossed = sign * residual > 0
        below, above = np.where(crossed, below, x), np.where(crossed, x, above)
        bracketed = above <= high
        ceiling = np.where(bracketed, above, np.minimum(x + stride, high))
        tangent = x - residual / slope
        # Strictly inside: rounding could otherwise bounce the tangent between the two ends.
        trusted = ((tangent > below) & (tangent < ceiling) | (tangent == x)) & np.isfinite(slope)
        following = np.where(trusted, tangent, np.where(bracketed, (below + above) / 2, ceiling))
        done = (np.abs(following - x) <= STEP_TOLERANCE * np.abs(x)) | (residual == 0)
        if done.any():
            # A pole also changes sign, and the end of the bracket also stops the march.
            solved = done & (np.abs(residual) <= allowed)
            roots[rows[solved]] = x[solved]
            if done.all():
                break
            rows, following, below, above, sign, allowed, *fixed = _keep(
                ~done, rows, following, below, above, sign, allowed, *fixed
            )
        x = following
        residual, slope, *_ = function(x, *fixed)
    return roots


def newton(
    function: Residual, fixed: Sequence[Any], bracket: tuple[float, float], start: Array
) -> tuple[Array, Array]:
    """A root, not always the lowest nor in the bracket, and the value there.

    The root is NaN where the iteration does not settle.
    """
    x, rows = start, None
    for remaining in reversed(range(_NEWTON_STEPS)):
        residual, slope, value, value_slope = function(x, *fixed)
        step = residual / slope
        x = x - step
        moving = np.abs(step) > NEWTON_TOLERANCE * np.abs(x)
        count = np.count_nonzero(moving)
        if not count or not remaining or (len(x) > 2000 and 3 * count < len(x)):
            # The last step is so short that the value follows it along its tangent.
            solution = np.where(moving, np.nan, x) if count else x, value - value_slope * step
            if rows is None:
                roots, values = solution
            else:
                roots[rows], values[rows] = solution
            if not count or not remaining:
                break
            rows, x, *fixed = _keep(moving, np.arange(len(x)) if rows is None else rows, x, *fixed)
        x = np.minimum(np.maximum(x, bracket[0]), bracket[1])
    return roots, values


def _keep(mask: Array, *values: Any) -> list[Any]:
    rows = np.flatnonzero(mask)
    return [value[rows] if value.ndim else value for value in values]

"""Numbers for reading."""

import math

from zfit.validation.statistics import LABELS, Statistics
from zfit.validation.thresholds import DIVERGED


def figure(value: float | None, digits: int = 4) -> str:
    """With so many significant digits."""
    return "-" if value is None else f"{value:.{digits}g}"


def percent(value: float | None) -> str:
    """An error in percent. Of one that has diverged, the digits mean nothing."""
    if value is not None and abs(value) > DIVERGED:
        return f"{'>' if value > 0 else '<-'}{DIVERGED:g}"
    return figure(value, 3)


def share(value: float | None) -> str:
    """A percentage of points, which reads 100 only if it is all of them."""
    return "99.9" if value is not None and 99.9 < value < 100 else figure(value, 3)


def statistic(scores: Statistics, key: str) -> str:
    """One statistic, with the digits that its kind deserves."""
    if LABELS[key].endswith("%"):
        return percent(scores[key])
    return figure(scores[key], 5 if key in ("rss", "r", "r2", "adj_r2") else 3)


def with_digits_of(value: float, uncertainty: float | None) -> str:
    """As far as the second digit of its uncertainty."""
    if not (uncertainty and math.isfinite(uncertainty)):
        return f"{value:.6g}"
    decimals = 1 - math.floor(math.log10(uncertainty))
    if not -4 < decimals < 8:
        digits = decimals + math.floor(math.log10(abs(value) or uncertainty))
        return f"{value:.{min(max(digits, 1), 9)}e}"
    return f"{round(value, decimals) + 0.0:.{max(decimals, 0)}f}"

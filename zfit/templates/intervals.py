"""Intervals with open or closed ends, for ranges and group edges."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from zfit.errors import InputError


@dataclass(frozen=True)
class Interval:
    """A stretch of the number line. Its text is that of mathematics: ``(1.2, 2]``."""

    low: float = -math.inf
    high: float = math.inf
    low_closed: bool = True
    high_closed: bool = True

    @classmethod
    def read(cls, given: object) -> Interval:
        """From text such as ``"(0, 3]"``, or from a pair of numbers, both included."""
        if isinstance(given, Interval):
            return given
        match = re.fullmatch(r"\s*([\[(])([^,]+),([^,]+)([\])])\s*", str(given))
        try:
            if match and float(match[2]) <= float(match[3]):
                return cls(float(match[2]), float(match[3]), match[1] == "[", match[4] == "]")
        except ValueError:
            pass
        raise InputError(
            f'{str(given)[:60]!r} is not an interval. Write [1, 3], or "(1, 3]" for an open end, '
            "with the lower number first."
        )

    def contains(self, x: Any, slack: float = 0.0) -> Any:
        """Elementwise membership. ``slack`` widens closed ends by that share of their size."""
        low, high = self.low, self.high
        if slack:
            low, high = low - slack * abs(low), high + slack * abs(high)
        above = x >= low if self.low_closed else x > self.low
        return above & (x <= high if self.high_closed else x < self.high)

    def ends(self, slack: float = 0.0) -> tuple[float, float]:
        """The least and the greatest float that it ``contains``."""
        low = self.low - slack * abs(self.low) if math.isfinite(self.low) else self.low
        high = self.high + slack * abs(self.high) if math.isfinite(self.high) else self.high
        low = low if self.low_closed else math.nextafter(self.low, math.inf)
        return low, high if self.high_closed else math.nextafter(self.high, -math.inf)

    def describe(self, name: str) -> str:
        """As an inequality for people: ``1.2 < Tpr <= 2``."""
        low, high = f"{self.low:.4g}", f"{self.high:.4g}"
        if low == high:
            return f"{name} = {low}"
        text = name
        if self.low > -math.inf:
            text = f"{low} {'<=' if self.low_closed else '<'} {text}"
        if self.high < math.inf:
            text = f"{text} {'<=' if self.high_closed else '<'} {high}"
        return text

    def __str__(self) -> str:
        opening, closing = "[" if self.low_closed else "(", "]" if self.high_closed else ")"
        return f"{opening}{float(self.low)!r}, {float(self.high)!r}{closing}"


def describe_box(box: Mapping[str, Interval]) -> str:
    """A mapping of names to intervals, as inequalities."""
    return ", ".join(interval.describe(name) for name, interval in box.items())


def span_of(values: Any) -> Interval:
    """From the least of an array's values to the greatest."""
    return Interval(float(values.min()), float(values.max()))

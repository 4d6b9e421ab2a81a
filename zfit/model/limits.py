"""One limit of a model's range: its margin, and its words."""

from typing import NamedTuple

from zfit.gas.names import rule_in_words
from zfit.templates.intervals import Interval
from zfit.templates.quantities import FRACTIONS, HEAVY, PLUS_PROPERTIES

# A gas this far past a limit is still in range, since its Z differs by less than a laboratory's
# error from that of a gas on the limit. Heavy ends count for more than light components do.
_FRACTION_MARGIN, _HEAVY_MARGIN, _GRAVITY_MARGIN, _PLUS_MARGIN = 0.01, 0.002, 0.02, 0.05
_HEAVY_ENDS = ("C6", *HEAVY, "C7plus", "y7")
# What the terms of the rules are called in a laboratory.
_WORDS = {
    "g": "hydrocarbon gravity",
    "sg": "gravity",
    "e": "gravity due to ethane and heavier",
    "y7": "C7+",
    "M7": "molar mass of C7+",
    "Tb": "boiling point of C7+ in degR",
    "M_hc": "molar mass of the hydrocarbons",
    "rho_r": "reduced density",
    "C7plus": "C7+",
}


class Limit(NamedTuple):
    """The ``span`` of a quantity that is in range. ``step`` names the rule that sets it, if any."""

    term: str
    span: Interval
    step: str = ""

    @property
    def quantity(self) -> str:
        """Its name for people."""
        name = self.term.removeprefix("y_")
        return _WORDS.get(name, name)

    def __str__(self) -> str:
        scale, unit = (100, " mol%") if self.is_fraction else (1, "")
        low, high = (f"{scale * end:.4g}" for end in (self.span.low, self.span.high))
        extent = f"{low} to {high}"
        if low == high:
            extent = low
        elif low in ("-inf", "0"):
            extent = f"up to {high}"
        elif high == "inf":
            extent = f"from {low}"
        words = f"{self.quantity} {extent}{unit}"
        return f"{rule_in_words(self.step)} ({words})" if self.step else words

    @property
    def is_fraction(self) -> bool:
        """Whether it limits a mole fraction, which people give in percent."""
        return self.term.removeprefix("y_") in (*FRACTIONS, "y7")


def with_margin(term: str, span: Interval) -> Interval:
    """The span of a quantity of the gas, so widened that a trace cannot put a gas outside."""
    name = term.removeprefix("y_")
    if name in (*FRACTIONS, "y7"):
        margin = _HEAVY_MARGIN if name in _HEAVY_ENDS else _FRACTION_MARGIN
        return Interval(max(span.low - margin, 0.0), min(span.high + margin, 1.0))
    if name in ("gravity", "g", "sg"):
        return Interval(span.low - _GRAVITY_MARGIN, span.high + _GRAVITY_MARGIN)
    if name in PLUS_PROPERTIES:
        return widened(span, _PLUS_MARGIN)
    return span


def widened(span: Interval, share: float) -> Interval:
    """Each end moved outward by that share of itself."""
    return Interval(*span.ends(share))

"""Rounds a model's coefficients, and measures what that does to its output over its range."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np

from zfit.errors import InputError, counted
from zfit.expressions.tape import Array, Columns
from zfit.model.correlation import Correlation
from zfit.model.typical import typical_state
from zfit.templates.form import Form
from zfit.templates.groups import LABEL, evenly_spread
from zfit.templates.intervals import Interval

# Printed coefficients keep the output within this share: a tenth of a good laboratory's error.
TOLERANCE = 1e-4
MOST_DIGITS = 17
_PROBES = 4000
# For an input whose range has no ends.
_USUAL_SPANS = {"Ppr": (0.2, 15.0), "Tpr": (1.05, 3.0)}


@dataclass(frozen=True)
class Rounding:
    """Coefficients of so many significant ``digits``, and the largest relative change they make."""

    digits: int
    cost: float

    def describe(self, output: str) -> str:
        """One sentence."""
        rounded = f"The coefficients have {counted(self.digits, 'significant digit')}"
        if not self.cost:
            return f"{rounded}, which changes nothing."
        if math.isinf(self.cost):
            return f"{rounded}. {output} is then undefined somewhere, or has no range to check."
        percent = _rounded_up(100 * self.cost)
        return f"{rounded}, which changes {output} by up to {percent:g} % in the range."


def _rounded_up(value: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.ceil(value / unit) * unit:.2g}")


def rounded_model(model: Correlation, digits: int) -> Correlation:
    """A rule's published coefficients stay as they were published."""
    values = {name: float(f"{x:.{digits}g}") for name, x in model.coefficients.items()}
    return replace(model, coefficients=values)


def rounding_to(models: Sequence[Correlation], digits: int) -> Rounding:
    """The cost is that of the model which suffers most."""
    if not (isinstance(digits, Integral) and 1 <= digits <= MOST_DIGITS):
        raise InputError(f"digits is {digits!r}. Give a whole number from 1 to {MOST_DIGITS}.")
    return Rounding(digits, max(_cost(model, rounded_model(model, digits)) for model in models))


def fewest_digits(models: Sequence[Correlation]) -> Rounding:
    """The first rounding that is within the tolerance."""
    roundings = (rounding_to(models, digits) for digits in range(1, MOST_DIGITS + 1))
    return next(rounding for rounding in roundings if rounding.cost <= TOLERANCE)


def _cost(exact: Correlation, rounded: Correlation) -> float:
    if exact.coefficients == rounded.coefficients:
        return 0.0
    form, columns = exact.form, _probes(exact)
    if columns is None:
        # Without a range, nothing can be said for any digit.
        return math.inf
    moved = _reduced_again(exact, rounded, columns)
    before = form.solve(columns, exact.coefficients)[0]
    after = form.solve(moved, rounded.coefficients)[0]
    # A point that a rounded rule pushes over an edge shows that edge's jump, not the rounding.
    compared = np.isfinite(before) & (_group_of(form, columns) == _group_of(form, moved))
    if not compared.any() or np.isnan(after[compared]).any():
        return math.inf
    size = np.abs(before[compared])
    # Where the output passes through 0, a relative change means nothing.
    scale = np.maximum(size, 0.1 * np.median(size)) + 1e-300
    return float(np.max(np.abs(after - before)[compared] / scale))


def _probes(model: Correlation) -> dict[str, Array] | None:
    """Inputs that fill the range, many of them on its faces and corners; and gases within it."""
    of_gas = [name for name in model.rule.inputs if name in model.range] if model.rule else []
    names = list(dict.fromkeys([*model.inputs, *of_gas]))
    shares = np.clip(1.3 * evenly_spread(_PROBES, len(names)) - 0.15, 0, 1)
    columns = {LABEL: np.arange(_PROBES) % max(len(model.form.labels), 1) * 1.0}
    for name, share in zip(names, shares, strict=True):
        low, high = model.range.get(name, Interval()).ends(0.0)
        usual_low, usual_high = _USUAL_SPANS.get(name, (low, high))
        low, high = (
            low if math.isfinite(low) else usual_low,
            high if math.isfinite(high) else usual_high,
        )
        if not math.isfinite(high - low):
            return None
        columns[name] = low + share * (high - low)
    return columns


def _reduced_again(exact: Correlation, rounded: Correlation, columns: Columns) -> Columns:
    """The Ppr and Tpr that the same pressures and temperatures have under the rounded rule."""
    if not (exact.rule and exact.rule_choice.is_tuned):
        return columns
    usual = typical_state(exact).gas
    gases = {name: columns.get(name, np.full(_PROBES, value)) for name, value in usual.items()}
    before = exact.rule.criticals(gases, exact.coefficients)
    after = exact.rule.criticals(gases, rounded.coefficients)
    moved = dict(columns)
    for name, old, new in zip(("Tpr", "Ppr"), before, after, strict=True):
        if name in columns:
            # A corner of the box may be no gas at all.
            moved[name] = columns[name] * np.where(np.isnan(old), 1.0, old / new)
    return moved


def _group_of(form: Form, columns: Columns) -> Array:
    numbers = np.zeros(_PROBES, int)
    for number, (_, rows) in enumerate(form.split(columns)):
        numbers[rows] = number
    return numbers

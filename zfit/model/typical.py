"""A gas and conditions inside a model's range, for a calculator to open with."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from zfit.gas.rule import Rule
from zfit.model.correlation import Correlation
from zfit.templates.intervals import Interval
from zfit.templates.quantities import FRACTIONS

_LEAN_GAS = {"gravity": 0.7, "C1": 0.9, "C2": 0.06, "C3": 0.04}
_USUAL_PLUS = {"M_C7plus": 130.0, "SG_C7plus": 0.77}
# In psia and degR.
_PRESSURES, _TEMPERATURE = (250.0, 6250.0), 639.67


@dataclass(frozen=True)
class State:
    """The inputs of the model's rule, a span of pressures in psia, and a temperature in degR."""

    gas: Mapping[str, float]
    pressures: tuple[float, float]
    temperature: float


def middle(model: Correlation, name: str, share: float = 0.5) -> float:
    """A round value so far through the range of an input."""
    span = model.range.get(name, Interval())
    if not math.isfinite(span.high - span.low):
        return round(1 + 2 * share, 2)
    value = span.low + share * (span.high - span.low)
    for digits in range(3, 18):
        rounded = float(f"{value:.{digits}g}")
        if span.contains(rounded):
            return rounded
    return value


def typical_state(model: Correlation) -> State:
    """A sample that the model was fitted to; for a published one, a lean gas at 180 degF."""
    if model.rule is None:
        return State({}, _PRESSURES, _TEMPERATURE)
    measured = _measured_sample(model, model.rule)
    if measured:
        return measured
    gas = _typical_gas(model, model.rule)
    tpc, ppc = criticals_of_gas(model, model.rule, gas)
    if not (model.is_tuned and tpc * ppc > 0):
        return State(gas, _PRESSURES, _TEMPERATURE)
    pressures = ppc * middle(model, "Ppr", 0.02), ppc * middle(model, "Ppr", 0.98)
    return State(gas, pressures, tpc * middle(model, "Tpr"))


def _measured_sample(model: Correlation, rule: Rule) -> State | None:
    """None for a file that records no such sample, or one that its rule cannot take."""
    try:
        record = model.provenance["typical"]
        gas = {name: float(record["gas"].get(name, 0.0)) for name in rule.inputs}
        low, high = map(float, record["P"])
        temperature = float(record["T"])
    except (AttributeError, KeyError, TypeError, ValueError):
        return None
    if not gas.get("C1", gas.get("gravity")):
        return None
    return State(gas, (low if low < high else high / 2, high), temperature)


def criticals_of_gas(
    model: Correlation, rule: Rule, gas: Mapping[str, float]
) -> tuple[float, float]:
    """Tpc and Ppc of one gas, given as the inputs of the model's rule."""
    inputs = {name: np.float64(value) for name, value in gas.items()}
    tpc, ppc = rule.criticals(inputs, model.coefficients)
    return float(tpc[0]), float(ppc[0])


def _typical_gas(model: Correlation, rule: Rule) -> dict[str, float]:
    """One that can exist. The middle of every range would hold each impurity's share at once."""
    gas = {name: _LEAN_GAS.get(name, 0.0) for name in rule.inputs}
    fitted = [name for name in rule.inputs if name in model.range]
    gas |= {name: middle(model, name, 0.5 if name == "gravity" else 0.0) for name in fitted}
    if fitted and rule.basis == "composition":
        gas |= _whole_gas(model, [name for name in fitted if name in FRACTIONS])
        if gas.get("C7plus"):
            gas |= _USUAL_PLUS
    return gas


def _whole_gas(model: Correlation, names: list[str]) -> dict[str, float]:
    """Each fraction equally far through its range, so that they sum to 1."""
    low, high = np.clip([(model.range[n].low, model.range[n].high) for n in names], 0, 1).T
    room = float((high - low).sum())
    fractions = low + (high - low) * ((1 - low.sum()) / room if room else 0.0)
    return dict(zip(names, fractions.round(5).tolist(), strict=True))

"""A gas and conditions inside a model's range, for a calculator to open with."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from zfit.gas.components import FRACTIONS
from zfit.model.model import Model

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


def middle(model: Model, name: str, share: float = 0.5) -> float:
    """A round value so far through the range of an input."""
    span = model.range.get(name)
    if span is None or not math.isfinite(span.high - span.low):
        return round(1 + 2 * share, 2)
    value = span.low + share * (span.high - span.low)
    rounded = (float(f"{value:.{digits}g}") for digits in range(3, 18))
    return next((each for each in rounded if span.contains(each)), value)


def typical_state(model: Model) -> State:
    """The middle of what the model was fitted to; for a published one, a lean gas at 180 degF."""
    if not (rule := model.rule):
        return State({}, _PRESSURES, _TEMPERATURE)
    gas = {name: _LEAN_GAS.get(name, 0.0) for name in rule.inputs}
    if fitted := [name for name in rule.inputs if name in model.range]:
        gas |= {name: middle(model, name) for name in fitted}
    if fitted and rule.basis == "composition":
        gas |= _whole_gas(model, [name for name in fitted if name in FRACTIONS])
        gas |= _USUAL_PLUS if gas.get("C7plus") else {}
    criticals = rule.criticals({n: np.float64(x) for n, x in gas.items()}, model.coefficients)
    tpc, ppc = (float(each[0]) for each in criticals)
    if not (model.is_tuned and tpc * ppc > 0):
        return State(gas, _PRESSURES, _TEMPERATURE)
    low, high = (ppc * middle(model, "Ppr", share) for share in (0.02, 0.98))
    return State(gas, (low, high), tpc * middle(model, "Tpr"))


def _whole_gas(model: Model, names: list[str]) -> dict[str, float]:
    """Each fraction equally far through its range, so that they sum to 1."""
    low, high = np.clip([(model.range[n].low, model.range[n].high) for n in names], 0, 1).T
    room = float((high - low).sum())
    fractions = low + (high - low) * ((1 - low.sum()) / room if room else 0.0)
    return dict(zip(names, fractions.round(5).tolist(), strict=True))

"""What the script of a page's calculator needs to know of the model."""

from typing import Any

import numpy as np

from zfit.export.code.body import input_names, main_name
from zfit.export.description import absent_components, range_in_words, user_units
from zfit.gas.analysis import fraction_sum, plus_needs
from zfit.gas.rule import Rule
from zfit.model.correlation import Correlation
from zfit.model.typical import middle, typical_state
from zfit.reading.vocabulary.units import UNITS, convert, standard_unit
from zfit.templates.jumps import describe_group
from zfit.templates.quantities import OTHER_IMPURITIES, PLUS_PROPERTIES


def calculator(model: Correlation, units: dict[str, str] | None = None) -> dict[str, Any]:
    """The fields, their first values, and the limits. ``units`` are of P and T."""
    form, interval = model.form, model.prediction_interval
    inputs = [
        {"name": name, "unit": form.spec.units.get(name, ""), "value": middle(model, name)}
        for name in form.inputs
    ]
    groups = []
    if form.spec.groups:
        groups = [f"{piece.name} ({describe_group(form, piece)})" for piece in form.pieces]
    return {
        "main": main_name(form),
        "output": form.output,
        "inputs": inputs,
        "order": list(input_names(form)),
        "gas": _gas(model, model.rule, units or user_units(model.provenance))
        if model.rule and model.works_from_gas
        else None,
        "labels": form.labels,
        "groups": groups,
        "range": range_in_words(model),
        "interval": interval.plain() if interval else None,
    }


def _gas(model: Correlation, rule: Rule, units: dict[str, str]) -> dict[str, Any]:
    state, absent = typical_state(model), absent_components(model)
    rare = absent + [name for name in OTHER_IMPURITIES if not state.gas.get(name)]
    if "C7plus" in absent:
        rare += PLUS_PROPERTIES
    names, least, most = fraction_sum(rule)
    return {
        "pressure": _field(float(np.mean(state.pressures)), "pressure", units["P"]),
        "temperature": _field(state.temperature, "temperature", units["T"]),
        "parts": [{"name": n, "value": x, "rare": n in rare} for n, x in state.gas.items()],
        "sum": {"names": names, "least": least, "most": most},
        "plusNeeds": plus_needs(rule) if "C7plus" in state.gas else [],
    }


def _field(value: float, kind: str, unit: str) -> dict[str, Any]:
    """A value in the standard unit, rounded in the user's."""
    shown = float(f"{convert(value, standard_unit(kind), unit):.3g}")
    return {
        "unit": unit,
        "value": int(shown) if shown.is_integer() else shown,
        "scale": UNITS[kind][unit],
    }

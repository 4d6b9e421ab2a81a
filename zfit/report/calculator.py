"""What the script of a page's calculator needs to know of the model."""

from typing import Any

import numpy as np

from zfit.export.code.source import input_names, main_name
from zfit.export.description import absent_components, gas_in_words, user_units
from zfit.gas.analysis import fraction_sum, plus_needs
from zfit.gas.components import OTHER_IMPURITIES, PLUS_PROPERTIES
from zfit.model.model import Model
from zfit.model.typical import middle, typical_state
from zfit.reading.vocabulary.units import UNITS, convert
from zfit.templates.groups import LABEL
from zfit.templates.intervals import describe_box
from zfit.templates.jumps import describe_group


def calculator(model: Model, units: dict[str, str] | None = None) -> dict[str, Any]:
    """The fields, their first values, and the limits. ``units`` are of P and T."""
    form, interval = model.form, model.prediction_interval
    own = {name: span for name, span in model.range.items() if name in form.inputs}
    return {
        "main": main_name(form),
        "output": form.output,
        "inputs": [
            {"name": name, "unit": form.spec.units.get(name, ""), "value": middle(model, name)}
            for name in input_names(form)
            if name != LABEL
        ],
        "gas": _gas(model, units or user_units(model.provenance)),
        "labels": form.labels,
        "groups": [
            f"{p.name} ({describe_group(form, p)})" for p in form.pieces if form.spec.groups
        ],
        "range": "; ".join(filter(None, [describe_box(own), gas_in_words(model.range)])),
        "interval": interval.plain() if interval else None,
    }


def _gas(model: Model, units: dict[str, str]) -> dict[str, Any] | None:
    if not model.rule:
        return None
    state, absent = typical_state(model), absent_components(model)
    rare = [*absent, *(PLUS_PROPERTIES if "C7plus" in absent else ())]
    rare += [name for name in OTHER_IMPURITIES if not state.gas.get(name)]

    def quantity(name: str, kind: str, value: float, standard: str) -> dict[str, Any]:
        shown = float(f"{convert(value, standard, units[name]):.3g}")
        shown = int(shown) if shown.is_integer() else shown
        return {"unit": units[name], "value": shown, "scale": UNITS[kind][units[name]]}

    return {
        "pressure": quantity("P", "pressure", float(np.mean(state.pressures)), "psia"),
        "temperature": quantity("T", "temperature", state.temperature, "degR"),
        "parts": [{"name": n, "value": x, "rare": n in rare} for n, x in state.gas.items()],
        "sum": dict(zip(("names", "least", "most"), fraction_sum(model.rule), strict=True)),
        "plusNeeds": plus_needs(model.rule) if "C7plus" in state.gas else [],
    }

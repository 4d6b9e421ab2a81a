"""Step 5: the calculator and the exports, of a model that the page sends with each request."""

import io
import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from zfit.app.message import Message
from zfit.app.pages import render
from zfit.errors import ZfitWarning, require_choice
from zfit.export.description import describe, describe_matches, in_words, user_units
from zfit.gas.components import FRACTIONS
from zfit.model.evaluation import evaluate
from zfit.model.loading import load_exportable
from zfit.model.matches import Matches
from zfit.model.model import Model
from zfit.reading.read import one_point
from zfit.reading.vocabulary.units import UNITS, convert
from zfit.report.calculator import calculator

# By target: the label of its button, and the suffix of its file.
_DOWNLOADS = {
    "excel": ("Excel workbook", "xlsx"),
    "pvdg": ("PVDG table", "inc"),
    "python": ("Python code", "py"),
    "vba": ("VBA module", "bas"),
    "c": ("C code", "c"),
    "javascript": ("JavaScript code", "js"),
    "latex": ("LaTeX equations", "tex"),
}
_PROPERTIES = ("Bg", "cg", "density", "viscosity")


@dataclass(frozen=True)
class Box:
    """One input of the calculator. It has a choice of ``units``, or a fixed ``unit``, or none."""

    name: str
    value: float | str
    unit: str = ""
    units: tuple[str, ...] = ()
    rare: bool = False


def use_section(message: Message) -> dict[str, Any]:
    """The calculator, opened on a point in range, and the buttons of the exports."""
    model = load_exportable(message.file("model"))
    units = user_units(model.provenance, with_fractions=True)
    if isinstance(model, Matches):
        about, boxes = describe_matches(model), _boxes_of_matches(model, units)
        choice = "sample", [(own.name, in_words(own.range, units)) for own in model.spec.samples]
    else:
        about, boxes = describe(model), _boxes_of_model(model, units)
        choice = str(model.form.spec.group_column), [(label, "") for label in model.form.labels]
    by_pressure = model.gives_z and boxes[0].name == "P"
    html = render(
        "use_section.html",
        name=model.name,
        about=about,
        boxes=boxes,
        choice=choice,
        of_wells=isinstance(model, Matches),
        by_pressure=by_pressure,
        metric=not units["P"].startswith("psi"),
        downloads={to: own for to, own in _DOWNLOADS.items() if by_pressure or to != "pvdg"},
    )
    return {"html": html}


def _with_units(name: str, value: float | str, unit: str) -> Box:
    return Box(name, value, unit, tuple(UNITS["pressure" if name == "P" else "temperature"]))


def _boxes_of_model(model: Model, units: dict[str, str]) -> list[Box]:
    known = calculator(model, units)
    if not (gas := known["gas"]):
        return [Box(own["name"], own["value"], own["unit"]) for own in known["inputs"]]
    boxes = [
        _with_units("P", gas["pressure"]["value"], units["P"]),
        _with_units("T", gas["temperature"]["value"], units["T"]),
    ]
    for part in gas["parts"]:
        name, value, unit = part["name"], part["value"], ""
        if name in FRACTIONS:
            value, unit = convert(value, "fraction", units["fractions"]), units["fractions"]
        boxes.append(Box(name, float(f"{value:.6g}") or "", unit, rare=part["rare"]))
    return boxes


def _boxes_of_matches(matches: Matches, units: dict[str, str]) -> list[Box]:
    """A match knows its temperature, so that box starts empty."""
    pressure, temperature = matches.axes
    span = matches.spec.samples[0].range[pressure]
    middle = (span.low + span.high) / 2
    if matches.spec.reduced:
        return [Box(pressure, float(f"{middle:.3g}")), Box(temperature, "")]
    shown = np.format_float_positional(
        convert(middle, "psia", units["P"]), 3, fractional=False, trim="-"
    )
    return [_with_units("P", shown, units["P"]), _with_units("T", "", units["T"])]


def calculation(message: Message) -> dict[str, Any]:
    """The model at the calculator's point, with its interval, properties and warnings."""
    model, values = load_exportable(message.file("model")), message.head.values
    has_mass = not isinstance(model, Matches) or all("M" in s.gas for s in model.spec.samples)
    found = evaluate(
        model,
        one_point(values),
        interval=model.prediction_interval is not None,
        properties=_PROPERTIES if model.gives_z and "P" in values and has_mass else (),
        units=message.head.fields.get("units", "field"),
    )
    point = {name: np.asarray(column[0]).item() for name, column in found.columns.items()}
    known = {n: x for n, x in point.items() if not isinstance(x, float) or math.isfinite(x)}
    html = render(
        "calculation.html",
        output=model.output,
        point=known,
        properties={name: found.units[name] for name in _PROPERTIES if name in known},
        warnings=found.warnings,
    )
    return {"html": html}


def exported(message: Message) -> tuple[bytes, list[str]]:
    """The content of one download, and its warnings."""
    model, fields = load_exportable(message.file("model")), message.head.fields
    require_choice("download", to := fields.get("to", ""), _DOWNLOADS)
    options: dict[str, Any] = {}
    if to == "pvdg":
        options = {"units": fields.get("units", "field"), "p_max": fields.get("p_max") or None}
    if to == "pvdg" and isinstance(model, Model):
        gas = {name: text for name, text in message.head.values.items() if name != "P"}
        options |= {"t": gas.pop("T", None), "gas": gas}
        options["group"] = gas.pop(str(model.form.spec.group_column), None)
    with warnings.catch_warnings(record=True, action="always", category=ZfitWarning) as caught:
        model.export(stream := io.BytesIO(), to, **options)
    return stream.getvalue(), [str(warning.message) for warning in caught]

"""Step 5: the calculator and the exports, of a model that the page sends with each request."""

import io
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from zfit.api.models import load
from zfit.app.message import Message
from zfit.app.pages import render
from zfit.errors import ZfitWarning, require_choice
from zfit.export.description import describe, in_words, user_units
from zfit.model.correlation import Correlation
from zfit.model.evaluation import evaluate
from zfit.model.file import SampleSpec
from zfit.model.loading import load_model
from zfit.reading.read import one_point
from zfit.reading.vocabulary.units import UNITS, convert
from zfit.report.calculator import calculator
from zfit.templates.quantities import FRACTIONS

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
    model = load_model(message.file("model"))
    members = model.members()
    first = members[0]
    units = user_units(first.correlation.provenance, with_fractions=True)
    if first.sample:
        boxes = _boxes_of_sample(first.sample, units)
        samples = [member.sample for member in members if member.sample]
        choice = "sample", [(sample.name, in_words(sample.range, units)) for sample in samples]
    else:
        boxes = _boxes_of_model(first.correlation, units)
        choice = str(model.group_column), [(label, "") for label in first.correlation.form.labels]
    by_pressure = model.gives_z and boxes[0].name == "P"
    downloads = dict(_DOWNLOADS)
    if not by_pressure:
        del downloads["pvdg"]
    html = render(
        "use_section.html",
        name=model.name,
        about=describe(model),
        boxes=boxes,
        choice=choice,
        of_wells=bool(model.samples),
        by_pressure=by_pressure,
        metric=not units["P"].startswith("psi"),
        downloads=downloads,
    )
    return {"html": html}


def _boxes_of_sample(sample: SampleSpec, units: dict[str, str]) -> list[Box]:
    """A match knows its temperature, so that box starts empty."""
    span = sample.range.get("P") or sample.range["Ppr"]
    middle = (span.low + span.high) / 2
    if "P" not in sample.range:
        return [Box("Ppr", float(f"{middle:.3g}")), Box("Tpr", "")]
    shown = np.format_float_positional(
        convert(middle, "psia", units["P"]), 3, fractional=False, trim="-"
    )
    return [_with_units("P", shown, units["P"]), _with_units("T", "", units["T"])]


def _with_units(name: str, value: float | str, unit: str) -> Box:
    return Box(name, value, unit, tuple(UNITS["pressure" if name == "P" else "temperature"]))


def _boxes_of_model(model: Correlation, units: dict[str, str]) -> list[Box]:
    known = calculator(model, units)
    if not (gas := known["gas"]):
        return [Box(given["name"], given["value"], given["unit"]) for given in known["inputs"]]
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


def calculation(message: Message) -> dict[str, Any]:
    """The model at the calculator's point, with its interval, properties and warnings."""
    model, values = load_model(message.file("model")), message.head.values
    samples = filter(None, [member.sample for member in model.members()])
    has_properties = model.gives_z and "P" in values and all("M" in s.gas for s in samples)
    evaluation = evaluate(
        model,
        one_point(values),
        interval=None,
        properties=_PROPERTIES if has_properties else (),
        units=message.head.fields.get("units", "field"),
    )
    point = {name: x.item(0) for name, x in evaluation.columns.items() if x[0] == x[0]}
    html = render(
        "calculation.html",
        output=model.output,
        point=point,
        properties={name: evaluation.units[name] for name in _PROPERTIES if name in point},
        warnings=evaluation.warnings,
    )
    return {"html": html}


def exported(message: Message) -> tuple[bytes, list[str]]:
    """The content of one download, and its warnings."""
    model, fields = load(message.file("model")), message.head.fields
    to = fields.get("to", "")
    require_choice("download", to, _DOWNLOADS)
    options: dict[str, Any] = {}
    if to == "pvdg":
        options = {"units": fields.get("units", "field"), "p_max": fields.get("p_max") or None}
    if to == "pvdg" and not model.samples:
        gas = {name: text for name, text in message.head.values.items() if name != "P"}
        options |= {"t": gas.pop("T", None), "group": gas.pop(str(model.group_column), None)}
        options["gas"] = gas
    stream = io.BytesIO()
    with warnings.catch_warnings(record=True, action="always", category=ZfitWarning) as caught:
        model.export(stream, to, **options)
    return stream.getvalue(), [str(warning.message) for warning in caught]

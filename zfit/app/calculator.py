"""The calculator, of a model that the page sends with each request."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from zfit.app.data import data_of
from zfit.app.downloads import EXPORTS
from zfit.app.message import Message, named_stream
from zfit.app.models import encoded, required_model
from zfit.app.pages import render
from zfit.app.plots import wells_of
from zfit.errors import InputError
from zfit.export.csv_table import csv_file
from zfit.export.description import describe, in_words, user_units
from zfit.export.evaluated import original_columns
from zfit.model.correlation import Correlation
from zfit.model.evaluation import Evaluation, evaluate
from zfit.model.file import SampleSpec
from zfit.model.interface import AnyModel, base_of
from zfit.model.loading import load_correlation
from zfit.observations.observe import observe
from zfit.reading.data import Data
from zfit.reading.read import one_point, read_data
from zfit.reading.tables.conversion import kind_of_quantity
from zfit.reading.tables.table import Table
from zfit.reading.vocabulary.headers import ROLES
from zfit.reading.vocabulary.numbers import is_number
from zfit.reading.vocabulary.species import describes_gas
from zfit.reading.vocabulary.units import UNITS, convert, split_quantity, standard_unit
from zfit.report.calculator import calculator
from zfit.report.summary import TextTable
from zfit.templates.quantities import FRACTIONS, USUAL_IMPURITIES

_PROPERTIES = ("Bg", "cg", "density", "viscosity")
_MOST_LISTED = 200


@dataclass(frozen=True)
class Box:
    """One input of the calculator. It has a choice of ``units``, or a fixed ``unit``, or none."""

    name: str
    value: float | str
    unit: str = ""
    units: tuple[str, ...] = ()
    rare: bool = False


@dataclass(frozen=True)
class _Opening:
    """The calculator's first inputs, their sample, and the column and options of its one list."""

    boxes: list[Box]
    sample: str
    choice: tuple[str, list[tuple[str, str]]]


def use_panel(message: Message) -> dict[str, Any]:
    """The calculator, opened on a measured sample, and the buttons of the exports."""
    model, well = required_model(message), message.head.fields.get("well", "")
    opening = _opening_of_match(model, well) if model.samples else _opening(model, message, well)
    first = opening.boxes[0]
    by_pressure = model.gives_z and first.name == "P"
    exports = {to: each for to, each in EXPORTS.items() if by_pressure or to != "pvdg"}
    html = render(
        "use.html",
        about=describe(model) if model.base else [],
        boxes=opening.boxes,
        choice=opening.choice,
        opened_on=opening.sample,
        of_wells=bool(model.samples),
        by_pressure=by_pressure,
        metric=by_pressure and not first.unit.startswith("psi"),
        exports=exports if model.base else {},
    )
    return {"html": html}


def _opening_of_match(model: AnyModel, well: str) -> _Opening:
    samples = [each.sample for each in model.members() if each.sample]
    units = user_units(base_of(model).provenance)
    sample = next((each for each in samples if each.name == well), samples[0])
    options = [(each.name, in_words(each.range, units)) for each in samples]
    return _Opening(_boxes_of_sample(sample, units), sample.name, ("sample", options))


def _opening(model: AnyModel, message: Message, well: str) -> _Opening:
    boxes, sample = _boxes_of_data(model, message, well)
    boxes = boxes or _boxes_of_model(base_of(model))
    labels = model.base.form.labels if model.base else ()
    options = [(label, "") for label in labels]
    return _Opening(boxes, sample, (str(model.group_column), options))


def _boxes_of_sample(sample: SampleSpec, units: Mapping[str, str]) -> list[Box]:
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


def _boxes_of_data(model: AnyModel, message: Message, well: str) -> tuple[list[Box], str]:
    """What the model takes of a well's middle row, and that well's name; none without data."""
    with suppress(InputError):
        data = data_of(message)
        observations = observe(load_correlation("dak"), data)
        names, numbers = wells_of(data, observations)
        rows = observations.points.rows
        of_well = rows[numbers[rows] == names.index(well)] if well in names else rows[:0]
        if not len(of_well):
            of_well = rows[numbers[rows] == numbers[rows[0]]]
        row = int(of_well[len(of_well) // 2])
        taken = [use.name for use in model.bind(data).account.uses]
        return _boxes_of_row(data, row, taken, model.group_column), names[numbers[row]]
    return [], ""


def _boxes_of_row(data: Data, row: int, taken: list[str], group: str | None) -> list[Box]:
    for table in data.tables:
        if row < len(table):
            break
        row -= len(table)
    if "gravity" in taken:
        taken = [*taken, *USUAL_IMPURITIES]
    shares = "mol%" if "mol%" in _units_written(table) else "fraction"
    boxes = []
    for name in dict.fromkeys([*filter(taken.__contains__, ROLES), *taken]):
        if name in ("sample", "Z", "dew", group) or not (table.has(name) or name in FRACTIONS):
            continue
        quantity, kind = table.quantity(name) if table.has(name) else None, kind_of_quantity(name)
        value, unit = float(quantity.values[row]) if quantity else 0.0, ""
        if kind:
            written = quantity.account.unit_of(name) if quantity else ""
            unit = shares if name in FRACTIONS else written or standard_unit(kind)
            value = float(convert(value, standard_unit(kind), unit))
        shown = f"{round(value, 10):.7g}" if value == value else ""
        boxes.append(_with_units(name, shown, unit) if name in "PT" else Box(name, shown, unit))
    return boxes


def _units_written(table: Table) -> set[str]:
    return {table.quantity(name).account.unit_of(name) for name in FRACTIONS if table.has(name)}


def _boxes_of_model(model: Correlation) -> list[Box]:
    """On the sample that its file remembers, or else on a gas in its range."""
    units = user_units(model.provenance, with_fractions=True)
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
    model = required_model(message)
    evaluation = _evaluated(model, one_point(message.head.values), message)
    point = {name: x.item(0) for name, x in evaluation.columns.items() if x[0] == x[0]}
    html = render(
        "calculation.html",
        output=model.output,
        point=point,
        properties={name: evaluation.units[name] for name in _PROPERTIES if name in point},
        warnings=evaluation.warnings,
    )
    return {"html": html}


def _evaluated(model: AnyModel, data: Data, message: Message) -> Evaluation:
    samples = [member.sample for member in model.members()] if model.samples else []
    knows_the_mass = all(sample and "M" in sample.gas for sample in samples)
    has_gas = bool(samples) or all(table.has_gas for table in data.tables)
    has_properties = model.gives_z and data.has("P") and has_gas and knows_the_mass
    return evaluate(
        model,
        data,
        interval=None,
        properties=_PROPERTIES if has_properties else (),
        units=message.head.fields.get("units", "field"),
    )


def calculation_of_list(message: Message) -> dict[str, Any]:
    """The model on pasted pressures or rows, as a table and as a file."""
    data = _pasted(message.head.fields.get("list", ""), message.head.values)
    evaluation = _evaluated(required_model(message), data, message)
    added = {
        header: column
        for header, column in evaluation.headed().items()
        if header not in ("Ppr_model", "Tpr_model", "matched")
    }
    columns = original_columns(data, list(added)) | added
    cells = [[_cell(x) for x in column[:_MOST_LISTED].tolist()] for column in columns.values()]
    headers = [header.replace("_model", "").replace("_", " ") for header in columns]
    html = render(
        "list.html",
        table=TextTable(headers, list(zip(*cells, strict=True)), words=0),
        unlisted=max(len(data) - _MOST_LISTED, 0),
        warnings=evaluation.warnings,
    )
    return {"html": html, "file": encoded(csv_file(columns))}


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.5g}" if value == value else ""
    return str(value)


def _pasted(text: str, boxes: Mapping[str, str]) -> Data:
    """Bare numbers are pressures, in the unit of that box. The boxes give what the rows lack."""
    words = [word.rstrip(",;") for word in text.split()]
    if words and all(map(is_number, words)):
        name = "P" if "P" in boxes else next(iter(boxes), "P")
        _, unit = split_quantity(boxes.get(name, ""))
        text = "\n".join([f"{name} ({unit})" if unit else name, *words])

    def read(constants: Mapping[str, str]) -> Data:
        return read_data(named_stream("the pasted list", text.encode()), constants=constants)

    as_pasted = read({})
    # One gas must never be completed with parts of another.
    gives_gas = any(table.has_gas for table in as_pasted.tables)
    lacking = {
        name: value
        for name, value in boxes.items()
        if not (as_pasted.any_has(name) or (gives_gas and describes_gas(name)))
    }
    return read(lacking)

"""The part of a page that is about one correlation: its scope, equations, calculator and plots."""

from typing import Any

from zfit.export.code.languages import JAVASCRIPT
from zfit.export.code.source import source_code
from zfit.export.description import gas_in_words, in_words, user_units
from zfit.export.subject import subject_of
from zfit.model.correlation import Correlation
from zfit.observations.observe import Observations
from zfit.report.calculator import calculator
from zfit.report.equations import typeset
from zfit.report.figures import pictures
from zfit.report.figures.data_charts import Scored
from zfit.report.summaries.phrases import amount_of_data


def model_details(model: Correlation, observations: Observations, points: Scored) -> dict[str, Any]:
    """What ``report.html`` takes for these."""
    return {
        "model": model,
        "scope": _scope(observations, model.inputs),
        "typeset": typeset(model),
        "script": source_code(subject_of(model), JAVASCRIPT),
        "calculator": calculator(model, user_units({"units": observations.units})),
        "pictures": pictures.of_model(model, points),
    }


def _scope(observations: Observations, inputs: tuple[str, ...]) -> list[tuple[str, str]]:
    """What the data cover, in the user's pressures and temperatures, or else in the inputs."""
    box = observations.extent()
    labels, units = {name: name for name in inputs}, {}
    if {"P", "T"} <= box.keys() and "Ppr" in inputs:
        labels = {"P": "Pressure", "T": "Temperature"}
        units = user_units({"units": observations.units})
    lines = [
        (label, in_words({name: box[name]}, units).removeprefix(f"{name} "))
        for name, label in labels.items()
        if name in box
    ]
    gas = gas_in_words(box)
    if gas:
        lines.append(("Gas", gas))
    return [*lines, ("Data", amount_of_data(observations, "point"))]

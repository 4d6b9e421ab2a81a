"""The part of a page that is about one correlation: its scope, equations, calculator and plots."""

from typing import Any

from zfit.export.code.languages import JAVASCRIPT
from zfit.export.code.source import source_code
from zfit.export.description import user_units
from zfit.export.subject import subject_of
from zfit.model.correlation import Correlation
from zfit.observations.observe import Observations
from zfit.report.calculator import calculator
from zfit.report.equations import typeset
from zfit.report.figures import pictures
from zfit.report.figures.data_charts import Scored
from zfit.report.summaries.phrases import amount_of_data, scope_of


def model_details(model: Correlation, observations: Observations, points: Scored) -> dict[str, Any]:
    """What ``report.html`` takes for these."""
    return {
        "model": model,
        "scope": [
            *scope_of(observations, model.inputs),
            ("Data", amount_of_data(observations, "point")),
        ],
        "typeset": typeset(model),
        "script": source_code(subject_of(model), JAVASCRIPT),
        "calculator": calculator(model, user_units({"units": observations.units})),
        "pictures": pictures.of_model(model, points),
    }

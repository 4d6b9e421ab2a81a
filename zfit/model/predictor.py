"""The one thing that validation asks of what it judges."""

from dataclasses import dataclass
from typing import Protocol

from zfit.expressions.tape import Array, Columns
from zfit.gas.rule import PREFIX
from zfit.model.binding import Points
from zfit.model.model import Model
from zfit.templates.form import Values


class Predictor(Protocol):
    """A published model, a tuned one, or anything else that gives an output for some points."""

    def predict(self, points: Points) -> Array:
        """The output at each point; NaN where there is none."""


@dataclass(frozen=True)
class Unchanged:
    """A model as it is."""

    model: Model

    def predict(self, points: Points) -> Array:
        values = self.model.coefficients
        return self.model.form.solve(reduced(self.model, values, points), values)[0]


def reduced(model: Model, values: Values, points: Points) -> Columns:
    """The points' columns under the model's rule, with any values for its coefficients."""
    if not any(points.rule is spare for spare in model.spare_rules):
        points = points.under(model.rule)
    if model.rule and points.gases and any(name.startswith(PREFIX) for name in values):
        return points.reduced(model.rule, values).columns
    return points.columns

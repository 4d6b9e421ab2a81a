"""The one thing that validation asks of what it judges."""

from dataclasses import dataclass
from typing import Protocol

from zfit.expressions.tape import Array
from zfit.gas.rule import PREFIX
from zfit.model.correlation import Correlation
from zfit.model.interface import AnyModel
from zfit.model.points import Points
from zfit.templates.form import Values


class Predictor(Protocol):
    """A published model, a tuned one, or anything else that gives an output for some points."""

    def predict(self, points: Points) -> Array:
        """The output at each point; NaN where there is none."""


@dataclass(frozen=True)
class Unchanged:
    """A model as it is."""

    model: Correlation

    def predict(self, points: Points) -> Array:
        return self.model.output_at(reduced_for(self.model, self.model.coefficients, points))


@dataclass(frozen=True)
class FromGas:
    """A model that works from P, T and the gas, and so takes the points under any rule."""

    model: AnyModel

    def predict(self, points: Points) -> Array:
        return self.model.output_at(points)


def reduced_for(model: Correlation, values: Values, points: Points) -> Points:
    """The points under the model's rule, with any values for that rule's coefficients."""
    if not any(points.rule is spare for spare in model.spare_rules):
        points = points.under(model.rule)
    if model.rule and points.rule_inputs and any(name.startswith(PREFIX) for name in values):
        return points.reduced(model.rule, values)
    return points

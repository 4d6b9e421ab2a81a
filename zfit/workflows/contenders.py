"""Everything that gives Z for some data without being fitted to them."""

import numpy as np

from zfit.gas.analysis import can_take, default_rule
from zfit.gas.rule import Rule
from zfit.gas.stacking import named_rule, usual_rules
from zfit.model.gerg import Gerg2008
from zfit.model.loading import load_model
from zfit.model.model import Model
from zfit.model.points import Points
from zfit.model.predictor import Unchanged
from zfit.observations.residuals import errors, is_one_signed
from zfit.templates.catalogue import form_names
from zfit.validation.verdict import Identity, Rival

# The correlations that follow the chart closely enough for the rule to decide their rank.
LEADING = ("dak", "londono", "hall_yarborough")
_MOST_POINTS = 5000


def catalogue(output: str = "Z") -> list[Model]:
    """The published models of one output."""
    return [model for model in map(load_model, form_names()) if model.output == output]


def allowed_rules(points: Points) -> list[Rule]:
    """The usual rules that can take all these gases."""
    gas = points.analysis
    rules = map(named_rule, usual_rules() if gas else ())
    return [rule for rule in rules if can_take(rule, gas)]


def general_for(points: Points) -> Model | None:
    """``general`` under the rule that suits these gases; None if the points do not give them."""
    if not (gas := points.analysis):
        return None
    general = load_model("general")
    able = [rule for rule in general.rules if can_take(rule, gas)]
    return general.under(max(able, key=lambda rule: rule.basis == "composition"))


def unfitted(points: Points) -> list[Rival]:
    """Every published choice. Those with no rule of their own take the points as they come."""
    models = [model for model in catalogue() if not model.has_own_rule]
    usual = default_rule(points.analysis) if points.analysis else None
    if points.rule and points.rule is not usual:
        models = [model.under(usual) for model in models]
    rules = [rule for rule in allowed_rules(points) if rule is not usual or not points.rule]
    models += [load_model(name).under(rule) for name in LEADING for rule in rules]
    models += filter(None, [general_for(points)])
    rivals = [published_rival(model) for model in models]
    if points.has_composition and not np.isnan(points.analysis["gravity"]).all():
        rivals.append(Rival(Identity("gerg", Gerg2008.name), Gerg2008()))
    return rivals


def published_rival(model: Model) -> Rival:
    """A model as it is. Its rule is named unless it is its own."""
    rule = model.rule.name if model.rule and not model.has_own_rule else None
    return Rival(Identity("published", model.name, rule=rule), Unchanged(model))


def ranked(rivals: list[Rival], points: Points) -> list[Rival]:
    """From the lowest mean error to the highest."""
    few = points.thinned(_MOST_POINTS)
    measured = few.measured
    relative, reductions = is_one_signed(measured), {}

    def error(rival: Rival) -> float:
        own, predictor = few, rival.predictor
        if isinstance(predictor, Unchanged) and (rule := predictor.model.rule):
            if rule.name not in reductions:
                reductions[rule.name] = few.under(rule)
            own = reductions[rule.name]
        with np.errstate(all="ignore"):
            return float(np.abs(errors(measured, predictor.predict(own), relative)).mean())

    return sorted(rivals, key=error)

"""Everything that gives Z for some data without being fitted to them."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from zfit.errors import InputError, require_choice
from zfit.expressions.tape import Array
from zfit.gas.analysis import can_take, default_rule
from zfit.gas.gerg import has_pyaga8
from zfit.gas.properties import DEFAULT_VISCOSITY
from zfit.gas.rule import Rule
from zfit.gas.stacking import named_rule, usual_rules
from zfit.model.correlation import Correlation
from zfit.model.gerg import Gerg2008
from zfit.model.loading import load_correlation
from zfit.model.points import Points
from zfit.model.predictor import FromGas, Predictor, Unchanged
from zfit.observations.fingerprints import trained_on
from zfit.observations.observe import Observations
from zfit.observations.residuals import errors, is_one_signed
from zfit.reading.data import Data
from zfit.reading.vocabulary.headers import standard_name
from zfit.reading.vocabulary.units import UNITS, convert, known_unit
from zfit.templates.catalogue import form_names
from zfit.templates.form import Form
from zfit.validation.hindsight import hindsight_factor
from zfit.validation.verdict import Identity, Rival

# The correlations that follow the chart closely enough for the rule to decide their rank.
LEADING = ("dak", "londono", "hall_yarborough")
_MOST_POINTS = 5000


def catalogue(output: str = "Z") -> list[Correlation]:
    """The published models of one output."""
    return [model for model in map(load_correlation, form_names()) if model.output == output]


def allowed_rules(points: Points) -> list[Rule]:
    """The usual rules that can take all these gases."""
    if not points.analysis:
        return []
    return [rule for rule in map(named_rule, usual_rules()) if can_take(rule, points.analysis)]


def general_for(points: Points) -> Correlation | None:
    """``general`` under the rule that suits these gases; None if the points do not give them."""
    if not points.analysis:
        return None
    general = load_correlation("general")
    return general.under(general.rule_choice.suited_to(points.analysis))


def usual_dak(points: Points) -> Correlation:
    """DAK, under the rule of the points unless that is another model's own."""
    dak = load_correlation("dak")
    if points.rule and points.rule.is_own:
        return dak.under(default_rule(points.analysis))
    return dak


def usual_rival(start: Correlation, rule_was_given: bool) -> Rival | None:
    """What the user began with, unless that was only a first guess."""
    if start.is_tuned:
        return Rival(Identity("starting", start.name), Unchanged(start))
    if not start.has_pedigree:
        return None
    rule = start.rule.name if start.rule and rule_was_given else None
    return Rival(Identity("published", start.form.name, rule=rule), Unchanged(start))


def rivals_of(start: Correlation, usual: Rival | None, observations: Observations) -> list[Rival]:
    """All that needs no fitting and has not seen these observations, from best to worst on them."""
    points = observations.points
    if start.form.has_criticals:
        rivals = unfitted(points)
        fitted_to_them = [
            model.name
            for model in catalogue()
            if model.is_tuned and trained_on(model, observations).any()
        ]
        rivals = [rival for rival in rivals if rival.identity.name not in fitted_to_them]
    else:
        rivals = _reading_for_themselves(start.form, observations.data)
    if usual:
        rivals = [usual, *(rival for rival in rivals if rival.identity != usual.identity)]
    return ranked(rivals, points)


@dataclass(frozen=True)
class _OnItsOwnPoints:
    """A rival that reads other columns of the same rows. ``factor`` gives the form's unit."""

    predictor: Predictor
    all_rows: Points
    factor: float = 1.0

    def predict(self, points: Points) -> Array:
        return self.factor * self.predictor.predict(self.all_rows.take(points.rows))


def _reading_for_themselves(form: Form, data: Data) -> list[Rival]:
    """The published models of Z or of viscosity, if the data give what they need."""
    try:
        if form.output == "Z":
            all_rows = load_correlation("dak").bind(data)
            rivals, factor = unfitted(all_rows), 1.0
        elif standard_name(form.output) == "mu":
            all_rows = load_correlation(DEFAULT_VISCOSITY).bind(data)
            rivals, factor = list(map(published_rival, catalogue("mu"))), _per_cp(form, data)
        else:
            return []
    except InputError:
        return []
    return [
        replace(rival, predictor=_OnItsOwnPoints(rival.predictor, all_rows, factor))
        for rival in rivals
    ]


def _per_cp(form: Form, data: Data) -> float:
    """One cP, in the unit of the form's output."""
    unit = form.spec.units.get(form.output) or data.tables[0].quantity("mu").account.unit_of("mu")
    unit = known_unit(unit) or unit
    require_choice("viscosity unit", unit, UNITS["viscosity"])
    return float(convert(1.0, "cP", unit))


def unfitted(points: Points) -> list[Rival]:
    """Every published choice. Those with no rule of their own take the points as they come."""
    models = [model for model in catalogue() if not model.has_own_rule]
    rules = allowed_rules(points)
    if points.rule:
        default = default_rule(points.analysis) if points.analysis else None
        rules = [rule for rule in rules if rule is not default]
        if points.rule is not default:
            models = [model.under(default) for model in models]
    for name in LEADING:
        models += map(load_correlation(name).under, rules)
    general = general_for(points)
    if general:
        models.append(general)
    rivals = [published_rival(model) for model in models]
    has_analyses = points.has_composition and not np.isnan(points.analysis["gravity"]).all()
    if has_analyses and has_pyaga8():
        rivals.append(Rival(Identity("gerg", Gerg2008.name), FromGas(Gerg2008())))
    return rivals


def published_rival(model: Correlation) -> Rival:
    """A model as it is. Its rule is named unless it is its own."""
    rule = model.rule.name if model.rule and not model.has_own_rule else None
    return Rival(Identity("published", model.name, rule=rule), Unchanged(model))


def ranked(rivals: list[Rival], points: Points) -> list[Rival]:
    """From the lowest mean error to the highest."""
    if not rivals:
        return []
    points = points.thinned(_MOST_POINTS)
    _, samples = np.unique(points.sample, return_inverse=True)
    relative = is_one_signed(points.measured)
    shared = usual_rules()

    @cache
    def under(rule: str | None) -> Points:
        """Several rivals share each published rule."""
        return points.under(named_rule(rule)) if rule in shared else points

    def error_sums(rival: Rival) -> Array:
        with np.errstate(all="ignore"):
            predicted = rival.predictor.predict(under(rival.identity.rule))
            return np.bincount(samples, np.abs(errors(points.measured, predicted, relative)))

    sums = np.array([error_sums(rival) for rival in rivals])
    leader, *others = (rivals[at] for at in np.argsort(sums.sum(axis=1), kind="stable"))
    return [replace(leader, hindsight=hindsight_factor(sums)), *others]

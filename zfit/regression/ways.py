"""The ways to tune a model. Each is defined here whole: its coefficients, anchor and wording."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from zfit.errors import InputError, Option
from zfit.gas.rule import PREFIX, Rule
from zfit.gas.shifts import is_shift, with_shifts
from zfit.model.correlation import Correlation
from zfit.model.points import Points
from zfit.regression.anchors import (
    Penalty,
    RuleAnchor,
    ScaleAnchor,
    SurfaceAnchor,
    points_in_groups,
)
from zfit.regression.partition import is_scale, with_scales


@dataclass(frozen=True)
class Way:
    """One part of a model that a fit can move."""

    # As in "dak with tuned coefficients".
    wording: str
    # The model with this way's coefficients among its own, or an error if it cannot have them.
    prepare: Callable[[Correlation, Points], Correlation]
    owns: Callable[[str], bool]
    anchor: Callable[[Correlation, Points], Penalty]
    of_rule: bool = False


def _need_criticals(model: Correlation) -> None:
    if not model.form.has_criticals:
        raise InputError(
            f"{model.name} has no pseudo-criticals to tune.", "Use {}.", Option("tune", "form")
        )


def _rule_of(model: Correlation, points: Points) -> Rule:
    _need_criticals(model)
    if not (model.rule and points.analysis):
        raise InputError(
            "Tuning the rule needs P, T and a gravity or composition in every row.",
            "With Ppr and Tpr alone, use {}.",
            Option("tune", "scale"),
        )
    return model.rule


def _with_rule_values(model: Correlation, points: Points) -> Correlation:
    values = _rule_of(model, points).values
    missing = {name: value for name, value in values.items() if name not in model.coefficients}
    return replace(model, coefficients={**model.coefficients, **missing})


def _with_shifts(model: Correlation, points: Points) -> Correlation:
    return _with_rule_values(model.under(with_shifts(_rule_of(model, points))), points)


def _rule_anchor(model: Correlation, points: Points) -> Penalty:
    return RuleAnchor(_rule_of(model, points), model.coefficients)


def _with_scales(model: Correlation, points: Points) -> Correlation:
    _need_criticals(model)
    return with_scales(model)


def _surface_anchor(model: Correlation, points: Points) -> Penalty:
    box = model.form.declared_box or points.extent(model.form.inputs)
    with np.errstate(all="ignore"):
        return SurfaceAnchor(model.form, model.coefficients, points_in_groups(model.form, box))


WAYS = {
    "form": Way(
        "coefficients",
        prepare=lambda model, points: model,
        owns=lambda name: not name.startswith(PREFIX) and not is_scale(name),
        anchor=_surface_anchor,
    ),
    "rule": Way(
        "pseudo-critical rule",
        prepare=_with_rule_values,
        owns=lambda name: name.startswith(PREFIX) and not is_shift(name),
        anchor=_rule_anchor,
        of_rule=True,
    ),
    "scale": Way(
        "Tpc and Ppc multipliers",
        prepare=_with_scales,
        owns=is_scale,
        anchor=lambda model, points: ScaleAnchor(model.coefficients),
    ),
    "shift": Way(
        "shifts of Tpc and Ppc",
        prepare=_with_shifts,
        owns=is_shift,
        anchor=_rule_anchor,
        of_rule=True,
    ),
}


def way_of(coefficient: str) -> str:
    """The way that moves a coefficient."""
    return next(name for name, way in WAYS.items() if way.owns(coefficient))

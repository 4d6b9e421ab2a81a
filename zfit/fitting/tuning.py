"""One way to tune a model: what moves, within which bounds, and what holds it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from zfit.binding import Points
from zfit.errors import InputError, require_choice
from zfit.fitting.observations import extent
from zfit.fitting.options import Options
from zfit.fitting.partition import SCALES, with_scales
from zfit.fitting.penalties import Continuity, Penalty, RuleAnchor, ScaleAnchor, SurfaceAnchor
from zfit.gas.rule import PREFIX
from zfit.model import Model
from zfit.templates.form import Form, Values
from zfit.templates.tape import Array, Columns


@dataclass(frozen=True)
class Tuning:
    """``start`` has the starting value of every coefficient that may move."""

    ways: tuple[str, ...]
    start: Model
    bounds: Mapping[str, tuple[float, float]]
    loss: str
    anchors: tuple[Penalty, ...] = ()
    constraints: tuple[Penalty, ...] = ()
    # Like anchors, but always at strength 1.
    guards: tuple[Penalty, ...] = ()
    # Whether the start was published or fitted, and so is near a minimum.
    starts_near: bool = True

    @property
    def name(self) -> str:
        """Such as ``form+rule``."""
        return "+".join(self.ways) or "published"


@dataclass(frozen=True)
class Tuned:
    """The outcome of one regression. With no ``free`` coefficients it is the starting model."""

    tuning: Tuning
    values: Values
    free: tuple[str, ...] = ()
    strength: float = 0.0
    converged: bool = True
    # The output at the points of the regression.
    fitted: Array | None = None

    @property
    def form(self) -> Form:
        """The form that the values belong to."""
        return self.tuning.start.form

    def predict(self, points: Points) -> Array:
        """The output at each point."""
        columns = reduced(self.tuning.start, self.values, points)
        return self.form.solve(columns, self.values)[0]


def untuned(model: Model, loss: str = "relative") -> Tuned:
    """The model as it is."""
    return Tuned(Tuning((), model, {}, loss), model.coefficients)


def reduced(model: Model, values: Values, points: Points) -> Columns:
    """The points' columns, reduced again if the values include those of the rule."""
    if not (model.rule and points.gases and any(name.startswith(PREFIX) for name in values)):
        return points.columns
    tpc, ppc = (part[points.columns["#gas"]] for part in model.rule.criticals(points.gases, values))
    columns = points.columns
    return {**columns, "Tpc": tpc, "Ppc": ppc, "Tpr": columns["T"] / tpc, "Ppr": columns["P"] / ppc}


def way_of(name: str) -> str:
    """The way to tune that moves a coefficient."""
    return "rule" if name.startswith(PREFIX) else "scale" if name in SCALES else "form"


def possible_ways(model: Model, points: Points) -> list[tuple[str, ...]]:
    """The ways that the automatic choice tries, simplest first."""
    if not model.form.is_z:
        return [("form",)]
    if not points.gases:
        return [("scale",), ("form",), ("form", "scale")]
    return [("scale",), ("rule",), ("form",), ("form", "rule")]


def plan(model: Model, ways: tuple[str, ...], points: Points, options: Options) -> Tuning:
    """The tuning that the options ask for."""
    if ways != ("form",) and not model.form.is_z:
        raise InputError(f"{model.name} has no pseudo-criticals to tune. Use --tune form.")
    model = with_scales(model) if "scale" in ways else model
    declared = {
        name: given for name, given in model.form.coefficients.items() if way_of(name) in ways
    }
    start = dict(model.coefficients)
    if "rule" in ways:
        if not (model.rule and points.gases):
            raise InputError(
                "--tune rule needs P, T and a gravity or composition in every row. With Ppr and "
                "Tpr alone, use --tune scale."
            )
        declared |= model.rule.coefficients
        start |= {name: start.get(name, value) for name, value in model.rule.values.items()}
    model = replace(model, coefficients=start)
    anchors = _anchors(model, ways, points) if options.anchoring(model) != "off" else ()
    bounds = {name: (given.min, given.max) for name, given in declared.items() if given.vary}
    limits = {name: (given.min, given.max) for name, given in declared.items()}
    for key, (low, high) in options.bounds.items():
        for name in _meant(key, declared):
            old = limits[name]
            limits[name] = (old[0] if low is None else low, old[1] if high is None else high)
            bounds[name] = limits[name]
    for key, value in (*options.start.items(), *options.fix.items()):
        start |= {name: value for name in _meant(key, start) if value is not None}
    fixed = {name for key in options.fix for name in _meant(key, start)}
    for name, (low, high) in bounds.items():
        if name not in fixed and not low <= start[name] <= high:
            raise InputError(
                f"{name} starts at {start[name]:g}, outside its bounds {low:g} to {high:g}. "
                f"Give --start {name}=VALUE, or change the bounds."
            )
    bounds = {
        name: ends for name, ends in bounds.items() if name not in fixed and ends[0] < ends[1]
    }
    if not bounds:
        raise InputError("No coefficient is free. Fix fewer, or use zfit compare to score a model.")
    constraints: tuple[Penalty, ...] = ()
    if options.continuous:
        constraints = (Continuity(model.form, extent(points, model.form.inputs)),)
    model = replace(model, coefficients=start)
    return Tuning(
        ways, model, bounds, options.objective, anchors, constraints, (), model.has_pedigree
    )


def _meant(key: str, names: Mapping[str, object]) -> list[str]:
    """A coefficient by its full name, or in every group by its plain one."""
    found = [name for name in names if key in (name, name.partition("[")[0])]
    if not found:
        require_choice("coefficient", key, names)
    return found


def _anchors(model: Model, ways: tuple[str, ...], points: Points) -> tuple[Penalty, ...]:
    form, start = model.form, model.coefficients
    anchors: list[Penalty] = []
    if "form" in ways:
        box = form.declared_box or extent(points, form.inputs)
        with np.errstate(all="ignore"):
            anchors.append(SurfaceAnchor(form, start, box))
    if "scale" in ways:
        anchors.append(ScaleAnchor(start))
    if "rule" in ways and model.rule:
        anchors.append(RuleAnchor(model.rule, start))
    return tuple(anchors)

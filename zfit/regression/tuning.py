"""The plan of one regression (what moves, how far, and what holds it), and its outcome."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from operator import attrgetter

import numpy as np

from zfit.errors import InputError, Option, require_choice
from zfit.expressions.tape import Array
from zfit.model.correlation import Correlation
from zfit.model.points import Points
from zfit.model.predictor import reduced_for
from zfit.regression.anchors import Continuity, Penalty
from zfit.regression.options import Options
from zfit.regression.ways import WAYS, way_of
from zfit.templates.form import Form, Values


@dataclass(frozen=True)
class Tuning:
    """``start`` is the model that was ``given``, with every coefficient that may move."""

    ways: tuple[str, ...]
    given: Correlation
    start: Correlation
    bounds: Mapping[str, tuple[float, float]]
    loss: str
    # One for each way. That of the form comes first.
    anchors: tuple[Penalty, ...] = ()
    constraints: tuple[Penalty, ...] = ()
    # Like anchors, but always at strength 1.
    guards: tuple[Penalty, ...] = ()
    # Whether the start was published or fitted, and so is near a minimum.
    starts_near: bool = True
    # Whether a long series counts as only a few points.
    by_sample: bool = False
    # The name of the model that the start imitates, if it is not the given one's own.
    teacher: str | None = None

    def holding(self, values: Values) -> Tuning:
        """The tuning with some coefficients held at these values."""
        bounds = {name: ends for name, ends in self.bounds.items() if name not in values}
        ways = tuple(way for way in self.ways if way in map(way_of, bounds))
        return replace(self.starting_at(values), ways=ways, bounds=bounds)

    def starting_at(self, values: Values) -> Tuning:
        """The tuning with other starting values for some coefficients."""
        start = replace(self.start, coefficients={**self.start.coefficients, **values})
        return replace(self, start=start)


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
    # If it was chosen: which candidate it came from, and by key the best of each that was tried.
    key: Hashable = None
    alternatives: Mapping[Hashable, Tuned] = field(default_factory=dict)

    @property
    def form(self) -> Form:
        """The form that the values belong to."""
        return self.tuning.start.form

    @property
    def free_values(self) -> Array:
        """The values of the free coefficients, in order."""
        return np.array([self.values[name] for name in self.free])

    @property
    def guessed(self) -> set[str]:
        """The coefficients that were to be fitted, but are still no more than a first guess."""
        return set() if self.tuning.starts_near else self.tuning.bounds.keys() - set(self.free)

    def guesses(self, points: Points) -> Array:
        """Which points lie in a group whose coefficients are guessed."""
        is_guess, guessed = np.zeros(len(points), bool), self.guessed
        if guessed:
            for piece, rows in self.form.split(points.columns):
                is_guess[rows] = not guessed.isdisjoint(piece.names.values())
        return is_guess

    def predict(self, points: Points) -> Array:
        """The output at each point."""
        columns = reduced_for(self.tuning.start, self.values, points).columns
        return self.form.solve(columns, self.values)[0]


def untuned(model: Correlation) -> Tuned:
    """The model as it is."""
    return Tuned(Tuning((), model, model, {}, "relative"), model.coefficients)


def plan(given: Correlation, ways: tuple[str, ...], points: Points, options: Options) -> Tuning:
    """The tuning that the options ask for."""
    # What belongs to the form is listed before what belongs to the rule.
    ordered = sorted((WAYS[name] for name in ways), key=attrgetter("of_rule"))
    model = given
    for way in ordered:
        model = way.prepare(model, points)
    anchored = options.anchoring(model) != "off"
    anchors = tuple(way.anchor(model, points) for way in ordered if anchored)
    start = _start(model, options)
    constraints: tuple[Penalty, ...] = ()
    if options.continuous:
        constraints = (Continuity(model.form, points.extent(model.form.inputs)),)
    return Tuning(
        ways,
        given,
        replace(model, coefficients=start),
        _bounds(model, ways, start, options),
        options.objective,
        anchors,
        constraints,
        starts_near=model.has_pedigree,
    )


def _start(model: Correlation, options: Options) -> dict[str, float]:
    start = dict(model.coefficients)
    for key, value in (*options.start.items(), *options.fix.items()):
        names = _meant(key, start)
        if value is not None:
            start |= dict.fromkeys(names, value)
    return start


def _bounds(
    model: Correlation, ways: tuple[str, ...], start: Values, options: Options
) -> dict[str, tuple[float, float]]:
    """The coefficients that may move, and how far."""
    bounds = _all_bounds(model, ways, options)
    fixed = set()
    for key in options.fix:
        fixed.update(_meant(key, start))
    free = {}
    for name, (low, high) in bounds.items():
        if name in fixed:
            continue
        if not low <= start[name] <= high:
            raise InputError(
                f"{name} starts at {start[name]:g}, outside its bounds {low:g} to {high:g}.",
                "Give {}, or change the bounds.",
                Option("start", {name: "VALUE"}),
            )
        if low < high:
            free[name] = low, high
    if not free:
        raise InputError("No coefficient is free. Fix fewer, or use zfit compare to score a model.")
    return free


def _all_bounds(
    model: Correlation, ways: tuple[str, ...], options: Options
) -> dict[str, tuple[float, float]]:
    """The declared bounds, then the user's. Giving bounds frees a coefficient declared as fixed."""
    declared = dict(model.form.coefficients)
    if model.rule:
        declared |= model.rule.coefficients
    declared = {name: given for name, given in declared.items() if way_of(name) in ways}
    bounds = {name: (given.min, given.max) for name, given in declared.items() if given.vary}
    for key, (low, high) in options.bounds.items():
        for name in _meant(key, declared):
            old_low, old_high = bounds.get(name, (declared[name].min, declared[name].max))
            bounds[name] = old_low if low is None else low, old_high if high is None else high
    return bounds


def _meant(key: str, names: Mapping[str, object]) -> list[str]:
    """A coefficient by its full name, or in every group by its plain one."""
    meant = [name for name in names if key in (name, name.partition("[")[0])]
    if not meant:
        require_choice("coefficient", key, names)
    return meant

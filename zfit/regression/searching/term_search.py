"""Builds a form, Z = 1 + a few terms of a bank, and refits it on the true error."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from zfit.errors import FitError
from zfit.expressions.tape import Array
from zfit.model.loading import published
from zfit.model.points import Points
from zfit.observations.residuals import robust_spread
from zfit.regression.anchors import PenaltyValue
from zfit.regression.engines import Solver, regress
from zfit.regression.searching.compression import Compression
from zfit.regression.searching.subsets import Subsets
from zfit.regression.searching.term_design import Design, Margins
from zfit.regression.tuning import Tuned, Tuning
from zfit.templates.form import Form, Values
from zfit.templates.schema import FormSpec, validate

MOST_TERMS = 60
_MOST_POINTS = 20_000
# The least margin of stability that the guard lets stand.
_STABLE = 0.015
# A robust loss weighs the points anew once in so many attempts.
_REWEIGH_EVERY = 4
_SLACKEN = 0.9


class _Pace(NamedTuple):
    """How many stable choices are compared for each unit of effort, and how each is shaken."""

    choices: int
    shakes: int


# The size that was asked for is searched harder than those on the way to it. Explicit terms are
# not: a harder search of them fits the data better, but an isotherm beyond the data worse.
_USUAL, _THOROUGH = _Pace(choices=4, shakes=4), _Pace(choices=8, shakes=16)


@dataclass(frozen=True)
class Guard:
    """Keeps isotherms stable, and near DAK where the box has no data."""

    names: tuple[str, ...]
    margins: Margins
    fill: Array
    firmness: float
    scale: float

    def __call__(self, values: Values) -> PenaltyValue:
        c = np.array([values[name] for name in self.names])
        shortfall = self.margins.of(slice(None), c) - _STABLE
        weak = shortfall < 0
        residuals = np.append(
            self.firmness * shortfall[weak], self.fill[:, :-1] @ c - self.fill[:, -1]
        )
        slopes = np.vstack([self.firmness * self.margins.terms[weak], self.fill[:, :-1]]).T
        return PenaltyValue(residuals * self.scale, lambda _: slopes * self.scale)


@dataclass(frozen=True)
class TermSearch:
    """From training points to one fit for each number of terms that ``is_sound``."""

    bank: str
    loss: str
    effort: int
    seed: int
    is_sound: Callable[[Tuned, Points], bool]

    def __call__(self, points: Points, sizes: tuple[int, ...]) -> dict[int, Tuned]:
        few = points.thinned(_MOST_POINTS)
        design = Design(self.bank, few, points.extent(("Ppr", "Tpr")), self.loss)
        selection, fits = _Selection(design, self), {}
        for size in sizes:
            if 2 * size > len(points):
                break
            pace = _THOROUGH if design.implicit and size == sizes[-1] else _USUAL
            tuning = self._tuning(design, *selection.grow(size, pace), points)
            try:
                tuned = regress(tuning, points, 0.0, Solver())
            except FitError:
                continue
            if tuned.converged and self.is_sound(tuned, points):
                fits[size] = tuned
        return fits

    def _tuning(self, design: Design, chosen: list[int], values: Array, points: Points) -> Tuning:
        names = tuple(f"c{index + 1}" for index in range(len(chosen)))
        terms = (f"{name}*{design.texts[at]}" for name, at in zip(names, chosen, strict=True))
        spec = {
            "name": "searched",
            "title": f"{len(chosen)} searched terms",
            "inputs": ["Ppr", "Tpr"],
            "output": "Z",
            "equation": " + ".join(["1", *terms]),
            "range": design.box,
            "terms": {"tau": "1/Tpr", **({} if design.implicit else {"x": "Ppr/Tpr"})},
            "coefficients": dict(zip(names, values.tolist(), strict=True)),
        }
        if design.implicit:
            residual = "r*Z - 0.27*Ppr/Tpr"
            spec["implicit"] = {"unknown": "r", "residual": residual, "bracket": (0.0, design.top)}
        model = replace(published(Form(validate(FormSpec, spec))), rule=points.rule)
        margins = replace(design.margins, terms=design.margins.terms[:, chosen])
        guard = Guard(
            names, margins, design.fill[:, [*chosen, -1]], design.typical, 1 / design.norm
        )
        free = dict.fromkeys(names, (-np.inf, np.inf))
        return Tuning(("form",), model, model, free, self.loss, guards=(guard,))


class _Attempt(NamedTuple):
    """Some terms and their coefficients. ``instability`` is how far the worst margin is below 0."""

    instability: float
    cost: float
    chosen: list[int]
    values: Array


class _Selection:
    """The terms chosen so far, the weights of the points, and the props.

    A prop pulls a margin that has failed toward DAK's, harder each time that it fails. Props
    slacken otherwise, since they cost accuracy.
    """

    def __init__(self, design: Design, settings: TermSearch) -> None:
        self._design, self._settings = design, settings
        self._chosen: list[int] = []
        self._props = np.zeros(len(design.margins.offset))
        weighted = design.data * design.weights[:, None]
        self._compression = Compression(np.vstack([weighted, design.fill]))
        self._rows = self._compression.rows()

    def grow(self, size: int, pace: _Pace) -> tuple[list[int], Array]:
        """The best stable choice of so many terms, and its coefficients."""
        attempts, wanted = [], pace.choices * self._settings.effort
        for index in range(4 * wanted):
            attempts.append(self._attempt(size, pace.shakes, index))
            if sum(not attempt.instability for attempt in attempts) == wanted:
                break
        best = min(attempts, key=attrgetter("instability", "cost"))
        self._chosen = best.chosen
        return best.chosen, best.values

    def _attempt(self, size: int, shakes: int, index: int) -> _Attempt:
        """Choose terms under the present props and weights, then adjust both for the next try."""
        design, margins, settings = self._design, self._design.margins, self._settings
        usual = np.maximum(margins.usual, 4 * _STABLE)
        held = np.flatnonzero(self._props)
        props = np.column_stack([margins.terms[held], (usual - margins.offset)[held]])
        table = np.vstack([self._rows, props * (design.typical * self._props / usual)[held, None]])
        subsets = Subsets(table[:, :-1], table[:, -1])
        self._chosen = sorted(subsets.best(self._chosen, size, shakes, [settings.seed, index]))
        values = subsets.coefficients(self._chosen)

        margin = margins.of(self._chosen, values) / usual
        worst = np.argsort(margin)[:6]
        failed = worst[margin[worst] < 0]
        self._props *= _SLACKEN
        self._props[failed] = np.maximum(4 * self._props[failed], 1e-3)

        error = design.weights * (design.data[:, self._chosen] @ values - design.data[:, -1])
        absolute = settings.loss in ("aare", "robust")
        if absolute and index % _REWEIGH_EVERY == 1:
            scatter = robust_spread(error) or 1.0
            robust_weights = np.sqrt(scatter / np.hypot(error, scatter))
            self._rows = self._compression.rows(robust_weights)
        cost = np.abs(error).sum() if absolute else error @ error
        return _Attempt(max(-margin.min(), 0.0), cost, self._chosen, values)

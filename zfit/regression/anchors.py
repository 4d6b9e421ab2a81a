"""Extra residuals that pull a fit toward its published model, or toward continuity.

Each is scaled so that its sum of squares is a mean squared relative error.
"""

from collections.abc import Callable
from itertools import compress
from typing import Any, NamedTuple, Protocol

import numpy as np

from zfit.expressions.graph import derivative, symbol
from zfit.expressions.kernel import Explicit, Implicit, compile_kernel
from zfit.expressions.tape import Array, Columns, Program, take
from zfit.gas.components import COMPONENTS, M_AIR
from zfit.gas.rule import PREFIX, Rule
from zfit.regression.partition import SCALES, is_scale
from zfit.templates.form import Form, Piece, Values
from zfit.templates.groups import LABEL, Box, clip_box, evenly_spread, shared_edges
from zfit.templates.jumps import edge_points, piece_value
from zfit.templates.quantities import HYDROCARBONS

_ANCHOR_POINTS = 256
# Typical sizes of dlnZ/dlnTpc and dlnZ/dlnPpc on the Standing-Katz chart. They put a shift of
# the pseudo-criticals on the same scale as a shift of the surface.
_SENSITIVITY = (0.7, 0.3)
# The most of each component in the gases that anchor a rule: wide, but still natural gas.
_RICHEST = {
    "C2": 0.2,
    "C3": 0.12,
    "iC4": 0.02,
    "nC4": 0.04,
    "iC5": 0.015,
    "nC5": 0.015,
    "C6": 0.02,
    "C7plus": 0.1,
    "CO2": 0.5,
    "H2S": 0.4,
    "N2": 0.2,
    "H2": 0.3,
    "He": 0.1,
}


class PenaltyValue(NamedTuple):
    """Its residuals, and a function from coefficient names to their derivatives, one row each."""

    residuals: Array
    slopes: Callable[[tuple[str, ...]], Array]


class Penalty(Protocol):
    """Residuals that depend on the coefficients alone."""

    def __call__(self, values: Values) -> PenaltyValue: ...


def points_in_groups(form: Form, box: Box, count: int | None = None) -> dict[str, Array]:
    """Inputs that fill the part of the box that each group covers, so many to a group."""
    count = count or max(_ANCHOR_POINTS // len(form.pieces), 48)
    columns: dict[str, list[float]] = {name: [] for name in (*box, LABEL)}
    for piece in form.pieces:
        covered = clip_box(piece.box, box)
        if any(span.low > span.high for span in covered.values()):
            continue
        # Z varies most at low Ppr and Tpr, so more of the points go there.
        shares = evenly_spread(count, len(covered)) ** (1.5 if form.is_z else 1)
        for (name, span), share in zip(covered.items(), shares, strict=True):
            columns[name].extend(span.low + share * (span.high - span.low))
        label = piece.box[LABEL].low if LABEL in piece.box else 0.0
        columns[LABEL].extend([label] * count)
    return {name: np.array(values, float) for name, values in columns.items()}


class SurfaceAnchor:
    """Pseudo-observations of the starting surface, at the inputs in ``columns``."""

    def __init__(self, form: Form, start: Values, columns: Columns) -> None:
        self._recipe = form, start, columns
        self._held = {name: value for name, value in start.items() if is_scale(name)}
        target, root = form.solve(columns, start)
        sound = np.isfinite(target)
        if form.is_z:
            # Near the critical point a root can vanish, which would make the objective jump.
            slope = form.gradient(columns, start, root, ("Ppr",))[0]
            sound &= (target > 0) & (np.abs(columns["Ppr"] * slope) < 3 * target)
        columns, root, self._target = take(columns, sound), root[sound], target[sound]
        self._parts = []
        for piece, rows in form.split(columns):
            kernel, bound = _frozen(piece, piece.bind(columns, start, rows), root[rows])
            self._parts.append((piece, rows, kernel, bound))
        floor = 0.1 * np.median(np.abs(self._target)) if sound.any() else 0.0
        size = np.maximum(np.abs(self._target), floor or 1.0)
        self._weight = 1 / (size * np.sqrt(max(len(size), 1)))

    def __reduce__(self) -> tuple[Any, ...]:
        # Workers build it again, since compiled expressions do not travel.
        return SurfaceAnchor, self._recipe

    def __call__(self, values: Values) -> PenaltyValue:
        # The scale factors have an anchor of their own; this one keeps the surface's shape.
        values, output = {**values, **self._held}, np.empty(len(self._target))
        for piece, rows, kernel, columns in self._parts:
            output[rows] = kernel.solve(piece.bind(columns, values), {})[0]

        def slopes(names: tuple[str, ...]) -> Array:
            result = np.zeros((len(names), len(output)))
            for piece, rows, kernel, columns in self._parts:
                moving = tuple(key for key in piece.local_names(names) if key not in SCALES)
                gradient = kernel.gradient(piece.bind(columns, values), output, moving)
                for key, slope in zip(moving, gradient, strict=True):
                    result[names.index(piece.names[key]), rows] = slope
            return np.asarray(result * self._weight)

        return PenaltyValue((output - self._target) * self._weight, slopes)


def _frozen(piece: Piece, columns: Columns, root: Array) -> tuple[Explicit, Columns]:
    """An explicit stand-in for the equation: one Newton step from the starting root.

    It agrees to first order, and stays smooth where a retuned root would leap or vanish. Such a
    leap would stall the optimiser.
    """
    if not isinstance(kernel := piece.kernel, Implicit):
        return kernel, columns
    columns = {**columns, kernel.unknown: root}
    lever = derivative(kernel.value, kernel.unknown) / kernel.residual_slope
    stepped = kernel.value - symbol("#lever") * kernel.residual
    return compile_kernel(stepped, None, "", (0.0, 0.0)), {
        **columns,
        "#lever": Program([lever])(columns)[0],
    }


class ScaleAnchor:
    """Holds the multipliers on Tpc and Ppc near where they start."""

    def __init__(self, start: Values) -> None:
        self._names = [name for name in start if is_scale(name)]
        self._start = np.array([start[name] for name in self._names])
        sizes = [_SENSITIVITY[SCALES.index(name.partition("[")[0])] for name in self._names]
        self._weight = np.array(sizes) / self._start / np.sqrt(len(sizes) / len(SCALES))

    def __call__(self, values: Values) -> PenaltyValue:
        shift = np.array([values[name] for name in self._names]) - self._start

        def slopes(names: tuple[str, ...]) -> Array:
            return np.asarray(np.equal.outer(names, self._names) * self._weight)

        return PenaltyValue(self._weight * shift, slopes)


class RuleAnchor:
    """Pseudo-observations of the starting Tpc and Ppc over a wide family of gases."""

    def __init__(self, rule: Rule, start: Values) -> None:
        gases = _family(rule)
        criticals = np.array(rule.criticals(gases, start))
        sound = np.isfinite(criticals).all(axis=0)
        self._rule, self._gases, self._target = rule, take(gases, sound), criticals[:, sound]
        self._weight = np.array(_SENSITIVITY)[:, None] / (self._target * np.sqrt(sound.sum()))

    def __call__(self, values: Values) -> PenaltyValue:
        shift = np.array(self._rule.criticals(self._gases, values)) - self._target

        def slopes(names: tuple[str, ...]) -> Array:
            of_rule = np.array([name.startswith(PREFIX) for name in names])
            by_tpc, by_ppc = self._rule.gradient(
                self._gases, values, tuple(compress(names, of_rule))
            )
            result = np.zeros((len(names), shift.size))
            result[of_rule] = np.hstack([by_tpc * self._weight[0], by_ppc * self._weight[1]])
            return result

        return PenaltyValue((shift * self._weight).ravel(), slopes)


def _family(rule: Rule, count: int = 128) -> dict[str, Array]:
    """Gases from lean to rich and from sweet to sour, as the rule's inputs."""
    names = [name for name in _RICHEST if name in HYDROCARBONS or name in rule.inputs]
    *draws, richness = np.random.default_rng(0).random((len(names) + 1, count))
    gas = {}
    for name, draw in zip(names, draws, strict=True):
        # Hydrocarbons rise together, and most gases have little of any one impurity.
        gas[name] = _RICHEST[name] * (draw * richness if name in HYDROCARBONS else draw**4)
    gas["C1"] = np.maximum(1 - np.sum(list(gas.values()), axis=0), 0.2)
    total = np.sum(list(gas.values()), axis=0)
    gas = {name: share / total for name, share in gas.items()}
    mass = np.zeros(count)
    for name, share in gas.items():
        mass += share * (COMPONENTS[name].M if name in COMPONENTS else 150)
    gas["gravity"] = mass / M_AIR
    gas |= {"M_C7plus": np.full(count, 150.0), "SG_C7plus": np.full(count, 0.78)}
    return {name: gas.get(name, np.zeros(count)) for name in rule.inputs}


class _Side(NamedTuple):
    """One group's equation, solved at the points of an edge."""

    piece: Piece
    columns: Columns
    output: Array
    root: Array

    def slopes(self, values: Values, names: tuple[str, ...]) -> Array:
        """Shape (names, points)."""
        result = np.zeros((len(names), len(self.output)))
        moving = self.piece.local_names(names)
        bound = self.piece.bind(self.columns, values)
        gradient = self.piece.kernel.gradient(bound, self.root, moving)
        for key, slope in zip(moving, gradient, strict=True):
            result[names.index(self.piece.names[key])] = slope
        return result


class Continuity:
    """The differences between neighbouring groups at points along their edges."""

    def __init__(self, form: Form, box: Box) -> None:
        edges = shared_edges([piece.box for piece in form.pieces], box)
        self._form = form
        self._edges = [(edge, edge_points(edge, 12)) for edge in edges]

    def __call__(self, values: Values) -> PenaltyValue:
        sides = [
            (self._side(edge.lower, columns, values), self._side(edge.upper, columns, values))
            for edge, columns in self._edges
        ]

        def slopes(names: tuple[str, ...]) -> Array:
            parts = [low.slopes(values, names) - up.slopes(values, names) for low, up in sides]
            return np.hstack([np.empty((len(names), 0)), *parts])

        gaps = [low.output - up.output for low, up in sides]
        return PenaltyValue(np.concatenate([[], *gaps]), slopes)

    def _side(self, group: int, columns: Columns, values: Values) -> _Side:
        output, root = piece_value(self._form, group, columns, values)
        return _Side(self._form.pieces[group], columns, output, root)

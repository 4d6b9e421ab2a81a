"""Extra residuals that pull a fit toward its published model, or toward continuity.

Each is scaled so that its sum of squares is a mean squared relative error.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from zfit.expressions.graph import derivative, symbol
from zfit.expressions.kernel import Explicit, Implicit, compile_kernel
from zfit.expressions.tape import Array, Columns, Program, take
from zfit.gas.components import COMPONENTS, HYDROCARBONS, M_AIR
from zfit.gas.rule import PREFIX, Rule
from zfit.regression.partition import SCALES, is_scale
from zfit.templates.form import Form, Piece, Values
from zfit.templates.groups import LABEL, Box, clip_box, shared_edges
from zfit.templates.jumps import edge_points, piece_value

# The residuals, and a function from coefficient names to their derivatives, one row each.
Linearised = tuple[Array, Callable[[tuple[str, ...]], Array]]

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


class Penalty(Protocol):
    """Residuals that depend on the coefficients alone."""

    def __call__(self, values: Values) -> Linearised: ...


def _spread(count: int, dimensions: int) -> Array:
    """Points that fill the unit cube evenly: a Kronecker sequence."""
    root = 2.0
    for _ in range(30):
        root = (1 + root) ** (1 / (dimensions + 1))
    steps = root ** -np.arange(1.0, dimensions + 1)
    return np.asarray((0.5 + steps[:, None] * np.arange(1, count + 1)) % 1)


class SurfaceAnchor:
    """Pseudo-observations of the starting surface over a box, in every group."""

    def __init__(self, form: Form, start: Values, box: Box) -> None:
        self._recipe = form, start, box
        self._held = {name: value for name, value in start.items() if is_scale(name)}
        count, parts = max(_ANCHOR_POINTS // len(form.pieces), 48), []
        for piece in form.pieces:
            own = clip_box(piece.box, box)
            if all(span.low <= span.high for span in own.values()):
                # Z varies most at low Ppr and Tpr, so more of the points go there.
                shares = _spread(count, len(own)) ** (1.5 if form.is_z else 1)
                part = {
                    name: span.low + share * (span.high - span.low)
                    for (name, span), share in zip(own.items(), shares, strict=True)
                }
                label = piece.box[LABEL].low if LABEL in piece.box else 0.0
                parts.append({**part, LABEL: np.full(count, label)})
        columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        target, root = form.solve(columns, start)
        sound = np.isfinite(target)
        if form.is_z:
            # Near the critical point a root can vanish, which would make the objective jump.
            slope = form.gradient(columns, start, root, ("Ppr",))[0]
            sound &= (target > 0) & (np.abs(columns["Ppr"] * slope) < 3 * target)
        columns, self._target = take(columns, sound), target[sound]
        self._parts = [
            (
                piece,
                rows,
                *_frozen(piece, piece.bind(take(columns, rows), start), root[sound][rows]),
            )
            for piece, rows in form.split(columns)
        ]
        floor = 0.1 * np.median(np.abs(self._target)) if sound.any() else 0.0
        size = np.maximum(np.abs(self._target), floor or 1.0)
        self._weight = 1 / (size * np.sqrt(max(len(size), 1)))

    def __reduce__(self) -> tuple[Any, ...]:
        # Workers build it again, since compiled expressions do not travel.
        return SurfaceAnchor, self._recipe

    def __call__(self, values: Values) -> Linearised:
        # The scale factors have an anchor of their own; this one keeps the surface's shape.
        values, output = {**values, **self._held}, np.empty(len(self._target))
        for piece, rows, kernel, columns in self._parts:
            output[rows] = kernel.solve(piece.bind(columns, values), {})[0]

        def slopes(names: tuple[str, ...]) -> Array:
            result = np.zeros((len(names), len(output)))
            for piece, rows, kernel, columns in self._parts:
                own = tuple(
                    k for k, name in piece.names.items() if name in names and k not in SCALES
                )
                found = kernel.gradient(piece.bind(columns, values), output, own)
                for key, slope in zip(own, found, strict=True):
                    result[names.index(piece.names[key]), rows] = slope
            return np.asarray(result * self._weight)

        return (output - self._target) * self._weight, slopes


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

    def __call__(self, values: Values) -> Linearised:
        shift = np.array([values[name] for name in self._names]) - self._start
        return self._weight * shift, lambda names: np.equal.outer(names, self._names) * self._weight


class RuleAnchor:
    """Pseudo-observations of the starting Tpc and Ppc over a wide family of gases."""

    def __init__(self, rule: Rule, start: Values) -> None:
        gases = _family(rule)
        criticals = np.array(rule.criticals(gases, start))
        sound = np.isfinite(criticals).all(axis=0)
        self._rule, self._gases, self._target = rule, take(gases, sound), criticals[:, sound]
        self._weight = np.array(_SENSITIVITY)[:, None] / (self._target * np.sqrt(sound.sum()))

    def __call__(self, values: Values) -> Linearised:
        shift = np.array(self._rule.criticals(self._gases, values)) - self._target

        def slopes(names: tuple[str, ...]) -> Array:
            own = np.array([name.startswith(PREFIX) for name in names])
            parts = self._rule.gradient(self._gases, values, tuple(np.array(names)[own].tolist()))
            result = np.zeros((len(names), shift.size))
            result[own] = np.hstack([part * w for part, w in zip(parts, self._weight, strict=True)])
            return result

        return (shift * self._weight).ravel(), slopes


def _family(rule: Rule, count: int = 128) -> dict[str, Array]:
    """Gases from lean to rich and from sweet to sour, as the rule's inputs."""
    names = [name for name in _RICHEST if name in HYDROCARBONS or name in rule.inputs]
    draws = np.random.default_rng(0).random((len(names) + 1, count))
    gas = {
        name: _RICHEST[name] * (draw * draws[-1] if name in HYDROCARBONS else draw**4)
        for name, draw in zip(names, draws[:-1], strict=True)
    }
    gas["C1"] = np.maximum(1 - np.sum(list(gas.values()), axis=0), 0.2)
    total = np.sum(list(gas.values()), axis=0)
    gas = {name: share / total for name, share in gas.items()}
    masses = [y * (COMPONENTS[name].M if name in COMPONENTS else 150) for name, y in gas.items()]
    gas["gravity"] = np.sum(masses, axis=0) / M_AIR
    gas |= {"M_C7plus": np.full(count, 150.0), "SG_C7plus": np.full(count, 0.78)}
    return {name: gas.get(name, np.zeros(count)) for name in rule.inputs}


class Continuity:
    """The differences between neighbouring groups at points along their edges."""

    def __init__(self, form: Form, box: Box) -> None:
        edges = shared_edges([piece.box for piece in form.pieces], box)
        self._form = form
        self._sides = [(edge.lower, edge.upper, edge_points(edge, 12)) for edge in edges]

    def __call__(self, values: Values) -> Linearised:
        form = self._form
        solved = [
            [(index, columns, *piece_value(form, index, columns, values)) for index in pair]
            for *pair, columns in self._sides
        ]

        def slopes(names: tuple[str, ...]) -> Array:
            parts = [
                self._slopes(values, names, *low) - self._slopes(values, names, *up)
                for low, up in solved
            ]
            return np.hstack([np.empty((len(names), 0)), *parts])

        return np.concatenate([[], *(low[2] - up[2] for low, up in solved)]), slopes

    def _slopes(
        self,
        values: Values,
        names: Sequence[str],
        index: int,
        columns: Mapping[str, Array],
        output: Array,
        root: Array,
    ) -> Array:
        piece, result = self._form.pieces[index], np.zeros((len(names), len(output)))
        own = tuple(key for key, name in piece.names.items() if name in names)
        slopes = piece.kernel.gradient(piece.bind(columns, values), root, own)
        for key, slope in zip(own, slopes, strict=True):
            result[names.index(piece.names[key])] = slope
        return result

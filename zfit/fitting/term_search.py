"""Builds a form, Z = 1 + the sum of a few terms, from a bank.

The measured Z gives the density, so the choice of terms is a linear problem. Its residuals are
weighted by cg*P, which turns an error at fixed density into one at fixed pressure. The chosen
terms are then refitted on the true error.
"""

from dataclasses import dataclass, replace

import numpy as np

from zfit.binding import Points
from zfit.errors import FitError
from zfit.fitting.audit import audit
from zfit.fitting.banks import bank_terms
from zfit.fitting.engines import Solver, regress
from zfit.fitting.observations import MEASURED, extent
from zfit.fitting.penalties import Linearised
from zfit.fitting.problem import point_weights, triangle
from zfit.fitting.statistics import robust_spread
from zfit.fitting.subsets import Subsets
from zfit.fitting.tuning import Tuned, Tuning
from zfit.model import load, published
from zfit.templates.form import Form, Values
from zfit.templates.graph import Node, derivative, symbol
from zfit.templates.groups import Box
from zfit.templates.parser import resolve
from zfit.templates.schema import FormSpec, validate
from zfit.templates.tape import Array, Program

MOST_TERMS = 60
_MOST_POINTS = 20_000
# The least stiffness d(rZ)/dr, or Z*cg*P for explicit terms, that the guard lets stand.
_STABLE = 0.01
# The weight of a point of DAK against a measured one, in parts of the box that have no data.
_FILL = 0.1
_ROUNDS = 4


@dataclass(frozen=True)
class Guard:
    """Keeps isotherms stable, and near DAK where the box has no data."""

    names: tuple[str, ...]
    stiffness: Array
    fill: Array
    fill_target: Array
    weight: float

    def __call__(self, values: Values) -> Linearised:
        c = np.array([values[name] for name in self.names])
        shortfall = np.minimum(1 + self.stiffness @ c - _STABLE, 0)
        weak = shortfall < 0
        residuals = np.append(shortfall[weak], self.fill @ c - self.fill_target) * self.weight
        return residuals, lambda _: np.vstack([self.stiffness[weak], self.fill]).T * self.weight


class Design:
    """Every term of a bank at the data, at the filling points, and on the stability grid."""

    def __init__(self, bank: str, points: Points, loss: str) -> None:
        self.implicit, self.texts = bank == "density", bank_terms(bank)
        self.variable = "r" if self.implicit else "x"
        self.box = box = extent(points, ("Ppr", "Tpr"))
        known = {name: symbol(name) for name in (self.variable, "tau")}
        nodes = list(resolve({f"t{i}": t for i, t in enumerate(self.texts)}, known).values())
        ppr, tpr, z = (points.columns[name] for name in ("Ppr", "Tpr", MEASURED))
        self._weights = point_weights(points, loss)
        self.data, self.target = self._terms(nodes, self._variable(ppr, tpr, z), tpr), z - 1
        self.factor = self._dak(ppr, tpr)[1]
        fill_p, fill_t = _empty_cells(box, ppr, tpr)
        fill_z, factor = self._dak(fill_p, fill_t)
        typical = float(np.median(self._weights))
        self.fill = self._terms(nodes, self._variable(fill_p, fill_t, fill_z), fill_t)
        self.fill *= (_FILL * typical * factor)[:, None]
        self.fill_target = _FILL * typical * factor * (fill_z - 1)
        corner = np.array([box["Ppr"].high]), np.array([box["Tpr"].low])
        densest = self._variable(*corner, self._dak(*corner)[0])[0]
        self.top = float(np.ceil(10.5 * max(densest, self._variable(ppr, tpr, z).max())) / 10)
        taus = np.linspace(1 / box["Tpr"].high, 1 / box["Tpr"].low, 25)
        at, tau = (
            axis.ravel()
            for axis in np.meshgrid(
                np.linspace(0.01, 1, 70) ** (1 if self.implicit else 2) * self.top, taus
            )
        )
        own = symbol(self.variable)
        stiffness = [
            node + own * derivative(node, "r")
            if self.implicit
            else node - own * derivative(node, "x")
            for node in nodes
        ]
        self.stiffness = self._terms(stiffness, at, 1 / tau)
        self.typical, self.norm = typical, float(np.linalg.norm(self._weights * z))

    def rows(self, factor: Array) -> Array:
        """The weighted [terms | target] of the data and the filling points, compressed."""
        data = np.column_stack([self.data, self.target]) * (self._weights * factor)[:, None]
        return triangle(np.vstack([data, np.column_stack([self.fill, self.fill_target])]))

    def tuning(self, chosen: list[int], values: Array, points: Points, loss: str) -> Tuning:
        """The form of some terms, ready to be refitted."""
        names = tuple(f"c{index + 1}" for index in range(len(chosen)))
        terms = (f"{name}*{self.texts[at]}" for name, at in zip(names, chosen, strict=True))
        spec = {
            "name": "searched",
            "title": f"{len(chosen)} searched terms",
            "inputs": ["Ppr", "Tpr"],
            "output": "Z",
            "equation": " + ".join(["1", *terms]),
            "range": self.box,
            "terms": {"tau": "1/Tpr", **({} if self.implicit else {"x": "Ppr/Tpr"})},
            "coefficients": dict(zip(names, values.tolist(), strict=True)),
        }
        if self.implicit:
            spec["implicit"] = {
                "unknown": "r",
                "residual": "r*Z - 0.27*Ppr/Tpr",
                "bracket": (0.0, self.top),
            }
        model = replace(published(Form(validate(FormSpec, spec))), rule=points.rule)
        guard = Guard(
            names, self.stiffness[:, chosen], self.fill[:, chosen], self.fill_target, 1 / self.norm
        )
        return Tuning(
            ("form",), model, dict.fromkeys(names, (-np.inf, np.inf)), loss, guards=(guard,)
        )

    def _variable(self, ppr: Array, tpr: Array, z: Array) -> Array:
        return np.asarray(0.27 * ppr / (z * tpr) if self.implicit else ppr / tpr)

    def _terms(self, nodes: list[Node], at: Array, tpr: Array) -> Array:
        return np.column_stack(Program(nodes)({self.variable: at, "tau": 1 / tpr}))

    def _dak(self, ppr: Array, tpr: Array) -> tuple[Array, Array]:
        """DAK's Z, and the factor from an error in the equation to an error in Z."""
        dak, columns = load("dak").form, {"Ppr": ppr, "Tpr": tpr}
        z, root = dak.solve(columns, dak.values)
        z = np.nan_to_num(z, nan=1.0)
        cgp = 1 - ppr / z * dak.gradient(columns, dak.values, root, ("Ppr",))[0]
        return z, np.clip(np.nan_to_num(cgp, nan=1.0), 0.02, 4) if self.implicit else np.ones(
            len(z)
        )


def _empty_cells(box: Box, ppr: Array, tpr: Array) -> tuple[Array, Array]:
    """The nodes of a grid over the box that have no data within a cell of them."""
    axes = [np.linspace(box[n].low, box[n].high, 16) for n in ("Ppr", "Tpr")]
    grid_p, grid_t = (axis.ravel() for axis in np.meshgrid(*axes))
    steps = [axis[1] - axis[0] for axis in axes]
    near = [
        ((np.abs(ppr - p) <= steps[0]) & (np.abs(tpr - t) <= steps[1])).any()
        for p, t in zip(grid_p, grid_t, strict=True)
    ]
    return grid_p[~np.array(near)], grid_t[~np.array(near)]


@dataclass(frozen=True)
class TermSearch:
    """From training points to one fit for each number of terms that passes the audit."""

    bank: str
    loss: str
    shakes: int
    seed: int

    def __call__(self, points: Points, sizes: tuple[int, ...]) -> dict[int, Tuned]:
        few = points.take(slice(None, None, len(points) // _MOST_POINTS + 1))
        design = Design(self.bank, few, self.loss)
        design.box = extent(points, ("Ppr", "Tpr"))
        found, chosen = {}, list[int]()
        for size in (size for size in sizes if 2 * size <= len(points)):
            chosen, values = self._select(design, chosen, size)
            try:
                tuned = regress(
                    design.tuning(chosen, values, points, self.loss), points, 0.0, Solver()
                )
            except FitError:
                continue
            if tuned.converged and not audit(tuned.form, tuned.values, design.box).faults:
                found[size] = tuned
        return found

    def _select(self, design: Design, chosen: list[int], size: int) -> tuple[list[int], Array]:
        """Choose; then reweight the points, prop up unstable places, and choose again."""
        factor, propped = design.factor, np.zeros(len(design.stiffness), bool)
        for index in range(3 * _ROUNDS):
            if index < _ROUNDS:
                rows = design.rows(factor)
            # A prop asks only for some stiffness, with a weight that the data can overrule.
            props = np.column_stack([design.stiffness, np.full(len(propped), 0.1 - 1)])[propped]
            table = np.vstack(
                [rows, 0.003 * 2.0 ** max(index - _ROUNDS, 0) * design.typical * props]
            )
            subsets = Subsets(table[:, :-1], table[:, -1])
            chosen = subsets.best(
                chosen, size, self.shakes if index < _ROUNDS else 0, self.seed + index
            )
            values = subsets.coefficients(chosen)
            stiffness = 1 + design.stiffness[:, chosen] @ values
            if index >= _ROUNDS - 1 and stiffness.min() > 0:
                break
            propped[np.argsort(stiffness)[:10]] |= np.sort(stiffness)[:10] < _STABLE
            if self.loss in ("aare", "robust"):
                error = design.factor * (design.data[:, chosen] @ values - design.target)
                scatter = robust_spread(error) or 1.0
                factor = design.factor * np.sqrt(scatter / np.hypot(error, scatter))
        return sorted(chosen), values[np.argsort(chosen)]

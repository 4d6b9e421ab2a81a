"""The linear problem behind a term search: every term of a bank, at the data and on a grid.

The measured Z gives the density, so Z = 1 + sum(c*term) is linear in the coefficients. Its
residuals are weighted by cg*P, which turns an error at fixed density into one at fixed pressure.
DAK supplies that weight, and a sane shape wherever the data say nothing.
"""

import operator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from zfit.expressions.graph import derivative, symbol
from zfit.expressions.parser import resolve
from zfit.expressions.tape import Array, Program
from zfit.model.loading import load_correlation
from zfit.model.points import Points
from zfit.regression.problem import point_weights
from zfit.regression.searching.banks import bank_terms
from zfit.templates.groups import Box

# The weight of a point of DAK against a measured one, in parts of the box that have no data.
_FILL = 0.1
# Stability is checked at so many steps along each of so many isotherms.
_GRID = (90, 40)
_SHARES = np.repeat(np.linspace(0.01, 1, _GRID[0]), _GRID[1])


@dataclass(frozen=True)
class Margins:
    """Quantities ``offset + terms @ c`` that are positive in a stable gas.

    Up to the box's highest pressure they are the stiffness of the isotherm. At higher
    densities they are the excess of the pressure over the box's highest, so no second root
    exists. ``usual`` is what DAK has there.
    """

    terms: Array
    offset: Array
    usual: Array

    def of(self, chosen: list[int] | slice, coefficients: Array) -> Array:
        """Their values for one form."""
        return np.asarray(self.offset + self.terms[:, chosen] @ coefficients)


class _Bank(NamedTuple):
    """A bank's terms as functions of its ``variable`` and tau, and their shares of stiffness."""

    variable: str
    terms: Program
    stiffness: Program


@cache
def _compiled(bank: str) -> _Bank:
    name = "r" if bank == "density" else "x"
    known = {each: symbol(each) for each in (name, "tau")}
    texts = {f"t{index}": text for index, text in enumerate(bank_terms(bank))}
    terms = list(resolve(texts, known).values())
    # At a fixed temperature, pressure goes as r*Z, and density as x/Z.
    combine = operator.add if bank == "density" else operator.sub
    stiffness = [combine(term, symbol(name) * derivative(term, name)) for term in terms]
    return _Bank(name, Program(terms), Program(stiffness))


class Design:
    """``data`` and ``fill`` hold the terms and, last, Z - 1. ``fill`` is weighted already."""

    def __init__(self, bank: str, points: Points, box: Box, loss: str) -> None:
        self.implicit, self.texts, self.box = bank == "density", bank_terms(bank), box
        self._bank = _compiled(bank)
        ppr, tpr, z = points.columns["Ppr"], points.columns["Tpr"], points.measured
        weights = point_weights(points, loss)
        self.typical, self.norm = float(np.median(weights)), float(np.linalg.norm(weights * z))
        self.data, self.weights = self._rows(ppr, tpr, z), weights * self._dak(ppr, tpr)[1]
        self.fill = self._filler(ppr, tpr)
        tprs, highest = self._highest_on_isotherms()
        # The end of the root's bracket: 12 % past the highest density, rounded up to a tenth.
        self.top = float(np.ceil(11.2 * max(highest.max(), self._variable(ppr, tpr, z).max())) / 10)
        margins = self._density_margins if self.implicit else self._explicit_margins
        self.margins = margins(np.tile(tprs, _GRID[0]), np.tile(highest, _GRID[0]))

    def _filler(self, ppr: Array, tpr: Array) -> Array:
        """Weak pseudo-observations of DAK, where the box has no data."""
        fill_p, fill_t = _empty_cells(self.box, ppr, tpr)
        fill_z, factor = self._dak(fill_p, fill_t)
        return np.asarray(
            self._rows(fill_p, fill_t, fill_z) * (_FILL * self.typical * factor)[:, None]
        )

    def _highest_on_isotherms(self) -> tuple[Array, Array]:
        """Isotherms evenly spaced in 1/Tpr, and on each the variable at the highest pressure."""
        tprs = 1 / np.linspace(1 / self.box["Tpr"].high, 1 / self.box["Tpr"].low, _GRID[1])
        ppr = np.full(len(tprs), self.box["Ppr"].high)
        return tprs, self._variable(ppr, tprs, self._dak(ppr, tprs)[0])

    def _variable(self, ppr: Array, tpr: Array, z: Array) -> Array:
        """The reduced density r = 0.27 Ppr/(Z Tpr), or x = Ppr/Tpr."""
        return np.asarray(0.27 * ppr / (z * tpr) if self.implicit else ppr / tpr)

    def _terms(self, program: Program, at: Array, tpr: Array) -> Array:
        return np.array(program({self._bank.variable: at, "tau": 1 / tpr})).T

    def _rows(self, ppr: Array, tpr: Array, z: Array) -> Array:
        terms = self._terms(self._bank.terms, self._variable(ppr, tpr, z), tpr)
        return np.column_stack([terms, z - 1])

    def _dak(self, ppr: Array, tpr: Array) -> tuple[Array, Array]:
        """DAK's Z, and the factor from an error in the equation to an error in Z."""
        z, cgp = _dak_state(ppr, tpr)
        return z, np.clip(cgp, 0.02, 4) if self.implicit else np.ones(len(z))

    def _explicit_margins(self, tpr: Array, highest: Array) -> Margins:
        """cg is positive where Z - x dZ/dx is."""
        x = _SHARES**2 * highest
        z, cgp = _dak_state(x * tpr, tpr)
        return Margins(self._terms(self._bank.stiffness, x, tpr), np.ones(len(x)), z * cgp)

    def _density_margins(self, tpr: Array, highest: Array) -> Margins:
        """Pressure rises with density where Z + r dZ/dr is positive.

        Beyond the box it need only stay above it: Z - 0.27 max(Ppr)/(r Tpr) is positive.
        """
        r, dak = _SHARES * self.top, load_correlation("dak")
        z_of_r = dak.form.pieces[0].kernel.value
        bound = dak.form.pieces[0].bind({"r": r, "Tpr": tpr}, dak.coefficients)
        z, slope = Program([z_of_r, derivative(z_of_r, "r")])(bound)
        beyond = r > 1.1 * highest
        needed = np.where(beyond, 0.27 * self.box["Ppr"].high / (r * tpr), 0.0)
        terms = self._terms(self._bank.stiffness, r, tpr)
        terms[beyond] = self._terms(self._bank.terms, r[beyond], tpr[beyond])
        return Margins(terms, 1 - needed, np.where(beyond, z - needed, z + r * slope))


def _dak_state(ppr: Array, tpr: Array) -> tuple[Array, Array]:
    """Z and cg*P."""
    dak, columns = load_correlation("dak").form, {"Ppr": ppr, "Tpr": tpr}
    z, root = dak.solve(columns, dak.values)
    cgp = 1 - ppr / z * dak.gradient(columns, dak.values, root, ("Ppr",))[0]
    return np.nan_to_num(z, nan=1.0), np.nan_to_num(cgp, nan=1.0)


def _empty_cells(box: Box, ppr: Array, tpr: Array) -> tuple[Array, Array]:
    """The nodes of a grid over the box that have no data within a cell of them."""
    axes = [np.linspace(box[name].low, box[name].high, 16) for name in ("Ppr", "Tpr")]
    grid_p, grid_t = (axis.ravel() for axis in np.meshgrid(*axes))
    steps = [axis[1] - axis[0] for axis in axes]
    empty = [
        not ((np.abs(ppr - p) <= steps[0]) & (np.abs(tpr - t) <= steps[1])).any()
        for p, t in zip(grid_p, grid_t, strict=True)
    ]
    return grid_p[empty], grid_t[empty]

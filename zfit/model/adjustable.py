"""A model whose coefficients differ from point to point, each by its sample's adjustment."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from zfit.expressions.tape import Array, Columns, blocks
from zfit.model.correlation import Correlation
from zfit.templates.form import Values, z_and_cgp


class Linearised(NamedTuple):
    """Z (points), its derivatives by the adjustments (points, coefficients), and the root."""

    z: Array
    jacobian: Array
    root: Array


@dataclass(frozen=True)
class Adjustable:
    """A start, and the usual size of a change of each coefficient that may be adjusted.

    An adjustment is in units of those sizes. Its last axis runs over the coefficients, and the
    methods take a row of it for each point.
    """

    start: Correlation
    sizes: Mapping[str, float]

    def values(self, adjustment: Array) -> Values:
        """Every coefficient, with the adjusted ones kept inside their bounds."""
        values: dict[str, Any] = dict(self.start.coefficients)
        for index, (name, size) in enumerate(self.sizes.items()):
            declared = self.start.form.coefficients[name]
            moved = values[name] + size * adjustment[..., index]
            values[name] = np.clip(moved, declared.min, declared.max)
        return values

    def z(self, columns: Columns, adjustment: Array) -> Array:
        """Z at each point."""
        return self.start.form.solve(_reduced(columns), self.values(adjustment))[0]

    def linearise(
        self, columns: Columns, adjustment: Array, near: Array | None = None
    ) -> Linearised:
        """With ``near``, the root next to it is followed."""
        form, columns, values = self.start.form, _reduced(columns), self.values(adjustment)
        z, root = form.solve(columns, values, near)
        slopes = form.gradient(columns, values, root, tuple(self.sizes))
        return Linearised(z, slopes.T * np.array(list(self.sizes.values())), root)

    def with_cgp(self, columns: Columns, adjustment: Array) -> tuple[Array, Array]:
        """Z, and cg*P."""
        return z_and_cgp(self.start.form, _reduced(columns), self.values(adjustment))


def _reduced(columns: Columns) -> Columns:
    return {"Ppr": columns["Ppr"], "Tpr": columns["Tpr"]}


def quadratic_forms(rows: Array, matrices: Array, owners: Array) -> Array:
    """x'Ax for each of the rows x (points, k), with A (owners, k, k) the matrix of its owner."""
    products = np.empty(len(rows))
    for part in blocks(len(rows)):
        products[part] = np.einsum("ij,ijk,ik->i", rows[part], matrices[owners[part]], rows[part])
    return products

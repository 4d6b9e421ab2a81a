"""A model whose coefficients differ from point to point, each by its sample's adjustment."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from zfit.expressions.tape import Array, Columns, blocks
from zfit.model.model import Model
from zfit.templates.form import BY_ROW


@dataclass(frozen=True)
class Adjustable:
    """A start, and the usual size of a change of each coefficient that may be adjusted."""

    start: Model
    sizes: Mapping[str, float]

    def values(self, u: Array) -> dict[str, Array]:
        """The adjusted coefficients. The last axis of ``u`` runs over them, in usual sizes."""
        found = {}
        for index, (name, size) in enumerate(self.sizes.items()):
            given = self.start.form.coefficients[name]
            moved = self.start.coefficients[name] + size * u[..., index]
            found[name] = np.clip(moved, given.min, given.max)
        return found

    def solve(self, columns: Columns, u: Array, near: Array | None = None) -> tuple[Array, Array]:
        """Z and the root behind it, with a row of ``u`` for each point."""
        return self.start.form.solve(self._columns(columns, u), self.start.coefficients, near)

    def linearise(
        self, columns: Columns, u: Array, near: Array | None = None
    ) -> tuple[Array, Array, Array]:
        """Z, its derivatives by u in a row for each point, and the root."""
        z, root = self.solve(columns, u, near)
        slopes = self._gradient(columns, u, root, tuple(self.sizes))
        return z, slopes.T * np.array(list(self.sizes.values())), root

    def with_cgp(self, columns: Columns, u: Array) -> tuple[Array, Array]:
        """Z, and cg*P."""
        z, root = self.solve(columns, u)
        with np.errstate(all="ignore"):
            return z, 1 - columns["Ppr"] / z * self._gradient(columns, u, root, ("Ppr",))[0]

    def _gradient(self, columns: Columns, u: Array, root: Array, names: tuple[str, ...]) -> Array:
        own = self._columns(columns, u)
        return self.start.form.gradient(own, self.start.coefficients, root, names)

    def _columns(self, columns: Columns, u: Array) -> Columns:
        own = {BY_ROW + name: values for name, values in self.values(u).items()}
        return {"Ppr": columns["Ppr"], "Tpr": columns["Tpr"], **own}


def quadratic_forms(rows: Array, matrices: Array, owners: Array) -> Array:
    """x'Ax for each row x, with A the matrix of its owner."""
    found = np.empty(len(rows))
    for part in blocks(len(rows)):
        found[part] = np.einsum("ij,ijk,ik->i", rows[part], matrices[owners[part]], rows[part])
    return found

"""A tall least-squares problem as a short one, under any weights of its rows."""

import numpy as np

from zfit.expressions.tape import Array
from zfit.regression.problem import column_norms, triangle

# A direction this short, among columns of length 1, changes no sum of squares that a search heeds.
_NEGLIGIBLE = 1e-8


class Compression:
    """The rows as ``basis @ coordinates``, with a basis of orthonormal columns.

    The terms of a bank overlap so much that the basis has far fewer columns than the bank. New
    weights then cost a factorisation of the basis alone.
    """

    def __init__(self, rows: Array) -> None:
        norms = column_norms(rows)
        scaled = rows / norms
        factor = triangle(scaled.copy(order="F"))
        _, lengths, directions = np.linalg.svd(factor)
        needed = lengths > _NEGLIGIBLE
        lengths, directions = lengths[needed], directions[needed]
        self._basis = scaled @ (directions.T / lengths)
        self._coordinates = lengths[:, None] * directions * norms

    def rows(self, weights: Array | None = None) -> Array:
        """A few rows with the normal equations of all. ``weights`` are for the leading rows."""
        if weights is None:
            return np.asarray(self._coordinates)
        weighted = self._basis.copy(order="F")
        weighted[: len(weights)] *= weights[:, None]
        return np.asarray(triangle(weighted) @ self._coordinates)

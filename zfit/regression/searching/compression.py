"""A tall least-squares problem as a short one, under any weights of its rows."""

import numpy as np
from scipy.linalg import qr, solve_triangular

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
        # Pivoting puts first the columns that span the rest.
        factor, order = qr(triangle(scaled.copy(order="F")), mode="r", pivoting=True)
        rank = np.count_nonzero(np.abs(np.diag(factor)) > _NEGLIGIBLE)
        spanning = scaled[:, order[:rank]]
        self._basis = solve_triangular(factor[:rank, :rank], spanning.T, trans="T").T
        self._coordinates = factor[:rank, np.argsort(order)] * norms

    def rows(self, weights: Array | None = None) -> Array:
        """A few rows with the normal equations of all. ``weights`` are for the leading rows."""
        if weights is None:
            return np.asarray(self._coordinates)
        weighted = self._basis.copy()
        weighted[: len(weights)] *= weights[:, None]
        # Normal equations lose no digits here, since the columns are still nearly orthogonal.
        squares, directions = np.linalg.eigh(weighted.T @ weighted)
        root = np.sqrt(np.maximum(squares, 0.0))[:, None] * directions.T
        return np.asarray(root @ self._coordinates)

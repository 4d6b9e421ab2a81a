"""Chooses the few columns of a matrix that best explain a vector."""

from typing import NamedTuple

import numpy as np

from zfit.expressions.tape import Array
from zfit.regression.problem import column_norms

# A column that is this close to the span of the chosen ones would only add huge coefficients.
_INDEPENDENT = 1e-9


class _Projection(NamedTuple):
    """The problem, split into the span of the k chosen columns and what lies outside it.

    ``columns_inside`` (k, columns) and ``target_inside`` (k) are coordinates in an orthonormal
    basis, and ``factor`` is the R of the QR decomposition that gave it. ``outside`` is the squared
    length of each column beyond the span, and ``overlap`` its product with the residual.
    """

    factor: Array
    columns_inside: Array
    target_inside: Array
    outside: Array
    overlap: Array
    rss: float

    def gains_of_adding(self) -> Array:
        """How far each column would lower the RSS."""
        gains = self.overlap**2 / np.maximum(self.outside, _INDEPENDENT)
        return np.where(self.outside > _INDEPENDENT, gains, -1)

    def gains_of_exchanging(self) -> Array:
        """The same, in place of each chosen one: shape (k, columns)."""
        # Dropping a column frees the one direction that the others do not span.
        freed = np.linalg.inv(self.factor)
        freed /= np.linalg.norm(freed, axis=1, keepdims=True)
        along, lost = freed @ self.columns_inside, (freed @ self.target_inside)[:, None]
        outside = self.outside + along**2
        gains = (self.overlap + along * lost) ** 2 / np.maximum(outside, _INDEPENDENT) - lost**2
        return np.where(outside > _INDEPENDENT, gains, -np.inf)


class Subsets:
    """Forward selection with exchange, on the least-squares problem ``matrix @ c = target``."""

    def __init__(self, matrix: Array, target: Array) -> None:
        self._norms = column_norms(matrix)
        self._matrix, self._target = matrix / self._norms, target

    def coefficients(self, chosen: list[int]) -> Array:
        """The least-squares coefficients of some columns."""
        scaled = np.linalg.lstsq(self._matrix[:, chosen], self._target)[0]
        return np.asarray(scaled / self._norms[chosen])

    def best(self, chosen: list[int], size: int, shakes: int, seed: int | list[int]) -> list[int]:
        """Grow a choice to ``size`` columns. Each shake drops a few at random and grows again."""
        random = np.random.default_rng(seed)
        best, lowest = self._grow(chosen, size)
        for _ in range(shakes):
            kept = random.permutation(best)[: max(len(best) - int(random.integers(2, 7)), 0)]
            trial, rss = self._grow(kept.tolist(), size)
            if rss < lowest:
                best, lowest = trial, rss
        return best

    def _grow(self, chosen: list[int], size: int) -> tuple[list[int], float]:
        """Add the best column until there are enough, then exchange while that helps."""
        chosen = list(chosen)
        for _ in range(20 * size):
            projection = self._project(chosen)
            if len(chosen) < size and projection.outside.max() > _INDEPENDENT:
                chosen.append(int(np.argmax(projection.gains_of_adding())))
                continue
            gains = projection.gains_of_exchanging()
            out, new = np.unravel_index(np.argmax(gains), gains.shape)
            if not gains[out, new] > 1e-5 * projection.rss or new in chosen:
                break
            chosen[out] = int(new)
        return chosen, projection.rss

    def _project(self, chosen: list[int]) -> _Projection:
        basis, factor = np.linalg.qr(self._matrix[:, chosen])
        columns_inside, target_inside = basis.T @ self._matrix, basis.T @ self._target
        residual = self._target - basis @ target_inside
        return _Projection(
            factor,
            columns_inside,
            target_inside,
            outside=1 - np.sum(columns_inside**2, axis=0),
            overlap=residual @ self._matrix,
            rss=float(residual @ residual),
        )

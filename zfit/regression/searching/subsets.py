"""Chooses the few columns of a matrix that best explain a vector."""

import numpy as np

from zfit.expressions.tape import Array

# A column that is this close to the span of the chosen ones would only add huge coefficients.
_INDEPENDENT = 1e-9


class Subsets:
    """Forward selection with exchange, on the least-squares problem ``matrix @ c = target``."""

    def __init__(self, matrix: Array, target: Array) -> None:
        self._norms = np.maximum(np.linalg.norm(matrix, axis=0), 1e-300)
        self._matrix, self._target = matrix / self._norms, target

    def coefficients(self, chosen: list[int]) -> Array:
        """The least-squares coefficients of some columns."""
        found = np.linalg.lstsq(self._matrix[:, chosen], self._target)[0]
        return np.asarray(found / self._norms[chosen])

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
        chosen = list(chosen)
        for _ in range(20 * size):
            basis, factor = np.linalg.qr(self._matrix[:, chosen])
            along, fitted = basis.T @ self._matrix, basis.T @ self._target
            rest = self._target - basis @ fitted
            rss, overlap, room = (
                float(rest @ rest),
                rest @ self._matrix,
                1 - np.sum(along**2, axis=0),
            )
            if len(chosen) < size and room.max() > _INDEPENDENT:
                gains = np.where(
                    room > _INDEPENDENT, overlap**2 / np.maximum(room, _INDEPENDENT), -1
                )
                chosen.append(int(np.argmax(gains)))
                continue
            # Dropping a column frees the one direction that the others do not span.
            freed = np.linalg.inv(factor)
            freed /= np.linalg.norm(freed, axis=1, keepdims=True)
            reach, lost = freed @ along, (freed @ fitted)[:, None]
            room = room + reach**2
            gains = (overlap + reach * lost) ** 2 / np.maximum(room, _INDEPENDENT) - lost**2
            gains[room <= _INDEPENDENT] = -np.inf
            out, new = np.unravel_index(np.argmax(gains), gains.shape)
            if not gains[out, new] > 1e-5 * rss or new in chosen:
                break
            chosen[out] = int(new)
        return chosen, rss

"""What is assumed before any data are seen: the usual sizes of changes, and priors on grids."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from zfit.expressions.tape import Array

# The usual size of a change of ln Tpc and of ln Ppc. Each moves Z by about 1 %, which is the error
# of a good correlation.
TPC_SIZE, PPC_SIZE = 0.015, 0.02
# A sample counts as no more points than this. The errors along a long series are smooth, not
# independent, so its further points say little.
MOST_POINTS = 8


def sample_weights(samples: Array) -> Array:
    """What each point's error is multiplied by, so that no sample counts as more than that."""
    sizes = np.bincount(samples)[samples]
    return np.asarray(np.sqrt(np.minimum(sizes, MOST_POINTS) / sizes))


class PriorGrid(NamedTuple):
    """The values that a scale may take, and the logarithm of the probability of each."""

    values: Array
    log_prior: Array


def log_normal_grid(values: ArrayLike, centre: float, deviation: float) -> PriorGrid:
    """A log-normal prior over some values. The ``deviation`` is that of their logarithm."""
    grid = np.asarray(values, float)
    density = -((np.log(grid / centre) / deviation) ** 2) / 2
    return PriorGrid(grid, density - np.logaddexp.reduce(density))

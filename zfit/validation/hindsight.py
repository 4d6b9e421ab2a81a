"""How much the best of many models is flattered by being chosen on the samples that score it."""

import numpy as np

from zfit.expressions.tape import Array

_RESAMPLES = 200


def hindsight_factor(error_sums: Array) -> float:
    """The error to expect of choosing the leader, over the error that the leader shows; at least 1.

    ``error_sums`` has shape (models, samples). Each bootstrap resample of the samples chooses a
    model, which is then scored against the leader on the samples that were not drawn.
    """
    error_sums = error_sums[np.isfinite(error_sums).all(axis=1)]
    models, samples = error_sums.shape
    if models < 2 or samples < 2:
        return 1.0
    shares = np.full(samples, 1 / samples)
    times_drawn = np.random.default_rng(0).multinomial(samples, shares, _RESAMPLES)
    chosen = np.argmin(times_drawn @ error_sums.T, axis=1)
    leader = np.argmin(error_sums.sum(axis=1))

    left_out = times_drawn == 0
    of_chosen = np.sum(error_sums[chosen] * left_out)
    of_leader = np.sum(error_sums[leader] * left_out)
    return max(float(of_chosen / of_leader), 1.0) if of_leader else 1.0

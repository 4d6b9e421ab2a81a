"""Linear regression in which most of a point's error belongs to its sample.

For the points of sample i, with the columns of X and U scaled by their usual sizes:

    r = X theta + U b_i + noise
    theta ~ Normal(0, width**2)    b_i ~ t(4) * spread    noise ~ t(4) * sigma

Each b_i is integrated out, so everything follows from a few sums kept by sample. The spread and
the widths are averaged over a grid, by how well each explains the data; sigma and the heavy tails
are found by a few rounds of reweighting.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from zfit.expressions.tape import Array, rows_by_code

# A sample counts as no more points than this. The errors along a long series are smooth, not
# independent, so its further points say little.
MOST_POINTS = 8
# No equation of this kind follows a gas more closely, however precise the laboratory.
LEAST_NOISE = 0.002
_TAILS, _ROUNDS = 4, 4
# Each grid has a log-normal prior: its centre, and its standard deviation in the logarithm.
_SPREADS, _SPREAD_PRIOR = np.array([0.02, 0.05, 0.12, 0.3, 0.7, 1.5]), (0.5, 1.2)
_SHIFT_WIDTHS, _SHIFT_PRIOR = np.array([0.03, 0.1, 0.3, 1, 3]), (0.2, 0.8)
_FORM_WIDTHS, _FORM_PRIOR = np.array([0.03, 0.1, 0.3, 1, 3, 10]), (0.2, 1.0)
# A few samples can all be off in the same way by chance, as those of one laboratory are. So n
# samples get n/(n + 5) of each width, and the form a width of at most n/12 or 0.3.
_HALF_TRUSTED, _SAMPLES_PER_FORM_WIDTH = 5, 12


@dataclass(frozen=True)
class Sums:
    """By sample: the products [X r]'[X r], split into the directions of U and the ``rest``.

    ``along`` holds the projections on those directions, and ``reach`` the variance that a spread
    of 1 gives each.
    """

    rest: Array
    along: Array
    reach: Array
    count: Array

    @classmethod
    def of(cls, x: Array, u: Array, r: Array, samples: Array) -> Sums:
        """``samples`` numbers the rows from 0, without gaps."""
        sizes = np.bincount(samples)
        counts = np.minimum(sizes, MOST_POINTS)
        table = np.column_stack([u, x, r]) * np.sqrt(counts / sizes)[samples, None]
        products, k = (
            np.array([table[rows].T @ table[rows] for rows in rows_by_code(samples)]),
            len(u.T),
        )
        reach, directions = np.linalg.eigh(products[:, :k, :k])
        reach[reach < 1e-12 * reach[:, -1:]] = 0.0
        length = np.sqrt(np.where(reach > 0, reach, np.inf))
        along = directions.mT @ products[:, :k, k:] / length[:, :, None]
        return cls(products[:, k:, k:] - along.mT @ along, along, reach, counts)

    def information(self, noise: Array, spread: Array) -> Array:
        """[X r]' inv(V) [X r] for each sample, from its two variances."""
        inside = self.along / (noise[:, None] + spread[:, None] * self.reach)[:, :, None]
        return np.asarray(self.rest / noise[:, None, None] + self.along.mT @ inside)


@dataclass(frozen=True)
class Estimate:
    """The posterior of theta. ``evidence`` is the log likelihood of the data, all else averaged.

    ``support`` is the log of the odds against theta being 0. ``weights`` say how far each sample
    is believed: about 1, or much less for one that disagrees with the rest.
    """

    theta: Array
    covariance: Array
    evidence: float
    support: float
    widths: Array
    weights: Array
    information: Array

    def resampled(self, count: int, seed: int) -> Array:
        """Theta from resamples of the samples, each with its own draw from the prior."""
        random, samples = np.random.default_rng(seed), len(self.information)
        times = random.multinomial(samples, np.full(samples, 1 / samples), count)
        total = np.tensordot(times, self.information, 1)
        pull = random.standard_normal((count, len(self.theta))) / self.widths
        curvature = total[:, :-1, :-1] + np.diag(self.widths**-2.0)
        return np.linalg.solve(curvature, total[:, :-1, -1:] + pull[:, :, None])[:, :, 0]


def estimate(sums: Sums, of_form: Array) -> Estimate:
    """``of_form`` marks the columns that take the form's width. The rest are shifts."""
    widths, prior = _width_grid(len(sums.count), of_form)
    prior = prior + log_prior(_SPREADS, *_SPREAD_PRIOR)[:, None]
    freedom = np.maximum(sums.count - np.count_nonzero(sums.reach, axis=1), 0).sum()
    scatter = (sums.rest[:, -1, -1].sum() + 2 * LEAST_NOISE**2) / (freedom + 2)
    steadiness = weights = np.ones(len(sums.count))
    for _ in range(_ROUNDS):
        noise = scatter / steadiness + LEAST_NOISE**2
        thetas, curvatures, likelihood, unmoved = _on_grid(sums, noise, weights, widths)
        evidence = float(np.logaddexp.reduce(likelihood + prior, axis=None))
        shares = np.exp(likelihood + prior - evidence)
        theta = np.tensordot(shares, thetas, 2)
        spread = float(np.exp(shares.sum(axis=1) @ np.log(_SPREADS**2)))
        weights, steadiness, scatter = _reweigh(sums, theta, noise, spread, weights, scatter)
    likely = np.unravel_index(shares.argmax(), shares.shape)
    apart = (thetas - theta).reshape(-1, len(theta))
    tails = sum(_TAILS / 2 * (np.log(w) - w + 1).sum() for w in (weights, steadiness))
    return Estimate(
        theta,
        np.linalg.inv(curvatures[likely]) + (apart.T * shares.ravel()) @ apart,
        evidence + tails,
        evidence - float(np.logaddexp.reduce(unmoved[:, None] + prior, axis=None)),
        widths[likely[1]],
        weights,
        sums.information(noise, spread / weights),
    )


def log_prior(grid: Array, centre: float, deviation: float) -> Array:
    """A log-normal prior over the points of a grid."""
    density = -((np.log(grid / centre) / deviation) ** 2) / 2
    return np.asarray(density - np.logaddexp.reduce(density))


def _width_grid(samples: int, of_form: Array) -> tuple[Array, Array]:
    """A row of widths for each pair from the two grids, and its log prior."""
    allowed = _FORM_WIDTHS[max(samples / _SAMPLES_PER_FORM_WIDTH, 0.3) >= _FORM_WIDTHS]
    shift, form = (grid.reshape(-1, 1) for grid in np.meshgrid(_SHIFT_WIDTHS, allowed))
    prior = log_prior(allowed, *_FORM_PRIOR)[:, None] + log_prior(_SHIFT_WIDTHS, *_SHIFT_PRIOR)
    return np.where(of_form, form, shift) * samples / (samples + _HALF_TRUSTED), prior.ravel()


def _on_grid(
    sums: Sums, noise: Array, weights: Array, widths: Array
) -> tuple[Array, Array, Array, Array]:
    """By spread and width: theta, its curvature H, and the log likelihood, also at theta = 0.

    With G = sum of [X r]' inv(V) [X r], H = Gxx + diag(1/width**2) and theta = inv(H) Gxr:

        -2 log likelihood = Grr - theta'Gxr + log det V + log det H + sum(log width**2)
    """
    variances = noise[:, None] + _SPREADS[:, None, None] ** 2 / weights[:, None] * sums.reach
    along = sums.along.reshape(-1, sums.along.shape[-1])
    total = np.tensordot(1 / noise, sums.rest, 1)
    total = total + (along.T / variances.reshape(len(_SPREADS), 1, -1)) @ along
    log_det = np.log(variances / noise[:, None]).sum(axis=(1, 2)) + sums.count @ np.log(noise)
    unmoved = -(total[:, -1, -1] + log_det) / 2
    curvatures = total[:, None, :-1, :-1] + np.eye(widths.shape[1]) / widths[:, None] ** 2
    pull = total[:, None, :-1, -1:]
    thetas = np.linalg.solve(curvatures, pull)
    price = np.linalg.slogdet(curvatures)[1] + 2 * np.log(widths).sum(axis=1)
    likelihood = unmoved[:, None] + ((thetas * pull).sum(axis=(2, 3)) - price) / 2
    return thetas[..., 0], curvatures, likelihood, unmoved


def _reweigh(
    sums: Sums, theta: Array, noise: Array, spread: float, weights: Array, scatter: float
) -> tuple[Array, Array, float]:
    """The Student-t weights of each sample's effect and of its noise, and the common sigma**2."""
    combination = np.append(-theta, 1.0)
    left, effect = sums.along @ combination, spread / weights[:, None] * sums.reach
    kept = noise[:, None] / (noise[:, None] + effect)
    # The expected sums of squares of b_i/spread, and of the noise.
    offset = (effect * (kept * left / noise[:, None]) ** 2 + kept).sum(axis=1) / weights
    misfit = sums.rest @ combination @ combination + ((kept * left) ** 2 + kept * effect).sum(
        axis=1
    )
    for _ in range(3):
        steadiness = (_TAILS + sums.count) / (_TAILS + misfit / scatter)
        scatter = float(steadiness @ misfit + 2 * LEAST_NOISE**2) / (sums.count.sum() + 2)
    return (_TAILS + sums.reach.shape[1]) / (_TAILS + offset), steadiness, scatter

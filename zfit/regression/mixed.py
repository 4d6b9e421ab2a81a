"""A linear mixed model: regression in which most of a point's error belongs to its sample.

For the points of sample i, with the columns of X and U scaled by their usual sizes:

    r = X theta + U b_i + noise
    theta ~ Normal(0, width**2)    b_i ~ t(4) * spread    noise ~ t(4) * sigma

Each b_i is integrated out, so everything follows from a few sums kept by sample. The spread and
the widths are averaged over a grid, by their marginal likelihood. Student's t is a normal whose
precision has a random weight; those weights and sigma come from a few rounds of EM.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from zfit.expressions.tape import Array, rows_by_code
from zfit.regression.priors import MOST_POINTS, PriorGrid, log_normal_grid, sample_weights

# No equation of this kind follows a gas more closely, however precise the laboratory.
LEAST_NOISE = 0.002
SPREADS = log_normal_grid([0.02, 0.05, 0.12, 0.3, 0.7, 1.5], centre=0.5, deviation=1.2)
_DEGREES_OF_FREEDOM, _ROUNDS = 4, 2
# The prior of sigma counts as so many points at the least noise.
_PRIOR_POINTS = 2
# Grid points with less than this share of the likeliest one's probability are not solved.
_NEGLIGIBLE = 1e-3
# The likeliest widths predict best, but pull each coefficient toward its start, so that an
# interval about it misses the truth. Intervals take a prior of at least so many usual sizes.
_LOOSE_WIDTH = 1.5


@dataclass(frozen=True)
class Sums:
    """By sample, the products [X r]'[X r], split along the e eigenvectors of U U'.

    ``projections`` (samples, e, k + 1) are those of [X r] on the eigenvectors, whose
    ``eigenvalues`` (samples, e) are the variances that a spread of 1 gives. ``remainder``
    (samples, k + 1, k + 1) is what no sample effect can explain, and ``count`` has the points.
    """

    remainder: Array
    projections: Array
    eigenvalues: Array
    count: Array

    @classmethod
    def of(cls, x: Array, u: Array, r: Array, samples: Array) -> Sums:
        """From X (points, k), U (points, e) and r. ``samples`` run from 0, without gaps."""
        count = np.minimum(np.bincount(samples), MOST_POINTS)
        table = np.column_stack([u, x, r]) * sample_weights(samples)[:, None]
        products = np.array([table[rows].T @ table[rows] for rows in rows_by_code(samples)])
        e = u.shape[1]
        eigenvalues, eigenvectors = np.linalg.eigh(products[:, :e, :e])
        eigenvalues[eigenvalues < 1e-12 * eigenvalues[:, -1:]] = 0.0
        lengths = np.sqrt(np.where(eigenvalues > 0, eigenvalues, np.inf))
        projections = eigenvectors.mT @ products[:, :e, e:] / lengths[:, :, None]
        remainder = products[:, e:, e:] - projections.mT @ projections
        return cls(remainder, projections, eigenvalues, count)

    def information(self, noise: Array, spread: Array) -> Array:
        """[X r]' inv(V) [X r] of each sample, where V = spread U U' + noise I: both variances."""
        variances = noise[:, None] + spread[:, None] * self.eigenvalues
        explained = self.projections.mT @ (self.projections / variances[:, :, None])
        return np.asarray(self.remainder / noise[:, None, None] + explained)


class StudentWeights(NamedTuple):
    """Each sample's weights: about 1, or much less for one that disagrees with the rest.

    The variance of its effects is spread**2/``of_effects``, and that of its noise is
    ``scatter``/``of_noise``.
    """

    of_effects: Array
    of_noise: Array
    scatter: float

    @property
    def noise(self) -> Array:
        """The variance of each sample's noise."""
        return np.asarray(self.scatter / self.of_noise + LEAST_NOISE**2)

    @property
    def log_prior(self) -> float:
        """The log density of their logarithms, against weights of 1."""
        weights = np.concatenate([self.of_effects, self.of_noise])
        return float(_DEGREES_OF_FREEDOM / 2 * np.sum(np.log(weights) - weights + 1))


class GridFits(NamedTuple):
    """For each spread and row of widths, the ``equations`` [[H, Gxr], [Grx, Grr]] of theta.

    ``log_likelihood`` (spreads, widths) is that of the data, and ``unmoved`` (spreads) the same
    with theta held at 0.
    """

    equations: Array
    log_likelihood: Array
    unmoved: Array


@dataclass(frozen=True)
class Posterior:
    """The mean of ``theta``, and its ``covariance``.

    ``evidence`` is the log likelihood of the data with all else averaged, and ``support`` the log
    of the odds against theta being 0. ``widths`` are the likeliest, and ``spread`` is the
    variance of the sample effects.
    """

    theta: Array
    covariance: Array
    evidence: float
    support: float
    widths: Array
    sums: Sums
    spread: float
    weights: StudentWeights

    @cached_property
    def information(self) -> Array:
        """That of each sample, as in ``Sums``."""
        return self.sums.information(self.weights.noise, self.spread / self.weights.of_effects)

    def left_out(self, sets: Array) -> Array:
        """How theta changes without each set of samples: shape (sets, k)."""
        total = self.information.sum(axis=0)
        of_sets = np.array([self.information[rows].sum(axis=0) for rows in rows_by_code(sets)])
        return np.asarray(_solve(total - of_sets, self.widths) - _solve(total, self.widths))

    def resampled(self, count: int, seed: int) -> Array:
        """Theta from resamples of the samples, each with its own draw from a loose prior."""
        random, samples = np.random.default_rng(seed), len(self.information)
        times = random.multinomial(samples, np.full(samples, 1 / samples), count)
        totals: Array = np.tensordot(times, self.information, 1)
        totals[:, :-1, -1] += random.standard_normal((count, len(self.theta))) / self._loose_widths
        return _solve(totals, self._loose_widths)

    @property
    def held_back(self) -> Array:
        """How far theta would move under that loose prior: an estimate of its shrinkage."""
        return np.asarray(_solve(self.information.sum(axis=0), self._loose_widths) - self.theta)

    @property
    def _loose_widths(self) -> Array:
        return np.asarray(np.maximum(self.widths, _LOOSE_WIDTH))


def _solve(information: Array, widths: Array) -> Array:
    curvature = information[..., :-1, :-1] + np.diag(widths**-2.0)
    return np.linalg.solve(curvature, information[..., :-1, -1:])[..., 0]


def posterior(sums: Sums, widths: PriorGrid, near: Posterior | None = None) -> Posterior:
    """``widths`` has a row of k widths for each point of its grid.

    The weights hardly depend on the widths, so the rounds of EM take just the likeliest. They
    start from the posterior of a problem that is ``near``, if there is one.
    """
    first = near or _given_weights(sums, widths, _even_weights(sums))
    likeliest = PriorGrid(first.widths[None], np.zeros(1))
    for _ in range(1 if near else _ROUNDS):
        first = _given_weights(sums, likeliest, first.weights)
    return _given_weights(sums, widths, first.weights)


def _given_weights(sums: Sums, widths: PriorGrid, weights: StudentWeights) -> Posterior:
    """The average over the grid, with the weights of the next round of EM."""
    log_prior = SPREADS.log_prior[:, None] + widths.log_prior
    fits = fits_on_grid(sums, weights.noise, weights.of_effects, widths.values)
    evidence = float(np.logaddexp.reduce(fits.log_likelihood + log_prior, axis=None))
    shares = np.exp(fits.log_likelihood + log_prior - evidence)
    likely = shares > _NEGLIGIBLE * shares.max()
    equations = fits.equations[likely]
    thetas = np.linalg.solve(equations[:, :-1, :-1], equations[:, :-1, -1:])[:, :, 0]
    theta = np.average(thetas, axis=0, weights=shares[likely])
    spread = float(np.exp(shares.sum(axis=1) @ np.log(SPREADS.values**2)))
    following = reweighted(sums, theta, spread, weights)

    likeliest = np.unravel_index(shares.argmax(), shares.shape)
    within = np.linalg.inv(fits.equations[likeliest][:-1, :-1])
    between = ((thetas - theta).T * shares[likely]) @ (thetas - theta)
    unmoved = float(np.logaddexp.reduce(fits.unmoved + SPREADS.log_prior))
    return Posterior(
        theta,
        covariance=within + between,
        evidence=evidence + following.log_prior,
        support=evidence - unmoved,
        widths=widths.values[likeliest[1]],
        sums=sums,
        spread=spread,
        weights=following,
    )


def _even_weights(sums: Sums) -> StudentWeights:
    """Weights of 1, and the scatter that is left when each sample has its effects for free."""
    freedom = np.maximum(sums.count - np.count_nonzero(sums.eigenvalues, axis=1), 0).sum()
    squares = sums.remainder[:, -1, -1].sum() + _PRIOR_POINTS * LEAST_NOISE**2
    ones = np.ones(len(sums.count))
    return StudentWeights(ones, ones, squares / (freedom + _PRIOR_POINTS))


def fits_on_grid(sums: Sums, noise: Array, effect_weights: Array, widths: Array) -> GridFits:
    """With G = sum of [X r]' inv(V) [X r] and H = Gxx + diag(1/width**2), theta = inv(H) Gxr, and

        -2 log likelihood = Grr - theta'Gxr + log det V + log det H + sum(log width**2)

    The Cholesky factor of the equations gives both: det H from its first k pivots, and the misfit
    Grr - theta'Gxr from the last.
    """
    # Of shape (spreads, samples, e).
    effects = SPREADS.values[:, None, None] ** 2 / effect_weights[:, None] * sums.eigenvalues
    variances = noise[:, None] + effects
    projections = sums.projections.reshape(-1, sums.projections.shape[-1])
    weighted = projections.T / variances.reshape(len(variances), 1, -1)
    information = np.tensordot(1 / noise, sums.remainder, 1) + weighted @ projections
    log_det_v = np.log(variances / noise[:, None]).sum(axis=(1, 2)) + sums.count @ np.log(noise)

    # The last pivot is raised by 1, so that an exact fit still has a factor.
    diagonals = np.column_stack([widths**-2.0, np.ones(len(widths))])
    equations = np.repeat(information[:, None], len(widths), axis=1)
    np.einsum("...ii->...i", equations)[...] += diagonals
    pivots = np.einsum("...ii->...i", np.linalg.cholesky(equations)) ** 2
    misfit = pivots[..., -1] - 1
    log_det_h = np.log(pivots[..., :-1]).sum(axis=-1) + np.log(widths**2).sum(axis=1)
    return GridFits(
        equations,
        log_likelihood=-(misfit + log_det_v[:, None] + log_det_h) / 2,
        unmoved=-(information[:, -1, -1] + log_det_v) / 2,
    )


def reweighted(sums: Sums, theta: Array, spread: float, before: StudentWeights) -> StudentWeights:
    """A step of EM. A weight is (v + n)/(v + d**2), for v degrees of freedom and n values.

    d**2 is the expected sum of squares of those values, in units of their variance. ``spread`` is
    a variance here.
    """
    combination = np.append(-theta, 1.0)
    residuals = sums.projections @ combination
    noise = before.noise[:, None]
    effect = spread / before.of_effects[:, None] * sums.eigenvalues
    # Along each eigenvector, this share of a residual is put down to noise.
    share = noise / (noise + effect)
    effect_squares = (effect * (share * residuals / noise) ** 2 + share).sum(axis=1)
    effect_squares /= before.of_effects
    noise_squares = ((share * residuals) ** 2 + share * effect).sum(axis=1)
    noise_squares += sums.remainder @ combination @ combination

    freedom, scatter = _DEGREES_OF_FREEDOM, before.scatter
    of_noise = (freedom + sums.count) / (freedom + noise_squares / scatter)
    for _ in range(3):
        squares = of_noise @ noise_squares + _PRIOR_POINTS * LEAST_NOISE**2
        scatter = float(squares / (sums.count.sum() + _PRIOR_POINTS))
        of_noise = (freedom + sums.count) / (freedom + noise_squares / scatter)
    of_effects = (freedom + sums.eigenvalues.shape[1]) / (freedom + effect_squares)
    return StudentWeights(of_effects, of_noise, scatter)

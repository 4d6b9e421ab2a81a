"""Adjusts a start to each sample's own points. All samples are solved at once, each on its own.

This is Bayesian ridge regression inside Gauss-Newton. A sample's adjustment u is in units of its
usual size, and so has the prior Normal(0, width**2). With J the derivatives of its relative errors
r, and sigma their noise, one step gives

    u = inv(J'J/sigma**2 + 1/width**2) J'(r + J u)/sigma**2

The width and sigma of each sample are averaged over a grid, by their marginal likelihood.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from zfit.expressions.tape import Array
from zfit.model.adjustable import Adjustable, quadratic_forms
from zfit.model.correlation import Correlation
from zfit.model.points import Points
from zfit.observations.residuals import MEDIAN_TO_DEVIATION
from zfit.regression.partition import SCALES
from zfit.regression.priors import PPC_SIZE, TPC_SIZE, log_normal_grid
from zfit.regression.problem import relative_weights

# The coefficients of the form together move Z by about this much, over the chart.
_FORM_SIZE = 0.02
_WIDTHS = log_normal_grid([0.25, 0.5, 1, 2, 4, 8], centre=0.9, deviation=0.5)
_NOISES = log_normal_grid(1e-4 * 2.0 ** np.arange(9), centre=0.0015, deviation=0.8)
# A point is mistyped if the rest of its sample puts it so many standard deviations out. That is
# judged with a wide prior, and a noise of at least this size or else the sample's own.
_FAR_OUT, _GENEROUS_WIDTH, _LEAST_NOISE = 5.0, 2.0, 0.002
# A sample loses no more than one point in five, and ten in all.
_POINTS_PER_REJECTION, _MOST_REJECTIONS = 5, 10
# Steps end when they move no Z by more than this. Mistyped points are sought in the first ones.
_SETTLED, _MOST_STEPS, _SEEKING_STEPS = 2e-5, 40, 6
# The linear model holds only for short steps, and late ones are halved so as not to cycle.
_LONGEST_STEP, _UNDAMPED_STEPS = 1.5, 9


def usual_sizes(start: Correlation) -> dict[str, float]:
    """What may be adjusted, and by about how much. ``start`` has its multipliers already."""
    form, sizes = start.form, dict(zip(SCALES, (TPC_SIZE, PPC_SIZE), strict=True))
    if form.spec.groups:
        # Groups that moved apart would no longer meet.
        return sizes
    names = tuple(n for n, given in form.coefficients.items() if given.vary and n not in SCALES)
    ppr, tpr = np.meshgrid([1e-6, *np.linspace(0.5, 10, 20)], np.linspace(1.3, 2.1, 5))
    chart = {"Ppr": ppr.ravel(), "Tpr": tpr.ravel()}
    z, root = form.solve(chart, start.coefficients)
    sensitivities = np.nan_to_num(form.gradient(chart, start.coefficients, root, names) / z)
    effects = np.sqrt(np.mean(sensitivities**2, axis=1))
    # What moves Z at zero pressure is left alone.
    in_vacuum = np.abs(sensitivities[:, chart["Ppr"] < 1e-3]).max(axis=1)
    free = np.flatnonzero(in_vacuum < 1e-3 * effects)
    for index in free:
        sizes[names[index]] = float(_FORM_SIZE / np.sqrt(len(free)) / effects[index])
    return sizes


class Posterior(NamedTuple):
    """The ``mean`` of u (samples, k), its ``covariance`` (samples, k, k), and each ``noise``."""

    mean: Array
    covariance: Array
    noise: Array


@dataclass(frozen=True)
class Adjustments:
    """The posterior of each sample and whether it ``settled``; and which points were ``used``."""

    mean: Array
    covariance: Array
    noise: Array
    settled: Array
    used: Array


@dataclass(frozen=True)
class LinearProblems:
    """``target`` = ``jacobian`` (points, k) times u, for samples numbered from 0 without gaps."""

    jacobian: Array
    target: Array
    samples: Array

    @property
    def count(self) -> int:
        """How many samples there are."""
        return int(self.samples.max()) + 1

    def gram(self, used: Array) -> Array:
        """[J r]'[J r] over the used points of each sample: shape (samples, k + 1, k + 1)."""
        table = np.column_stack([self.jacobian, self.target])
        places = self.samples, np.arange(len(self.samples))
        summing = csr_array((used * 1.0, places), (self.count, len(self.samples)))
        return np.stack([summing @ (table * column[:, None]) for column in table.T], axis=1)

    def predicted(self, u: Array) -> Array:
        """J u at each point, from a u for each sample."""
        return np.asarray((self.jacobian * u[self.samples]).sum(axis=1))


def adjust(
    family: Adjustable, points: Points, offered: Array, freedom: Array, weights: Array | None = None
) -> Adjustments:
    """Match each sample to those of its points that are ``offered``, less the mistyped ones.

    ``freedom`` (samples, k) multiplies the usual sizes of the k coefficients. Points that
    come with their ``weights`` have been checked already, and none is left out.
    """
    count, size = freedom.shape
    seeking_steps = _SEEKING_STEPS if weights is None else 0
    weights = relative_weights(points) if weights is None else weights
    u, covariance, noise = np.zeros((count, size)), np.zeros((count, size, size)), np.zeros(count)
    moving, used = np.ones(count, bool), offered.copy()
    roots = np.zeros(len(points))
    for step in range(_MOST_STEPS):
        # Only the samples that still move are computed, numbered anew from 0.
        rows = np.flatnonzero(moving[points.sample])
        samples = points.sample[rows]
        columns = {name: points.columns[name][rows] for name in ("Ppr", "Tpr")}
        linear = family.linearise(columns, (u * freedom)[samples], np.nan_to_num(roots[rows]))
        roots[rows] = linear.root
        jacobian = linear.jacobian * freedom[samples] * weights[rows, None]
        residuals = (points.measured[rows] - linear.z) * weights[rows]
        target = residuals + (jacobian * u[samples]).sum(axis=1)
        renumbered = (np.cumsum(moving) - 1)[samples]
        problems = LinearProblems(np.nan_to_num(jacobian), np.nan_to_num(target), renumbered)

        if step < seeking_steps:
            used[rows] = _believable(problems, offered[rows] & np.isfinite(linear.z))
        mean, covariance[moving], noise[moving] = posterior(problems, used[rows])
        change = mean - u[moving]
        least_damping = 1 if step < _UNDAMPED_STEPS else 2
        damping = np.maximum(np.abs(change).max(axis=1) / _LONGEST_STEP, least_damping)
        u[moving] += change / damping[:, None]
        still_moves = (np.abs(problems.predicted(change)) > _SETTLED) & used[rows]
        moving[moving] = np.bincount(renumbered, still_moves) > 0
        if not moving.any():
            break
    covariance *= freedom[:, :, None] * freedom[:, None, :]
    return Adjustments(u * freedom, covariance, noise, ~moving, used)


def posterior(problems: LinearProblems, used: Array) -> Posterior:
    """Each sample's u and noise, averaged over the grid of widths and noises.

    In the eigenvectors of J'J, with eigenvalues e and projections b of J'r, each direction stands
    alone. With the ridge k = (sigma/width)**2, its u has the mean b/(e + k) and the variance
    sigma**2/(e + k); and for n points,

        -2 log likelihood = n log sigma**2 + sum(log(1 + e/k)) + (r'r - sum(b**2/(e + k)))/sigma**2
    """
    gram = problems.gram(used)
    sizes = np.bincount(problems.samples, used, problems.count)
    eigenvalues, eigenvectors = np.linalg.eigh(gram[:, :-1, :-1])
    # From here, the axes are (samples, grid points, directions).
    eigenvalues = np.maximum(eigenvalues, 0)[:, None]
    projections = gram[:, -1:, :-1] @ eigenvectors
    width, sigma = (axis.ravel() for axis in np.meshgrid(_WIDTHS.values, _NOISES.values))
    ridge = (sigma / width)[:, None] ** 2
    means = projections / (eigenvalues + ridge)
    variances = sigma[:, None] ** 2 / (eigenvalues + ridge)

    misfit = gram[:, -1, -1:] - (projections * means).sum(axis=2)
    log_determinant = sizes[:, None] * np.log(sigma**2) + np.log1p(eigenvalues / ridge).sum(axis=2)
    log_prior = np.add.outer(_NOISES.log_prior, _WIDTHS.log_prior).ravel()
    log_posterior = log_prior - (log_determinant + misfit / sigma**2) / 2
    shares = np.exp(log_posterior - np.logaddexp.reduce(log_posterior, axis=1, keepdims=True))

    # The law of total variance: within each grid point, and between them.
    weighting = shares[:, None]
    mean = weighting @ means
    between = (means - mean).mT * weighting @ (means - mean)
    within = (weighting @ variances) * np.eye(means.shape[-1])
    return Posterior(
        mean=(mean @ eigenvectors.mT)[:, 0],
        covariance=eigenvectors @ (between + within) @ eigenvectors.mT,
        noise=np.sqrt(shares @ sigma**2),
    )


def _believable(problems: LinearProblems, offered: Array) -> Array:
    """The offered points, less those that the rest of their sample contradicts, worst first."""
    samples, used = problems.samples, offered.copy()
    sizes = np.bincount(samples, offered, problems.count)
    rejections_left = np.clip(sizes // _POINTS_PER_REJECTION, 1, _MOST_REJECTIONS)
    # Of one or two points, nothing says that the point is wrong and not the start.
    rejections_left[sizes < 3] = 0
    residuals = _studentised_residuals(problems, used)
    while True:
        worst = _largest_of_each(residuals * used, samples)
        worst = worst[used[worst] & (residuals[worst] > _FAR_OUT) & (rejections_left > 0)]
        if not len(worst):
            return used
        size = residuals[worst]
        used[worst] = False
        rejections_left[samples[worst]] -= 1
        residuals = _studentised_residuals(problems, used)
        # In a noisy sample, the worst point has to stand out from the others too.
        scatter = MEDIAN_TO_DEVIATION * _medians(residuals, samples, used, problems.count)
        ordinary = worst[size < _FAR_OUT * scatter[samples[worst]]]
        used[ordinary] = True
        rejections_left[samples[ordinary]] = 0


def _largest_of_each(values: Array, samples: Array) -> Array:
    """For each sample in order, the point with the largest value."""
    order = np.lexsort((-values, samples))
    is_first = np.append(True, np.diff(samples[order]) > 0)
    return np.asarray(order[is_first])


def _studentised_residuals(problems: LinearProblems, used: Array) -> Array:
    """|r - J u|/(sigma sqrt(1 - leverage)) of each point, in a ridge fit to those that are used."""
    gram = problems.gram(used)
    ridge = (_LEAST_NOISE / _GENEROUS_WIDTH) ** 2 * np.eye(problems.jacobian.shape[1])
    inverse = np.linalg.inv(gram[:, :-1, :-1] + ridge)
    u = (inverse @ gram[:, :-1, -1:])[:, :, 0]
    leverage = quadratic_forms(problems.jacobian, inverse, problems.samples)
    deviation = _LEAST_NOISE * np.sqrt(np.maximum(1 - leverage, 1e-9))
    return np.asarray(np.abs(problems.target - problems.predicted(u)) / deviation)


def _medians(values: Array, samples: Array, used: Array, count: int) -> Array:
    """The lower median of each sample's used values; 0 if it has none."""
    values, samples = values[used], samples[used]
    ordered = np.append(values[np.lexsort((values, samples))], 0.0)
    sizes = np.bincount(samples, minlength=count)
    return np.where(sizes > 0, ordered[np.cumsum(sizes) - sizes // 2 - 1], 0.0)

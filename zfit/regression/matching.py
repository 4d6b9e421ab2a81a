"""Adjusts a start to each sample's own points. All samples are solved at once, each on its own.

A sample's adjustment u is in units of its usual size, and so has the prior Normal(0, width**2).
With J the derivatives of its relative errors r, and sigma their noise, a Gauss-Newton step gives

    u = inv(J'J/sigma**2 + 1/width**2) J'(r + J u)/sigma**2

The width and sigma of each sample are averaged over a grid, by how well they explain its points.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from zfit.expressions.tape import Array
from zfit.model.adjustable import Adjustable, quadratic_forms
from zfit.model.model import Model
from zfit.model.points import Points
from zfit.regression.mixed import log_prior
from zfit.regression.partition import SCALES
from zfit.regression.problem import point_weights
from zfit.regression.regional import PPC_SIZE, TPC_SIZE

# The coefficients of the form together move Z by about this much, over the chart.
_FORM_SIZE = 0.02
# The grids, and their log-normal priors: the centre, and the deviation in the logarithm.
_WIDTHS, _WIDTH_PRIOR = np.array([0.25, 0.5, 1, 2, 4, 8]), (0.9, 0.5)
_NOISES, _NOISE_PRIOR = 1e-4 * 2.0 ** np.arange(9), (0.0015, 0.8)
# A point is mistyped if the rest of its sample puts it so many standard deviations out. That is
# judged with a wide prior, and a noise of at least this size or else the sample's own.
_FAR_OUT, _GENEROUS_WIDTH, _LEAST_NOISE = 5.0, 2.0, 0.002
# Steps end when they move no Z by more than this. Mistyped points are sought in the first ones.
_SETTLED, _MOST_STEPS, _SEEKING_STEPS = 2e-5, 40, 6


def usual_sizes(start: Model) -> dict[str, float]:
    """What may be adjusted, and by about how much. ``start`` has its multipliers already."""
    form, sizes = start.form, dict(zip(SCALES, (TPC_SIZE, PPC_SIZE), strict=True))
    if form.spec.groups:
        # Groups that moved apart would no longer meet.
        return sizes
    names = tuple(n for n, given in form.coefficients.items() if given.vary and n not in SCALES)
    mesh = np.meshgrid([1e-6, *np.linspace(0.5, 10, 20)], np.linspace(1.3, 2.1, 5))
    chart = {"Ppr": mesh[0].ravel(), "Tpr": mesh[1].ravel()}
    z, root = form.solve(chart, start.coefficients)
    slopes = np.nan_to_num(form.gradient(chart, start.coefficients, root, names) / z)
    effects = np.sqrt(np.mean(slopes**2, axis=1))
    # What moves Z at zero pressure is left alone.
    free = np.abs(slopes[:, chart["Ppr"] < 1e-3]).max(axis=1) < 1e-3 * effects
    each = _FORM_SIZE / np.sqrt(max(free.sum(), 1))
    return sizes | {
        n: each / e for n, e, ok in zip(names, effects.tolist(), free, strict=True) if ok
    }


@dataclass(frozen=True)
class Adjustments:
    """By sample: u, its covariance, the noise, and whether it settled. By point: if it was used."""

    u: Array
    covariance: Array
    noise: Array
    settled: Array
    used: Array


def adjust(family: Adjustable, points: Points, offered: Array, freedom: Array) -> Adjustments:
    """Match each sample to those of its points that are ``offered``, less the mistyped ones.

    ``freedom`` multiplies the usual sizes: a row for each sample.
    """
    samples, measured, (count, size) = (
        points.sample,
        points.measured,
        freedom.shape,
    )
    # Only the ratios of stated uncertainties count.
    weights = point_weights(points, "relative")
    weights = weights / np.median(weights * measured)
    u, covariance, noise = np.zeros((count, size)), np.zeros((count, size, size)), np.zeros(count)
    moving, used, root = np.ones(count, bool), offered.copy(), np.zeros(len(points))
    for step in range(_MOST_STEPS):
        rows = np.flatnonzero(moving[samples])
        own, at = (np.cumsum(moving) - 1)[samples[rows]], samples[rows]
        columns = {name: points.columns[name][rows] for name in ("Ppr", "Tpr")}
        z, slopes, root[rows] = family.linearise(
            columns, (u * freedom)[at], np.nan_to_num(root[rows])
        )
        jacobian = slopes * freedom[at] * weights[rows, None]
        target = (measured[rows] - z) * weights[rows] + (jacobian * u[at]).sum(axis=1)
        table = np.nan_to_num(np.column_stack([jacobian, target]))
        if step < _SEEKING_STEPS:
            used[rows] = _believable(table, own, offered[rows] & np.isfinite(z), own.max() + 1)
        best, covariance[moving], noise[moving] = _posterior(table, own, used[rows], own.max() + 1)
        change = best - u[moving]
        # The linear model holds only for short steps, and later ones are damped so as not to cycle.
        length = np.maximum(np.abs(change).max(axis=1) / 1.5, 1 + (step > 8))
        u[moving] += change / length[:, None]
        moved = np.abs((table[:, :-1] * change[own]).sum(axis=1)) * used[rows]
        moving[moving] = np.bincount(own, moved > _SETTLED) > 0
        if not moving.any():
            break
    covariance *= freedom[:, :, None] * freedom[:, None, :]
    return Adjustments(u * freedom, covariance, noise, ~moving, used)


def _products(table: Array, samples: Array, used: Array, count: int) -> Array:
    """[J r]'[J r] of each sample."""
    owners = csr_array((used * 1.0, (samples, np.arange(len(samples)))), (count, len(samples)))
    return np.stack([owners @ (table * column[:, None]) for column in table.T], axis=1)


def _posterior(table: Array, samples: Array, used: Array, count: int) -> tuple[Array, Array, Array]:
    """Each sample's u, its covariance and its noise, averaged over the grid.

    In the eigenvectors of J'J, with eigenvalues e and J'r = b, each direction stands alone:

        -2 log likelihood = n log sigma**2 + sum(log(1 + e/k)) + (r'r - sum(b**2/(e + k)))/sigma**2

    where k = (sigma/width)**2.
    """
    products, sizes = _products(table, samples, used, count), np.bincount(samples, used, count)
    eigenvalues, vectors = np.linalg.eigh(products[:, :-1, :-1])
    e, b = np.maximum(eigenvalues, 0)[:, None], (products[:, -1:, :-1] @ vectors)
    width, sigma = (grid.ravel() for grid in np.meshgrid(_WIDTHS, _NOISES))
    k = (sigma / width)[:, None] ** 2
    misfit = products[:, -1, -1:] - (b**2 / (e + k)).sum(axis=2)
    cost = sizes[:, None] * np.log(sigma**2) + np.log1p(e / k).sum(axis=2) + misfit / sigma**2
    log_shares = log_prior(width, *_WIDTH_PRIOR) + log_prior(sigma, *_NOISE_PRIOR) - cost / 2
    shares = np.exp(log_shares - np.logaddexp.reduce(log_shares, axis=1, keepdims=True))[:, None]
    each = b / (e + k)
    mean = shares @ each
    inside = (each - mean).mT * shares @ (each - mean)
    inside += (shares @ (sigma[:, None] ** 2 / (e + k))) * np.eye(e.shape[-1])
    u = (mean @ vectors.mT)[:, 0]
    return u, vectors @ inside @ vectors.mT, np.sqrt(shares[:, 0] @ sigma**2)


def _believable(table: Array, samples: Array, offered: Array, count: int) -> Array:
    """The offered points, less those that the rest of their sample contradicts, worst first."""
    used, open_samples = offered.copy(), np.ones(count, bool)
    most = np.maximum(np.bincount(samples, offered, count) // 5, 1)
    surprise = _surprise(table, samples, used, count)
    for turn in range(1, 11):
        order = np.lexsort((-surprise * used, samples))
        worst = order[np.append(True, np.diff(samples[order]) > 0)]
        own = samples[worst]
        worst = worst[
            used[worst] & (surprise[worst] > _FAR_OUT) & open_samples[own] & (most[own] >= turn)
        ]
        if not len(worst):
            break
        before, used[worst] = surprise[worst], False
        surprise = _surprise(table, samples, used, count)
        # In a noisy sample, the worst point has to stand out from the others too.
        scatter = 1.4826 * _medians(surprise, samples, used, count)[samples[worst]]
        ordinary = worst[before < _FAR_OUT * scatter]
        used[ordinary], open_samples[samples[ordinary]] = True, False
    return used


def _surprise(table: Array, samples: Array, used: Array, count: int) -> Array:
    """The studentised residual |r - J u|/(sigma sqrt(1 - leverage)) of each point that is used."""
    products, jacobian = _products(table, samples, used, count), table[:, :-1]
    ridge = (_LEAST_NOISE / _GENEROUS_WIDTH) ** 2 * np.eye(jacobian.shape[1])
    inverse = np.linalg.inv(products[:, :-1, :-1] + ridge)
    u = (inverse @ products[:, :-1, -1:])[:, :, 0]
    leverage = quadratic_forms(jacobian, inverse, samples)
    left = table[:, -1] - (jacobian * u[samples]).sum(axis=1)
    return np.asarray(np.abs(left) / (_LEAST_NOISE * np.sqrt(np.maximum(1 - leverage, 1e-9))))


def _medians(values: Array, samples: Array, used: Array, count: int) -> Array:
    """The lower median of each sample's used values; 0 if it has none."""
    ordered = np.append(values[used][np.lexsort((values[used], samples[used]))], 0.0)
    sizes = np.bincount(samples[used], minlength=count)
    return np.where(sizes > 0, ordered[np.cumsum(sizes) - sizes // 2 - 1], 0.0)

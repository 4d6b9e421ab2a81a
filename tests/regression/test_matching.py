"""The arithmetic of a match, against the textbook's dense matrices."""

import numpy as np
import pytest
from scipy import stats

import zfit
from tests.support import dak_by_scan, gerg_gases
from zfit.regression import matching


def by_full_matrices(jacobian, target):
    """Bayesian linear regression at each point of the grid, weighted by the density of the data."""
    weights, means, squares, variances = [], [], [], []
    for width, width_prior in zip(*matching._WIDTHS, strict=True):
        for sigma, sigma_prior in zip(*matching._NOISES, strict=True):
            marginal = width**2 * jacobian @ jacobian.T + sigma**2 * np.eye(len(target))
            density = stats.multivariate_normal(cov=marginal).logpdf(target)
            gain = width**2 * jacobian.T @ np.linalg.inv(marginal)
            mean, covariance = gain @ target, width**2 * (np.eye(3) - gain @ jacobian)
            weights.append(np.exp(density + width_prior + sigma_prior))
            means.append(mean)
            squares.append(covariance + np.outer(mean, mean))
            variances.append(sigma**2)
    mean, square, variance = (np.average(x, 0, weights) for x in (means, squares, variances))
    return mean, square - np.outer(mean, mean), np.sqrt(variance)


def test_the_posterior_of_each_sample_is_that_of_bayes_rule():
    random, samples = np.random.default_rng(0), np.repeat([0, 1], [4, 9])
    jacobian = random.normal(0, 0.01, (13, 3))
    target = jacobian @ [1.0, -2.0, 0.5] + random.normal(0, 0.002, 13)
    used = np.arange(13) != 6
    posterior = matching.posterior(matching.LinearProblems(jacobian, target, samples), used)
    for sample in (0, 1):
        rows = used & (samples == sample)
        expected = by_full_matrices(jacobian[rows], target[rows])
        for ours, theirs in zip(posterior, expected, strict=True):
            assert ours[sample] == pytest.approx(theirs, rel=1e-6)


@pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")
@pytest.mark.parametrize("row", [0, 2])
def test_the_interval_holds_nine_in_ten_draws_from_the_saved_uncertainty(row):
    well = gerg_gases(1, 5).iloc[[0, 2, 3]]
    matches = zfit.match(well, "dak").model
    (sample,), sizes = matches.spec.samples, matches.spec.sizes
    factor = np.zeros((len(sizes), len(sizes)))
    factor[np.tril_indices(len(sizes))] = np.concatenate(sample.uncertainty)
    point = matches.evaluate(well, interval=True).iloc[row]

    def z(adjustment):
        values = dict(matches.start.coefficients)
        for (name, size), step in zip(sizes.items(), adjustment, strict=True):
            values[name] += size * step
        reduced = point.Ppr_model / values["Ppc_scale"], point.Tpr_model / values["Tpc_scale"]
        return dak_by_scan(*reduced, [values[f"A{index}"] for index in range(1, 12)])

    centre = np.array(sample.adjustment)
    slopes = [(z(centre + 1e-4 * column) - z(centre)) / 1e-4 for column in factor.T]
    deviation = np.hypot(np.linalg.norm(slopes), sample.noise * z(centre))
    ends = stats.norm(z(centre), deviation).interval(0.9)
    assert [point.Z_low, point.Z_high] == pytest.approx(ends, abs=0.01 * deviation)

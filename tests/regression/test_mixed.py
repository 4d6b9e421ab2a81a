"""The mixed model's sums, against the textbook's dense matrices."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from zfit.regression import mixed
from zfit.regression.mixed import StudentWeights, Sums
from zfit.regression.priors import PriorGrid

WIDTHS = PriorGrid(np.array([[0.3, 0.3], [3.0, 3.0]]), np.log([0.7, 0.3]))


def problem(samples, seed, theta=(1.0, -0.5), points=6):
    random, codes = np.random.default_rng(seed), np.repeat(np.arange(samples), points)
    x, u = random.normal(0, 0.01, (2, len(codes), 2))
    effects = (u * random.normal(0, 0.3, (samples, 2))[codes]).sum(axis=1)
    return x, u, x @ theta + effects + random.normal(0, 0.002, len(codes)), codes


def covariance(u, codes, noise, spread):
    return np.diag(noise[codes]) + spread[codes] * (u @ u.T) * np.equal.outer(codes, codes)


def test_the_sums_give_the_likelihood_of_the_full_covariance_matrix():
    x, u, r, codes = problem(4, 0)
    noise, weights = np.array([1, 2, 3, 4]) * 1e-6, np.array([1, 0.5, 1.2, 0.1])
    widths = np.array([[0.5, 2.0]])
    fits = mixed.fits_on_grid(Sums.of(x, u, r, codes), noise, weights, widths)
    constant = len(r) / 2 * np.log(2 * np.pi)
    for index, spread in enumerate(mixed.SPREADS.values):
        within = covariance(u, codes, noise, spread**2 / weights)
        whole = within + (x * widths**2) @ x.T
        for ours, matrix in ((fits.log_likelihood[index, 0], whole), (fits.unmoved[index], within)):
            assert ours == pytest.approx(stats.multivariate_normal(cov=matrix).logpdf(r) + constant)
        equations = fits.equations[index, 0]
        theta = np.linalg.solve(equations[:-1, :-1], equations[:-1, -1])
        assert theta == pytest.approx((x * widths**2).T @ np.linalg.solve(whole, r))


def test_the_weights_are_those_of_em_for_students_t():
    x, u, r, codes = problem(5, 1)
    r[codes == 0] += u[codes == 0] @ [3.0, -3.0]
    r[codes == 1] += np.random.default_rng(0).normal(0, 0.02, 6)
    theta, spread = np.array([0.9, -0.4]), 0.09
    before = StudentWeights(np.array([0.5, 1, 1, 1.2, 1]), np.array([1, 0.3, 1, 1, 1.1]), 4e-6)
    weights = mixed.reweighted(Sums.of(x, u, r, codes), theta, spread, before)
    for sample in range(5):
        rows, noise = codes == sample, before.noise[sample]
        # The conditional distribution of this sample's effects.
        precision = u[rows].T @ u[rows] / noise + np.eye(2) * before.of_effects[sample] / spread
        variance, left = np.linalg.inv(precision), (r - x @ theta)[rows]
        mean = variance @ u[rows].T @ left / noise
        distance = (mean @ mean + np.trace(variance)) / spread
        assert weights.of_effects[sample] == pytest.approx((4 + 2) / (4 + distance))
        squares = np.sum((left - u[rows] @ mean) ** 2) + np.trace(u[rows] @ variance @ u[rows].T)
        expected = (4 + 6) / (4 + squares / weights.scatter)
        assert weights.of_noise[sample] == pytest.approx(expected)
    assert weights.of_effects.argmin() == 0 and weights.of_noise.argmin() == 1


def test_a_long_series_counts_as_eight_points():
    x, u, r, codes = problem(3, 2, points=8)
    again = np.tile(np.arange(24), 5)
    once, five_times = Sums.of(x, u, r, codes), Sums.of(x[again], u[again], r[again], codes[again])
    variances = np.full(3, 4e-6), np.full(3, 0.1)
    assert five_times.information(*variances) == pytest.approx(once.information(*variances))


def test_leaving_a_sample_out_is_generalised_least_squares_without_it():
    x, u, r, codes = problem(5, 3)
    fit = mixed.posterior(Sums.of(x, u, r, codes), WIDTHS)
    within = covariance(u, codes, fit.weights.noise, fit.spread / fit.weights.of_effects)

    def theta(rows):
        weighted = np.linalg.solve(within[np.ix_(rows, rows)], x[rows]).T
        return np.linalg.solve(weighted @ x[rows] + np.diag(fit.widths**-2), weighted @ r[rows])

    expected = [theta(codes != sample) - theta(codes >= 0) for sample in range(5)]
    assert fit.left_out(np.arange(5)) == pytest.approx(np.array(expected))


@given(st.integers(0, 1000))
def test_many_samples_recover_theta_within_its_stated_error(seed):
    fit = mixed.posterior(Sums.of(*problem(60, seed)), WIDTHS)
    deviations = np.sqrt(np.diag(fit.covariance))
    assert (np.abs(fit.theta - [1, -0.5]) < 4 * deviations).all()
    assert (deviations < 0.025).all()
    assert fit.support > 10


def test_data_without_a_signal_give_no_support():
    assert mixed.posterior(Sums.of(*problem(60, 0, theta=(0, 0))), WIDTHS).support < 0


def test_the_posterior_is_the_mixture_over_the_grid():
    x, u, r, codes = problem(3, 4)
    weights = StudentWeights(np.array([1, 0.6, 1.1]), np.array([1.2, 1, 0.5]), 3e-6)
    fit = mixed._given_weights(Sums.of(x, u, r, codes), WIDTHS, weights)
    densities, means, squares = [], [], []
    for spread, spread_prior in zip(*mixed.SPREADS, strict=True):
        within = covariance(u, codes, weights.noise, spread**2 / weights.of_effects)
        for widths, width_prior in zip(*WIDTHS, strict=True):
            density = stats.multivariate_normal(cov=within + (x * widths**2) @ x.T).logpdf(r)
            densities.append(np.exp(density + spread_prior + width_prior))
            variance = np.linalg.inv(x.T @ np.linalg.solve(within, x) + np.diag(widths**-2))
            means.append(variance @ x.T @ np.linalg.solve(within, r))
            squares.append(variance)
    mean = np.average(means, 0, densities)
    between = np.cov(np.transpose(means), aweights=densities, ddof=0)
    assert fit.theta == pytest.approx(mean, abs=1e-3)
    # The variance within a grid point is taken at the likeliest.
    assert fit.covariance - squares[np.argmax(densities)] == pytest.approx(between, rel=0.05)

    # Each weight has a gamma prior, here as a density of its logarithm and against a weight of 1.
    gamma, after = stats.gamma(2, scale=1 / 2), np.concatenate(fit.weights[:2])
    prior = np.sum(gamma.logpdf(after) + np.log(after) - gamma.logpdf(1))
    assert fit.evidence == pytest.approx(
        np.log(sum(densities)) + len(r) / 2 * np.log(2 * np.pi) + prior
    )

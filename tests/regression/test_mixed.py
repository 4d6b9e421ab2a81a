import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from zfit.regression import mixed
from zfit.regression.mixed import Sums


def problem(samples, seed, theta=(1.0, -0.5)):
    random, codes = np.random.default_rng(seed), np.repeat(np.arange(samples), 6)
    x, u = random.normal(0, 0.01, (2, len(codes), 2))
    effects = (u * random.normal(0, 0.3, (samples, 2))[codes]).sum(axis=1)
    return x, u, x @ theta + effects + random.normal(0, 0.002, len(codes)), codes


def test_the_sums_give_the_likelihood_of_the_full_covariance_matrix():
    x, u, r, codes = problem(4, 0)
    noise, weights, widths = np.array([1, 2, 3, 4]) * 1e-6, np.ones(4), np.array([[0.5, 2.0]])
    thetas, _, likelihood, _ = mixed._on_grid(Sums.of(x, u, r, codes), noise, weights, widths)
    for index, spread in enumerate(mixed._SPREADS):
        within = np.diag(noise[codes]) + spread**2 * (u @ u.T) * np.equal.outer(codes, codes)
        whole = within + (x * widths**2) @ x.T
        peer = stats.multivariate_normal(cov=whole).logpdf(r) + len(r) / 2 * np.log(2 * np.pi)
        assert likelihood[index, 0] == pytest.approx(peer)
        assert thetas[index, 0] == pytest.approx((x * widths**2).T @ np.linalg.solve(whole, r))


@given(st.integers(0, 1000))
def test_many_samples_recover_theta_within_its_stated_error(seed):
    found = mixed.estimate(Sums.of(*problem(60, seed)), np.zeros(2, bool))
    assert (np.abs(found.theta - [1, -0.5]) < 4 * np.sqrt(np.diag(found.covariance))).all()
    assert found.support > 10

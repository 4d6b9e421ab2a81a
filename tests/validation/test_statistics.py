import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn import metrics

from zfit.validation.gain import gain_over
from zfit.validation.statistics import sample_mean, statistics


def test_statistics_match_their_definitions():
    measured, predicted = np.array([1.0, 2, 4, 5]), np.array([1.1, 1.8, 4, 6])
    r2 = metrics.r2_score(measured, predicted)
    expected = {"n": 4, "unsolved": 0, "aare": 10, "max_are": 20, "mre": 5, "mae": 0.325}
    expected |= {"sd_re": (500 / 3) ** 0.5, "sd_are": (200 / 3) ** 0.5, "rss": 1.05, "mse": 0.2625}
    expected |= {"rmse": 0.2625**0.5, "r": np.corrcoef(measured, predicted)[0, 1], "r2": r2}
    assert statistics(measured, predicted, 2) == pytest.approx(
        expected | {"adj_r2": 1 - (1 - r2) * 1.5}
    )


def test_a_point_without_a_prediction_is_an_error_of_100_percent():
    assert statistics(np.ones(2), np.array([1, np.nan]))["aare"] == 50


def test_the_noise_of_a_mean_is_that_between_samples():
    """By hand: the samples' excesses over the mean of 3 are -3, 0 and 3, so sqrt(18 * 3/2)/4."""
    found = sample_mean(np.array([1.0, 2, 3, 6]), np.array([0, 0, 1, 2]))
    assert found == pytest.approx((3, 27**0.5 / 4, 3))


@pytest.mark.parametrize("confidence", [0.7, 0.85, 0.95])
def test_the_gain_is_scipys_paired_t_test_on_sample_means(confidence):
    random, samples = np.random.default_rng(0), np.repeat(np.arange(7), [1, 2, 3, 30, 2, 5, 9])
    rival, own = random.normal(0, [[2], [1]], (2, len(samples)))
    means = [pd.Series(np.abs(each)).groupby(samples).mean() for each in (rival, own)]
    peer = stats.ttest_rel(*means, alternative="greater").confidence_interval(confidence)
    assert gain_over(rival, own, samples).at_least(confidence) == pytest.approx(peer.low)

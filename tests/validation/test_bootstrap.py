"""Intervals from resampling, against the textbook's for a mean."""

import numpy as np
import pytest
from scipy import stats

from zfit.model.points import Points
from zfit.validation.bootstrap import (
    coefficient_intervals,
    percentile_intervals,
    prediction_interval,
    widened,
)
from zfit.validation.parallel import Runner


def points_of(values, samples):
    return Points({}, np.arange(len(values)), measured=values, sample=samples)


@pytest.mark.parametrize("count", [5, 8, 30])
def test_the_widened_interval_of_a_mean_is_students(count):
    values = np.random.default_rng(count).normal(3, 1, count)
    # What endless resamples of a normal mean give.
    percentiles = stats.norm(values.mean(), values.std() / np.sqrt(count)).interval(0.9)
    expected = stats.ttest_1samp(values, 0).confidence_interval(0.9)
    assert widened({"mean": percentiles}, count, {}, {})["mean"] == pytest.approx(tuple(expected))


def test_an_anchor_adds_its_variance_and_moves_one_end():
    half = stats.norm.ppf(0.95) * 0.2
    interval = widened({"a": (1.0, 1.0)}, 9, pull={"a": 0.2}, held_back={"a": -0.5})["a"]
    assert interval == pytest.approx((0.5 - half, 1 + half))


def test_whole_samples_are_resampled():
    means = np.random.default_rng(1).normal(0, 1, 40)
    points = points_of(np.repeat(means, 25), np.repeat(np.arange(40), 25))
    intervals, _ = coefficient_intervals(
        lambda drawn: {"mean": drawn.measured.mean()}, points, 1500, 0, Runner(1)
    )
    expected = stats.norm(means.mean(), means.std() / np.sqrt(40)).interval(0.9)
    assert intervals["mean"] == pytest.approx(expected, abs=0.02)


def test_the_prediction_interval_is_wider_than_the_quantile_only_for_few_samples():
    random = np.random.default_rng(2)

    def ratio(count):
        errors = np.repeat(random.normal(0, 0.01, count), 10) + random.normal(0, 0.002, 10 * count)
        points = points_of(1 + errors, np.repeat(np.arange(count), 10))
        width = prediction_interval(points, np.ones(len(errors)), 0).half_width
        return width / np.quantile(np.abs(errors), 0.9)

    assert ratio(400) == pytest.approx(1, abs=0.02)
    assert np.median([ratio(6) for _ in range(9)]) > 1.05


def test_the_range_of_a_few_resamples_holds_nine_in_ten_of_their_population():
    draws = np.random.default_rng(0).normal(size=(6, 2000))
    ends = np.array(list(percentile_intervals(map(str, range(2000)), draws).values()))
    assert np.diff(stats.norm.cdf(ends)).mean() == pytest.approx(0.9, abs=0.01)

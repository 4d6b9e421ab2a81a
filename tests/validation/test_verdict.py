"""Validation judges anything that predicts, so these predictors are only lists of numbers."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import zfit
from tests.support import REGIONAL, user_form
from zfit.model.predictor import Unchanged
from zfit.observations.observe import observe
from zfit.validation.folds import Scheme, Validation
from zfit.validation.gain import gain_over
from zfit.validation.hindsight import hindsight_factor
from zfit.validation.verdict import Identity, interval_of_mean, next_sample_range, score, standing


class Listed:
    def __init__(self, values):
        self.values = np.array(values, float)

    def predict(self, points):
        return self.values[points.rows]


def validation_of(percent):
    """One point for each sample, measured as 1 and predicted with these errors."""
    count = len(percent)
    data = zfit.read_data({"sample": [f"s{i}" for i in range(count)], "x": 1.0, "y": 1.0})
    seen = observe(user_form("x", {}), data)
    return Validation(Scheme("given", ()), seen, 1 + np.array(percent) / 100)


@pytest.mark.parametrize(
    ("own", "expected"),
    [
        # The rival is 2 % off everywhere, and t(0.85, 4) is 1.19.
        ([1, 1, 1, 1, 3], "better"),  # a gain of 0.6 with a standard error of 0.4: t = 1.5
        ([1, 1, 1, 1, 3.5], "too_few"),  # 0.5 and 0.5: t = 1, but 1.5 % is not level with 2 %
        ([1.5, 1.5, 1.5, 1.5, 2.75], "level"),  # 0.25 and 0.25
        ([3, 3, 3, 3, 0.5], "level"),
        ([3, 3, 3, 3, 1], "worse"),
    ],
)
def test_a_lead_counts_only_beyond_the_noise(own, expected):
    assert standing(validation_of(own), Listed([1.02] * 5)) == expected


def test_the_interval_of_the_mean_error_is_that_of_the_method_page():
    percent = [1.0, -2.5, 0.7, 1.9, -1.2, 3.0]
    validation, size = validation_of(percent), np.abs(percent)
    found = score(Identity("own", "x"), validation.observations.points, validation.predicted)
    assert found.error == pytest.approx(size.mean())
    # Five degrees of freedom from the samples, and two from the assumed scatter of 0.7.
    scatter = np.sqrt((5 * stats.variation(size, ddof=1) ** 2 + 2 * 0.7**2) / 7)
    logs = stats.t.interval(0.9, 7, np.log(size.mean()), 1.25 * scatter / np.sqrt(6))
    assert found.interval == pytest.approx(np.exp(logs))


@pytest.mark.parametrize("count", [2, 6, 19, 60])
def test_that_range_holds_nine_in_ten_of_a_known_population(count):
    random = np.random.default_rng(0)
    ends = np.log([next_sample_range(random.lognormal(0, 0.7, count)) for _ in range(2000)])
    assert 0.88 < np.diff(stats.norm.cdf(ends / 0.7)).mean() < (0.98 if count < 5 else 0.95)


@pytest.mark.parametrize("count", [3, 5, 10, 40])
def test_the_interval_of_a_skewed_mean_holds_it_nine_times_in_ten(count):
    draws = np.random.default_rng(count).lognormal(0, 0.8, (1000, count))
    found = [interval_of_mean(x.mean(), x.std(ddof=1) / count**0.5, count) for x in draws]
    assert 0.88 <= np.mean([low < np.exp(0.8**2 / 2) < high for low, high in found]) <= 0.98


def test_the_gain_is_a_paired_t_test_of_the_samples_means():
    random, samples = np.random.default_rng(0), np.repeat(np.arange(6), [1, 2, 3, 9, 4, 30])
    theirs, ours = random.normal(0, 1, (2, len(samples)))
    means = pd.DataFrame({"theirs": abs(theirs), "ours": abs(ours)}).groupby(samples).mean()
    test = stats.ttest_rel(means.theirs, means.ours, alternative="greater")
    assert gain_over(theirs, ours, samples).at_least(0.85) == pytest.approx(
        test.confidence_interval(0.85).low
    )


def test_the_range_for_the_next_sample_is_the_log_normal_prediction_interval():
    # These scatter just as much as is assumed, so that pooling changes only the degrees of freedom.
    logs = 0.7 * stats.zscore([1.0, 2, 4, 5], ddof=1)
    expected = np.exp(stats.t(3 + 2, scale=0.7 * np.sqrt(1 + 1 / 4)).interval(0.9))
    assert next_sample_range(np.exp(logs)) == pytest.approx(expected)
    expected = 2 * np.exp(stats.t(3 + 2, scale=1.25 * 0.7 / 2).interval(0.9))
    assert interval_of_mean(2.0, 2 * 0.7 / 2, 4) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("on_short", "on_long", "expected"), [(1, 1.02, "worse"), (1.012, 1.0085, "level")]
)
def test_a_steady_difference_by_sample_does_not_overrule_the_overall_error(
    on_short, on_long, expected
):
    """Against a rival that is 1 % off, it gains on 30 short samples or on one long one."""
    samples = np.append(np.arange(30), np.full(300, 30))
    rows = {"sample": samples.astype(str), "Ppr": np.linspace(1, 5, 330), "Tpr": 1.5}
    dak = zfit.load("dak")
    truth = dak.z(rows["Ppr"], 1.5) / 1.01
    observations = observe(dak, zfit.read_data(pd.DataFrame({**rows, "Z": truth})))
    predicted = truth * np.where(samples < 30, on_short, on_long)
    validation = Validation(Scheme("", ()), observations, predicted)
    assert standing(validation, Unchanged(dak)) == expected


def test_hindsight_flatters_a_leader_only_if_the_samples_disagree():
    assert hindsight_factor(np.array([[1.0, 2.0], [3.0, 3.0]])) == 1
    # Either sample alone chooses the model that is 4 off on the other. The leader is 2 off on both.
    assert hindsight_factor(np.array([[1.0, 4.0], [4.0, 1.0], [2.0, 2.0]])) == 2


def test_the_interval_of_a_rival_that_leads_on_two_gases_allows_for_the_choice():
    """Without that allowance, its ends would be the same factor above and below the error."""
    gases = pd.read_csv(REGIONAL).query("sample in ['gas-01', 'gas-02']")
    verdict = zfit.fit(gases, equation="1 + a*Ppr", bootstrap=0).verdict
    low, high = verdict.expected_error_interval
    assert verdict.use == "published"
    assert high / verdict.expected_error > 1.05 * verdict.expected_error / low

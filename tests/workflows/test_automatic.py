"""The automatic fit for a new gas."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import zfit
from tests.support import (
    REGIONAL,
    aare,
    around_general,
    condensates,
    error_of,
    gerg_gases,
    lab,
    outer_loop,
    rich_gases,
    scattered_gases,
    sound_mixtures,
)
from zfit.observations.observe import observe
from zfit.regression.tuning import untuned
from zfit.validation.folds import Scheme, Validation
from zfit.workflows import validating

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")
DAK, GENERAL = zfit.load("dak"), zfit.load("general")


def test_it_learns_a_bias_gradually():
    data, fresh = gerg_gases(30, 0, tpc=1.015), gerg_gases(40, 1, tpc=1.015)
    number = data["sample"].str[1:].astype(int)
    left = [
        error_of(zfit.fit(data[number < count], cv="off").model, fresh, "truth")
        / error_of(GENERAL, fresh, "truth")
        for count in (1, 2, 4, 30)
    ]
    assert left == sorted(left, reverse=True)
    assert 0.9 < left[0] < 1
    assert left[-1] < 0.15


@pytest.mark.parametrize("count", [2, 8, 30])
def test_without_a_bias_fitting_costs_little(count):
    fresh = around_general(gerg_gases(60, 99))
    models = [
        zfit.fit(around_general(gerg_gases(count, seed)), cv="off").model for seed in range(5)
    ]
    assert np.mean([error_of(model, fresh) for model in models]) < 1.05 * error_of(GENERAL, fresh)


def test_neither_a_long_series_nor_a_bad_study_steers_it():
    data, fresh = around_general(gerg_gases(13, 3)), around_general(gerg_gases(40, 4))
    bad = data["sample"].isin(["g0", "g1", "g2"])
    spoilt = pd.concat([data[~bad], *[data[bad].assign(Z=data.Z * 1.03)] * 20])
    assert error_of(zfit.fit(spoilt, cv="off").model, fresh, "truth") < 0.15
    assert error_of(zfit.fit(spoilt, "general", anchor=0.1, cv="off").model, fresh, "truth") > 1


def test_few_gases_say_what_is_assumed_and_point_to_match():
    data = gerg_gases(2, 0)
    one_gas = data[data["sample"] == "g0"]
    two, one = zfit.fit(data).verdict, zfit.fit(one_gas).verdict
    assert (two.outcome, two.use, two.model) == ("too_few", "tuned", "general_tuned")
    for verdict in (two, one):
        assert "as far as so few can tell" in str(verdict)
        assert "a match is far closer" in verdict.sentences[-1]
    # One gas can be judged only by the start, which has not seen it.
    assert one.evidence.subject.error == pytest.approx(error_of(GENERAL, one_gas))


def test_the_verdict_names_gerg_and_the_best_model_to_export(cli):
    gerg_gases(8, 0, offset=0, noise=1e-4, by_gravity=False).to_csv("lab.csv", index=False)
    found = cli("fit", "lab.csv", "--json").json
    assert (found["verdict"]["use"], found["verdict"]["model"]) == ("published", "gerg2008")
    assert "cannot be exported. For that, use the tuned model" in found["verdict"]["text"]
    data, scores = pd.read_csv("lab.csv"), found["statistics"]
    assert scores["best_published"]["aare"] == pytest.approx(aare(data.truth, data.Z))
    assert scores["published"]["aare"] == pytest.approx(error_of(DAK, data))


def test_the_demo_stays_physical_outside_its_data():
    result = zfit.fit(REGIONAL)
    assert not result.audit["published_range"].faults
    assert abs(result.coefficients["A3"] - GENERAL.coefficients["A3"]) < 0.05
    assert error_of(result.model, pd.read_csv(REGIONAL)) == pytest.approx(
        result.statistics["fit"]["aare"]
    )


def test_a_rule_that_was_given_is_kept():
    assert zfit.fit(REGIONAL, rule="sutton_1985+hc_mixing").model.rule.name.startswith(
        "sutton_1985"
    )


def test_a_table_of_one_gas_is_followed_closely():
    table = zfit.reference({"C1": 0.8, "CO2": 0.2}, np.linspace(1, 30, 15), np.arange(280, 400, 20))
    result = zfit.fit(table, bootstrap=0)
    assert result.statistics["fit"]["aare"] < 0.03
    assert "this gas alone" in str(result.verdict)


@pytest.mark.parametrize(
    ("name", "most"), [("lab_sour", 1.05), ("sound", 0.30), ("lab_hpht", 1.58)]
)
def test_an_outer_loop_agrees_with_the_reported_error(name, most):
    data = sound_mixtures() if name == "sound" else lab(name)
    low, high = zfit.fit(data).verdict.expected_error_interval
    assert low < outer_loop(data) <= min(most, high)


@pytest.mark.parametrize(("count", "most"), [(4, 1.25), (6, 1.05)])
def test_a_few_condensates_are_enough_for_the_next(count, most):
    data, errors = condensates(), []
    for seed in range(8):
        drawn = np.random.default_rng(seed).choice(data["sample"].unique(), count, replace=False)
        known = data["sample"].isin(drawn)
        errors.append(error_of(zfit.fit(data[known], cv="off").model, data[~known]))
    assert np.median(errors) <= most


@pytest.mark.parametrize("truth", ["dak", "general"])
def test_rich_gases_are_followed_whatever_their_heavy_ends(truth):
    fresh = rich_gases(40, 99, truth)
    models = [zfit.fit(rich_gases(4, seed, truth), cv="off").model for seed in range(5)]
    assert np.mean([error_of(model, fresh, "truth") for model in models]) < 0.5


def test_pseudo_criticals_that_scatter_are_learnt_from():
    data, fresh = scattered_gases(50, 0), scattered_gases(100, 1)
    automatic, named = (error_of(zfit.fit(data, f, cv="off").model, fresh) for f in (None, "dak"))
    assert automatic < min(0.9 * error_of(DAK, fresh), 1.05 * named)


def test_the_saved_model_is_no_worse_on_its_own_rows_than_was_reported():
    scores = zfit.fit(lab("lab_co2"), exclude="CO2_90").statistics
    assert scores["fit"]["aare"] < scores["cv"]["aare"] < 2


def test_a_choice_that_flips_is_judged_by_its_worse_error():
    observations = observe(DAK, zfit.read_data(REGIONAL))
    measured, saved = observations.points.measured, replace(untuned(DAK), key="saved")
    choices, alternatives = ("other", "saved", "other"), {"saved": 1.03 * measured}
    folds = Validation(Scheme("", ()), observations, 1.01 * measured, (), choices, alternatives)
    judged = validating._of_the_saved_model(folds, saved)
    assert aare(judged.predicted, measured) == pytest.approx(3)
    assert "2 of 3 trial fits" in judged.warnings[0]

"""Retuning must find real gains, and must not hand back something worse."""

import numpy as np
import pandas as pd
import pytest

import zfit
from tests.support import CHART, aare, error_of, lab, shifted_gases, user_form
from zfit.templates.intervals import Interval
from zfit.validation.audit import audit

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")
DAK = zfit.load("dak")
BOX = {"Ppr": Interval(0.2, 15), "Tpr": Interval(1.05, 3)}


def test_the_default_retune_of_dak_stays_sane():
    table, result = lab("standing_katz_table"), zfit.fit(lab("lab_hpht"), "dak", bootstrap=0)
    assert result.statistics["published"]["aare"] == pytest.approx(1.65, abs=0.005)
    assert result.statistics["cv"]["aare"] < result.statistics["published"]["aare"]
    assert aare(result.model.z(table.Ppr, table.Tpr), table.Z) <= 0.6


def test_a_plain_retune_is_not_recommended():
    result = zfit.fit(lab("lab_hpht"), "dak", plain=True)
    assert result.verdict.use == "published"
    assert "Do not extrapolate" in str(result.warnings)


def test_a_real_bias_is_found_and_a_bad_study_flagged():
    result = zfit.fit(lab("lab_composition"), bootstrap=0)
    assert result.verdict.use == "tuned"
    assert result.statistics["cv"]["aare"] < 0.7 * result.statistics["published"]["aare"]
    assert any(s.sample == "mix1" and 2 in s.lines for s in result.suspects)


def test_a_shifted_rule_is_found():
    result, fresh = zfit.fit(shifted_gases(8, 1), bootstrap=0), shifted_gases(20, 2, noise=0)
    assert str(result.verdict).startswith("Use the tuned model.")
    assert aare(result.model.evaluate(fresh).Z_model, fresh.Z) < 0.2 * aare(
        DAK.evaluate(fresh).Z_model, fresh.Z
    )


def test_the_scale_factors_and_their_intervals_recover_the_shift():
    result = zfit.fit(shifted_gases(12, 3), "dak", tune="scale", anchor="off", bootstrap=200)
    for name, truth in (("Tpc_scale", 1.03), ("Ppc_scale", 0.98)):
        low, high = result.intervals[name]
        assert result.coefficients[name] == pytest.approx(truth, abs=0.003)
        assert 1.5 * result.stderr[name] < high - low < 6 * result.stderr[name]


@pytest.mark.parametrize("seed", range(3))
def test_noise_alone_leaves_the_published_model(seed):
    result = zfit.fit(shifted_gases(10, seed, tpc=1, ppc=1, noise=0.005))
    assert (result.tuned, result.verdict.use) == ((), "published")
    assert result.model.prediction_interval.half_width == pytest.approx(1.645 * 0.005, rel=0.25)


def test_a_stronger_anchor_stays_nearer_the_published_surface():
    fits = [zfit.fit(CHART, "dak", anchor=strength, cv="off") for strength in (0.01, 1, 100)]
    departures = [fit.audit["published_range"].departure_aare for fit in fits]
    assert departures == sorted(departures, reverse=True)
    assert departures[-1] < 0.05


def test_a_tuned_model_starts_another_fit(tmp_path):
    first = zfit.fit(shifted_gases(6, 1), "dak", tune="rule", anchor=0.1, cv="off")
    first.model.save(tmp_path / "m.json")
    second = zfit.fit(shifted_gases(6, 1), tmp_path / "m.json", anchor=1, cv="off")
    assert second.statistics["published"]["rss"] == pytest.approx(first.statistics["fit"]["rss"])
    assert second.coefficients["rule.b4"] == first.coefficients["rule.b4"]


def test_the_choice_never_adopts_a_new_fault():
    """Data that follow a looping isotherm could be fitted well, but only by a looping model."""
    looping = zfit.Model("loop", DAK.form, {**DAK.coefficients, "A1": 0.24}, {})
    ppr, tpr = (a.ravel() for a in np.meshgrid(np.linspace(0.3, 6, 30), np.linspace(1.05, 1.5, 10)))
    data = pd.DataFrame({"Ppr": ppr, "Tpr": tpr, "Z": looping.z(ppr, tpr)})
    assert audit(DAK.form, looping.coefficients, BOX, DAK.coefficients).new_faults
    assert not zfit.fit(data, cv="off").audit["data"].new_faults


def test_suspects_are_named_by_line_and_kept():
    data = shifted_gases(10, 0, tpc=1, ppc=1)
    data.loc[13, "Z"] *= 1.05
    data.loc[data["sample"] == "g7", "Z"] *= 0.97
    result = zfit.fit(data, "dak", bootstrap=0)
    found = [(suspect.kind, suspect.sample, suspect.lines) for suspect in result.suspects]
    assert found == [("sample", "g7", tuple(range(72, 82))), ("point", "g1", (15,))]
    assert result.rows == 100


@pytest.mark.parametrize("name", ["lab_hpht", "lab_sour", "lab_composition"])
def test_prediction_intervals_cover_unseen_samples(name):
    data, covered = lab(name), []
    samples = np.random.default_rng(0).permutation(data["sample"].unique())
    rule = "sbv+wichert_aziz" if name == "lab_composition" else None
    for fold in range(5):
        unseen = data["sample"].isin(samples[fold::5])
        model = zfit.fit(data[~unseen], bootstrap=0, rule=rule).model
        rows = model.evaluate(data[unseen], interval=True)
        covered += rows.Z.between(rows.Z_low, rows.Z_high).tolist()
    assert 0.85 <= np.mean(covered) <= 0.95


def test_a_refit_that_dak_still_beats_says_so_first():
    result = zfit.fit(CHART, "azubuike", bootstrap=0)
    assert result.statistics["cv"]["aare"] < 0.7 * result.statistics["published"]["aare"]
    assert str(result.verdict).startswith("Use standard ")
    verdict = result.verdict
    assert (verdict.use, verdict.model) == ("published", zfit.compare(CHART).entries[0].model)
    assert verdict.expected_error == pytest.approx(
        error_of(zfit.load(verdict.model), pd.read_csv(CHART))
    )


def test_folds_that_cannot_be_fitted_are_no_validation():
    few = zfit.fit({"x": [1, 2], "y": [2, 3]}, user_form("a + b*x", {"a": 0.0, "b": 0.0}))
    assert (few.statistics["cv"], few.verdict.outcome) == (None, "unvalidated")


def test_moved_edges_give_the_least_squares_of_the_new_groups():
    rows = pd.read_csv(CHART)
    result = zfit.fit(rows, "omobolanle", edges="Ppr=4;Tpr=1.5,1.9", plain=True, cv="off")
    low_and_cold = rows[(rows.Ppr < 4) & (rows.Tpr <= 1.5)]
    assert [len(result.groups), result.groups[0]["points"]] == [6, len(low_and_cold)]
    p, t = low_and_cold.Ppr, low_and_cold.Tpr
    terms = np.column_stack([p**0, p, t, p**2, t**2, p * t])
    expected = terms @ np.linalg.lstsq(terms, low_and_cold.Z)[0]
    assert result.model.z(p, t) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    ("form", "edges", "cause"),
    [
        ("omobolanle", "Ppr=2,4", "1 edge on Ppr"),
        ("dak", "Ppr=3", "0 edges"),
        ("omobolanle", "Ppr=9", "empty"),
    ],
)
def test_edges_that_cannot_be_moved_so_are_refused(form, edges, cause):
    with pytest.raises(zfit.InputError, match=cause):
        zfit.fit(CHART, form, edges=edges)

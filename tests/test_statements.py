"""Things that zfit could say and that would be untrue. Each test holds the truth of one."""

import io
import os
import runpy
import subprocess
import sys

import joblib
import numpy as np
import openpyxl
import pandas as pd
import pytest

import zfit
from tests.support import (
    CHART,
    REGIONAL,
    error_of,
    gerg_gases,
    lab,
    piper_gravity,
    shifted_gases,
    tuned_model,
    user_form,
)

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")
GAS = pd.read_csv(REGIONAL)
STANDING = "standing_wet+hc_mixing+wichert_aziz"


def sample_errors(model, rows):
    return rows.groupby("sample").apply(lambda own: error_of(model, own))


def test_the_range_for_one_gas_is_not_the_interval_of_the_mean():
    data = lab("lab_sour")
    result = zfit.fit(data, bootstrap=0)
    errors, verdict = sample_errors(result.model, data), result.verdict
    assert 0.85 <= errors.between(*verdict.sample_error_range).mean() <= 0.95
    assert errors.between(*verdict.expected_error_interval).mean() < 0.3
    assert f"expect up to {verdict.sample_error_range[1]:.2f} % on a new one" in str(verdict)


@pytest.mark.parametrize("suffix", ["json", "toml"])
def test_every_tuned_model_has_a_range_of_gases(tmp_path, suffix):
    path = tmp_path / f"m.{suffix}"
    tuned_model("scale").save(path) if suffix == "json" else tuned_model("scale").export(path)
    rows = GAS[4:6].assign(gravity=[GAS.gravity[4], 1.1])
    assert zfit.load(path).evaluate(rows).in_range.tolist() == [True, False]
    zfit.load(path).export(tmp_path / "m.py")
    check = runpy.run_path(str(tmp_path / "m.py"))["gas_in_range"]
    assert [check(gravity, 0.2, 0.01, 0.08) for gravity in (0.85, 1.1)] == [True, False]


def test_the_expected_error_is_that_of_the_model_recommended():
    verdict = zfit.fit(CHART, "azubuike", bootstrap=0).verdict
    assert verdict.use == "published"
    assert verdict.expected_error < 0.75


def test_scattered_temperatures_are_not_isotherms():
    ppr, tpr = np.random.default_rng(0).uniform([0.5, 1.2], [8, 3], (4000, 2)).T
    data = {"Ppr": ppr, "Tpr": tpr, "Z": zfit.load("dak").z(ppr, tpr / 1.02)}
    result = zfit.fit(data, "dak", tune="scale", anchor="off", bootstrap=0)
    assert (result.scheme, result.verdict.outcome) == ("random 5-fold", "better")


def test_three_isotherms_can_show_that_a_fit_is_better_for_that_gas():
    table = zfit.reference({"C1": 0.8, "N2": 0.2}, np.linspace(2, 30, 15), [330, 350, 370])
    rows = {"Ppr": table["P (MPa)"] / 4.248, "Tpr": table["T (K)"] / 160.6, "Z": table.Z}
    result = zfit.fit(rows, "dak", bootstrap=0)
    assert result.statistics["cv"]["aare"] < result.statistics["published"]["aare"] / 2
    assert result.verdict.use == "tuned"


def test_a_suspects_percentage_is_of_the_model():
    data = shifted_gases(8, 0, tpc=1, ppc=1, noise=0)
    data.loc[13, "Z"] *= 1.2
    assert zfit.fit(data, "dak", anchor=100, cv="off").suspects[0].reason == "20 % above the model"


def test_adjusted_r2_is_never_the_larger():
    found = zfit.compare(REGIONAL, "dak").entries[0].statistics
    assert found["adj_r2"] <= found["r2"]


def in_other_units(rows):
    """Shuffled, renamed, converted and rounded, as another report would have them."""
    rows = rows.sample(frac=1, random_state=0)
    rows = rows.assign(sample="well " + rows["sample"])
    rows["P (bar)"] = (rows.pop("P (psia)") * 0.0689476).round(2)
    rows["T (degC)"] = ((rows.pop("T (degF)") - 32) / 1.8).round(1)
    return rows


@pytest.mark.parametrize("suffix", ["json", "toml"])
def test_samples_that_the_start_has_seen_are_not_out_of_sample(tmp_path, suffix):
    new, path = GAS["sample"] > "gas-13", tmp_path / f"m.{suffix}"
    start = zfit.fit(GAS[~new], "dak", anchor=0.1, cv="off").model
    start.save(path) if suffix == "json" else start.export(path)
    result = zfit.fit(in_other_units(GAS), path, anchor=1, bootstrap=0)
    assert result.statistics["cv"]["n"] == new.sum()
    assert "Not counted in validation: 13 samples" in str(result.warnings)
    assert zfit.compare(GAS[::2], [result.model]).entries[0].seen == 16
    assert str(GAS.Z[0]) + "," not in path.read_text()


def test_other_gases_are_not_taken_for_seen():
    model = zfit.fit(gerg_gases(60, 0), cv="off").model
    assert zfit.compare(gerg_gases(200, 1), [model]).entries[0].seen == 0


def test_a_starting_guess_is_no_prediction_and_no_resample():
    x = np.tile([1.0, 2, 3], 7)
    data = {"sample": np.repeat(list("abcdefg"), 3), "field": ["N"] * 15 + ["S"] * 3 + ["W"] * 3}
    data |= {"x": x, "y": x * np.random.default_rng(0).normal(50, 0.1, 21)}
    result = zfit.fit(data, user_form("a*x", {"a": 1.0}), partition="field", cv="logo")
    assert result.statistics["cv"]["n"] == 15
    assert result.statistics["cv"]["max_are"] < 1
    assert min(low for low, _ in result.intervals.values()) > 49


def test_a_lead_within_the_noise_is_no_win():
    ranking = zfit.compare(lab("lab_hpht"))
    assert ranking.winner is None
    assert ranking.entries[0].model == "londono"
    assert "unproven" in repr(ranking)
    assert zfit.compare(REGIONAL, ["general", "papay"]).winner.model == "general"


def test_a_model_that_blows_up_is_said_to():
    rows = pd.read_csv(CHART).assign(Ppr=lambda table: 4 * table.Ppr)
    wild = user_form("exp(Ppr**2/3)", {}, ("Ppr", "Tpr"), "Z", range={"Ppr": [0, 1]})
    text = repr(zfit.compare(rows, ["dak", wild]))
    assert "own: diverges outside its range" in text
    assert "e+" not in text


def test_reduced_values_never_reach_a_rule_of_its_own_unannounced(cli, tmp_path):
    (model := tuned_model("form+rule")).save("m.json")
    with pytest.warns(zfit.ZfitWarning, match="its own pseudo-critical rule"):
        model.z(3, 1.8)
    assert "Give P, T and the gas" in cli("eval", "m.json", "--ppr", 3, "--tpr", 1.8).err
    assert zfit.compare(CHART, [model, "dak"]).entries[1].statistics is None
    model.export(code := io.StringIO(), "c")
    assert "must come from pseudo_ppc" in code.getvalue()
    model.export(tmp_path / "m.xlsx")
    cells = [
        cell.value for row in openpyxl.load_workbook(tmp_path / "m.xlsx")["Reduced"] for cell in row
    ]
    assert "its own pseudo-critical rule" in str(cells)


def test_a_form_file_keeps_the_rule(tmp_path):
    result = zfit.fit(REGIONAL, "dak", rule=STANDING, cv="off")
    result.model.export(tmp_path / "f.toml")
    found = error_of(zfit.load(tmp_path / "f.toml"), GAS)
    assert found == pytest.approx(result.statistics["fit"]["aare"])


def test_each_label_gets_its_own_multipliers():
    parts = [
        shifted_gases(3, 0, tpc, 1, 0).assign(field=name)
        for name, tpc in (("N", 1.03), ("S", 0.98))
    ]
    found = zfit.fit(pd.concat(parts), tune="scale", partition="field", anchor="off", cv="off")
    assert [found.coefficients[f"Tpc_scale[{name}]"] for name in "NS"] == pytest.approx(
        [1.03, 0.98]
    )
    with pytest.raises(zfit.InputError, match="would differ between the groups"):
        zfit.fit(REGIONAL, tune="rule", partition="sample")


def test_a_unit_that_cannot_be_converted_is_refused():
    model = user_form("a*Rs", {"a": 2.0}, ["Rs"], units={"Rs": "scf/STB"})
    assert model.evaluate({"Rs (scf/stb)": [3], "n": [1]}).y_model[0] == 6
    with pytest.raises(zfit.InputError, match="is in sm3/sm3, but the form takes Rs in scf/STB"):
        model.evaluate({"Rs (sm3/sm3)": [3], "n": [1]})


def test_exported_code_refuses_c7plus_without_its_mass(tmp_path):
    zfit.load("dak").export(tmp_path / "m.py", rule="piper_1993")
    z = runpy.run_path(str(tmp_path / "m.py"))["z_factor_gas"]
    assert np.isnan(z(3000, 180, c1=0.9, c7plus=0.1))
    assert z(3000, 180, c1=0.9, c7plus=0.1, m_c7plus=120) > 0.5


@pytest.mark.parametrize("method", ["powell", "slsqp"])
def test_converged_means_the_minimum(method):
    result = zfit.fit(REGIONAL, "dak", plain=True, method=method, cv="off")
    assert result.statistics["fit"]["rss"] == pytest.approx(0.004326, rel=0.02)
    assert f"{method} stalled" in result.warnings[0]


def test_the_summary_shows_intervals_that_allow_for_the_anchor():
    """The truth is 1.03, and an anchor this strong holds the fit well short of it."""
    result = zfit.fit(shifted_gases(8, 0), "dak", tune="scale", anchor=1)
    assert "+/-" not in repr(result)
    assert "with 90 % intervals" in repr(result)
    free = zfit.fit(shifted_gases(8, 0), "dak", tune="scale", anchor="off")
    assert result.stderr["Tpc_scale"] > 2 * free.stderr["Tpc_scale"]


def test_a_holdout_goes_through_the_tuned_rule():
    seen, held = (gerg_gases(6, seed, by_gravity=way) for seed, way in ((0, True), (1, False)))
    options = {"tune": "rule", "anchor": 0.1, "bootstrap": 0}
    result = zfit.fit(seen, "dak", holdout=held, **options)
    assert result.statistics["cv"]["aare"] == pytest.approx(error_of(result.model, held))
    with pytest.raises(zfit.InputError, match="needs a full composition"):
        zfit.fit(held, "dak", holdout=seen, **options)


def test_jobs_under_the_multiprocessing_backend():
    options = {"plain": True, "folds": 2}
    with joblib.parallel_config(backend="multiprocessing"):
        found = zfit.fit(CHART, "azubuike", jobs=2, **options)
    assert found.statistics["cv"] == zfit.fit(CHART, "azubuike", **options).statistics["cv"]


def test_both_names_of_the_metric_system_work_everywhere(cli):
    gas = ("--t", "80 degC", "--gravity", 0.7)
    assert (
        "kg/m3"
        in cli("eval", "dak", "--p", "99 bar", *gas, "--properties", "all", "--units", "metric").out
    )
    assert cli("export", "dak", "--to", "pvdg", *gas, "--units", "si", "-o", "t.inc").code == 0


def test_a_range_warning_names_only_the_limit_that_is_broken():
    with pytest.warns(zfit.ZfitWarning, match=r"DAK \(Tpr 1 to 3\)"):
        zfit.load("dak").z(3, 3.5)


def test_eval_shows_the_reduced_values_that_it_used():
    j, k = piper_gravity(0.7, 0, 0)
    found = zfit.load("dak").evaluate({"P (psia)": [3000], "T (degR)": 640, "gravity": 0.7})
    assert [found.Ppr_model[0], found.Tpr_model[0]] == pytest.approx(
        [3000 * j**2 / k**2, 640 * j / k**2]
    )


def test_two_vba_modules_can_share_a_workbook(tmp_path):
    for name in ("north field", "south"):
        zfit.load("dak").export(tmp_path / f"{name}.bas")
    assert {path.read_text().split('"')[1] for path in tmp_path.iterdir()} == {
        "zfit_north_field",
        "zfit_south",
    }


def test_a_redirected_table_keeps_names_outside_the_code_page(write):
    path = write("sample,Ppr,Tpr\n\u0421\u043a\u0432-1,2,1.5\n")
    command, env = (
        [sys.executable, "-m", "zfit", "eval", "dak", path],
        {**os.environ, "PYTHONIOENCODING": "cp1252"},
    )
    assert "\u0421\u043a\u0432-1" in subprocess.check_output(command, env=env).decode("utf-8-sig")


def test_saving_keeps_permissions_and_spares_an_input_in_another_case(cli, write):
    (path := write("old", "m.json")).chmod(0o640)
    before = path.stat().st_mode
    zfit.load("dak").save(path)
    assert path.stat().st_mode == before
    write(CHART.read_text(), "in.csv")
    assert "would replace" in cli("eval", "dak", "in.csv", "-o", "IN.csv").err


def test_a_coefficients_interval_allows_for_the_anchors_pull():
    rows, dak = gerg_gases(60, 3), zfit.load("dak")
    reduced = dak.evaluate(rows)
    rows["Z"] *= dak.z(reduced.Ppr_model, reduced.Tpr_model / 1.015) / rows.truth
    result = zfit.fit(rows, "dak", tune="scale", anchor=0.3)
    assert result.coefficients["Tpc_scale"] < 1.012
    assert result.intervals["Tpc_scale"][0] < 1.015 < result.intervals["Tpc_scale"][1] < 1.02


def test_an_exported_match_is_in_range_where_eval_says_so(tmp_path):
    matches = zfit.match(REGIONAL).model
    matches.export(tmp_path / "wells.py")
    code = runpy.run_path(str(tmp_path / "wells.py"))
    states = [(3000, 255), (3000, 120), (9000, 255)]
    rows = pd.DataFrame(states, columns=["P (psia)", "T (degF)"]).assign(sample="gas-01")
    assert matches.evaluate(rows).in_range.tolist() == [True, False, False]
    assert [code["sample_in_range"](*state, 1) for state in states] == [True, False, False]
    assert not code["gas_in_range"](1.15, co2=0.6)


def test_a_second_fit_leaves_the_first_ones_account_of_the_reading():
    data = zfit.read_data(GAS.assign(field=np.where(GAS["sample"] < "gas-09", "N", "S")))
    first = zfit.fit(data, "dak", cv="off", anchor=1)
    before = first.to_dict()
    zfit.fit(data, "dak", partition="field", cv="off", anchor=1)
    assert first.to_dict() == before


def test_no_point_is_a_suspect_twice():
    suspects = zfit.fit(lab("lab_sour"), cv="off").suspects
    lines = [line for suspect in suspects if len(suspect.lines) == 1 for line in suspect.lines]
    assert lines and len(set(lines)) == len(lines)


def test_the_best_published_statistics_are_there_however_they_are_asked_for():
    statistics = zfit.fit(REGIONAL, "dak", cv="off", anchor=1).statistics
    assert statistics.get("best_published") == statistics["best_published"]

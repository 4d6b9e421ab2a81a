import pandas as pd
import pytest

import zfit
from tests.support import CHART, REGIONAL, Z_FORMS, gerg_gases, lab, shared, tuned_model, user_form


def test_the_whole_catalogue_and_every_rule_on_sour_gas(cli):
    entries = cli("compare", shared("lab_sour.csv"), "--json").json["ranking"]
    dak = {e["rule"]: round(e["statistics"]["aare"], 2) for e in entries if e["model"] == "dak"}
    assert {entry["model"] for entry in entries} == set(Z_FORMS)
    assert (dak["piper_1993_gravity"], dak["standing_wet+hc_mixing+wichert_aziz"]) == (1.38, 1.12)
    assert {entry["statistics"]["n"] for entry in entries} == {1061}


def test_the_default_comparison_has_the_real_rivals_and_fits_a_screen(cli):
    gerg_gases(6, 0, offset=0, noise=0, by_gravity=False).to_csv("lab.csv", index=False)
    entries = cli("compare", "lab.csv", "--json").json["ranking"]
    assert [entry["model"] for entry in entries[:2]] == ["gerg2008", "general"]
    assert entries[0]["statistics"]["aare"] < 1e-6
    lines = cli("compare", "lab.csv", "--report", "r.html").out.splitlines()
    assert len(lines) <= 30
    assert max(map(len, lines)) <= 100
    assert any("Standard DAK gives" in line for line in lines)


def test_general_sits_out_on_reduced_data():
    entry = next(entry for entry in zfit.compare(CHART).entries if entry.model == "general")
    assert entry.statistics is None
    assert "needs P, T and the gas" in entry.note
    with pytest.raises(zfit.InputError, match="cannot be fitted to Ppr and Tpr alone"):
        zfit.fit(CHART, "general")


def test_azubuikes_rank_and_the_share_in_range():
    table = lab("standing_katz_table").query("1.372 <= Tpr <= 2.019")
    names = ["mahmoud", "azubuike", "beggs_brill", "dak", "hall_yarborough", "burnett"]
    frame = zfit.compare(table, names, sort="rank").to_frame().set_index("model")
    expected = {"hall_yarborough": 0.15, "dak": 0.17, "beggs_brill": 0.77, "azubuike": 4.16}
    assert frame["rank"][:4].to_dict() == pytest.approx(expected, abs=0.01)
    assert frame.in_range["burnett"] < 25
    assert frame.aare["burnett"] > 10 * frame.aare_in_range["burnett"]


def test_weights_are_adjustable():
    weights = {"aare": 1, "r": 0, "sd_are": 0, "sd_re": 0, "mre": 0}
    entry = zfit.compare(CHART, "dak", weights=weights).entries[0]
    assert entry.rank == entry.statistics["aare"]


def test_one_failure_does_not_stop_the_others():
    broken = user_form("sqrt(a - Ppr)", {"a": 1.0}, ("Ppr", "Tpr"), "Z")
    ranking = zfit.compare(CHART, [broken, "lge", "azubuike", "dak"], refit=True, plain=True)
    assert [entry.model for entry in ranking.entries] == ["dak", "azubuike", "own", "lge"]
    assert "could not be refitted" in ranking.entries[2].note
    fitted = zfit.fit(CHART, "azubuike", plain=True)
    assert ranking.entries[1].statistics["aare"] == pytest.approx(fitted.statistics["cv"]["aare"])


def test_across_rules():
    frame = zfit.compare(REGIONAL, ["dak", "papay"], rule="all").to_frame()
    assert len(frame) == 14
    assert frame.aare.nunique() == 14


def test_a_model_on_its_own_training_data_is_marked():
    ranking = zfit.compare(pd.read_csv(REGIONAL), ["dak", tuned_model("form+rule")])
    assert [entry.seen for entry in ranking.entries] == [0, 16]
    assert "in-sample" in ranking.entries[1].note
    assert repr(ranking).startswith("Use standard DAK.")

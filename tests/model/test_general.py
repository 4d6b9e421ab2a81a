"""`general`, and the equation of state that it is trained on."""

import runpy

import pytest

import zfit
from tests.support import REGIONAL, ROOT, error_of, gerg, gerg_gases, lab, sound_mixtures
from zfit.templates.catalogue import read_toml
from zfit.validation.audit import audit

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")
GENERAL, GERG = zfit.load("general"), zfit.load("gerg2008")
STATE = {"P (MPa)": [20.0], "T (K)": 380.0}


def test_untuned_on_lab_data():
    assert error_of(GENERAL, lab("lab_sour")) <= 1.17
    assert error_of(GENERAL, sound_mixtures().query("`T (K)` >= 270 and `P (MPa)` <= 70")) <= 0.24


def test_a_composition_takes_its_own_rule_and_is_closer(cli):
    by_gravity, by_composition = (gerg_gases(20, 0, by_gravity=way) for way in (True, False))
    errors = [error_of(GENERAL, rows, "truth") for rows in (by_composition, by_gravity)]
    assert errors[0] < 0.25 < errors[1] < 0.6
    point = ("eval", "general", "--p", "20 MPa", "--t", "380 K", "--json")
    assert cli(*point, "--gas", "C1=0.8,H2=0.2").json["rule"] == "general_composition"
    assert cli(*point, "--gravity", 0.7).json["rule"] == "general_gravity"
    assert cli(*point, "--gravity", 0.7, "--rule", "kay").code == 2


def test_it_passes_the_audit_and_marks_a_gas_beyond_its_training():
    assert not audit(GENERAL.form, GENERAL.coefficients, GENERAL.range).faults
    rows = {"P (MPa)": 20, "T (K)": 400, "C1": [0.6, 0.1], "CO2": [0.4, 0.9]}
    assert GENERAL.evaluate(rows).in_range.tolist() == [True, False]


def test_its_script_makes_its_files(tmp_path):
    (tmp_path / "rules").mkdir()
    runpy.run_path(str(ROOT / "forms" / "train_general.py"))["main"](tmp_path)
    for path in tmp_path.rglob("*.toml"):
        made, kept = map(read_toml, (path, ROOT / "forms" / path.relative_to(tmp_path)))
        assert made.pop("coefficients") == pytest.approx(kept.pop("coefficients"), abs=1e-5)
        assert made == kept


@pytest.mark.parametrize("suffix", ["json", "toml"])
def test_both_rules_survive_a_file(tmp_path, suffix):
    path = tmp_path / f"m.{suffix}"
    GENERAL.save(path) if suffix == "json" else GENERAL.export(path)
    assert zfit.load(path).rules == GENERAL.rules


def test_gerg_takes_c7plus_as_paraffins_and_marks_its_range():
    rows = STATE | {
        "P (MPa)": [20.0, 20, 80],
        "C1": 0.96,
        "C7+": 0.04,
        "M7": [121.242, 200, 121.242],
    }
    found = GERG.evaluate(rows)
    assert found.Z_model[0] == pytest.approx(gerg({"C1": 0.96, "C8": 0.02, "C9": 0.02}, 20, 380))
    assert found.in_range.tolist() == [True, False, False]


def test_gergs_compressibility_matches_a_finite_difference():
    found = GERG.evaluate(STATE | {"C1": 0.9, "CO2": 0.1}, properties="all", units="si")
    low, z, high = (gerg({"C1": 0.9, "CO2": 0.1}, p, 380) for p in (19.99, 20, 20.01))
    assert found["cg (1/Pa)"][0] == pytest.approx(
        (1 / 20 - (high - low) / 0.02 / z) / 1e6, rel=1e-5
    )


@pytest.mark.parametrize(
    "words", ["eval gerg2008 in.csv", "fit in.csv --form gerg2008", "export gerg2008 -o m.c"]
)
def test_what_gerg_cannot_do_leads_to_general(cli, write, words):
    write(REGIONAL.read_text(), "in.csv")
    outcome = cli(*words.split())
    assert outcome.code == 2
    assert "se general" in outcome.err

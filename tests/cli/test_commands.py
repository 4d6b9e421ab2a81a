import subprocess
import sys

import pandas as pd
import pytest

import zfit
from tests.support import CHART, HOSTILE, REGIONAL, ROOT, aare, dak_by_scan, piper_gravity, shared


def test_fit_prints_the_fixed_keys_and_eval_reproduces_it(cli):
    found = cli("fit", REGIONAL, "--form", "dak", "--bootstrap", 0, "-o", "m.json", "--json").json
    assert found["rows"] == 192
    assert found["stderr"].keys() == found["coefficients"].keys()
    assert all(
        {"aare", "max_are", "rss"} <= found["statistics"][k].keys()
        for k in ("fit", "cv", "published")
    )
    cli("eval", "m.json", REGIONAL, "-o", "out.csv")
    out = pd.read_csv("out.csv")
    assert aare(out.Z_model, out.Z) == pytest.approx(found["statistics"]["fit"]["aare"], rel=1e-9)
    assert out.in_range.all()
    pd.testing.assert_frame_equal(out.iloc[:, :-4], pd.read_csv(REGIONAL))


@pytest.mark.parametrize("form", ["dak", "omobolanle"])
def test_the_summary_fits_a_screen_and_leads_with_the_conclusion(cli, form):
    lines = cli("fit", CHART, "--form", form, "--bootstrap", 0).out.splitlines()
    assert lines[0].startswith(("Use ", "Keep "))
    assert len(lines) <= 30
    assert max(map(len, lines)) <= 100


@pytest.mark.parametrize("name", ["lab_sour", "lab_composition"])
def test_lab_files_need_no_option(cli, name):
    assert cli("fit", shared(f"{name}.csv"), "--form", "dak").code == 0
    assert cli("compare", shared(f"{name}.csv")).code == 0


def test_one_point(cli):
    assert cli("eval", "dak", "--ppr", 3.2, "--tpr", 1.5, "--json").json["Z"] == pytest.approx(
        dak_by_scan(3.2, 1.5)
    )
    j, k = piper_gravity(0.7, 0.05, 0)
    words = ("--p", "3000 psia", "--t", "180 degF", "--gravity", 0.7, "--co2", 0.05)
    expected = dak_by_scan(3000 * j**2 / k**2, 639.67 * j / k**2)
    assert cli("eval", "dak", *words, "--json").json["Z"] == pytest.approx(expected)
    assert f"Z = {expected:.7g}" in cli("eval", "dak", *words).out


def test_omobolanles_worked_cases(cli):
    """The paper slips in adding Tpc, and so takes Tpr as 1.67 for 1.665; it also rounds."""
    gas = "C1=0.85,C2=0.04,C3=0.03,iC4=0.03,nC4=0.02,N2=0.01,CO2=0.02"
    first = ("--p", "3000 psia", "--t", "180 degF", "--gas", gas, "--rule", "kay")
    second = ("--p", "3500 psia", "--t", "160 degF", "--gravity", 0.7, "--co2", 0.05, "--h2s", 0.1)
    found = cli("eval", "omobolanle", *first, "--json").json
    assert (found["Ppr"], found["Tpr"]) == pytest.approx((4.5, 1.665), rel=1e-3)
    assert found["Z"] == pytest.approx(0.85111, abs=2e-3)
    assert zfit.load("omobolanle").z(4.5, 1.67) == pytest.approx(0.85111, abs=5e-6)
    found = cli("eval", "omobolanle", *second, "--rule", "standing_dry+wichert_aziz", "--json").json
    assert found["Z"] == pytest.approx(0.891669, abs=5e-4)
    assert "textbook shortcut" in found["warnings"][0]


def test_eval_keeps_text_as_text_and_an_earlier_result(cli):
    rows = {"note": [HOSTILE, "@x"], "Ppr": [1, 40], "Tpr": 1.5, "Z_model": [7, -8]}
    pd.DataFrame(rows).to_csv("in.csv", index=False)
    outcome = cli("eval", "dak", "in.csv", "-o", "out.csv")
    out = pd.read_csv("out.csv")
    assert out.note.tolist() == [f"'{HOSTILE}", "'@x"]
    assert out["Z_model (input)"].tolist() == [7, -8]
    assert out.in_range.tolist() == [True, False]
    assert outcome.err.count("Warning") == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("eval dak --ppr -1 --tpr 1.5", "Ppr = -1"),
        ("eval dak --ppr nan --tpr 1.5", "not a number"),
        ("eval dak --ppr 1", "missing: Tpr"),
        ("eval dak --p 3000 --t 180F --gravity 0.7", "has no unit"),
        ("eval dak --p 3000psia --t 180F --gravity 0.7 --co2 5", "CO2 = 5"),
        ("eval dak --ppr 1 --tpr 1.5 --properties Bg", "needs the pressure"),
        ("eval dak --ppr 1 --tpr 1.5 --interval", "no prediction interval"),
        ("eval dakk --ppr 1 --tpr 1.5", "Did you mean dak"),
        ("eval in.csv dak", "where a model is needed"),
        ("eval dak absent.csv", "Cannot read absent.csv"),
        ("eval dak in.csv -o in.csv", "would replace"),
        ("fit in.csv -o model.xlsx", "zfit export"),
        ("fit in.csv -o absent/m.json", "folder that exists"),
        ("fit in.csv --loss squares", "Unknown loss"),
        ("fit in.csv --plain --anchor 1", "not pulled toward"),
        ("fit in.csv --tune rule", "--tune scale"),
        ("fit in.csv --col Z", "NAME=VALUE"),
        ("fit in.csv --partition field", "no column gives field"),
        ("export dak --to fortran -o m.f", "Unknown export target"),
        ("chart dak -o c.bmp", ".png"),
        ("chart dak --of cross -o c.png", "--data"),
    ],
)
def test_a_mistake_exits_2_with_one_message(cli, write, words, message):
    write(CHART.read_text(), "in.csv")
    outcome = cli(*words.split())
    error, _, _ = outcome.err.partition("Complete this command:")
    assert (outcome.code, outcome.out, error.count("\n")) == (2, "", 1)
    assert message in error


def test_no_command_is_offered_where_the_advice_names_no_quantity(cli):
    assert "Complete" not in cli("eval", "dak", "--ppr", 1).err


def test_forms_lists_and_shows(cli):
    assert "hall_yarborough" in cli("forms").out
    assert "reconstructed" in cli("forms", "hankinson").out.lower()
    assert cli("forms", "wichert_aziz", "--json").json["coefficients"] == {"e1": 120, "e2": 15}
    assert cli("--version").out == f"zfit {zfit.__version__}\n"


@pytest.mark.parametrize(
    ("words", "absent"),
    [
        ("--help", {"numpy", "pydantic"}),
        ("eval dak --ppr 3 --tpr 1.5", {"pandas", "scipy", "lmfit", "sklearn"}),
    ],
)
def test_light_commands_import_little(words, absent):
    command = [sys.executable, "-X", "importtime", "-m", "zfit", *words.split()]
    log = subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT).stderr
    imported = {line.split("|")[-1].strip() for line in log.splitlines()}
    assert "typer" in imported
    assert not absent & imported

import io
import json
import re
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import zfit
from tests.support import CHART, HOSTILE, error_of, gerg, gerg_gases, lab

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")
WELLS = gerg_gases(3, 1, tpc=1.02, offset=0, noise=3e-4)
ONE = WELLS[WELLS["sample"] == "g0"].drop(columns="sample")
GAS = ["gravity", "CO2", "H2S", "N2"]


@pytest.fixture
def saved(cli):
    """m.json, with the matches of WELLS."""
    WELLS.to_csv("lab.csv", index=False)
    assert cli("match", "lab.csv", "-o", "m.json").code == 0
    return zfit.load("m.json")


@pytest.mark.parametrize(
    ("kept", "most"),
    [("rank % 2 == 0", 0.22), ("rank >= size // 3", 0.34), ("rank == size - 1", 0.75)],
)
def test_hidden_points_of_sour_gases(kept, most):
    data = lab("lab_sour")
    pressures = data.groupby("sample")["P (psia)"]
    data = data.assign(rank=pressures.rank(method="first") - 1, size=pressures.transform("size"))
    data = data.query("size >= 6")
    seen = data.eval(kept)
    rows = zfit.match(data[seen]).model.evaluate(data[~seen].drop(columns="Z"))
    errors = 100 * (rows.Z_model / data.Z[~seen] - 1).abs()
    assert errors.groupby(rows["sample"]).mean().mean() <= most


def test_one_point_helps_and_many_are_followed():
    start = error_of(zfit.load("general"), ONE, "truth")
    one, every = (error_of(zfit.match(rows).model, ONE, "truth") for rows in (ONE[4:5], ONE))
    assert every < 0.04 < one < 0.6 * start


def test_the_left_out_errors_are_those_of_a_real_refit():
    (found,), third = zfit.match(ONE).samples, len(ONE) // 3
    assert found.below == pytest.approx(
        error_of(zfit.match(ONE[third:]).model, ONE[:third]), rel=0.02
    )
    assert found.before == pytest.approx(error_of(zfit.load("general"), ONE))
    assert found.after < found.between


@given(st.integers(0, 1000))
def test_a_match_is_a_gas_whatever_its_points(seed):
    random = np.random.default_rng(seed)
    rows = ONE.sample(random.integers(1, len(ONE)), random_state=seed)
    model = zfit.match(rows.assign(Z=rows.Z * random.normal(1.01, 0.01, len(rows)))).model
    found = model.evaluate(
        {"P (MPa)": np.geomspace(1e-6, rows["P (MPa)"].max(), 40)}, properties="cg"
    )
    assert found.Z_model[0] == pytest.approx(1, abs=1e-5)
    assert (found["cg (1/psi)"] > 0).all()


@pytest.mark.parametrize("row", [0, 3, len(ONE) - 1])
def test_a_mistyped_point_is_named_and_bends_nothing(row):
    spoilt = ONE.assign(Z=ONE.Z * np.where(np.arange(len(ONE)) == row, 1.04, 1))
    result = zfit.match(spoilt)
    assert [suspect.lines for suspect in result.suspects] == [(row + 2,)]
    assert re.search(rf"line {row + 2} is (4|3\.9)", repr(result))
    assert error_of(result.model, ONE, "truth") < 0.06


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        (gerg_gases(2, 0, offset=0, noise=0, by_gravity=False), {}),
        (pd.read_csv(CHART).query("1.3 < Tpr < 1.7"), {}),
        (ONE.drop(columns=GAS).assign(**{"Tpc (K)": 215, "Ppc (MPa)": 4.8}), {}),
        (ONE, {"form": "hall_yarborough"}),
        (ONE, {"rule": "sutton_1985"}),
    ],
    ids=["composition", "reduced", "criticals", "form", "rule"],
)
def test_every_kind_of_data_and_start(tmp_path, rows, options):
    result = zfit.match(rows, **options)
    result.model.save(tmp_path / "m.json")
    assert error_of(zfit.load(tmp_path / "m.json"), rows) == pytest.approx(
        result.statistics["after"], rel=0.3
    )
    assert result.statistics["after"] < 0.07


def test_a_gas_that_is_not_given_is_estimated():
    gas, p = {"C1": 0.85, "C2": 0.1, "C3": 0.05}, np.linspace(3, 35, 9)
    rows = pd.DataFrame({"P (MPa)": p, "T (K)": 350, "Z": [gerg(gas, mpa, 350) for mpa in p]})
    result = zfit.match(rows)
    assert "estimated from the points" in result.warnings[0]
    assert result.to_dict()["samples"][0]["gas"]["gravity"] == pytest.approx(0.651, abs=0.03)
    assert error_of(result.model, rows) < 0.03


def test_a_name_and_a_pressure_are_enough(cli, saved):
    row = WELLS[WELLS["sample"] == "g1"].iloc[1]
    found = cli("eval", "m.json", "--sample", "g1", "--p", f"{row['P (MPa)']} MPa", "--json").json
    assert found["Z"] == pytest.approx(row.truth, rel=1e-3)
    assert found["Z_low"] < row.truth < found["Z_high"]
    assert "Did you mean g1" in cli("eval", "m.json", "--sample", "g1 a", "--p", "9 MPa").err
    assert "which of the 3 samples" in cli("eval", "m.json", "--p", "9 MPa").err


def test_an_unknown_sample_never_gets_another_wells_match(saved):
    rows = WELLS[:3].assign(sample=["g0", "new", "g1"])
    with pytest.warns(match="no match for new.*"):
        found = saved.evaluate(rows)
    assert (found.matched.tolist(), found.in_range.tolist()) == (
        [True, False, True],
        [True, False, False],
    )
    assert found.Z_model[1] == pytest.approx(zfit.load("general").evaluate(rows).Z_model[1])


def test_extrapolation_is_said_and_widens_the_interval(saved):
    kelvin = ONE["T (K)"][0]
    rows = {"sample": "g0", "P (MPa)": [15, 1.5, 70, 15], "T (K)": [kelvin] * 3 + [kelvin - 30]}
    with pytest.warns(match="2 of 4 extrapolated beyond the pressures.*1 of 4 .* its temperatures"):
        found = saved.evaluate(rows, interval=True)
    width = found.Z_high / found.Z_low - 1
    assert (width[1:] > 2 * width[0]).all()
    assert found.in_range.tolist() == [True, False, False, False]


def test_opm_reads_a_region_for_each_well(saved, tmp_path):
    opm = pytest.importorskip("opm.io.parser")
    with pytest.warns(match="3 regions: set item 2 of TABDIMS"):
        saved.export("t.inc", "pvdg")
    text = (tmp_path / "t.inc").read_text()
    deck = opm.Parser().parse_string(f"RUNSPEC\nFIELD\nGAS\nTABDIMS\n1 3 /\nPROPS\n{text}")
    assert re.findall(r"Region \d: sample (\w+)", text) == ["g0", "g1", "g2"]
    for name, record in zip(("g0", "g1", "g2"), deck["PVDG"], strict=True):
        pascal, bg, _ = np.reshape(record[0].get_SI_data_list(), (20, 3)).T
        found = saved.evaluate({"sample": name, "P (Pa)": pascal}, properties="Bg", units="si")
        np.testing.assert_allclose(bg, found["Bg (m3/sm3)"], rtol=5e-5)


def test_the_workbook_has_a_sheet_for_each_well_in_the_users_units(tmp_path):
    rows = WELLS.assign(sample=WELLS["sample"].replace({"g1": HOSTILE, "g2": "G0"}))
    (model := zfit.match(rows).model).export(tmp_path / "m.xlsx")
    book = pd.read_excel(tmp_path / "m.xlsx", None, header=2, engine="openpyxl")
    assert len(book) == 4
    sheet = book["g0"]
    found = model.evaluate(
        {"sample": "g0", "P (MPa)": sheet["P (MPa)"]}, properties="all", units="si"
    )
    np.testing.assert_allclose(sheet["P/Z (MPa)"], found["P (MPa)"] / found.Z_model)
    np.testing.assert_allclose(sheet["cg (1/MPa)"], 1e6 * found["cg (1/Pa)"])
    np.testing.assert_allclose(
        sheet["pseudo-pressure (MPa2/cP)"], found["pseudo_pressure (Pa/s)"] / 1e15
    )
    assert sheet.basis.iloc[[0, -1]].tolist() == ["extrapolated", "measured range"]


def test_source_code_of_one_well_and_of_all(cli, saved):
    z = saved.evaluate({"sample": ["g1"], "P (psia)": 2500, "T (degF)": 200}).Z_model[0]
    cli("export", "m.json", "--sample", "g1", "-o", "one.py")
    cli("export", "m.json", "-o", "all.py")
    one, gas = runpy.run_path("one.py"), WELLS[WELLS["sample"] == "g1"].iloc[0][GAS]
    assert one["z_sample"](2500, 200) == pytest.approx(z, rel=1e-9)
    assert one["z_factor_gas"](2500, 200, *gas) == pytest.approx(z, rel=1e-9)
    assert runpy.run_path("all.py")["z_sample"](2500, 200, 2) == pytest.approx(z, rel=1e-9)


@pytest.mark.parametrize(
    "words",
    ["export m.json -o m.tex", "export m.json -o m.csv", "export m.json --sample g0 -o m.toml"]
    + ["chart m.json -o c.png", "chart m.json --sample g0 --data lab.csv -o c.png"]
    + ["chart m.json --sample g0 --of cgp -o c.png"],
)
def test_other_exports_and_charts(cli, saved, words):
    assert cli(*words.split()).code == 0
    assert Path(words.split()[-1]).stat().st_size > 500


def test_the_report_has_a_panel_for_each_well():
    zfit.match(WELLS.replace({"g1": HOSTILE})).report(page := io.StringIO())
    assert page.getvalue().count("<img") == 3
    assert "<script>alert" not in page.getvalue()


def test_a_damaged_match_is_refused(saved):
    content = json.loads(Path("m.json").read_text())
    content["matches"]["samples"][1]["adjustment"].pop()
    with pytest.raises(zfit.InputError, match="damaged.*'g1' is incomplete"):
        zfit.load(json.dumps(content).encode())


@pytest.mark.parametrize("columns", [GAS, []], ids=["with gases", "without"])
def test_wells_without_names_are_called_after_their_sheets_or_files(cli, columns):
    with pd.ExcelWriter("book.xlsx") as book:
        for name, rows in WELLS.groupby("sample"):
            rows = rows.drop(columns=["sample", *(set(GAS) - set(columns))])
            rows.to_excel(book, sheet_name=name, index=False)
            rows.to_csv(f"{name}.csv", index=False)
    assert zfit.match("book.xlsx", sheet="all").model.samples == ("g0", "g1", "g2")
    assert zfit.match(["g0.csv", "g1.csv"]).model.samples == ("g0.csv", "g1.csv")


def test_nameless_gases_on_one_line_keep_apart(cli):
    first, second = (WELLS[WELLS["sample"] == name].drop(columns="sample") for name in ("g0", "g1"))
    first, second = first.reset_index(drop=True), second.reset_index(drop=True)
    pd.concat([first.assign(**{"": ""}), second], axis=1).to_csv("wide.csv", index=False)
    assert zfit.match("wide.csv").model.samples == ("gas of line 2", "gas 2 of line 2")

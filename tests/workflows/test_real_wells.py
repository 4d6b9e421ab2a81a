"""Ordinary PVT studies, on which a match must be right or say why not. All are computed."""

import runpy
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest

import zfit
from tests.support import ROOT, error_of, gerg, lab, program, rich_gases

WELLS, FROZEN = ROOT / "tests" / "workflows" / "wells", ROOT / "tests" / "frozen"
STUDY = pd.read_csv(WELLS / "depletion.csv")
P = STUDY["P (psia)"].to_numpy(float)
pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")


@pytest.fixture(scope="module")
def depletion():
    return zfit.match(STUDY)


def said(result):
    return " ".join(result.warnings)


def test_a_depletion_gives_each_stage_from_its_pressure_alone(depletion):
    rows = depletion.model.evaluate({"P (psia)": P}, properties="density")
    np.testing.assert_allclose(rows.Z_model, STUDY.Z, rtol=3e-3)
    masses = {"CO2": 44.01, "N2": 28.013, "C1": 16.043, "C2": 30.07, "C3": 44.097}
    masses |= {"nC4": 58.123, "nC5": 72.15, "C7+": STUDY.M_C7plus}
    mass = sum(STUDY[name] * each for name, each in masses.items())
    density = P * mass / (STUDY.Z * 10.7316 * 699.67)
    np.testing.assert_allclose(rows["density (lb/ft3)"], density, rtol=4e-3)
    assert rows.in_range.all()
    np.testing.assert_allclose(
        depletion.model.for_sample("Tern-4").z(P, 240), rows.Z_model, rtol=1e-9
    )


def test_the_simulator_table_of_a_depletion_follows_it(depletion, tmp_path):
    opm = pytest.importorskip("opm.io.parser")
    depletion.model.export(tmp_path / "t.inc", "pvdg", rows=200)
    head = "RUNSPEC\nFIELD\nGAS\nTABDIMS\n1 1 20 200 /\nPROPS\n"
    deck = opm.Parser().parse_string(head + (tmp_path / "t.inc").read_text())
    pascal, bg, _ = np.reshape(deck["PVDG"][0][0].get_SI_data_list(), (-1, 3)).T
    z = bg * pascal / 101325 * 519.67 / 699.67
    np.testing.assert_allclose(np.interp(P * 6894.757, pascal, z), STUDY.Z, rtol=3e-3)


def test_exported_code_follows_a_depletion(depletion, tmp_path):
    for suffix in ("c", "py"):
        depletion.model.export(tmp_path / f"well.{suffix}")
    calls = "".join(f'printf("%.9f\\n", z_sample({p}, 240));' for p in P)
    (tmp_path / "main.c").write_text(
        f'#include <stdio.h>\n#include "well.c"\nint main(){{{calls}}}'
    )
    subprocess.run([program("gcc"), "main.c", "-o", "run", "-lm"], check=True, cwd=tmp_path)
    compiled = np.loadtxt(subprocess.check_output([tmp_path / "run"], text=True).splitlines())
    np.testing.assert_allclose(compiled, STUDY.Z, rtol=3e-3)
    z_sample = runpy.run_path(str(tmp_path / "well.py"))["z_sample"]
    between = np.array([300.0, 1500, 3650, 5000])
    expected = depletion.model.evaluate({"P (psia)": between}).Z_model
    np.testing.assert_allclose([z_sample(p, 240) for p in between], expected, rtol=1e-8)


def test_the_workbook_of_a_depletion_follows_it(depletion, tmp_path):
    depletion.model.export(tmp_path / "well.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "well.xlsx").worksheets[0].values)
    p, z = np.array([row[:2] for row in rows if isinstance(row[0], float | int)]).T
    np.testing.assert_allclose(np.interp(P, p, z), STUDY.Z, rtol=3e-3)


def test_points_are_hidden_by_pressure_though_the_gas_changes(depletion):
    (sample,) = depletion.samples
    without_lowest = zfit.match(STUDY[:-2]).model
    lowest = STUDY[-2:]
    assert sample.below == pytest.approx(error_of(without_lowest, lowest), rel=0.02)
    assert sample.between > sample.after


def test_a_released_match_of_a_depletion_opens_and_warns(cli):
    assert (
        "only the first stage's" in cli("eval", FROZEN / "depletion-2.json", "--p", "1900 psia").err
    )
    assert "first stage" in cli("export", FROZEN / "depletion-2.json", "-o", "t.py").err


def test_the_frozen_depletion_keeps_its_stages_and_dew_point():
    model = zfit.load(FROZEN / "depletion-3.json")
    np.testing.assert_allclose(model.evaluate({"P (psia)": P}).Z_model, STUDY.Z, rtol=3e-3)
    assert model.spec.samples[0].dew_point == 4600


@pytest.mark.parametrize("offset", [0, 130])
def test_two_gases_under_one_name_are_refused(offset):
    rows = pd.read_csv(WELLS / "two_gases_one_name.csv")
    rows.loc[len(rows) // 2 :, "P (psia)"] += offset
    with pytest.raises(zfit.InputError, match="two gases"):
        zfit.match(rows)


def test_a_name_does_not_join_one_that_looks_alike():
    rows = zfit.load("dak").evaluate(WELLS / "near_names.csv", gases=WELLS / "near_names_gases.csv")
    assert rows.Z_model.isna().tolist() == (rows["sample"] == "A-1-1").tolist()


def test_a_large_adjustment_names_its_cause():
    result = zfit.match(WELLS / "celsius_as_fahrenheit.csv")
    assert result.samples[0].multipliers["Tpc"] == pytest.approx(594.67 / 734.67, abs=0.08)
    assert "if T is in degC and not degF" in said(result)
    assert not zfit.match(WELLS / "celsius_as_fahrenheit.csv", unit={"T": "degC"}).warnings


def test_swapped_gases_are_found_out():
    p = np.linspace(5, 30, 8)
    gases = {"lean": {"C1": 0.99, "C2": 0.01}, "rich": {"C1": 0.6, "C2": 0.4}}
    tables = [
        pd.DataFrame({"well": name, "P (MPa)": p, "T (K)": 330.0, **gases[other]}).assign(
            Z=[gerg(gases[name], each, 330) for each in p]
        )
        for name, other in (("lean", "rich"), ("rich", "lean"))
    ]
    assert "lean: with the gas of rich" in said(zfit.match(pd.concat(tables)))


def test_z_and_density_give_the_molar_mass_and_check_a_given_one(cli):
    rows = pd.read_csv(WELLS / "z_and_density.csv")
    result = zfit.match(rows)
    assert "Not used" not in cli("match", WELLS / "z_and_density.csv").err
    for typed in ({}, {"gravity": 1.0367, "CO2": 0.5}):
        found = result.model.evaluate({"P (psia)": rows["P (psia)"], **typed}, properties="density")
        np.testing.assert_allclose(found["density (lb/ft3)"], rows.iloc[:, 3], rtol=3e-3)
    assert "molar mass 30 % above" in said(zfit.match(rows.assign(gravity=0.8)))


def test_an_only_point_is_matched():
    row = {"P (psia)": [200], "T (degF)": 180, "gravity": 0.7, "Z": 0.93}
    result = zfit.match(row)
    assert result.samples[0].before > 4 and not result.suspects


def test_below_the_dew_point_a_match_made_above_it_is_out_of_range():
    rows = rich_gases(1, 0)
    p = rows.filter(regex="^P").columns[0]
    assert "no dew point is given" in said(zfit.match(rows))
    dew_point = rows[p].min()
    result = zfit.match(rows.assign(**{f"dew point {p[2:]}": dew_point}))
    assert "dew point" not in said(result)
    with pytest.warns(zfit.ZfitWarning, match="below the dew point"):
        found = result.model.evaluate({p: [dew_point * 0.8, dew_point]}, interval=True)
    assert found.in_range.tolist() == [False, True]
    assert "below the dew point" in found.why_out[0] and np.isnan(found.Z_low[0])


@pytest.mark.parametrize("name", ["lab_sour", "lab_hpht", "lab_composition"])
def test_the_interval_holds_below_the_measured_pressures(name):
    data = lab(name).drop_duplicates()
    pressures = data.groupby("sample")[data.filter(regex="^P").columns[0]]
    size, rank = pressures.transform("size"), pressures.rank(method="first") - 1
    data, is_low = data[size >= 6], (rank < size // 3)[size >= 6]
    found = zfit.match(data[~is_low]).model.evaluate(data[is_low], interval=True)
    assert 0.85 <= found.Z.between(found.Z_low, found.Z_high).mean() <= 0.97


def test_precise_isotherms_at_high_pressure_do_no_harm_below():
    gas = {"C1": 0.88, "C2": 0.06, "C3": 0.03, "N2": 0.03}
    pressures = [2, 5, 8, 12, 16, 20, 25, *np.linspace(31, 140, 14)]
    p, t = (axis.ravel() for axis in np.meshgrid(pressures, [275, 300, 325, 350]))
    z = [gerg(gas, *state) for state in zip(p, t, strict=True)]
    rows = pd.DataFrame({"P (MPa)": p, "T (K)": t, **gas, "Z": z})
    result = zfit.match(rows[p > 30])
    assert error_of(result.model, rows[p < 30]) < 1.1 * error_of(zfit.load("general"), rows[p < 30])
    assert result.samples[0].after < result.samples[0].before / 3


def test_repeated_rows_are_pointed_out():
    assert "repeat" in said(zfit.match(pd.concat([STUDY, STUDY[:2]])))

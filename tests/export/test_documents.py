"""Simulator tables, CSV and form files."""

import json

import numpy as np
import pandas as pd
import pytest

import zfit
from tests.export.cases import model_of
from tests.support import CHECK_VALUES, user_form

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")
GAS = {"t": "180 degF", "gas": {"gravity": 0.8, "CO2": 0.1}}


@pytest.mark.parametrize("units", ["field", "metric"])
def test_opm_reads_the_table_in_its_units(tmp_path, units):
    opm = pytest.importorskip("opm.io.parser")
    model = model_of("form+rule")
    model.export(tmp_path / "t.inc", "pvdg", units=units, **GAS)
    model.export(tmp_path / "z.inc", "pvzg", units=units, **GAS)
    tables = (tmp_path / "t.inc").read_text() + (tmp_path / "z.inc").read_text()
    deck = opm.Parser().parse_string(f"RUNSPEC\n{units.upper()}\nGAS\nTABDIMS\n/\nPROPS\n{tables}")
    pascal, bg, mu = np.reshape(deck["PVDG"][0][0].get_SI_data_list(), (20, 3)).T
    rows = {"P (Pa)": pascal, "T (degF)": 180.0, "gravity": 0.8, "CO2": 0.1}
    expected = model.evaluate(rows, properties="Bg,viscosity", units="si")
    np.testing.assert_allclose(bg, expected["Bg (m3/sm3)"], rtol=5e-5)
    np.testing.assert_allclose(mu, expected["viscosity (Pa s)"], rtol=1e-6)
    z = np.reshape(deck["PVZG"][1][0].get_raw_data_list(), (20, 3))[:, 1]
    np.testing.assert_allclose(z, expected.Z_model, rtol=1e-6)


@pytest.mark.parametrize(
    ("units", "key"), [("field", "Bg_rb_per_Mscf"), ("metric", "Bg_rm3_per_sm3")]
)
def test_bg_matches_the_check_value(tmp_path, units, key):
    case = json.loads((CHECK_VALUES / "gas-check-values.json").read_text())["gases"]["condensate"]
    gas = {**case["inputs"]["y"], "M7": 150, "SG7": 0.78}
    zfit.load("dak").export(
        tmp_path / "t.inc", "pvdg", t="270 degF", gas=gas, rule="ssbv+wichert_aziz", units=units
    )
    last = (tmp_path / "t.inc").read_text().splitlines()[-2].split()
    assert float(last[1]) == pytest.approx(case["properties"]["bg_simulator"][key], rel=2e-6)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("papay", {"p_max": "15000 psia"}, "Bg does not fall"),
        ("dak", {"p_min": "1000 psia", "p_max": "1000.01 psia"}, "once rounded"),
        ("dak", {"t": None}, "needs a temperature and a gas"),
    ],
)
def test_a_table_out_of_order_is_not_written(tmp_path, model, options, message):
    with pytest.raises(zfit.InputError, match=message):
        zfit.load(model).export(tmp_path / "t.inc", "pvdg", **GAS | options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["awkward", "labelled", "form+rule"])
def test_coefficients_as_csv(tmp_path, name):
    model_of(name).export(tmp_path / "c.csv")
    table = pd.read_csv(tmp_path / "c.csv", float_precision="round_trip")
    assert table.value.tolist() == list(model_of(name).coefficients.values())
    assert not table.about.dropna().str.startswith("=").any()
    assert table.about.str.contains("Range: ").any()


@pytest.mark.parametrize("name", ["omobolanle", "grouped", "scale", "awkward"])
def test_a_form_file_round_trips(tmp_path, name):
    model_of(name).export(tmp_path / "f.toml")
    assert zfit.load(tmp_path / "f.toml").z(3.3, 1.7) == model_of(name).z(3.3, 1.7)


def test_an_unknown_target(tmp_path):
    with pytest.raises(zfit.InputError, match="Give to= one of"):
        user_form("x", {}).export(tmp_path / "m.f90")

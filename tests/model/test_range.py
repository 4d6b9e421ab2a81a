"""``in_range`` covers the state, the gas and the rule, and says why."""

import runpy

import numpy as np
import openpyxl
import pandas as pd
import pytest

import zfit
from tests.support import ROOT, condensates, gerg_gases, lab

DAK, GERG = zfit.load("dak"), zfit.load("gerg2008")
REGION = ROOT / "data" / "regional_gas.csv"
pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")


def test_a_gas_outside_its_rule_is_out_of_range_everywhere(tmp_path):
    rows = {"P (MPa)": 11.997, "T (K)": 313.15, "C1": [0.101, 0.9], "CO2": [0.899, 0.1]}
    found = DAK.evaluate(rows)
    assert found.in_range.tolist() == [False, True]
    assert found.why_out[0].startswith("CO2 above 68") and found.why_out[1] == ""
    DAK.export(tmp_path / "dak.py", rule="piper_1993")
    gas_in_range = runpy.run_path(str(tmp_path / "dak.py"))["gas_in_range"]
    assert [gas_in_range(c1=1 - x, co2=x) for x in (0.899, 0.1)] == [False, True]


def test_a_state_out_of_range_is_told_in_the_units_given():
    rows = {"P (bar)": [100, 2000], "T (degC)": 100, "Ppc (bar)": 46, "Tpc (K)": 200}
    assert DAK.evaluate(rows).why_out.tolist() == ["", "P outside 9.2 to 1,380 bar"]


def test_what_a_gravity_cannot_know_is_said():
    ethane = {"P (MPa)": [3.798], "T (K)": 293.24, "gravity": 1.043, "H2S": 0.038}
    with pytest.warns(zfit.ZfitWarning, match="known only by its gravity"):
        DAK.evaluate(ethane)


def test_a_trace_does_not_put_a_gas_out_of_range():
    rows = gerg_gases(5, 0, tpc=1.02, by_gravity=False).drop(columns="truth")
    model = zfit.fit(rows, cv="off").model
    leanest = rows[rows.C3.min() == rows.C3]
    for loss, expected in ((2e-5, True), (-0.3, False)):
        new = leanest.assign(C3=leanest.C3 - loss, C1=leanest.C1 + loss)
        assert (model.evaluate(new).in_range == expected).all()


def test_the_export_of_matches_has_the_range_of_eval(tmp_path):
    matches = zfit.match(REGION).model
    matches.export(tmp_path / "well.py", sample="gas-01")
    module = runpy.run_path(str(tmp_path / "well.py"))
    own = pd.read_csv(REGION).query("sample == 'gas-01'")["T (degF)"].iloc[0]
    found = matches.evaluate({"sample": "gas-01", "P (psia)": 3000, "T (degF)": [120, own]})
    assert [module["sample_in_range"](3000, t) for t in (120, own)] == [False, True]
    assert found.in_range.tolist() == [False, True]
    assert not module["gas_in_range"](1.1, co2=0.6)


def test_gerg_finds_the_stable_root_and_marks_a_doubtful_phase():
    """Span and Wagner's equation, through CoolProp, gives these within 0.2 %."""
    rows = {"P (bar)": [85, 50, 30], "T (degC)": [2, 10, 10], "C1": 0.0, "CO2": 1.0}
    found = GERG.evaluate(rows)
    np.testing.assert_allclose(found.Z_model, [0.1713, 0.1076, 0.790], rtol=2e-3)
    assert found.in_range.tolist() == [True, False, True]
    two_phases = {"P (bar)": [50], "T (degC)": -10, "C1": 0.3, "C3": 0.7}
    assert GERG.evaluate(two_phases).why_out[0] == "the phase is in doubt"


def test_a_calculator_opens_on_a_measured_gas(tmp_path):
    data = zfit.read_data(lab("lab_sour")).to_frame()
    zfit.fit(data, cv="off").model.export(tmp_path / "z.xlsx")
    header, first = list(openpyxl.load_workbook(tmp_path / "z.xlsx")["Gas"].values)[2:4]
    shown = {str(name).split()[0]: value for name, value in zip(header, first, strict=True)}
    names = ["gravity", "CO2", "H2S", "N2"]
    assert np.isclose(data[names], [shown[name] for name in names], atol=6e-4).all(axis=1).any()


def test_the_untuned_general_cautions_on_condensates():
    with pytest.warns(zfit.ZfitWarning, match="2 % low on measured condensates"):
        zfit.load("general").evaluate(condensates())

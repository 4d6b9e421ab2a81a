import numpy as np
import pandas as pd
import pytest

import zfit
from tests.support import aare

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")


def test_the_worked_example_of_aga_report_8():
    names = "C1 N2 CO2 C2 C3 iC4 nC4 iC5 nC5 C6 C7 C8 C9 C10 H2 O2 CO H2O H2S He Ar".split()  # noqa: SIM905
    shares = [0.77824, 0.02, 0.06, 0.08, 0.03, 0.0015, 0.003, 0.0005, 0.00165, 0.00215, 0.00088]
    shares += [0.00024, 0.00015, 0.00009, 0.004, 0.005, 0.002, 0.0001, 0.0025, 0.007, 0.001]
    table = zfit.reference(dict(zip(names, shares, strict=True)), [50], [400])
    assert table.Z[0] == pytest.approx(1.174690666383717, rel=1e-9)
    assert "computed" in table.origin[0]


def test_states_outside_the_range_are_reported(cli):
    outcome = cli(
        "reference", "--gas", "C1=1", "--p-max", "100 MPa", "--pressures", 4, "-o", "z.csv"
    )
    assert "Two phases are not checked" in outcome.err
    assert "13 states outside the range" in outcome.err
    assert "extended range" in outcome.err
    assert pd.read_csv("z.csv")["P (MPa)"].max() == 67


@pytest.mark.parametrize("gas", ["C1=0.5", "C1=0.9,C7plus=0.1", "C1=x", "C1=90,N2=10"])
def test_a_bad_gas_is_refused(cli, gas):
    assert cli("reference", "--gas", gas).code == 2


@pytest.mark.parametrize(
    "gas",
    [
        "C1=0.95,C2=0.03,C3=0.01,N2=0.01",
        "C1=0.76,C2=0.03,C3=0.01,CO2=0.2",
        "C1=0.76,C2=0.03,C3=0.01,H2=0.2",
    ],
)
def test_dak_tuned_on_a_reference_table_is_near_the_reference(cli, gas):
    cli("reference", "--gas", gas, "-o", "z.csv")
    assert cli("fit", "z.csv", "--form", "dak", "--bootstrap", 0, "-o", "m.json").code == 0
    random = np.random.default_rng(7)
    fractions = {name: float(y) for name, y in (part.split("=") for part in gas.split(","))}
    fresh = zfit.reference(fractions, random.uniform(1, 30, 40), random.uniform(280, 400, 25))
    assert aare(zfit.load("m.json").evaluate(fresh).Z_model, fresh.Z) < 0.05

"""The default viscosity, against values computed by CoolProp and by pyResToolbox."""

import numpy as np
import pandas as pd
import pytest

import zfit
from tests.support import CHECK_VALUES

PEERS = pd.read_csv(CHECK_VALUES / "viscosity.csv").groupby(["source", "component", "fraction"])
GENERAL = zfit.load("general")
pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")


def viscosity(model, rows, **options):
    return model.evaluate(rows, properties="viscosity", **options)["viscosity (cP)"].to_numpy()


@pytest.mark.parametrize(("source", "component", "share"), PEERS.groups)
def test_it_agrees_with_a_peer(source, component, share):
    peer = PEERS.get_group((source, component, share))
    rows = {"P (psia)": peer.psia, "T (degF)": peer.degF, "C1": 1 - share, component: share}
    model, tolerance = (zfit.load("gerg2008"), 0.12) if share == 1 else (GENERAL, 0.10)
    np.testing.assert_allclose(viscosity(model, pd.DataFrame(rows)), peer.cP, rtol=tolerance)


def test_a_sweet_gas_keeps_lee_gonzalez_eakin():
    rows = {"P (psia)": [200, 3000, 9000], "T (degF)": 200, "gravity": [0.6, 0.9, 1.3]}
    np.testing.assert_allclose(viscosity(GENERAL, rows), viscosity(GENERAL, rows, viscosity="lge"))


@pytest.mark.parametrize("impurity", ["CO2", "H2S", "N2"])
def test_nothing_jumps_as_an_impurity_grows(impurity):
    share = np.linspace(0, 0.7, 141)
    rows = {"P (psia)": 4000, "T (degF)": 200, "C1": 1 - share, impurity: share}
    assert np.abs(np.diff(np.log(viscosity(GENERAL, rows)))).max() < 0.01


def test_a_table_names_its_viscosity_and_warns_of_one_for_sweet_gas(cli, tmp_path):
    gas = "--t", "200 degF", "--gravity", 1.0367, "--co2", 0.5
    cli("export", "general", "--to", "pvdg", *gas, "-o", "t.inc")
    text = (tmp_path / "t.inc").read_text()
    assert "lge_lbc" in text
    assert float(text.splitlines()[-2].split()[2]) == pytest.approx(0.042, rel=0.1)
    ran = cli("export", "general", "--to", "pvdg", *gas, "--viscosity", "lge", "-o", "t.inc")
    assert "is for sweet gas" in ran.err

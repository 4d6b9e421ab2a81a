"""A new kind of model, or a new export target, is one class or function and one registration."""

import re

import numpy as np
import pandas as pd
import pytest

import zfit
from tests.support import REGIONAL, ROOT, aare
from zfit.export.pressure_tables import TABLE_OPTIONS, TableOptions
from zfit.export.simulators.tables import gas_tables
from zfit.export.targets import TARGETS, ExportTarget
from zfit.model.binding import bind_gas
from zfit.model.interface import AnyModel, Check
from zfit.model.loading import BUILT_IN

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")


class IdealGas(AnyModel):
    name = "ideal"

    def bind(self, data, rule=None, need_mass=False):
        return bind_gas(data)

    def output_at(self, points):
        return np.ones(len(points))

    cgp_at = output_at

    def check(self, points, output):
        everywhere = np.ones(len(points), bool)
        return Check(everywhere, breaches={}, doubts={})


def test_a_new_kind_of_model_is_evaluated_and_compared(monkeypatch):
    monkeypatch.setitem(BUILT_IN, "ideal", IdealGas)
    rows = zfit.load("ideal").evaluate(REGIONAL, properties="cg")
    assert rows.filter(like="cg").iloc[:, 0].to_numpy() == pytest.approx(1 / rows["P (psia)"])
    last = zfit.compare(REGIONAL, ["ideal", "dak"]).entries[-1]
    assert last.statistics["aare"] == pytest.approx(aare(1, pd.read_csv(REGIONAL).Z))


def test_a_new_simulator_target_serves_models_and_matches(monkeypatch, tmp_path):
    def highest_z(subject, **options):
        tables = gas_tables(subject, TableOptions(**options), "TOY").tables
        return " ".join(str(table.z[-1]) for table in tables)

    monkeypatch.setitem(TARGETS, "toy", ExportTarget(highest_z, ".toy", TABLE_OPTIONS))
    path, dak, gas = tmp_path / "z.toy", zfit.load("dak"), {"gravity": 0.7}
    dak.export(path, t="200 degF", gas=gas, p_max="3000 psia")
    assert float(path.read_text()) == pytest.approx(dak.for_gas(gas).z(3000, 200))
    zfit.match(REGIONAL).model.export(path)
    assert len(path.read_text().split()) == pd.read_csv(REGIONAL)["sample"].nunique()


def test_only_loading_asks_which_kind_of_model_it_holds():
    asks = re.compile(r"isinstance\([^)]*\b(Correlation|MatchSet|Gerg2008|Model|Matches)\b")
    files = [path for path in (ROOT / "zfit").rglob("*.py") if asks.search(path.read_text("utf-8"))]
    # There, zfit.load gives each kind its public class.
    assert files == [ROOT / "zfit" / "api" / "models.py"]

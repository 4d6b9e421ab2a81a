"""One point or a few take a path of their own, which must never give another answer."""

import pickle
import re
import warnings
from dataclasses import replace

import joblib
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import zfit
from tests.support import HOSTILE, REGIONAL, TUNED, Z_FORMS, dak_by_scan, tuned_model, user_form
from zfit.expressions.generated import StraightLine
from zfit.expressions.graph import symbol
from zfit.expressions.parser import parse

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")
DAK = zfit.load("dak")


def by_general_path(model, ppr, tpr):
    """Arrays of two dimensions are never small."""
    return model.z(np.atleast_2d(ppr), np.atleast_2d(tpr))[0]


@given(st.floats(0.2, 30), st.floats(1, 3) | st.floats(1, 1.06))
def test_one_point_has_the_lowest_root(ppr, tpr):
    assert DAK.z(ppr, tpr) == pytest.approx(dak_by_scan(ppr, tpr), rel=1e-7)


@pytest.mark.parametrize("tpr", [1.0, 1.005, 1.02, 1.03, 1.05, 1.1])
def test_a_few_points_have_the_lowest_root_near_the_critical_point(tpr):
    for ppr in np.linspace(0.8, 1.6, 60).reshape(12, 5):
        expected = [dak_by_scan(p, tpr) for p in ppr]
        assert DAK.z(ppr, tpr) == pytest.approx(expected, rel=1e-8)
        assert [DAK.z(p, tpr) for p in ppr] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("name", [*Z_FORMS, *(kind for kind in TUNED if kind != "labelled")])
def test_every_model_gives_the_same_at_any_size(name):
    model = zfit.load(name) if name in Z_FORMS else tuned_model(name)
    random = np.random.default_rng(0)
    edges = [(3, 1.5), (5, 1.55), (0.2, 1), (30, 3), (0, 2)]
    ppr, tpr = np.vstack([random.uniform([0, 1], [16, 3], (115, 2)), edges]).T
    expected = pytest.approx(by_general_path(model, ppr, tpr), rel=1e-10, nan_ok=True)
    assert [model.z(*point) for point in zip(ppr, tpr, strict=True)] == expected
    pairs = zip(ppr.reshape(-1, 2), tpr.reshape(-1, 2), strict=True)
    assert np.concatenate([model.z(*pair) for pair in pairs]) == expected


def test_the_small_path_is_taken(monkeypatch):
    DAK.z(3.0, 1.5)
    monkeypatch.setattr(type(DAK.form), "solve", None)
    assert isinstance(DAK.z(3, 1.5), np.float64)
    assert DAK.z([3, 4], 1.5).shape == DAK.z(3, np.array([1.5, 2])).shape == (2,)


def test_small_calls_warn_and_refuse_like_others():
    for ppr in (31.0, [3, 31]):
        with pytest.warns(zfit.ZfitWarning, match="outside the range") as said:
            DAK.z(ppr, 1.5)
        assert said[0].filename == __file__
    with pytest.raises(zfit.InputError, match="broadcast"):
        DAK.z([1, 2], [1.5, 1.6, 1.7])
    with pytest.raises(zfit.InputError, match="not possible"):
        zfit.load("papay").z(-1.0, 1.5)
    assert np.isnan(DAK.z([np.nan, 3], 1.5)).tolist() == [True, False]


@pytest.mark.parametrize("equation", ["a/x", "log(x - a)", "(x - a)**0.3", "exp(1000*a + x)"])
def test_what_python_would_raise_is_nan(equation):
    assert np.isnan(user_form(equation, {"a": 1}).predict(x=0.0))


def test_an_input_is_never_handed_back():
    x = np.array([1.0, 2.0])
    assert user_form("x + 0*a", {"a": 1}).predict(x=x) is not x


def test_a_model_that_was_used_can_be_pickled():
    assert DAK.z(3, 1.5) == pickle.loads(pickle.dumps(DAK)).z(3, 1.5)  # noqa: S301


class Subclass(zfit.Model):
    pass


def test_a_subclass_that_was_used_can_be_pickled():
    model = Subclass(DAK.name, DAK.form, DAK.coefficients, DAK.range)
    assert model.z(3, 1.5) == pickle.loads(pickle.dumps(model)).z(3, 1.5)  # noqa: S301


def test_use_does_not_change_the_hash_of_a_model_or_a_match():
    model, matches = replace(DAK), replace(zfit.match(REGIONAL).model)
    before = joblib.hash((model, matches))
    model.z(3, 1.5)
    matches.evaluate(REGIONAL)
    assert joblib.hash((model, matches)) == before


def test_generated_source_holds_no_text_of_the_form():
    code = StraightLine([parse("__x__*exp(secret) + 12.5")], [symbol("__x__"), symbol("secret")])
    words = set(re.findall(r"[\w.]+", re.sub(r"\b[xvk]\d+\b", "", code.source)))
    assert words == {"def", "run", "return", "exp"}


@pytest.mark.parametrize("name", ["dak", "general", "gopal", "form+rule"])
@pytest.mark.parametrize("units", ["field", "si"])
def test_a_bound_gas_gives_what_the_table_does(name, units):
    model = tuned_model(name) if name in TUNED else zfit.load(name)
    gas, bar = {"gravity": 0.8, "CO2": "10 mol%"}, np.array([20.0, 150, 400])
    table = model.evaluate(
        {"P (bar)": bar}, constants={**gas, "T": "90 degC"}, properties="all", units=units
    )
    own = model.for_gas(gas, p_unit="bar", t_unit="degC", units=units)
    found = [*own.properties(bar, 90), own.pseudo_pressure(bar, 90)]
    single = [*own.properties(150, 90), own.pseudo_pressure(150, 90)]
    names = ["Z_model", "cg (", "Bg (", "density", "viscosity", "pseudo_pressure"]
    for header, several, one in zip(names, found, single, strict=True):
        expected = table.filter(like=header).iloc[:, 0].to_numpy()
        assert several == pytest.approx(expected, rel=1e-9)
        assert one == pytest.approx(expected[1], rel=1e-9)


def test_a_bound_gas_says_once_what_is_wrong_with_the_gas():
    with pytest.warns(zfit.ZfitWarning, match="The gas is outside the range"):
        gas = tuned_model("scale").for_gas({"gravity": 1.2})
    with warnings.catch_warnings(action="error"):
        gas.z(3000, 330)
        zfit.load("general").for_gas({"gravity": 0.7}).z(3000, 180)
    with pytest.raises(zfit.InputError, match="psia"):
        DAK.for_gas({"gravity": 0.7}, p_unit="psi")
    with pytest.raises(zfit.InputError, match="CO2"):
        DAK.for_gas({"gravity": 0.7, "C02": 0.1})


def test_a_group_and_a_match_can_be_bound_too():
    row = pd.read_csv(REGIONAL)[3:4]
    p, t = row.filter(regex=r"^[PT] \(").iloc[0]
    matches = zfit.match(REGIONAL).model
    own = matches.for_sample(row["sample"].item(), p_unit="psia", t_unit="degF")
    assert own.z(p, t) == pytest.approx(matches.evaluate(row).Z_model.item(), rel=1e-10)
    model, point = tuned_model("labelled"), {"P (psia)": [3000], "T (degF)": 180, "gravity": 0.7}
    expected = model.evaluate({**point, "field": HOSTILE}).Z_model.item()
    assert model.for_gas({"gravity": 0.7}, group=HOSTILE).z(3000, 180) == pytest.approx(expected)

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import zfit
from tests.support import CHART, REGIONAL, lab, shared, user_form
from zfit.observations.observe import observe
from zfit.regression import engines
from zfit.regression.options import Options
from zfit.regression.problem import Problem
from zfit.regression.tuning import plan

X = np.linspace(0, 4, 41)
LINE = user_form("a + b*x", {"a": 0.0, "b": 0.0})
DECAY = user_form("a*exp(-b*x)", {"a": 1.0, "b": 1.0})


def plain(data, form, **options):
    return zfit.fit(pd.DataFrame(data), form, **{"plain": True, "cv": "off", **options})


def test_dak_on_the_chart():
    table = lab("standing_katz_table")
    assert plain(table, "dak").statistics["fit"]["rss"] <= 0.12607
    assert plain(table, "dak", loss="aare").statistics["fit"]["aare"] <= 0.36


def test_the_relative_fit_of_the_chart_keeps_a11_positive_and_admits_its_roots():
    result = plain(lab("standing_katz_table"), "dak", loss="relative")
    assert result.coefficients["A11"] > 0
    assert "one_root" in [fault.check for fault in result.audit["data"].new_faults]
    assert result.verdict.outcome == "unphysical"


POWERS = {
    "azubuike": [(0, 0), (0, 1), (1, 0), (1, 1), (2, 0)],
    "wahba": [(p, t) for p in range(4) for t in range(4 - p)],
    "omobolanle": [(p, t) for p in range(3) for t in range(3 - p)],
}


@pytest.mark.parametrize("name", POWERS)
def test_polynomial_forms_match_lstsq_group_by_group(name):
    table = lab("standing_katz_table").query("Ppr <= 8")
    result = plain(table, name)
    groups = (table.Ppr >= 3) * 3 + (table.Tpr > 1.2) + (table.Tpr > 2)
    assert result.engine == "direct"
    for _, rows in table.groupby(groups * (name == "omobolanle")):
        design = np.column_stack([rows.Ppr**p * rows.Tpr**t for p, t in POWERS[name]])
        expected = design @ np.linalg.lstsq(design, rows.Z)[0]
        np.testing.assert_allclose(result.model.z(rows.Ppr, rows.Tpr), expected, atol=1e-10)


@given(st.integers(0, 1000))
def test_a_line_matches_scipy(seed):
    y = np.random.default_rng(seed).normal(2 - X, 0.3)
    result, peer = plain({"x": X, "y": y}, LINE), stats.linregress(X, y)
    assert dict(result.coefficients) == pytest.approx({"a": peer.intercept, "b": peer.slope})
    assert result.stderr == pytest.approx({"a": peer.intercept_stderr, "b": peer.stderr})
    assert result.correlation["a"]["b"] == pytest.approx(-X.mean() / np.sqrt(np.mean(X**2)))
    assert result.statistics["fit"]["r"] == pytest.approx(-peer.rvalue)


@pytest.mark.parametrize("loss", ["relative", "robust"])
def test_the_compressed_jacobian_gives_the_gradient_of_the_cost(loss):
    """Through the rule, the scale factors and all their anchors."""
    points = observe(zfit.load("dak"), zfit.read_data(REGIONAL)).points
    model = zfit.Model("dak", zfit.load("dak").form, zfit.load("dak").coefficients, {}, points.rule)
    tuning = plan(model, ("form", "rule", "scale"), points, Options(loss=loss))
    problem = Problem(tuning, points, tuple(tuning.bounds), 0.5)
    x = 1.002 * np.array([tuning.start.coefficients[name] for name in problem.free])
    if loss == "robust":
        problem.soften(x, 1.0)
    steps = np.diag(1e-6 * np.abs(x))
    numeric = [
        (problem.state(x + h).cost - problem.state(x - h).cost) / (2 * h.sum()) for h in steps
    ]
    np.testing.assert_allclose(2 * problem.jacobian(x).T @ problem.residual(x), numeric, rtol=1e-4)


@pytest.mark.parametrize("method", ["least_squares", "leastsq", "nelder", "lbfgsb"])
def test_a_start_on_its_bound_leaves_it(method):
    form = user_form("a*exp(-b*x)", {"a": 1.0, "b": {"value": 0.0, "min": 0}})
    result = plain({"x": X, "y": 2 * np.exp(-0.7 * X) + 0.001 * np.sin(9 * X)}, form, method=method)
    assert dict(result.coefficients) == pytest.approx({"a": 2, "b": 0.7}, rel=2e-3)


def test_an_undefined_trial_step_does_not_abort():
    result = plain({"x": X, "y": np.sqrt(4.05 - X)}, user_form("sqrt(b - x)", {"b": 40.0}))
    assert result.coefficients["b"] == pytest.approx(4.05)


def test_uncertainties_weigh_as_one_over_sigma():
    data = {"x": [1, 2], "y": [0.8, 0.9], "u": [0.01, 0.02]}
    assert plain(data, user_form("c", {"c": 1.0}), sigma="u").coefficients["c"] == pytest.approx(
        0.82
    )


def test_a_robust_fit_ignores_outliers_and_reports_the_true_scatter():
    x = np.linspace(0, 1, 400)
    y = np.random.default_rng(0).normal(1.0, 0.0077, 400) + 0.3 * (np.arange(400) % 20 == 0)
    result = plain({"x": x, "y": y}, user_form("c", {"c": 0.5}), loss="robust")
    assert result.coefficients["c"] == pytest.approx(1, abs=0.002)
    assert result.stderr["c"] == pytest.approx(0.0077 / 20, rel=0.25)


def test_the_aare_loss_of_a_constant_is_the_weighted_median():
    result = plain(
        {"x": range(5), "y": [1, 1.1, 1.2, 1.5, 9]}, user_form("c", {"c": 2.0}), loss="aare"
    )
    assert result.coefficients["c"] == pytest.approx(1.1, abs=2e-3)


@pytest.mark.parametrize("form", [LINE, DECAY])
def test_fixed_and_bounded_coefficients(form):
    result = plain({"x": X, "y": 3 + X}, form, fix={"a": 2.5}, bounds={"b": (0, 1)})
    assert result.coefficients["a"] == 2.5
    assert result.at_bound == ("b",)
    assert result.stderr == {"a": None, "b": None}


def test_one_isotherm_cannot_separate_a1_to_a5():
    result = plain(pd.read_csv(CHART).query("Tpr == 1.5"), "dak")
    assert ("A1", "A2", "A3", "A4", "A5") in result.inseparable
    assert result.stderr["A1"] is None


def test_an_unused_coefficient_does_not_cost_the_others_their_errors():
    form = user_form("a*exp(-b*x)", {"a": 1.0, "b": 1.0, "spare": 1.0})
    result = plain({"x": X, "y": np.exp(-X) + 0.01 * np.sin(9 * X)}, form)
    assert result.stderr["spare"] is None
    assert result.stderr["a"] > 0
    assert "spare has no effect" in result.warnings[0]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ({"x": [1], "y": [2]}, {}, "cannot determine 2"),
        ({"x": X, "y": X + 1}, {"bounds": {"b": (2, 3)}}, "outside its bounds"),
        ({"x": X, "y": X + 1}, {"fix": ["a", "b"]}, "No coefficient is free"),
        ({"x": X, "y": X + 1}, {"fix": "q"}, "Unknown coefficient"),
        ({"x": X, "y": X + 1}, {"loss": "are"}, "Did you mean aare"),
        ({"x": X, "y": X}, {"loss": "relative"}, 'loss="absolute"'),
        ({"x": X, "y": X + 1}, {"method": "differential_evolution"}, "both bounds"),
    ],
)
def test_impossible_requests(data, options, message):
    with pytest.raises(zfit.InputError, match=message):
        plain(data, DECAY, **options)


def test_seeded_starts_escape_a_local_minimum():
    form = user_form("sin(w*x)", {"w": {"value": 0.5, "min": 0, "max": 10}})
    data = {"x": X, "y": np.sin(7 * X)}
    assert plain(data, form).coefficients["w"] != pytest.approx(7, abs=0.1)
    assert plain(data, form, starts=30).coefficients["w"] == pytest.approx(7)


def test_a_fit_that_does_not_converge_exits_1_and_saves_nothing(cli, tmp_path, monkeypatch):
    settings = engines._settings
    monkeypatch.setattr(engines, "_settings", lambda *args: {**settings(*args), "max_nfev": 2})
    monkeypatch.setattr(engines, "_RUNS", 1)
    outcome = cli("fit", CHART, "--form", "dak", "--plain", "-o", "m.json")
    assert (outcome.code, list(tmp_path.iterdir())) == (1, [])
    assert "did not converge" in outcome.err


def test_an_undefined_start_names_the_lines():
    with pytest.raises(zfit.FitError, match="line 42"):
        plain({"x": X, "y": X + 1}, user_form("sqrt(b - x)", {"b": 3.95}))


def nist_problem(path):
    lines = path.read_text().splitlines()
    model = re.search(r"^\s*(?:log\[y\]|y)\s*=(.*?)\+\s*e\s*$", "\n".join(lines[30:]), re.S | re.M)
    equation = model[1].translate(str.maketrans("[]", "()")).replace("arctan", "atan")
    rows = [line.split() for line in lines[40:60] if re.match(r"\s*b\d+\s*=", line)]
    data = pd.DataFrame(np.loadtxt(lines[60:], ndmin=2), columns=lines[59].split()[1:])
    if "log[y]" in model[0]:
        data["y"] = np.log(data.y)
    return equation, {row[0]: list(map(float, row[2:])) for row in rows}, data


NIST = """Bennett5 BoxBOD Chwirut1 Chwirut2 DanWood ENSO Eckerle4 Gauss1 Gauss2 Gauss3 Hahn1 Kirby2
Lanczos1 Lanczos2 Lanczos3 MGH09 MGH10 MGH17 Misra1a Misra1b Misra1c Misra1d Nelson Rat42 Rat43
Roszman1 Thurber"""


@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize("name", NIST.split())
def test_nist_certified_values(name, start):
    equation, certified, data = nist_problem(shared(f"nist_strd/{name}.dat"))
    values = {key: row[start] for key, row in certified.items()}
    result = plain(data, user_form(equation, values, inputs=data.columns[1:]))
    for key, (_, _, value, deviation) in certified.items():
        assert result.coefficients[key] == pytest.approx(value, rel=1e-4, abs=0)
        if name != "Lanczos1":
            assert result.stderr[key] == pytest.approx(deviation, rel=1e-3, abs=0)


def test_viscosity_can_be_refitted_from_gas_data():
    data = zfit.load("dak").evaluate(REGIONAL, properties="viscosity", viscosity="lge_londono")
    data = data.assign(Z=data.Z_model)
    result = zfit.fit(data, "lge", bootstrap=0)
    assert result.statistics["cv"]["aare"] < 0.2 * result.statistics["published"]["aare"]

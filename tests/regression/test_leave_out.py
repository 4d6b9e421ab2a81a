import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict

import zfit
from tests.support import CHART, user_form
from zfit.observations.observe import observe
from zfit.regression.engines import Solver, solve
from zfit.regression.leave_out import left_out
from zfit.regression.options import Options
from zfit.regression.tuning import plan


def test_for_a_linear_form_the_step_is_the_refit():
    table = pd.read_csv(CHART)
    plane = user_form("a + b*Ppr + c*Tpr", dict.fromkeys("abc", 0.0), ("Ppr", "Tpr"), "Z")
    points = observe(plane, zfit.read_data(table)).points
    tuned, problem = solve(plan(plane, ("form",), points, Options(plain=True)), points, 0, Solver())
    expected = cross_val_predict(
        LinearRegression(), table[["Ppr", "Tpr"]], table.Z, groups=table.Tpr, cv=LeaveOneGroupOut()
    )
    found = left_out(problem, tuned.values, points.sample).predicted
    np.testing.assert_allclose(found, expected, rtol=1e-8)


def test_holding_a_coefficient_is_the_fit_without_it():
    table = pd.read_csv(CHART)
    plane = user_form("a + b*Ppr + c*Tpr", dict.fromkeys("abc", 0.0), ("Ppr", "Tpr"), "Z")
    points = observe(plane, zfit.read_data(table)).points
    tuned, problem = solve(plan(plane, ("form",), points, Options(plain=True)), points, 0, Solver())
    held, moves = left_out(problem, tuned.values, points.sample).holding(1, -tuned.values["b"])
    line = LinearRegression().fit(table[["Tpr"]], table.Z)
    assert tuned.free_values + moves == pytest.approx([line.intercept_, 0, *line.coef_], abs=1e-12)
    assert held.fitted == pytest.approx(line.predict(table[["Tpr"]]))
    assert held.steps[:, 1] == pytest.approx(0, abs=1e-12)


def test_resampled_steps_scatter_as_the_jackknife_does():
    table = pd.read_csv(CHART)
    mean = user_form("a + 0*Ppr + 0*Tpr", {"a": 0.0}, ("Ppr", "Tpr"), "Z")
    points = observe(mean, zfit.read_data(table)).points
    tuned, problem = solve(plan(mean, ("form",), points, Options(plain=True)), points, 0, Solver())
    draws = left_out(problem, tuned.values, points.sample).resampled(5000, 0)
    without_each = [table.Z[table.Tpr != tpr].mean() for tpr in table.Tpr.unique()]
    assert draws.std() == pytest.approx(np.std(without_each) * len(without_each) ** 0.5, rel=0.05)

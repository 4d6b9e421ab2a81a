import numpy as np
import pandas as pd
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

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import r2_score
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.estimator_checks import estimator_checks_generator

import zfit
from tests.support import CHART, REGIONAL, user_form
from zfit import CorrelationRegressor

# The checks feed arrays of any width and sign, so they need a form that takes any numbers.
CURVE = user_form("a + b*x + c*x**2", dict.fromkeys("abc", 0.0))
CANNOT_APPLY = {
    "check_regressors_train": "wants R2 > 0.5 on random data whose signal is in an unknown column",
    "check_array_api_input": "needs SciPy's array API mode, which zfit does not support",
}
ESTIMATOR = CorrelationRegressor(CURVE, plain=True, features=[0])
CHECKS = [
    check
    for _, check in estimator_checks_generator(ESTIMATOR)
    if getattr(check, "func", check).__name__ not in CANNOT_APPLY
]


@pytest.mark.parametrize("check", CHECKS, ids=lambda check: getattr(check, "func", check).__name__)
def test_scikit_learn_check(check):
    check(ESTIMATOR)


def test_grid_search_prefers_the_better_form():
    table = pd.read_csv(CHART)
    grid = GridSearchCV(
        CorrelationRegressor(plain=True), {"form": ["azubuike", "dak"]}, cv=GroupKFold(3)
    )
    grid.fit(table[["Tpr", "Ppr"]], table.Z, groups=table.Tpr)
    assert grid.best_params_ == {"form": "dak"}
    assert grid.best_score_ > 0.999


def test_a_pipeline_of_arrays():
    table = pd.read_csv(CHART)
    logs = np.log(table[["Ppr", "Tpr"]].to_numpy())
    pipeline = make_pipeline(FunctionTransformer(np.exp), CorrelationRegressor("dak"))
    assert pipeline.fit(logs, table.Z).score(logs, table.Z) > 0.999


def test_a_frame_of_lab_columns():
    data = pd.read_csv(REGIONAL)
    features = data.drop(columns=["Z", "sample"])
    fitted = CorrelationRegressor(tune="rule").fit(features, data.Z, groups=data["sample"])
    assert fitted.model_.has_tuned_rule
    published = zfit.load("dak").evaluate(features).Z_model
    assert fitted.score(features, data.Z) > r2_score(data.Z, published)


def test_extra_columns_are_not_dropped_silently():
    with pytest.raises(ValueError, match="takes Ppr, Tpr"):
        CorrelationRegressor().fit(np.ones((20, 3)), np.ones(20))

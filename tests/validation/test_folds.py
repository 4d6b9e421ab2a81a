import os

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict

import zfit
from tests.support import CHART, REGIONAL, shifted_gases, user_form
from zfit.validation import parallel

PLANE = user_form("a + b*Ppr + c*Tpr", dict.fromkeys("abc", 0.0), ("Ppr", "Tpr"), "Z")


def test_out_of_sample_predictions_match_scikit_learn():
    table = pd.read_csv(CHART)
    result = zfit.fit(table, PLANE, plain=True, cv="logo")
    expected = cross_val_predict(
        LinearRegression(), table[["Ppr", "Tpr"]], table.Z, groups=table.Tpr, cv=LeaveOneGroupOut()
    )
    np.testing.assert_allclose(result.points["cv"], expected)


@pytest.mark.parametrize(
    ("data", "options", "scheme"),
    [
        (pd.read_csv(REGIONAL), {}, "5-fold by gas sample"),
        (pd.read_csv(REGIONAL).drop(columns="sample"), {}, "5-fold by gas sample"),
        (pd.read_csv(REGIONAL), {"cv": "kfold", "folds": 3}, "random 3-fold"),
        (pd.read_csv(REGIONAL), {"cv": "logo"}, "leave one gas sample out"),
        (pd.read_csv(CHART), {}, "5-fold by isotherm"),
        (pd.read_csv(CHART).query("Tpr == 1.5"), {}, "random 5-fold"),
        (pd.read_csv(CHART), {"cv": "off"}, None),
    ],
)
def test_the_scheme_is_named(data, options, scheme):
    assert zfit.fit(data, PLANE, plain=True, **options).scheme == scheme


def test_too_many_folds_give_both_counts():
    with pytest.raises(zfit.InputError, match="20 folds need 20 gas samples, but the data hold 16"):
        zfit.fit(REGIONAL, PLANE, plain=True, folds=20)


def test_a_holdout_is_scored_beside_the_published_model():
    held = shifted_gases(6, 2)
    result = zfit.fit(shifted_gases(6, 1), "dak", tune="scale", holdout=held, bootstrap=0)
    assert result.statistics["cv"]["n"] == result.statistics["published_holdout"]["n"] == 60
    assert result.statistics["cv"]["aare"] < result.statistics["published_holdout"]["aare"] / 4


def run(**options):
    return zfit.fit(
        REGIONAL, "dak", tune="form,rule,scale", anchor=0.3, bootstrap=20, **options
    ).to_dict()


def test_any_job_count_gives_the_same_result_and_the_seed_matters():
    stages = set()
    assert run(progress=lambda stage, *_: stages.add(stage)) == run(jobs=2) != run(seed=1)
    assert stages == {"Folds", "Bootstrap"}


def test_the_dask_backend_runs_folds_and_resamples():
    import joblib

    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "dashboard_address": None,
        "host": "127.0.0.1",
    }
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster):
        with distributed.get_task_stream() as tasks, joblib.parallel_config(backend="dask"):
            on_cluster = run(jobs=2)
        assert tasks.data
    assert on_cluster == run()


def test_groups_report_their_points_errors_and_jumps():
    x = np.arange(20.0)
    line = user_form("a + b*x", {"a": 0.0, "b": 1.0})
    result = zfit.fit({"x": x, "y": 1 + x + 3 * (x >= 8)}, line, partition={"x": [8]}, cv="off")
    assert [group["points"] for group in result.groups] == [8, 12]
    assert (result.jumps[0].size, result.jumps[0].percent) == pytest.approx((3, 100 / 3))
    joined = zfit.fit({"x": x, "y": 1 + x**2}, line, partition="x=8", continuous=True, cv="off")
    assert abs(joined.jumps[0].size) < 1e-9


def test_a_thin_group_keeps_published_coefficients_or_is_an_error():
    table = pd.read_csv(CHART).query("Tpr > 1.2 and Tpr <= 2")
    result = zfit.fit(table, "omobolanle", plain=True, cv="off")
    assert result.coefficients["b0[1]"] == -3.2219972
    assert "Too few points in 4 groups" in str(result.warnings)
    with pytest.raises(zfit.InputError, match="too few points"):
        zfit.fit(table, PLANE, partition="Ppr=20")


def test_a_column_partitions_a_fit():
    data = {"x": [1, 2, 3] * 2, "y": [2, 4, 6, 3, 6, 9], "region": list("NNNSSS")}
    result = zfit.fit(data, user_form("a*x", {"a": 1.0}), partition="region", cv="off")
    assert dict(result.coefficients) == pytest.approx({"a[N]": 2, "a[S]": 3})


@pytest.mark.parametrize("form", [None, "dak"])
def test_one_point_gives_no_false_confidence(form):
    result = zfit.fit({"Ppr": [2], "Tpr": [1.5], "Z": [0.83]}, form)
    assert (result.verdict.outcome, result.statistics["cv"]) == ("unvalidated", None)
    assert 0.82146 < result.model.z(2, 1.5) < (0.82147 + 0.83) / 2


def test_data_that_a_model_has_seen_are_no_test_of_it():
    first = zfit.fit(REGIONAL, "dak", anchor=1, cv="off").model
    assert "was tuned on these data" in zfit.fit(REGIONAL, first, anchor=1, cv="off").warnings[0]
    with pytest.raises(zfit.InputError, match="also among the data"):
        zfit.fit(REGIONAL, "dak", anchor=1, holdout=REGIONAL)
    result = zfit.fit(REGIONAL, "dak", anchor=1, holdout=pd.read_csv(REGIONAL)[::3], bootstrap=0)
    assert "16 samples (gas-01," in result.warnings[0]
    assert result.statistics["cv"] is None


@pytest.mark.parametrize("form", [None, "dak"])
def test_a_folds_predictions_ignore_its_own_measured_values(form):
    """Every choice is inside the fold, so spoiling a sample changes only the other folds."""
    data = shifted_gases(7, 0)
    own = (data["sample"] == "g3").to_numpy()
    spoilt = data.assign(Z=data.Z * np.where(own, 1.04, 1))
    before, after = (zfit.fit(d, form, cv="logo", bootstrap=0).points["cv"] for d in (data, spoilt))
    np.testing.assert_array_equal(before[own], after[own])
    assert (before[~own] != after[~own]).all()


def test_a_job_that_proves_long_moves_to_other_processes(monkeypatch):
    monkeypatch.setattr("joblib.cpu_count", lambda: 4)
    assert parallel.jobs_that_repay(spent=1.0, done=10, left=20) == 1
    assert parallel.jobs_that_repay(spent=3.0, done=1, left=4) == 4
    monkeypatch.setattr(parallel, "jobs_that_repay", lambda spent, done, left: 2 if done else 1)
    first, *rest = parallel.Runner().map("", os.getpid, [()] * 4)
    assert first == os.getpid() and first not in rest and len(rest) == 3

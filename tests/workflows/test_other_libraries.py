"""zfit's forms in lmfit, and scikit-learn's regressors in zfit."""

import lmfit
import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GroupKFold, cross_val_predict

import zfit
from tests.support import CHART, REGIONAL, aare, lab

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")
TABLE, GAS = pd.read_csv(CHART), pd.read_csv(REGIONAL)
QUADRATIC = zfit.declare("1 + a*Ppr/Tpr + b*(Ppr/Tpr)**2")


def in_lmfit(model, rows):
    wrapped = model.to_lmfit()
    return wrapped.fit(rows.Z, wrapped.make_params(), Ppr=rows.Ppr, Tpr=rows.Tpr)


def test_dak_through_lmfit_reaches_the_known_minimum():
    chart, dak = lab("standing_katz_table"), zfit.load("dak")
    outcome = in_lmfit(dak, chart)
    assert outcome.chisqr == pytest.approx(0.12606, abs=1e-5)
    tuned = dak.with_coefficients(outcome.params)
    assert np.sum((tuned.z(chart.Ppr, chart.Tpr) - chart.Z) ** 2) == pytest.approx(outcome.chisqr)
    assert dak.coefficients["A1"] == 0.3265


def test_the_result_is_the_one_that_lmfit_makes():
    theirs = in_lmfit(QUADRATIC.with_coefficients({"a": -0.1, "b": 0.01}), TABLE)
    result = zfit.fit(TABLE, QUADRATIC, plain=True)
    ours = result.lmfit
    for name in ("chisqr", "redchi", "aic", "bic", "ndata", "nvarys", "covar"):
        assert getattr(ours, name) == pytest.approx(getattr(theirs, name), rel=1e-4)
    assert ours.params["a"].correl["b"] == pytest.approx(theirs.params["a"].correl["b"], rel=1e-4)
    assert result.to_dict()["statistics"]["fit"]["bic"] == pytest.approx(theirs.bic)


@pytest.mark.parametrize("options", [{}, {"form": "omobolanle"}, {"form": "dak", "tune": "rule"}])
def test_any_fit_has_a_fit_report(options):
    result = zfit.fit(GAS, cv="off", **options)
    assert "[[Variables]]" in lmfit.fit_report(result.lmfit)
    assert result.model.with_coefficients(result.lmfit.params) == result.model


def test_coefficients_of_groups_go_there_and_back():
    model, low = zfit.load("omobolanle"), TABLE.query("Ppr < 8")
    parameters = model.to_lmfit().make_params()
    assert parameters["b0_3"].value == model.coefficients["b0[3]"]
    tuned = model.with_coefficients(in_lmfit(model, low).params)
    assert aare(tuned.z(low.Ppr, low.Tpr), low.Z) < aare(model.z(low.Ppr, low.Tpr), low.Z)


def test_new_coefficients_leave_the_old_evidence_behind():
    changed = zfit.fit(GAS, "dak", bootstrap=0).model.with_coefficients({"A1": 0.3})
    assert changed.prediction_interval is None and "verdict" not in changed.provenance
    for wrong in ({"A12": 1}, {"A1": np.nan}):
        with pytest.raises(zfit.InputError, match="A1"):
            changed.with_coefficients(wrong)


def test_a_regressor_is_scored_on_the_same_folds_by_sample():
    ranking = zfit.compare(GAS, ["dak", LinearRegression()], refit=True, features=["P", "gravity"])
    folds = GroupKFold(5, shuffle=True, random_state=0)
    x = GAS[["P (psia)", "gravity"]]
    expected = cross_val_predict(LinearRegression(), x, GAS.Z, groups=GAS["sample"], cv=folds)
    entry = ranking.entries[-1]
    assert (entry.model, entry.note) == ("LinearRegression", "from P, gravity")
    assert entry.statistics["aare"] == pytest.approx(aare(expected, GAS.Z))


def test_a_forest_is_seeded_states_its_features_and_can_lead_a_report(tmp_path):
    models = ["papay", RandomForestRegressor(20)]
    first, again = (zfit.compare(GAS, models, refit=True, plain=True) for _ in range(2))
    assert first.to_dict() == again.to_dict()
    assert "from Ppr, Tpr, gravity, CO2, H2S, N2" in str(first)
    first.report(tmp_path / "r.html")
    with pytest.raises(zfit.InputError, match="refit"):
        zfit.compare(GAS, models)


def test_the_estimator_makes_the_automatic_fit():
    x = GAS.drop(columns=["Z", "sample"])
    estimator = zfit.CorrelationRegressor(form="auto").fit(x, GAS.Z, GAS["sample"])
    assert estimator.model_.coefficients == pytest.approx(zfit.fit(GAS, cv="off").coefficients)


def test_the_estimator_weighs_rows_and_can_tune_nothing():
    x, weights = TABLE[["Ppr", "Tpr"]], np.arange(len(TABLE)) % 4
    ratio = (TABLE.Ppr / TABLE.Tpr).to_numpy()
    peer = LinearRegression(fit_intercept=False).fit(np.c_[ratio, ratio**2], TABLE.Z - 1, weights)
    ours = zfit.CorrelationRegressor(QUADRATIC, plain=True).fit(x, TABLE.Z, sample_weight=weights)
    assert ours.coef_ == pytest.approx(peer.coef_)
    untuned = zfit.CorrelationRegressor(tune=[]).fit(x, TABLE.Z)
    assert untuned.model_.coefficients == zfit.load("dak").coefficients


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_sampler_steps_back_from_coefficients_that_give_no_z():
    """The noise is so wide that the walkers try values of a below 0."""
    pytest.importorskip("emcee")
    wrapped = zfit.declare("1 + sqrt(a)*Ppr").to_lmfit()
    sampling = {"steps": 200, "nwalkers": 8, "progress": False, "seed": 0}
    ppr, start = np.array([1.0, 2.0, 3.0]), wrapped.make_params(a=0.04)
    chains = wrapped.fit(1 + 0.2 * ppr, start, Ppr=ppr, method="emcee", fit_kws=sampling)
    assert 0 <= chains.flatchain.a.min() < 0.04 < chains.flatchain.a.max()

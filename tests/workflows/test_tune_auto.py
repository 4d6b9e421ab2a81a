"""The best fit of a form that the user names."""

import numpy as np
import pandas as pd
import pytest

import zfit
from tests.support import (
    CHART,
    REGIONAL,
    error_of,
    gerg_gases,
    lab,
    outer_loop,
    rich_gases,
    user_form,
)

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")
SUTTON = "sutton_1985+hc_mixing+wichert_aziz"
GASES, FRESH = gerg_gases(20, 0, tpc=1.015), gerg_gases(40, 1, tpc=1.015)
QUADRATIC = "1 + (a + b/Tpr + c/Tpr**3)*Ppr + (d + e/Tpr**2)*Ppr**2 + f*Ppr**3/Tpr"


def auto(data, form, **options):
    return zfit.fit(data, form, **{"tune": "auto", "cv": "off", **options})


@pytest.mark.parametrize(
    ("form", "most"),
    [("dak", 1.05), ("londono", 1.05), ("omobolanle", 1.55), ("wahba", 2.35), ("azubuike", 4.0)],
)
def test_each_form_on_unseen_sour_gases(form, most):
    assert outer_loop(lab("lab_sour"), form=form, tune="auto") <= most


@pytest.mark.parametrize("form", ["wahba", "azubuike"])
def test_the_anchor_does_not_make_a_poor_form_worse(form):
    anchored, free = (outer_loop(lab("lab_sour"), form=form, anchor=x) for x in ("auto", "off"))
    assert anchored < 1.03 * free


def test_it_finds_the_rule_that_the_gases_follow_and_needs_few_shifts():
    model = auto(rich_gases(25, 0, rule=SUTTON), "dak").model
    assert model.rule.name.startswith("sutton_1985")
    assert sum(name.startswith("rule.") for name in model.coefficients) <= 2
    assert error_of(model, rich_gases(40, 1, rule=SUTTON), "truth") < 0.3


def test_the_saved_rule_holds_only_the_shifts_that_were_kept(tmp_path):
    result = auto(GASES, "hall_yarborough")
    kept = {name for name in result.coefficients if name.startswith("rule.")}
    assert 0 < len(kept) < 12
    assert {name for name in result.model.rule.values if "shift" in name} == kept
    result.model.save(tmp_path / "m.json")
    saved = zfit.load(tmp_path / "m.json")
    assert error_of(saved, GASES) == pytest.approx(result.statistics["fit"]["aare"])
    assert saved.equation == zfit.load("hall_yarborough").equation


@pytest.mark.parametrize("kind", ["explicit", "implicit", "grouped"])
def test_any_form_of_the_users_gains(kind):
    guesses, options = dict.fromkeys("abcdef", 0.0), {}
    form = user_form(QUADRATIC, guesses, ("Ppr", "Tpr"), "Z")
    if kind == "implicit":
        implicit = {"unknown": "r", "residual": "r*Z - 0.27*Ppr/Tpr", "bracket": (0, 3)}
        equation = "1 + (a + b/Tpr + c/Tpr**3)*r + (d + e/Tpr)*r**2 + f*r**5"
        form = user_form(equation, guesses, ("Ppr", "Tpr"), "Z", implicit=implicit)
    if kind == "grouped":
        options = {"partition": "Ppr=4"}
    alone = zfit.fit(GASES, form, cv="off", **options).model
    chosen = auto(GASES, form, **options).model
    assert error_of(chosen, FRESH, "truth") < 0.8 * error_of(alone, FRESH, "truth")


@pytest.mark.parametrize("form", ["wahba", "dak"])
def test_groups_that_are_told_to_meet_do(form):
    result = auto(GASES, form, partition="Ppr=4", continuous=True)
    assert len(result.groups) == 2
    assert max(abs(jump.percent) for jump in result.jumps) < 0.05
    assert error_of(result.model, FRESH, "truth") < 0.6


def test_a_form_of_anything_keeps_a_samples_offset_apart_from_the_slope():
    """Each sample is measured over its own stretch of x, and is off by a factor."""
    random, misses = np.random.default_rng(0), []
    line = user_form("a + b*x", {"a": 0.0, "b": 0.0})
    for _ in range(6):
        x = (random.uniform(0, 5, (12, 1)) + np.arange(8)).ravel()
        y = (10 + 2 * x) * np.repeat(random.normal(1, 0.05, 12), 8) * random.normal(1, 0.001, 96)
        rows = {"sample": np.repeat(list("ABCDEFGHIJKL"), 8), "x": x, "y": y}
        fits = auto(rows, line), zfit.fit(rows, line, cv="off")
        misses.append([abs(fit.coefficients["b"] / fit.coefficients["a"] - 0.2) for fit in fits])
    with_effects, pooled = np.mean(misses, axis=0)
    assert with_effects < 0.7 * pooled


def test_what_the_user_names_narrows_the_choice():
    result = auto(GASES, "dak", rule=SUTTON, fix={"A11": 0.7}, bounds={"A1": (0.3264, 0.3266)})
    assert result.model.rule.name.startswith(SUTTON)
    assert result.coefficients["A11"] == 0.7
    assert 0.3264 <= result.coefficients["A1"] <= 0.3266
    assert auto(GASES, "dak", loss="aare", anchor=0.1).loss == "aare"


def test_a_chart_is_fitted_point_by_point():
    assert auto(CHART, "dak").statistics["fit"]["aare"] < 0.2 * error_of(
        zfit.load("dak"), pd.read_csv(CHART)
    )


@pytest.mark.parametrize("options", [{"plain": True}, {"tune": "auto,rule"}])
def test_options_that_leave_nothing_to_choose_are_refused(options):
    with pytest.raises(zfit.InputError, match="auto"):
        auto(GASES, "dak", **options)


def test_a_fit_that_loses_names_the_remedy(cli):
    assert "--tune auto" in " ".join(cli("fit", REGIONAL, "--form", "wahba").out.split())
    assert "--tune auto" not in cli("fit", REGIONAL, "--form", "wahba", "--tune", "auto").out

"""What an anchor's strength means, on a constant whose answer is a weighted mean."""

import numpy as np
import pytest

import zfit
from tests.support import DAK, REGIONAL, dak_by_scan, user_form
from zfit.observations.observe import observe
from zfit.regression import sample_effects
from zfit.regression.engines import Solver
from zfit.regression.least_squares import Regression
from zfit.regression.options import Options
from zfit.regression.problem import Problem
from zfit.regression.tuning import plan

CONSTANT = user_form("a + 0*x", {"a": 1.0}, citation="A paper")
ROWS = {"x": np.arange(20.0), "y": np.full(20, 1.2)}


def weighted_mean(strength):
    """The minimum of (a/1.2 - 1)**2 + strength*(a/1 - 1)**2."""
    return (1 / 1.2 + strength) / (1 / 1.2**2 + strength)


@pytest.mark.parametrize("strength", [0.1, 4])
def test_the_strength_weighs_two_mean_squared_relative_errors(strength):
    fitted = zfit.fit(ROWS, CONSTANT, anchor=strength, cv="off").coefficients["a"]
    assert fitted == pytest.approx(weighted_mean(strength))


def test_what_the_anchor_holds_back_is_the_move_to_a_weak_one():
    points = observe(CONSTANT, zfit.read_data(ROWS)).points
    regression = Regression(plan(CONSTANT, ("form",), points, Options()), 2.0, Solver())
    held_back = regression.conclude(points).diagnostics.held_back["a"]
    assert held_back == pytest.approx(weighted_mean(0.03 * 2) - weighted_mean(2))


def test_the_virial_effects_of_a_sample_are_changes_of_daks_a1_and_a6():
    dak = zfit.load("dak")
    points = observe(dak, zfit.read_data(REGIONAL)).points.take([3, 50])
    problem = Problem(plan(dak, ("form",), points, Options()), points, ("A1",), 0.0)
    effects = sample_effects._effects(problem, problem.state_at(dak.coefficients))
    for row, state in zip(
        effects, zip(points.columns["Ppr"], points.columns["Tpr"], strict=True), strict=True
    ):
        moved = [dak_by_scan(*state, DAK + 1e-6 * np.eye(11)[index]) for index in (0, 5)]
        assert row[3:] == pytest.approx(
            0.01 * (np.array(moved) - dak_by_scan(*state)) / 1e-6, rel=1e-4
        )

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import zfit
from tests.support import dak_by_scan, dak_of_density, user_form

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")
DAK = zfit.load("dak")


@pytest.mark.parametrize(("ppr", "tpr", "z"), [(0.92, 1.0, 0.4912), (1.4, 1.02, 0.2404)])
def test_the_lowest_density_root_is_returned(ppr, tpr, z):
    assert DAK.z(ppr, tpr) == pytest.approx(z, abs=5e-5)


def test_hall_yarborough_below_its_range():
    model = zfit.load("hall_yarborough")
    assert model.z(1.3, 1.02) == pytest.approx(0.2496, abs=5e-5)
    assert not model.in_range(Ppr=1.3, Tpr=1.02)


@given(st.floats(0.05, 30), st.floats(0.95, 3))
def test_any_point_matches_a_scan(ppr, tpr):
    assert DAK.z(ppr, tpr) == pytest.approx(dak_by_scan(ppr, tpr), rel=1e-10)


def test_the_critical_region_matches_a_scan():
    ppr, tpr = (
        axis.ravel() for axis in np.meshgrid(np.linspace(0.7, 1.5, 41), [1, 1.01, 1.02, 1.03])
    )
    np.testing.assert_allclose(DAK.z(ppr, tpr), list(map(dak_by_scan, ppr, tpr)), rtol=1e-10)


@pytest.mark.parametrize("one_isotherm", [True, False])
def test_many_points_start_from_a_table_and_agree_with_few(one_isotherm):
    random = np.random.default_rng(1)
    ppr = random.uniform(0, 30, 100_000)
    tpr = np.full(len(ppr), 1.01) if one_isotherm else random.uniform(0.98, 3, len(ppr))
    z = DAK.z(ppr, tpr[0] if one_isotherm else tpr)
    assert np.abs(dak_of_density(0.27 * ppr / (z * tpr), tpr) - z).max() < 1e-9
    hardest = np.argsort(np.hypot(ppr - 1, 20 * (tpr - 1)))[:200]
    np.testing.assert_allclose(
        z[hardest], list(map(dak_by_scan, ppr[hardest], tpr[hardest])), 1e-10
    )


@pytest.mark.parametrize("name", ["dak", "hall_yarborough", "hall_iglesias_silva", "hankinson"])
def test_no_near_critical_point_is_left_unsolved(name):
    ppr, tpr = np.random.default_rng(0).uniform([0.5, 1], [2, 1.1], (30_000, 2)).T
    assert np.isfinite(zfit.load(name).z(ppr, tpr)).all()


@pytest.mark.parametrize("residual", ["u**2 + x", "1/(u - 1.01) + 0*x"])
def test_neither_a_minimum_nor_a_pole_passes_for_a_root(residual):
    model = user_form("u", {}, implicit={"unknown": "u", "residual": residual, "bracket": [0, 3]})
    assert np.isnan(model.predict(x=1))


def test_two_roots_that_nearly_touch_are_not_stepped_over():
    implicit = {"unknown": "u", "residual": "((u - 1)**2 - x)*(u - 2.5)", "bracket": [0, 3]}
    assert user_form("u", {}, implicit=implicit).predict(x=1e-8) == pytest.approx(
        1 - 1e-4, rel=1e-9
    )

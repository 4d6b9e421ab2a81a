from itertools import combinations

import numpy as np
import pytest

import zfit
from tests.support import CHART, aare, lab, user_form
from zfit.regression.searching.subsets import Subsets
from zfit.validation.audit import audit

LINE = user_form("a + b*x", {"a": 1.0, "b": 0.0})


def test_known_edges_and_their_number_are_found():
    x = np.arange(0.5, 120)
    y = (10 + 0.1 * x + 5 * (x > 37) - 9 * (x > 81)) * np.random.default_rng(0).normal(
        1, 0.002, 120
    )
    result = zfit.search({"x": x, "y": y}, LINE, groups=3)
    assert [jump.edge for jump in result.jumps] == ["x = 37", "x = 81"]
    curve = zfit.search({"x": x, "y": y}, LINE, groups="auto").search
    chosen = next(row for row in curve if row["chosen"])
    assert chosen["size"] == 3


def test_six_groups_of_the_quadratic():
    rows = lab("standing_katz_table").query("Ppr < 8")
    result = zfit.search(rows, groups=6, cv="off")
    assert len(result.groups) == 6
    assert aare(result.model.z(rows.Ppr, rows.Tpr), rows.Z) <= 0.72


def test_continuous_groups_have_no_jump():
    model = zfit.search(
        lab("standing_katz_table").query("Ppr < 8"), groups=6, continuous=True, cv="off"
    ).model
    spans = model.range
    for name, other in (("Ppr", "Tpr"), ("Tpr", "Ppr")):
        along = {other: np.linspace(spans[other].low, spans[other].high, 300)}
        edges = {g.where[name].low for g in model.form.spec.groups if name in g.where} - {-np.inf}
        assert edges
        for edge in edges:
            below, above = (
                model.predict(**along, **{name: at}) for at in (np.nextafter(edge, 0), edge)
            )
            assert np.abs(above - below).max() < 1e-9


def test_groups_of_an_implicit_form():
    split, whole = (zfit.search(CHART, "dak", groups=n, loss="relative", cv="off") for n in (2, 1))
    assert split.statistics["fit"]["aare"] < whole.statistics["fit"]["aare"]


def test_exchange_finds_the_best_subset():
    random = np.random.default_rng(3)
    matrix = random.normal(size=(30, 12)) + 2 * random.normal(size=(30, 1))
    target = random.normal(size=30)
    best = min(
        combinations(range(12), 4), key=lambda c: np.linalg.lstsq(matrix[:, c], target)[1][0]
    )
    assert sorted(Subsets(matrix, target).best([], 4, 10, 0)) == list(best)


def test_24_terms_beat_every_published_correlation():
    table = lab("standing_katz_table")
    result = zfit.search(table, terms=24, cv="off")
    assert len(result.coefficients) <= 24
    assert aare(result.model.z(table.Ppr, table.Tpr), table.Z) <= 0.24
    assert not result.audit["data"].faults


@pytest.mark.parametrize("bank", ["density", "explicit"])
def test_a_search_reports_its_curve_and_saves_ordinary_files(cli, bank):
    words = (
        "--terms",
        12,
        "--bank",
        bank,
        "--folds",
        2,
        "-o",
        "m.json",
        "--toml",
        "f.toml",
        "--json",
    )
    curve = cli("search", CHART, *words).json["search"]
    assert curve[-1]["aare_fit"] < curve[0]["aare_fit"]
    assert curve[-1]["aare_cv"] > curve[-1]["aare_fit"]
    assert (
        zfit.load("m.json").z(3, 1.5)
        == zfit.load("f.toml").z(3, 1.5)
        == pytest.approx(0.78, abs=0.02)
    )


def test_the_shipped_form():
    model, table, high = zfit.load("zfit24"), lab("standing_katz_table"), lab("katz_high_pressure")
    assert aare(model.z(table.Ppr, table.Tpr), table.Z) <= 0.24
    assert aare(model.z(high.Ppr, high.Tpr), high.Z) < aare(
        zfit.load("dak").z(high.Ppr, high.Tpr), high.Z
    )
    assert not audit(model.form, model.coefficients, model.range).faults


@pytest.mark.parametrize("options", [{}, {"groups": 2, "terms": 2}, {"groups": 0}, {"terms": 500}])
def test_unclear_requests(options):
    with pytest.raises(zfit.InputError):
        zfit.search(CHART, **options)

import numpy as np
import pandas as pd
import pytest

import zfit
from tests.support import CHECK_VALUES, Z_FORMS, aare, lab, user_form
from zfit.templates.catalogue import form_names

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")


def test_every_check_value():
    points = pd.read_csv(CHECK_VALUES / "z-check-values.csv")
    assert points.correlation.nunique() == 25
    for name, rows in points.groupby("correlation"):
        np.testing.assert_allclose(
            zfit.load(name).z(rows.Ppr, rows.Tpr), rows.Z, 1e-7, err_msg=name
        )


@pytest.mark.parametrize(
    ("name", "rows", "error"),
    [
        ("dak", 5940, 0.435),
        ("londono", 5940, 0.417),
        ("wahba", 5600, 3.115),
        ("burnett", 532, 1.607),
    ]
    + [("omobolanle", 3140, 1.409), ("azubuike", 4752, 11.348), ("gopal", 5940, 1.401)],
)
def test_ranges_and_scores_on_the_chart(name, rows, error):
    table, model = lab("standing_katz_table"), zfit.load(name)
    inside = table[model.in_range(Ppr=table.Ppr, Tpr=table.Tpr)]
    assert len(inside) == rows
    assert aare(model.z(inside.Ppr, inside.Tpr), inside.Z) == pytest.approx(error, abs=6e-4)


@pytest.mark.parametrize("name", form_names())
def test_every_derivative_matches_a_finite_difference(name):
    form = zfit.load(name).form
    columns = {"Ppr": np.array([0.7, 2.3, 4.1, 7.3]), "Tpr": np.array([1.45, 1.33, 1.7, 2.3])}
    if not form.is_z:
        gas = {"T": 600.0, "M": 26.0, "rho": 0.2, "CO2": 0.1, "H2S": 0.05, "N2": 0.08}
        columns = {name: np.array([gas[name]]) for name in form.inputs}
    names = (*form.inputs, *form.values)
    output, root = form.solve(columns, form.values)
    known = {**columns, **form.values}
    for key, exact in zip(names, form.gradient(columns, form.values, root, names), strict=True):
        step = 1e-6 * np.maximum(np.abs(known[key]), 1e-4)
        ends = [{**known, key: known[key] + sign * step} for sign in (1, -1)]
        up, down = (form.solve({n: end[n] for n in columns}, end)[0] for end in ends)
        defined = np.isfinite(output)
        difference = (exact * 2 * step - (up - down))[defined]
        assert (np.abs(difference) <= 1e-4 * np.abs(up - down)[defined] + 1e-12).all(), key


@pytest.mark.parametrize("name", [name for name in Z_FORMS if name != "general"])
def test_each_form_is_cited_and_can_be_refitted(name):
    model = zfit.load(name)
    ppr, tpr = (
        a.ravel() for a in np.meshgrid(np.linspace(0.5, 2.8, 12), np.linspace(1.35, 1.8, 7))
    )
    data = pd.DataFrame({"Ppr": ppr, "Tpr": tpr, "Z": zfit.load("dak").z(ppr, tpr) * 1.01})
    scores = zfit.fit(data, name, anchor=0.1, cv="off", loss="absolute").statistics
    assert model.form.spec.citation
    assert scores["fit"]["rss"] < scores["published"]["rss"]


@pytest.mark.parametrize(
    ("ppr", "tpr", "group"),
    [(2.999, 1.2, "1"), (3, 1.2, "4"), (1, 1.2001, "2"), (1, 2, "2"), (3, 2, "5"), (8, 2.001, "6")],
)
def test_omobolanle_edges(ppr, tpr, group):
    model = zfit.load("omobolanle")
    b = [model.coefficients[f"b{index}[{group}]"] for index in range(6)]
    assert model.z(ppr, tpr) == pytest.approx(np.dot(b, [1, ppr, tpr, ppr**2, tpr**2, ppr * tpr]))


@pytest.mark.parametrize(
    ("second", "message"), [("[1, 2]", "is in groups"), ("(1.5, 2]", "no group")]
)
def test_groups_must_tile(second, message):
    groups = [{"name": "a", "where": {"x": "[0, 1]"}}, {"name": "b", "where": {"x": second}}]
    with pytest.raises(zfit.InputError, match=message):
        user_form("c*x", {"c": 1.0}, groups=groups)


def test_a_variant_replaces_only_coefficients(write):
    variant = zfit.load(write('name = "v"\nbase = "dak"\n[coefficients]\nA1 = 0.3', "v.toml"))
    assert variant.coefficients == {**zfit.load("dak").coefficients, "A1": 0.3}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('name = "f"\ninputs = ["x"]\noutput = "y"\nequaton = "x"', "f.toml: equaton: unknown key"),
        ("name = ", "not valid TOML"),
        ("format = 99", "Upgrade zfit"),
        ('name = "v"\nbase = "dak"\n[coefficients]\nA12 = 1', "Unknown coefficient"),
    ],
)
def test_a_bad_form_file_names_its_fault(write, text, message):
    with pytest.raises(zfit.InputError, match=message):
        zfit.load(write(text, "f.toml"))

"""A form from text, from a function, or from a file: one form, three ways."""

import io
import math
import runpy

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import zfit
from tests.support import CHART, DAK, REGIONAL, dak_by_scan

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")
TEXT = "1 + a*Ppr/Tpr + b*(Ppr/Tpr)**2"
TOML = f'name = "q"\ninputs = ["Ppr", "Tpr"]\noutput = "Z"\nequation = "{TEXT}"\n'
TOML += "[coefficients]\na = 0.0\nb = 0.0\n"


def quadratic(Ppr, Tpr, a=-0.2, b=0.03):
    x = Ppr / Tpr
    return 1 + a * x + b * np.square(x)


def test_text_function_and_file_give_the_coefficients_of_lstsq(cli, write):
    chart = pd.read_csv(CHART)
    x = chart.Ppr / chart.Tpr
    expected = dict(zip("ab", np.linalg.lstsq(np.c_[x, x**2], chart.Z - 1)[0], strict=True))
    for form in (zfit.declare(TEXT), zfit.declare(quadratic), write(TOML, "q.toml")):
        assert zfit.fit(CHART, form, plain=True).coefficients == pytest.approx(expected, rel=1e-9)
    outcome = cli("fit", CHART, "--equation", TEXT, "--plain", "--json")
    assert outcome.json["coefficients"] == pytest.approx(expected, rel=1e-9)
    assert "inputs Ppr, Tpr; with the coefficients a, b" in outcome.err


@pytest.mark.parametrize(
    "slip", ["ppr", "PPR", "Prp", "Pr", "Tprr", "T_pr", "gravty", "co2", "C02"]
)
def test_a_misspelt_input_does_not_become_a_coefficient(slip):
    with pytest.raises(zfit.InputError, match="looks like the input"):
        zfit.declare(f"1 + a*{slip}*Ppr")
    assert slip in zfit.declare(f"1 + a*{slip}*Ppr", coefficients={slip: 2}).coefficients


def test_ordinary_names_are_coefficients():
    names = ["a", "b0", "c1", "c2", "n2", "p", "t", "m", "alpha", "A1", "k_1", "pt", "gamma"]
    assert list(zfit.declare(" + ".join(f"{n}*Ppr" for n in names)).coefficients) == names


def test_a_column_is_an_input_and_the_output_may_be_named(cli, write):
    rows = "".join(f"{x},{3 * math.exp(0.4 * x)}\n" for x in range(8))
    outcome = cli("fit", write("depth,y\n" + rows), "--equation", "y = a*exp(b*depth)", "--json")
    assert outcome.json["coefficients"] == pytest.approx({"a": 3, "b": 0.4})


def test_the_report_repeats_the_equation_in_its_command():
    assert f'--equation "{TEXT}"' in zfit.fit(CHART, equation=TEXT, cv="off").summary.command


def test_an_implicit_form_can_be_declared():
    def dak(Tpr, r, A):
        c2 = A[6] / Tpr + A[7] / Tpr**2
        return (
            1
            + np.polyval([A[4], A[3], A[2], 0, A[1], A[0]], 1 / Tpr) * r
            + (A[5] + c2) * r**2
            - A[8] * c2 * r**5
            + A[9] * (1 + A[10] * r**2) * r**2 / Tpr**3 * np.exp(-A[10] * r**2)
        )

    implicit = {"unknown": "r", "residual": "r*Z - 0.27*Ppr/Tpr", "bracket": (0, 3)}
    model = zfit.declare(lambda Ppr, Tpr, r: dak(Tpr, r, DAK), implicit=implicit)
    assert model.z(3.0, 1.4) == pytest.approx(dak_by_scan(3.0, 1.4))


def awkward(Ppr, Tpr, a=0.3, b=-1.5, label="unused"):
    shared = np.sqrt(Ppr + np.log1p(Tpr) * 2) / (np.cosh(a) + np.abs(b) * Tpr**-2)
    powers = np.array([1.0, -2.0]) * shared
    return -(shared**b) + np.sum(np.exp(powers)) - 2**-Tpr / np.maximum(Ppr, 2) + shared * a


@given(st.floats(0.1, 15), st.floats(1.05, 3))
def test_a_traced_function_keeps_its_values_and_slopes(ppr, tpr):
    zfit.declare(awkward).save(saved := io.StringIO())
    model = zfit.load(saved.getvalue().encode())
    assert model.z(ppr, tpr) == pytest.approx(awkward(ppr, tpr), rel=1e-12)
    slope = (awkward(ppr, tpr, a=0.3 + 1e-6) - awkward(ppr, tpr, a=0.3 - 1e-6)) / 2e-6
    assert model.derivative("a", Ppr=ppr, Tpr=tpr) == pytest.approx(slope, rel=1e-5, abs=1e-7)


def test_a_traced_function_is_exported(tmp_path):
    zfit.declare(awkward).export(tmp_path / "z.py")
    assert runpy.run_path(str(tmp_path / "z.py"))["z_factor"](3, 1.5) == pytest.approx(
        awkward(3, 1.5)
    )


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda Ppr, a=1: a if Ppr > 3 else 1, "use groups"),
        (lambda Ppr, a=1: np.where(Ppr > 3, a, 1), "use groups"),
        (lambda Ppr, a=1: max(Ppr, a), "use groups"),
        (lambda Ppr, a=1: math.exp(a * Ppr), "np.exp"),
        (lambda Ppr, a=1: np.floor(a * Ppr), "no np.floor"),
        (lambda Ppr, a=1: (a, Ppr), "tuple"),
        (lambda Ppr, a=1: None, "NoneType"),
        (lambda Ppr, a=1: a * Ppr[0], "cannot become a form"),
        (lambda Ppr, *a: Ppr, "by name"),
    ],
)
def test_what_cannot_be_traced_says_why(function, words):
    with pytest.raises(zfit.InputError, match=words):
        zfit.declare(function)


@pytest.mark.parametrize(
    ("text", "words"),
    [("a + b", "no input"), ("1 + a*Z*Ppr", "both sides"), ("__import__(Ppr)", "not allowed")],
)
def test_a_bad_equation_is_refused(text, words):
    with pytest.raises(zfit.InputError, match=words):
        zfit.declare(text)


def test_a_form_and_an_equation_together_are_refused():
    with pytest.raises(zfit.InputError, match="two forms"):
        zfit.fit(REGIONAL, "dak", equation=TEXT)

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import user_form
from zfit import InputError
from zfit.expressions.parser import parse
from zfit.expressions.printing import infix

expressions = st.recursive(
    st.sampled_from(["x", "a", "2", "0.5", "pi"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*"), inner)
        | st.builds("({}/(2 + {}**2))".format, inner, inner)
        | st.builds("{}({})".format, st.sampled_from(["sin", "cos", "atan", "tanh", "-"]), inner)
    ),
    max_leaves=8,
)


@given(expressions)
def test_printing_round_trips(text):
    assert parse(infix(parse(text))) is parse(text)


@given(expressions)
def test_values_and_slopes_match_python(text):
    def python(x):
        return eval(text, {**vars(math), "x": x, "a": 0.7})  # noqa: S307

    model = user_form(text, {"a": 0.7})
    assert model.predict(x=1.3) == pytest.approx(python(1.3), abs=1e-12)
    slope = (python(1.3 + 1e-6) - python(1.3 - 1e-6)) / 2e-6
    assert model.derivative("x", x=1.3) == pytest.approx(slope, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "value", "slope"),
    [
        ("ln(x) + log(x)", 2 * math.log(2), 1),
        ("log10(x)", math.log10(2), 0.5 / math.log(10)),
        ("sqrt(x)*exp(x)", 2**0.5 * math.e**2, math.e**2 * (2**0.5 + 0.5 / 2**0.5)),
        ("tan(x)", math.tan(2), math.cos(2) ** -2),
        ("abs(1 - x)", 1, 1),
        ("-x**2", -4, -4),
        ("x**x", 4, 4 * (1 + math.log(2))),
    ],
)
def test_each_function(text, value, slope):
    model = user_form(text, {})
    assert [model.predict(x=2), model.derivative("x", x=2)] == pytest.approx([value, slope])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("9**9**9**9", "limit"),
        ("x**1000", "exponent"),
        ("x" + "+x" * 20_000, "limit"),
        ("-" * 400 + "x", "deeper"),
        ("(" * 300 + "x" + ")" * 300, "cannot be read|deeper"),
        ("__import__('os')", "not allowed"),
        ("x.real", "not arithmetic"),
        ("open(x)", "not allowed"),
        ("x if x else x", "not arithmetic"),
        ("x^2", r"\*\*"),
        ("1e999*x", "limit"),
        ("1/0 + x", "infinite"),
        ("x + q", "not declared"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        user_form(text, {})


def test_circular_terms_are_named():
    with pytest.raises(InputError, match="circular"):
        user_form("u", {}, terms={"u": "v + x", "v": "u"})


def test_an_undefined_point_is_nan_and_spoils_no_other():
    with pytest.warns(match="without a solution"):
        found = user_form("1/x", {}).predict(x=[0, 4])
    np.testing.assert_array_equal(found, [np.nan, 0.25])

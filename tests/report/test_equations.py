"""Recomputes Z from a report alone, as its reader would. The reading uses nothing of zfit's."""

import html
import math
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import zfit
from tests.support import REGIONAL, gerg_gases

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")
SIGNS = {
    "\u2212": "-",
    "\u2062": "*",
    "\u22c5": "*",
    "\u00d7": "*",
    "\u2061": "",
    "[": "(",
    "]": ")",
}
FUNCTIONS = {"exp": math.exp, "ln": math.log, "sqrt": math.sqrt, "log_10": math.log10}


def read(element):
    """MathML as arithmetic."""
    parts = [read(child) for child in element]
    match element.tag:
        case "msub":
            return "_".join(parts).replace(",", "_")
        case "msup":
            return f"{parts[0]}**({parts[1]})"
        case "mfrac":
            return f"(({parts[0]})/({parts[1]}))"
        case "msqrt":
            return f"sqrt({''.join(parts)})"
    return "".join(parts) or SIGNS.get(element.text, element.text)


def lines(page, pattern):
    found = re.findall(pattern, page, re.S)
    return [read(ElementTree.fromstring(f"<line>{each}</line>")).split("=") for each in found]


def recompute(page, given):
    """Each line in turn, from the printed constants; then the lowest root, if one is asked for."""
    constants, equations = (
        lines(page, r"<span>(<math.*?)</span>"),
        lines(page, r'class="equation">(.*?)</div>'),
    )

    def worked(guess):
        values = {**FUNCTIONS, **given, **guess}
        for name, arithmetic in constants + equations:
            values[name] = eval(arithmetic, {"__builtins__": {}}, values)  # noqa: S307
        return values

    solve = re.search(r"Solve the last equation for (\w+), .* between (\S+) and (\S+)\.<", page)
    if not solve:
        return worked({})
    grid = np.linspace(float(solve[2]), float(solve[3]), 60)[:-1] + 1e-9

    def residual(x):
        return worked({solve[1]: x})["0"]

    above = next(x for x in grid if residual(x) * residual(grid[0]) < 0)
    return worked({solve[1]: brentq(residual, above - grid[1] + grid[0], above, xtol=1e-14)})


def by_composition():
    return gerg_gases(8, 1, 1.02, by_gravity=False).drop(columns="truth")


@pytest.mark.parametrize(
    ("data", "form", "options"),
    [
        (REGIONAL, None, {}),
        (REGIONAL, "dak", {"tune": "form,rule"}),
        (REGIONAL, "dak", {"tune": "scale", "rule": "sutton_1985+hc_mixing+wichert_aziz"}),
        (REGIONAL, "beggs_brill", {"tune": "form"}),
        (by_composition, None, {}),
    ],
)
def test_z_can_be_recomputed_from_the_page(tmp_path, data, form, options):
    data = data() if callable(data) else pd.read_csv(data)
    result = zfit.fit(data, *filter(None, [form]), bootstrap=0, **options)
    result.report(tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    check = html.unescape(re.search(r"</b> With (.*?): ", page)[1])
    stated = {name: float(value) for name, value in re.findall(r"(\w+) = ([\d.e+-]+)", check)}
    symbols = {name[0] for name in lines(page, r"<tr><td>(<math.*?)</td>")}
    given = {
        name: stated.get(name[2:], 0.0) for name in symbols if re.fullmatch(r"y_[A-Zin]\w*", name)
    }
    given |= {"P": stated.pop("P"), "T": stated.pop("T"), "\u03b3_g": stated.get("gravity")}
    found = recompute(page, given)
    row = {"P (psia)": [given["P"]], "T (degR)": given["T"], **stated}
    assert found["Z"] == pytest.approx(result.model.evaluate(row).Z_model[0], rel=1e-9)
    assert f"Z = {found['Z']:.6g}." in page
    coefficients = {name for name, _ in lines(page, r"<span>(<math.*?)</span>")}
    assert set(found) - {"0", "\u03b3_g", *FUNCTIONS} <= symbols | coefficients

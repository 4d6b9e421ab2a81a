import base64
import io
import re
from xml.etree import ElementTree

import numpy as np
import pytest

import zfit
from tests.support import HOSTILE, gerg_gases

SVG = "{http://www.w3.org/2000/svg}"


def drawings_of(rows):
    page = io.StringIO()
    zfit.match(rows).report(page)
    found = re.findall(r"svg\+xml;base64,([^\"]+)", page.getvalue())
    return [ElementTree.fromstring(base64.b64decode(each)) for each in found]


def scale_of(drawing, anchor, coordinate):
    """From a place in the drawing to a value, as a reader gets it from the labels of an axis."""
    labels = [each for each in drawing.iter(f"{SVG}text") if each.get("text-anchor") == anchor]
    ticks = [each for each in labels if re.fullmatch(r"[\d.,]+", each.text)]
    places = [float(tick.get(coordinate)) for tick in ticks]
    return np.poly1d(np.polyfit(places, [float(tick.text.replace(",", "")) for tick in ticks], 1))


def test_the_lab_points_can_be_read_off_the_axes():
    rows = gerg_gases(1, 3, noise=0).drop(columns="truth")
    (drawing,) = drawings_of(rows)
    dots = drawing.find(f"{SVG}g[@class='lab']")
    pressures = scale_of(drawing, "middle", "x")([float(dot.get("cx")) for dot in dots])
    z = scale_of(drawing, "end", "y")([float(dot.get("cy")) for dot in dots])
    assert pressures == pytest.approx(rows["P (MPa)"], abs=0.03)
    assert z == pytest.approx(rows.Z, abs=3e-4)


def test_a_wells_name_stays_text():
    (drawing,) = drawings_of(gerg_gases(1, 0).drop(columns="truth").assign(sample=HOSTILE))
    assert drawing.find(f"{SVG}text").text.startswith("=1+1 </script><script>")
    assert not list(drawing.iter(f"{SVG}script"))

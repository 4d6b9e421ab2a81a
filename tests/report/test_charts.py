from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import zfit
from tests.support import CHART, REGIONAL, dak_by_scan, tuned_model
from zfit import charts


def new_axes(size=(7, 5.2)):
    figure = Figure(figsize=size, layout="constrained")
    FigureCanvasAgg(figure)
    return figure.add_subplot()


@pytest.mark.parametrize("size", [(7, 5.2), (5.6, 4)])
@pytest.mark.parametrize("of", ["z", "cr", "crtr", "cgp"])
@pytest.mark.parametrize("name", ["dak", "omobolanle", "form"])
def test_every_isotherm_has_a_label_that_is_clear_and_whole(name, of, size):
    ax = charts.isotherms(tuned_model(name) if name == "form" else name, of, ax=new_axes(size))
    ax.figure.canvas.draw()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) == len(ax.lines)
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(ax.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_the_curves_are_the_model():
    ppr, z = charts.isotherms("dak", tpr=[1.5], ax=new_axes()).lines[0].get_data()
    np.testing.assert_allclose(z[::50], [dak_by_scan(p, 1.5) for p in ppr[::50]])
    ppr, cgp = charts.isotherms("dak", "cgp", tpr=[1.5], ax=new_axes()).lines[0].get_data()
    np.testing.assert_allclose(cgp[1:-1], (1 - ppr / z * np.gradient(z, ppr))[1:-1], atol=1e-3)


def test_a_result_is_drawn_out_of_sample():
    result = zfit.fit(CHART, "azubuike", plain=True)
    dots = charts.cross_plot(result, ax=new_axes()).collections[-1]
    np.testing.assert_array_equal(dots.get_offsets()[:, 1], result.points["cv"])


@pytest.mark.parametrize(
    ("of", "suffix", "start"),
    [("z", "png", b"\x89PNG"), ("surface", "pdf", b"%PDF"), ("cross", "svg", b"<?xml")]
    + [(of, "png", b"\x89PNG") for of in ("residuals", "map", "ranking")],
)
def test_the_command_writes_each_format(cli, tmp_path, of, suffix, start):
    assert cli("chart", "dak", "--of", of, "--data", REGIONAL, "-o", f"c.{suffix}").code == 0
    assert (tmp_path / f"c.{suffix}").read_bytes().startswith(start)

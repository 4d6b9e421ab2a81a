"""A well's panel as SVG, for the report of a match.

matplotlib takes a quarter of a second for each, and a field has hundreds. A template takes a
hundredth of that, and prints sharper.
"""

import base64
import math
from typing import NamedTuple

import numpy as np

from zfit.expressions.tape import Array
from zfit.report.figures.style import GREY, ORANGE, isotherm_colours, one_line
from zfit.report.figures.well_panels import Curve, Dots, Panel
from zfit.report.page import templates

# The edges of the plot, in the units of the drawing. The legend hangs below it.
_LEFT, _RIGHT, _TOP, _BOTTOM = 62, 548, 34, 300
_MOST_TICKS = 7


class _Axis(NamedTuple):
    """The values from ``low`` to ``high``, laid from ``start`` to ``end`` of the drawing."""

    low: float
    high: float
    start: float
    end: float

    def place(self, values: Array) -> Array:
        share = (values - self.low) / (self.high - self.low)
        return np.asarray(self.start + share * (self.end - self.start)).round(1)

    def ticks(self) -> list[tuple[float, str]]:
        """Round values, each with its place."""
        least_step = (self.high - self.low) / _MOST_TICKS
        decade = 10.0 ** math.floor(math.log10(least_step))
        step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least_step)
        values = step * np.arange(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        decimals = max(-math.floor(math.log10(step)), 0)
        labels = [f"{value:,.{decimals}f}" for value in values]
        return list(zip(self.place(values).tolist(), labels, strict=True))


class _Plot(NamedTuple):
    x: _Axis
    y: _Axis

    def dots(self, dots: Dots) -> list[tuple[float, float]]:
        across, up = self.x.place(dots.pressure), self.y.place(dots.z)
        return list(zip(across.tolist(), up.tolist(), strict=True))

    def path(self, pressure: Array, z: Array) -> str:
        """An SVG path, broken where there is no Z."""
        steps, is_drawing = [], False
        for x, y in self.dots(Dots(pressure, z)):
            if math.isfinite(y):
                steps.append(f"{'L' if is_drawing else 'M'}{x:g} {y:g}")
            is_drawing = math.isfinite(y)
        return "".join(steps)

    def band(self, curve: Curve) -> str:
        """Out along the lower end of the interval, and back along the upper."""
        if not curve.band:
            return ""
        low, high = curve.band
        known = np.isfinite(low + high)
        pressure = curve.pressure[known]
        outline = np.append(pressure, pressure[::-1]), np.append(low[known], high[known][::-1])
        return self.path(*outline)


def well_picture(panel: Panel) -> tuple[str, str]:
    """Its name, and the drawing in base 64."""
    plot = _plot_around(panel)
    curves = [
        {
            "colour": colour,
            "temperature": curve.temperature,
            "band": plot.band(curve),
            "start": plot.path(curve.pressure, curve.start),
            "whole": plot.path(curve.pressure, curve.z),
            "measured": plot.path(curve.pressure, curve.measured),
        }
        for curve, colour in zip(panel.curves, isotherm_colours(len(panel.curves)), strict=True)
    ]
    drawing = (
        templates()
        .get_template("well.svg")
        .render(
            title=one_line(panel.name),
            along=panel.along,
            start_name=one_line(panel.start_name, 14),
            plot=plot,
            curves=curves,
            used=plot.dots(panel.used),
            left_out=plot.dots(panel.left_out),
            grey=GREY,
            orange=ORANGE,
        )
    )
    return panel.name, base64.b64encode(drawing.encode()).decode()


def _plot_around(panel: Panel) -> _Plot:
    pressures = [panel.used.pressure, panel.left_out.pressure]
    heights = [panel.used.z, panel.left_out.z]
    for curve in panel.curves:
        pressures.append(curve.pressure)
        heights += [curve.z, curve.start, *(curve.band or ())]
    return _Plot(_axis_around(pressures, _LEFT, _RIGHT), _axis_around(heights, _BOTTOM, _TOP))


def _axis_around(columns: list[Array], start: float, end: float) -> _Axis:
    values = np.concatenate(columns)
    values = values[np.isfinite(values)]
    margin = 0.04 * float(np.ptp(values)) or 0.01
    return _Axis(float(values.min()) - margin, float(values.max()) + margin, start, end)

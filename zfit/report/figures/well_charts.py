"""Charts of matches: Z against pressure, in the units of the data."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from zfit.errors import InputError
from zfit.model.loading import load_model
from zfit.report.figures.canvas import axes_or_new, dress, literal
from zfit.report.figures.style import GREY, ORANGE, isotherm_colours
from zfit.report.figures.well_panels import Curve, Panel, lab_of, panel_of
from zfit.workflows.results import Matching

_MOST_WELLS = 12
_START_STYLE: dict[str, Any] = {"color": GREY, "linewidth": 0.9}


def well(
    source: Any, sample: str | None = None, *, data: Any = None, ax: Axes | None = None
) -> Axes:
    """One sample's match, its start and its lab points; or, of several samples, each match.

    ``source`` is the result of ``zfit.match``, or its model with any ``data`` to draw on top.
    """
    model = source.model if isinstance(source, Matching) else load_model(source)
    if not model.samples:
        raise InputError(f"{model.name} is not a match. Draw its isotherms instead.")
    axes: Axes = axes_or_new(ax)
    names = [sample] if sample else model.samples[:_MOST_WELLS]
    lab = lab_of(source, model, data)
    panels = [panel_of(model, name, lab, every_isotherm=len(names) == 1) for name in names]
    if len(panels) == 1:
        _draw_alone(axes, panels[0])
        title = literal(names[0])
    else:
        _draw_together(axes, panels)
        title = f"{len(names)} of {len(model.samples)} matches"

    entries = len(axes.get_legend_handles_labels()[1])
    axes.legend(frameon=False, fontsize=8, ncols=2 if entries > 6 else 1)
    return dress(axes, title, panels[0].along, "$Z$")


def _draw_alone(ax: Axes, panel: Panel) -> None:
    """Each of its isotherms, with its interval and its start."""
    for curve, colour in zip(panel.curves, isotherm_colours(len(panel.curves)), strict=True):
        _draw_curve(ax, curve, colour, "match")
        if curve.band:
            ax.fill_between(curve.pressure, *curve.band, color=colour, alpha=0.13, lw=0)
        ax.plot(curve.pressure, curve.start, "--", **_START_STYLE)
    ax.plot([], [], "--", label=f"start ({literal(panel.start_name, 20)})", **_START_STYLE)
    _draw_points(ax, panel, "black", labelled=True)


def _draw_together(ax: Axes, panels: list[Panel]) -> None:
    """Each at its main temperature, in a colour of its own."""
    colours = map(tuple, colormaps["turbo"](np.linspace(0.05, 0.95, len(panels))))
    for panel, colour in zip(panels, colours, strict=True):
        _draw_curve(ax, panel.curves[0], colour, literal(panel.name, 24))
        _draw_points(ax, panel, colour, labelled=False)


def _draw_curve(ax: Axes, curve: Curve, colour: Any, name: str) -> None:
    """Solid between the measured pressures, and dotted beyond."""
    label = f"{name}, {curve.temperature}"
    ax.plot(curve.pressure, curve.measured, color=colour, linewidth=1.4, label=label)
    ax.plot(curve.pressure, curve.z, ":", color=colour, linewidth=1.2)


def _draw_points(ax: Axes, panel: Panel, colour: Any, labelled: bool) -> None:
    kinds = (
        (panel.used, "o", 14, colour, "lab"),
        (panel.left_out, "x", 40, ORANGE, "suspect, left out"),
    )
    for dots, marker, size, shade, text in kinds:
        if len(dots.z):
            label = text if labelled else None
            ax.scatter(dots.pressure, dots.z, size, [shade], marker=marker, zorder=3, label=label)

"""Charts of matches: Z against pressure, in the units of the data."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from zfit.errors import InputError
from zfit.export.description import in_words, user_units
from zfit.expressions.tape import Array
from zfit.model.binding import read_output
from zfit.model.file import SampleSpec
from zfit.model.gas_path import gas_at
from zfit.model.interface import AnyModel, base_of
from zfit.model.loading import load_model
from zfit.model.points import Points
from zfit.observations.samples import find_isotherms
from zfit.reading.read import read_data
from zfit.reading.vocabulary.units import convert
from zfit.report.figures.canvas import BLUE, GREY, ORANGE, axes_or_new, dress, literal
from zfit.templates.intervals import span_of
from zfit.workflows.results import Matching

_MOST_ISOTHERMS, _MOST_WELLS = 8, 12
_START_STYLE: dict[str, Any] = {"color": GREY, "linewidth": 0.9}


class _Lab(NamedTuple):
    """Measured points, with the ``member`` that each belongs to, and which the match used."""

    points: Points
    used: Array


@dataclass(frozen=True)
class _Well:
    """A model of one sample, and the axes and units that it is drawn in."""

    model: AnyModel
    sample: SampleSpec
    ax: Axes
    units: dict[str, str]

    @property
    def axes(self) -> tuple[str, str]:
        return ("P", "T") if "P" in self.sample.range else ("Ppr", "Tpr")

    def shown(self, pressures: Array) -> Array:
        is_absolute = self.axes[0] == "P"
        return np.asarray(convert(pressures, "psia", self.units["P"]) if is_absolute else pressures)

    def isotherm(self, level: float) -> Points:
        """From zero pressure to a little past the highest that was measured."""
        span = self.sample.range[self.axes[0]]
        p = np.union1d(np.linspace(0, 1.1 * span.high, 90), [span.low, span.high])
        t = np.full(len(p), level)
        columns = dict(zip(self.axes, (p, t), strict=True))
        if self.axes[0] == "P":
            gas = gas_at(self.sample, p)
            columns |= {"Ppr": p / gas["Ppc"], "Tpr": t / gas["Tpc"]}
        return Points(columns, np.arange(len(p)), member=np.zeros(len(p), int))

    def draw_curve(self, points: Points, colour: Any, name: str) -> Array:
        """Solid between the measured pressures, and dotted beyond. Returns Z."""
        pressure, temperature = self.axes
        p, z = points.columns[pressure], self.model.output_at(points)
        measured = np.where(self.sample.range[pressure].contains(p), z, np.nan)
        where = in_words({temperature: span_of(points.columns[temperature])}, self.units)
        self.ax.plot(self.shown(p), measured, color=colour, linewidth=1.4, label=f"{name}, {where}")
        self.ax.plot(self.shown(p), z, ":", color=colour, linewidth=1.2)
        return z

    def draw_points(self, lab: _Lab, colour: Any, labelled: bool) -> None:
        p, z = self.shown(lab.points.columns[self.axes[0]]), lab.points.measured
        kinds = (
            (lab.used, "o", 14, colour, "lab"),
            (~lab.used, "x", 40, ORANGE, "suspect, left out"),
        )
        for rows, marker, size, shade, text in kinds:
            if rows.any():
                label = text if labelled else None
                self.ax.scatter(
                    p[rows], z[rows], size, [shade], marker=marker, zorder=3, label=label
                )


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
    wells = [_well(model.only(name), axes) for name in names]
    lab = _lab_points(source, model, data)
    labs = [_of_member(lab, model.samples.index(name)) for name in names]
    if len(names) == 1:
        _draw_alone(wells[0], labs[0])
        title = literal(names[0])
    else:
        _draw_together(wells, labs)
        title = f"{len(names)} of {len(model.samples)} matches"

    entries = len(axes.get_legend_handles_labels()[1])
    axes.legend(frameon=False, fontsize=8, ncols=2 if entries > 6 else 1)
    along = f"P ({wells[0].units['P']})" if wells[0].axes[0] == "P" else "Ppr"
    return dress(axes, title, along, "$Z$")


def _well(model: AnyModel, ax: Axes) -> _Well:
    (member,) = model.members()
    assert member.sample, "a model with samples has a member for each"
    return _Well(model, member.sample, ax, user_units(member.correlation.provenance))


def _lab_points(source: Any, model: AnyModel, data: Any) -> _Lab | None:
    if isinstance(source, Matching):
        points = source.observations.points
        return _Lab(replace(points, member=points.sample), source.used)
    if data is None:
        return None
    read = read_data(data)
    measured = read_output(base_of(model).form, read).values
    return _Lab(replace(model.bind(read), measured=measured), np.ones(len(read), bool))


def _of_member(lab: _Lab | None, member: int) -> _Lab | None:
    if lab is None or member not in lab.points.member:
        return None
    rows = lab.points.member == member
    return _Lab(lab.points.take(rows), lab.used[rows])


def _draw_alone(well: _Well, lab: _Lab | None) -> None:
    """Each of its isotherms, with its interval and its start."""
    levels = [well.sample.temperature]
    if lab:
        levels = find_isotherms(lab.points.columns[well.axes[1]])[1].tolist()
        levels = levels[:: math.ceil(len(levels) / _MOST_ISOTHERMS)]
    shades = colormaps["viridis"](np.linspace(0, 0.85, len(levels))) if levels[1:] else [BLUE]
    start = base_of(well.model)
    for level, shade in zip(levels, shades, strict=True):
        points = well.isotherm(level)
        z = well.draw_curve(points, shade, "match")
        p = well.shown(points.columns[well.axes[0]])
        budget = well.model.error_budget(points, z)
        if budget:
            well.ax.fill_between(p, *budget.ends(z), color=shade, alpha=0.13, lw=0)
        well.ax.plot(p, start.output_at(points), "--", **_START_STYLE)
    well.ax.plot([], [], "--", label=f"start ({literal(start.name, 20)})", **_START_STYLE)
    if lab:
        well.draw_points(lab, "black", labelled=True)


def _draw_together(wells: list[_Well], labs: list[_Lab | None]) -> None:
    """Each at its main temperature, in a colour of its own."""
    colours = map(tuple, colormaps["turbo"](np.linspace(0.05, 0.95, len(wells))))
    for well, lab, colour in zip(wells, labs, colours, strict=True):
        well.draw_curve(
            well.isotherm(well.sample.temperature), colour, literal(well.sample.name, 24)
        )
        if lab:
            well.draw_points(lab, colour, labelled=False)

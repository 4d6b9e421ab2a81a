"""Charts of matches: Z against pressure, in the units of the data."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from zfit.errors import InputError
from zfit.export.description import in_words, user_units
from zfit.expressions.tape import Array
from zfit.model.binding import read_output
from zfit.model.loading import load_exportable
from zfit.model.matches import Matches
from zfit.model.points import Points
from zfit.observations.samples import find_isotherms
from zfit.reading.read import read_data
from zfit.reading.vocabulary.units import convert
from zfit.report.figures.canvas import BLUE, GREY, ORANGE, axes_or_new, dress, literal
from zfit.templates.intervals import Interval
from zfit.workflows.results.matched import MatchResult

_MOST_ISOTHERMS, _MOST_WELLS = 8, 12


def well(
    source: Any, sample: str | None = None, *, data: Any = None, ax: Axes | None = None
) -> Axes:
    """One sample's match, its start and its lab points; or, of several samples, each match.

    ``source`` is the result of ``zfit.match``, or its model with any ``data`` to draw on top.
    """
    matches = source.model if isinstance(source, MatchResult) else load_exportable(source)
    if not isinstance(matches, Matches):
        raise InputError(f"{matches.name} is not a match. Draw its isotherms instead.")
    axes: Axes = axes_or_new(ax)
    names = [sample] if sample else matches.samples[:_MOST_WELLS]
    pressure, units = matches.axes[0], user_units(matches.provenance)
    lab = _lab_points(source, matches, data)
    for name, colour in zip(
        names, map(tuple, colormaps["turbo"](np.linspace(0.05, 0.95, len(names)))), strict=True
    ):
        own = lab[:, lab[0] == matches.position(name)][1:]
        _draw(axes, matches.only(name), own, units, colour if len(names) > 1 else None)
    axes.legend(frameon=False, fontsize=8, ncols=1 + (len(axes.get_legend_handles_labels()[1]) > 6))
    title = (
        literal(names[0]) if len(names) == 1 else f"{len(names)} of {len(matches.samples)} matches"
    )
    return dress(axes, title, f"P ({units['P']})" if pressure == "P" else pressure, "$Z$")


def _lab_points(source: Any, matches: Matches, data: Any) -> Array:
    """Five rows: the match, pressure, temperature and Z of each point, and whether it was used."""
    if isinstance(source, MatchResult):
        points = source._observations.points
        rows = [points.sample, *(points.columns[name] for name in matches.axes), points.measured]
        return np.array([*rows, source._used])
    if data is None:
        return np.empty((5, 0))
    read = read_data(data)
    points = matches.bind(read)
    rows = [points.member, *(points.columns[name] for name in matches.axes)]
    return np.array([*rows, read_output(matches.start.form, read).values, np.ones(len(read))])


def _draw(ax: Axes, match: Matches, lab: Array, units: Mapping[str, str], colour: Any) -> None:
    """With a ``colour``, the match is one of several, and is drawn without its start."""
    (own,), (pressure, temperature), (p, t, z, used) = match.spec.samples, match.axes, lab

    def shown(values: Array) -> Array:
        return np.asarray(convert(values, "psia", units["P"]) if pressure == "P" else values)

    levels = [own.temperature]
    if len(t) and not colour:
        levels = find_isotherms(t)[1].tolist()
        levels = levels[:: -(-len(levels) // _MOST_ISOTHERMS)]
    shades = (
        colormaps["viridis"](np.linspace(0, 0.85, len(levels))) if levels[1:] else [colour or BLUE]
    )
    span = own.range[pressure]
    grid = np.union1d(np.linspace(0, 1.1 * span.high, 90), [span.low, span.high])
    inside = np.where(span.contains(grid), 1.0, np.nan)
    for level, shade in zip(levels, shades, strict=True):
        at = {
            pressure: grid,
            temperature: np.full(len(grid), level),
        }
        reduced = {
            f"{x}pr": at[name] / own.gas.get(f"{x}pc", 1.0)
            for x, name in zip("PT", match.axes, strict=True)
        }
        points = Points({**at, **reduced}, np.arange(len(grid)), member=np.zeros(len(grid), int))
        curve, where = (
            match.output_at(points),
            in_words({temperature: Interval(level, level)}, units),
        )
        label = f"{literal(own.name, 24)}, {where}" if colour else f"match, {where}"
        ax.plot(shown(grid), curve * inside, color=shade, linewidth=1.4, label=label)
        ax.plot(shown(grid), curve, ":", color=shade, linewidth=1.2)
        if not colour:
            ax.fill_between(
                shown(grid), *match.bounds_at(points, curve), color=shade, alpha=0.13, lw=0
            )
            ax.plot(shown(grid), match.start.output_at(points), "--", color=GREY, linewidth=0.9)
    if not colour:
        ax.plot(
            [],
            [],
            "--",
            color=GREY,
            linewidth=0.9,
            label=f"start ({literal(match.start.name, 20)})",
        )
    marks = (
        (used == 1, "o", colour or "black", "lab"),
        (used == 0, "x", ORANGE, "suspect, left out"),
    )
    for rows, marker, shade, label in marks:
        if rows.any():
            size = 14 if marker == "o" else 40
            ax.scatter(
                shown(p[rows]),
                z[rows],
                size,
                [shade],
                marker=marker,
                zorder=3,
                label=None if colour else label,
            )

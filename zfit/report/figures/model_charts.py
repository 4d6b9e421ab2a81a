"""Charts of a Z model: isotherms of Z or of compressibility, and the surface."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from zfit.errors import needless, require_choice
from zfit.expressions.tape import Array
from zfit.files import PathLike
from zfit.gas.properties import reduced_compressibility
from zfit.model.binding import label_positions
from zfit.model.correlation import Correlation
from zfit.model.loading import load_correlation
from zfit.model.one_gas_chart import as_chart, middling_gas
from zfit.model.points import Points
from zfit.model.standard_units import scales_of
from zfit.report.figures.canvas import SYMBOLS, axes_or_new, dress, literal
from zfit.report.figures.data_charts import Scored, scored
from zfit.report.figures.style import ORANGE
from zfit.templates.groups import LABEL
from zfit.templates.intervals import Interval

# The quantity, its axis label, and whose chart it is.
KINDS = {
    "z": ("Z", "$Z$", "Z factor"),
    "cr": ("Cr", r"$C_\mathrm{r} = c_\mathrm{g} P_\mathrm{pc}$", "Trube's chart"),
    "crtr": ("CrTr", r"$C_\mathrm{r} T_\mathrm{pr}$", "Mattar's chart"),
    "cgp": ("cgP", r"$c_\mathrm{g} P$", "Ghedan's chart"),
}
_USUAL = (1.05, 1.1, 1.2, 1.3, 1.4, 1.5, 1.7, 2.0, 2.4, 3.0)
# A label that is so many times its own size from every other curve is clear enough.
_CLEAR = 1.5


def _window(model: Correlation) -> tuple[Interval, Interval]:
    """The model's range; for a published one, no more than the Standing-Katz chart."""
    chart = {"Ppr": Interval(0.2, 15), "Tpr": Interval(1.05, 3)}
    spans = []
    for name, usual in chart.items():
        stated = model.range.get(name, usual)
        cut = Interval(max(stated.low, usual.low), min(stated.high, usual.high))
        whole = model.provenance.get("tuned") or cut.low >= cut.high
        spans.append(stated if whole and np.isfinite(stated.high - stated.low) else cut)
    return spans[0], spans[1]


def _values(model: Correlation, ppr: Array, tpr: Array, name: str, group: str | None) -> Array:
    columns = {"Ppr": ppr.ravel(), "Tpr": tpr.ravel()}
    if labels := model.form.labels:
        columns[LABEL] = np.full(ppr.size, label_positions(model.form, group or labels[0]))
    points = Points(columns, np.arange(ppr.size))
    z = model.output_at(points)
    values = reduced_compressibility(columns["Ppr"], columns["Tpr"], z, model.cgp_at(points))
    return {"Z": z, **values}[name].reshape(ppr.shape)


def _title(model: Correlation, what: str, group: str | None) -> str:
    labels, note = model.form.labels, "\nby its own pseudo-criticals" * model.has_own_rule
    return literal(f"{what}: {model.name}" + (f", {group or labels[0]}" if labels else "")) + note


def isotherms(
    model: Correlation | PathLike,
    of: str = "z",
    *,
    data: Any = None,
    tpr: Sequence[float] | None = None,
    group: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Z, or ``cr``, ``crtr`` or ``cgp``, against Ppr. Measured Z from ``data`` goes on top."""
    require_choice("chart", of, KINDS)
    given = load_correlation(model)
    points = None if data is None else scored(given, data).thinned()
    model, axes = as_chart(given, points.inputs if points else None), axes_or_new(ax)
    (pressures, temperatures), (name, label, what) = _window(model), KINDS[of]
    levels = list(tpr or [t for t in _USUAL if temperatures.low <= t <= temperatures.high])
    if not tpr and len(levels) < 4:
        levels = np.unique(np.linspace(temperatures.low, temperatures.high, 5).round(2)).tolist()
    logarithmic = of in ("cr", "crtr")
    low = max(pressures.low, 0.02 * pressures.high) if logarithmic else pressures.low
    ppr = (np.geomspace if logarithmic else np.linspace)(max(low, 1e-3), pressures.high, 400)
    curves = _values(model, *np.meshgrid(ppr, levels), name, group)
    shade = LogNorm(min(levels), max(levels) * (max(levels) / min(levels)) ** 0.2 + 1e-6, clip=True)
    colours = colormaps["viridis"](shade(np.array(levels)))
    for curve, colour in zip(curves, colours, strict=True):
        axes.plot(ppr, curve, color=colour, linewidth=1.2)
    if points:
        if of != "z":
            raise needless("Data can be drawn on the Z chart only.", "data")
        at_ppr, at_tpr = (_reduced(given, points, x, levels[0]) for x in "PT")
        dots = colormaps["viridis"](shade(at_tpr))
        axes.scatter(at_ppr, points.measured, s=9, c=dots, alpha=0.6, linewidths=0)
    dress(axes, _title(model, what, group), "Ppr", label)
    axes.set_title(f"curves: {SYMBOLS['Tpr']}", loc="right", fontsize=9, color="#555555", y=1.0)
    if logarithmic:
        axes.set(xscale="log", yscale="log")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axis.set_minor_formatter(NullFormatter())
    _label_curves(axes, ppr, curves, [f"{level:g}" for level in levels])
    result: Axes = axes
    return result


def _reduced(model: Correlation, points: Scored, letter: str, otherwise: float) -> Array:
    """Ppr or Tpr of the points. A form of P or T is drawn with the criticals of one gas."""
    if f"{letter}pr" in points.inputs:
        return points.inputs[f"{letter}pr"]
    if letter not in points.inputs:
        return np.full(len(points.measured), otherwise)
    factor, offset = (scales_of(model.form) or {}).get(letter, (1, 0))
    return (points.inputs[letter] * factor + offset) / middling_gas(model.standard)[f"{letter}pc"]


def _label_curves(ax: Axes, x: Array, curves: Array, texts: Sequence[str]) -> None:
    """Write on each curve where it stands most clear of the others and of earlier labels."""
    ax.autoscale_view()
    to_axes = ax.transScale + ax.transLimits
    paths = np.array([to_axes.transform(np.column_stack([x, curve])) for curve in curves])
    box = ax.get_window_extent()
    # The room that a label takes, as shares of the axes.
    room = np.array([30, 15]) * ax.figure.dpi / 72 / [box.width, box.height]
    placed: list[Array] = []
    for index, (path, text) in enumerate(zip(paths, texts, strict=True)):
        others = np.delete(paths, index, axis=0)[:, ::4].reshape(-1, 2)
        across, up = (np.subtract.outer(path[:, i], others[:, i]) / room[i] for i in (0, 1))
        score = np.fmin.reduce(across**2 + up**2, axis=1, initial=_CLEAR**2)
        free = ((path > room) & (path < 1 - room / 2)).all(axis=1)
        for spot in placed:
            free &= (np.abs(path - spot) > room).any(axis=1)
        if free.any():
            at = int(np.argmax(np.where(free, score, -1)))
            placed.append(path[at])
            backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.6, "alpha": 0.9}
            ax.text(x[at], curves[index, at], text, size=8, ha="center", va="center", bbox=backing)


def surface(
    model: Correlation | PathLike, *, data: Any = None, group: str | None = None, ax: Any = None
) -> Any:
    """Z over Ppr and Tpr, on 3D axes. Measured Z from ``data`` goes on top."""
    given, axes = load_correlation(model), axes_or_new(ax, projection="3d")
    points = None if data is None else scored(given, data).thinned()
    model = as_chart(given, points.inputs if points else None)
    ppr, tpr = np.meshgrid(*(np.linspace(span.low, span.high, 45) for span in _window(model)))
    z = _values(model, ppr, tpr, "Z", group)
    axes.plot_surface(ppr, tpr, z, cmap="viridis", linewidth=0.2, edgecolor="#FFFFFF66")
    if points:
        at_ppr, at_tpr = (_reduced(given, points, x, float(tpr.min())) for x in "PT")
        # Sorted by depth, the whole surface would hide them.
        axes.computed_zorder = False
        axes.scatter(at_ppr, at_tpr, points.measured, s=5, color=ORANGE, zorder=3, linewidths=0)
    axes.set(xlabel=SYMBOLS["Ppr"], ylabel=SYMBOLS["Tpr"], zlabel="$Z$")
    axes.set_title(_title(model, "Surface", group), loc="left", fontsize=11)
    axes.locator_params(nbins=5)
    for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
        axis.labelpad = 9
        axis.set_rotate_label(False)
    axes.view_init(elev=24, azim=-125)
    axes.set_box_aspect((4, 4, 2.8), zoom=0.92)
    return axes

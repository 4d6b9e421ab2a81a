"""The figures of a page, each as a name and a PNG in base 64."""

import base64
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from zfit.model.model import Model
from zfit.reading.data import Data
from zfit.reading.preview import curve, readings, sample_labels
from zfit.reading.vocabulary.units import convert
from zfit.report.figures import data_charts, model_charts
from zfit.report.figures.canvas import literal, render
from zfit.report.figures.data_charts import Scored
from zfit.report.figures.well_charts import well
from zfit.report.tables import best_of_each, percent
from zfit.workflows.results.matched import MatchResult
from zfit.workflows.results.ranking import Ranking

Picture = tuple[str, str]
_MOST_BARS = 12


def picture(
    name: str, draw: Callable[..., object], size: tuple[float, float] = (5.6, 4), **axes: Any
) -> Picture:
    """``draw`` takes the axes as ``ax``."""
    content = render(lambda figure: draw(ax=figure.add_subplot(**axes)), size, "png", 140)
    return name, base64.b64encode(content).decode()


def telling_picture(points: Scored) -> Picture:
    """The error at each point, before and after, against the user's own pressures."""

    def draw(ax: Any) -> None:
        data_charts.residuals(points, by="P" if points.conditions else None, ax=ax)
        ax.set_title("", loc="left")
        ax.set_ylabel(f"{points.errors()[1]}: model \u2212 measured")
        for text in ax.get_legend().get_texts():
            text.set_fontsize(10)

    return picture("The error at each point", draw, (5.6, 3.3))


def ranking_picture(ranking: Ranking) -> Picture:
    """The leading models, each under its best rule."""
    shown = best_of_each(ranking, _MOST_BARS, with_usual_dak=False)

    def draw(ax: Any) -> None:
        data_charts.bars(shown, ranking, ax, rules=False).set_title("", loc="left")
        if len({entry.rule for entry in ranking.entries if entry.statistics}) > 2:
            ax.set_xlabel(f"{ax.get_xlabel()}, each model under its best rule")

    return picture("Ranking", draw, (5.6, 3.3))


def cross_plots(ranking: Ranking) -> list[Picture]:
    """Of the leading models and DAK."""
    measured, output = ranking._observations.points.measured, ranking._best.output
    found = []
    for entry, predicted in ranking._leaders:
        title = f"{literal(entry.model, 20)}: AARE {percent((entry.statistics or {})['aare'])} %"
        first, _, rest = (entry.rule or "").partition("+")
        title += " (in-sample)" * bool(entry.seen)
        title += f"\n{literal(first, 32)}\n{literal(rest and f'+{rest}', 32)}"
        draw = partial(data_charts.small_cross_plot, title, measured, predicted, output)
        found.append(picture(f"Cross plot of {entry.model}", draw, (3.4, 3.75)))
    return found


def of_model(model: Model, points: Scored) -> list[Picture]:
    """Every chart that suits the model and its data."""
    charts: dict[str, Callable[..., object]] = {
        "Cross plot": partial(data_charts.cross_plot, points)
    }
    if model.form.is_z:
        charts = {"Isotherms": partial(model_charts.isotherms, model, data=points), **charts}
    for by in [*list(points.inputs)[:2], *(["sample"] if points.sample_names else [])]:
        charts[f"Residuals by {by}"] = partial(data_charts.residuals, points, by=by)
    if len(points.inputs) > 1:
        charts["Error map"] = partial(data_charts.error_map, points)
    if model.form.is_z:
        charts["Compressibility"] = partial(model_charts.isotherms, model, "cgp")
        charts["Surface"] = partial(model_charts.surface, model)
    return [
        picture(name, draw, projection="3d" if name == "Surface" else None)
        for name, draw in charts.items()
    ]


def of_points(data: Data) -> Picture | None:
    """The data as they were read; None while they have no pressure and Z."""
    pressure = "P" if all(table.has("P") for table in data.tables) else "Ppr"
    curves = [found for table in data.tables if (found := curve(table, pressure))]
    if len(curves) < len(data.tables):
        return None
    x, z = np.hstack(curves)
    if pressure == "P":
        unit = {own.quantity: own.unit for own in readings(data.tables[0])}.get("P") or "psia"
        x, pressure = convert(x, "psia", unit), f"P ({unit})"
    labels = [sample_labels(table) for table in data.tables]
    names = [
        np.full(len(table.lines), table.source) if own is None else own
        for table, own in zip(data.tables, labels, strict=True)
    ]
    samples = np.unique(np.concatenate([own.astype(object) for own in names]), return_inverse=True)[
        1
    ]
    draw = partial(data_charts.measured_points, x, z, samples, data.excluded, pressure)
    return picture(f"Measured Z against {pressure}", draw, (5.6, 3.3))


def of_well(result: MatchResult, sample: str) -> Picture:
    """One sample's panel."""
    return picture(sample, partial(well, result, sample), (5.6, 3.8))

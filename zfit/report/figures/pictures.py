"""The figures of a page, each as a name and a PNG in base 64."""

import base64
from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from zfit.gas.names import rule_in_table
from zfit.model.correlation import Correlation
from zfit.model.names import model_in_words
from zfit.report.figures import data_charts, model_charts
from zfit.report.figures.canvas import Margins, literal, render
from zfit.report.figures.data_charts import Scored
from zfit.report.numbers import percent
from zfit.workflows.compare import leading_places
from zfit.workflows.results import Comparison, Entry

Picture = tuple[str, str]
_MOST_BARS = 12
# In inches, of the small type in which samples are named along an axis.
_LETTER_WIDTH = 0.07


def picture(
    name: str,
    draw: Callable[..., object],
    size: tuple[float, float] = (5.6, 4),
    margins: Margins | None = None,
    **axes: Any,
) -> Picture:
    """``draw`` takes the axes as ``ax``."""

    def on_new_axes(figure: Figure) -> None:
        ax = figure.add_subplot(**axes)
        # A small picture needs few ticks, and they are most of the cost of drawing it.
        ax.locator_params(nbins=5)
        draw(ax=ax)

    content = render(on_new_axes, size, "png", 140, margins)
    return name, base64.b64encode(content).decode()


def telling_picture(points: Scored) -> Picture:
    """The error at each point, before and after, against the user's own pressures."""

    def draw(ax: Any) -> None:
        data_charts.residuals(points, by="P" if points.conditions else None, ax=ax)
        ax.set_title("", loc="left")
        ax.set_ylabel(f"{points.errors()[1]}: model \u2212 measured")
        for text in ax.get_legend().get_texts():
            text.set_fontsize(10)

    return picture("The error at each point", draw, (5.6, 3.3), Margins(top=0.3))


def ranking_picture(ranking: Comparison) -> Picture:
    """The leading models, each under its best rule."""
    scored = [entry for entry in ranking.entries if entry.statistics]
    shown = [scored[place] for place in leading_places(scored, _MOST_BARS, None, with_dak=False)]

    def draw(ax: Any) -> None:
        data_charts.bars(shown, ranking, ax, rules=False).set_title("", loc="left")
        if len({entry.rule for entry in scored}) > 2:
            ax.set_xlabel(f"{ax.get_xlabel()}, each model under its best rule")

    return picture("Ranking", draw, (5.6, 3.3))


def cross_plots(ranking: Comparison) -> list[Picture]:
    """Of the leading models and DAK."""
    pictures = []
    for leader in ranking.leaders:
        title, measured = _title(leader.entry), leader.points.measured
        draw = partial(
            data_charts.small_cross_plot, title, measured, leader.predicted, leader.model.output
        )
        pictures.append(picture(f"Cross plot of {leader.entry.model}", draw, (3.4, 3.75)))
    return pictures


def _title(entry: Entry) -> str:
    """The model and its error, then its rule."""
    name = literal(model_in_words(entry.model), 26)
    title = f"{name}: AARE {percent((entry.statistics or {})['aare'])} %"
    if entry.seen:
        title += " (in-sample)"
    has_rule = entry.rule and entry.model != "general"
    return f"{title}\n{literal(rule_in_table(str(entry.rule)), 42) if has_rule else ''}"


def of_model(model: Correlation, points: Scored) -> list[Picture]:
    """Every chart that suits the model and its data."""
    charts: dict[str, Callable[..., object]] = {
        "Cross plot": partial(data_charts.cross_plot, points)
    }
    if model.gives_z:
        charts = {"Isotherms": partial(model_charts.isotherms, model, data=points), **charts}
    for by in [*list(points.inputs)[:2], *(["sample"] if points.sample_names else [])]:
        charts[f"Residuals by {by}"] = partial(data_charts.residuals, points, by=by)
    if len(points.inputs) > 1:
        charts["Error map"] = partial(data_charts.error_map, points)
    if model.gives_z:
        charts["Compressibility"] = partial(model_charts.isotherms, model, "cgp")
        charts["Surface"] = partial(model_charts.surface, model)
    longest_name = max((len(literal(name, 18)) for name in points.sample_names), default=0)
    margins = {
        "Residuals by sample": Margins(bottom=0.4 + _LETTER_WIDTH * longest_name),
        "Error map": Margins(right=0.35),
        "Surface": Margins(left=0.1, right=0.1, bottom=0.15),
    }
    return [
        picture(
            name,
            draw,
            margins=margins.get(name, Margins()),
            projection="3d" if name == "Surface" else None,
        )
        for name, draw in charts.items()
    ]

"""The figures of a paper. Every mark stays a vector."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from zfit.expressions.tape import Array
from zfit.report.figures import data_charts, model_charts
from zfit.report.figures.canvas import dress, literal, render
from zfit.report.figures.data_charts import Scored, scored
from zfit.report.figures.style import BLUE, GREY
from zfit.report.paper.tables import short_title
from zfit.validation.verdict import Rival
from zfit.workflows.results import Fit


@dataclass(frozen=True)
class PaperFigure:
    """``draw`` takes a matplotlib figure of that ``size``, in inches."""

    name: str
    caption: str
    draw: Callable[[Any], object]
    size: tuple[float, float] = (6.3, 3.4)

    def content(self, kind: str) -> bytes:
        """As a file of that kind."""

        def draw(figure: Any) -> None:
            self.draw(figure)
            for artist in figure.findobj():
                artist.set_rasterized(False)

        return render(draw, self.size, kind, 200)


def paper_figures(fit: Fit, rivals: Sequence[Rival]) -> list[PaperFigure]:
    """Those that the fit's inputs allow."""
    points, measured = fit.observations.points, fit.points["measured"]
    series = {"this work, in-sample": fit.points["fit"]}
    if "cv" in fit.points:
        series["this work, cross-validated"] = fit.points["cv"]
    ours = list(series)[-1]
    with np.errstate(all="ignore"):
        theirs = {
            literal(short_title(r.identity), 34): r.predictor.predict(points) for r in rivals[:2]
        }
    pair = {**dict(list(theirs.items())[:1]), ours: series[ours]}
    errors = replace(scored(fit), predictions=pair)
    figures = [
        PaperFigure(
            "cross_plots",
            f"Predicted against measured {fit.model.output}.",
            partial(_cross_plots, series | theirs, measured, fit.model.output),
            (6.3, 3.2 * -(-len(series | theirs) // 2)),
        ),
        PaperFigure("histogram", "The distribution of the errors.", partial(_histogram, errors)),
        PaperFigure("trend", "The trend of the errors.", partial(_trend, errors)),
    ]
    if fit.model.gives_z:
        caption = "The isotherms of the new correlation. The measured points are coloured by Tpr."
        figures.append(PaperFigure("isotherms", caption, partial(_isotherms, fit), (6.3, 4.6)))
    return figures


def _cross_plots(series: dict[str, Array], measured: Array, output: str, figure: Any) -> None:
    rows = -(-len(series) // 2)
    for place, (title, predicted) in enumerate(series.items(), 1):
        ax = figure.add_subplot(rows, min(len(series), 2), place)
        data_charts.small_cross_plot(title, measured, predicted, output, ax)


def _histogram(points: Scored, figure: Any) -> None:
    """The few errors beyond the axis are counted in its end bins."""
    (series, label), ax = points.errors(), figure.add_subplot()
    limit = float(np.quantile(np.abs(list(series.values())), 0.99)) or 1.0
    bins = np.linspace(-limit, limit, 32)
    for (name, errors), colour in zip(series.items(), (GREY, BLUE)[-len(series) :], strict=True):
        ax.hist(np.clip(errors, -limit, limit), bins, color=colour, alpha=0.6, label=name)
    ax.legend(frameon=False, fontsize=8, loc="lower right", bbox_to_anchor=(1, 1), ncols=2)
    dress(ax, "", f"{label}; the end bins hold all beyond them", "points")


def _trend(points: Scored, figure: Any) -> None:
    by = "P" if points.conditions or "P" in points.inputs else None
    data_charts.residuals(points, by=by, ax=figure.add_subplot()).set_title("", loc="left")


def _isotherms(fit: Fit, figure: Any) -> None:
    ax = model_charts.isotherms(fit.model, data=fit, ax=figure.add_subplot())
    if fit.model.form.is_z:
        ax.set_title("", loc="left")

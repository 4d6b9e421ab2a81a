"""Charts of a model against data: the cross plot, residuals, the error map and the ranking."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from zfit.errors import InputError, Option, require_choice
from zfit.expressions.tape import Array
from zfit.model.loading import load_model
from zfit.model.model import Model
from zfit.model.observations import MEASURED, SAMPLE, observe
from zfit.model.residuals import errors, is_one_signed
from zfit.reading.data import read_data
from zfit.report.canvas import BLUE, GREY, ORANGE, axes_or_new, dress, literal
from zfit.report.tables import percent
from zfit.workflows.results.fitted import FitResult
from zfit.workflows.results.ranking import Ranking

_MOST_DOTS = 8000


@dataclass(frozen=True)
class Scored:
    """Measured values and the predictions to draw, by their legend entry. The last is the main."""

    output: str
    inputs: Mapping[str, Array]
    measured: Array
    predictions: Mapping[str, Array]
    samples: Array
    sample_names: tuple[str, ...]

    def thinned(self) -> Scored:
        """No more points than a figure can show."""
        if len(self.measured) <= _MOST_DOTS:
            return self
        rows = np.random.default_rng(0).choice(len(self.measured), _MOST_DOTS, replace=False)
        return replace(
            self,
            inputs={name: column[rows] for name, column in self.inputs.items()},
            measured=self.measured[rows],
            predictions={name: column[rows] for name, column in self.predictions.items()},
            samples=self.samples[rows],
        )

    def errors(self) -> tuple[dict[str, Array], str]:
        """The errors of each prediction, and their axis label."""
        relative = is_one_signed(self.measured)
        found = {
            name: errors(self.measured, predicted, relative) * (100 if relative else 1)
            for name, predicted in self.predictions.items()
        }
        return found, "error (%)" if relative else "error"


def scored(source: Any, data: Any = None) -> Scored:
    """From a fit's result alone, or from a model and data."""
    if isinstance(data, Scored | FitResult):
        return scored(data)
    if isinstance(source, Scored):
        return source
    if isinstance(source, FitResult):
        points, form = source.points, source.model.form
        predictions = {"published": points["published"]}
        if source.tuned:
            kind = "out-of-sample" if "cv" in points else "in-sample"
            predictions = predictions if source._start.form.spec.citation else {}
            predictions[f"tuned, {kind}"] = points.get("cv", points["fit"])
        inputs, names = {n: points[n] for n in form.inputs}, source._observations.sample_names
        return Scored(form.output, inputs, points["measured"], predictions, points["sample"], names)
    if data is None:
        raise InputError("This chart needs measured values.", "Add {}.", Option("data", "FILE"))
    model: Model = load_model(source)
    seen = observe(model, read_data(data))
    columns = seen.points.columns
    inputs = {name: columns[name] for name in model.form.inputs}
    predictions = {literal(model.name, 30): model.output_at(seen.points)}
    return Scored(
        model.form.output,
        inputs,
        columns[MEASURED],
        predictions,
        columns[SAMPLE],
        seen.sample_names,
    )


def _dots(ax: Axes, x: Array, series: Mapping[str, Array]) -> None:
    size = 16 if len(x) < 300 else 7
    for (name, y), colour in zip(series.items(), (GREY, BLUE)[-len(series) :], strict=True):
        ax.scatter(
            x, y, s=size, color=colour, alpha=0.6, linewidths=0, label=name, rasterized=size < 10
        )
    _legend(ax)


def _legend(ax: Axes) -> None:
    """Above the axes, where it can hide no point."""
    handles, labels = ax.get_legend_handles_labels()
    options = {"frameon": False, "fontsize": 8, "handletextpad": 0.2, "columnspacing": 0.8}
    ax.legend(
        handles, labels, loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderpad=0, **options
    )


def cross_plot(source: Any, data: Any = None, *, ax: Axes | None = None) -> Axes:
    """Predicted against measured, with the 45-degree line."""
    points, axes = scored(source, data).thinned(), axes_or_new(ax)
    _dots(axes, points.measured, points.predictions)
    ends = points.measured.min(), points.measured.max()
    axes.plot(ends, ends, color="black", linewidth=0.8)
    return dress(axes, "Cross plot", f"measured {points.output}", f"predicted {points.output}")


def residuals(
    source: Any, data: Any = None, *, by: str | None = None, ax: Axes | None = None
) -> Axes:
    """Errors against an input, such as ``Ppr`` or ``Tpr``, or by ``sample``."""
    points, axes = scored(source, data).thinned(), axes_or_new(ax)
    by = by or next(iter(points.inputs))
    require_choice("axis", by, [*points.inputs, "sample"])
    series, label = points.errors()
    axes.axhline(0, color="black", linewidth=0.8)
    _dots(axes, points.samples if by == "sample" else points.inputs[by], series)
    if by == "sample" and (names := points.sample_names):
        ticks = range(0, len(names), -(-len(names) // 30))
        axes.set_xticks(ticks, [literal(names[i], 18) for i in ticks], rotation=90, fontsize=7)
    return dress(axes, "Residuals", by, label)


def error_map(source: Any, data: Any = None, *, ax: Axes | None = None) -> Axes:
    """Each point's error as a colour, over the first two inputs."""
    points, axes = scored(source, data).thinned(), axes_or_new(ax)
    if len(points.inputs) < 2:
        raise InputError("An error map needs a form with two inputs. Draw the residuals instead.")
    (x, y, *_), (series, label) = points.inputs, points.errors()
    name, error = list(series.items())[-1]
    limit = float(np.quantile(np.abs(error), 0.98)) or 1.0
    dots = axes.scatter(
        points.inputs[x],
        points.inputs[y],
        c=error,
        s=22 if len(error) < 2000 else 9,
        cmap="coolwarm",
        vmin=-limit,
        vmax=limit,
        linewidths=0,
        rasterized=len(error) > 300,
    )
    axes.figure.colorbar(dots, ax=axes, label=label, extend="both")
    return dress(axes, f"Error map: {name}", x, y)


def ranking(result: Ranking, *, most: int = 25, ax: Axes | None = None) -> Axes:
    """The best entries of ``compare``, by AARE."""
    scores = [(e, e.statistics["aare"]) for e in result.entries if e.statistics][:most]
    entries = [(entry, aare) for entry, aare in scores if aare is not None]
    axes = axes_or_new(ax, (7, 1.5 + 0.22 * len(entries)))
    several = len({entry.rule for entry, _ in entries}) > 1
    names = [literal(f"{e.model}, {e.rule}" if several else e.model, 80) for e, _ in entries]
    values = np.array([aare for _, aare in entries] or [1.0])
    # One wild model would flatten the rest, so its bar is cut. Its label tells the truth.
    lengths = np.minimum(values, 6 * np.median(values))
    for whole, colour, label in ((True, BLUE, "95 % or more in range"), (False, ORANGE, "fewer")):
        rows = [i for i, (e, _) in enumerate(entries) if ((e.in_range or 0) >= 95) == whole]
        if rows:
            bars = axes.barh(rows, lengths[rows], color=colour, label=label)
            texts = [percent(values[i]) + " (cut)" * bool(lengths[i] < values[i]) for i in rows]
            axes.bar_label(bars, texts, padding=3, fontsize=8)
    axes.set_yticks(range(len(names)), names, fontsize=8)
    axes.margins(x=0.25, y=0.01)
    axes.invert_yaxis()
    _legend(axes)
    return dress(axes, "Ranking", "cross-validated AARE (%)" if result.scheme else "AARE (%)", "")

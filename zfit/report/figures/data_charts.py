"""Charts of a model against data: the cross plot, residuals, the error map and the ranking."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from zfit.errors import InputError, Option, require_choice
from zfit.export.description import user_units
from zfit.expressions.tape import Array
from zfit.model.correlation import Correlation
from zfit.model.loading import load_correlation
from zfit.model.names import model_in_table, model_in_words
from zfit.observations.observe import Observations, observe
from zfit.observations.residuals import errors, is_one_signed
from zfit.reading.read import read_data
from zfit.reading.vocabulary.units import convert
from zfit.report.figures.canvas import axes_or_new, dress, literal
from zfit.report.figures.style import BLUE, GREY, ORANGE
from zfit.report.numbers import percent
from zfit.workflows.compare import mean_error
from zfit.workflows.results import Comparison, Entry, Fit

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
    # P and T in the units of the data, by their axis labels.
    conditions: Mapping[str, Array] = field(default_factory=dict)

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
            conditions={name: column[rows] for name, column in self.conditions.items()},
        )

    def errors(self) -> tuple[dict[str, Array], str]:
        """The errors of each prediction, and their axis label."""
        relative = is_one_signed(self.measured)
        by_name = {
            name: errors(self.measured, predicted, relative) * (100 if relative else 1)
            for name, predicted in self.predictions.items()
        }
        return by_name, "error (%)" if relative else "error"


def scored(source: Any, data: Any = None) -> Scored:
    """From a fit's result alone, or from a model and data."""
    if isinstance(data, Scored | Fit):
        return scored(data)
    if isinstance(source, Scored):
        return source
    if isinstance(source, Fit):
        return _of_fit(source)
    if data is None:
        raise InputError("This chart needs measured values.", "Add {}.", Option("data", "FILE"))
    model: Correlation = load_correlation(source)
    observations = observe(model, read_data(data))
    columns = observations.points.columns
    inputs = {name: columns[name] for name in model.form.inputs}
    predictions = {literal(model.name, 30): model.output_at(observations.points)}
    return Scored(
        model.form.output,
        inputs,
        observations.points.measured,
        predictions,
        observations.points.sample,
        observations.sample_names,
        conditions(observations),
    )


def _of_fit(fit: Fit) -> Scored:
    points, start = fit.points, fit.start
    predictions = {}
    if start.has_pedigree:
        name = literal(model_in_words(start.name), 26)
        before = "starting model" if start.is_tuned else f"{name}, untuned"
        predictions[before] = points["published"]
    if fit.tuned:
        kind = "out-of-sample" if "cv" in points else "in-sample"
        predictions[f"tuned, {kind}"] = points.get("cv", points["fit"])
    elif not (predictions and np.array_equal(points["fit"], points["published"])):
        predictions[f"{literal(model_in_words(fit.model.name), 26)}, as kept"] = points["fit"]
    return Scored(
        output=fit.model.output,
        inputs={name: points[name] for name in fit.model.inputs},
        measured=points["measured"],
        predictions=predictions,
        samples=points["sample"],
        sample_names=fit.observations.sample_names,
        conditions=conditions(fit.observations),
    )


def conditions(observations: Observations) -> dict[str, Array]:
    """P and T as the data gave them, if they did."""
    columns, units = observations.points.columns, user_units({"units": observations.units})
    return {
        f"{name} ({units[name]})": convert(columns[name], standard, units[name])
        for name, standard in (("P", "psia"), ("T", "degR"))
        if name in columns and "Ppr" in columns and not np.isnan(columns[name]).any()
    }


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


def small_cross_plot(title: str, measured: Array, predicted: Array, output: str, ax: Axes) -> Axes:
    """One of several side by side. All have the limits of the measured values."""
    rows = slice(None, None, -(-len(measured) // _MOST_DOTS))
    margin = 0.06 * np.ptp(measured) or 0.1
    ends = measured.min() - margin, measured.max() + margin
    ax.scatter(measured[rows], predicted[rows], s=7, color=BLUE, alpha=0.55, linewidths=0)
    ax.plot(ends, ends, color="black", linewidth=0.7)
    ax.set(xlim=ends, ylim=ends, aspect="equal")
    if hidden := np.count_nonzero(~((predicted >= ends[0]) & (predicted <= ends[1]))):
        ax.text(0.04, 0.93, f"{hidden:,} off the chart", transform=ax.transAxes, color=ORANGE)
    dress(ax, "", f"measured {output}", f"predicted {output}").set_title(title, loc="left", size=9)
    return ax


def residuals(
    source: Any, data: Any = None, *, by: str | None = None, ax: Axes | None = None
) -> Axes:
    """Errors against an input such as ``Ppr``, against ``P`` or ``T``, or by ``sample``."""
    points, axes = scored(source, data).thinned(), axes_or_new(ax)
    by = by or next(iter(points.inputs))
    along = {name.split()[0]: (name, x) for name, x in points.conditions.items()}
    along |= {name: (name, x) for name, x in {**points.inputs, "sample": points.samples}.items()}
    require_choice("axis", by, along)
    series, label = points.errors()
    axes.axhline(0, color="black", linewidth=0.8)
    _dots(axes, along[by][1], series)
    if by == "sample" and (names := points.sample_names):
        ticks = range(0, len(names), -(-len(names) // 30))
        axes.set_xticks(ticks, [literal(names[i], 18) for i in ticks], rotation=90, fontsize=7)
    return dress(axes, "Residuals", along[by][0], label)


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


def ranking(result: Comparison, *, most: int = 25, ax: Axes | None = None) -> Axes:
    """The best entries of ``compare``, by AARE."""
    scored = [entry for entry in result.entries if entry.statistics]
    if any(entry.seen for entry in scored):
        # A model that has seen the data stands where its error puts it, and is marked.
        scored.sort(key=mean_error)
    return bars(scored[:most], result, ax)


def bars(shown: Sequence[Entry], result: Comparison, ax: Axes | None, rules: bool = True) -> Axes:
    """Some entries of a ranking."""
    entries, errors = [], []
    for entry in shown:
        aare = (entry.statistics or {}).get("aare")
        if aare is not None:
            entries.append(entry)
            errors.append(aare)
    axes = axes_or_new(ax, (7, 1.5 + 0.22 * len(entries)))
    # One wild model would flatten the rest, so its bar is cut. Its label tells the truth.
    longest = 6 * float(np.median(errors or [1.0]))
    mostly_in_range = np.array([(entry.in_range or 0) >= 95 for entry in entries], bool)
    _add_bars(axes, np.flatnonzero(mostly_in_range), errors, longest, BLUE, "95 % or more in range")
    _add_bars(axes, np.flatnonzero(~mostly_in_range), errors, longest, ORANGE, "fewer")

    with_rules = rules and len({entry.rule for entry in entries}) > 1
    names = [
        literal(model_in_table(entry.model, entry.rule if with_rules else None), 80)
        + (" (in-sample)" if entry.seen else "")
        for entry in entries
    ]
    axes.set_yticks(range(len(names)), names, fontsize=8)
    axes.margins(x=0.25, y=0.01)
    axes.invert_yaxis()
    _legend(axes)
    return dress(axes, "Ranking", "cross-validated AARE (%)" if result.scheme else "AARE (%)", "")


def _add_bars(
    ax: Axes, rows: Array, errors: list[float], longest: float, colour: str, label: str
) -> None:
    if not len(rows):
        return
    values = np.array(errors)[rows]
    drawn = ax.barh(rows, np.minimum(values, longest), color=colour, label=label)
    texts = [percent(value) + (" (cut)" if value > longest else "") for value in values]
    ax.bar_label(drawn, texts, padding=3, fontsize=8)

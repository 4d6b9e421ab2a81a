"""The HTML report, and the short forms that Jupyter shows. Jinja escapes all users' text."""

import base64
from collections.abc import Callable
from functools import cache, partial
from typing import Any, cast

from jinja2 import Environment, PackageLoader, StrictUndefined

from zfit.export.code.languages import LANGUAGES
from zfit.export.code.source import input_names, main_name, source_code
from zfit.export.description import describe
from zfit.model.loading import load_model
from zfit.model.model import Model
from zfit.model.observations import MEASURED, SAMPLE
from zfit.report import tables
from zfit.report.commands import command_line
from zfit.report.tables import Table
from zfit.templates.groups import LABEL
from zfit.templates.intervals import describe_box
from zfit.templates.jumps import describe_group
from zfit.version import __version__
from zfit.workflows.results.fitted import FitResult
from zfit.workflows.results.ranking import Ranking

Picture = tuple[str, str]


@cache
def templates() -> Environment:
    loader = PackageLoader("zfit.report", "assets")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)


def fragment(lead: str, shown: list[Table], notes: list[str], equation: str = "") -> str:
    template = templates().get_template("fragment.html")
    return template.render(
        lead=lead, tables=[t for t in shown if t.rows], notes=notes, equation=equation
    )


def fit_fragment(result: FitResult) -> str:
    """A fit in a notebook."""
    shown = [tables.error_table(result, ("aare", "max_are", "mre", "rmse", "rss", "r2"))]
    shown += [
        tables.group_table(result),
        *([tables.search_table(result)] if result.search[1:] else []),
    ]
    notes = [tables.method_line(result), *tables.audit_lines(result), *result.warnings]
    return fragment(str(result.verdict), shown, notes)


def ranking_fragment(ranking: Ranking) -> str:
    """A ranking in a notebook."""
    notes = [*tables.ranking_notes(ranking), *ranking.warnings]
    return fragment(tables.ranking_conclusion(ranking), [tables.ranking_table(ranking)], notes)


def model_fragment(model: Model) -> str:
    """A model in a notebook."""
    lead, *notes = describe(model)[:-1]
    return fragment(lead, [_values(model)], notes, model.equation)


def _values(model: Model) -> Table:
    return Table(["", "value"], [[name, repr(value)] for name, value in model.coefficients.items()])


def fit_page(result: FitResult) -> str:
    """The report on a fit or a search."""
    from zfit.report.data_charts import scored

    seen = result._observations
    suspects = [[s.kind, s.sample, s.where, s.reason] for s in result.suspects]
    files = [name for name, _ in seen.data.sources]
    verb = "search" if result.search else "fit"
    return _page(
        result.model,
        title=f"{result.model.form.output} correlation for {', '.join(files)}",
        verdict=result.verdict.sentences,
        tone={"better": "good", "unphysical": "bad", "worse": "bad"}.get(
            result.verdict.outcome, ""
        ),
        headline=tables.error_table(result, ("aare", "max_are", "mre", "rmse")),
        reading=[*seen.data.account(), tables.method_line(result)],
        warnings=result.warnings,
        coefficients=tables.coefficient_table(result),
        validation=[
            table
            for build in (
                tables.error_table,
                tables.search_table,
                tables.group_table,
                tables.jump_table,
            )
            if (table := build(result)).rows
        ],
        audit=tables.audit_lines(result),
        suspects=Table(["", "sample", "where", "measured value"], suspects, 4),
        pictures=_pictures(result.model, scored(result), []),
        command=command_line(verb, files, result.model.provenance["options"]),
        sources=seen.data.sources,
    )


def ranking_page(ranking: Ranking) -> str:
    """The report on a comparison. Its equation and calculator are those of the first model."""
    from zfit.report import data_charts
    from zfit.report.canvas import literal

    seen, best = ranking._observations, load_model(cast(Model, ranking._best))
    columns, files = seen.points.columns, [name for name, _ in seen.data.sources]
    inputs = best.bind(seen.data, ranking._shown.rule).take(seen.points.rows).columns
    points = data_charts.Scored(
        best.form.output,
        {name: inputs[name] for name in best.form.inputs},
        columns[MEASURED],
        {literal(ranking._shown.model, 30): ranking._predicted},
        columns[SAMPLE],
        seen.sample_names,
    )
    bars = picture("Ranking", lambda f: data_charts.ranking(ranking, ax=f.add_subplot()), (11, 5.5))
    refitted = ["The equation and calculator below are as published; zfit fit gives the refit."]
    shown = [f"The equation, calculator and plots below are those of {ranking._shown.model}."]
    return _page(
        best,
        title=f"Correlations compared on {', '.join(files)}",
        verdict=[tables.ranking_conclusion(ranking), *(refitted if ranking.scheme else shown)],
        tone="",
        headline=tables.ranking_table(ranking),
        reading=seen.data.account(),
        warnings=[*ranking.warnings, *tables.ranking_notes(ranking)],
        coefficients=_values(best),
        validation=[],
        audit=[],
        suspects=None,
        pictures=_pictures(best, points, [bars]),
        command=command_line("compare", files, ranking._asked),
        sources=seen.data.sources,
    )


def picture(
    name: str, draw: Callable[[Any], object], size: tuple[float, float] = (5.6, 4)
) -> Picture:
    from zfit.report.canvas import render

    return name, base64.b64encode(render(draw, size, "png", 140)).decode()


def _pictures(model: Model, points: Any, first: list[Picture]) -> list[Picture]:
    from zfit.report import data_charts, model_charts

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

    def draw(name: str, figure: Any) -> None:
        charts[name](ax=figure.add_subplot(projection="3d" if name == "Surface" else None))

    return [*first, *(picture(name, partial(draw, name)) for name in charts)]


def _calculator(model: Model) -> dict[str, Any]:
    """What the page's script needs to know of the model."""
    form, interval = model.form, model.prediction_interval

    def middle(name: str) -> float:
        span = model.range.get(name)
        bounded = span and span.high - span.low < float("inf")
        return float(f"{(span.low + span.high) / 2:.3g}") if span and bounded else 1.5

    lean = {"gravity": 0.7, "C1": 0.9, "C2": 0.06, "C3": 0.04}
    gas = model.rule.inputs if model.rule else ()
    return {
        "main": main_name(form),
        "output": form.output,
        "inputs": [
            {"name": name, "unit": form.spec.units.get(name, ""), "value": middle(name)}
            for name in input_names(form)
            if name != LABEL
        ],
        "gas": [
            {
                "name": name,
                "value": middle(name)
                if name in model.range and "C1" not in gas
                else lean.get(name, 0),
            }
            | (
                {"low": model.range[name].low, "high": model.range[name].high}
                if name in model.range
                else {}
            )
            for name in gas
        ],
        "labels": form.labels,
        "groups": [
            f"{p.name} ({describe_group(form, p)})" for p in form.pieces if form.spec.groups
        ],
        "range": describe_box(model.range),
        "interval": interval.plain() if interval else None,
    }


def _page(model: Model, **content: Any) -> str:
    page = templates().get_template("report.html")
    script = source_code(model, LANGUAGES["javascript"])
    parts = {
        "model": model,
        "script": script,
        "calculator": _calculator(model),
        "version": __version__,
    }
    return page.render(**content, **parts)

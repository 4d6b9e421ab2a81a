"""The HTML report, and the short forms that Jupyter shows. Jinja escapes all users' text."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, cast

from jinja2 import Environment, PackageLoader, StrictUndefined

from zfit.export.code.languages import LANGUAGES
from zfit.export.code.source import source_code
from zfit.export.description import describe, user_units
from zfit.model.loading import load_model
from zfit.model.matches import Matches
from zfit.model.model import Model
from zfit.observations.observe import Observations
from zfit.report import tables
from zfit.report.calculator import calculator
from zfit.report.equations import typeset
from zfit.report.scope import scope
from zfit.report.tables import Table, command_of
from zfit.report.wording import verdict_sentences
from zfit.templates.catalogue import form_names
from zfit.version import __version__
from zfit.workflows.results.fitted import FitResult
from zfit.workflows.results.ranking import Ranking


@cache
def templates() -> Environment:
    loader = PackageLoader("zfit.report", "assets")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)


@dataclass(frozen=True)
class Page:
    """A report with its figures drawn. ``model`` is the one that it describes."""

    template: str
    model: Model | Matches
    content: Mapping[str, Any]

    def document(self) -> str:
        """One file that works offline."""
        return self._render("base.html")

    def section(self) -> str:
        """To stand in another page: without scripts, and so without the calculator."""
        return self._render("section.html")

    def _render(self, layout: str) -> str:
        template = templates().get_template(self.template)
        return template.render(**self.content, model=self.model, layout=layout)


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


def fit_page(result: FitResult) -> Page:
    """The report on a fit or a search."""
    from zfit.report.figures import pictures
    from zfit.report.figures.data_charts import scored

    seen, verdict, points = result._observations, result.verdict, scored(result)
    suspects = [[s.kind, s.sample, s.where, s.reason] for s in result.suspects]
    files = [name for name, _ in seen.data.sources]
    builders = tables.error_table, tables.search_table, tables.group_table, tables.jump_table
    other = verdict.model not in (None, result.model.name)
    return _page(
        result.model,
        seen,
        title=f"{result.model.form.output} correlation for {', '.join(files)}",
        verdict=verdict_sentences(verdict, with_scope=False),
        tone=tone_of(result),
        names=names_in(str(verdict)),
        subject=f"What follows is for {result.model.name}, not the recommended {verdict.model}."
        * other,
        telling=pictures.telling_picture(points),
        cross_plots=[],
        headline=tables.error_table(result, ("aare", "max_are", "mre", "rmse")),
        reading=[*seen.reading, tables.method_line(result)],
        warnings=result.warnings,
        coefficients=tables.coefficient_table(result) if result.tuned else None,
        validation=[table for build in builders if (table := build(result)).rows],
        audit=tables.audit_lines(result),
        suspects=Table(["", "sample", "where", "measured value"], suspects, 4),
        pictures=pictures.of_model(result.model, points),
        command=command_of(result),
    )


def names_in(words: str) -> str:
    """What the names of the catalogue that stand in some words mean, for a reader new to them."""
    used = [name for name in dict.fromkeys(re.findall(r"\w+", words)) if name in form_names()]
    return " ".join(f"{name}: {load_model(name).form.spec.title}." for name in used)


def tone_of(result: FitResult) -> str:
    """``good``, ``bad`` or nothing, for the colour of the verdict."""
    return {"better": "good", "unphysical": "bad", "worse": "bad"}.get(result.verdict.outcome, "")


def ranking_page(ranking: Ranking) -> Page:
    """The report on a comparison. Its equation and calculator are those of the first model."""
    from zfit.report.figures import data_charts, pictures
    from zfit.report.figures.canvas import literal

    seen, best = ranking._observations, load_model(cast(Model, ranking._best))
    bound = best.bind(seen.data, ranking._shown.rule).take(seen.points.rows)
    points = data_charts.Scored(
        best.form.output,
        {name: bound.columns[name] for name in best.form.inputs},
        seen.points.measured,
        {literal(ranking._shown.model, 30): ranking._predicted},
        seen.points.sample,
        seen.sample_names,
    )
    subject = f"The calculator and the equations are those of {ranking._shown.model}"
    subject += " as published; zfit fit gives the refit." if ranking.scheme else "."
    return _page(
        best.under(bound.rule),
        seen,
        title=f"Correlations compared on {', '.join(name for name, _ in seen.data.sources)}",
        verdict=tables.ranking_sentences(ranking),
        tone="",
        names=names_in(ranking._shown.model),
        subject=subject,
        telling=pictures.ranking_picture(ranking),
        cross_plots=pictures.cross_plots(ranking),
        headline=tables.ranking_table(ranking),
        reading=seen.reading,
        warnings=[*ranking.warnings, *tables.ranking_notes(ranking)],
        coefficients=None,
        validation=[],
        audit=[],
        suspects=None,
        pictures=pictures.of_model(best, points),
        command=command_of(ranking),
    )


def _page(model: Model, seen: Observations, **content: Any) -> Page:
    parts = {
        "scope": scope(seen, model.form.inputs),
        "typeset": typeset(model),
        "script": source_code(model, LANGUAGES["javascript"]),
        "calculator": calculator(model, user_units({"units": seen.units})),
        "sources": seen.data.sources,
        "version": __version__,
    }
    return Page("report.html", model, content | parts)

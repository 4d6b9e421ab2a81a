"""The summary of a comparison."""

from collections import defaultdict
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from zfit.errors import counted, listing
from zfit.model.loading import load_correlation
from zfit.report.commands import command_line
from zfit.report.numbers import figure, percent, share, statistic
from zfit.report.summaries.phrases import names_in
from zfit.report.summary import Details, Summary, TextTable
from zfit.validation.statistics import LABELS
from zfit.workflows.compare import leading_places
from zfit.workflows.results import Comparison, Entry

_MOST_RANKED = 16


def summarise_comparison(comparison: Comparison) -> Summary:
    """Which model wins, the ranking, and notes on its entries."""
    observations, notes = comparison.observations, _notes(comparison)
    files = [name for name, _ in observations.data.sources]
    return Summary(
        title=f"Correlations compared on {', '.join(files)}",
        conclusion=[_winner(comparison), _how_scored(comparison)],
        sections=[[_ranking(comparison), *notes]],
        notes=notes,
        warnings=comparison.warnings,
        reading=observations.reading,
        reading_on_screen=observations.reading_on_screen,
        sources=observations.data.sources,
        command=command_line("compare", files, comparison.asked),
        record=partial(_record, comparison),
        model=comparison.featured.model,
        details=partial(_details, comparison),
    )


def _winner(comparison: Comparison) -> str:
    (best, *others), observations = comparison.entries, comparison.observations
    name = f"{best.model} with the rule {best.rule}" if best.rule else best.model
    scores = best.statistics or {}
    score = f"an AARE of {percent(scores['aare'])} %"
    if scores["aare"] is None:
        score = f"an RMSE of {figure(scores['rmse'], 3)}"
    score += f" and {share(best.in_range)} % of the points in its range"
    if best.seen:
        return f"No winner: every model was tuned on these data. In-sample, {name} has {score}."

    level = list(dict.fromkeys(entry.model for entry in others if entry.level))
    if not level:
        return f"{name} ranks first, with {score}."
    if best.model in level:
        level[level.index(best.model)] += " under another rule"
    return (
        f"No clear winner. First is {name}, with {score}, but its lead over {listing(level, 4)} is "
        f"within the noise among {counted(observations.samples, observations.unit)}."
    )


def _how_scored(comparison: Comparison) -> str:
    scheme, rows = comparison.scheme, counted(len(comparison.observations.points), "row")
    how = f"refitted and cross-validated ({scheme})" if scheme else "as they are"
    return f"Models are scored {how} on all {rows}, in range or not."


def _notes(comparison: Comparison) -> list[str]:
    """Failures and caveats, each once, with the models that it concerns."""
    models_by_note: dict[str, dict[str, None]] = {}
    for entry in comparison.entries:
        if entry.note:
            models_by_note.setdefault(entry.note, {})[entry.model] = None
    return [
        f"{', '.join(models) if len(models) < 6 else counted(len(models), 'model')}: {note}"
        for note, models in models_by_note.items()
    ]


def _ranking(comparison: Comparison) -> TextTable:
    """Every entry that could be scored. A screen gets the best rule of each leading model."""
    scored = [entry for entry in comparison.entries if entry.statistics]
    shown = scored
    if len(scored) > _MOST_RANKED and not comparison.asked["rule"]:
        places = leading_places(scored, _MOST_RANKED, comparison.observations.points.rule)
        shown = [scored[place] for place in places]
    columns = _columns(shown, comparison)
    if "rule" in columns:
        # Beside long names of rules there is no room for every statistic.
        del columns["MRE %"], columns["AARE there"]
    abridged = _table(columns, _MOST_RANKED)
    return replace(_table(_columns(scored, comparison)), abridged=abridged)


def _columns(entries: list[Entry], comparison: Comparison) -> dict[str, list[str]]:
    columns = defaultdict(list)
    for entry in entries:
        scores = entry.statistics or {}
        cells = {
            "model": f"{entry.model} (in-sample)" if entry.seen else entry.model,
            "rule": entry.rule or "",
            **{LABELS[key]: statistic(scores, key) for key in ("aare", "max_are", "mre")},
            "Rank": percent(entry.rank),
            "% in range": share(entry.in_range),
            "AARE there": percent(entry.aare_in_range),
        }
        if comparison.scheme:
            cells["before refit"] = percent((entry.published or {}).get("aare"))
        for header, cell in cells.items():
            columns[header].append(cell)
    if len(set(columns["rule"])) == 1:
        del columns["rule"]
    return dict(columns)


def _table(columns: dict[str, list[str]], most: int | None = None) -> TextTable:
    rows = list(zip(*columns.values(), strict=True))
    return TextTable(list(columns), rows[:most], words=2 if "rule" in columns else 1)


def _record(comparison: Comparison) -> dict[str, Any]:
    return {
        "rows": len(comparison.observations.points),
        "scheme": comparison.scheme,
        "winner": comparison.winner.model if comparison.winner else None,
        "ranking": list(map(asdict, comparison.entries)),
        "reading": comparison.observations.reading,
        "warnings": list(comparison.warnings),
    }


def _details(comparison: Comparison) -> Details:
    """The equation and the calculator are those of the featured model."""
    from zfit.report.figures import pictures
    from zfit.report.figures.canvas import literal
    from zfit.report.figures.data_charts import Scored
    from zfit.report.summaries.of_model import model_details

    featured, observations = comparison.featured, comparison.observations
    name, points = featured.entry.model, featured.points
    model = load_correlation(featured.model).under(points.rule)
    scored = Scored(
        output=model.output,
        inputs={key: points.columns[key] for key in model.inputs},
        measured=points.measured,
        predictions={literal(name, 30): featured.predicted},
        samples=points.sample,
        sample_names=observations.sample_names,
    )
    subject = f"The calculator and the equations are those of {name}"
    subject += " as published; zfit fit gives the refit." if comparison.scheme else "."
    content = {
        "names": names_in(name),
        "subject": subject,
        "telling": pictures.ranking_picture(comparison),
        "cross_plots": pictures.cross_plots(comparison),
        "headline": _ranking(comparison),
        "coefficients": None,
        "validation": [],
        "audit": [],
        "suspects": None,
    }
    return Details("report.html", content | model_details(model, observations, scored))

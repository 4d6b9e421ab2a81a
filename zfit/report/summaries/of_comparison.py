"""The summary of a comparison."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from zfit.errors import counted
from zfit.model.loading import load_correlation
from zfit.model.names import model_in_table, model_in_words, opening
from zfit.observations.residuals import is_one_signed
from zfit.report.commands import command_line
from zfit.report.numbers import percent, share, statistic
from zfit.report.summaries.phrases import how_to_save, plain_errors
from zfit.report.summary import Details, Summary, TextTable
from zfit.templates.catalogue import form_names
from zfit.validation.statistics import LABELS
from zfit.workflows.compare import leading_places, mean_error
from zfit.workflows.results import Comparison, Entry
from zfit.workflows.wording import (
    STANDARD_DAK,
    called,
    error_in_words,
    samples_in_words,
    these_samples,
)

_MOST_RANKED, _MOST_NOTES = 8, 2


def summarise_comparison(comparison: Comparison) -> Summary:
    """Which model wins, the ranking, and notes on its entries."""
    observations, notes = comparison.observations, _notes(comparison.entries)
    files = [name for name, _ in observations.data.sources]
    shown = shown_entries(comparison)
    return Summary(
        title=f"Correlations compared on {', '.join(files)}",
        conclusion=_statements(comparison),
        tone="bad" if comparison.typos else "",
        table=replace(_whole_ranking(comparison), abridged=_short_ranking(shown, comparison)),
        remarks=_notes([*shown, *_left_unranked(comparison)])[:_MOST_NOTES],
        keeping=_keeping(comparison),
        extras=lambda: [notes],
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


def entry_called(entry: Entry, comparison: Comparison, in_table: bool = False) -> str:
    """Its rule is named unless that is the default, or the model's own."""
    usual = comparison.observations.points.rule
    is_usual = usual and entry.rule == usual.name and not comparison.asked["rule"]
    rule = None if is_usual or (entry.rule or "").startswith("general_") else entry.rule
    if rule is None and entry.model == "dak" and not comparison.scheme:
        return called(STANDARD_DAK)
    name = (model_in_table if in_table else model_in_words)(entry.model, rule)
    return f"the refitted {name}" if comparison.scheme and not in_table else name


def _statements(comparison: Comparison) -> list[str]:
    statements = [_decision(comparison), _expectation(comparison), _alternatives(comparison)]
    return list(filter(None, [comparison.typos, *statements]))


def _decision(comparison: Comparison) -> str:
    best, observations = comparison.entries[0], comparison.observations
    name = entry_called(best, comparison)
    if best.seen:
        return (
            f"No model can be recommended: each was fitted to these data. In-sample, {name} leads."
        )
    if comparison.asked["sort"]:
        return f"{opening(name)} is first by Azubuike's Rank."
    if comparison.winner and comparison.is_proven:
        return f"Use {name}."
    samples = samples_in_words(observations.samples, observations.unit)
    return f"{opening(name)} leads, but with {samples} its lead is unproven."


def _error(entry: Entry) -> str:
    return error_in_words(mean_error(entry), (entry.statistics or {})["aare"] is not None)


def _expectation(comparison: Comparison) -> str:
    best, observations = comparison.entries[0], comparison.observations
    where = these_samples(observations.samples, observations.unit)
    if comparison.scheme:
        where = f"data it did not see ({comparison.scheme})"
    sentence = f"On {where}, it is {_error(best)} off on average"
    largest = (best.statistics or {})["max_are"]
    if largest is not None:
        sentence += f", and {error_in_words(largest)} at the worst point"
    if (best.in_range or 0) < 100:
        return f"{sentence}. Only {share(best.in_range)} % of the points are in its range."
    return f"{sentence}."


def _alternatives(comparison: Comparison) -> str:
    others = [entry for entry in comparison.entries[1:] if entry.statistics and not entry.seen]
    if not others:
        return ""
    runner_up = min(others, key=mean_error)
    sentences = [
        f"The best of the rest is {entry_called(runner_up, comparison)}, at {_error(runner_up)}."
    ]
    for entry in others:
        if entry is not runner_up and entry_called(entry, comparison) == called(STANDARD_DAK):
            sentences.append(f"Standard DAK gives {_error(entry)}.")
    return " ".join(sentences)


def _keeping(comparison: Comparison) -> str:
    best = comparison.entries[0]
    if comparison.scheme or best.seen or best.model not in form_names():
        return ""
    return how_to_save(best.model, None if best.model == "general" else best.rule)


def _notes(entries: Sequence[Entry]) -> list[str]:
    """Failures and caveats, each once, with the models that it concerns."""
    models_by_note: dict[str, dict[str, None]] = {}
    for entry in entries:
        if entry.note:
            models_by_note.setdefault(entry.note, {})[model_in_words(entry.model)] = None
    return [
        f"{', '.join(models) if len(models) < 6 else counted(len(models), 'model')}: {note}"
        for note, models in models_by_note.items()
    ]


def _left_unranked(comparison: Comparison) -> list[Entry]:
    return [entry for entry in comparison.entries if entry.seen or not entry.statistics]


def shown_entries(comparison: Comparison) -> list[Entry]:
    """A screen gets the best rule of each leading model."""
    scored = [entry for entry in comparison.entries if entry.statistics]
    if len(scored) <= _MOST_RANKED or comparison.asked["rule"] or comparison.asked["models"]:
        return scored[: 2 * _MOST_RANKED]
    places = leading_places(scored, _MOST_RANKED, comparison.observations.points.rule)
    return [scored[place] for place in places]


def _short_ranking(entries: Sequence[Entry], comparison: Comparison) -> TextTable:
    relative = is_one_signed(comparison.observations.points.measured)
    rows = []
    for entry in entries:
        name = opening(entry_called(entry, comparison, in_table=True))
        cells = {"model": f"{name} (in-sample)" if entry.seen else name}
        cells |= plain_errors(entry.statistics or {}, relative)
        cells.pop("bias %", None)
        if comparison.asked["sort"]:
            cells["Rank"] = percent(entry.rank)
        if comparison.scheme:
            cells["before refit"] = percent((entry.published or {}).get("aare"))
        rows.append(cells | {"% in range": share(entry.in_range)})
    return _table(rows, words=1)


def _whole_ranking(comparison: Comparison) -> TextTable:
    """Every entry that could be scored, by the names that are typed."""
    rows = []
    for entry in comparison.entries:
        if not entry.statistics:
            continue
        cells = {
            "model": f"{entry.model} (in-sample)" if entry.seen else entry.model,
            "rule": entry.rule or "",
            **{LABELS[key]: statistic(entry.statistics, key) for key in ("aare", "max_are", "mre")},
            "Rank": percent(entry.rank),
            "% in range": share(entry.in_range),
            "AARE there": percent(entry.aare_in_range),
        }
        if comparison.scheme:
            cells["before refit"] = percent((entry.published or {}).get("aare"))
        rows.append(cells)
    return _table(rows, words=2)


def _table(rows: Sequence[dict[str, str]], words: int) -> TextTable:
    return TextTable(list(rows[0]), [list(row.values()) for row in rows], words)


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
        predictions={literal(model_in_words(name), 30): featured.predicted},
        samples=points.sample,
        sample_names=observations.sample_names,
    )
    subject = f"The calculator and the equations are those of {model_in_words(name)}"
    subject += " as published; zfit fit gives the refit." if comparison.scheme else "."
    content = {
        "subject": subject,
        "telling": pictures.ranking_picture(comparison),
        "cross_plots": pictures.cross_plots(comparison),
        "headline": _short_ranking(shown_entries(comparison), comparison),
        "made": "",
        "ranking": _whole_ranking(comparison),
        "coefficients": None,
        "validation": [],
        "audit": [],
        "suspects": None,
    }
    return Details("report.html", content | model_details(model, observations, scored))

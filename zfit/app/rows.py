"""The rows that a run adds to the page's table: its own model and the published rivals."""

from dataclasses import replace
from typing import Any

from zfit.api.results import FitResult, MatchResult, Ranking
from zfit.app.controls import TUNINGS
from zfit.app.message import Job
from zfit.app.models import as_file, as_published
from zfit.gas.names import rule_in_table
from zfit.gas.stacking import usual_rules
from zfit.model.names import opening
from zfit.report.summaries.of_comparison import entry_called, shown_entries
from zfit.validation.statistics import Statistics
from zfit.validation.verdict import Identity
from zfit.workflows.wording import (
    STANDARD_DAK,
    called,
    error_figure,
    subject_called,
    unseen_samples,
)

Row = dict[str, Any]
_NO_FITTING = "all rows, unfitted"


def rows_of(result: FitResult | MatchResult | Ranking, job: Job) -> list[Row]:
    """The recommended one first."""
    if isinstance(result, FitResult):
        rows = _of_fit(result, job)
    elif isinstance(result, MatchResult):
        rows = _of_match(result)
    else:
        rows = _of_ranking(result)
    return sorted(rows, key=lambda row: not row["recommended"])


def _row(name: str, in_sample: float | None, unseen: float | None, judged_on: str) -> Row:
    figures = ["" if error is None else error_figure(error) for error in (in_sample, unseen)]
    return {
        "name": opening(name),
        "in_sample": figures[0],
        "unseen": figures[1],
        "judged_on": judged_on,
        "recommended": False,
    }


def _aare(scores: Statistics | None) -> float | None:
    return scores["aare"] if scores else None


def _of_fit(fit: FitResult, job: Job) -> list[Row]:
    verdict, scores = fit.verdict, fit.statistics
    name = subject_called(verdict, in_table=True)
    own = _row(name, None, _aare(scores["fit"]), _NO_FITTING)
    if fit.tuned:
        judged_on = unseen_samples(verdict.evidence) + " left out" if verdict.evidence else "-"
        own = _row(name + _settings(fit, job), _aare(scores["fit"]), _aare(scores["cv"]), judged_on)
    own |= as_file(fit.model) | {"recommended": verdict.model == fit.model.name, "made": True}

    rivals: dict[Identity, Statistics | None] = {}
    if fit.rival:
        rivals[fit.rival] = scores["best_published"]
    rule = job.rule or None if job.question == "form" else None
    if fit.start.has_pedigree:
        rivals[Identity("published", fit.start.name, rule=rule)] = scores["published"]
    if scores.get("dak"):
        rivals[replace(STANDARD_DAK, rule=rule)] = scores["dak"]
    rivals.pop(verdict.subject, None)
    best = verdict.recommended.identity if verdict.recommended else None
    return [own] + [
        _row(called(identity, in_table=True), None, _aare(of_rival), _NO_FITTING)
        | as_published(identity.name, identity.rule)
        | {"recommended": identity == best}
        for identity, of_rival in rivals.items()
    ]


def _settings(fit: FitResult, job: Job) -> str:
    """What tells this run from another of the same form."""
    if job.question != "form":
        return ""
    parts = []
    if not job.form:
        parts.append(job.equation[:60])
    if fit.groups:
        parts.append(f"{len(fit.groups)} groups")
    if job.rule:
        parts.append(rule_in_table(job.rule))
    if not job.groups:
        if job.tune not in ("", "form"):
            parts.append("as zfit chose" if job.tune == "auto" else TUNINGS[job.tune])
        if job.plain:
            parts.append("plain")
        if job.fix:
            parts.append(f"{len(job.fix)} held")
    return "".join(f", {part}" for part in parts)


def _of_match(matching: MatchResult) -> list[Row]:
    means, start = matching.statistics, matching.model.start
    unseen = means["below"] if means["between"] is None else means["between"]
    own = _row("the match", means["after"], unseen, "points left out")
    rule = start.rule.name if start.rule else None
    identity = Identity("published", start.name, rule=rule if rule in usual_rules() else None)
    rows = [own | as_file(matching.model) | {"recommended": True, "made": True}]
    # Without a gas there is nothing for a published model to work from.
    if not matching.model.spec.samples[0].gas_is_estimated:
        unmatched = _row(called(identity, in_table=True), None, means["before"], _NO_FITTING)
        rows.append(unmatched | as_published(identity.name, identity.rule))
    return rows


def _of_ranking(ranking: Ranking) -> list[Row]:
    rows = []
    for entry in shown_entries(ranking):
        name, error = entry_called(entry, ranking, in_table=True), _aare(entry.statistics)
        row = _row(name, error, None, "-") if entry.seen else _row(name, None, error, _NO_FITTING)
        is_first = entry is ranking.entries[0] and not entry.seen
        rows.append(row | as_published(entry.model, entry.rule) | {"recommended": is_first})
    return rows

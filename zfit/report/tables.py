"""The tables and sentences that the terminal and the HTML page both show."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from zfit.errors import counted, listing
from zfit.report.commands import command_line
from zfit.validation.statistics import LABELS, Statistics
from zfit.validation.thresholds import DIVERGED
from zfit.workflows.results.fitted import FitResult
from zfit.workflows.results.ranking import Entry, Ranking

if TYPE_CHECKING:
    from zfit.workflows.results.matched import MatchResult

_ROW_LABELS = {
    "fit": "in-sample",
    "cv": "out-of-sample",
    "published": "published",
    "published_holdout": "published, on the same rows",
    "dak": "published dak",
    "best_published": "best without fitting",
}


@dataclass(frozen=True)
class Table:
    """Text cells under headers. The first ``words`` columns are not numbers."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    words: int = 1


def figure(value: float | None, digits: int = 4) -> str:
    """A number for reading."""
    return "-" if value is None else f"{value:.{digits}g}"


def percent(value: float | None) -> str:
    """An error in percent. Of one that has diverged, the digits mean nothing."""
    if value is not None and abs(value) > DIVERGED:
        return f"{'>' if value > 0 else '<-'}{DIVERGED:g}"
    return figure(value, 3)


def share(value: float | None) -> str:
    """A percentage of points, which reads 100 only if it is all of them."""
    return "99.9" if value is not None and 99.9 < value < 100 else figure(value, 3)


def statistic(found: Statistics, key: str) -> str:
    """One statistic for reading."""
    if LABELS[key].endswith("%"):
        return percent(found[key])
    return figure(found[key], 5 if key in ("rss", "r", "r2", "adj_r2") else 3)


def error_table(result: FitResult, keys: Sequence[str] = tuple(LABELS)) -> Table:
    """In-sample, out-of-sample and published errors, on the same rows."""
    labels = dict(_ROW_LABELS)
    labels["cv"] = f"out-of-sample ({result.scheme})"
    if not result._start.has_pedigree:
        labels["published"] = "starting values"
    elif result._start.is_tuned:
        labels["published"] = "starting model"
    else:
        labels["published"] = f"published {result._start.form.name}"
    if not result.tuned:
        labels["cv"] = f"tuning, {labels['cv']}"
    rows = [
        [
            labels[name],
            *(statistic(found, key) for key in keys),
        ]
        for name, found in result.statistics.items()
        if found and (result.tuned or name != "fit")
    ]
    return Table(["", *(LABELS[key] for key in keys)], rows)


def coefficient_table(result: FitResult) -> Table:
    """Each coefficient, with what is known of its uncertainty."""
    model = result.model
    declared = {**model.form.values, **(model.rule.values if model.rule else {})}
    tied = {name for group in result.inseparable for name in group}
    rows = []
    for name, value in model.coefficients.items():
        ends = result.intervals.get(name)
        notes = {"at bound": name in result.at_bound, "inseparable": name in tied}
        notes["not fitted"] = name not in result.correlation
        rows.append(
            [
                name,
                figure(value, 10),
                figure(result.stderr.get(name), 3),
                f"{ends[0]:.5g} to {ends[1]:.5g}" if ends else "-",
                figure(declared[name], 7),
                ", ".join(note for note, holds in notes.items() if holds),
            ]
        )
    return Table(["", "value", "standard error", "90 % interval", "start", ""], rows)


def group_table(result: FitResult) -> Table:
    """Points and errors by group."""
    keys = ("aare_fit", "aare_cv", "aare_published")
    rows = [
        [g["name"], g["where"] + ("" if g["fitted"] else " (not fitted)"), f"{g['points']:,}"]
        + [figure(g[key], 3) for key in keys]
        for g in result.groups
    ]
    return Table(["group", "where", "points", "AARE % in", "out", "published"], rows, 2)


def jump_table(result: FitResult) -> Table:
    """The largest jump at each edge, largest first."""
    rows = [
        [j.edge, " to ".join(j.groups), ", ".join(f"{n} {v:.3g}" for n, v in j.at.items())]
        + [f"{j.size:+.3g}", f"{j.percent:+.3g}"]
        for j in sorted(result.jumps, key=lambda jump: -abs(jump.percent))
    ]
    return Table(["edge", "groups", "at", "jump", "%"], rows, 3)


def search_table(result: FitResult) -> Table:
    """Errors against the number of terms or groups."""
    rows = [
        [
            str(s["size"]) + " (chosen)" * s["chosen"],
            figure(s["aare_fit"], 3),
            figure(s["aare_cv"], 3),
        ]
        for s in result.search
    ]
    return Table(["size", "in-sample AARE %", "out-of-sample, search included"], rows)


def best_of_each(ranking: Ranking, most: int, with_usual_dak: bool = True) -> list[Entry]:
    """The leading models, each under its best rule; and DAK under its default one."""
    scored, usual = [e for e in ranking.entries if e.statistics], ranking._observations.points.rule
    dak = [e for e in scored if e.model == "dak" and e.rule == (usual and usual.name)]
    dak *= with_usual_dak
    firsts = [e for e in {e.model: e for e in reversed(scored)}.values() if e not in dak]
    return sorted([*dak, *sorted(firsts, key=scored.index)][:most], key=scored.index)


def ranking_table(ranking: Ranking, most: int | None = None) -> Table:
    """One row for each entry that could be scored, or for the best ``most``."""
    scored = [entry for entry in ranking.entries if entry.statistics]
    if most and len(scored) > most and not ranking._asked["rule"]:
        scored = best_of_each(ranking, most)
    several = len({entry.rule for entry in scored}) > 1
    rows = [
        [entry.model + " (in-sample)" * bool(entry.seen), *[entry.rule or ""] * several]
        + [statistic(entry.statistics or {}, key) for key in ("aare", "max_are", "mre")]
        + [percent(entry.rank), share(entry.in_range), percent(entry.aare_in_range)]
        + ([percent(entry.published["aare"])] if entry.published else [])
        for entry in scored
    ]
    headers = [
        "model",
        *["rule"] * several,
        "AARE %",
        "max %",
        "MRE %",
        "Rank",
        "% in range",
        "AARE there",
    ]
    return Table(headers + ["before refit"] * bool(ranking.scheme), rows, 1 + several)


def ranking_conclusion(ranking: Ranking) -> str:
    """The sentences as one text."""
    return " ".join(ranking_sentences(ranking))


def ranking_sentences(ranking: Ranking) -> list[str]:
    """Which model wins, if any does, and how they were scored."""
    best, seen = ranking.entries[0], ranking._observations
    found, samples = best.statistics or {}, counted(seen.samples, seen.unit)
    name = best.model + (f" with the rule {best.rule}" if best.rule else "")
    score = f"an AARE of {percent(found['aare'])} %"
    score = f"an RMSE of {figure(found['rmse'], 3)}" if found["aare"] is None else score
    score += f" and {share(best.in_range)} % of the points in its range"
    level = list(dict.fromkeys(entry.model for entry in ranking.entries[1:] if entry.level))
    if best.seen:
        lead = f"No winner: every model was tuned on these data. In-sample, {name} has {score}."
    elif level:
        others = listing([f"{m} under another rule" if m == best.model else m for m in level], 4)
        lead = (
            f"No clear winner. First is {name}, with {score}, but its lead over {others} is "
            f"within the noise among {samples}."
        )
    else:
        lead = f"{name} ranks first, with {score}."
    how = f"refitted and cross-validated ({ranking.scheme})" if ranking.scheme else "as they are"
    rows = counted(len(seen.points), "row")
    return [lead, f"Models are scored {how} on all {rows}, in range or not."]


def ranking_notes(ranking: Ranking) -> list[str]:
    """Failures and caveats, each once, with the models that it concerns."""
    concerned: dict[str, list[str]] = {}
    for entry in ranking.entries:
        if entry.note:
            concerned.setdefault(entry.note, []).append(entry.model)
    return [
        f"{', '.join(names) if len(set(names)) < 6 else counted(len(names), 'model')}: {note}"
        for note, listed in concerned.items()
        for names in [list(dict.fromkeys(listed))]
    ]


def method_line(result: FitResult) -> str:
    """How the model was made."""
    seen, rule = result._observations, result.model.rule
    parts = [
        counted(result.rows, "row")
        + (f" in {counted(seen.samples, seen.unit)}" if seen.sample_names else "")
    ]
    parts += [f"rule {rule.name}"] if rule else []
    if result.engine == "mixed model":
        parts.append("a mixed model, with effects by sample")
    elif result.tuned:
        parts += [
            f"{result.loss} loss",
            f"anchor {result.anchor:g}" if result.anchor else "no anchor",
        ]
        parts.append("solved directly" if result.engine == "direct" else result.engine)
    if (interval := result.model.prediction_interval) is not None:
        width = (
            f"{100 * interval.half_width:.3g} %"
            if interval.relative
            else f"{interval.half_width:.3g}"
        )
        parts.append(f"{100 * interval.level:g} % of new points in its range within {width}")
    return "; ".join(parts) + "."


def audit_lines(result: FitResult) -> list[str]:
    """The audit, inside the data and over the published range."""
    lines = []
    for key, audit in result.audit.items():
        said = [f"{'NEW' if f.introduced else 'as published'}: {f}" for f in audit.faults] or [
            "clean"
        ]
        if result.tuned and audit.departure_max:
            said.append(
                f"departs from the published surface by {figure(audit.departure_aare, 2)} % on "
                f"average, {figure(audit.departure_max, 3)} % at most"
            )
        lines.append(
            f"{'Inside the data' if key == 'data' else 'Over the whole range'}: {'; '.join(said)}."
        )
    return lines


def command_of(result: "FitResult | MatchResult | Ranking") -> str:
    """The command that gives this result again."""
    files = [name for name, _ in result._observations.data.sources]
    if isinstance(result, Ranking):
        return command_line("compare", files, result._asked)
    verb = "match" if not isinstance(result, FitResult) else "search" if result.search else "fit"
    return command_line(verb, files, result.model.provenance["options"])

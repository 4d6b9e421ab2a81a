"""The summary of a match."""

from dataclasses import asdict
from functools import partial
from typing import Any

from zfit.errors import counted, listing
from zfit.export.description import in_words, user_units
from zfit.report.commands import command_line
from zfit.report.numbers import figure
from zfit.report.summaries.phrases import name_suspect, names_in
from zfit.report.summary import Details, Summary, TextTable
from zfit.workflows.results import Matching

_MOST_ROWS, _MOST_PANELS = 16, 200


def summarise_match(matching: Matching) -> Summary:
    """The errors before and after, each sample's own, the audit and the suspects."""
    sources = matching.observations.data.sources
    files = [name for name, _ in sources]
    return Summary(
        title=f"Z matched to {', '.join(files)}",
        conclusion=_conclusion(matching),
        tone="bad" if any(sample.faults for sample in matching.samples) else "",
        sections=[[_table(matching).cut_to(_MOST_ROWS)], [_method(matching), *_suspects(matching)]],
        warnings=matching.warnings,
        suspects=matching.suspects,
        reading=matching.observations.reading,
        reading_on_screen=matching.observations.reading_on_screen,
        sources=sources,
        command=command_line("match", files, matching.model.start.provenance["options"]),
        record=partial(_record, matching),
        model=matching.model,
        details=partial(_details, matching),
    )


def _conclusion(matching: Matching) -> list[str]:
    """How close the match is, the error to expect, and where it holds."""
    means, count = matching.statistics, len(matching.samples)
    whose, average = ("their", ", as a mean over samples") if count > 1 else ("its", "")
    in_sample = (
        f"Matched {counted(count, 'sample')}: the error on {whose} points falls from "
        f"{figure(means['before'], 2)} % for the unmatched {matching.model.start.name} to "
        f"{figure(means['after'], 2)} %, in-sample."
    )
    known = [key for key in ("between", "below") if means[key] is not None]
    errors = " and ".join(f"{figure(means[key], 2)} % {key}" for key in known)
    left_out = f"On points left out, it is {errors} the measured pressures{average}."
    if not known:
        left_out = "With one pressure to a sample none can be left out, so the error is not known."
    scope = (
        "Outside a sample's measured pressures and temperatures, its match extrapolates and its "
        "interval widens. It holds for that gas alone; for a new gas, use zfit fit."
    )
    depleted = [sample.name for sample in matching.model.spec.samples if sample.stages]
    if depleted:
        scope += (
            f" The gas of {listing(depleted, 3)} changes with pressure, and the match follows it."
        )
    return [in_sample, left_out, scope]


def _table(matching: Matching) -> TextTable:
    """Each sample's measured range and errors."""
    units = user_units(matching.model.start.provenance)
    rows = []
    for score, sample in zip(matching.samples, matching.model.spec.samples, strict=True):
        errors = [figure(x, 2) for x in (score.before, score.after, score.between, score.below)]
        multipliers = [f"{value:.3f}" for value in score.multipliers.values()]
        measured = in_words(sample.range, units)
        rows.append([score.sample, measured, f"{score.points:,}", *errors, *multipliers])
    headers = ["sample", "measured at", "points", "AARE % before", "after", "between", "below"]
    headers += ["Tpc x", "Ppc x"]
    return TextTable(headers, rows, 2)


def _method(matching: Matching) -> str:
    start = matching.model.start
    rule = f", rule {start.rule.name}" if start.rule else ""
    faulty = sum(bool(sample.faults) for sample in matching.samples)
    audit = f"faults in {counted(faulty, 'sample')}; see the warnings" if faulty else "clean"
    return f"Start: {start.name}{rule}. Audit from zero pressure: {audit}."


def _suspects(matching: Matching) -> list[str]:
    lines = []
    for left_out, fate in ((True, "left out of"), (False, "kept in")):
        named = [name_suspect(each) for each in matching.suspects if each.left_out == left_out]
        if named:
            lines.append(
                f"{counted(len(named), 'suspect')}, {fate} the match: {listing(named, 6)}."
            )
    return lines


def _record(matching: Matching) -> dict[str, Any]:
    start = matching.model.start
    samples = []
    for score, sample in zip(matching.samples, matching.model.spec.samples, strict=True):
        measured = {name: str(span) for name, span in sample.range.items()}
        samples.append(
            {**asdict(score), "range": measured, "gas": sample.gas, "dew_point": sample.dew_point}
        )
    return {
        "start": start.name,
        "rule": start.rule.name if start.rule else None,
        "rows": len(matching.observations.points),
        "statistics": matching.statistics,
        "samples": samples,
        "suspects": list(map(asdict, matching.suspects)),
        "reading": matching.observations.reading,
        "warnings": list(matching.warnings),
    }


def _details(matching: Matching) -> Details:
    from zfit.report.figures.pictures import of_well

    names = matching.model.samples
    suspects = [
        [each.sample, each.where, each.reason, "left out" if each.left_out else "kept"]
        for each in matching.suspects
    ]
    content = {
        "names": names_in(matching.model.start.name),
        "pictures": [of_well(matching, name) for name in names[:_MOST_PANELS]],
        "undrawn": len(names[_MOST_PANELS:]),
        "headline": _table(matching),
        "suspects": TextTable(["sample", "where", "measured value", ""], suspects, 4),
        "reading": [*matching.observations.reading, _method(matching)],
    }
    return Details("match.html", content)

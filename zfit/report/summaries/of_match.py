"""The summary of a match."""

from dataclasses import asdict, replace
from functools import partial
from typing import Any

from zfit.errors import counted, listing
from zfit.export.description import in_words, user_units
from zfit.model.names import model_in_words
from zfit.report.commands import command_line
from zfit.report.summaries.phrases import suspects_by_sample
from zfit.report.summary import Details, Listing, Summary, TextTable
from zfit.validation.typos import GROSS
from zfit.workflows.results import Matching
from zfit.workflows.wording import error_figure, error_in_words, these_samples

_MOST_ROWS, _MOST_PANELS = 5, 200


def summarise_match(matching: Matching) -> Summary:
    """The errors before and after, each sample's own, and the suspects."""
    sources = matching.observations.data.sources
    files = [name for name, _ in sources]
    is_faulty = matching.doubtful or any(sample.faults for sample in matching.samples)
    statements = [_typos(matching), _decision(matching), _expectation(matching), _gain(matching)]
    return Summary(
        title=f"Z matched to {', '.join(files)}",
        conclusion=list(filter(None, statements)),
        tone="bad" if is_faulty else "",
        table=_with_abridged(_table(matching)),
        remarks=[_scope(matching), *_suspects(matching)],
        extras=lambda: [[_method(matching)]],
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


def _typos(matching: Matching) -> str:
    gross = [each for each in matching.suspects if each.left_out and each.size > GROSS]
    if not gross:
        return ""
    named = listing([f"{each.where} is {each.reason}" for each in gross], 3)
    return f"Check for a typo: {named}. That was left out."


def _decision(matching: Matching) -> str:
    count = len(matching.samples)
    gases = these_samples(count, "sample")
    use = f"Use the match for {gases}" if count == 1 else f"Use the matches for {gases}"
    faulty = [sample.sample for sample in matching.samples if sample.faults]
    doubtful = list(dict.fromkeys([*faulty, *matching.doubtful]))
    if not doubtful:
        return f"{use}."
    if count == 1:
        return "Check the warnings before you use this match."
    return f"{use}, but first check the warnings on {listing(doubtful, 3)}."


def _expectation(matching: Matching) -> str:
    means = matching.statistics
    between, below = means["between"], means["below"]
    if below is None:
        return "With one pressure to a sample, none can be left out, so the error is not known."
    subject = "it is" if len(matching.samples) == 1 else "a match is on average"
    errors = f"{error_in_words(below)} off below the measured pressures"
    if between is not None:
        errors = (
            f"{error_in_words(between)} off between the measured pressures, and "
            f"{error_in_words(below)} below them"
        )
    return f"On points it did not see, {subject} {errors}."


def _gain(matching: Matching) -> str:
    before, after = (error_in_words(matching.statistics[key] or 0) for key in ("before", "after"))
    start = model_in_words(matching.model.start.name)
    return f"Without a match, {start} gives {before}. The match gives {after} in-sample."


def _scope(matching: Matching) -> str:
    scope = (
        "A match holds for its own gas alone, and is less sure outside its measured pressures and "
        "temperatures. For a new gas, make a fit."
    )
    depleted = [sample.name for sample in matching.model.spec.samples if sample.stages]
    if not depleted:
        return scope
    following = (
        f"The gas of {listing(depleted, 3)} changes with pressure, and the match follows it."
    )
    return f"{scope} {following}"


def worst_first(matching: Matching) -> list[int]:
    """The numbers of the samples: those in doubt, then by the error on points left out."""

    def badness(number: int) -> tuple[bool, float]:
        score = matching.samples[number]
        in_doubt = bool(score.faults) or score.sample in matching.doubtful
        return in_doubt, score.between or score.below or score.after

    return sorted(range(len(matching.samples)), key=badness, reverse=True)


def _table(matching: Matching) -> TextTable:
    """Each sample's measured range, errors and multipliers."""
    units = user_units(matching.model.start.provenance)
    rows = []
    for number in worst_first(matching):
        score, sample = matching.samples[number], matching.model.spec.samples[number]
        errors = (score.before, score.after, score.between, score.below)
        figures = ["-" if error is None else error_figure(error) for error in errors]
        multipliers = [f"{value:.3f}" for value in score.multipliers.values()]
        rows.append([score.sample, in_words(sample.range, units), *figures, *multipliers])
    first = "gas, worst first" if len(rows) > 1 else "gas"
    headers = [first, "measured at", "unmatched %", "matched", "between", "below", "Tpc x", "Ppc x"]
    return TextTable(headers, rows, 2)


def _with_abridged(table: TextTable) -> TextTable:
    """Beside the names of several samples there is no room for where each was measured."""
    if len(table.rows) == 1:
        return table
    headers, *rows = ([row[0], *row[2:]] for row in (table.headers, *table.rows[:_MOST_ROWS]))
    return replace(table, abridged=TextTable(headers, rows))


def _suspects(matching: Matching) -> list[Listing]:
    listings = []
    for left_out, fate in ((True, "left out of"), (False, "kept in")):
        suspects = [each for each in matching.suspects if each.left_out == left_out]
        if suspects:
            listings.append(suspects_by_sample(f"Suspect data, {fate} the match:", suspects))
    return listings


def _method(matching: Matching) -> str:
    start = matching.model.start
    name = model_in_words(start.name, start.rule.name if start.rule else None)
    faulty = sum(bool(sample.faults) for sample in matching.samples)
    audit = f"faults in {counted(faulty, 'sample')}; see the warnings" if faulty else "clean"
    return f"The match starts from {name}. Audit from zero pressure: {audit}."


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
    from zfit.report.figures.well_panels import lab_of, panel_of
    from zfit.report.figures.well_svg import well_picture

    names = [matching.samples[number].sample for number in worst_first(matching)]
    lab = lab_of(matching, matching.model)
    panels = [panel_of(matching.model, name, lab) for name in names[:_MOST_PANELS]]
    suspects = [
        [each.sample, each.where, each.reason, "left out" if each.left_out else "kept"]
        for each in matching.suspects
    ]
    content = {
        "scope": _scope(matching),
        "pictures": list(map(well_picture, panels)),
        "undrawn": len(names[_MOST_PANELS:]),
        "headline": _table(matching),
        "suspects": TextTable(["sample", "where", "measured value", ""], suspects, 4),
        "reading": [*matching.observations.reading, _method(matching)],
    }
    return Details("match.html", content)

"""How a match is shown: in the terminal, a notebook, and a page with a panel for each well."""

from zfit.errors import counted, listing
from zfit.export.description import in_words, user_units
from zfit.report.page import Page, fragment, names_in
from zfit.report.tables import Table, command_of, figure
from zfit.report.text import aligned, wrapped
from zfit.version import __version__
from zfit.workflows.results.matched import MatchResult

_MOST_ROWS, _MOST_PANELS = 16, 200


def match_sentences(result: MatchResult) -> list[str]:
    """The conclusion, the error to expect, and where the match holds."""
    means, start = result.statistics, result.model.start.name
    several, matched = len(result.samples) > 1, counted(len(result.samples), "sample")
    said = [
        f"Matched {matched}: the error on {'their' if several else 'its'} points falls from "
        f"{figure(means['before'], 2)} % for the unmatched {start} to "
        f"{figure(means['after'], 2)} %, in-sample."
    ]
    left_out = [
        f"{figure(means[key], 2)} % {key}" for key in ("between", "below") if means[key] is not None
    ]
    if left_out:
        average = ", as a mean over samples" if several else ""
        said.append(
            f"On points left out, it is {' and '.join(left_out)} the measured pressures{average}."
        )
    else:
        said.append(
            "With one pressure to a sample none can be left out, so the error is not known."
        )
    return [
        *said,
        "Outside a sample's measured pressures and temperatures, its match extrapolates and its "
        "interval widens. It holds for that gas alone; for a new gas, use zfit fit.",
    ]


def match_table(result: MatchResult) -> Table:
    """Each sample's measured range and errors."""
    units = user_units(result.model.provenance)
    rows = [
        [found.sample, in_words(own.range, units), f"{found.points:,}"]
        + [figure(x, 2) for x in (found.before, found.after, found.between, found.below)]
        for found, own in zip(result.samples, result.model.spec.samples, strict=True)
    ]
    headers = ["sample", "measured at", "points", "AARE % before", "after", "between", "below"]
    return Table(headers, rows, 2)


def _notes(result: MatchResult) -> list[str]:
    start, faulty = result.model.start, sum(bool(sample.faults) for sample in result.samples)
    audit = f"faults in {counted(faulty, 'sample')}; see the warnings" if faulty else "clean"
    rule = f", rule {start.rule.name}" if start.rule else ""
    notes = [f"Start: {start.name}{rule}. Audit from zero pressure: {audit}."]
    if named := [f"line {each.lines[0]} ({each.reason})" for each in result.suspects]:
        notes.append(
            f"{counted(len(named), 'suspect')}, left out of the match: {listing(named, 6)}."
        )
    return notes


def match_text(result: MatchResult) -> str:
    """For the terminal."""
    lines = [*wrapped(" ".join(match_sentences(result))), ""]
    lines += [*aligned(match_table(result), _MOST_ROWS), ""]
    return "\n".join(lines + [line for note in _notes(result) for line in wrapped(note)])


def match_fragment(result: MatchResult) -> str:
    """For a notebook."""
    notes = [*_notes(result), *result.warnings]
    return fragment(" ".join(match_sentences(result)), [match_table(result)], notes)


def match_page(result: MatchResult) -> Page:
    """The report."""
    from zfit.report.figures.pictures import of_well

    seen, names = result._observations, result.model.samples
    files = [name for name, _ in seen.data.sources]
    suspects = [[each.sample, each.where, each.reason] for each in result.suspects]
    content = {
        "title": f"Z matched to {', '.join(files)}",
        "verdict": match_sentences(result),
        "tone": "bad" if any(sample.faults for sample in result.samples) else "",
        "names": names_in(result.model.start.name),
        "pictures": [of_well(result, name) for name in names[:_MOST_PANELS]],
        "undrawn": len(names[_MOST_PANELS:]),
        "headline": match_table(result),
        "suspects": Table(["sample", "where", "measured value"], suspects, 3),
        "reading": [*seen.reading, _notes(result)[0]],
        "warnings": result.warnings,
        "command": command_of(result),
        "sources": seen.data.sources,
        "version": __version__,
    }
    return Page("match.html", result.model, content)

"""Summaries for the terminal: the conclusion first, and about one screen."""

import textwrap

from zfit.errors import counted, listing
from zfit.files import Target
from zfit.report import tables
from zfit.report.tables import Table, figure
from zfit.validation.audit import CHECKS
from zfit.workflows.results.fitted import FitResult
from zfit.workflows.results.ranking import Ranking

WIDTH = 100
_MOST_COEFFICIENTS, _MOST_GROUPS, _MOST_RANKED = 14, 8, 16


def wrapped(text: str) -> list[str]:
    """A paragraph as lines."""
    return textwrap.wrap(text, WIDTH, break_on_hyphens=False)


def aligned(table: Table, most: int | None = None) -> list[str]:
    """A table as lines, cut to ``most`` rows."""
    rows = [[" ".join(cell.split()) for cell in row] for row in (table.headers, *table.rows[:most])]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            cell.ljust(width) if index < table.words else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]
    hidden = len(table.rows) - len(rows) + 1
    return lines + (_more(hidden))


def _more(hidden: int) -> list[str]:
    return [f"and {hidden} more: see the report, or the JSON"] if hidden else []


def fit_text(result: FitResult) -> str:
    """The verdict, the errors, the coefficients or groups, the audit and the suspects."""
    keys = ("aare", "max_are", "mre", "rmse", "rss", "r2")
    lines = [*wrapped(str(result.verdict)), "", *aligned(tables.error_table(result, keys)), ""]
    if len(result.search) > 1:
        lines += [*aligned(tables.search_table(result)), ""]
    if result.groups:
        lines += aligned(tables.group_table(result), _MOST_GROUPS)
        jumps = [f"{row[4]} % ({row[0]}, {row[1]})" for row in tables.jump_table(result).rows]
        lines += wrapped(f"Largest jumps at the edges: {listing(jumps, 8)}.") if jumps else []
    elif result.tuned and not result.search:
        lines += _coefficients(result)
    lines += wrapped(tables.method_line(result))
    if result.audit:
        lines += wrapped(_audit(result))
    return "\n".join([*lines, *_suspects(result)])


def _audit(result: FitResult) -> str:
    """Inside the data. What goes wrong outside them is among the warnings."""
    inside = result.audit["data"]
    inherited = [CHECKS[fault.check] for fault in inside.faults if not fault.introduced]
    said = [str(fault) for fault in inside.new_faults] or ["no new fault" if inherited else "clean"]
    said += [f"as published, {' and '.join(inherited)}"] if inherited else []
    return f"Audit inside the data: {'; '.join(said)}."


def _coefficients(result: FitResult) -> list[str]:
    names = [name for name in result.coefficients if name in result.correlation]
    cells = [
        f"{name} = {result.coefficients[name]:.6g}{_uncertainty(result, name)}"
        for name in names[:_MOST_COEFFICIENTS]
    ]
    width = max(map(len, cells)) + 3
    across = max(WIDTH // width, 1)
    lines = [
        "".join(cell.ljust(width) for cell in cells[start : start + across]).rstrip()
        for start in range(0, len(cells), across)
    ]
    if result.intervals:
        legend = "Coefficients, with 90 % intervals from resampling the samples:"
    elif result.engine == "mixed model":
        legend = "Coefficients, with standard errors that include what is assumed:"
    else:
        legend = "Coefficients, with standard errors that take the points as independent:"
    return [legend, *lines, *_more(len(names) - len(cells)), ""]


def _uncertainty(result: FitResult, name: str) -> str:
    if result.intervals:
        ends = result.intervals.get(name)
        # Enough digits to tell the two ends apart.
        digits = next(
            (n for n in range(3, 10) if ends and f"{ends[0]:.{n - 1}g}" != f"{ends[1]:.{n - 1}g}"),
            3,
        )
        return f" ({ends[0]:.{digits}g} to {ends[1]:.{digits}g})" if ends else ""
    return "" if (error := result.stderr[name]) is None else f" +/- {figure(error, 2)}"


def _suspects(result: FitResult) -> list[str]:
    if not result.suspects:
        return []
    ordered = sorted(result.suspects, key=lambda suspect: suspect.kind != "sample")
    named = [
        f"{f'sample {s.sample} ' if s.kind == 'sample' else ''}from line {s.lines[0]}".removeprefix(
            "from " if len(s.lines) == 1 else ""
        )
        + f" ({s.reason})"
        for s in ordered
    ]
    return wrapped(f"{counted(len(named), 'suspect')}, kept in the fit: {listing(named, 3)}.")


def ranking_text(ranking: Ranking) -> str:
    """The conclusion, the table, and the notes."""
    lines = [*wrapped(tables.ranking_conclusion(ranking)), ""]
    table = tables.ranking_table(ranking, _MOST_RANKED)
    if table.words > 1:
        # Beside long names of rules there is no room for every statistic.
        kept = [i for i, name in enumerate(table.headers) if name not in ("MRE %", "AARE there")]
        headers, *rows = ([row[i] for i in kept] for row in (table.headers, *table.rows))
        table = Table(headers, rows, table.words)
    lines += aligned(Table(table.headers, table.rows[:_MOST_RANKED], table.words))
    lines += _more(
        sum(bool(e.statistics) for e in ranking.entries) - len(table.rows[:_MOST_RANKED])
    )
    return "\n".join(lines + [x for note in tables.ranking_notes(ranking) for x in wrapped(note)])


def ranking_document(ranking: Ranking, path: Target, to: str | None) -> str | bytes:
    """The table as a file, with the conclusion and the notes."""
    from zfit.export.ranking import format_of, ranking_file

    about = [tables.ranking_conclusion(ranking), *tables.ranking_notes(ranking)]
    return ranking_file(ranking, format_of(path, to), about)

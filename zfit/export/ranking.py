"""A comparison as a table for a paper: CSV, a workbook, or LaTeX."""

import io
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from zfit.errors import InputError, require_choice
from zfit.export.csv_table import csv_text
from zfit.export.description import comment_lines
from zfit.export.typeset.latex import number, tabulars, text
from zfit.export.workbooks.sheets import about_sheet, header, one_page_wide, put
from zfit.files import Target, name_of
from zfit.validation.statistics import LABELS
from zfit.validation.thresholds import DIVERGED
from zfit.workflows.results import Comparison, Entry

_SUFFIXES = {".csv": "csv", ".xlsx": "excel", ".tex": "latex"}
_DEFINITIONS = (
    "RE is the relative error, 100 (predicted - measured)/measured, and ARE its absolute value. "
    "AARE and MRE are their means, and SD their standard deviations. R is the correlation of "
    "predicted with measured values. Rank is Azubuike's score; lower is better."
)
_IN_LATEX = {
    "AARE %": r"AARE",
    "max %": "max ARE",
    "MRE %": "MRE",
    "SD of RE %": "SD",
    "RMSE": "RMSE",
    "R2": "$R^2$",
    "Rank": "Rank",
    "% in range": "In range",
}


def format_of(path: Target, to: str | None = None) -> str:
    """The format that is named, or else that of the file's suffix."""
    to = to or _SUFFIXES.get(Path(name_of(path)).suffix.lower())
    if to is None:
        raise InputError(
            f"Cannot tell the format of {name_of(path)}. End it in .csv, .xlsx or .tex."
        )
    require_choice("format", to, _WRITERS)
    return to


def ranking_file(ranking: Comparison, to: str, about: Sequence[str]) -> str | bytes:
    """``about`` says what the table shows."""
    return _WRITERS[to](ranking, [*about, _DEFINITIONS])


def _row(entry: Entry, ranking: Comparison) -> dict[str, Any]:
    scores = entry.statistics or {}
    row = {"model": entry.model, "rule": entry.rule or "", "points": scores.get("n")}
    row |= {label: scores.get(key) for key, label in LABELS.items() if key != "adj_r2"}
    row["Rank"] = entry.rank
    row["% in range"] = entry.in_range
    row["AARE % in range"] = entry.aare_in_range
    if ranking.scheme:
        row["AARE % before refit"] = (entry.published or {}).get("aare")
    row["level with the first"] = row["scored"] = ""
    if scores:
        row["level with the first"] = "yes" if entry.level else "no"
        row["scored"] = _how_scored(entry, ranking)
    row["note"] = entry.note
    return row


def _how_scored(entry: Entry, ranking: Comparison) -> str:
    if entry.seen:
        return "in-sample"
    return f"refitted, {ranking.scheme}" if ranking.scheme else "not refitted"


def _csv(ranking: Comparison, about: Sequence[str]) -> str:
    rows = [_row(entry, ranking) for entry in ranking.entries]
    columns = {
        key: np.array(["" if row[key] is None else row[key] for row in rows], object)
        for key in rows[0]
    }
    content = csv_text(columns)
    return content if content.isascii() else "\ufeff" + content


def _workbook(ranking: Comparison, about: Sequence[str]) -> bytes:
    from openpyxl import Workbook

    book, rows = Workbook(), [_row(entry, ranking) for entry in ranking.entries]
    sheet = book.worksheets[0]
    sheet.title, sheet.freeze_panes = "Comparison", "C2"
    for column, key in enumerate(rows[0], 1):
        words = [len(row[key]) for row in rows if isinstance(row[key], str)]
        header(sheet, 1, column, key, min(max(words + [8]) + 2, 50), "left" if words else "right")
        shown = {"points": "0", "MSE": "0.00E+00", "% in range": "0.0"}.get(
            key, "0.000" if "%" in key or key == "Rank" else "0.00000"
        )
        for line, row in enumerate(rows, 2):
            if row[key] not in (None, ""):
                put(sheet, line, column, row[key]).number_format = shown
    one_page_wide(sheet, tall=0, landscape=True)
    about_sheet(book, about)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def _short(value: float | None, digits: int) -> str:
    """The digits of a model that has diverged would widen the table, and mean nothing."""
    if value is not None and abs(value) > DIVERGED:
        return f"${'>' if value > 0 else '<-'}{DIVERGED:g}$"
    return number(value, digits)


def _latex(ranking: Comparison, about: Sequence[str]) -> str:
    """Rules have long names, so each gets a number and is named under the table."""
    scored = [entry for entry in ranking.entries if entry.statistics]
    failed = [f"{entry.model}: {entry.note}" for entry in ranking.entries if not entry.statistics]
    rules = list(dict.fromkeys(entry.rule for entry in scored if entry.rule))
    rows = [_latex_cells(entry, ranking, rules) for entry in scored]
    lines = [
        *(f"% {line}" for line in comment_lines(failed)),
        r"{\footnotesize\setlength{\tabcolsep}{3pt}",
        *tabulars("l" + "r" * len(_IN_LATEX), ["Model", *_IN_LATEX.values()], rows),
        r"\par\smallskip\noindent\raggedright",
        *_latex_notes(scored, rules),
        *map(text, about),
        r"\par}",
    ]
    return "\n".join(lines) + "\n"


def _latex_cells(entry: Entry, ranking: Comparison, rules: Sequence[str]) -> list[str]:
    marks = []
    if entry.rule:
        marks.append(str(rules.index(entry.rule) + 1))
    if entry.seen:
        marks.append("*")
    name = text(entry.model)
    if marks:
        name += f"$^{{{','.join(marks)}}}$"
    row = _row(entry, ranking)
    return [name, *(_short(row[key], 4 if key == "R2" else 3) for key in _IN_LATEX)]


def _latex_notes(scored: Sequence[Entry], rules: Sequence[str]) -> list[str]:
    notes = []
    if rules:
        legend = [f"$^{{{place}}}${text(rule)}" for place, rule in enumerate(rules, 1)]
        notes.append(f"Pseudo-critical rules: {'; '.join(legend)}.")
    if any(entry.seen for entry in scored):
        notes.append("$^*$Tuned on these data, so in-sample.")
    return [*notes, r"AARE, max ARE, MRE, SD (of RE) and the points in range are in \%."]


_WRITERS: dict[str, Callable[[Comparison, Sequence[str]], str | bytes]] = {
    "csv": _csv,
    "excel": _workbook,
    "latex": _latex,
}

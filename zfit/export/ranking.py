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
    found = entry.statistics or {}
    how = f"refitted, {ranking.scheme}" if ranking.scheme else "not refitted"
    row = {"model": entry.model, "rule": entry.rule or "", "points": found.get("n")}
    row |= {label: found.get(key) for key, label in LABELS.items() if key != "adj_r2"}
    row |= {
        "Rank": entry.rank,
        "% in range": entry.in_range,
        "AARE % in range": entry.aare_in_range,
    }
    row |= {"AARE % before refit": (entry.published or {}).get("aare")} if ranking.scheme else {}
    level = "yes" if entry.level else "no" if found else ""
    scored = "in-sample" if entry.seen else how if found else ""
    return row | {"level with the first": level, "scored": scored, "note": entry.note}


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
    rules = list(dict.fromkeys(entry.rule for entry in scored if entry.rule))

    def cells(entry: Entry) -> list[str]:
        row, marks = _row(entry, ranking), [str(rules.index(entry.rule) + 1)] if entry.rule else []
        marks += ["*"] if entry.seen else []
        name = text(entry.model) + (f"$^{{{','.join(marks)}}}$" if marks else "")
        return [name, *(_short(row[key], 4 if key == "R2" else 3) for key in _IN_LATEX)]

    legend = [f"$^{{{place}}}${text(rule)}" for place, rule in enumerate(rules, 1)]
    notes = [f"Pseudo-critical rules: {'; '.join(legend)}."] if rules else []
    notes += ["$^*$Tuned on these data, so in-sample."] * any(entry.seen for entry in scored)
    notes.append(r"AARE, max ARE, MRE, SD (of RE) and the points in range are in \%.")
    failed = [f"{e.model}: {e.note}" for e in ranking.entries if not e.statistics]
    lines = [f"% {line}" for line in comment_lines(failed)]
    lines += [r"{\footnotesize\setlength{\tabcolsep}{3pt}"]
    lines += tabulars(
        "l" + "r" * len(_IN_LATEX), ["Model", *_IN_LATEX.values()], [*map(cells, scored)]
    )
    return "\n".join(
        [*lines, r"\par\smallskip\noindent\raggedright", *notes, *map(text, about), r"\par}", ""]
    )


_WRITERS: dict[str, Callable[[Comparison, Sequence[str]], str | bytes]] = {
    "csv": _csv,
    "excel": _workbook,
    "latex": _latex,
}

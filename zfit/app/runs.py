"""One run: the call that the page asks for, and its result as the page shows it."""

from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

import zfit
from zfit.api.results import FitResult, MatchResult, Ranking
from zfit.app.data import DataToRun, data_to_run
from zfit.app.forms import as_form_file, fit_keywords, model_to_fit, shared_keywords
from zfit.app.message import Job, Message, named_stream
from zfit.app.models import encoded
from zfit.app.pages import render
from zfit.app.plots import drawn_rows, plain_numbers
from zfit.app.rows import rows_of
from zfit.report.summary import Listing, TextTable
from zfit.validation.parallel import Progress
from zfit.validation.suspects import Suspect

Result = FitResult | MatchResult | Ranking
_MOST_SUSPECTS = 40


def run(message: Message, progress: Progress) -> tuple[Result, DataToRun]:
    """The result, and the data that it came from."""
    progress("Reading and fitting", 0, 0)
    given, job = data_to_run(message), message.head.job
    if job.question == "match":
        return zfit.match(given.data), given
    if job.question == "compare":
        return zfit.compare(given.data, jobs=1, progress=progress), given
    running: dict[str, Any] = {"cv": job.folds, "jobs": 1, "progress": progress}
    if job.question == "fit":
        return zfit.fit(given.data, **running), given
    if job.groups:
        return _search_for_edges(given, job, running)
    keywords = fit_keywords(job, model_to_fit(job, given.data).form)
    return zfit.fit(given.data, **keywords, **running), given


def _search_for_edges(
    given: DataToRun, job: Job, running: dict[str, Any]
) -> tuple[Result, DataToRun]:
    model = model_to_fit(job, given.data)
    form: Any = job.form
    if not job.form:
        content = as_form_file(model)
        form = named_stream("equation.toml", content)
        given = given._replace(needs={**given.needs, form.name: content})
    result = zfit.search(given.data, form, groups=job.groups, **shared_keywords(job), **running)
    return result, given


def answer(message: Message, progress: Progress) -> dict[str, Any]:
    """The verdict and the details as markup, and the models as rows."""
    result, given = run(message, progress)
    summary, job = result.summary, message.head.job
    warnings = [text for text in summary.warnings if text not in summary.conclusion]
    worst_first = sorted(summary.suspects, key=lambda suspect: -suspect.size)
    parts = [summary.table, *summary.remarks, *(p for each in summary.extras() for p in each)]
    details = render(
        "details.html",
        parts=[_whole(part) for part in parts if not _lists_suspects(part)],
        warnings=warnings,
        suspects=[(each, _place(each, given)) for each in worst_first[:_MOST_SUSPECTS]],
        unlisted=len(worst_first[_MOST_SUSPECTS:]),
        summary=summary,
        needs=list(given.needs),
    )
    verdict = render(
        "verdict.html", verdict=summary.conclusion, tone=summary.tone, advice=summary.advice
    )
    return {
        "verdict": verdict,
        "details": details,
        "warnings": len(warnings),
        "suspects": len(worst_first),
        "rows": rows_of(result, job),
        "unseen": _unseen(result, given),
        "stem": f"{PurePath(given.original.sources[0][0]).stem}_{job.question}",
        "needs": {name: encoded(content) for name, content in given.needs.items()},
    }


def _lists_suspects(part: object) -> bool:
    return isinstance(part, Listing) and part.legend.startswith("Suspect")


def _whole(part: Any) -> Any:
    """A page has room for all of a table."""
    return replace(part, abridged=None) if isinstance(part, TextTable) else part


def _place(suspect: Suspect, given: DataToRun) -> dict[str, Any]:
    """Where a suspect stands in the user's own file."""
    data, original = given.data, given.original
    in_source = [suspect.where.startswith(f"{source}, ") for source in data.row_sources]
    rows = given.rows[np.isin(data.lines, suspect.lines) & in_source]
    return {"source": original.row_sources[rows[0]], "lines": original.lines[rows].tolist()}


def unseen_predictions(result: Result, given: DataToRun) -> np.ndarray[Any, Any] | None:
    """For each row of the user's table, the prediction of the fit that did not see it."""
    if not (isinstance(result, FitResult) and result.tuned and "cv" in result.points):
        return None
    predicted = np.full(len(given.original), np.nan)
    predicted[given.rows[result.observations.points.rows]] = result.points["cv"]
    return predicted


def _unseen(result: Result, given: DataToRun) -> list[float | None] | None:
    predicted = unseen_predictions(result, given)
    return None if predicted is None else plain_numbers(predicted[drawn_rows(given.original)])

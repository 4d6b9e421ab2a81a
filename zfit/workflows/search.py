"""Finds groups or terms, and validates the search itself."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from zfit.errors import FitError, InputError, Option, counted, needless
from zfit.expressions.tape import Array
from zfit.model.correlation import Correlation
from zfit.model.points import Points
from zfit.observations.observe import Observations
from zfit.observations.residuals import errors, is_one_signed
from zfit.reading.data import Data
from zfit.regression.engines import Solver, solve
from zfit.regression.options import Options
from zfit.regression.searching.group_search import MOST_GROUPS, GroupSearch, ungrouped
from zfit.regression.searching.term_search import MOST_TERMS, TermSearch
from zfit.regression.standard_errors import diagnose
from zfit.regression.tuning import Tuned
from zfit.validation.folds import Scheme, Validation, make_scheme
from zfit.validation.parallel import Progress, Runner, one_thread
from zfit.validation.statistics import statistics
from zfit.validation.verdict import Identity
from zfit.workflows.assessment import Trial, assess
from zfit.workflows.choice import is_sound
from zfit.workflows.results import Fit
from zfit.workflows.trial import engine_name, observe_for_fit

Searcher = Callable[[Points, tuple[int, ...]], dict[int, Tuned]]

_AUTO_GROUPS: tuple[int, ...] = (1, 2, 3, 4, 5, 6, 8, 10)


class Goal(NamedTuple):
    """What to search for: so many ``groups``, or so many ``terms`` of a ``bank``."""

    groups: int | str | None
    terms: int | None
    bank: str
    effort: int


def run_search(
    read: Data,
    start: Correlation,
    goal: Goal,
    settings: Options,
    asked: dict[str, Any],
    progress: Progress | None = None,
) -> Fit:
    """``asked`` is recorded beside the options."""
    groups, terms, bank, effort = goal
    observations = observe_for_fit(start, read, settings)
    start = start.under(observations.points.rule)
    if not is_one_signed(observations.points.measured) and settings.loss in (
        "aare",
        "relative",
    ):
        raise InputError(
            f"{start.form.output} reaches 0 or changes sign.", "Use {}.", Option("loss", "absolute")
        )
    searcher: Searcher
    if terms is None:
        sizes = _AUTO_GROUPS if groups == "auto" else (_count("groups", groups, MOST_GROUPS),)
        searcher, noun = GroupSearch(ungrouped(start), settings), "group"
    else:
        most = _count("terms", terms, MOST_TERMS)
        sizes = tuple(sorted({max(round(most * step / 6), 1) for step in range(1, 7)}))
        effort = _count("effort", effort, 1000)
        faultless = partial(is_sound, strict=True)
        searcher = TermSearch(bank, settings.objective, effort, settings.seed, faultless)
        noun = "term"
    scheme = make_scheme(observations, settings.cv, settings.folds, settings.seed)
    if groups == "auto" and not scheme:
        raise needless("The number of groups is chosen by cross-validation.", "cv", "off")
    runner = Runner(settings.jobs, progress)
    fits, unseen = _run(searcher, sizes, observations, scheme, runner)
    best = _least_error(unseen, observations) if unseen else max(fits)
    size = best if groups == "auto" else max(fits)
    favoured = f"Cross-validation favours {counted(best, noun)}: try {Option(noun + 's', best)}."
    remarks = [favoured] if best != size else []
    if terms and size < sizes[-1]:
        remarks.append(
            f"No form of more than {counted(size, noun)} passed the audit on these data."
        )
    asked = {**asked, "groups": groups, "terms": terms}
    asked |= {"bank": bank if bank != "density" else None, "effort": effort if effort > 1 else None}
    with one_thread():
        solver = Solver(final=True)
        tuned, problem = solve(
            fits[size].tuning, observations.points, 0.0, solver, fits[size].values
        )
        if not tuned.converged or (terms and not is_sound(tuned, observations.points, strict=True)):
            tuned = fits[size]
        if not tuned.converged:
            raise FitError("The fit of the searched form did not converge. Ask for fewer groups.")
        # No resampling: intervals for fixed terms would hide the uncertainty of choosing them.
        trial = Trial(
            start,
            Identity(noun, tuned.form.name, size=size),
            tuned,
            diagnose(tuned, problem),
            engine_name(tuned, solver),
            observations,
            Validation(scheme, observations, unseen[size]) if scheme else None,
            settings,
            {key: value for key, value in asked.items() if value},
            tuple(remarks),
        )
        result = assess(trial)
    curve = _curve(fits, unseen, observations.points, size)
    return replace(result, search=curve)


def _count(what: str, given: Any, most: int) -> int:
    if not (str(given).isdigit() and 1 <= int(given) <= most):
        raise InputError(f"{what} is {given!r}. Give a whole number from 1 to {most}.")
    return int(given)


def _without(
    searcher: Searcher, sizes: tuple[int, ...], points: Points, held: Array
) -> dict[int, Any]:
    """With no rows held out, the fits; else their predictions for those rows."""
    if not len(held):
        return searcher(points, sizes)
    try:
        fits = searcher(points.take(np.setdiff1d(np.arange(len(points)), held)), sizes)
    except (FitError, InputError):
        return {}
    return {size: tuned.predict(points.take(held)) for size, tuned in fits.items()}


def _run(
    searcher: Searcher,
    sizes: tuple[int, ...],
    observations: Observations,
    scheme: Scheme | None,
    runner: Runner,
) -> tuple[dict[int, Tuned], dict[int, Array]]:
    """The search on all the points, and the predictions of the same search in each fold."""
    points, folds = observations.points, scheme.folds if scheme else ()
    tasks = [(searcher, sizes, points, held) for held in (np.empty(0, int), *folds)]
    fits, *outcomes = runner.map("Search", _without, tasks)
    if not fits:
        raise FitError(
            "No searched form passed the physical audit.",
            "Try another {}, number of terms or {}, or add data.",
            Option("bank"),
            Option("seed"),
        )
    unseen = {size: np.full(len(points), np.nan) for size in fits if folds}
    for held, found in zip(folds, outcomes, strict=True):
        for size, predicted in unseen.items():
            # A fold that has no sound form of this size would have used its next smaller one.
            if smaller := [own for own in found if own <= size]:
                predicted[held] = found[max(smaller)]
    return fits, unseen


def _least_error(unseen: dict[int, Array], observations: Observations) -> int:
    measured = observations.points.measured
    relative = is_one_signed(measured)
    return min(unseen, key=lambda size: np.abs(errors(measured, unseen[size], relative)).mean())


def _curve(
    fits: dict[int, Tuned], unseen: dict[int, Array], points: Points, chosen: int
) -> tuple[dict[str, Any], ...]:
    """The errors at every size."""
    measured = points.measured
    return tuple(
        {
            "size": size,
            "aare_fit": statistics(measured, tuned.predict(points))["aare"],
            "aare_cv": statistics(measured, unseen[size])["aare"] if unseen else None,
            "chosen": size == chosen,
        }
        for size, tuned in fits.items()
    )

"""``zfit.search``: finds groups or terms, and validates the search itself."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from zfit.binding import Points
from zfit.errors import FitError, InputError, counted, require_choice
from zfit.files import PathLike
from zfit.fitting.assessment import Trial, assess
from zfit.fitting.banks import BANKS
from zfit.fitting.diagnostics import diagnose
from zfit.fitting.engines import Solver, solve
from zfit.fitting.fit import engine_name, given_as
from zfit.fitting.group_search import MOST_GROUPS, GroupSearch, ungrouped
from zfit.fitting.observations import MEASURED, Observations, observe
from zfit.fitting.options import READING, Progress, read_options
from zfit.fitting.parallel import Runner, one_thread
from zfit.fitting.result import FitResult
from zfit.fitting.selection import is_sound
from zfit.fitting.statistics import errors, is_one_signed, statistics
from zfit.fitting.term_search import MOST_TERMS, TermSearch
from zfit.fitting.tuning import Tuned
from zfit.fitting.validation import Scheme, Validation, make_scheme
from zfit.model import Model, load
from zfit.tables.data import read_data
from zfit.templates.tape import Array

Searcher = Callable[[Points, tuple[int, ...]], dict[int, Tuned]]

_OPTIONS = ("loss", "rule", "continuous", "cv", "folds", "seed", "jobs")
_AUTO_GROUPS: tuple[int, ...] = (1, 2, 3, 4, 5, 6, 8, 10)


def search(
    data: Any,
    form: Model | PathLike | None = None,
    *,
    groups: int | str | None = None,
    terms: int | None = None,
    bank: str = "density",
    effort: int = 1,
    progress: Progress | None = None,
    **options: Any,
) -> FitResult:
    """Search for the edges of ``groups`` groups (or ``"auto"``), or for up to ``terms`` terms.

    Groups are of Omobolanle's quadratic unless ``form`` names another. Terms come from the
    ``density`` or the ``explicit`` bank; a higher ``effort`` searches longer.
    """
    if (groups is None) == (terms is None):
        raise InputError("Say what to search for: either --groups N or --terms N.")
    require_choice("bank", bank, BANKS)
    read = read_data(data, **{key: options.pop(key) for key in READING if key in options})
    for name in options:
        require_choice("option", name, [*_OPTIONS, *READING])
    settings = read_options({**options, "loss": options.get("loss") or "aare"})
    if terms is not None and (form is not None or settings.continuous):
        raise InputError("--terms builds a form of its own. Leave out --form and --continuous.")
    start = load(form or ("dak" if terms else "omobolanle"))
    observations = observe(start, read, settings.rule, cv=settings.cv)
    start = replace(start, rule=observations.points.rule or start.rule)
    if not is_one_signed(observations.points.columns[MEASURED]) and settings.loss in (
        "aare",
        "relative",
    ):
        raise InputError(f"{start.form.output} reaches 0 or changes sign. Use --loss absolute.")
    searcher: Searcher
    if terms is None:
        sizes = _AUTO_GROUPS if groups == "auto" else (_count("groups", groups, MOST_GROUPS),)
        searcher, noun = GroupSearch(ungrouped(start), settings), "group"
    else:
        most = _count("terms", terms, MOST_TERMS)
        sizes = tuple(sorted({max(round(most * step / 6), 1) for step in range(1, 7)}))
        effort = _count("effort", effort, 1000)
        searcher, noun = TermSearch(bank, settings.objective, effort, settings.seed), "term"
    scheme = make_scheme(observations, settings)
    if groups == "auto" and not scheme:
        raise InputError("--groups auto chooses by cross-validation. Leave out --cv off.")
    runner = Runner(settings.jobs, progress)
    fits, unseen = _run(searcher, sizes, observations, scheme, runner)
    best = _least_error(unseen, observations) if unseen else max(fits)
    size = best if groups == "auto" else max(fits)
    remarks = [f"Cross-validation favours {counted(best, noun)}: try --{noun}s {best}."] * (
        best != size
    )
    if terms and size < sizes[-1]:
        remarks.append(
            f"No form of more than {counted(size, noun)} passed the audit on these data."
        )
    asked = {"form": form and given_as(form), "groups": groups, "terms": terms}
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
        trial = Trial(
            start,
            f"the form of {counted(size, f'searched {noun}')}",
            tuned,
            diagnose(tuned, problem),
            engine_name(tuned, solver),
            observations,
            Validation(scheme, observations, unseen[size]) if scheme else None,
            settings,
            {key: value for key, value in asked.items() if value},
            tuple(remarks),
            resample=False,
        )
        result = assess(trial, runner)
    curve = _curve(fits, unseen, observations.points, size)
    return replace(result, model=replace(result.model, name=tuned.form.name), search=curve)


def _count(what: str, given: Any, most: int) -> int:
    if not (str(given).isdigit() and 1 <= int(given) <= most):
        raise InputError(f"--{what} is {given!r}. Give a whole number from 1 to {most}.")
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
            "No searched form passed the physical audit. Try another --bank, number of terms or "
            "--seed, or add data."
        )
    unseen = {size: np.full(len(points), np.nan) for size in fits if folds}
    for held, found in zip(folds, outcomes, strict=True):
        for size, predicted in unseen.items():
            # A fold that has no sound form of this size would have used its next smaller one.
            if smaller := [own for own in found if own <= size]:
                predicted[held] = found[max(smaller)]
    return fits, unseen


def _least_error(unseen: dict[int, Array], observations: Observations) -> int:
    measured = observations.points.columns[MEASURED]
    relative = is_one_signed(measured)
    return min(unseen, key=lambda size: np.abs(errors(measured, unseen[size], relative)).mean())


def _curve(
    fits: dict[int, Tuned], unseen: dict[int, Array], points: Points, chosen: int
) -> tuple[dict[str, Any], ...]:
    """The errors at every size."""
    measured = points.columns[MEASURED]
    return tuple(
        {
            "size": size,
            "aare_fit": statistics(measured, tuned.predict(points))["aare"],
            "aare_cv": statistics(measured, unseen[size])["aare"] if unseen else None,
            "chosen": size == chosen,
        }
        for size, tuned in fits.items()
    )

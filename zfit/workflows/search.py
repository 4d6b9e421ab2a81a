"""Finds groups or terms, and validates the search itself."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from zfit.errors import InputError, Option, counted, given_only, needless
from zfit.model.correlation import Correlation
from zfit.model.points import Points
from zfit.observations.residuals import errors, is_one_signed
from zfit.reading.data import Data
from zfit.regression.options import Options
from zfit.regression.searching.group_search import MOST_GROUPS, GroupSearch, ungrouped
from zfit.regression.searching.searches import SearchedGroups, SearchedTerms
from zfit.regression.searching.term_search import MOST_TERMS, TermSearch
from zfit.regression.tuning import Tuned, untuned
from zfit.validation.folds import Validation, cross_validate, make_scheme
from zfit.validation.parallel import Progress, Runner, one_thread
from zfit.validation.statistics import statistics
from zfit.validation.verdict import Identity
from zfit.workflows.assessment import Trial, assess
from zfit.workflows.choice import Choice, Shortlist
from zfit.workflows.results import Fit
from zfit.workflows.soundness import is_faultless
from zfit.workflows.trial import concluded, observe_for_fit

_AUTO_GROUPS = (1, 2, 3, 4, 5, 6, 8, 10)


class Goal(NamedTuple):
    """What to search for: so many ``groups``, or so many ``terms`` of a ``bank``."""

    groups: int | str | None
    terms: int | None
    bank: str
    effort: int

    @property
    def noun(self) -> str:
        """What is counted."""
        return "group" if self.terms is None else "term"

    def recorded(self) -> dict[str, Any]:
        """The parts that differ from their defaults."""
        defaults = Goal(None, None, "density", 1)._asdict()
        return {name: value for name, value in self._asdict().items() if value != defaults[name]}


def run_search(
    data: Data,
    start: Correlation,
    goal: Goal,
    options: Options,
    asked: dict[str, Any],
    progress: Progress | None = None,
) -> Fit:
    """``asked`` is recorded beside the options."""
    observations = observe_for_fit(start, data, options)
    points = observations.points
    start = start.under(points.rule)
    if not is_one_signed(points.measured) and options.loss in ("aare", "relative"):
        raise InputError(
            f"{start.form.output} reaches 0 or changes sign.", "Use {}.", Option("loss", "absolute")
        )
    procedure = _procedure(start, goal, options)
    scheme = make_scheme(observations, options.cv, options.folds, options.seed)
    if goal.groups == "auto" and not scheme:
        raise needless("The number of groups is chosen by cross-validation.", "cv", "off")

    with one_thread():
        conclusion = concluded(procedure, observations)
        tuned = conclusion.tuned
        size = _size(tuned, goal)
        fits = {_size(fit, goal): fit for fit in tuned.alternatives.values()} | {size: tuned}
        validation = None
        if scheme:
            runner = Runner(options.jobs, progress)
            validation = cross_validate(procedure, observations, scheme, runner, list(fits))
        if validation and goal.terms:
            validation = replace(validation, predicted=validation.alternatives[size])
        trial = Trial(
            start,
            Identity(goal.noun, tuned.form.name, size=size),
            conclusion,
            observations,
            validation,
            options,
            asked={**given_only(asked), **goal.recorded()},
            warnings=_remarks(goal, size, validation),
        )
        fit = assess(trial)
    return replace(fit, search=_curve(fits, validation, points, size))


def _procedure(start: Correlation, goal: Goal, options: Options) -> Choice:
    tuning = untuned(start).tuning
    if goal.terms is None:
        sizes: tuple[int, ...] = _AUTO_GROUPS
        if goal.groups != "auto":
            sizes = (_count("groups", goal.groups, MOST_GROUPS),)
        groups = SearchedGroups(tuning, sizes, GroupSearch(ungrouped(start), options))
        shortlist = partial(_always, Shortlist(others=(groups,)))
        return Choice(tuning, shortlist, _all_points, _whatever_its_faults)

    most = _count("terms", goal.terms, MOST_TERMS)
    sizes = tuple(sorted({max(round(most * step / 6), 1) for step in range(1, 7)}))
    effort = _count("effort", goal.effort, 1000)
    search = TermSearch(goal.bank, options.objective, effort, options.seed, is_faultless)
    shortlist = partial(_always, Shortlist(favoured=(SearchedTerms(tuning, sizes, search),)))
    return Choice(tuning, shortlist, _all_points, is_faultless)


def _always(shortlist: Shortlist, points: Points) -> Shortlist:
    return shortlist


def _all_points(points: Points) -> Points:
    """The searches thin the points themselves, where that saves time."""
    return points


def _whatever_its_faults(tuned: Tuned, points: Points) -> bool:
    """Groups jump at their edges unless they are told to meet. The verdict reports that."""
    return True


def _count(what: str, given: Any, most: int) -> int:
    if not (str(given).isdigit() and 1 <= int(given) <= most):
        raise InputError(f"{what} is {given!r}. Give a whole number from 1 to {most}.")
    return int(given)


def _size(tuned: Tuned, goal: Goal) -> int:
    return len(tuned.free) if goal.terms else len(tuned.form.pieces)


def _remarks(goal: Goal, size: int, validation: Validation | None) -> tuple[str, ...]:
    remarks, noun = [], goal.noun
    best = _least_error(validation) if validation else size
    if isinstance(best, int) and best != size:
        remarks.append(
            f"Cross-validation favours {counted(best, noun)}: try {Option(noun + 's', best)}."
        )
    if goal.terms and size < int(goal.terms):
        remarks.append(
            f"No form of more than {counted(size, noun)} behaves like a gas on these data."
        )
    return tuple(remarks)


def _least_error(validation: Validation) -> Hashable:
    measured, by_size = validation.observations.points.measured, validation.alternatives
    relative = is_one_signed(measured)
    return min(by_size, key=lambda size: np.abs(errors(measured, by_size[size], relative)).mean())


def _curve(
    fits: dict[int, Tuned], validation: Validation | None, points: Points, chosen: int
) -> tuple[dict[str, Any], ...]:
    """The errors at every size."""
    curve = []
    for size in sorted(fits):
        unseen = None
        if validation:
            measured = validation.observations.points.measured
            unseen = statistics(measured, validation.alternatives[size])["aare"]
        in_sample = statistics(points.measured, fits[size].predict(points))["aare"]
        curve.append(
            {"size": size, "aare_fit": in_sample, "aare_cv": unseen, "chosen": size == chosen}
        )
    return tuple(curve)

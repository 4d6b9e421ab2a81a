"""``zfit.search``."""

from collections.abc import Mapping, Sequence
from typing import Any

from zfit.api.models import Model
from zfit.api.results import FitResult, public_fit
from zfit.errors import InputError, Option, require_choice
from zfit.files import Source
from zfit.model.loading import given_as, load_correlation
from zfit.reading.read import read_data
from zfit.regression.options import read_options
from zfit.regression.searching.banks import BANKS
from zfit.validation.parallel import Progress
from zfit.workflows.search import Goal, run_search


def search(
    data: Any,
    form: Model | Source | None = None,
    *,
    groups: int | str | None = None,
    terms: int | None = None,
    bank: str = "density",
    effort: int = 1,
    continuous: bool = False,
    loss: str | None = None,
    rule: str | None = None,
    cv: str | int = "auto",
    folds: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress | None = None,
    sheet: str | Sequence[str] | None = None,
    ranges: str | Sequence[str] | None = None,
    ignore: str | int | Sequence[str | int] | None = None,
    col: Mapping[str, str | int] | None = None,
    unit: Mapping[str, str] | None = None,
    constants: Mapping[str, str | float] | None = None,
    decimal: str | None = None,
    gases: Any = None,
    exclude: str | int | Sequence[str | int] | None = None,
) -> FitResult:
    """Search for the groups of a form, or for a new form. The search itself is cross-validated.

    Parameters
    ----------
    data
        Measured values: anything that ``read_data`` takes, or its result.
    form
        The equation of each group. By default, Omobolanle's quadratic.
    groups, continuous
        Find the edges of this many groups, or ``"auto"``; and make the groups meet.
    terms
        Or find a form of up to this many terms.
    bank, effort
        Take terms in reduced ``"density"``, or ``"explicit"`` ones; search so many times longer.
    loss, rule, cv, folds, seed, jobs, progress
        As in ``fit``, except that the loss is ``"aare"`` by default.
    sheet, ranges, ignore, col, unit, constants, decimal, gases, exclude
        How to read the data; see ``read_data``.

    Returns
    -------
    FitResult
        As from ``fit``. Its ``search`` has the AARE, in percent, at each size that was tried.

    Examples
    --------
    >>> result = zfit.search("data/lean_gas_chart.csv", groups=2, cv="off")
    >>> len(result.groups)
    2
    """
    if (groups is None) == (terms is None):
        either = Option("groups"), Option("terms")
        raise InputError("Say what to search for.", "Give either {} or {}.", *either)
    require_choice("bank", bank, BANKS)
    read = read_data(
        data,
        sheet=sheet,
        ranges=ranges,
        ignore=ignore,
        col=col,
        unit=unit,
        constants=constants,
        decimal=decimal,
        gases=gases,
        exclude=exclude,
    )
    settings = read_options(
        continuous=continuous,
        loss=loss or "aare",
        rule=rule,
        cv=cv,
        folds=folds,
        seed=seed,
        jobs=jobs,
    )
    if terms is not None and (form is not None or settings.continuous):
        others = Option("form"), Option("continuous")
        raise InputError("A search for terms builds its own form.", "Leave out {} and {}.", *others)
    start = load_correlation(form or ("dak" if terms else "omobolanle"))
    asked = {"form": given_as(form) if form else None}
    goal = Goal(groups, terms, bank, effort)
    return public_fit(run_search(read, start, goal, settings, asked, progress))

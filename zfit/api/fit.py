"""``zfit.fit``."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from zfit.api.models import Model
from zfit.api.results import FitResult, public_fit
from zfit.errors import InputError, Option
from zfit.files import Source
from zfit.model.correlation import Correlation
from zfit.model.loading import given_as, load_correlation, published
from zfit.reading.data import Data
from zfit.reading.read import read_data
from zfit.regression.options import Options, read_options
from zfit.templates.declaring import form_of_text
from zfit.validation.parallel import Progress
from zfit.workflows.fit import run_fit


def fit(
    data: Any,
    form: Model | Source | None = None,
    *,
    equation: str | None = None,
    tune: str | Sequence[str] | None = None,
    rule: str | None = None,
    plain: bool = False,
    loss: str | None = None,
    anchor: str | float | None = None,
    partition: str | Sequence[str] | Mapping[str, Sequence[float]] | None = None,
    edges: str | Sequence[str] | Mapping[str, Sequence[float]] | None = None,
    continuous: bool = False,
    fix: str | Sequence[str] | Mapping[str, float | None] | None = None,
    start: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float | None, float | None] | str] | None = None,
    sigma: str | None = None,
    method: str = "least_squares",
    starts: int = 1,
    cv: str | int = "auto",
    folds: int | None = None,
    holdout: Any = None,
    bootstrap: int | None = None,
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
    """Fit a correlation for the next gas of a region, and judge it on gases that it did not see.

    Parameters
    ----------
    data
        Measured values: anything that ``read_data`` takes, or its result.
    form
        The model whose coefficients to regress; see ``load``. Without it, and without options that
        describe a fit, zfit chooses a start and moves it as far as the samples support.
    equation
        In place of a ``form``, the text of your own; see ``declare``. The data's columns are inputs
        too.
    tune
        What may move: ``"form"``, ``"rule"``, ``"scale"``, ``"shift"``, or several. With
        ``"auto"`` the equation stays, and zfit chooses the rule, what moves and how far.
    rule
        The pseudo-critical rule, such as ``"sutton_1985+hc_mixing+wichert_aziz"``. Any step may be
        a ``.toml`` file of your own.
    plain
        Textbook least squares: no anchor, and the absolute loss.
    loss
        What to minimise: ``"relative"``, ``"absolute"``, ``"aare"`` or ``"robust"``.
    anchor
        The pull toward the published model: ``"auto"``, ``"off"`` or a strength. At 1 the
        published model weighs as much as the data.
    partition, continuous
        Fit by group, at edges (``{"Ppr": [3, 5]}``) or by a column's name; and make groups meet.
    edges
        Move the edges between a form's own groups: ``{"Ppr": [3.5]}``.
    fix, start, bounds
        By coefficient: ``fix={"A1": 0.3}``, ``start={"A2": -1}``, ``bounds={"A11": (0, None)}``.
    sigma
        The header of each point's uncertainty, in the unit of the output.
    method, starts
        The lmfit method, and how many seeded starts to try.
    cv, folds
        What validation holds out: ``"auto"``, ``"sample"``, ``"isotherm"``, ``"kfold"`` (random
        points), ``"logo"`` (one sample at a time) or ``"off"``; and in how many folds (5).
    holdout
        Other data to validate on, in place of folds.
    bootstrap
        Resamples for the intervals of the coefficients (100).
    seed, jobs
        The seed of all random draws, and the processes to use (-1 for every core; by default,
        several once the job proves long). The result depends on the seed, never on the jobs.
    progress
        Called with the name of a stage, the tasks done, and the tasks in all.
    sheet, ranges, ignore, col, unit, constants, decimal, gases, exclude
        How to read the data; see ``read_data``.

    Returns
    -------
    FitResult
        The ``model``, the ``verdict``, and ``statistics`` whose relative errors are in percent.

    Raises
    ------
    InputError
        The data or an option cannot be used.
    FitError
        The fit did not converge.

    Examples
    --------
    >>> result = zfit.fit("data/regional_gas.csv", "dak", tune="rule", bootstrap=0)
    >>> [round(result.statistics[key]["aare"], 1) for key in ("published", "cv")]
    [0.8, 0.7]
    """
    options = read_options(
        tune=tune,
        rule=rule,
        plain=plain,
        loss=loss,
        anchor=anchor,
        partition=partition,
        edges=edges,
        continuous=continuous,
        fix=fix,
        start=start,
        bounds=bounds,
        sigma=sigma,
        method=method,
        starts=starts,
        cv=cv,
        folds=folds,
        bootstrap=bootstrap,
        seed=seed,
        jobs=jobs,
    )
    read = partial(
        read_data,
        sheet=sheet,
        ranges=ranges,
        ignore=ignore,
        col=col,
        unit=unit,
        constants=constants,
        decimal=decimal,
        gases=gases,
    )
    training = read(data, exclude=exclude)
    held = None if holdout is None else read(holdout)
    model = None if form is None else load_correlation(form)
    if equation is not None:
        if form is not None:
            raise InputError(
                "That is two forms.", "Give {} or {}.", Option("form"), Option("equation")
            )
        model = of_equation(equation, training, options)
    asked = {"form": None if form is None else given_as(form), "equation": equation}
    return public_fit(run_fit(training, model, held, options, asked, progress))


def of_equation(text: str, data: Data | None, options: Options) -> Correlation:
    """A name that is given a value is a coefficient, whatever else it might stand for."""
    values = {**options.start, **options.fix}
    named = set(re.findall(r"\w+", text))
    coefficients = {name: x for name, x in values.items() if x is not None and name in named}
    columns = set(data.options.get("constants", ())) if data else set()
    for table in data.tables if data else ():
        for column in table.block.columns:
            columns |= {column.header.text, column.header.name}
    return published(form_of_text(text, {"coefficients": coefficients}, columns))

"""``zfit.match``."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from zfit.api.models import Model
from zfit.api.results import MatchResult, public_match
from zfit.errors import given_only
from zfit.files import Source
from zfit.gas.stacking import without_folders
from zfit.model.loading import given_as, load_correlation
from zfit.reading.read import read_data
from zfit.workflows.match import run_match


def match(
    data: Any,
    form: Model | Source | None = None,
    *,
    rule: str | None = None,
    sigma: str | None = None,
    sheet: str | Sequence[str] | None = None,
    ranges: str | Sequence[str] | None = None,
    ignore: str | int | Sequence[str | int] | None = None,
    col: Mapping[str, str | int] | None = None,
    unit: Mapping[str, str] | None = None,
    constants: Mapping[str, str | float] | None = None,
    decimal: str | None = None,
    gases: Any = None,
    exclude: str | int | Sequence[str | int] | None = None,
) -> MatchResult:
    """Match each well's own lab points, for Z of those same gases at other pressures.

    Parameters
    ----------
    data
        Measured Z: anything that ``read_data`` takes, or its result. A ``sample`` or ``well``
        column tells the gases apart. Without a gravity or composition, the gas is estimated.
    form
        The model to start from; see ``load``. By default ``general``, or DAK if the data come
        reduced or a ``rule`` is given.
    rule
        The start's pseudo-critical rule.
    sigma
        The header of each point's uncertainty in Z.
    sheet, ranges, ignore, col, unit, constants, decimal, gases, exclude
        How to read the data; see ``read_data``.

    Returns
    -------
    MatchResult
        Its ``model`` has ``evaluate``, ``export`` and ``save``. Each of its ``samples`` has the
        AARE, in percent, ``before`` and ``after``, and on points left out ``between`` and
        ``below``.

    Examples
    --------
    >>> wells = zfit.match("data/regional_gas.csv").model
    >>> wells.evaluate({"sample": ["gas-01"], "P (psia)": [2500]}).Z_model.round(2).tolist()
    [0.94]
    """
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
    start = None if form is None else load_correlation(form)
    asked = {"form": None if form is None else given_as(form), "sigma": sigma}
    if rule:
        rule = os.fspath(rule)
        asked["rule"] = without_folders(rule)
    return public_match(run_match(read, start, rule, sigma, given_only(asked | dict(read.options))))

"""The points of a match, sample by sample, with their gases estimated if the data give none."""

from dataclasses import dataclass, replace

import numpy as np

from zfit.errors import InputError
from zfit.expressions.tape import Array
from zfit.gas.components import M_AIR
from zfit.model.correlation import Correlation
from zfit.model.loading import load_correlation
from zfit.model.points import Points
from zfit.model.predictor import reduced_for
from zfit.observations.observe import Observations, observe
from zfit.observations.residuals import errors
from zfit.reading.data import Data
from zfit.reading.tables.quantity import Quantity
from zfit.reading.tables.table import Table
from zfit.validation.statistics import by_sample

# Where the gas is not given, these sweet gases are tried.
_GRAVITIES = np.linspace(0.56, 1.3, 75)


@dataclass(frozen=True)
class Wells:
    """The start of a match, and its observations by gas sample, numbered as in the data."""

    start: Correlation
    observations: Observations
    gases_are_estimated: bool


def observe_wells(
    data: Data, start: Correlation | None, rule: str | None, sigma: str | None
) -> Wells:
    """With no ``start``, it is ``general`` if the data allow that, and else DAK."""
    data.require_known([sigma])
    estimated = data.has("P", "T") and not any(map(_tells_the_gas, data.tables))
    if start is None:
        has_gases = data.has("P", "T") and all(table.has_gas for table in data.tables)
        start = load_correlation("general" if (has_gases or estimated) and not rule else "dak")
    _require_matchable(start)

    observations = observe(start, _with_stand_in_gases(data) if estimated else data, rule, sigma)
    if start.has_own_rule and not observations.points.analysis:
        notice = start.rule_choice.own_rule_notice
        raise InputError(f"{start.name} cannot start from Ppr and Tpr alone. {notice}")
    start = start.under(observations.points.rule)
    observations = _by_gas_sample(replace(observations, data=data))
    if estimated:
        observations = replace(observations, points=_with_estimated_gas(start, observations.points))
    return Wells(start, _accounting_for_density(observations), estimated)


def _accounting_for_density(observations: Observations) -> Observations:
    """A match takes the molar mass from it."""
    account = observations.points.account
    for table in observations.data.tables:
        density = table.quantities.get("rho")
        if isinstance(density, Quantity):
            account += density.account
    return replace(observations, points=replace(observations.points, account=account))


def _tells_the_gas(table: Table) -> bool:
    return table.has_gas or table.has("Tpc") or table.has("Tpr")


def _require_matchable(start: Correlation) -> None:
    if not start.form.is_z:
        raise InputError(
            f"{start.name} does not give Z from Ppr and Tpr. Start from one that does."
        )
    if start.form.labels:
        raise InputError(f"{start.name} is fitted by a column. Start from a model that is not.")


def _with_stand_in_gases(data: Data) -> Data:
    """A gravity for each sheet or file. They differ, since nothing says that it is one gas."""
    sources = list(dict.fromkeys(table.source for table in data.tables))
    tables = (
        table.with_constants({"gravity": f"{0.7 + 1e-4 * sources.index(table.source):.4f}"})
        for table in data.tables
    )
    return replace(data, tables=tuple(tables))


def _by_gas_sample(observations: Observations) -> Observations:
    """Numbered in the order of the data. Rows that nothing tells apart are one gas."""
    points, names = observations.points, observations.gas_names
    if len(names) < 2:
        name = names[0] if observations.data.any_has("sample") else "gas"
        numbers, names = np.zeros(len(points), int), (name,)
    else:
        first_points = np.unique(points.gas_sample, return_index=True)[1]
        order = np.argsort(first_points)
        numbers = np.argsort(order)[points.gas_sample]
        names = tuple(names[index] for index in order)
    points = replace(points, sample=numbers)
    return replace(observations, points=points, unit="sample", sample_names=names)


def _with_estimated_gas(start: Correlation, points: Points) -> Points:
    """Each sample as the gas whose gravity suits its points best."""
    count = points.sample.max() + 1
    gas = {name: np.full(count, np.median(values)) for name, values in points.analysis.items()}
    points = replace(
        points, gas=points.sample, rule=None, account=points.account.without("gravity")
    )

    def with_gravities(gravities: Array) -> Points:
        trial = replace(points, analysis={**gas, "gravity": gravities})
        reduced = reduced_for(start, start.coefficients, trial)
        return reduced.with_columns(M=M_AIR * gravities[points.sample])

    misfits = []
    for gravity in _GRAVITIES:
        z = start.output_at(with_gravities(np.full(count, gravity)))
        misfits.append(by_sample(np.abs(errors(points.measured, z)), points.sample))
    return with_gravities(_GRAVITIES[np.argmin(misfits, axis=0)].round(2))

"""The numbers of a simulator's gas table, checked as a simulator would, in no one's format."""

import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from zfit.errors import InputError, ZfitWarning
from zfit.export.description import describe
from zfit.export.pressure_tables import Region, TableOptions, regions, rounded, table_pressures
from zfit.export.subject import Subject
from zfit.expressions.tape import Array
from zfit.gas.properties import unit_system
from zfit.model.evaluation import Evaluation, evaluate
from zfit.reading.read import one_point
from zfit.reading.vocabulary.units import convert

# What a simulator has room for unless it is told otherwise.
USUAL_ROWS = 20
_DIGITS = 7


class UnitSystem(NamedTuple):
    """A simulator's units, the factor from ft3/scf to its Bg, and its standard conditions."""

    name: str
    pressure: str
    temperature: str
    bg: str
    bg_factor: float
    standard_p: str
    standard_t: str


_SYSTEMS = {
    "field": UnitSystem(
        "FIELD", "psia", "degF", "rb/Mscf", 1000 * 1728 / 9702, "14.696 psia", "60 degF"
    ),
    "si": UnitSystem("METRIC", "bar", "degC", "rm3/sm3", 1.0, "1.01325 bar", "15.56 degC"),
}


@dataclass(frozen=True)
class GasTable:
    """One region, in the simulator's units and rounded as it will be written."""

    about: tuple[str, ...]
    temperature: float
    pressure: Array
    z: Array
    bg: Array
    viscosity: Array
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class GasTables:
    """The table of each region, and lines that say what they were made from."""

    about: tuple[str, ...]
    units: UnitSystem
    tables: tuple[GasTable, ...]

    def warn(self, *notices: str) -> None:
        """Raise one warning, of the tables' doubts and of what the user's deck will need."""
        doubts = [doubt for table in self.tables for doubt in table.warnings]
        if doubts and len(self.tables) > 1:
            doubts = ["Some rows are extrapolated; the comments in each region say which."]
        if doubts or notices:
            warnings.warn(" ".join([*doubts, *notices]), ZfitWarning, stacklevel=6)


def gas_tables(subject: Subject, options: TableOptions, target: str) -> GasTables:
    """A table that a simulator would refuse is an error."""
    all_regions = regions(subject, options, target)
    units = _SYSTEMS[unit_system(options.units or "field")]
    rows = USUAL_ROWS if options.rows is None else options.rows
    tables = []
    for region in all_regions:
        pressures = table_pressures(options.p_min, region.p_max, rows, units.pressure)
        evaluation = evaluate(
            subject.model,
            one_point(region.constants, {f"P ({units.pressure})": pressures}),
            properties=["Bg", "viscosity"],
            viscosity=options.viscosity,
            standard_p=units.standard_p,
            standard_t=units.standard_t,
        )
        tables.append(_table(region, pressures, evaluation, units))
        try:
            _check_order(tables[-1], units.pressure)
        except InputError as error:
            if len(all_regions) > 1:
                raise error.at(region.about[0].rstrip(".")) from None
            raise
    about = (
        *describe(subject.model, evaluation.points.rule),
        f"{units.name} units, {rows} rows. The viscosity is that of {evaluation.viscosity_model}.",
        f"Standard conditions: {units.standard_p}, {units.standard_t}.",
    )
    return GasTables(about, units, tuple(tables))


def _table(region: Region, pressures: Array, evaluation: Evaluation, units: UnitSystem) -> GasTable:
    temperature = convert(evaluation.points.columns["T"][0], "degR", units.temperature)
    columns = evaluation.columns
    return GasTable(
        about=(*region.about, f"At {temperature:.6g} {units.temperature}."),
        temperature=temperature,
        pressure=pressures,
        z=rounded(columns["Z_model"], _DIGITS),
        bg=rounded(columns["Bg"] * units.bg_factor, _DIGITS),
        viscosity=rounded(columns["viscosity"], _DIGITS),
        warnings=evaluation.warnings,
    )


def _check_order(table: GasTable, unit: str) -> None:
    remedy = "Use another model, or narrow the pressures"
    # A simulator that is given Z works out Bg from it.
    shrinks = (np.diff(table.bg) < 0) & (np.diff(table.z / table.pressure) < 0)
    checks = {
        "the pressures do not rise once rounded. Ask for fewer rows": np.diff(table.pressure) > 0,
        f"Bg does not fall. {remedy}": shrinks,
        f"the viscosity falls. {remedy}": np.diff(table.viscosity) >= 0,
    }
    for fault, holds in checks.items():
        if not holds.all():
            low, high = table.pressure[np.argmin(holds) :][:2]
            raise InputError(f"From {low:g} to {high:g} {unit}, {fault}.")

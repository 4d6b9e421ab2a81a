"""Brings a column's numbers to their standard unit, and knows what values a gas can have."""

from typing import NamedTuple

import numpy as np

from zfit.errors import InputError, Option
from zfit.expressions.tape import Array
from zfit.reading.layout.blocks import Column
from zfit.reading.tables.cells import Numbers
from zfit.reading.vocabulary.headers import KIND_OF_ROLE
from zfit.reading.vocabulary.species import is_component
from zfit.reading.vocabulary.units import AMBIGUOUS, UNITS, convert, standard_unit

# In standard units, and far wider than any gas. A value outside is a wrong unit or column.
POSSIBLE = {
    "P": (0, 1e6),
    "T": (20, 4000),
    "Ppr": (0, 500),
    "Tpr": (0.05, 100),
    "Ppc": (10, 5000),
    "Tpc": (5, 2500),
    "Z": (0.001, 20),
    "gravity": (0.05, 6),
    "M": (1, 300),
    "SG_C7plus": (0, 1.5),
    "M_C7plus": (0, 1000),
    "mu": (1e-4, 100),
    "rho": (0, 3),
    "Psc": (13, 16),
    "Tsc": (485, 545),
}


class UnusableUnit(ValueError):
    """A value is in this ``unit``, or in none. The caller knows its file and column."""

    def __init__(self, unit: str) -> None:
        super().__init__(unit)
        self.unit = unit


class Converted(NamedTuple):
    """Values in the standard unit, and the units that they were written in."""

    values: Array
    units: tuple[str, ...]


def kind_of_quantity(name: str) -> str | None:
    """What a quantity measures, such as ``pressure``; None if it has no unit."""
    return "fraction" if is_component(name) else KIND_OF_ROLE.get(name)


def to_standard_unit(name: str, kind: str, numbers: Numbers, column_unit: str) -> Converted:
    """A cell's own unit outranks that of its column."""
    written = np.array([column_unit])
    if numbers.units is not None:
        written = np.where(numbers.units == "", column_unit, numbers.units)
    values = np.full(len(numbers.values), np.nan)
    units = []
    for text in dict.fromkeys(written.tolist()):
        rows = (written == text) & ~np.isnan(numbers.values)
        if not rows.any():
            continue
        unit = _settled(name, text, column_unit)
        if unit not in UNITS[kind]:
            raise UnusableUnit(unit)
        values[rows] = convert(numbers.values[rows], unit, standard_unit(kind))
        units.append(unit)
    return Converted(values, tuple(units))


def _settled(name: str, unit: str, column_unit: str) -> str:
    """A unit that could mean two things, as far as its column or its quantity says which."""
    if column_unit in AMBIGUOUS.get(unit, ()):
        return column_unit
    if unit in AMBIGUOUS and name in ("Ppc", "Psc"):
        absolute, _ = AMBIGUOUS[unit]
        return absolute
    if unit == "mol%" and column_unit == "wt%":
        # The % in a cell does not say of what.
        return column_unit
    return unit


def unit_error(source: str, name: str, kind: str, column: Column, written: str) -> InputError:
    """For a unit that is missing, unknown or ambiguous."""
    choices = f"The units are {', '.join(UNITS[kind])}."
    usual = "degF" if kind == "temperature" else standard_unit(kind)
    if written in AMBIGUOUS:
        fault = f"is in {written}, which may be absolute or gauge"
        usual = AMBIGUOUS[written][0]
    elif written:
        fault = f"has the unit {written!r}, which zfit cannot use"
    else:
        fault = "has no unit"
    if not column.position:
        text = column.text[0]
        return InputError(f'{name} = {text} {fault}. Write "{text.split()[0]} {usual}". {choices}')

    cause = f"{column.origin or source}: column {column.header.text or column.position} {fault}."
    if written in AMBIGUOUS:
        either = [Option("unit", {name: unit}) for unit in AMBIGUOUS[written]]
        return InputError(cause, "Say which, with {} or {}.", *either)
    if written:
        advice = "If it is one of zfit's, say which, as in {}; else convert the column. {}"
        return InputError(cause, advice, Option("unit", {name: usual}), choices)
    if column.header.text == "t":
        return InputError(
            cause,
            "If it is a time, give the temperature with {}. If it is the temperature, use {}.",
            Option("constants", {"T": "180 degF"}),
            Option("unit", {"T": usual}),
        )
    return InputError(cause, "State it, as in {}. {}", Option("unit", {name: usual}), choices)

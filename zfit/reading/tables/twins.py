"""Chooses among several columns that each claim to be one quantity."""

import numpy as np

from zfit.errors import InputError, Option
from zfit.expressions.tape import Array
from zfit.reading.layout.blocks import Column
from zfit.reading.tables.cells import Cells
from zfit.reading.tables.conversion import UnusableUnit, to_standard_unit
from zfit.reading.tables.lookup import Lookup
from zfit.reading.vocabulary.headers import KIND_OF_ROLE
from zfit.reading.vocabulary.numbers import is_missing
from zfit.reading.vocabulary.units import BY_WEIGHT, known_unit


def only_column(name: str, lookup: Lookup, cells: Cells) -> Column:
    """The one column that holds a quantity. Several will do only if they say the same."""
    columns = lookup.candidates(name)
    if not columns:
        raise lookup.lacks(name, "Use {}.", Option("col", {name: "HEADER"}))
    if len(columns) == 1:
        return columns[0]
    by_moles = [column for column in columns if known_unit(column.header.unit) not in BY_WEIGHT]
    if len(by_moles) == 1:
        return by_moles[0]
    if _agree(name, columns, cells):
        return max(columns, key=_significant_digits)
    raise _ambiguity(name, columns, lookup.block.source)


def _agree(name: str, columns: list[Column], cells: Cells) -> bool:
    """Whether they are one quantity in different units, or one labelled value given twice."""
    kind = KIND_OF_ROLE.get(name)
    if kind is None and not all(column.origin for column in columns):
        return False
    try:
        first, *others = [_comparable(name, kind, column, cells) for column in columns]
    except (InputError, UnusableUnit):
        return False
    # Each may be rounded: a temperature to a degree, anything else to three digits.
    rtol, atol = (0, 1) if kind == "temperature" else (0.004, 0)
    return all(np.allclose(first, other, rtol, atol, equal_nan=True) for other in others)


def _comparable(name: str, kind: str | None, column: Column, cells: Cells) -> Array:
    numbers = cells.numbers(column)
    if kind is None:
        return numbers.values
    unit = known_unit(column.header.unit) or ""
    if kind == "fraction" and is_missing(column.header.unit):
        unit = "fraction"
    values = to_standard_unit(name, kind, numbers, unit).values
    return np.where(cells.excluded, np.nan, values)


def _significant_digits(column: Column) -> int:
    return int(np.strings.str_len(np.strings.strip(column.text, "0.")).sum())


def _ambiguity(name: str, columns: list[Column], source: str) -> InputError:
    if any(column.origin for column in columns):
        values = [
            f"{column.text[0]} ({column.label} at {column.origin or source})" for column in columns
        ]
        return InputError(
            f"{name} could be {' or '.join(values)}.",
            "Say which, as in {}.",
            Option("constants", {name: f"{columns[0].text[0]} {columns[0].header.unit}".strip()}),
        )
    places = [f"column {column.position} ({column.header.text})" for column in columns]
    return InputError(
        f"{source}: {name} could be {' or '.join(places)}.",
        "Choose one, as in {}.",
        Option("col", {name: columns[0].position}),
    )

"""Refuses a column that looks like a component, rather than leave it out of the gas."""

import numpy as np

from zfit.errors import InputError, Option
from zfit.expressions.tape import Array
from zfit.reading.layout.blocks import Column
from zfit.reading.tables.quantity import Quantity
from zfit.reading.tables.table import Table
from zfit.reading.vocabulary.species import is_component
from zfit.reading.vocabulary.units import kind_of, known_unit
from zfit.templates.quantities import FRACTIONS

_ROUNDING = 1e-3


def refuse_stray_components(table: Table) -> None:
    """A stray is a misspelt component, or an unknown one that fills a gap in the composition."""
    missing = _missing_share(table)
    for column in _unknown_columns(table):
        slip = table.reader.lookup.slip_in(column.header)
        if slip and is_component(slip) and not table.has(slip):
            raise InputError(
                f"{table.source}: the column {column.header.text!r} looks like {slip}.",
                "If it is, give {}. If the gas has none, give {}.",
                Option("col", {slip: column.header.text}),
                Option("constants", {slip: 0}),
            )
        if missing.any() and _fills(table, column, missing):
            raise InputError(
                f"{table.source}: {column.header.text or column.position!r} completes the "
                "composition, but is no component that zfit knows.",
                "Give it a name that is, or add its share to the nearest, such as C6, C7+ or N2.",
            )


def _missing_share(table: Table) -> Array:
    """How far each row's full composition falls short of 1; 0 where it does not, or is not one."""
    if not table.has("C1"):
        return np.zeros(len(table))
    shares = [table.quantity(name).values for name in FRACTIONS if table.has(name)]
    total = np.nansum(shares, axis=0)
    return np.where((total > 0) & (total < 1 - _ROUNDING), 1 - total, 0.0)


def _unknown_columns(table: Table) -> list[Column]:
    """Those that neither their header nor the user has named."""
    positions = {column.position for column in table.reader.lookup.pointed_at.values()}
    for quantity in table.quantities.values():
        if isinstance(quantity, Quantity):
            positions |= {use.position for use in quantity.account.uses if use.position}
    unnamed = [
        column for column in table.block.columns if not (column.header.role or column.ignored)
    ]
    return [column for column in unnamed if column.position not in positions]


def _fills(table: Table, column: Column, missing: Array) -> bool:
    """Whether a column, as fractions or as percentages, holds some or all of what is missing."""
    is_share = kind_of(known_unit(column.header.unit)) == "fraction"
    if column.header.unit and not is_share:
        return False
    try:
        values = np.nan_to_num(table.reader.cells.numbers(column).values)[missing > 0]
    except InputError:
        return False
    if not values.any():
        return False

    gap = missing[missing > 0]
    readings = np.array([values, values / 100])
    # Several unknown components may share the gap.
    if not (readings <= gap + _ROUNDING / 2).all(axis=1).any():
        return False
    if np.isclose(readings, gap, atol=_ROUNDING / 2).all(axis=1).any():
        return True
    # A part of the gap is believed only of a column that stands among the components.
    neighbours = [each for each in table.block.columns if abs(each.position - column.position) == 1]
    components_beside = sum(is_component(each.header.role) for each in neighbours)
    return components_beside >= (1 if is_share or column.origin else 2)

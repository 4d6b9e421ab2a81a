"""Reads one column of a block as a quantity: parsed, converted, checked and filled down."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from zfit.errors import InputError, Option
from zfit.expressions.tape import Array
from zfit.reading.layout.blocks import Column
from zfit.reading.sources.grids import TEXT
from zfit.reading.tables.cells import Cells, Numbers
from zfit.reading.tables.conversion import (
    POSSIBLE,
    Converted,
    UnusableUnit,
    kind_of_quantity,
    to_standard_unit,
    unit_error,
)
from zfit.reading.tables.filling import gas_starts, may_fill, written_rows
from zfit.reading.tables.lookup import Lookup
from zfit.reading.tables.quantity import Account, Quantity, Use
from zfit.reading.tables.twins import only_column
from zfit.reading.vocabulary.headers import standard_name
from zfit.reading.vocabulary.numbers import is_missing
from zfit.reading.vocabulary.species import is_component
from zfit.reading.vocabulary.units import KIND_OF_UNIT, convert, known_unit, standard_unit


@dataclass(frozen=True)
class ColumnReader:
    """A block, with the user's word on it. ``number`` is its place among the tables of the data.

    Unless it is ``strict``, it takes impossible values too, as when they are about to be excluded.
    """

    number: int
    lookup: Lookup
    cells: Cells
    units: Mapping[str, str]
    strict: bool = True

    def where(self, rows: Array) -> str:
        """The file and lines of some rows."""
        block = self.lookup.block
        return block.place(block.lines[rows])

    def column(self, name: str) -> Column:
        """The one column that holds a quantity."""
        return only_column(name, self.lookup, self.cells)

    def labels(self, name: str) -> Quantity:
        """A column as text."""
        column = self.column(name)
        rows = self._written_rows(name, column)
        labels = column.text[rows]
        absent = [text for text in set(labels.tolist()) if text and is_missing(text)]
        blank = self.cells.excluded | np.isin(labels, np.array(absent, TEXT))
        if blank.any():
            labels = np.where(blank, "", labels)
        return Quantity(labels, self._account(name, column, (), rows))

    def physical(self, name: str, unit: str | None = None) -> Quantity:
        """A quantity in ``unit``, or else in its standard unit."""
        column = self.column(name)
        target = self._target_unit(name, column, unit)
        kind = KIND_OF_UNIT.get(target or "", kind_of_quantity(name))
        numbers = self.cells.numbers(column)
        if kind:
            values, units = self._converted(name, kind, column, numbers)
        else:
            self._refuse_cell_units(column, numbers, allowed=0)
            values, units = numbers.values, ()
        if self.strict and (name in POSSIBLE or kind == "fraction"):
            values = self._checked(name, column, values, units)
        rows = self._written_rows(name, column)
        values = self._without_excluded(values[rows])
        if kind and target:
            values = convert(values, standard_unit(kind), target)
        return Quantity(values, self._account(name, column, units, rows))

    def as_written(self, name: str) -> Quantity:
        """A column under a name of the user's own, whose numbers zfit does not interpret."""
        column = self.column(name)
        numbers = self.cells.numbers(column)
        self._refuse_cell_units(column, numbers, allowed=1)
        return Quantity(self._without_excluded(numbers.values), self._account(name, column, ()))

    def written_unit(self, name: str, column: Column) -> str:
        """The user's word on a column's unit, or else its header's."""
        given = self.units.get(standard_name(name))
        if not given and is_component(name):
            given = self.units.get("composition")
        return given or column.header.unit

    def _target_unit(self, name: str, column: Column, unit: str | None) -> str | None:
        """The unit to convert to. One that zfit does not know must be the column's own."""
        if not unit or known_unit(unit):
            return known_unit(unit or "")
        written = column.header.unit
        if is_missing(written) or written.replace(" ", "").lower() == unit.replace(" ", "").lower():
            return None
        raise InputError(
            f"{self.lookup.block.source}: column {column.header.text} is in {written}, but the "
            f"form takes {name} in {unit}, and zfit cannot convert these. Convert the column."
        )

    def _refuse_cell_units(self, column: Column, numbers: Numbers, allowed: int) -> None:
        if numbers.units is not None and len(set(numbers.units) - {""}) > allowed:
            first = np.flatnonzero(numbers.units != "")[:1]
            reason = "has a unit that does not belong here"
            raise self.cells.fault(column, first, reason, "Remove it.")

    def _converted(self, name: str, kind: str, column: Column, numbers: Numbers) -> Converted:
        written = self.written_unit(name, column)
        unit = known_unit(written) or ""
        if kind == "fraction" and is_missing(written):
            unit = self._unit_of_bare_share(column, numbers.values)
        try:
            return to_standard_unit(name, kind, numbers, unit)
        except UnusableUnit as error:
            source = self.lookup.block.source
            raise unit_error(source, name, kind, column, error.unit or written) from None

    def _unit_of_bare_share(self, column: Column, values: Array) -> str:
        """The unit of a component that states none; empty if it could be either."""
        if self._sums_to_100:
            return "mol%"
        # Beside a column in mol%, 0.5 could be a half or half a percent.
        if column.position and self._has_percentages and np.nansum(values):
            return ""
        return "fraction"

    @cached_property
    def _has_percentages(self) -> bool:
        for name in self.lookup.components:
            written = self.units.get(name) or self.column(name).header.unit
            if known_unit(written) in ("mol%", "wt%"):
                return True
        return False

    @cached_property
    def _sums_to_100(self) -> bool:
        """Whether a full composition proves itself to be in percent."""
        if not self.lookup.components:
            return False
        shares = [self.cells.numbers(self.column(name)).values for name in self.lookup.components]
        totals = np.nansum(shares, axis=0)[~self.cells.excluded]
        totals = totals[totals > 0]
        # A subtotal such as C7+ may be counted twice here.
        return bool(len(totals) and ((totals > 95) & (totals < 115)).all())

    def _checked(self, name: str, column: Column, values: Array, units: tuple[str, ...]) -> Array:
        """Refuse a value that no gas has. One in an excluded row is blanked, lest it fill down."""
        low, high = POSSIBLE.get(name, (0, 1))
        impossible = (values < low) | (values > high)
        if not impossible.any():
            return values
        wrong = impossible & ~self.cells.excluded
        if not wrong.any():
            return np.where(impossible, np.nan, values)
        fault = partial(self.cells.fault, column, wrong, f"is not a possible {name}")
        if units != ("fraction",) or values[wrong][0] < 0:
            raise fault("Check the value and its unit.")
        advice = "A fraction is at most 1; if it is a percentage, "
        if column.position:
            raise fault(advice + "give {}.", Option("unit", {"composition": "mol%"}))
        raise fault(advice + "write a % after it.")

    def _without_excluded(self, values: Array) -> Array:
        if not self.cells.excluded.any():
            return values
        return np.where(self.cells.excluded, np.nan, values)

    def _written_rows(self, name: str, column: Column) -> Array | slice:
        if not may_fill(name, column):
            return slice(None)
        return written_rows(name, column, self._gas_starts)

    @cached_property
    def _gas_starts(self) -> Array | None:
        names = filter(self.lookup.has, ("sample", "gravity", "C1"))
        return gas_starts((name, self.column(name)) for name in names)

    def _account(
        self, name: str, column: Column, units: tuple[str, ...], rows: Array | slice = slice(None)
    ) -> Account:
        is_filled = not isinstance(rows, slice) and (column.cells[rows] != column.cells).any()
        meaning = _meaning(column, units, bool(is_filled))
        first_unit = units[0] if units else ""
        return Account((Use(self.number, name, meaning, column.position, first_unit),))


def _meaning(column: Column, units: tuple[str, ...], is_filled: bool) -> str:
    """Such as ``'Temp' in degF, filled down``."""
    if not column.position:
        return f"{column.text[0]}, as set"
    text = column.label
    if units:
        text += f" in {' and '.join(units)}"
    if not column.origin:
        return f"{text}, filled down" if is_filled else text
    is_constant = (column.text == column.text[0]).all()
    if is_constant and column.header.role in ("T", "dew", "gravity", "sample", "Psc", "Tsc"):
        text += f", {column.text[0]}"
    return f"{text} from {column.origin}"

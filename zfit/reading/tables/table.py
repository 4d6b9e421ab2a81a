"""One table of the data, with every quantity that it gives. It is made once, and never changes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from zfit.errors import InputError, Option
from zfit.expressions.tape import Array
from zfit.reading.layout.blocks import Block
from zfit.reading.tables.columns import ColumnReader
from zfit.reading.tables.conversion import kind_of_quantity
from zfit.reading.tables.derived import (
    OF_ANALYSIS,
    Quantities,
    absent_methane,
    is_extended,
    lumped_analysis,
    needed,
    pressure_with_dew_remark,
    z_from_bg,
    z_from_density,
)
from zfit.reading.tables.quantity import Quantity
from zfit.reading.vocabulary.headers import ROLES
from zfit.reading.vocabulary.units import UNITS, convert, known_unit, standard_unit


@dataclass(frozen=True, eq=False)
class Table:
    """``quantities`` has each of zfit's that the table states or implies, in its standard unit.

    The ``reader`` serves the names that only a user's form knows.
    """

    reader: ColumnReader
    quantities: Quantities

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def block(self) -> Block:
        """The cells, as they stand in the file."""
        return self.reader.lookup.block

    @property
    def source(self) -> str:
        """The name of its file, and of its sheet."""
        return self.block.source

    @property
    def lines(self) -> Array:
        """The line of each row in its file."""
        return self.block.lines

    @property
    def excluded(self) -> Array:
        """Which rows were hidden or excluded. They have no values."""
        return self.reader.cells.excluded

    @property
    def has_gas(self) -> bool:
        """Whether it says what its gas is."""
        return any(map(self.has, ("C1", "gravity", "M")))

    def has(self, *names: str) -> bool:
        """Whether it gives all these quantities, in columns or through others."""
        for name in names:
            is_given = name in self.quantities if name in ROLES else self.states(name)
            if not is_given:
                return False
        return True

    def states(self, name: str) -> bool:
        """Whether a column or a constant gives this quantity as it is."""
        return self.reader.lookup.has(name)

    def quantity(self, name: str, unit: str | None = None) -> Quantity:
        """In ``unit``, or else in its standard unit."""
        if name not in self.quantities:
            return self.reader.physical(name, unit)
        if not unit or not self.states(name):
            return needed(self.quantities[name])
        kind, target = kind_of_quantity(name), known_unit(unit)
        if kind is None or target not in UNITS[kind]:
            # The form means something else by this name.
            return self.reader.physical(name, unit)
        standard = needed(self.quantities[name])
        return replace(standard, values=convert(standard.values, standard_unit(kind), target))

    def labels(self, name: str) -> Quantity:
        """A column as text."""
        return (
            self.quantity(name) if name == "sample" and self.has(name) else self.reader.labels(name)
        )

    def where(self, rows: Array) -> str:
        """The file and lines of some rows."""
        return self.reader.where(rows)

    def lacks(self, what: str, advice: str, *fills: Option) -> InputError:
        """The error for a quantity that no column gives."""
        return self.reader.lookup.lacks(what, advice, *fills)

    def with_constants(self, constants: Mapping[str, str]) -> Table:
        """The table, with values for quantities that it lacks."""
        lookup = self.reader.lookup
        lookup = replace(lookup, constants={**lookup.constants, **constants})
        return read_table(replace(self.reader, lookup=lookup))

    @cached_property
    def unchecked(self) -> Table:
        """The table with its excluded rows and impossible values, for a person to put right."""
        return read_table(lenient(self.reader))


def hidden_rows(block: Block) -> Array:
    """Which rows are hidden in their sheet."""
    return np.isin(block.lines, block.hidden_lines)


def lenient(reader: ColumnReader) -> ColumnReader:
    """The reader, refusing no value and excluding only what is hidden."""
    cells = replace(reader.cells, excluded=hidden_rows(reader.lookup.block))
    return replace(reader, cells=cells, strict=False)


def read_table(reader: ColumnReader) -> Table:
    """Read every quantity that the block states, and then those that follow from them."""
    quantities = {name: _stated(reader, name) for name in ROLES if reader.lookup.has(name)}
    quantities = _with_own_components(reader, quantities)
    quantities |= reader.lookup.block.questions
    derivations = ("P", pressure_with_dew_remark), ("Z", z_from_bg), ("Z", z_from_density)
    for name, derive in derivations:
        quantities |= _derived(name, derive, reader, quantities)
    return Table(reader, quantities)


def _stated(reader: ColumnReader, name: str) -> Quantity | InputError:
    try:
        return reader.labels(name) if name == "sample" else reader.physical(name)
    except InputError as error:
        return error.with_traceback(None)


def _with_own_components(
    reader: ColumnReader, stated: Quantities
) -> dict[str, Quantity | InputError]:
    """The quantities, with whatever analysis they hold in zfit's own components."""
    others = {name: stated[name] for name in stated if name not in OF_ANALYSIS}
    try:
        if is_extended(reader):
            return {**others, **lumped_analysis(reader, stated)}
    except InputError as error:
        return {**others, **dict.fromkeys(OF_ANALYSIS, error.with_traceback(None))}
    return {**stated, **_derived("C1", absent_methane, reader, stated)}


def _derived(
    name: str,
    derive: Callable[[ColumnReader, Quantities], Quantities],
    reader: ColumnReader,
    known: Quantities,
) -> Quantities:
    try:
        return derive(reader, known)
    except InputError as error:
        return {name: error.with_traceback(None)}

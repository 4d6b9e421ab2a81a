"""A table as the reader sees it, even if it cannot be used yet: for a person to put right."""

from contextlib import suppress
from dataclasses import dataclass

from zfit.errors import InputError
from zfit.expressions.tape import Array
from zfit.reading.layout.blocks import Column
from zfit.reading.tables.columns import ColumnReader
from zfit.reading.tables.conversion import kind_of_quantity
from zfit.reading.tables.table import Table
from zfit.reading.vocabulary.headers import ROLES
from zfit.reading.vocabulary.units import UNITS


@dataclass(frozen=True)
class ColumnReading:
    """What one column was taken for. ``unit`` is empty until it is one of the ``units``."""

    column: Column
    quantity: str = ""
    unit: str = ""
    units: tuple[str, ...] = ()


def readings(table: Table) -> list[ColumnReading]:
    """Each column that has content. One that is in doubt has no quantity."""
    reader = table.unchecked.reader
    understood = {}
    for name in filter(table.states, dict.fromkeys([*ROLES, *reader.lookup.components])):
        with suppress(InputError):
            column = reader.column(name)
            units = tuple(UNITS.get(kind_of_quantity(name) or "", ()))
            understood[column] = ColumnReading(column, name, _unit_read(reader, name), units)
    filled = [column for column in table.block.columns if (column.cells != "").any()]
    return [understood.get(column, ColumnReading(column)) for column in filled]


def _unit_read(reader: ColumnReader, name: str) -> str:
    with suppress(InputError):
        return reader.physical(name).account.unit_of(name)
    return ""


def sample_labels(table: Table) -> Array | None:
    """Of every row, the excluded ones too; None if no column gives them."""
    with suppress(InputError):
        return table.unchecked.labels("sample").values
    return None


def curve(table: Table, pressure: str) -> tuple[Array, Array] | None:
    """P in psia, or Ppr, and Z, of every row; None while either cannot be read."""
    with suppress(InputError):
        return table.unchecked.quantity(pressure).values, table.unchecked.quantity("Z").values
    return None

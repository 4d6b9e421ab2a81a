"""A table as the reader sees it, even if it cannot be used yet: for a person to put right."""

from contextlib import suppress
from dataclasses import dataclass

from zfit.errors import InputError
from zfit.expressions.tape import Array
from zfit.files import Source, name_of, read_bytes
from zfit.reading.layout.blocks import Column
from zfit.reading.sources.grids import MAX_BYTES
from zfit.reading.sources.workbook import is_workbook, workbook_grids
from zfit.reading.tables.gas_table import GasTable
from zfit.reading.vocabulary.headers import KIND_OF_ROLE, ROLES
from zfit.reading.vocabulary.species import is_component
from zfit.reading.vocabulary.units import UNITS


@dataclass(frozen=True)
class Reading:
    """What one column was taken for. ``unit`` is empty until it is one of the ``units``."""

    column: Column
    quantity: str
    unit: str
    units: tuple[str, ...]


def sheet_names(source: Source) -> list[str]:
    """Those of a workbook; none for a text file."""
    content = read_bytes(source, MAX_BYTES)
    sheets = workbook_grids(name_of(source), content) if is_workbook(content) else []
    return [grid.sheet for grid in sheets if grid.sheet is not None]


def readings(table: GasTable) -> list[Reading]:
    """Each column that has content. One that is in doubt has no quantity."""
    probe, quantities = table.unchecked(), {}
    for name in filter(probe.states, dict.fromkeys([*ROLES, *probe.components])):
        with suppress(InputError):
            quantities[id(probe.column(name))] = name
            if name != "sample":
                probe.values(name)

    def reading(column: Column) -> Reading:
        name = quantities.get(id(column), "")
        kind = "fraction" if is_component(name) else KIND_OF_ROLE.get(name, "")
        return Reading(column, name, probe.units_read.get(name, ""), tuple(UNITS.get(kind, ())))

    return [reading(column) for column in table.block.columns if (column.cells != "").any()]


def sample_labels(table: GasTable) -> Array | None:
    """Of every row, the excluded ones too; None if no column gives them."""
    with suppress(InputError):
        return table.unchecked().labels("sample")
    return None


def curve(table: GasTable, pressure: str) -> tuple[Array, Array] | None:
    """P in psia, or Ppr, and Z, of every row; None while either cannot be read."""
    with suppress(InputError):
        probe = table.unchecked()
        return probe.values(pressure), probe.values("Z")
    return None

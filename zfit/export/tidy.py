"""The data as one plain table, which reads back as the same data with no options at all."""

import numpy as np

from zfit.errors import InputError
from zfit.expressions.tape import Array
from zfit.reading.data import Data
from zfit.reading.tables.conversion import kind_of_quantity
from zfit.reading.tables.table import Table
from zfit.reading.vocabulary.headers import ROLES
from zfit.reading.vocabulary.units import convert, standard_unit

# The first have gone into Z. No fit of Z needs the others, so they may be unreadable.
_SPENT, _OPTIONAL = ("Bg", "Psc", "Tsc"), ("mu", "rho", "dew")


def tidy_columns(data: Data) -> dict[str, Array]:
    """As text: each quantity in the unit that it came in, then the columns that are none.

    Rows that were left out are not among them.
    """
    columns: dict[str, Array] = {}
    units: dict[str, str] = {}
    start = 0
    for table in data.tables:
        for header, cells in (_quantities(table, units) | _other_columns(table)).items():
            column = columns.setdefault(header, np.full(len(data), "", object))
            column[start : start + len(table)] = cells
        start += len(table)
    return {header: column[~data.excluded] for header, column in columns.items()}


def _quantities(table: Table, units: dict[str, str]) -> dict[str, list[str]]:
    """``units`` gains that of each quantity which it lacks, so that all tables agree."""
    columns = {}
    for name in filter(table.has, ROLES):
        if name in _SPENT or (name in _OPTIONAL and isinstance(table.quantities[name], InputError)):
            continue
        quantity, kind = table.quantity(name), kind_of_quantity(name)
        if name == "sample":
            columns[name] = quantity.values.tolist()
            continue
        header, values = name, quantity.values
        if kind:
            written = quantity.account.unit_of(name)
            # Shares by weight have become shares by moles.
            is_kept = written and (kind != "fraction" or written == "mol%")
            unit = units.setdefault(name, written if is_kept else standard_unit(kind))
            header, values = f"{name} ({unit})", convert(values, standard_unit(kind), unit)
        columns[header] = ["" if np.isnan(x) else f"{x:.12g}" for x in values.round(13).tolist()]
    return columns


def _other_columns(table: Table) -> dict[str, list[str]]:
    """Such as a field or a study, which a fit may be grouped by."""
    used = {
        use.position
        for quantity in table.quantities.values()
        if not isinstance(quantity, InputError)
        for use in quantity.account.uses
    }
    columns = {}
    for column in table.block.columns:
        is_other = not (column.header.role or column.ignored or column.position in used)
        if is_other and column.header.text and column.position > 0:
            columns[column.header.text] = table.reader.cells.plain_text(column).tolist()
    return columns

"""Step 2: the table as it was read, with a choice beside whatever the reader may ask about."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import zfit
from zfit.app.message import Message
from zfit.app.pages import render
from zfit.errors import InputError, Option
from zfit.observations.observe import Observations, observe
from zfit.reading.data import Data
from zfit.reading.preview import ColumnReading, readings, sample_labels, sheet_names
from zfit.reading.tables.table import Table
from zfit.reading.vocabulary.headers import ROLES
from zfit.reading.vocabulary.units import UNITS
from zfit.report.figures.pictures import of_points

# More would make the page slow. The rest are read and drawn all the same.
_MOST_ROWS, _MOST_TABLES, _MOST_COLUMNS, _MOST_SAMPLES = 500, 12, 60, 300
_OFFERED = ("T", "gravity", "CO2", "H2S", "N2")
_GIVE_THE_GAS = ("C1", "M", "Tpc", "Tpr")


@dataclass(frozen=True)
class Row:
    """``key`` is the value of ``exclude`` that names it."""

    line: int
    key: str
    is_out: bool
    cells: list[str]


def table_section(message: Message) -> str:
    """A bad file gives the reader's message, with as much of the table as can be shown."""
    data, observations, error = _read(message)
    tables = data.tables if data else ()
    remedy = error.remedy if error else ()
    return render(
        "table_section.html",
        error=error,
        asked=_asked_for(remedy),
        choices=message.head.choices,
        sheets=_sheets(message),
        sheets_read={table.block.sheet for table in tables},
        tables=_all_shown(data) if data else [],
        unshown=len(tables[_MOST_TABLES:]),
        samples=_sample_names(tables)[:_MOST_SAMPLES],
        constants=_constants(message, tables, remedy),
        picture=of_points(data) if data else None,
        notes=observations.warnings if observations else (),
        account=observations.reading if observations and not error else [],
        quantities=ROLES,
        temperature_units=UNITS["temperature"],
    )


def _asked_for(remedy: Sequence[Option]) -> list[tuple[str, str]]:
    """Each option of a remedy, with each quantity that it names."""
    asked = []
    for option in remedy:
        names = option.value if isinstance(option.value, dict) else [""]
        asked += [(option.keyword, name) for name in names]
    return asked


def _sample_names(tables: Sequence[Table]) -> list[str]:
    names = []
    for table in tables:
        labels = sample_labels(table)
        if labels is not None:
            names += labels.tolist()
    return [name for name in dict.fromkeys(names) if name]


def _all_shown(data: Data) -> list[dict[str, Any]]:
    tables = data.tables[:_MOST_TABLES]
    return [_shown(table, data, _MOST_ROWS // len(tables)) for table in tables]


def line_key(data: Data, source: str, lines: Sequence[int]) -> str:
    """The value of ``exclude`` for some lines of one file or sheet."""
    several = len({table.source for table in data.tables}) > 1
    return f"{source}, " * several + f"line {','.join(map(str, dict.fromkeys(lines)))}"


def _read(message: Message) -> tuple[Data | None, Observations | None, InputError | None]:
    """The data, their usable rows, and the first fault. A choice that fails is put by."""
    first = None
    for without in ((), ("exclude",), ("exclude", "col", "unit", "constants")):
        try:
            data = zfit.read_data(message.files("data"), **message.reading(*without))
        except InputError as error:
            first = first or error
            continue
        try:
            return data, observe(zfit.load("dak"), data), first
        except InputError as error:
            return data, None, first or error
    return None, None, first


def _sheets(message: Message) -> list[str]:
    with suppress(InputError):
        return list(dict.fromkeys(n for file in message.files("data") for n in sheet_names(file)))
    return []


def _shown(table: Table, data: Data, most: int) -> dict[str, Any]:
    columns = readings(table)[:_MOST_COLUMNS]
    cells = [reading.column.text[:most].tolist() for reading in columns]
    rows = [
        Row(
            line,
            line_key(data, table.source, [line]),
            bool(table.excluded[at]),
            [c[at] for c in cells],
        )
        for at, line in enumerate(table.lines[:most].tolist())
    ]
    return {
        "source": table.source,
        "columns": [(reading, _pointer(reading, columns)) for reading in columns],
        "rows": rows,
        "unshown": len(table.lines) - len(rows),
    }


def _pointer(reading: ColumnReading, among: Sequence[ColumnReading]) -> str:
    """The value of ``col`` for a column: its header if that is enough, else its position."""
    text = reading.column.header.text
    unique = sum(other.column.header.text == text for other in among) == 1
    return text if text and unique else str(reading.column.position)


def _constants(message: Message, tables: Sequence[Table], remedy: Sequence[Option]) -> list[str]:
    """The quantities that get a box: those that no column gives, are asked for, or were typed."""
    asked = [name for keyword, name in _asked_for(remedy) if keyword == "constants" and name]
    wanted = [*_lacking(tables), *asked, *message.head.choices.constants]
    return [name for name in dict.fromkeys([*_OFFERED, *wanted]) if name in wanted]


def _lacking(tables: Sequence[Table]) -> list[str]:
    if all(table.has("Tpr") for table in tables):
        return []
    gas_is_known = all(any(map(table.has, _GIVE_THE_GAS)) for table in tables)
    offered = ("T",) if gas_is_known else _OFFERED
    return [name for name in offered if not all(table.has(name) for table in tables)]

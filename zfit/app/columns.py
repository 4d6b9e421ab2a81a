"""The side panel on the data: what each column was taken for, and whatever the reader asks."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from zfit.app.data import Reading, files_of, reading_of
from zfit.app.message import Message
from zfit.app.pages import render
from zfit.errors import InputError, Option
from zfit.gas.names import rule_in_table
from zfit.reading.layout.contents import TABLES_SEEN
from zfit.reading.preview import ColumnReading, readings
from zfit.reading.read import File
from zfit.reading.tables.table import Table
from zfit.reading.vocabulary.headers import ROLES
from zfit.reading.vocabulary.units import UNITS
from zfit.report.summaries.phrases import amount_of_data
from zfit.workflows.contenders import allowed_rules

_MOST_COLUMNS = 60
_OFFERED = ("T", "gravity", "CO2", "H2S", "N2")
_GIVE_THE_GAS = ("C1", "M", "Tpc", "Tpr")


class ColumnRow(NamedTuple):
    """``pointer`` is the value of ``col`` and of ``ignore`` for the column."""

    reading: ColumnReading
    pointer: str


def data_panel(message: Message) -> dict[str, Any]:
    """A bad file gives the reader's message, with as much as can be shown."""
    try:
        files = files_of(message)
        data, observations, error = reading_of(message, files)
    except InputError as fault:
        files, (data, observations, error) = [], Reading(None, None, fault)
    tables = data.tables if data else ()
    remedy = error.remedy if error else ()
    html = render(
        "columns.html",
        asked=_asked_for(remedy),
        choices=message.head.choices,
        sheets=_sheets(files),
        sheets_read={table.block.sheet for table in tables},
        columns=_columns(tables)[:_MOST_COLUMNS],
        constants=_constants(message, tables, remedy),
        quantities=ROLES,
        temperature_units=UNITS["temperature"],
        notes=observations.warnings if observations else (),
        account=observations.reading if observations and not error else [],
    )
    rules = allowed_rules(observations.points) if observations else []
    return {
        "html": html,
        "fault": _fault(error),
        "amount": amount_of_data(observations, "row") if observations and not error else "",
        "rules": [(rule.name, rule_in_table(rule.name)) for rule in rules],
    }


def _fault(error: InputError | None) -> str:
    """The page outlines the tables that a message would list."""
    text, lists_tables, _ = str(error or "").partition(TABLES_SEEN)
    return f"{text}Or drag over the tables to read, under Cells." if lists_tables else text


def _asked_for(remedy: Sequence[Option]) -> list[tuple[str, str]]:
    """Each option of a remedy, with each quantity that it names."""
    asked = []
    for option in remedy:
        names = option.value if isinstance(option.value, dict) else [""]
        asked += [(option.keyword, name) for name in names]
    return asked


def _sheets(files: Sequence[File]) -> list[str]:
    names = [grid.sheet for file in files for grid in file.grids if grid.sheet is not None]
    return list(dict.fromkeys(names))


def _columns(tables: Sequence[Table]) -> list[ColumnRow]:
    """A choice holds for every table, so tables that are alike share their rows."""
    rows: dict[str, ColumnRow] = {}
    for table in tables:
        of_table = readings(table)
        headers = [reading.column.header.text for reading in of_table]
        for reading, header in zip(of_table, headers, strict=True):
            is_unique = header and headers.count(header) == 1
            pointer = header if is_unique else str(reading.column.position)
            rows.setdefault(pointer, ColumnRow(reading, pointer))
    return list(rows.values())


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

"""Leaves out rows by line, by name or by condition, so that the file need not be edited."""

import operator
import re
from collections.abc import Sequence
from difflib import get_close_matches
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np

from zfit.errors import InputError, Option, counted, listing
from zfit.expressions.tape import Array
from zfit.reading.tables.table import Table
from zfit.reading.vocabulary.headers import ROLES, standard_name
from zfit.reading.vocabulary.numbers import is_number, read_cell
from zfit.reading.vocabulary.units import UNITS, convert, kind_of, standard_unit

_LINES = re.compile(r"(?:(?P<source>.+?)[,:] ?)?(?:lines?|rows?) ?=? ?(?P<lines>\d[\d, -]*)", re.I)
_CONDITION = re.compile(r"(?P<name>[^<>=!]+?) ?(?P<sign><=|>=|!=|==?|<|>) ?(?P<value>.+)")
_INEQUALITIES = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Exclusions(NamedTuple):
    """For each table a mask of its rows to leave out, and for each request a note."""

    masks: list[Array]
    notes: list[str]


def find_exclusions(tables: Sequence[Table], requests: Sequence[str]) -> Exclusions:
    """The tables must have been read leniently, since a row may be excluded for its fault."""
    excluded = [table.excluded for table in tables]
    notes = []
    for request in requests:
        masks = _rows(request.strip(), tables)
        count = sum(map(np.count_nonzero, masks))
        if not count:
            raise _no_match(request, tables)
        places = []
        for index, (table, mask) in enumerate(zip(tables, masks, strict=True)):
            excluded[index] = excluded[index] | mask
            if mask.any():
                places.append(table.where(mask))
        notes.append(f"{'; '.join(places)}: {counted(count, 'row')} excluded by {request!r}")
    if all(mask.all() for mask in excluded):
        raise InputError("Every row is excluded. Exclude fewer.")
    return Exclusions(excluded, notes)


def _no_match(request: str, tables: Sequence[Table]) -> InputError:
    names = set()
    for table in tables:
        for labels in _text_columns(table):
            names.update(labels.tolist())
    cause = f"No row matches {request!r}."
    close = get_close_matches(request.rpartition("=")[2], sorted(names), n=1)
    if close:
        cause += f" Did you mean {close[0]}?"
    examples = [Option("exclude", text) for text in ("line 12", "study=NAME", "P<500 psia")]
    return InputError(cause, "Give a name, or write {}, {} or {}.", *examples)


def _rows(request: str, tables: Sequence[Table]) -> list[Array]:
    """A name comes first, since a sample may be called ``12`` or ``Line 4``."""
    by_name = [_named(request, _text_columns(table), len(table)) for table in tables]
    condition = _CONDITION.fullmatch(request)
    # In "study=A,B" the B would pass for a name of its own.
    lists_values = condition and "," in request
    if any(map(np.any, by_name)) and not lists_values:
        return by_name

    lines = _LINES.fullmatch(request) or _LINES.fullmatch(f"line {request}")
    if lines:
        return _by_line(lines["source"], lines["lines"], tables)
    if not condition:
        return by_name
    name = standard_name(condition["name"].strip())
    if not any(table.has(name) for table in tables):
        raise tables[0].lacks(name, "Exclude by one of them.")
    return [_meets(table, name, condition["sign"], condition["value"].strip()) for table in tables]


def _text_columns(table: Table) -> list[Array]:
    """The sample, the sheet, and every column that is not a quantity, such as a study."""
    columns = []
    if table.has("sample"):
        columns.append(table.labels("sample").values)
    for column in table.block.columns:
        first_cells = filter(None, column.text[:50].tolist())
        if column.header.role in (None, "sample") and not all(map(is_number, first_cells)):
            columns.append(column.text)
    if table.block.sheet:
        columns.append(np.full(len(table), table.block.sheet))
    return columns


def _named(text: str, columns: list[Array], size: int) -> Array:
    """``*`` stands for any text, and commas separate names unless one name holds them."""
    whole = _matching([text], columns, size)
    if whole.any():
        return whole
    return _matching([part.strip() for part in text.split(",")], columns, size)


def _matching(names: list[str], columns: list[Array], size: int) -> Array:
    # Of fnmatch's marks only * keeps its meaning.
    patterns = [re.sub(r"([?\[])", r"[\1]", name.casefold()) for name in names]
    rows = np.zeros(size, bool)
    for labels in columns:
        for label in set(labels.tolist()) - {""}:
            if any(fnmatchcase(label.casefold(), pattern) for pattern in patterns):
                rows |= labels == label
    return rows


def _by_line(source: str | None, text: str, tables: Sequence[Table]) -> list[Array]:
    """The rows on lines such as ``4, 7-9``, of the one file or sheet that has them."""
    eligible = _tables_called(source, tables)
    masks = {table: np.zeros(len(table), bool) for table in tables}
    for first, last in re.findall(r"(\d+)(?: ?- ?(\d+))?", text):
        sources = []
        for table in eligible:
            rows = (table.lines >= int(first)) & (table.lines <= int(last or first))
            masks[table] |= rows
            if rows.any() and table.source not in sources:
                sources.append(table.source)
        if not sources:
            raise InputError(f"Line {first} is not a row of data. Check the lines to exclude.")
        if len(sources) > 1:
            remedy = Option("exclude", f"{sources[0]}, line {first}")
            raise InputError(
                f"{listing(sources)} each have a line {first}.", "Say which: {}.", remedy
            )
    return list(masks.values())


def _tables_called(source: str | None, tables: Sequence[Table]) -> Sequence[Table]:
    """A part of a name will do, but "Well 1" must not also mean "Well 10"."""
    if source is None:
        return tables
    exact = [table for table in tables if source == table.source]
    return exact or [table for table in tables if source in table.source]


def _meets(table: Table, name: str, sign: str, value: str) -> Array:
    """Which rows meet a condition such as ``P < 500 psia`` or ``study = A``."""
    if not table.has(name):
        return np.zeros(len(table), bool)
    if sign not in _INEQUALITIES and (name == "sample" or not is_number(value)):
        equal = _named(value, [table.labels(name).values], len(table))
        return ~equal if sign == "!=" else equal

    is_physical = name in ROLES and name != "sample"
    quantity = table.quantity(name) if is_physical else table.reader.as_written(name)
    limit = _limit(name, value, quantity.account.unit_of(name))
    equal = np.isclose(quantity.values, limit, rtol=1e-9, atol=0)
    if sign in _INEQUALITIES:
        return np.where(equal, "=" in sign, _INEQUALITIES[sign](quantity.values, limit))
    return ~equal & ~np.isnan(quantity.values) if sign == "!=" else equal


def _limit(name: str, text: str, column_unit: str) -> float:
    """A condition's number in the standard unit. With no unit of its own, it has the column's."""
    number = read_cell(text)
    if not number.values:
        raise InputError(
            f"{text!r} is not a number, so {name} cannot be compared with it. Correct it."
        )
    # The reading with a decimal point comes first.
    limit = next(iter(number.values.values()))
    unit = number.unit or column_unit
    if not unit:
        return limit
    kind = kind_of(column_unit)
    if kind is None or unit not in UNITS[kind]:
        raise InputError(f"{name} cannot be compared with {text}. Check the unit.")
    return float(convert(limit, unit, standard_unit(kind)))

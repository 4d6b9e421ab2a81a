"""Labelled values around a table, such as ``Reservoir temperature, 230 degF``."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from zfit.reading.layout.blocks import Column
from zfit.reading.layout.survey import Survey, heads_points, rows_above
from zfit.reading.sources.grids import TEXT
from zfit.reading.vocabulary.headers import Header, plus_role_in, read_header
from zfit.reading.vocabulary.numbers import is_number
from zfit.reading.vocabulary.species import describes_gas
from zfit.reading.vocabulary.units import known_unit

_MOST_ROWS = 3000
_ONE_CELL = re.compile(r"([^:=]+?)\s*[:=]\s*(.+)")
_IN_A_TITLE = re.compile(r"(?:\bat|@) ?([-+]?[\d.]+ ?(?:°|º|deg\.? ?)?[FCKR])\b")
_STANDARD_CONDITIONS = re.compile("standard|base|stock|60 ?.?F", re.I)


@dataclass(frozen=True)
class Fact:
    """One value as a column of one cell, and its line. That of a title yields to a labelled one."""

    column: Column
    line: int
    in_title: bool = False


class _Value(NamedTuple):
    """What stands beside a label: the header with its unit, the value's column, and the last."""

    header: Header
    column: int
    last_column: int


def labelled_values(sheet: Survey) -> list[Fact]:
    """The temperature, gas, dew point and sample that are given by label. Their cells are taken."""
    words = sheet.words & ~sheet.taken
    mostly_words = (sheet.numeric & ~sheet.taken).sum(axis=1) <= words.sum(axis=1)
    facts = []
    # The columns of the latest table of points: those that hold names, and those of numbers.
    name_columns: list[int] = []
    number_columns: list[int] = []
    for row in np.flatnonzero(words.any(axis=1))[:_MOST_ROWS].tolist():
        columns = np.flatnonzero(words[row]).tolist()
        roles = {column: sheet.role_at(row, column) for column in columns}
        if heads_points(roles.values()) and not sheet.numeric[row].any():
            name_columns = [column for column in columns if roles[column] in (None, "sample")]
            number_columns = [column for column in columns if column not in name_columns]
            continue
        if sheet.numeric[row, number_columns].any():
            # In a row of that table, a sample may well be called "Temperature".
            columns = [column for column in columns if column not in name_columns]
        elif not mostly_words[row]:
            continue
        for column in columns:
            fact = None if sheet.taken[row, column] else _fact_at(sheet, row, column)
            if fact:
                facts.append(fact)
    return facts


def _fact_at(sheet: Survey, row: int, column: int) -> Fact | None:
    """The value that a cell of words holds, or labels."""
    text = sheet.text(row, column)
    filled = np.flatnonzero(sheet.grid.cells[row, column + 1 : column + 6] != "")
    neighbours = (column + 1 + filled).tolist()

    label_and_value = _ONE_CELL.fullmatch(text)
    if label_and_value:
        label, value = label_and_value.groups()
        header = _label_header(sheet, row, column, label)
        if header and (header.role == "sample" or is_number(value)):
            sheet.taken[row, column] = True
            return _fact(sheet, row, header, value)
    if neighbours:
        return _fact_beside(sheet, row, column, neighbours)

    temperature = _IN_A_TITLE.search(text)
    if temperature and not _STANDARD_CONDITIONS.search(text):
        return replace(_fact(sheet, row, read_header("T"), temperature[1]), in_title=True)
    return None


def _fact_beside(sheet: Survey, row: int, column: int, neighbours: list[int]) -> Fact | None:
    """A label, with its value and perhaps its unit in the filled cells to its right."""
    label = sheet.text(row, column)
    header = _label_header(sheet, row, column, label.rstrip(" :=."))
    cells = [at for at in neighbours[:3] if sheet.text(row, at) not in (":", "=")]
    if header is None or not cells:
        return None
    if header.role != "sample":
        value = _number_among(sheet, row, header, cells)
    elif label.endswith(":") or _is_lone_name(sheet, row, cells):
        value = _Value(header, cells[0], cells[0])
    else:
        value = None
    if value is None:
        return None
    sheet.taken[row, column : value.last_column + 1] = True
    native = sheet.grid.native[row, value.column]
    return _fact(sheet, row, value.header, sheet.text(row, value.column), native)


def _label_header(sheet: Survey, row: int, column: int, label: str) -> Header | None:
    """The header of a label, if a value of it can hold for a whole table."""
    header = read_header(label)
    if header.role in ("M", "gravity", "rho"):
        # Under a heading such as "Properties of heptanes plus", these are the fraction's.
        plus = plus_role_in(_heading_above(sheet, row, column))
        if plus:
            return read_header(f"{header.name} {plus}")
    if describes_gas(header.role) or header.role in ("T", "dew", "sample"):
        return header
    return None


def _heading_above(sheet: Survey, row: int, column: int) -> str:
    """The nearest text just above a cell that has nothing to its right; empty if there is none."""
    for above in rows_above(row, 4):
        text = sheet.text(above, column)
        if text and (sheet.grid.cells[above, column + 1 :] == "").all():
            return text
    return ""


def _number_among(sheet: Survey, row: int, header: Header, cells: list[int]) -> _Value | None:
    """A number that comes first, with any unit after it; or one that follows its unit."""
    first = cells[0]
    second = cells[1] if len(cells) > 1 else None
    if sheet.numeric[row, first]:
        if second is not None and known_unit(sheet.text(row, second)):
            return _Value(replace(header, unit=sheet.text(row, second)), first, second)
        return _Value(header, first, first)
    if second is not None and sheet.numeric[row, second] and known_unit(sheet.text(row, first)):
        return _Value(replace(header, unit=sheet.text(row, first)), second, second)
    return None


def _is_lone_name(sheet: Survey, row: int, cells: list[int]) -> bool:
    """Whether "Well, A-1" labels a name, and is not the header of a table with two columns."""
    column = cells[0]
    text = sheet.text(row, column)
    if len(cells) > 1 or read_header(text).role or known_unit(text):
        return False
    if not sheet.numeric[row + 1 : row + 3, column].all():
        return True
    # Numbers follow. They are further labelled values only if a label stands before them.
    labels_below = sheet.grid.cells[row + 1 : row + 2, :column].ravel().tolist()
    return any(read_header(label.rstrip(" :=")).role for label in labels_below if label)


def _fact(sheet: Survey, row: int, header: Header, text: str, native: float = np.nan) -> Fact:
    line = int(sheet.grid.lines[row])
    origin = f"{sheet.grid.source}, line {line}"
    return Fact(Column(header, -1, np.array([text], TEXT), np.array([native]), origin), line)


def facts_for(facts: Sequence[Fact], line: int) -> tuple[Column, ...]:
    """Those that hold for a table that starts at a line."""
    by_role: dict[str | None, list[Fact]] = {}
    for fact in facts:
        by_role.setdefault(fact.column.header.role, []).append(fact)
    holding = []
    for candidates in by_role.values():
        holding += _nearest_above(_without_stray_title(candidates), line)
    return tuple(fact.column for fact in holding)


def _without_stray_title(facts: list[Fact]) -> list[Fact]:
    """A labelled value outranks a title's, unless the titles differ and so head their sections."""
    in_titles = {str(fact.column.cells[0]) for fact in facts if fact.in_title}
    labelled = [fact for fact in facts if not fact.in_title]
    if labelled and len(in_titles) < 2:
        return labelled
    return facts


def _nearest_above(facts: list[Fact], line: int) -> list[Fact]:
    """Of the values of one quantity, the nearest above a line; all of them if none is above.

    Two that stand together under different labels are both kept, and will have to agree.
    """
    above = [fact for fact in facts if fact.line <= line]
    if not above:
        return facts
    *earlier, nearest = above
    together = [
        fact
        for fact in earlier
        if nearest.line - fact.line < 3 and fact.column.header.text != nearest.column.header.text
    ]
    return [*together, nearest]

"""Labelled values around a table, such as ``Reservoir temperature, 230 degF``."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from zfit.gas.components import M_AIR
from zfit.reading.layout.blocks import Column, Heading
from zfit.reading.layout.sections import heading_of
from zfit.reading.layout.survey import Survey, heads_points, rows_above
from zfit.reading.places import Area
from zfit.reading.sources.grids import TEXT
from zfit.reading.tables.conversion import POSSIBLE
from zfit.reading.vocabulary.headers import (
    KIND_OF_ROLE,
    Header,
    plus_role_in,
    read_header,
    with_datum,
)
from zfit.reading.vocabulary.numbers import is_number, read_cell
from zfit.reading.vocabulary.species import describes_gas
from zfit.reading.vocabulary.units import kind_of, known_unit
from zfit.reading.vocabulary.words import is_only, says

_MOST_ROWS = 3000
_ONE_CELL = re.compile(r"([^:=：]+?)\s*(?:[:=：]|(?:\. ?){3,}|…+|_{3,})\s*(.+)")
# A number with what may be its unit, anywhere in a sentence. The C of C7+ and of C-17 is none.
_QUANTITY = re.compile(
    r"(?<![\w.,-])(-?\d+(?:[.,]\d+)*) ?((?:°|º|deg(?:rees)?\.?) ?\w|℃|℉|[^\W\d]+\b(?!-\d))"
)
# As in "Page 3 of 12". Where the degree sign is typed as a letter, it is "oF".
_THE_WORD_OF = re.compile(r"(?:of|Of|OF)(?= +\w)")
_IN_BRACKETS = re.compile(r"(.*\S)\s*[(\[]([^)\]]*)[)\]]")
_OF_A_TABLE = ("T", "dew", "sample", "Psc", "Tsc")


@dataclass(frozen=True)
class Fact:
    """One value as a column of one cell, where it stands, and under which heading.

    One that is ``in_title`` has no label: it is part of its heading.
    """

    column: Column
    source: str
    sheet: str
    area: Area
    heading: Heading
    in_title: bool = False

    @property
    def role(self) -> str:
        """The quantity that it gives."""
        return self.column.header.role or ""


class _Value(NamedTuple):
    """What stands beside a label: the header with its unit, the value's column, and the last."""

    header: Header
    column: int
    last_column: int


def labelled_values(sheet: Survey) -> list[Fact]:
    """The temperature, gas, dew point and sample that are given by label. Their cells are taken."""
    words = sheet.words & ~sheet.taken
    numbers = (sheet.numeric & ~sheet.taken).sum(axis=1)
    facts: list[Fact] = []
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
        if sheet.numeric[row, number_columns].any() and sheet.numeric[row - 1].any():
            # In a row of that table, a sample may well be called "Temperature", and "Pd = 4000"
            # is that row's pressure.
            columns = [column for column in columns if column not in name_columns]
            columns = [c for c in columns if not _ONE_CELL.fullmatch(sheet.text(row, c))]
        elif (
            sheet.numeric[row, number_columns].any()
            and _is_first_row(sheet, row)
            or numbers[row] > len(columns)
            and not roles[columns[0]]
        ):
            continue
        for column in columns:
            if not sheet.taken[row, column]:
                facts += _facts_at(sheet, row, column)
    return _without_vapour_gravities(facts)


def _is_first_row(sheet: Survey, row: int) -> bool:
    """Whether a header or its units stand just above."""
    return bool(sheet.words[row - 1].sum() > 1 and not sheet.taken[row - 1].any())


def _facts_at(sheet: Survey, row: int, column: int) -> list[Fact]:
    """The values that a cell of words holds, or labels."""
    text = sheet.text(row, column)
    filled = np.flatnonzero(sheet.grid.cells[row, column + 1 : column + 9] != "")
    neighbours = (column + 1 + filled).tolist()

    facts = list(_in_one_cell(sheet, row, column))
    if facts:
        sheet.taken[row, column] = True
        return facts
    facts = _beside(sheet, row, column, neighbours)
    if facts:
        return facts
    if says(text, "standard") or (says(text, "at") and re.search(r"14\.\d|1[.,]01|101[.,]3", text)):
        beside = " ".join(sheet.text(row, at) for at in neighbours[:2])
        return _standard_conditions(sheet, row, column, f"{text} {beside}")
    is_alone = not sheet.numeric[row, neighbours[:1]].any()
    return _in_a_title(sheet, row, column) if is_alone else []


def _in_one_cell(sheet: Survey, row: int, column: int) -> Iterator[Fact]:
    """Such as ``Temperature: 212 F``, or several such with commas between."""
    for part in re.split(r"[;,] +(?=\D)", sheet.text(row, column)):
        label_and_value = _ONE_CELL.fullmatch(part)
        if not label_and_value:
            continue
        label, value = label_and_value.groups()
        header = _label_header(sheet, row, column, label)
        if header and header.role == "sample":
            yield _fact(sheet, row, column, _Value(header, column, column), value)
        elif header and is_number(_without_remark(value)):
            header = _with_remark(header, value)
            yield _fact(sheet, row, column, _Value(header, column, column), _without_remark(value))


def _without_remark(value: str) -> str:
    """``0.68`` of ``0.68 (air = 1)``. A word such as "gauge" there stays with the unit."""
    remarked = _IN_BRACKETS.fullmatch(value)
    return remarked[1] if remarked and not is_number(value) else value


def _with_remark(header: Header, remark: str) -> Header:
    return with_datum(header, remark) if header.unit and header.role == "dew" else header


def _beside(sheet: Survey, row: int, column: int, neighbours: list[int]) -> list[Fact]:
    """A label, with its values and perhaps their unit in the filled cells to its right."""
    label = sheet.text(row, column)
    header = _label_header(sheet, row, column, label.rstrip(" :=.：…"))
    cells = [at for at in neighbours if sheet.text(row, at).strip(":=. ")]
    if header is None or not cells or sheet.taken[row, cells[0]]:
        return []
    if header.role != "sample":
        values = _numbers_among(sheet, row, header, cells)
    elif label.endswith(":") or _is_lone_name(sheet, row, cells):
        values = [_Value(header, cells[0], cells[0])]
    else:
        values = []
    facts = []
    for value in values:
        text = sheet.text(row, value.column)
        text = text if header.role == "sample" else _without_remark(text)
        facts.append(_fact(sheet, row, column, value, text))
        if len(values) > 1 and _column_heading(sheet, row, value.column):
            over = Heading(_column_heading(sheet, row, value.column), facts[-1].area.top, True)
            facts[-1] = replace(facts[-1], heading=over)
    if values:
        sheet.taken[row, column : values[-1].last_column + 1] = True
    return facts


def _column_heading(sheet: Survey, row: int, column: int) -> str:
    """Of one of several values on a line, as "Separator" beside "Reservoir"."""
    texts = (sheet.text(at, column) for at in rows_above(row, 12) if sheet.words[at, column])
    return next(texts, "")


def _label_header(sheet: Survey, row: int, column: int, label: str) -> Header | None:
    """The header of a label, if a value of it can hold for a whole table."""
    header = read_header(label)
    if header.role in ("M", "gravity", "rho", "P", "T"):
        heading = heading_of(sheet, row, column, column + 1)
        # Under a heading such as "Properties of heptanes plus", these are the fraction's.
        plus = plus_role_in(heading.text) if heading.adjoins else None
        if plus and header.role not in ("P", "T"):
            return replace(read_header(f"{header.name} {plus}"), text=f"{label} {plus}")
        if header.role in ("P", "T") and heading.adjoins and says(heading.text, "standard"):
            return replace(header, role=f"{header.role}sc")
    if describes_gas(header.role) or header.role in _OF_A_TABLE:
        return header
    return None


def _numbers_among(sheet: Survey, row: int, header: Header, cells: list[int]) -> list[_Value]:
    """Numbers, each perhaps followed by its unit; or a unit, and then numbers."""
    texts = {at: sheet.text(row, at) for at in cells}
    if not sheet.numeric[row, cells[0]] and known_unit(texts[cells[0]]):
        header, cells = replace(header, unit=texts[cells[0]]), cells[1:]
    values: list[_Value] = []
    for at in cells:
        is_next = not values or at <= values[-1].last_column + 1
        if is_next and (sheet.numeric[row, at] or is_number(_without_remark(texts[at]))):
            values.append(_Value(header, at, at))
        elif values and known_unit(texts[at]) and values[-1].column == values[-1].last_column:
            # One unit after the last of several values is that of them all.
            united = replace(header, unit=texts[at])
            values = [v._replace(header=united) if v.header is header else v for v in values]
            values[-1] = values[-1]._replace(last_column=at)
        else:
            break
    return values


def _is_lone_name(sheet: Survey, row: int, cells: list[int]) -> bool:
    """Whether "Well, A-1" labels a name, and is not the header of a table with two columns."""
    column = cells[0]
    text = sheet.text(row, column)
    if (len(cells) > 1 and cells[1] <= column + 2) or read_header(text).role or known_unit(text):
        return False
    if not sheet.numeric[row + 1 : row + 3, column].all():
        return True
    # Numbers follow. They are further labelled values only if a label stands before them.
    labels_below = sheet.grid.cells[row + 1 : row + 2, :column].ravel().tolist()
    return any(read_header(label.rstrip(" :=")).role for label in labels_below if label)


def _quantities_in(text: str, kind: str) -> list[str]:
    """Such as ``212 °F``, in a sentence."""
    # Chinese puts no space before a number.
    spaced = re.sub(r"[\u3400-\u9fff]+", " ", text)
    spaced = _THE_WORD_OF.sub("/", spaced)
    candidates = [f"{number} {unit}" for number, unit in _QUANTITY.findall(spaced)]
    return [each for each in candidates if kind_of(read_cell(each).unit) == kind]


def _in_a_title(sheet: Survey, row: int, column: int) -> list[Fact]:
    text = sheet.text(row, column)
    temperatures = [each for each in _quantities_in(text, "temperature") if _is_meant(each, text)]
    if not temperatures:
        return []
    fact = _fact(sheet, row, column, _Value(read_header("T"), column, column), temperatures[0])
    return [replace(fact, heading=Heading(text, fact.area.top, True), in_title=True)]


def _is_meant(temperature: str, title: str) -> bool:
    """A bare letter is a unit only after a word such as "at", and not in "at well 12 C"."""
    number, unit = temperature.split(" ", 1)
    if len(unit) > 1 or unit in "℃℉":
        return True
    before, *_ = re.split(rf"{re.escape(number)} ?{unit}\b", title)
    is_announced = "@" in before or "=" in before or says(before, "at")
    return is_announced and not is_only(" ".join(before.split()[-1:]), "numbered")


def _standard_conditions(sheet: Survey, row: int, column: int, text: str) -> list[Fact]:
    """As in "Standard conditions: 14.73 psia and 60 F"."""
    facts = []
    for role in ("Psc", "Tsc"):
        for value in _quantities_in(text, KIND_OF_ROLE[role])[-1:]:
            facts.append(
                _fact(sheet, row, column, _Value(read_header(role), column, column), value)
            )
    return facts


def _fact(sheet: Survey, row: int, label_column: int, value: _Value, text: str) -> Fact:
    grid = sheet.grid
    cell = grid.area(row, row, value.column, value.column)
    native = np.array([grid.native[row, value.column]])
    column = Column(value.header, -1, np.array([text], TEXT), native, grid.place(cell))
    heading = heading_of(sheet, row, label_column, label_column + 1)
    area = grid.area(row, row, label_column, value.last_column)
    return Fact(column, grid.source, grid.sheet or "", area, heading)


def _without_vapour_gravities(facts: list[Fact]) -> list[Fact]:
    """A plus fraction's gravity against air is no liquid's. It only tells the molar mass."""
    roles, kept = {fact.role for fact in facts}, []
    for fact in facts:
        gravity = min(read_cell(str(fact.column.text[0])).values.values(), default=0.0)
        if not (fact.role.startswith("SG_") and POSSIBLE["SG_C7plus"][1] < gravity < 10):
            kept.append(fact)
            continue
        role = fact.role.replace("SG_", "M_")
        if role not in roles:
            header = replace(fact.column.header, role=role, unit="")
            mass = np.array([f"{M_AIR * gravity:.2f}"], TEXT)
            column = replace(fact.column, header=header, cells=mass, native=np.array([np.nan]))
            kept.append(replace(fact, column=column))
    return kept

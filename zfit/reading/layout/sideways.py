"""Tables that run down the page, with a quantity to each row: a composition, or a list of gases."""

import re
from dataclasses import replace
from itertools import accumulate, takewhile

import numpy as np

from zfit.reading.layout.blocks import Block, Column, text_column
from zfit.reading.layout.header_rows import fraction_unit
from zfit.reading.layout.survey import Survey, heads_points, rows_above
from zfit.reading.sources.grids import TEXT, Grid, spelt
from zfit.reading.vocabulary.headers import Header, read_header
from zfit.reading.vocabulary.species import describes_gas, is_component, plus_number
from zfit.reading.vocabulary.units import BY_WEIGHT, known_unit

_MOST_ROWS, _MOST_COLUMNS = 20_000, 60
# Labels further apart than so many rows belong to different tables.
_WIDEST_GAP = 3
_FEWEST_COMPONENTS = 3
_TOTAL = re.compile(r"(totals?|sum)\b.*", re.I)
_OTHER_COLUMN = re.compile(
    r"gpm|liq|vol|density|gravity|\bsg\b|\bmw\b|weight|mass|heat|btu|\b[tp]c\b", re.I
)
_SHARE_UNIT = re.compile(
    r"[(\[,]? ?((weight|wt|mass|mol[ea]?r?)\.? ?)?(%|percent|pct|fraction|frac\b)[)\]]?", re.I
)


def sideways_blocks(sheet: Survey) -> list[Block]:
    """Each such table, turned upright. Its cells are taken."""
    height, width = sheet.grid.cells.shape
    if height > _MOST_ROWS:
        return []
    blocks = []
    for labels in range(min(width - 1, _MOST_COLUMNS)):
        for run in _runs_of_labels(sheet, labels):
            rows = _table_rows(sheet, labels, run)
            block = _turned(sheet, labels, rows) if rows else None
            if block:
                blocks.append(block)
    return blocks


def _runs_of_labels(sheet: Survey, labels: int) -> list[list[int]]:
    """Runs of rows that have a word in the column of ``labels``, and a number to its right."""
    has_value = sheet.numeric[:, labels + 1 : labels + 5].any(axis=1)
    labelled = sheet.words[:, labels] & ~sheet.taken[:, labels] & has_value
    runs: list[list[int]] = []
    for row in np.flatnonzero(labelled).tolist():
        if runs and _follows(sheet, labels, runs[-1][-1], row):
            runs[-1].append(row)
        else:
            runs.append([row])
    return runs


def _follows(sheet: Survey, labels: int, above: int, below: int) -> bool:
    """Whether two rows are near each other, with no headings of another table between them."""
    if below - above > _WIDEST_GAP:
        return False
    return not sheet.words[above + 1 : below, labels + 1 :].any()


def _table_rows(sheet: Survey, labels: int, run: list[int]) -> list[int]:
    """Those rows of a run that make a table; none if its labels do not name enough quantities."""
    role_of_row = {row: sheet.role_at(row, labels) for row in run}
    named = [row for row in run if role_of_row[row]]
    roles = {role_of_row[row] for row in named}
    # A column in which the same few words repeat holds names, not labels.
    if len(roles) <= len(named) / 2:
        return []

    is_wide = len(named) > 1 and sheet.numeric[named, labels + 1 :].sum(axis=1).min() > 1
    is_list = is_wide and (any(map(describes_gas, roles)) or {"P", "Z"} <= roles)
    components = [row for row in named if is_component(role_of_row[row])]
    if not is_list and len(components) < _FEWEST_COMPONENTS:
        return []
    if _names_samples(sheet, labels, run[0]):
        return []
    if is_list:
        return run

    # One composition, and perhaps its total. Other labelled values are read one by one.
    rows = [row for row in run if components[0] <= row <= components[-1]]
    next_row = components[-1] + 1
    if next_row in run and not role_of_row[next_row]:
        rows.append(next_row)
    return rows


def _names_samples(sheet: Survey, labels: int, first_row: int) -> bool:
    """Whether the labels are samples in an upright table: a gas may well be called methane."""
    for row in rows_above(first_row, 3):
        texts = sheet.grid.cells[row].tolist()
        if not any(texts):
            return False
        adjoining = [*takewhile(bool, texts[labels::-1]), *takewhile(bool, texts[labels + 1 :])]
        if heads_points(read_header(text).role for text in adjoining):
            return sheet.role_at(row, labels) in (None, "sample")
    return False


def _turned(sheet: Survey, labels: int, rows: list[int]) -> Block | None:
    """The table with a column for each label, and a row for each gas or point."""
    grid = sheet.grid
    value_columns = _value_columns(sheet, labels, rows)
    heading_rows = _heading_rows(sheet, labels, value_columns, rows[0])
    headings = _headings(grid, heading_rows, value_columns)
    gas_columns, unit = _gas_columns(headings)
    if not gas_columns:
        return None
    unit = unit or _unit_in_corner(grid, labels, heading_rows, rows[0])
    sheet.taken[np.ix_([*heading_rows, *rows], range(labels, value_columns[-1] + 1))] = True

    rows = [row for row in rows if not _TOTAL.fullmatch(sheet.text(row, labels))]
    columns: list[Column] = []
    for row in rows:
        header = _row_header(grid.cells[row, labels : value_columns[0]].tolist(), unit)
        columns.append(_turned_row(grid, row, gas_columns, header))
        if len(gas_columns) == 1:
            columns += _plus_properties(grid, row, header, headings)

    names = [_gas_name(headings[column]) for column in gas_columns]
    holds_points = {"P", "Z"} <= {column.header.role for column in columns}
    if all(names) and len(set(names)) == len(names) and not holds_points:
        columns.append(text_column("sample", names, 0))
    numbered = tuple(replace(column, position=at) for at, column in enumerate(columns, 1))
    return Block(grid.source, numbered, np.full(len(names), _line_to_quote(sheet, labels, rows)))


def _turned_row(grid: Grid, row: int, columns: list[int], header: Header) -> Column:
    cells = grid.cells[row, columns]
    # A blank would be filled from the gas before it.
    cells = np.where(cells == "", "n/a", cells).astype(TEXT)
    return Column(header, 0, cells, grid.native[row, columns])


def _line_to_quote(sheet: Survey, labels: int, rows: list[int]) -> int:
    """That of Z, or else the first."""
    z_rows = [row for row in rows if sheet.role_at(row, labels) == "Z"]
    return int(sheet.grid.lines[(z_rows or rows)[0]])


def _value_columns(sheet: Survey, labels: int, rows: list[int]) -> list[int]:
    """To the right of the labels, up to the first column without numbers after one with them."""
    columns: list[int] = []
    for column in range(labels + 1, sheet.grid.cells.shape[1]):
        if sheet.numeric[rows, column].any() and sheet.words[rows, column].sum() < len(rows) / 2:
            columns.append(column)
        elif columns:
            break
    return columns or [labels + 1]


def _heading_rows(sheet: Survey, labels: int, value_columns: list[int], first: int) -> list[int]:
    """The rows just above the first, if they head the columns of values."""
    one_gas = len(value_columns) == 1
    rows: list[int] = []
    for row in rows_above(first, 3):
        if sheet.taken[row, [labels, *value_columns]].any():
            break
        if (sheet.grid.cells[row, value_columns] == "").all():
            if rows:
                break
            continue
        label = sheet.role_at(row, labels)
        # Gases may be numbered, but only in the nearest row, and only if there are several.
        may_number_gases = not rows and not one_gas and label in (None, "sample")
        if sheet.numeric[row, value_columns].any() and not may_number_gases:
            break
        # "Well, A-1" above one gas is a labelled value, not its heading.
        if label == "sample" and rows and one_gas:
            break
        rows.insert(0, row)
    return rows


def _headings(grid: Grid, rows: list[int], columns: list[int]) -> dict[int, str]:
    """Each column's heading. One on an upper line holds across the blanks to its right."""
    lines = [spelt(grid.cells[row, columns], grid.native[row, columns]).tolist() for row in rows]
    for line in lines[:-1]:
        line[:] = accumulate(line, lambda left, text: text or left)
    headings = {}
    for index, column in enumerate(columns):
        headings[column] = " ".join(line[index] for line in lines).strip()
    return headings


def _gas_columns(headings: dict[int, str]) -> tuple[list[int], str]:
    """The columns that each hold one gas, and their unit if they state it. Moles come first."""
    by_unit: dict[str | None, list[int]] = {}
    for column, heading in headings.items():
        if not re.search("liq|lv", heading, re.I):
            unit = fraction_unit(heading) or known_unit(read_header(heading).unit)
            by_unit.setdefault(unit, []).append(column)
    for unit in ("mol%", "fraction", "ppm", *BY_WEIGHT):
        if unit in by_unit:
            return by_unit[unit], unit
    return [column for column, text in headings.items() if not _OTHER_COLUMN.search(text)], ""


def _unit_in_corner(grid: Grid, labels: int, heading_rows: list[int], first: int) -> str:
    """A unit of components above the labels, or in a title just above that."""
    top = min([*heading_rows, first])
    for row in (*heading_rows, *range(max(top - 2, 0), top)):
        unit = fraction_unit(str(grid.cells[row, labels]))
        if unit:
            return unit
    return ""


def _gas_name(heading: str) -> str:
    """A heading without its unit; empty if it names no gas."""
    name = _SHARE_UNIT.sub("", heading).strip()
    if re.fullmatch("composition|values?|amount|analysis", name, re.I):
        return ""
    return name


def _row_header(texts: list[str], share_unit: str) -> Header:
    """From a row's label and the cells between it and the values: a symbol, or a unit."""
    label, *between = texts
    header = read_header(label)
    symbols = [other for other in map(read_header, between) if is_component(other.role)]
    if header.role is None and symbols:
        header = symbols[0]
    if known_unit(header.unit):
        return header
    units = list(filter(known_unit, between))
    if units:
        return replace(header, unit=units[0])
    # An unknown label may be a component too.
    if share_unit and (header.role is None or is_component(header.role)):
        return replace(header, unit=share_unit)
    return header


def _plus_properties(
    grid: Grid, row: int, header: Header, headings: dict[int, str]
) -> list[Column]:
    """The molar mass and specific gravity that stand beside a plus fraction."""
    if not plus_number(header.role or ""):
        return []
    properties = []
    for column, heading in headings.items():
        name = f"{read_header(heading).name} {header.role}".replace("Liquid ", "")
        of_plus = read_header(name)
        if of_plus.role not in (None, header.role) and grid.cells[row, column]:
            properties.append(_turned_row(grid, row, [column], of_plus))
    return properties

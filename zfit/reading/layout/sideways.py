"""Tables that run down the page, with a quantity to each row: a composition, or a list of gases."""

import re
from dataclasses import replace
from itertools import accumulate, takewhile
from typing import NamedTuple

import numpy as np

from zfit.reading.layout.blocks import Block, Column, text_column
from zfit.reading.layout.header_rows import fraction_unit
from zfit.reading.layout.sections import is_apart_from_the_test
from zfit.reading.layout.survey import Survey, heads_points, rows_above
from zfit.reading.sources.grids import TEXT, Grid, spelt
from zfit.reading.vocabulary.headers import Header, plus_role_in, read_header
from zfit.reading.vocabulary.numbers import is_number, read_cell
from zfit.reading.vocabulary.species import describes_gas, is_component, plus_number
from zfit.reading.vocabulary.units import BY_WEIGHT, kind_of, known_unit
from zfit.reading.vocabulary.words import is_only, says

_MOST_ROWS, _MOST_COLUMNS = 20_000, 60
# Labels further apart than so many rows belong to different tables.
_WIDEST_GAP = 3
_FEWEST_COMPONENTS = 3
_OTHER_COLUMN = re.compile(
    r"gpm|liq|vol|density|gravity|\bsg\b|\bmw\b|weight|mass|heat|btu|acentric|[*×·ω]"
    r"|\b[xyz]?i?_?([tpv]c|mw?|w)_?i?\b",
    re.I,
)
# So far above a list of gases may stand the row that names them.
_MOST_PROPERTIES = 60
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
    beside = slice(labels + 1, labels + 5)
    is_free = sheet.words[:, labels] & ~sheet.taken[:, labels]
    labelled = is_free & sheet.numeric[:, beside].any(axis=1)
    if not labelled.any():
        return []
    # The row of a component is never a title, whatever stands for its share.
    for row in np.flatnonzero(is_free & ~labelled & sheet.words[:, beside].any(axis=1)).tolist():
        next_to_it = labelled[max(row - 1, 0) : row + 2].any() and not sheet.numeric[row].any()
        if next_to_it and is_component(sheet.role_at(row, labels)):
            labelled[row] = len(set(sheet.roles_in(row)) - {None}) == 1
    runs: list[list[int]] = []
    for row in np.flatnonzero(labelled).tolist():
        if runs and _follows(sheet, labels, runs[-1], row):
            runs[-1].append(row)
        else:
            runs.append([row])
    return runs


def _follows(sheet: Survey, labels: int, run: list[int], row: int) -> bool:
    """Whether a row continues a run, with no headings of another table between them."""
    role, between = sheet.role_at(row, labels), slice(run[-1] + 1, row)
    if role == "C1" and any(sheet.role_at(earlier, labels) == role for earlier in run[-40:]):
        return False
    values = slice(labels + 1, labels + 2 + int(sheet.numeric[run[-1], labels + 1 :].argmax()))
    if not sheet.words[between, values].any():
        titles = sheet.grid.cells[between, labels].tolist()
        return row - run[-1] <= _WIDEST_GAP and not any(map(is_apart_from_the_test, titles))
    # In a list of gases, some properties are words.
    is_list = sheet.numeric[[run[-1], row], labels + 1 : labels + 3].all()
    cells = sheet.grid.cells[between, labels : labels + 3]
    is_heading = any(map(known_unit, cells[:, 1:].ravel().tolist()))
    return bool(is_list and (cells != "").all() and not is_heading)


def _table_rows(sheet: Survey, labels: int, run: list[int]) -> list[int]:
    """Those rows of a run that make a table; none if its labels do not name enough quantities."""
    role_of_row = {row: sheet.role_at(row, labels) for row in run}
    named = [row for row in run if role_of_row[row]]
    roles = {role_of_row[row] for row in named}
    # A column in which the same few words repeat holds names, not labels.
    if len(roles) <= len(named) / 2:
        return []

    columns = _value_columns(sheet, labels, named)
    is_wide = np.median(sheet.numeric[np.ix_(named, columns)].sum(axis=1)) > 1
    components = [row for row in named if is_component(role_of_row[row])]
    is_composition = len(components) >= _FEWEST_COMPONENTS
    is_list = is_wide and _lists_gases_or_points(sheet, labels, run[0], roles, columns)
    if not (is_list or is_composition) or _names_samples(sheet, labels, run[0]):
        return []
    if is_list:
        return run

    # One composition, with the unknown labels that adjoin it: they may be components too. Other
    # labelled values are read one by one.
    first, last = components[0], components[-1]
    while first - 1 in run and not role_of_row[first - 1]:
        first -= 1
    while last + 1 in run and not role_of_row[last + 1] and not _is_total(sheet, last, labels):
        last += 1
    return [row for row in run if first <= row <= last]


def _lists_gases_or_points(
    sheet: Survey, labels: int, first: int, roles: set[str | None], columns: list[int]
) -> bool:
    """Otherwise they are labelled values, such as a temperature in two units."""
    if "Z" in roles and ("P" in roles or _pressure_levels(sheet, labels, first, columns)):
        return True
    if len(roles) > 1 and any(map(describes_gas, roles)):
        return "T" not in roles or not _heads_conditions(sheet, first, columns)
    return any(map(describes_gas, roles)) and _row_of_names(sheet, labels, [first]) is not None


def _heads_conditions(sheet: Survey, first: int, columns: list[int]) -> bool:
    """As "Reservoir" and "Separator" do."""
    return first > 0 and says(" ".join(sheet.grid.cells[first - 1, columns].tolist()), "elsewhere")


def _is_total(sheet: Survey, row: int, labels: int) -> bool:
    return says(sheet.text(row, labels), "total") and not sheet.role_at(row, labels)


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
    levels = _pressure_levels(sheet, labels, rows[0], value_columns)
    if levels:
        rows = [row for row in rows if row > levels.row]
        heading_rows = list(range(levels.first_row, rows[0]))
    names_row = _row_of_names(sheet, labels, rows) if len(value_columns) > 1 else None
    headings = _headings(grid, heading_rows, value_columns)
    if levels or (names_row is not None and names_row not in heading_rows[-1:]):
        gas_columns, unit = value_columns, ""
    else:
        gas_columns, unit = _gas_columns(headings, _whole_gases(sheet, labels, rows, value_columns))
    if not gas_columns:
        return None
    unit = unit or _unit_in_corner(grid, labels, heading_rows, rows[0])
    top = min([*heading_rows, rows[0], rows[0] if names_row is None else names_row])
    area = grid.area(top, rows[-1], labels, value_columns[-1])
    sheet.taken[top : rows[-1] + 1, labels : value_columns[-1] + 1] = True

    rows = [row for row in rows if not _is_total(sheet, row, labels)]
    columns = [levels.column] if levels else []
    for row in rows:
        texts = grid.cells[row, labels : value_columns[0]].tolist()
        header = _row_header(texts, unit, _subheading(sheet, labels, row, top))
        if header.role != "sample":
            columns.append(_turned_row(grid, row, gas_columns, header))
        if len(gas_columns) == 1:
            columns += _plus_properties(grid, row, header, headings)

    if names_row is not None and not any(map(fraction_unit, headings.values())):
        headings = _headings(grid, [names_row], value_columns)
    names = [_gas_name(headings[column]) for column in gas_columns]
    if not levels and _are_names_of_gases(names, columns):
        columns.append(text_column("sample", names, 0))
    numbered = tuple(replace(column, position=at) for at, column in enumerate(columns, 1))
    lines = np.full(len(names), _line_to_quote(sheet, labels, rows))
    return Block(grid.source, numbered, lines, area=area)


def _are_names_of_gases(headings: list[str], columns: list[Column]) -> bool:
    """Each must have a heading of its own. Over P and Z, headings only number the points."""
    if {"P", "Z"} <= {column.header.role for column in columns}:
        return False
    return all(headings) and len(set(headings)) == len(headings)


class _Levels(NamedTuple):
    """The pressures that head the stages of a depletion, their row, and that of their header."""

    column: Column
    row: int
    first_row: int


def _pressure_levels(sheet: Survey, labels: int, first: int, columns: list[int]) -> _Levels | None:
    """Numbers over the columns, that their own unit or a heading above shows to be pressures."""
    grid = sheet.grid
    # Under a label such as "Component", they are taken for the first row of the run.
    for row in (first, *rows_above(first, 3)):
        texts = spelt(grid.cells[row, columns], grid.native[row, columns]).tolist()
        texts = [text.rstrip("*") for text in texts]
        # One cell may be at fault. It is then named, as in any column of pressures.
        numbers = list(filter(is_number, texts))
        if len(numbers) < max(len(texts) - 1, 2) or sheet.role_at(row, labels):
            continue
        header, top = read_header("P"), row
        if any(kind_of(read_cell(text).unit) != "pressure" for text in numbers):
            header, top = _pressure_heading(sheet, row, labels, columns)
        if header.role == "P":
            native = grid.native[row, columns]
            return _Levels(Column(header, 0, np.array(texts, TEXT), native), row, top)
    return None


def _pressure_heading(sheet: Survey, row: int, left: int, columns: list[int]) -> tuple[Header, int]:
    """The header in the line or two above a row, and its first row."""
    text = ""
    for above in rows_above(row, 2):
        cells = dict.fromkeys(
            filter(None, sheet.grid.cells[above, left : columns[-1] + 1].tolist())
        )
        for cell in cells:
            header = read_header(f"{cell} {text}".strip())
            if header.role == "P" and not known_unit(cell):
                return header, above
        text = " ".join(filter(known_unit, cells))
    return read_header(text), row


def _row_of_names(sheet: Survey, labels: int, rows: list[int]) -> int | None:
    """The one that is labelled Name or the like. A row labelled Gas may hold any property."""
    candidates = list(range(rows[0], rows[-1] + 1))
    for row in rows_above(rows[0], _MOST_PROPERTIES):
        if sheet.taken[row, labels] or not (
            sheet.text(row, labels) and sheet.text(row, labels + 1)
        ):
            break
        candidates.insert(0, row)
    naming = [row for row in candidates if is_only(sheet.text(row, labels), "name")]
    # Of a well and its sample, the more exact one names the gas.
    naming.sort(key=lambda row: sheet.role_at(row, labels) is not None)
    for row in naming:
        names = list(takewhile(bool, sheet.grid.cells[row, labels + 1 :].tolist()))
        if len(set(names)) == len(names):
            return row
    return None


def _whole_gases(sheet: Survey, labels: int, rows: list[int], columns: list[int]) -> list[int]:
    """The columns whose shares come near a whole. Molar masses or critical points do not."""
    components = [row for row in rows if is_component(sheet.role_at(row, labels))]
    whole = []
    for column in columns:
        texts = spelt(sheet.grid.cells[components, column], sheet.grid.native[components, column])
        total = sum(min(read_cell(text).values.values(), default=0.0) for text in texts.tolist())
        if 0.5 < total < 1.5 or 50 < total < 150:
            whole.append(column)
    return whole or columns


def _subheading(sheet: Survey, labels: int, row: int, top: int) -> str:
    """A label without values, a few rows above in the same table."""
    for above in range(row - 1, max(row - 4, top), -1):
        if not sheet.text(above, labels):
            break
        if (sheet.grid.cells[above, labels + 1 : labels + 4] == "").all():
            return sheet.text(above, labels)
    return ""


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
    """To the right of the labels, up to a column without numbers or the start of another table."""
    columns: list[int] = []
    for column in range(labels + 1, sheet.grid.cells.shape[1]):
        if columns and _starts_a_table(sheet, rows, column):
            break
        if sheet.numeric[rows, column].any() and sheet.words[rows, column].sum() < len(rows) / 2:
            columns.append(column)
        elif columns:
            break
    return columns or [labels + 1]


def _starts_a_table(sheet: Survey, rows: list[int], column: int) -> bool:
    """Whether a header of points stands beside these rows, from this column on."""
    for row in range(max(rows[0] - 3, 0), rows[-1]) if rows else ():
        if sheet.words[row, column] and sheet.role_at(row, column) == "P":
            return True
    return False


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


def _gas_columns(headings: dict[int, str], whole: list[int]) -> tuple[list[int], str]:
    """The columns that each hold one gas, and their unit if they state it. Moles come first."""
    by_unit: dict[str | None, list[int]] = {}
    for column, heading in headings.items():
        if not re.search("liq|lv", heading, re.I):
            unit = fraction_unit(heading) or known_unit(read_header(heading).unit)
            by_unit.setdefault(unit, []).append(column)
    for unit in ("mol%", "fraction", "ppm", *BY_WEIGHT):
        if unit in by_unit:
            return by_unit[unit], unit
    return [column for column in whole if not _OTHER_COLUMN.search(headings[column])], ""


def _unit_in_corner(grid: Grid, labels: int, heading_rows: list[int], first: int) -> str:
    """A unit of components above the labels, or in a title just above that."""
    top = min([*heading_rows, first])
    for row in (*heading_rows, *range(max(top - 3, 0), top)):
        unit = fraction_unit(str(grid.cells[row, labels]))
        if unit:
            return unit
    return ""


def _gas_name(heading: str) -> str:
    """A heading without its unit; empty if it names no gas."""
    name = "" if known_unit(heading) else _SHARE_UNIT.sub("", heading).strip()
    return "" if is_only(name, "unnamed") else name


def _row_header(texts: list[str], share_unit: str, subheading: str) -> Header:
    """From a row's label and the cells between it and the values: a symbol, or a unit."""
    label, *between = texts
    header = read_header(label)
    if subheading and not is_component(header.role):
        # Under "Heptanes plus", a molar mass is that fraction's.
        qualified = read_header(f"{plus_role_in(subheading) or subheading} {label}")
        header = replace(qualified, text=label) if qualified.role else header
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

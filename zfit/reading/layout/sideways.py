"""Tables that run down the page, with a quantity to each row: a composition, or a list of gases."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, takewhile

import numpy as np

from zfit.expressions.tape import Array
from zfit.reading.layout.blocks import Block, Column
from zfit.reading.layout.header_rows import fraction_unit
from zfit.reading.sources.grids import TEXT, Grid, spelt
from zfit.reading.vocabulary.headers import Header, read_header
from zfit.reading.vocabulary.species import describes_gas, is_component, plus_number
from zfit.reading.vocabulary.units import BY_WEIGHT, known_unit

_MOST_ROWS, _MOST_GAP, _FEWEST = 2000, 3, 2
_TOTAL = re.compile(r"(totals?|sum)\b.*", re.I)
_OTHER_COLUMN = re.compile(
    r"gpm|liq|vol|density|gravity|\bsg\b|\bmw\b|weight|mass|heat|btu|\b[tp]c\b", re.I
)


def sideways_blocks(grid: Grid, numeric: Array, taken: Array) -> list[Block]:
    """Each such table, turned upright. Its cells are marked as ``taken``."""
    if len(grid.lines) > _MOST_ROWS * 10:
        return []
    blocks = []
    for column in range(min(grid.cells.shape[1] - 1, 60)):
        for rows in _runs(grid, numeric, taken, column):
            if block := _turned(grid, numeric, taken, column, rows):
                blocks.append(block)
    return blocks


def _runs(grid: Grid, numeric: Array, taken: Array, column: int) -> Iterator[list[int]]:
    """Rows whose labels name different quantities, with numbers to their right."""
    labelled = ~numeric[:, column] & (grid.cells[:, column] != "") & ~taken[:, column]
    labelled &= numeric[:, column + 1 : column + 5].any(axis=1)
    runs: list[list[int]] = []
    for row in np.flatnonzero(labelled).tolist():
        if (
            not runs
            or row - runs[-1][-1] > _MOST_GAP
            or _is_header(grid, numeric, runs[-1][-1], row, column)
        ):
            runs.append([])
        runs[-1].append(row)
    for rows in runs:
        roles = [read_header(str(grid.cells[row, column])).role for row in rows]
        known = [(row, role) for row, role in zip(rows, roles, strict=True) if role]
        components = [row for row, role in known if is_component(role)]
        of_gas = {role for _, role in known if describes_gas(role)}
        across = numeric[[row for row, _ in known], column + 1 :].sum(axis=1)
        listed = len(known) >= _FEWEST and across.min() > 1 and (of_gas or {"P", "Z"} <= set(roles))
        if (len(components) >= _FEWEST + 1 or listed) and not _names_samples(grid, rows[0], column):
            if not listed:
                # Other labelled values beside a composition are read one by one.
                rows = [row for row in rows if components[0] <= row <= components[-1] + 1]
                rows = (
                    rows
                    if rows[-1] in components or not _role_at(grid, rows[-1], column)
                    else rows[:-1]
                )
            if len({role for _, role in known}) > len(known) / 2:
                yield rows


def _role_at(grid: Grid, row: int, column: int) -> str | None:
    """The quantity that a cell names."""
    return read_header(str(grid.cells[row, column])).role


def _is_header(grid: Grid, numeric: Array, above: int, below: int, column: int) -> bool:
    """Whether a row of headings lies between two rows, and so starts another table."""
    words = (grid.cells[above + 1 : below, column + 1 :] != "") & ~numeric[
        above + 1 : below, column + 1 :
    ]
    return bool(words.any())


def _names_samples(grid: Grid, row: int, column: int) -> bool:
    """Whether the labels are samples in an upright table: a gas may well be called methane."""
    for above in range(row - 1, max(row - 4, -1), -1):
        texts = grid.cells[above].tolist()
        if not any(texts):
            break
        before, after = takewhile(bool, texts[column::-1]), takewhile(bool, texts[column + 1 :])
        roles = {read_header(text).role for text in (*before, *after)} - {None}
        if roles & {"P", "Ppr"} and len(roles) > 1:
            return _role_at(grid, above, column) in (None, "sample")
    return False


def _turned(grid: Grid, numeric: Array, taken: Array, column: int, rows: list[int]) -> Block | None:
    columns = _value_columns(grid, numeric, column, rows)
    above = _heading_rows(grid, numeric, taken, rows[0], [column, *columns])
    headings = _headings(grid, above, columns)
    shares, unit = _share_columns(headings, _shared_unit(grid, above, column, rows[0]))
    if not shares:
        return None
    kept = [row for row in rows if not _TOTAL.fullmatch(str(grid.cells[row, column]))]
    found: list[Column] = []
    for row in kept:
        header = _label(grid, row, column, columns[0], unit)
        cells = np.where(grid.cells[row, shares] == "", "n/a", grid.cells[row, shares])
        found.append(Column(header, len(found) + 1, cells.astype(TEXT), grid.native[row, shares]))
        found += _plus_properties(grid, row, header, headings, len(shares), len(found))
    names = [_gas_name(headings[at]) for at in shares]
    measured = {"P", "Z"} <= {each.header.role for each in found}
    if all(names) and len(set(names)) == len(names) and not measured:
        found.append(
            Column(
                read_header("sample"),
                len(found) + 1,
                np.array(names, TEXT),
                np.full(len(names), np.nan),
            )
        )
    taken[np.ix_([*above, *rows], range(column, columns[-1] + 1))] = True
    line = next((row for row in kept if _role_at(grid, row, column) == "Z"), kept[0])
    return Block(grid.source, tuple(found), np.full(len(shares), grid.lines[line]))


def _value_columns(grid: Grid, numeric: Array, column: int, rows: list[int]) -> list[int]:
    """To the right of the labels, up to the first empty column after a number."""
    columns: list[int] = []
    for at in range(column + 1, grid.cells.shape[1]):
        words = (grid.cells[rows, at] != "").sum() - numeric[rows, at].sum()
        if numeric[rows, at].any() and words < len(rows) / 2:
            columns.append(at)
        elif columns:
            break
    return columns or [column + 1]


def _heading_rows(
    grid: Grid, numeric: Array, taken: Array, first: int, columns: list[int]
) -> list[int]:
    """The rows just above, if they head the columns of values."""
    rows: list[int] = []
    for row in range(first - 1, max(first - 4, -1), -1):
        filled, label = (grid.cells[row, columns[1:]] != ""), _role_at(grid, row, columns[0])
        is_value = numeric[row, columns[1:]].any() and (
            rows or len(columns) == 2 or label not in (None, "sample")
        )
        if taken[row, columns].any() or is_value or (rows and not filled.any()):
            break
        # "Well, A-1" above one gas is a labelled value, not its heading.
        if label == "sample" and rows and len(columns) == 2:
            break
        if filled.any():
            rows.insert(0, row)
    return rows


def _headings(grid: Grid, above: list[int], columns: list[int]) -> dict[int, str]:
    """Each column's heading. One on an upper line reaches across the blanks to its right."""
    lines = [spelt(grid.cells[row, columns], grid.native[row, columns]).tolist() for row in above]
    for line in lines[:-1]:
        line[:] = accumulate(line, lambda before, text: text or before)
    return {at: " ".join(line[i] for line in lines).strip() for i, at in enumerate(columns)}


def _shared_unit(grid: Grid, above: list[int], column: int, first: int) -> str:
    """A unit of components in the corner, or in a title just above."""
    top = above[0] if above else first
    texts = [
        *grid.cells[above, column].tolist(),
        *grid.cells[max(top - 2, 0) : top, column].tolist(),
    ]
    return next(filter(None, map(fraction_unit, filter(None, texts))), "")


def _share_columns(headings: dict[int, str], unit: str) -> tuple[list[int], str]:
    """The columns that each hold one gas, and their unit. Moles are preferred to weights."""
    units = {at: _unit_in(text) for at, text in headings.items()}
    for wanted in ("mol%", "fraction", "ppm", *BY_WEIGHT):
        if found := [
            at
            for at in headings
            if units[at] == wanted and not re.search("liq|lv", headings[at], re.I)
        ]:
            return found, wanted
    return [at for at, text in headings.items() if not _OTHER_COLUMN.search(text)], unit


def _unit_in(heading: str) -> str | None:
    return fraction_unit(heading) or known_unit(read_header(heading).unit) if heading else None


def _gas_name(heading: str) -> str:
    """A heading without its unit."""
    name = re.sub(
        r"[(\[,]? ?((weight|wt|mass|mol[ea]?r?)\.? ?)?(%|percent|pct|fraction|frac\b)[)\]]?",
        "",
        heading,
        flags=re.I,
    )
    return (
        ""
        if re.fullmatch(r"(composition|values?|amount|analysis)?", name.strip(), re.I)
        else name.strip()
    )


def _label(grid: Grid, row: int, column: int, values: int, unit: str) -> Header:
    """A row's header. Its unit may stand in a cell between the label and the values."""
    between = [text for text in grid.cells[row, column + 1 : values].tolist() if known_unit(text)]
    header = read_header(str(grid.cells[row, column]))
    if header.role is None:
        names = (read_header(text) for text in grid.cells[row, column + 1 : values].tolist())
        header = next((other for other in names if is_component(other.role)), header)
    own = between[0] if between else unit if is_component(header.role) or not header.role else ""
    return replace(header, unit=own) if own and not known_unit(header.unit) else header


def _plus_properties(
    grid: Grid, row: int, header: Header, headings: dict[int, str], gases: int, position: int
) -> list[Column]:
    """The molar mass and specific gravity that stand beside a plus fraction."""
    found: list[Column] = []
    for at, text in headings.items() if gases == 1 and plus_number(header.role or "") else ():
        named = read_header(f"{read_header(text).name} {header.role}".replace("Liquid ", ""))
        if named.role not in (None, header.role) and grid.cells[row, at]:
            found.append(
                Column(
                    named, position + len(found) + 1, grid.cells[row, [at]], grid.native[row, [at]]
                )
            )
    return found

"""Z as a matrix: pressure down the side and temperature across the top, or the other way."""

import re
from typing import Any, NamedTuple

import numpy as np

from zfit.errors import InputError
from zfit.expressions.tape import Array
from zfit.reading.layout.blocks import Block, BlocksFound, Column
from zfit.reading.sources.grids import TEXT, Grid, spelt
from zfit.reading.vocabulary.headers import KIND_OF_ROLE, Header, read_header
from zfit.reading.vocabulary.numbers import is_number, read_cell
from zfit.reading.vocabulary.units import kind_of

_ACROSS = {"Ppr": "Tpr", "Tpr": "Ppr", "P": "T", "T": "P"}
_MOST_PPR = 40
_PREFIX = re.compile(r"^(z\b ?(at|@)? ?)?([TP]p?r|temp\w*|pres\w*|[TP])?\s*[=:]?\s*", re.I)


class _Axis(NamedTuple):
    """The quantity that runs across the top: its header, its values, and the row that has them."""

    header: Header
    levels: list[str]
    row: int


def find_matrix(grid: Grid, numeric: Array) -> BlocksFound | None:
    """The matrix as a table of points; None if the grid holds none."""
    for row in range(min(len(grid.lines), 30)):
        matrix = _matrix_from(grid, numeric, row)
        if matrix:
            return matrix
    return None


def _matrix_from(grid: Grid, numeric: Array, row: int) -> BlocksFound | None:
    """The matrix whose corner is the first cell of a row."""
    filled = np.flatnonzero(grid.cells[row] != "").tolist()
    if not filled:
        return None
    side_column = filled[0]
    side, *also_in_corner = _corner(str(grid.cells[row, side_column]))
    if side.role not in _ACROSS:
        return _unlabelled_chart(grid, numeric, row, filled)
    top = _top_axis(grid, row, filled, _ACROSS[side.role], also_in_corner)
    if top is None:
        return None

    body = top.row + 1 + np.flatnonzero(numeric[top.row + 1 :, side_column])
    columns = filled[1:]
    if top.row > row:
        to_the_right = range(side_column + 1, grid.cells.shape[1])
        columns = [column for column in to_the_right if numeric[body, column].any()]
    if not len(body) or len(columns) != len(top.levels):
        return None
    block = _unfold(grid, body, side_column, columns, side, top)
    note = f"a matrix: {side.role} down the side, {top.header.role} across, Z in the cells"
    return BlocksFound((block,), np.array([row, top.row, *body]), (note,))


def _unlabelled_chart(grid: Grid, numeric: Array, row: int, top: list[int]) -> BlocksFound | None:
    """A chart with nothing in its corner. It is read if only one of its axes could be Tpr."""
    side_column = top[0] - 1
    if side_column < 0 or len(top) < 3 or not numeric[row, top].all() or numeric[:row].any():
        return None
    body = row + 1 + np.flatnonzero(numeric[row + 1 :, side_column])
    if len(body) < 3 or not numeric[body][:, top].mean() > 0.5:
        return None
    across, down = _values(grid, [row], top), _values(grid, body, [side_column])
    if not all(len(set(np.sign(np.diff(axis)))) == 1 for axis in (across, down)):
        return None

    could_be_tpr = [((axis >= 0.95) & (axis <= 4)).all() for axis in (across, down)]
    is_reduced = max(across.max(), down.max()) <= _MOST_PPR
    if not is_reduced or sum(could_be_tpr) != 1:
        corner = grid.area(row, row, side_column, side_column)
        raise InputError(
            f"{grid.place(corner)}: this corner of a grid of numbers is empty. Write there what "
            "runs down and what runs across, as in Ppr \\ Tpr or P (psia) \\ T (degF)."
        )
    roles = ("Ppr", "Tpr") if could_be_tpr[0] else ("Tpr", "Ppr")
    axis = _Axis(read_header(roles[1]), _filled_texts(grid, row), row)
    block = _unfold(grid, body, side_column, top, read_header(roles[0]), axis)
    note = f"a matrix with an empty corner: by their values, {roles[0]} down and {roles[1]} across"
    return BlocksFound((block,), np.array([row, *body]), (note,))


def _values(grid: Grid, rows: Any, columns: Any) -> Array:
    cells = np.ix_(rows, columns)
    texts = spelt(grid.cells[cells].ravel(), grid.native[cells].ravel()).tolist()
    return np.array([min(read_cell(text).values.values(), default=np.nan) for text in texts])


def _top_axis(
    grid: Grid, row: int, filled: list[int], role: str, in_corner: list[Header]
) -> _Axis | None:
    """The levels of a quantity, in the corner's row or the next. ``filled`` are its cells."""
    # Its name may stand in the corner, beside it, or above the values.
    beside = [read_header(text) for text in grid.cells[row, filled[1:]].tolist()]
    above = [read_header(text) for text in _filled_texts(grid, row - 1)]
    names = [
        header
        for header in (*in_corner, *beside, *above)
        if header.role == role and not is_number(_level(header.text))
    ]
    holds_only_names = len(beside) <= 1 and all(header in names for header in beside)
    if names and holds_only_names:
        row += 1
        texts = _filled_texts(grid, row)
    else:
        texts = _filled_texts(grid, row)[1:]
    levels = [_level(text) for text in texts]
    if not _are_levels(levels, role, named=bool(names)):
        return None
    return _Axis(names[0] if names else read_header(role), levels, row)


def _filled_texts(grid: Grid, row: int) -> list[str]:
    if not 0 <= row < len(grid.lines):
        return []
    return list(filter(None, spelt(grid.cells[row], grid.native[row]).tolist()))


def _corner(text: str) -> list[Header]:
    """One name, or two as in ``Ppr \\ Tpr``. A unit may hold a slash too."""
    parts = [read_header(part) for part in re.split(r"[\\|]|/(?![^(\[]*[)\]])", text)]
    return parts if all(part.role for part in parts) else [read_header(text)]


def _level(text: str) -> str:
    """``100 F`` of ``Z at T = 100 F`` or of ``Z (100 F)``."""
    return _PREFIX.sub("", re.sub(r"^z ?[(\[](.*)[)\]]$", r"\1", text, flags=re.I))


def _are_levels(levels: list[str], role: str, named: bool) -> bool:
    """Bare numbers are levels only of a reduced quantity, or of one that is named."""
    if len(levels) < 2 or not all(map(is_number, levels)):
        return False
    kinds = {kind_of(read_cell(level).unit) for level in levels}
    return kinds == {KIND_OF_ROLE.get(role)} or (kinds == {None} and named)


def _unfold(
    grid: Grid, body: Array, side_column: int, columns: list[int], side: Header, top: _Axis
) -> Block:
    """A point for each cell that is not empty, one column of the matrix after another."""
    rows, level_numbers = np.meshgrid(body, np.arange(len(columns)))
    z_columns = np.array(columns)[level_numbers]
    present = grid.cells[rows, z_columns] != ""
    rows, level_numbers, z_columns = rows[present], level_numbers[present], z_columns[present]
    quantities = (
        Column(side, 1, grid.cells[rows, side_column], grid.native[rows, side_column]),
        Column(
            top.header, 2, np.array(top.levels, TEXT)[level_numbers], np.full(len(rows), np.nan)
        ),
        Column(read_header("Z"), 3, grid.cells[rows, z_columns], grid.native[rows, z_columns]),
    )
    area = grid.area(max(top.row - 1, 0), body[-1], side_column, columns[-1])
    return Block(grid.source, quantities, grid.lines[rows], area=area)

"""Z as a matrix: pressure down the side and temperature across the top, or the other way."""

import re

import numpy as np

from zfit.expressions.tape import Array
from zfit.reading.layout.blocks import Block, Column
from zfit.reading.sources.grids import TEXT, Grid, spelt
from zfit.reading.vocabulary.headers import KIND_OF_ROLE, Header, read_header
from zfit.reading.vocabulary.numbers import is_number, read_cell
from zfit.reading.vocabulary.units import kind_of

_ACROSS = {"Ppr": "Tpr", "Tpr": "Ppr", "P": "T", "T": "P"}
_PREFIX = re.compile(r"^(z\b ?(at|@)? ?)?([TP]p?r|temp\w*|pres\w*|[TP])?\s*[=:]?\s*", re.I)


def find_matrix(grid: Grid, numeric: Array) -> tuple[list[Block], list[str], Array] | None:
    """The matrix as a table of points, a note, and the rows that it takes up."""
    for row, texts in enumerate(grid.cells[:30].tolist()):
        at = [index for index, text in enumerate(texts) if text]
        corner = _corner(texts[at[0]]) if at else []
        if not corner or corner[0].role not in _ACROSS:
            continue
        side, other = corner[0], _ACROSS[corner[0].role]
        # The second name may stand in the corner, beside it, or above the values.
        near = [*texts[at[0] + 1 :], *grid.cells[max(row - 1, 0) : row].ravel().tolist()]
        names = [h for h in (*corner[1:], *map(read_header, filter(None, near))) if h.role == other]
        names = [header for header in names if not is_number(_level(header.text))]
        line = (
            row + 1
            if len(at) == 2 and read_header(texts[at[1]]) in names or (len(at) == 1 and names)
            else row
        )
        cells = [text for text in _texts(grid, line) if text]
        levels = [_level(text) for text in (cells if line > row else cells[1:])]
        if _are_levels(levels, other, bool(names)):
            body = line + 1 + np.flatnonzero(numeric[line + 1 :, at[0]])
            columns = [i for i in range(at[0] + 1, grid.cells.shape[1]) if numeric[body, i].any()]
            columns = at[1:] if line == row else columns
            if len(body) and len(columns) == len(levels):
                across = names[0] if names else read_header(other)
                block = _unfold(grid, body, at[0], columns, side, across, levels)
                note = f"a matrix: {side.role} down the side, {other} across, Z in the cells"
                return [block], [note], np.array([row, line, *body])
    return None


def _texts(grid: Grid, row: int) -> list[str]:
    return list(spelt(grid.cells[row], grid.native[row]).tolist()) if row < len(grid.lines) else []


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
    grid: Grid,
    rows: Array,
    first: int,
    columns: list[int],
    side: Header,
    across: Header,
    levels: list[str],
) -> Block:
    down, over = np.meshgrid(rows, np.arange(len(columns)))
    place = np.array(columns)[over]
    present = grid.cells[down, place] != ""
    down, over, place = down[present], over[present], place[present]
    found = (
        Column(side, 1, grid.cells[down, first], grid.native[down, first]),
        Column(across, 2, np.array(levels, TEXT)[over], np.full(len(over), np.nan)),
        Column(read_header("Z"), 3, grid.cells[down, place], grid.native[down, place]),
    )
    return Block(grid.source, found, grid.lines[down])

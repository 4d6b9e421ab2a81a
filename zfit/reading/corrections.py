"""Corrects a cell before anything is read from it. The file itself is left as it is."""

from dataclasses import replace

import numpy as np

from zfit.errors import InputError
from zfit.reading.places import Area
from zfit.reading.sources.grids import Grid, spelt


def corrected(grid: Grid, line: int, column: int, text: str) -> Grid:
    """The grid with another text in one cell, and a note that says so."""
    cell = Area(line, line, column, column)
    rows, at = np.flatnonzero(grid.lines == line), column - grid.first_column
    if not (len(rows) and 0 <= at < grid.cells.shape[1]):
        raise InputError(f"{grid.source} has no cell {cell} to correct. Undo that correction.")
    before = spelt(grid.cells[rows, at], grid.native[rows, at])[0]
    cells, native = grid.cells.copy(), grid.native.copy()
    cells[rows, at], native[rows, at] = text.strip(), np.nan
    note = f"cell {cell} was corrected from {before!r} to {text.strip()!r}"
    return replace(grid, cells=cells, native=native, notes=(*grid.notes, note))

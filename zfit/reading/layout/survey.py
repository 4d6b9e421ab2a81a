"""A grid that is being divided among its tables and labelled values."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from zfit.expressions.tape import Array
from zfit.reading.sources.grids import Grid
from zfit.reading.vocabulary.headers import read_header
from zfit.reading.vocabulary.numbers import is_number


@dataclass(frozen=True)
class Survey:
    """A grid with two masks of its shape: the ``numeric`` cells, and those that are ``taken``.

    Each finder marks what it takes, so that no cell is read twice.
    """

    grid: Grid
    numeric: Array
    taken: Array

    @cached_property
    def words(self) -> Array:
        """Which cells hold something other than a number."""
        return np.asarray(~self.numeric & (self.grid.cells != ""))

    def text(self, row: int, column: int) -> str:
        """The content of a cell."""
        return str(self.grid.cells[row, column])

    def role_at(self, row: int, column: int) -> str | None:
        """The quantity that a cell names."""
        return read_header(self.text(row, column)).role

    def roles_in(self, row: int) -> list[str | None]:
        """The quantity that each word of a row names."""
        return [self.role_at(row, at) for at in np.flatnonzero(self.words[row]).tolist()]

    def remainder(self) -> Grid:
        """The grid, with the taken cells blank."""
        if not self.taken.any():
            return self.grid
        return replace(self.grid, cells=np.where(self.taken, "", self.grid.cells))


def survey(grid: Grid) -> Survey:
    """The grid, with nothing taken yet."""
    numeric = ~np.isnan(grid.native)
    textual = ~numeric & (grid.cells != "")
    numeric[textual] = _are_numbers(grid.cells[textual])
    return Survey(grid, numeric, np.zeros(grid.cells.shape, bool))


def _are_numbers(cells: Array) -> Array:
    """Plain numbers are found without a Python call for each."""
    only_digits_and_marks = np.strings.strip(cells, "0123456789.-") == ""
    plain = only_digits_and_marks & (np.strings.strip(cells, ".-") != "")
    others = cells[~plain].tolist()
    verdicts = {text: is_number(text) for text in set(others)}
    numbers = plain.copy()
    numbers[~plain] = [verdicts[text] for text in others]
    return np.asarray(numbers)


def heads_points(roles: Iterable[str | None]) -> bool:
    """Whether headers are those of a table of points: a pressure, and another quantity."""
    quantities = set(roles) - {None}
    return len(quantities) > 1 and not quantities.isdisjoint({"P", "Ppr"})


def rows_above(row: int, count: int) -> range:
    """Up to so many rows above one, the nearest first."""
    return range(row - 1, max(row - 1 - count, -1), -1)

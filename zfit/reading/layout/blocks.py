"""A rectangular table as it stands in a file, before its cells are read as quantities."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from zfit.errors import InputError
from zfit.expressions.tape import Array
from zfit.reading.places import Area, name_place, range_text
from zfit.reading.sources.grids import TEXT, spelt
from zfit.reading.vocabulary.headers import Header, read_header


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table. ``position`` counts from 1, in the file; a constant has 0.

    One that was joined from elsewhere has a negative position, and its ``origin``.
    """

    header: Header
    position: int
    cells: Array
    native: Array
    origin: str = ""
    # The user has said that it is no quantity. It is still written out beside the results.
    ignored: bool = False

    @cached_property
    def text(self) -> Array:
        """The text of each cell."""
        return spelt(self.cells, self.native)

    @property
    def label(self) -> str:
        """How a message refers to it."""
        return repr(self.header.text) if self.header.text else f"column {self.position}"


class Heading(NamedTuple):
    """The title of a section, and its first line; 0 if there is none.

    It ``adjoins`` what stands under it, unless that is set apart by a blank line from what came
    first in the section.
    """

    text: str = ""
    line: int = 0
    adjoins: bool = False


@dataclass(frozen=True, eq=False)
class Block:
    """One rectangular table. Its ``area`` holds its header too."""

    source: str
    columns: tuple[Column, ...]
    lines: Array
    has_header: bool = True
    area: Area = Area()
    heading: Heading = Heading()
    page_starts: tuple[int, ...] = ()
    # Quantities that the file gives in two ways, with nothing to say which is meant.
    questions: Mapping[str, InputError] = field(default_factory=dict)
    sheet: str | None = None
    hidden_lines: tuple[int, ...] = ()
    # The line of the row that a note marks as the dew point.
    dew_lines: tuple[int, ...] = ()

    @property
    def roles(self) -> set[str]:
        """The quantities that its headers name."""
        return {column.header.role for column in self.columns if column.header.role}

    @property
    def title(self) -> str:
        """What the file calls it: the heading just above it, or else its sheet."""
        return (self.heading.text if self.heading.adjoins else "") or self.sheet or ""

    @property
    def range(self) -> str:
        """Its cells and its title, as the user would point at them."""
        top = self.heading.line if self.heading.adjoins else self.area.top
        return range_text(self.sheet, self.area._replace(top=top))

    def place(self, lines: Sequence[int] | Array) -> str:
        """Its file, and some lines."""
        return name_place(self.source, lines, self.page_starts)

    def take(self, rows: Array | slice) -> "Block":
        """Some of its rows."""
        columns = [replace(c, cells=c.cells[rows], native=c.native[rows]) for c in self.columns]
        return replace(self, columns=tuple(columns), lines=self.lines[rows])


@dataclass(frozen=True)
class BlocksFound:
    """Some tables of a grid, the rows that they take up, and notes on them."""

    blocks: tuple[Block, ...]
    rows: Array
    notes: tuple[str, ...] = ()


def text_column(header: str, texts: Sequence[str], position: int, origin: str = "") -> Column:
    """A column that is not in the file as such."""
    cells = np.array(texts, TEXT)
    return Column(read_header(header), position, cells, np.full(len(cells), np.nan), origin)

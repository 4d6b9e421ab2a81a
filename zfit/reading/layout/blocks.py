"""A rectangular table as it stands in a file, before its cells are read as quantities."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from zfit.errors import listing
from zfit.expressions.tape import Array
from zfit.reading.sources.grids import TEXT, spelt
from zfit.reading.vocabulary.headers import Header, read_header

# The source of values that were given as options.
TYPED = "The values given"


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

    @cached_property
    def text(self) -> Array:
        """The text of each cell."""
        return spelt(self.cells, self.native)

    @property
    def label(self) -> str:
        """How a message refers to it."""
        return repr(self.header.text) if self.header.text else f"column {self.position}"


@dataclass(frozen=True, eq=False)
class Block:
    """One rectangular table."""

    source: str
    columns: tuple[Column, ...]
    lines: Array
    has_header: bool = True
    # The labelled values that stand around it.
    facts: tuple[Column, ...] = ()
    sheet: str | None = None
    hidden_lines: tuple[int, ...] = ()
    # The line of the row that a note marks as the dew point.
    dew_lines: tuple[int, ...] = ()

    @property
    def roles(self) -> set[str]:
        """The quantities that its headers name."""
        return {column.header.role for column in self.columns if column.header.role}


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


def name_lines(lines: Sequence[int] | Array) -> str:
    """``line 4`` or ``lines 4, 11``."""
    distinct = sorted(set(np.asarray(lines).tolist()))
    noun = "lines" if len(distinct) > 1 else "line"
    return f"{noun} {listing(distinct)}"


def name_place(source: str, lines: Array) -> str:
    """A file and some of its lines."""
    return source if source == TYPED else f"{source}, {name_lines(lines)}"

"""Tables read as one data set, and the account of their reading in words."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from zfit.errors import InputError, Option, suggest
from zfit.expressions.tape import Array
from zfit.reading.accounts import in_full
from zfit.reading.layout.finding import LeftOut
from zfit.reading.tables.derived import OF_ANALYSIS, is_extended
from zfit.reading.tables.quantity import Account, Quantity, Use
from zfit.reading.tables.table import Table
from zfit.reading.vocabulary.headers import KIND_OF_ROLE, ROLES, near_miss, standard_name
from zfit.reading.vocabulary.species import describes_gas
from zfit.reading.vocabulary.units import standard_unit

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Data:
    """Tables read as one data set. ``print`` it to see what was understood."""

    tables: tuple[Table, ...]
    notes: tuple[str, ...] = ()
    # The name and the SHA-256 checksum of each file.
    sources: tuple[tuple[str, str], ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    left_out: tuple[LeftOut, ...] = ()

    def __len__(self) -> int:
        return sum(map(len, self.tables))

    def __repr__(self) -> str:
        uses = [use for table in self.tables for use in _stated(table)]
        return "\n".join(self.describe(Account(tuple(uses))))

    def to_frame(self) -> pd.DataFrame:
        """The recognised columns, with pressure in psia, temperature in degR and fractions."""
        import pandas as pd

        frames = []
        for table in self.tables:
            frame = pd.DataFrame(_recognised_columns(table), range(len(table)))
            frames.append(frame[~table.excluded])
        return pd.concat(frames, ignore_index=True)

    def has(self, *names: str) -> bool:
        """Whether every table gives all these quantities."""
        return all(table.has(*names) for table in self.tables)

    def any_has(self, name: str) -> bool:
        """Whether some table gives a quantity."""
        return any(table.has(name) for table in self.tables)

    @property
    def excluded(self) -> Array:
        """Which rows were hidden or excluded."""
        return np.concatenate([table.excluded for table in self.tables])

    @cached_property
    def lines(self) -> Array:
        """The line of each row in its file."""
        return np.concatenate([table.lines for table in self.tables])

    @cached_property
    def row_sources(self) -> Array:
        """The file or sheet of each row."""
        return self.by_row(np.array([table.source for table in self.tables], object))

    def by_row(self, by_table: ArrayLike) -> Array:
        """A value of each table, repeated for each of its rows."""
        return np.repeat(by_table, list(map(len, self.tables)))

    def where(self, rows: Array) -> str:
        """The files and lines of some rows, given as a mask or as positions."""
        lines, sources = self.lines[rows], self.row_sources[rows]
        blocks = {table.source: table.block for table in self.tables}
        return "; ".join(
            blocks[name].place(lines[sources == name]) for name in dict.fromkeys(sources)
        )

    def require_known(self, own_names: Iterable[str | None]) -> None:
        """Refuse an option for a name that is neither a quantity nor among a model's own."""
        known = [*ROLES, "composition", *map(standard_name, filter(None, own_names))]
        for keyword in ("constants", "col", "unit"):
            for name in self.options.get(keyword, ()):
                if name in known or describes_gas(name):
                    continue
                slip = near_miss(name)
                advice = f"Did you mean {slip}?" if slip else suggest(name, known)
                cause = f"{name!r} is no quantity that is used here. {advice}"
                raise InputError(cause, "Correct {}.", Option(keyword))

    def describe(self, account: Account) -> list[str]:
        """Which column a job took for what, in which unit, and what was left out."""
        return in_full(self, account)


def _stated(table: Table) -> Iterator[Use]:
    """Each quantity that a column gives, whether or not its cells can be read."""
    # An extended analysis has components under other names than zfit's.
    methane = table.quantities.get("C1")
    analysis = {}
    if isinstance(methane, Quantity) and is_extended(table.reader):
        analysis = {use.name: use for use in methane.account.uses}
    for name in filter(table.states, ROLES):
        if name in OF_ANALYSIS:
            yield from analysis.values()
        if name not in analysis:
            column = table.reader.column(name)
            yield Use(table.reader.number, name, repr(column.header.text), column.position)


def _recognised_columns(table: Table) -> dict[str, Array]:
    columns = {}
    for name in ROLES:
        if name in ("dew", "Bg", "Psc", "Tsc") or not table.has(name):
            continue
        values = table.quantity(name).values
        kind = KIND_OF_ROLE.get(name, "fraction")
        header = name if kind == "fraction" else f"{name} ({standard_unit(kind)})"
        columns[header] = values.astype(object) if name == "sample" else values
    return columns

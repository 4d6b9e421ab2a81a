"""Which columns of a block may give a quantity, and what to say when none does."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from zfit.errors import InputError, Option, listing, needless
from zfit.reading.layout.blocks import Block, Column
from zfit.reading.places import TYPED
from zfit.reading.sources.grids import TEXT
from zfit.reading.vocabulary.headers import (
    ROLES,
    TWO_PHASE,
    Header,
    near_miss,
    read_header,
    role_of,
    standard_name,
)
from zfit.reading.vocabulary.numbers import is_missing, is_number
from zfit.reading.vocabulary.species import is_component
from zfit.reading.vocabulary.words import is_only


class Lacking(InputError):
    """No column gives a quantity."""


@dataclass(frozen=True)
class Lookup:
    """Finds columns by the user's word, or else by their headers. It reads no values.

    ``col`` and ``constants`` are the options of ``read_data``. The ``hint`` joins the error for a
    missing quantity.
    """

    block: Block
    col: Mapping[str, str]
    constants: Mapping[str, str]
    hint: str = ""

    def has(self, name: str) -> bool:
        """Whether a column or a constant gives this quantity."""
        return standard_name(name) in self.constants or bool(self.candidates(name))

    def candidates(self, name: str) -> list[Column]:
        """A constant comes first, then a column that the user pointed at, then the headers."""
        standard = standard_name(name)
        if standard in self.constants:
            return [self._constant(standard)]
        if standard in self.pointed_at:
            return [self.pointed_at[standard]]
        return self._by_header(name)

    @cached_property
    def pointed_at(self) -> dict[str, Column]:
        """The column that the user gave for each name."""
        return {name: self._column_called(name, given) for name, given in self.col.items()}

    @cached_property
    def components(self) -> list[str]:
        """The shares of the gas that the table gives, as it names them."""
        by_header = [column.header.role or "" for column in self.block.columns]
        names = dict.fromkeys([*self.constants, *self.col, *by_header])
        return [name for name in names if is_component(name) and self.has(name)]

    def slip_in(self, header: Header) -> str | None:
        """The quantity that the table lacks and that an unknown header is probably a slip for."""
        slip = None if header.role else near_miss(header.name)
        if slip and slip == role_of(header.name):
            # It has the very name of a quantity, and was ignored or is shown to be another.
            return None
        return slip if slip and not self.has(slip) else None

    def lacks(self, what: str, advice: str, *fills: Option) -> InputError:
        """The error for a quantity that no column gives."""
        slips = {column: self.slip_in(column.header) for column in self.block.columns}
        error = self._missing(what, slips, advice, *fills)
        return Lacking(error.cause, error.advice, *error.fills)

    def _missing(
        self, what: str, slips: Mapping[Column, str | None], advice: str, *fills: Option
    ) -> InputError:
        source = self.block.source
        if source == TYPED:
            return InputError(
                f"A value is missing: {what}.",
                "Give {} and {}; or {}, {} and {}; a label as {}; or any input as {}.",
                *map(Option, ("ppr", "tpr", "p", "t", "gravity", "group")),
                Option("constants", {"NAME": "VALUE"}),
            )
        if not self.block.has_header:
            return InputError(
                f"{source} has no header row, so {what} cannot be found.",
                "Name the columns by position, as in {}, and give their units, as in {}.",
                Option("col", {"P": 1, "T": 2, "gravity": 3, "Z": 4}),
                Option("unit", {"P": "psia", "T": "degF"}),
            )
        headers = [column.header.text for column in self.block.columns if column.header.text]
        cause = f"{source}: no column gives {what}. The headers are: {listing(headers, 20)}."
        for column, slip in slips.items():
            if slip:
                cause += f" {column.header.text!r} may be meant as {slip}."
        if TWO_PHASE in self.block.roles:
            cause += " A two-phase Z is not the Z of the gas."
        return InputError(cause, advice + "{}", *fills, self.hint)

    def _column_called(self, name: str, given: str) -> Column:
        """By its exact header, by its header or name in any case, or by its position."""
        exact, similar, numbered = [], [], []
        for column in self.block.columns:
            header = column.header
            if given == header.text:
                exact.append(column)
            if given.casefold() in (header.text.casefold(), header.name.casefold()):
                similar.append(column)
            if given == str(column.position):
                numbered.append(column)
        for matching in (exact, similar, numbered):
            if len(matching) == 1:
                return self._fit_to_be(name, matching[0])
        advice = "Use one of them, or its position from 1, in {}."
        raise self._missing(repr(given), {}, advice, Option("col", {name: "HEADER"}))

    def _fit_to_be(self, name: str, column: Column) -> Column:
        if name == "Z" and column.header.role in ("Bg", "rho"):
            cause = f"{self.block.source}: {column.label} is not Z, but zfit computes Z from it."
            raise needless(cause, "col")
        return column

    def _constant(self, name: str) -> Column:
        size = len(self.block.lines)
        cells = np.full(size, self.constants[name], TEXT)
        return Column(read_header(name), 0, cells, np.full(size, np.nan))

    def _by_header(self, name: str) -> list[Column]:
        columns = self._unclaimed if name in ROLES else self.block.columns
        columns = tuple(column for column in columns if not column.ignored)
        by_role = [column for column in columns if column.header.role == name]
        if name == "sample":
            by_role = [column for column in by_role if not _holds_measurements(column)]
            # A well can give several samples, so the more exact header wins.
            exact = [column for column in by_role if "sample" in column.header.text.lower()]
            return (exact or by_role)[:1]
        if by_role:
            return by_role
        if name == "CO":
            # "Co" is the compressibility of an oil.
            return []
        if name in ("Z", "T"):
            # "t (days)" and "Z (calc)" are not what their bare names would be.
            columns = tuple(c for c in columns if not c.header.unit and not c.header.role)
        return _called(name, columns)

    @cached_property
    def _unclaimed(self) -> tuple[Column, ...]:
        """The columns that the user has not given to some quantity."""
        claimed = [column for name, column in self.pointed_at.items() if name in ROLES]
        return tuple(column for column in self.block.columns if column not in claimed)


def _holds_measurements(column: Column) -> bool:
    """Decimals under a vague header, such as "Gas", or under any if no two rows share one."""
    texts = [text for text in column.text[:1000].tolist() if not is_missing(text)]
    are_decimals = all(map(is_number, texts)) and any(re.search(r"[.,]\d", x) for x in texts)
    if column.position <= 0 or not are_decimals:
        return False
    return is_only(column.header.name, "vague_name") or len(set(texts)) == len(texts) > 2


def _called(name: str, columns: tuple[Column, ...]) -> list[Column]:
    """Those with this very name; failing any, with this name in another case."""
    exact = [column for column in columns if name in (column.header.text, column.header.name)]
    if exact:
        return exact
    return [column for column in columns if name.casefold() == column.header.name.casefold()]

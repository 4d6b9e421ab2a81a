"""Which columns of a block give a quantity, and what to say when none does."""

import copy
from collections.abc import Mapping
from typing import Self

import numpy as np

from zfit.errors import InputError, Option, listing
from zfit.reading.layout.blocks import TYPED, Block, Column
from zfit.reading.sources.grids import TEXT
from zfit.reading.vocabulary.headers import ROLES, TWO_PHASE, near_miss, read_header, standard_name
from zfit.reading.vocabulary.species import is_component

_NEVER_BY_NAME = ("Z", "T")


class Lookup:
    """Finds columns by the user's word, or else by their headers. It reads no values."""

    def __init__(self, block: Block, col: Mapping[str, str], constants: Mapping[str, str]) -> None:
        self.block, self.source, self.lines = block, block.source, block.lines
        # Further facts for an error, such as that a sheet was left out.
        self.hint = ""
        self._found: dict[str, list[Column]] = {}
        self._named = {name: self._pointed_at(name, given) for name, given in col.items()}
        self._constants = {name: self._constant(name, text) for name, text in constants.items()}

    def with_constants(self, constants: Mapping[str, str]) -> Self:
        """The table, with values for quantities that it lacks."""
        other = copy.copy(self)
        other._constants = self._constants | {n: self._constant(n, x) for n, x in constants.items()}
        return other

    def has(self, name: str) -> bool:
        """Whether the table gives this quantity."""
        return standard_name(name) in self._constants or bool(self._candidates(name))

    @property
    def components(self) -> list[str]:
        """The shares of the gas that the table gives, as it names them."""
        names = [*self._constants, *self._named, *(c.header.role or "" for c in self.block.columns)]
        return [
            name for name in dict.fromkeys(names) if is_component(name) and Lookup.has(self, name)
        ]

    def lacks(self, what: str, advice: str, *fills: Option) -> InputError:
        """The error for a quantity that no column gives."""
        if self.source == TYPED:
            return InputError(
                f"A value is missing: {what}.",
                "Give {} and {}; or {}, {} and {}; a label as {}; or any input as {}.",
                *map(Option, ("ppr", "tpr", "p", "t", "gravity", "group")),
                Option("constants", {"NAME": "VALUE"}),
            )
        if not self.block.has_header:
            return InputError(
                f"{self.source} has no header row, so {what} cannot be found.",
                "Name the columns by position, as in {}, and give their units, as in {}.",
                Option("col", {"P": 1, "T": 2, "gravity": 3, "Z": 4}),
                Option("unit", {"P": "psia", "T": "degF"}),
            )
        headers = listing([c.header.text for c in self.block.columns if c.header.text], 20)
        slips = [
            f" {column.header.text!r} may be meant as {role}."
            for column in self.block.columns
            if not column.header.role
            and (role := near_miss(column.header.name))
            and not self.has(role)
        ]
        slips += [" A two-phase Z is not the Z of the gas."] * (TWO_PHASE in self.block.roles)
        cause = f"{self.source}: no column gives {what}. The headers are: {headers}."
        cause += "".join(slips) + self.hint
        return InputError(cause, advice, *fills)

    def _pointed_at(self, name: str, given: str) -> Column:
        columns = self.block.columns
        for matches in (
            lambda c: c.header.text == given,
            lambda c: given.casefold() in (c.header.text.casefold(), c.header.name.casefold()),
            lambda c: str(c.position) == given,
        ):
            if len(found := list(filter(matches, columns))) == 1:
                return found[0]
        raise self.lacks(
            repr(given),
            "Use one of them, or its position from 1, in {}.",
            Option("col", {name: "HEADER"}),
        )

    def _constant(self, name: str, text: str) -> Column:
        size = len(self.lines)
        return Column(read_header(name), 0, np.full(size, text, TEXT), np.full(size, np.nan))

    def _candidates(self, name: str) -> list[Column]:
        if named := self._named.get(standard_name(name)):
            return [named]
        if name not in self._found:
            self._found[name] = self._by_header(name)
        return self._found[name]

    def _by_header(self, name: str) -> list[Column]:
        taken = {column.position for key, column in self._named.items() if key in ROLES}
        columns = [c for c in self.block.columns if c.position not in taken or name not in ROLES]
        by_role = [c for c in columns if c.header.role == name]
        if name == "sample":
            # A well can give several samples, so the more exact header wins.
            return sorted(by_role, key=lambda c: "sample" not in c.header.text.lower())[:1]
        # "t (days)" and "Z (calc)" are not what their bare names would be.
        plain = [
            c for c in columns if name not in _NEVER_BY_NAME or not (c.header.unit or c.header.role)
        ]
        return (
            by_role
            or [c for c in plain if name in (c.header.text, c.header.name)]
            or [c for c in plain if name.casefold() == c.header.name.casefold()]
        )

"""A quantity that was read from a table, with the account of where it came from."""

from __future__ import annotations

from dataclasses import dataclass

from zfit.expressions.tape import Array


@dataclass(frozen=True)
class Use:
    """That a name was taken to mean something, in the table of this number."""

    table: int
    name: str
    meaning: str
    # The column's position, if one gives the quantity, and the unit that it was written in.
    position: int | None = None
    unit: str = ""


@dataclass(frozen=True)
class Account:
    """What was taken from some tables, in order, and what about it deserves a look."""

    uses: tuple[Use, ...] = ()
    remarks: tuple[str, ...] = ()

    def __add__(self, other: Account) -> Account:
        uses = dict.fromkeys([*self.uses, *other.uses])
        remarks = dict.fromkeys([*self.remarks, *other.remarks])
        return Account(tuple(uses), tuple(remarks))

    def without(self, name: str) -> Account:
        """The account, silent on one quantity."""
        return Account(tuple(use for use in self.uses if use.name != name), self.remarks)

    def unit_of(self, name: str) -> str:
        """The unit that a quantity was written in; empty if it has none or was not read."""
        return next((use.unit for use in self.uses if use.name == name), "")

    def units(self) -> dict[str, str]:
        """The units in which the first table was written, to show results in."""
        written = {use.name: use.unit for use in self.uses if use.table == 0}
        units = {"P": written.get("P") or "psia", "T": written.get("T") or "degF"}
        if "mol%" in written.values():
            units["fractions"] = "mol%"
        return units


@dataclass(frozen=True, eq=False)
class Quantity:
    """A value for each row, which cannot be changed: NaN or empty where it is missing."""

    values: Array
    account: Account = Account()

    def __post_init__(self) -> None:
        view = self.values.view()
        view.flags.writeable = False
        object.__setattr__(self, "values", view)


class Ledger:
    """Gathers the account of one job as it takes its quantities. The tables never change."""

    def __init__(self) -> None:
        self._uses: list[Use] = []
        self._remarks: list[str] = []

    def take(self, quantity: Quantity) -> Array:
        """Its values."""
        self.add(quantity.account)
        return quantity.values

    def add(self, account: Account) -> None:
        """Enter what was taken elsewhere."""
        self._uses += account.uses
        self._remarks += account.remarks

    def account(self) -> Account:
        """All that was taken so far, each thing once."""
        return Account() + Account(tuple(self._uses), tuple(self._remarks))

"""One table's columns as quantities: read as numbers, converted and checked."""

import copy
from collections.abc import Mapping
from functools import cached_property, partial
from typing import Self

import numpy as np

from zfit.errors import InputError, Option
from zfit.expressions.tape import Array
from zfit.reading.layout.blocks import Block, Column, name_place
from zfit.reading.sources.grids import TEXT
from zfit.reading.tables.filling import gas_starts, may_fill, written_rows
from zfit.reading.tables.lookup import Lookup
from zfit.reading.vocabulary.headers import KIND_OF_ROLE, near_miss, standard_name
from zfit.reading.vocabulary.numbers import (
    CellError,
    decimal_marks,
    is_missing,
    is_number,
    read_numbers,
)
from zfit.reading.vocabulary.species import is_component
from zfit.reading.vocabulary.units import (
    AMBIGUOUS,
    BY_WEIGHT,
    KIND_OF_UNIT,
    UNITS,
    convert,
    known_unit,
    standard_unit,
)

# Far wider than any gas. A value outside is a wrong unit or column, not a measurement.
_POSSIBLE = {
    "P": (0, 1e6),
    "T": (20, 4000),
    "Ppr": (0, 500),
    "Tpr": (0.05, 100),
    "Ppc": (10, 5000),
    "Tpc": (5, 2500),
    "Z": (0.001, 20),
    "gravity": (0.05, 6),
    "M": (1, 300),
    "SG_C7plus": (0, 1.5),
    "M_C7plus": (0, 1000),
    "mu": (1e-4, 100),
    "rho": (0, 3),
}


class Table(Lookup):
    """A block, with the user's word on its columns, units and constants."""

    def __init__(
        self,
        block: Block,
        col: Mapping[str, str],
        unit: Mapping[str, str],
        constants: Mapping[str, str],
        decimal: str | None,
    ) -> None:
        super().__init__(block, col, constants)
        self._made_from = block, col, unit, constants, decimal
        self._unit, self._decimal = unit, decimal
        self.excluded = np.isin(self.lines, block.hidden_lines)
        self._checking = True
        # What each name was taken to be, for the account of the reading.
        self.understood: dict[str, str] = {}
        self.units_read: dict[str, str] = {}
        self.used: set[int] = set()
        self.remarks: dict[str, None] = {}

    def unchecked(self) -> Self:
        """The table read anew, taking even impossible values: they may be about to be excluded."""
        other = type(self)(*self._made_from)
        other._checking = False
        return other

    @property
    def title(self) -> str:
        """The name of its sheet, or else of its file."""
        return self.block.sheet or self.source

    def where(self, rows: Array) -> str:
        """The file and lines of some rows."""
        return name_place(self.source, self.lines[rows])

    def column(self, name: str) -> Column:
        """The one column that holds a quantity."""
        constant = self._constants.get(standard_name(name))
        found = [constant] if constant else self._candidates(name)
        if len(found) == 1 or (
            found and (found := self._without_twins(name, found)) and len(found) == 1
        ):
            return found[0]
        if found and any(column.origin for column in found):
            values = " or ".join(f"{c.text[0]} ({c.origin or c.header.text})" for c in found)
            raise InputError(
                f"{name} could be {values}.",
                "Say which, with {}.",
                Option("constants", {name: "VALUE"}),
            )
        if found:
            raise InputError(
                f"{self.source}: {name} could be "
                f"{' or '.join(f'column {c.position} ({c.header.text})' for c in found)}.",
                "Choose one, as in {}.",
                Option("col", {name: found[0].position}),
            )
        raise self.lacks(name, "Use {}.", Option("col", {name: "HEADER"}))

    def labels(self, name: str) -> Array:
        """A column as text, empty where it has no value."""
        column = self.column(name)
        rows = self._written_rows(name, column)
        cells = column.text[rows]
        self._record(name, column, "", rows)
        cells = np.where(self.excluded, "", cells) if self.excluded.any() else cells
        absent = [text for text in set(cells.tolist()) if text and is_missing(text)]
        return np.where(np.isin(cells, np.array(absent, TEXT)), "", cells) if absent else cells

    def values(self, name: str, unit: str | None = None, physical: bool = True) -> Array:
        """A quantity in ``unit``, or else in its standard unit; NaN where it is missing.

        Without ``physical`` the name is a user's own, and its numbers are taken as written.
        """
        return self._values(name, self.column(name), unit, physical)

    def _values(self, name: str, column: Column, unit: str | None, physical: bool) -> Array:
        kind = ("fraction" if is_component(name) else KIND_OF_ROLE.get(name)) if physical else None
        target = known_unit(unit or "")
        kind = KIND_OF_UNIT.get(target or "", kind)
        if unit and not target and not _same_unit(unit, column.header.unit):
            raise InputError(
                f"{self.source}: column {column.header.text} is in {column.header.unit}, but the "
                f"form takes {name} in {unit}, and zfit cannot convert these. Convert the column."
            )
        values, cell_units = self._numbers(column)
        shown = ""
        if kind:
            values, shown = self._converted(name, column, values, cell_units, kind)
            self.units_read[name] = shown.partition(" and ")[0]
        elif cell_units is not None and (physical or len(set(cell_units) - {""}) > 1):
            first = np.flatnonzero(cell_units != "")[:1]
            raise self._fault(column, first, "has a unit that does not belong here", "Remove it.")
        if physical and self._checking and (name in _POSSIBLE or kind == "fraction"):
            values = self._checked(name, column, values, shown)
        rows = self._written_rows(name, column, physical)
        self._record(name, column, shown, rows)
        values = (
            np.where(self.excluded, np.nan, values[rows]) if self.excluded.any() else values[rows]
        )
        return convert(values, standard_unit(kind), target) if kind and target else values

    def plain_cells(self, column: Column) -> Array:
        """A column's text for writing out, with decimal points and no thousands marks."""
        marked = "," in self._marks or (np.strings.find(column.text, ",") >= 0).any()
        if not marked or column.header.role == "sample":
            return column.text
        try:
            values, units = self._numbers(column)
        except InputError:
            return column.text
        if units is not None:
            return column.text
        return np.where(np.isnan(values), column.text, values.astype(TEXT))

    def unused(self) -> list[str]:
        """The columns that nothing has read, each with what it may be a slip for."""
        found = []
        for column in self.block.columns:
            header = column.header
            if (
                column.position > 0
                and column.position not in self.used
                and (column.cells != "").any()
            ):
                slip = None if header.role else near_miss(header.name)
                text = repr(header.text) if header.text else f"column {column.position}"
                found.append(
                    text + (f" (did you mean {slip}?)" if slip and not self.has(slip) else "")
                )
        return found

    def _record(self, name: str, column: Column, unit: str, rows: Array | slice) -> None:
        self.understood[name] = self._describe(column, unit, rows)
        self.used.add(column.position)

    def _without_twins(self, name: str, columns: list[Column]) -> list[Column]:
        """One column, if they hold the same quantity in different units; else all of them."""
        by_moles = [c for c in columns if known_unit(c.header.unit) not in BY_WEIGHT]
        if len(by_moles) == 1:
            return by_moles
        if not (KIND_OF_ROLE.get(name) or all(column.origin for column in columns)):
            return columns
        trial = copy.copy(self)
        trial.understood, trial.used, trial.units_read, trial._unit = {}, set(), {}, {}
        try:
            first, *others = (trial._values(name, column, None, True) for column in columns)
        except InputError:
            return columns
        # Each may be rounded: a pressure to three digits, a temperature to a degree.
        rtol, atol = (0, 1) if KIND_OF_ROLE.get(name) == "temperature" else (0.004, 0)
        if not all(np.allclose(first, other, rtol, atol, equal_nan=True) for other in others):
            return columns
        digits = [np.strings.str_len(np.strings.strip(c.text, "0.")).sum() for c in columns]
        return [columns[int(np.argmax(digits))]]

    def _describe(self, column: Column, unit: str, rows: Array | slice) -> str:
        text = repr(column.header.text) if column.header.text else f"column {column.position}"
        if not column.position:
            return f"{column.text[0]}, as set"
        filled = not isinstance(rows, slice) and (column.cells[rows] != column.cells).any()
        text += f" in {unit}" if unit else ""
        if column.origin:
            same = len(set(column.text.tolist())) == 1
            return (
                f"{text}, {column.text[0]} from {column.origin}"
                if same and column.header.role in ("T", "dew", "gravity", "sample")
                else f"{text} from {column.origin}"
            )
        return text + (", filled down" if filled else "")

    @cached_property
    def _marks(self) -> set[str]:
        if self._decimal:
            return {self._decimal}
        columns = [c for c in self.block.columns if c.header.role != "sample"]
        return decimal_marks(
            t for c in columns for t in c.cells[:2000][np.isnan(c.native[:2000])].tolist()
        )

    def _numbers(self, column: Column) -> tuple[Array, Array | None]:
        values, units = np.array(column.native), None
        if (textual := np.isnan(values)).any():
            text = column.cells if textual.all() else np.where(textual, column.cells, "")
            if self.excluded.any():
                # A row may be excluded just because it cannot be read.
                text = text.copy()
                text[self.excluded] = [
                    x if is_number(x) else "" for x in text[self.excluded].tolist()
                ]
            try:
                found, units = read_numbers(text, self._marks if column.position else {"."})
            except CellError as error:
                raise self._fault(
                    column, column.cells == error.text, error.reason, error.advice, *error.fills
                ) from None
            values = np.where(textual, found, values)
        if np.isinf(values).any():
            raise self._fault(column, np.isinf(values), "is not finite", "Correct it.")
        return values, units

    def _fault(
        self, column: Column, rows: Array, reason: str, advice: str, *fills: Option
    ) -> InputError:
        text = column.text[rows][0][:40]
        if not column.position:
            return InputError(f"{column.header.text} = {text} {reason}.", advice, *fills)
        place = (
            f"{column.origin or self.where(rows)}, column {column.header.text or column.position}"
        )
        return InputError(f"{place}: {text!r} {reason}.", advice, *fills)

    def _converted(
        self, name: str, column: Column, values: Array, cell_units: Array | None, kind: str
    ) -> tuple[Array, str]:
        stated = self._unit.get(standard_name(name)) or (
            self._unit.get("composition") if kind == "fraction" else ""
        )
        written = stated or column.header.unit
        unit = known_unit(written) or ""
        if kind == "fraction" and (not written or is_missing(written)):
            unit = "mol%" if self._sums_to_100 else "fraction"
            if unit == "fraction" and column.position and self._has_percentages:
                # Beside a column in mol%, 0.5 could be either.
                unit = "" if np.nansum(values) else unit
        units = (
            np.array([unit]) if cell_units is None else np.where(cell_units == "", unit, cell_units)
        )
        result, used = np.full(len(values), np.nan), []
        for each in dict.fromkeys(units.tolist()):
            rows = (units == each) & ~np.isnan(values)
            if each in AMBIGUOUS and (name == "Ppc" or unit in AMBIGUOUS[each]):
                each = unit if unit in AMBIGUOUS[each] else AMBIGUOUS[each][0]
            elif each == "mol%" and unit == "wt%":
                # The % in a cell does not say of what.
                each = unit
            if not rows.any():
                continue
            if each not in UNITS[kind]:
                raise self._no_unit(name, column, each or written, kind)
            result[rows] = convert(values[rows], each, standard_unit(kind))
            used.append(each)
        return result, " and ".join(used)

    @cached_property
    def _has_percentages(self) -> bool:
        units = (self._unit.get(name) or self.column(name).header.unit for name in self.components)
        return not {"mol%", "wt%"}.isdisjoint(map(known_unit, units))

    @cached_property
    def _sums_to_100(self) -> bool:
        """Whether a full composition proves itself to be in percent."""
        parts = [self._numbers(self.column(name))[0] for name in self.components]
        total = np.nansum(parts, axis=0)[~self.excluded]
        # A subtotal such as C7+ may be counted twice here.
        return bool(total.any() and (np.abs(total[total > 0] - 105) < 10).all())

    def _no_unit(self, name: str, column: Column, written: str, kind: str) -> InputError:
        choices, header = f"The units are {', '.join(UNITS[kind])}.", column.header
        usual = "degF" if kind == "temperature" else standard_unit(kind)
        fault = f"has the unit {written!r}, which zfit cannot use" if written else "has no unit"
        if written in AMBIGUOUS:
            fault, usual = f"is in {written}, which may be absolute or gauge", AMBIGUOUS[written][0]
        if not column.position:
            text = column.text[0]
            return InputError(
                f'{name} = {text} {fault}. Write "{text.split()[0]} {usual}". {choices}'
            )
        cause = f"{column.origin or self.source}: column {header.text or column.position} {fault}."
        if written in AMBIGUOUS:
            either = (Option("unit", {name: each}) for each in AMBIGUOUS[written])
            return InputError(cause, "Say which, with {} or {}.", *either)
        if written:
            return InputError(f"{cause} Convert the column. {choices}")
        if header.text == "t":
            return InputError(
                cause,
                "If it is a time, give the temperature with {}. If it is the temperature, use {}.",
                Option("constants", {"T": "180 degF"}),
                Option("unit", {"T": usual}),
            )
        other = (
            self._candidates("T")
            if name == "P" and "T" not in {*self._unit, *self._constants}
            else []
        )
        also = any(not (c.header.unit or c.header.text == "t" or c.origin) for c in other)
        units = {name: usual} | ({"T": "degF"} if also else {})
        return InputError(cause, "State it, as in {}. {}", Option("unit", units), choices)

    def _checked(self, name: str, column: Column, values: Array, unit: str) -> Array:
        low, high = _POSSIBLE.get(name, (0, 1))
        impossible = (values < low) | (values > high)
        if not (wrong := impossible & ~self.excluded).any():
            return np.where(impossible, np.nan, values) if impossible.any() else values
        fault = partial(self._fault, column, wrong, f"is not a possible {name}")
        if unit != "fraction" or values[wrong][0] < 0:
            raise fault("Check the value and its unit.")
        advice = "A fraction is at most 1; if it is a percentage, "
        if column.position:
            raise fault(advice + "give {}.", Option("unit", {"composition": "mol%"}))
        raise fault(advice + "write a % after it.")

    @cached_property
    def _gas_starts(self) -> Array | None:
        telling = (name for name in ("sample", "gravity", "C1") if Table.has(self, name))
        return gas_starts((name, self.column(name)) for name in telling)

    def _written_rows(self, name: str, column: Column, physical: bool = True) -> Array | slice:
        if not (physical and may_fill(name, column)):
            return slice(None)
        return written_rows(name, column, self._gas_starts)


def _same_unit(wanted: str, written: str) -> bool:
    """A column without a unit is taken as written."""
    return (
        is_missing(written) or wanted.replace(" ", "").lower() == written.replace(" ", "").lower()
    )

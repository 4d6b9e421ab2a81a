"""One table's columns as quantities: found by name, filled down, converted and checked."""

import copy
from collections.abc import Mapping
from functools import cached_property, partial

import numpy as np

from zfit.errors import InputError, Option, listing, needless
from zfit.expressions.tape import Array
from zfit.gas.components import FRACTIONS
from zfit.reading.grids import TEXT
from zfit.reading.headers import KIND_OF_ROLE, ROLES, read_header, standard_name
from zfit.reading.layout import TYPED, Block, Column, name_place
from zfit.reading.numbers import CellError, decimal_marks, is_missing, read_numbers
from zfit.reading.units import KIND_OF_UNIT, UNITS, convert, known_unit, standard_unit

_PER_ISOTHERM = ("T", "Tpr")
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
    **dict.fromkeys(FRACTIONS, (0, 1)),
}


class Table:
    """A block, with the user's word on its columns, units and constants."""

    def __init__(
        self,
        block: Block,
        col: Mapping[str, str],
        unit: Mapping[str, str],
        constants: Mapping[str, str],
        decimal: str | None,
    ) -> None:
        self.block, self.source, self.lines = block, block.source, block.lines
        self._unit, self._decimal = unit, decimal
        self._named = {name: self._pointed_at(name, given) for name, given in col.items()}
        self._constants = {name: self._constant(name, text) for name, text in constants.items()}
        for name in constants:
            if self._candidates(name):
                raise needless(
                    f"{self.source} has a column for {name}.", "constants", {name: constants[name]}
                )
        # What each name was taken to be, for the account of the reading.
        self.understood: dict[str, str] = {}
        self.units_read: dict[str, str] = {}

    def with_constants(self, constants: Mapping[str, str]) -> "Table":
        """The table, with values for quantities that it lacks."""
        other = copy.copy(self)
        other._constants = self._constants | {n: self._constant(n, x) for n, x in constants.items()}
        return other

    def where(self, rows: Array) -> str:
        """The file and lines of some rows."""
        return name_place(self.source, self.lines[rows])

    def has(self, name: str) -> bool:
        """Whether the table gives this quantity."""
        return standard_name(name) in self._constants or bool(self._candidates(name))

    def column(self, name: str) -> Column:
        """The one column that holds a quantity."""
        constant = self._constants.get(standard_name(name))
        found = [constant] if constant else self._candidates(name)
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{self.source}: {name} could be "
                f"{' or '.join(f'column {c.position} ({c.header.text})' for c in found)}.",
                "Choose one, as in {}.",
                Option("col", {name: found[0].position}),
            )
        raise self.lacks(name, "Use {}.", Option("col", {name: "HEADER"}))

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
        cause = f"{self.source}: no column gives {what}. The headers are: {headers}."
        return InputError(cause, advice, *fills)

    def labels(self, name: str) -> Array:
        """A column as text, empty where it has no value."""
        column = self.column(name)
        rows = self._written_rows(name, column)
        cells = column.text[rows]
        self.understood[name] = self._describe(column, "", rows)
        absent = [text for text in set(cells.tolist()) if text and is_missing(text)]
        return np.where(np.isin(cells, np.array(absent, TEXT)), "", cells) if absent else cells

    def values(self, name: str, unit: str | None = None, physical: bool = True) -> Array:
        """A quantity in ``unit``, or else in its standard unit; NaN where it is missing.

        Without ``physical`` the name is a user's own, and its numbers are taken as written.
        """
        column = self.column(name)
        kind = KIND_OF_ROLE.get(name) if physical else None
        target = known_unit(unit or "")
        kind = KIND_OF_UNIT.get(target or "", kind)
        if unit and not target and not _same_unit(unit, column.header.unit):
            raise InputError(
                f"{self.source}: column {column.header.text} is in {column.header.unit}, but the "
                f"form "
                f"takes {name} in {unit}, and zfit cannot convert these. Convert the column."
            )
        values, cell_units = self._numbers(column)
        shown = ""
        if kind:
            values, shown = self._converted(name, column, values, cell_units, kind)
            self.units_read[name] = shown.partition(" and ")[0]
        elif cell_units is not None and (physical or len(set(cell_units) - {""}) > 1):
            first = np.flatnonzero(cell_units != "")[:1]
            raise self._fault(column, first, "has a unit that does not belong here", "Remove it.")
        if physical and name in _POSSIBLE:
            self._check(name, column, values, shown)
        rows = self._written_rows(name, column, physical)
        self.understood[name] = self._describe(column, shown, rows)
        values = values[rows]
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

    def _describe(self, column: Column, unit: str, rows: Array | slice) -> str:
        text = repr(column.header.text) if column.header.text else f"column {column.position}"
        if not column.position:
            return f"{column.text[0]}, as set"
        filled = not isinstance(rows, slice) and (column.cells[rows] != column.cells).any()
        return text + (f" in {unit}" if unit else "") + (", filled down" if filled else "")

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
        taken = {column.position for key, column in self._named.items() if key in ROLES}
        columns = [c for c in self.block.columns if c.position not in taken or name not in ROLES]
        by_role = [c for c in columns if c.header.role == name]
        if name == "sample":
            # A well can give several samples, so the more exact header wins.
            return sorted(by_role, key=lambda c: "sample" not in c.header.text.lower())[:1]
        return (
            by_role
            or [c for c in columns if name in (c.header.text, c.header.name)]
            or [c for c in columns if name.casefold() == c.header.name.casefold()]
        )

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
        place = f"{self.where(rows)}, column {column.header.text or column.position}"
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
            if each == "psi" and (name == "Ppc" or unit in ("psia", "psig")):
                each = unit if unit in ("psia", "psig") else "psia"
            if not rows.any():
                continue
            if each not in UNITS[kind]:
                raise self._no_unit(name, column, each or written, kind)
            result[rows] = convert(values[rows], each, standard_unit(kind))
            used.append(each)
        return result, " and ".join(used)

    @cached_property
    def _has_percentages(self) -> bool:
        given = filter(self.has, FRACTIONS)
        units = (self._unit.get(name) or self.column(name).header.unit for name in given)
        return "mol%" in map(known_unit, units)

    @cached_property
    def _sums_to_100(self) -> bool:
        """Whether a full composition proves itself to be in percent."""
        if not self.has("C1"):
            return False
        parts = [self._numbers(self.column(name))[0] for name in FRACTIONS if self.has(name)]
        total = np.nansum(parts, axis=0)
        return bool(total.any() and (np.abs(total[total > 0] - 100) < 5).all())

    def _no_unit(self, name: str, column: Column, written: str, kind: str) -> InputError:
        fault = f"has the unit {written!r}, which zfit cannot use" if written else "has no unit"
        if written == "psi":
            fault = "is in psi, which may be absolute or gauge"
        choices = f"The units are {', '.join(UNITS[kind])}."
        usual = "degF" if kind == "temperature" else standard_unit(kind)
        if not column.position:
            text = column.text[0]
            return InputError(
                f'{name} = {text} {fault}. Write "{text.split()[0]} {usual}". {choices}'
            )
        also = name == "P" and self.has("T") and not self.column("T").header.unit
        units = {name: usual} | ({"T": "degF"} if also and "T" not in self._unit else {})
        return InputError(
            f"{self.source}: column {column.header.text or column.position} {fault}.",
            "State it, as in {}. {}",
            Option("unit", units),
            choices,
        )

    def _check(self, name: str, column: Column, values: Array, unit: str) -> None:
        low, high = _POSSIBLE[name]
        if not (wrong := (values < low) | (values > high)).any():
            return
        fault = partial(self._fault, column, wrong, f"is not a possible {name}")
        if unit != "fraction" or values[wrong][0] < 0:
            raise fault("Check the value and its unit.")
        advice = "A fraction is at most 1; if it is a percentage, "
        if column.position:
            raise fault(advice + "give {}.", Option("unit", {"composition": "mol%"}))
        raise fault(advice + "write a % after it.")

    @cached_property
    def _gas_starts(self) -> Array | None:
        """The rows at which a new gas begins, if the table shows them."""
        for name in ("sample", "gravity", "C1"):
            if self.has(name) and (column := self.column(name)).position:
                if _written_once(column.text):
                    return np.asarray(column.text != "")
                if name == "sample" and (column.cells != "").any():
                    return np.append(True, column.text[1:] != column.text[:-1])
        return None

    def _written_rows(self, name: str, column: Column, physical: bool = True) -> Array | slice:
        """For each row, the row that holds its value: above it, if the value is written once."""
        written = column.cells != ""
        if written.all() or not physical or name in ("P", "Ppr", "Z", "mu", "rho", "sigma"):
            return slice(None)
        starts = self._gas_starts
        if name in _PER_ISOTHERM:
            fills = _written_once(column.text)
        else:
            fills = starts is not None and not (written & ~starts).any()
        if not fills:
            return slice(None)
        stops = written if starts is None else written | starts
        return np.maximum.accumulate(np.where(stops, np.arange(len(stops)), 0))


def _same_unit(wanted: str, written: str) -> bool:
    """A column without a unit is taken as written."""
    return (
        is_missing(written) or wanted.replace(" ", "").lower() == written.replace(" ", "").lower()
    )


def _written_once(cells: Array) -> bool:
    """Whether values head runs of blanks, as opposed to a full column with some gaps."""
    written = cells != ""
    doubled = written[1:] & (cells[1:] == cells[:-1])
    return bool(written[0] and written.mean() <= 2 / 3 and not doubled.any())

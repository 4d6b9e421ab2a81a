"""A table of gas data: what follows from its columns, beyond what they say outright."""

from functools import cached_property, partial

import numpy as np

from zfit.errors import InputError, Option
from zfit.expressions.tape import Array
from zfit.gas.analysis import normalise
from zfit.gas.components import FRACTIONS, M_AIR, PLUS_PROPERTIES
from zfit.gas.properties import G_CM3_PER_LB_FT3, density
from zfit.reading.layout.blocks import Column
from zfit.reading.tables.lumping import lumped, to_moles, without_subtotals
from zfit.reading.tables.table import Table
from zfit.reading.vocabulary.headers import TWO_PHASE, near_miss
from zfit.reading.vocabulary.numbers import read_cell
from zfit.reading.vocabulary.species import is_component, plus_number
from zfit.reading.vocabulary.units import BY_WEIGHT, convert, kind_of, known_unit

_ROUNDING = 1e-3
_OF_ANALYSIS = (*FRACTIONS, *PLUS_PROPERTIES)


class GasTable(Table):
    """Gives mole fractions of zfit's own components, whatever analysis the table holds.

    It also gives Z from a measured density, and knows which points lie below the dew point.
    """

    def has(self, name: str) -> bool:
        if name in _OF_ANALYSIS and self._is_extended:
            return name in self._analysis
        if name == "C1":
            return super().has(name) or self._is_whole_without_methane
        return super().has(name) or (name == "Z" and self._z_follows)

    def states(self, name: str) -> bool:
        """Whether a column or a constant gives this quantity as it is."""
        return super().has(name)

    def values(self, name: str, unit: str | None = None, physical: bool = True) -> Array:
        if physical and name in _OF_ANALYSIS and self._is_extended and name in self._analysis:
            return self._analysis[name]
        if physical and not self.states(name) and self.has(name):
            return self._z_from_density() if name == "Z" else np.zeros(len(self.lines))
        if physical and name == "P":
            self._mark_dew_point(values := super().values(name))
            return values if unit is None else super().values(name, unit)
        return super().values(name, unit, physical)

    def check_components(self) -> None:
        """Refuse a column that looks like a component, rather than leave it out of the gas."""
        whole = self.has("C1")
        total = (
            np.nansum([self.values(n) for n in FRACTIONS if self.has(n)], axis=0) if whole else 0
        )
        for column in self.block.columns:
            header = column.header
            if (
                header.role
                or column.position in self.used
                or any(column is c for c in self._named.values())
            ):
                continue
            if (slip := near_miss(header.name)) and is_component(slip) and not self.has(slip):
                raise InputError(
                    f"{self.source}: the column {header.text!r} looks like {slip}.",
                    "If it is, give {}. If the gas has none, give {}.",
                    Option("col", {slip: header.text}),
                    Option("constants", {slip: 0}),
                )
            if whole and self._completes(column, np.asarray(total)):
                raise InputError(
                    f"{self.source}: {header.text or column.position!r} completes the composition, "
                    "but is no component that zfit knows. Add its share to the nearest one that "
                    "is, such as C6, C7+ or N2."
                )

    def _completes(self, column: Column, total: Array) -> bool:
        short = (total > 0) & (total < 1 - _ROUNDING)
        try:
            shares = np.nan_to_num(self._numbers(column)[0])[short]
        except InputError:
            return False
        if not shares.any():
            return False
        gap, stated = 1 - total[short], kind_of(known_unit(column.header.unit)) == "fraction"
        scales = [1, 0.01] if stated or not column.header.unit else []
        # Several unknown components may share the gap.
        fits = [np.all(scale * shares <= gap + _ROUNDING / 2) for scale in scales]
        beside = [
            is_component(c.header.role)
            for c in self.block.columns
            if abs(c.position - column.position) == 1
        ]
        exact = any(np.allclose(scale * shares, gap, atol=_ROUNDING / 2) for scale in scales)
        return any(fits) and (exact or (any(beside) if stated else beside == [True, True]))

    @cached_property
    def _is_extended(self) -> bool:
        names = self.components
        weighed = any(map(self._is_by_weight, names))
        return (
            weighed
            or any(name not in FRACTIONS for name in names)
            or {"C7", "C7plus"} <= set(names)
        )

    def _is_by_weight(self, name: str) -> bool:
        stated = self._unit.get(name) or self._unit.get("composition")
        column = self.column(name)
        return (
            known_unit(stated or column.header.unit or read_cell(str(column.cells[0])).unit)
            in BY_WEIGHT
        )

    @cached_property
    def _analysis(self) -> dict[str, Array]:
        read = partial(Table.values, self)
        shares = {name: read(name) for name in self.components}
        numbers = {plus_number(name) for name in shares} - {None} | {7}
        wanted = [f"{what}_C{number}plus" for number in numbers for what in ("M", "SG")]
        of_plus = {name: read(name) for name in wanted if self.states(name)}
        weighed = set(map(self._is_by_weight, shares))
        if len(weighed) > 1:
            raise InputError(
                f"{self.source}: some components are by weight and some by moles. Use one basis."
            )
        try:
            shares, said = without_subtotals(shares)
            if weighed == {True}:
                shares = to_moles(shares, of_plus, None if "C1" in shares else self._molar_mass())
                said.append("shares by weight were converted to mole fractions")
            found, lumping = lumped(shares, of_plus, whole="C1" in shares)
        except InputError as error:
            raise error.at(self.source) from None
        self.remarks |= dict.fromkeys(f"{self.source}: {text}." for text in said + lumping)
        return found

    @cached_property
    def _is_whole_without_methane(self) -> bool:
        if not self.components or self.states("gravity") or self.states("M"):
            return False
        total = np.nansum([Table.values(self, name) for name in self.components], axis=0)
        return bool(total.any() and (np.abs(total[total > 0] - 1) < 0.02).all())

    @property
    def _z_follows(self) -> bool:
        gas = self.states("gravity") or self.states("M") or self.has("C1")
        return (
            gas and all(map(self.states, ("rho", "P", "T"))) and TWO_PHASE not in self.block.roles
        )

    def _molar_mass(self) -> Array:
        if self.states("M"):
            return super().values("M")
        if self.states("gravity"):
            return M_AIR * super().values("gravity")
        if not self.states("C1") and self._is_extended:
            raise InputError(
                "shares by weight need the gravity of the gas, or methane's share. Add one."
            )
        gas = {name: self.values(name) for name in _OF_ANALYSIS if self.has(name)}
        return M_AIR * normalise(gas, self.where)[0]["gravity"]

    def _z_from_density(self) -> Array:
        p, t, rho = map(self.values, ("P", "T", "rho"))
        with np.errstate(all="ignore"):
            z = G_CM3_PER_LB_FT3 * density(p, t, np.ones(len(p)), self._molar_mass()) / rho
        if (wrong := (z < 0.05) | (z > 6)).any():
            raise InputError(
                f"{self.where(wrong)}: this density gives Z = {z[wrong][0]:.3g}, which no gas has. "
                "Check its unit, and that it is the density of the gas."
            )
        self.understood["Z"] = "computed from the density, as P M/(rho R T)"
        return np.asarray(z)

    def _mark_dew_point(self, p: Array) -> None:
        if self.states("dew"):
            try:
                dew = super().values("dew")
            except InputError:
                # A dew point may also be a temperature, and is only ever a caution.
                return
        else:
            marked = np.isin(self.lines, self.block.dew_lines)
            samples = (
                self.labels("sample")
                if marked.any() and self.states("sample")
                else np.zeros(len(p))
            )
            dew = np.full(len(p), np.nan)
            for row in np.flatnonzero(marked):
                dew[samples == samples[row]] = p[row]
        if (below := p < dew * (1 - 1e-9)).any():
            unit = self.units_read["P"]
            limit = f"{convert(dew[below].max(), 'psia', unit):.6g} {unit}"
            remark = (
                f"{self.where(below)}: below the dew point of {limit}, where liquid has left the "
                f"gas. To leave these out, give {Option('exclude', f'P<{limit}')}."
            )
            self.remarks[remark] = None

"""Finds each row's match, and fills in what the match remembers of its gas and temperature."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from zfit.errors import InputError, Option, listing, require_choice
from zfit.expressions.tape import Array, Columns, rows_by_code, take
from zfit.gas.rule import Rule
from zfit.model.correlation import Correlation
from zfit.model.domain import Domain, none_of
from zfit.model.file import MatchesSpec, SampleSpec
from zfit.model.gas_path import OF_GAS, STAGES_LOST, essentials, gas_at, has_lost_its_stages
from zfit.model.points import Points
from zfit.model.reduction import StateReader, end_to_end
from zfit.reading.data import Data
from zfit.reading.places import TYPED
from zfit.reading.tables.table import Table
from zfit.templates.groups import Box
from zfit.templates.intervals import Interval

NO_MATCH = -1
# Analyses that differ only by rounding give pseudo-criticals this close.
_SAME_GAS = 1e-3
# A molar mass from an analysis and one from measured densities agree this closely.
SAME_MASS = 0.03
# A pressure or temperature that is rounded to six digits is still the measured one.
_ROUNDING = 1e-5


def sample_domain(sample: SampleSpec, axes: tuple[str, str], rule: Rule | None) -> Domain:
    """Where a match holds: its measured states, reduced by its own gas; and that gas alone.

    A sample that has no one known gas takes any that its start's ``rule`` does.
    """
    ends = [np.array([sample.range[axis].low, sample.range[axis].high]) for axis in axes]
    state = {
        name: Interval(float(low * (1 - _ROUNDING)), float(high * (1 + _ROUNDING)))
        for name, (low, high) in reduced_by_own_gas(sample, ends).items()
    }
    if sample.gas_varies or sample.gas_is_estimated:
        return Domain(state, rule=rule)
    gas: Box = {
        name: Interval(sample.gas[name] * (1 - _SAME_GAS), sample.gas[name] * (1 + _SAME_GAS))
        for name in ("Tpc", "Ppc")
        if name in sample.gas
    }
    return Domain(state, gas=gas)


def reduced_by_own_gas(sample: SampleSpec, state: Sequence[Array]) -> dict[str, Array]:
    """Ppr and Tpr from a pressure and a temperature. A sample without a gas came reduced."""
    p, t = state
    return {"Ppr": p / sample.gas.get("Ppc", 1.0), "Tpr": t / sample.gas.get("Tpc", 1.0)}


def rows_of_samples(spec: MatchesSpec, member: Array) -> Iterator[tuple[SampleSpec, Array]]:
    """Each sample that some rows are matched to, and those rows."""
    _, *matched = rows_by_code(member - NO_MATCH)
    for sample, rows in zip(spec.samples, matched, strict=False):
        if len(rows):
            yield sample, rows


def reduced_by(columns: Columns, gases: Array) -> dict[str, Array]:
    """P and T, with the essentials of each row's gas and the reduced values that follow."""
    state = {**columns, **dict(zip(OF_GAS, gases.T, strict=True))}
    return state | {"Ppr": state["P"] / state["Ppc"], "Tpr": state["T"] / state["Tpc"]}


def _about_a_typed_gas(sample: SampleSpec, masses: Array) -> list[str]:
    warnings = [
        f"{sample.name} was matched without its gas. The one given here sets the density and the "
        "viscosity, but not Z."
    ]
    if sample.mass_is_measured and (np.abs(masses / sample.gas["M"] - 1) > SAME_MASS).any():
        warnings.append(
            f"Its measured densities give a molar mass of {sample.gas['M']:.4g}, unlike this gas's."
        )
    return warnings


@dataclass(frozen=True)
class MatchLookup:
    """Binds rows to the matches of a start. A row of an unknown sample needs a gas of its own.

    Each array by sample has a last entry for a row without a match, which NO_MATCH picks.
    """

    start: Correlation
    spec: MatchesSpec

    def bind(self, data: Data) -> Points:
        """Every row of the data."""
        reader = StateReader()
        parts = [self._bind_table(reader, Data((table,))) for table in data.tables]
        points = Points(
            end_to_end([dict(part.columns) for part in parts], data),
            np.arange(len(data)),
            rule=self.start.rule,
            member=np.concatenate([part.member for part in parts]),
            other_gas=np.concatenate([part.other_gas for part in parts]),
        )
        points = reader.finish(points)
        return replace(points, warnings=tuple(dict.fromkeys(points.warnings)))

    def _bind_table(self, reader: StateReader, data: Data) -> Points:
        (table,) = data.tables
        labels = np.full(len(table), "")
        if table.has("sample"):
            labels = reader.ledger.take(table.labels("sample"))
        gas = self._stated_gas(reader, data)
        unstated = essentials({})
        stated = np.column_stack(
            [gas.get(name, np.full(len(table), unstated[name])) for name in OF_GAS]
        )
        member = self._find(labels, stated)
        columns = self._state(reader, table, member)

        other_gas = self._states_another_gas(member, gas)
        if not self.spec.reduced:
            to_use = self.gases_at(member, columns["P"])
            reader.warnings += self._take_stated(to_use, stated, member)
            columns = reduced_by(columns, to_use)
        if other_gas.any():
            reader.warnings.append(
                f"{table.where(other_gas)}: the gas differs from the one that was matched "
                "under this name. The matched gas was used."
            )
        if (member == NO_MATCH).any():
            has_no_result = bool(np.isnan(columns["Tpr"]).all())
            reader.warnings.append(self._unmatched(table, labels, member, has_no_result))
        return Points(columns, np.arange(len(table)), member=member, other_gas=other_gas)

    def gases_at(self, member: Array, p: Array) -> Array:
        """What the matches remember of each row's gas at its pressure: shape (rows, essentials)."""
        gases = self._criticals[member]
        for sample, rows in rows_of_samples(self.spec, member):
            if sample.stages:
                gases[rows] = np.column_stack(list(gas_at(sample, p[rows]).values()))
        return np.asarray(gases)

    def _take_stated(self, gases: Array, stated: Array, member: Array) -> list[str]:
        """Put a row's own gas in, wherever its match has no one known gas. Returns warnings."""
        is_stated, warnings = ~np.isnan(stated[:, 0]), []
        gases[member == NO_MATCH] = stated[member == NO_MATCH]
        for sample, rows in rows_of_samples(self.spec, member):
            given, not_given = rows[is_stated[rows]], rows[~is_stated[rows]]
            if has_lost_its_stages(sample) and len(not_given):
                warnings.append(f"{sample.name}: {STAGES_LOST}")
            if sample.gas_varies:
                gases[given] = stated[given]
            elif sample.gas_is_estimated and len(given):
                # The adjustment belongs with the estimated Tpc and Ppc, so those stay.
                gases[given, 2:] = np.where(
                    np.isnan(stated[given, 2:]), gases[given, 2:], stated[given, 2:]
                )
                warnings += _about_a_typed_gas(sample, gases[given, 2])
        return warnings

    def _find(self, labels: Array, stated: Array) -> Array:
        """By name. A row or match that has none is known by its gas, or by being the only one.

        Here and below, ``stated`` has the essentials of the gas that each row gives, or NaN.
        """
        samples = self.spec.samples
        positions = {sample.name: index for index, sample in enumerate(samples)}
        member = np.array([positions.get(label, NO_MATCH) for label in labels.tolist()])
        unlabelled = labels == ""
        nameless = (member == NO_MATCH) & (unlabelled | (not self.spec.named))
        gases = stated[:, :2]
        has_gas = ~np.isnan(gases[:, 0])
        if len(samples) == 1:
            member[nameless & unlabelled & (~has_gas | samples[0].gas_is_estimated)] = 0
        for gas in np.unique(gases[nameless & has_gas], axis=0):
            alike = (np.abs(self._criticals[:, :2] / gas - 1) < _SAME_GAS / 10).all(axis=1)
            if alike.sum() == 1:
                member[nameless & (gases == gas).all(axis=1)] = alike.argmax()
        return member

    def _state(self, reader: StateReader, table: Table, member: Array) -> dict[str, Array]:
        """The pressure and the temperature. Without the latter, each sample's own is taken."""
        pressure, temperature = self.spec.axes
        if not table.has(pressure):
            is_typed = table.source == TYPED
            remedy = Option(pressure.lower()) if is_typed else Option("col", {pressure: "HEADER"})
            raise InputError(f"{table.source}: this match needs {pressure}.", "Give {}.", remedy)
        if table.has(temperature):
            return reader.read(table, pressure, temperature)

        usual = np.array([*(sample.temperature for sample in self.spec.samples), np.nan])
        spans = [sample.range[temperature] for sample in self.spec.samples]
        has_several = np.array([*(span.high > 1.004 * span.low for span in spans), False])[member]
        if has_several.any():
            reader.warnings.append(
                f"{table.where(has_several)}: the sample was measured at several temperatures; "
                f"the one with most points was used. Give {temperature} for another."
            )
        return reader.read(table, pressure) | {temperature: usual[member]}

    def _stated_gas(self, reader: StateReader, data: Data) -> dict[str, Array]:
        """The gas that each row gives, with its Tpc, Ppc and M; nothing if the table gives none."""
        (table,) = data.tables
        if self.spec.reduced or not (table.has_gas or table.has("Tpc")):
            return {}
        if not table.has("T"):
            # A rule does not need the temperature, but binding a row does.
            data = Data((table.with_constants({"T": "600 degR"}),))
        points = self.start.bind(data, need_mass=True)
        reader.ledger.add(points.account if table.has("T") else points.account.without("T"))
        reader.warnings += points.warnings
        return points.with_gas()

    def _states_another_gas(self, member: Array, gas: Columns) -> Array:
        other_gas = np.zeros(len(member), bool)
        with_gas = np.where(np.isnan(gas.get("Tpc", np.nan)), NO_MATCH, member)
        for sample, rows in rows_of_samples(self.spec, with_gas):
            domain = sample_domain(sample, self.spec.axes, self.start.rule)
            other_gas[rows] = ~none_of(domain.gas_breaches(take(gas, rows)), len(rows))
        return other_gas

    @cached_property
    def _criticals(self) -> Array:
        gases = [*(sample.gas for sample in self.spec.samples), {}]
        return np.array([list(essentials(gas).values()) for gas in gases])

    def _unmatched(self, table: Table, labels: Array, member: Array, has_no_result: bool) -> str:
        """A warning on the rows without a match; an error if the start cannot serve them."""
        samples = [sample.name for sample in self.spec.samples]
        unmatched = member == NO_MATCH
        names = list(filter(None, dict.fromkeys(labels[unmatched].tolist())))
        if has_no_result and names:
            require_choice("sample", names[0], samples)
        nothing_tells = unmatched.all() and not names and not table.has_gas
        if has_no_result or nothing_tells:
            raise InputError(
                f"{table.source}: which of the {len(samples):,} samples is meant?",
                "Add a sample column, or give {}. They are {}.",
                Option("constants", {"sample": samples[0]}),
                listing(samples),
            )
        return (
            f"{table.where(unmatched)}: no match for {listing(names) or 'this gas'}, so the "
            f"unmatched {self.start.name} was used."
        )

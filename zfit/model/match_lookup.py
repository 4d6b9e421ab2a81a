"""Finds each row's match, and fills in what the match remembers of its gas and temperature."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from zfit.errors import InputError, Option, listing, require_choice
from zfit.expressions.tape import Array
from zfit.model.binding import Points, has_gas
from zfit.reading.data import Data
from zfit.reading.layout.blocks import TYPED

if TYPE_CHECKING:
    from zfit.model.matches import Matches

# The place of each row's sample among the matches, or -1; and whether the row gives another gas.
MATCH, OTHER_GAS = "#match", "#other gas"
_CRITICALS = ("Tpc", "Ppc", "M")
# Analyses that differ only by rounding give pseudo-criticals this close.
_SAME_GAS = 1e-3


def bind_to_matches(matches: Matches, data: Data) -> Points:
    """Every row of the data. One of an unknown sample needs a gas of its own."""
    parts = [_bind_table(matches, Data((table,))) for table in data.tables]
    columns = {name: np.concatenate([part[name] for part, _ in parts]) for name in parts[0][0]}
    remarks = tuple(remark for _, said in parts for remark in said)
    remarks = tuple(dict.fromkeys([*data.remarks(), *remarks]))
    return Points(columns, np.arange(len(data)), matches.start.rule, warnings=remarks)


def _bind_table(matches: Matches, data: Data) -> tuple[dict[str, Array], list[str]]:
    (table,), (pressure, temperature) = data.tables, matches.axes
    labels = table.labels("sample") if table.has("sample") else np.full(len(data), "")
    given, remarks = _given_gas(matches, data)
    own = _find(matches, labels, given)
    if not table.has(pressure):
        name = pressure.lower() if table.source == TYPED else "col"
        remedy = Option(name, None if table.source == TYPED else {pressure: "HEADER"})
        raise InputError(f"{table.source}: this match needs {pressure}.", "Give {}.", remedy)
    columns = {MATCH: own, pressure: table.values(pressure)}
    if table.has(temperature):
        columns[temperature] = table.values(temperature)
    else:
        columns[temperature] = matches.by_sample(lambda sample: sample.temperature, np.nan)[own]
        several = matches.by_sample(
            lambda s: s.range[temperature].high > 1.004 * s.range[temperature].low, False
        )
        if several[own].any():
            remarks.append(
                f"{data.where(several[own])}: the sample was measured at several temperatures; "
                f"the one with most points was used. Give {temperature} for another."
            )
    columns[OTHER_GAS] = np.zeros(len(data), bool)
    if not matches.spec.reduced:
        columns |= _gas_columns(matches, own, given)
        columns |= {"Ppr": columns["P"] / columns["Ppc"], "Tpr": columns["T"] / columns["Tpc"]}
    if columns[OTHER_GAS].any():
        remarks.append(
            f"{data.where(columns[OTHER_GAS])}: the gas differs from the one that was matched "
            "under this name. The matched gas was used."
        )
    if (unknown := own < 0).any():
        remarks.append(
            _unmatched(matches, data, labels, unknown, bool(np.isnan(columns["Tpr"]).all()))
        )
    return columns, remarks


def _given_gas(matches: Matches, data: Data) -> tuple[dict[str, Array], list[str]]:
    """Tpc, Ppc and M of the gas that each row gives, NaN where it gives none; and warnings."""
    (table,), found = data.tables, dict.fromkeys(_CRITICALS, np.full(len(data), np.nan))
    if matches.spec.reduced or not (has_gas(table) or table.has("Tpc")):
        return found, []
    if not table.has("T"):
        # A rule does not need the temperature, but binding a row does.
        data = Data((table.with_constants({"T": "600 degR"}),))
    points = matches.start.bind(data, need_mass=True)
    return found | {n: points.columns[n] for n in found if n in points.columns}, [*points.warnings]


def _find(matches: Matches, labels: Array, given: dict[str, Array]) -> Array:
    """By name. A row or a match that has no name is known by its gas, or by being the only one."""
    positions = {name: index for index, name in enumerate(matches.samples)}
    own = np.array([positions.get(label, -1) for label in labels.tolist()])
    nameless = (own < 0) & ((labels == "") | (not matches.spec.named))
    stated = np.column_stack([given["Tpc"], given["Ppc"]])
    if len(positions) == 1:
        unstated = np.isnan(stated[:, 0]) | matches.spec.samples[0].gas_is_estimated
        own[nameless & unstated & (labels == "")] = 0
    known = matches.by_sample(lambda s: [s.gas.get("Tpc", 0), s.gas.get("Ppc", 0)], [0, 0])
    for gas in np.unique(stated[nameless & ~np.isnan(stated[:, 0])], axis=0):
        same = np.flatnonzero((np.abs(known / gas - 1) < _SAME_GAS / 10).all(axis=1))
        if len(same) == 1:
            own[nameless & (stated == gas).all(axis=1)] = same[0]
    return own


def _gas_columns(matches: Matches, own: Array, given: dict[str, Array]) -> dict[str, Array]:
    """A sample's own gas; but the row's, if it has no match or its gas changed as it depleted."""
    varies, estimated = matches.by_sample(
        lambda sample: (sample.gas_varies, sample.gas_is_estimated), (True, False)
    )[own].T
    kept = matches.by_sample(lambda s: [s.gas.get(n, np.nan) for n in _CRITICALS], [np.nan] * 3)[
        own
    ]
    stated = np.column_stack([given[name] for name in _CRITICALS])
    found = np.where(varies[:, None] & ~np.isnan(stated), stated, kept)
    other = (np.abs(stated / found - 1)[:, :2] > _SAME_GAS).any(axis=1) & ~estimated
    return {**dict(zip(_CRITICALS, found.T, strict=True)), OTHER_GAS: other}


def _unmatched(matches: Matches, data: Data, labels: Array, unknown: Array, hopeless: bool) -> str:
    names = [name for name in dict.fromkeys(labels[unknown].tolist()) if name]
    if hopeless and names:
        require_choice("sample", names[0], matches.samples)
    if hopeless or not (names or (~unknown).any() or has_gas(data.tables[0])):
        raise InputError(
            f"{data.tables[0].source}: which of the {len(matches.samples):,} samples is meant?",
            "Add a sample column, or give {}. They are {}.",
            Option("constants", {"sample": matches.samples[0]}),
            listing(matches.samples),
        )
    return (
        f"{data.where(unknown)}: no match for {listing(names) or 'this gas'}, so the unmatched "
        f"{matches.start.name} was used."
    )

"""Turns tables into the inputs of a model, reducing pressure and temperature on the way."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from zfit.errors import InputError, Option, needless
from zfit.expressions.tape import Array
from zfit.gas import analysis
from zfit.gas.components import FRACTIONS, IMPURITIES, M_AIR, PLUS_PROPERTIES
from zfit.gas.properties import G_CM3_PER_LB_FT3, density
from zfit.gas.rule import Rule
from zfit.gas.stacking import named_rule
from zfit.model.model import Model, label_positions
from zfit.reading.data import Data
from zfit.reading.table import Table
from zfit.templates.form import Form
from zfit.templates.groups import LABEL

_GAS = ("gravity", *FRACTIONS, *PLUS_PROPERTIES)


@dataclass(frozen=True)
class Points:
    """Rows as a model sees them.

    ``columns`` has the form's inputs and whatever else is known: P, T, Ppc, Tpc and M in field
    units. If a rule reduced every row, ``gases`` has its inputs for each distinct gas, and the
    column ``#gas`` says which is whose.
    """

    columns: Mapping[str, Array]
    rows: Array
    rule: Rule | None = None
    gases: Mapping[str, Array] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, rows: Any) -> Points:
        """Some of the rows."""
        columns = {name: column[rows] for name, column in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[rows])

    def with_gas(self) -> dict[str, Array]:
        """The columns, with each row's gas beside them."""
        gas = {name: column[self.columns["#gas"]] for name, column in self.gases.items()}
        return {**self.columns, **gas}


def bind(model: Model, data: Data, rule: str | None = None, need_mass: bool = False) -> Points:
    """Every row of the data, with NaN for an input that is missing."""
    form = model.form
    if form.is_z:
        points = _reduced(model, data, rule, need_mass)
    elif rule:
        raise needless(f"{model.name} does not give Z from Ppr and Tpr.", "rule")
    else:
        parts = [_named_inputs(form, table) for table in data.tables]
        points = Points(_joined(parts, data), np.arange(len(data)))
    if column := form.spec.group_column:
        labels = np.concatenate([table.labels(column) for table in data.tables])
        points = replace(points, columns={**points.columns, LABEL: label_positions(form, labels)})
    return points


def read_output(form: Form, data: Data) -> Array:
    """The measured values of the form's output."""
    return np.concatenate([_named(form, table, form.output) for table in data.tables])


def _named(form: Form, table: Table, name: str) -> Array:
    """A column under a form's own name. Only a unit or a reduced name gives it a meaning."""
    unit = form.spec.units.get(name)
    return table.values(name, unit, physical=form.is_z or bool(unit) or name in ("Ppr", "Tpr"))


def _named_inputs(form: Form, table: Table) -> dict[str, Array]:
    """A viscosity form's M and rho may also follow from the gas, P, T and a measured Z."""
    derived = {}
    if form.spec.units.get("rho") == "g/cm3" and "M" in form.inputs:
        if not table.has("M") and (table.has("gravity") or table.has("C1")):
            derived["M"] = M_AIR * _analysis(table, [])["gravity"]
        if not table.has("rho") and table.has("P") and table.has("Z"):
            p, t, z = (table.values(name) for name in ("P", "T", "Z"))
            mass = derived["M"] if "M" in derived else table.values("M")
            derived["rho"] = G_CM3_PER_LB_FT3 * density(p, t, z, mass)
    return {n: derived[n] if n in derived else _named(form, table, n) for n in form.inputs}


def _joined(parts: list[dict[str, Array]], data: Data) -> dict[str, Array]:
    """The tables' columns end to end. A component that a table does not list is absent."""
    sizes = [len(table.lines) for table in data.tables]
    return {
        name: np.concatenate(
            [
                part.get(name, np.full(size, 0.0 if name in FRACTIONS else np.nan))
                for part, size in zip(parts, sizes, strict=True)
            ]
        )
        for name in dict.fromkeys(name for part in parts for name in part)
    }


def _has_gas(table: Table) -> bool:
    return any(map(table.has, ("C1", "gravity", "M")))


def _analysis(table: Table, warnings: list[str]) -> dict[str, Array]:
    composition = table.has("C1")
    names = _GAS if composition else ("gravity", *IMPURITIES)
    gas = {name: table.values(name) for name in names if table.has(name)}
    if "gravity" not in gas and table.has("M"):
        gas["gravity"] = table.values("M") / M_AIR
    if not composition:
        analysis.check_impurities(gas, table.where)
        return gas
    gas, remarks = analysis.normalise(gas, table.where)
    warnings += remarks
    return gas


def _state(
    table: Table, prefer_rule: bool, need_mass: bool, warnings: list[str]
) -> dict[str, Array]:
    """What one table says of each row: reduced values, critical values, or the gas."""
    absolute = table.has("P") and table.has("T")
    by_rule = absolute and _has_gas(table)
    if not (prefer_rule and by_rule):
        if table.has("Ppr") and table.has("Tpr"):
            names = ["Ppr", "Tpr", *(["P", "T"] if need_mass and absolute else [])]
        elif absolute and table.has("Ppc") and table.has("Tpc"):
            names = ["P", "T", "Ppc", "Tpc"]
        else:
            names = []
        if names:
            state = {name: table.values(name) for name in names}
            if need_mass and _has_gas(table):
                state["M"] = M_AIR * _analysis(table, warnings)["gravity"]
            return state
    if not by_rule:
        raise _incomplete(table)
    return {"P": table.values("P"), "T": table.values("T"), **_analysis(table, warnings)}


def _incomplete(table: Table) -> InputError:
    if table.has("Ppr") != table.has("Tpr") and not table.has("P"):
        name = "Tpr" if table.has("Ppr") else "Ppr"
    elif table.has("P") or table.has("T"):
        name = next((name for name in ("P", "T") if not table.has(name)), "gravity")
    else:
        each = Option("col", {"NAME": "HEADER"})
        return table.lacks("Ppr and Tpr, or P, T and the gas", "Use {} for each.", each)
    what = "the gas (gravity, a composition, or Ppc and Tpc)" if name == "gravity" else name
    constant = Option("constants", {name: {"T": "180 degF", "P": "3000 psia"}.get(name, "VALUE")})
    column = Option("col", {name: "HEADER"})
    return table.lacks(what, "Use {}, or {} if it is constant.", column, constant)


def _reduced(model: Model, data: Data, rule_name: str | None, need_mass: bool) -> Points:
    warnings: list[str] = []
    if rule_name and model.has_tuned_rule and model.rule != named_rule(rule_name):
        raise needless(f"{model.name} has a tuned rule of its own.", "rule")
    # A model that was fitted under a chosen rule is evaluated under it.
    chosen = isinstance(asked := model.provenance.get("options"), dict) and asked.get("rule")
    prefer_rule = bool(rule_name or chosen) or model.has_tuned_rule
    parts = [_state(table, prefer_rule, need_mass, warnings) for table in data.tables]
    state = _joined(parts, data)
    ruled = np.repeat(["gravity" in part for part in parts], [len(t.lines) for t in data.tables])
    if rule_name and not ruled.any():
        raise needless("A rule needs P, T and a gravity or composition.", "rule")
    if model.has_tuned_rule and not ruled.all():
        warnings.append("The tuned rule was not applied to rows that give no P, T and gas.")
    columns = {name: state[name] for name in state if name not in _GAS}
    rule, gases = None, dict[str, Array]()
    if ruled.any():
        composition = all("C1" in part for part in parts if "gravity" in part)
        gas = {name: state[name] for name in _GAS if name in state}
        rule = named_rule(rule_name) if rule_name else model.rule
        if not (rule and (prefer_rule or analysis.can_take(rule, gas, composition))):
            saved, rule = rule, analysis.default_rule(gas, composition)
            if saved:
                warnings.append(
                    f"The model's rule {saved.name} cannot take these gases; {rule.name} was used."
                )
        if rule.basis == "composition" and not composition:
            cause = f"The rule {rule.name} needs a full composition, with C1."
            if model.has_tuned_rule:
                raise InputError(cause, "Give one.")
            raise InputError(cause, "Give one, or use {}.", Option("rule", "piper_1993_gravity"))
        gases, index = _apply_rule(rule, model, gas, ruled, columns, data, warnings)
        columns["#gas"] = index
    for name, critical, reduced in (("P", "Ppc", "Ppr"), ("T", "Tpc", "Tpr")):
        if critical in columns:
            given = columns.get(reduced, np.nan)
            columns[reduced] = np.where(np.isnan(given), columns[name] / columns[critical], given)
    kept = gases if ruled.all() else {}
    return Points(columns, np.arange(len(data)), rule, kept, tuple(warnings))


def distinct_rows(columns: list[Array]) -> tuple[Array, Array]:
    """The first row of each distinct combination, and each row's combination."""
    code = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        values, own = np.unique(column, return_inverse=True)
        if len(values) > 1:
            code = np.unique(code * len(values) + own, return_inverse=True)[1]
    return np.unique(code, return_index=True)[1], code


def _apply_rule(
    rule: Rule,
    model: Model,
    gas: dict[str, Array],
    ruled: Array,
    columns: dict[str, Array],
    data: Data,
    warnings: list[str],
) -> tuple[dict[str, Array], Array]:
    """Adds Tpc, Ppc and M to the columns. Returns the distinct gases and each row's gas."""
    first, index = distinct_rows(list(gas.values()))

    def where(mask: Array) -> str:
        return data.where(mask[index] & ruled)

    distinct = {name: column[first] for name, column in gas.items()}
    gases, remarks = analysis.rule_inputs(rule, distinct, where, model.has_tuned_rule)
    warnings += remarks
    tpc, ppc = rule.criticals(gases, model.coefficients)
    for name, value in (("Tpc", tpc), ("Ppc", ppc), ("M", rule.term("M", gases))):
        columns[name] = np.where(ruled, value[index], columns.get(name, np.nan))
    for limit, mask in rule.outside_range(gases).items():
        if (mask[index] & ruled).any():
            warnings.append(f"{where(mask)}: the gas is outside the range of {limit}.")
    known = ~np.any([np.isnan(column) for column in gases.values()], axis=0)
    if (failed := known & np.isnan(tpc) & ruled[first]).any():
        warnings.append(f"{where(failed)}: the rule {rule.name} gives no positive Tpc and Ppc.")
    return gases, index

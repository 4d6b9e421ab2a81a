"""Turns tables into the inputs of a model, reducing pressure and temperature on the way."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from zfit.errors import InputError, Option, needless, suggest
from zfit.expressions.tape import Array
from zfit.gas import analysis
from zfit.gas.components import FRACTIONS, IMPURITIES, M_AIR, PLUS_PROPERTIES
from zfit.gas.properties import G_CM3_PER_LB_FT3, density
from zfit.gas.rule import Rule
from zfit.gas.stacking import named_rule
from zfit.reading.data import Data
from zfit.reading.tables.gas_table import GasTable
from zfit.templates.form import Form, Values
from zfit.templates.groups import LABEL

if TYPE_CHECKING:
    from zfit.model.model import Model

_GAS = ("gravity", *FRACTIONS, *PLUS_PROPERTIES)


@dataclass(frozen=True)
class Points:
    """Rows as a model sees them.

    ``columns`` has the form's inputs and whatever else is known: P, T, Ppc, Tpc and M in field
    units. If every row gives its gas, ``analysis`` has what is known of each distinct gas, and the
    column ``#gas`` says which is whose. ``gases`` has them as the inputs of ``rule``.
    """

    columns: Mapping[str, Array]
    rows: Array
    rule: Rule | None = None
    gases: Mapping[str, Array] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    analysis: Mapping[str, Array] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, rows: Any) -> Points:
        """Some of the rows."""
        columns = {name: column[rows] for name, column in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[rows])

    def under(self, rule: Rule | None) -> Points:
        """The points reduced by another rule, if they give their gas. NaN where it cannot be."""
        if not (rule and self.analysis) or (self.rule and self.rule.name == rule.name):
            return self
        if rule.basis == "composition" and "C1" not in self.analysis:
            raise InputError(f"The rule {rule.name} needs a full composition, with C1. Give one.")
        gases = analysis.rule_inputs(rule, self.analysis, lambda _: "The gas", tuned=True)[0]
        return replace(self, rule=rule, gases=gases).reduced(rule, {})

    def reduced(self, rule: Rule, values: Values) -> Points:
        """The points reduced again, with other values for the coefficients of their rule."""
        columns = self.columns
        tpc, ppc = (part[columns["#gas"]] for part in rule.criticals(self.gases, values))
        found = {"Tpc": tpc, "Ppc": ppc, "Tpr": columns["T"] / tpc, "Ppr": columns["P"] / ppc}
        return replace(self, columns={**columns, **found})

    def at_pressure(self, p: Array) -> Points:
        """The same gases and temperatures, at other pressures."""
        columns = {**self.columns, "P": p}
        if "Ppr" in columns:
            columns["Ppr"] = self.columns["Ppr"] * p / self.columns["P"]
        return replace(self, columns=columns)

    def with_gas(self) -> dict[str, Array]:
        """The columns, with each row's gas beside them."""
        known = {**self.analysis, **self.gases}
        gas = {name: column[self.columns["#gas"]] for name, column in known.items()}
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
    points = replace(points, warnings=(*data.remarks(), *points.warnings))
    if column := form.spec.group_column:
        labels = np.concatenate([table.labels(column) for table in data.tables])
        points = replace(points, columns={**points.columns, LABEL: label_positions(form, labels)})
    return points


def bind_gas(data: Data) -> Points:
    """Every row as P, T and its gas, with no rule applied."""
    warnings: list[str] = []
    for table in data.tables:
        if not (table.has("P") and table.has("T") and has_gas(table)):
            raise InputError(f"{table.source} does not give P, T and the gas. Add those columns.")
    parts = [_state(table, True, True, warnings) for table in data.tables]
    state = _joined(parts, data)
    gas = _gas_of(state, parts)
    first, index = distinct_rows(list(gas.values()))
    columns = {"P": state["P"], "T": state["T"], "M": M_AIR * gas["gravity"], "#gas": index}
    distinct = {name: column[first] for name, column in gas.items()}
    return Points(
        columns, np.arange(len(data)), warnings=(*data.remarks(), *warnings), analysis=distinct
    )


def _gas_of(state: dict[str, Array], parts: list[dict[str, Array]]) -> dict[str, Array]:
    """The composition if every table that has a gas gives one; else the gravity and impurities."""
    composition = all("C1" in part for part in parts if "gravity" in part)
    names = _GAS if composition else ("gravity", *IMPURITIES)
    return {name: state[name] for name in names if name in state}


def read_output(form: Form, data: Data) -> Array:
    """The measured values of the form's output."""
    # A report may hold tables of other measurements too.
    some = any(table.has(form.output) for table in data.tables)
    return np.concatenate(
        [
            np.full(len(table.lines), np.nan)
            if some and not table.has(form.output)
            else _named(form, table, form.output)
            for table in data.tables
        ]
    )


def _named(form: Form, table: GasTable, name: str) -> Array:
    """A column under a form's own name. Only a unit or a reduced name gives it a meaning."""
    unit = form.spec.units.get(name)
    return table.values(name, unit, physical=form.is_z or bool(unit) or name in ("Ppr", "Tpr"))


def _named_inputs(form: Form, table: GasTable) -> dict[str, Array]:
    """A viscosity form's M and rho may also follow from the gas, P, T and Z."""
    derived = {}
    if form.spec.units.get("rho") == "g/cm3" and "M" in form.inputs:
        if not table.has("M") and (table.has("gravity") or table.has("C1")):
            derived["M"] = M_AIR * _analysis(table, [])["gravity"]
        if not table.has("rho") and table.has("P"):
            p, t, z = table.values("P"), table.values("T"), _z_for_density(table)
            mass = derived["M"] if "M" in derived else table.values("M")
            derived["rho"] = G_CM3_PER_LB_FT3 * density(p, t, z, mass)
    return {n: derived[n] if n in derived else _named(form, table, n) for n in form.inputs}


def _z_for_density(table: GasTable) -> Array:
    from zfit.model.loading import load_model

    if table.has("Z"):
        table.understood["rho"] = "computed from the measured Z"
        return table.values("Z")
    points = bind(dak := load_model("dak"), Data((table,)))
    table.understood["rho"] = "computed with the Z of dak, as none is measured"
    return dak.output_at(points)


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


def has_gas(table: GasTable) -> bool:
    """Whether a table says what its gas is."""
    return any(map(table.has, ("C1", "gravity", "M")))


def _analysis(table: GasTable, warnings: list[str]) -> dict[str, Array]:
    table.check_components()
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
    table: GasTable, prefer_rule: bool, need_mass: bool, warnings: list[str]
) -> dict[str, Array]:
    """What one table says of each row: reduced values, critical values, or the gas."""
    absolute = table.has("P") and table.has("T")
    by_rule = absolute and has_gas(table)
    if not (prefer_rule and by_rule):
        if table.has("Ppr") and table.has("Tpr"):
            names = ["Ppr", "Tpr", *(["P", "T"] if need_mass and absolute else [])]
        elif absolute and table.has("Ppc") and table.has("Tpc"):
            names = ["P", "T", "Ppc", "Tpc"]
        else:
            names = []
        if names:
            state = {name: table.values(name) for name in names}
            if need_mass and has_gas(table):
                state["M"] = M_AIR * _analysis(table, warnings)["gravity"]
            return state
    if not by_rule:
        raise _incomplete(table)
    return {"P": table.values("P"), "T": table.values("T"), **_analysis(table, warnings)}


def _incomplete(table: GasTable) -> InputError:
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
    asked = rule_for(model, rule_name) if rule_name else None
    # A model that was fitted under a chosen rule is evaluated under it.
    records = (model.provenance.get(key) for key in ("options", "start"))
    chosen = any(isinstance(record, dict) and record.get("rule") for record in records)
    prefer_rule = bool(asked or chosen or model.form.spec.rules) or model.has_own_rule
    parts = [_state(table, prefer_rule, need_mass, warnings) for table in data.tables]
    state = _joined(parts, data)
    ruled = np.repeat(["gravity" in part for part in parts], [len(t.lines) for t in data.tables])
    if asked and not ruled.any():
        raise needless("A rule needs P, T and a gravity or composition.", "rule")
    if model.has_own_rule and not ruled.all():
        warnings.append(model.own_rule_notice)
    columns = {name: state[name] for name in state if name not in _GAS}
    points = Points(columns, np.arange(len(data)))
    if ruled.any():
        gas = _gas_of(state, parts)
        rule = asked or _suitable_rule(model, gas, prefer_rule, warnings)
        _check_basis(model, rule, gas)
        first, columns["#gas"] = distinct_rows(list(gas.values()))
        distinct = {name: column[first] for name, column in gas.items()}
        gases = _apply_rule(rule, model, distinct, ruled, columns, data, warnings)
        points = replace(points, rule=rule)
        points = replace(points, gases=gases, analysis=distinct) if ruled.all() else points
    for name, critical, reduced in (("P", "Ppc", "Ppr"), ("T", "Tpc", "Tpr")):
        if critical in columns:
            given = columns.get(reduced, np.nan)
            columns[reduced] = np.where(np.isnan(given), columns[name] / columns[critical], given)
    return replace(points, warnings=tuple(warnings))


def rule_for(model: Model, name: str) -> Rule:
    """The rule of this name, if the model can take it."""
    if own := next((rule for rule in model.rules if rule.name == name), None):
        return own
    rule = named_rule(name)
    if model.has_own_rule and rule.name not in (own.name for own in model.rules):
        raise needless(f"{model.name} has a pseudo-critical rule of its own.", "rule")
    if rule.is_own and not model.has_own_rule:
        raise needless(f"The rule {rule.name} belongs to the model general alone.", "rule")
    return rule


def _suitable_rule(
    model: Model, gas: dict[str, Array], prefer_rule: bool, warnings: list[str]
) -> Rule:
    """The model's rule that uses most of what is known of the gas; failing those, the default."""
    composition = "C1" in gas
    if able := [rule for rule in model.rules if analysis.can_take(rule, gas, composition)]:
        return max(able, key=lambda rule: rule.basis == "composition")
    if model.rule and prefer_rule:
        return model.rule
    rule = analysis.default_rule(gas, composition)
    if model.rule:
        warnings.append(
            f"The model's rule {model.rule.name} cannot take these gases; {rule.name} was used."
        )
    return rule


def _check_basis(model: Model, rule: Rule, gas: dict[str, Array]) -> None:
    if rule.basis == "composition" and "C1" not in gas:
        cause = f"The rule {rule.name} needs a full composition, with C1."
        if model.has_own_rule:
            raise InputError(cause, "Give one.")
        raise InputError(cause, "Give one, or use {}.", Option("rule", "piper_1993_gravity"))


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
    distinct: dict[str, Array],
    ruled: Array,
    columns: dict[str, Array],
    data: Data,
    warnings: list[str],
) -> dict[str, Array]:
    """Adds Tpc, Ppc and M to the columns. Returns the distinct gases as the rule's inputs."""
    index = columns["#gas"]

    def where(mask: Array) -> str:
        return data.where(mask[index] & ruled)

    gases, remarks = analysis.rule_inputs(rule, distinct, where, model.has_tuned_rule)
    warnings += remarks
    tpc, ppc = rule.criticals(gases, model.coefficients)
    for name, value in (("Tpc", tpc), ("Ppc", ppc), ("M", rule.term("M", gases))):
        columns[name] = np.where(ruled, value[index], columns.get(name, np.nan))
    for limit, mask in rule.outside_range(gases).items():
        if (mask[index] & ruled).any():
            warnings.append(f"{where(mask)}: the gas is outside the range of {limit}.")
    known = ~np.any([np.isnan(column) for column in gases.values()], axis=0)
    if ((failed := known & np.isnan(tpc))[index] & ruled).any():
        warnings.append(f"{where(failed)}: the rule {rule.name} gives no positive Tpc and Ppc.")
    return gases


def label_positions(form: Form, labels: ArrayLike | None) -> Array:
    """Each label's position among the form's groups; NaN for an empty one."""
    what = form.spec.group_column
    if labels is None:
        raise InputError(
            f"This model has coefficients by {what}. Give the group: {', '.join(form.labels)}."
        )
    texts = np.asarray(labels).astype(object)
    positions = {"": np.nan} | {label: float(index) for index, label in enumerate(form.labels)}
    for text in set(map(str, texts.flat)) - positions.keys():
        raise InputError(
            f"The model has no coefficients for {what} {text!r}. {suggest(text, form.labels)}"
        )
    return np.array([positions[str(text)] for text in texts.flat]).reshape(texts.shape)

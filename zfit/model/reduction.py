"""From tables to Ppr and Tpr: as they are given, from given criticals, or through a rule."""

from dataclasses import replace
from itertools import chain

import numpy as np

from zfit.errors import InputError, Option, needless
from zfit.expressions.tape import Array, take
from zfit.gas import analysis
from zfit.gas.components import M_AIR
from zfit.gas.names import rule_in_words
from zfit.gas.rule import Rule
from zfit.model.domain import Domain
from zfit.model.names import opening
from zfit.model.points import Points, distinct_rows
from zfit.model.rule_choice import RuleChoice
from zfit.reading.data import Data
from zfit.reading.tables.quantity import Ledger
from zfit.reading.tables.questions import missing_state
from zfit.reading.tables.strays import refuse_stray_components
from zfit.reading.tables.table import Table
from zfit.templates.quantities import FRACTIONS, IMPURITIES, PLUS_PROPERTIES, USUAL_IMPURITIES

_BY_COMPOSITION = ("gravity", *FRACTIONS, *PLUS_PROPERTIES)
_BY_GRAVITY = ("gravity", *IMPURITIES)


class StateReader:
    """Takes the state and the gas from tables, and keeps the account and the warnings of that."""

    def __init__(self) -> None:
        self.ledger = Ledger()
        self.warnings: list[str] = []

    def read(self, table: Table, *names: str) -> dict[str, Array]:
        """Some quantities, in their standard units."""
        return {name: self.ledger.take(table.quantity(name)) for name in names}

    def gas(self, table: Table) -> dict[str, Array]:
        """The gravity, with the composition if there is one, or else with the impurities."""
        refuse_stray_components(table)
        is_composition = table.has("C1")
        if is_composition:
            # The account names the composition first.
            self.read(table, *filter(table.has, FRACTIONS))
        names = _BY_COMPOSITION if is_composition else _BY_GRAVITY
        gas = self.read(table, *filter(table.has, names))
        if "gravity" not in gas and table.has("M"):
            gas["gravity"] = self.read(table, "M")["M"] / M_AIR
        if not is_composition:
            analysis.check_impurities(gas, table.where)
            return gas
        gas, warnings = analysis.normalise(gas, table.where)
        self.warnings += warnings
        return gas

    def mass_and_impurities(self, table: Table) -> dict[str, Array]:
        """What the density and the viscosity need of the gas."""
        gas = self.gas(table)
        impurities = {name: gas[name] for name in USUAL_IMPURITIES if name in gas}
        return {"M": M_AIR * gas["gravity"], **impurities}

    def state(self, table: Table, prefer_rule: bool, need_mass: bool) -> dict[str, Array]:
        """What one table says of each row: reduced values, critical values, or the gas."""
        suits_a_rule = table.has("P", "T") and table.has_gas
        given = () if prefer_rule and suits_a_rule else _reduced_names(table, need_mass)
        if not given:
            if not suits_a_rule:
                raise missing_state(table)
            return self.read(table, "P", "T") | self.gas(table)
        state = self.read(table, *given)
        if need_mass and table.has_gas:
            state |= self.mass_and_impurities(table)
        return state

    def finish(self, points: Points) -> Points:
        """The points, with the account of their reading and all the warnings."""
        account = self.ledger.account()
        return replace(points, account=account, warnings=(*account.remarks, *self.warnings))


def _reduced_names(table: Table, need_mass: bool) -> tuple[str, ...]:
    """The columns that give Ppr and Tpr without a rule; none if the table lacks them."""
    if table.has("Ppr", "Tpr"):
        return ("Ppr", "Tpr", "P", "T") if need_mass and table.has("P", "T") else ("Ppr", "Tpr")
    if table.has("P", "T", "Ppc", "Tpc"):
        return ("P", "T", "Ppc", "Tpc")
    return ()


def end_to_end(parts: list[dict[str, Array]], data: Data) -> dict[str, Array]:
    """The columns of each table, joined. A component that a table does not list is absent."""
    columns = {}
    for name in dict.fromkeys(chain.from_iterable(parts)):
        filler = 0.0 if name in FRACTIONS else np.nan
        pieces = [
            part[name] if name in part else np.full(len(table), filler)
            for part, table in zip(parts, data.tables, strict=True)
        ]
        columns[name] = np.concatenate(pieces)
    return columns


def points_of(parts: list[dict[str, Array]], data: Data) -> Points:
    """The states of the tables as points, with their gases told apart and no rule applied."""
    state = end_to_end(parts, data)
    # The viscosity needs the usual impurities at each point, whatever gives Ppr and Tpr.
    by_point = [name for name in state if name not in _BY_COMPOSITION or name in USUAL_IMPURITIES]
    columns = {name: state[name] for name in by_point}
    points = Points(columns, np.arange(len(data)))
    with_gas = [part for part in parts if "gravity" in part]
    if not with_gas:
        return points
    # A composition serves only if every table that has a gas gives one.
    names = _BY_COMPOSITION if all("C1" in part for part in with_gas) else _BY_GRAVITY
    gas = {name: state[name] for name in names if name in state}
    first_rows, gas_numbers = distinct_rows(list(gas.values()))
    return replace(points, analysis=take(gas, first_rows), gas=gas_numbers)


def reduce(
    reader: StateReader, data: Data, rules: RuleChoice, rule_name: str | None, need_mass: bool
) -> Points:
    """Every row with its Ppr and Tpr, or NaN. ``need_mass`` adds P, T and M if they are given."""
    asked = rules.named(rule_name) if rule_name else None
    prefer_rule = bool(asked) or rules.preferred or rules.is_own
    parts = [reader.state(table, prefer_rule, need_mass) for table in data.tables]
    by_rule = data.by_row(["gravity" in part for part in parts])
    if asked and not by_rule.any():
        raise needless("A rule needs P, T and a gravity or composition.", "rule")
    if rules.is_own and not by_rule.all():
        reader.warnings.append(rules.own_rule_notice)

    points = points_of(parts, data)
    if by_rule.any():
        points = apply_rule(reader, data, points, rules, asked, by_rule)
    return _with_reduced_values(points)


def apply_rule(
    reader: StateReader,
    data: Data,
    points: Points,
    rules: RuleChoice,
    asked: Rule | None,
    by_rule: Array,
) -> Points:
    """The points with Tpc, Ppc and M, on the rows that are reduced ``by_rule``."""
    rule = asked or rules.suited_to(points.analysis)
    if not asked and rules.rules and rule not in rules.rules:
        reader.warnings.append(
            f"The model was made with {rule_in_words(rules.rules[0].name)}, which cannot take "
            f"these gases; {rule_in_words(rule.name)} was used."
        )
    _require_composition(rules, rule, points)

    def rows_of(gases: Array) -> Array:
        return np.asarray(gases[points.gas] & by_rule)

    def where(gases: Array) -> str:
        return data.where(rows_of(gases))

    inputs, warnings = analysis.rule_inputs(rule, points.analysis, where, rules.is_tuned)
    reader.warnings += warnings
    tpc, ppc = rule.criticals(inputs, rules.coefficients)
    for limit, outside in Domain(rule=rule).rule_breaches(inputs).items():
        if rows_of(outside).any():
            reader.warnings.append(f"{where(outside)}: the gas is outside the range of {limit}.")
    is_complete = ~np.isnan(list(inputs.values())).any(axis=0)
    failed = is_complete & np.isnan(tpc)
    if rows_of(failed).any():
        reader.warnings.append(
            f"{where(failed)}: {rule_in_words(rule.name)} gives no positive Tpc and Ppc."
        )

    columns = dict(points.columns)
    for name, by_gas in (("Tpc", tpc), ("Ppc", ppc), ("M", rule.term("M", inputs))):
        columns[name] = np.where(by_rule, by_gas[points.gas], columns.get(name, np.nan))
    if not by_rule.all():
        return replace(points, columns=columns, rule=rule, analysis={})
    return replace(points, columns=columns, rule=rule, rule_inputs=inputs)


def _require_composition(rules: RuleChoice, rule: Rule, points: Points) -> None:
    if rule.basis != "composition" or points.has_composition:
        return
    cause = f"{opening(rule_in_words(rule.name))} needs a full composition, with C1."
    if rules.is_own:
        raise InputError(cause, "Give one.")
    raise InputError(cause, "Give one, or use {}.", Option("rule", "piper_1993_gravity"))


def _with_reduced_values(points: Points) -> Points:
    """Ppr and Tpr from the criticals, wherever the data do not give them outright."""
    columns = dict(points.columns)
    for absolute, critical, reduced in (("P", "Ppc", "Ppr"), ("T", "Tpc", "Tpr")):
        if critical in columns:
            given = columns.get(reduced, np.nan)
            computed = columns[absolute] / columns[critical]
            columns[reduced] = np.where(np.isnan(given), computed, given)
    return replace(points, columns=columns)

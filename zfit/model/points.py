"""Rows of data as a model sees them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from zfit.errors import InputError
from zfit.expressions.tape import Array, take
from zfit.gas.analysis import rule_inputs
from zfit.gas.names import rule_in_words
from zfit.gas.rule import Rule
from zfit.model.names import opening
from zfit.reading.tables.quantity import Account
from zfit.templates.form import Values
from zfit.templates.intervals import Interval, span_of

_PER_POINT = ("gas", "member", "other_gas", "measured", "sigma", "sample", "gas_sample")


def _not_known() -> Any:
    return field(default_factory=lambda: np.empty(0, int))


@dataclass(frozen=True)
class Points:
    """Some rows of the data. An array with a value for each point is empty if it is not known.

    Attributes
    ----------
    columns
        The form's inputs and whatever else is known: P, T, Ppc, Tpc and M, in field units.
    rows
        Each point's position in the data.
    analysis, gas
        If every row gives its gas: what is known of each distinct gas, and which is each point's.
    rule, rule_inputs
        The rule that gave Tpc and Ppc, and the distinct gases as it takes them.
    member, other_gas
        Under a model with several members: the one that answers for each point, or -1; and
        whether the point gives a gas that is not that member's.
    measured, sigma
        The measured output, and its uncertainty.
    sample, gas_sample
        The number of each point's sample, and of its gas sample. They differ where there is only
        one gas, or other folds were asked for.
    """

    columns: Mapping[str, Array]
    rows: Array
    analysis: Mapping[str, Array] = field(default_factory=dict)
    gas: Array = _not_known()
    rule: Rule | None = None
    rule_inputs: Mapping[str, Array] = field(default_factory=dict)
    member: Array = _not_known()
    other_gas: Array = _not_known()
    measured: Array = _not_known()
    sigma: Array = _not_known()
    sample: Array = _not_known()
    gas_sample: Array = _not_known()
    account: Account = Account()
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def has_composition(self) -> bool:
        """Whether every gas is known by a full composition."""
        return "C1" in self.analysis

    def take(self, rows: Any) -> Points:
        """Some of the points."""
        known = {name: getattr(self, name) for name in _PER_POINT if len(getattr(self, name))}
        columns = take(self.columns, rows)
        return replace(self, columns=columns, rows=self.rows[rows], **take(known, rows))

    def thinned(self, most: int) -> Points:
        """Evenly spaced points, no more than about so many."""
        return self.take(slice(None, None, len(self) // most + 1))

    def with_columns(self, **columns: Array) -> Points:
        """The points, with some columns added or replaced."""
        return replace(self, columns={**self.columns, **columns})

    def under(self, rule: Rule | None) -> Points:
        """The points reduced by another rule, if they give their gas. NaN where it cannot be."""
        if rule is None or not self.analysis:
            return self
        if self.rule and self.rule.name == rule.name:
            return self
        if rule.basis == "composition" and not self.has_composition:
            name = opening(rule_in_words(rule.name))
            raise InputError(f"{name} needs a full composition, with C1. Give one.")
        inputs, _ = rule_inputs(rule, self.analysis, lambda _: "The gas", tuned=True)
        return replace(self, rule=rule, rule_inputs=inputs).reduced(rule, {})

    def reduced(self, rule: Rule, values: Values) -> Points:
        """The points reduced again, with other values for the coefficients of their rule."""
        tpc, ppc = rule.criticals(self.rule_inputs, values)
        tpc, ppc = tpc[self.gas], ppc[self.gas]
        p, t = self.columns["P"], self.columns["T"]
        return self.with_columns(Tpc=tpc, Ppc=ppc, Tpr=t / tpc, Ppr=p / ppc)

    def at_pressure(self, p: Array) -> Points:
        """The same gases and temperatures, at other pressures."""
        if "Ppr" not in self.columns:
            return self.with_columns(P=p)
        return self.with_columns(P=p, Ppr=self.columns["Ppr"] * p / self.columns["P"])

    def with_gas(self) -> dict[str, Array]:
        """The columns, with each point's gas beside them."""
        by_gas = {**self.analysis, **self.rule_inputs}
        return {**take(by_gas, self.gas), **self.columns}

    def extent(self, names: tuple[str, ...]) -> dict[str, Interval]:
        """The smallest box that holds the points."""
        return {name: span_of(self.columns[name]) for name in names}


def distinct_rows(columns: list[Array]) -> tuple[Array, Array]:
    """The first row of each distinct combination of values, and each row's combination."""
    combination = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        levels, level = np.unique(column, return_inverse=True)
        if len(levels) > 1:
            combination = np.unique(combination * len(levels) + level, return_inverse=True)[1]
    return np.unique(combination, return_index=True)[1], combination

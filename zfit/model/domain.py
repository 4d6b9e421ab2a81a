"""Where a model holds: which states, which gases, and the range of its rule.

Evaluation, the warnings and every export ask this one object, so they cannot disagree.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from zfit.expressions.graph import Node, number, substitute
from zfit.expressions.tape import Array, Columns, Program, length
from zfit.gas.rule import Rule
from zfit.model.limits import Limit, widened, with_margin
from zfit.templates.form import Form, Values
from zfit.templates.groups import Box, inside
from zfit.templates.intervals import Interval
from zfit.templates.quantities import IMPURITIES, REDUCED

# A point that was inside stays inside after a change of unit has rounded it.
SLACK = 1e-9
# A new gas at the pressures and temperatures of a fit has a Ppr and a Tpr of its own.
_REDUCED_MARGIN = 0.02
Breaches = dict[Limit, Array]


@dataclass(frozen=True)
class Domain:
    """Limits on the ``state`` and on the ``gas``, by the name of each quantity.

    ``terms`` give those quantities of the state that are no inputs, as expressions of the inputs.
    The limits of a published ``rule`` give way to those of the gases that a model was fitted to.
    """

    state: Box = field(default_factory=dict)
    terms: Mapping[str, Node] = field(default_factory=dict)
    gas: Box = field(default_factory=dict)
    rule: Rule | None = None

    @cached_property
    def rule_limits(self) -> tuple[Limit, ...]:
        """All that the steps of the rule declare."""
        steps = self.rule.spec.steps if self.rule else []
        return tuple(
            Limit(term, with_margin(term, span), step.name)
            for step in steps
            for term, span in step.range.items()
        )

    @property
    def binding_rule_limits(self) -> tuple[Limit, ...]:
        """Those that put a gas out of range."""
        is_own = self.rule is not None and self.rule.is_own
        return self.rule_limits if is_own or not self.gas else ()

    def covers(self, columns: Columns) -> Array:
        """Which rows are in range, judged by the columns at hand."""
        return none_of(self.breaches(columns), length(columns))

    def breaches(self, columns: Columns) -> Breaches:
        """For each limit, the rows that break it."""
        return self.state_breaches(columns) | self.gas_breaches(columns)

    def state_breaches(self, columns: Columns) -> Breaches:
        """A row that lacks an input breaks that input's limit."""
        if self.terms:
            columns = {**columns, **dict(zip(self.terms, self._terms(columns), strict=True))}
        return _outside(self.state, columns)

    def gas_breaches(self, columns: Columns) -> Breaches:
        """None at all, if the columns do not give the gas."""
        breaches = _outside(self.gas, columns)
        if self.binding_rule_limits and "gravity" in columns:
            breaches |= self.rule_breaches(columns)
        return breaches

    def rule_breaches(self, gases: Columns) -> Breaches:
        """Only the limits that some gas breaks. A component that is not given is absent."""
        if self.rule is None:
            return {}
        absent = np.zeros(length(gases))
        inputs = {name: gases.get(name, absent) for name in self.rule.inputs}
        breaches = {}
        for limit in self.rule_limits:
            value = self.rule.term(limit.term, inputs)
            outside = np.isfinite(value) & ~limit.span.contains(value, SLACK)
            if outside.any():
                breaches[limit] = outside
        return breaches

    @cached_property
    def _terms(self) -> Program:
        return Program(list(self.terms.values()))


def correlation_domain(form: Form, values: Values, limits: Box, rule: Rule | None) -> Domain:
    """The domain that a model's ``limits`` stand for."""
    piece = form.pieces[0]
    coefficients = {key: number(values[name]) for key, name in piece.names.items()}
    terms = {
        name: substitute(piece.terms[name], coefficients) for name in piece.terms if name in limits
    }
    state = {name: limits.get(name, Interval()) for name in (*form.inputs, *terms)}
    gas = {name: span for name, span in limits.items() if name not in state}
    if rule and not gas.keys().isdisjoint(rule.inputs):
        # A fit whose rule has no term for a component has seen no gas that holds it.
        unseen = sorted(set(IMPURITIES) - set(rule.inputs))
        gas |= dict.fromkeys(unseen, Interval(0, 0))
        for name in set(REDUCED) & limits.keys():
            state[name] = widened(limits[name], _REDUCED_MARGIN)
    gas = {name: with_margin(name, span) for name, span in gas.items()}
    return Domain(state, terms, gas, rule)


def none_of(breaches: Mapping[Any, Array], size: int) -> Array:
    """Which of so many rows break no limit."""
    inside = np.ones(size, bool)
    for rows in breaches.values():
        inside &= ~rows
    return inside


def _outside(box: Box, columns: Columns) -> Breaches:
    return {
        Limit(name, span): ~inside({name: span}, columns, SLACK)
        for name, span in box.items()
        if name in columns
    }

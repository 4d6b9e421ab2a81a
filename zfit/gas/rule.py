"""A pseudo-critical rule: steps that lead from a gas analysis to Tpc and Ppc."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal

import numpy as np
from pydantic import Field

from zfit.errors import InputError, require_choice
from zfit.expressions.graph import Node, symbol
from zfit.expressions.kernel import compile_kernel
from zfit.expressions.parser import resolve
from zfit.expressions.tape import Array, Columns, Program, length
from zfit.templates.quantities import FRACTIONS, PLUS_PROPERTIES
from zfit.templates.schema import Coefficient, Name, Range, Spec

# Sets a rule's coefficients apart from the form's wherever both are listed.
PREFIX = "rule."


class StepSpec(Spec):
    """Named terms. They may use the inputs and every term of an earlier step."""

    name: str
    role: str = "mixture"
    family: str = ""
    title: str = ""
    citation: str = ""
    cautions: list[str] = []
    range: Range = {}
    terms: dict[Name, str] = Field(max_length=200)
    coefficients: dict[Name, Coefficient] = Field(default={}, max_length=100)


class RuleSpec(Spec):
    """A whole rule, as a model file holds it."""

    name: str
    basis: Literal["gravity", "composition"]
    inputs: list[Name]
    steps: list[StepSpec] = Field(min_length=1, max_length=12)


class Rule:
    """Gives Tpc in degR, Ppc in psia and the molar mass, with exact derivatives."""

    def __init__(self, spec: RuleSpec) -> None:
        self.spec, self.name, self.basis = spec, spec.name, spec.basis
        self.inputs = tuple(spec.inputs)
        # Trained together with one form, and of no use to another.
        self.is_own = any(step.family == "own" for step in spec.steps)
        for name in self.inputs:
            require_choice("rule input", name, ["gravity", *FRACTIONS, *PLUS_PROPERTIES])
        self.coefficients = {
            PREFIX + name: given for step in spec.steps for name, given in step.coefficients.items()
        }
        self.values = {name: given.value for name, given in self.coefficients.items()}
        self.terms: dict[str, Node] = {}
        self._programs: dict[str, Program] = {}
        for step in spec.steps:
            known = {name: symbol(name) for name in (*self.inputs, *step.coefficients)}
            earlier = {f"{n}_in": self.terms[n] for n in ("Tpc", "Ppc") if n in self.terms}
            try:
                self.terms.update(resolve(step.terms, {**self.terms, **earlier, **known}))
            except InputError as error:
                raise error.at(f"The rule {step.name}") from None
        ranged = [name for step in spec.steps for name in step.range]
        for name in ("Tpc", "Ppc", "M", *ranged):
            if name not in self.terms:
                raise InputError(f"rule: it does not define {name}. Add that term.")

    def __reduce__(self) -> tuple[Any, ...]:
        return Rule, (self.spec,)

    def __eq__(self, other: object) -> bool:
        return other is self or (
            isinstance(other, Rule) and self.spec.plain() == other.spec.plain()
        )

    def __hash__(self) -> int:
        return hash(self.name)

    def criticals(self, gases: Columns, values: Mapping[str, float]) -> tuple[Array, Array]:
        """Tpc and Ppc of each gas, NaN where either is not positive."""
        tpc, ppc = (
            np.broadcast_to(part, length(gases))
            for part in self._criticals(self._bind(gases, values))
        )
        sound = (tpc > 0) & (ppc > 0)
        return np.where(sound, tpc, np.nan), np.where(sound, ppc, np.nan)

    def gradient(
        self, gases: Columns, values: Mapping[str, float], names: tuple[str, ...]
    ) -> tuple[Array, Array]:
        """Derivatives of Tpc and of Ppc: one row for each coefficient named."""
        bound = self._bind(gases, values)
        local_names = tuple(name.removeprefix(PREFIX) for name in names)
        result = np.empty((2, len(names), length(gases)))
        for part, term in zip(result, ("Tpc", "Ppc"), strict=True):
            kernel = compile_kernel(self.terms[term], None, "", (0.0, 0.0))
            for row, slope in enumerate(kernel.gradient(bound, part, local_names)):
                part[row] = slope
        return result[0], result[1]

    def term(self, name: str, gases: Columns) -> Array:
        """One named term of the published rule, for each gas."""
        if name not in self._programs:
            self._programs[name] = Program([self.terms[name]])
        (value,) = self._programs[name](self._bind(gases, {}))
        return np.broadcast_to(value, length(gases))

    @cached_property
    def _criticals(self) -> Program:
        return Program([self.terms["Tpc"], self.terms["Ppc"]])

    def _bind(self, gases: Columns, values: Mapping[str, float]) -> dict[str, Any]:
        coefficients = {
            name.removeprefix(PREFIX): np.float64(values.get(name, published))
            for name, published in self.values.items()
        }
        return {**gases, **coefficients}

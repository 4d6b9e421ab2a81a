"""The ordinary kind of model: a form with values for its coefficients, published or tuned."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from zfit.errors import InputError, ZfitWarning, needless
from zfit.expressions.tape import Array, Columns
from zfit.gas.rule import Rule
from zfit.model import binding
from zfit.model.arguments import as_columns
from zfit.model.domain import Domain, correlation_domain, none_of
from zfit.model.file import ModelSpec, PredictionInterval
from zfit.model.gas_doubts import gas_doubts
from zfit.model.interface import AnyModel, Check, Member
from zfit.model.names import model_in_words
from zfit.model.point_intervals import ErrorBudget
from zfit.model.points import Points
from zfit.model.rule_choice import RuleChoice
from zfit.model.small_calls import SmallCalls
from zfit.model.standard_units import in_standard_units, rescaled, scales_of, units_as_written
from zfit.reading.data import Data
from zfit.templates.form import Form, roles_of, z_and_cgp
from zfit.templates.groups import inside
from zfit.templates.intervals import Interval, describe_box
from zfit.templates.quantities import REDUCED


class Frozen(dict[str, Any]):
    """A dictionary that cannot be changed, and can still be pickled and written as JSON."""

    def _refuse(self, *args: Any, **kwargs: Any) -> Any:
        raise TypeError("This mapping is read-only. Change a copy: dict(mapping).")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return Frozen, (dict(self),)


@dataclass(frozen=True, repr=False)
class Correlation(AnyModel):
    """A form, its coefficients, a range, and optionally a pseudo-critical rule."""

    name: str
    # The form and the rule keep their published values.
    form: Form
    coefficients: Mapping[str, float]
    range: Mapping[str, Interval]
    rule: Rule | None = None
    prediction_interval: PredictionInterval | None = None
    provenance: Mapping[str, Any] = field(default_factory=dict)
    # One of these takes the place of the rule where the data suit it better.
    spare_rules: tuple[Rule, ...] = ()

    def __post_init__(self) -> None:
        for key in ("coefficients", "range", "provenance"):
            object.__setattr__(self, key, Frozen(getattr(self, key)))
        unknown = self.coefficients.keys() - self.declared_values
        missing = self.form.values.keys() - self.coefficients
        if unknown or missing:
            raise InputError(f"coefficients: {min(unknown | missing)} does not match the form.")
        of_gas = [name for rule in self.rules for name in rule.inputs]
        unknown = self.range.keys() - {*self.form.inputs, *self.form.spec.terms, *of_gas}
        if unknown:
            raise InputError(f"range: {min(unknown)} is not an input.")
        if self.rule and not self.form.uses_rule:
            raise InputError("rule: only a form of Ppr or Tpr can have one.")

    def __repr__(self) -> str:
        if not self.has_pedigree:
            return f"<Model {self.name}: {roles_of(self.form)}>"
        rule = f", rule {self.rule.name}" if self.rule else ""
        return f"<Model {self.name}: {describe_box(self.range) or 'no stated range'}{rule}>"

    # What it is.

    @property
    def declared_values(self) -> dict[str, float]:
        """The published coefficients of the form and of the rule."""
        return {**self.form.values, **(self.rule.values if self.rule else {})}

    @property
    def is_tuned(self) -> bool:
        """Whether it came from a fit, as opposed to a paper or a first guess."""
        return bool(self.provenance.get("tuned") or self.form.spec.seen)

    @property
    def has_pedigree(self) -> bool:
        """Whether the coefficients were published or fitted, as opposed to a first guess."""
        return bool(self.form.spec.citation or self.provenance or self.is_tuned)

    def was_tuned_on(self, sources: Iterable[tuple[str, str]]) -> bool:
        """Whether any of these files, by name and checksum, is among the training data."""
        trained = str(self.provenance.get("data")) if self.provenance.get("tuned") else ""
        return any(digest in trained for _, digest in sources)

    @cached_property
    def domain(self) -> Domain:
        """Where it holds."""
        return correlation_domain(self.form, self.coefficients, self.range, self.rule)

    @property
    def spec(self) -> ModelSpec:
        """What its file holds."""
        return ModelSpec(
            name=self.name,
            form=self.form.spec,
            rule=self.rule.spec if self.rule else None,
            spare_rules=[rule.spec for rule in self.spare_rules],
            coefficients=dict(self.coefficients),
            range=dict(self.range),
            interval=self.prediction_interval,
            provenance=dict(self.provenance),
        )

    def revalued(self, values: Mapping[str, float]) -> Self:
        """With other values for some coefficients, and without what was known of the old ones."""
        coefficients = {**self.coefficients, **values}
        if coefficients == self.coefficients:
            return self
        provenance: dict[str, Any] = {}
        if self.has_pedigree:
            provenance = {"tuned": ["given"], "seen": self.provenance.get("seen", [])}
        if self.rule and self.rule_choice.preferred:
            provenance["start"] = {"rule": self.rule.name}
        name = f"{self.name.removesuffix('_changed')}_changed" if provenance else self.name
        return replace(
            self,
            name=name,
            coefficients=coefficients,
            prediction_interval=None,
            provenance=provenance,
        )

    # Its rules.

    @property
    def rules(self) -> tuple[Rule, ...]:
        """The rule, if there is one, and the spares."""
        return (self.rule, *self.spare_rules) if self.rule else ()

    @cached_property
    def rule_choice(self) -> RuleChoice:
        """A model that was fitted under a chosen rule is evaluated under it."""
        records = [self.provenance.get("options"), self.provenance.get("start")]
        was_chosen = any(isinstance(record, dict) and record.get("rule") for record in records)
        preferred = was_chosen or bool(self.form.spec.rules)
        return RuleChoice(self.name, self.rules, self.coefficients, preferred)

    @cached_property
    def has_own_rule(self) -> bool:
        """Whether its Ppr and Tpr are its own, so that no published rule gives them."""
        return self.rule_choice.is_own

    def under(self, rule: Rule | None) -> Self:
        """The model with just this rule. With None, as it is."""
        if rule is None:
            return self
        known = (*self.form.inputs, *self.form.spec.terms, *rule.inputs)
        limits = {name: span for name, span in self.range.items() if name in known}
        return replace(self, rule=rule, spare_rules=(), range=limits)

    def takes_rule(self, name: str | None) -> bool:
        if self.has_own_rule:
            return any(rule.name == name for rule in self.rules)
        return self.form.uses_rule

    def with_rule(self, name: str) -> Self:
        if not self.form.uses_rule:
            raise needless(f"{self.name} does not take Ppr or Tpr.", "rule")
        return self.under(self.rule_choice.named(name))

    # On a table.

    @property
    def output(self) -> str:
        return self.form.output

    @property
    def gives_z(self) -> bool:
        return self.form.gives_z

    @cached_property
    def standard(self) -> Correlation:
        scales = None if self.form.is_standard else scales_of(self.form)
        if scales is None:
            return self
        form = in_standard_units(self.form, scales)
        return replace(self, form=form, range=rescaled(self.range, scales))

    @property
    def works_from_gas(self) -> bool:
        """Whether P, T and the inputs of its rule are all that it needs."""
        return bool(self.rule and set(self.inputs) <= {*REDUCED, "P", "T", *self.rule.inputs})

    def for_data(self, data: Data) -> Correlation:
        """The model with the units of these data, for each input that states none.

        Its coefficients then mean what they did, and data in other units are converted.
        """
        units = {} if self.is_tuned else units_as_written(self.form, data)
        model = self
        if units:
            model = replace(self, form=self.form.changed(units={**self.form.spec.units, **units}))
        # A rule works in standard units, and shares P, T and the gas with the form.
        return model if set(REDUCED).isdisjoint(self.inputs) else model.standard

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.form.inputs

    @property
    def group_column(self) -> str | None:
        return self.form.spec.group_column

    @property
    def base(self) -> Self:
        return self

    def members(self) -> tuple[Member, ...]:
        return (Member(self, self.domain),)

    def bind(self, data: Data, rule: str | None = None, need_mass: bool = False) -> Points:
        return binding.bind(self.form, self.rule_choice, data, rule, need_mass)

    def output_at(self, points: Points) -> Array:
        return self.form.solve(points.columns, self.coefficients)[0]

    def cgp_at(self, points: Points) -> Array:
        return z_and_cgp(self.form, points.columns, self.coefficients)[1]

    def error_budget(self, points: Points, output: Array) -> ErrorBudget | None:
        interval = self.prediction_interval
        return ErrorBudget(interval.half_width, relative=interval.relative) if interval else None

    def check(self, points: Points, output: Array) -> Check:
        check = self.check_columns(points.with_gas(), output, points.rule)
        is_untuned_own_rule = self.has_own_rule and not self.provenance.get("tuned")
        return replace(check, doubts={**check.doubts, **gas_doubts(points, is_untuned_own_rule)})

    def check_columns(self, columns: Columns, output: Array, rule: Rule | None = None) -> Check:
        """``check``, for the form's inputs and any part of the gas, as that rule reduced it."""
        has_inputs = inside(dict.fromkeys(self.form.columns, Interval()), columns)
        domain = self.domain if rule == self.rule else replace(self.domain, rule=rule)
        breaches = domain.breaches(columns)
        # Those of the rule were warned of with their lines, as it was applied.
        of_model = {limit: rows for limit, rows in breaches.items() if not limit.step}
        broken = [str(limit) for limit, rows in of_model.items() if (rows & has_inputs).any()]
        outside = ~none_of(of_model, len(output))
        doubts = {
            f"outside the range of {model_in_words(self.name)} ({', '.join(broken)})": outside,
            "without a solution": np.isnan(output),
            "with a Z that is not positive": (output <= 0) & (self.output == "Z"),
        }
        return Check(has_inputs, breaches, doubts)

    # On numbers.

    def at_own_inputs(
        self,
        inputs: Mapping[str, ArrayLike],
        group: ArrayLike | None = None,
        by: str | None = None,
        stacklevel: int = 3,
    ) -> Any:
        """The output, or that and its derivative ``by`` an input. Ppr and Tpr are of its rule.

        What is doubtful becomes one warning, at that ``stacklevel``.
        """
        if len(inputs) == len(self.form.inputs):
            quick = self._small_calls.at(list(map(inputs.get, self.form.inputs)), by)
            if quick is not None:
                return quick
        columns, shape = as_columns(self.name, self.form, inputs, group)
        output, root = self.form.solve(columns, self.coefficients)
        # The full check is for the few calls that need its words.
        is_sound = self.domain.covers(columns) & (output > (0 if self.form.is_z else -np.inf))
        warning = "" if is_sound.all() else self.check_columns(columns, output).warning
        if warning:
            warnings.warn(warning, ZfitWarning, stacklevel=stacklevel)
        if by is None:
            return output.reshape(shape)[()]
        (slope,) = self.form.gradient(columns, self.coefficients, root, (by,))
        return output.reshape(shape)[()], slope.reshape(shape)[()]

    @cached_property
    def _small_calls(self) -> SmallCalls:
        return SmallCalls(self.form, self.coefficients, self.domain)

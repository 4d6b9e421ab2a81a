"""A correlation that is ready to use, whether published or tuned."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from zfit.errors import InputError, ZfitWarning, require_choice
from zfit.expressions.tape import Array, Columns
from zfit.files import (
    Source,
    Target,
)
from zfit.gas.analysis import TRACE
from zfit.gas.components import IMPURITIES
from zfit.gas.rule import PREFIX, Rule
from zfit.model import binding
from zfit.model.arguments import as_columns
from zfit.model.evaluable import Exportable, count_points
from zfit.model.file import (
    ModelSpec,
    PredictionInterval,
    write_model,
)
from zfit.model.points import Points
from zfit.model.rule_choice import RuleChoice
from zfit.model.small_calls import SmallCalls
from zfit.reading.data import Data
from zfit.templates.form import Form, equation_lines
from zfit.templates.groups import LABEL, inside
from zfit.templates.intervals import Interval, describe_box

if TYPE_CHECKING:
    from zfit.model.one_gas import Gas

# A point that was inside stays inside after a change of unit has rounded it.
RANGE_SLACK = 1e-9


class Frozen(dict[str, Any]):
    """A dictionary that cannot be changed, and can still be pickled and written as JSON."""

    def _refuse(self, *args: Any, **kwargs: Any) -> Any:
        raise TypeError("This mapping is read-only. Change a copy: dict(mapping).")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return Frozen, (dict(self),)


@dataclass(frozen=True, repr=False)
class Model(Exportable):
    """A form, its coefficients, a range, and optionally a pseudo-critical rule.

    Attributes
    ----------
    name, coefficients
        The coefficients are those in use, by name. A rule's start with ``rule.``.
    range
        The span of each input, and of the gases, that it holds for.
    provenance
        The data, options and statistics that it came from.
    """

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
        known = {**self.form.values, **(self.rule.values if self.rule else {})}
        if odd := (self.coefficients.keys() - known) | (
            self.form.values.keys() - self.coefficients
        ):
            raise InputError(f"coefficients: {min(odd)} does not match the form.")
        of_gas = [name for rule in self.rules for name in rule.inputs]
        limited = [*self.form.inputs, *self.form.spec.terms, *of_gas]
        if odd := self.range.keys() - limited:
            raise InputError(f"range: {min(odd)} is not an input.")
        if self.rule and not self.form.is_z:
            raise InputError("rule: only a form for Z from Ppr and Tpr can have one.")

    def __repr__(self) -> str:
        rule = f", rule {self.rule.name}" if self.rule else ""
        return f"<Model {self.name}: {describe_box(self.range) or 'no stated range'}{rule}>"

    def _repr_html_(self) -> str:
        from zfit.report.page import model_fragment

        return model_fragment(self)

    @property
    def equation(self) -> str:
        """The equation, as text."""
        return "\n".join(equation_lines(self.form.spec))

    @property
    def has_tuned_rule(self) -> bool:
        """Whether the pseudo-critical rule differs from the published one."""
        return any(name.startswith(PREFIX) for name in self.coefficients)

    @property
    def rules(self) -> tuple[Rule, ...]:
        """The rule, if there is one, and the spares."""
        return (self.rule, *self.spare_rules) if self.rule else ()

    @cached_property
    def has_own_rule(self) -> bool:
        """Whether its Ppr and Tpr are its own, so that no published rule gives them."""
        return self.has_tuned_rule or any(rule.is_own for rule in self.rules)

    @property
    def own_rule_notice(self) -> str:
        """What to say where reduced values reach a model that has its own."""
        return (
            f"The Ppr and Tpr of {self.name} are those of its own pseudo-critical rule; with any "
            "other rule's, its Z is wrong. Give P, T and the gas instead."
        )

    def under(self, rule: Rule | None) -> Model:
        """The model with just this rule. With None, as it is."""
        if rule is None:
            return self
        known = (*self.form.inputs, *self.form.spec.terms, *rule.inputs)
        box = {name: span for name, span in self.range.items() if name in known}
        return replace(self, rule=rule, spare_rules=(), range=box)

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

    def z(self, ppr: ArrayLike, tpr: ArrayLike, *, group: ArrayLike | None = None) -> Any:
        """Z at pseudo-reduced pressures and temperatures.

        Parameters
        ----------
        ppr, tpr
            P/Ppc and T/Tpc, from absolute pressures and temperatures. Arrays broadcast.
        group
            The label, for a model fitted by a column.

        Returns
        -------
        float or ndarray
            NaN marks no solution. Points outside the range are computed, with one warning.

        Examples
        --------
        >>> print(round(zfit.load("dak").z(2.0, 1.5), 5))
        0.82147
        """
        if not self.form.is_z:
            raise InputError(
                f"{self.name} gives {self.form.output} from {', '.join(self.form.inputs)}. "
                "Use predict() with those names."
            )
        return self._predict({"Ppr": ppr, "Tpr": tpr}, group)

    def for_gas(
        self,
        gas: Mapping[str, float | str],
        *,
        rule: str | None = None,
        group: str | None = None,
        p_unit: str = "psia",
        t_unit: str = "degF",
        units: str = "field",
        viscosity: Model | Source = "lge",
        standard_p: str = "14.696 psia",
        standard_t: str = "60 degF",
    ) -> Gas:
        """The model bound to one gas, for quick calls by pressure and temperature.

        Parameters
        ----------
        gas
            A ``gravity`` with any impurities, or a composition, in mole fractions.
        rule, group
            The pseudo-critical rule, in place of the model's; and the label, for a model fitted
            by a column.
        p_unit, t_unit
            The units of the pressures and temperatures that will be given.
        units
            Of the properties: ``"field"`` (1/psi, ft3/scf, lb/ft3, cP, psia2/cP) or ``"si"``
            (1/Pa, m3/sm3, kg/m3, Pa s, Pa/s).
        viscosity, standard_p, standard_t
            The viscosity model, and the standard conditions with their units.

        Returns
        -------
        Gas
            It has ``z(p, t)``, ``pseudo_pressure(p, t)`` and ``properties(p, t)``, which gives
            ``z``, ``cg``, ``bg``, ``density`` and ``viscosity``.

        Examples
        --------
        >>> gas = zfit.load("dak").for_gas({"gravity": 0.7})
        >>> print(round(gas.z(3000, 180), 2), round(gas.properties(3000, 180).density, 1))
        0.88 10.1
        """
        from zfit.model.one_gas import bound_gas, criticals_of

        criticals = criticals_of(self, gas, rule, group)
        given = p_unit, t_unit, units, viscosity, (standard_p, standard_t)
        return bound_gas(self, criticals, group, *given)

    def predict(self, group: ArrayLike | None = None, /, **inputs: ArrayLike) -> Any:
        """The output for inputs given by name. A model fitted by label takes the label first."""
        return self._predict(inputs, group)

    def in_range(self, group: ArrayLike | None = None, /, **inputs: ArrayLike) -> Any:
        """Whether each point lies inside the model's range."""
        columns, shape = as_columns(self.name, self.form, inputs, group)
        return self.covers(columns).reshape(shape)[()]

    def derivative(self, by: str, group: ArrayLike | None = None, /, **inputs: ArrayLike) -> Any:
        """The exact derivative of the output by an input or a coefficient of the form."""
        require_choice("input or coefficient", by, [*self.form.inputs, *self.form.values])
        if self.has_own_rule:
            warnings.warn(self.own_rule_notice, ZfitWarning, stacklevel=2)
        columns, shape = as_columns(self.name, self.form, inputs, group)
        output, root = self.form.solve(columns, self.coefficients)
        slope = self.form.gradient(columns, self.coefficients, root, (by,))[0]
        return np.where(np.isnan(output), np.nan, slope).reshape(shape)[()]

    def save(self, path: Target) -> None:
        """Write the model as JSON, to a path or an open file. ``load`` gives it back exactly."""
        write_model(path, self.spec)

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

    @property
    def output(self) -> str:
        return self.form.output

    @property
    def gives_z(self) -> bool:
        return self.form.is_z

    @property
    def own_names(self) -> tuple[str | None, ...]:
        return (*self.form.inputs, self.form.output, self.form.spec.group_column)

    @cached_property
    def rule_choice(self) -> RuleChoice:
        """A model that was fitted under a chosen rule is evaluated under it."""
        records = [self.provenance.get("options"), self.provenance.get("start")]
        chosen = any(isinstance(record, dict) and record.get("rule") for record in records)
        return RuleChoice(
            self.name, self.rules, self.coefficients, chosen or bool(self.form.spec.rules)
        )

    def bind(self, data: Data, rule: str | None = None, need_mass: bool = False) -> Points:
        return binding.bind(self.form, self.rule_choice, data, rule, need_mass)

    def lacks_input(self, points: Points) -> Array:
        inputs = [*self.form.inputs, *([LABEL] if self.form.labels else [])]
        return np.asarray(np.any([np.isnan(points.columns[name]) for name in inputs], axis=0))

    def output_at(self, points: Points) -> Array:
        return self.form.solve(points.columns, self.coefficients)[0]

    def cgp_at(self, points: Points) -> Array:
        z, root = self.form.solve(points.columns, self.coefficients)
        slope = self.form.gradient(points.columns, self.coefficients, root, ("Ppr",))[0]
        with np.errstate(all="ignore"):
            return np.asarray(1 - points.columns["Ppr"] / z * slope)

    def covers(self, columns: Columns) -> Array:
        return np.asarray(~np.any(list(self.broken_limits(columns).values()), axis=0))

    def broken_limits(self, columns: Columns) -> dict[str, Array]:
        """For each limit of the range, in words, the rows that break it."""
        columns = self.form.with_ranged_terms(columns, self.coefficients)
        box = {name: Interval() for name in self.form.inputs}
        box |= {name: span for name, span in self.range.items() if name in columns}
        if self.rule and self.range.keys() & set(self.rule.inputs):
            # A fit whose rule has no term for a component has seen no gas that holds it.
            unseen = columns.keys() & set(IMPURITIES) - set(self.rule.inputs)
            box |= {name: Interval(0, TRACE) for name in sorted(unseen)}
        broken = {s.describe(n): ~inside({n: s}, columns, RANGE_SLACK) for n, s in box.items()}
        if self.rule and self.rule.is_own and "gravity" in columns:
            none = np.zeros_like(columns["gravity"])
            broken |= self.rule.outside_range({n: columns.get(n, none) for n in self.rule.inputs})
        return broken

    def _predict(self, inputs: Mapping[str, ArrayLike], group: ArrayLike | None) -> Any:
        if self.has_own_rule:
            warnings.warn(self.own_rule_notice, ZfitWarning, stacklevel=3)
        return self.at_own_inputs(inputs, group, stacklevel=4)

    def at_own_inputs(
        self,
        inputs: Mapping[str, ArrayLike],
        group: ArrayLike | None = None,
        by: str | None = None,
        stacklevel: int = 3,
    ) -> Any:
        """The output, or that and its derivative ``by`` an input. Ppr and Tpr are of its rule."""
        names = self.form.inputs
        if len(inputs) == len(names):
            found = self._small_calls.at(list(map(inputs.get, names)), by)
            if found is not None:
                return found
        columns, shape = as_columns(self.name, self.form, inputs, group)
        output, root = self.form.solve(columns, self.coefficients)
        doubtful = ~(self.covers(columns) & (output > (0 if self.form.is_z else -np.inf)))
        if doubtful.any() and (remark := self.doubts(columns, output)):
            warnings.warn(remark, ZfitWarning, stacklevel=stacklevel)
        if by is None:
            return output.reshape(shape)[()]
        slope = self.form.gradient(columns, self.coefficients, root, (by,))[0]
        return output.reshape(shape)[()], slope.reshape(shape)[()]

    @cached_property
    def _small_calls(self) -> SmallCalls:
        return SmallCalls(self.form, self.coefficients, self.range, RANGE_SLACK)

    def doubts(self, columns: Columns, output: Array) -> str:
        given = inside({name: Interval() for name in self.form.inputs}, columns)
        broken = {
            n: rows for n, rows in self.broken_limits(columns).items() if (rows & given).any()
        }
        counts = {
            f"outside the range of {self.name} ({', '.join(broken)})": ~self.covers(columns),
            "without a solution": np.isnan(output),
            "with a Z that is not positive": (output <= 0) & self.form.is_z,
        }
        return count_points({what: rows & given for what, rows in counts.items()})

"""The models that users hold: each kind of ``zfit.model``, with the methods that are promised.

A method imports the exports or the report as it runs, so that loading a model stays quick.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from zfit.api.recasting import recast
from zfit.errors import InputError, ZfitWarning, require_choice
from zfit.export.evaluated import as_frame
from zfit.files import Source, Target
from zfit.gas.properties import DEFAULT_VISCOSITY
from zfit.model.arguments import as_columns
from zfit.model.correlation import Correlation
from zfit.model.evaluation import evaluate
from zfit.model.file import write_model
from zfit.model.interface import AnyModel
from zfit.model.loading import load_model
from zfit.model.matches import MatchSet
from zfit.model.one_gas import Gas, bound_gas, criticals_of
from zfit.model.property_settings import property_settings
from zfit.reading.read import read_data
from zfit.templates.form import equation_lines

if TYPE_CHECKING:
    import pandas as pd


class _Usable(AnyModel):
    """What users can do with any kind of model."""

    def evaluate(
        self,
        data: Any,
        *,
        rule: str | None = None,
        properties: str | Sequence[str] = (),
        units: str = "field",
        interval: bool = False,
        viscosity: Model | Source = DEFAULT_VISCOSITY,
        standard_p: str = "14.696 psia",
        standard_t: str = "60 degF",
        sheet: str | Sequence[str] | None = None,
        ranges: str | Sequence[str] | None = None,
        ignore: str | int | Sequence[str | int] | None = None,
        col: Mapping[str, str | int] | None = None,
        unit: Mapping[str, str] | None = None,
        constants: Mapping[str, str | float] | None = None,
        decimal: str | None = None,
        gases: Any = None,
    ) -> pd.DataFrame:
        """The model on each row of a table, as ``zfit eval`` gives it.

        Parameters
        ----------
        data
            Anything that ``read_data`` takes, or its result. It needs no measured values.
        rule
            The pseudo-critical rule, in place of the model's.
        properties
            ``"all"``, or some of ``cg``, ``Cr``, ``CrTr``, ``cgP``, ``Bg``, ``density``,
            ``viscosity`` and ``pseudo_pressure``.
        units
            Of the properties: ``"field"`` or ``"si"``. Each header names its unit.
        interval
            Add the ends of the prediction interval.
        viscosity
            The viscosity model.
        standard_p, standard_t
            The standard conditions, with their units.
        sheet, ranges, ignore, col, unit, constants, decimal, gases
            How to read the data; see ``read_data``.

        Returns
        -------
        DataFrame
            The table's own columns, then ``Z_model``, ``in_range`` and the properties.

        Examples
        --------
        >>> rows = {"P (psia)": [1000, 3000], "T (degF)": 180, "gravity": 0.7}
        >>> zfit.load("dak").evaluate(rows).Z_model.round(3).tolist()
        [0.916, 0.88]
        """
        read = read_data(
            data,
            sheet=sheet,
            ranges=ranges,
            ignore=ignore,
            col=col,
            unit=unit,
            constants=constants,
            decimal=decimal,
            gases=gases,
        )
        evaluation = evaluate(
            self,
            read,
            rule=rule,
            properties=properties,
            units=units,
            interval=bool(interval),
            viscosity=viscosity,
            standard_p=standard_p,
            standard_t=standard_t,
        )
        if evaluation.warnings:
            warnings.warn(" ".join(evaluation.warnings), ZfitWarning, stacklevel=2)
        return as_frame(evaluation, read, data)

    def export(
        self,
        path: Target,
        to: str | None = None,
        *,
        rule: str | None = None,
        t: str | None = None,
        gas: Mapping[str, float | str] | None = None,
        p_min: str | None = None,
        p_max: str | None = None,
        rows: int | None = None,
        units: str | None = None,
        viscosity: Model | Source | None = None,
        group: str | None = None,
        sample: str | None = None,
        digits: int | None = None,
    ) -> None:
        """Write the model as source code, a workbook, LaTeX, CSV or a simulator table.

        Parameters
        ----------
        path
            A path, or an open file such as ``io.BytesIO()``.
        to
            ``python``, ``c``, ``javascript``, ``vba``, ``excel``, ``latex``, ``csv``, ``toml``,
            ``pvdg`` or ``pvzg``. By default, what the suffix of the path says.
        rule
            A pseudo-critical rule for a model that has no tuned one.
        t, gas, group
            For a simulator table: the temperature, as ``"180 degF"``; the gas, as
            ``{"gravity": 0.7}`` or mole fractions; and the label, for a model fitted by a column.
        p_min, p_max, rows
            The table's pressures: by default 20, from ``"14.696 psia"`` to ``"6000 psia"``.
        units, viscosity
            The table's units, ``"field"`` or ``"metric"``, and its viscosity model.
        sample
            For the matches of ``zfit.match``: the one to export, in place of all.
        digits
            Round the coefficients to so many significant digits; a warning says what that costs.
            By default LaTeX has the fewest that keep the output within 0.01 %, and the rest all.

        Examples
        --------
        >>> import io
        >>> zfit.load("dak").export(code := io.StringIO(), "c")
        >>> "double z_factor(double ppr, double tpr)" in code.getvalue()
        True
        """
        from zfit.export.targets import export

        table = {"t": t, "gas": gas, "p_min": p_min, "p_max": p_max, "rows": rows, "units": units}
        export(
            self, path, to, rule, sample, digits, {**table, "viscosity": viscosity, "group": group}
        )


class Model(_Usable, Correlation):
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

    def _repr_html_(self) -> str:
        from zfit.report.notebook import model_fragment

        return model_fragment(self)

    @property
    def equation(self) -> str:
        """The equation, as text."""
        return "\n".join(equation_lines(self.form.spec))

    @property
    def has_tuned_rule(self) -> bool:
        """Whether the pseudo-critical rule differs from the published one."""
        return self.rule_choice.is_tuned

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
        viscosity: Model | Source = DEFAULT_VISCOSITY,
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
        criticals = criticals_of(self, gas, rule, group)
        settings = property_settings(viscosity, standard_p, standard_t, units)
        return bound_gas(self, criticals, group, p_unit, t_unit, settings)

    def predict(self, group: ArrayLike | None = None, /, **inputs: ArrayLike) -> Any:
        """The output for inputs given by name. A model fitted by label takes the label first."""
        return self._predict(inputs, group)

    def in_range(self, group: ArrayLike | None = None, /, **inputs: ArrayLike) -> Any:
        """Whether each point lies inside the model's range."""
        columns, shape = as_columns(self.name, self.form, inputs, group)
        return self.domain.covers(columns).reshape(shape)[()]

    def derivative(self, by: str, group: ArrayLike | None = None, /, **inputs: ArrayLike) -> Any:
        """The exact derivative of the output by an input or a coefficient of the form."""
        require_choice("input or coefficient", by, [*self.form.inputs, *self.form.values])
        if self.has_own_rule:
            warnings.warn(self.rule_choice.own_rule_notice, ZfitWarning, stacklevel=2)
        columns, shape = as_columns(self.name, self.form, inputs, group)
        output, root = self.form.solve(columns, self.coefficients)
        slope = self.form.gradient(columns, self.coefficients, root, (by,))[0]
        return np.where(np.isnan(output), np.nan, slope).reshape(shape)[()]

    def save(self, path: Target) -> None:
        """Write the model as JSON, to a path or an open file. ``load`` gives it back exactly."""
        write_model(path, self.saved)

    def to_lmfit(self) -> Any:
        """The form as an ``lmfit.Model`` of its inputs, whose ``make_params()`` has these values.

        The rule is no part of it. In lmfit, the coefficient ``b0[3]`` of a group is ``b0_3``, and a
        model fitted by a column also takes ``group``.
        """
        from zfit.api.lmfit_bridge import as_lmfit_model

        if self.has_own_rule:
            warnings.warn(self.rule_choice.own_rule_notice, ZfitWarning, stacklevel=2)
        return as_lmfit_model(self)

    def with_coefficients(self, values: Mapping[str, Any]) -> Model:
        """The model with other values for some coefficients: a mapping, or ``lmfit.Parameters``.

        The statistics and the prediction interval of a fit were those of its own values, and are
        left behind.
        """
        from zfit.api.lmfit_bridge import lmfit_names

        known = {**self.coefficients, **self.declared_values}
        by_spelling = {identifier: name for name, identifier in lmfit_names(known).items()}
        by_spelling |= {name: name for name in known}
        changes = {}
        for key, value in values.items():
            # lmfit's sampler adds a parameter of its own, for the noise.
            if key != "__lnsigma":
                require_choice("coefficient", key, by_spelling)
                changes[by_spelling[key]] = _finite(key, value)
        return self.revalued(changes)

    def _predict(self, inputs: Mapping[str, ArrayLike], group: ArrayLike | None) -> Any:
        if self.has_own_rule:
            warnings.warn(self.rule_choice.own_rule_notice, ZfitWarning, stacklevel=3)
        return self.at_own_inputs(inputs, group, stacklevel=4)


class Matches(_Usable, MatchSet):
    """The matches of some samples. They have ``evaluate`` and ``export``, as a ``Model`` does.

    Each row of a table is given the match of its sample, or else the start as it is.
    """

    @property
    def provenance(self) -> Mapping[str, Any]:
        """The data, options and errors of the match."""
        return self.start.provenance

    def save(self, path: Target) -> None:
        """Write all the matches as JSON, to a path or an open file."""
        write_model(path, self.saved)

    def model_of(self, sample: str) -> Model:
        """One sample's match as an ordinary model, whose range is that of its points."""
        (member,) = self.only(sample).members()
        return recast(Model, member.correlation)

    def for_sample(
        self,
        sample: str,
        *,
        p_unit: str = "psia",
        t_unit: str = "degF",
        units: str = "field",
        viscosity: Model | Source = DEFAULT_VISCOSITY,
        standard_p: str = "14.696 psia",
        standard_t: str = "60 degF",
    ) -> Gas:
        """One sample's match, for quick calls by pressure and temperature; see ``for_gas``."""
        (member,) = self.only(sample).members()
        if member.sample is None or member.criticals is None:
            raise InputError("These data came reduced. Use model_of(sample).z(ppr, tpr).")
        settings = property_settings(viscosity, standard_p, standard_t, units)
        for caution in self.only(sample).cautions:
            warnings.warn(caution, ZfitWarning, stacklevel=2)
        gas, stages = member.sample.gas, member.sample.stages
        return bound_gas(member.correlation, gas, None, p_unit, t_unit, settings, stages)


def _finite(name: str, value: Any) -> float:
    try:
        if math.isfinite(float(value)):
            return float(value)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name}: {value!r} is not a finite number. Correct it.")


def load(model: AnyModel | Source) -> Any:
    """Get a model that is ready to use.

    Parameters
    ----------
    model
        A catalogue name, as ``zfit forms`` lists them; the path of a ``.toml`` form or of a saved
        ``.json`` model; or the bytes of such a file, or the file opened.

    Returns
    -------
    Model
        A file of ``zfit.match`` gives its matches, which have ``evaluate``, ``export`` and
        ``save``. ``"gerg2008"`` gives an equation of state, which has only ``evaluate``.

    Examples
    --------
    >>> zfit.load("dak")
    <Model dak: 0.2 <= Ppr <= 30, 1 <= Tpr <= 3>
    """
    loaded = load_model(model)
    if isinstance(loaded, _Usable):
        return loaded
    if isinstance(loaded, Correlation):
        return recast(Model, loaded)
    if isinstance(loaded, MatchSet):
        return public_matches(loaded)
    return _usable(type(loaded))()


def public_matches(matches: MatchSet) -> Matches:
    """The matches and their start, with their public methods."""
    return recast(Matches, matches, start=recast(Model, matches.start))


@cache
def _usable(kind: type[AnyModel]) -> type[_Usable]:
    """A built-in kind, with the methods of every model. It is pickled by its name."""

    def by_name(model: AnyModel) -> tuple[Any, ...]:
        return load, (model.name,)

    return type(kind.__name__, (_Usable, kind), {"__doc__": kind.__doc__, "__reduce__": by_name})

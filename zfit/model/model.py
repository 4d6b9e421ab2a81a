"""A correlation that is ready to use, whether published or tuned."""

from __future__ import annotations

import io
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from zfit.errors import InputError, ZfitWarning, require_choice, suggest
from zfit.expressions.tape import Array, Columns
from zfit.files import (
    DATA_SUFFIXES,
    Source,
    Target,
    is_source,
    name_of,
    read_text,
    write_atomically,
)
from zfit.gas.rule import PREFIX, Rule
from zfit.model.file import (
    MAX_MODEL_BYTES,
    ModelSpec,
    PredictionInterval,
    damaged,
    read_model,
    write_model,
)
from zfit.reading.data import read_data
from zfit.templates.catalogue import catalogue_form, form_names, read_form
from zfit.templates.form import Form, equation_lines
from zfit.templates.groups import LABEL, inside
from zfit.templates.intervals import Interval, describe_box

if TYPE_CHECKING:
    import pandas as pd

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
class Model:
    """A form, its coefficients, a range, and optionally a pseudo-critical rule.

    ``form`` and ``rule`` keep their published values; ``coefficients`` holds those in use.
    """

    name: str
    form: Form
    coefficients: Mapping[str, float]
    range: Mapping[str, Interval]
    rule: Rule | None = None
    prediction_interval: PredictionInterval | None = None
    provenance: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for key in ("coefficients", "range", "provenance"):
            object.__setattr__(self, key, Frozen(getattr(self, key)))
        known = {**self.form.values, **(self.rule.values if self.rule else {})}
        if odd := (self.coefficients.keys() - known) | (
            self.form.values.keys() - self.coefficients
        ):
            raise InputError(f"coefficients: {min(odd)} does not match the form.")
        limited = [
            *self.form.inputs,
            *self.form.spec.range,
            *(self.rule.inputs if self.rule else ()),
        ]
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
    def has_pedigree(self) -> bool:
        """Whether the coefficients were published or fitted, as opposed to a first guess."""
        return bool(self.form.spec.citation or self.provenance)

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

    def predict(self, group: ArrayLike | None = None, /, **inputs: ArrayLike) -> Any:
        """The output for inputs given by name. A model fitted by label takes the label first."""
        return self._predict(inputs, group)

    def in_range(self, group: ArrayLike | None = None, /, **inputs: ArrayLike) -> Any:
        """Whether each point lies inside the model's range."""
        columns, shape = self._columns(inputs, group)
        return self.covers(columns).reshape(shape)[()]

    def derivative(self, by: str, group: ArrayLike | None = None, /, **inputs: ArrayLike) -> Any:
        """The exact derivative of the output by an input or a coefficient of the form."""
        require_choice("input or coefficient", by, [*self.form.inputs, *self.form.values])
        columns, shape = self._columns(inputs, group)
        output, root = self.form.solve(columns, self.coefficients)
        slope = self.form.gradient(columns, self.coefficients, root, (by,))[0]
        return np.where(np.isnan(output), np.nan, slope).reshape(shape)[()]

    def evaluate(
        self,
        data: Any,
        *,
        rule: str | None = None,
        properties: str | Sequence[str] = (),
        units: str = "field",
        interval: bool = False,
        viscosity: Model | Source = "lge",
        standard_p: str = "14.696 psia",
        standard_t: str = "60 degF",
        sheet: str | Sequence[str] | None = None,
        col: Mapping[str, str | int] | None = None,
        unit: Mapping[str, str] | None = None,
        constants: Mapping[str, str | float] | None = None,
        decimal: str | None = None,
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
        sheet, col, unit, constants, decimal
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
        from zfit.model import evaluation

        read = read_data(
            data, sheet=sheet, col=col, unit=unit, constants=constants, decimal=decimal
        )
        found = evaluation.evaluate(
            self,
            read,
            rule=rule,
            properties=properties,
            units=units,
            interval=interval,
            viscosity=viscosity,
            standard_p=standard_p,
            standard_t=standard_t,
        )
        if found.warnings:
            warnings.warn(" ".join(found.warnings), ZfitWarning, stacklevel=2)
        return evaluation.as_frame(found, read, data)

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
            The table's units, ``"field"`` or ``"metric"``, and its viscosity model (``"lge"``).

        Examples
        --------
        >>> import io
        >>> zfit.load("dak").export(code := io.StringIO(), "c")
        >>> "double z_factor(double ppr, double tpr)" in code.getvalue()
        True
        """
        from zfit.export.targets import export, target_of

        table = {"t": t, "gas": gas, "p_min": p_min, "p_max": p_max, "rows": rows, "units": units}
        table_options = {**table, "viscosity": viscosity, "group": group}
        write_atomically(path, export(self, target_of(path, to), rule, table_options))

    def save(self, path: Target) -> None:
        """Write the model as JSON, to a path or an open file. ``load`` gives it back exactly."""
        spec = ModelSpec(
            name=self.name,
            form=self.form.spec,
            rule=self.rule.spec if self.rule else None,
            coefficients=dict(self.coefficients),
            range=dict(self.range),
            interval=self.prediction_interval,
            provenance=dict(self.provenance),
        )
        write_model(path, spec)

    def covers(self, columns: Columns) -> Array:
        """Which rows are in range, judged by the columns at hand."""
        columns = self.form.with_ranged_terms(columns, self.coefficients)
        box = {name: Interval() for name in self.form.inputs}
        box |= {name: span for name, span in self.range.items() if name in columns}
        return inside(box, columns, RANGE_SLACK)

    def _predict(self, inputs: Mapping[str, ArrayLike], group: ArrayLike | None) -> Any:
        columns, shape = self._columns(inputs, group)
        output = self.form.solve(columns, self.coefficients)[0]
        doubtful = ~(self.covers(columns) & (output > (0 if self.form.is_z else -np.inf)))
        if doubtful.any() and (remark := self.doubts(columns, output)):
            warnings.warn(remark, ZfitWarning, stacklevel=3)
        return output.reshape(shape)[()]

    def doubts(self, columns: Columns, output: Array) -> str:
        """One message on the points that are out of range, unsolved or unphysical."""
        given = inside({name: Interval() for name in self.form.inputs}, columns)
        counts = {
            f"outside the range of {self.name} ({describe_box(self.range)})": ~self.covers(columns),
            "without a solution": np.isnan(output),
            "with a Z that is not positive": (output <= 0) & self.form.is_z,
        }
        parts = [
            f"{np.count_nonzero(rows & given):,} of {len(output):,} {what}"
            for what, rows in counts.items()
            if (rows & given).any()
        ]
        return f"Points: {'; '.join(parts)}." if parts else ""

    def _columns(
        self, inputs: Mapping[str, ArrayLike], group: ArrayLike | None
    ) -> tuple[dict[str, Any], tuple[int, ...]]:
        if inputs.keys() != set(self.form.inputs):
            raise InputError(f"{self.name} takes {', '.join(self.form.inputs)}. Give each by name.")
        try:
            arrays = {name: np.asarray(value, float) for name, value in inputs.items()}
            if self.form.labels:
                arrays[LABEL] = label_positions(self.form, group)
            shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        except InputError:
            raise
        except (TypeError, ValueError) as error:
            raise InputError(f"Give numbers, in arrays that broadcast: {error}") from None
        if self.form.is_z:
            for name, wrong in (("Ppr", arrays["Ppr"] < 0), ("Tpr", arrays["Tpr"] <= 0)):
                if wrong.any():
                    raise InputError(
                        f"{name} = {arrays[name][wrong].flat[0]:g} is not possible. Reduce "
                        "absolute pressures and temperatures."
                    )
        columns = {
            name: np.broadcast_to(array, shape).reshape(-1) if array.size != 1 else array.flat[0]
            for name, array in arrays.items()
        }
        return columns, shape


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


def published(form: Form) -> Model:
    """A form with its declared coefficients and range."""
    return Model(form.name, form, form.values, form.spec.range)


def load(model: Model | Source) -> Model:
    """Get a model that is ready to use.

    Parameters
    ----------
    model
        A catalogue name, as ``zfit forms`` lists them; the path of a ``.toml`` form or of a saved
        ``.json`` model; or the bytes of such a file, or the file opened.

    Returns
    -------
    Model

    Examples
    --------
    >>> zfit.load("dak")
    <Model dak: 0.2 <= Ppr <= 30, 1 <= Tpr <= 3>
    """
    if isinstance(model, Model):
        return model
    if not is_source(model):
        raise InputError(f"Cannot load a {type(model).__name__}. Give a name or a file.")
    if not isinstance(model, str | os.PathLike):
        text = read_text(model, MAX_MODEL_BYTES)
        stream = io.BytesIO(text.encode())
        stream.name = name_of(model)
        return _saved(stream) if text.lstrip().startswith("{") else published(read_form(stream))
    text, path = os.fspath(model), Path(model)
    if text.lower() in form_names():
        return published(catalogue_form(text.lower()))
    if path.suffix.lower() == ".toml":
        return published(read_form(path))
    if path.suffix.lower() in DATA_SUFFIXES:
        raise InputError(f"{text} is a data file, where a model is needed. Name one, such as dak.")
    if path.suffix.lower() != ".json" and not os.path.isfile(path):
        raise InputError(
            f"{text!r} is not a catalogue name, a .toml form or a .json model. "
            f"{suggest(text, form_names())}"
        )
    return _saved(path)


def _saved(source: Source) -> Model:
    spec = read_model(source)
    try:
        rule = Rule(spec.rule) if spec.rule else None
        parts = spec.coefficients, spec.range, rule, spec.interval, spec.provenance
        return Model(spec.name, Form(spec.form), *parts)
    except InputError as error:
        raise damaged(name_of(source), error) from None

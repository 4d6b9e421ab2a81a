"""What a correlation and an equation of state have in common: each can be run on a table."""

from __future__ import annotations

import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from zfit.errors import InputError, ZfitWarning
from zfit.expressions.tape import Array, Columns
from zfit.files import Source, Target, write_atomically
from zfit.reading.data import Data
from zfit.reading.read import read_data

if TYPE_CHECKING:
    import pandas as pd

    from zfit.model.file import PredictionInterval
    from zfit.model.model import Model
    from zfit.model.points import Points


class Evaluable(ABC):
    """``evaluate``, and the few things that it needs."""

    name: str
    prediction_interval: PredictionInterval | None

    @property
    @abstractmethod
    def output(self) -> str:
        """The name of what it gives."""

    @property
    @abstractmethod
    def gives_z(self) -> bool:
        """Whether that is the Z of a gas, from which its properties follow."""

    @property
    def own_names(self) -> tuple[str | None, ...]:
        """The columns that it may read under names of its own."""
        return ()

    @abstractmethod
    def bind(self, data: Data, rule: str | None = None, need_mass: bool = False) -> Points:
        """Every row of the data, as its inputs."""

    @abstractmethod
    def lacks_input(self, points: Points) -> Array:
        """Which points have an input missing."""

    @abstractmethod
    def output_at(self, points: Points) -> Array:
        """The output at each point; NaN where there is none."""

    @abstractmethod
    def cgp_at(self, points: Points) -> Array:
        """cg*P = 1 - dlnZ/dlnP at each point."""

    def bounds_at(self, points: Points, output: Array) -> tuple[Array, Array]:
        """The ends of the prediction interval."""
        if (interval := self.prediction_interval) is None:
            raise InputError(
                f"{self.name} has no prediction interval. One is saved by zfit fit when there are "
                "enough samples to cross-validate."
            )
        width = interval.half_width * (np.abs(output) if interval.relative else 1.0)
        return output - width, output + width

    def marks(self, points: Points) -> dict[str, Array]:
        """Further columns that say how each result came about."""
        return {}

    @abstractmethod
    def covers(self, columns: Columns) -> Array:
        """Which rows are in range, judged by the columns at hand."""

    @abstractmethod
    def doubts(self, columns: Columns, output: Array) -> str:
        """One message on the points that are out of range, unsolved or unphysical."""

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
        sheet, col, unit, constants, decimal, gases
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
            data, sheet=sheet, col=col, unit=unit, constants=constants, decimal=decimal, gases=gases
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


def count_points(faults: Mapping[str, Array]) -> str:
    """Such as ``Points: 3 of 40 without a solution.``; empty if no row has any of the faults."""
    parts = [
        f"{np.count_nonzero(rows):,} of {len(rows):,} {what}"
        for what, rows in faults.items()
        if rows.any()
    ]
    return f"Points: {'; '.join(parts)}." if parts else ""


class Exportable(Evaluable):
    """What has a form, and so can be written out for other programs."""

    def __getstate__(self) -> dict[str, Any]:
        # Caches stay behind, so that using a model leaves its joblib hash unchanged.
        return {
            name: value
            for name, value in sorted(vars(self).items())
            if not isinstance(getattr(type(self), name, None), cached_property)
        }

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
        sample
            For the matches of ``zfit.match``: the one to export, in place of all.

        Examples
        --------
        >>> import io
        >>> zfit.load("dak").export(code := io.StringIO(), "c")
        >>> "double z_factor(double ppr, double tpr)" in code.getvalue()
        True
        """
        from zfit.export.targets import export

        table = {"t": t, "gas": gas, "p_min": p_min, "p_max": p_max, "rows": rows, "units": units}
        table_options = {**table, "viscosity": viscosity, "group": group}
        write_atomically(path, export(self, path, to, rule, sample, table_options))

"""The rows that a fit can use, with their measured values and their samples."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from zfit.errors import InputError, counted, listing
from zfit.expressions.tape import Array
from zfit.model.binding import asking_everything, bind_gas, read_output
from zfit.model.correlation import Correlation
from zfit.model.points import Points, distinct_rows
from zfit.observations.samples import gas_samples, samples_of_one_gas
from zfit.reading.accounts import for_the_screen, in_full
from zfit.reading.data import Data
from zfit.reading.tables.quantity import Ledger
from zfit.reading.vocabulary.headers import standard_name
from zfit.templates.form import Form
from zfit.templates.groups import LABEL
from zfit.templates.intervals import Interval


@dataclass(frozen=True)
class Observations:
    """Complete rows. ``unit`` says what a sample is here: a gas sample, isotherm or point."""

    data: Data
    points: Points
    unit: str
    sample_names: tuple[str, ...]
    warnings: tuple[str, ...]
    # Empty if the data do not tell their gases apart.
    gas_names: tuple[str, ...] = ()

    @property
    def samples(self) -> int:
        """How many samples there are."""
        return int(np.count_nonzero(np.bincount(self.points.sample)))

    @property
    def reading(self) -> list[str]:
        """Which column was taken for what, in words."""
        return in_full(self.data, self.points.account)

    def reading_on_screen(self, verbose: bool) -> list[str]:
        """The same in a few lines, unless ``verbose``."""
        return for_the_screen(self.data, self.points.account, verbose)

    @property
    def units(self) -> dict[str, str]:
        """The units in which the data were written."""
        return self.points.account.units()

    def take(self, rows: Array) -> Observations:
        """Some of the points. Samples keep their numbers."""
        return replace(self, points=self.points.take(rows))

    def extent(self) -> dict[str, Interval]:
        """The span of everything that is known of the points: conditions, gas and inputs."""
        return {
            name: Interval(float(np.nanmin(column)), float(np.nanmax(column)))
            for name, column in self.points.with_gas().items()
            if not np.isnan(column).all()
        }

    def name_samples(self, rows: Array) -> str:
        """Such as ``2 samples (A, B)``."""
        numbers = np.unique(self.points.sample[rows]).tolist()
        count = counted(len(numbers), self.unit)
        if not self.sample_names:
            return count
        names = [self.sample_names[number] for number in numbers]
        return f"{count} ({listing(names, 4)})"

    def where(self, rows: Array) -> str:
        """The files and lines of some of the points."""
        return self.data.where(self.points.rows[rows])


def observe(
    model: Correlation,
    data: Data,
    rule: str | None = None,
    sigma: str | None = None,
    cv: str = "auto",
) -> Observations:
    """Bind the data, leave out incomplete rows with a warning, and find the samples."""
    with asking_everything(model.form, data, None if data.any_has(model.output) else model.output):
        points, ledger = model.bind(data, rule), Ledger()
        ledger.add(points.account)
        points = replace(points, measured=ledger.take(read_output(model.form, data)))
    if sigma or _has_uncertainties(model.form, data):
        points = replace(points, sigma=_uncertainties(data, sigma or "sigma", ledger))

    complete, gaps = _complete_rows(model.form, data, points)
    warnings = (*points.warnings, *gaps)
    if not complete.any():
        raise InputError(f"No row is complete. {' '.join(warnings)} Fill in the values.")
    if not complete.all():
        points = points.take(complete)

    gases = gas_samples(data, points, ledger)
    warnings += _repeated_rows(model.form, data, points)
    samples = gases if len(gases.names) > 1 and cv != "isotherm" else samples_of_one_gas(points, cv)
    if gases.names:
        gas_sample = gases.numbers
    elif samples.unit == "isotherm":
        # Nothing says that a chart is of one gas, and its isotherms are all that differ.
        gas_sample = samples.numbers
    else:
        gas_sample = np.zeros(len(points), int)
    points = replace(
        points, sample=samples.numbers, gas_sample=gas_sample, account=ledger.account()
    )
    return Observations(data, points, samples.unit, samples.names, warnings, gases.names)


def with_gases(observations: Observations) -> Observations:
    """Data that come reduced, with each row's gas beside them if they give that too."""
    points = observations.points
    if points.analysis or points.rule:
        return observations
    try:
        absolute = bind_gas(observations.data).take(points.rows)
    except InputError:
        return observations
    if np.isnan([absolute.columns[name] for name in ("P", "T", "M")]).any():
        return observations
    points = replace(
        points,
        columns={**absolute.columns, **points.columns},
        analysis=absolute.analysis,
        gas=absolute.gas,
        account=points.account + absolute.account,
    )
    return replace(observations, points=points)


def _repeated_rows(form: Form, data: Data, points: Points) -> tuple[str, ...]:
    """A warning, if some rows only repeat the inputs and the measured value of an earlier one."""
    # Nearly all data have no measured value twice, or few, and that is quick to see.
    _, value, counts = np.unique(points.measured, return_inverse=True, return_counts=True)
    suspects = points.take(counts[value] > 1)
    if not len(suspects):
        return ()
    first_rows, _ = distinct_rows(
        [suspects.measured, *map(suspects.columns.__getitem__, form.columns)]
    )
    repeats = np.delete(suspects.rows, first_rows)
    if not len(repeats):
        return ()
    return (
        f"{data.where(repeats)}: {counted(len(repeats), 'row')} only repeat an earlier one, which "
        "then counts twice. Remove any that are copies.",
    )


def _has_uncertainties(form: Form, data: Data) -> bool:
    """Whether a column gives them. A form may use the name "sigma" for something else."""
    own_names = (*form.inputs, form.output, form.spec.group_column or "")
    return data.has("sigma") and "sigma" not in map(standard_name, own_names)


def _uncertainties(data: Data, header: str, ledger: Ledger) -> Array:
    sigma = np.concatenate([ledger.take(table.reader.as_written(header)) for table in data.tables])
    if (sigma <= 0).any():
        raise InputError(f"{data.where(sigma <= 0)}: an uncertainty must be positive. Correct it.")
    return sigma


def _complete_rows(form: Form, data: Data, points: Points) -> tuple[Array, list[str]]:
    """Which rows have all that a fit needs, and a warning on each thing that some lack."""
    needed = {name: points.columns[name] for name in form.inputs}
    needed[form.output] = points.measured
    if form.spec.group_column:
        needed[form.spec.group_column] = points.columns[LABEL]
    if len(points.sigma):
        needed["uncertainty"] = points.sigma

    complete, warnings = ~data.excluded, []
    for name, values in needed.items():
        gaps = np.isnan(values) & complete
        if gaps.any():
            warnings.append(f"{data.where(gaps)}: no {_lacking(name, points, gaps)}, so not used.")
            complete &= ~gaps
    return complete, warnings


def _lacking(name: str, points: Points, rows: Array) -> str:
    """What to call an input that some rows lack. A reduced one may have come from others."""
    absolute = {"Ppr": "P", "Tpr": "T"}.get(name)
    if absolute is None or absolute not in points.columns:
        return name
    if np.isnan(points.columns[absolute][rows]).all():
        return absolute
    return "P, T or complete gas"

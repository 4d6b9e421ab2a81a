"""The rows that a fit can use, and the samples they fall into."""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import chain, count

import numpy as np

from zfit.errors import InputError, Option, counted, listing
from zfit.expressions.tape import Array
from zfit.model.binding import Points, bind, bind_gas, distinct_rows, read_output
from zfit.model.model import Model
from zfit.reading.data import Data
from zfit.reading.vocabulary.headers import standard_name
from zfit.templates.groups import LABEL
from zfit.templates.intervals import Interval

# Columns that ride along with the inputs. No input can have such a name.
MEASURED, SIGMA, SAMPLE = "#measured", "#sigma", "#sample"
# The gas sample, which SAMPLE equals unless there is only one or other folds were asked for.
GAS_SAMPLE = "#gas sample"

# Temperatures closer than this share are one isotherm, as a bath drifts.
_SAME_ISOTHERM = 0.002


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
        return int(np.count_nonzero(np.bincount(self.points.columns[SAMPLE])))

    def take(self, rows: Array) -> "Observations":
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
        codes = np.unique(self.points.columns[SAMPLE][rows]).tolist()
        names = [self.sample_names[code] for code in codes if self.sample_names]
        return counted(len(codes), self.unit) + (f" ({listing(names, 4)})" if names else "")

    def where(self, rows: Array) -> str:
        """The files and lines of some of the points."""
        return self.data.where(self.points.rows[rows])


def observe(
    model: Model, data: Data, rule: str | None = None, sigma: str | None = None, cv: str = "auto"
) -> Observations:
    """Bind the data, leave out incomplete rows with a warning, and find the samples."""
    points = bind(model, data, rule)
    columns = {**points.columns, MEASURED: read_output(model.form, data)}
    needed = {name: name for name in model.form.inputs} | {MEASURED: model.form.output}
    if model.form.labels:
        needed[LABEL] = str(model.form.spec.group_column)
    own = {standard_name(name) for name in needed.values()}
    if sigma or ("sigma" not in own and all(table.has("sigma") for table in data.tables)):
        parts = [table.values(sigma or "sigma", physical=False) for table in data.tables]
        columns[SIGMA], needed[SIGMA] = np.concatenate(parts), "uncertainty"
        if (wrong := columns[SIGMA] <= 0).any():
            raise InputError(f"{data.where(wrong)}: an uncertainty must be positive. Correct it.")
    warnings, complete = list(points.warnings), ~data.excluded
    for key, name in needed.items():
        if (gaps := np.isnan(columns[key]) & complete).any():
            source = {"Ppr": "P", "Tpr": "T"}.get(name, "")
            if source in columns:
                name = source if np.isnan(columns[source][gaps]).all() else "P, T or complete gas"
            warnings.append(f"{data.where(gaps)}: no {name}, so not used.")
            complete &= ~gaps
    if not complete.any():
        raise InputError(f"No row is complete. {' '.join(warnings)} Fill in the values.")
    points = replace(points, columns=columns)
    points = points if complete.all() else points.take(complete)
    gas_codes, gas_names = _gas_samples(data, points)
    several = len(gas_names) > 1 and cv != "isotherm"
    unit, codes, names = ("sample", gas_codes, gas_names) if several else _one_gas(points, cv)
    own_codes = {SAMPLE: codes, GAS_SAMPLE: gas_codes if gas_names else codes * (unit != "point")}
    points = replace(points, columns={**points.columns, **own_codes})
    return Observations(data, points, unit, names, tuple(warnings), gas_names)


def with_gases(observations: Observations) -> Observations:
    """Data that come reduced, with each row's gas beside them if they give that too."""
    points = observations.points
    if points.analysis or points.rule:
        return observations
    try:
        gas = bind_gas(observations.data).take(points.rows)
    except InputError:
        return observations
    if np.isnan(gas.columns["P"] + gas.columns["T"] + gas.columns["M"]).any():
        return observations
    points = replace(points, columns={**gas.columns, **points.columns}, analysis=gas.analysis)
    return replace(observations, points=points)


def _one_gas(points: Points, cv: str) -> tuple[str, Array, tuple[str, ...]]:
    """The samples where gases cannot serve: isotherms, or failing those, points."""
    if cv == "sample":
        raise InputError(
            "Folds by sample need two samples, but the data show only one.",
            "Name their column with {}, or use {}.",
            Option("col", {"sample": "HEADER"}),
            Option("cv", "isotherm"),
        )
    name = next((key for key in ("T", "Tpr") if key in points.columns), None)
    if name and np.isnan(points.columns[name]).any():
        name = "Tpr"
    if name:
        codes, levels = isotherms(points.columns[name])
        if len(levels) > 1 and (cv == "isotherm" or len(points) >= 2 * len(levels)):
            return "isotherm", codes, tuple(f"{name} {level:.4g}" for level in levels)
    if cv == "isotherm":
        raise InputError("Folds by isotherm need two isotherms.", "Use {}.", Option("cv", "kfold"))
    return "point", np.arange(len(points)), ()


def isotherms(temperature: Array) -> tuple[Array, Array]:
    """Each row's isotherm, and each isotherm's lowest temperature."""
    levels, own = np.unique(temperature, return_inverse=True)
    # Measured from the first of each, so that scattered temperatures do not chain into one.
    new, first = np.zeros(len(levels), bool), 0
    while first < len(levels):
        new[first] = True
        last = levels[first] + _SAME_ISOTHERM * abs(levels[first])
        first = int(np.searchsorted(levels, last, "right"))
    codes = np.cumsum(new) - 1
    highest = np.append(levels[:-1][new[1:]], levels[-1])
    crowded = levels[new][1:] - highest[:-1] < _SAME_ISOTHERM * np.abs(highest[:-1])
    if crowded.sum() > len(highest) / 2:
        # Isotherms have gaps between them. Without, each temperature stands alone.
        return own, levels
    return codes[own], levels[new]


def _gas_samples(data: Data, points: Points) -> tuple[Array, tuple[str, ...]]:
    """By the sample column; rows without one are told apart by their gas, or else their file."""
    keys = [name for name in ("#gas", "Tpc", "Ppc", "M") if name in points.columns]
    if not keys and not any(table.has("sample") for table in data.tables):
        return points.rows, ()
    labels = [
        label
        for table in data.tables
        for label in (
            table.labels("sample").tolist() if table.has("sample") else [""] * len(table.lines)
        )
    ]
    known = {label: code for code, label in enumerate(dict.fromkeys(["", *labels]))}
    codes = np.array([known[label] for label in labels])[points.rows]
    marks = [points.columns[name] for name in keys]
    marks = marks or [np.unique(data.row_sources[points.rows], return_inverse=True)[1]]
    first, joint = distinct_rows([codes, *(np.where(codes > 0, 0, mark) for mark in marks)])
    texts = list(known)
    return joint, _named([texts[code] for code in codes[first]], data, points.rows[first])


def _named(labels: list[str], data: Data, rows: Array) -> tuple[str, ...]:
    """A gas without a label is called after its first row, or after a sheet that is all its own."""
    sources, lines = data.row_sources[rows].tolist(), data.lines[rows]
    gases, taken, names = Counter(sources), set(labels), list(labels)
    titles = {table.source: table.title for table in data.tables}
    for at in (at for at in np.argsort(rows).tolist() if not labels[at]):
        source = sources[at]
        place = f"line {lines[at]}" if len(gases) == 1 else f"{source}, line {lines[at]}"
        own = [titles[source]] if len(gases) > 1 and gases[source] == 1 else []
        # Tables that stand side by side share their lines.
        numbered = (f"gas {number} of {place}" for number in count(2))
        names[at] = next(n for n in chain(own, [f"gas of {place}"], numbered) if n not in taken)
        taken.add(names[at])
    return tuple(names)


def extent(points: Points, names: tuple[str, ...]) -> dict[str, Interval]:
    """The smallest box that holds the points."""
    columns = points.columns
    return {
        name: Interval(float(columns[name].min()), float(columns[name].max())) for name in names
    }

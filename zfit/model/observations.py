"""The rows that a fit can use, and the samples they fall into."""

from dataclasses import dataclass, replace

import numpy as np

from zfit.errors import InputError, Option
from zfit.expressions.tape import Array
from zfit.model.binding import Points, bind, distinct_rows, read_output
from zfit.model.model import Model
from zfit.reading.data import Data
from zfit.reading.headers import standard_name
from zfit.templates.groups import LABEL
from zfit.templates.intervals import Interval

# Columns that ride along with the inputs. No input can have such a name.
MEASURED, SIGMA, SAMPLE = "#measured", "#sigma", "#sample"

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

    @property
    def samples(self) -> int:
        """How many samples there are."""
        return len(self.sample_names) or len(self.points)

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
    warnings, complete = list(points.warnings), np.ones(len(data), bool)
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
    unit, codes, names = _samples(data, points, cv)
    points = replace(points, columns={**points.columns, SAMPLE: codes})
    return Observations(data, points, unit, names, tuple(warnings))


def _samples(data: Data, points: Points, cv: str) -> tuple[str, Array, tuple[str, ...]]:
    if cv != "isotherm":
        codes, names = _gas_samples(data, points)
        if len(names) > 1:
            return "sample", codes, names
        if cv == "sample":
            raise InputError(
                f"Folds by sample need two samples, but the data show {len(names)}.",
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
    new = np.append(True, np.diff(levels) > _SAME_ISOTHERM * np.abs(levels[1:]))
    return (np.cumsum(new) - 1)[own], levels[new]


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
    lines = data.lines[points.rows]
    return joint, tuple(texts[codes[row]] or f"gas of line {lines[row]}" for row in first)


def extent(points: Points, names: tuple[str, ...]) -> dict[str, Interval]:
    """The smallest box that holds the points."""
    columns = points.columns
    return {
        name: Interval(float(columns[name].min()), float(columns[name].max())) for name in names
    }


def members(samples: Array) -> list[Array]:
    """The rows of each sample, by its number."""
    return np.split(np.argsort(samples, kind="stable"), np.cumsum(np.bincount(samples))[:-1])

"""Which points share their errors: those of one gas, or failing that of one isotherm."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from zfit.errors import InputError, Option
from zfit.expressions.tape import Array
from zfit.model.points import Points, distinct_rows
from zfit.reading.data import Data
from zfit.reading.tables.quantity import Ledger

# Temperatures closer than this share are one isotherm, as a bath drifts.
_SAME_ISOTHERM = 0.002


class Samples(NamedTuple):
    """What a sample is, the number of each point's, and their names if they have any."""

    unit: str
    numbers: Array
    names: tuple[str, ...] = ()


def gas_samples(data: Data, points: Points, ledger: Ledger) -> Samples:
    """By the sample column. Rows without a name are told apart by their gas, or else their file.

    With neither names nor gases, the samples have no names.
    """
    marks = [points.columns[name] for name in ("Tpc", "Ppc", "M") if name in points.columns]
    if len(points.gas):
        marks.insert(0, points.gas)
    if not marks and not data.any_has("sample"):
        return Samples("sample", points.rows)
    if not marks:
        marks = [np.unique(data.row_sources[points.rows], return_inverse=True)[1]]

    labels = _labels(data, ledger)
    distinct_labels = list(dict.fromkeys(["", *labels]))
    number_of = {label: number for number, label in enumerate(distinct_labels)}
    label_numbers = np.array([number_of[label] for label in labels])[points.rows]
    # A named sample stays one, even if its gas changes from row to row.
    marks = [np.where(label_numbers > 0, 0, mark) for mark in marks]
    first_points, numbers = distinct_rows([label_numbers, *marks])
    first_rows = points.rows[first_points]
    return Samples("sample", numbers, _names([labels[row] for row in first_rows], data, first_rows))


def _labels(data: Data, ledger: Ledger) -> list[str]:
    labels: list[str] = []
    for table in data.tables:
        if table.has("sample"):
            labels += ledger.take(table.labels("sample")).tolist()
        else:
            labels += [""] * len(table)
    return labels


def _names(labels: list[str], data: Data, first_rows: Array) -> tuple[str, ...]:
    """A gas without a label is called after its first row, or after a sheet that is all its own."""
    sources = data.row_sources[first_rows].tolist()
    gases_in = Counter(sources)
    titles = {table.source: table.block.sheet or table.source for table in data.tables}
    names, taken = list(labels), set(labels)
    for gas in np.argsort(first_rows).tolist():
        if labels[gas]:
            continue
        source = sources[gas]
        place = f"line {data.lines[first_rows[gas]]}"
        name = f"gas of {place}"
        if len(gases_in) > 1:
            place = f"{source}, {place}"
            has_sheet_to_itself = gases_in[source] == 1 and titles[source] not in taken
            name = titles[source] if has_sheet_to_itself else f"gas of {place}"
        # Tables that stand side by side share their lines.
        number = 1
        while name in taken:
            number += 1
            name = f"gas {number} of {place}"
        names[gas] = name
        taken.add(name)
    return tuple(names)


def samples_of_one_gas(points: Points, cv: str) -> Samples:
    """The samples where gases cannot serve: isotherms, or failing those, points."""
    if cv == "sample":
        raise InputError(
            "Leaving out whole samples needs two, but the data show only one.",
            "Name their column with {}, or use {}.",
            Option("col", {"sample": "HEADER"}),
            Option("cv", "isotherm"),
        )
    columns = points.columns
    name = "T" if "T" in columns and not np.isnan(columns["T"]).any() else "Tpr"
    if name in columns:
        numbers, levels = find_isotherms(columns[name])
        # With fewer than two points to an isotherm, the temperatures are merely scattered.
        if len(levels) > 1 and (cv == "isotherm" or len(points) >= 2 * len(levels)):
            return Samples("isotherm", numbers, tuple(f"{name} {level:.4g}" for level in levels))
    if cv == "isotherm":
        raise InputError(
            "Leaving out whole isotherms needs two of them.", "Use {}.", Option("cv", "kfold")
        )
    return Samples("point", np.arange(len(points)))


def find_isotherms(temperature: Array) -> tuple[Array, Array]:
    """Each row's isotherm, and each isotherm's lowest temperature."""
    levels, level_of_row = np.unique(temperature, return_inverse=True)
    # Measured from the lowest of each, so that scattered temperatures do not chain into one.
    starts_isotherm = np.zeros(len(levels), bool)
    first = 0
    while first < len(levels):
        starts_isotherm[first] = True
        last = levels[first] + _SAME_ISOTHERM * abs(levels[first])
        first = int(np.searchsorted(levels, last, "right"))

    lowest = levels[starts_isotherm]
    highest = levels[np.append(starts_isotherm[1:], True)]
    touching = lowest[1:] - highest[:-1] < _SAME_ISOTHERM * np.abs(highest[:-1])
    if touching.sum() > len(lowest) / 2:
        # Isotherms have gaps between them. Without, each temperature stands alone.
        return level_of_row, levels
    isotherm_of_level = np.cumsum(starts_isotherm) - 1
    return isotherm_of_level[level_of_row], lowest

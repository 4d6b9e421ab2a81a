"""The numbers behind the page's plots. Which of them is drawn, and how, is the page's affair."""

import html
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from zfit.app.data import readable_files, reading_of
from zfit.app.message import Message
from zfit.app.models import model_of
from zfit.errors import InputError
from zfit.expressions.tape import Array, rows_by_code
from zfit.model.interface import AnyModel
from zfit.model.points import Points
from zfit.observations.observe import Observations
from zfit.observations.samples import find_isotherms
from zfit.reading.data import Data
from zfit.reading.preview import curve, sample_labels
from zfit.reading.vocabulary.units import convert
from zfit.templates.groups import shared_edges
from zfit.templates.quantities import REDUCED
from zfit.validation.folds import make_scheme

# Past these a browser is no longer smooth, and the eye sees no more.
_MOST_POINTS, _MOST_CURVES, _CURVE_POINTS = 8000, 250, 48


def drawn_rows(data: Data) -> Array:
    """Every row; or of very many, a fixed sample."""
    if len(data) <= _MOST_POINTS:
        return np.arange(len(data))
    return np.sort(np.random.default_rng(0).choice(len(data), _MOST_POINTS, replace=False))


def plain_numbers(values: Array) -> list[float | None]:
    """For JSON, which has no NaN, with the digits that a plot can show."""
    return [float(f"{x:.6g}") if np.isfinite(x) else None for x in values.tolist()]


def plot_data(message: Message) -> dict[str, Any]:
    """The measured points as far as they can be read, and what any model makes of them."""
    cv = message.head.job.folds
    data, observations, _ = reading_of(message, readable_files(message), cv)
    measured = _measured(data) if data else None
    if data is None or measured is None:
        return {"points": None}
    (axis, x, z), rows = measured, drawn_rows(data)
    wells, well = wells_of(data, observations)
    sources, source = np.unique(data.row_sources.astype(str), return_inverse=True)
    columns = {"x": x, "z": z, **_of_observations(data, observations, cv)}
    plot: dict[str, Any] = {
        "axis": axis,
        "total": len(data),
        "wells": wells,
        # Plotly reads a few tags in the text that it shows.
        "labels": [html.escape(name, quote=False) for name in wells],
        "named": data.has("sample"),
        "sources": sources.tolist(),
        "curves": [],
        "edges": [],
        "fault": "",
    }
    model = model_of(message)
    if model:
        try:
            model = model.standard
            points = model.bind(data)
            columns["predicted"] = model.output_at(points)
            columns |= {name: points.columns[name] for name in REDUCED if name in points.columns}
            plot |= {"curves": _curves(model, points, x, well), "edges": _edges(model, points)}
        except InputError as error:
            plot["fault"] = str(error)
    exact = {"well": well, "source": source, "line": data.lines, "out": data.excluded}
    plot["points"] = {name: plain_numbers(column[rows]) for name, column in columns.items()}
    plot["points"] |= {name: column[rows].tolist() for name, column in exact.items()}
    return plot


def _measured(data: Data) -> tuple[str, Array, Array] | None:
    """The title of the pressure's axis, then the pressure and Z of every row."""
    name = "P" if data.has("P") else "Ppr"
    curves = [curve(table, name) for table in data.tables]
    if any(each is None for each in curves):
        return None
    x, z = np.hstack([each for each in curves if each is not None])
    if name == "Ppr":
        return name, x, z
    unit = data.tables[0].unchecked.quantity("P").account.unit_of("P") or "psia"
    return f"Pressure ({unit})", convert(x, "psia", unit), z


def wells_of(data: Data, observations: Observations | None) -> tuple[list[str], Array]:
    """Their names, and each row's number. Where no column names them, they are as zfit tells."""
    names = np.full(len(data), "", object)
    if observations and observations.sample_names:
        points = observations.points
        names[points.rows] = np.array(observations.sample_names, object)[points.sample]
    start = 0
    for table in data.tables:
        labels = sample_labels(table)
        if labels is not None:
            names[start : start + len(table)] = labels.tolist()
        start += len(table)
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names.tolist()))}
    return list(numbers), np.array([numbers[name] for name in names])


def _of_observations(data: Data, observations: Observations | None, cv: str) -> dict[str, Array]:
    """Ppr and Tpr under the default rule, and the fold in which each row is left out."""
    if observations is None:
        return {}
    points = observations.points
    columns = {name: np.full(len(data), np.nan) for name in (*REDUCED, "fold")}
    for name in REDUCED:
        columns[name][points.rows] = points.columns[name]
    with suppress(InputError):
        scheme = make_scheme(observations, cv, None, 0)
        for number, held in enumerate(scheme.folds if scheme else (), 1):
            columns["fold"][points.rows[held]] = number
    return columns


def _curves(model: AnyModel, points: Points, x: Array, well: Array) -> list[dict[str, Any]]:
    """One for each well at each of its temperatures, over its measured pressures."""
    pressure = "P" if "P" in points.columns else "Ppr"
    if pressure not in points.columns:
        return []
    groups = list(_isotherms(points, pressure, well))
    groups = groups[:: len(groups) // _MOST_CURVES + 1]
    if not groups:
        return []
    nearest, pressures, shown = [], [], []
    for rows in groups:
        p = points.columns[pressure][rows]
        along = np.linspace(p[0], p[-1], _CURVE_POINTS)
        # The gas of a depletion changes along its curve.
        nearest.append(rows[np.abs(along[:, None] - p[:2000]).argmin(axis=1)])
        pressures.append(along)
        shown.append(np.interp(along, p, x[rows]))
    at, p = points.take(np.concatenate(nearest)), np.concatenate(pressures)
    moved = model.at_pressure(at, p) if pressure == "P" else at.with_columns(Ppr=p)
    z = model.output_at(moved).reshape(len(groups), -1)
    return [
        {"well": int(well[rows[0]]), "x": plain_numbers(along), "z": plain_numbers(values)}
        for rows, along, values in zip(groups, shown, z, strict=True)
    ]


def _isotherms(points: Points, pressure: str, well: Array) -> Iterator[Array]:
    """The rows of each that has two pressures or more, by rising pressure."""
    p = points.columns[pressure]
    t = points.columns.get("T", points.columns.get("Tpr", np.ones(len(p))))
    for rows in rows_by_code(well):
        rows = rows[np.isfinite(p[rows] + t[rows])]
        for part in rows_by_code(find_isotherms(t[rows])[0]) if len(rows) else ():
            if np.ptp(p[rows[part]]) > 0:
                yield rows[part][np.argsort(p[rows[part]])]


def _edges(model: AnyModel, points: Points) -> list[dict[str, list[float]]]:
    """The borders between the model's groups, each as its two ends in Ppr and Tpr."""
    form = model.base.form if model.base else None
    if form is None or set(form.inputs) != set(REDUCED):
        return []
    known = points.take(np.isfinite(points.columns["Ppr"] + points.columns["Tpr"]))
    if not len(known):
        return []
    edges = []
    for edge in shared_edges([piece.box for piece in form.pieces], known.extent(REDUCED)):
        ends = {name: [span.low, span.high] for name, span in edge.extent.items()}
        edges.append({edge.name: [edge.value] * 2, **ends})
    return edges

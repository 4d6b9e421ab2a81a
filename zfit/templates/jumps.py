"""Where a group applies, and how far the output jumps at its edges."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from zfit.expressions.tape import Array, Columns
from zfit.templates.form import Form, Piece
from zfit.templates.groups import LABEL, Box, Edge, shared_edges
from zfit.templates.intervals import describe_box


def describe_group(form: Form, piece: Piece) -> str:
    """Where a group applies."""
    label = piece.box.get(LABEL)
    parts = [f"{form.spec.group_column} {form.labels[int(label.low)]}"] if label else []
    box = {name: span for name, span in piece.box.items() if name != LABEL}
    return ", ".join([*parts, *([describe_box(box)] if box else [])])


@dataclass(frozen=True)
class Jump:
    """The largest step of the output across one edge, and where it is."""

    edge: str
    groups: tuple[str, str]
    size: float
    percent: float
    at: Mapping[str, float]


def edge_points(edge: Edge, count: int) -> dict[str, Array]:
    """Points spread along an edge."""
    per_axis = max(2, round(count ** (1 / max(len(edge.extent), 1))))
    axes = [np.linspace(span.low, span.high, per_axis) for span in edge.extent.values()]
    if per_axis ** len(axes) > 10 * count:
        mesh = [np.random.default_rng(i).uniform(a[0], a[-1], count) for i, a in enumerate(axes)]
    else:
        mesh = [grid.ravel() for grid in np.meshgrid(*axes)]
    along = dict(zip(edge.extent, mesh, strict=True))
    return {**along, edge.name: np.full(len(mesh[0]) if mesh else 1, edge.value)}


def piece_value(
    form: Form, index: int, columns: Columns, values: Mapping[str, float]
) -> tuple[Array, Array]:
    """One group's equation, wherever the points lie."""
    piece = form.pieces[index]
    return piece.kernel.solve(piece.bind(columns, values), form.limits)


def jumps(form: Form, values: Mapping[str, float], within: Box) -> list[Jump]:
    """The largest jump at each edge inside a box."""
    largest = []
    for edge in shared_edges([piece.box for piece in form.pieces], within):
        columns = edge_points(edge, 201)
        lower, upper = (piece_value(form, i, columns, values)[0] for i in (edge.lower, edge.upper))
        step = np.nan_to_num(upper - lower)
        row = int(np.argmax(np.abs(step)))
        largest.append(
            Jump(
                f"{edge.name} = {edge.value:g}",
                (form.pieces[edge.lower].name, form.pieces[edge.upper].name),
                float(step[row]),
                float(100 * step[row] / max(abs(lower[row]), 1e-300)) if step[row] else 0.0,
                {name: float(column[row]) for name, column in columns.items()},
            )
        )
    return largest

"""Gives a form groups, or multipliers on Tpc and Ppc."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise, product

from zfit.errors import InputError, Option, counted, require_choice
from zfit.gas.rule import PREFIX
from zfit.model.correlation import Correlation
from zfit.reading.data import Data
from zfit.templates.form import Form
from zfit.templates.groups import Box
from zfit.templates.intervals import Interval
from zfit.templates.rewriting import with_names
from zfit.templates.schema import MAX_GROUPS, Coefficient, GroupSpec

SCALES = ("Tpc_scale", "Ppc_scale")


def is_scale(coefficient: str) -> bool:
    """Whether a coefficient is one of the multipliers, of any group."""
    return coefficient.partition("[")[0] in SCALES


def with_scales(model: Correlation) -> Correlation:
    """The model with multipliers on Tpc and Ppc. If fitted by a column, each group has two."""
    spec = model.form.spec
    if any(map(is_scale, model.form.values)):
        return model
    pair = dict.fromkeys(SCALES, Coefficient(value=1.0, min=0.5, max=2.0))
    of_each_group, shared = (pair, {}) if model.form.labels else ({}, pair)

    keys = with_names(spec, {"Ppr": "Ppr_scaled", "Tpr": "Tpr_scaled"})
    keys["terms"] = {"Ppr_scaled": "Ppr/Ppc_scale", "Tpr_scaled": "Tpr/Tpc_scale", **keys["terms"]}
    keys["groups"] = [
        group.model_copy(update={"coefficients": {**group.coefficients, **of_each_group}})
        for group in keys["groups"]
    ]
    form = model.form.changed(**keys, coefficients={**spec.coefficients, **shared})
    return replace(model, form=form, coefficients={**form.values, **model.coefficients})


def partitioned(model: Correlation, parts: Sequence[str], data: Data) -> Correlation:
    """The model cut at edges, given as ``Ppr=3,5``, and by the labels of a column."""
    cuts = _cuts(model.form.inputs, [part for part in parts if "=" in part])
    columns = [part for part in parts if "=" not in part and part != "form"]
    if "form" in parts and not model.form.spec.groups:
        raise InputError(
            f"{model.name} has no groups of its own.",
            "Give edges: {}.",
            Option("partition", "Ppr=3"),
        )
    boxes = [dict(zip(cuts, spans, strict=True)) for spans in product(*cuts.values())]
    if not columns:
        return with_groups(model, boxes) if cuts else model
    if len(columns) > 1 or model.form.labels:
        raise InputError("Only one column can partition a form. Combine them in one column.")
    return with_groups(model, boxes, _labels_in(data, columns[0]), columns[0])


def own_edges(form: Form, name: str) -> list[float]:
    """The values of one input at which a form's groups meet, in rising order."""
    spans = [piece.box[name] for piece in form.pieces if name in piece.box]
    return sorted({span.low for span in spans} & {span.high for span in spans})


def with_edges_moved(model: Correlation, parts: Sequence[str]) -> Correlation:
    """The model with its own edges moved to those given, as in ``Tpr=1.3,2``."""
    form = model.form
    for name, intervals in _cuts(form.inputs, parts).items():
        old, new = own_edges(form, name), [span.low for span in intervals[1:]]
        if len(new) != len(old):
            raise InputError(
                f"{model.name} has {counted(len(old), 'edge')} on {name}, not {len(new)}.",
                "Give one number for each, and add others with {}.",
                Option("partition"),
            )
        moves = dict(zip(old, new, strict=True))
        form = form.changed(groups=[_moved(group, name, moves) for group in form.spec.groups])
    return replace(model, form=form) if parts else model


def _moved(group: GroupSpec, name: str, moves: Mapping[float, float]) -> GroupSpec:
    if name not in group.where:
        return group
    span = group.where[name]
    low, high = moves.get(span.low, span.low), moves.get(span.high, span.high)
    if low >= high:
        raise InputError(
            f"That leaves group {group.name} empty: its {name} would run from {low:g} to {high:g}. "
            "Move the edge back inside the form's range."
        )
    where = {**group.where, name: Interval(low, high, span.low_closed, span.high_closed)}
    return group.model_copy(update={"where": where})


def _cuts(inputs: Sequence[str], parts: Sequence[str]) -> dict[str, list[Interval]]:
    """The intervals of each input that is named, in any case of letters."""
    spellings = {name.lower(): name for name in inputs}
    cuts = {}
    for part in parts:
        typed, _, edges = part.partition("=")
        name = spellings.get(typed.strip().lower(), typed)
        require_choice("input to partition", name, inputs)
        cuts[name] = intervals_between(_edges(name, edges))
    return cuts


def _labels_in(data: Data, column: str) -> list[str]:
    labels = []
    for table in data.tables:
        labels += table.labels(column).values.tolist()
    return [label for label in dict.fromkeys(labels) if label]


def _edges(name: str, text: str) -> list[float]:
    try:
        edges = sorted({float(part) for part in text.split(",")})
        if all(map(math.isfinite, edges)):
            return edges
    except ValueError:
        pass
    raise InputError(
        f"The edges {text!r} are not numbers.", "Write {}.", Option("partition", f"{name}=1.5,3")
    )


def intervals_between(edges: Sequence[float]) -> list[Interval]:
    """The number line cut at the edges. An edge belongs to the interval above it."""
    ends = [-math.inf, *edges, math.inf]
    return [Interval(low, high, True, high == math.inf) for low, high in pairwise(ends)]


def with_groups(
    model: Correlation,
    boxes: Sequence[Box],
    labels: Sequence[str | None] = (None,),
    column: str | None = None,
) -> Correlation:
    """Each of the model's groups divided further. Every part starts as the model is there."""
    form, spec = model.form, model.form.spec
    if len(labels) * len(boxes) > MAX_GROUPS:
        raise InputError(f"That makes more than {MAX_GROUPS} groups. Use fewer edges or labels.")
    parents = list(zip(spec.groups or [GroupSpec(name="")], form.pieces, strict=True))
    named_by_label = column is not None and len(boxes) * len(parents) == 1

    groups: list[GroupSpec] = []
    values = {name: x for name, x in model.coefficients.items() if _is_shared(name)}
    for label, (parent, piece), box in product(labels, parents, boxes):
        where = _intersection(box, piece.box, form.inputs)
        if where is None:
            continue
        name = str(label) if named_by_label else str(len(groups) + 1)
        coefficients = {}
        for local, full in piece.names.items():
            if not _is_shared(full):
                coefficients[local] = form.coefficients[full]
                values[f"{local}[{name}]"] = model.coefficients[full]
        group = GroupSpec(
            name=name,
            where=where,
            label=parent.label if label is None else label,
            equation=parent.equation,
            coefficients=coefficients,
        )
        groups.append(group)
    shared = {name: given for name, given in spec.coefficients.items() if _is_shared(name)}
    new = form.changed(groups=groups, coefficients=shared, group_column=column or spec.group_column)
    return replace(model, form=new, coefficients=values)


def _is_shared(coefficient: str) -> bool:
    """What sets Tpc and Ppc cannot depend on the group, which follows from them."""
    return coefficient in SCALES or coefficient.startswith(PREFIX)


def _intersection(first: Box, second: Box, inputs: Sequence[str]) -> dict[str, Interval] | None:
    """The bounded sides of what two boxes have in common; None if that is nothing."""
    box = {}
    for name in inputs:
        one, other = first.get(name, Interval()), second.get(name, Interval())
        low, high = max(one.low, other.low), min(one.high, other.high)
        low_closed = bool(one.contains(low) and other.contains(low))
        high_closed = bool(one.contains(high) and other.contains(high))
        span = Interval(low, high, low_closed, high_closed)
        if low > high or (low == high and not span.contains(low)):
            return None
        if span != Interval():
            box[name] = span
    return box

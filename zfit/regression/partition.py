"""Gives a form groups, or multipliers on Tpc and Ppc."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, product

from zfit.errors import InputError, Option, require_choice
from zfit.gas.rule import PREFIX
from zfit.model.correlation import Correlation
from zfit.reading.data import Data
from zfit.templates.groups import Box
from zfit.templates.intervals import Interval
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
    own, shared = (pair, {}) if model.form.labels else ({}, pair)

    def scaled(text: str) -> str:
        return re.sub(r"\b([PT]pr)\b", r"\1_scaled", text)

    terms = {f"{x}pr_scaled": f"{x}pr/{x}pc_scale" for x in "PT"}
    form = model.form.changed(
        equation=scaled(spec.equation),
        terms={**terms, **{name: scaled(text) for name, text in spec.terms.items()}},
        implicit=spec.implicit
        and spec.implicit.model_copy(update={"residual": scaled(spec.implicit.residual)}),
        groups=[
            group.model_copy(
                update={
                    "equation": group.equation and scaled(group.equation),
                    "coefficients": {**group.coefficients, **own},
                }
            )
            for group in spec.groups
        ],
        coefficients={
            **spec.coefficients,
            **shared,
        },
    )
    return replace(model, form=form, coefficients={**form.values, **model.coefficients})


def partitioned(model: Correlation, parts: Sequence[str], data: Data) -> Correlation:
    """The model cut at edges, given as ``Ppr=3,5``, and by the labels of a column."""
    cuts: dict[str, list[Interval]] = {}
    columns = [part for part in parts if "=" not in part and part != "form"]
    for name, _, text in (part.partition("=") for part in parts if "=" in part):
        name = {key.lower(): key for key in model.form.inputs}.get(name.strip().lower(), name)
        require_choice("input to partition", name, model.form.inputs)
        cuts[name] = intervals_between(_edges(name, text))
    if "form" in parts and not model.form.spec.groups:
        raise InputError(
            f"{model.name} has no groups of its own.",
            "Give edges: {}.",
            Option("partition", "Ppr=3"),
        )
    if len(columns) + bool(model.form.labels and columns) > 1:
        raise InputError("Only one column can partition a form. Combine them in one column.")
    if not cuts and not columns:
        return model
    boxes = [dict(zip(cuts, spans, strict=True)) for spans in product(*cuts.values())]
    labels: list[str | None] = [None]
    if columns:
        found = (text for table in data.tables for text in table.labels(columns[0]).values.tolist())
        labels = [text for text in dict.fromkeys(found) if text]
    return with_groups(model, boxes, labels, columns[0] if columns else None)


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
    groups: list[GroupSpec] = []
    values = {n: v for n, v in model.coefficients.items() if n in SCALES or n.startswith(PREFIX)}
    old_groups = spec.groups or [GroupSpec(name="")]
    for label, (old, piece), box in product(
        labels, zip(old_groups, form.pieces, strict=True), boxes
    ):
        where = {n: _common(box.get(n), piece.box.get(n)) for n in form.inputs}
        if any(
            s.low > s.high or (s.low == s.high and not s.contains(s.low)) for s in where.values()
        ):
            continue
        alone = label is not None and len(boxes) * len(old_groups) == 1
        name = str(label) if alone else str(len(groups) + 1)
        own = {key: full for key, full in piece.names.items() if full not in SCALES}
        values |= {f"{key}[{name}]": model.coefficients[full] for key, full in own.items()}
        groups.append(
            GroupSpec(
                name=name,
                where={key: span for key, span in where.items() if span != Interval()},
                label=old.label if label is None else label,
                equation=old.equation,
                coefficients={key: form.coefficients[full] for key, full in own.items()},
            )
        )
    shared = {name: given for name, given in spec.coefficients.items() if name in SCALES}
    new = form.changed(groups=groups, coefficients=shared, group_column=column or spec.group_column)
    return replace(model, form=new, coefficients=values)


def _common(first: Interval | None, second: Interval | None) -> Interval:
    spans = [span or Interval() for span in (first, second)]
    low, high = max(span.low for span in spans), min(span.high for span in spans)
    closed = (bool(all(span.contains(end) for span in spans)) for end in (low, high))
    return Interval(low, high, *closed)

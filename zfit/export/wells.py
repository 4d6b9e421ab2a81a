"""Exports of matches: a region, a sheet or a set of coefficients for each sample."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from zfit.errors import InputError, Option, needless
from zfit.export.code.languages import LANGUAGES
from zfit.export.description import describe_matches
from zfit.export.simulator import keyword_text, regions_of
from zfit.export.workbooks.samples import sample_workbook
from zfit.model.matches import Matches
from zfit.model.model import Model
from zfit.templates.intervals import Interval
from zfit.templates.schema import MAX_GROUPS, Coefficient, GroupSpec


def export_matches(
    matches: Matches, to: str, target: Callable[..., str | bytes], table: dict[str, Any]
) -> str | bytes:
    """``target`` is what writes one model; ``table`` has the options of a table that were given."""
    for name in table:
        if name in ("gas", "group"):
            raise needless("A match remembers its own gas.", name)
        if to not in ("pvdg", "pvzg", "excel"):
            raise needless("Only simulator tables and the workbook take that option.", name)
    if to in ("pvdg", "pvzg"):
        regions = regions_of(matches, table.pop("t", None), table.pop("p_max", None))
        return keyword_text(matches, to.upper(), regions, describe_matches(matches), **table)
    if to == "excel" and not matches.spec.reduced:
        return sample_workbook(matches, **table)
    if to in LANGUAGES and not matches.spec.reduced:
        return target(
            as_one_model(matches),
            criticals=[(s.gas["Tpc"], s.gas["Ppc"]) for s in matches.spec.samples],
        )
    return target(as_one_model(matches))


def as_one_model(matches: Matches) -> Model:
    """The only match, or all of them as a model whose groups are labelled by sample."""
    if len(matches.samples) > MAX_GROUPS // len(matches.start.form.pieces):
        cause = f"{len(matches.samples):,} samples are too many for one file of this kind."
        raise InputError(cause, "Export them one at a time, with {}.", Option("sample", "NAME"))
    models = [matches.model_of(name) for name in matches.samples]
    if len(models) == 1:
        return models[0]
    form = matches.start.form
    groups = [
        GroupSpec(
            name=f"{model.name} {piece.name}".strip(),
            where=dict(piece.box),
            label=model.name,
            equation=old.equation,
            coefficients={
                key: Coefficient(value=model.coefficients[name])
                for key, name in piece.names.items()
            },
        )
        for model in models
        for old, piece in zip(form.spec.groups or [GroupSpec(name="")], form.pieces, strict=True)
    ]
    grouped = form.changed(groups=groups, coefficients={}, group_column="sample")
    of_rule = {n: value for n, value in matches.start.coefficients.items() if n not in form.values}
    spans = {name: [model.range[name] for model in models] for name in form.inputs}
    box = {
        n: Interval(min(s.low for s in own), max(s.high for s in own)) for n, own in spans.items()
    }
    values = {**grouped.values, **of_rule}
    return replace(models[0], name=matches.name, form=grouped, coefficients=values, range=box)

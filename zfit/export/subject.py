"""What is to be exported, whatever its kind: some ordinary correlations, each with its domain."""

from dataclasses import dataclass, replace
from functools import cached_property

from zfit.errors import InputError, Option
from zfit.export.rounding import Rounding, fewest_digits, rounded_model, rounding_to
from zfit.model.correlation import Correlation
from zfit.model.interface import AnyModel, Member
from zfit.templates.intervals import Interval
from zfit.templates.schema import MAX_GROUPS, Coefficient, GroupSpec


@dataclass(frozen=True)
class Subject:
    """``title`` is the name of the file, for a language that wants it inside."""

    model: AnyModel
    members: tuple[Member, ...]
    title: str = ""
    # What has been done to the coefficients of the members; None if they are as they were.
    rounding: Rounding | None = None

    def rounded(self, digits: int | None) -> "Subject":
        """With so many digits; or with None, the fewest that keep the output."""
        models = [member.correlation for member in self.members]
        rounding = fewest_digits(models) if digits is None else rounding_to(models, digits)
        members = tuple(
            replace(member, correlation=rounded_model(member.correlation, rounding.digits))
            for member in self.members
        )
        return replace(self, members=members, rounding=rounding)

    @property
    def precision(self) -> str:
        """How exact the coefficients are, as a sentence."""
        if self.rounding is None:
            return "Its coefficients are at full precision."
        return self.rounding.describe(self.model.output)

    @property
    def has_gases(self) -> bool:
        """Whether each member knows its own gas, and so can be asked by pressure alone."""
        return all(member.criticals for member in self.members)

    @cached_property
    def correlation(self) -> Correlation:
        """The only member; or all of them as one correlation, with groups labelled by sample."""
        correlations = [member.correlation for member in self.members]
        if len(correlations) == 1:
            return correlations[0]
        return _labelled_by_sample(self.model.name, correlations)


def subject_of(model: AnyModel, title: str = "") -> Subject:
    """An error, if the model has no form."""
    return Subject(model, model.members(), title)


def _labelled_by_sample(name: str, correlations: list[Correlation]) -> Correlation:
    """They all have one form and one rule."""
    first = correlations[0]
    if len(correlations) * len(first.form.pieces) > MAX_GROUPS:
        cause = f"{len(correlations):,} samples are too many for one file of this kind."
        raise InputError(cause, "Export them one at a time, with {}.", Option("sample", "NAME"))
    groups = [group for correlation in correlations for group in _groups(correlation)]
    form = first.form.changed(groups=groups, coefficients={}, group_column="sample")
    of_rule = {key: x for key, x in first.coefficients.items() if key not in first.form.values}
    limits = {}
    for key in form.inputs:
        spans = [correlation.range[key] for correlation in correlations]
        limits[key] = Interval(min(span.low for span in spans), max(span.high for span in spans))
    return replace(
        first, name=name, form=form, coefficients={**form.values, **of_rule}, range=limits
    )


def _groups(correlation: Correlation) -> list[GroupSpec]:
    form, values = correlation.form, correlation.coefficients
    declared = form.spec.groups or [GroupSpec(name="")]
    return [
        GroupSpec(
            name=f"{correlation.name} {piece.name}".strip(),
            where=dict(piece.box),
            label=correlation.name,
            equation=group.equation,
            coefficients={
                key: Coefficient(value=values[name]) for key, name in piece.names.items()
            },
        )
        for group, piece in zip(declared, form.pieces, strict=True)
    ]

"""The saved model: versioned JSON that holds everything needed to evaluate it."""

import json
from typing import Any

from pydantic import Field

from zfit.errors import InputError
from zfit.files import Source, Target, name_of, read_text, write_atomically
from zfit.gas.rule import RuleSpec
from zfit.templates.schema import FormSpec, Number, Range, Spec, validate

KIND = "zfit model"
# docs/model-format.md says what each format added. A file takes the lowest that can hold it.
MODEL_FORMAT = 3
MAX_MODEL_BYTES = 100_000_000


class PredictionInterval(Spec):
    """A new measurement lies within ``half_width`` of the prediction with probability ``level``.

    The width is a share of the prediction if ``relative``, else it is in the output's unit.
    """

    level: Number = Field(gt=0, lt=1)
    half_width: Number = Field(ge=0)
    relative: bool


class StageSpec(Spec):
    """The gas at one pressure of a depletion, as in ``SampleSpec``."""

    pressure: Number = Field(ge=0)
    gas: dict[str, Number]


class SampleSpec(Spec):
    """One sample's match. Pressures are in psia and temperatures in degR, unless reduced."""

    name: str
    # Tpc, Ppc and M, and what is known of the gas. Empty if the data came reduced.
    gas: dict[str, Number] = {}
    gas_is_estimated: bool = False
    gas_varies: bool = False
    # If it varies: the gas at each measured pressure, from the lowest. Format 2 did not keep these.
    stages: list[StageSpec] = []
    # M comes from the measured densities, although the rest of the gas is estimated.
    mass_is_measured: bool = False
    dew_point: Number | None = None
    temperature: Number = Field(gt=0)
    range: Range
    # In units of the sizes, with the rows of its covariance's Cholesky factor.
    adjustment: list[Number]
    uncertainty: list[list[Number]]
    noise: Number = Field(ge=0)


class MatchesSpec(Spec):
    """The matches to a start. ``sizes`` are the units in which each coefficient is adjusted."""

    sizes: dict[str, Number] = Field(min_length=1)
    reduced: bool = False
    named: bool = True
    samples: list[SampleSpec] = Field(min_length=1)

    @property
    def axes(self) -> tuple[str, str]:
        """The names of the pressure and the temperature."""
        return ("Ppr", "Tpr") if self.reduced else ("P", "T")


class ModelSpec(Spec):
    """docs/model-format.md describes each key."""

    name: str
    form: FormSpec
    rule: RuleSpec | None = None
    spare_rules: list[RuleSpec] = Field(default=[], max_length=1)
    coefficients: dict[str, Number]
    range: Range
    interval: PredictionInterval | None = None
    provenance: dict[str, Any] = {}
    matches: MatchesSpec | None = None

    @property
    def format(self) -> int:
        """The lowest model format that an older release cannot misread."""
        if self.rule and (self.form.output, set(self.form.inputs)) != ("Z", {"Ppr", "Tpr"}):
            return 3
        samples = self.matches.samples if self.matches else []
        if any(each.stages or each.dew_point or each.mass_is_measured for each in samples):
            return 3
        own_rule = self.rule and any(step.family == "own" for step in self.rule.steps)
        return 2 if own_rule or self.spare_rules or self.matches or self.form.format > 1 else 1


def write_model(target: Target, spec: ModelSpec) -> None:
    """Floats are written as their shortest exact text, so every bit comes back."""
    indent = None if spec.matches and len(spec.matches.samples) > 20 else 1
    content = {"kind": KIND, "format": spec.format, **spec.plain()}
    write_atomically(target, json.dumps(content, indent=indent, allow_nan=False) + "\n")


def read_model(source: Source) -> ModelSpec:
    """The checked content of a model file."""
    text, path = read_text(source, MAX_MODEL_BYTES), name_of(source)
    try:
        content = json.loads(text, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise damaged(path, error) from None
    if not isinstance(content, dict) or content.pop("kind", None) != KIND:
        raise InputError(f"{path} is not a zfit model. Give a file saved by zfit fit -o.")
    version = content.pop("format", None)
    if type(version) is int and version > MODEL_FORMAT:
        raise InputError(
            f"{path} has model format {version}, from a newer zfit; this one reads up to "
            f"{MODEL_FORMAT}. Upgrade zfit."
        )
    try:
        if type(version) is not int or version < 1:
            raise InputError(f"format: {version!r} is not a format number.")
        return validate(ModelSpec, content)
    except InputError as error:
        raise damaged(path, error) from None


def damaged(path: str, cause: object) -> InputError:
    """The error for a model file that cannot be used."""
    return InputError(
        f"{path} is damaged: {str(cause).rstrip('.')}. Restore the file, or run the fit again."
    )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content = dict(pairs)
    if len(content) != len(pairs):
        raise ValueError("a key appears twice")
    return content

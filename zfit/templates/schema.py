"""What a form file may hold. docs/forms.md describes each key."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    model_validator,
)

from zfit.errors import InputError
from zfit.expressions.parser import check_name
from zfit.templates.intervals import Interval

# Format 2 added ``rules`` and ``seen``. A file is written in the lowest format that can hold it.
FORM_FORMAT = 2
MAX_GROUPS = 200

Name = Annotated[str, AfterValidator(check_name)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Bound = Annotated[float, Field(strict=True)]
Range = dict[str, Annotated[Interval, PlainValidator(Interval.read), PlainSerializer(str)]]


class Spec(BaseModel):
    """A part of a file. An unknown key is an error, so that a misspelling is not ignored."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    def plain(self) -> dict[str, Any]:
        """As lists, text and numbers, without the keys that are at their defaults."""
        return self.model_dump(mode="json", exclude_defaults=True)


class Coefficient(Spec):
    """A published or starting value, its bounds, and whether a fit may move it."""

    value: Number
    min: Bound = -math.inf
    max: Bound = math.inf
    vary: bool = True

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, given: Any) -> Any:
        return given if isinstance(given, dict | Coefficient) else {"value": given}

    @model_validator(mode="after")
    def _within_bounds(self) -> Self:
        if not self.min <= self.value <= self.max:
            raise InputError(
                f"the value {self.value:g} is outside its bounds, {self.min:g} to {self.max:g}. "
                "Change the value or the bounds."
            )
        return self

    def plain_or_number(self) -> Any:
        """The shortest way to write it in a file."""
        written = self.plain()
        return self.value if len(written) == 1 else written


class ImplicitSpec(Spec):
    """An unknown that is found as the lowest root of ``residual`` in ``bracket``."""

    unknown: Name
    residual: str
    bracket: tuple[Number, Number]


class GroupSpec(Spec):
    """A part of the input space, or a value of a text column, with its own coefficients."""

    name: str
    where: Range = {}
    label: str | None = None
    equation: str | None = None
    coefficients: dict[Name, Coefficient] = {}


class FormSpec(Spec):
    """A whole correlation."""

    name: str
    title: str = ""
    citation: str = ""
    cautions: list[str] = []
    inputs: list[Name] = Field(min_length=1, max_length=20)
    output: Name
    equation: str
    group_column: str | None = None
    rules: list[str] = Field(default=[], max_length=2)
    units: dict[str, str] = {}
    range: Range = {}
    terms: dict[Name, str] = Field(default={}, max_length=200)
    implicit: ImplicitSpec | None = None
    coefficients: dict[Name, Coefficient] = Field(default={}, max_length=300)
    groups: list[GroupSpec] = Field(default=[], max_length=MAX_GROUPS)
    seen: list[str] = Field(default=[], max_length=100)

    @property
    def format(self) -> int:
        """The lowest form format that can hold it."""
        return 2 if self.rules or self.seen else 1


AnySpec = TypeVar("AnySpec", bound=Spec)


def validate(kind: type[AnySpec], content: Mapping[str, Any]) -> AnySpec:
    """The checked content, or an error that names the first key at fault."""
    try:
        return kind.model_validate(content)
    except ValidationError as error:
        # A misspelt key is also a missing one; the misspelling is the more useful message.
        first = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    key = ".".join(str(part)[:50] for part in first["loc"] if part != "[key]")
    reasons = {
        "missing": "this key is missing. Add it.",
        "extra_forbidden": "unknown key. Check its spelling, and the [section] it stands under.",
    }
    reason = reasons.get(first["type"], first["msg"].removeprefix("Value error, "))
    raise InputError(f"{key}: {reason}")

"""What the page sends: one line of JSON, then the bytes of its files, end to end.

A multipart form would be spooled to a temporary file. No field here can name a path.
"""

import io
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from zfit.errors import InputError, Option
from zfit.report.commands import as_flag

Role = Literal["data", "gases", "model"]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Upload(_Strict):
    """One of the files that follow."""

    role: Role
    name: str
    size: int = Field(ge=0)


class Choices(_Strict):
    """Keywords of ``read_data``."""

    sheet: list[str] = []
    col: dict[str, str] = {}
    unit: dict[str, str] = {}
    constants: dict[str, str] = {}
    decimal: str | None = None
    exclude: list[str] = []


class Head(_Strict):
    """``fields`` are those of the form that was sent, and ``values`` its quantities with units."""

    files: list[Upload] = []
    choices: Choices = Choices()
    fields: dict[str, str] = {}
    values: dict[str, str] = {}


@dataclass(frozen=True)
class Message:
    """A request, with the content of each of its files."""

    head: Head
    contents: tuple[bytes, ...]

    @classmethod
    def read(cls, body: bytes) -> "Message":
        """From the body of a request."""
        line, _, rest = body.partition(b"\n")
        try:
            head = Head.model_validate_json(line)
        except ValidationError:
            raise InputError("The request is damaged. Reload the page.") from None
        if sum(upload.size for upload in head.files) != len(rest):
            raise InputError("A file arrived in part. Choose it again.")
        stream = io.BytesIO(rest)
        return cls(head, tuple(stream.read(upload.size) for upload in head.files))

    def files(self, role: Role) -> list[io.BytesIO]:
        """Newly opened, under the user's names."""
        opened = []
        for upload, content in zip(self.head.files, self.contents, strict=True):
            if upload.role == role:
                opened.append(stream := io.BytesIO(content))
                stream.name = upload.name
        return opened

    def file(self, role: Role) -> io.BytesIO:
        """The one that the request cannot do without."""
        if not (opened := self.files(role)):
            raise InputError(f"The request has no {role} file. Choose one.")
        return opened[0]

    def reading(self, *without: str) -> dict[str, Any]:
        """The keywords of ``read_data``, less some."""
        keywords = self.head.choices.model_dump(exclude=set(without))
        return keywords | {"gases": next(iter(self.files("gases")), None)}


def as_choice(option: Option) -> str:
    """An option, as the control on the page that stands for it."""
    pairs = option.value.items() if isinstance(option.value, dict) else ()
    match option.keyword:
        case "unit" if pairs:
            return " and ".join(f"the unit {unit} for {name}" for name, unit in pairs)
        case "col" if pairs:
            return f"the choice of {', '.join(name for name, _ in pairs)} above the right column"
        case "constants" if pairs:
            return f"a value for {', '.join(name for name, _ in pairs)} in the boxes for every row"
        case "sheet":
            return "a tick on every sheet" if option.value == "all" else "the ticks of the sheets"
        case "decimal":
            return f"the decimal mark {option.value}"
        case "exclude":
            return f'"{option.value}" in the box for rows to leave out'
        case "gases":
            return "a second file with the gases"
    return f"{as_flag(option)} on the command line"

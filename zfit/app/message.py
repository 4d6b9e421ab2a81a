"""What the page sends: one line of JSON, then the bytes of its files, end to end.

A multipart form would be spooled to a temporary file. No field here can name a path.
"""

import io
from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from zfit.errors import InputError

Role = Literal["data", "gases", "model"]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Upload(_Strict):
    """One of the files that follow."""

    role: Role
    name: str
    size: int = Field(ge=0)


class Correction(_Strict):
    """Another text for one cell of a file or a sheet."""

    source: str
    line: int
    column: int
    text: str


class Choices(_Strict):
    """How to read the data. Most are keywords of ``read_data``.

    ``lines_out`` has the lines to leave out of each file or sheet.
    """

    sheet: list[str] = []
    ranges: list[str] = []
    ignore: list[str] = []
    col: dict[str, str] = {}
    unit: dict[str, str] = {}
    constants: dict[str, str] = {}
    decimal: str | None = None
    exclude: list[str] = []
    lines_out: dict[str, list[int]] = {}
    corrections: list[Correction] = []


class Job(_Strict):
    """What to run. All but the ``question`` and the ``folds`` are for a form that the user names.

    With no ``form`` it is the ``equation``. ``edges`` has those of each input, as they were typed,
    and ``groups`` a number of groups for zfit to find instead.
    """

    question: Literal["compare", "fit", "form", "match"] = "fit"
    form: str = ""
    equation: str = ""
    rule: str = ""
    tune: str = ""
    plain: bool = False
    fix: dict[str, str] = {}
    start: dict[str, str] = {}
    edges: dict[str, str] = {}
    groups: str = ""
    continuous: bool = False
    folds: Literal["auto", "kfold"] = "auto"


class Published(_Strict):
    """A model that needs no file."""

    name: str
    rule: str | None = None


class Head(_Strict):
    """``fields`` are the settings of one view, and ``values`` the calculator's, with units."""

    files: list[Upload] = []
    choices: Choices = Choices()
    job: Job = Job()
    published: Published | None = None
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
        return [
            named_stream(upload.name, content)
            for upload, content in zip(self.head.files, self.contents, strict=True)
            if upload.role == role
        ]


def named_stream(name: str, content: bytes) -> io.BytesIO:
    """A file that is only in memory."""
    stream = io.BytesIO(content)
    stream.name = name
    return stream

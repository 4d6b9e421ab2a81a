"""Reading and writing whole files or streams, with errors that a user can act on."""

import codecs
import io
import os
import secrets
import shutil
from pathlib import Path
from typing import IO, Any

from zfit.errors import InputError

PathLike = str | os.PathLike[str]
# What can be read, and what can be written to. A stream may be binary or text.
Source = PathLike | bytes | IO[Any]
Target = PathLike | IO[Any]
DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods", ".pdf", ".inc")

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark declares."""
    return next((name for mark, name in _MARKS if content.startswith(mark)), None)


def is_source(given: object) -> bool:
    """Whether this is a path, the content of a file, or an open file."""
    if isinstance(given, str | os.PathLike | bytes | bytearray):
        return True
    # A DataFrame has an attribute for each column, and one may be called "read".
    return callable(getattr(given, "read", None))


def name_of(file: Source) -> str:
    """A path as it was given, or the name of a stream if it has one."""
    name = file if isinstance(file, str | os.PathLike) else getattr(file, "name", None)
    return os.fspath(name) if isinstance(name, str | os.PathLike) else "the file"


def read_bytes(source: Source, limit: int) -> bytes:
    """The content, unless it is larger than ``limit`` bytes."""
    try:
        content = _bounded(source, limit)
    except (OSError, UnicodeDecodeError) as error:
        raise InputError(
            f"Cannot read {name_of(source)}: {getattr(error, 'strerror', None) or error}. Check "
            "the name, and that no other program has locked the file."
        ) from None
    if content is None or len(content) > limit:
        raise InputError(
            f"{name_of(source)} is larger than the limit of {limit / 1e6:g} MB. Check that it is "
            "the right file, or split it."
        )
    return content


def _bounded(source: Source, limit: int) -> bytes | None:
    """At most one byte past the limit; None for a file whose size is past it already."""
    if isinstance(source, bytes | bytearray):
        return bytes(source)
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as stream:
            # A pipe or device reports no size, so the read is bounded too.
            return _bounded(stream, limit) if os.fstat(stream.fileno()).st_size <= limit else None
    content = source.read(limit + 1)
    return content.encode("utf-8", "replace") if isinstance(content, str) else bytes(content)


def read_text(source: Source, limit: int) -> str:
    """The text of a form or model file: UTF-8, or whatever its byte-order mark says."""
    content = read_bytes(source, limit)
    try:
        return content.decode(marked_encoding(content) or "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name_of(source)}, line {line}: not UTF-8 text. Save the file as UTF-8."
        ) from None


def write_atomically(target: Target, content: str | bytes) -> None:
    """Write the whole file, or leave the old one as it was. A stream gets one write."""
    if isinstance(target, io.TextIOBase):
        if isinstance(content, bytes):
            raise InputError("This output is not text. Give a binary stream, such as io.BytesIO().")
        target.write(content)
        return
    payload = content.encode("utf-8", "replace") if isinstance(content, str) else content
    try:
        if not isinstance(target, str | os.PathLike):
            target.write(payload)
        elif Path(target).exists() and not Path(target).is_file():
            # Renaming onto a device such as /dev/stdout would replace the device.
            Path(target).write_bytes(payload)
        else:
            _replace(Path(target).resolve(), payload)
    except OSError as error:
        raise InputError(
            f"Cannot write {name_of(target)}: {error.strerror}. Check that the folder exists, and "
            "close the file if it is open in Excel."
        ) from None


def _replace(target: Path, payload: bytes) -> None:
    draft = target.with_name(f".zfit-{secrets.token_hex(6)}.tmp")
    try:
        with open(draft, "xb") as stream:
            stream.write(payload)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)

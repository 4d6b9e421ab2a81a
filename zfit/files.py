"""Reading and writing whole files, with errors that a user can act on."""

import codecs
import os
import secrets
from pathlib import Path

from zfit.errors import InputError

PathLike = str | os.PathLike[str]
DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods")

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


def read_bytes(path: PathLike, limit: int) -> bytes:
    """The file's content, unless it is larger than ``limit`` bytes."""
    try:
        with open(path, "rb") as stream:
            fits = os.fstat(stream.fileno()).st_size <= limit
            # A pipe or device reports no size, so the read is bounded too.
            content = stream.read(limit + 1) if fits else b""
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror}. Check the name, and that no other program "
            "has locked the file."
        ) from None
    if not fits or len(content) > limit:
        raise InputError(
            f"{path} is larger than the limit of {limit / 1e6:g} MB. Check that it is the right "
            "file, or split it."
        )
    return content


def read_text(path: PathLike, limit: int) -> str:
    """The text of a form or model file: UTF-8, or whatever its byte-order mark says."""
    content = read_bytes(path, limit)
    try:
        return content.decode(marked_encoding(content) or "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not UTF-8 text. Save the file as UTF-8.") from None


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Write the whole file, or leave the old one as it was."""
    payload = content.encode("utf-8", "replace") if isinstance(content, str) else content
    try:
        if Path(path).exists() and not Path(path).is_file():
            # Renaming onto a device such as /dev/stdout would replace the device.
            Path(path).write_bytes(payload)
        else:
            _replace(Path(path).resolve(), payload)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Check that the folder exists, and close the "
            "file if it is open in Excel."
        ) from None


def _replace(target: Path, payload: bytes) -> None:
    draft = target.with_name(f".zfit-{secrets.token_hex(6)}.tmp")
    try:
        with open(draft, "xb") as stream:
            stream.write(payload)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)

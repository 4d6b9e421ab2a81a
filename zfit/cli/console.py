"""Results go to standard output; everything else to standard error."""

import io
import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from zfit.report.wrapping import wrapped


def _harmless(text: str) -> str:
    """Without the control characters by which a file's text could steer a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", " ", text)


def show(text: str) -> None:
    """A result."""
    print(_harmless(text))


def keep_every_letter() -> None:
    """Redirected output is UTF-8, whatever the code page. A console escapes what it lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def show_table(text: str) -> None:
    """CSV. Redirected, it is what ``-o`` would write: Excel reads UTF-8 only after a mark."""
    marked = not (text.isascii() or sys.stdout.isatty())
    sys.stdout.write(
        "\ufeff" + text if marked else _harmless(text) if sys.stdout.isatty() else text
    )


def show_json(content: Any) -> None:
    """One object."""
    print(json.dumps(content, indent=1, allow_nan=False))


def tell(text: str) -> None:
    """A remark."""
    print(_harmless(text), file=sys.stderr)


def warn(messages: Iterable[str]) -> None:
    """Each distinct warning."""
    for message in dict.fromkeys(messages):
        tell("\n".join(wrapped(f"Warning: {message}")))


def tell_reading(lines: Iterable[str]) -> None:
    """What was understood of the data."""
    for line in lines:
        tell("\n".join(wrapped(line)))


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None] | None]:
    """A bar that vanishes when done, if a person is watching."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Fitting", total=None)
        yield lambda stage, done, total: bar.update(
            task, description=stage, completed=done, total=total
        )

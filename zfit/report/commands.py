"""Options as the command line spells them: in remedies, and in the command that repeats a run."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from zfit.errors import Option

_FLAGS = {"constants": "set", "bounds": "bound", "weights": "weight"}


def as_flag(option: Option) -> str:
    """Such as ``--unit P=psig``."""
    return " ".join(map(_quoted, _words(option)))


def command_line(verb: str, files: Sequence[str], asked: Mapping[str, Any]) -> str:
    """The command that repeats a run, in quotes that both Windows and POSIX shells read."""
    words = ["zfit", verb, *files, *asked.get("models", [])]
    for keyword, value in asked.items():
        if keyword != "models" and value is not None and value is not False:
            words += _words(Option(keyword, value))
    return " ".join(map(_quoted, words))


def _words(option: Option) -> list[str]:
    flag, value = "--" + _FLAGS.get(option.keyword, option.keyword).replace("_", "-"), option.value
    if value is None or value is True:
        return [flag]
    if isinstance(value, Mapping):
        values = [_pair(name, text) for name, text in value.items()]
    else:
        values = list(map(str, value if isinstance(value, list | tuple) else [value]))
    return [word for text in values for word in (flag, text)]


def _pair(name: str, value: Any) -> str:
    if isinstance(value, list | tuple):
        value = ":".join("" if end is None else repr(end) for end in value)
    return name if value is None else f"{name}={value}"


def _quoted(word: str) -> str:
    if re.fullmatch(r"[\w.:+=/-]+%?", word):
        return word
    if re.search(r'["$`\\!\n]', word):
        return "'" + word.replace("'", "'\\''") + "'"
    return f'"{word}"'

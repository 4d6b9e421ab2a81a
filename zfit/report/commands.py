"""Options as the command line spells them: in remedies, and in the command that repeats a run."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from zfit.errors import Option, ZfitError

_FLAGS = {"constants": "set", "bounds": "bound", "weights": "weight", "ranges": "range"}
_OF_READING = ("constants", "unit", "col", "sheet", "ranges", "decimal")
# Advice that shows only how an option is written answers nothing.
_ANY_NAME = "NAME"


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


def command_to_complete(arguments: Sequence[str], error: ZfitError) -> str:
    """The command with an option for each thing that an error asks; empty if none would help.

    What only the user can know is left in capitals.
    """
    by_subject: dict[str, Option] = {}
    for option in error.remedy:
        if option.keyword in _OF_READING and option.value is not None:
            parts = option.value.items() if isinstance(option.value, Mapping) else [("", None)]
            for name, value in parts:
                if name == _ANY_NAME:
                    continue
                blank = _blank(option.keyword, name, value) if name else option
                # A value for every row is offered after the column that might give it.
                if (name or option.keyword) not in by_subject or option.keyword == "constants":
                    by_subject[name or option.keyword] = blank
    if "decimal" in by_subject:
        by_subject["decimal"] = Option("decimal", "MARK")
    words = [word for option in by_subject.values() for word in _words(option)]
    return " ".join(map(_quoted, ["zfit", *arguments, *words])) if words else ""


def _blank(keyword: str, name: str, example: Any) -> Option:
    # Imported late, since it loads NumPy, which the help can do without.
    from zfit.reading.vocabulary.units import split_quantity

    blank = {"unit": "UNIT", "col": "COLUMN"}.get(keyword, "NAME" if name == "sample" else "VALUE")
    _, unit = split_quantity(str(example))
    if keyword == "constants" and unit:
        blank += f" {unit}"
    return Option(keyword, {name: example if name == "composition" else blank})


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
    # Windows knows only double quotes. Inside them, only an interactive bash takes ! for its own.
    if re.search(r'["$`\n]|\\(?![\w.])|![^A-Z]', word):
        return "'" + word.replace("'", "'\\''") + "'"
    return f'"{word}"'

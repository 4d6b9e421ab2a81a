"""The errors and warnings that zfit raises, and helpers for their wording.

An error names the options that would mend it as data, since each front end spells them its own
way: ``unit={"P": "psig"}`` in Python is ``--unit P=psig`` on the command line.
"""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, Self


@dataclass(frozen=True)
class Option:
    """A keyword of the Python API, and a value for it. With no value, it is only named."""

    keyword: str
    value: Any = None

    def __str__(self) -> str:
        return _spelling.get()(self)


def as_keyword(option: Option) -> str:
    """The option as Python spells it."""
    if option.value is None or isinstance(option.value, bool):
        return f"{option.keyword}={'' if option.value is None else option.value}"
    return f"{option.keyword}={json.dumps(option.value, ensure_ascii=False)}"


_spelling: ContextVar[Callable[[Option], str]] = ContextVar("spelling", default=as_keyword)


@contextmanager
def spelling(spell: Callable[[Option], str]) -> Iterator[None]:
    """Spell options in a front end's own way, in every message worded inside the block."""
    token = _spelling.set(spell)
    try:
        yield
    finally:
        _spelling.reset(token)


class ZfitError(Exception):
    """A cause, then advice. Each ``{}`` of the advice takes one of the options or words after it.

    Users' text belongs in the cause or among the words, never in the advice itself.
    """

    def __init__(self, cause: object = "", advice: str = "", *fills: Option | str) -> None:
        self.cause, self.advice, self.fills = str(cause), advice, fills
        super().__init__(str(self))

    @property
    def remedy(self) -> tuple[Option, ...]:
        """The options that the advice names, each with a ``keyword`` and a ``value``."""
        return tuple(fill for fill in self.fills if isinstance(fill, Option))

    @property
    def parts(self) -> tuple["ZfitError", ...]:
        """The separate things that it asks."""
        return (self,)

    def at(self, place: str) -> Self:
        """The same error, led by where it is."""
        return type(self)(f"{place}: {self.cause}", self.advice, *self.fills)

    def __str__(self) -> str:
        return f"{self.cause} {self.advice.format(*self.fills)}".strip()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.cause, self.advice, *self.fills), self.__dict__


class InputError(ZfitError, ValueError):
    """A file, option or value cannot be used. The message gives the cause and the remedy.

    Its ``remedy`` holds the options that the advice names, each with a ``keyword`` and a ``value``.
    """


class Questions(InputError):
    """Several things that are missing or doubtful, in one message."""

    _parts: tuple[ZfitError, ...] = ()

    @property
    def parts(self) -> tuple[ZfitError, ...]:
        return self._parts or (self,)

    @property
    def remedy(self) -> tuple[Option, ...]:
        return tuple(option for part in self._parts for option in part.remedy)

    def __str__(self) -> str:
        if not self._parts:
            return super().__str__()
        # Any list of tables comes last.
        parts = sorted(map(str, self._parts), key=lambda text: "\n" in text)
        return "\n".join([self.cause, *(f"- {part}" for part in parts)])


def together(errors: Iterable[ZfitError]) -> InputError:
    """One error for them all. Of those that the same options would mend, the first stands."""
    distinct: dict[str, ZfitError] = {}
    for error in errors:
        for part in error.parts:
            distinct.setdefault(repr(part.remedy) if part.remedy else part.cause, part)
    first, *others = distinct.values()
    if not others and isinstance(first, InputError):
        return first
    questions = Questions(f"{len(distinct)} things are missing or in doubt:")
    questions._parts = tuple(distinct.values())
    return questions


class FitError(ZfitError, RuntimeError):
    """The input was sound, but no usable fit came out of it."""


class ZfitWarning(UserWarning):
    """A result was computed, but deserves a second look."""


def needless(cause: str, keyword: str, value: Any = None) -> InputError:
    """The error for an option that cannot be followed."""
    return InputError(cause, "Leave out {}.", Option(keyword, value))


def given_only(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that have a value, as a run records them."""
    return {keyword: value for keyword, value in options.items() if value}


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or lists them all."""
    options = list(choices)
    close = get_close_matches(str(word), options, n=1)
    return f"Did you mean {close[0]}?" if close else f"Choose from: {listing(options, 40)}."


def require_choice(what: str, word: str, choices: Iterable[str]) -> None:
    """Refuse a word that is not among the choices."""
    options = list(choices)
    if word not in options:
        raise InputError(f"Unknown {what} {word!r}. {suggest(word, options)}")


def listing(items: Sequence[object], most: int = 8) -> str:
    """Items joined by commas, with a count in place of a long tail."""
    head = ", ".join(str(item) for item in items[:most])
    return head if len(items) <= most else f"{head} and {len(items) - most} more"


def counted(number: int, noun: str) -> str:
    """``1 row`` or ``2,000 rows``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"

"""The errors and warnings that zfit raises, and helpers for their wording."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class InputError(ValueError):
    """A file, option or value cannot be used. The message gives the cause and the remedy."""


class FitError(RuntimeError):
    """The input was sound, but no usable fit came out of it."""


class ZfitWarning(UserWarning):
    """A result was computed, but deserves a second look."""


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

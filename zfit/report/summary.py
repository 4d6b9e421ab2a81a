"""The one record that a result gives. The terminal, the notebook and the page know only this."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from zfit.model.interface import AnyModel
from zfit.validation.suspects import Suspect


@dataclass(frozen=True)
class TextTable:
    """Text cells under headers. The first ``words`` columns are not numbers."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    words: int = 1
    # What stands in for it where there is room for only one screen.
    abridged: TextTable | None = None

    def cut_to(self, most: int) -> TextTable:
        """The table, abridged to its first rows."""
        return replace(self, abridged=replace(self, rows=self.rows[:most]))


@dataclass(frozen=True)
class Listing:
    """Short items under a legend, which may be set in columns. A screen shows the ``most``."""

    legend: str
    items: Sequence[str]
    most: int
    noun: str = "more"


# A text is a paragraph.
Part = str | TextTable | Listing


class Details(NamedTuple):
    """The body of a page: its template, and what that takes."""

    template: str
    content: Mapping[str, Any]


@dataclass(frozen=True)
class Summary:
    """Everything that can be shown of a fit, a match or a comparison.

    Attributes
    ----------
    title, conclusion, tone
        What it is of; the answer, in about three statements; and ``good``, ``bad`` or nothing.
    table, remarks, advice
        The evidence that fits one screen, and what to do next.
    keeping
        How to save the model to use, if that is not the one that was made. It holds a command.
    extras
        Makes the sections that only a reader who asks for every detail gets.
    notes, warnings, suspects
        Caveats on single entries; all that deserves a second look; and the data that stand out.
    reading, reading_on_screen, sources, command
        How the data were read, their files with checksums, and the command that repeats the run.
    record
        Makes the result as JSON, which may hold scores that no other view needs.
    model
        The model that the page describes.
    details
        Makes the rest of the page. It draws the figures, and so is called only for a page.
    """

    title: str
    conclusion: Sequence[str]
    table: TextTable
    remarks: Sequence[Part]
    extras: Callable[[], Sequence[Sequence[Part]]]
    warnings: Sequence[str]
    reading: Sequence[str]
    reading_on_screen: Callable[[bool], list[str]]
    sources: Sequence[tuple[str, str]]
    command: str
    record: Callable[[], dict[str, Any]]
    model: AnyModel
    details: Callable[[], Details]
    tone: str = ""
    advice: Sequence[str] = ()
    keeping: str = ""
    notes: Sequence[str] = ()
    suspects: Sequence[Suspect] = ()

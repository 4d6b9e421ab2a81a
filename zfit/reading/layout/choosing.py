"""Which gas is a table's, where no name joins them. Two that could each be meant are a question."""

from collections.abc import Sequence
from typing import NamedTuple

from zfit.errors import InputError, Option, listing
from zfit.reading.layout.blocks import Block
from zfit.reading.layout.sections import OTHER_SHEET, distances, is_of_a_liquid
from zfit.reading.vocabulary.words import says, words_of


class Candidate(NamedTuple):
    """One gas: a row of a table of gases, and its name there if it has one."""

    gases: Block
    row: int
    name: str

    @property
    def label(self) -> str:
        """What the file calls it."""
        return self.name or self.gases.title

    @property
    def kind(self) -> str:
        """liquid, elsewhere or reservoir, by the most exact words that say; else empty."""
        for text in (self.name, self.gases.title, self.gases.sheet or ""):
            if says(text, "reservoir"):
                return "reservoir"
            if is_of_a_liquid(text):
                return "liquid"
            if says(text, "elsewhere"):
                return "elsewhere"
        return ""

    def __str__(self) -> str:
        place = f"{self.gases.place([self.gases.area.top])} ({self.gases.area})"
        return f"{self.label!r} at {place}" if self.label else place


def likeliest(
    candidates: list[Candidate], table: Block, tables: Sequence[Block], of_the_reservoir: bool
) -> list[Candidate]:
    """One, if the labels, the table's title or their places settle it. ``tables`` are its sheet's.

    A table that is ``of_the_reservoir`` never takes a separator's gas.
    """
    gases = [each for each in candidates if each.kind != "liquid"]
    in_title = [each for each in gases if _is_named_in(table.title, each)]
    if in_title:
        gases = in_title
    elif of_the_reservoir:
        gases = [each for each in gases if each.kind != "elsewhere"]
    else:
        gases = [each for each in gases if each.kind != "elsewhere" or "C1" in each.gases.roles]

    on_sheet = [each for each in gases if each.gases.source == table.source]
    apart = dict.fromkeys(gases, OTHER_SHEET)
    areas = [each.gases.area for each in on_sheet]
    apart.update(zip(on_sheet, distances(areas, table, tables), strict=True))
    nearest = [each for each in gases if apart[each] == min(apart.values())]
    labelled = [each for each in nearest if each.kind == "reservoir"]
    return labelled if of_the_reservoir and labelled else nearest


def _is_named_in(title: str, candidate: Candidate) -> bool:
    name = " ".join(words_of(candidate.name))
    if name and f" {name} " in f" {' '.join(words_of(title))} ":
        return True
    return candidate.kind == "elsewhere" and says(title, "elsewhere")


def which_gas(table: Block, rivals: Sequence[Candidate]) -> InputError:
    """The question, with each candidate's cells."""
    labels = [each.label for each in rivals]
    if all(labels) and len(set(labels)) == len(labels):
        advice = "Name it, as in {}, or add a sample column."
        remedy = Option("constants", {"sample": labels[0]})
    else:
        advice = "Point at the measurements and at their gas, as in {}."
        remedy = Option("ranges", [table.range, rivals[0].gases.range])
    described = listing(list(map(str, rivals)), 5)
    cause = f"{table.source}: nothing says which gas was measured. It could be {described}."
    return InputError(cause, advice, remedy)

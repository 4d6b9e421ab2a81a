"""Which of a file's labelled values hold for a table. Two that could each be meant both stay.

They then have to agree, or the user is asked: see ``tables/twins.py``.
"""

from collections.abc import Sequence
from enum import IntEnum
from operator import itemgetter
from typing import NamedTuple

from zfit.errors import listing
from zfit.reading.layout.blocks import Block
from zfit.reading.layout.facts import Fact
from zfit.reading.layout.sections import OTHER_SHEET, distances, is_of_a_liquid
from zfit.reading.vocabulary.numbers import read_cell
from zfit.reading.vocabulary.units import convert, split_quantity
from zfit.reading.vocabulary.words import says, words_of

# From 15 to 25 degC: volumes and densities are quoted there, and samples are stored there.
_ROOM_DEGF = (58.5, 77.5)


class _Claim(IntEnum):
    """How surely a value is about the table."""

    NONE = 0
    IF_NOTHING_ELSE = 1
    LABELLED = 2
    OF_THE_TEST = 3


class _Standing(NamedTuple):
    """Earlier fields outrank later ones."""

    claim: _Claim
    nearness: float
    is_explicit: bool


class Settled(NamedTuple):
    """The values of one quantity that hold, and the different ones that were passed over."""

    holding: list[Fact]
    passed_over: list[Fact]


def settle(facts: Sequence[Fact], table: Block, tables: Sequence[Block]) -> dict[str, Settled]:
    """By quantity. ``tables`` are all those of measurements on the table's sheet."""
    by_role: dict[str, list[Fact]] = {}
    for fact in facts:
        by_role.setdefault(fact.role, []).append(fact)
    return {role: _settle_one(alike, table, tables) for role, alike in by_role.items()}


def _with_standings(
    facts: list[Fact], table: Block, tables: Sequence[Block]
) -> list[tuple[_Standing, Fact]]:
    on_sheet = [fact for fact in facts if fact.source == table.source]
    elsewhere = [fact for fact in facts if fact.source != table.source]
    apart = distances([fact.area for fact in on_sheet], table, tables)
    apart += [OTHER_SHEET] * len(elsewhere)
    return [
        (_standing(fact, table, distance), fact)
        for fact, distance in zip([*on_sheet, *elsewhere], apart, strict=True)
    ]


def _settle_one(facts: list[Fact], table: Block, tables: Sequence[Block]) -> Settled:
    ranked = _with_standings(facts, table, tables)
    best = max(standing for standing, _ in ranked)
    holding = [fact for standing, fact in ranked if standing == best and best.claim]
    if best.claim == _Claim.LABELLED and not best.is_explicit:
        # A bare "Temperature" in some other section does not outrank the reservoir's by nearness.
        holding += [fact for standing, fact in ranked if _outweighs(standing, fact)]
    if best.claim == _Claim.OF_THE_TEST and all(map(_is_in_a_vague_title, holding)):
        labelled = [each for each in ranked if each[0].claim == _Claim.LABELLED]
        if labelled:
            _, likeliest = max(labelled, key=itemgetter(0))
            holding.append(likeliest)

    taken = set(map(_number_of, holding))
    candidates = [fact for standing, fact in ranked if _was_a_candidate(fact, standing, best)]
    return Settled(holding, [fact for fact in candidates if _number_of(fact) not in taken])


def _was_a_candidate(fact: Fact, standing: _Standing, best: _Standing) -> bool:
    """A value that stands by another table, or in its title, is that table's."""
    if fact.in_title and standing.nearness != 0:
        return False
    return standing.nearness >= best.nearness or standing.claim != best.claim


def _number_of(fact: Fact) -> str:
    text = str(fact.column.text[0])
    return split_quantity(text)[0] or text


def _is_in_a_vague_title(fact: Fact) -> bool:
    """A sentence that names no test, such as "Samples were stored at 70 F", may be only a note."""
    title = fact.heading.text
    if not fact.in_title or says(title, "experiment") or "z" in words_of(title):
        return False
    words = [word for word in words_of(title) if word.isalpha() and len(word) > 3]
    is_a_sentence = len(words) > 1 and not says(title, "test")
    return is_a_sentence or _is_room_temperature(fact)


def _is_room_temperature(fact: Fact) -> bool:
    cell, (low, high) = read_cell(str(fact.column.text[0])), _ROOM_DEGF
    return any(low <= convert(value, cell.unit, "degF") <= high for value in cell.values.values())


def _outweighs(standing: _Standing, fact: Fact) -> bool:
    is_elsewhere = standing.nearness == -OTHER_SHEET
    return is_elsewhere and standing.claim == _Claim.LABELLED and _is_of_the_reservoir(fact)


def _is_of_the_reservoir(fact: Fact) -> bool:
    in_heading = fact.heading.adjoins and says(fact.heading.text, "reservoir")
    return in_heading or says(fact.column.header.text, "reservoir")


def _standing(fact: Fact, table: Block, distance: float) -> _Standing:
    label = fact.column.header.text
    is_near = distance == 0
    if fact.in_title:
        is_own = is_near and 0 < table.heading.line <= fact.area.top <= table.area.bottom
    else:
        is_own = is_near and fact.heading.line == table.heading.line
    is_explicit = is_own or _is_of_the_reservoir(fact) or says(label, "gas", "test")
    return _Standing(_claim(fact, table, is_near, is_own), -distance, is_explicit)


def _claim(fact: Fact, table: Block, is_near: bool, is_in_own_section: bool) -> _Claim:
    label, heading = fact.column.header.text, fact.heading
    if fact.role in ("sample", "Psc", "Tsc"):
        return _Claim.LABELLED
    is_of_this_table = is_in_own_section and (fact.in_title or table.heading.adjoins)
    if fact.source != table.source and _is_foreign(fact, fact.sheet):
        return _Claim.NONE
    if _is_foreign(fact, heading.text) and (is_of_a_liquid(heading.text) or not is_of_this_table):
        # A section may have ended at a blank line, but only a telling label is trusted to say so.
        return _Claim.IF_NOTHING_ELSE if says(label, "gas") and not heading.adjoins else _Claim.NONE
    if fact.in_title:
        return _Claim.OF_THE_TEST if is_in_own_section else _Claim.IF_NOTHING_ELSE
    is_in_the_test = is_in_own_section and says(heading.text, "experiment")
    if fact.role == "T" and not says(label, "reservoir"):
        if is_in_the_test or (is_near and says(label, "test")):
            return _Claim.OF_THE_TEST
        if heading.line and says(heading.text, "experiment"):
            return _Claim.IF_NOTHING_ELSE
    return _Claim.LABELLED


def _is_foreign(fact: Fact, heading: str) -> bool:
    """Whether a heading is about a separator or a liquid, and the label does not say otherwise."""
    label = fact.column.header.text
    if says(label, "reservoir") or fact.role == "dew":
        return False
    if says(heading, "elsewhere"):
        return not (fact.in_title and says(heading, "experiment"))
    is_of_plus = fact.role.startswith(("M_", "SG_"))
    return is_of_a_liquid(heading) and not says(label, "gas") and not is_of_plus


def in_words(facts: Sequence[Fact]) -> str:
    """Such as ``88 degF under 'Separator' at lab.csv, line 7 (B7)``."""
    parts = []
    for fact in facts:
        column = fact.column
        value = f"{column.text[0]} {column.header.unit}".strip()
        if fact.heading.line and fact.heading.adjoins and not says(column.header.text, "reservoir"):
            value += f" {'in' if fact.in_title else 'under'} {fact.heading.text[:40]!r}"
        parts.append(f"{value} at {column.origin}")
    return listing(parts, 3)

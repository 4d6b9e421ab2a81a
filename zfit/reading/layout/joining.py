"""Joins to a table of measurements its gas, its temperature and its name, which stand elsewhere."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from zfit.errors import InputError, listing
from zfit.expressions.tape import Array
from zfit.reading.layout.blocks import Block, Column, text_column
from zfit.reading.layout.choosing import Candidate, likeliest, which_gas
from zfit.reading.layout.contents import Contents
from zfit.reading.layout.facts import Fact
from zfit.reading.layout.settling import Settled, in_words, settle
from zfit.reading.vocabulary.species import describes_gas
from zfit.reading.vocabulary.words import says
from zfit.templates.quantities import IMPURITIES

NO_GAS = -1
# Any of these says what the hydrocarbons are, and two accounts of them are never mixed.
_DESCRIBE_HYDROCARBONS = {"gravity", "M", "C1"}
_OF_ANY_GAS = ("T", "dew", "sample", "Psc", "Tsc", *IMPURITIES)


@dataclass(frozen=True)
class Joined:
    """A table with the columns that were found for it, and notes on what was passed over."""

    block: Block
    notes: tuple[str, ...]


class _Additions:
    """The columns that a table gains. The first to offer a quantity gives it."""

    def __init__(self, block: Block, stated: Collection[str]) -> None:
        self.columns: list[Column] = []
        self.notes: list[str] = []
        self.questions: dict[str, InputError] = {}
        self._given = block.roles | set(stated)
        self._everywhere = np.zeros(len(block.lines), int)
        describing = self._given & _DESCRIBE_HYDROCARBONS or {"Tpc", "Ppc"} & set(stated)
        self.gas_is_given = bool(describing)

    @property
    def roles(self) -> set[str | None]:
        return {column.header.role for column in self.columns}

    def add(self, columns: Iterable[Column], rows: Array | None = None) -> bool:
        """Take those that are wanted, at some of their rows or their first. Says if any was."""
        rows = self._everywhere if rows is None else rows
        wanted = list(filter(self._wants, columns))
        for column in wanted:
            # NO_GAS picks the cell that is appended here.
            cells = np.append(column.cells, "n/a")[rows]
            native = np.append(column.native, np.nan)[rows]
            position = -1 - len(self.columns)
            self.columns.append(replace(column, position=position, cells=cells, native=native))
        return bool(wanted)

    def add_facts(self, settled: Iterable[Settled]) -> None:
        """Take the values that hold, and say which were passed over."""
        for holding, passed_over in settled:
            if (
                passed_over
                and passed_over[0].role != "sample"
                and self._wants(passed_over[0].column)
            ):
                self.notes.append(f"For {passed_over[0].role}, passed over {in_words(passed_over)}")
            self.add(fact.column for fact in holding)

    def lacks_gas(self, role: str) -> bool:
        """Whether that account of the gas is still needed. A composition outranks a gravity."""
        if self.gas_is_given or self.questions:
            return False
        return role == "C1" or self.roles.isdisjoint(_DESCRIBE_HYDROCARBONS)

    def _wants(self, column: Column) -> bool:
        role = column.header.role
        if role is None:
            # It may be a component that is misspelt.
            return not (self.gas_is_given or column.ignored) and role not in self.roles
        if role in self._given or role in self.roles:
            return False
        if role in _OF_ANY_GAS or role.startswith(("M_", "SG_")):
            return True
        return describes_gas(role) and not self.gas_is_given


def join(block: Block, names: Array | None, file: Contents, stated: Collection[str]) -> Joined:
    """Look for what a table lacks: around it, in the tables of gases, then on the other sheets.

    ``names`` are the samples of its rows, and ``stated`` the quantities that it has already.
    """
    additions = _Additions(block, stated)
    neighbours = [each for each in file.measured if each.source == block.source]
    other_wells = {each.source for each in file.measured} - {block.source}
    facts, gases = _outside(file, other_wells)

    settled = settle(facts, block, neighbours)
    around = {role: each for role, each in settled.items() if _stands_on(block, each)}
    additions.add_facts(each for role, each in around.items() if not _is_of_plus(role))
    labelled = _sample_column(additions.columns)
    if names is None and labelled:
        names = labelled.text

    chosen = _add_named_gases(additions, block, names, gases)
    if chosen is None:
        search = _Search(block, names, neighbours, facts, settled)
        chosen = _add_likeliest_gas(additions, search, gases)
    if chosen:
        settled |= _settle_plus_fraction(chosen, gases, facts)
    additions.add_facts(
        each for role, each in settled.items() if role not in around or _is_of_plus(role)
    )

    # Of several sheets that each describe a gas, each is a sample.
    has_own_gas = any(map(describes_gas, around)) or (chosen and chosen.source == block.source)
    if names is None and other_wells and has_own_gas:
        additions.add([_sheet_column(block)])
    columns = (*block.columns, *additions.columns)
    joined = replace(block, columns=columns, questions=additions.questions)
    return Joined(joined, tuple(additions.notes))


def _outside(file: Contents, other_wells: Collection[str]) -> tuple[list[Fact], list[Block]]:
    """The labelled values and tables of gases. Those on another well's sheet are its alone."""
    facts = [fact for fact in file.facts if fact.source not in other_wells]
    gases = [each for each in file.gases if each.source not in other_wells]
    return facts, gases


def _settle_plus_fraction(
    composition: Block, gases: list[Block], facts: list[Fact]
) -> dict[str, Settled]:
    """Its molar mass and gravity stand by the composition, not by the measurements."""
    on_its_sheet = [each for each in gases if each.source == composition.source]
    of_plus = [fact for fact in facts if _is_of_plus(fact.role)]
    return settle(of_plus, composition, on_its_sheet)


def _stands_on(block: Block, settled: Settled) -> bool:
    return any(fact.source == block.source for fact in settled.holding)


def _is_of_plus(role: str) -> bool:
    return role.startswith(("M_", "SG_"))


def _add_named_gases(
    additions: _Additions, block: Block, names: Array | None, tables: list[Block]
) -> Block | None:
    """Add from each table that names these rows' samples, or their sheet. Returns the first."""
    linked: list[Block] = []
    for gases in sorted(tables, key=lambda gases: gases.source != block.source):
        gas_names = _gas_names(gases)
        rows = _rows_named(gas_names, [] if names is None else names.tolist())
        if not (rows != NO_GAS).any():
            # Labs often give each well a sheet, and name the well nowhere else.
            rows = _rows_named(gas_names, [block.sheet or ""]).repeat(len(block.lines))
            if rows[0] == NO_GAS:
                continue
            additions.add([_sheet_column(block)] if names is None else [])
        if "C1" in gases.roles and "C1" in additions.roles:
            if linked[0].source != block.source:
                both = [Candidate(each, 0, "") for each in (linked[0], gases)]
                additions.questions["C1"] = which_gas(block, both)
            continue
        linked.append(gases)
        if additions.add(_gas_columns(gases), rows) and names is not None and NO_GAS in rows:
            missing = list(dict.fromkeys(names[rows == NO_GAS].tolist()))
            additions.notes.append(f"{gases.source} has no gas named {listing(missing)}")
    return next(iter(linked), None)


@dataclass(frozen=True)
class _Search:
    """A table in search of its gas: its samples, its sheet's tables, and the labelled values."""

    block: Block
    names: Array | None
    neighbours: Sequence[Block]
    facts: Sequence[Fact]
    settled: Mapping[str, Settled]

    @property
    def is_of_the_reservoir(self) -> bool:
        """By its title, or by the label of its temperature."""
        labels = [
            fact.column.header.text for fact in self.settled.get("T", Settled([], [])).holding
        ]
        return says(self.block.title, "experiment") or says(" ".join(labels), "reservoir")

    def candidates(self, tables: Sequence[Block]) -> list[Candidate]:
        """The gases that are not named as another sample. Any that is named as this one wins."""
        every = []
        for gases in tables:
            names = _gas_names(gases) or [""] * len(gases.lines)
            every += [Candidate(gases, row, name) for row, name in enumerate(names)]
        own = {_spelling(self.block.sheet or "")}
        own |= set() if self.names is None else set(map(_spelling, self.names.tolist()))
        named = [each for each in every if own & self._names_of(each, tables) - {""}]
        return named or [each for each in every if not self._is_of_another(each, tables)]

    def _names_of(self, candidate: Candidate, tables: Sequence[Block]) -> set[str]:
        labels = [str(fact.column.text[0]) for fact in self._labels_near(candidate, tables)]
        titles = [candidate.label] if self.names is not None else []
        return set(map(_spelling, [*labels, *titles]))

    def _labels_near(self, candidate: Candidate, tables: Sequence[Block]) -> list[Fact]:
        source = candidate.gases.source
        near = [fact for fact in self.facts if fact.source == source and fact.role == "sample"]
        alike = [each for each in tables if each.source == source]
        return settle(near, candidate.gases, alike)["sample"].holding if near else []

    def _is_of_another(self, candidate: Candidate, tables: Sequence[Block]) -> bool:
        if self.names is None:
            return False
        if candidate.name and not candidate.kind:
            # A name by label may be the well's, where the gases are named by sample.
            return "sample" not in self.settled or len(candidate.gases.lines) == 1 < len(tables)
        own = self.settled.get("sample", Settled([], [])).holding
        labels = {fact.column.header.text.casefold() for fact in own}
        near = self._labels_near(candidate, tables)
        return any(not own or fact.column.header.text.casefold() in labels for fact in near)


def _add_likeliest_gas(additions: _Additions, search: _Search, tables: list[Block]) -> Block | None:
    """A composition, or else a gravity; then any other table, such as one of impurities alone."""
    chosen = None
    for role, alike in _by_what_they_give(tables).items():
        candidates = search.candidates(alike)
        best = likeliest(candidates, search.block, search.neighbours, search.is_of_the_reservoir)
        if alike and not chosen and additions.lacks_gas(role):
            if len(best) < 2:
                additions.notes += _notes_on_choice(search, alike, candidates, best)
            elif role:
                additions.questions[role] = which_gas(search.block, best)
        if len(best) != 1 or (chosen and role == "gravity"):
            continue
        gases, row, _ = best[0]
        if additions.add(_gas_columns(gases), np.full(len(search.block.lines), row)):
            chosen = chosen or gases
    return chosen


def _by_what_they_give(tables: list[Block]) -> dict[str, list[Block]]:
    """Compositions under C1, gravities and molar masses under gravity, and the rest under ""."""
    groups: dict[str, list[Block]] = {"C1": [], "gravity": [], "": []}
    for table in tables:
        if "C1" in table.roles:
            groups["C1"].append(table)
        elif table.roles & _DESCRIBE_HYDROCARBONS:
            groups["gravity"].append(table)
        else:
            groups[""].append(table)
    return groups


def _notes_on_choice(
    search: _Search, tables: list[Block], candidates: list[Candidate], best: list[Candidate]
) -> list[str]:
    """Which gases were passed over, or that none has these rows' names."""
    if not candidates and search.names is not None:
        missing = list(dict.fromkeys(search.names.tolist()))
        return [f"{tables[0].source} has no gas named {listing(missing)}"]
    passed_over = [str(each) for each in candidates if each.kind and each not in best]
    return [f"For the gas, passed over {listing(passed_over, 3)}"] if passed_over else []


def _gas_names(gases: Block) -> list[str]:
    """From its column of samples; none if it has no such column."""
    column = _sample_column(gases.columns)
    names: list[str] = column.text.tolist() if column else []
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"{gases.source} lists the gas {name!r} twice. Keep one.")
    return names


def _rows_named(gas_names: list[str], wanted: Sequence[str]) -> Array:
    """The row of each name. Case and separators may differ, unless that confuses two gases."""
    exact = {name: row for row, name in enumerate(gas_names)}
    loose = {_spelling(name): row for row, name in enumerate(gas_names)}
    if len(loose) < len(exact):
        loose = {}
    row_of = {name: loose.get(_spelling(name), NO_GAS) for name in set(wanted)} | exact
    return np.array([row_of[name] for name in wanted], int)


def _spelling(name: str) -> str:
    """Without case and separators. One between two digits stays, as A-1-1 is not A-11."""
    spaced = re.sub(r"(?<=\d)[\s_-]+(?=\d)", "|", name.casefold())
    return re.sub(r"[\s_#-]+(?=.)|(?<!\d)[./]|[./](?!\d)", "", spaced)


def _gas_columns(gases: Block) -> list[Column]:
    """All but the names, each marked with where it came from."""
    origin = f"the table at {gases.place(gases.lines[:1])} ({gases.area})"
    columns = [column for column in gases.columns if column.header.role != "sample"]
    return [replace(column, origin=origin) for column in columns]


def _sample_column(columns: Iterable[Column]) -> Column | None:
    return next((column for column in columns if column.header.role == "sample"), None)


def _sheet_column(block: Block) -> Column:
    return text_column("sample", [block.sheet or ""], -1, "the name of the sheet")

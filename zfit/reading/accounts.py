"""The account of a reading in words: in full for the report, and in a few lines for the screen."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from itertools import groupby
from typing import TYPE_CHECKING

from zfit.errors import Option, counted, listing
from zfit.reading.tables.quantity import Account, Use
from zfit.reading.tables.table import Table
from zfit.reading.vocabulary.species import is_component

if TYPE_CHECKING:
    from zfit.reading.data import Data

_MOST_TABLES, _MOST_NOTES = 2, 4


def in_full(data: Data, account: Account) -> list[str]:
    """Which column a job took for what, in which unit, and all that was left out."""
    left_out = [each.text for each in data.left_out]
    return [*_tables(data, account, _describe), *data.notes, *left_out]


def for_the_screen(data: Data, account: Account, verbose: bool = False) -> list[str]:
    """A few lines, in which what was left out is a count; or with ``verbose``, everything."""
    if verbose:
        tables = [f"Read {table}" for table in _tables(data, account, _describe)]
        return [*tables, *data.notes, *(each.text for each in data.left_out)]
    tables, notes = _tables(data, account, _describe_briefly), list(data.notes)
    files = "|".join(re.escape(name) for name, _ in data.sources)
    if len(data.sources) == 1:
        notes = [re.sub(rf" at {files},? ", " at ", note) for note in notes]
    lines = [f"Read {table}" for table in tables[:_MOST_TABLES]] + notes[:_MOST_NOTES]
    counts: Counter[str] = Counter()
    for each in data.left_out:
        counts[each.noun] += each.count_
    unsaid = []
    if len(tables) > _MOST_TABLES:
        unsaid.append(f"Read {len(tables) - _MOST_TABLES} more, for {len(data):,} rows in all.")
    if counts:
        unsaid.append(f"Left out {', '.join(counted(n, noun) for noun, n in counts.items())}.")
    if len(notes) > _MOST_NOTES:
        unsaid.append(f"Not shown: {counted(len(notes) - _MOST_NOTES, 'more note')}.")
    if unsaid:
        lines.append(" ".join([*unsaid, f"{Option('verbose')} lists them."]))
    return lines


def _tables(data: Data, account: Account, describe: Callable[[Table, list[Use]], str]) -> list[str]:
    uses: dict[int, list[Use]] = {}
    for use in account.uses:
        uses.setdefault(use.table, []).append(use)
    # Tables of one file that were read alike share a line.
    rows: Counter[tuple[str, str]] = Counter()
    for table in data.tables:
        rows[table.source, describe(table, uses.get(table.reader.number, []))] += len(table)
    return [f"{source}: {counted(n, 'row')}. {text}" for (source, text), n in rows.items()]


def _describe(table: Table, uses: list[Use]) -> str:
    meanings = {use.name: use.meaning for use in uses}
    return "; ".join(_shortened(meanings)) + _not_used(table, uses, 30)


def _describe_briefly(table: Table, uses: list[Use]) -> str:
    """A header that says no more than its name and unit is not quoted, nor the table's own file."""
    parts = []
    shares: dict[str, list[str]] = {}
    for use in {use.name: use for use in uses}.values():
        if is_component(use.name) and use.position:
            how = re.sub(r"^'.*?'(?= in | from |$)", "", use.meaning).removesuffix(" in fraction")
            shares.setdefault(how, []).append(use.name)
            continue
        plain = re.fullmatch(rf"'{use.name}(?: \(\S+\))?'(.*)", use.meaning)
        parts.append(use.name + plain[1] if plain else f"{use.name} = {use.meaning}")
    for how, names in shares.items():
        parts.append((", ".join(names) if len(names) < 5 else f"{len(names)} components") + how)
    text = "; ".join(parts).replace(f" {table.source}, ", " ").replace(" the table at ", " ")
    file = table.source.partition(" [")[0]
    return text.replace(f" {file} [", " [") + _not_used(table, uses, 5)


def _shortened(meanings: Mapping[str, str]) -> Iterator[str]:
    """The table and unit that several quantities in a row share are named once."""

    def shared_part(name: str) -> str:
        match = re.search(r"( in [^ ']+)? from the table at .*", meanings[name])
        return match[0] if match else ""

    for shared, names in groupby(meanings, shared_part):
        parts = []
        for name in names:
            is_obvious = meanings[name] == repr(name)
            parts.append(name if is_obvious else f"{name} = {meanings[name].removesuffix(shared)}")
        if not shared:
            yield from parts
        elif len(parts) == 1:
            yield parts[0] + shared
        else:
            yield f"{', '.join(parts)},{shared}"


def _not_used(table: Table, uses: list[Use], most: int) -> str:
    """The columns of the file that nothing has read, each with what it may be a slip for."""
    used, labels = {use.position for use in uses}, []
    for column in table.block.columns:
        if column.position <= 0 or column.position in used or (column.cells == "").all():
            continue
        slip = table.reader.lookup.slip_in(column.header)
        is_slip = slip and not table.has(slip)
        labels.append(f"{column.label} (did you mean {slip}?)" if is_slip else column.label)
    return f". Not used: {listing(labels, most)}" if labels else ""

"""A simulator's PVDG or PVZG include, as the sheet that a person would have typed from it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from zfit.errors import InputError, listing
from zfit.reading.sources.grids import Grid, stack_rows
from zfit.reading.vocabulary.numbers import is_number
from zfit.reading.vocabulary.units import kind_of, known_unit

_KEYWORD = re.compile(r"[A-Z][A-Z0-9]{2,7}")
_TABLES = {"PVDG": "Bg", "PVZG": "Z"}
_PRESSURE_OF_SYSTEM = {"FIELD": "psia", "METRIC": "bar"}
_BG_UNITS = {"psia": "rb/Mscf", "bar": "m3/sm3"}
# Those of the simulators, unless a comment gives others.
_STANDARD = {"psia": "14.696 psia, 60 degF", "bar": "1.01325 bar, 15.56 degC"}


@dataclass
class _Record:
    """The items up to a slash with the line of each, and the comments among them."""

    items: list[tuple[int, str]] = field(default_factory=list)
    comments: list[tuple[int, str]] = field(default_factory=list)


def is_include(head: list[str]) -> bool:
    """Whether a keyword stands first, and a slash ends a record."""
    lines = list(filter(None, (line.partition("--")[0].strip() for line in head)))
    if not (lines and _KEYWORD.fullmatch(lines[0])):
        return False
    return lines[0] in _TABLES or any(re.search(r"(^|[\s\d'])/$", line) for line in lines)


def include_grid(source: str, text: str) -> Grid:
    """Each region is a table. What zfit's own comments say of its gas stands above it."""
    keyword, records = _records(source, text)
    comments = [comment for record in records for _, comment in record.comments]
    unit = _pressure_unit(comments)
    headers = [f"P ({unit})" if unit else "P", "Z", "mu (cP)"]
    if keyword == "PVDG":
        headers[1] = f"Bg ({_BG_UNITS[unit]})" if unit else "Bg"

    tables, notes = records, []
    if keyword == "PVZG":
        tables = [
            replace(table, comments=first.comments + table.comments)
            for first, table in zip(records[::2], records[1::2], strict=False)
        ]
        if not any(comment.startswith("At ") for comment in comments):
            written = " ".join(text for _, text in records[0].items)
            notes = [f"PVZG gives the temperature as {written} with no unit, so it was not taken"]
    tables = [table for table in tables if table.items]
    stated = [each for each in comments if each.startswith("Standard conditions")]
    rows = [(1, stated or [f"Standard conditions: {_STANDARD.get(unit, 'not known')}"])]
    for number, table in enumerate(tables, 1):
        rows += _rows(source, table, headers, f"region {number}" if len(tables) > 1 else "")
    cells, lines = stack_rows(source, iter(rows))
    return Grid(source, cells, np.broadcast_to(np.nan, cells.shape), lines, notes=tuple(notes))


def _records(source: str, text: str) -> tuple[str, list[_Record]]:
    """The one keyword of a table, and its records. The name of a unit system is a comment."""
    keywords, records = [], [_Record()]
    for number, line in enumerate(text.splitlines(), 1):
        code, _, comment = map(str.strip, line.partition("--"))
        if comment or code in _PRESSURE_OF_SYSTEM:
            records[-1].comments.append((number, comment or code))
        items, slash, _ = code.partition("/")
        if _KEYWORD.fullmatch(code):
            keywords += [code] * (code not in (*_PRESSURE_OF_SYSTEM, "ECHO", "NOECHO"))
            continue
        records[-1].items += [(number, item) for item in _expanded(items)]
        records += [_Record()] * bool(slash)
    others = [keyword for keyword in keywords if keyword not in _TABLES]
    if others or len(keywords) != 1:
        raise InputError(
            f"{source} holds the keyword {listing(others or keywords)}. zfit reads one PVDG or one "
            "PVZG: copy that to a file of its own."
        )
    if records[-1].items:
        raise InputError(f"{source}, line {records[-1].items[-1][0]}: no slash ends it. Add one.")
    return keywords[0], records[:-1]


def _expanded(items: str) -> Iterator[str]:
    """``2*0.5`` is two of 0.5, and ``1*`` an item that is left to the simulator."""
    for item in items.replace(",", " ").split():
        repeated = re.fullmatch(r"(\d{1,3})\*(.*)", item)
        yield from [repeated[2] or "n/a"] * int(repeated[1]) if repeated else [item]


def _pressure_unit(comments: list[str]) -> str:
    """By the name of the unit system, or else by the last unit in a comment; empty if none."""
    words = [word for comment in comments for word in re.findall(r"[A-Za-z]+", comment)]
    for word in words:
        if word in _PRESSURE_OF_SYSTEM:
            return _PRESSURE_OF_SYSTEM[word]
    units = [known_unit(word.lower().replace("barsa", "bar")) or "" for word in reversed(words)]
    # A simulator's pressures are absolute.
    absolute = (unit.replace("psia", "psi") for unit in units if kind_of(unit) == "pressure")
    return {"psi": "psia", "bar": "bar"}.get(next(absolute, ""), "")


def _rows(
    source: str, table: _Record, headers: list[str], name: str
) -> list[tuple[int, list[str]]]:
    first_line = table.items[0][0]
    if len(table.items) % len(headers):
        raise InputError(
            f"{source}, line {first_line}: this table has {len(table.items)} items, which is not "
            f"{len(headers)} to each row. Complete it."
        )
    facts = {"Sample": (first_line - 1, name)} if name else {}
    for line, comment in table.comments:
        facts |= {label: (line, value) for label, value in _facts_in(comment.rstrip("."))}
    rows = sorted((line, [f"{label}: {value}"]) for label, (line, value) in facts.items())
    rows.append((first_line - 1, headers))
    for at in range(0, len(table.items), len(headers)):
        lines, cells = zip(*table.items[at : at + len(headers)], strict=True)
        rows.append((lines[0], list(cells)))
    return rows


def _facts_in(comment: str) -> Iterator[tuple[str, str]]:
    """Labels and values, from the comments that zfit writes."""
    if comment.startswith("At ") and is_number(comment[3:]):
        yield "Test temperature", comment[3:]
    if region := re.fullmatch(r"Region \d+: sample (.+)", comment):
        yield "Sample", region[1]
    if comment.startswith("Gas: "):
        for part in comment.removeprefix("Gas: ").split(", "):
            label, _, value = part.partition(" ")
            yield label, value

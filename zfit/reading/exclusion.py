"""Leaves out rows by line, by name or by condition, so that the file need not be edited."""

import operator
import re
from collections.abc import Sequence
from difflib import get_close_matches
from fnmatch import fnmatchcase

import numpy as np

from zfit.errors import InputError, Option, counted, listing
from zfit.expressions.tape import Array
from zfit.reading.tables.table import Table
from zfit.reading.vocabulary.headers import ROLES, standard_name
from zfit.reading.vocabulary.numbers import is_number, read_cell
from zfit.reading.vocabulary.units import UNITS, convert, kind_of, standard_unit

_LINES = re.compile(r"(?:(?P<source>.+?)[,:] ?)?(?:lines?|rows?) ?=? ?(?P<lines>\d[\d, -]*)", re.I)
_CONDITION = re.compile(r"(?P<name>[^<>=!]+?) ?(?P<sign><=|>=|!=|==?|<|>) ?(?P<value>.+)")
_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def apply_exclusions(tables: Sequence[Table], asked: Sequence[str]) -> list[str]:
    """Mark the rows in the tables, and say for each request which they are."""
    probes = [table.unchecked() for table in tables]
    found = [(text, _rows(text.strip(), probes)) for text in asked]
    notes = []
    for text, masks in found:
        if not any(mask.any() for mask in masks):
            names = {
                name
                for table in tables
                for labels in _text_columns(table)
                for name in labels.tolist()
            }
            close = get_close_matches(text.rpartition("=")[2], sorted(names), n=1)
            raise InputError(
                f"No row matches {text!r}.{f' Did you mean {close[0]}?' if close else ''}",
                "Give a name, or write {}, {} or {}.",
                *(Option("exclude", each) for each in ("line 12", "study=NAME", "P<500 psia")),
            )
        places = [
            table.where(mask) for table, mask in zip(tables, masks, strict=True) if mask.any()
        ]
        notes.append(
            f"{'; '.join(places)}: {counted(sum(map(np.count_nonzero, masks)), 'row')} excluded "
            f"by {text!r}"
        )
    for index, table in enumerate(tables):
        table.excluded = np.any([table.excluded, *(masks[index] for _, masks in found)], axis=0)
    if all(table.excluded.all() for table in tables):
        raise InputError("Every row is excluded. Exclude fewer.")
    return notes


def _rows(text: str, tables: Sequence[Table]) -> list[Array]:
    """A name comes first, since a sample may be called ``12`` or ``Line 4``."""
    named = [_named(table, text, _text_columns(table)) for table in tables]
    if any(mask.any() for mask in named) and not ("," in text and _CONDITION.fullmatch(text)):
        return named
    if lines := _LINES.fullmatch(text) or _LINES.fullmatch(f"line {text}"):
        return _by_line(lines["source"], lines["lines"], tables)
    if condition := _CONDITION.fullmatch(text):
        name = standard_name(condition["name"].strip())
        if not any(table.has(name) for table in tables):
            raise tables[0].lacks(name, "Exclude by one of them.")
        return [
            _meets(table, name, condition["sign"], condition["value"].strip()) for table in tables
        ]
    return named


def _text_columns(table: Table) -> list[Array]:
    """The sample, and every column that is not a quantity, such as a study or a field."""
    labels = [table.labels("sample")] if table.has("sample") else []
    others = [c for c in table.block.columns if c.header.role in (None, "sample")]
    labels += [
        c.text for c in others if not all(map(is_number, filter(None, c.text[:50].tolist())))
    ]
    return labels + ([np.full(len(table.lines), table.block.sheet)] if table.block.sheet else [])


def _named(table: Table, text: str, columns: list[Array]) -> Array:
    """``*`` stands for any text, and commas separate names unless one name holds them."""
    found = np.zeros(len(table.lines), bool)
    for wanted in ([text], [part.strip() for part in text.split(",")]):
        patterns = [re.sub(r"([?\[])", r"[\1]", part.casefold()) for part in wanted]
        for labels in columns:
            names = [
                n
                for n in set(labels.tolist())
                if n and any(fnmatchcase(n.casefold(), p) for p in patterns)
            ]
            found |= np.isin(labels.astype(object), np.array(names, object))
        if found.any():
            break
    return found


def _by_line(source: str | None, text: str, tables: Sequence[Table]) -> list[Array]:
    masks = [np.zeros(len(table.lines), bool) for table in tables]
    # A part of a name will do, but "Well 1" must not also mean "Well 10".
    whole = any(source == table.source for table in tables)
    for first, last in re.findall(r"(\d+)(?: ?- ?(\d+))?", text):
        own = [
            (table.lines >= int(first))
            & (table.lines <= int(last or first))
            & (source is None or (source == table.source if whole else source in table.source))
            for table in tables
        ]
        sources = list(
            dict.fromkeys(t.source for t, mask in zip(tables, own, strict=True) if mask.any())
        )
        if not sources:
            raise InputError(f"Line {first} is not a row of data. Check the lines to exclude.")
        if len(sources) > 1:
            remedy = Option("exclude", f"{sources[0]}, line {first}")
            raise InputError(
                f"{listing(sources)} each have a line {first}.", "Say which: {}.", remedy
            )
        masks = [before | now for before, now in zip(masks, own, strict=True)]
    return masks


def _meets(table: Table, name: str, sign: str, value: str) -> Array:
    if not table.has(name):
        return np.zeros(len(table.lines), bool)
    if sign not in _COMPARE and (name == "sample" or not is_number(value)):
        return np.asarray(_named(table, value, [table.labels(name)]) != (sign == "!="))
    cell = read_cell(value)
    if not cell.values:
        raise InputError(
            f"{value!r} is not a number, so {name} cannot be compared with it. Correct it."
        )
    limit, values = (
        cell.values.get(".") or next(iter(cell.values.values())),
        table.values(name, physical=name in ROLES),
    )
    # Without a unit of its own, the number is in that of the column.
    if unit := cell.unit or table.units_read.get(name):
        kind = kind_of(table.units_read.get(name))
        if kind is None or unit not in UNITS[kind]:
            raise InputError(f"{name} cannot be compared with {value}. Check the unit.")
        limit = convert(limit, unit, standard_unit(kind))
    equal = np.isclose(values, limit, rtol=1e-9, atol=0)
    if sign not in _COMPARE:
        return np.asarray((equal != (sign == "!=")) & ~np.isnan(values))
    return np.asarray(np.where(equal, "=" in sign, _COMPARE[sign](values, limit)))

"""Labelled values around a table, such as ``Reservoir temperature, 230 degF``."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from zfit.expressions.tape import Array
from zfit.reading.layout.blocks import Column
from zfit.reading.sources.grids import TEXT, Grid
from zfit.reading.vocabulary.headers import Header, plus_role_in, read_header
from zfit.reading.vocabulary.numbers import is_number
from zfit.reading.vocabulary.species import describes_gas
from zfit.reading.vocabulary.units import known_unit

_MOST_ROWS = 3000
_ONE_CELL = re.compile(r"([^:=]+?)\s*[:=]\s*(.+)")
_IN_A_TITLE = re.compile(r"(?:\bat|@) ?([-+]?[\d.]+ ?(?:°|º|deg\.? ?)?[FCKR])\b")


@dataclass(frozen=True)
class Fact:
    """One value as a column of one cell, and its line. That of a title yields to a labelled one."""

    column: Column
    line: int
    in_title: bool = False


def labelled_values(grid: Grid, numeric: Array, taken: Array) -> list[Fact]:
    """The temperature, gas, dew point and sample that are given by label. They become ``taken``."""
    words = ~numeric & (grid.cells != "") & ~taken
    few_numbers = (numeric & ~taken).sum(axis=1) <= words.sum(axis=1)
    facts: list[Fact] = []
    names_from: dict[int, bool] = {}
    for row in np.flatnonzero(words.any(axis=1))[:_MOST_ROWS].tolist():
        columns = np.flatnonzero(words[row]).tolist()
        roles = [read_header(str(grid.cells[row, at])).role for at in columns]
        if {"P", "Ppr"} & set(roles) and len(set(roles) - {None}) > 1 and not numeric[row].any():
            # Under this header, a word is a label only in a column that should hold numbers.
            names_from = {
                at: role in (None, "sample") for at, role in zip(columns, roles, strict=True)
            }
            continue
        in_table = numeric[row, [at for at, names in names_from.items() if not names]].any()
        for at in columns:
            outside = not names_from.get(at) if in_table else few_numbers[row]
            if outside and not taken[row, at] and (fact := _fact(grid, numeric, taken, row, at)):
                facts.append(fact)
    return facts


def _fact(grid: Grid, numeric: Array, taken: Array, row: int, column: int) -> Fact | None:
    text, line = str(grid.cells[row, column]), int(grid.lines[row])
    right = (column + 1 + np.flatnonzero(grid.cells[row, column + 1 : column + 6] != "")).tolist()
    if (both := _ONE_CELL.fullmatch(text)) and (header := _wanted(grid, row, column, both[1])):
        if header.role == "sample" or is_number(both[2]):
            taken[row, column] = True
            return Fact(_column(grid, header, both[2], np.nan, line), line)
    elif right and (header := _wanted(grid, row, column, text.rstrip(" :=."))):
        cells = [at for at in right[:3] if grid.cells[row, at] not in (":", "=")]
        if found := _value(grid, numeric, row, header, cells, named=text.endswith(":")):
            header, at, last = found
            taken[row, column : last + 1] = True
            return Fact(
                _column(grid, header, str(grid.cells[row, at]), grid.native[row, at], line), line
            )
    if (
        title := _IN_A_TITLE.search(text)
        if not (right or re.search("standard|base|stock|60 ?.?F", text, re.I))
        else None
    ):
        return Fact(_column(grid, read_header("T"), title[1], np.nan, line), line, in_title=True)
    return None


def _wanted(grid: Grid, row: int, column: int, label: str) -> Header | None:
    """The header of a label, if a value of it can hold for a whole table."""
    header = read_header(label)
    if header.role in ("M", "gravity", "rho"):
        # Under a heading such as "Properties of heptanes plus", these are the fraction's.
        for above in range(row - 1, max(row - 5, -1), -1):
            if (grid.cells[above, column:] != "").sum() == 1 and (
                text := str(grid.cells[above, column])
            ):
                if plus := plus_role_in(text):
                    return read_header(f"{header.name} {plus}")
                break
    return header if describes_gas(header.role) or header.role in ("T", "dew", "sample") else None


def _value(
    grid: Grid, numeric: Array, row: int, header: Header, cells: list[int], named: bool
) -> tuple[Header, int, int] | None:
    """The header with its unit, the cell of the value, and the last cell that belongs to it."""
    texts = [str(grid.cells[row, at]) for at in cells]
    if header.role == "sample":
        alone = len(cells) == 1 and not read_header(texts[0]).role and not known_unit(texts[0])
        heads_a_table = numeric[row + 1 : row + 3, cells[:1]].all() and _heads_names(
            grid, row, cells
        )
        return (
            (header, cells[0], cells[0])
            if cells and (named or (alone and not heads_a_table))
            else None
        )
    for value, unit in ((0, 1), (1, 0)):
        if len(cells) > value and numeric[row, cells[value]]:
            has_unit = len(cells) > unit and known_unit(texts[unit]) is not None
            if has_unit or value == 0:
                found = replace(header, unit=texts[unit]) if has_unit else header
                return found, cells[value], cells[max(value, unit) if has_unit else value]
    return None


def _heads_names(grid: Grid, row: int, cells: list[int]) -> bool:
    """Whether the cell below a label is no label itself, so that the row is a header."""
    below = grid.cells[row + 1 : row + 2, : cells[0]].ravel().tolist() if cells else []
    return not any(read_header(text.rstrip(" :=")).role for text in below if text)


def _column(grid: Grid, header: Header, text: str, native: float, line: int) -> Column:
    origin = f"{grid.source}, line {line}"
    return Column(header, -1, np.array([text], TEXT), np.array([native]), origin)


def facts_for(facts: Sequence[Fact], line: int) -> tuple[Column, ...]:
    """Those that hold for a table at a line: of each quantity, the nearest above, or else all.

    Two values that stand together are both kept, and have to agree.
    """
    found: list[Column] = []
    for role in dict.fromkeys(fact.column.header.role for fact in facts):
        own = [fact for fact in facts if fact.column.header.role == role]
        titles = {str(fact.column.cells[0]) for fact in own if fact.in_title}
        if len(titles) < 2:
            own = [fact for fact in own if not fact.in_title] or own
        above = [fact for fact in own if fact.line <= line]
        label = above[-1].column.header.text if above else None
        latest = [
            fact
            for fact in above[:-1]
            if fact.column.header.text != label and above[-1].line - fact.line < 3
        ]
        found += [fact.column for fact in ([*latest, above[-1]] if above else own)]
    return tuple(found)

"""Divides a grid among its tables and the labelled values that stand around them."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from zfit.expressions.tape import Array
from zfit.reading.layout.blocks import Block, Column, name_lines
from zfit.reading.layout.facts import facts_for, labelled_values
from zfit.reading.layout.matrix import find_matrix
from zfit.reading.layout.sideways import sideways_blocks
from zfit.reading.layout.survey import survey
from zfit.reading.layout.upright import upright_blocks
from zfit.reading.sources.grids import Grid


@dataclass(frozen=True)
class Layout:
    """What a grid holds: its tables, its labelled values, and notes on what was left out."""

    grid: Grid
    blocks: tuple[Block, ...]
    facts: tuple[Column, ...]
    notes: tuple[str, ...]


def find_layout(grid: Grid, named: Collection[str] = ()) -> Layout:
    """``named`` are headers that the user has pointed at.

    Sideways tables are taken first, then labelled values; upright tables are sought in the rest.
    """
    sheet = survey(grid)
    sideways = sideways_blocks(sheet)
    facts = labelled_values(sheet)
    rest = sheet.remainder()
    numeric = sheet.numeric & ~sheet.taken
    upright = find_matrix(rest, numeric) or upright_blocks(rest, numeric, named)

    # Beside a sideways table or a page of labelled values, numbers under no known header are stray.
    is_unnamed = not named and not any(block.roles for block in upright.blocks)
    if is_unnamed and sideways:
        upright = replace(upright, blocks=(), rows=np.empty(0, int))
    notes = upright.notes if upright.blocks or sideways else ()
    if is_unnamed and len(facts) > 1:
        upright = replace(upright, blocks=())

    blocks = tuple(
        replace(
            block,
            facts=facts_for(facts, int(block.lines[0])),
            sheet=grid.sheet,
            hidden_lines=grid.hidden_lines,
        )
        for block in (*upright.blocks, *sideways)
    )
    return Layout(grid, blocks, facts_for(facts, 0), (*notes, *_skipped(rest, upright.rows)))


def _skipped(grid: Grid, used_rows: Array) -> list[str]:
    """A note on the rows that hold something and belong to no table."""
    rows = np.delete(np.arange(len(grid.lines)), used_rows)
    rows = rows[(grid.cells[rows] != "").any(axis=1)]
    if not len(rows):
        return []
    example = next(filter(None, grid.cells[rows[0]].tolist()))
    if len(example) > 50:
        example = f"{example[:47]}..."
    return [f"skipped {name_lines(grid.lines[rows])}: titles, notes or totals ({example!r})"]

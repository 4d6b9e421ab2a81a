"""Unsays the columns, labelled values and gases that the user wants ignored."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from zfit.errors import InputError, Option
from zfit.reading.layout.blocks import Block, Column
from zfit.reading.layout.finding import Layout


class Ignored:
    """Each request is a header, a label or a position. It remembers which have been met."""

    def __init__(self, requests: Sequence[str]) -> None:
        self._requests = [request.strip() for request in requests]
        self._met: set[str] = set()

    def in_layout(self, layout: Layout) -> Layout:
        """The layout, without what is ignored."""
        if not self._requests:
            return layout
        blocks = list(map(self._in_block, layout.blocks))
        facts = [fact for fact in layout.facts if not self._meets(_names(fact.column))]
        kept = tuple(block for block in blocks if len(block.lines))
        return replace(layout, blocks=kept, facts=tuple(facts))

    def require_all_met(self) -> None:
        """A request that matched nothing is a slip."""
        for request in self._requests:
            if request not in self._met:
                raise InputError(
                    f"No column or label is called {request!r}.",
                    "Give its header, or its position from 1, in {}.",
                    Option("ignore"),
                )

    def _in_block(self, block: Block) -> Block:
        holds_points = not block.roles.isdisjoint({"P", "Ppr"}) or len(set(block.lines)) > 1
        columns, kept = [], np.ones(len(block.lines), bool)
        for column in block.columns:
            names = _names(column)
            if holds_points:
                names += [str(column.position)]
            elif column.header.role == "sample":
                # In a table that runs down the page, each gas is a column.
                kept = np.array([not self._meets([name]) for name in column.text.tolist()])
            if self._meets(names):
                column = replace(column, header=replace(column.header, role=None), ignored=True)
            columns.append(column)
        return replace(block, columns=tuple(columns)).take(slice(None) if kept.all() else kept)

    def _meets(self, names: Sequence[str]) -> bool:
        spellings = {name.casefold() for name in names}
        met = {request for request in self._requests if request.casefold() in spellings}
        self._met |= met
        return bool(met)


def _names(column: Column) -> list[str]:
    return [column.header.text, column.header.name]

"""The cells of a block as numbers, under the decimal mark that the block itself proves."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from zfit.errors import InputError, Option
from zfit.expressions.tape import Array
from zfit.reading.layout.blocks import Block, Column
from zfit.reading.sources.grids import TEXT
from zfit.reading.vocabulary.numbers import CellError, decimal_marks, is_number, read_numbers
from zfit.reading.vocabulary.species import is_component
from zfit.reading.vocabulary.words import is_only

# So many rows are searched for a cell that proves the decimal mark.
_ROWS_SAMPLED = 2000


class Numbers(NamedTuple):
    """A column's values, NaN where missing, and each cell's own unit if any cell has one."""

    values: Array
    units: Array | None


@dataclass(frozen=True, eq=False)
class Cells:
    """``decimal`` is the mark that the user gave. A fault in an ``excluded`` row is no error."""

    block: Block
    decimal: str | None
    excluded: Array

    def numbers(self, column: Column) -> Numbers:
        """As written, in no particular unit."""
        values, units = np.array(column.native), None
        textual = np.isnan(values)
        if textual.any():
            # Typed constants always have a decimal point.
            marks = self._marks if column.position else {"."}
            try:
                parsed, units = read_numbers(self._text_to_read(column, textual), marks)
            except CellError as error:
                rows = column.cells == error.text
                raise self.fault(column, rows, error.reason, error.advice, *error.fills) from None
            values = np.where(textual, parsed, values)
        if np.isinf(values).any():
            raise self.fault(column, np.isinf(values), "is not finite", "Correct it.")
        return Numbers(values, units)

    def plain_text(self, column: Column) -> Array:
        """A column's text for writing out, with decimal points and no thousands marks."""
        has_marks = "," in self._marks or (np.strings.find(column.text, ",") >= 0).any()
        if not has_marks or column.header.role == "sample":
            return column.text
        try:
            values, units = self.numbers(column)
        except InputError:
            return column.text
        if units is not None:
            return column.text
        return np.where(np.isnan(values), column.text, values.astype(TEXT))

    def fault(
        self, column: Column, rows: Array, reason: str, advice: str, *fills: Option
    ) -> InputError:
        """The error for some cells, which quotes the first."""
        text = column.text[rows][0][:40]
        if not column.position:
            return InputError(f"{column.header.text} = {text} {reason}.", advice, *fills)
        place = column.origin or self.block.place(self.block.lines[rows])
        header = column.header.text or column.position
        return InputError(f"{place}, column {header}: {text!r} {reason}.", advice, *fills)

    def _text_to_read(self, column: Column, textual: Array) -> Array:
        text = column.cells if textual.all() else np.where(textual, column.cells, "")
        if is_component(column.header.role):
            text = _traces_as_none(text)
        if not self.excluded.any():
            return text
        # A row may be excluded just because it cannot be read.
        text = text.copy()
        excluded = text[self.excluded].tolist()
        text[self.excluded] = [cell if is_number(cell) else "" for cell in excluded]
        return text

    @cached_property
    def _marks(self) -> set[str]:
        if self.decimal:
            return {self.decimal}
        marks = set()
        for column in self.block.columns:
            if column.header.role != "sample":
                textual = np.isnan(column.native[:_ROWS_SAMPLED])
                marks |= decimal_marks(column.cells[:_ROWS_SAMPLED][textual].tolist())
        return marks


def _traces_as_none(text: Array) -> Array:
    """A share that was too small to measure, as ``< 0.001`` or ``trace``, counts as 0."""
    unplain = text[np.strings.strip(text, "0123456789.") != ""]
    for cell in set(unplain.tolist()):
        if is_only(cell, "trace") or re.fullmatch(r"[<≤] ?0[.,]\d+ ?%?|[<≤] ?\d+ ?ppm", cell):
            text = np.where(text == cell, "0", text).astype(TEXT)
    return text

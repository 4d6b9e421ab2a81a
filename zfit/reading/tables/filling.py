"""Values that are written once for a gas or an isotherm, and hold for the rows below."""

from collections.abc import Iterable

import numpy as np

from zfit.expressions.tape import Array
from zfit.reading.layout.blocks import Column

_PER_ISOTHERM = ("T", "Tpr")
_PER_POINT = ("P", "Ppr", "Z", "mu", "rho", "sigma")


def gas_starts(telling: Iterable[tuple[str, Column]]) -> Array | None:
    """The rows at which a new gas begins, by the first of these columns that shows them."""
    for name, column in telling:
        if not column.position:
            continue
        if _written_once(column.text):
            return np.asarray(column.text != "")
        if name == "sample" and (column.cells != "").any():
            return np.append(True, column.text[1:] != column.text[:-1])
    return None


def may_fill(name: str, column: Column) -> bool:
    """Whether a column has blanks that could stand for the value above."""
    return name not in _PER_POINT and bool((column.cells == "").any())


def written_rows(name: str, column: Column, starts: Array | None) -> Array | slice:
    """For each row, the row that holds its value: above it, if the value is written once."""
    written = column.cells != ""
    if name in _PER_ISOTHERM:
        fills = _written_once(column.text)
    else:
        fills = starts is not None and not (written & ~starts).any()
    if not fills:
        return slice(None)
    stops = written if starts is None else written | starts
    return np.maximum.accumulate(np.where(stops, np.arange(len(stops)), 0))


def _written_once(cells: Array) -> bool:
    """Whether values head runs of blanks, as opposed to a full column with some gaps."""
    written = cells != ""
    doubled = written[1:] & (cells[1:] == cells[:-1])
    return bool(written[0] and written.mean() <= 2 / 3 and not doubled.any())

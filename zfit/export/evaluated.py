"""An evaluation beside the cells of the table that it was made from."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from zfit.expressions.tape import Array
from zfit.model.evaluation import Evaluation
from zfit.reading.data import Data
from zfit.reading.sources.grids import TEXT
from zfit.reading.vocabulary.headers import Header

if TYPE_CHECKING:
    import pandas as pd


def original_columns(data: Data, added: Sequence[str]) -> dict[str, Array]:
    """The data's own cells by header. A header that a new column needs is marked as input."""
    columns: dict[str, Array] = {}
    start = 0
    for table in data.tables:
        taken = set(added)
        for column in table.block.columns:
            is_joined = column.position < 0
            if is_joined and not column.header.role:
                continue
            header = _with_unit(column.header) or f"column {column.position}"
            while header in taken:
                header += " (input)"
            taken.add(header)
            cells = columns.setdefault(header, np.empty(len(data), TEXT))
            cells[start : start + len(table)] = table.reader.cells.plain_text(column)
        start += len(table)
    return columns


def _with_unit(header: Header) -> str:
    """A unit that stood in another cell joins the header, so that the table can be read again."""
    return header.text if header.unit in header.text else f"{header.text} ({header.unit})"


def as_frame(evaluation: Evaluation, data: Data, source: Any) -> pd.DataFrame:
    """The table's own columns, then the computed ones. The ``data`` were read from the source."""
    import pandas as pd

    added = evaluation.headed()
    has_row_to_a_line = len(set(data.lines.tolist())) == len(data)
    if not (isinstance(source, pd.DataFrame) and has_row_to_a_line):
        original = original_columns(data, list(added))
        return pd.DataFrame({name: _typed(cells) for name, cells in original.items()} | added)

    # A row that the reader skipped stays, with no result. The header is line 1.
    results = pd.DataFrame(added, index=data.lines - 2).reindex(range(len(source)))
    frame = source.rename(columns={name: f"{name} (input)" for name in added})
    for name, column in added.items():
        values = results[name].eq(True) if column.dtype == bool else results[name]
        frame[name] = values.to_numpy()
    return frame


def _typed(cells: Array) -> Array:
    try:
        return np.asarray(np.where(cells == "", "nan", cells).astype(float))
    except ValueError:
        return cells.astype(object)

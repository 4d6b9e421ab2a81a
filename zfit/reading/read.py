"""``zfit.read_data``: from files, DataFrames or typed values to one data set."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from zfit.errors import InputError, Option, given_only, require_choice, together
from zfit.expressions.tape import Array
from zfit.files import is_source, name_of, read_bytes
from zfit.reading.data import Data
from zfit.reading.exclusion import find_exclusions
from zfit.reading.layout.blocks import Block, Column
from zfit.reading.layout.contents import Contents, Pointing, contents, is_gas_table
from zfit.reading.layout.finding import LeftOut, find_layout
from zfit.reading.layout.ignoring import Ignored
from zfit.reading.layout.joining import Joined, join
from zfit.reading.layout.settling import settle
from zfit.reading.places import TYPED, read_range
from zfit.reading.sources import grids
from zfit.reading.sources.grids import Grid
from zfit.reading.sources.pdf import is_pdf, pdf_grid
from zfit.reading.sources.text import text_grid
from zfit.reading.sources.workbook import is_workbook, workbook_grids
from zfit.reading.tables.cells import Cells
from zfit.reading.tables.columns import ColumnReader
from zfit.reading.tables.lookup import Lookup
from zfit.reading.tables.questions import open_questions
from zfit.reading.tables.table import hidden_rows, lenient, read_table
from zfit.reading.vocabulary.headers import ROLES, read_header, standard_name
from zfit.reading.vocabulary.species import describes_gas
from zfit.reading.vocabulary.units import known_unit

_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}


@dataclass(frozen=True)
class _Request:
    """The user's word on every table, by the standard names of the quantities."""

    col: Mapping[str, str]
    unit: Mapping[str, str]
    constants: Mapping[str, str]
    decimal: str | None

    def reader(self, block: Block, number: int = 0, hint: str = "") -> ColumnReader:
        lookup = Lookup(block, self.col, self.constants, hint)
        cells = Cells(block, self.decimal, hidden_rows(block))
        return ColumnReader(number, lookup, cells, self.unit)


@dataclass(frozen=True)
class File:
    """A file's cells. ``read_data`` takes one in place of the file itself."""

    name: str
    checksum: str
    grids: list[Grid]


def read_data(
    source: Any,
    *,
    sheet: str | Sequence[str] | None = None,
    ranges: str | Sequence[str] | None = None,
    ignore: str | int | Sequence[str | int] | None = None,
    col: Mapping[str, str | int] | None = None,
    unit: Mapping[str, str] | None = None,
    constants: Mapping[str, str | float] | None = None,
    decimal: str | None = None,
    gases: Any = None,
    exclude: str | int | Sequence[str | int] | None = None,
) -> Data:
    """Read lab data, to look at what was understood or to use them several times.

    Parameters
    ----------
    source
        A path, the bytes of a file, an open file, a DataFrame or a mapping of headers to columns;
        or a list of these, which make one data set.
    sheet
        The worksheets to read, or ``"all"``.
    ranges
        Read these cells and nothing else: ``"Sheet 1!C11:J37"``, or several such. For text or a
        PDF, the rows are lines and the columns are fields.
    ignore
        The header, or the position from 1, of a column that is no quantity; or several.
    col
        The header, or the position from 1, of a quantity: ``{"P": "Pres"}``.
    unit
        The unit of a column, which overrides its header: ``{"P": "psig"}``.
    constants
        A value for every row, with its unit: ``{"T": "180 degF"}``.
    decimal
        ``"point"`` or ``"comma"``, for numbers such as 1,850 that could be either.
    gases
        A second file or DataFrame with the gravity or composition of each sample.
    exclude
        Rows to leave out: a name such as ``"gas-07"``, ``"line 12"``, ``"study=Lab B"`` or
        ``"P<500 psia"``; or several of these.

    Returns
    -------
    Data
        Print it to see which column was taken for what. ``to_frame()`` gives those columns, with
        pressures in psia, temperatures in degR and components as mole fractions.

    Examples
    --------
    >>> data = zfit.read_data(b"P (bara),T (degC),gravity,Z\\n100,80,0.7,0.87\\n")
    >>> data.to_frame().round(2).to_dict("records")
    [{'P (psia)': 1450.38, 'T (degR)': 635.67, 'Z': 0.87, 'gravity': 0.7}]
    """
    if isinstance(source, Data):
        if any([sheet, ranges, ignore, col, unit, constants, decimal, exclude, gases is not None]):
            raise InputError("These data are already read. Give the options to read_data.")
        return source
    request = _request(col or {}, unit or {}, constants or {}, decimal)
    sheets, exclusions = _as_texts(sheet), _as_texts(exclude)
    cells = list(map(read_range, _as_texts(ranges)))
    pointing = Pointing(sheets, cells, request.col, Ignored(_as_texts(ignore)))
    gas_file = None if gases is None else load_file(gases)
    gas_tables = _gas_tables(gas_file, pointing.ignored) if gas_file else []

    readers: list[ColumnReader] = []
    notes: list[str] = []
    left_out: list[LeftOut] = []
    sources = []
    for part in source if isinstance(source, list | tuple) else [source]:
        file = load_file(part)
        sources.append((file.name, file.checksum))
        file_contents = contents(file.name, file.grids, pointing)
        file_contents = replace(file_contents, gases=(*gas_tables, *file_contents.gases))
        notes += file_contents.notes
        left_out += file_contents.left_out
        for block in file_contents.measured:
            joined = _joined(block, file_contents, request)
            hint = "".join(f" {note}." for note in joined.notes) + file_contents.hint
            readers.append(request.reader(joined.block, len(readers), hint))
            notes += joined.notes
        if file_contents.question:
            questions = open_questions(read_table(readers[-1]))
            raise together([file_contents.question, *questions])
    pointing.ignored.require_all_met()
    if not readers:
        raise InputError("No data were given. Name at least one file.")

    if exclusions:
        readers, excluded_notes = _excluding(readers, exclusions)
        notes += excluded_notes
    options = {
        "col": request.col,
        "unit": request.unit,
        "constants": request.constants,
        "sheet": sheets,
        "ranges": _as_texts(ranges),
        "ignore": _as_texts(ignore),
        "decimal": decimal,
        "gases": gas_file and gas_file.name,
        "exclude": exclusions,
    }
    data = Data(
        tables=tuple(map(read_table, readers)),
        notes=tuple(dict.fromkeys(notes)),
        sources=tuple(sources),
        options=given_only(options),
        left_out=tuple(left_out),
    )
    _require_options_used(data)
    return data


def one_point(
    values: Mapping[str, str | float], varying: Mapping[str, Array] | None = None
) -> Data:
    """A row given as in ``{"P": "3000 psia"}``, or one row for each of the ``varying`` values."""
    columns = tuple(
        Column(read_header(header), position, column.astype(grids.TEXT), column)
        for position, (header, column) in enumerate((varying or {}).items(), 1)
    )
    rows = len(columns[0].cells) if columns else 1
    block = Block(TYPED, columns, np.arange(1, rows + 1))
    request = _request({}, {}, values, "point")
    return Data((read_table(request.reader(block)),), options={"constants": request.constants})


def _request(
    col: Mapping[str, Any],
    unit: Mapping[str, str],
    constants: Mapping[str, Any],
    decimal: str | None,
) -> _Request:
    if decimal is not None:
        require_choice("decimal mark", decimal, _DECIMALS)
    for name, text in unit.items():
        if not known_unit(text):
            raise InputError(f"Unknown unit {text!r} for {name}. See the units in docs/data.md.")
    return _Request(
        _by_role(col), _by_role(unit), _by_role(constants), _DECIMALS.get(decimal or "")
    )


def _by_role(given: Mapping[str, Any]) -> dict[str, str]:
    return {standard_name(name): str(value).strip() for name, value in given.items()}


def _as_texts(given: str | int | Sequence[str | int] | None) -> list[str]:
    if isinstance(given, str | int):
        return [str(given)]
    return list(map(str, given or []))


def load_file(source: Any) -> File:
    """The cells of anything that ``read_data`` takes as one file."""
    if isinstance(source, File):
        return source
    if not is_source(source):
        return _load_frame(source)
    content = read_bytes(source, grids.MAX_BYTES)
    name = Path(name_of(source)).name
    checksum = hashlib.sha256(content).hexdigest()
    return File(name, checksum, grids_of(name, content))


def grids_of(name: str, content: bytes) -> list[Grid]:
    """The cells of a workbook's sheets, of a PDF or of text."""
    if is_workbook(content):
        return workbook_grids(name, content)
    return [pdf_grid(name, content) if is_pdf(content) else text_grid(name, content)]


def _load_frame(source: Any) -> File:
    import pandas as pd

    if not isinstance(source, pd.DataFrame | dict):
        raise InputError(f"Cannot read a {type(source).__name__}. Give a file or a DataFrame.")
    frame = pd.DataFrame(source)
    digest = hashlib.sha256(repr(list(frame.columns)).encode())
    digest.update(pd.util.hash_pandas_object(frame, index=False).to_numpy().tobytes())
    return File("DataFrame", digest.hexdigest(), [grids.frame_grid(frame)])


def _gas_tables(file: File, ignored: Ignored) -> list[Block]:
    """The tables of gases in a second file."""
    layouts = [ignored.in_layout(find_layout(grid)) for grid in file.grids if not grid.hidden]
    blocks = [block for layout in layouts for block in layout.blocks if is_gas_table(block)]
    for layout in layouts:
        # A page of labelled values is a table of one gas.
        if any(describes_gas(fact.role) for fact in layout.facts):
            grid = layout.grid
            page = Block(grid.source, (), grid.lines[:1], area=layout.facts[0].area)
            settled = settle(layout.facts, page, []).values()
            columns = tuple(fact.column for each in settled for fact in each.holding)
            blocks.append(replace(page, columns=columns))
    if not blocks:
        raise InputError(
            f"{file.name} holds no gravity or composition. Give it a sample column and those."
        )
    # Where the data are a DataFrame too, the two must not pass for one sheet.
    return [
        replace(block, source=block.source.replace("the DataFrame", file.name)) for block in blocks
    ]


def _joined(block: Block, file: Contents, request: _Request) -> Joined:
    """The block with whatever stands elsewhere in its file."""
    if not (file.gases or file.facts):
        return Joined(block, ())
    reader = request.reader(block)
    names = reader.labels("sample").values if reader.lookup.has("sample") else None
    stated = {*request.constants, *filter(reader.lookup.has, ROLES)}
    return join(block, names, file, stated)


def _excluding(
    readers: list[ColumnReader], requests: list[str]
) -> tuple[list[ColumnReader], list[str]]:
    """The readers with the requested rows left out, and a note on each request."""
    masks, notes = find_exclusions([read_table(lenient(reader)) for reader in readers], requests)
    readers = [
        replace(reader, cells=replace(reader.cells, excluded=mask))
        for reader, mask in zip(readers, masks, strict=True)
    ]
    return readers, notes


def _require_options_used(data: Data) -> None:
    """Refuse a unit that is for no column, and a file of gases from which nothing was taken."""
    for name in data.options.get("unit", ()):
        if name != "composition" and not data.any_has(name):
            remedy = Option("col", {name: "HEADER"})
            raise data.tables[0].lacks(f"{name}, which was given a unit", "Use {}.", remedy)
    gas_file = data.options.get("gases")
    origins = [column.origin for table in data.tables for column in table.block.columns]
    is_in_question = any(table.block.questions for table in data.tables)
    if gas_file and not (is_in_question or any(gas_file in origin for origin in origins)):
        raise InputError(
            f"Nothing in {gas_file} was used. {' '.join(data.notes[-1:])} Check the names of its "
            "samples, and that the data do not give the gas already."
        )

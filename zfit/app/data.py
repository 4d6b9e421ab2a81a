"""The data of a request: its files, with the corrections and the choices of the page."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from zfit.app.message import Choices, Correction, Message, named_stream
from zfit.errors import InputError
from zfit.export.csv_table import csv_file
from zfit.export.tidy import tidy_columns
from zfit.expressions.tape import Array
from zfit.model.loading import load_correlation
from zfit.observations.observe import Observations, observe
from zfit.reading.corrections import corrected
from zfit.reading.data import Data
from zfit.reading.read import File, load_file, read_data

_AS_THEY_ARE = {"sheet", "ranges", "ignore", "col", "unit", "constants", "decimal"}


class Reading(NamedTuple):
    """As much as could be read, and the first fault."""

    data: Data | None
    observations: Observations | None
    error: InputError | None


class DataToRun(NamedTuple):
    """``rows`` are those of the user's own table that the ``data`` hold, in order.

    ``needs`` has any file that the command which repeats the run reads in place of the user's.
    """

    data: Data
    original: Data
    rows: Array
    needs: dict[str, bytes]


def files_of(message: Message) -> list[File]:
    """The cells of each data file, corrected."""
    corrections = message.head.choices.corrections
    return [_corrected(load_file(stream), corrections) for stream in message.files("data")]


def _corrected(file: File, corrections: Sequence[Correction]) -> File:
    grids = []
    for grid in file.grids:
        for each in corrections:
            if each.source == grid.source:
                grid = corrected(grid, each.line, each.column, each.text)
        grids.append(grid)
    return replace(file, grids=grids)


def data_of(message: Message) -> Data:
    """Under all the choices."""
    return _read(files_of(message), message, message.head.choices)


def _read(files: list[File], message: Message, choices: Choices) -> Data:
    keywords = choices.model_dump(include=_AS_THEY_ARE)
    keywords["gases"] = next(iter(message.files("gases")), None)
    needs_source = sum(len(file.grids) for file in files) > 1
    lines = [
        f"{source}, " * needs_source + f"line {','.join(map(str, sorted(set(numbers))))}"
        for source, numbers in choices.lines_out.items()
        if numbers
    ]
    return read_data(files, exclude=[*choices.exclude, *lines], **keywords)


def reading_of(message: Message, files: list[File], cv: str = "auto") -> Reading:
    """A choice that fails is put by, so that the page can still show the table to mend it in."""
    chosen, first = message.head.choices, None
    with_all_rows = chosen.model_copy(update={"exclude": [], "lines_out": {}})
    as_found = Choices(sheet=chosen.sheet, ranges=chosen.ranges, decimal=chosen.decimal)
    for choices in (chosen, with_all_rows, as_found):
        try:
            data = _read(files, message, choices)
        except InputError as error:
            first = first or error
            continue
        try:
            return Reading(data, observe(load_correlation("dak"), data, cv=cv), first)
        except InputError as error:
            return Reading(data, None, first or error)
    return Reading(None, None, first)


def readable_files(message: Message) -> list[File]:
    """``files_of``; none if one cannot be opened, which the reading will report."""
    with suppress(InputError):
        return files_of(message)
    return []


def tidy_file(data: Data) -> tuple[str, bytes]:
    """Its name and content."""
    return f"{PurePath(data.sources[0][0]).stem}_tidy.csv", csv_file(tidy_columns(data))


def data_to_run(message: Message) -> DataToRun:
    """No command can correct a cell, so corrected data are run as their tidy table."""
    original = data_of(message)
    if not message.head.choices.corrections:
        return DataToRun(original, original, np.arange(len(original)), {})
    name, content = tidy_file(original)
    tidy = read_data(named_stream(name, content))
    origins = ", ".join(f"{file} (SHA-256 {digest[:12]})" for file, digest in original.sources)
    notes = (f"{name} is the tidy table of {origins}", *original.notes, *tidy.notes)
    rows = np.flatnonzero(~original.excluded)
    return DataToRun(replace(tidy, notes=notes), original, rows, {name: content})

"""Reads numbers from the text of cells, whichever way their writer marks decimals."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from zfit.errors import Option
from zfit.expressions.tape import Array
from zfit.reading.vocabulary.units import known_unit, split_quantity

_MISSING = re.compile(
    r"|-+|[–—?]|n\.?/?a\.?|n\.?/?d\.?|nan|null|none|missing|<na>|nat|#[a-z/0]+[!?]?", re.I
)
_EXPONENT = r"(?:[eE][-+]?\d+)?"
_FORMS = {
    ".": re.compile(rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:,\d{{3}})+)(?:\.\d*)?|\.\d+){_EXPONENT}"),
    ",": re.compile(rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\.\d{{3}})+)(?:,\d*)?|,\d+){_EXPONENT}"),
}


class CellError(ValueError):
    """A cell cannot be read. The caller knows its file and line."""

    def __init__(self, text: str, reason: str, advice: str, *fills: Option) -> None:
        super().__init__(reason)
        self.text, self.reason, self.advice, self.fills = text, reason, advice, fills


@dataclass(frozen=True)
class Reading:
    """A cell's value under each decimal mark that can explain it, and any unit beside it."""

    values: dict[str, float]
    unit: str


def is_missing(text: str) -> bool:
    """Whether the cell is blank or says that there is no value."""
    return bool(_MISSING.fullmatch(text))


@lru_cache(maxsize=65536)
def read_cell(text: str) -> Reading:
    """Every way to read the text as a number."""
    plain = unicodedata.normalize("NFKC", text[:80]).replace("−", "-").replace("–", "-")
    plain = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", plain.lstrip("'"))
    if match := re.fullmatch(r"\(([\d.,]+)\)|([\d.,]+)-", plain):
        plain = f"-{match[1] or match[2]}"
    number, written = split_quantity(plain)
    unit = known_unit(written) if written else ""
    if unit is None or len(text) > 80:
        return Reading({}, "")
    values = {
        mark: float(number.replace("," if mark == "." else ".", "").replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(number)
    }
    return Reading(values, unit)


def is_number(text: str) -> bool:
    """Whether the text is a number under either decimal mark."""
    return bool(read_cell(text).values)


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some cell proves: 0,5 does, and 1,500 does not."""
    return {next(iter(r.values)) for r in map(read_cell, texts) if len(r.values) == 1}


def read_numbers(cells: Array, marks: set[str]) -> tuple[Array, Array | None]:
    """The values, NaN where missing, and each cell's unit if any has one.

    ``marks`` are the decimal marks that the rest of the table proves.
    """
    if "," not in marks and (values := _plain_numbers(cells)) is not None:
        return values, None
    texts = cells.tolist()
    readings = {text: read_cell(text) for text in dict.fromkeys(texts)}
    marks = decimal_marks(readings) or marks
    table = {text: _decide(text, reading, marks) for text, reading in readings.items()}
    values = np.array([table[text] for text in texts], float)
    if not any(reading.unit for reading in readings.values()):
        return values, None
    return values, np.array([readings[text].unit for text in texts])


def _plain_numbers(cells: Array) -> Array | None:
    try:
        values = np.where(cells == "", "nan", cells).astype(float)
    except ValueError:
        return None
    # Python also reads "inf" and "1_0", which no lab report means as numbers.
    return None if np.isinf(values).any() or (np.strings.find(cells, "_") >= 0).any() else values


def _decide(text: str, reading: Reading, marks: set[str]) -> float:
    values = set(reading.values.values())
    if not values and is_missing(text):
        return np.nan
    if not values or not np.isfinite(list(values)).all():
        raise CellError(text, "is not a number", "Correct it, or leave the cell empty.")
    if len(values) == 1:
        return values.pop()
    if len(marks) == 1:
        return reading.values[next(iter(marks))]
    if not marks and "," not in text:
        return reading.values["."]
    raise CellError(
        text,
        f"may be {reading.values['.']:g} or {reading.values[',']:g}",
        "Say which mark is the decimal one, with {} or {}.",
        Option("decimal", "point"),
        Option("decimal", "comma"),
    )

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
_LONGEST_NUMBER = 80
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


def is_missing(text: str) -> bool:
    """Whether the cell is blank or says that there is no value."""
    return bool(_MISSING.fullmatch(text))


@dataclass(frozen=True)
class CellNumber:
    """A cell's value under each decimal mark that can explain it, and any unit beside it."""

    values: dict[str, float]
    unit: str


@lru_cache(maxsize=65536)
def read_cell(text: str) -> CellNumber:
    """Every way to read the text as a number."""
    if len(text) > _LONGEST_NUMBER:
        return CellNumber({}, "")
    number, written_unit = split_quantity(_plainly_signed(text))
    unit = known_unit(written_unit) if written_unit else ""
    if unit is None:
        return CellNumber({}, "")
    values = {}
    for mark, thousands in ((".", ","), (",", ".")):
        if _FORMS[mark].fullmatch(number):
            values[mark] = float(number.replace(thousands, "").replace(mark, "."))
    return CellNumber(values, unit)


def _plainly_signed(text: str) -> str:
    """With an ordinary minus sign in front, and no spaces or apostrophes between thousands."""
    plain = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    plain = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", plain.lstrip("'"))
    # Accountants write -5 as (5) or as 5-.
    negative = re.fullmatch(r"\(([\d.,]+)\)|([\d.,]+)-", plain)
    if negative:
        return f"-{negative[1] or negative[2]}"
    return plain


def is_number(text: str) -> bool:
    """Whether the text is a number under either decimal mark."""
    return bool(read_cell(text).values)


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some cell proves: 0,5 does, and 1,500 does not."""
    marks: set[str] = set()
    for text in texts:
        values = read_cell(text).values
        if len(values) == 1:
            marks.update(values)
    return marks


def read_numbers(cells: Array, marks: set[str]) -> tuple[Array, Array | None]:
    """The values, NaN where missing, and each cell's unit if any has one.

    ``marks`` are the decimal marks that the rest of the table proves.
    """
    if "," not in marks:
        values = _plain_numbers(cells)
        if values is not None:
            return values, None

    texts = cells.tolist()
    numbers = {text: read_cell(text) for text in dict.fromkeys(texts)}
    # What the column itself proves outweighs the rest of the table.
    marks = decimal_marks(numbers) or marks
    value_of = {text: _decide(text, number, marks) for text, number in numbers.items()}
    values = np.array([value_of[text] for text in texts], float)
    if not any(number.unit for number in numbers.values()):
        return values, None
    return values, np.array([numbers[text].unit for text in texts])


def _plain_numbers(cells: Array) -> Array | None:
    try:
        values = np.where(cells == "", "nan", cells).astype(float)
    except ValueError:
        return None
    # Python also reads "inf" and "1_0", which no lab report means as numbers.
    return None if np.isinf(values).any() or (np.strings.find(cells, "_") >= 0).any() else values


def _decide(text: str, number: CellNumber, marks: set[str]) -> float:
    values = set(number.values.values())
    if not values and is_missing(text):
        return np.nan
    if not values or not np.isfinite(list(values)).all():
        raise CellError(text, "is not a number", "Correct it, or leave the cell empty.")
    if len(values) == 1:
        return values.pop()
    if len(marks) == 1:
        return number.values[next(iter(marks))]
    if not marks and "," not in text:
        return number.values["."]
    raise CellError(
        text,
        f"may be {number.values['.']:g} or {number.values[',']:g}",
        "Say which mark is the decimal one, with {} or {}.",
        Option("decimal", "point"),
        Option("decimal", "comma"),
    )

"""What a workbook says beyond its values: percent formats, errors, and what is hidden.

The library that reads the values reports none of these, and an error would pass for a blank.
"""

import io
import posixpath
import re
import struct
import zipfile
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain, product
from typing import Self
from xml.etree import ElementTree
from xml.parsers import expat

from zfit.reading.sources import grids
from zfit.reading.sources.grids import too_large

Place = tuple[int, int]
ERROR = "#N/A"


@dataclass
class Formatting:
    """One sheet, counted from 0. ``percent`` has the stored value of each cell shown as one."""

    percent: dict[Place, float] = field(default_factory=dict)
    errors: set[Place] = field(default_factory=set)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)


def read_formatting(source: str, content: bytes) -> dict[str, Formatting]:
    """By sheet. A workbook past the limits is refused before its values are read."""
    if not content.startswith(b"PK"):
        return _xls(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > 4 * grids.MAX_BYTES:
            raise too_large(source)
        if "content.xml" in archive.namelist():
            return _Ods(source).read(archive, "content.xml").formattings
        return _xlsx(source, archive) if "xl/workbook.xml" in archive.namelist() else {}


def is_percent_format(code: str) -> bool:
    """A % that is quoted, escaped, or only used as padding does not multiply by 100."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", code).partition(";")[0]


def _local(name: str) -> str:
    """Without its namespace, which differs between dialects."""
    return name.rpartition("}")[2].rpartition(":")[2]


def _elements(archive: zipfile.ZipFile, part: str, *path: str) -> list[dict[str, str]]:
    """The attributes of every element at the end of a path of tags."""
    if part not in archive.namelist():
        return []
    elements = [ElementTree.fromstring(archive.read(part))]
    for tag in path:
        children = chain.from_iterable(elements)
        elements = [child for child in children if _local(child.tag) == tag]
    return [{_local(key): value for key, value in each.attrib.items()} for each in elements]


def _percent_styles(archive: zipfile.ZipFile) -> set[str]:
    """The numbers of the cell styles that show a value as a percentage."""
    # Excel's own two, which a file need not declare.
    codes = {"9": "0%", "10": "0.00%"}
    for declared in _elements(archive, "xl/styles.xml", "numFmts", "numFmt"):
        codes[declared["numFmtId"]] = declared["formatCode"]
    numbers = set()
    for number, style in enumerate(_elements(archive, "xl/styles.xml", "cellXfs", "xf")):
        if is_percent_format(codes.get(style.get("numFmtId", ""), "")):
            numbers.add(str(number))
    return numbers


def _xlsx(source: str, archive: zipfile.ZipFile) -> dict[str, Formatting]:
    percent_styles = _percent_styles(archive)
    parts = {}
    for link in _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship"):
        parts[link["Id"]] = posixpath.normpath(posixpath.join("xl", link["Target"])).lstrip("/")
    return {
        sheet["name"]: _Sheet(source, percent_styles).read(archive, parts[sheet["id"]]).formatting
        for sheet in _elements(archive, "xl/workbook.xml", "sheets", "sheet")
    }


class _Stream:
    """Reads one part as a stream of tags, keeping the extent of the cells that hold something."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.row = self.column = -1
        self.width = 1

    def read(self, archive: zipfile.ZipFile, part: str) -> Self:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        parser.CharacterDataHandler = self.text
        with archive.open(part) as stream:
            parser.ParseFile(stream)
        return self

    def check_extent(self, rows: int, columns: int) -> None:
        """Note that a cell with content lies this far out, and refuse a sheet past the limits."""
        self.width = max(self.width, columns)
        if rows > grids.MAX_ROWS or rows * self.width > grids.MAX_CELLS:
            raise too_large(self.source)

    def start(self, name: str, attributes: dict[str, str]) -> None: ...

    def end(self, name: str) -> None: ...

    def text(self, text: str) -> None: ...


class _Sheet(_Stream):
    """One worksheet of an xlsx file, where c is a cell, v its value and f its formula."""

    def __init__(self, source: str, percent_styles: set[str]) -> None:
        super().__init__(source)
        self.formatting, self._percent_styles = Formatting(), percent_styles
        self._cell: dict[str, str] = {}
        self._value, self._in_value, self._has_formula = "", False, False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        self._in_value = name in ("v", "t")
        if name == "c":
            self._cell, self._value, self._has_formula = attributes, "", False
            letters = attributes.get("r", "").rstrip("0123456789")
            self.column = _column_index(letters) if letters else self.column + 1
        elif name == "f":
            self._has_formula = True
        elif name == "row":
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1
            if attributes.get("hidden") in ("1", "true"):
                self.formatting.hidden_rows.add(self.row)
        elif name == "col" and attributes.get("hidden") in ("1", "true"):
            last = min(int(attributes["max"]), 16384)
            self.formatting.hidden_columns.update(range(int(attributes["min"]) - 1, last))

    def text(self, text: str) -> None:
        if self._in_value:
            self._value += text

    def end(self, name: str) -> None:
        self._in_value = False
        if name.rpartition(":")[2] != "c" or not (self._value or self._has_formula):
            return
        self.check_extent(self.row + 1, self.column + 1)
        kind = self._cell.get("t", "n")
        # A formula that was never calculated has no value either.
        if kind == "e" or (kind == "n" and not self._value):
            self.formatting.errors.add((self.row, self.column))
        elif kind == "n" and self._cell.get("s", "0") in self._percent_styles:
            self.formatting.percent[self.row, self.column] = float(self._value)


@lru_cache(maxsize=16384)
def _column_index(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1


class _Ods(_Stream):
    """All the sheets of an OpenDocument file, which writes equal rows or cells only once."""

    def __init__(self, source: str) -> None:
        super().__init__(source)
        self.formattings: dict[str, Formatting] = {}
        self._formatting, self._rows, self._hidden = Formatting(), range(0), False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        across = int(attributes.get("table:number-columns-repeated", 1))
        hidden = attributes.get("table:visibility", "visible") != "visible"
        if name == "table:table":
            self._formatting = self.formattings[attributes["table:name"]] = Formatting()
            self._rows, self.column, self.width = range(0), 0, 1
        elif name == "table:table-row":
            down = int(attributes.get("table:number-rows-repeated", 1))
            self._rows = range(self._rows.stop, self._rows.stop + down)
            self.column, self._hidden = 0, hidden
        elif name in ("table:table-column", "table:table-cell", "table:covered-table-cell"):
            columns = range(self.column, self.column + across)
            self.column += across
            if hidden:
                self._formatting.hidden_columns.update(columns[:16384])
            if "office:value-type" in attributes:
                self._cells(columns, attributes)

    def _cells(self, columns: range, attributes: dict[str, str]) -> None:
        self.check_extent(self._rows.stop, columns.stop)
        self._formatting.hidden_rows.update(self._rows if self._hidden else ())
        if attributes.get("calcext:value-type") == "error":
            self._formatting.errors.update(product(self._rows, columns))
        elif attributes["office:value-type"] == "percentage":
            places = product(self._rows, columns)
            self._formatting.percent |= dict.fromkeys(places, float(attributes["office:value"]))


def _xls(content: bytes) -> dict[str, Formatting]:
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, logfile=io.StringIO()
        )
    except (xlrd.XLRDError, xlrd.compdoc.CompDocError, struct.error, AssertionError) as error:
        raise ValueError(error) from None
    codes = [book.format_map.get(style.format_key) for style in book.xf_list]
    percent = [bool(code) and is_percent_format(code.format_str or "") for code in codes]
    formattings = {}
    for sheet in book.sheets():
        formatting = formattings[sheet.name] = Formatting(
            hidden_rows={row for row, info in sheet.rowinfo_map.items() if info.hidden},
            hidden_columns={column for column, info in sheet.colinfo_map.items() if info.hidden},
        )
        for place in product(range(sheet.nrows), range(sheet.ncols)):
            kind = sheet.cell_type(*place)
            if kind == xlrd.XL_CELL_ERROR:
                formatting.errors.add(place)
            elif kind == xlrd.XL_CELL_NUMBER and percent[sheet.cell_xf_index(*place)]:
                formatting.percent[place] = sheet.cell_value(*place)
    return formattings

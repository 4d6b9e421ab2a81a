"""The text layer of a PDF as one grid, whose lines are counted through all the pages."""

import re
import zlib
from collections.abc import Iterator
from contextlib import closing
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from zfit.errors import InputError, counted, listing
from zfit.reading.sources.grids import Grid, stack_rows
from zfit.reading.sources.typeset import Phrase, as_rows
from zfit.reading.vocabulary.numbers import is_number
from zfit.reading.vocabulary.words import says

MOST_BYTES, MOST_PAGES, MOST_CHARACTERS = 100_000_000, 500, 2_000_000
# What one page's drawing and all of them may unpack to. A few bytes can stand for gigabytes.
_MOST_UNPACKED, _MOST_UNPACKED_IN_ALL = 4_000_000, 100_000_000
_STREAM = re.compile(rb"stream\r?\n")
# In heights of a letter: the gap that parts two words, two cells, and two groups of lines.
_WORD_GAP, _CELL_GAP, _BLANK_LINE = 0.15, 0.7, 1.0
_LEADERS = re.compile(r"[.…_·]+")


class _Letter(NamedTuple):
    """In points, from the top left of the page as it is shown."""

    text: str
    left: float
    right: float
    middle: float
    height: float


def is_pdf(content: bytes) -> bool:
    """By content, whatever its name."""
    return b"%PDF-" in content[:1024]


def pdf_grid(source: str, content: bytes) -> Grid:
    """A page that is only a picture is named in a note."""
    pages, pictures = [], []
    for number, (letters, is_picture) in enumerate(_pages(source, content), 1):
        pages.append(as_rows(_without_page_number(_lines(letters))))
        pictures += [number] * is_picture
    if not any(is_number(cell) for page in pages for row in page for cell in row):
        raise InputError(
            f"{source} is a scan, or a PDF without numbers in its text. Run it through text "
            "recognition and check every digit, or ask the laboratory for the workbook."
        )
    notes = (f"page {listing(pictures)} is a scan, and was not read",) if pictures else ()
    # A blank line ends each page.
    starts = np.cumsum([1, *(len(page) + 1 for page in pages[:-1])]).tolist()
    rows = chain.from_iterable([*page, [""]] for page in pages)
    cells, lines = stack_rows(source, enumerate(rows, 1))
    native = np.broadcast_to(np.nan, cells.shape)
    return Grid(source, cells, native, lines, notes=notes, page_starts=tuple(starts))


def _pages(source: str, content: bytes) -> Iterator[tuple[list[_Letter], bool]]:
    import pypdfium2 as pdfium

    if len(content) > MOST_BYTES or _unpacks_too_far(content):
        raise _too_large(source)
    try:
        with closing(pdfium.PdfDocument(content)) as document:
            if len(document) > MOST_PAGES:
                raise _too_large(source)
            characters = 0
            for page in document:
                with closing(page), closing(page.get_textpage()) as text:
                    characters += text.count_chars()
                    if characters > MOST_CHARACTERS:
                        raise _too_large(source)
                    letters = list(_letters(text, page.get_rotation()))
                    yield letters, not letters and next(page.get_objects(), None) is not None
    except pdfium.PdfiumError as error:
        raise InputError(
            f"{source} cannot be opened as a PDF ({error}) Save it again, without a password."
        ) from None


def _too_large(source: str) -> InputError:
    return InputError(
        f"{source} is past the limit for a PDF: {counted(MOST_PAGES, 'page')}, "
        f"{MOST_BYTES // 10**6} MB and {MOST_CHARACTERS:,} characters. Print the pages that you "
        "need to a new PDF."
    )


def _unpacks_too_far(content: bytes) -> bool:
    """Pictures and fonts do not count: only what is drawn is unpacked into objects."""
    total = 0
    for stream in _STREAM.finditer(content):
        about = content[max(stream.start() - 500, 0) : stream.start()].rpartition(b"obj")[2]
        if b"Flate" not in about or re.search(
            rb"/Image|/Length1|/Type1C|/CIDFont|/Embedded", about
        ):
            continue
        packed = memoryview(content)[stream.end() : stream.end() + _MOST_UNPACKED]
        try:
            size = len(zlib.decompressobj().decompress(packed, _MOST_UNPACKED))
        except zlib.error:
            continue
        total += size
        if size == _MOST_UNPACKED or total > _MOST_UNPACKED_IN_ALL:
            return True
    return False


def _letters(text: Any, rotation: int) -> Iterator[_Letter]:
    from pypdfium2.raw import FPDFText_GetCharAngle, FPDFText_GetUnicode

    # Quarter turns that bring the page's own axes to those of its reader.
    turn = {0: 1, 90: -1j, 180: -1, 270: 1j}[rotation]
    for index in range(text.count_chars()):
        code = FPDFText_GetUnicode(text, index)
        # PDFium gives 2 for a hyphen at the end of a line.
        character = "-" if code == 2 else chr(code)
        angle = np.degrees(FPDFText_GetCharAngle(text, index)) + rotation
        # A watermark runs at a slant.
        if character.isspace() or not character.isprintable() or 25 < angle % 90 < 65:
            continue
        left, bottom, right, top = text.get_charbox(index, loose=True)
        one, other = complex(left, bottom) * turn, complex(right, top) * turn
        start, end = sorted([one.real, other.real])
        middle = -(one.imag + other.imag) / 2
        yield _Letter(character, start, end, middle, abs(one.imag - other.imag))


def _lines(letters: list[_Letter]) -> list[list[Phrase]]:
    """From the top. A wide gap between two lines gives an empty one."""
    groups: list[list[_Letter]] = []
    for letter in sorted(letters, key=lambda letter: letter.middle):
        first = groups[-1][0] if groups else None
        if first and letter.middle - first.middle < 0.5 * max(first.height, letter.height):
            groups[-1].append(letter)
        else:
            groups.append([letter])
    steps = np.diff([group[0].middle for group in groups])
    usual = float(np.percentile(steps, 30)) if len(steps) else 0.0
    lines: list[list[Phrase]] = []
    for group, step in zip(groups, [0.0, *steps], strict=False):
        if step > usual + _BLANK_LINE * 0.6 * group[0].height:
            lines.append([])
        lines.append(_phrases(sorted(group, key=lambda letter: letter.left)))
    return lines


def _phrases(letters: list[_Letter]) -> list[Phrase]:
    """The cells of a line. Two numbers are never one cell, unless they are thousands."""
    height = float(np.median([letter.height for letter in letters]))
    words: list[Phrase] = []
    for letter in letters:
        if words and letter.left - words[-1].right < _WORD_GAP * height:
            words[-1] = Phrase(words[-1].text + letter.text, words[-1].left, letter.right)
        else:
            words.append(Phrase(letter.text, letter.left, letter.right))

    phrases: list[Phrase] = []
    for word in words:
        if _LEADERS.fullmatch(word.text):
            continue
        last = phrases[-1] if phrases else None
        joined = f"{last.text} {word.text}" if last else ""
        is_near = last and word.left - last.right < _CELL_GAP * height
        are_two = last and is_number(last.text) and is_number(word.text) and not is_number(joined)
        if last and is_near and not are_two:
            phrases[-1] = Phrase(joined, last.left, word.right)
        else:
            phrases.append(word)
    return phrases


def _without_page_number(lines: list[list[Phrase]]) -> list[list[Phrase]]:
    """At the head or the foot of a page, it would pass for a row of a table."""
    for at in (0, -1) if len(lines) > 2 else ():
        texts = [phrase.text for phrase in lines[at]]
        is_set_apart = not lines[1 if at == 0 else -2]
        is_numbered = any(re.fullmatch(r"[- ]*\d+( ?/ ?\d+)?[- ]*", text) for text in texts)
        has_one_number = is_numbered and sum(map(is_number, texts)) <= 1
        if (at and is_set_apart and has_one_number) or (is_numbered and len(texts) == 1):
            lines[at] = []
        else:
            lines[at] = [phrase for phrase in lines[at] if not says(phrase.text, "page")]
    return lines

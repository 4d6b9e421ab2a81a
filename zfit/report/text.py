"""A summary for the terminal: the conclusion first, and about one screen."""

import textwrap
from collections.abc import Sequence
from itertools import chain

from zfit.report.summary import Listing, Part, Summary, TextTable

WIDTH = 100


def as_text(summary: Summary) -> str:
    """Its sections stand apart. The warnings are not among them, as they go to another stream."""
    sections = [[" ".join(summary.conclusion)], *summary.sections]
    blocks = ["\n".join(chain.from_iterable(map(_lines, section))) for section in sections]
    return "\n\n".join(filter(None, blocks))


def _lines(part: Part) -> list[str]:
    if isinstance(part, TextTable):
        shown = part.abridged or part
        return _aligned(shown) + _more(len(part.rows) - len(shown.rows))
    if isinstance(part, Listing):
        return [
            part.legend,
            *_in_columns(part.items[: part.most]),
            *_more(len(part.items) - part.most),
        ]
    return textwrap.wrap(part, WIDTH, break_on_hyphens=False)


def _aligned(table: TextTable) -> list[str]:
    """Words to the left of their columns, and numbers to the right."""
    columns = []
    for index, cells in enumerate(zip(table.headers, *table.rows, strict=True)):
        texts = [" ".join(cell.split()) for cell in cells]
        pad = str.ljust if index < table.words else str.rjust
        width = max(map(len, texts))
        columns.append([pad(text, width) for text in texts])
    return ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]


def _in_columns(items: Sequence[str]) -> list[str]:
    width = max(map(len, items)) + 3
    across = max(WIDTH // width, 1)
    padded = [item.ljust(width) for item in items]
    return ["".join(padded[at : at + across]).rstrip() for at in range(0, len(padded), across)]


def _more(hidden: int) -> list[str]:
    return [f"and {hidden} more: see the report, or the JSON"] if hidden > 0 else []

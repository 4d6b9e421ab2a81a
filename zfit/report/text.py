"""A summary for the terminal: a few statements, a table, and little more than that."""

from collections.abc import Sequence
from itertools import chain

from zfit.errors import Option
from zfit.report.summary import Listing, Part, Summary, TextTable
from zfit.report.wrapping import WIDTH, wrapped


def as_text(summary: Summary, verbose: bool = False) -> str:
    """Its sections stand apart. The warnings are not among them, as they go to another stream."""
    after = [*summary.remarks, *summary.advice, summary.keeping]
    sections: list[Sequence[Part]] = [summary.conclusion, [summary.table], after]
    if verbose:
        sections += summary.extras()
    blocks = [
        "\n".join(chain.from_iterable(_lines(part, verbose) for part in section))
        for section in sections
    ]
    return "\n\n".join(filter(None, blocks))


def _lines(part: Part, verbose: bool) -> list[str]:
    if isinstance(part, TextTable):
        shown = part if verbose else part.abridged or part
        return _aligned(shown) + _more(len(part.rows) - len(shown.rows), "more")
    if isinstance(part, Listing):
        items = part.items if verbose else part.items[: part.most]
        return [part.legend, *_in_columns(items), *_more(len(part.items) - len(items), part.noun)]
    return wrapped(part)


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
    rows = ["".join(padded[at : at + across]) for at in range(0, len(padded), across)]
    return [f"  {row.rstrip()}" for row in rows]


def _more(hidden: int, noun: str) -> list[str]:
    if hidden <= 0:
        return []
    return [f"  and {hidden} {noun}; see the report, or {Option('verbose', True)}"]

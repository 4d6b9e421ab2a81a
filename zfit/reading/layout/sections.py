"""A value belongs to the section that it stands in. This finds the sections, and what they say."""

from collections.abc import Sequence

import numpy as np

from zfit.reading.layout.blocks import Block, Heading
from zfit.reading.layout.survey import Survey, heads_points, rows_above
from zfit.reading.places import Area
from zfit.reading.vocabulary.words import says

_MOST_ROWS = 40
# A title may be centred, and so start this many columns from what it heads.
_CENTRED = 4
# Further than any count of tables: on the unusual side of a table, and on another sheet.
_WRONG_SIDE, OTHER_SHEET = 1e3, 1e6


def heading_of(sheet: Survey, row: int, left: int, right: int) -> Heading:
    """That of the cells which start at a row. A table of points between them ends the search."""
    titles: dict[int, str] = {}
    passed_blank, is_set_apart = False, False
    for above in rows_above(row, _MOST_ROWS):
        title = _title_in(sheet, above, left, right)
        cells = sheet.grid.cells[above, max(left - 1, 0) : right + 2].tolist()
        if title:
            titles[int(sheet.grid.lines[above])] = title
        elif titles:
            break
        elif not any(cells):
            passed_blank = True
        elif heads_points(sheet.roles_in(above)) and not sheet.numeric[above].any():
            break
        else:
            is_set_apart |= passed_blank
    if not titles:
        return Heading()
    return Heading(" ".join(reversed(titles.values())), min(titles), not is_set_apart)


def _title_in(sheet: Survey, row: int, left: int, right: int) -> str:
    """A text that stands by itself over these columns."""
    filled = np.flatnonzero(sheet.grid.cells[row] != "")
    near = filled[(filled >= left - 1) & (filled <= right)]
    if len(filled) == 1 and filled[0] <= left + _CENTRED:
        is_left_of_another_table = (sheet.grid.cells[row + 1, : max(left - 1, 0)] != "").any()
        near = filled[:0] if filled[0] < left - 1 and is_left_of_another_table else filled
    if _is_a_test_with_remarks(sheet, row, near.tolist()):
        near = near[:1]
    if len(near) != 1 or not sheet.words[row, near[0]] or sheet.taken[row, near[0]]:
        return ""
    text = sheet.text(row, near[0])
    label, colon, value = text.partition(":")
    return "" if colon and value.strip() and len(label.split()) < 3 else text


def _is_a_test_with_remarks(sheet: Survey, row: int, columns: list[int]) -> bool:
    """Such as "Expansion at 130 F" beside "Page 3 of 12". A row of headers is not."""
    if len(columns) < 2 or not sheet.words[row, columns].all():
        return False
    title, *remarks = (sheet.text(row, column) for column in columns)
    if any(sheet.role_at(row, column) for column in columns[1:]):
        return False
    return says(title, "experiment") and not says(" ".join(remarks), "experiment")


def is_of_a_liquid(title: str) -> bool:
    """As "Stock tank oil" is, and "Gas condensate study" is not."""
    return says(title, "liquid") and not says(title, "gas", "experiment")


def is_apart_from_the_test(title: str) -> bool:
    """Whether a section is about a separator, a liquid or the like."""
    return says(title, "elsewhere") or is_of_a_liquid(title)


def distances(areas: Sequence[Area], table: Block, tables: Sequence[Block]) -> list[float]:
    """How far from a table each of some alike things is, counted in the tables between them.

    Such things stand above their tables, unless the first of them comes after the first table.
    """
    others = [other.area for other in tables if other is not table]
    own = table.area
    first = min([own, *others])
    lead_their_tables = any(area.top <= first.bottom for area in areas)
    abreast = sorted([own, *filter(own.shares_lines, others)], key=lambda area: area.left)
    result = []
    for area in areas:
        is_below = area.top > own.bottom
        upper, lower = (own, area) if is_below else (area, own)
        between = sum(upper.bottom < other.top and other.bottom < lower.top for other in others)
        over = [each for each in abreast if each.left <= area.left + 1] or abreast[:1]
        is_over_a_neighbour = over[-1] != own
        on_the_wrong_side = is_below == lead_their_tables and not area.shares_lines(own)
        result.append(between + 0.5 * is_over_a_neighbour + _WRONG_SIDE * on_the_wrong_side)
    return result

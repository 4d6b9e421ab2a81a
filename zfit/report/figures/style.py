"""Colours and labels, whatever draws them. Importing this does not load matplotlib."""

import numpy as np

# From Okabe and Ito's palette, which readers with colour blindness can tell apart.
BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "#8C8C8C"
# Along the viridis scale, short of the yellow that is lost on white.
_COLD_TO_HOT = (
    "#440154", "#472A7A", "#3C4F8A", "#2F6C8E", "#24888E", "#20A386", "#4AC16D", "#9BD93C",
)  # fmt: skip


def isotherm_colours(count: int) -> list[str]:
    """From the coldest to the hottest."""
    if count == 1:
        return [BLUE]
    places = np.linspace(0, len(_COLD_TO_HOT) - 1, count).round().astype(int)
    return [_COLD_TO_HOT[place] for place in places]


def one_line(text: str, most: int = 60) -> str:
    """Users' text as a label: printable, and not too long."""
    line = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return line if len(line) <= most else f"{line[: most // 2]}…{line[1 - most // 2 :]}"

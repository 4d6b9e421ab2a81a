"""The width of the terminal's text."""

import re
import textwrap

WIDTH = 100
# A number stays on the line of its percent sign.
_GLUE = "\0"


def wrapped(paragraph: str) -> list[str]:
    """Its lines, within the width. One that is indented, as a command is, stays whole."""
    lines = []
    for line in re.sub(r"(?<=\d) %", f"{_GLUE}%", paragraph).splitlines():
        if line.startswith(" "):
            lines.append(line)
        else:
            lines += textwrap.wrap(line, WIDTH, break_on_hyphens=False, break_long_words=False)
    return [line.replace(_GLUE, " ") for line in lines]

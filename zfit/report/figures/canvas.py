"""What all matplotlib figures share: axes, labels, and saving."""

import io
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from zfit.errors import InputError
from zfit.files import PathLike, write_atomically
from zfit.report.figures.style import one_line

SYMBOLS = {"Ppr": r"$P_\mathrm{pr}$", "Tpr": r"$T_\mathrm{pr}$"}
FORMATS = ("png", "svg", "pdf")


class Margins(NamedTuple):
    """The room around a figure's axes, in inches. To measure it takes longer than to draw."""

    left: float = 0.85
    right: float = 0.15
    bottom: float = 0.52
    top: float = 0.5


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (7, 5), **options: Any) -> Any:
    """The given axes, or those of a new pyplot figure."""
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.figure(figsize=size, layout="constrained").add_subplot(**options)


def literal(text: str, most: int = 60) -> str:
    """Users' text as a label that is never read as mathematics."""
    return one_line(text, most).replace("$", r"\$")


def dress(ax: Axes, title: str, x: str, y: str) -> Axes:
    """A title, axis labels and a quiet grid."""
    # Given a height, matplotlib does not measure every tick to find one.
    ax.set_title(title, loc="left", fontsize=11, y=1.0)
    ax.set(xlabel=SYMBOLS.get(x, x), ylabel=SYMBOLS.get(y, y))
    ax.grid(color="#E6E6E6", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def render(
    draw: Callable[[Figure], object],
    size: tuple[float, float],
    kind: str,
    dpi: int,
    margins: Margins | None = None,
) -> bytes:
    """A figure as a file's content. It needs no display. Without margins, they are measured."""
    figure, stream = Figure(figsize=size, layout=None if margins else "constrained"), io.BytesIO()
    if margins:
        width, height = size
        figure.subplots_adjust(
            left=margins.left / width,
            right=1 - margins.right / width,
            bottom=margins.bottom / height,
            top=1 - margins.top / height,
        )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        draw(figure)
        # Tighter compression takes twice as long, for a file that is hardly smaller.
        options: dict[str, Any] = {"pil_kwargs": {"compress_level": 3}} if kind == "png" else {}
        figure.savefig(stream, format=kind, dpi=dpi, **options)
    return stream.getvalue()


def save(path: PathLike, draw: Callable[[Figure], object], size: tuple[float, float]) -> None:
    """Write a figure in the format of the file's suffix."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        raise InputError(f"Cannot tell the format of {path}. End its name in .png, .svg or .pdf.")
    write_atomically(path, render(draw, size, kind, 200))

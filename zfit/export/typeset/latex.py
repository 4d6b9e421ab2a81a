"""The equations, symbols and coefficients, to be input in a paper that loads amsmath."""

from collections.abc import Mapping, Sequence
from typing import Any

from zfit.export.description import comment_lines, describe, range_line
from zfit.export.subject import Subject
from zfit.export.typeset.notation import GREEK, Notation
from zfit.export.typeset.statement import Constant, Part, Statement, statement
from zfit.expressions.graph import Node

_CALLS = {"log": r"\ln", "log10": r"\log_{10}", "atan": r"\arctan"}
_ESCAPES = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "√": r"$\surd$",
}
# In printed characters, and in rows of a table: what fits a page of the article class.
_LINE, _ROWS = 52, 36


def _letters(name: str) -> str:
    if name in GREEK:
        return f"{{\\{name}}}"
    return name if len(name) == 1 else r"\mathit{" + name.replace("_", r"\_") + "}"


LATEX = Notation(
    letters=_letters,
    subscript=lambda head, tail: rf"{head}_{{\mathrm{{{tail}}}}}",
    digits="{}",
    function=lambda name: _CALLS.get(name, f"\\{name}"),
    marks={
        "+": " + ",
        "-": " - ",
        "sign": "-",
        "*": r"\,",
        "dot": r" \cdot ",
        "cross": r" \times ",
        "slash": "/",
        "/": r"\frac{{{}}}{{{}}}",
        "power": "{{{}}}^{{{}}}",
        "sqrt": r"\sqrt{{{}}}",
        "abs": r"\left|{}\right|",
        "brackets": r"\left({}\right)",
        "(": r"\bigl[",
        ")": r"\bigr]",
    },
)


def text(words: str) -> str:
    """Users' text, with nothing that LaTeX would run."""
    plain = (_ESCAPES.get(mark, mark) for mark in " ".join(words.split()) if mark.isprintable())
    return "".join(plain).replace(r"\textless{}=", r"$\le$")


def number(value: float | None, digits: int | None = None) -> str:
    """In a cell of a table."""
    return "--" if value is None else f"${LATEX.number(value, digits).markup}$"


def tabulars(columns: str, headers: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    """A table, in as many pieces as it needs pages."""

    def lines(cells: Sequence[Sequence[str]]) -> list[str]:
        return [*(rf"  {' & '.join(row)} \\" for row in cells), r"  \hline"]

    return [
        "\n".join(
            [r"\par\medskip\noindent", rf"\begin{{tabular}}{{{columns}}}", r"  \hline"]
            + [*lines([headers]), *lines(rows[start : start + _ROWS]), r"\end{tabular}"]
        )
        for start in range(0, len(rows), _ROWS)
    ]


def formula(node: Node) -> list[str]:
    """The expression as written, in lines."""
    lines, width = [""], 0.0
    for run in LATEX.runs(node):
        if width + run.width > _LINE and width > 3 and not run.markup.startswith(r"\bigr"):
            lines.append("")
            width = 0.0
        lines[-1] += run.markup
        width += run.width
    return lines


def latex(subject: Subject) -> str:
    """A fragment: the provenance as comments; each part with its coefficients; the symbols."""
    if subject.rounding is None:
        subject = subject.rounded(None)
    model = subject.correlation
    whole = statement(model)
    recorded = model.provenance.get("intervals")
    intervals = recorded if isinstance(recorded, dict) else {}
    lines = [*(f"% {line}" for line in comment_lines(describe(model))), r"\allowdisplaybreaks"]
    for part in whole.parts:
        lines += [*equations(part), *coefficients(part.constants, intervals)]
    lines += symbols(whole)
    lines += [r"\par\medskip\noindent " + text(range_line(model)), text(subject.precision)]
    if intervals:
        lines.append("The intervals come from resampling whole samples.")
    return "\n".join([*lines, ""])


def symbols(whole: Statement) -> list[str]:
    """The meaning and unit of each."""
    rows = [
        [f"${LATEX.symbol(name).markup}$", text(meaning), text(unit)]
        for name, (meaning, unit) in whole.symbols.items()
    ]
    return tabulars(r"lp{0.55\linewidth}l", ["Symbol", "Meaning", "Unit"], rows)


def equations(part: Part) -> list[str]:
    """Its title, its equations and its remark."""
    lines = [
        f"  {LATEX.symbol(left).markup if left else 0} &= "
        + " \\\\\n    &\\quad{}".join(formula(right))
        for left, right in part.equations
    ]
    display = [r"\begin{align*}", " \\\\\n".join(lines), r"\end{align*}"] if lines else []
    title = rf"\par\medskip\noindent\textbf{{{text(part.title)}}}"
    return [title, *display, *filter(None, [text(part.remark)])]


def coefficients(constants: Sequence[Constant], intervals: Mapping[str, Any]) -> list[str]:
    """A table of them, with their intervals if any has one."""

    def interval(name: str) -> str:
        match intervals.get(name):
            case [float() | int() as low, float() | int() as high]:
                return f"{number(low, 5)} to {number(high, 5)}"
        return "not fitted" if name not in intervals else "--"

    known = any(constant.name in intervals for constant in constants)
    rows = [
        [
            f"${LATEX.symbol(constant.symbol).markup}$",
            number(constant.value),
            *[interval(constant.name)] * known,
        ]
        for constant in constants
    ]
    headers = ["Coefficient", "Value", *[r"90\,\% interval"] * known]
    return tabulars("lrr"[: len(headers)], headers, rows)

"""A paper as a LaTeX document, which needs only amsmath, geometry and graphicx."""

import textwrap

from zfit.export.description import range_line
from zfit.export.typeset import latex
from zfit.export.typeset.latex import LATEX, text
from zfit.export.typeset.statement import statement
from zfit.report.paper.content import Paper
from zfit.report.paper.tables import Cell, PaperTable

# No more groups than this stand side by side on a page.
_MOST_COLUMNS = 7
_PREAMBLE = r"""\documentclass[10pt]{article}
\usepackage[margin=2.4cm]{geometry}
\usepackage{amsmath,graphicx}
\allowdisplaybreaks
\setlength{\parindent}{0pt}
\setlength{\emergencystretch}{4em}"""


def document(paper: Paper) -> str:
    """The methods, the data, the correlation, its errors, the figures, and the symbols."""
    whole = statement(paper.model)
    of_rule, of_form = (whole.parts[:1], whole.parts[1:]) if paper.model.rule else ((), whole.parts)
    lines = [rf"{{\Large {text(paper.title)}}}", r"\section*{Methods}", text(paper.methods)]
    lines += [r"\par\medskip This command repeats the work:\par", _typewritten(paper.command)]
    lines += _table(1, paper.data)
    lines.append(r"\section*{The correlation}")
    for part in of_form:
        if part.equations:
            lines += latex.equations(part)
    lines += _table(2, paper.coefficients, first_is_symbol=True)
    lines.append(r"\par\medskip " + text(range_line(paper.model)))
    for part in of_rule:
        lines += [*latex.equations(part), *latex.coefficients(part.constants, {})]
    lines += [
        r"\section*{Errors}",
        r"{\footnotesize\setlength{\tabcolsep}{3pt}",
        *_table(3, paper.errors),
        "}",
    ]
    for number, figure in enumerate(paper.figures, 1):
        lines += [
            r"\par\bigskip\begin{minipage}{\linewidth}\centering",
            rf"\includegraphics[width=0.85\linewidth]{{{figure.name}.pdf}}\par",
            rf"\textbf{{Figure {number}.}} {text(figure.caption)}",
            r"\end{minipage}",
        ]
    lines += [r"\section*{Symbols}", *latex.symbols(whole)]
    body = "\n".join(lines)
    return "\n".join(
        [_PREAMBLE, *_stand_ins(body), r"\begin{document}", body, r"\end{document}", ""]
    )


def _stand_ins(body: str) -> list[str]:
    """pdfLaTeX lacks most letters beyond Latin, so it is told to print their numbers."""
    codes = sorted({f"{ord(letter):04X}" for letter in body if not _is_western(letter)})
    declarations = [rf"\DeclareUnicodeCharacter{{{code}}}{{[U+{code}]}}" for code in codes]
    return [r"\ifdefined\DeclareUnicodeCharacter", *declarations, r"\fi"] if codes else []


def _is_western(letter: str) -> bool:
    return letter.isascii() or ("À" <= letter <= "ÿ" and letter not in "ÐÞðþ")


def _typewritten(command: str) -> str:
    """In lines that fit, with straight quotes and separate hyphens."""
    lines = textwrap.wrap(command, 82, break_on_hyphens=False)
    escaped = [text(line).replace("--", "-{}-").replace('"', r"\char34{}") for line in lines]
    return "\n".join(rf"\texttt{{{line}}}\par" for line in escaped)


def _table(number: int, table: PaperTable, first_is_symbol: bool = False) -> list[str]:
    """The caption stays on the page of the first rows."""
    rows = []
    for first, *others in table.rows:
        label = f"${LATEX.symbol(str(first)).markup}$" if first_is_symbol else text(str(first))
        rows.append([label, *map(_cell, others, table.decimals[1:])])
    headers = list(map(text, table.headers))
    width = _MOST_COLUMNS if first_is_symbol else len(headers)
    pieces: list[str] = []
    for start in range(1, len(headers), width):
        head, *body = ([row[0], *row[start : start + width]] for row in (headers, *rows))
        pieces += map(_within_the_page, latex.tabulars("l" + "r" * (len(head) - 1), head, body))
    caption = rf"\textbf{{Table {number}.}} {text(table.caption)}"
    return [
        r"\par\bigskip\begin{minipage}{\linewidth}",
        caption,
        *pieces[:1],
        r"\end{minipage}",
        *pieces[1:],
    ]


def _within_the_page(piece: str) -> str:
    """A table that is wider than the text is scaled down to it."""
    spacing, _, tabular = piece.partition("\n")
    width = r"\ifdim\width>\linewidth\linewidth\else\width\fi"
    return f"{spacing}\n\\resizebox{{{width}}}{{!}}{{%\n{tabular}}}"


def _cell(value: Cell, decimals: int | None) -> str:
    if isinstance(value, str):
        return text(value)
    if value is None or decimals is None:
        return latex.number(value)
    if decimals and abs(value) >= 1e4:
        return latex.number(value, 2)
    return f"${value:z.{decimals}f}$"

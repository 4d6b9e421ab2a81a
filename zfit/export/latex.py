"""The equation and the coefficient table, to be input in a paper that loads amsmath."""

import re

from zfit.export.description import comment_lines, describe
from zfit.expressions.graph import Node, walk
from zfit.expressions.parser import parse
from zfit.expressions.printing import ATOM, POWER, PRODUCT, SUM, Printed, short_number
from zfit.model.model import Model
from zfit.templates.jumps import describe_group

_GREEK = ("alpha", "beta", "gamma", "delta", "theta", "mu", "pi", "rho", "sigma", "tau", "omega")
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
}
# In printed characters.
_LINE = 48


def text(words: str) -> str:
    """Users' text, with nothing that LaTeX would run."""
    return "".join(
        _ESCAPES.get(mark, mark) for mark in " ".join(words.split()) if mark.isprintable()
    )


def _number(value: float) -> str:
    digits, _, exponent = short_number(value).partition("e")
    return rf"{digits} \times 10^{{{int(exponent)}}}" if exponent else digits


def _symbol(name: str) -> str:
    match = re.fullmatch(r"([A-Za-z]+?)_?(pr|pc|\d+|(?<=_)\w+)", name)
    head, tail = (match[1], match[2]) if match else (name, "")
    head = head.replace("_", r"\_")
    head = f"\\{head}" if head in _GREEK else head if len(head) == 1 else rf"\mathit{{{head}}}"
    return head + (r"_{\mathrm{" + tail.replace("_", ",") + "}}" if tail else "")


def _bracket(printed: Printed, least: int) -> str:
    return printed[0] if printed[1] >= least else rf"\left({printed[0]}\right)"


def _spell(node: Node, args: list[Printed]) -> Printed:
    match node.op:
        case "symbol":
            return _symbol(node.name), ATOM
        case "number":
            return _number(node.value), PRODUCT if "e" in repr(node.value) else ATOM
        case "+" | "-":
            return f"{args[0][0]} {node.op} {_bracket(args[1], PRODUCT)}", SUM
        case "*":
            signed = node.args[0].op == "neg"
            right = _bracket(args[1], PRODUCT)
            gap = r" \cdot " if right[0].isdigit() else r"\,"
            left = args[0][0] if signed else _bracket(args[0], PRODUCT)
            return left + gap + right, SUM if signed else PRODUCT
        case "/":
            return rf"\frac{{{args[0][0]}}}{{{args[1][0]}}}", POWER
        case "**":
            return f"{{{_bracket(args[0], ATOM)}}}^{{{args[1][0]}}}", POWER
        case "neg":
            return f"-{_bracket(args[0], PRODUCT)}", SUM
        case "sqrt":
            return rf"\sqrt{{{args[0][0]}}}", POWER
        case "abs":
            return rf"\left|{args[0][0]}\right|", ATOM
    name = _CALLS.get(node.op, f"\\{node.op}")
    return rf"{name}\left({args[0][0]}\right)", POWER


def _width(source: str) -> int:
    return len(re.sub(r"\\(mathrm|mathit|left|right|frac|,)|[{}^_ ]", "", source))


def formula(expression: str) -> list[str]:
    """The expression as written, broken into lines between the terms of its outermost sum."""
    node = parse(expression)
    printed: dict[Node, Printed] = {}
    for part in walk([node]):
        printed[part] = _spell(part, [printed[arg] for arg in part.args])
    terms: list[str] = []
    while node.op in ("+", "-"):
        terms.insert(0, f" {node.op} {_bracket(printed[node.args[1]], PRODUCT)}")
        node = node.args[0]
    lines = [printed[node][0]]
    for term in terms:
        if _width(lines[-1] + term) > _LINE and _width(lines[-1]) > 3:
            lines.append("")
        lines[-1] += term
    return lines


def latex(model: Model) -> str:
    """A fragment: the provenance as comments, the equations, and a table."""
    spec = model.form.spec
    definitions = [(_symbol(spec.output), spec.equation, "")]
    definitions += [
        (_symbol(spec.output), group.equation, rf" \quad\text{{(group {text(group.name)})}}")
        for group in spec.groups
        if group.equation
    ]
    definitions += [(_symbol(name), term, "") for name, term in spec.terms.items()]
    if implicit := spec.implicit:
        root = rf" \quad\text{{(lowest root in ${_symbol(implicit.unknown)}$)}}"
        definitions.append(("0", implicit.residual, root))
    if model.rule and model.has_tuned_rule:
        tuned = [step for step in model.rule.spec.steps if step.coefficients]
        definitions += [(_symbol(n), term, "") for step in tuned for n, term in step.terms.items()]
    equations = [
        f"  {left} &= " + " \\\\\n    &\\quad".join(formula(right)) + remark
        for left, right, remark in definitions
    ]
    rows = [
        rf"  {text(name)} & ${_number(value)}$ \\" for name, value in model.coefficients.items()
    ]
    tables = [
        "\n".join(
            [r"\begin{tabular}[t]{lr}", r"  \hline", r"  Coefficient & Value \\", r"  \hline"]
        )
        + "\n".join(["", *rows[start : start + 36], r"  \hline", r"\end{tabular}"])
        for start in range(0, len(rows), 36)
    ]
    where = [
        rf"\par Group {text(group.name)}: {text(describe_group(model.form, piece))}."
        for group, piece in zip(spec.groups, model.form.pieces, strict=False)
    ]
    limits = next(line for line in describe(model) if line.startswith("Range: "))
    parts = [f"% {line}" for line in comment_lines(describe(model))]
    parts += [
        r"\allowdisplaybreaks",
        r"\begin{align*}",
        " \\\\\n".join(equations),
        r"\end{align*}",
        text(limits),
        *where,
        "",
    ]
    return "\n".join([*parts, *tables, ""]).replace(r"\textless{}=", r"$\le$")

"""MathML, which browsers draw by themselves. Names are identifiers, so none can hold markup."""

from zfit.export.typeset.notation import GREEK, Notation
from zfit.expressions.graph import Node

_CALLS = {
    "log": "<mi>ln</mi>",
    "log10": "<msub><mi>log</mi><mn>10</mn></msub>",
    "atan": "<mi>arctan</mi>",
}
MATHML = Notation(
    letters=lambda name: f"<mi>{GREEK.get(name, name)}</mi>",
    subscript=lambda head, tail: f"<msub>{head}<mtext>{tail}</mtext></msub>",
    digits="<mn>{}</mn>",
    function=lambda name: _CALLS.get(name, f"<mi>{name}</mi>") + "<mo>\u2061</mo>",
    marks={
        "+": '<mo form="infix">+</mo>',
        "-": '<mo form="infix">\u2212</mo>',
        "sign": '<mo form="prefix">\u2212</mo>',
        "*": '<mo lspace="0" rspace="0.17em">\u2062</mo>',
        "dot": "<mo>\u22c5</mo>",
        "cross": "<mo>\u00d7</mo>",
        "slash": "<mo>/</mo>",
        "/": "<mfrac><mrow>{}</mrow><mrow>{}</mrow></mfrac>",
        "power": "<msup><mrow>{}</mrow><mrow>{}</mrow></msup>",
        "sqrt": "<msqrt>{}</msqrt>",
        "abs": "<mrow><mo>|</mo>{}<mo>|</mo></mrow>",
        "brackets": "<mrow><mo>(</mo>{}<mo>)</mo></mrow>",
        "(": '<mo stretchy="false">[</mo>',
        ")": '<mo stretchy="false">]</mo>',
    },
)
_EQUALS = "<mo>=</mo>"


def _math(markup: str) -> str:
    return f'<math displaystyle="true">{markup}</math>'


def equation(left: str | None, right: Node) -> str:
    """Several elements, since browsers break lines between them and never inside one."""
    first, *rest = (run.markup for run in MATHML.runs(right))
    head = MATHML.symbol(left).markup if left else MATHML.number(0).markup
    return "".join(map(_math, [head + _EQUALS + first, *rest]))


def name(symbol: str) -> str:
    """A symbol alone."""
    return _math(MATHML.symbol(symbol).markup)


def constant(symbol: str, value: float, digits: int) -> str:
    """A symbol and its value."""
    return _math(MATHML.symbol(symbol).markup + _EQUALS + MATHML.number(value, digits).markup)

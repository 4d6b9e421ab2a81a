"""How Python, C, JavaScript and VBA spell the few statements that an export needs."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from zfit.expressions.printing import Dialect


@dataclass(frozen=True)
class Function:
    """A function of numbers. ``gas`` parameters default to 0, except the first."""

    name: str
    parameters: Sequence[str]
    body: Sequence[str]
    variables: Sequence[str]
    about: Sequence[str] = ()
    public: bool = False
    gas: Sequence[str] = ()


def indent(lines: Sequence[str]) -> list[str]:
    """One level deeper."""
    return [f"    {line}" for line in lines]


def _chunks(names: Sequence[str], size: int) -> list[Sequence[str]]:
    return [names[start : start + size] for start in range(0, len(names), size)]


@dataclass(frozen=True)
class Language:
    """The spelling of each statement. ``{0}`` and the like take the statement's parts."""

    dialect: Dialect
    comment: Callable[[Sequence[str]], list[str]]
    when: Callable[[str, Sequence[str]], list[str]]
    repeat: Callable[[int, Sequence[str]], list[str]]
    define: Callable[[Function], list[str]]
    assign: Callable[[str, str], str]
    # From the function's name and the value.
    give: Callable[[str, str], str]
    fail: str
    stop: str
    finite: str
    both: str
    either: str
    negate: Callable[[str], str] = "!({0})".format
    equal: str = " == "
    newline: str = "\n"
    # What must stand even before the opening comment, from the file's title.
    first_lines: Callable[[str], list[str]] = lambda title: []
    # From the names in a gas, and from those of the public functions.
    opening: Callable[[Sequence[str]], list[str]] = lambda gas: []
    closing: Callable[[Sequence[str]], list[str]] = lambda public: []
    # How a function reads a part of its gas, and how it passes the gas on.
    gas_field: Callable[[str], str] = lambda name: name
    gas_arguments: Callable[[Sequence[str]], list[str]] = list


def _block_comment(lines: Sequence[str]) -> list[str]:
    if len(lines) < 2:
        return [f"/* {line} */" for line in lines]
    return ["/*", *(f" * {line}" for line in lines), " */"]


def _braced_if(condition: str, body: Sequence[str]) -> list[str]:
    if len(body) == 1:
        return [f"if ({condition}) {body[0]}"]
    return [f"if ({condition}) {{", *indent(body), "}"]


def _braced_for(declare: str, times: int, body: Sequence[str]) -> list[str]:
    return [f"for ({declare} turn = 0; turn < {times}; turn++) {{", *indent(body), "}"]


def _line_comments(mark: str, lines: Sequence[str]) -> list[str]:
    return [f"{mark} {line}" for line in lines]


def _c_opening(gas: Sequence[str]) -> list[str]:
    fields = indent([f"double {', '.join(part)};" for part in _chunks(gas, 8)])
    return ["#include <math.h>", *(["", "typedef struct {", *fields, "} zfit_gas;"] if gas else [])]


def _c_function(f: Function) -> list[str]:
    parameters = [f"double {name}" for name in f.parameters] + ["zfit_gas gas"] * bool(f.gas)
    declared = [f"double {', '.join(part)};" for part in _chunks(f.variables, 8)]
    head = f"{'' if f.public else 'static '}double {f.name}({', '.join(parameters)})"
    return [*_block_comment(f.about), head, "{", *indent([*declared, *f.body]), "}"]


# C99.
C = Language(
    dialect=Dialect(
        number=lambda value: repr(float(value)),
        power_operator=None,
        power_call="pow({0}, {1})",
        special={"abs": "fabs({0})", "sign": "copysign(1.0, {0})"},
    ),
    comment=_block_comment,
    when=_braced_if,
    repeat=partial(_braced_for, "int"),
    define=_c_function,
    assign="{0} = {1};".format,
    give="return {1};".format,
    fail="return NAN;",
    stop="break;",
    finite="isfinite({0})",
    both=" && ",
    either=" || ",
    opening=_c_opening,
    gas_field="gas.{0}".format,
    gas_arguments=lambda gas: ["gas"],
)


def _javascript_function(f: Function) -> list[str]:
    declared = [f"let {', '.join(part)};" for part in _chunks(f.variables, 8)]
    if f.gas:
        fields = ", ".join([f.gas[0], *(f"{name} = 0" for name in f.gas[1:])])
        declared.insert(0, f"const {{ {fields} }} = gas;")
    head = f"function {f.name}({', '.join([*f.parameters, *['gas'] * bool(f.gas)])}) {{"
    return [*_block_comment(f.about), head, *indent([*declared, *f.body]), "}"]


# A plain script, which node can also require.
JAVASCRIPT = Language(
    dialect=Dialect(
        power_operator="**",
        power_call="Math.pow({0}, {1})",
        call=lambda name: f"Math.{name}({{0}})",
    ),
    comment=_block_comment,
    when=_braced_if,
    repeat=partial(_braced_for, "let"),
    define=_javascript_function,
    assign="{0} = {1};".format,
    give="return {1};".format,
    fail="return NaN;",
    stop="break;",
    finite="Number.isFinite({0})",
    both=" && ",
    either=" || ",
    equal=" === ",
    closing=lambda public: [
        f'if (typeof module !== "undefined") module.exports = {{ {", ".join(public)} }};'
    ],
    gas_arguments=lambda gas: ["gas"],
)


def _python_function(f: Function) -> list[str]:
    """Where NumPy would give NaN, ``math`` raises."""
    parameters = [*f.parameters, *f.gas[:1], *(f"{name}=0.0" for name in f.gas[1:])]
    body = list(f.body)
    if f.public:
        failed = "return False" if f.name.endswith("in_range") else PYTHON.fail
        body = ["try:", *indent(body), "except (ArithmeticError, ValueError):", f"    {failed}"]
    listed = [", ".join(part) + "," for part in _chunks(parameters, 7)]
    head = [f"def {f.name}({', '.join(parameters)}):"]
    head = head if len(listed) == 1 else [f"def {f.name}(", *indent(listed), "):"]
    return ["", *PYTHON.comment(f.about), *head, *indent(body)]


# The standard library alone.
PYTHON: Language = Language(
    dialect=Dialect(
        power_call="math.pow({0}, {1})",
        call=lambda name: f"math.{name}({{0}})",
        special={"abs": "abs({0})", "sign": "math.copysign(1, {0})"},
    ),
    comment=partial(_line_comments, "#"),
    when=lambda condition, body: [f"if {condition}:", *indent(body)],
    repeat=lambda times, body: [f"for turn in range({times}):", *indent(body)],
    define=_python_function,
    assign="{0} = {1}".format,
    give="return {1}".format,
    fail="return math.nan",
    stop="break",
    finite="math.isfinite({0})",
    both=" and ",
    either=" or ",
    negate="not {0}".format,
    opening=lambda gas: ["import math"],
)


def _vba_number(value: float) -> str:
    # Without the #, whole numbers are 16-bit integers, and their products overflow.
    text = repr(float(value)).upper().removesuffix(".0")
    return text + "#" * text.lstrip("-").isdigit()


def _vba_name(title: str) -> list[str]:
    """Modules of one workbook need different names, of at most 31 letters, digits and _."""
    return [f'Attribute VB_Name = "zfit_{re.sub("[^A-Za-z0-9]", "_", title)[:26]}"']


def _vba_for(times: int, body: Sequence[str]) -> list[str]:
    return ["Dim turn As Long", f"For turn = 0 To {times - 1}", *indent(body), "Next turn"]


def _vba_function(f: Function) -> list[str]:
    """A failure reaches the worksheet as #NUM!."""
    given = "Variant" if f.public else "Double"
    parameters = [f"ByVal {name} As {given}" for name in (*f.parameters, *f.gas[:1])]
    parameters += [f"Optional ByVal {name} As {given} = 0" for name in f.gas[1:]]
    checks = [f"{name} = number_in({name})" for name in (*f.parameters, *f.gas)]
    listed = ", _\n        ".join(", ".join(part) for part in _chunks(parameters, 3))
    declared = [
        "Dim " + ", ".join(f"{name} As Double" for name in part) for part in _chunks(f.variables, 4)
    ]
    body = indent([*declared, *(["On Error GoTo failed", *checks] if f.public else []), *f.body])
    if f.public:
        body += ["failed:", f"    {f.name} = CVErr(2036)"]
    scope, kind = ("Public", "Variant") if f.public else ("Private", "Double")
    head = f"{scope} Function {f.name}({listed}) As {kind}"
    return [*VBA.comment(f.about), *head.split("\n"), *body, "End Function"]


# A standard module.
VBA: Language = Language(
    dialect=Dialect(
        number=_vba_number,
        # The spaces matter: in 64-bit Office, x^ declares a LongLong.
        power_operator=" ^ ",
        call=lambda name: f"{name.capitalize()}({{0}})",
        special={
            "sqrt": "Sqr({0})",
            "atan": "Atn({0})",
            "sign": "Sgn({0})",
            "log10": "(Log({0})/Log(10#))",
            "tanh": "hyperbolic_tangent({0})",
        },
    ),
    comment=partial(_line_comments, "'"),
    when=lambda condition, body: [f"If {condition} Then", *indent(body), "End If"],
    repeat=_vba_for,
    define=_vba_function,
    assign="{0} = {1}".format,
    give="{0} = {1}: Exit Function".format,
    fail="Err.Raise 5",
    stop="Exit For",
    finite="Abs({0}) < 1E+308",
    both=" And ",
    either=" Or ",
    negate="Not ({0})".format,
    equal=" = ",
    newline="\r\n",
    first_lines=_vba_name,
    opening=lambda gas: ["Option Explicit"],
    closing=lambda public: [
        "Private Function hyperbolic_tangent(ByVal x As Double) As Double",
        "    hyperbolic_tangent = Sgn(x)*(1# - Exp(-2#*Abs(x)))/(1# + Exp(-2#*Abs(x)))",
        "End Function",
        "",
        "' An empty cell would pass for 0.",
        "Private Function number_in(ByVal cell As Variant) As Double",
        "    Dim content As Variant",
        "    content = cell",
        "    If IsEmpty(content) Or Not IsNumeric(content) Then Err.Raise 5",
        "    number_in = content",
        "End Function",
    ],
)

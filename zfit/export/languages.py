"""How Python, C, JavaScript and VBA spell the few statements that an export needs."""

from collections.abc import Sequence
from dataclasses import dataclass

from zfit.templates.printing import Dialect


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


class C:
    """C99. The other languages are told as their differences from it."""

    dialect = Dialect(
        number=lambda value: repr(float(value)),
        power_operator=None,
        power_call="pow({0}, {1})",
        special={"abs": "fabs({0})", "sign": "copysign(1.0, {0})"},
    )
    both, either, equal, stop = " && ", " || ", " == ", "break;"
    finite, newline = "isfinite({0})", "\n"

    def comment(self, lines: Sequence[str]) -> list[str]:
        return (
            [f"/* {lines[0]} */"] if len(lines) == 1 else ["/*", *(f" * {x}" for x in lines), " */"]
        )

    def assign(self, name: str, text: str) -> str:
        return f"{name} = {text};"

    def give(self, function: str, text: str) -> str:
        return f"return {text};"

    def fail(self) -> str:
        return "return NAN;"

    def when(self, condition: str, body: Sequence[str]) -> list[str]:
        if len(body) == 1:
            return [f"if ({condition}) {body[0]}"]
        return [f"if ({condition}) {{", *indent(body), "}"]

    def repeat(self, times: int, body: Sequence[str]) -> list[str]:
        return [f"for (int turn = 0; turn < {times}; turn++) {{", *indent(body), "}"]

    def gas_field(self, name: str) -> str:
        return f"gas.{name}"

    def gas_arguments(self, gas: Sequence[str]) -> list[str]:
        return ["gas"]

    def opening(self, gas: Sequence[str]) -> list[str]:
        fields = indent([f"double {', '.join(part)};" for part in _chunks(gas, 8)])
        return [
            "#include <math.h>",
            *(["", "typedef struct {", *fields, "} zfit_gas;"] if gas else []),
        ]

    def closing(self, public: Sequence[str]) -> list[str]:
        return []

    def define(self, f: Function) -> list[str]:
        parameters = [f"double {name}" for name in f.parameters] + ["zfit_gas gas"] * bool(f.gas)
        declared = [f"double {', '.join(part)};" for part in _chunks(f.variables, 8)]
        head = f"{'' if f.public else 'static '}double {f.name}({', '.join(parameters)})"
        return [
            *(self.comment(f.about) if f.about else []),
            head,
            "{",
            *indent([*declared, *f.body]),
            "}",
        ]


class JavaScript(C):
    """A plain script, which node can also ``require``."""

    dialect = Dialect(
        power_operator="**",
        power_call="Math.pow({0}, {1})",
        call=lambda name: f"Math.{name}({{0}})",
    )
    equal, finite = " === ", "Number.isFinite({0})"

    def fail(self) -> str:
        return "return NaN;"

    def repeat(self, times: int, body: Sequence[str]) -> list[str]:
        return [f"for (let turn = 0; turn < {times}; turn++) {{", *indent(body), "}"]

    def gas_field(self, name: str) -> str:
        return name

    def opening(self, gas: Sequence[str]) -> list[str]:
        return []

    def closing(self, public: Sequence[str]) -> list[str]:
        return [f'if (typeof module !== "undefined") module.exports = {{ {", ".join(public)} }};']

    def define(self, f: Function) -> list[str]:
        declared = [f"let {', '.join(part)};" for part in _chunks(f.variables, 8)]
        if f.gas:
            fields = ", ".join([f.gas[0], *(f"{name} = 0" for name in f.gas[1:])])
            declared.insert(0, f"const {{ {fields} }} = gas;")
        head = f"function {f.name}({', '.join([*f.parameters, *['gas'] * bool(f.gas)])}) {{"
        return [
            *(self.comment(f.about) if f.about else []),
            head,
            *indent([*declared, *f.body]),
            "}",
        ]


class Python(C):
    """The standard library alone. Where NumPy would give NaN, ``math`` raises."""

    dialect = Dialect(
        power_call="math.pow({0}, {1})",
        call=lambda name: f"math.{name}({{0}})",
        special={"abs": "abs({0})", "sign": "math.copysign(1, {0})"},
    )
    both, either, stop, finite = " and ", " or ", "break", "math.isfinite({0})"

    def comment(self, lines: Sequence[str]) -> list[str]:
        return [f"# {line}" for line in lines]

    def assign(self, name: str, text: str) -> str:
        return f"{name} = {text}"

    def give(self, function: str, text: str) -> str:
        return f"return {text}"

    def fail(self) -> str:
        return "return math.nan"

    def when(self, condition: str, body: Sequence[str]) -> list[str]:
        return [f"if {condition}:", *indent(body)]

    def repeat(self, times: int, body: Sequence[str]) -> list[str]:
        return [f"for turn in range({times}):", *indent(body)]

    def gas_field(self, name: str) -> str:
        return name

    def gas_arguments(self, gas: Sequence[str]) -> list[str]:
        return list(gas)

    def opening(self, gas: Sequence[str]) -> list[str]:
        return ["import math"]

    def define(self, f: Function) -> list[str]:
        parameters = [*f.parameters, *f.gas[:1], *(f"{name}=0.0" for name in f.gas[1:])]
        body = list(f.body)
        if f.public:
            failed = "return False" if f.name == "in_range" else self.fail()
            body = ["try:", *indent(body), "except (ArithmeticError, ValueError):", f"    {failed}"]
        listed = [", ".join(part) + "," for part in _chunks(parameters, 7)]
        head = [f"def {f.name}({', '.join(parameters)}):"]
        head = head if len(listed) == 1 else [f"def {f.name}(", *indent(listed), "):"]
        return ["", *self.comment(f.about), *head, *indent(body)]


def _vba_number(value: float) -> str:
    # Without the #, whole numbers are 16-bit integers, and their products overflow.
    text = repr(float(value)).upper().removesuffix(".0")
    return text + "#" * text.lstrip("-").isdigit()


class VBA(Python):
    """A standard module. A failure reaches the worksheet as #NUM!."""

    # The spaces matter: in 64-bit Office, x^ declares a LongLong.
    dialect = Dialect(
        number=_vba_number,
        power_operator=" ^ ",
        call=lambda name: f"{name.capitalize()}({{0}})",
        special={
            "sqrt": "Sqr({0})",
            "atan": "Atn({0})",
            "sign": "Sgn({0})",
            "log10": "(Log({0})/Log(10#))",
            "tanh": "hyperbolic_tangent({0})",
        },
    )
    both, either, equal, stop = " And ", " Or ", " = ", "Exit For"
    finite, newline = "Abs({0}) < 1E+308", "\r\n"

    def comment(self, lines: Sequence[str]) -> list[str]:
        return [f"' {line}" for line in lines]

    def give(self, function: str, text: str) -> str:
        return f"{function} = {text}: Exit Function"

    def fail(self) -> str:
        return "Err.Raise 5"

    def when(self, condition: str, body: Sequence[str]) -> list[str]:
        return [f"If {condition} Then", *indent(body), "End If"]

    def repeat(self, times: int, body: Sequence[str]) -> list[str]:
        return ["Dim turn As Long", f"For turn = 0 To {times - 1}", *indent(body), "Next turn"]

    def opening(self, gas: Sequence[str]) -> list[str]:
        return ["Option Explicit"]

    def closing(self, public: Sequence[str]) -> list[str]:
        return [
            "Private Function hyperbolic_tangent(ByVal x As Double) As Double",
            "    hyperbolic_tangent = Sgn(x)*(1# - Exp(-2#*Abs(x)))/(1# + Exp(-2#*Abs(x)))",
            "End Function",
        ]

    def define(self, f: Function) -> list[str]:
        parameters = [f"ByVal {name} As Double" for name in (*f.parameters, *f.gas[:1])]
        parameters += [f"Optional ByVal {name} As Double = 0" for name in f.gas[1:]]
        listed = ", _\n        ".join(", ".join(part) for part in _chunks(parameters, 3))
        declared = [
            "Dim " + ", ".join(f"{name} As Double" for name in part)
            for part in _chunks(f.variables, 4)
        ]
        body = indent([*declared, *(["On Error GoTo failed"] if f.public else []), *f.body])
        if f.public:
            body += ["failed:", f"    {f.name} = CVErr(2036)"]
        scope, kind = ("Public", "Variant") if f.public else ("Private", "Double")
        head = f"{scope} Function {f.name}({listed}) As {kind}"
        return [*self.comment(f.about), *head.split("\n"), *body, "End Function"]


Language = C
LANGUAGES: dict[str, Language] = {
    "python": Python(),
    "c": C(),
    "javascript": JavaScript(),
    "vba": VBA(),
}

"""Writes a model as one source file with no dependencies."""

import math
from collections.abc import Callable, Mapping, Sequence

from zfit.export.code.languages import Function, Language
from zfit.export.code.straight_line import Identifiers, flatten
from zfit.export.description import comment_lines, describe
from zfit.expressions import roots
from zfit.expressions.graph import Node, number, substitute, symbol
from zfit.expressions.kernel import Explicit, Implicit
from zfit.expressions.tape import free_of
from zfit.gas.analysis import fraction_sum, plus_needs
from zfit.gas.rule import PREFIX, Rule
from zfit.model.model import RANGE_SLACK, Model
from zfit.templates.form import Form, Piece
from zfit.templates.groups import LABEL
from zfit.templates.intervals import Interval

_MARCH = ("resid", "slope", "below", "above", "ahead", "tangent", "side", "allowed")


class Body:
    """The statements of one function, and the variables that they need."""

    def __init__(self, language: Language, known: Mapping[str, str]) -> None:
        self.language = language
        self.known = {symbol(name): text for name, text in known.items()}
        self.variables: list[str] = []
        self._identifiers, self._count = Identifiers(), 0

    def declare(self, wanted: str) -> str:
        """A new variable. Users' names get a prefix, so that none is a reserved word."""
        self.variables.append(self._identifiers.new(wanted))
        return self.variables[-1]

    def compute(
        self, nodes: Sequence[Node], terms: Mapping[str, Node], keep: bool = False
    ) -> tuple[list[str], list[str]]:
        """The assignments that the nodes need, and the text of each node."""
        lines = []

        def store(name: str | None, text: str) -> str:
            self._count += name is None
            variable = self.declare(f"v_{name}" if name else f"t{self._count}")
            lines.append(self.language.assign(variable, text))
            return variable

        names = {node: name for name, node in reversed(list(terms.items()))}
        return lines, flatten(nodes, self.known, self.language.dialect, store, names, keep=keep)


def input_names(form: Form) -> dict[str, str]:
    """The parameter for each input."""
    fresh = Identifiers()
    own = (
        {"Ppr": "ppr", "Tpr": "tpr"} if form.is_z else {n: fresh.new(f"x_{n}") for n in form.inputs}
    )
    return own | ({LABEL: "label_number"} if form.labels else {})


def main_name(form: Form) -> str:
    """The name of the function that gives the output."""
    return "z_factor" if form.is_z else "predict"


def source_code(
    model: Model, language: Language, criticals: Sequence[tuple[float, float]] = (), title: str = ""
) -> str:
    """The whole file. A match has the ``criticals``, Tpc and Ppc, of each sample."""
    form, gas = model.form, [name.lower() for name in model.rule.inputs] if model.rule else []
    kernels = list(dict.fromkeys(piece.kernel for piece in form.pieces))
    functions = [_group_of(form, language)] if form.spec.groups else []
    functions += [_equation(model, kernel, i + 1, language) for i, kernel in enumerate(kernels)]
    functions += [_main(model, kernels, language), _in_range(model, language)]
    if model.rule:
        functions += [_critical(model, model.rule, name, language) for name in ("Tpc", "Ppc")]
        functions += [_from_gas(form, gas, language), _gas_in_range(model, model.rule, language)]
    functions += [_of_sample(form, criticals, language)] if criticals else []
    # The first two lines are fixed, because Python reads an encoding declaration there.
    about = ["A correlation exported from zfit.", "Its coefficients are at full precision."]
    about += comment_lines(describe(model))
    about += comment_lines(
        f"label_number {index + 1}: {form.spec.group_column} {label}"
        for index, label in enumerate(form.labels)
    )
    parts = [language.comment(about), language.opening(gas), *map(language.define, functions)]
    parts.append(language.closing([f.name for f in functions if f.public]))
    text = (language.newline * 2).join(language.newline.join(part) for part in parts if part)
    return language.newline.join([*language.first_lines(title or model.name), text, ""])


def conditions(
    box: Mapping[str, Interval],
    names: Mapping[str, str],
    text: Callable[[float], str],
    slack: float = 0.0,
) -> list[str]:
    """Comparisons that together say that a point is in a box. ``text`` spells a number."""
    found = []
    for name, span in box.items():
        # Labels are numbered from 1 for users.
        shift, share = (1, 0.0) if name == LABEL else (0, slack)
        for end, closed, sign, way in (
            (span.low, span.low_closed, ">", -1),
            (span.high, span.high_closed, "<", 1),
        ):
            if math.isfinite(end):
                limit = end + shift + way * share * abs(end) * closed
                limit = float(f"{limit:.12g}") if share and closed else limit
                found.append(f"{names[name]} {sign}{'=' * closed} {text(limit)}")
    return found


def _group_of(form: Form, language: Language) -> Function:
    names, lines = input_names(form), []
    for index, piece in enumerate(form.pieces):
        test = language.both.join(conditions(piece.box, names, language.dialect.number))
        give = [language.give("group_of", str(index + 1))]
        lines += language.when(test, give) if test else give
    about = ["The group that applies, from 1. A point outside them all takes the nearest."]
    return Function("group_of", list(names.values()), [*lines, language.fail], [], about, True)


def _equation(model: Model, kernel: Explicit, index: int, language: Language) -> Function:
    """One equation, with the coefficients of every group that uses it."""
    form, name = model.form, f"equation_{index}"
    inputs = {key: text for key, text in input_names(form).items() if key != LABEL}
    body, lines = Body(language, inputs), []
    members = [(i + 1, piece) for i, piece in enumerate(form.pieces) if piece.kernel is kernel]
    own = {key: body.declare(f"k_{key}") for key in members[0][1].names if key in kernel.symbols}
    body.known |= {symbol(key): variable for key, variable in own.items()}
    for place, (group, piece) in enumerate(members):
        values = [
            language.assign(variable, language.dialect.number(model.coefficients[piece.names[key]]))
            for key, variable in own.items()
        ]
        # The first group's values stand unless another group's replace them.
        lines += (
            language.when(f"group{language.equal}{group}", values) if place and values else values
        )
    piece = members[0][1]
    if isinstance(kernel, Implicit):
        lines += _march(kernel, piece, body, name)
    else:
        steps, (value,) = body.compute([kernel.value], piece.terms)
        result = body.declare("result")
        lines += [*steps, language.assign(result, value)]
        lines += [
            *language.when(language.finite.format(result), [language.give(name, result)]),
            language.fail,
        ]
    parameters = [*inputs.values(), *["group"] * (len(members) > 1)]
    return Function(name, parameters, lines, body.variables)


def _march(kernel: Implicit, piece: Piece, body: Body, function: str) -> list[str]:
    """The march of ``expressions.roots``, one point at a time."""
    language = body.language
    put, when, both, text = language.assign, language.when, language.both, language.dialect.number
    size = (language.dialect.special.get("abs") or language.dialect.call("abs")).format
    nodes = [kernel.value, kernel.residual, kernel.residual_slope]
    lines = body.compute(free_of(nodes, kernel.unknown), piece.terms, keep=True)[0]
    x = body.known[symbol(kernel.unknown)] = body.declare(f"v_{kernel.unknown}")
    body.variables += _MARCH
    steps, (value, residual, slope) = body.compute(nodes, {**piece.terms, "value": kernel.value})
    low, high = kernel.bracket
    stride = text((high - low) / roots.STRIDES)
    scale = f"{text(roots.RESIDUAL_TOLERANCE)}*({size('resid')} + {size('slope')}*{stride})"
    inside = f"tangent > below{both}tangent < ahead"
    settled = f"{size(f'ahead - {x}')} <= {text(roots.STEP_TOLERANCE)}*{size(x)}"
    loop = [
        *steps,
        put("resid", residual),
        put("slope", slope),
        *when(
            f"turn{language.equal}0",
            [put("allowed", scale), *when("resid > 0", [put("side", "-1")])],
        ),
        *when("side*resid > 0", [put("above", x)]),
        *when("side*resid <= 0", [put("below", x)]),
        put("tangent", text(low - 1)),
        *when(
            f"{size('slope')} > 0{both}{language.finite.format('slope')}",
            [put("tangent", f"{x} - resid/slope")],
        ),
        put("ahead", f"{x} + {stride}"),
        *when(f"ahead > {text(high)}", [put("ahead", text(high))]),
        *when(f"above <= {text(high)}", [put("ahead", "above")]),
        *when(f"({inside}){language.either}tangent{language.equal}{x}", [put("ahead", "tangent")]),
        *when(
            f"ahead{language.equal}above{both}{size(f'tangent - {x}')} > 0",
            [put("ahead", "(below + above)/2")],
        ),
        *when(
            f"resid{language.equal}0{language.either}{settled}",
            [*when(f"{size('resid')} <= allowed", [language.give(function, value)]), language.stop],
        ),
        put(x, "ahead"),
    ]
    about = [
        "The lowest root: Newton steps from the low end of the bracket, none longer than a",
        "stride, and bisection once the residual has changed sign.",
    ]
    start = [put(x, text(low)), put("below", text(low)), put("above", text(high + 1))]
    start += [put("side", "1"), put("allowed", "0")]
    return [
        *lines,
        *language.comment(about),
        *start,
        *language.repeat(roots.MAX_STEPS, loop),
        language.fail,
    ]


def _main(model: Model, kernels: Sequence[Explicit], language: Language) -> Function:
    form = model.form
    name, names = main_name(form), input_names(form)
    arguments = [text for key, text in names.items() if key != LABEL]
    lines = language.when(f"ppr < 0{language.either}tpr <= 0", [language.fail]) if form.is_z else []
    if form.spec.groups:
        lines.append(language.assign("group", f"group_of({', '.join(names.values())})"))
    for index, kernel in enumerate(kernels):
        groups = [i + 1 for i, piece in enumerate(form.pieces) if piece.kernel is kernel]
        call = f"equation_{index + 1}({', '.join([*arguments, *['group'] * (len(groups) > 1)])})"
        give = [language.give(name, call)]
        if not form.spec.groups:
            lines += give
        elif len(kernels) == 1:
            lines += language.when("group > 0", give)
        else:
            lines += [
                line for g in groups for line in language.when(f"group{language.equal}{g}", give)
            ]
    lines += [language.fail] if form.spec.groups else []
    about = [
        f"{form.output}, also outside the range: check in_range. No number where it is undefined."
    ]
    if model.has_own_rule:
        about.append(
            "ppr and tpr must come from pseudo_ppc and pseudo_tpc below, and from no other"
        )
        about.append("rule. z_factor_gas does that for you.")
    return Function(
        name, list(names.values()), lines, ["group"] * bool(form.spec.groups), about, True
    )


def ranged_terms(model: Model) -> dict[str, Node]:
    """The inputs and terms that the range limits, as expressions of the inputs."""
    piece = model.form.pieces[0]
    values = {own: number(model.coefficients[name]) for own, name in piece.names.items()}
    terms = {
        name: substitute(node, values) for name, node in piece.terms.items() if name in model.range
    }
    return {name: symbol(name) for name in model.form.inputs if name in model.range} | terms


def _in_range(model: Model, language: Language) -> Function:
    names = {key: text for key, text in input_names(model.form).items() if key != LABEL}
    body, limited = Body(language, names), ranged_terms(model)
    lines, texts = body.compute(list(limited.values()), limited, keep=True)
    box = {name: model.range[name] for name in limited}
    tests = conditions(
        box, dict(zip(limited, texts, strict=True)), language.dialect.number, RANGE_SLACK
    )
    lines.append(language.give("in_range", language.both.join(tests) or "1 > 0"))
    about = [
        "Whether the point is inside the model's range."
        + " See also gas_in_range." * bool(model.rule)
    ]
    return Function("in_range", list(names.values()), lines, body.variables, about, True)


def _critical(model: Model, rule: Rule, term: str, language: Language) -> Function:
    name, node = term.lower(), rule.terms[term]
    body = Body(language, {key: language.gas_field(key.lower()) for key in rule.inputs})
    fractions, least, most = fraction_sum(rule)
    total = body.declare("fraction_sum")
    lines = [language.assign(total, " + ".join(body.known[symbol(key)] for key in fractions))]
    lines += language.when(f"{total} < {least}{language.either}{total} > {most}", [language.fail])
    field = language.gas_field
    if rule.basis == "gravity":
        lines += language.when(f"{field('gravity')} <= 0", [language.fail])
    for needed in plus_needs(rule) if rule.basis == "composition" else ():
        unknown = f"{field('c7plus')} > 0{language.both}{field(needed.lower())} <= 0"
        lines += language.when(unknown, [language.fail])
    for full, declared in rule.values.items():
        if (key := full.removeprefix(PREFIX)) in node.symbols:
            variable = body.known[symbol(key)] = body.declare(f"k_{key}")
            value = language.dialect.number(model.coefficients.get(full, declared))
            lines.append(language.assign(variable, value))
    steps, (text,) = body.compute([node], rule.terms)
    about = [f"{term} in {'degR' if term == 'Tpc' else 'psia'}. Components are mole fractions."]
    lines += [*steps, language.give(f"pseudo_{name}", text)]
    gas = [key.lower() for key in rule.inputs]
    return Function(f"pseudo_{name}", [], lines, body.variables, about, True, gas)


def _gas_in_range(model: Model, rule: Rule, language: Language) -> Function:
    names = {key: language.gas_field(key.lower()) for key in rule.inputs}
    box = {name: span for name, span in model.range.items() if name in names}
    body, limits = (
        Body(language, names),
        {n: s for step in rule.spec.steps for n, s in step.range.items()},
    )
    # As in zfit, the range of a published rule is a caution, and that of a model's own a limit.
    limits = limits if rule.is_own else {}
    lines, texts = body.compute([rule.terms[name] for name in limits], rule.terms)
    tests = conditions(box, names, language.dialect.number, RANGE_SLACK)
    tests += conditions(
        limits, dict(zip(limits, texts, strict=True)), language.dialect.number, RANGE_SLACK
    )
    no = [language.give("gas_in_range", "1 < 0")]
    lines += [line for test in tests for line in language.when(language.negate(test), no)]
    lines.append(language.give("gas_in_range", "1 > 0"))
    about = ["Whether the gas is like those that the model was made from."]
    gas = [key.lower() for key in rule.inputs]
    return Function("gas_in_range", [], lines, body.variables, about, True, gas)


def _of_sample(
    form: Form, criticals: Sequence[tuple[float, float]], language: Language
) -> Function:
    label, lines = ["label_number"] * bool(form.labels), []
    for index, (tpc, ppc) in enumerate(criticals, 1):
        text = language.dialect.number
        reduced = [f"p_psia/{text(ppc)}", f"(t_degf + 459.67)/{text(tpc)}", *label]
        give = [language.give("z_sample", f"z_factor({', '.join(reduced)})")]
        lines += language.when(f"label_number{language.equal}{index}", give) if label else give
    about = ["Z of the matched gas, from the pressure in psia and the temperature in degF."]
    lines += [language.fail] if label else []
    return Function("z_sample", ["p_psia", "t_degf", *label], lines, [], about, True)


def _from_gas(form: Form, gas: Sequence[str], language: Language) -> Function:
    passed = ", ".join(language.gas_arguments(gas))
    label = ["label_number"] * bool(form.labels)
    lines = [
        language.assign("ppr", f"p_psia/pseudo_ppc({passed})"),
        language.assign("tpr", f"(t_degf + 459.67)/pseudo_tpc({passed})"),
        language.give("z_factor_gas", f"z_factor({', '.join(['ppr', 'tpr', *label])})"),
    ]
    about = ["Z from the pressure in psia, the temperature in degF and the gas."]
    return Function(
        "z_factor_gas", ["p_psia", "t_degf", *label], lines, ["ppr", "tpr"], about, True, gas
    )

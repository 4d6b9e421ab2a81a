"""Writes a model as one source file with no dependencies."""

from collections.abc import Mapping, Sequence

from zfit.export.code.body import (
    Body,
    conditions,
    gas_parameters,
    input_names,
    label_parameter,
    main_name,
)
from zfit.export.code.languages import Function, Language
from zfit.export.code.ranges import range_functions, reduced_state
from zfit.export.description import comment_lines, describe
from zfit.export.subject import Subject
from zfit.expressions import roots
from zfit.expressions.graph import symbol
from zfit.expressions.kernel import Explicit, Implicit
from zfit.expressions.tape import free_of
from zfit.gas.analysis import fraction_sum, plus_needs
from zfit.gas.rule import PREFIX, Rule
from zfit.model.correlation import Correlation
from zfit.model.file import StageSpec
from zfit.templates.form import Form, Piece
from zfit.templates.groups import LABEL

_MARCH = ("resid", "slope", "below", "above", "ahead", "tangent", "side", "allowed")


def source_code(subject: Subject, language: Language) -> str:
    """The whole file."""
    model, functions = subject.correlation, _functions(subject, language)
    # The first two lines are fixed, because Python reads an encoding declaration there.
    about = ["A correlation exported from zfit.", *comment_lines([subject.precision])]
    about += comment_lines(describe(model))
    for number, label in enumerate(model.form.labels, 1):
        about += comment_lines([f"label_number {number}: {model.group_column} {label}"])
    parts = [
        language.comment(about),
        language.opening(gas_parameters(model.rule) if model.rule else []),
        *map(language.define, functions),
        language.closing([function.name for function in functions if function.public]),
    ]
    text = (language.newline * 2).join(map(language.newline.join, filter(None, parts)))
    return language.newline.join([*language.first_lines(subject.title or model.name), text, ""])


def _functions(subject: Subject, language: Language) -> list[Function]:
    """Each after those that it calls, as C needs."""
    model, form = subject.correlation, subject.correlation.form
    kernels = list(dict.fromkeys(piece.kernel for piece in form.pieces))
    in_range, *other_ranges = range_functions(subject, language)
    functions = [_group_of(form, language)] if form.spec.groups else []
    for number, kernel in enumerate(kernels, 1):
        functions.append(_equation(model, kernel, number, language))
    functions += [_main(model, kernels, language), in_range]
    if model.rule:
        functions += [_critical(model, model.rule, name, language) for name in ("Tpc", "Ppc")]
    if model.rule and model.works_from_gas:
        functions.append(_from_gas(form, model.rule, language))
    functions += other_ranges
    if subject.has_gases:
        functions.append(_of_sample(subject, language))
    return functions


def _group_of(form: Form, language: Language) -> Function:
    names, lines = input_names(form), []
    for number, piece in enumerate(form.pieces, 1):
        tests = conditions(piece.box, names | {LABEL: "label_number"}, language.dialect.number)
        give = [language.give("group_of", str(number))]
        lines += language.when(language.both.join(tests), give) if tests else give
    about = ["The group that applies, from 1. A point outside them all takes the nearest."]
    parameters = [*names.values(), *label_parameter(form)]
    return Function("group_of", parameters, [*lines, language.fail], [], about, True)


def _groups_using(form: Form, kernel: Explicit) -> dict[int, Piece]:
    """By their number, from 1."""
    return {number: piece for number, piece in enumerate(form.pieces, 1) if piece.kernel is kernel}


def _equation_parameters(form: Form, kernel: Explicit) -> list[str]:
    parameters = list(input_names(form).values())
    return [*parameters, "group"] if len(_groups_using(form, kernel)) > 1 else parameters


def _equation(model: Correlation, kernel: Explicit, index: int, language: Language) -> Function:
    """One equation, with the coefficients of every group that uses it."""
    name, groups = f"equation_{index}", _groups_using(model.form, kernel)
    body = Body(language, input_names(model.form))
    first = groups[min(groups)]
    variables = {key: body.declare(f"k_{key}") for key in first.names if key in kernel.symbols}
    body.known |= {symbol(key): variable for key, variable in variables.items()}

    lines = []
    for number, piece in groups.items():
        values = [
            language.assign(variable, language.dialect.number(model.coefficients[piece.names[key]]))
            for key, variable in variables.items()
        ]
        # The first group's values stand unless another group's replace them.
        if piece is not first and values:
            values = language.when(f"group{language.equal}{number}", values)
        lines += values
    if isinstance(kernel, Implicit):
        lines += _march(kernel, first, body, name)
    else:
        steps, (value,) = body.compute([kernel.value], first.terms)
        result = body.declare("result")
        lines += [*steps, language.assign(result, value)]
        lines += language.when(language.finite.format(result), [language.give(name, result)])
        lines.append(language.fail)
    return Function(name, _equation_parameters(model.form, kernel), lines, body.variables)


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


def _main(model: Correlation, kernels: Sequence[Explicit], language: Language) -> Function:
    form, name = model.form, main_name(model.form)
    parameters = [*input_names(form).values(), *label_parameter(form)]
    results = {}
    for number, kernel in enumerate(kernels, 1):
        call = f"equation_{number}({', '.join(_equation_parameters(form, kernel))})"
        results[kernel] = [language.give(name, call)]

    lines = []
    if form.is_z:
        lines += language.when(f"ppr < 0{language.either}tpr <= 0", [language.fail])
    if form.spec.groups:
        lines.append(language.assign("group", f"group_of({', '.join(parameters)})"))
        lines += [*_by_group(form, results, language), language.fail]
    else:
        lines += results[kernels[0]]
    about = [
        f"{form.output}, also outside the range: check in_range. No number where it is undefined."
    ]
    if model.has_own_rule:
        about += [
            "ppr and tpr must come from pseudo_ppc and pseudo_tpc below, and from no other",
            "rule. z_factor_gas does that for you.",
        ]
    variables = ["group"] if form.spec.groups else []
    return Function(name, parameters, lines, variables, about, True)


def _by_group(form: Form, results: Mapping[Explicit, list[str]], language: Language) -> list[str]:
    if len(results) == 1:
        return language.when("group > 0", *results.values())
    lines = []
    for kernel, result in results.items():
        for number in _groups_using(form, kernel):
            lines += language.when(f"group{language.equal}{number}", result)
    return lines


def _critical(model: Correlation, rule: Rule, term: str, language: Language) -> Function:
    name, node = f"pseudo_{term.lower()}", rule.terms[term]
    gas = gas_parameters(rule)
    body = Body(language, dict(zip(rule.inputs, map(language.gas_field, gas), strict=True)))
    lines = _refusals_of_gas(rule, body)
    for coefficient, declared in rule.values.items():
        key = coefficient.removeprefix(PREFIX)
        if key in node.symbols:
            variable = body.known[symbol(key)] = body.declare(f"k_{key}")
            value = language.dialect.number(model.coefficients.get(coefficient, declared))
            lines.append(language.assign(variable, value))
    steps, (text,) = body.compute([node], rule.terms)
    lines += [*steps, language.give(name, text)]
    about = [f"{term} in {'degR' if term == 'Tpc' else 'psia'}. Components are mole fractions."]
    return Function(name, [], lines, body.variables, about, True, gas)


def _refusals_of_gas(rule: Rule, body: Body) -> list[str]:
    """Fail for fractions that do not add up, and for a gas that is not fully given."""
    language, field = body.language, body.language.gas_field
    fractions, least, most = fraction_sum(rule)
    total = body.declare("fraction_sum")
    faults = [f"{total} < {least}{language.either}{total} > {most}"]
    if rule.basis == "gravity":
        faults.append(f"{field('gravity')} <= 0")
    else:
        has_plus = f"{field('c7plus')} > 0{language.both}"
        faults += [f"{has_plus}{field(needed.lower())} <= 0" for needed in plus_needs(rule)]
    lines = [language.assign(total, " + ".join(field(name.lower()) for name in fractions))]
    for fault in faults:
        lines += language.when(fault, [language.fail])
    return lines


def _of_sample(subject: Subject, language: Language) -> Function:
    label, lines, variables = label_parameter(subject.correlation.form), [], []
    for number, member in enumerate(subject.members, 1):
        steps, state = [], reduced_state(member, language)
        if member.sample and member.sample.stages:
            steps, variables = _criticals_of_stage(member.sample.stages, language), ["tpc", "ppc"]
            state = "p_psia/ppc", "(t_degf + 459.67)/tpc"
        steps.append(language.give("z_sample", f"z_factor({', '.join([*state, *label])})"))
        lines += language.when(f"label_number{language.equal}{number}", steps) if label else steps
    if label:
        lines.append(language.fail)
    about = ["Z of the matched gas, from the pressure in psia and the temperature in degF."]
    if variables:
        about.append("The gas of a depletion follows its stages, linearly in pressure.")
    return Function("z_sample", ["p_psia", "t_degf", *label], lines, variables, about, True)


def _criticals_of_stage(stages: Sequence[StageSpec], language: Language) -> list[str]:
    """Sets tpc and ppc. Each line holds from its stage upward, until a later one replaces it."""
    text = language.dialect.number
    lines = [language.assign(name.lower(), text(stages[0].gas[name])) for name in ("Tpc", "Ppc")]
    for stage, above in zip(stages, [*stages[1:], None], strict=True):
        assignments = []
        for name in ("Tpc", "Ppc"):
            value = text(stage.gas[name])
            if above:
                slope = (above.gas[name] - stage.gas[name]) / (above.pressure - stage.pressure)
                value += f" + ({text(slope)})*(p_psia - {text(stage.pressure)})"
            assignments.append(language.assign(name.lower(), value))
        lines += language.when(f"p_psia > {text(stage.pressure)}", assignments)
    return lines


def _from_gas(form: Form, rule: Rule, language: Language) -> Function:
    gas, label = gas_parameters(rule), label_parameter(form)
    passed = ", ".join(language.gas_arguments(gas))
    given = {name: language.gas_field(name.lower()) for name in rule.inputs}
    given |= {"Ppr": "ppr", "Tpr": "tpr", "P": "p_psia", "T": "t_degf + 459.67"}
    arguments = [*(given[name] for name in input_names(form)), *label]
    lines = [
        language.assign("ppr", f"p_psia/pseudo_ppc({passed})"),
        language.assign("tpr", f"(t_degf + 459.67)/pseudo_tpc({passed})"),
        language.give("z_factor_gas", f"{main_name(form)}({', '.join(arguments)})"),
    ]
    about = [f"{form.output} from the pressure in psia, the temperature in degF and the gas."]
    parameters = ["p_psia", "t_degf", *label]
    return Function("z_factor_gas", parameters, lines, ["ppr", "tpr"], about, True, gas)

"""The exported functions that say whether a point is in range, as ``zfit eval`` does."""

from collections.abc import Mapping, Sequence

from zfit.export.code.body import Body, conditions, gas_parameters, input_names, label_parameter
from zfit.export.code.languages import Function, Language
from zfit.export.subject import Subject
from zfit.gas.rule import Rule
from zfit.model.domain import SLACK, Domain
from zfit.model.interface import Member
from zfit.templates.groups import Box

_TRUE, _FALSE = "1 > 0", "1 < 0"


def range_functions(subject: Subject, language: Language) -> list[Function]:
    """``in_range``; with a rule, ``gas_in_range``; and for matches, ``sample_in_range``."""
    functions = [_in_range(subject, language)]
    if subject.correlation.rule:
        functions.append(_gas_in_range(subject, subject.correlation.rule, language))
    if subject.model.samples:
        functions.append(_sample_in_range(subject, language))
    return functions


def _in_range(subject: Subject, language: Language) -> Function:
    model = subject.correlation
    names = input_names(model.form)
    body = Body(language, names)
    terms = model.domain.terms
    lines, texts = body.compute(list(terms.values()), terms, keep=True)
    quantities = names | dict(zip(terms, texts, strict=True))
    tests = [
        _all_of(member.correlation.domain.state, quantities, language) for member in subject.members
    ]
    lines += _true_if_any("in_range", tests, language)

    about = "Whether the point is inside the model's range."
    if len(tests) > 1:
        about = "Whether the point is inside the range of any sample. See sample_in_range."
    elif model.rule:
        about += " See also gas_in_range."
    return Function("in_range", list(names.values()), lines, body.variables, [about], True)


def _gas_in_range(subject: Subject, rule: Rule, language: Language) -> Function:
    gas = gas_parameters(rule)
    quantities = dict(zip(rule.inputs, map(language.gas_field, gas), strict=True))
    body = Body(language, quantities)
    domains = [member.domain for member in subject.members]
    terms = list(dict.fromkeys(each.term for d in domains for each in d.binding_rule_limits))
    lines, texts = body.compute([rule.terms[term] for term in terms], rule.terms)
    quantities |= dict(zip(terms, texts, strict=True))
    if any("Tpc" in domain.gas for domain in domains):
        for name in ("Tpc", "Ppc"):
            quantities[name] = body.declare(f"v_{name}")
            call = f"pseudo_{name.lower()}({', '.join(language.gas_arguments(gas))})"
            lines.append(language.assign(quantities[name], call))

    tests = [_gas_tests(domain, quantities, language) for domain in domains]
    if len(tests) == 1:
        # One to a line, since a composition has more than a line of VBA can hold.
        for test in tests[0]:
            lines += language.when(language.negate(test), [language.give("gas_in_range", _FALSE)])
        tests = [[]]
    alternatives = [language.both.join(of_member) or _TRUE for of_member in tests]
    lines += _true_if_any("gas_in_range", alternatives, language)
    about = ["Whether the gas is like those that the model was made from."]
    return Function("gas_in_range", [], lines, body.variables, about, True, gas)


def _gas_tests(domain: Domain, quantities: Mapping[str, str], language: Language) -> list[str]:
    # A component that the rule does not take cannot be given.
    limits = {name: span for name, span in domain.gas.items() if name in quantities}
    limits |= {limit.term: limit.span for limit in domain.binding_rule_limits}
    return conditions(limits, quantities, language.dialect.number, SLACK)


def _sample_in_range(subject: Subject, language: Language) -> Function:
    """It takes what ``z_sample`` takes, or what ``z_factor`` does if the data came reduced."""
    label = label_parameter(subject.correlation.form)
    tests = []
    for number, member in enumerate(subject.members, 1):
        ppr, tpr = reduced_state(member, language)
        test = _all_of(member.domain.state, {"Ppr": ppr, "Tpr": tpr}, language)
        tests.append(
            f"label_number{language.equal}{number}{language.both}{test}" if label else test
        )
    state = ["p_psia", "t_degf"] if subject.has_gases else ["ppr", "tpr"]
    lines = _true_if_any("sample_in_range", tests, language)
    about = ["Whether the point is among the pressures and temperatures measured for the sample."]
    return Function("sample_in_range", [*state, *label], lines, [], about, True)


def reduced_state(member: Member, language: Language) -> tuple[str, str]:
    """Ppr and Tpr, from the pressure and temperature if the member knows its gas."""
    if member.criticals is None:
        return "ppr", "tpr"
    tpc, ppc = map(language.dialect.number, member.criticals)
    return f"p_psia/{ppc}", f"(t_degf + 459.67)/{tpc}"


def _all_of(box: Box, quantities: Mapping[str, str], language: Language) -> str:
    return language.both.join(conditions(box, quantities, language.dialect.number, SLACK)) or _TRUE


def _true_if_any(function: str, tests: Sequence[str], language: Language) -> list[str]:
    *earlier, last = tests
    lines = []
    for test in earlier:
        lines += language.when(test, [language.give(function, _TRUE)])
    return [*lines, language.give(function, last)]

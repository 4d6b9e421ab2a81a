"""All that a reader needs to recompute a model: equations, coefficients and symbols."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter

from zfit.export.description import absent_components
from zfit.export.typeset import meanings
from zfit.expressions.graph import ZERO, Node, substitute, symbol, verbatim, walk
from zfit.expressions.parser import parse
from zfit.gas.rule import PREFIX, Rule
from zfit.model.correlation import Correlation
from zfit.templates.form import Form
from zfit.templates.jumps import describe_group
from zfit.templates.quantities import FRACTIONS, PLUS_PROPERTIES

_SPARE_LETTERS = "cdfhmnqsuvw"


@dataclass(frozen=True)
class Constant:
    """A coefficient: its ``symbol`` in the equations, and its ``name`` in the model."""

    symbol: str
    name: str
    value: float


@dataclass(frozen=True)
class Part:
    """Equations in the order of computing. One with no left side says that the right is 0."""

    title: str
    equations: Sequence[tuple[str | None, Node]]
    constants: Sequence[Constant] = ()
    remark: str = ""


@dataclass(frozen=True)
class Statement:
    """The parts, and the meaning and unit of every symbol that is no coefficient."""

    parts: Sequence[Part]
    symbols: Mapping[str, meanings.Meaning]


def statement(model: Correlation) -> Statement:
    """From the gas, if the model has a rule, to the output."""
    form, spec = model.form, model.form.spec
    roles = {spec.output: "output", **dict.fromkeys(spec.inputs, "input")}
    roles |= {spec.implicit.unknown: "unknown"} if spec.implicit else {}
    roles |= dict.fromkeys(spec.terms, "term")
    symbols = {n: meanings.of_form(n, role, spec.units, form.gives_z) for n, role in roles.items()}
    parts = _form_parts(form, model.coefficients)
    if not model.rule:
        return Statement(parts, symbols)
    # P, T and the reduced values mean the same in a form as in its rule.
    taken = {*roles, *(key for piece in form.pieces for key in piece.names)} - {"P", "T"}
    of_gas, originals = _rule_part(model, model.rule, taken)
    symbols |= {name: meanings.of_gas(original) for name, original in originals.items()}
    return Statement([of_gas, *parts], symbols)


def _form_parts(form: Form, values: Mapping[str, float]) -> list[Part]:
    spec, remark = form.spec, ""
    equations: list[tuple[str | None, Node]] = [*_ordered(_parsed(spec.terms)).items()]
    if not spec.groups or not all(group.equation for group in spec.groups):
        equations.append((spec.output, parse(spec.equation)))
    if implicit := spec.implicit:
        equations.append((None, parse(implicit.residual)))
        remark = (
            f"Solve the last equation for {implicit.unknown}, and take its lowest root between "
            f"{implicit.bracket[0]:g} and {implicit.bracket[1]:g}."
        )
    shared = [Constant(name, name, values[name]) for name in spec.coefficients if name in values]
    groups = [
        Part(
            f"Group {group.name}: {describe_group(form, piece)}",
            [(spec.output, parse(group.equation))] if group.equation else [],
            [Constant(k, piece.names[k], values[piece.names[k]]) for k in group.coefficients],
        )
        for group, piece in zip(spec.groups, form.pieces, strict=False)
    ]
    return [
        Part(f"{spec.output} from {', '.join(spec.inputs)}", equations, shared, remark),
        *groups,
    ]


def _rule_part(model: Correlation, rule: Rule, taken: set[str]) -> tuple[Part, dict[str, str]]:
    """The part, and for each of its symbols the name that it has in the rule."""
    absent = absent_components(model)
    terms = _simplified(_in_one_scope(rule), rule, absent)
    terms |= {f"{x}pr": symbol(x) / symbol(f"{x}pc") for x in "PT"}
    terms = _needed(terms, ["Ppr", "Tpr"])
    used = dict.fromkeys(
        node.name for node in walk([*terms.values()]) if node.name not in ("", "pi")
    )
    new = _apart_from(taken, list(used))
    values = {**rule.values, **model.coefficients}
    constants = [
        Constant(new[key], name, values[name])
        for name in rule.values
        if (key := name.removeprefix(PREFIX)) in used
    ]
    remark = "Mole fractions are of the whole gas" + (
        ", and sum to 1." if rule.basis == "composition" else "."
    )
    remark += f" These gases hold no {', '.join(absent)}; those terms are left out." * bool(absent)
    equations = [(new.get(name, name), _renamed(node, new)) for name, node in terms.items()]
    part = Part(f"Ppr and Tpr from the gas (rule {rule.name})", equations, constants, remark)
    return part, {new[name]: name for name in used if PREFIX + name not in rule.values}


def _apart_from(taken: set[str], names: Sequence[str]) -> dict[str, str]:
    """A symbol for each of a rule's names. If the form has a b0 too, all its b's change letter."""
    letter_of = {name: name[0] for name in names if re.fullmatch(r"[A-Za-z]\d+", name)}
    clashing = dict.fromkeys(letter for name, letter in letter_of.items() if name in taken)
    in_use = {name[0] for name in (*taken, *names)}
    free = (letter for letter in _SPARE_LETTERS if letter not in in_use)
    new_letters = dict(zip(clashing, free, strict=False))
    symbols = {}
    for name in names:
        if letter_of.get(name) in new_letters:
            symbols[name] = new_letters[name[0]] + name[1:]
        else:
            symbols[name] = f"{name}_rule" if name in taken else name
    return symbols


def _in_one_scope(rule: Rule) -> dict[str, Node]:
    """The terms of all steps. One that a later step redefines is numbered: Tpc_1."""
    steps = [_parsed(step.terms) for step in rule.spec.steps]
    current: dict[str, str] = {}
    terms: dict[str, Node] = {}
    for index, step in enumerate(steps):
        earlier = {f"{name}_in": current[name] for name in ("Tpc", "Ppc") if name in current}
        for name in step:
            again = any(name in later for later in steps[index + 1 :])
            count = sum(name in before for before in steps[: index + 1])
            current[name] = f"{name}_{count}" if again else name
        terms |= {current[name]: _renamed(node, current | earlier) for name, node in step.items()}
    return _ordered(terms)


def _simplified(terms: Mapping[str, Node], rule: Rule, absent: Sequence[str]) -> dict[str, Node]:
    """Without absent components, and without the terms that only rename another."""
    names = {name: f"y_{name}" for name in FRACTIONS} | {"gravity": "gamma_g"}
    zero = [*absent, *(PLUS_PROPERTIES if "C7plus" in absent else ())]
    numbers = {names.get(name, name): ZERO for name in zero}
    kept: dict[str, Node] = {}
    for name, written in terms.items():
        if name.startswith("y_") and written.symbols - {"total"} == {name[2:]} <= set(rule.inputs):
            continue
        node = _renamed(written, names)
        node = substitute(node, numbers) if node.symbols & numbers.keys() else node
        if node.args or name in ("Tpc", "Ppc"):
            kept[name] = node
        elif node.op == "symbol":
            names[name] = node.name
        else:
            numbers[name] = node
    return kept


def _needed(terms: Mapping[str, Node], results: Iterable[str]) -> dict[str, Node]:
    wanted = set(results)
    for name in reversed(list(terms)):
        wanted |= terms[name].symbols if name in wanted else set()
    return {name: node for name, node in terms.items() if name in wanted}


def _parsed(terms: Mapping[str, str]) -> dict[str, Node]:
    return {name: parse(text) for name, text in terms.items()}


def _ordered(terms: Mapping[str, Node]) -> dict[str, Node]:
    """Each after those that it uses; as written, if that is such an order."""
    needs = {name: sorted(node.symbols & terms.keys()) for name, node in terms.items()}
    place = {name: index for index, name in enumerate(terms)}
    if all(place[other] < place[name] for name in terms for other in needs[name]):
        return dict(terms)
    return {name: terms[name] for name in TopologicalSorter(needs).static_order()}


def _renamed(root: Node, names: Mapping[str, str]) -> Node:
    """Unlike ``substitute`` this folds nothing, so that 2/3 stays 2/3."""
    new: dict[Node, Node] = {}
    for node in walk([root]):
        if node.args:
            new[node] = verbatim(node.op, *(new[arg] for arg in node.args))
        else:
            new[node] = symbol(names[node.name]) if node.name in names else node
    return new[root]

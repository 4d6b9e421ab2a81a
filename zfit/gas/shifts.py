"""A last step for any rule, which shifts its Tpc and Ppc in proportion to the parts of the gas."""

from collections.abc import Container
from functools import lru_cache

from zfit.expressions.tape import Array, Columns
from zfit.gas.components import M_AIR, heavy_gravity
from zfit.gas.rule import PREFIX, Rule, StepSpec
from zfit.templates.quantities import IMPURITIES
from zfit.templates.schema import validate

_STEP = "shift"
# Two parts are shares of the gravity: what all hydrocarbons beyond methane add, and what C7+ does.
RICH = "rich"
# The share of each part over which a shift is expected to change by about its own size.
_SPANS = {"heavy": 0.4, RICH: 0.3, "CO2": 0.4, "H2S": 0.4, "N2": 0.4, "H2": 0.4, "He": 0.2}


def is_shift(coefficient: str) -> bool:
    """Whether a coefficient belongs to that step."""
    return coefficient.startswith((f"{PREFIX}shiftT", f"{PREFIX}shiftP"))


def shift_part(coefficient: str) -> str:
    """The part of the gas that a shift is in proportion to; empty for a constant one."""
    return coefficient.partition("_")[2]


def shift_spans(rule: Rule) -> dict[str, float]:
    """The parts that the shifts of this rule depend on, each with its span."""
    return {part: span for part, span in _SPANS.items() if part in ("heavy", RICH, *rule.inputs)}


def richness(rule: Rule, gases: Columns) -> Array:
    """About 0 for a lean gas, and 1 for a condensate with 6 % of C7+."""
    return with_shifts(rule).term(f"y_{RICH}", gases) / _SPANS[RICH]


@lru_cache(maxsize=64)
def with_shifts(rule: Rule) -> Rule:
    """The rule with every shift, each 0 unless the rule has it already."""
    parts = ["", *(f"_{part}" for part in shift_spans(rule))]
    names = {f"{PREFIX}shift{x}{part}" for x in "TP" for part in parts}
    return rule if names <= rule.values.keys() else with_only(rule, names)


def with_only(rule: Rule, coefficients: Container[str]) -> Rule:
    """The rule with those shifts that are among the coefficients, and no other."""
    terms: dict[str, str] = {}
    values = {}
    for x in "TP":
        summands = []
        for part in ("", *shift_spans(rule)):
            name = f"shift{x}_{part}".rstrip("_")
            if PREFIX + name in coefficients:
                values[name] = rule.values.get(PREFIX + name, 0.0)
                summands.append(f"{name}*y_{part}" if part else name)
                terms |= _terms_of(part, rule)
        if summands:
            terms[f"{x}pc"] = f"{x}pc_in*exp({' + '.join(summands)})"
    steps = [step for step in rule.spec.steps if step.name != _STEP]
    name = rule.name.removesuffix(f"+{_STEP}")
    if values:
        steps.append(validate(StepSpec, {"name": _STEP, "terms": terms, "coefficients": values}))
        name += f"+{_STEP}"
    return Rule(rule.spec.model_copy(update={"name": name, "steps": steps}))


def _terms_of(part: str, rule: Rule) -> dict[str, str]:
    """What defines a part, beyond the mole fractions that every rule has."""
    heavy = {"y_heavy": heavy_gravity([name for name in IMPURITIES if name in rule.inputs])}
    if part != RICH:
        return heavy if part == "heavy" else {}
    if rule.basis == "composition":
        return {"y_rich": f"w/{M_AIR}"}
    # A gravity does not tell C7+ from propane, but the share of C7+ rises with it.
    return {**heavy, "y_rich": f"y_heavy**2/{_SPANS[RICH]}"}

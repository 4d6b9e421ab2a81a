"""A last step for any rule, which shifts its Tpc and Ppc in proportion to the parts of the gas."""

from functools import lru_cache

from zfit.gas.components import IMPURITIES, heavy_gravity
from zfit.gas.rule import PREFIX, Rule, StepSpec
from zfit.templates.schema import validate

_STEP = "shift"
# The share of each part over which a shift is expected to change by about its own size.
_SPANS = {"heavy": 0.4, "CO2": 0.4, "H2S": 0.4, "N2": 0.4, "H2": 0.4, "He": 0.2}


def is_shift(coefficient: str) -> bool:
    """Whether a coefficient belongs to that step."""
    return coefficient.startswith((f"{PREFIX}shiftT", f"{PREFIX}shiftP"))


def shift_spans(rule: Rule) -> dict[str, float]:
    """The parts that the shifts of this rule depend on, each with its span."""
    return {part: span for part, span in _SPANS.items() if part == "heavy" or part in rule.inputs}


def shift_names(rule: Rule, letter: str) -> list[str]:
    """The coefficients of ln Tpc or of ln Ppc: the constant, then one for each part."""
    return [f"{PREFIX}shift{letter}", *(f"{PREFIX}shift{letter}_{p}" for p in shift_spans(rule))]


@lru_cache(maxsize=64)
def with_shifts(rule: Rule) -> Rule:
    """The rule with that step, at no shift."""
    if any(map(is_shift, rule.values)):
        return rule
    terms = {"y_heavy": heavy_gravity([name for name in IMPURITIES if name in rule.inputs])}
    for x in "TP":
        slopes = "".join(f" + shift{x}_{part}*y_{part}" for part in shift_spans(rule))
        terms[f"{x}pc"] = f"{x}pc_in*exp(shift{x}{slopes})"
    names = [name.removeprefix(PREFIX) for x in "TP" for name in shift_names(rule, x)]
    step = validate(
        StepSpec, {"name": _STEP, "terms": terms, "coefficients": dict.fromkeys(names, 0.0)}
    )
    changes = {"name": f"{rule.name}+{_STEP}", "steps": [*rule.spec.steps, step]}
    return Rule(rule.spec.model_copy(update=changes))

"""Checks a gas analysis, picks a rule for it, and puts it in the shape that the rule needs.

An analysis maps ``gravity`` and component names to arrays, with NaN for what is unknown.
"""

from collections.abc import Callable, Mapping

import numpy as np

from zfit.errors import InputError, Option
from zfit.expressions.tape import Array, length
from zfit.gas.components import COMPONENTS, M_AIR
from zfit.gas.names import rule_in_words
from zfit.gas.rule import Rule
from zfit.gas.stacking import named_rule
from zfit.templates.quantities import FRACTIONS, IMPURITIES, OTHER_IMPURITIES, PLUS_PROPERTIES

Analysis = Mapping[str, Array]
# Turns a mask of rows into words, such as "lab.csv, line 8".
Where = Callable[[Array], str]

# The share of a component that a rule without a term for it may ignore.
TRACE = 0.005
_ROUNDING = 1e-3
_MOST_NORMALISED = 0.05


def default_rule(analysis: Analysis, composition: bool | None = None) -> Rule:
    """Piper's rule, unless the gas holds more than traces of what it has no term for.

    It is a rule for a ``composition`` if the analysis is one, unless that is said otherwise.
    """
    if composition is None:
        composition = "C1" in analysis
    other = sum(np.nan_to_num(analysis[name]) for name in OTHER_IMPURITIES if name in analysis)
    if not np.any(other > TRACE):
        return named_rule("piper_1993" if composition else "piper_1993_gravity")
    return named_rule("sbv+wichert_aziz" if composition else "sutton_1985+hc_mixing+wichert_aziz")


def normalise(analysis: Analysis, where: Where) -> tuple[dict[str, Array], list[str]]:
    """A full composition that sums to 1, with the gravity that follows from it, and warnings."""
    names = [name for name in FRACTIONS if name in analysis]
    shares = np.array([analysis[name] for name in names])
    total = np.nansum(shares, axis=0)
    # A blank can only mean 0 when the other fractions already make up the whole.
    total[np.isnan(shares).any(axis=0) & (np.abs(total - 1) > _ROUNDING)] = np.nan
    wrong = np.abs(total - 1) > _MOST_NORMALISED
    if wrong.any():
        raise InputError(
            f"{where(wrong)}: the composition ({', '.join(names)}) sums to {total[wrong][0]:.4g}, "
            "not 1. Add the missing components, or check their unit."
        )
    warnings = []
    loose = np.abs(total - 1) > _ROUNDING
    if loose.any():
        warnings.append(
            f"{where(loose)}: the composition sums to {total[loose][0]:.4g}; it was normalised."
        )
    gas = {**analysis, **dict(zip(names, np.nan_to_num(shares) / total, strict=True))}
    gas.setdefault("gravity", _molar_mass(gas) / M_AIR)
    return gas, warnings


def _molar_mass(gas: Analysis) -> Array:
    mass = sum(
        gas[name] * COMPONENTS[name].M for name in FRACTIONS if name in gas and name != "C7plus"
    )
    if "C7plus" in gas:
        plus = gas["C7plus"]
        mass = mass + np.where(plus > 0, plus * gas.get("M_C7plus", np.nan), 0.0)
    return np.asarray(mass)


def fraction_sum(rule: Rule) -> tuple[list[str], float, float]:
    """The rule's mole fractions, and the least and most that they may sum to."""
    names = [name for name in rule.inputs if name in FRACTIONS]
    if rule.basis == "composition":
        return names, 1 - _MOST_NORMALISED, 1 + _MOST_NORMALISED
    return names, 0.0, 1 + _ROUNDING


def check_impurities(analysis: Analysis, where: Where) -> None:
    """Refuse impurities that exceed the whole gas."""
    total = np.asarray(sum(analysis[name] for name in IMPURITIES if name in analysis))
    if (wrong := total > 1 + _ROUNDING).any():
        raise InputError(
            f"{where(wrong)}: the impurities sum to {total[wrong][0]:.4g}, more than the whole "
            "gas. Check their unit."
        )


def _foreign(rule: Rule, analysis: Analysis) -> tuple[str, Array]:
    """The components that the rule has no term for, and their share of each gas."""
    present = [name for name in IMPURITIES if np.any(analysis.get(name, 0.0) > 0)]
    names = [name for name in present if name not in rule.inputs]
    none = np.zeros(length(analysis))
    return ", ".join(names), np.nansum([none, *map(analysis.__getitem__, names)], axis=0)


def can_take(rule: Rule, analysis: Analysis) -> bool:
    """Whether the rule can be used on all these gases."""
    if rule.basis == "composition":
        if "C1" not in analysis:
            return False
        if any(lacks_plus_property(analysis, name).any() for name in plus_needs(rule)):
            return False
    _, foreign_share = _foreign(rule, analysis)
    return not (foreign_share > TRACE).any()


def lacks_plus_property(analysis: Analysis, name: str) -> Array:
    """Which gases have a C7+ fraction, but not its molar mass or its specific gravity."""
    unknown = np.zeros(length(analysis))
    return np.asarray((analysis.get("C7plus", unknown) > 0) & ~(analysis.get(name, unknown) > 0))


def plus_needs(rule: Rule) -> tuple[str, ...]:
    """What a composition rule must know of a C7+ fraction."""
    return PLUS_PROPERTIES if "SG_C7plus" in rule.terms["Tpc"].symbols else ("M_C7plus",)


def rule_inputs(
    rule: Rule, analysis: Analysis, where: Where, tuned: bool = False
) -> tuple[dict[str, Array], list[str]]:
    """The columns that the rule reads, and warnings. A component not listed is absent.

    No other rule can stand in for a ``tuned`` one, so a gas that it cannot take is left out.
    """
    foreign_names, foreign_share = _foreign(rule, analysis)
    lacks = f"{rule_in_words(rule.name)} has no term for {foreign_names}"
    unsuited = foreign_share > TRACE
    traces = (foreign_share > 0) & ~unsuited
    warnings = []
    if unsuited.any() and not tuned:
        percent = 100 * foreign_share[unsuited][0]
        raise InputError(
            f"{where(unsuited)}: {lacks}, here {percent:.3g} % of the gas.",
            "Use {}.",
            Option("rule", default_rule(analysis, rule.basis == "composition").name),
        )
    if unsuited.any():
        warnings.append(f"{where(unsuited)}: {lacks}; these gases get no result.")
    if traces.any():
        warnings.append(f"{where(traces)}: {lacks}; these traces were left out.")

    gas = {name: np.where(unsuited, np.nan, analysis.get(name, 0.0)) for name in rule.inputs}
    if rule.basis == "composition":
        gas |= _plus_properties(rule, gas, where)
    else:
        warnings += _check_gravity(gas, where)
    return gas, warnings + rule.spec.steps[0].cautions


def _plus_properties(rule: Rule, gas: Analysis, where: Where) -> dict[str, Array]:
    """The molar mass and specific gravity of C7+, with 0 for a gas that has none."""
    for name in plus_needs(rule):
        lacking = lacks_plus_property(gas, name)
        if lacking.any():
            raise InputError(
                f"{where(lacking)}: {rule_in_words(rule.name)} needs {name} for the C7+ fraction.",
                "Add that column, or give {}.",
                Option("constants", {name: "VALUE"}),
            )
    has_plus = gas["C7plus"] > 0
    return {name: np.where(has_plus, np.nan_to_num(gas[name]), 0.0) for name in PLUS_PROPERTIES}


def _check_gravity(gas: Analysis, where: Where) -> list[str]:
    """A gas cannot be lighter than its impurities plus methane."""
    names = [name for name in IMPURITIES if name in gas]
    lightest = COMPONENTS["C1"].M + sum(
        gas[name] * (COMPONENTS[name].M - COMPONENTS["C1"].M) for name in names
    )
    wrong = gas["gravity"] < 0.97 * lightest / M_AIR
    if not wrong.any():
        return []
    return [
        f"{where(wrong)}: the gravity is below that of methane with these impurities. It must "
        "be the gravity of the whole gas."
    ]

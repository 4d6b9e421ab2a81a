"""Pseudo-critical rules as an engineer would name them. A user's own step keeps its name."""

from typing import NamedTuple


class _Name(NamedTuple):
    in_words: str
    in_table: str


_RULES = {
    "corredor_1992": _Name("Corredor's rule", "Corredor"),
    "elsharkawy_2000": _Name("Elsharkawy's 2000 composition rule", "Elsharkawy 2000"),
    "elsharkawy_2000_gravity": _Name("Elsharkawy's gravity rule", "Elsharkawy gravity"),
    "elsharkawy_2004": _Name("Elsharkawy's 2004 rule", "Elsharkawy 2004"),
    "general_composition": _Name("zfit's own composition rule", "its own"),
    "general_gravity": _Name("zfit's own gravity rule", "its own"),
    "kay": _Name("Kay's rule", "Kay"),
    "piper_1993": _Name("Piper's composition rule", "Piper composition"),
    "piper_1993_gravity": _Name("Piper's gravity rule", "Piper gravity"),
    "sbv": _Name("the Stewart-Burkhardt-Voo rule", "SBV"),
    "ssbv": _Name("Sutton's form of the Stewart-Burkhardt-Voo rule", "Sutton's SBV"),
    "standing_dry": _Name("Standing's dry-gas rule", "Standing dry gas"),
    "standing_wet": _Name("Standing's wet-gas rule", "Standing wet gas"),
    "sutton_1985": _Name("Sutton's 1985 rule", "Sutton 1985"),
    "sutton_2007_associated": _Name("Sutton's associated-gas rule", "Sutton associated gas"),
    "sutton_2007_condensate": _Name("Sutton's condensate rule", "Sutton condensate"),
}
_ADDITIONS = {
    "carr_kobayashi_burrows": _Name("the Carr-Kobayashi-Burrows correction", "CKB"),
    "casey": _Name("Casey's nitrogen correction", "Casey"),
    "hc_mixing": _Name("Standing's mixing of the impurities", "impurities"),
    "kesler_lee": _Name("Kesler and Lee's C7+ properties", "Kesler-Lee"),
    "modified_wichert_aziz": _Name("Sutton's Wichert-Aziz correction", "modified Wichert-Aziz"),
    "riazi_daubert": _Name("Riazi and Daubert's C7+ properties", "Riazi-Daubert"),
    "riazi_daubert_tb": _Name("Riazi and Daubert's C7+ boiling point", "Riazi-Daubert Tb"),
    "shift": _Name("tuned shifts", "shifts"),
    "whitson": _Name("Whitson's C7+ boiling point", "Whitson"),
    "wichert_aziz": _Name("the Wichert-Aziz correction", "Wichert-Aziz"),
}
_ACID_GAS = {"wichert_aziz", "modified_wichert_aziz"}
_OF_HYDROCARBONS = ("standing_", "sutton_")
_UNMIXED = _Name("the whole gas's gravity", "whole gravity")


def rule_in_words(rule: str, joiner: str = "with") -> str:
    """Such as ``Standing's wet-gas rule with the Wichert-Aziz correction``."""
    base, *additions = (name.in_words for name in _names(rule))
    return f"{base} {joiner} {' and '.join(additions)}" if additions else base


def rule_in_table(rule: str) -> str:
    """Such as ``Standing wet gas + Wichert-Aziz``."""
    return " + ".join(name.in_table for name in _names(rule))


def _names(rule: str) -> list[_Name]:
    steps = rule.split("+")
    is_corrected = not _ACID_GAS.isdisjoint(steps)
    # Before an acid-gas correction the mixing goes without saying. Its absence does not.
    lacks_mixing = is_corrected and rule.startswith(_OF_HYDROCARBONS) and "hc_mixing" not in steps
    if is_corrected:
        steps = [step for step in steps if step != "hc_mixing"]
    names = [
        _RULES.get(step) or _ADDITIONS.get(step) or _Name(f"the rule {step}", step)
        for step in steps
    ]
    return [*names, _UNMIXED] if lacks_mixing else names

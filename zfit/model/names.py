"""Models as an engineer would name them. A user's own model keeps its name."""

from zfit.gas.names import rule_in_table, rule_in_words

_NAMES = {
    "al_anazi": "Al-Anazi",
    "azizi": "Azizi",
    "azubuike": "Azubuike",
    "bahadori": "Bahadori",
    "beggs_brill": "Beggs-Brill",
    "burnett": "Burnett",
    "dak": "DAK",
    "dpr": "Dranchuk-Purvis-Robinson",
    "general": "zfit's general correlation",
    "gerg2008": "GERG-2008",
    "gopal": "Gopal",
    "hall_iglesias_silva": "Hall-Iglesias-Silva",
    "hall_yarborough": "Hall-Yarborough",
    "hankinson": "Hankinson",
    "heidaryan_moghadasi": "Heidaryan-Moghadasi",
    "heidaryan_salarabadi": "Heidaryan-Salarabadi",
    "kareem": "Kareem",
    "lge": "Lee-Gonzalez-Eakin",
    "lge_lbc": "sour-gas Lee-Gonzalez-Eakin",
    "lge_londono": "Londono's viscosity",
    "lge_rounded": "rounded Lee-Gonzalez-Eakin",
    "londono": "Londono",
    "mahmoud": "Mahmoud",
    "obuba": "Obuba",
    "omobolanle": "Omobolanle",
    "papay": "Papay",
    "papp": "Papp",
    "sanjari_lay": "Sanjari-Lay",
    "shell": "Shell",
    "shokir": "Shokir",
    "wahba": "Wahba",
    "zfit24": "zfit's 24-term chart fit",
}


def model_in_words(model: str, rule: str | None = None) -> str:
    """Such as ``DAK with Sutton's 1985 rule and the Wichert-Aziz correction``."""
    name = _NAMES.get(model, model)
    return f"{name} with {rule_in_words(rule, 'and')}" if rule else name


def model_in_table(model: str, rule: str | None = None) -> str:
    """Such as ``DAK, Sutton 1985 + Wichert-Aziz``."""
    name = model_in_words(model)
    return f"{name}, {rule_in_table(rule)}" if rule else name


def opening(phrase: str) -> str:
    """The phrase at the start of a sentence. A name keeps its spelling."""
    is_plain_word = phrase.startswith(("the ", "standard ", "sour-gas ", "rounded ", "your "))
    return phrase[0].upper() + phrase[1:] if is_plain_word else phrase

"""What a column header means."""

import re
import unicodedata
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import lru_cache

from zfit.reading.vocabulary.species import SPECIES, is_component
from zfit.reading.vocabulary.units import AMBIGUOUS, gauge_unit, kind_of, known_unit
from zfit.reading.vocabulary.words import label_pattern, says, spellings, without, words_of
from zfit.templates.quantities import FRACTIONS, HYDROCARBONS, PLUS_PROPERTIES

ROLES = (
    *("sample", "P", "T", "Z", "Bg", "dew", "Ppr", "Tpr", "Ppc", "Tpc", "Psc", "Tsc"),
    *("gravity", "M", "sigma", "mu", "rho", *HYDROCARBONS, *PLUS_PROPERTIES),
    *("CO2", "H2S", "N2", "H2", "He", "H2O", "O2", "Ar", "CO"),
)
# The Z of gas and condensate together, which no gas correlation gives.
TWO_PHASE = "two-phase Z"
KIND_OF_ROLE = {
    **dict.fromkeys(("P", "Ppc", "Psc", "dew"), "pressure"),
    **dict.fromkeys(("T", "Tpc", "Tsc"), "temperature"),
    **dict.fromkeys(FRACTIONS, "fraction"),
    "mu": "viscosity",
    "rho": "density",
    "Bg": "volume factor",
}
_ROLE_OF_KEY = {prefix + name.lower(): name for name in FRACTIONS for prefix in ("", "y", "x")}
_ROLE_OF_KEY |= {name: name for name in SPECIES}
_ROLE_OF_KEY |= {
    "".join(words_of(spelling)): role
    for section in ("quantities", "components")
    for role, names in spellings(section).items()
    for spelling in names
}
# As in x_methane, y(CO2) or frac_N2.
_SHARE_PREFIXES = ("x", "y", "z", "xi", "yi", "zi", "frac", "mf")
_CARBONS = {
    key: int(number[1])
    for key, role in _ROLE_OF_KEY.items()
    if (number := re.fullmatch(r"n?C(\d+)", role)) and key.isalpha()
}
_PLUS = re.compile(
    rf"(?:c ?(\d\d?)|({'|'.join(sorted(_CARBONS, key=len, reverse=True))})s?) ?"
    rf"(?:plus|{label_pattern('plus').pattern})"
)
_TIME = re.compile(r"s|sec|min|h|hrs?|hours?|d|days?|months?|y|yrs?|years?", re.I)
_PER_PRESSURE = re.compile(r"(/|per) ?(psi|bar|[km]pa|atm)|(psi|bar|pa)a?\W*1", re.I)
# A header that is only a unit names its column, unless that unit is a bare letter.
_ROLE_OF_KIND = {"pressure": "P", "temperature": "T"}


@dataclass(frozen=True)
class Header:
    """A header's text, its name without the unit, the unit as written, and its meaning."""

    text: str
    name: str
    unit: str
    role: str | None


def role_of(name: str) -> str | None:
    """The quantity that a name stands for."""
    words = words_of(name)
    phrase = " ".join(words)
    plus = _PLUS.search(phrase)
    if plus:
        return _plus_role(_carbons_of_plus(plus), rest=_PLUS.sub("", phrase))
    if says(phrase, "two_phase"):
        rest = " ".join(without(words, "two_phase"))
        if re.search(r"z|deviation|compressib", phrase) or role_of(rest) == "Z":
            return TWO_PHASE

    telling = _without_filler(words)
    if not telling and words[:1] == ["gas"]:
        return "sample"
    role = _role_of_key("".join(words)) or _role_of_key("".join(telling))
    if role or len(telling) < 2:
        return role
    if telling[0] in _SHARE_PREFIXES:
        component = _role_of_key("".join(telling[1:]))
        if is_component(component):
            return component

    # A name followed by its symbol: "Pressure P", "Methane C1".
    by_name = _role_of_key("".join(telling[:-1]))
    by_symbol = _role_of_key(telling[-1])
    return by_name if by_name == by_symbol else None


def plus_role_in(text: str) -> str | None:
    """The plus fraction that a heading speaks of."""
    plus = _PLUS.search(" ".join(words_of(text)))
    if plus is None:
        return None
    return f"C{_carbons_of_plus(plus)}plus"


def is_of_something_else(text: str) -> bool:
    """Whether a quantity so qualified is not that of the gas under test."""
    return says(text, "liquid", "elsewhere", "standard", "computed")


def _without_filler(words: list[str]) -> list[str]:
    telling = without(words, "filler", "absolute")
    # "Relative" makes a pressure gauge, but is part of the name of a density.
    of_pressure = without(telling, "gauge")
    is_pressure = KIND_OF_ROLE.get(_role_of_key("".join(of_pressure)) or "") == "pressure"
    return of_pressure if is_pressure else telling


def _carbons_of_plus(plus: re.Match[str]) -> int:
    """7 for both "C7 plus" and "heptanes plus"."""
    digits, paraffin = plus.groups()
    return int(digits) if digits else _CARBONS[paraffin]


def _role_of_key(key: str) -> str | None:
    """A listed quantity, or a cut above C10, by its number or its name."""
    if key in _ROLE_OF_KEY:
        return _ROLE_OF_KEY[key]
    cut = re.fullmatch(r"n?c(\d\d)|n?([a-z]+?)s?", key)
    if cut is None:
        return None
    digits, paraffin = cut.groups()
    if digits:
        carbons = int(digits)
    else:
        # The pattern takes a leading n for "normal", but that of "nonadecane" is part of the name.
        carbons = _CARBONS.get(paraffin, _CARBONS.get(f"n{paraffin}", 0))
    return f"C{carbons}" if 10 < carbons < 50 else None


def _plus_role(carbons: int, rest: str) -> str | None:
    """A plus fraction, or with the ``rest`` of the name its molar mass or specific gravity."""
    if not 3 < carbons < 50:
        return None
    if set(_without_filler(rest.split())) <= {"y", "x", "fraction"}:
        return f"C{carbons}plus"
    quantity = role_of(rest)
    if quantity == "M":
        return f"M_C{carbons}plus"
    if quantity in ("gravity", "rho"):
        return f"SG_C{carbons}plus"
    return None


def near_miss(name: str) -> str | None:
    """The quantity that an unknown name is probably a slip for, such as CO2 for C02."""
    key = "".join(words_of(name))
    for digit, letter in (("0", "o"), ("5", "s")):
        retyped = key.replace(digit, letter)
        if retyped in _ROLE_OF_KEY:
            return _ROLE_OF_KEY[retyped]
    # Any short name is close to some symbol.
    if len(key) <= 4:
        return None
    close = get_close_matches(key, _ROLE_OF_KEY, n=1, cutoff=0.84)
    return _ROLE_OF_KEY[close[0]] if close else None


@lru_cache(maxsize=4096)
def standard_name(name: str) -> str:
    """The name of a quantity in an option: ``co2`` is ``CO2``, and an unknown one is itself."""
    if name == "composition":
        return name
    return role_of(name) or name


@lru_cache(maxsize=4096)
def read_header(text: str) -> Header:
    """Split a header such as ``Pressure [bara]``, ``T, °F`` or ``P_psia``."""
    header = _name_and_unit(text.strip())
    if KIND_OF_ROLE.get(header.role or "") == "pressure":
        return with_datum(header, text)
    if header.role == "CO" and _is_compressibility(header):
        return replace(header, role=None)
    if header.role == "gravity" and kind_of(known_unit(header.unit)) == "density":
        # In French and Portuguese one word may be either.
        return replace(header, role="rho")
    return header


def with_datum(header: Header, text: str) -> Header:
    """The header of a pressure, with the unit that a word such as "gauge" in the text makes it."""
    unit = known_unit(header.unit) or ""
    if says(text, "gauge") or re.search(r"[(\[]g[)\]]", text):
        # A unit that says otherwise, or has no gauge twin, becomes one that must be asked about.
        return replace(header, unit=gauge_unit(header.unit) or f"{header.unit} gauge".strip())
    if unit in AMBIGUOUS and says(text, "absolute"):
        return replace(header, unit=AMBIGUOUS[unit][0])
    return header


def _is_compressibility(header: Header) -> bool:
    """Co is the compressibility of an oil, and CO carbon monoxide."""
    is_share = kind_of(known_unit(header.unit)) == "fraction"
    return bool(_PER_PRESSURE.search(header.text)) or (header.name == "Co" and not is_share)


def _name_and_unit(text: str) -> Header:
    plain = " ".join(unicodedata.normalize("NFKC", text[:200].replace("º", "°")).split())

    unit = known_unit(plain)
    if unit and len(plain.strip("()[]")) > 1:
        return Header(text, plain, plain, _ROLE_OF_KIND.get(kind_of(unit) or ""))

    bracketed = re.fullmatch(r"([^(\[]+?)\s*([(\[].*[)\]])(.*)", plain)
    if bracketed:
        name, brackets, tail = bracketed.groups()
        return _bracketed(text, name, brackets, tail.strip(" ,"))

    role = role_of(plain)
    if role and not re.search("[%°,]|fraction", plain, re.I):
        return Header(text, plain, "", role)
    return _with_bare_unit(text, plain) or Header(text, plain, "", role)


def _with_bare_unit(text: str, plain: str) -> Header | None:
    """A header whose unit has no brackets: ``P psia``, ``mol% CO2`` or ``SG, air = 1``."""
    for gap in re.finditer(r"[\s,_/]+|(?=[%°])", plain):
        before, after = plain[: gap.start()], plain[gap.end() :]
        if before and known_unit(after):
            return Header(text, before, after, role_of(before))
        if known_unit(before) and is_component(role_of(after)):
            return Header(text, after, before, role_of(after))
    unitless = re.fullmatch(r"(.+?)[\s,]+(-|\w+ ?= ?1([.,]0*)?|dimensionless|g/mol)", plain, re.I)
    if unitless:
        return Header(text, unitless[1], "", role_of(unitless[1]))
    return None


def _bracketed(text: str, name: str, brackets: str, tail: str) -> Header:
    """A header with one or more brackets, each of which holds a unit or qualifies the name."""
    parts = [part.strip() for part in re.split(r"[)\]]\s*[(\[]", brackets[1:-1])]
    parts.append(tail)
    unit = _unit_among(parts)

    qualifiers = [part for part in parts if not known_unit(part)]
    qualified = role_of(" ".join([name, *qualifiers]))
    if qualified and (qualified == TWO_PHASE or qualified.endswith("plus")):
        return Header(text, name, unit, qualified)
    if not unit:
        # The first bracket may complete the name, as in "Z (measured)".
        completed = role_of(f"{name} {parts[0]}")
        if completed:
            return Header(text, name, "", completed)

    role = role_of(name)
    if role is None and not unit:
        # The unit may stand before the brackets, as in "Pressure, bar (gauge)".
        before = _with_bare_unit(text, name)
        if before and not is_of_something_else(brackets):
            return before
    if _is_disowned(role, " ".join(qualifiers), parts[0]):
        role = None
    if is_component(role) and role_of(parts[0]) == role:
        # "Methane (C1)" only repeats itself.
        parts = parts[1:]
    return Header(text, name, unit or parts[0], role)


def _unit_among(parts: list[str]) -> str:
    """As written; empty if there is none. A unit can run over two parts: "kgf/cm2 (abs)"."""
    pieces = [piece.strip() for part in parts for piece in re.split("[,;]", part)]
    for part in (" ".join(parts).strip(), *parts, *pieces):
        if known_unit(part):
            return part
    return ""


def _is_disowned(role: str | None, brackets: str, first_bracket: str) -> bool:
    """Whether brackets show that a name is not its usual quantity: "Z (calc)", "t (days)"."""
    if role == "Z" and re.search(r"calc|model|pred|corr|fit|dak|eos", brackets, re.I):
        return True
    if role == "T" and _TIME.fullmatch(first_bracket):
        return True
    return is_of_something_else(brackets) and not is_component(role)

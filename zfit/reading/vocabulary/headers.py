"""What a column header means."""

import re
import unicodedata
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache

from zfit.reading.vocabulary.species import CARBONS, ROLE_OF_SPECIES, is_component
from zfit.reading.vocabulary.units import kind_of, known_unit
from zfit.templates.quantities import FRACTIONS

_SYNONYMS = {
    "sample": "sample well fluid mixture mix gas composition specimen",
    "P": "p pressure press pres",
    "T": "t temperature temp",
    "Z": "z zfactor zfac deviationfactor compressibilityfactor deviationfactorz zdeviationfactor "
    "compressibilityfactorz compressibilityz deviationz zg zgas gz gasz zvapor zvapour "
    "equilibriumgas gasphasez singlephasez zsinglephase z1phase compressibilityfactorzg",
    "dew": "dewpoint dewpointpressure saturationpressure pdew psat pd dewpressure",
    "Ppr": "ppr pr pseudoreducedpressure reducedpressure",
    "Tpr": "tpr tr pseudoreducedtemperature reducedtemperature pseudoreducedtemp reducedtemp",
    "Ppc": "ppc pc pseudocriticalpressure criticalpressure",
    "Tpc": "tpc tc pseudocriticaltemperature criticaltemperature pseudocriticaltemp",
    "gravity": "gravity sg specificgravity spgr relativedensity gammag gamma γ γg sgg grav",
    "M": "m mw molarmass molecularweight molweight molwt apparentmolecularweight moleweight",
    "sigma": "sigma uncertainty sigmaz zsigma zuncertainty uncertaintyz",
    "mu": "mu viscosity visc μ mug μg",
    "rho": "rho density ρ rhog",
    "C1": "methane ch4",
    "C2": "ethane c2h6",
    "C3": "propane c3h8",
    "iC4": "isobutane ibutane ic4h10",
    "nC4": "nbutane butane butanes c4 nc4h10",
    "iC5": "isopentane ipentane ic5h12",
    "nC5": "npentane pentane pentanes c5 nc5h12",
    "C6": "hexane hexanes nhexane nc6",
    "C7": "heptane heptanes nheptane nc7",
    "C8": "octane octanes noctane nc8",
    "C9": "nonane nonanes nnonane nc9",
    "C10": "decane decanes ndecane nc10",
    "C7plus": "c7p",
    "M_C7plus": "m7 mw7",
    "SG_C7plus": "sg7",
    "CO2": "carbondioxide",
    "H2S": "hydrogensulfide hydrogensulphide",
    "N2": "nitrogen",
    "H2": "hydrogen",
    "He": "helium",
    "H2O": "water",
    "O2": "oxygen",
    "Ar": "argon",
    "CO": "carbonmonoxide",
}
ROLES = tuple(_SYNONYMS)
# The Z of gas and condensate together, which no gas correlation gives.
TWO_PHASE = "two-phase Z"
KIND_OF_ROLE = {
    **dict.fromkeys(("P", "Ppc", "dew"), "pressure"),
    **dict.fromkeys(("T", "Tpc"), "temperature"),
    **dict.fromkeys(FRACTIONS, "fraction"),
    "mu": "viscosity",
    "rho": "density",
}
_ROLE_OF_KEY = {word: role for role, words in _SYNONYMS.items() for word in words.split()}
_ROLE_OF_KEY |= {prefix + name.lower(): name for name in FRACTIONS for prefix in ("", "y", "x")}
_ROLE_OF_KEY |= {
    "z" + suffix: "Z" for suffix in ("exp", "obs", "meas", "lab", "measured", "experimental")
}
_ROLE_OF_KEY |= ROLE_OF_SPECIES
_FILLER = re.compile(
    r"measured|meas|observed|obs|experimental|exp|lab|gas|reservoir|res|test|cell|absolute|abs"
    r"|content|name|id|no|number|of|value|the|mole|mol|in|incremental|equilibrium|vapou?r|formation"
)
_PLUS = re.compile(rf"(?:c ?(\d\d?)|({'|'.join(CARBONS)})s?) ?(?:plus|and heavier)")
_TWO_PHASE = re.compile(r"(two|2) ?(phase|ph\b)|\bz ?(2p?|tp)\b")
# A quantity so qualified is not that of the gas under test.
OF_SOMETHING_ELSE = re.compile(
    r"\b(liquid|oil|condensate|water|brine|separator|standard|base|calc\w*|model\w*|predicted)\b",
    re.I,
)
_TIME = re.compile(r"s|sec|min|h|hrs?|hours?|d|days?|months?|y|yrs?|years?", re.I)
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
    words = _words(unicodedata.normalize("NFKC", name))
    phrase = " ".join(words)
    plus = _PLUS.search(phrase)
    if plus:
        return _plus_role(_carbons_of_plus(plus), rest=_PLUS.sub("", phrase))
    if _TWO_PHASE.search(phrase) and re.search(r"z|deviation|compressib", phrase):
        return TWO_PHASE

    telling = _without_filler(words)
    if not telling and words[:1] == ["gas"]:
        return "sample"
    role = _role_of_key("".join(words)) or _role_of_key("".join(telling))
    if role or len(telling) < 2:
        return role

    # A name followed by its symbol: "Pressure P", "Methane C1".
    by_name = _role_of_key("".join(telling[:-1]))
    by_symbol = _role_of_key(telling[-1])
    return by_name if by_name == by_symbol else None


def plus_role_in(text: str) -> str | None:
    """The plus fraction that a heading speaks of."""
    plus = _PLUS.search(" ".join(_words(text)))
    if plus is None:
        return None
    return f"C{_carbons_of_plus(plus)}plus"


def _words(text: str) -> list[str]:
    """In lower case and without punctuation. A + is the word "plus"."""
    return re.findall(r"[^\W_]+", text.lower().replace("+", " plus "))


def _without_filler(words: list[str]) -> list[str]:
    return [word for word in words if not _FILLER.fullmatch(word)]


def _carbons_of_plus(plus: re.Match[str]) -> int:
    """7 for both "C7 plus" and "heptanes plus"."""
    digits, paraffin = plus.groups()
    return int(digits) if digits else CARBONS[paraffin]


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
        carbons = CARBONS.get(paraffin, CARBONS.get(f"n{paraffin}", 0))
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
    key = "".join(re.findall(r"[^\W_]+", name.lower()))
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
    text = text.strip()
    plain = " ".join(unicodedata.normalize("NFKC", text[:200].replace("º", "°")).split())

    unit = known_unit(plain)
    if unit and len(plain.strip("()[]")) > 1:
        return Header(text, plain, plain, _ROLE_OF_KIND.get(kind_of(unit) or ""))

    bracketed = re.fullmatch(r"([^(\[]+?)\s*([(\[].*[)\]])(.*)", plain)
    if bracketed:
        name, brackets, tail = bracketed.groups()
        return _bracketed(text, name, brackets, tail.strip(" ,"))

    role = role_of(plain)
    if role and not re.search("%|fraction", plain, re.I):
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
    unitless = re.fullmatch(r"(.+?)[\s,]+(-|air ?= ?1(\.0*)?|dimensionless|g/mol)", plain, re.I)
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
    if _is_disowned(role, brackets, parts[0]):
        role = None
    if is_component(role) and role_of(parts[0]) == role:
        # "Methane (C1)" only repeats itself.
        parts = parts[1:]
    return Header(text, name, unit or parts[0], role)


def _unit_among(parts: list[str]) -> str:
    """As written; empty if there is none. A unit can run over two parts: "kgf/cm2 (abs)"."""
    for part in (" ".join(parts).strip(), *parts):
        if known_unit(part):
            return part
    return ""


def _is_disowned(role: str | None, brackets: str, first_bracket: str) -> bool:
    """Whether brackets show that a name is not its usual quantity: "Z (calc)", "t (days)"."""
    if role == "Z" and re.search(r"calc|model|pred|corr|fit|dak|eos", brackets, re.I):
        return True
    if role == "T" and _TIME.fullmatch(first_bracket):
        return True
    return bool(OF_SOMETHING_ELSE.search(brackets)) and not is_component(role)

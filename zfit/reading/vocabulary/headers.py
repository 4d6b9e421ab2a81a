"""What a column header means."""

import re
import unicodedata
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache

from zfit.gas.components import FRACTIONS
from zfit.reading.vocabulary.species import CARBONS, ROLE_OF_SPECIES, is_component
from zfit.reading.vocabulary.units import kind_of, known_unit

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
    text = unicodedata.normalize("NFKC", name).lower().replace("+", " plus ")
    words = re.findall(r"[^\W_]+", text)
    if plus := _PLUS.search(" ".join(words)):
        return _plus_role(int(plus[1] or CARBONS[plus[2]]), _PLUS.sub("", " ".join(words)))
    if _TWO_PHASE.search(" ".join(words)) and re.search(r"z|deviation|compressib", text):
        return TWO_PHASE
    kept = [word for word in words if not _FILLER.fullmatch(word)]
    if kept == [] and words[:1] == ["gas"]:
        return "sample"
    role = _known("".join(words)) or _known("".join(kept))
    if role is None and len(kept) > 1:
        # A name followed by its symbol: "Pressure P", "Methane C1".
        role = _known("".join(kept[:-1]))
        return role if role == _known(kept[-1]) else None
    return role


def plus_role_in(text: str) -> str | None:
    """The plus fraction that a heading speaks of."""
    plus = _PLUS.search(" ".join(re.findall(r"[^\W_]+", text.lower().replace("+", " plus "))))
    return f"C{plus[1] or CARBONS[plus[2]]}plus" if plus else None


def _known(key: str) -> str | None:
    heavy = re.fullmatch(r"n?c(\d\d)|n?([a-z]+?)s?", key)
    carbons = int(heavy[1] or CARBONS.get(heavy[2], CARBONS.get(f"n{heavy[2]}", 0))) if heavy else 0
    return _ROLE_OF_KEY.get(key) or (f"C{carbons}" if 10 < carbons < 50 else None)


def _plus_role(carbons: int, rest: str) -> str | None:
    """A plus fraction, or with the ``rest`` of the name its molar mass or specific gravity."""
    if not 3 < carbons < 50:
        return None
    if not [
        word
        for word in rest.split()
        if word not in ("y", "x", "fraction") and not _FILLER.fullmatch(word)
    ]:
        return f"C{carbons}plus"
    prefix = {"M": "M", "gravity": "SG", "rho": "SG"}.get(role_of(rest) or "")
    return prefix and f"{prefix}_C{carbons}plus"


def near_miss(name: str) -> str | None:
    """The quantity that an unknown name is probably a slip for, such as CO2 for C02."""
    key = "".join(re.findall(r"[^\W_]+", name.lower()))
    if retyped := _ROLE_OF_KEY.get(key.replace("0", "o")) or _ROLE_OF_KEY.get(
        key.replace("5", "s")
    ):
        return retyped
    close = get_close_matches(key, _ROLE_OF_KEY, n=1, cutoff=0.84) if len(key) > 4 else []
    return _ROLE_OF_KEY[close[0]] if close else None


def standard_name(name: str) -> str:
    """The name of a quantity in an option: ``co2`` is ``CO2``, and an unknown one is itself."""
    return name if name == "composition" else role_of(name) or name


@lru_cache(maxsize=4096)
def read_header(text: str) -> Header:
    """Split a header such as ``Pressure [bara]``, ``T, °F`` or ``P_psia``."""
    text = text.strip()
    plain = " ".join(unicodedata.normalize("NFKC", text[:200].replace("º", "°")).split())
    if (unit := known_unit(plain)) and len(plain.strip("()[]")) > 1:
        return Header(text, plain, plain, _ROLE_OF_KIND.get(kind_of(unit) or ""))
    if match := re.fullmatch(r"([^(\[]+?)\s*([(\[].*[)\]])(.*)", plain):
        return _bracketed(text, match[1], match[2], match[3].strip(" ,"))
    role = role_of(plain)
    if role and not re.search("%|fraction", plain, re.I):
        return Header(text, plain, "", role)
    for cut in re.finditer(r"[\s,_/]+|(?=[%°])", plain):
        before, after = plain[: cut.start()], plain[cut.end() :]
        if before and known_unit(after):
            return Header(text, before, after, role_of(before))
        if known_unit(before) and is_component(role_of(after)):
            return Header(text, after, before, role_of(after))
    if match := re.fullmatch(r"(.+?)[\s,]+(-|air ?= ?1(\.0*)?|dimensionless|g/mol)", plain, re.I):
        return Header(text, match[1], "", role_of(match[1]))
    return Header(text, plain, "", role)


def _bracketed(text: str, name: str, brackets: str, tail: str) -> Header:
    parts = [part.strip() for part in re.split(r"[)\]]\s*[(\[]", brackets[1:-1])] + [tail]
    # As in "kgf/cm2 (abs)", a unit can run over two parts.
    unit = next((part for part in (" ".join(parts).strip(), *parts) if known_unit(part)), None)
    role = role_of(name)
    qualified = role_of(" ".join([name, *(part for part in parts if not known_unit(part))]))
    if qualified == TWO_PHASE or (qualified or "").endswith("plus"):
        return Header(text, name, unit or "", qualified)
    if unit is None and (joined := role_of(f"{name} {parts[0]}")):
        # The bracket qualifies the name, as in "MW (C7+)" or "Z (measured)".
        return Header(text, name, "", joined)
    if role == "Z" and re.search(r"calc|model|pred|corr|fit|dak|eos", brackets, re.I):
        role = None
    if (
        (role == "T" and _TIME.fullmatch(parts[0]))
        or OF_SOMETHING_ELSE.search(brackets)
        and not is_component(role)
    ):
        role = None
    if is_component(role) and role_of(parts[0]) == role:
        parts = parts[1:]
    return Header(text, name, unit or parts[0], role)

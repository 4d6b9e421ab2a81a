"""What a column header means."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from zfit.gas.components import FRACTIONS
from zfit.reading.units import KIND_OF_UNIT, known_unit

_SYNONYMS = {
    "sample": "sample well fluid mixture mix gas composition specimen",
    "P": "p pressure press pres",
    "T": "t temperature temp",
    "Z": "z zfactor zfac deviationfactor compressibilityfactor deviationfactorz zdeviationfactor "
    "compressibilityfactorz compressibilityz deviationz",
    "Ppr": "ppr pr pseudoreducedpressure reducedpressure",
    "Tpr": "tpr tr pseudoreducedtemperature reducedtemperature pseudoreducedtemp reducedtemp",
    "Ppc": "ppc pc pseudocriticalpressure criticalpressure",
    "Tpc": "tpc tc pseudocriticaltemperature criticaltemperature pseudocriticaltemp",
    "gravity": "gravity sg specificgravity spgr relativedensity gammag gamma γ γg sgg grav",
    "M": "m mw molarmass molecularweight molweight molwt apparentmolecularweight",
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
    "C7plus": "heptanesplus heptaneplus c7p",
    "M_C7plus": "mc7plus mwc7plus c7plusmw c7plusm m7 mw7 c7plusmolecularweight c7plusmolarmass "
    "molecularweightc7plus molarmassc7plus",
    "SG_C7plus": "sgc7plus c7plussg sg7 c7plusspecificgravity specificgravityc7plus c7plusgravity",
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
KIND_OF_ROLE = {
    **dict.fromkeys(("P", "Ppc"), "pressure"),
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
_FILLER = re.compile(
    r"measured|meas|observed|obs|experimental|exp|lab|gas|reservoir|res|test|cell|absolute|abs"
    r"|content|name|id|no|number|of|value|the|mole|mol|in"
)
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
    text = unicodedata.normalize("NFKC", name).lower().replace("+", "plus")
    words = re.findall(r"[^\W_]+", text)
    kept = [word for word in words if not _FILLER.fullmatch(word)]
    if kept == [] and words[:1] == ["gas"]:
        return "sample"
    role = _ROLE_OF_KEY.get("".join(words)) or _ROLE_OF_KEY.get("".join(kept))
    if role is None and len(kept) > 1:
        # A name followed by its symbol: "Pressure P", "Methane C1".
        role = _ROLE_OF_KEY.get("".join(kept[:-1]))
        return role if role == _ROLE_OF_KEY.get(kept[-1]) else None
    return role


def standard_name(name: str) -> str:
    """The name of a quantity in an option: ``co2`` is ``CO2``, and an unknown one is itself."""
    return name if name == "composition" else role_of(name) or name


@lru_cache(maxsize=4096)
def read_header(text: str) -> Header:
    """Split a header such as ``Pressure [bara]``, ``T, °F`` or ``P_psia``."""
    text = text.strip()
    plain = " ".join(unicodedata.normalize("NFKC", text[:200].replace("º", "°")).split())
    if (unit := known_unit(plain)) and len(plain.strip("()[]")) > 1:
        kind = "pressure" if unit == "psi" else KIND_OF_UNIT[unit]
        return Header(text, plain, plain, _ROLE_OF_KIND.get(kind))
    if match := re.fullmatch(r"([^(\[]+?)\s*([(\[].*[)\]])(.*)", plain):
        return _bracketed(text, match[1], match[2], match[3].strip(" ,"))
    role = role_of(plain)
    if role and "%" not in plain:
        return Header(text, plain, "", role)
    for cut in re.finditer(r"[\s,_/]+|(?=[%°])", plain):
        before, after = plain[: cut.start()], plain[cut.end() :]
        if before and known_unit(after):
            return Header(text, before, after, role_of(before))
        if known_unit(before) and role_of(after) in FRACTIONS:
            return Header(text, after, before, role_of(after))
    if match := re.fullmatch(r"(.+?)[\s,]+(-|air ?= ?1(\.0*)?|dimensionless|g/mol)", plain, re.I):
        return Header(text, match[1], "", role_of(match[1]))
    return Header(text, plain, "", role)


def _bracketed(text: str, name: str, brackets: str, tail: str) -> Header:
    parts = [part.strip() for part in re.split(r"[)\]]\s*[(\[]", brackets[1:-1])] + [tail]
    unit = next((part for part in parts if known_unit(part)), None)
    role = role_of(name)
    if unit is None and (joined := role_of(f"{name} {parts[0]}")):
        # The bracket qualifies the name, as in "MW (C7+)" or "Z (measured)".
        return Header(text, name, "", joined)
    if role == "Z" and re.search(r"calc|model|pred|corr|fit|dak|eos", brackets, re.I):
        role = None
    return Header(text, name, unit or parts[0], role)

"""Units of the quantities that zfit reads. The standard unit of each kind comes first."""

import re
from functools import lru_cache
from typing import Any

from zfit.errors import InputError
from zfit.gas.properties import G_CM3_PER_LB_FT3, PASCAL_PER_PSI
from zfit.reading.vocabulary.words import fold, says, spellings

_BAR = 1e5 / PASCAL_PER_PSI
_ATMOSPHERE = 101325 / PASCAL_PER_PSI
_KGF_CM2 = 98066.5 / PASCAL_PER_PSI
_FT3_PER_BBL = 9702 / 1728

# Kind, then unit, then the factor and offset that lead to the standard unit.
UNITS: dict[str, dict[str, tuple[float, float]]] = {
    "pressure": {
        "psia": (1, 0),
        "psig": (1, _ATMOSPHERE),
        "bar": (_BAR, 0),
        "barg": (_BAR, _ATMOSPHERE),
        "kPa": (_BAR / 100, 0),
        "kPag": (_BAR / 100, _ATMOSPHERE),
        "MPa": (_BAR * 10, 0),
        "MPag": (_BAR * 10, _ATMOSPHERE),
        "Pa": (_BAR / 1e5, 0),
        "atm": (_ATMOSPHERE, 0),
        "kgf/cm2a": (_KGF_CM2, 0),
        "kgf/cm2g": (_KGF_CM2, _ATMOSPHERE),
    },
    "temperature": {"degR": (1, 0), "degF": (1, 459.67), "degC": (1.8, 491.67), "K": (1.8, 0)},
    "fraction": {
        "fraction": (1, 0),
        "mol%": (0.01, 0),
        "ppm": (1e-6, 0),
        "wt%": (0.01, 0),
        "wt-fraction": (1, 0),
    },
    "viscosity": {"cP": (1, 0), "Pa.s": (1000, 0), "uPa.s": (1e-3, 0), "uP": (1e-4, 0)},
    "density": {"g/cm3": (1, 0), "kg/m3": (1e-3, 0), "lb/ft3": (G_CM3_PER_LB_FT3, 0)},
    "volume factor": {
        "ft3/scf": (1, 0),
        "rb/Mscf": (_FT3_PER_BBL / 1e3, 0),
        "rb/scf": (_FT3_PER_BBL, 0),
        "rb/MMscf": (_FT3_PER_BBL / 1e6, 0),
        "m3/sm3": (1, 0),
    },
}
# Shares of the mass, which the reader turns into mole fractions.
BY_WEIGHT = ("wt%", "wt-fraction")
# Recognised, but never converted: each may be absolute or gauge.
AMBIGUOUS = {"psi": ("psia", "psig"), "kgf/cm2": ("kgf/cm2a", "kgf/cm2g")}
KIND_OF_UNIT = {unit: kind for kind, units in UNITS.items() for unit in units}


def _key(text: str) -> str:
    return re.sub(r"[\s.,_\-−·*^()\[\]]", "", re.sub(r"°|degrees?", "deg", fold(text)))


_BY_KEY = {_key(unit): unit for unit in KIND_OF_UNIT}
_BY_KEY |= {_key(word): unit for unit, words in spellings("units").items() for word in words}


@lru_cache(maxsize=8192)
def known_unit(text: str) -> str | None:
    """The usual spelling of a unit, if the text is one."""
    return _BY_KEY.get(_key(text))


def kind_of(unit: str | None) -> str | None:
    """What a unit measures, given its usual spelling."""
    return "pressure" if unit in AMBIGUOUS else KIND_OF_UNIT.get(unit or "")


def standard_unit(kind: str) -> str:
    """The unit that zfit computes in."""
    return next(iter(UNITS[kind]))


def convert(values: Any, source: str, target: str) -> Any:
    """Values in another unit of the same kind."""
    if source == target:
        return values
    units = UNITS[KIND_OF_UNIT[source]]
    return (values * units[source][0] + units[source][1] - units[target][1]) / units[target][0]


def split_quantity(text: str) -> tuple[str, str]:
    """The number and the unit of text such as ``3000 psia``; either may be empty."""
    match = re.fullmatch(r"\s*([-+]?[\d.,]+(?:[eE][-+]?\d+)?)\s*(.*?)\s*", text)
    return (match[1], match[2]) if match else ("", "")


def read_quantity(text: str, kind: str, what: str) -> float:
    """A number with its unit, in the standard unit of its kind."""
    number, written = split_quantity(str(text))
    unit = known_unit(written)
    try:
        if unit is not None and unit in UNITS[kind]:
            return float(convert(float(number), unit, standard_unit(kind)))
    except ValueError:
        pass
    example = {"pressure": "3000 psia", "temperature": "180 degF"}[kind]
    raise InputError(
        f'{what} is {text!r}. Give a number and its unit, such as "{example}". The units are '
        f"{', '.join(UNITS[kind])}."
    )


def absolute_unit(pressure_unit: str) -> str:
    """The absolute unit that a gauge unit is based on."""
    irregular = {"psig": "psia", "kgf/cm2g": "kgf/cm2a"}
    return irregular.get(pressure_unit, pressure_unit.removesuffix("g"))


def gauge_unit(written: str) -> str | None:
    """The gauge twin of a unit of pressure; None if it has none, or says that it is absolute."""
    unit = known_unit(written) or ""
    if unit in AMBIGUOUS:
        return AMBIGUOUS[unit][1]
    if unit != absolute_unit(unit):
        return unit
    is_explicit = _key(written) in ("bara", "kpaa", "mpaa") or says(written, "absolute")
    return f"{unit}g" if f"{unit}g" in UNITS["pressure"] and not is_explicit else None

"""The components of an extended gas analysis, and what each is counted as."""

import math
import re
from typing import NamedTuple

from zfit.templates.quantities import FRACTIONS


class Species(NamedTuple):
    """The component that it joins, its molar mass, and its specific gravity as a liquid."""

    joins: str
    M: float
    SG: float = 0.0


# Light isomers and olefins join the paraffin nearest in boiling point. Rings from benzene on join
# C7+, as laboratories report them.
SPECIES = {
    "ethylene": Species("C2", 28.054),
    "propylene": Species("C3", 42.081),
    "butenes": Species("nC4", 56.108),
    "neopentane": Species("iC5", 72.149),
    "cyclopentane": Species("C6", 70.135),
    "isohexane": Species("C6", 86.175),
    "2methylpentane": Species("C6", 86.175),
    "3methylpentane": Species("C6", 86.175),
    "22dimethylbutane": Species("C6", 86.175),
    "23dimethylbutane": Species("C6", 86.175),
    "methylcyclopentane": Species("C7plus", 84.16, 0.754),
    "benzene": Species("C7plus", 78.11, 0.884),
    "cyclohexane": Species("C7plus", 84.16, 0.783),
    "isoheptane": Species("C7plus", 100.2, 0.69),
    "methylcyclohexane": Species("C7plus", 98.19, 0.774),
    "toluene": Species("C7plus", 92.14, 0.872),
    "isooctane": Species("C7plus", 114.23, 0.70),
    "ethylbenzene": Species("C7plus", 106.17, 0.872),
    "xylenes": Species("C7plus", 106.17, 0.868),
    "mxylene": Species("C7plus", 106.17, 0.869),
    "pxylene": Species("C7plus", 106.17, 0.866),
    "oxylene": Species("C7plus", 106.17, 0.885),
    "trimethylbenzene": Species("C7plus", 120.19, 0.88),
}
# Katz and Firoozabadi's (1978) boiling cuts. Beyond them, the trend is continued.
_CUTS = {7: (96, 0.727), 8: (107, 0.749), 9: (121, 0.768), 10: (134, 0.782), 11: (147, 0.793)}


def cut(carbons: int) -> Species:
    """The boiling cut of so many carbons, from C7 on."""
    mass, gravity = _CUTS.get(carbons, (14 * carbons - 7, 0.793 + 0.115 * math.log(carbons / 11)))
    return Species("C7plus", mass, gravity)


def plus_number(role: str) -> int | None:
    """11 for ``C11plus``."""
    match = re.fullmatch(r"C(\d+)plus", role)
    return int(match[1]) if match else None


def is_component(role: str | None) -> bool:
    """Whether a role is a share of the gas."""
    if role is None:
        return False
    return role in FRACTIONS or role in SPECIES or bool(re.fullmatch(r"C[1-9]\d?(plus)?", role))


def describes_gas(role: str | None) -> bool:
    """Whether a role says what the gas is."""
    of_plus = re.fullmatch(r"(M|SG)_C\d+plus", role or "")
    return is_component(role) or bool(of_plus) or role in ("gravity", "M", "Tpc", "Ppc")

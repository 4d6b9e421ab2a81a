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
_NAMED = {
    "ethylene ethene c2h4": Species("C2", 28.054),
    "propylene propene c3h6": Species("C3", 42.081),
    "butenes butene butylene c4h8": Species("nC4", 56.108),
    "neopentane neoc5 22dimethylpropane": Species("iC5", 72.149),
    "cyclopentane cc5": Species("C6", 70.135),
    "isohexane isohexanes ihexane ihexanes ic6 c6isomers otherhexanes": Species("C6", 86.175),
    "2methylpentane 2mp": Species("C6", 86.175),
    "3methylpentane 3mp": Species("C6", 86.175),
    "22dimethylbutane neohexane": Species("C6", 86.175),
    "23dimethylbutane": Species("C6", 86.175),
    "methylcyclopentane mcyclopentane mcp mcc5": Species("C7plus", 84.16, 0.754),
    "benzene c6h6": Species("C7plus", 78.11, 0.884),
    "cyclohexane cc6": Species("C7plus", 84.16, 0.783),
    "isoheptane isoheptanes ic7 c7isomers otherheptanes": Species("C7plus", 100.2, 0.69),
    "methylcyclohexane mcyclohexane mch mcc6": Species("C7plus", 98.19, 0.774),
    "toluene c7h8": Species("C7plus", 92.14, 0.872),
    "isooctane isooctanes ic8 224trimethylpentane c8isomers": Species("C7plus", 114.23, 0.70),
    "ethylbenzene ebenzene": Species("C7plus", 106.17, 0.872),
    "xylenes xylene mpxylene mpxylenes mandpxylene metaparaxylene": Species(
        "C7plus", 106.17, 0.868
    ),
    "mxylene metaxylene": Species("C7plus", 106.17, 0.869),
    "pxylene paraxylene": Species("C7plus", 106.17, 0.866),
    "oxylene orthoxylene": Species("C7plus", 106.17, 0.885),
    "trimethylbenzene 124trimethylbenzene 124tmb": Species("C7plus", 120.19, 0.88),
}
_CUT_NAMES = (
    "butane pentane hexane heptane octane nonane decane undecane dodecane tridecane tetradecane "
    "pentadecane hexadecane heptadecane octadecane nonadecane eicosane heneicosane docosane "
    "tricosane tetracosane pentacosane hexacosane heptacosane octacosane nonacosane triacontane"
)
CARBONS = {name: number for number, name in enumerate(_CUT_NAMES.split(), 4)}
CARBONS |= {"hexatriacontane": 36}
# Katz and Firoozabadi's (1978) boiling cuts. Beyond them, the trend is continued.
_CUTS = {7: (96, 0.727), 8: (107, 0.749), 9: (121, 0.768), 10: (134, 0.782), 11: (147, 0.793)}

SPECIES = {words.split()[0]: species for words, species in _NAMED.items()}
ROLE_OF_SPECIES = {word: words.split()[0] for words in _NAMED for word in words.split()}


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

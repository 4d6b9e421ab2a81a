"""Pure components, and the mixture sums that pseudo-critical rules are written in.

The sums are generated as expressions, so a saved model holds its own component constants.
"""

from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import NamedTuple

from zfit.templates.quantities import HEAVY, HYDROCARBONS, LIGHT, USUAL_IMPURITIES

M_AIR = 28.9647
GAS_CONSTANT = 10.731577  # psia ft3/(lbmol degR)


class Component(NamedTuple):
    """Molar mass in lb/lbmol, critical temperature in degR, critical pressure in psia."""

    M: float
    Tc: float
    Pc: float


# From the reference equations of state in CoolProp. C6 to C10 are the normal paraffins.
COMPONENTS = {
    "C1": Component(16.043, 343.02, 667.1),
    "C2": Component(30.069, 549.58, 706.7),
    "C3": Component(44.096, 665.80, 616.6),
    "iC4": Component(58.122, 734.06, 526.3),
    "nC4": Component(58.122, 765.23, 550.6),
    "iC5": Component(72.149, 828.63, 490.0),
    "nC5": Component(72.149, 845.46, 488.4),
    "C6": Component(86.175, 914.08, 441.5),
    "C7": Component(100.202, 974.21, 402.3),
    "C8": Component(114.229, 1023.73, 360.2),
    "C9": Component(128.255, 1070.19, 331.0),
    "C10": Component(142.282, 1111.86, 304.8),
    "CO2": Component(44.010, 547.43, 1070.0),
    "H2S": Component(34.081, 671.58, 1305.2),
    "N2": Component(28.013, 227.15, 492.5),
    "H2O": Component(18.015, 1164.77, 3200.1),
    "H2": Component(2.0159, 59.66, 188.0),
    "He": Component(4.0026, 9.35, 33.12),
    "O2": Component(31.999, 278.28, 731.9),
    "Ar": Component(39.948, 271.24, 705.3),
    "CO": Component(28.010, 239.15, 507.4),
}

# Added to a fraction that may be 0, so that one expression serves gases with and without C7+.
_TRACE = "1e-30"


def _weighted(names: Sequence[str], of: Callable[[Component], float]) -> str:
    return " + ".join(f"y_{name}*{of(COMPONENTS[name])!r}" for name in names)


def _j(component: Component) -> float:
    return component.Tc / component.Pc


def _k(component: Component) -> float:
    return float(component.Tc / component.Pc**0.5)


def _impurity_terms() -> dict[str, str]:
    return {
        f"{letter}_{name}": _weighted([name], of)
        for letter, of in (("j", _j), ("k", _k))
        for name in USUAL_IMPURITIES
    }


def heavy_gravity(impurities: Sequence[str]) -> str:
    """How much of the gas's gravity is due to hydrocarbons being heavier than methane."""
    methane = COMPONENTS["C1"].M
    excess = " ".join(f"{methane - COMPONENTS[name].M:+.6g}*y_{name}" for name in impurities)
    return f"(M - {methane} {excess.replace('-', '- ').replace('+', '+ ')})/{M_AIR}"


def gravity_terms(impurities: Sequence[str], hydrocarbon_gravity: bool) -> dict[str, str]:
    """What a gravity rule refers to. ``g`` is the gravity of the hydrocarbons or of the gas."""
    return {
        **{f"y_{name}": name for name in impurities},
        **_impurity_terms(),
        "sg": "gravity",
        "M": f"{M_AIR}*gravity",
        "y_hc": "1 - " + " - ".join(f"y_{name}" for name in impurities),
        "g": f"(sg - ({_weighted(impurities, attrgetter('M'))})/{M_AIR})/y_hc"
        if hydrocarbon_gravity
        else "sg",
        "impurity_Tc": _weighted(impurities, attrgetter("Tc")),
        "impurity_Pc": _weighted(impurities, attrgetter("Pc")),
    }


def fraction_terms(impurities: Sequence[str]) -> dict[str, str]:
    """Normalised fractions, and C7+ properties that stay finite for a gas without C7+."""
    names = (*HYDROCARBONS, *impurities)
    return {
        "total": " + ".join(names),
        **{f"y_{name}": f"{name}/total" for name in names},
        "no_plus": f"{_TRACE}/(C7plus + {_TRACE})",
        "M7": "M_C7plus + 150*no_plus",
        "SG7": "SG_C7plus + 0.78*no_plus",
    }


def mixture_terms(impurities: Sequence[str], lump: bool) -> dict[str, str]:
    """What a composition rule refers to. With ``lump``, C7 to C10 count as part of C7+."""
    pure = (*LIGHT, *(() if lump else HEAVY), *impurities)
    y, tc, pc = ("y7", "Tc7", "Pc7") if lump else ("y_C7plus", "Tc_plus", "Pc_plus")

    def heavy_mean(of: Callable[[Component], float], plus: str) -> str:
        return f"({_weighted(HEAVY, of)} + (y_C7plus + {_TRACE})*{plus})/(y7 + {_TRACE})"

    return {
        **_impurity_terms(),
        "y7": " + ".join(f"y_{name}" for name in (*HEAVY, "C7plus")),
        "y_C2plus": " + ".join(f"y_{name}" for name in HYDROCARBONS[1:]),
        "w": f"{_weighted(HEAVY, attrgetter('M'))} + y_C7plus*M7",
        "Tc7": heavy_mean(attrgetter("Tc"), "Tc_plus"),
        "Pc7": heavy_mean(attrgetter("Pc"), "Pc_plus"),
        "j7": "y7*Tc7/Pc7",
        "k7": "y7*Tc7/sqrt(Pc7)",
        "SJ": _weighted(LIGHT, _j),
        "SK": _weighted(LIGHT, _k),
        "M": f"{_weighted((*LIGHT, *impurities), attrgetter('M'))} + w",
        "sg": f"M/{M_AIR}",
        "sum_Tc": f"{_weighted(pure, attrgetter('Tc'))} + {y}*{tc}",
        "sum_Pc": f"{_weighted(pure, attrgetter('Pc'))} + {y}*{pc}",
        "sum_j": f"{_weighted(pure, _j)} + {y}*{tc}/{pc}",
        "sum_k": f"{_weighted(pure, _k)} + {y}*{tc}/sqrt({pc})",
        "sum_root_j": f"{_weighted(pure, lambda c: _j(c) ** 0.5)} + {y}*sqrt({tc}/{pc})",
    }

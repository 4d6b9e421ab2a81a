"""The properties that follow from Z. Everything is computed in field units."""

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np

from zfit.errors import require_choice
from zfit.expressions.tape import Array
from zfit.gas.components import GAS_CONSTANT

PASCAL_PER_PSI = 6894.757293
G_CM3_PER_LB_FT3 = 0.01601846337

# Field unit, SI unit, and the factor from one to the other.
UNITS = {
    "cg": ("1/psi", "1/Pa", 1 / PASCAL_PER_PSI),
    "Bg": ("ft3/scf", "m3/sm3", 1.0),
    "density": ("lb/ft3", "kg/m3", 1000 * G_CM3_PER_LB_FT3),
    "viscosity": ("cP", "Pa s", 1e-3),
    "pseudo_pressure": ("psia2/cP", "Pa/s", PASCAL_PER_PSI**2 / 1e-3),
}
REDUCED = ("Cr", "CrTr", "cgP")
NAMES = (*REDUCED, *UNITS)

_PANELS = 24


def reduced_compressibility(ppr: Array, tpr: Array, cgp: Array) -> dict[str, Array]:
    """Trube's Cr, Mattar's Cr*Tr and Ghedan's cg*P. NaN where cg is not positive."""
    with np.errstate(all="ignore"):
        cgp = np.where(cgp > 0, cgp, np.nan)
        return {"Cr": cgp / ppr, "CrTr": cgp / ppr * tpr, "cgP": cgp}


def volume_factor(p: Array, t: Array, z: Array, standard: tuple[float, float]) -> Array:
    """Bg in reservoir volume per standard volume, with Z = 1 at standard conditions."""
    return np.asarray(standard[0] * z * t / (standard[1] * p))


def density(p: Array, t: Array, z: Array, molar_mass: Array | float) -> Array:
    """In lb/ft3."""
    return np.asarray(p * molar_mass / (z * GAS_CONSTANT * t))


@cache
def quadrature() -> tuple[Array, Array]:
    """The nodes and weights of composite Gauss-Legendre, from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(5)
    shares = (np.arange(_PANELS)[:, None] + (nodes + 1) / 2).ravel() / _PANELS
    return shares, np.tile(weights, _PANELS) / (2 * _PANELS)


def pseudo_pressure(p: Array, base: float, mu_z: Callable[[Array], Array]) -> Array:
    """The integral of 2p/(mu Z) from ``base`` to ``p``; node by node, as tables may be long."""
    total = np.zeros(len(p))
    for share, weight in zip(*quadrature(), strict=True):
        at = base + share * (p - base)
        total += weight * 2 * at / mu_z(at)
    return total * (p - base)


def unit_system(name: str) -> str:
    """``field`` or ``si``. ``metric`` is another name of the latter."""
    require_choice("unit system", name.lower(), ["field", "si", "metric"])
    return "field" if name.lower() == "field" else "si"


def in_units(values: Mapping[str, Array], system: str) -> dict[str, Array]:
    """Field values in the chosen system."""
    return {
        name: value * UNITS[name][2] if system == "si" and name in UNITS else value
        for name, value in values.items()
    }


def unit_of(name: str, system: str) -> str:
    """The unit of a property; empty if it has none."""
    field, si, _ = UNITS.get(name, ("", "", 1.0))
    return si if system == "si" else field

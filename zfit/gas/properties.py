"""The properties that follow from Z. Everything is computed in field units."""

from collections.abc import Callable
from functools import cache
from typing import Any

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
# The integrand of a pseudo-pressure is computed at no more points than this at once.
_MOST_AT_ONCE = 100_000
DEFAULT_VISCOSITY = "lge_lbc"


def positive(values: Any) -> Any:
    """NaN in place of any value that is not positive. It takes an array or a NumPy scalar."""
    if values.ndim:
        return np.where(values > 0, values, np.nan)
    return values if values > 0 else np.float64("nan")


def reduced_compressibility(ppr: Array, tpr: Array, z: Array, cgp: Array) -> dict[str, Array]:
    """Trube's Cr, Mattar's Cr*Tr and Ghedan's cg*P. NaN where Z or cg is not positive."""
    with np.errstate(all="ignore"):
        cgp = np.where(z > 0, positive(cgp), np.nan)
        return {"Cr": cgp / ppr, "CrTr": cgp / ppr * tpr, "cgP": cgp}


def density(p: Any, t: Any, z: Any, molar_mass: Any) -> Any:
    """In lb/ft3."""
    return p * molar_mass / (z * GAS_CONSTANT * t)


def volumetric_properties(
    p: Any, t: Any, molar_mass: Any, z: Any, cgp: Any, standard: tuple[float, float]
) -> dict[str, Any]:
    """cg, Bg and density, at one point or at arrays that broadcast. NaN where Z is not positive.

    ``standard`` is the pressure and temperature of Bg's standard volume, at which Z is taken as 1.
    """
    z = positive(z)
    standard_p, standard_t = standard
    return {
        # Adding 0*z carries its NaN over.
        "cg": positive(cgp) / p + 0 * z,
        "Bg": standard_p * z * t / (standard_t * p),
        "density": density(p, t, z, molar_mass),
    }


def pseudo_pressure(p: Array, z_mu_at: Callable[[Array], Array], base: float) -> Array:
    """The integral of 2p/(mu Z) from ``base`` to ``p``, by composite Gauss-Legendre quadrature.

    ``z_mu_at`` takes pressures of shape (nodes, *points), and gives Z times mu in that shape.
    """
    shares, weights = _quadrature()
    total = np.zeros(p.shape)
    at_once = max(_MOST_AT_ONCE // max(p.size, 1), 1)
    for first in range(0, len(shares), at_once):
        nodes = slice(first, first + at_once)
        pressures = base + np.multiply.outer(shares[nodes], p - base)
        total += np.tensordot(weights[nodes], 2 * pressures / z_mu_at(pressures), 1)
    return np.asarray(total * (p - base))


@cache
def _quadrature() -> tuple[Array, Array]:
    """The nodes and weights from 0 to 1: five in each panel."""
    nodes, weights = np.polynomial.legendre.leggauss(5)
    shares = (np.arange(_PANELS)[:, None] + (nodes + 1) / 2).ravel() / _PANELS
    return shares, np.tile(weights, _PANELS) / (2 * _PANELS)


def unit_system(name: str) -> str:
    """``field`` or ``si``. ``metric`` is another name of the latter."""
    require_choice("unit system", name.lower(), ["field", "si", "metric"])
    return "field" if name.lower() == "field" else "si"


def in_units(values: dict[str, Any], system: str) -> dict[str, Any]:
    """Field values in the chosen system."""
    if system == "field":
        return values
    return {name: x * UNITS[name][2] if name in UNITS else x for name, x in values.items()}


def unit_of(name: str, system: str) -> str:
    """The unit of a property; empty if it has none."""
    field, si, _ = UNITS.get(name, ("", "", 1.0))
    return si if system == "si" else field

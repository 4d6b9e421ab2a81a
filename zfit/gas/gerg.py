"""The GERG-2008 equation of state (Kunz and Wagner, 2012), through pyaga8."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from zfit.errors import InputError
from zfit.expressions.tape import Array
from zfit.gas.components import COMPONENTS
from zfit.gas.properties import PASCAL_PER_PSI
from zfit.templates.quantities import HEAVY

GERG_NAMES = {
    "C1": "methane",
    "C2": "ethane",
    "C3": "propane",
    "iC4": "isobutane",
    "nC4": "n_butane",
    "iC5": "isopentane",
    "nC5": "n_pentane",
    "C6": "hexane",
    "C7": "heptane",
    "C8": "octane",
    "C9": "nonane",
    "C10": "decane",
    "CO2": "carbon_dioxide",
    "H2S": "hydrogen_sulfide",
    "N2": "nitrogen",
    "H2O": "water",
    "H2": "hydrogen",
    "He": "helium",
    "O2": "oxygen",
    "Ar": "argon",
    "CO": "carbon_monoxide",
}
# Lowest and highest K, and highest MPa.
NORMAL, EXTENDED = (90, 450, 35), (60, 700, 70)
# A second root is sought up to so many times the mole-weighted critical temperature.
_MAY_CONDENSE = 1.1
# In critical densities: where a liquid is sought, and the least that it has. Between the two
# phases the equation has loops, whose roots are no fluid at all.
_LIQUID_START, _LEAST_LIQUID = 2.8, 1.3
# A vapour whose Gibbs energy is so many RT below the liquid's is well clear of condensing.
_CLEAR_VAPOUR = 0.15
# In kJ/(kmol K), and the usual Z of a critical point.
_R, _CRITICAL_Z = 8.314, 0.28
# No vapour below its critical temperature has a lower Z.
_LIQUID_Z, _PURE = 0.3, 0.999


def has_pyaga8() -> bool:
    """It comes with zfit only on the machines that it has wheels for."""
    try:
        require_pyaga8()
    except InputError:
        return False
    return True


def require_pyaga8() -> Any:
    """The package that computes the equation."""
    try:
        import pyaga8
    except ImportError as error:
        raise InputError(
            "GERG-2008 needs the package pyaga8, which has no ready-made build for some machines, "
            "such as Intel Macs and Windows on ARM. Use general, which was trained on GERG-2008; "
            "or install Rust, and then run: pip install pyaga8"
        ) from error
    return pyaga8


def within(limits: tuple[int, int, int], p_mpa: Array, t_kelvin: Array) -> Array:
    """Which states are inside one of the equation's ranges."""
    return np.asarray((t_kelvin >= limits[0]) & (t_kelvin <= limits[1]) & (p_mpa <= limits[2]))


def as_paraffins(gas: Mapping[str, float]) -> dict[str, float]:
    """The mole fractions, with C7+ shared between the normal paraffins nearest in molar mass.

    The equation ends at decane, so a heavier C7+ counts as decane.
    """
    values = {name: gas.get(name, 0.0) for name in GERG_NAMES}
    if plus := gas.get("C7plus", 0.0):
        masses = [COMPONENTS[name].M for name in HEAVY]
        for name, alone in zip(HEAVY, np.eye(len(HEAVY)), strict=True):
            values[name] += plus * float(np.interp(gas["M_C7plus"], masses, alone))
    return values


def gerg_z(fractions: Mapping[str, float], p_mpa: Array, t_kelvin: Array) -> Array:
    """Z of one gas at each state, as a single phase. NaN where that phase is in doubt."""
    z, _, is_doubtful = gerg_states(fractions, p_mpa, t_kelvin)
    return np.where(is_doubtful, np.nan, z)


def vapour_z(fractions: Mapping[str, float], p_mpa: Array, t_kelvin: Array) -> Array:
    """Z of the root nearest an ideal gas's, stable or not, which is the one a correlation has."""
    equation = _equation_of(fractions)
    roots = [_root_from(0.0, equation, *state) for state in zip(p_mpa, t_kelvin, strict=True)]
    return np.array([root.z if root else np.nan for root in roots])


def _equation_of(fractions: Mapping[str, float]) -> Any:
    pyaga8 = require_pyaga8()
    composition, equation = pyaga8.Composition(), pyaga8.Gerg2008()
    for name, share in fractions.items():
        setattr(composition, GERG_NAMES[name], share)
    equation.set_composition(composition)
    return equation


def gerg_states(fractions: Mapping[str, float], p_mpa: Array, t_kelvin: Array) -> Array:
    """Three rows: Z, cg*P, and 1 where the phase may be the wrong one.

    Where a vapour and a liquid both solve the equation, the one of lower Gibbs energy is taken.
    A mixture may split into both there, and wherever it is liquid-like, which is not computed.
    """
    equation = _equation_of(fractions)
    critical, critical_density = _critical_point(fractions)
    is_mixture = max(fractions.values()) < _PURE

    states = np.full((len(p_mpa), 3), (np.nan, np.nan, 0.0))
    for state, p, t in zip(states, p_mpa, t_kelvin, strict=True):
        if not (p > 0 and t > 0):
            state[:2] = 1.0 if p == 0 and t > 0 else np.nan
            continue
        vapour, liquid = _phases(equation, p, t, critical, critical_density)
        if vapour and liquid and vapour.density < _LEAST_LIQUID * critical_density:
            stable = min(vapour, liquid)
            margin = (liquid.gibbs_energy - vapour.gibbs_energy) / (_R * t)
            state[:] = stable.z, stable.cgp, is_mixture or margin < _CLEAR_VAPOUR
        elif only := liquid or vapour:
            state[:] = only.z, only.cgp, is_mixture and t < critical and only.z < _LIQUID_Z
    return states.T


def _critical_point(fractions: Mapping[str, float]) -> tuple[float, float]:
    """Roughly: the temperature in K and the density in mol/l, weighted by moles."""
    kelvin, litres = 0.0, 0.0
    for name, share in fractions.items():
        t, p_kpa = COMPONENTS[name].Tc / 1.8, COMPONENTS[name].Pc * PASCAL_PER_PSI / 1000
        kelvin += share * t
        litres += share * _CRITICAL_Z * _R * t / p_kpa
    return kelvin, 1 / litres


class _Root(NamedTuple):
    gibbs_energy: float
    density: float
    z: float
    cgp: float


def _phases(
    equation: Any, p_mpa: float, t_kelvin: float, critical: float, critical_density: float
) -> tuple[_Root | None, _Root | None]:
    """The vapour and the liquid that solve the equation at one state, if they do."""
    vapour = _root_from(0.0, equation, p_mpa, t_kelvin)
    if vapour and t_kelvin >= _MAY_CONDENSE * critical:
        return vapour, None
    liquid = _root_from(_LIQUID_START * critical_density, equation, p_mpa, t_kelvin)
    if liquid and liquid.density < _LEAST_LIQUID * critical_density:
        return vapour or liquid, None
    return vapour, liquid


def _root_from(density: float, equation: Any, p_mpa: float, t_kelvin: float) -> _Root | None:
    # pyaga8 takes a negative density for a first guess.
    equation.pressure, equation.temperature, equation.d = 1000 * p_mpa, t_kelvin, -density
    try:
        # Mode 1 also refuses a state that is mechanically or thermally unstable.
        equation.calc_density(1)
    except (RuntimeError, ValueError):
        return None
    equation.calc_properties()
    if not equation.dp_dd > 0:
        return None
    cgp = 1000 * p_mpa / (equation.d * equation.dp_dd)
    return _Root(equation.g, equation.d, equation.z, cgp)

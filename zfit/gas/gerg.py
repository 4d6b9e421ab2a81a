"""The GERG-2008 equation of state (Kunz and Wagner, 2012), through pyaga8."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from zfit.expressions.tape import Array
from zfit.gas.components import COMPONENTS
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
    """Z of one gas at each state, as a single phase. NaN where no density is stable."""
    return np.asarray(gerg_states(fractions, p_mpa, t_kelvin)[0])


def gerg_states(fractions: Mapping[str, float], p_mpa: Array, t_kelvin: Array) -> Array:
    """Two rows: Z, and cg*P."""
    import pyaga8

    composition, equation = pyaga8.Composition(), pyaga8.Gerg2008()
    for name, share in fractions.items():
        setattr(composition, GERG_NAMES[name], share)
    equation.set_composition(composition)
    values = [_state(equation, *state) for state in zip(p_mpa, t_kelvin, strict=True)]
    return np.array(values).reshape(-1, 2).T


def _state(equation: Any, p_mpa: float, t_kelvin: float) -> tuple[float, float]:
    if not (p_mpa > 0 and t_kelvin > 0):
        return (1.0, 1.0) if p_mpa == 0 and t_kelvin > 0 else (np.nan, np.nan)
    equation.pressure, equation.temperature, equation.d = 1000 * p_mpa, t_kelvin, 0.0
    try:
        # Mode 1 also refuses a state that is mechanically or thermally unstable.
        equation.calc_density(1)
    except (RuntimeError, ValueError):
        return np.nan, np.nan
    equation.calc_properties()
    if not equation.dp_dd > 0:
        return np.nan, np.nan
    return equation.z, 1000 * p_mpa / (equation.d * equation.dp_dd)

"""Z computed from the GERG-2008 equation of state, through pyaga8."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from zfit.errors import FitError, InputError, ZfitWarning, counted, listing, require_choice
from zfit.expressions.tape import Array
from zfit.gas.analysis import normalise

if TYPE_CHECKING:
    import pandas as pd

ORIGIN = "computed from GERG-2008"
PHASE_NOTICE = (
    "Two phases are not checked for: every state is computed as one phase, even below the dew "
    "point. Keep the window above the cricondentherm of the gas."
)
_NAMES = {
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
# Lowest and highest K, and highest MPa, from Kunz and Wagner (2012).
_NORMAL, _EXTENDED = (90, 450, 35), (60, 700, 70)
_MOST_STATES = 1_000_000


@dataclass(frozen=True)
class ReferenceTable:
    """Columns by header, and what to know about them."""

    columns: Mapping[str, Array]
    warnings: tuple[str, ...]


def reference(
    gas: Mapping[str, float], p_mpa: Sequence[float] | Array, t_kelvin: Sequence[float] | Array
) -> pd.DataFrame:
    """Compute Z from GERG-2008, to fit in place of lab data. Two phases are not checked for.

    Parameters
    ----------
    gas
        Mole fractions by component: ``{"C1": 0.8, "H2": 0.2}``.
    p_mpa
        Absolute pressures, in MPa.
    t_kelvin
        Temperatures, in K.

    Returns
    -------
    DataFrame
        Every pressure at every temperature, with the gas and ``Z``, ready for ``fit``.

    Examples
    --------
    >>> zfit.reference({"C1": 1}, [10], [300]).Z.round(4).tolist()
    [0.8556]
    """
    import pandas as pd

    table = reference_table(gas, p_mpa, t_kelvin)
    if table.warnings:
        warnings.warn(" ".join(table.warnings), ZfitWarning, stacklevel=2)
    return pd.DataFrame(table.columns)


def reference_table(gas: Mapping[str, float], p_mpa: Any, t_kelvin: Any) -> ReferenceTable:
    """States that fail or lie outside the equation's range are left out, and reported."""
    fractions, remarks = _fractions(gas)
    if np.size(p_mpa) * np.size(t_kelvin) > _MOST_STATES:
        raise InputError(f"That is more than {_MOST_STATES:,} states. Ask for fewer.")
    p, t = (
        axis.ravel() for axis in np.meshgrid(np.asarray(p_mpa, float), np.asarray(t_kelvin, float))
    )
    if not (len(p) and (p > 0).all() and (t > 0).all()):
        raise InputError("Pressures and temperatures must be absolute and positive. Correct them.")
    normal, extended = (
        (t >= low) & (t <= high) & (p <= top) for low, high, top in (_NORMAL, _EXTENDED)
    )
    equation = _equation(fractions)
    z = np.array(
        [_z(equation, *state) if ok else np.nan for *state, ok in zip(p, t, extended, strict=True)]
    )
    solved = ~np.isnan(z)
    for rows, what in (
        (~extended, "outside the range of GERG-2008 (60 to 700 K, up to 70 MPa), left out"),
        (extended & ~solved, "without a stable density, left out"),
        (solved & ~normal, "in the less accurate extended range (above 450 K or 35 MPa)"),
    ):
        if rows.any():
            states = [f"{a:.4g} MPa at {b:.5g} K" for a, b in zip(p[rows], t[rows], strict=True)]
            remarks.append(f"{counted(len(states), 'state')} {what}: {listing(states, 3)}.")
    if not solved.any():
        raise (FitError if extended.any() else InputError)(" ".join([*remarks, "Move the window."]))
    size = int(solved.sum())
    columns = {"P (MPa)": p[solved], "T (K)": t[solved]}
    columns |= {f"{name} (fraction)": np.full(size, share) for name, share in fractions.items()}
    return ReferenceTable(
        {**columns, "Z": z[solved], "origin": np.full(size, ORIGIN)}, tuple(remarks)
    )


def _fractions(gas: Mapping[str, float]) -> tuple[dict[str, float], list[str]]:
    by_case = {name.lower(): name for name in _NAMES} | {
        long: name for name, long in _NAMES.items()
    }
    analysis = {"C1": np.zeros(1)}
    for given, share in gas.items():
        name = by_case.get(given.lower(), given)
        require_choice("component of GERG-2008", name, _NAMES)
        if not 0 <= share <= 1:
            raise InputError(f"{name} = {share:g} is not a mole fraction. Give 0 to 1.")
        analysis[name] = np.array([float(share)])
    normalised, remarks = normalise(analysis, lambda _: "The gas")
    return {name: round(float(normalised[name][0]), 12) for name in analysis}, remarks


def _equation(fractions: Mapping[str, float]) -> Any:
    try:
        import pyaga8
    except ImportError:
        raise InputError("GERG-2008 needs the pyaga8 package. Run: pip install pyaga8") from None
    composition, equation = pyaga8.Composition(), pyaga8.Gerg2008()
    for name, share in fractions.items():
        setattr(composition, _NAMES[name], share)
    equation.set_composition(composition)
    return equation


def _z(equation: Any, p_mpa: float, t_kelvin: float) -> float:
    equation.pressure, equation.temperature, equation.d = 1000 * p_mpa, t_kelvin, 0.0
    try:
        # Mode 1 also refuses a state that is mechanically or thermally unstable.
        equation.calc_density(1)
    except (RuntimeError, ValueError):
        return np.nan
    equation.calc_properties()
    return float(equation.z) if equation.dp_dd > 0 else np.nan

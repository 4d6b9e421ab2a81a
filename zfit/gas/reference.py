"""A table of Z computed from GERG-2008, to fit in place of lab data."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from zfit.errors import FitError, InputError, ZfitWarning, counted, listing, require_choice
from zfit.expressions.tape import Array
from zfit.gas.analysis import normalise
from zfit.gas.gerg import EXTENDED, GERG_NAMES, NORMAL, gerg_z, within

if TYPE_CHECKING:
    import pandas as pd

ORIGIN = "computed from GERG-2008"
PHASE_NOTICE = (
    "Two phases are not checked for: every state is computed as one phase, even below the dew "
    "point. Keep the window above the cricondentherm of the gas."
)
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
    normal, extended = within(NORMAL, p, t), within(EXTENDED, p, t)
    z = np.full(len(p), np.nan)
    z[extended] = gerg_z(fractions, p[extended], t[extended])
    solved = ~np.isnan(z)
    for rows, what in (
        (~extended, "outside the range of GERG-2008 (60 to 700 K, up to 70 MPa), left out"),
        (extended & ~solved, "without one sure phase, left out"),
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
    by_case = {name.lower(): name for name in GERG_NAMES} | {
        long: name for name, long in GERG_NAMES.items()
    }
    analysis = {"C1": np.zeros(1)}
    for given, share in gas.items():
        name = by_case.get(given.lower(), given)
        require_choice("component of GERG-2008", name, GERG_NAMES)
        if not 0 <= share <= 1:
            raise InputError(f"{name} = {share:g} is not a mole fraction. Give 0 to 1.")
        analysis[name] = np.array([float(share)])
    normalised, remarks = normalise(analysis, lambda _: "The gas")
    return {name: round(float(normalised[name][0]), 12) for name in analysis}, remarks

"""A model bound to one gas: Z and the properties from pressure and temperature, without a table."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from zfit.errors import InputError, ZfitWarning, require_choice
from zfit.files import Source
from zfit.gas import properties as gas
from zfit.model.evaluation import standard_conditions, viscosity_model
from zfit.model.model import Model
from zfit.reading.read import one_point
from zfit.reading.vocabulary.units import AMBIGUOUS, UNITS, known_unit


class Properties(NamedTuple):
    """Z, cg, Bg, density and viscosity: floats, or arrays of one shape."""

    z: Any
    cg: Any
    bg: Any
    density: Any
    viscosity: Any


def to_standard(unit: str, kind: str) -> tuple[float, float]:
    """The factor and offset that lead from a unit to psia or degR."""
    name = known_unit(unit) or unit
    if name in AMBIGUOUS:
        raise InputError(f"{name} may be absolute or gauge. Give {' or '.join(AMBIGUOUS[name])}.")
    require_choice(f"{kind} unit", name, UNITS[kind])
    return UNITS[kind][name]


@dataclass(frozen=True, repr=False)
class Gas:
    """One gas under one model; see ``Model.for_gas``.

    ``tpc`` is in degR and ``ppc`` in psia. Each method takes numbers, or arrays that broadcast.
    """

    tpc: float
    ppc: float
    molar_mass: float
    _model: Model
    _group: str | None
    _viscosity: Model
    _p_unit: tuple[float, float]
    _t_unit: tuple[float, float]
    _system: str
    _standard: tuple[float, float]

    def __repr__(self) -> str:
        return f"<Gas under {self._model.name}: Tpc {self.tpc:.5g} degR, Ppc {self.ppc:.5g} psia>"

    def z(self, p: ArrayLike, t: ArrayLike) -> Any:
        """Z. Points outside the model's range are computed, with one warning."""
        psia, rankine = self._absolute(p, t)
        return self._model.at_own_inputs(self._reduced(psia, rankine), self._group)

    def properties(self, p: ArrayLike, t: ArrayLike) -> Properties:
        """Z and what follows from it. cg is NaN where it would not be positive."""
        psia, rankine = self._absolute(p, t)
        reduced = self._reduced(psia, rankine)
        z, slope = self._model.at_own_inputs(reduced, self._group, "Ppr")
        with np.errstate(all="ignore"):
            sound, cgp = _positive(z), _positive(1 - reduced["Ppr"] / z * slope)
            density = gas.density(psia, rankine, sound, self.molar_mass)[()]
            found = {
                "cg": cgp / psia + 0 * sound,
                "Bg": gas.volume_factor(psia, rankine, sound, self._standard)[()],
                "density": density,
                "viscosity": self._viscosity.at_own_inputs(self._viscous(rankine, density)),
            }
        return Properties(z, *gas.in_units(found, self._system).values())

    def pseudo_pressure(self, p: ArrayLike, t: ArrayLike) -> Any:
        """The integral of 2p/(mu Z), from the standard pressure."""
        self.z(p, t)
        psia, rankine = (np.asarray(x)[..., None] for x in self._absolute(p, t))
        (shares, weights), base = gas.quadrature(), self._standard[0]
        at = base + shares * (psia - base)
        # The integral always passes through low pressures, which few ranges include.
        with warnings.catch_warnings(action="ignore", category=ZfitWarning):
            z = _positive(self._model.at_own_inputs(self._reduced(at, rankine), self._group))
            density = gas.density(at, rankine, z, self.molar_mass)
            mu = self._viscosity.at_own_inputs(self._viscous(rankine, density))
        found = np.asarray(((psia - base) * 2 * at / (mu * z)) @ weights)
        return gas.in_units({"pseudo_pressure": found}, self._system)["pseudo_pressure"][()]

    def _absolute(self, p: Any, t: Any) -> tuple[Any, Any]:
        try:
            p = p if type(p) in (float, int) else np.asarray(p, float)[()]
            t = t if type(t) in (float, int) else np.asarray(t, float)[()]
        except (TypeError, ValueError) as error:
            raise InputError(f"Give pressures and temperatures as numbers: {error}") from None
        return p * self._p_unit[0] + self._p_unit[1], t * self._t_unit[0] + self._t_unit[1]

    def _reduced(self, psia: Any, rankine: Any) -> dict[str, Any]:
        return {"Ppr": psia / self.ppc, "Tpr": rankine / self.tpc}

    def _viscous(self, rankine: Any, density: Any) -> dict[str, Any]:
        return {"T": rankine, "M": self.molar_mass, "rho": gas.G_CM3_PER_LB_FT3 * density}


def _positive(values: Any) -> Any:
    if values.ndim:
        return np.where(values > 0, values, np.nan)
    return values if values > 0 else np.float64("nan")


def criticals_of(
    model: Model, analysis: Mapping[str, float | str], rule: str | None, group: str | None
) -> list[float]:
    """Tpc, Ppc and M. What is doubtful about the gas is said here, once."""
    if not model.form.is_z:
        raise InputError(f"{model.name} does not give Z from Ppr and Tpr. Use predict().")
    label = {str(model.form.spec.group_column): group} if group else {}
    data = one_point({**analysis, **label, "P": "1000 psia", "T": "600 degR"})
    data.require_known(model.own_names)
    points = model.bind(data, rule, need_mass=True)
    known = points.with_gas()
    of_gas = model.broken_limits(known)
    for name in model.broken_limits({key: known[key] for key in model.form.inputs}):
        del of_gas[name]
    remarks = list(points.warnings)
    if broken := [limit for limit, rows in of_gas.items() if rows.any()]:
        remarks.append(f"The gas is outside the range of {model.name} ({', '.join(broken)}).")
    if remarks:
        warnings.warn(" ".join(remarks), ZfitWarning, stacklevel=3)
    return [float(known.get(key, [np.nan])[0]) for key in ("Tpc", "Ppc", "M")]


def bound_gas(
    model: Model,
    criticals: Sequence[float],
    group: str | None,
    p_unit: str,
    t_unit: str,
    units: str,
    viscosity: Model | Source,
    standard: tuple[str, str],
) -> Gas:
    """From Tpc, Ppc and M, and the options of ``Model.for_gas``."""
    tpc, ppc, mass = criticals
    if not tpc * ppc > 0:
        raise InputError(f"The rule of {model.name} cannot take this gas. Use another model.")
    return Gas(
        tpc,
        ppc,
        mass,
        model,
        group,
        viscosity_model(viscosity),
        to_standard(p_unit, "pressure"),
        to_standard(t_unit, "temperature"),
        gas.unit_system(units),
        standard_conditions(*standard),
    )

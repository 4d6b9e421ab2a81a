"""A model bound to one gas: Z and the properties from pressure and temperature, without a table."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from zfit.errors import InputError, ZfitWarning, require_choice
from zfit.expressions.tape import Array
from zfit.gas import properties as gas
from zfit.model.correlation import Correlation
from zfit.model.file import StageSpec
from zfit.model.gas_path import OF_GAS, along, essentials
from zfit.model.interface import column_names
from zfit.model.property_settings import PropertySettings
from zfit.model.viscosity import sour_gas_warning, viscosity_inputs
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
    For the match of a depletion these are the first stage's, and each method follows the stages.
    """

    tpc: float
    ppc: float
    molar_mass: float
    _model: Correlation
    _group: str | None
    _p_unit: tuple[float, float]
    _t_unit: tuple[float, float]
    _settings: PropertySettings
    _gas: Mapping[str, float]
    _stages: Sequence[StageSpec]

    def __repr__(self) -> str:
        return f"<Gas under {self._model.name}: Tpc {self.tpc:.5g} degR, Ppc {self.ppc:.5g} psia>"

    def z(self, p: ArrayLike, t: ArrayLike) -> Any:
        """Z. Points outside the model's range are computed, with one warning."""
        psia, rankine = self._absolute(p, t)
        return self._model.at_own_inputs(_reduced(psia, rankine, self._at(psia)), self._group)

    def properties(self, p: ArrayLike, t: ArrayLike) -> Properties:
        """Z and what follows from it. cg is NaN where it would not be positive."""
        z, values = self._in_field_units(*self._absolute(p, t))
        return Properties(z, *gas.in_units(values, self._settings.system).values())

    def pseudo_pressure(self, p: ArrayLike, t: ArrayLike) -> Any:
        """The integral of 2p/(mu Z), from the standard pressure."""
        # Only the points themselves are warned of: few ranges reach down to the standard pressure.
        self.z(p, t)
        psia, rankine = np.broadcast_arrays(*self._absolute(p, t))

        def z_mu_at(pressures: Array) -> Any:
            z, values = self._in_field_units(pressures, rankine)
            return z * values["viscosity"]

        base, _ = self._settings.standard
        with warnings.catch_warnings(action="ignore", category=ZfitWarning):
            value = gas.pseudo_pressure(psia, z_mu_at, base)
        converted = gas.in_units({"pseudo_pressure": value}, self._settings.system)
        return converted["pseudo_pressure"][()]

    def _in_field_units(self, psia: Any, rankine: Any) -> tuple[Any, dict[str, Any]]:
        """Z; and cg, Bg, density and viscosity."""
        here, settings = self._at(psia), self._settings
        reduced = _reduced(psia, rankine, here)
        z, slope = self._model.at_own_inputs(reduced, self._group, "Ppr", stacklevel=4)
        with np.errstate(all="ignore"):
            cgp = 1 - reduced["Ppr"] / z * slope
            values = gas.volumetric_properties(psia, rankine, here["M"], z, cgp, settings.standard)
            inputs = viscosity_inputs(settings.viscosity, rankine, here, values["density"])
            values["viscosity"] = settings.viscosity.at_own_inputs(inputs, stacklevel=4)
        return z, values

    def _at(self, psia: Any) -> Mapping[str, Any]:
        return along(self._stages, psia) if self._stages else self._gas

    def _absolute(self, p: Any, t: Any) -> tuple[Any, Any]:
        """In psia and degR. Plain numbers stay plain, which is several times faster."""
        try:
            p = p if type(p) in (float, int) else np.asarray(p, float)[()]
            t = t if type(t) in (float, int) else np.asarray(t, float)[()]
        except (TypeError, ValueError) as error:
            raise InputError(f"Give pressures and temperatures as numbers: {error}") from None
        return p * self._p_unit[0] + self._p_unit[1], t * self._t_unit[0] + self._t_unit[1]


def _reduced(psia: Any, rankine: Any, criticals: Mapping[str, Any]) -> dict[str, Any]:
    return {"Ppr": psia / criticals["Ppc"], "Tpr": rankine / criticals["Tpc"]}


def criticals_of(
    model: Correlation, analysis: Mapping[str, float | str], rule: str | None, group: str | None
) -> dict[str, float]:
    """Tpc, Ppc, M and the impurities. What is doubtful about the gas is said here, once."""
    if not model.form.is_z:
        raise InputError(f"{model.name} does not give Z from Ppr and Tpr alone. Use evaluate().")
    # Any state will do, since only the gas is kept.
    row = {**analysis, "P": "1000 psia", "T": "600 degR"}
    if group:
        row[str(model.group_column)] = group
    data = one_point(row)
    data.require_known(column_names(model))
    points = model.bind(data, rule, need_mass=True)
    columns = points.with_gas()

    remarks = list(points.warnings)
    breaches = model.domain.gas_breaches(columns)
    broken = [str(limit) for limit, rows in breaches.items() if rows.any() and not limit.step]
    if broken:
        remarks.append(f"The gas is outside the range of {model.name} ({', '.join(broken)}).")
    if remarks:
        warnings.warn(" ".join(remarks), ZfitWarning, stacklevel=3)
    return {name: float(columns[name][0]) for name in OF_GAS if name in columns}


def bound_gas(
    model: Correlation,
    criticals: Mapping[str, float],
    group: str | None,
    p_unit: str,
    t_unit: str,
    settings: PropertySettings,
    stages: Sequence[StageSpec] = (),
) -> Gas:
    """From Tpc, Ppc, M and the impurities, and the options of ``Model.for_gas``."""
    known = essentials(criticals)
    if not known["Tpc"] * known["Ppc"] > 0:
        raise InputError(f"The rule of {model.name} cannot take this gas. Use another model.")
    doubt = sour_gas_warning(settings.viscosity, known)
    if doubt:
        warnings.warn(doubt, ZfitWarning, stacklevel=3)
    units = to_standard(p_unit, "pressure"), to_standard(t_unit, "temperature")
    return Gas(
        known["Tpc"], known["Ppc"], known["M"], model, group, *units, settings, known, stages
    )

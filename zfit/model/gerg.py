"""GERG-2008 as something to evaluate and compare."""

from dataclasses import replace

import numpy as np

from zfit.errors import InputError, Option, needless
from zfit.expressions.tape import Array, rows_by_code
from zfit.gas.analysis import lacks_plus_property
from zfit.gas.components import COMPONENTS
from zfit.gas.gerg import EXTENDED, as_paraffins, gerg_states, require_pyaga8
from zfit.gas.properties import PASCAL_PER_PSI
from zfit.model.binding import bind_gas
from zfit.model.domain import Domain
from zfit.model.interface import AnyModel, Check
from zfit.model.limits import Limit
from zfit.model.points import Points
from zfit.reading.data import Data
from zfit.templates.intervals import Interval

_RANGE = "60 to 700 K, up to 70 MPa, C7+ no heavier than decane"
_WRONG_PHASE = (
    "where the phase may be wrong. Liquid can form there: Z is that of the most stable single phase"
)
_LEAST_KELVIN, _MOST_KELVIN, _MOST_MPA = EXTENDED
_DOMAIN = Domain(
    state={
        "P": Interval(0, _MOST_MPA * 1e6 / PASCAL_PER_PSI),
        "T": Interval(1.8 * _LEAST_KELVIN, 1.8 * _MOST_KELVIN),
    },
    gas={"M_C7plus": Interval(high=COMPONENTS["C10"].M)},
)


class Gerg2008(AnyModel):
    """The reference equation of state for natural gas. It needs P, T and a full composition."""

    name = "gerg2008"

    def __repr__(self) -> str:
        return f"<GERG-2008: {_RANGE}>"

    def bind(self, data: Data, rule: str | None = None, need_mass: bool = False) -> Points:
        require_pyaga8()
        if rule:
            raise needless("gerg2008 has no pseudo-critical rule.", "rule")
        if not data.has("C1"):
            raise InputError(
                "GERG-2008 needs P, T and a full composition, with C1. For a gravity, use general."
            )
        points = bind_gas(data)
        if not np.any(points.analysis.get("C7plus", 0.0) > 0):
            return points
        lacking = lacks_plus_property(points.analysis, "M_C7plus")[points.gas]
        if lacking.any():
            raise InputError(
                f"{data.where(lacking)}: gerg2008 needs M_C7plus for the C7+ fraction.",
                "Add that column, or give {}.",
                Option("constants", {"M_C7plus": "VALUE"}),
            )
        remark = "GERG-2008 takes C7+ as the normal paraffins of its molar mass, decane at most."
        return replace(points, warnings=(*points.warnings, remark))

    def output_at(self, points: Points) -> Array:
        return np.asarray(_states(points)[0])

    def cgp_at(self, points: Points) -> Array:
        return np.asarray(_states(points)[1])

    def check(self, points: Points, output: Array) -> Check:
        columns = points.with_gas()
        has_plus = columns.get("C7plus", np.zeros(len(points))) > 0
        columns["M_C7plus"] = np.where(has_plus, columns.get("M_C7plus", 0.0), 0.0)
        wrong_phase = _states(points)[2] == 1
        breaches: dict[Limit | str, Array] = {"the phase is in doubt": wrong_phase}
        breaches.update(_DOMAIN.breaches(columns).items())
        doubts = {
            f"outside the range of GERG-2008 ({_RANGE})": ~_DOMAIN.covers(columns),
            _WRONG_PHASE: wrong_phase,
            "without a stable density": np.isnan(output),
        }
        return Check(~np.isnan(columns["P"] + columns["T"] + columns["C1"]), breaches, doubts)


def _states(points: Points) -> Array:
    """Z, cg*P and whether the phase is in doubt: shape (3, points)."""
    states = np.full((3, len(points)), np.nan)
    if not points.has_composition:
        return states
    # Rounded, so that a state that was given in these units gets its very numbers back.
    p_mpa = (points.columns["P"] * PASCAL_PER_PSI / 1e6).round(10)
    t_kelvin = (points.columns["T"] / 1.8).round(10)
    for index, rows in enumerate(rows_by_code(points.gas)):
        if len(rows) and not np.isnan(points.analysis["C1"][index]):
            gas = {name: float(column[index]) for name, column in points.analysis.items()}
            states[:, rows] = gerg_states(as_paraffins(gas), p_mpa[rows], t_kelvin[rows])
    return states

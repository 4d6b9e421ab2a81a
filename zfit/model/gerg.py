"""GERG-2008 as something to evaluate and compare."""

from dataclasses import replace

import numpy as np

from zfit.errors import InputError, Option, needless
from zfit.expressions.tape import Array, Columns, rows_by_code
from zfit.gas.components import COMPONENTS
from zfit.gas.gerg import EXTENDED, as_paraffins, gerg_states, within
from zfit.gas.properties import PASCAL_PER_PSI
from zfit.model.binding import bind_gas
from zfit.model.evaluable import Evaluable, count_points
from zfit.model.points import Points
from zfit.reading.data import Data

_DECANE = COMPONENTS["C10"].M


class Gerg2008(Evaluable):
    """The reference equation of state for natural gas. It needs P, T and a full composition."""

    name, prediction_interval = "gerg2008", None
    output, gives_z = "Z", True
    RANGE = "60 to 700 K, up to 70 MPa, C7+ no heavier than decane"

    def __repr__(self) -> str:
        return f"<GERG-2008: {self.RANGE}>"

    def bind(self, data: Data, rule: str | None = None, need_mass: bool = False) -> Points:
        if rule:
            raise needless("gerg2008 has no pseudo-critical rule.", "rule")
        if not all(table.has("C1") for table in data.tables):
            raise InputError(
                "gerg2008 needs P, T and a full composition, with C1. For a gravity, use general."
            )
        points = bind_gas(data)
        gas = points.with_gas()
        if not (plus := np.asarray(gas.get("C7plus", 0.0)) > 0).any():
            return points
        if (wrong := plus & ~(gas.get("M_C7plus", np.zeros(1)) > 0)).any():
            raise InputError(
                f"{data.where(wrong)}: gerg2008 needs M_C7plus for the C7+ fraction.",
                "Add that column, or give {}.",
                Option("constants", {"M_C7plus": "VALUE"}),
            )
        remark = "gerg2008 takes C7+ as the normal paraffins of its molar mass, decane at most."
        return replace(points, warnings=(*points.warnings, remark))

    def lacks_input(self, points: Points) -> Array:
        gas = points.with_gas()
        return np.asarray(np.isnan(gas["P"] + gas["T"] + gas["C1"]))

    def output_at(self, points: Points) -> Array:
        return np.asarray(_states(points)[0])

    predict = output_at

    def cgp_at(self, points: Points) -> Array:
        return np.asarray(_states(points)[1])

    def covers(self, columns: Columns) -> Array:
        heavy = (columns.get("C7plus", 0.0) > 0) & (columns.get("M_C7plus", 0.0) > _DECANE)
        return np.asarray(within(EXTENDED, *_metric(columns)) & ~np.asarray(heavy))

    def doubts(self, columns: Columns, output: Array) -> str:
        given = ~np.isnan(columns["P"] + columns["T"] + columns["C1"])
        faults = {
            f"outside the range of gerg2008 ({self.RANGE})": ~self.covers(columns),
            "without a stable density": np.isnan(output),
        }
        return count_points({what: rows & given for what, rows in faults.items()})


def _metric(columns: Columns) -> tuple[Array, Array]:
    """MPa and K, rounded so that a limit given in those units is still met."""
    return (columns["P"] * PASCAL_PER_PSI / 1e6).round(10), (columns["T"] / 1.8).round(10)


def _states(points: Points) -> Array:
    (p, t), found = _metric(points.columns), np.full((2, len(points)), np.nan)
    if "C1" not in points.analysis:
        return found
    for index, rows in enumerate(rows_by_code(points.gas)):
        if len(rows) and not np.isnan(points.analysis["C1"][index]):
            gas = {name: float(column[index]) for name, column in points.analysis.items()}
            found[:, rows] = gerg_states(as_paraffins(gas), p[rows], t[rows])
    return found

"""What a chart of one matched well shows, as numbers in the units of the data."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from zfit.export.description import in_words, user_units
from zfit.expressions.tape import Array
from zfit.model.binding import read_output
from zfit.model.file import SampleSpec
from zfit.model.gas_path import gas_at
from zfit.model.interface import AnyModel, base_of
from zfit.model.points import Points
from zfit.observations.samples import find_isotherms
from zfit.reading.read import read_data
from zfit.reading.vocabulary.units import convert
from zfit.templates.intervals import span_of
from zfit.workflows.results import Matching

_MOST_ISOTHERMS = 8


class Lab(NamedTuple):
    """Measured points, with the ``member`` that each belongs to, and which the match used."""

    points: Points
    used: Array

    def of_member(self, member: int) -> "Lab | None":
        """One sample's, if it has any."""
        rows = self.points.member == member
        return Lab(self.points.take(rows), self.used[rows]) if rows.any() else None


class Curve(NamedTuple):
    """One isotherm: the match with its interval, and the start. ``measured`` is NaN elsewhere."""

    temperature: str
    pressure: Array
    z: Array
    measured: Array
    band: tuple[Array, Array] | None
    start: Array


class Dots(NamedTuple):
    """Lab points."""

    pressure: Array
    z: Array


class Panel(NamedTuple):
    """A sample's curves and points. ``along`` names the axis of pressure."""

    name: str
    along: str
    start_name: str
    curves: list[Curve]
    used: Dots
    left_out: Dots


@dataclass(frozen=True)
class _Well:
    """A model of one sample, and the units that it is drawn in."""

    model: AnyModel
    sample: SampleSpec
    units: dict[str, str]

    @property
    def axes(self) -> tuple[str, str]:
        return ("P", "T") if "P" in self.sample.range else ("Ppr", "Tpr")

    def shown(self, points: Points) -> Array:
        if self.axes[0] == "Ppr":
            return points.columns["Ppr"]
        return np.asarray(convert(points.columns["P"], "psia", self.units["P"]))

    def isotherm(self, level: float) -> Points:
        """From zero pressure to a little past the highest that was measured."""
        span = self.sample.range[self.axes[0]]
        p = np.union1d(np.linspace(0, 1.1 * span.high, 90), [span.low, span.high])
        t = np.full(len(p), level)
        columns = dict(zip(self.axes, (p, t), strict=True))
        if self.axes[0] == "P":
            gas = gas_at(self.sample, p)
            columns |= {"Ppr": p / gas["Ppc"], "Tpr": t / gas["Tpc"]}
        return Points(columns, np.arange(len(p)), member=np.zeros(len(p), int))

    def curve(self, level: float) -> Curve:
        pressure, temperature = self.axes
        points = self.isotherm(level)
        z = self.model.output_at(points)
        is_measured = self.sample.range[pressure].contains(points.columns[pressure])
        budget = self.model.error_budget(points, z)
        return Curve(
            temperature=in_words({temperature: span_of(points.columns[temperature])}, self.units),
            pressure=self.shown(points),
            z=z,
            measured=np.where(is_measured, z, np.nan),
            band=budget.ends(z) if budget else None,
            start=base_of(self.model).output_at(points),
        )

    def dots(self, lab: Lab | None, used: bool) -> Dots:
        if lab is None:
            return Dots(np.empty(0), np.empty(0))
        points = lab.points.take(lab.used == used)
        return Dots(self.shown(points), points.measured)


def lab_of(source: Any, model: AnyModel, data: Any = None) -> Lab | None:
    """The points of a match's result, or else those of any ``data``."""
    if isinstance(source, Matching):
        points = source.observations.points
        return Lab(replace(points, member=points.sample), source.used)
    if data is None:
        return None
    read = read_data(data)
    measured = read_output(base_of(model).form, read).values
    return Lab(replace(model.bind(read), measured=measured), np.ones(len(read), bool))


def panel_of(model: AnyModel, name: str, lab: Lab | None, every_isotherm: bool = True) -> Panel:
    """One sample of a model of matches: at each measured temperature, or at its main one."""
    alone = model.only(name)
    (member,) = alone.members()
    assert member.sample, "a model with samples has a member for each"
    well = _Well(alone, member.sample, user_units(member.correlation.provenance))
    own = lab.of_member(model.samples.index(name)) if lab else None
    levels = [well.sample.temperature]
    if own and every_isotherm:
        levels = find_isotherms(own.points.columns[well.axes[1]])[1].tolist()
        levels = levels[:: math.ceil(len(levels) / _MOST_ISOTHERMS)]
    return Panel(
        name=name,
        along=f"P ({well.units['P']})" if well.axes[0] == "P" else "Ppr",
        start_name=base_of(alone).name,
        curves=[well.curve(level) for level in levels],
        used=well.dots(own, used=True),
        left_out=well.dots(own, used=False),
    )

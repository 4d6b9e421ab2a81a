"""The matches of some samples: one start, and for each sample its own small adjustment."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from zfit.errors import InputError, listing, needless, require_choice
from zfit.expressions.tape import Array
from zfit.model.adjustable import Adjustable, quadratic_forms
from zfit.model.correlation import Correlation
from zfit.model.file import MatchesSpec, ModelSpec, SampleSpec
from zfit.model.gas_path import OF_GAS, STAGES_LOST, along, has_lost_its_stages
from zfit.model.interface import AnyModel, Check, Member
from zfit.model.limits import Limit
from zfit.model.match_lookup import (
    NO_MATCH,
    MatchLookup,
    reduced_by,
    reduced_by_own_gas,
    rows_of_samples,
    sample_domain,
)
from zfit.model.point_intervals import ErrorBudget
from zfit.model.points import Points
from zfit.reading.data import Data
from zfit.templates.intervals import Interval

# Nine in ten normal errors lie within so many standard deviations.
_NINE_IN_TEN = 1.645
# Beyond its points a match drifts by more than its covariance says, since a laboratory's bias does
# not follow the equation. This much is reached at half or twice the pressure, or 5 % in
# temperature. In pressure it grows to half as much again, and no further.
_DRIFT = 0.008
_DRIFT_PRESSURE, _DRIFT_TEMPERATURE, _MOST_DRIFTS_IN_PRESSURE = np.log(2), 0.05, 1.5
_KEEPS_ITS_RULE = "A match keeps the rule that it was made with."
_BELOW_DEW = "below the dew point, where the gas that remains is not the one that was matched"
_EXTRAPOLATED = {
    "Ppr": "extrapolated beyond the pressures measured for their sample",
    "Tpr": "extrapolated beyond its temperatures",
}


@dataclass(frozen=True, repr=False)
class MatchSet(AnyModel):
    """Maps each sample to an ordinary correlation and its gas. Other rows get the start as it is.

    A table is evaluated for all its samples at once, with coefficients that differ by row.
    """

    name: str
    start: Correlation
    spec: MatchesSpec

    def __post_init__(self) -> None:
        unknown = self.spec.sizes.keys() - self.start.form.values
        if unknown:
            raise InputError(f"matches.sizes: {min(unknown)} does not match the form.")
        for sample in self.spec.samples:
            if not self._is_complete(sample):
                raise InputError(f"matches: the sample {sample.name!r} is incomplete.")
        if len(set(self.samples)) < len(self.samples):
            raise InputError("matches: two samples have one name.")

    def _is_complete(self, sample: SampleSpec) -> bool:
        size = len(self.spec.sizes)
        is_triangular = list(map(len, sample.uncertainty)) == list(range(1, size + 1))
        has_gas = self.spec.reduced or {"Tpc", "Ppc"} <= sample.gas.keys()
        has_range = sample.range.keys() == set(self.spec.axes)
        pressures = [stage.pressure for stage in sample.stages]
        if pressures != sorted(set(pressures)):
            return False
        has_gas &= all({"Tpc", "Ppc"} <= stage.gas.keys() for stage in sample.stages)
        return is_triangular and len(sample.adjustment) == size and has_gas and has_range

    def __repr__(self) -> str:
        return f"<Matches of {self.start.name} to {listing(self.samples)}>"

    @cached_property
    def samples(self) -> tuple[str, ...]:
        """The names of the samples, in the order of the data."""
        return tuple(sample.name for sample in self.spec.samples)

    @property
    def base(self) -> Correlation:
        return self.start

    @cached_property
    def family(self) -> Adjustable:
        """The start, and what is adjusted."""
        return Adjustable(self.start, self.spec.sizes)

    def members(self) -> tuple[Member, ...]:
        return tuple(map(self._member, self.spec.samples))

    def _member(self, sample: SampleSpec) -> Member:
        adjusted = self.family.values(np.array(sample.adjustment))
        values = {name: float(value) for name, value in adjusted.items()}
        domain = sample_domain(sample, self.spec.axes, self.start.rule)
        limits = _along_the_stages(sample) if sample.stages else domain.state
        correlation = replace(self.start, name=sample.name, coefficients=values, range=limits)
        return Member(correlation, domain, sample)

    @property
    def cautions(self) -> tuple[str, ...]:
        lost = [sample.name for sample in self.spec.samples if has_lost_its_stages(sample)]
        return (f"{listing(lost)}: {STAGES_LOST}",) if lost else ()

    def at_pressure(self, points: Points, p: Array) -> Points:
        """A depletion moves along its stages. Any other sample keeps each point's gas."""
        moved = points.at_pressure(p)
        has_stages = np.array([*(bool(each.stages) for each in self.spec.samples), False])[
            points.member
        ]
        if not has_stages.any():
            return moved
        gases = np.column_stack([points.columns[name] for name in OF_GAS])
        gases[has_stages] = self._lookup.gases_at(points.member, p)[has_stages]
        return replace(moved, columns=reduced_by(moved.columns, gases))

    def _below_the_dew_point(self, points: Points) -> Array:
        """Which points are below it, in a sample that was measured only above it."""
        if self.spec.reduced:
            return np.zeros(len(points), bool)
        dew_points = np.array([*map(unmeasured_below, self.spec.samples), 0.0])
        return np.asarray(points.columns["P"] < dew_points[points.member])

    def only(self, sample: str) -> Self:
        require_choice("sample", sample, self.samples)
        kept = self.spec.samples[self.samples.index(sample)]
        return replace(self, spec=self.spec.model_copy(update={"samples": [kept]}))

    @property
    def saved(self) -> ModelSpec:
        return self.start.spec.model_copy(update={"name": self.name, "matches": self.spec})

    def with_rule(self, name: str) -> Self:
        raise needless(_KEEPS_ITS_RULE, "rule")

    def bind(self, data: Data, rule: str | None = None, need_mass: bool = False) -> Points:
        if rule:
            raise needless(_KEEPS_ITS_RULE, "rule")
        return self._lookup.bind(data)

    def output_at(self, points: Points) -> Array:
        return self.family.z(points.columns, self._adjustments[points.member])

    def cgp_at(self, points: Points) -> Array:
        return self.family.with_cgp(points.columns, self._adjustments[points.member])[1]

    def check(self, points: Points, output: Array) -> Check:
        doubts = {doubt: np.zeros(len(points), bool) for doubt in _EXTRAPOLATED.values()}
        breaches: dict[Limit | str, Array] = {}
        for sample, rows in rows_of_samples(self.spec, points.member):
            domain = sample_domain(sample, self.spec.axes, self.start.rule)
            state = reduced_by_own_gas(sample, [points.columns[x][rows] for x in self.spec.axes])
            outsides = domain.state_breaches(state).items()
            for axis, (limit, outside) in zip(self.spec.axes, outsides, strict=True):
                doubts[_EXTRAPOLATED[limit.term]][rows] = outside
                if outside.any():
                    measured = Limit(axis, sample.range[axis])
                    breaches.setdefault(measured, np.zeros(len(points), bool))[rows] = outside
        below_dew = self._below_the_dew_point(points)
        doubts[_EXTRAPOLATED["Ppr"]] &= ~below_dew
        doubts |= {_BELOW_DEW: below_dew, "without a solution": np.isnan(output)}
        breaches["below the dew point"] = below_dew
        breaches["no match for this sample"] = points.member == NO_MATCH
        breaches["not the gas that was matched"] = points.other_gas
        return Check(~np.isnan(points.columns["Ppr"] + points.columns["Tpr"]), breaches, doubts)

    def error_budget(self, points: Points, output: Array) -> ErrorBudget:
        """The adjustment's covariance C gives a point the relative variance J C J'."""
        member = points.member
        noise = np.array([*(sample.noise for sample in self.spec.samples), _DRIFT])[member]
        jacobian = self.family.linearise(points.columns, self._adjustments[member]).jacobian
        variance = quadratic_forms(jacobian / output[:, None], self._covariances, member)
        pressure, temperature = (self._log_distance(points, axis) for axis in self.spec.axes)
        drifts = np.minimum(pressure / _DRIFT_PRESSURE, _MOST_DRIFTS_IN_PRESSURE)
        drifts += temperature / _DRIFT_TEMPERATURE
        # Nothing that was measured says how far off another gas is.
        drifts[self._below_the_dew_point(points)] = np.nan
        return ErrorBudget(
            scatter=_NINE_IN_TEN * noise,
            coefficients=_NINE_IN_TEN * np.sqrt(variance),
            extrapolation=_NINE_IN_TEN * drifts * np.hypot(_DRIFT, noise),
        )

    def _log_distance(self, points: Points, axis: str) -> Array:
        """How far each point is outside what was measured of its sample, as a logarithm."""
        spans = [sample.range[axis] for sample in self.spec.samples]
        low = np.array([*(span.low for span in spans), 0.0])[points.member]
        high = np.array([*(span.high for span in spans), np.inf])[points.member]
        value = np.maximum(points.columns[axis], 1e-300)
        ratio = np.maximum(low / value, value / np.maximum(high, 1e-300))
        return np.asarray(np.log(np.maximum(ratio, 1)))

    @cached_property
    def _lookup(self) -> MatchLookup:
        return MatchLookup(self.start, self.spec)

    @cached_property
    def _adjustments(self) -> Array:
        """Shape (samples + 1, coefficients). The last row, of zeros, is for NO_MATCH."""
        unmatched = [0.0] * len(self.spec.sizes)
        return np.array([*(sample.adjustment for sample in self.spec.samples), unmatched])

    @cached_property
    def _covariances(self) -> Array:
        """Shape (samples + 1, coefficients, coefficients). For NO_MATCH it is the prior's."""
        size = len(self.spec.sizes)
        factors = np.tile(np.eye(size), (len(self.samples) + 1, 1, 1))
        lower = np.tril_indices(size)
        for factor, sample in zip(factors, self.spec.samples, strict=False):
            factor[lower] = np.concatenate(sample.uncertainty)
        return np.asarray(factors @ factors.mT)


def unmeasured_below(sample: SampleSpec) -> float:
    """Its dew point in psia, if it has one and no point lies below that; else 0."""
    dew_point = (sample.dew_point or 0.0) * (1 - 1e-5)
    return dew_point if dew_point and sample.range["P"].low >= dew_point else 0.0


def _along_the_stages(sample: SampleSpec) -> dict[str, Interval]:
    """The reduced values of every stage, at any of the measured temperatures."""
    p = np.array([stage.pressure for stage in sample.stages])
    gas, measured = along(sample.stages, p), sample.range["T"]
    reduced = {
        "Ppr": p / gas["Ppc"],
        "Tpr": np.outer([measured.low, measured.high], 1 / gas["Tpc"]),
    }
    return {
        name: Interval(x.min() * (1 - 1e-5), x.max() * (1 + 1e-5)) for name, x in reduced.items()
    }

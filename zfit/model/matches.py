"""The matches of some samples: one start, and for each sample its own small adjustment."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from zfit.errors import InputError, listing, needless, require_choice
from zfit.expressions.tape import Array, Columns
from zfit.files import Source, Target
from zfit.model.adjustable import Adjustable, quadratic_forms
from zfit.model.evaluable import Exportable, count_points
from zfit.model.file import MatchesSpec, PredictionInterval, SampleSpec, write_model
from zfit.model.match_lookup import MatchLookup
from zfit.model.model import Model
from zfit.model.points import Points
from zfit.reading.data import Data
from zfit.templates.intervals import Interval

if TYPE_CHECKING:
    from zfit.model.one_gas import Gas

# Nine in ten normal errors lie within so many standard deviations.
_NINE_IN_TEN = 1.645
# Beyond its points a match drifts by more than its covariance says, since a laboratory's bias does
# not follow the equation. This much is reached at half or twice the pressure, or 5 % in
# temperature.
_DRIFT = 0.003
# A pressure or temperature that is rounded to six digits is still the measured one.
_ROUNDING = 1e-5


@dataclass(frozen=True, repr=False)
class Matches(Exportable):
    """The matches of some samples. They have ``evaluate`` and ``export``, as a ``Model`` does.

    Each row of a table is given the match of its sample, or else the start as it is.
    """

    name: str
    start: Model
    spec: MatchesSpec

    # Only the level is fixed. The width depends on the sample and the point.
    prediction_interval = PredictionInterval(level=0.9, half_width=0, relative=True)
    output, gives_z = "Z", True

    def __post_init__(self) -> None:
        sizes = self.spec.sizes
        if odd := sizes.keys() - self.start.form.values:
            raise InputError(f"matches.sizes: {min(odd)} does not match the form.")
        for sample in self.spec.samples:
            lengths = [len(row) for row in (*sample.uncertainty, sample.adjustment)]
            whole = self.spec.reduced or {"Tpc", "Ppc"} <= sample.gas.keys()
            if (
                lengths != [*range(1, len(sizes) + 1), len(sizes)]
                or not whole
                or sample.range.keys() != set(self.axes)
            ):
                raise InputError(f"matches: the sample {sample.name!r} is incomplete.")
        if len(set(self.samples)) < len(self.samples):
            raise InputError("matches: two samples have one name.")

    def __repr__(self) -> str:
        return f"<Matches of {self.start.name} to {listing(self.samples)}>"

    @cached_property
    def samples(self) -> tuple[str, ...]:
        """The names of the samples, in the order of the data."""
        return tuple(sample.name for sample in self.spec.samples)

    @property
    def provenance(self) -> Mapping[str, Any]:
        """The data, options and errors of the match."""
        return self.start.provenance

    @property
    def axes(self) -> tuple[str, str]:
        """The names of the pressure and the temperature."""
        return ("Ppr", "Tpr") if self.spec.reduced else ("P", "T")

    def save(self, path: Target) -> None:
        """Write all the matches as JSON, to a path or an open file."""
        write_model(
            path, self.start.spec.model_copy(update={"name": self.name, "matches": self.spec})
        )

    def position(self, sample: str) -> int:
        """The place of a sample among the matches."""
        require_choice("sample", sample, self.samples)
        return self.samples.index(sample)

    def only(self, sample: str) -> Matches:
        """The match of one sample."""
        own = [self.spec.samples[self.position(sample)]]
        return replace(self, spec=self.spec.model_copy(update={"samples": own}))

    def model_of(self, sample: str) -> Model:
        """One sample's match as an ordinary model, whose range is that of its points."""
        own = self.spec.samples[self.position(sample)]
        adjusted = self.family.values(np.array(own.adjustment))
        values = {**self.start.coefficients, **{name: float(x) for name, x in adjusted.items()}}
        box = {
            f"{x}pr": Interval(span.low / critical, span.high / critical)
            for x, span in zip("PT", map(own.range.get, self.axes), strict=True)
            if span
            for critical in [own.gas.get(f"{x}pc", 1.0)]
        }
        record = {key: value for key, value in self.provenance.items() if key != "verdict"}
        return replace(self.start, name=sample, coefficients=values, range=box, provenance=record)

    def for_sample(
        self,
        sample: str,
        *,
        p_unit: str = "psia",
        t_unit: str = "degF",
        units: str = "field",
        viscosity: Model | Source = "lge",
        standard_p: str = "14.696 psia",
        standard_t: str = "60 degF",
    ) -> Gas:
        """One sample's match, for quick calls by pressure and temperature; see ``for_gas``."""
        from zfit.model.one_gas import bound_gas

        own = self.spec.samples[self.position(sample)].gas
        if self.spec.reduced:
            raise InputError("These data came reduced. Use model_of(sample).z(ppr, tpr).")
        criticals = [own.get(key, np.nan) for key in ("Tpc", "Ppc", "M")]
        given = p_unit, t_unit, units, viscosity, (standard_p, standard_t)
        return bound_gas(self.model_of(sample), criticals, None, *given)

    @cached_property
    def family(self) -> Adjustable:
        """The start, and what is adjusted."""
        return Adjustable(self.start, self.spec.sizes)

    def by_sample(self, value: Callable[[SampleSpec], Any], unmatched: Any) -> Array:
        """A value of each sample, and last that of a row without a match."""
        return np.array([*map(value, self.spec.samples), unmatched])

    @cached_property
    def _adjustments(self) -> Array:
        return self.by_sample(lambda sample: sample.adjustment, [0.0] * len(self.spec.sizes))

    @cached_property
    def _covariances(self) -> Array:
        size = len(self.spec.sizes)
        factors = self.by_sample(
            lambda sample: [row + [0.0] * (size - len(row)) for row in sample.uncertainty],
            np.eye(size),
        )
        return np.asarray(factors @ factors.mT)

    def bind(self, data: Data, rule: str | None = None, need_mass: bool = False) -> Points:
        if rule:
            raise needless("A match keeps the rule that it was made with.", "rule")
        return MatchLookup(self.start, self.spec).bind(data)

    def lacks_input(self, points: Points) -> Array:
        return self.start.lacks_input(points)

    def output_at(self, points: Points) -> Array:
        return self.family.z(points.columns, self._adjustments[points.member])

    def cgp_at(self, points: Points) -> Array:
        return self.family.with_cgp(points.columns, self._adjustments[points.member])[1]

    def marks(self, points: Points) -> dict[str, Array]:
        return {"matched": points.member >= 0}

    def bounds_at(self, points: Points, output: Array) -> tuple[Array, Array]:
        columns, own = points.columns, points.member
        slopes = self.family.linearise(columns, self._adjustments[own])[1] / output[:, None]
        noise = self.by_sample(lambda sample: sample.noise, _DRIFT)[own]
        pressure, temperature = self._beyond({**columns, "member": own})
        reach = np.minimum(pressure / np.log(2), 1.5) + temperature / 0.05
        variance = quadratic_forms(slopes, self._covariances, own) + noise**2
        width = _NINE_IN_TEN * np.sqrt(variance + (reach * np.hypot(_DRIFT, noise)) ** 2) * output
        return output - width, output + width

    def covers(self, columns: Columns) -> Array:
        inside = np.add(*self._beyond(columns)) <= _ROUNDING
        return np.asarray(inside & (columns["member"] >= 0) & ~columns["other_gas"])

    def doubts(self, columns: Columns, output: Array) -> str:
        given = ~np.isnan(columns["Ppr"] + columns["Tpr"])
        pressure, temperature = self._beyond(columns)
        faults = {
            "extrapolated beyond the pressures measured for their sample": pressure > _ROUNDING,
            "extrapolated beyond its temperatures": temperature > _ROUNDING,
            "without a solution": np.isnan(output),
        }
        return count_points({what: rows & given for what, rows in faults.items()})

    def _beyond(self, columns: Columns) -> list[Array]:
        """How far each point is outside its sample's pressures and temperatures, in logarithms."""
        found = []
        for axis in self.axes:
            low, high = self._ranges[axis][columns["member"]].T
            at = np.maximum(columns[axis], 1e-300)
            found.append(np.log(np.maximum(np.maximum(low / at, at / high), 1)))
        return found

    @cached_property
    def _ranges(self) -> dict[str, Array]:
        def ends(axis: str, sample: SampleSpec) -> tuple[float, float]:
            return sample.range[axis].low, max(sample.range[axis].high, 1e-300)

        return {axis: self.by_sample(partial(ends, axis), (0, np.inf)) for axis in self.axes}

"""Follows each sample's own lab points, and finds how well that predicts points left out."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from zfit.errors import FitError, listing
from zfit.expressions.tape import Array, rows_by_code
from zfit.model.adjustable import Adjustable
from zfit.model.correlation import Correlation
from zfit.model.file import MatchesSpec, SampleSpec
from zfit.model.gas_path import OF_GAS
from zfit.model.matches import MatchSet
from zfit.model.points import Points
from zfit.observations.fingerprints import fingerprint
from zfit.observations.observe import Observations
from zfit.observations.residuals import errors
from zfit.observations.samples import find_isotherms
from zfit.reading.data import Data
from zfit.regression.isotherm_guides import guided
from zfit.regression.matching import Adjustments, adjust, usual_sizes
from zfit.regression.partition import SCALES, with_scales
from zfit.templates.intervals import span_of
from zfit.validation.audit import CHECKS, audit_each
from zfit.validation.parallel import one_thread
from zfit.validation.suspects import find_suspects
from zfit.workflows.match_doubts import adjustment_warnings, is_far_adjusted
from zfit.workflows.provenance import data_record
from zfit.workflows.results import Matching, SampleMatch, mean_errors
from zfit.workflows.well_gases import (
    condensation_warning,
    dew_points,
    gas_of_row,
    mass_warnings,
    measured_masses,
    stages_of,
)
from zfit.workflows.wells import Wells, observe_wells

# The multipliers of a gas that had to be estimated may move so many times further.
_UNKNOWN_GAS_FREEDOM = 3.0
# A match is audited this far past its highest pressure.
_AUDITED = 1.25


@dataclass(frozen=True)
class _Matched:
    """The adjustments, the ``freedom`` (samples, coefficients) that they had, and the faults."""

    family: Adjustable
    adjustments: Adjustments
    freedom: Array
    # For each check of the audit, which samples fail it.
    failures: Mapping[str, Array]

    def z(self, points: Points) -> Array:
        return self.family.z(points.columns, self.adjustments.mean[points.sample])

    def multipliers_of(self, sample: int) -> dict[str, float]:
        values, start = self.family.values(self.adjustments.mean[sample]), self.family.start
        return {name[:3]: float(values[name] / start.coefficients[name]) for name in SCALES}

    def faults_of(self, sample: int) -> tuple[str, ...]:
        return tuple(CHECKS[check] for check, failed in self.failures.items() if failed[sample])


class _Hidings(NamedTuple):
    """Masks of the points to hide: the two sets of alternate inner ones, and the lowest third."""

    between: list[Array]
    below: list[Array]


def run_match(
    data: Data,
    start: Correlation | None,
    rule: str | None,
    sigma: str | None,
    asked: Mapping[str, Any],
) -> Matching:
    """``asked`` is recorded, so that the match can be made again."""
    with one_thread():
        wells = observe_wells(data, start, rule, sigma)
        observations, points = wells.observations, wells.observations.points
        unmatched = _start_z(wells)
        scaled = with_scales(wells.start)
        matched = _match_physically(Adjustable(scaled, usual_sizes(scaled)), wells)
        scores = _scores(observations, matched, unmatched)

    used = matched.adjustments.used
    suspects = find_suspects(observations, matched.z(points), True, ~used, against="the match")
    provenance = {
        **data_record(observations),
        "options": dict(asked),
        "tuned": ["match"],
        "statistics": mean_errors(scores),
        "seen": [fingerprint(observations, scaled.inputs)],
    }
    name = scaled.form.name
    base = replace(scaled, name=name, provenance=provenance, prediction_interval=None)
    model = MatchSet(f"{name}_matched", base, _spec(wells, matched))
    warnings = (
        *observations.warnings,
        *_warnings(model, scores, matched.adjustments.settled),
        *adjustment_warnings(wells, scores),
        *(() if wells.gases_are_estimated else mass_warnings(observations)),
        *filter(None, [condensation_warning(observations, model.spec.samples)]),
    )
    doubtful = tuple(score.sample for score in scores if is_far_adjusted(score, wells))
    return Matching(model, scores, suspects, warnings, observations, used, doubtful)


def _start_z(wells: Wells) -> Array:
    z = wells.start.output_at(wells.observations.points)
    if np.isnan(z).any():
        where = wells.observations.where(np.isnan(z))
        raise FitError(f"{where}: {wells.start.name} has no Z here. Start from another.")
    return z


def _match_physically(family: Adjustable, wells: Wells) -> _Matched:
    """A match that brings a fault, or does not settle, is made again with the multipliers alone."""
    points = wells.observations.points
    samples = rows_by_code(points.sample)
    ppr, tpr = points.columns["Ppr"], points.columns["Tpr"]
    highest_ppr = _AUDITED * np.array([max(ppr[rows].max(), 1e-3) for rows in samples])
    tprs = np.array([(tpr[rows].min(), tpr[rows].max()) for rows in samples])

    def audited(adjustment: Array) -> dict[str, Array]:
        return audit_each(family.start.form, family.values(adjustment), highest_ppr, tprs)

    def match_with(freedom: Array) -> _Matched:
        adjustments = _adjusted(family, points, np.ones(len(points), bool), freedom)
        return _Matched(family, adjustments, freedom, audited(adjustments.mean))

    freedom = np.ones((len(samples), len(family.sizes)))
    if wells.gases_are_estimated:
        freedom[:, : len(SCALES)] = _UNKNOWN_GAS_FREEDOM
    first = match_with(freedom)
    again = ~first.adjustments.settled
    if any(map(np.any, first.failures.values())):
        inherited = audited(np.zeros_like(freedom))
        for check, failed in first.failures.items():
            again |= failed & ~inherited[check]
    if not again.any():
        return first
    freedom = freedom.copy()
    freedom[again, len(SCALES) :] = 0.0
    return match_with(freedom)


def _adjusted(family: Adjustable, points: Points, offered: Array, freedom: Array) -> Adjustments:
    alone = adjust(family, points, offered, freedom)
    return guided(family, points, alone, freedom, list(_isotherms_of_samples(points, alone.used)))


def _scores(
    observations: Observations, matched: _Matched, unmatched: Array
) -> tuple[SampleMatch, ...]:
    points, used = observations.points, matched.adjustments.used
    hidings = _hidings(points, used)
    before = _aare_by_sample(points, unmatched, used)
    after = _aare_by_sample(points, matched.z(points), used)
    between = _aare_on_hidden(matched, points, hidings.between)
    below = _aare_on_hidden(matched, points, hidings.below)
    sizes = np.bincount(points.sample)
    return tuple(
        SampleMatch(
            sample=name,
            points=int(sizes[number]),
            before=before[number] or 0.0,
            after=after[number] or 0.0,
            between=between[number],
            below=below[number],
            faults=matched.faults_of(number),
            multipliers=matched.multipliers_of(number),
        )
        for number, name in enumerate(observations.sample_names)
    )


def _hidings(points: Points, used: Array) -> _Hidings:
    """Within each isotherm. Repeats at one pressure go together, or one would betray the other."""
    # Each point's place among the pressures of its isotherm, and how many those are.
    rank, count = np.zeros((2, len(points)), int)
    for rows in _isotherms_of_samples(points, used):
        pressures, rank[rows] = np.unique(_as_measured(points, "P")[rows], return_inverse=True)
        count[rows] = len(pressures)
    inner = (rank > 0) & (rank < count - 1)
    lowest = (rank < np.maximum(count // 3, 1)) & (count > 1)
    return _Hidings([inner & (rank % 2 == 0), inner & (rank % 2 == 1)], [lowest])


def _as_measured(points: Points, name: str) -> Array:
    """P or T if the data give it. The reduced value also changes with the gas."""
    absolute = points.columns.get(name)
    return points.columns[f"{name}pr"] if absolute is None or np.isnan(absolute).any() else absolute


def _isotherms_of_samples(points: Points, used: Array) -> Iterator[Array]:
    """The used rows of each."""
    for rows in rows_by_code(points.sample):
        rows = rows[used[rows]]
        if len(rows):
            isotherm, _ = find_isotherms(_as_measured(points, "T")[rows])
            yield from (rows[part] for part in rows_by_code(isotherm))


def _aare_on_hidden(matched: _Matched, points: Points, hidings: list[Array]) -> list[float | None]:
    """Each sample's error on the hidden points, from matches that did not see them."""
    z = np.full(len(points), np.nan)
    for hidden in filter(np.any, hidings):
        offered = matched.adjustments.used & ~hidden
        adjustments = _adjusted(matched.family, points, offered, matched.freedom)
        z[hidden] = replace(matched, adjustments=adjustments).z(points.take(hidden))
    return _aare_by_sample(points, z, np.any(hidings, axis=0))


def _aare_by_sample(points: Points, z: Array, counted: Array) -> list[float | None]:
    """In percent, on the points that are ``counted``; None for a sample that has none."""
    percent = 100 * np.abs(errors(points.measured, z))
    totals = np.bincount(points.sample, percent * counted).tolist()
    counts = np.bincount(points.sample, counted).tolist()
    return [total / count if count else None for total, count in zip(totals, counts, strict=True)]


def _spec(wells: Wells, matched: _Matched) -> MatchesSpec:
    """What the file of the matches remembers."""
    observations, adjustments = wells.observations, matched.adjustments
    points = observations.points
    columns = points.with_gas()
    reduced = "Tpc" not in columns or bool(
        np.isnan(columns["Tpc"] + columns["P"] + columns["T"]).any()
    )
    pressure, temperature = ("Ppr", "Tpr") if reduced else ("P", "T")
    of_gas = (
        [] if reduced else [n for n in dict.fromkeys([*OF_GAS, *points.analysis]) if n in columns]
    )
    # A coefficient that was held has no variance.
    jitter = 1e-12 * np.eye(len(matched.family.sizes))
    factors = np.linalg.cholesky(adjustments.covariance + jitter).round(7).tolist()

    samples, dew_point, mass = [], dew_points(observations), measured_masses(observations)
    for number, all_rows in enumerate(rows_by_code(points.sample)):
        is_used = adjustments.used[all_rows]
        rows = all_rows[is_used] if is_used.any() else all_rows
        p, t = columns[pressure][rows], columns[temperature][rows]
        stages = [] if reduced else stages_of(observations, all_rows)
        gas = gas_of_row(columns, of_gas, int(rows[np.argmax(p)]))
        measured_mass = mass[number] if wells.gases_are_estimated else None
        if measured_mass:
            gas["M"] = measured_mass
        sample = SampleSpec(
            name=observations.sample_names[number],
            gas=gas,
            gas_is_estimated=wells.gases_are_estimated,
            gas_varies=bool(stages),
            stages=stages,
            mass_is_measured=bool(measured_mass),
            dew_point=None if reduced else dew_point[number],
            temperature=_main_temperature(t),
            range={pressure: span_of(p), temperature: span_of(t)},
            adjustment=adjustments.mean[number].tolist(),
            uncertainty=[row[: at + 1] for at, row in enumerate(factors[number])],
            noise=float(adjustments.noise[number]),
        )
        samples.append(sample)
    named = observations.data.any_has("sample")
    return MatchesSpec(
        sizes=dict(matched.family.sizes), reduced=reduced, named=named, samples=samples
    )


def _main_temperature(temperatures: Array) -> float:
    """That of the isotherm with most points; of several such, the hottest."""
    isotherm, _ = find_isotherms(temperatures)
    sizes = np.bincount(isotherm)
    fullest = np.flatnonzero(sizes == sizes.max())[-1]
    return float(np.median(temperatures[isotherm == fullest]))


def _warnings(model: MatchSet, scores: tuple[SampleMatch, ...], settled: Array) -> Iterator[str]:
    if model.spec.samples[0].gas_is_estimated:
        yield _estimate_warning(model)
    for fault in CHECKS.values():
        faulty = [score.sample for score in scores if fault in score.faults]
        if faulty:
            yield f"Physical fault in the match of {listing(faulty)}: {fault}."
    unsettled = [model.samples[number] for number in np.flatnonzero(~settled)]
    if unsettled:
        yield f"The match of {listing(unsettled)} did not converge. Do not rely on it."


def _estimate_warning(model: MatchSet) -> str:
    gases = [
        f"{sample.name}: gravity {sample.gas['gravity']:.2f}, Tpc {sample.gas['Tpc']:.0f} degR, "
        f"Ppc {sample.gas['Ppc']:.0f} psia"
        for sample in model.spec.samples
    ]
    resting = "density, viscosity and pseudo-pressure rest on that estimate"
    if all(sample.mass_is_measured for sample in model.spec.samples):
        masses = listing([f"{sample.gas['M']:.4g}" for sample in model.spec.samples], 4)
        resting = (
            f"viscosity takes the gas as sweet. Z and the density give the molar mass, {masses}"
        )
    return (
        f"The data give no gas, so its pseudo-criticals were estimated from the points "
        f"({listing(gases, 4)}). Z, Bg and cg follow the points, but {resting}."
    )

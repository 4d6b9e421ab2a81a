"""``zfit.match``: follows each sample's own lab points."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from zfit.errors import FitError, InputError, listing
from zfit.expressions.tape import Array, rows_by_code
from zfit.files import Source
from zfit.gas.components import M_AIR
from zfit.model.adjustable import Adjustable
from zfit.model.file import MatchesSpec, SampleSpec
from zfit.model.loading import load_model
from zfit.model.matches import Matches
from zfit.model.model import Model
from zfit.model.points import Points
from zfit.model.predictor import reduced_for
from zfit.observations.fingerprints import fingerprint
from zfit.observations.observe import Observations, observe
from zfit.observations.residuals import errors
from zfit.observations.samples import find_isotherms
from zfit.reading.data import Data
from zfit.reading.read import read_data
from zfit.regression.matching import Adjustments, adjust, usual_sizes
from zfit.regression.partition import SCALES, with_scales
from zfit.templates.intervals import Interval
from zfit.validation.audit import CHECKS
from zfit.validation.isotherm_audit import faults_along
from zfit.validation.parallel import one_thread
from zfit.validation.statistics import by_sample
from zfit.validation.suspects import suspect
from zfit.version import __version__
from zfit.workflows.fit import given_as
from zfit.workflows.results.matched import MatchResult, SampleMatch, mean_errors

# Where the gas is not given, these sweet gases are tried, and the multipliers may move further.
_GRAVITIES, _UNKNOWN_GAS_FREEDOM = np.linspace(0.56, 1.3, 75), 3.0
# A match is audited this far past its highest pressure.
_AUDITED = 1.25
# In percent. A start this far off means a wrong gas, unit or phase more often than a real gas.
_FAR = 8.0


def match(
    data: Any,
    form: Model | Source | None = None,
    *,
    rule: str | None = None,
    sigma: str | None = None,
    sheet: str | Sequence[str] | None = None,
    col: Mapping[str, str | int] | None = None,
    unit: Mapping[str, str] | None = None,
    constants: Mapping[str, str | float] | None = None,
    decimal: str | None = None,
    gases: Any = None,
    exclude: str | int | Sequence[str | int] | None = None,
) -> MatchResult:
    """Match each well's own lab points, for Z of those same gases at other pressures.

    Parameters
    ----------
    data
        Measured Z: anything that ``read_data`` takes, or its result. A ``sample`` or ``well``
        column tells the gases apart. Without a gravity or composition, the gas is estimated.
    form
        The model to start from; see ``load``. By default ``general``, or DAK if the data come
        reduced or a ``rule`` is given.
    rule
        The start's pseudo-critical rule.
    sigma
        The header of each point's uncertainty in Z.
    sheet, col, unit, constants, decimal, gases, exclude
        How to read the data; see ``read_data``.

    Returns
    -------
    MatchResult
        Its ``model`` has ``evaluate``, ``export`` and ``save``. Each of its ``samples`` has the
        AARE, in percent, ``before`` and ``after``, and on points left out ``between`` and
        ``below``.

    Examples
    --------
    >>> wells = zfit.match("data/regional_gas.csv").model
    >>> wells.evaluate({"sample": ["gas-01"], "P (psia)": [2500]}).Z_model.round(2).tolist()
    [0.94]
    """
    read = read_data(
        data,
        sheet=sheet,
        col=col,
        unit=unit,
        constants=constants,
        decimal=decimal,
        gases=gases,
        exclude=exclude,
    )
    start = None if form is None else load_model(form)
    if start and not start.form.is_z:
        raise InputError(
            f"{start.name} does not give Z from Ppr and Tpr. Start from one that does."
        )
    with one_thread():
        start, observations, estimated = _observe(start, read, rule, sigma)
        asked = {
            "form": given_as(form) if form else None,
            "rule": rule,
            "sigma": sigma,
            **read.options,
        }
        return _matched(start, observations, estimated, {k: v for k, v in asked.items() if v})


def _observe(
    start: Model | None, data: Data, rule: str | None, sigma: str | None
) -> tuple[Model, Observations, bool]:
    """The start, the points by gas sample, and whether their gases had to be estimated."""
    data.require_known([sigma])
    absolute = all(table.has("P") and table.has("T") for table in data.tables)
    gases = absolute and all(table.has_gas for table in data.tables)
    estimated = absolute and not any(
        table.has_gas or table.has("Tpc") or table.has("Tpr") for table in data.tables
    )
    start = start or load_model("general" if (gases or estimated) and not rule else "dak")
    if start.form.labels:
        raise InputError(f"{start.name} is fitted by a column. Start from a model that is not.")
    seen = observe(start, _with_stand_in_gases(data) if estimated else data, rule, sigma)
    if start.has_own_rule and not seen.points.analysis:
        raise InputError(f"{start.name} cannot start from reduced data. {start.own_rule_notice}")
    start, seen = start.under(seen.points.rule), _by_gas_sample(replace(seen, data=data))
    if estimated:
        points = replace(seen.points, account=seen.points.account.without("gravity"))
        seen = replace(seen, points=_with_estimated_gas(start, points))
    return start, seen, estimated


def _with_stand_in_gases(data: Data) -> Data:
    """A gravity for each sheet or file. They differ, since nothing says that it is one gas."""
    sources = list(dict.fromkeys(table.source for table in data.tables))
    tables = (
        table.with_constants({"gravity": f"{0.7 + 1e-4 * sources.index(table.source):.4f}"})
        for table in data.tables
    )
    return replace(data, tables=tuple(tables))


def _by_gas_sample(seen: Observations) -> Observations:
    """Numbered in the order of the data. Rows that nothing tells apart are one gas."""
    points = seen.points
    codes = points.gas_sample if seen.gas_names else np.zeros(len(points), int)
    order = np.argsort(np.unique(codes, return_index=True)[1])
    names = tuple((seen.gas_names or ("",))[index] for index in order)
    if len(names) == 1 and not any(table.has("sample") for table in seen.data.tables):
        names = ("gas",)
    points = replace(points, sample=np.argsort(order)[codes])
    return replace(seen, points=points, unit="sample", sample_names=names)


def _with_estimated_gas(start: Model, points: Points) -> Points:
    """Each sample as the gas whose gravity suits its points best."""
    samples, measured = points.sample, points.measured
    gas = {
        name: np.full(samples.max() + 1, np.median(column))
        for name, column in points.analysis.items()
    }

    def as_gravity(gravity: Array) -> Points:
        bare = replace(points, analysis={**gas, "gravity": gravity}, gas=samples, rule=None)
        return reduced_for(start, start.coefficients, bare).with_columns(M=M_AIR * gravity[samples])

    tried = (as_gravity(np.full(samples.max() + 1, gravity)) for gravity in _GRAVITIES)
    misfits = [
        by_sample(np.abs(errors(measured, start.output_at(each))), samples) for each in tried
    ]
    return as_gravity(_GRAVITIES[np.argmin(misfits, axis=0)].round(2))


def _matched(
    start: Model, seen: Observations, estimated: bool, asked: dict[str, Any]
) -> MatchResult:
    points, scaled = seen.points, with_scales(start)
    if np.isnan(unmatched := start.output_at(points)).any():
        raise FitError(
            f"{seen.where(np.isnan(unmatched))}: {start.name} has no Z here. Start from another."
        )
    family = Adjustable(scaled, usual_sizes(scaled))
    found, freedom, faults = _physical(family, points, estimated)
    samples, measured = points.sample, points.measured
    matched = family.z(points.columns, found.u[samples])
    tables = [_aare(points, z, found.used) for z in (unmatched, matched)]
    tables += [
        _left_out(family, points, found.used, freedom, each)
        for each in _hidings(points, found.used)
    ]
    scores = tuple(
        SampleMatch(name, int(size), before or 0.0, after or 0.0, between, below, own)
        for name, size, own, before, after, between, below in zip(
            seen.sample_names, np.bincount(samples), faults, *tables, strict=True
        )
    )
    suspects = tuple(
        suspect(seen, "point", np.array([row]), measured[row] / matched[row] - 1, "the match")
        for row in np.flatnonzero(~found.used)
    )
    record = {
        "zfit": __version__,
        "data": [{"name": name, "sha256": digest} for name, digest in seen.data.sources],
        "rows": len(points),
        "units": seen.units,
        "options": asked,
        "tuned": ["match"],
        "statistics": mean_errors(scores),
        "seen": [fingerprint(seen, start.form.inputs)],
    }
    spec = MatchesSpec(
        sizes=dict(family.sizes),
        reduced=not _is_absolute(points),
        named=any(table.has("sample") for table in seen.data.tables),
        samples=_remembered(seen, found, estimated),
    )
    kept = replace(scaled, name=scaled.form.name, provenance=record, prediction_interval=None)
    model = Matches(f"{start.form.name}_matched", kept, spec)
    remarks = (*seen.warnings, *_remarks(model, scores, found.settled))
    return MatchResult(model, scores, suspects, remarks, seen, found.used)


def _physical(
    family: Adjustable, points: Points, estimated: bool
) -> tuple[Adjustments, Array, list[tuple[str, ...]]]:
    """The matches, the freedom that each had, and its faults.

    One that brings a fault, or does not settle, is made again with the multipliers alone.
    """
    groups, offered = rows_by_code(points.sample), np.ones(len(points), bool)
    ppr, tpr = points.columns["Ppr"], points.columns["Tpr"]
    highest = _AUDITED * np.array([max(ppr[rows].max(), 1e-3) for rows in groups])
    tprs = np.array([(tpr[rows].min(), tpr[rows].max()) for rows in groups])
    freedom = np.ones((len(groups), len(family.sizes)))
    freedom[:, : len(SCALES)] = _UNKNOWN_GAS_FREEDOM if estimated else 1.0

    def audited(u: Array) -> dict[str, Array]:
        return faults_along(lambda columns, own: family.with_cgp(columns, u[own]), highest, tprs)

    found = adjust(family, points, offered, freedom)
    failed = audited(found.u)
    if (again := np.any([*failed.values(), ~found.settled], axis=0)).any():
        inherited = audited(0 * found.u)
        again &= ~found.settled | np.any([failed[c] & ~inherited[c] for c in failed], axis=0)
        freedom[again, len(SCALES) :] = 0.0
        found = adjust(family, points, offered, freedom)
        failed = audited(found.u)
    faults = [tuple(CHECKS[c] for c in failed if failed[c][index]) for index in range(len(groups))]
    return found, freedom, faults


def _hidings(points: Points, used: Array) -> tuple[list[Array], list[Array]]:
    """Masks of points to hide: alternate ones inside each isotherm; then its lowest third.

    Repeats at one pressure are hidden together, or one would give the other away.
    """
    rank, count = np.zeros((2, len(points)), int)
    for rows in rows_by_code(points.sample):
        rows = rows[used[rows]]
        for own in (
            rows_by_code(find_isotherms(points.columns["Tpr"][rows])[0]) if len(rows) else ()
        ):
            levels, rank[rows[own]] = np.unique(
                points.columns["Ppr"][rows[own]], return_inverse=True
            )
            count[rows[own]] = len(levels)
    inner = (rank > 0) & (rank < count - 1)
    lowest = (rank < np.maximum(count // 3, 1)) & (count > 1)
    return [inner & (rank % 2 == parity) for parity in (0, 1)], [lowest]


def _left_out(
    family: Adjustable, points: Points, used: Array, freedom: Array, hidings: list[Array]
) -> list[float | None]:
    """Each sample's error on the hidden points, from matches that did not see them."""
    z = np.full(len(points), np.nan)
    for hidden in filter(np.any, hidings):
        u = adjust(family, points, used & ~hidden, freedom).u[points.sample]
        z[hidden] = family.z(points.take(hidden).columns, u[hidden])
    return _aare(points, z, np.any(hidings, axis=0))


def _aare(points: Points, z: Array, rows: Array) -> list[float | None]:
    samples, size = points.sample, 100 * np.abs(errors(points.measured, z))
    totals, counts = np.bincount(samples, size * rows), np.bincount(samples, rows)
    return [
        float(total / count) if count else None for total, count in zip(totals, counts, strict=True)
    ]


def _is_absolute(points: Points) -> bool:
    columns = points.columns
    return "Tpc" in columns and not np.isnan(columns["Tpc"] + columns["P"] + columns["T"]).any()


def _remembered(seen: Observations, found: Adjustments, estimated: bool) -> list[SampleSpec]:
    points = seen.points
    absolute = _is_absolute(points)
    columns, (pressure, temperature) = points.with_gas(), ("P", "T") if absolute else ("Ppr", "Tpr")
    kept = [n for n in ("Tpc", "Ppc", "M", *points.analysis) if absolute and n in columns]
    # A coefficient that was held has no variance.
    factors = np.linalg.cholesky(found.covariance + 1e-12 * np.eye(found.u.shape[1]))
    specs = []
    for index, rows in enumerate(rows_by_code(points.sample)):
        own = rows[found.used[rows]] if found.used[rows].any() else rows
        top = own[np.argmax(columns[pressure][own])]
        codes = find_isotherms(columns[temperature][own])[0]
        fullest = codes.max() - np.argmax(np.bincount(codes)[::-1])
        specs.append(
            SampleSpec(
                name=seen.sample_names[index],
                gas={name: float(columns[name][top]) for name in kept if columns[name][top] > 0},
                gas_is_estimated=estimated,
                gas_varies=absolute and bool(np.ptp(columns["Tpc"][rows]) > 0),
                temperature=float(np.median(columns[temperature][own][codes == fullest])),
                range={
                    n: Interval(float(columns[n][own].min()), float(columns[n][own].max()))
                    for n in (pressure, temperature)
                },
                adjustment=found.u[index].tolist(),
                uncertainty=[
                    row[: at + 1] for at, row in enumerate(factors[index].round(7).tolist())
                ],
                noise=float(found.noise[index]),
            )
        )
    return specs


def _remarks(model: Matches, scores: tuple[SampleMatch, ...], settled: Array) -> Iterator[str]:
    if model.spec.samples[0].gas_is_estimated:
        gases = [
            f"{own.name}: gravity {own.gas['gravity']:.2f}, Tpc {own.gas['Tpc']:.0f} degR, Ppc "
            f"{own.gas['Ppc']:.0f} psia"
            for own in model.spec.samples
        ]
        yield (
            f"The data give no gas, so its pseudo-criticals were estimated from the points "
            f"({listing(gases, 4)}). Z, Bg and cg follow the points, but density, viscosity and "
            "pseudo-pressure rest on that estimate."
        )
    for fault in CHECKS.values():
        if names := [score.sample for score in scores if fault in score.faults]:
            yield f"Physical fault in the match of {listing(names)}: {fault}."
    if names := [score.sample for score, ok in zip(scores, settled, strict=True) if not ok]:
        yield f"The match of {listing(names)} did not converge. Do not rely on it."
    if names := [score.sample for score in scores if score.before > _FAR]:
        yield (
            f"{listing(names)}: the start is over {_FAR:g} % off. Check the gas, the units, and "
            "that this is the Z of a single phase."
        )

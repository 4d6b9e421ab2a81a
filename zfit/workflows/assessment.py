"""Gathers the evidence on a fit: statistics, audit, intervals, suspects and the verdict."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from zfit.errors import FitError, InputError, Option
from zfit.gas.components import PLUS_PROPERTIES
from zfit.gas.rule import PREFIX
from zfit.model.binding import Points
from zfit.model.model import Model, load
from zfit.model.observations import MEASURED, SAMPLE, Observations, extent
from zfit.model.predictor import Unchanged, reduced
from zfit.regression.engines import Solver, regress
from zfit.regression.options import Options
from zfit.regression.standard_errors import Diagnostics
from zfit.regression.tuning import Tuned
from zfit.templates.intervals import Interval
from zfit.templates.jumps import describe_group, jumps
from zfit.validation.audit import Audit
from zfit.validation.bootstrap import coefficient_intervals, prediction_interval
from zfit.validation.folds import Validation
from zfit.validation.parallel import Runner
from zfit.validation.statistics import Statistics, statistics
from zfit.validation.thresholds import FEWEST_SAMPLES
from zfit.validation.verdict import Identity, Rival, Verdict, weigh
from zfit.version import __version__
from zfit.workflows.choice import audit_of
from zfit.workflows.result import FitResult, verdict_dict

DEFAULT_RESAMPLES = 100
_MOST_ROWS_RESAMPLED = 20_000


@dataclass(frozen=True)
class Trial:
    """A finished regression. ``start`` is the model that it sets out to beat."""

    start: Model
    subject: Identity
    tuned: Tuned
    diagnostics: Diagnostics
    engine: str
    observations: Observations
    validation: Validation | None
    options: Options
    # The command's own arguments, beside the options: enough to run it again.
    asked: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    # Intervals for fixed terms would hide how much of the uncertainty lies in choosing them.
    resample: bool = True


def rival_of(start: Model) -> Rival | None:
    """The starting model if it has a pedigree; else DAK, if this is Z."""
    if not start.has_pedigree:
        return _dak() if start.form.is_z else None
    if start.provenance.get("tuned"):
        return Rival(Identity("starting", start.name), Unchanged(start))
    return Rival(Identity("published", start.form.name), Unchanged(start))


def _dak() -> Rival:
    return Rival(Identity("published", "dak"), Unchanged(load("dak")))


def assess(trial: Trial, runner: Runner) -> FitResult:
    """The result of a trial."""
    tuned, observations, validation = trial.tuned, trial.observations, trial.validation
    form, points = tuned.form, observations.points
    seen = replace(points, columns=reduced(tuned.tuning.start, tuned.values, points))
    box = extent(seen, form.inputs)
    fitted = tuned.predict(points) if tuned.fitted is None else tuned.fitted
    before = Unchanged(trial.start).predict(points)
    inside = audit_of(tuned, box) if form.is_z else None
    model = _model(trial, box)
    scores = _scores(trial, fitted, before)
    verdict = _verdict(trial, model, inside)
    warnings = [*observations.warnings, *trial.warnings, *trial.diagnostics.warnings]
    warnings += validation.warnings if validation else ()
    if outside := int((~trial.start.covers(points.columns)).sum()):
        warnings.append(
            f"{outside:,} of {len(points):,} points are outside the range of {trial.start.name}."
        )
    intervals: dict[str, tuple[float, float]] = {}
    if resamples := _resamples(trial):
        intervals, remarks = coefficient_intervals(
            partial(_refit, tuned), points, resamples, trial.options.seed, runner
        )
        warnings += remarks
    own_cv = (
        validation.predicted if validation and validation.observations is observations else None
    )
    if validation and validation.observations.samples >= FEWEST_SAMPLES:
        held = validation.observations.points
        unseen = validation.predicted if tuned.free else tuned.predict(held)
        model = replace(
            model, prediction_interval=prediction_interval(held, unseen, trial.options.seed)
        )
    provenance = _provenance(trial, scores, verdict, box)
    columns = {name: seen.columns[name] for name in form.inputs}
    columns |= {"measured": points.columns[MEASURED], "fit": fitted, "published": before}
    columns |= {"sample": points.columns[SAMPLE], **({} if own_cv is None else {"cv": own_cv})}
    return FitResult(
        model=replace(model, provenance=provenance),
        verdict=verdict,
        statistics=scores,
        scheme=validation.scheme.name if validation else None,
        tuned=tuned.tuning.ways,
        anchor=tuned.strength,
        loss=trial.options.objective,
        engine=trial.engine,
        converged=tuned.converged,
        stderr={name: trial.diagnostics.stderr.get(name) for name in model.coefficients},
        correlation=trial.diagnostics.correlation,
        intervals=intervals,
        at_bound=trial.diagnostics.at_bound,
        inseparable=trial.diagnostics.inseparable,
        groups=_groups(tuned, seen, columns),
        jumps=tuple(jumps(form, tuned.values, box)),
        _tuned=tuned,
        _inside=inside,
        _warnings=tuple(warnings),
        points=columns,
        _observations=observations,
        _start=trial.start,
    )


def _model(trial: Trial, box: dict[str, Interval]) -> Model:
    tuned, points = trial.tuned, trial.observations.points
    if not tuned.free:
        return trial.start
    start = tuned.tuning.start
    # A rule's coefficient is listed only if it differs from the published one.
    values = {
        name: value
        for name, value in tuned.values.items()
        if not (start.rule and name.startswith(PREFIX) and value == start.rule.values[name])
    }
    limits = dict(box)
    if "rule" in tuned.tuning.ways:
        used = np.unique(points.columns["#gas"])
        limits |= {
            name: Interval(float(column[used].min()), float(column[used].max()))
            for name, column in points.gases.items()
            if name not in PLUS_PROPERTIES
        }
    else:
        limits |= {
            n: span
            for n, span in start.range.items()
            if n not in start.form.spec.range and n not in box
        }
    return Model(f"{start.form.name}_tuned", start.form, values, limits, start.rule)


def _scores(trial: Trial, fitted: Any, before: Any) -> dict[str, Statistics | None]:
    points, validation, free = trial.observations.points, trial.validation, len(trial.tuned.free)
    measured = points.columns[MEASURED]
    scores: dict[str, Statistics | None] = {"fit": statistics(measured, fitted, free), "cv": None}
    scores["published"] = statistics(measured, before, free)
    if validation:
        held = validation.observations.points
        scores["cv"] = statistics(held.columns[MEASURED], validation.predicted, free)
        if held is not points:
            on_held = Unchanged(trial.start).predict(held)
            scores["published_holdout"] = statistics(held.columns[MEASURED], on_held, free)
    if trial.start.form.is_z and trial.start.form.name != "dak":
        scores["dak"] = statistics(measured, _dak().predictor.predict(points), free)
    return scores


def _verdict(trial: Trial, model: Model, inside: Audit | None) -> Verdict:
    rival, declined = rival_of(trial.start), not trial.tuned.free
    faults = inside.new_faults if inside and not declined else []
    if not trial.tuned.tuning.start.has_pedigree:
        # A form of the user's own has no published behaviour to tell a new fault from.
        faults = [fault for fault in faults if fault.check not in ("ideal_limit", "edges")]
    evidence = None
    if trial.validation:
        form = trial.start.form
        other = _dak() if form.is_z and form.name != "dak" and trial.start.has_pedigree else None
        evidence = weigh(trial.subject, trial.validation, rival, other)
        if declined and evidence.standing == "better":
            evidence = replace(evidence, standing="level")
    return Verdict(
        trial.subject,
        rival.identity if rival else None,
        evidence,
        declined,
        faults[0] if faults else None,
        inside.box if inside else model.range,
        model.has_tuned_rule,
    )


def _refit(tuned: Tuned, points: Points) -> dict[str, float] | None:
    """The same regression on other points, at the anchor strength that was chosen."""
    try:
        again = regress(tuned.tuning, points, tuned.strength, Solver(), tuned.values)
    except (FitError, InputError):
        return None
    return {name: again.values[name] for name in tuned.free} if again.converged else None


def _resamples(trial: Trial) -> int:
    options, observations = trial.options, trial.observations
    if not (trial.tuned.free and trial.resample):
        return 0
    if options.bootstrap and observations.samples < 2:
        raise InputError(
            "A bootstrap needs at least two samples.", "Leave out {}.", Option("bootstrap")
        )
    if options.bootstrap is not None:
        return options.bootstrap
    affordable = len(observations.points) <= _MOST_ROWS_RESAMPLED
    wanted = trial.validation and not options.plain and observations.samples >= FEWEST_SAMPLES
    return DEFAULT_RESAMPLES if wanted and affordable else 0


def _groups(tuned: Tuned, points: Points, columns: Mapping[str, Any]) -> tuple[dict[str, Any], ...]:
    form = tuned.form
    if not form.spec.groups:
        return ()
    members = {piece.name: rows for piece, rows in form.split(points.columns)}

    def aare(key: str, rows: Any) -> float | None:
        if key not in columns or not len(rows):
            return None
        return statistics(columns["measured"][rows], columns[key][rows])["aare"]

    return tuple(
        {
            "name": piece.name,
            "where": describe_group(form, piece),
            "points": len(rows := members.get(piece.name, ())),
            "fitted": any(name in tuned.free for name in piece.names.values()),
            **{f"aare_{key}": aare(key, rows) for key in ("fit", "cv", "published")},
        }
        for piece in form.pieces
    )


def _provenance(
    trial: Trial,
    scores: Mapping[str, Statistics | None],
    verdict: Verdict,
    box: dict[str, Interval],
) -> dict[str, Any]:
    observations, start = trial.observations, trial.start
    record = {
        "zfit": __version__,
        "data": [{"name": name, "sha256": digest} for name, digest in observations.data.sources],
        "rows": len(observations.points),
        "data_range": {name: str(span) for name, span in box.items()},
        "options": {**trial.asked, **observations.data.options, **trial.options.recorded()},
        "tuned": trial.tuned.tuning.ways or start.provenance.get("tuned", ()),
        "anchor": trial.tuned.strength,
        "scheme": trial.validation.scheme.name if trial.validation else None,
        "statistics": scores,
        "verdict": verdict_dict(verdict),
        **({"started_from": start.provenance.get("data")} if start.provenance else {}),
    }
    # Through JSON, so that a saved model equals the one in memory.
    return dict(json.loads(json.dumps(record, default=lambda value: value.item())))

"""Gathers the evidence on a fit: statistics, audit, intervals, suspects and the verdict."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from zfit.errors import InputError, Option
from zfit.expressions.tape import Array
from zfit.gas.analysis import default_rule
from zfit.gas.components import PLUS_PROPERTIES
from zfit.gas.rule import PREFIX
from zfit.model.loading import load_model
from zfit.model.model import Model
from zfit.model.points import Points
from zfit.model.predictor import Unchanged, reduced_for
from zfit.observations.fingerprints import fingerprint, fingerprints
from zfit.observations.observe import Observations, observe
from zfit.regression.options import Options
from zfit.regression.standard_errors import Diagnostics
from zfit.regression.tuning import Tuned
from zfit.templates.intervals import Interval
from zfit.templates.jumps import describe_group, jumps
from zfit.validation.audit import Audit
from zfit.validation.bootstrap import Intervals, prediction_interval, widened
from zfit.validation.folds import Validation
from zfit.validation.statistics import Statistics, statistics
from zfit.validation.thresholds import FEWEST_SAMPLES
from zfit.validation.verdict import Identity, Rival, Verdict, weigh
from zfit.version import __version__
from zfit.workflows.choice import audit_of
from zfit.workflows.contenders import ranked, unfitted
from zfit.workflows.results.fitted import FitResult, verdict_dict

DEFAULT_RESAMPLES = 100
_MOST_ROWS_RESAMPLED = 20_000


@dataclass(frozen=True)
class Trial:
    """A finished regression. ``start`` is the model that the user would otherwise have used."""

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
    # From a number of resamples to the coefficients' intervals, and warnings.
    resample: Callable[[int], tuple[Intervals, list[str]]] | None = None
    # See Verdict.
    cautious: bool = False


def rivals_of(trial: Trial, points: Points) -> tuple[list[Rival], Rival | None]:
    """What needs no fitting, from best to worst on these points; and what the user began with."""
    start, usual = trial.start, None
    if start.is_tuned:
        usual = Rival(Identity("starting", start.name), Unchanged(start))
    elif start.has_pedigree:
        rule = start.rule.name if start.rule and trial.options.rule else None
        usual = Rival(Identity("published", start.form.name, rule=rule), Unchanged(start))
    rivals = [usual] if usual else []
    if start.form.is_z:
        others = unfitted(points)
        rivals += [other for other in others if not usual or other.identity != usual.identity]
    return ranked(rivals, points), usual


def assess(trial: Trial) -> FitResult:
    """The result of a trial."""
    tuned, observations, validation = trial.tuned, trial.observations, trial.validation
    form, points = tuned.form, observations.points
    seen = reduced_for(tuned.tuning.start, tuned.values, points)
    box = seen.extent(form.inputs)
    fitted = tuned.predict(points) if tuned.fitted is None else tuned.fitted
    before = Unchanged(trial.start).predict(points)
    inside = audit_of(tuned, box) if form.is_z else None
    model = _model(trial, box)
    rivals, usual = rivals_of(trial, validation.observations.points) if validation else ([], None)
    scores = _scores(trial, fitted, before, rivals)
    verdict = _verdict(trial, model, inside, rivals, usual)
    warnings = [*_binding_warnings(trial, model), *trial.warnings, *trial.diagnostics.warnings]
    warnings += validation.warnings if validation else ()
    begun = tuned.tuning.start if trial.cautious else trial.start
    if outside := int((~begun.covers(points.under(begun.rule).columns)).sum()):
        warnings.append(
            f"{outside:,} of {len(points):,} points are outside the range of {begun.name}."
        )
    intervals: Intervals = {}
    if (resamples := _resamples(trial)) and trial.resample:
        intervals, remarks = trial.resample(resamples)
        known = trial.diagnostics
        wide = widened(intervals, observations.samples, known.pull, known.held_back)
        intervals = {name: _within(ends, tuned.tuning.bounds[name]) for name, ends in wide.items()}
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
    if intervals:
        provenance["intervals"] = {name: list(map(float, e)) for name, e in intervals.items()}
    columns = {name: seen.columns[name] for name in form.inputs}
    columns |= {"measured": points.measured, "fit": fitted, "published": before}
    columns |= {"sample": points.sample, **({} if own_cv is None else {"cv": own_cv})}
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


def _within(ends: tuple[float, float], bounds: tuple[float, float]) -> tuple[float, float]:
    return max(ends[0], bounds[0]), min(ends[1], bounds[1])


def _binding_warnings(trial: Trial, model: Model) -> list[str]:
    """On the rows and gases. The range of a rule matters only if the model uses that rule."""
    observations, usual = trial.observations, trial.observations.points.rule
    if not (model.rule and model.rule is not usual and observations.points.analysis):
        return list(observations.warnings)
    return list(observe(model, observations.data, sigma=trial.options.sigma).warnings)


def _model(trial: Trial, box: dict[str, Interval]) -> Model:
    tuned, points = trial.tuned, trial.observations.points.under(trial.tuned.tuning.start.rule)
    if not tuned.free:
        return tuned.tuning.start
    start = tuned.tuning.start
    # A rule's coefficient is listed only if it differs from the published one.
    values = {
        name: value
        for name, value in tuned.values.items()
        if not (start.rule and name.startswith(PREFIX) and value == start.rule.values[name])
    }
    limits = dict(box)
    if start.rule and points.rule_inputs:
        used = np.unique(points.gas)
        limits |= {
            name: Interval(float(column[used].min()), float(column[used].max()))
            for name, column in points.rule_inputs.items()
            if name not in PLUS_PROPERTIES
        }
    else:
        limits |= {
            n: span
            for n, span in start.range.items()
            if n not in start.form.spec.range and n not in box
        }
    searched = trial.subject.kind in ("group", "term")
    return Model(
        start.form.name + ("" if searched else "_tuned"), start.form, values, limits, start.rule
    )


class _Scores(dict[str, Statistics | None]):
    """Without validation the rivals are scored only when asked for, as that outlasts the fit."""

    def __init__(self, trial: Trial) -> None:
        self.trial = replace(trial, resample=None)

    def __missing__(self, key: str) -> Statistics | None:
        if key != "best_published":
            raise KeyError(key)
        points = self.trial.observations.points
        self[key] = _best(rivals_of(self.trial, points)[0], points)
        return self[key]

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, ({**self, "best_published": self["best_published"]},)


def _best(rivals: list[Rival], points: Points) -> Statistics | None:
    if not rivals:
        return None
    return statistics(points.measured, rivals[0].predictor.predict(points))


def _scores(
    trial: Trial, fitted: Array, before: Array, rivals: list[Rival]
) -> dict[str, Statistics | None]:
    points, validation = trial.observations.points, trial.validation
    measured, scores = points.measured, _Scores(trial)
    scores.update(fit=statistics(measured, fitted, len(trial.tuned.free)), cv=None)
    scores["published"] = statistics(measured, before)
    if validation:
        held = validation.observations.points
        scores["cv"] = statistics(held.measured, validation.predicted)
        if held is points:
            scores["best_published"] = _best(rivals, points)
        else:
            on_held = Unchanged(trial.start).predict(held)
            scores["published_holdout"] = statistics(held.measured, on_held)
    if trial.start.form.is_z and trial.start.form.name != "dak":
        scores["dak"] = statistics(measured, Unchanged(_usual_dak(points)).predict(points))
    return scores


def _usual_dak(points: Points) -> Model:
    dak, gas = load_model("dak"), points.analysis
    return dak.under(default_rule(gas)) if points.rule and points.rule.is_own else dak


def _verdict(
    trial: Trial, model: Model, inside: Audit | None, rivals: list[Rival], usual: Rival | None
) -> Verdict:
    tuned, validation = trial.tuned, trial.validation
    faults = inside.new_faults if inside and tuned.free else []
    if not tuned.tuning.start.has_pedigree:
        # A form of the user's own has no published behaviour to tell a new fault from.
        faults = [fault for fault in faults if fault.check not in ("ideal_limit", "edges")]
    evidence, cautious = None, trial.cautious or not tuned.free
    if validation:
        if not tuned.free:
            # What is judged is the model that was kept, not the tuning that was declined.
            kept = tuned.predict(validation.observations.points)
            validation = replace(validation, predicted=kept)
        evidence = weigh(trial.subject, validation, rivals, usual, cautious)
    return Verdict(
        trial.subject,
        model.name,
        evidence,
        cautious,
        faults[0] if faults else None,
        inside.box if inside else model.range,
        len(trial.observations.gas_names),
    )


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


def _seen(trial: Trial) -> list[str]:
    """What the start had seen, and what this fit has."""
    start = trial.tuned.tuning.start
    earlier = [each for each in fingerprints(trial.start) if each not in start.form.spec.seen]
    return earlier + (
        [fingerprint(trial.observations, start.form.inputs)] if trial.tuned.free else []
    )


def _provenance(
    trial: Trial,
    scores: Mapping[str, Statistics | None],
    verdict: Verdict,
    box: dict[str, Interval],
) -> dict[str, Any]:
    observations, start, subject = trial.observations, trial.start, trial.subject
    record = {
        "zfit": __version__,
        "data": [{"name": name, "sha256": digest} for name, digest in observations.data.sources],
        "rows": len(observations.points),
        "units": observations.units,
        "data_range": {name: str(span) for name, span in box.items()},
        "conditions": {
            n: str(span) for n, span in observations.extent().items() if n in ("P", "T")
        },
        "options": {**trial.asked, **observations.data.options, **trial.options.recorded()},
        "tuned": trial.tuned.tuning.ways or start.provenance.get("tuned", ()),
        "anchor": trial.tuned.strength,
        "scheme": trial.validation.scheme.name if trial.validation else None,
        "statistics": scores,
        "seen": _seen(trial),
        "verdict": verdict_dict(verdict),
        **({"start": {"form": subject.name, "rule": subject.rule}} if trial.cautious else {}),
        **({"started_from": start.provenance.get("data")} if start.provenance else {}),
    }
    # Through JSON, so that a saved model equals the one in memory.
    return dict(json.loads(json.dumps(record, default=lambda value: value.item())))

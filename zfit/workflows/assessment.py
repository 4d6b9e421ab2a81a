"""Gathers the evidence on a finished regression: statistics, audit, intervals and the verdict."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

import numpy as np

from zfit.errors import Option, needless
from zfit.expressions.tape import Array, take
from zfit.gas.shifts import is_shift, with_only
from zfit.model.correlation import Correlation
from zfit.model.file import PredictionInterval
from zfit.model.names import model_in_words
from zfit.model.points import Points
from zfit.model.predictor import Unchanged, reduced_for
from zfit.observations.fingerprints import fingerprint, fingerprints
from zfit.observations.observe import Observations, observe
from zfit.regression.estimates import Conclusion
from zfit.regression.options import Options
from zfit.regression.tuning import Tuned
from zfit.templates.groups import Box
from zfit.templates.intervals import Interval, span_of
from zfit.templates.jumps import describe_group, jumps
from zfit.templates.quantities import PLUS_PROPERTIES
from zfit.validation.audit import Audit, Fault
from zfit.validation.bootstrap import FEWEST_RESAMPLES, Intervals, prediction_interval, widened
from zfit.validation.folds import Validation
from zfit.validation.statistics import Statistics, statistics, with_criteria
from zfit.validation.thresholds import FEWEST_SAMPLES
from zfit.validation.typos import typo_warning
from zfit.validation.verdict import Identity, Rival, weigh
from zfit.workflows.contenders import rivals_of, usual_dak, usual_rival
from zfit.workflows.provenance import data_record
from zfit.workflows.results import Fit
from zfit.workflows.soundness import audit_in_data
from zfit.workflows.wording import Verdict

DEFAULT_RESAMPLES = 100
_MOST_ROWS_RESAMPLED = 20_000


@dataclass(frozen=True)
class Trial:
    """A finished regression. ``start`` is the model that the user would otherwise have used."""

    start: Correlation
    subject: Identity
    conclusion: Conclusion
    observations: Observations
    validation: Validation | None
    options: Options
    # The command's own arguments, beside the options: enough to run it again.
    asked: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    # From a number of resamples to the coefficients' intervals, and warnings.
    resample: Callable[[int], tuple[Intervals, list[str]]] | None = None
    # It moved from a good start only as far as the data support.
    cautious: bool = False
    # The user named no form.
    unnamed: bool = False

    @property
    def tuned(self) -> Tuned:
        """The fit to all the points."""
        return self.conclusion.tuned

    @property
    def chose_its_start(self) -> bool:
        """Whether zfit had a say in the model or the rule."""
        return self.cautious or self.options.tunes_automatically


def assess(trial: Trial) -> Fit:
    """The result of a trial."""
    tuned, observations, validation = trial.tuned, trial.observations, trial.validation
    reduced = reduced_for(tuned.tuning.start, tuned.values, observations.points)
    box = reduced.extent(tuned.form.inputs)
    columns = _point_columns(trial, reduced)
    audit = audit_in_data(tuned, reduced)
    model = replace(_model(trial, box), prediction_interval=_prediction_interval(trial))

    usual = usual_rival(trial.start, rule_was_given=bool(trial.options.rule))
    rivals = rivals_of(trial.start, usual, validation.observations) if validation else []
    scores = _scores(trial, columns, rivals, usual)
    verdict = _verdict(trial, model, audit, rivals, usual)
    verdict = replace(verdict, typos=_typos(trial, columns))
    intervals, bootstrap_warnings = _coefficient_intervals(trial)
    provenance = _provenance(trial, scores, verdict, box, intervals)
    diagnostics = trial.conclusion.diagnostics
    return Fit(
        model=replace(model, provenance=provenance),
        verdict=verdict,
        statistics=scores,
        scheme=validation.scheme.name if validation else None,
        tuned=tuned.tuning.ways,
        anchor=tuned.strength,
        loss=tuned.tuning.loss if tuned.free else trial.options.objective,
        engine=trial.conclusion.engine,
        converged=tuned.converged,
        stderr={name: diagnostics.stderr.get(name) for name in model.coefficients},
        correlation=diagnostics.correlation,
        intervals=intervals,
        at_bound=diagnostics.at_bound,
        inseparable=diagnostics.inseparable,
        groups=_groups(tuned, reduced, columns),
        jumps=tuple(jumps(tuned.form, tuned.values, box)),
        points=columns,
        search=(),
        observations=observations,
        start=trial.start,
        regression=replace(tuned, alternatives={}),
        audit_in_data=audit,
        rival=rivals[0].identity if rivals else None,
        remarks=(*filter(None, [verdict.typos]), *_warnings(trial, model), *bootstrap_warnings),
    )


def _point_columns(trial: Trial, reduced: Points) -> dict[str, Array]:
    """By row: the inputs, the measured value, and each prediction of it."""
    tuned, points, validation = trial.tuned, trial.observations.points, trial.validation
    columns = {name: reduced.columns[name] for name in tuned.form.inputs}
    columns["measured"] = points.measured
    columns["fit"] = tuned.predict(points) if tuned.fitted is None else tuned.fitted
    columns["published"] = Unchanged(trial.start).predict(points)
    columns["sample"] = points.sample
    if validation and validation.observations is trial.observations:
        columns["cv"] = validation.predicted
    return columns


def _model(trial: Trial, box: Box) -> Correlation:
    """The start with its new coefficients, holding for the range of the data."""
    tuned, start = trial.tuned, trial.tuned.tuning.start
    if not tuned.free:
        return start
    # A rule's coefficient is listed only if it differs from the published one.
    published = start.rule.values if start.rule else {}
    values = {name: x for name, x in tuned.values.items() if x != published.get(name)}
    limits = {**box, **_gas_range(start, trial.observations.points.under(start.rule)), **box}
    searched = trial.subject.kind in ("group", "term")
    name = start.form.name if searched else f"{start.form.name}_tuned"
    rule = start.rule
    if rule and any(map(is_shift, published)):
        rule = with_only(rule, {*values, *(name for name, x in published.items() if x)})
    return Correlation(name, start.form, values, limits, rule)


def _gas_range(start: Correlation, points: Points) -> dict[str, Interval]:
    """The span of the gases that were fitted. If the data came reduced, the start's stays."""
    if not (start.rule and points.rule_inputs):
        of_state = {*start.form.spec.range, *start.inputs}
        return {name: span for name, span in start.range.items() if name not in of_state}
    gases = take(points.rule_inputs, np.unique(points.gas))
    return {name: span_of(values) for name, values in gases.items() if name not in PLUS_PROPERTIES}


def _prediction_interval(trial: Trial) -> PredictionInterval | None:
    tuned, validation = trial.tuned, trial.validation
    if validation is None or validation.observations.samples < FEWEST_SAMPLES:
        return None if tuned.free else tuned.tuning.start.prediction_interval
    points = validation.observations.points
    return prediction_interval(points, _unseen_predictions(tuned, validation), trial.options.seed)


def _unseen_predictions(tuned: Tuned, validation: Validation) -> Array:
    """Where the start was kept, it is what is judged, and not the tuning that was declined."""
    if tuned.free:
        return validation.predicted
    return tuned.predict(validation.observations.points)


def _warnings(trial: Trial, model: Correlation) -> list[str]:
    observations, points = trial.observations, trial.observations.points
    if model.rule and model.rule is not points.rule and points.analysis:
        # What is said of the gases has to be true of the rule that the model uses.
        observations = observe(model, observations.data, sigma=trial.options.sigma)
    warnings = [*observations.warnings, *trial.warnings, *trial.conclusion.diagnostics.warnings]
    if trial.validation:
        warnings += trial.validation.warnings
    start = trial.tuned.tuning.given if trial.chose_its_start else trial.start
    # The observations name the gases that are beyond the rule's range.
    domain = replace(start.domain, rule=None)
    outside = np.count_nonzero(~domain.covers(points.under(start.rule).columns))
    if outside:
        name = model_in_words(start.name)
        warnings.append(f"{outside:,} of {len(points):,} points are outside the range of {name}.")
    return warnings


class _Scores(dict[str, Statistics | None]):
    """Without validation the rivals are scored only when asked for, as that outlasts the fit."""

    def __init__(self, find_best: Callable[[], Statistics | None]) -> None:
        self._find_best = find_best

    def __missing__(self, key: str) -> Statistics | None:
        if key != "best_published":
            raise KeyError(key)
        self[key] = self._find_best()
        return self[key]

    def get(self, key: str, default: Any = None) -> Any:
        return self[key] if key == "best_published" else super().get(key, default)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, ({**self, "best_published": self["best_published"]},)


def _scores(
    trial: Trial, columns: Mapping[str, Array], rivals: list[Rival], usual: Rival | None
) -> dict[str, Statistics | None]:
    start, points, validation = trial.start, trial.observations.points, trial.validation

    def best_of(ranking: list[Rival]) -> Statistics | None:
        return (
            statistics(points.measured, ranking[0].predictor.predict(points)) if ranking else None
        )

    scores = _Scores(lambda: best_of(rivals_of(start, usual, trial.observations)))
    free = len(trial.tuned.free)
    scores["fit"] = with_criteria(statistics(points.measured, columns["fit"], free), free)
    scores["cv"] = None
    scores["published"] = statistics(points.measured, columns["published"])
    if validation:
        held = validation.observations.points
        scores["cv"] = statistics(held.measured, validation.predicted)
        if held is points:
            scores["best_published"] = best_of(rivals)
        else:
            scores["published_holdout"] = statistics(held.measured, Unchanged(start).predict(held))
    if start.form.has_criticals and start.form.name != "dak":
        scores["dak"] = statistics(points.measured, Unchanged(usual_dak(points)).predict(points))
    return scores


def _verdict(
    trial: Trial, model: Correlation, audit: Audit | None, rivals: list[Rival], usual: Rival | None
) -> Verdict:
    tuned, validation = trial.tuned, trial.validation
    cautious = trial.cautious or not tuned.free
    was_named = trial.subject.kind in ("tuned", "own") and not trial.unnamed
    evidence = None
    if validation:
        judged = replace(validation, predicted=_unseen_predictions(tuned, validation))
        evidence = weigh(trial.subject, judged, rivals, usual, cautious)
    return Verdict(
        subject=trial.subject,
        made=model.name,
        evidence=evidence,
        cautious=cautious,
        fault=_fault_of_tuning(tuned, audit),
        gases=len(trial.observations.gas_names),
        could_do_more=was_named and tuned.form.has_criticals and not trial.chose_its_start,
    )


def _typos(trial: Trial, columns: Mapping[str, Array]) -> str:
    points, predictions = trial.observations.points, [columns["fit"], columns["published"]]
    if trial.start.form.has_criticals and not trial.start.has_pedigree:
        predictions.append(Unchanged(usual_dak(points)).predict(points))
    return typo_warning(trial.observations, predictions, trial.start.output)


def _fault_of_tuning(tuned: Tuned, audit: Audit | None) -> Fault | None:
    if audit is None or not tuned.free:
        return None
    # A form of the user's own has no published behaviour to tell these from a new fault.
    excused = () if tuned.tuning.start.has_pedigree else ("ideal_limit", "edges")
    return next((fault for fault in audit.new_faults if fault.check not in excused), None)


def _coefficient_intervals(trial: Trial) -> tuple[Intervals, list[str]]:
    """Inside the coefficients' bounds; and warnings."""
    resamples = _resamples(trial)
    if not resamples or trial.resample is None:
        return {}, []
    if resamples < FEWEST_RESAMPLES:
        advice = f"Give {Option('bootstrap', DEFAULT_RESAMPLES)}, or at least {FEWEST_RESAMPLES}."
        return {}, [f"There are too few resamples for any interval. {advice}"]
    percentiles, warnings = trial.resample(resamples)
    diagnostics, samples = trial.conclusion.diagnostics, trial.observations.samples
    intervals = widened(percentiles, samples, diagnostics.pull, diagnostics.held_back)
    if not trial.tuned.strength:
        # Their refits stop wherever they began, which says nothing of where the truth lies.
        unknown = set(chain.from_iterable(diagnostics.inseparable))
        intervals = {name: ends for name, ends in intervals.items() if name not in unknown}
    for name, (low, high) in intervals.items():
        least, most = trial.tuned.tuning.bounds[name]
        intervals[name] = max(low, least), min(high, most)
    return intervals, warnings


def _resamples(trial: Trial) -> int:
    options, observations = trial.options, trial.observations
    if not (trial.tuned.free and trial.resample):
        return 0
    if options.bootstrap and observations.samples < 2:
        raise needless("Intervals by resampling need at least two samples.", "bootstrap")
    if options.bootstrap is not None:
        return options.bootstrap
    if options.plain or trial.validation is None or observations.samples < FEWEST_SAMPLES:
        return 0
    return DEFAULT_RESAMPLES if len(observations.points) <= _MOST_ROWS_RESAMPLED else 0


def _groups(
    tuned: Tuned, points: Points, columns: Mapping[str, Array]
) -> tuple[dict[str, Any], ...]:
    form = tuned.form
    if not form.spec.groups:
        return ()
    rows_of_group = {piece.name: rows for piece, rows in form.split(points.columns)}
    groups = []
    for piece in form.pieces:
        rows = rows_of_group.get(piece.name, [])
        group: dict[str, Any] = {
            "name": piece.name,
            "where": describe_group(form, piece),
            "points": len(rows),
            "fitted": not set(tuned.free).isdisjoint(piece.names.values()),
        }
        for key in ("fit", "cv", "published"):
            group[f"aare_{key}"] = None
            if key in columns and len(rows):
                group[f"aare_{key}"] = statistics(points.measured[rows], columns[key][rows])["aare"]
        groups.append(group)
    return tuple(groups)


def _fingerprints(trial: Trial) -> list[str]:
    """Of what the start was tuned on, and of what this fit is. The form keeps its own."""
    form = trial.tuned.form
    records = [record for record in fingerprints(trial.start) if record not in form.spec.seen]
    if trial.tuned.free:
        records.append(fingerprint(trial.observations, form.inputs))
    return records


def _provenance(
    trial: Trial,
    scores: Mapping[str, Statistics | None],
    verdict: Verdict,
    box: Box,
    intervals: Intervals,
) -> dict[str, Any]:
    observations, start = trial.observations, trial.start
    extent = observations.extent()
    record = {
        **data_record(observations),
        "data_range": {name: str(span) for name, span in box.items()},
        "conditions": {name: str(extent[name]) for name in ("P", "T") if name in extent},
        "options": {**trial.asked, **observations.data.options, **trial.options.recorded()},
        "tuned": trial.tuned.tuning.ways or start.provenance.get("tuned", ()),
        "anchor": trial.tuned.strength,
        "scheme": trial.validation.scheme.name if trial.validation else None,
        "statistics": scores,
        "seen": _fingerprints(trial),
        # The advice is for this run, and is spelt as its front end spells options.
        "verdict": {**verdict.as_record(), "text": " ".join(verdict.statements)},
    }
    if trial.chose_its_start:
        record["start"] = {"form": trial.subject.name, "rule": trial.subject.rule}
    if start.provenance:
        record["started_from"] = start.provenance.get("data")
    if intervals:
        record["intervals"] = intervals
    # Through JSON, so that a saved model equals the one in memory.
    return dict(json.loads(json.dumps(record, default=lambda number: number.item())))

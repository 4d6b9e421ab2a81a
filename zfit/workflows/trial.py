"""Runs the regression that was asked for, or the automatic one, and validates it."""

from dataclasses import replace
from functools import partial

import numpy as np

from zfit.errors import FitError, InputError, Option, counted, listing
from zfit.expressions.tape import Array
from zfit.gas.rule import PREFIX
from zfit.model.correlation import Correlation
from zfit.model.interface import column_names
from zfit.model.loading import load_correlation
from zfit.model.points import Points
from zfit.model.predictor import Unchanged
from zfit.observations.fingerprints import fingerprint, recognised, trained_on
from zfit.observations.observe import Observations, observe, with_gases
from zfit.reading.data import Data
from zfit.regression.engines import (
    Solver,
    UndefinedStart,
    is_direct,
    regress,
    solve,
    starved_groups,
)
from zfit.regression.options import Options
from zfit.regression.partition import partitioned
from zfit.regression.problem import Problem
from zfit.regression.regional import Regional
from zfit.regression.standard_errors import Diagnostics, diagnose
from zfit.regression.tuning import Tuned, Tuning, plan, untuned
from zfit.regression.ways import possible_ways
from zfit.validation.bootstrap import Intervals, coefficient_intervals, percentile_intervals
from zfit.validation.folds import Procedure, Scheme, Validation, cross_validate, make_scheme
from zfit.validation.parallel import Runner
from zfit.validation.thresholds import FEWEST_SAMPLES
from zfit.validation.verdict import Identity, standing
from zfit.workflows.assessment import Trial
from zfit.workflows.automatic import Automatic, by_gas, is_regional
from zfit.workflows.choice import Choice, is_sound
from zfit.workflows.contenders import published_rival

_NOTHING = Diagnostics({}, {})


def run_trial(
    start: Correlation,
    data: Data,
    held: Data | None,
    options: Options,
    unnamed: bool,
    runner: Runner,
) -> Trial:
    """Regress and validate. If the form is ``unnamed`` and nothing else is asked, choose."""
    model = partitioned(start, options.partition, data)
    observations = observe_for_fit(model, data, options)
    model = model.under(observations.points.rule)
    start = start.under(observations.points.rule)
    specific = options.plain or options.tune or options.partition
    automatic = unnamed and not (specific or options.fix or options.start or options.bounds)
    if automatic and options.leaves_the_method_open and is_regional(observations):
        return _regional_trial(start, observations, held, options, runner)
    procedure = make_procedure(model, observations, options, automatic)
    warnings = _check(procedure.tunings[0], observations, options)
    if automatic and observations.samples < FEWEST_SAMPLES:
        procedure = replace(procedure, tunings=())
    tuned, diagnostics = _regress(procedure, observations)
    validation, remarks = _validate(procedure, tuned, observations, held, options, runner)
    if automatic and validation and standing(validation, Unchanged(start)) != "better":
        tuned, diagnostics = untuned(start), _NOTHING
    subject = Identity("tuned" if start.has_pedigree else "own", start.form.name, tuned.tuning.ways)
    return Trial(
        start,
        subject if tuned.free else Identity("published", start.name),
        tuned,
        diagnostics,
        engine_name(tuned, procedure.solver),
        observations,
        validation,
        options,
        warnings=warnings + remarks,
        resample=partial(_bootstrap, tuned, observations.points, options.seed, runner),
    )


def observe_for_fit(model: Correlation, data: Data, options: Options) -> Observations:
    """The usable rows, with their gases wherever the data give them."""
    data.require_known([*column_names(model), options.sigma])
    observations = observe(model, data, options.rule, options.sigma, options.cv)
    if model.has_own_rule and not observations.points.analysis:
        raise InputError(
            f"{model.name} cannot be fitted to reduced data. {model.rule_choice.own_rule_notice}"
        )
    return with_gases(observations) if model.form.is_z else observations


def _regional_trial(
    usual: Correlation,
    observations: Observations,
    held: Data | None,
    options: Options,
    runner: Runner,
) -> Trial:
    if options.cv == "auto" and not observations.points.gas_sample.any():
        observations = by_gas(observations)
    procedure = Automatic.of(observations, rule_given=bool(options.rule))
    start, regional = procedure.fit(observations.points)
    tuned, subject = untuned(start), published_rival(start).identity
    if start.rule is observations.points.rule and not options.rule:
        subject = replace(subject, rule=None)
    if regional:
        tuned = regional.tuned
        subject = replace(subject, kind="tuned", ways=tuned.tuning.ways)
    # As a rule, a fold takes less time than starting another process.
    here = runner if len(observations.points) > 50_000 else replace(runner, jobs=None)
    validation, remarks = _validate(procedure, tuned, observations, held, options, here)
    return Trial(
        usual,
        subject,
        tuned,
        regional.diagnostics() if regional else _NOTHING,
        "mixed model" if regional else "none",
        observations,
        validation,
        options,
        warnings=remarks,
        resample=partial(_resample_region, regional, options.seed) if regional else None,
        cautious=True,
    )


def _resample_region(regional: Regional, seed: int, count: int) -> tuple[Intervals, list[str]]:
    return percentile_intervals(regional.tuned.free, regional.resampled(count, seed)), []


def _bootstrap(
    tuned: Tuned, points: Points, seed: int, runner: Runner, count: int
) -> tuple[Intervals, list[str]]:
    return coefficient_intervals(partial(_refit, tuned), points, count, seed, runner)


def _refit(tuned: Tuned, points: Points) -> dict[str, float] | None:
    """The same regression on other points, at the anchor strength that was chosen."""
    try:
        again = regress(tuned.tuning, points, tuned.strength, Solver(), tuned.values)
    except (FitError, InputError):
        return None
    values = {**again.values, **dict.fromkeys(again.guessed, np.nan)}
    return {name: values[name] for name in tuned.free} if again.converged else None


def _validate(
    procedure: Procedure,
    tuned: Tuned,
    observations: Observations,
    held: Data | None,
    options: Options,
    runner: Runner,
) -> tuple[Validation | None, tuple[str, ...]]:
    """Out-of-sample predictions, from the hold-out or from folds; and warnings."""
    start, remarks = tuned.tuning.start, list[str]()
    if start.is_tuned and (known := trained_on(start, observations)).any():
        remarks.append(
            f"{start.name} was tuned on these data: on {observations.name_samples(known)}, its "
            "error is in-sample."
        )
    if held is not None:
        validation = _holdout(tuned, observations, held, options)
    elif scheme := make_scheme(observations, options.cv, options.folds, options.seed):
        validation = cross_validate(procedure, observations, scheme, runner)
    else:
        return None, tuple(remarks)
    if start.is_tuned and len(validation.predicted):
        known = trained_on(start, validation.observations)
        validation = validation.without(known, f"that {start.name} has seen")
    if not len(validation.predicted):
        return None, (*remarks, *validation.warnings, "That leaves nothing to validate on.")
    if np.isnan(validation.predicted).all():
        advice = f"Add data, or hold some coefficients with {Option('fix')}."
        return None, (*remarks, f"No fold could be fitted, so there is no validation. {advice}")
    return validation, tuple(remarks)


def engine_name(tuned: Tuned, solver: Solver) -> str:
    """How the coefficients were found."""
    if not tuned.free:
        return "none"
    return "direct" if is_direct(tuned.tuning, tuned.free, solver) else f"lmfit {solver.method}"


def make_procedure(
    model: Correlation, observations: Observations, options: Options, automatic: bool = False
) -> Choice:
    """What the options ask to be done with any set of training points."""
    points = observations.points
    ways = possible_ways(model, points) if automatic else [options.tune or ("form",)]
    anchor = options.anchoring(model)
    strength = None if anchor == "auto" else 0.0 if anchor == "off" else float(anchor)
    if options.continuous and not model.form.spec.groups:
        raise InputError(
            "Continuity needs groups.", "Give edges, as in {}.", Option("partition", "Ppr=3")
        )
    by_group = options.tune and (
        "form" in options.tune or ("scale" in options.tune and model.form.labels)
    )
    if options.partition and options.tune and not by_group:
        raise InputError(
            "Nothing that is tuned here would differ between the groups.",
            "Tune the form too, with {}, or leave out {}.",
            Option("tune", ",".join(["form", *options.tune])),
            Option("partition"),
        )
    tunings = tuple(plan(model, way, points, options) for way in ways)
    solver = Solver(options.method, options.starts, options.seed)
    return Choice(model, tunings, strength, automatic, solver)


def _regress(procedure: Choice, observations: Observations) -> tuple[Tuned, Diagnostics]:
    """The fit to all the points, to full precision. One that did not converge is an error."""
    try:
        tuned, problem = _final_fit(procedure, observations.points)
    except UndefinedStart as error:
        known = len(error.rows) == len(observations.points) and error.rows.any()
        raise error.at(observations.where(error.rows)) if known else error from None
    if problem is None:
        return tuned, _NOTHING
    if not tuned.converged:
        raise FitError(
            f"The fit of {tuned.tuning.start.name} did not converge, so no model was made.",
            "Try other starting values with {} or {}, a pull with {}, or fewer free coefficients.",
            Option("start"),
            Option("starts", 20),
            Option("anchor"),
        )
    found = diagnose(tuned, problem)
    if problem.stalled:
        method = procedure.solver.method
        stall = f"{method} stalled short of the minimum; least_squares finished the fit."
        found = replace(found, warnings=(stall, *found.warnings))
    return tuned, found


def _final_fit(procedure: Choice, points: Points) -> tuple[Tuned, Problem | None]:
    final = replace(procedure.solver, final=True)
    if procedure.strength is not None and not procedure.may_decline:
        return solve(procedure.tunings[0], points, procedure.strength, final)
    chosen = procedure.choose(points, procedure.candidates(points))
    if not chosen.free:
        return chosen, None
    tuned, problem = solve(chosen.tuning, points, chosen.strength, final, chosen.values)
    # The choice was audited, and the last digits of a fit must not undo that.
    if not (tuned.converged and is_sound(tuned, points)) and chosen.free == tuned.free:
        tuned = replace(chosen, fitted=None)
    return tuned, problem


def _check(tuning: Tuning, observations: Observations, options: Options) -> tuple[str, ...]:
    """Refuse what no regression could mend, and warn of groups that are left as they are."""
    points, model = observations.points, tuning.start
    zero = points.measured == 0
    if zero.any() and tuning.loss in ("relative", "aare") and not len(points.sigma):
        raise InputError(
            f"{observations.where(zero)}: {model.form.output} is 0, so it has no relative error.",
            "Use {}.",
            Option("loss", "absolute"),
        )
    starved = list(starved_groups(tuning, points))
    if not starved:
        return ()
    groups = f"{counted(len(starved), 'group')} ({listing(starved)})"
    if not model.has_pedigree:
        raise InputError(
            f"There are too few points in {groups}: a group needs more points than coefficients, "
            "and this form has no published ones to keep. Move the edges, or add data."
        )
    return (f"Too few points in {groups}: the published coefficients are kept there.",)


def _holdout(tuned: Tuned, seen: Observations, held: Data, options: Options) -> Validation:
    if options.cv != "auto" or options.folds:
        raise InputError(
            "A hold-out file replaces cross-validation.",
            "Leave out {} and {}.",
            Option("cv"),
            Option("folds"),
        )
    model = tuned.tuning.start
    if model.rule and seen.points.rule and model.rule.name != seen.points.rule.name:
        # The hold-out is read as the data were, and reduced again by whatever predicts it.
        model = load_correlation("dak").under(seen.points.rule)
    observations = with_gases(observe(model, held, options.rule))
    if any(name.startswith(PREFIX) for name in tuned.values) and not observations.points.analysis:
        raise InputError("The rule was tuned, so the hold-out needs P, T and the gas. Add them.")
    if {digest for _, digest in seen.data.sources} & {digest for _, digest in held.sources}:
        raise InputError("The hold-out is also among the data to fit. Give another file.")
    scheme, inputs = Scheme(f"hold-out file {held.sources[0][0]}", ()), tuned.form.inputs
    predicted = tuned.predict(observations.points)
    known = recognised([fingerprint(seen, inputs)], observations, inputs)
    validation = Validation(
        scheme,
        observations,
        predicted,
        observations.warnings + _namesakes(seen, observations, known),
    )
    return validation.without(known, "of the hold-out that the fit has seen")


def _namesakes(seen: Observations, held: Observations, known: Array) -> tuple[str, ...]:
    """Samples that share a name but no point may still be the same gas."""
    named = all(table.has("sample") for table in (*seen.data.tables, *held.data.tables))
    counted_as_new = {held.gas_names[code] for code in held.points.gas_sample[~known] if named}
    if both := sorted(counted_as_new & set(seen.gas_names)):
        return (
            f"The fit has samples named {listing(both)} too. If they are the hold-out's, that "
            f"flatters it.",
        )
    return ()

"""``zfit.fit``: from data to a validated model."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from zfit.errors import FitError, InputError, counted, listing
from zfit.files import PathLike
from zfit.fitting.assessment import Trial, assess, rival_of
from zfit.fitting.diagnostics import Diagnostics, diagnose
from zfit.fitting.engines import Solver, UndefinedStart, is_direct, solve, starved_groups
from zfit.fitting.observations import MEASURED, SIGMA, Observations, observe
from zfit.fitting.options import READING, Options, Progress, read_options
from zfit.fitting.parallel import Runner, one_thread
from zfit.fitting.partition import partitioned
from zfit.fitting.result import FitResult
from zfit.fitting.selection import FEWEST_SAMPLES, Procedure, is_sound
from zfit.fitting.tuning import Tuned, Tuning, plan, possible_ways, untuned
from zfit.fitting.validation import Scheme, Validation, cross_validate, make_scheme
from zfit.fitting.verdict import compare_with, describe
from zfit.model import Model, load
from zfit.tables.data import Data, read_data

_NOTHING = Diagnostics({}, {})


def fit(
    data: Any,
    form: Model | PathLike | None = None,
    *,
    holdout: Any = None,
    progress: Progress | None = None,
    **options: Any,
) -> FitResult:
    """Fit a correlation to a file, a DataFrame or the result of ``read_data``.

    With ``form``, its coefficients are regressed. Without, the best-supported tuning of DAK is
    found, which may be none. The options are those of ``zfit fit``; see docs/fitting.md.
    """
    reading = {key: options.pop(key) for key in READING if key in options}
    settings = read_options(options)
    read = read_data(data, **reading)
    held = None if holdout is None else read_data(holdout, **reading)
    start = load("dak" if form is None else form)
    runner = Runner(settings.jobs, progress)
    with one_thread():
        trial = run_trial(start, read, held, settings, form is None, runner)
        asked = {"form": None if form is None else given_as(form)}
        asked["holdout"] = held.sources[0][0] if held else None
        return assess(replace(trial, asked={k: v for k, v in asked.items() if v}), runner)


def given_as(form: Model | PathLike) -> str:
    """The name to record for a model: never a path of the user's machine."""
    return form.name if isinstance(form, Model) else Path(os.fspath(form)).name


def run_trial(
    start: Model, data: Data, held: Data | None, options: Options, unnamed: bool, runner: Runner
) -> Trial:
    """Regress and validate. If the form is ``unnamed`` and nothing else is asked, choose."""
    model = partitioned(start, options.partition, data)
    observations = observe(model, data, options.rule, options.sigma, options.cv)
    points = observations.points
    model = replace(model, rule=points.rule or model.rule)
    start = replace(start, rule=model.rule)
    specific = options.plain or options.tune or options.partition
    automatic = unnamed and not (specific or options.fix or options.start or options.bounds)
    procedure = make_procedure(model, observations, options, automatic)
    warnings = _check(procedure.tunings[0], observations, options)
    if start.was_tuned_on(data.sources):
        warnings += (f"{start.name} was tuned on these data, so no error here is out of sample.",)
    too_few = automatic and observations.samples < FEWEST_SAMPLES
    try:
        tuned, diagnostics = (
            (untuned(start), _NOTHING) if too_few else _regress(procedure, observations)
        )
    except UndefinedStart as error:
        known = len(error.rows) == len(points) and error.rows.any()
        raise FitError(f"{observations.where(error.rows)}: {error}" if known else error) from None
    validation = None
    if held is not None:
        validation = _holdout(tuned, model, held, options)
        warnings += _overlap(observations, validation.observations)
    elif scheme := make_scheme(observations, options):
        validation = (
            Validation(scheme, observations, tuned.predict(points))
            if too_few
            else cross_validate(procedure, observations, scheme, runner)
        )
    if validation and np.isnan(validation.predicted).all():
        warnings += (
            "No fold could be fitted, so there is no validation. Add data, or --fix some.",
        )
        validation = None
    if automatic and validation and tuned.free:
        rival = rival_of(start, validation.observations.points)
        if rival and compare_with(validation, rival) != "better":
            tuned, diagnostics = untuned(start), _NOTHING
    subject = describe(tuned, start.form.name) if start.has_pedigree else start.form.name
    engine = engine_name(tuned, procedure.solver)
    return Trial(
        start, subject, tuned, diagnostics, engine, observations, validation, options, {}, warnings
    )


def engine_name(tuned: Tuned, solver: Solver) -> str:
    """How the coefficients were found."""
    if not tuned.free:
        return "none"
    return "direct" if is_direct(tuned.tuning, tuned.free, solver) else f"lmfit {solver.method}"


def make_procedure(
    model: Model, observations: Observations, options: Options, automatic: bool = False
) -> Procedure:
    """What the options ask to be done with any set of training points."""
    points = observations.points
    ways = possible_ways(model, points) if automatic else [options.tune or ("form",)]
    anchor = options.anchoring(model)
    strength = None if anchor == "auto" else 0.0 if anchor == "off" else float(anchor)
    if options.continuous and not model.form.spec.groups:
        raise InputError("--continuous needs groups. Give edges, as in --partition Ppr=3.")
    tunings = tuple(plan(model, way, points, options) for way in ways)
    solver = Solver(options.method, options.starts, options.seed)
    return Procedure(model, tunings, strength, automatic, solver)


def _regress(procedure: Procedure, observations: Observations) -> tuple[Tuned, Diagnostics]:
    """The fit to all the points, to full precision. One that did not converge is an error."""
    points, final = observations.points, replace(procedure.solver, final=True)
    tuning = procedure.tunings[0]
    if procedure.strength is not None and not procedure.may_decline:
        tuned, problem = solve(tuning, points, procedure.strength, final)
    else:
        chosen = procedure.choose(points, procedure.candidates(points))
        if not chosen.free:
            return chosen, _NOTHING
        tuned, problem = solve(chosen.tuning, points, chosen.strength, final, chosen.values)
        # The choice was audited, and the last digits of a fit must not undo that.
        if not (tuned.converged and is_sound(tuned, points)) and chosen.free == tuned.free:
            tuned = replace(chosen, fitted=None)
    if not tuned.converged:
        raise FitError(
            f"The fit of {tuning.start.name} did not converge, so no model was made. Try other "
            "starting values with --start or --starts 20, an --anchor, or fewer free coefficients."
        )
    return tuned, diagnose(tuned, problem)


def _check(tuning: Tuning, observations: Observations, options: Options) -> tuple[str, ...]:
    """Refuse what no regression could mend, and warn of groups that are left as they are."""
    points, model = observations.points, tuning.start
    zero = points.columns[MEASURED] == 0
    if zero.any() and tuning.loss in ("relative", "aare") and SIGMA not in points.columns:
        raise InputError(
            f"{observations.where(zero)}: {model.form.output} is 0, so it has no relative error. "
            "Use --loss absolute."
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


def _holdout(tuned: Tuned, model: Model, held: Data, options: Options) -> Validation:
    if options.cv != "auto" or options.folds:
        raise InputError("A hold-out file replaces cross-validation. Leave out --cv and --folds.")
    observations = observe(model, held, options.rule)
    scheme = Scheme(f"hold-out file {held.sources[0][0]}", ())
    return Validation(
        scheme, observations, tuned.predict(observations.points), observations.warnings
    )


def _overlap(seen: Observations, held: Observations) -> tuple[str, ...]:
    """A hold-out must be new to the fit."""
    if {digest for _, digest in seen.data.sources} & {digest for _, digest in held.data.sources}:
        raise InputError("The hold-out is also among the data to fit. Give another file.")
    named = all(table.has("sample") for table in (*seen.data.tables, *held.data.tables))
    both = sorted(set(seen.sample_names) & set(held.sample_names))
    if named and both and held.unit == "sample":
        return (f"The fit has seen the hold-out's samples {listing(both)}, which flatters it.",)
    return ()

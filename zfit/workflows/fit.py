"""``zfit.fit``: from data to a validated model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from zfit.errors import FitError, InputError, Option, counted, listing
from zfit.files import Source, name_of
from zfit.model.binding import Points
from zfit.model.model import Model, load
from zfit.model.observations import MEASURED, SIGMA, Observations, observe
from zfit.model.predictor import Unchanged
from zfit.reading.data import Data, read_data
from zfit.regression.engines import Solver, UndefinedStart, is_direct, solve, starved_groups
from zfit.regression.options import Options, read_options
from zfit.regression.partition import partitioned
from zfit.regression.problem import Problem
from zfit.regression.standard_errors import Diagnostics, diagnose
from zfit.regression.tuning import Tuned, Tuning, plan, untuned
from zfit.regression.ways import possible_ways
from zfit.validation.folds import Scheme, Validation, cross_validate, make_scheme
from zfit.validation.parallel import Progress, Runner, one_thread
from zfit.validation.thresholds import FEWEST_SAMPLES
from zfit.validation.verdict import Identity, standing
from zfit.workflows.assessment import Trial, assess
from zfit.workflows.choice import Choice, is_sound
from zfit.workflows.result import FitResult

_NOTHING = Diagnostics({}, {})


def fit(
    data: Any,
    form: Model | Source | None = None,
    *,
    tune: str | Sequence[str] | None = None,
    rule: str | None = None,
    plain: bool = False,
    loss: str | None = None,
    anchor: str | float | None = None,
    partition: str | Sequence[str] | Mapping[str, Sequence[float]] | None = None,
    continuous: bool = False,
    fix: str | Sequence[str] | Mapping[str, float | None] | None = None,
    start: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float | None, float | None] | str] | None = None,
    sigma: str | None = None,
    method: str = "least_squares",
    starts: int = 1,
    cv: str | int = "auto",
    folds: int | None = None,
    holdout: Any = None,
    bootstrap: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    progress: Progress | None = None,
    sheet: str | Sequence[str] | None = None,
    col: Mapping[str, str | int] | None = None,
    unit: Mapping[str, str] | None = None,
    constants: Mapping[str, str | float] | None = None,
    decimal: str | None = None,
) -> FitResult:
    """Fit a correlation for the next gas of a region, and judge it on gases that it did not see.

    Parameters
    ----------
    data
        Measured values: anything that ``read_data`` takes, or its result.
    form
        The model whose coefficients to regress; see ``load``. Without it, and without options that
        describe a fit, zfit finds the best-supported tuning of DAK, which may be none.
    tune
        What may move: ``"form"``, ``"rule"``, ``"scale"``, or several.
    rule
        The pseudo-critical rule, such as ``"sutton_1985+hc_mixing+wichert_aziz"``.
    plain
        Textbook least squares: no anchor, and the absolute loss.
    loss
        What to minimise: ``"relative"``, ``"absolute"``, ``"aare"`` or ``"robust"``.
    anchor
        The pull toward the published model: ``"auto"``, ``"off"`` or a strength. At 1 the
        published model weighs as much as the data.
    partition, continuous
        Fit by group, at edges (``{"Ppr": [3, 5]}``) or by a column's name; and make groups meet.
    fix, start, bounds
        By coefficient: ``fix={"A1": 0.3}``, ``start={"A2": -1}``, ``bounds={"A11": (0, None)}``.
    sigma
        The header of each point's uncertainty, in the unit of the output.
    method, starts
        The lmfit method, and how many seeded starts to try.
    cv, folds
        What validation holds out: ``"auto"``, ``"sample"``, ``"isotherm"``, ``"kfold"`` (random
        points), ``"logo"`` (one sample at a time) or ``"off"``; and in how many folds (5).
    holdout
        Other data to validate on, in place of folds.
    bootstrap
        Resamples for the intervals of the coefficients (100).
    seed, jobs
        The seed of all random draws, and the processes to use (-1 for every core). The result
        depends on the seed, never on the jobs.
    progress
        Called with the name of a stage, the tasks done, and the tasks in all.
    sheet, col, unit, constants, decimal
        How to read the data; see ``read_data``.

    Returns
    -------
    FitResult
        The ``model``, the ``verdict``, and ``statistics`` whose relative errors are in percent.

    Raises
    ------
    InputError
        The data or an option cannot be used.
    FitError
        The fit did not converge.

    Examples
    --------
    >>> result = zfit.fit("data/regional_gas.csv", "dak", tune="rule", bootstrap=0)
    >>> [round(result.statistics[key]["aare"], 1) for key in ("published", "cv")]
    [0.8, 0.7]
    """
    options = read_options(
        tune=tune,
        rule=rule,
        plain=plain,
        loss=loss,
        anchor=anchor,
        partition=partition,
        continuous=continuous,
        fix=fix,
        start=start,
        bounds=bounds,
        sigma=sigma,
        method=method,
        starts=starts,
        cv=cv,
        folds=folds,
        bootstrap=bootstrap,
        seed=seed,
        jobs=jobs,
    )
    read = partial(read_data, sheet=sheet, col=col, unit=unit, constants=constants, decimal=decimal)
    seen, held = read(data), None if holdout is None else read(holdout)
    model, runner = load("dak" if form is None else form), Runner(options.jobs, progress)
    with one_thread():
        trial = run_trial(model, seen, held, options, form is None, runner)
        asked = {"form": None if form is None else given_as(form)}
        asked["holdout"] = held.sources[0][0] if held else None
        return assess(replace(trial, asked={k: v for k, v in asked.items() if v}), runner)


def given_as(form: Model | Source) -> str:
    """The name to record for a model: never a path of the user's machine."""
    return form.name if isinstance(form, Model) else Path(name_of(form)).name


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
    if automatic and observations.samples < FEWEST_SAMPLES:
        procedure = replace(procedure, tunings=())
    tuned, diagnostics = _regress(procedure, observations)
    validation, remarks = _validate(procedure, tuned, observations, held, options, runner)
    if automatic and validation and standing(validation, Unchanged(start)) != "better":
        tuned, diagnostics = untuned(start), _NOTHING
    subject = Identity("tuned" if start.has_pedigree else "own", start.form.name, tuned.tuning.ways)
    engine = engine_name(tuned, procedure.solver)
    warnings += remarks
    return Trial(
        start, subject, tuned, diagnostics, engine, observations, validation, options, {}, warnings
    )


def _validate(
    procedure: Choice,
    tuned: Tuned,
    observations: Observations,
    held: Data | None,
    options: Options,
    runner: Runner,
) -> tuple[Validation | None, tuple[str, ...]]:
    """Out-of-sample predictions, from the hold-out or from folds; and warnings."""
    remarks: tuple[str, ...] = ()
    if held is not None:
        validation = _holdout(tuned, procedure.start, held, options)
        remarks = _overlap(observations, validation.observations)
    elif scheme := make_scheme(observations, options.cv, options.folds, options.seed):
        validation = cross_validate(procedure, observations, scheme, runner)
    else:
        return None, ()
    if np.isnan(validation.predicted).all():
        advice = f"Add data, or hold some coefficients with {Option('fix')}."
        return None, (*remarks, f"No fold could be fitted, so there is no validation. {advice}")
    return validation, remarks


def engine_name(tuned: Tuned, solver: Solver) -> str:
    """How the coefficients were found."""
    if not tuned.free:
        return "none"
    return "direct" if is_direct(tuned.tuning, tuned.free, solver) else f"lmfit {solver.method}"


def make_procedure(
    model: Model, observations: Observations, options: Options, automatic: bool = False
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
    return tuned, diagnose(tuned, problem)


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
    zero = points.columns[MEASURED] == 0
    if zero.any() and tuning.loss in ("relative", "aare") and SIGMA not in points.columns:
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


def _holdout(tuned: Tuned, model: Model, held: Data, options: Options) -> Validation:
    if options.cv != "auto" or options.folds:
        raise InputError(
            "A hold-out file replaces cross-validation.",
            "Leave out {} and {}.",
            Option("cv"),
            Option("folds"),
        )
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

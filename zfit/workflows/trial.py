"""Makes the fit that a procedure chooses on all the points, and validates that procedure."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from zfit.errors import InputError, Option, counted, listing
from zfit.model.correlation import Correlation
from zfit.model.interface import column_names
from zfit.model.points import Points
from zfit.observations.observe import Observations, observe, with_gases
from zfit.reading.data import Data
from zfit.regression.engines import UndefinedStart, not_converged, starved_groups
from zfit.regression.estimates import Conclusion
from zfit.regression.least_squares import Regression
from zfit.regression.options import AUTOMATIC, Options
from zfit.regression.partition import partitioned, with_edges_moved
from zfit.regression.tuning import Tuned, Tuning
from zfit.validation.bootstrap import Intervals, coefficient_intervals, percentile_intervals
from zfit.validation.parallel import Runner
from zfit.validation.verdict import Identity
from zfit.workflows.assessment import Trial
from zfit.workflows.candidates import is_regional, make_procedure
from zfit.workflows.choice import Choice
from zfit.workflows.validating import validate_fit

# As a rule, a fold by sample takes less time than starting another process.
_WORTH_PROCESSES = 50_000


def run_trial(
    start: Correlation,
    data: Data,
    held: Data | None,
    options: Options,
    unnamed: bool,
    runner: Runner,
) -> Trial:
    """Regress and validate. If the form is ``unnamed`` and nothing else is asked, choose."""
    start = start.for_data(data)
    model = partitioned(with_edges_moved(start, options.edges), options.partition, data)
    observations = observe_for_fit(model, data, options)
    model, start = model.under(observations.points.rule), start.under(observations.points.rule)
    _check_options(model, options)
    automatic = unnamed and options.leaves_the_model_open
    is_open = automatic or options.tunes_automatically
    by_sample = is_open and options.leaves_the_method_open and is_regional(observations)
    if by_sample:
        observations = _by_gas(observations, options)
        if len(observations.points) < _WORTH_PROCESSES:
            runner = replace(runner, jobs=None)

    procedure = make_procedure(model, observations, options, unnamed)
    warnings = _check_data(procedure.tuning, observations)
    conclusion = concluded(procedure, observations)
    tuned = conclusion.tuned
    validation, remarks = validate_fit(procedure, tuned, observations, held, options, runner)
    return Trial(
        start,
        _identity(tuned, observations.points, options, is_open),
        conclusion,
        observations,
        validation,
        options,
        warnings=warnings + remarks,
        resample=_resampler(conclusion, observations.points, options.seed, runner),
        cautious=automatic and by_sample,
        unnamed=unnamed,
    )


def observe_for_fit(model: Correlation, data: Data, options: Options) -> Observations:
    """The usable rows, with their gases wherever the data give them."""
    data.require_known([*column_names(model), options.sigma])
    observations = observe(model, data, options.rule, options.sigma, options.cv)
    if model.has_own_rule and not observations.points.analysis:
        notice = model.rule_choice.own_rule_notice
        raise InputError(f"{model.name} cannot be fitted to Ppr and Tpr alone. {notice}")
    return with_gases(observations) if model.form.has_criticals else observations


def concluded(procedure: Choice | Regression, observations: Observations) -> Conclusion:
    """The fit to all the points. One that did not converge is an error."""
    try:
        conclusion = procedure.conclude(observations.points)
    except UndefinedStart as error:
        if len(error.rows) == len(observations.points) and error.rows.any():
            raise error.at(observations.where(error.rows)) from None
        raise
    if not conclusion.tuned.converged:
        raise not_converged(procedure.tuning)
    return conclusion


def _by_gas(observations: Observations, options: Options) -> Observations:
    """A single gas as one sample, so that it is judged as a new gas."""
    points = observations.points
    if options.cv != "auto" or points.gas_sample.any():
        return observations
    points = replace(points, sample=np.zeros(len(points), int))
    names = observations.gas_names or ("the gas",)
    return replace(observations, points=points, unit="sample", sample_names=names)


def _identity(tuned: Tuned, points: Points, options: Options, is_open: bool) -> Identity:
    """The rule is named if zfit had a say in it, and it is not simply the default."""
    start, rule = tuned.tuning.given, None
    is_default = start.rule == points.rule and not options.rule
    if is_open and start.rule and not start.has_own_rule and not is_default:
        rule = start.rule.name
    if not tuned.free:
        return Identity("starting" if start.is_tuned else "published", start.name, rule=rule)
    kind = "tuned" if start.has_pedigree else "own"
    return Identity(kind, start.form.name, tuned.tuning.ways, rule=rule)


def _resampler(
    conclusion: Conclusion, points: Points, seed: int, runner: Runner
) -> Callable[[int], tuple[Intervals, list[str]]] | None:
    draws, refit = conclusion.draws, conclusion.refit
    if refit:
        return partial(coefficient_intervals, refit, points, seed=seed, runner=runner)
    if draws:
        return lambda count: (percentile_intervals(conclusion.tuned.free, draws(count, seed)), [])
    return None


def _check_options(model: Correlation, options: Options) -> None:
    if options.continuous and not model.form.spec.groups:
        raise InputError(
            "Continuity needs groups.", "Give edges, as in {}.", Option("partition", "Ppr=3")
        )
    by_group = {"form", AUTOMATIC, "scale"} if model.form.labels else {"form", AUTOMATIC}
    if options.partition and options.tune and by_group.isdisjoint(options.tune):
        raise InputError(
            "Nothing that is tuned here would differ between the groups.",
            "Tune the form too, with {}, or leave out {}.",
            Option("tune", ",".join(["form", *options.tune])),
            Option("partition"),
        )


def _check_data(tuning: Tuning, observations: Observations) -> tuple[str, ...]:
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

"""The candidates of a fit. Whatever the user names narrows the list."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import chain

import numpy as np

from zfit.expressions.tape import rows_by_code
from zfit.model.correlation import Correlation
from zfit.model.points import Points
from zfit.observations.observe import Observations
from zfit.observations.samples import find_isotherms
from zfit.regression.engines import Solver, regress
from zfit.regression.estimates import Candidate
from zfit.regression.imitation import imitating
from zfit.regression.least_squares import STRENGTHS, LeastSquares, Regression, Robust
from zfit.regression.options import Options
from zfit.regression.priors import MOST_POINTS
from zfit.regression.sample_effects import SampleEffects
from zfit.regression.tuning import Tuning, plan, untuned
from zfit.validation.thresholds import FEWEST_SAMPLES, LEEWAY, LEEWAY_OF_POOR, SHORTLIST
from zfit.workflows.choice import Choice, Shortlist
from zfit.workflows.soundness import is_sound, stays_physical
from zfit.workflows.starts import Start, Unfitted, is_poor, leading_starts, under_best_rules

_MOST_POINTS = 20_000
# A sample counts as only a few points, so more than this add nothing to a fit by sample. A form
# that the user names may be poor, and is then also fitted point by point.
_MOST_OF_A_SAMPLE, _MOST_FOR_ANY_FORM = 60, 150

Ways = tuple[str, ...]


def make_procedure(
    model: Correlation, observations: Observations, options: Options, unnamed: bool = False
) -> Choice | Regression:
    """What is to be done with any set of training points. The form may be ``unnamed``."""
    points = observations.points
    solver = Solver(options.method, options.starts, options.seed)
    if unnamed and options.leaves_the_model_open:
        return _automatic(model, observations, options, solver)
    if options.tunes_automatically:
        return _best_of_one_form(model, observations, options, solver)

    ways, strengths = options.tune or ("form",), _strengths(options.anchoring(model))
    plans = _Plans(points, options)
    if len(strengths) == 1:
        return Regression(plans.of(model, ways), strengths[0], solver)
    estimators = partial(_by_point, plans, [ways], strengths, solver)
    shortlist = partial(_shortlist, partial(_just, model), estimators)
    return Choice(plans.of(model, ways), shortlist, partial(_at_random, options.seed), is_sound)


def is_regional(observations: Observations) -> bool:
    """Whether the data are samples of a region, as opposed to a chart or a table of one gas."""
    if len(observations.gas_names) > 1:
        return True
    columns = observations.points.columns
    return "Tpr" in columns and len(find_isotherms(columns["Tpr"])[1]) < FEWEST_SAMPLES


def _automatic(
    dak: Correlation, observations: Observations, options: Options, solver: Solver
) -> Choice:
    """zfit chooses the model too. What it saves has no new physical fault."""
    points = observations.points
    plans = _Plans(points, options)
    if options.leaves_the_method_open and is_regional(observations):
        unfitted = Unfitted.of(points, ("dak", "londono"), keep_rule=bool(options.rule))
        starts = partial(leading_starts, unfitted)
        shortlist = partial(_shortlist, starts, partial(_by_sample, plans))
        first = untuned(unfitted.models[0]).tuning
        return Choice(
            first,
            shortlist,
            partial(_few_of_each, _MOST_OF_A_SAMPLE),
            is_sound,
            must_be_sound=True,
            is_harmless=stays_physical,
        )

    ways: list[Ways] = [("scale",), ("form",), ("form", "scale")]
    if dak.rule and points.rule_inputs:
        ways = [("scale",), ("rule",), ("form",), ("form", "rule")]
    if observations.samples < FEWEST_SAMPLES:
        ways = []
    fits = partial(_by_point, plans, ways, _strengths(options.anchoring(dak)), solver)
    shortlist = partial(_shortlist, partial(_just, dak), partial(_or_as_it_is, fits))
    thin = partial(_at_random, options.seed)
    return Choice(untuned(dak).tuning, shortlist, thin, is_sound, must_be_sound=True)


def _best_of_one_form(
    model: Correlation, observations: Observations, options: Options, solver: Solver
) -> Choice:
    """The equation stays. zfit chooses its rule, its shifts, the estimator and the pull."""
    points = observations.points
    if model.form.has_criticals:
        # Even a first guess can be pulled toward a better model of the gases.
        options = replace(options, anchor=options.anchor or "auto")
    plans = _Plans(points, options)
    by_sample = options.leaves_the_method_open and is_regional(observations)

    starts: Callable[[Points], list[Start]] = partial(_just, model)
    keeps_its_rule = options.rule or model.has_own_rule or model.rule_choice.preferred
    if model.form.has_criticals and not keeps_its_rule:
        starts = partial(under_best_rules, model, plans.teachers, SHORTLIST if by_sample else 1)
    tuning = plans.of(model, ("form",))
    if by_sample:
        shortlist = partial(_shortlist, starts, partial(_by_sample, plans))
        return Choice(
            tuning, shortlist, partial(_few_of_each, _MOST_FOR_ANY_FORM), is_sound, sparing=True
        )

    ways = list(dict.fromkeys([("form",), plans.all_ways(model)]))
    fits = partial(_by_point, plans, ways, _strengths(options.anchoring(model)), solver)
    thin = partial(_at_random, options.seed)
    return Choice(tuning, partial(_shortlist, starts, fits), thin, is_sound, sparing=True)


def _strengths(anchor: str | float) -> tuple[float, ...]:
    if anchor == "auto":
        return STRENGTHS
    return (0.0,) if anchor == "off" else (float(anchor),)


@dataclass(frozen=True)
class _Plans:
    """The tunings of all the points. They use no measured value, so every fold shares them."""

    points: Points
    options: Options
    _made: dict[Hashable, Tuning] = field(default_factory=dict)

    def of(self, model: Correlation, ways: Ways) -> Tuning:
        key = model.name, model.rule, ways
        if key not in self._made:
            self._made[key] = plan(model, ways, self.points.under(model.rule), self.options)
        return self._made[key]

    def all_ways(self, model: Correlation) -> Ways:
        """The form, and whatever can move its Tpc and Ppc."""
        if model.form.has_criticals and model.rule and self.points.analysis:
            return "form", "shift"
        # Multipliers would move the form against the edges at which its groups must meet.
        if model.form.has_criticals and not self.options.continuous:
            return "form", "scale"
        return ("form",)

    @cached_property
    def teachers(self) -> Unfitted:
        """The models that a poor form can be pulled toward."""
        published_rule = not (self.points.rule and self.points.rule.is_own)
        return Unfitted.of(self.points, ("dak",), keep_rule=not published_rule)


def _just(model: Correlation, points: Points) -> list[Start]:
    return [Start(model)]


def _shortlist(
    starts: Callable[[Points], list[Start]],
    estimators: Callable[[Start, Points], Shortlist],
    points: Points,
) -> Shortlist:
    """Every start with every estimator."""
    shortlists = [estimators(start, points) for start in starts(points)]
    favoured = chain.from_iterable(each.favoured for each in shortlists)
    others = chain.from_iterable(each.others for each in shortlists)
    return Shortlist(tuple(favoured), tuple(others), shortlists[0].leeway)


def _by_sample(plans: _Plans, start: Start, points: Points) -> Shortlist:
    """Sample effects, unless a robust fit that ignores them is clearly better."""
    model = start.model
    tuning = plans.of(model, plans.all_ways(model))
    if not (plans.options.tunes_automatically and is_poor(model, points)):
        effects, robust = SampleEffects(tuning, start.prior_odds), Robust(tuning)
        if model.form.spec.groups and not plans.options.continuous:
            # Sample effects would take up the jumps between groups, so they are not favoured.
            return Shortlist(others=(effects, robust), leeway=LEEWAY_OF_POOR)
        return Shortlist((effects,), (robust,))
    if not model.form.has_criticals:
        # There is nothing to be pulled toward, so only the data can say where to start.
        tuning = tuning.starting_at(regress(tuning, points, 0.0, Solver()).values)
        effects = SampleEffects(tuning, may_stay=False)
        return Shortlist((effects,), (Robust(tuning, (0.0,)),))
    taught = imitating(tuning, plans.teachers.best(points), points)
    # Sample effects also take up what a poor form cannot follow, so they are not favoured.
    others = [SampleEffects(taught, may_stay=False), Robust(taught)]
    if np.bincount(points.sample).max() > 2 * MOST_POINTS:
        # Where the error is the form's own, a long series does say more than a short one.
        others.append(Robust(taught, by_sample=False))
    if model.has_pedigree and model.form.spec.groups:
        # A group with few points may be better off near its published coefficients.
        others.append(Robust(tuning))
    return Shortlist(others=tuple(others), leeway=LEEWAY_OF_POOR)


def _by_point(
    plans: _Plans,
    ways: list[Ways],
    strengths: tuple[float, ...],
    solver: Solver,
    start: Start,
    points: Points,
) -> Shortlist:
    """Least squares in each way. A poor form is also tried with a pull toward a better model."""
    model = start.model
    tunings, leeway = [plans.of(model, each) for each in ways], LEEWAY
    if len(strengths) > 1 and model.form.has_criticals and is_poor(model, points):
        teacher = plans.teachers.best(points)
        taught = [imitating(each, teacher, points) for each in tunings if "form" in each.ways]
        tunings = [*tunings, *taught] if model.has_pedigree else taught
        # The pull must not make the fit worse than none, so no error is given up for it.
        leeway = 0.0
    fits = tuple(LeastSquares(each, strengths, solver) for each in tunings)
    return Shortlist(others=fits, leeway=leeway)


def _or_as_it_is(
    estimators: Callable[[Start, Points], Shortlist], start: Start, points: Points
) -> Shortlist:
    """The start stays as it is, unless a fit is clearly better."""
    as_it_is = Candidate(untuned(start.model).tuning)
    return Shortlist((as_it_is,), estimators(start, points).others)


def _at_random(seed: int, points: Points) -> Points:
    if len(points) <= _MOST_POINTS:
        return points
    kept = np.random.default_rng(seed).choice(len(points), _MOST_POINTS, replace=False)
    return points.take(np.sort(kept))


def _few_of_each(most: int, points: Points) -> Points:
    """At most so many points of each gas. Whatever the folds are, a gas is left out whole."""
    points = replace(points, sample=points.gas_sample)
    samples = rows_by_code(points.sample)
    if max(map(len, samples)) <= most:
        return points
    random = np.random.default_rng(0)
    kept = [random.permutation(rows)[:most] for rows in samples]
    return points.take(np.sort(np.concatenate(kept)))

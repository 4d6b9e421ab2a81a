"""Ranks models on the same rows."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from zfit.errors import FitError, InputError, Option, ZfitError, needless, require_choice
from zfit.expressions.tape import Array
from zfit.gas.rule import Rule
from zfit.gas.stacking import given_rule, named_rule, usual_rules, without_folders
from zfit.model.correlation import Correlation
from zfit.model.gerg import Gerg2008
from zfit.model.interface import AnyModel, column_names
from zfit.model.loading import load_correlation, load_model
from zfit.model.points import Points
from zfit.observations.fingerprints import trained_on
from zfit.observations.observe import Observations, observe, with_gases
from zfit.observations.residuals import errors, is_one_signed
from zfit.reading.data import Data
from zfit.regression.options import Options
from zfit.templates.quantities import REDUCED
from zfit.validation.folds import Scheme, cross_validate, make_scheme
from zfit.validation.gain import gain_over
from zfit.validation.parallel import Progress, Runner
from zfit.validation.statistics import Statistics, statistics
from zfit.validation.thresholds import CLEAR_LEAD, DIVERGED
from zfit.validation.typos import typo_warning
from zfit.validation.verdict import is_far_behind
from zfit.workflows.candidates import make_procedure
from zfit.workflows.contenders import LEADING, allowed_rules, catalogue
from zfit.workflows.learners import Learner, features_of
from zfit.workflows.results import Comparison, Contestant, Entry

# Azubuike, Ikiensikimama and Orodu (2020). The paper does not say whether MRE keeps its sign;
# with it, a model could improve its Rank by being biased low.
RANK_WEIGHTS = {"aare": 0.4, "r": 0.2, "sd_are": 0.15, "sd_re": 0.15, "mre": 0.1}
_MOST_LEADERS = 6


@dataclass(frozen=True)
class Contest:
    """What the user asked to compare, and how. With no ``models``, it is the catalogue."""

    models: tuple[tuple[str, AnyModel], ...]
    rules: tuple[str, ...]
    refit: bool
    sort: str
    weights: Mapping[str, Any]
    learners: tuple[Learner, ...] = ()


class _Pairing(NamedTuple):
    """A model, the name that it is listed under, and the rule to score it under."""

    name: str
    model: AnyModel
    rule: str | None


@dataclass(frozen=True)
class _Judge:
    """Scores every model on the same rows, so that none can win by skipping some."""

    observations: Observations
    output: str
    options: Options
    # The folds, if each model is refitted.
    scheme: Scheme | None
    weights: Mapping[str, float]

    def __call__(self, pairing: _Pairing) -> Contestant:
        """A model that cannot be scored gets an entry that says why."""
        try:
            return self._score(pairing)
        except ZfitError as error:
            entry = Entry(pairing.name, pairing.rule, note=str(error))
            return Contestant(entry, pairing.model, self.observations.points, np.empty(0))

    def train(self, learner: Learner, reference: Correlation) -> Contestant:
        """A regressor, on the folds of the others. The ``reference`` gives it its inputs."""
        assert self.scheme is not None
        observations = with_gases(self.observations)
        points = observations.points
        features = features_of(points, reference.inputs, learner.features)
        learner = replace(learner, features=features, seed=self.options.seed)
        # Once outside the folds, where a regressor that cannot be trained says why.
        learner(points.thinned(200))
        predicted = cross_validate(learner, observations, self.scheme, Runner(1)).predicted
        scores = statistics(points.measured, predicted)
        rule = points.rule.name if points.rule and set(features) & set(REDUCED) else None
        rank, note = azubuike_rank(scores, self.weights), f"from {', '.join(features)}"
        in_range = learner.interpolates(points, self.scheme.folds)
        entry = Entry(
            learner.name,
            rule,
            scores,
            rank=rank,
            in_range=100 * float(in_range.mean()),
            aare_in_range=_aare_on(points, predicted, in_range),
            note=note,
        )
        return Contestant(entry, reference, points, predicted)

    def _score(self, pairing: _Pairing) -> Contestant:
        model, observations = pairing.model, self._bound(pairing)
        points = observations.points
        predicted = model.output_at(points)
        in_range = model.check(points, predicted).in_range
        before_refit = None
        if self.scheme:
            before_refit = statistics(points.measured, predicted)
            predicted = _refitted(model, observations, self.options, self.scheme)

        scores = statistics(points.measured, predicted)
        trained = np.zeros(len(points), bool)
        if model.base and model.base.is_tuned:
            trained = trained_on(model.base, observations)
        notes = _notes(scores, in_range)
        if trained.any():
            notes.append(_in_sample_note(observations, predicted, trained))
        entry = Entry(
            model=pairing.name,
            rule=points.rule.name if points.rule else None,
            statistics=scores,
            published=before_refit,
            rank=azubuike_rank(scores, self.weights),
            in_range=100 * float(in_range.mean()),
            aare_in_range=_aare_on(points, predicted, in_range),
            note="; ".join(notes),
            seen=observations.take(trained).samples,
        )
        return Contestant(entry, model, points, predicted, bool(model.base and not model.samples))

    def _bound(self, pairing: _Pairing) -> Observations:
        """The common rows, as this model's inputs."""
        name, model, rule = pairing
        if model.output != self.output:
            raise InputError(f"{name} gives {model.output}, not {self.output}. Compare it apart.")
        common = self.observations.points
        points = model.bind(self.observations.data, rule).take(common.rows)
        knows_the_gases = points.analysis or model.samples
        if model.base and model.base.has_own_rule and not knows_the_gases:
            raise InputError("not ranked. It needs P, T and the gas, not Ppr and Tpr alone.")
        points = replace(
            points,
            columns={**common.columns, **points.columns},
            measured=common.measured,
            sigma=common.sigma,
            sample=common.sample,
            gas_sample=common.gas_sample,
        )
        return replace(self.observations, points=points)


def run_comparison(
    data: Data, contest: Contest, options: Options, progress: Progress | None = None
) -> Comparison:
    """Score each model under each rule, and rank them."""
    if contest.learners and not contest.refit:
        cause = f"{contest.learners[0].name} has to be trained before it can be scored."
        raise InputError(cause, "Give {}.", Option("refit", True))
    weights = _weights(contest.weights)
    for _, model in contest.models:
        data.require_known(column_names(model))
    rules = _rules(contest.rules, data)
    models = tuple((name, model.standard) for name, model in contest.models) or _catalogue_for(
        data, contest
    )
    _, first = models[0]
    # Rows are usable if DAK can take them, whichever model of Z is listed first.
    of_a_gas = first.gives_z and (first.base is None or first.base.form.is_z or _has_state(data))
    reference = load_correlation("dak" if of_a_gas else first)
    observations = observe(reference, data, _common_rule(rules), cv=options.cv)
    scheme = _scheme(observations, options) if contest.refit else None

    pairings = _pairings(models, rules)
    if first.gives_z and not (contest.models or contest.rules or contest.refit):
        pairings += _other_choices(with_gases(observations).points)
    judge = _Judge(observations, first.output, options, scheme, weights)
    runner = Runner(options.jobs if contest.refit else 1, progress)
    contestants = runner.map("Models", judge, [(pairing,) for pairing in pairings])
    contestants += [judge.train(learner, reference) for learner in contest.learners]
    asked = {**_recorded(contest), **data.options, **options.recorded()}
    return _ranked(contestants, contest.sort, observations, scheme, asked)


def _has_state(data: Data) -> bool:
    return data.has("Ppr", "Tpr") or all(t.has("P", "T") and t.has_gas for t in data.tables)


def _catalogue_for(data: Data, contest: Contest) -> tuple[tuple[str, AnyModel], ...]:
    """Regressors that come alone are set against just the usual model."""
    if contest.learners:
        name = "dak" if _measured_output(data) == "Z" else "lge"
        return ((name, load_model(name)),)
    return tuple((model.name, model) for model in catalogue(_measured_output(data)))


def _ranked(
    contestants: list[Contestant],
    sort: str,
    observations: Observations,
    scheme: Scheme | None,
    asked: dict[str, Any],
) -> Comparison:
    # The account of the reading covers whatever any model took.
    account = sum((each.points.account for each in contestants), observations.points.account)
    observations = replace(observations, points=replace(observations.points, account=account))

    contestants = sorted(contestants, key=lambda contestant: _place(contestant.entry, sort))
    best = contestants[0]
    if best.entry.statistics is None:
        raise InputError(best.entry.note)
    scored = [contestant for contestant in contestants if contestant.entry.statistics]
    correlations = [each for each in scored if each.is_correlation]
    predictions = [each.predicted for each in scored[:_MOST_LEADERS]]
    typos = typo_warning(observations, predictions, best.model.output)
    unseen = [each for each in scored[1:] if not each.entry.seen]
    warnings = [typos, *observations.warnings, _could_rank_z(observations.data, best.model)]
    return Comparison(
        entries=tuple(replace(each.entry, level=_is_level(each, best)) for each in contestants),
        scheme=scheme.name if scheme else None,
        warnings=tuple(filter(None, warnings)),
        observations=observations,
        featured=(correlations or scored)[0],
        leaders=_leaders(scored, observations.points.rule),
        asked=asked,
        is_proven=not unseen or _is_surely_behind(unseen[0], best),
        typos=typos,
    )


def _could_rank_z(data: Data, ranked: AnyModel) -> str:
    """A density gives Z, so such a table answers two questions."""
    if ranked.gives_z or not all(table.has("P", "rho") for table in data.tables):
        return ""
    return (
        "Only viscosity is ranked here. The density also gives Z: to rank that, name models of Z, "
        "such as dak and general, or leave out the viscosity column with "
        f"{Option('ignore', 'COLUMN')}."
    )


def azubuike_rank(scores: Statistics, weights: Mapping[str, float] = RANK_WEIGHTS) -> float | None:
    """A weighted sum of AARE, 1 - R, both standard deviations and |MRE|. Lower is better."""
    total = 0.0
    for name, weight in weights.items():
        value = scores.get(name)
        if value is None:
            return None
        total += weight * (1 - value if name == "r" else abs(value))
    return total


def _weights(given: Mapping[str, Any]) -> dict[str, float]:
    weights = dict(RANK_WEIGHTS)
    for name, weight in given.items():
        require_choice("Rank weight", name, RANK_WEIGHTS)
        try:
            weights[name] = float(weight)
        except ValueError:
            weights[name] = math.nan
        if not 0 <= weights[name] < math.inf:
            raise InputError(f"The weight of {name} is {weight!r}. Give a number, 0 or more.")
    return weights


def _measured_output(data: Data) -> str:
    table = data.tables[0]
    return "mu" if table.has("mu") and not table.states("Z") else "Z"


def _rules(names: tuple[str, ...], data: Data) -> list[str]:
    """The rules that were asked for, each by its name or its file."""
    if names != ("all",):
        return list(names)
    if not data.has("P", "T"):
        raise needless("A rule needs P, T and a gravity or composition.", "rule")
    if data.has("C1"):
        return usual_rules()
    return [name for name in usual_rules() if named_rule(name).basis == "gravity"]


def _common_rule(rules: list[str]) -> str | None:
    """The one rule that was asked for, unless it is some model's own."""
    if len(rules) == 1 and not given_rule(rules[0]).is_own:
        return rules[0]
    return None


def _scheme(observations: Observations, options: Options) -> Scheme:
    scheme = make_scheme(observations, options.cv, options.folds, options.seed)
    if scheme is None:
        raise needless("Refitted models are ranked by cross-validated error.", "cv", "off")
    return scheme


def _pairings(models: tuple[tuple[str, AnyModel], ...], rules: list[str]) -> list[_Pairing]:
    """Each model under each rule that it can take; failing any, under its own."""
    pairings = []
    for name, model in models:
        under_rules = [_Pairing(name, model, rule) for rule in rules if model.takes_rule(rule)]
        pairings += under_rules or [_Pairing(name, model, None)]
    return pairings


def _other_choices(points: Points) -> list[_Pairing]:
    """The leading correlations under the other rules that the data allow, and GERG-2008."""
    rules = [rule.name for rule in allowed_rules(points) if rule is not points.rule]
    pairings = [_Pairing(name, load_model(name), rule) for name, rule in product(LEADING, rules)]
    if points.has_composition:
        pairings.append(_Pairing(Gerg2008.name, Gerg2008(), None))
    return pairings


def _refitted(
    model: AnyModel, observations: Observations, options: Options, scheme: Scheme
) -> Array:
    """Each point's prediction by a refit that did not see it."""
    start = load_correlation(model).under(observations.points.rule)
    procedure = make_procedure(start, observations, options)
    predicted = cross_validate(procedure, observations, scheme, Runner()).predicted
    if len(predicted) < len(observations.points):
        raise FitError("could not be refitted: with a part left out, a group lacks points.")
    if np.isnan(predicted).all():
        raise FitError("could not be refitted: it is undefined at some of the points.")
    return predicted


def _aare_on(points: Points, predicted: Array, rows: Array) -> float | None:
    return statistics(points.measured[rows], predicted[rows])["aare"] if rows.any() else None


def _notes(scores: Statistics, in_range: Array) -> list[str]:
    notes = []
    if scores["unsolved"]:
        notes.append(f"no solution at {scores['unsolved']:,} points, each counted as 100 %")
    if _diverges(scores):
        notes.append("diverges" if in_range.all() else "diverges outside its range")
    return notes


def _in_sample_note(observations: Observations, predicted: Array, trained: Array) -> str:
    note = f"in-sample, so not ranked: it was tuned on {observations.name_samples(trained)}"
    on_the_rest = _aare_on(observations.points, predicted, ~trained)
    if on_the_rest is None:
        return note
    return f"{note}, and has an AARE of {on_the_rest:.3g} % on the rest"


def _diverges(scores: Statistics) -> bool:
    return (scores["max_are"] or 0) > DIVERGED or scores["rmse"] is None


def _place(entry: Entry, sort: str) -> tuple[float, ...]:
    """Those that failed come last, and before them those that have seen the data."""
    scores = entry.statistics or {}
    # Where a measured value is 0 there is no relative error, and RMSE decides.
    keys = [entry.rank if sort == "rank" else scores.get("aare"), scores.get("rmse")]
    return not scores, entry.seen > 0, *(math.inf if key is None else key for key in keys)


def _is_level(contestant: Contestant, best: Contestant) -> bool:
    entry = contestant.entry
    if entry.seen or not entry.statistics or _diverges(entry.statistics):
        return contestant is best
    if is_far_behind(mean_error(entry), mean_error(best.entry)):
        return False
    return not _is_surely_behind(contestant, best)


def _is_surely_behind(contestant: Contestant, best: Contestant) -> bool:
    """By a paired t-test on the mean errors of the samples."""
    points = contestant.points
    relative = is_one_signed(points.measured)
    trailing = errors(points.measured, contestant.predicted, relative)
    leading = errors(points.measured, best.predicted, relative)
    return gain_over(trailing, leading, points.sample).at_least(CLEAR_LEAD) > 0


def mean_error(entry: Entry) -> float:
    """Its AARE; or where a measured value is 0, its mean absolute error."""
    scores = entry.statistics or {}
    known = [scores[key] for key in ("aare", "mae") if scores.get(key) is not None]
    return known[0] or 0.0 if known else math.inf


def _leaders(scored: list[Contestant], usual_rule: Rule | None) -> tuple[Contestant, ...]:
    places = leading_places([contestant.entry for contestant in scored], _MOST_LEADERS, usual_rule)
    return tuple(scored[place] for place in places)


def leading_places(
    entries: Sequence[Entry], most: int, usual_rule: Rule | None, with_dak: bool = True
) -> list[int]:
    """The places of the best models, each under its best rule; and of DAK under its usual one."""
    names = [entry.model for entry in entries]
    places = sorted(set(map(names.index, names)))
    dak = "dak", usual_rule.name if usual_rule else None
    if with_dak:
        places[:0] = [at for at, entry in enumerate(entries) if (entry.model, entry.rule) == dak]
    return sorted(list(dict.fromkeys(places))[:most])


def _recorded(contest: Contest) -> dict[str, Any]:
    return {
        "models": [name for name, _ in contest.models],
        "rule": tuple(map(without_folders, contest.rules)),
        "refit": contest.refit,
        "weights": contest.weights,
        "sort": None if contest.sort == "aare" else contest.sort,
    }

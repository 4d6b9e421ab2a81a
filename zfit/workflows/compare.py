"""``zfit.compare``: ranks models on the same rows."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from zfit.errors import FitError, InputError, ZfitError, needless, require_choice
from zfit.expressions.tape import Array
from zfit.files import Source, is_source
from zfit.gas.stacking import named_rule, usual_rules
from zfit.model.evaluable import Evaluable
from zfit.model.gerg import Gerg2008
from zfit.model.loading import load, load_model
from zfit.model.matches import Matches
from zfit.model.model import Model
from zfit.model.points import Points
from zfit.observations.fingerprints import trained_on
from zfit.observations.observe import Observations, observe, with_gases
from zfit.observations.residuals import errors, is_one_signed
from zfit.reading.data import Data
from zfit.reading.read import read_data
from zfit.regression.options import Options, read_options
from zfit.validation.folds import Scheme, cross_validate, make_scheme
from zfit.validation.gain import gain_over
from zfit.validation.parallel import Progress, Runner
from zfit.validation.statistics import Statistics, statistics
from zfit.validation.thresholds import CLEAR_LEAD, DIVERGED
from zfit.workflows.contenders import LEADING, allowed_rules, catalogue
from zfit.workflows.fit import given_as
from zfit.workflows.results.ranking import Entry, Ranking
from zfit.workflows.trial import make_procedure

# Azubuike, Ikiensikimama and Orodu (2020). The paper does not say whether MRE keeps its sign;
# with it, a model could improve its Rank by being biased low.
RANK_WEIGHTS = {"aare": 0.4, "r": 0.2, "sd_are": 0.15, "sd_re": 0.15, "mre": 0.1}

# A name, its model, and the rule to score it under.
Pair = tuple[str, Evaluable, str | None]
# An entry, its model, and its predictions.
Scored = tuple[Entry, Evaluable, Array]


def compare(
    data: Any,
    models: Model | Source | Sequence[Model | Source] | None = None,
    *,
    rule: str | Sequence[str] | None = None,
    sort: str = "aare",
    weights: Mapping[str, float] | None = None,
    refit: bool = False,
    plain: bool = False,
    loss: str | None = None,
    anchor: str | float | None = None,
    cv: str | int = "auto",
    folds: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress | None = None,
    sheet: str | Sequence[str] | None = None,
    col: Mapping[str, str | int] | None = None,
    unit: Mapping[str, str] | None = None,
    constants: Mapping[str, str | float] | None = None,
    decimal: str | None = None,
    gases: Any = None,
    exclude: str | int | Sequence[str | int] | None = None,
) -> Ranking:
    """Find which existing method suits some gases, by scoring each on every usable row.

    Parameters
    ----------
    data
        Measured values: anything that ``read_data`` takes, or its result.
    models
        The models to score; see ``load``. By default the whole catalogue, the leading
        correlations under each rule that the data allow, ``general`` and ``gerg2008``.
    rule
        One pseudo-critical rule, several, or ``"all"``.
    sort, weights
        Order by ``"aare"`` or by Azubuike's ``"rank"``; and the weights in that rank, of ``aare``,
        ``r``, ``sd_are``, ``sd_re`` and ``mre``.
    refit
        Tune each model, and rank by cross-validated error.
    plain, loss, anchor, cv, folds, seed, jobs, progress
        How to refit; see ``fit``.
    sheet, col, unit, constants, decimal, gases, exclude
        How to read the data; see ``read_data``.

    Returns
    -------
    Ranking
        Its ``entries`` run from best to worst, with relative errors in percent. It also has
        ``to_frame()``, ``to_dict()`` and ``report(path)``.

    Examples
    --------
    >>> ranking = zfit.compare("data/regional_gas.csv", ["azubuike", "dak"])
    >>> best = ranking.entries[0]
    >>> best.model, round(best.statistics["aare"], 2)
    ('dak', 0.85)
    """
    require_choice("sort key", sort, ["aare", "rank"])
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
    settings = read_options(
        plain=plain, loss=loss, anchor=anchor, cv=cv, folds=folds, seed=seed, jobs=jobs
    )
    shares = _weights(weights or {})
    several = not (models is None or isinstance(models, Evaluable) or is_source(models))
    given: list[Any] = list(cast(Iterable[Any], models)) if several else [models] * bool(models)
    named = [(given_as(model), load(model)) for model in given]
    read.require_known(name for _, model in named for name in model.own_names)
    rules = _rules(rule, read)
    output = named[0][1].output if named else _measured_output(read)
    gives_z = named[0][1].gives_z if named else output == "Z"
    first = load_model("dak") if gives_z else named[0][1] if named else catalogue(output)[0]
    base = observe(first, read, _common_rule(rules), cv=settings.cv)
    scheme = make_scheme(base, settings.cv, settings.folds, settings.seed) if refit else None
    if refit and not scheme:
        raise needless("Refitted models are ranked by cross-validated error.", "cv", "off")
    pairs = _pairs(named or [(model.name, model) for model in catalogue(output)], rules)
    if gives_z and not (named or rule or refit):
        pairs += _other_choices(with_gases(base).points)
    tasks = [(*pair, base, settings, scheme, output) for pair in pairs]
    runner = Runner(settings.jobs if refit else 1, progress)
    outcomes = [
        (Entry(task[0], task[2], note=str(found)), task[1], base.points.measured)
        if isinstance(found, ZfitError)
        else (replace(found[0], rank=azubuike_rank(found[0].statistics, shares)), *found[1:])
        for task, found in zip(tasks, runner.map("Models", _score, tasks), strict=True)
    ]

    def order(entry: Entry) -> tuple[float, ...]:
        found = entry.statistics or {}
        # Where a measured value is 0 there is no relative error, and RMSE decides.
        keys = entry.rank if sort == "rank" else found.get("aare"), found.get("rmse")
        return not found, entry.seen > 0, *(math.inf if key is None else key for key in keys)

    outcomes.sort(key=lambda outcome: order(outcome[0]))
    best = outcomes[0][0]
    if best.statistics is None:
        raise InputError(best.note)
    asked = {
        "models": [name for name, _ in named],
        "rule": rule,
        "refit": refit,
        "weights": weights,
    }
    asked |= {"sort": None if sort == "aare" else sort, **read.options, **settings.recorded()}
    entries = tuple(replace(each[0], level=_is_level(each, outcomes[0], base)) for each in outcomes)
    # The report's equation and calculator need a model that has a form.
    shown = next((o for o in outcomes if isinstance(o[1], Model) and o[0].statistics), outcomes[0])
    return Ranking(
        entries,
        scheme.name if scheme else None,
        base.warnings,
        base,
        shown[0],
        shown[1],
        shown[2],
        _leaders(outcomes, base),
        asked,
    )


def _leaders(outcomes: list[Scored], base: Observations) -> tuple[tuple[Entry, Array], ...]:
    scored = [(entry, predicted) for entry, _, predicted in outcomes if entry.statistics]
    names, usual = [entry.model for entry, _ in scored], base.points.rule and base.points.rule.name
    dak = [i for i, (entry, _) in enumerate(scored) if (entry.model, entry.rule) == ("dak", usual)]
    firsts = sorted(set(map(names.index, names)))
    return tuple(scored[i] for i in sorted(list(dict.fromkeys(dak + firsts))[:6]))


def _is_level(scored: Scored, first: Scored, base: Observations) -> bool:
    """By a paired t-test on the mean errors of the samples."""
    if scored[0].seen or not scored[0].statistics or _diverges(scored[0].statistics):
        return scored is first
    measured = base.points.measured
    theirs, best = (errors(measured, each[2], is_one_signed(measured)) for each in (scored, first))
    return not gain_over(theirs, best, base.points.sample).at_least(CLEAR_LEAD) > 0


def _diverges(found: Statistics) -> bool:
    return (found["max_are"] or 0) > DIVERGED or found["rmse"] is None


def azubuike_rank(
    found: Statistics | None, weights: Mapping[str, float] = RANK_WEIGHTS
) -> float | None:
    """A weighted sum of AARE, 1 - R, both standard deviations and |MRE|. Lower is better."""
    total = 0.0
    for name, weight in weights.items():
        value = (found or {}).get(name)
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


def _takes_a_rule(model: Evaluable, rule: str | None) -> bool:
    if not isinstance(model, Model):
        return False
    return not model.has_own_rule or any(own.name == rule for own in model.rules)


def _common_rule(rules: list[str | None]) -> str | None:
    """The one rule that was asked for, unless it is some model's own."""
    return rules[0] if len(rules) == 1 and rules[0] and not named_rule(rules[0]).is_own else None


def _pairs(models: list[tuple[str, Evaluable]], rules: list[str | None]) -> list[Pair]:
    """Each model under each rule that it can take; failing any, under its own."""
    return [
        (name, model, rule)
        for name, model in models
        for rule in [each for each in rules if _takes_a_rule(model, each)] or [None]
    ]


def _other_choices(points: Points) -> list[Pair]:
    """The leading correlations under the other rules that the data allow, and GERG-2008."""
    rules = [rule.name for rule in allowed_rules(points) if rule is not points.rule]
    pairs: list[Pair] = [(name, load_model(name), rule) for name in LEADING for rule in rules]
    return pairs + ([(Gerg2008.name, Gerg2008(), None)] if points.has_composition else [])


def _rules(rule: str | Sequence[str] | None, data: Data) -> list[str | None]:
    names = [rule] if isinstance(rule, str) else list(rule or [])
    if names == ["all"]:
        if not all(table.has("P") and table.has("T") for table in data.tables):
            raise needless("A rule needs P, T and a gravity or composition.", "rule")
        composition = all(table.has("C1") for table in data.tables)
        return [
            name for name in usual_rules() if composition or named_rule(name).basis == "gravity"
        ]
    return [named_rule(name).name for name in names] or [None]


def _score(
    name: str,
    model: Evaluable,
    rule: str | None,
    base: Observations,
    options: Options,
    scheme: Scheme | None,
    output: str,
) -> Scored | ZfitError:
    """Every model is scored on the same rows, so that none can win by skipping some."""
    measured = base.points.measured
    try:
        if model.output != output:
            raise InputError(f"{name} gives {model.output}, not {output}. Compare it apart.")
        bound = model.bind(base.data, rule).take(base.points.rows)
        points = replace(
            bound,
            columns={**base.points.columns, **bound.columns},
            **{
                name: getattr(base.points, name)
                for name in ("measured", "sigma", "sample", "gas_sample")
            },
        )
        if isinstance(model, Model):
            if model.has_own_rule and not points.analysis:
                raise InputError(f"it sits out, as the data come reduced. {model.own_rule_notice}")
            model = model.under(points.rule)
        predicted = model.output_at(points)
        before, notes = statistics(measured, predicted), []
        if scheme:
            observations = replace(base, points=points)
            procedure = make_procedure(load_model(cast(Model, model)), observations, options)
            predicted = cross_validate(procedure, observations, scheme, Runner()).predicted
            if len(predicted) < len(measured):
                raise FitError("could not be refitted: some folds lack the points for a group.")
            if np.isnan(predicted).all():
                raise FitError("could not be refitted: it is undefined at some of the points.")
    except (InputError, FitError) as error:
        return error
    found, covered = (
        statistics(measured, predicted),
        model.covers({**points.with_gas(), "member": points.member, "other_gas": points.other_gas}),
    )
    if found["unsolved"]:
        notes.append(f"no solution at {found['unsolved']:,} points, each counted as 100 %")
    if _diverges(found):
        notes.append("diverges" + ("" if covered.all() else " outside its range"))
    seen = _seen(model, replace(base, points=points))
    if seen.any():
        rest = (
            f", and has an AARE of {statistics(measured[~seen], predicted[~seen])['aare']:.3g} % "
            f"on the rest"
            if not seen.all() and found["aare"] is not None
            else ""
        )
        notes.append(f"in-sample, so not ranked: it was tuned on {base.name_samples(seen)}{rest}")
    inside = statistics(measured[covered], predicted[covered])["aare"] if covered.any() else None
    used = points.rule.name if points.rule else None
    share = 100 * float(covered.mean())
    entry = Entry(
        name, used, found, before if scheme else None, None, share, inside, "; ".join(notes)
    )
    return replace(entry, seen=base.take(seen).samples if seen.any() else 0), model, predicted


def _seen(model: Evaluable, observations: Observations) -> Array:
    tuned = model.start if isinstance(model, Matches) else model
    if isinstance(tuned, Model) and tuned.is_tuned:
        return trained_on(tuned, observations)
    return np.zeros(len(observations.points), bool)

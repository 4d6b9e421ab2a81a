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
from zfit.model.binding import bind
from zfit.model.model import Model, load
from zfit.model.observations import MEASURED, Observations, observe
from zfit.model.predictor import Unchanged
from zfit.reading.data import Data, read_data
from zfit.regression.options import Options, read_options
from zfit.templates.catalogue import form_names
from zfit.validation.folds import Scheme, cross_validate, make_scheme
from zfit.validation.parallel import Progress, Runner
from zfit.validation.statistics import Statistics, statistics
from zfit.workflows.fit import given_as, make_procedure
from zfit.workflows.ranking import Entry, Ranking

# Azubuike, Ikiensikimama and Orodu (2020). The paper does not say whether MRE keeps its sign;
# with it, a model could improve its Rank by being biased low.
RANK_WEIGHTS = {"aare": 0.4, "r": 0.2, "sd_are": 0.15, "sd_re": 0.15, "mre": 0.1}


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
    jobs: int = 1,
    progress: Progress | None = None,
    sheet: str | Sequence[str] | None = None,
    col: Mapping[str, str | int] | None = None,
    unit: Mapping[str, str] | None = None,
    constants: Mapping[str, str | float] | None = None,
    decimal: str | None = None,
) -> Ranking:
    """Find which existing method suits some gases, by scoring each on every usable row.

    Parameters
    ----------
    data
        Measured values: anything that ``read_data`` takes, or its result.
    models
        The models to score; see ``load``. By default, the whole catalogue.
    rule
        One pseudo-critical rule, several, or ``"all"``.
    sort, weights
        Order by ``"aare"`` or by Azubuike's ``"rank"``; and the weights in that rank, of ``aare``,
        ``r``, ``sd_are``, ``sd_re`` and ``mre``.
    refit
        Tune each model, and rank by cross-validated error.
    plain, loss, anchor, cv, folds, seed, jobs, progress
        How to refit; see ``fit``.
    sheet, col, unit, constants, decimal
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
    read = read_data(data, sheet=sheet, col=col, unit=unit, constants=constants, decimal=decimal)
    settings = read_options(
        plain=plain, loss=loss, anchor=anchor, cv=cv, folds=folds, seed=seed, jobs=jobs
    )
    shares = _weights(weights or {})
    several = not (models is None or isinstance(models, Model) or is_source(models))
    given: list[Any] = list(cast(Iterable[Any], models)) if several else [models] * bool(models)
    contenders = [load(model) for model in given] or _catalogue(read)
    rules = _rules(rule, read)
    first = load("dak") if contenders[0].form.is_z else contenders[0]
    base = observe(first, read, rules[0] if len(rules) == 1 else None, cv=settings.cv)
    scheme = make_scheme(base, settings.cv, settings.folds, settings.seed) if refit else None
    if refit and not scheme:
        raise needless("Refitted models are ranked by cross-validated error.", "cv", "off")
    names = [given_as(model) for model in given] or [model.name for model in contenders]
    tasks = [
        (name, model, each, base, settings, scheme, first.form.output)
        for name, model in zip(names, contenders, strict=True)
        for each in ([None] if model.has_tuned_rule else rules)
    ]
    runner = Runner(settings.jobs if refit else 1, progress)
    outcomes = [
        (Entry(task[0], task[2], note=str(found)), task[1], base.points.columns[MEASURED])
        if isinstance(found, ZfitError)
        else (replace(found[0], rank=azubuike_rank(found[0].statistics, shares)), *found[1:])
        for task, found in zip(tasks, runner.map("Models", _score, tasks), strict=True)
    ]

    def order(entry: Entry) -> tuple[float, ...]:
        found = entry.statistics or {}
        # Where a measured value is 0 there is no relative error, and RMSE decides.
        keys = entry.rank if sort == "rank" else found.get("aare"), found.get("rmse")
        return not found, *(math.inf if key is None else key for key in keys)

    outcomes.sort(key=lambda outcome: order(outcome[0]))
    best, model, predicted = outcomes[0]
    if best.statistics is None:
        raise InputError(best.note)
    asked = {"models": names if given else [], "rule": rule, "refit": refit, "weights": weights}
    asked |= {"sort": None if sort == "aare" else sort, **read.options, **settings.recorded()}
    entries = tuple(outcome[0] for outcome in outcomes)
    return Ranking(
        entries, scheme.name if scheme else None, base.warnings, base, model, predicted, asked
    )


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


def _catalogue(data: Data) -> list[Model]:
    table = data.tables[0]
    output = "mu" if table.has("mu") and not table.has("Z") else "Z"
    return [model for model in map(load, form_names()) if model.form.output == output]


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
    model: Model,
    rule: str | None,
    base: Observations,
    options: Options,
    scheme: Scheme | None,
    output: str,
) -> tuple[Entry, Model, Array] | ZfitError:
    """Every model is scored on the same rows, so that none can win by skipping some."""
    measured = base.points.columns[MEASURED]
    try:
        if model.form.output != output:
            raise InputError(f"{name} gives {model.form.output}, not {output}. Compare it apart.")
        bound = bind(model, base.data, rule).take(base.points.rows)
        points = replace(bound, columns={**base.points.columns, **bound.columns})
        model = replace(model, rule=points.rule or model.rule)
        predicted = Unchanged(model).predict(points)
        before, notes = statistics(measured, predicted), []
        if scheme:
            observations = replace(base, points=points)
            procedure = make_procedure(model, observations, options)
            predicted = cross_validate(procedure, observations, scheme, Runner()).predicted
            if np.isnan(predicted).all():
                raise FitError("could not be refitted: it is undefined at some of the points.")
    except (InputError, FitError) as error:
        return error
    found, covered = statistics(measured, predicted), model.covers(points.with_gas())
    if found["unsolved"]:
        notes.append(f"no solution at {found['unsolved']:,} points, each counted as 100 %")
    if model.was_tuned_on(base.data.sources):
        notes.append("in-sample: it was tuned on these data")
    inside = statistics(measured[covered], predicted[covered])["aare"] if covered.any() else None
    used = points.rule.name if points.rule else None
    share = 100 * float(covered.mean())
    entry = Entry(
        name, used, found, before if scheme else None, None, share, inside, "; ".join(notes)
    )
    return entry, model, predicted

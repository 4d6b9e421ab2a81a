"""``zfit.compare``: ranks models on the same rows."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from zfit.binding import bind
from zfit.errors import FitError, InputError, require_choice
from zfit.files import PathLike
from zfit.fitting.fit import given_as, make_procedure
from zfit.fitting.observations import MEASURED, Observations, observe
from zfit.fitting.options import READING, Options, Progress, read_options
from zfit.fitting.parallel import Runner
from zfit.fitting.statistics import Statistics, statistics
from zfit.fitting.tuning import untuned
from zfit.fitting.validation import Scheme, cross_validate, make_scheme
from zfit.gas.stacking import named_rule, usual_rules
from zfit.model import Model, load
from zfit.presenters import presenter
from zfit.tables.data import Data, read_data
from zfit.templates.catalogue import form_names
from zfit.templates.tape import Array

if TYPE_CHECKING:
    import pandas as pd

# Azubuike, Ikiensikimama and Orodu (2020). The paper does not say whether MRE keeps its sign;
# with it, a model could improve its Rank by being biased low.
RANK_WEIGHTS = {"aare": 0.4, "r": 0.2, "sd_are": 0.15, "sd_re": 0.15, "mre": 0.1}
_REFIT_OPTIONS = ("plain", "loss", "anchor", "cv", "folds", "seed", "jobs")


@dataclass(frozen=True)
class Entry:
    """One model under one rule. ``statistics`` are cross-validated if it was refitted."""

    model: str
    rule: str | None
    statistics: Statistics | None = None
    published: Statistics | None = None
    rank: float | None = None
    in_range: float | None = None
    aare_in_range: float | None = None
    note: str = ""


@dataclass(frozen=True, repr=False)
class Ranking:
    """Entries from best to worst; those that failed come last, with the reason as their note."""

    entries: tuple[Entry, ...]
    scheme: str | None
    warnings: tuple[str, ...]
    _observations: Observations
    _best: Model
    _predicted: Array
    _asked: Mapping[str, Any]

    def __repr__(self) -> str:
        return str(presenter("ranking_text")(self))

    def _repr_html_(self) -> str:
        return str(presenter("ranking_html")(self))

    def report(self, path: PathLike) -> None:
        """Write one HTML file that works offline."""
        presenter("ranking_report")(self, path)

    def to_dict(self) -> dict[str, Any]:
        """What ``zfit compare --json`` prints."""
        return {
            "rows": len(self._observations.points),
            "scheme": self.scheme,
            "ranking": [asdict(entry) for entry in self.entries],
            "reading": self._observations.data.account(),
            "warnings": list(self.warnings),
        }

    def to_frame(self) -> pd.DataFrame:
        """One row for each entry."""
        import pandas as pd

        keys = ("rank", "in_range", "aare_in_range", "note")
        return pd.DataFrame(
            {"model": e.model, "rule": e.rule, **(e.statistics or {})}
            | {key: getattr(e, key) for key in keys}
            for e in self.entries
        )


def compare(
    data: Any,
    models: Sequence[Model | PathLike] | None = None,
    *,
    rule: str | Sequence[str] | None = None,
    refit: bool = False,
    weights: Mapping[str, float] | None = None,
    sort: str = "aare",
    progress: Progress | None = None,
    **options: Any,
) -> Ranking:
    """Score models, by default the whole catalogue, on every usable row.

    ``rule`` is one pseudo-critical rule, several, or ``"all"``. With ``refit``, each model is
    tuned as ``fit`` would, and ranked by its cross-validated error.
    """
    require_choice("sort key", sort, ["aare", "rank"])
    read = read_data(data, **{key: options.pop(key) for key in READING if key in options})
    for name in options:
        require_choice("option", name, [*_REFIT_OPTIONS, *READING])
    settings = read_options(options)
    shares = _weights(weights or {})
    given = [models] if isinstance(models, str | os.PathLike | Model) else list(models or [])
    contenders = [load(model) for model in given] or _catalogue(read)
    rules = _rules(rule, read)
    first = load("dak") if contenders[0].form.is_z else contenders[0]
    base = observe(first, read, rules[0] if len(rules) == 1 else None, cv=settings.cv)
    scheme = make_scheme(base, settings) if refit else None
    if refit and not scheme:
        raise InputError("--refit ranks by cross-validated error. Leave out --cv off.")
    names = [given_as(model) for model in given] or [model.name for model in contenders]
    tasks = [
        (name, model, each, base, settings, scheme, first.form.output)
        for name, model in zip(names, contenders, strict=True)
        for each in ([None] if model.has_tuned_rule else rules)
    ]
    runner = Runner(settings.jobs if refit else 1, progress)
    outcomes = [
        (replace(entry, rank=azubuike_rank(entry.statistics, shares)), model, predicted)
        for entry, model, predicted in runner.map("Models", _score, tasks)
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
            raise InputError("--rule needs P, T and a gravity or composition. Leave it out.")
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
) -> tuple[Entry, Model, Array]:
    """Every model is scored on the same rows, so that none can win by skipping some."""
    measured = base.points.columns[MEASURED]
    try:
        if model.form.output != output:
            raise InputError(f"{name} gives {model.form.output}, not {output}. Compare it apart.")
        bound = bind(model, base.data, rule).take(base.points.rows)
        points = replace(bound, columns={**base.points.columns, **bound.columns})
        model = replace(model, rule=points.rule or model.rule)
        predicted = untuned(model).predict(points)
        before, notes = statistics(measured, predicted), []
        if scheme:
            observations = replace(base, points=points)
            procedure = make_procedure(model, observations, options)
            predicted = cross_validate(procedure, observations, scheme, Runner()).predicted
            if np.isnan(predicted).all():
                raise FitError("could not be refitted: it is undefined at some of the points.")
    except (InputError, FitError) as error:
        return Entry(name, rule, note=str(error)), model, measured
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

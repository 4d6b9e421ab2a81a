"""Cross-validation: the folds, and each point's prediction by a fit that did not see it."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

import numpy as np

from zfit.errors import FitError, InputError, Option, counted
from zfit.expressions.tape import Array, rows_by_code
from zfit.model.points import Points
from zfit.model.predictor import Predictor
from zfit.observations.observe import Observations
from zfit.validation.parallel import Runner

DEFAULT_FOLDS = 5
_MOST_FOLDS = 2000


class Fitted(Predictor, Protocol):
    """A predictor that was made from training points."""

    @property
    def converged(self) -> bool:
        """Whether making it went well."""

    @property
    def key(self) -> Hashable:
        """Which candidate it came from, if it was chosen among several."""

    @property
    def alternatives(self) -> Mapping[Hashable, Predictor]:
        """By key, the fits that it was chosen among."""

    def guesses(self, points: Points) -> Array:
        """At which points its prediction would be a starting guess, and no result of the fit."""


# Everything that turns training points into a predictor, every choice included.
Procedure = Callable[[Points], Fitted]


@dataclass(frozen=True)
class Scheme:
    """The rows that each fold holds out. ``by_sample`` is False if they split samples."""

    name: str
    folds: tuple[Array, ...]
    by_sample: bool = True


@dataclass(frozen=True)
class Validation:
    """Out-of-sample predictions for some observations: the fit's own, or a hold-out's.

    ``choices`` has the key of what each fold chose. ``alternatives`` has, by key, the predictions
    had every fold that could made that choice.
    """

    scheme: Scheme
    observations: Observations
    predicted: Array
    warnings: tuple[str, ...] = ()
    choices: tuple[Hashable, ...] = ()
    alternatives: Mapping[Hashable, Array] = field(default_factory=dict)

    def without(self, rows: Array, why: str) -> "Validation":
        """The validation of the other rows. ``why`` follows the names of the samples left out."""
        if not rows.any():
            return self
        remark = f"Not counted in validation: {self.observations.name_samples(rows)} {why}."
        return replace(
            self,
            observations=self.observations.take(~rows),
            predicted=self.predicted[~rows],
            warnings=(*self.warnings, remark),
            alternatives={key: each[~rows] for key, each in self.alternatives.items()},
        )


class Fold(NamedTuple):
    """What a fit to the other rows says of those held out, as in ``Fitted``."""

    predicted: Array
    guesses: Array
    converged: bool
    key: Hashable
    alternatives: Mapping[Hashable, Array]


def make_scheme(observations: Observations, cv: str, folds: int | None, seed: int) -> Scheme | None:
    """The folds that the options ask for; None if validation is off or impossible."""
    points, unit = observations.points, observations.unit
    if cv == "off" or len(points) < 2:
        return None
    if observations.samples == 1:
        # Left out, one gas is predicted by whatever the procedure makes of no data.
        return Scheme("the one gas left out", (np.arange(len(points)),))

    noun = "gas sample" if unit == "sample" else unit
    if cv == "logo":
        _require_few_enough(observations.samples)
        return Scheme(f"leave one {noun} out", tuple(rows_by_code(points.sample)))
    if cv == "kfold" or unit == "point":
        held = _shuffled_folds(np.arange(len(points)), "point", folds, seed)
        return Scheme(f"random {len(held)}-fold", held, by_sample=unit == "point")
    held = _shuffled_folds(points.sample, noun, folds, seed)
    return Scheme(f"{len(held)}-fold by {noun}", held)


def _shuffled_folds(units: Array, noun: str, folds: int | None, seed: int) -> tuple[Array, ...]:
    """The rows of each fold, as in scikit-learn's shuffled GroupKFold, which is slow to import."""
    available = int(units.max()) + 1
    count = folds or min(DEFAULT_FOLDS, available)
    if count > available:
        raise InputError(
            f"{count} folds need {count} {noun}s, but the data hold {available}.",
            "Try {}.",
            Option("folds", available),
        )
    _require_few_enough(count)
    order = np.random.RandomState(seed).permutation(available)
    return tuple(np.flatnonzero(np.isin(units, part)) for part in np.array_split(order, count))


def _require_few_enough(folds: int) -> None:
    if folds > _MOST_FOLDS:
        raise InputError(
            f"{folds:,} folds are past the limit of {_MOST_FOLDS}.", "Use {}.", Option("folds", 10)
        )


def fit_without(
    procedure: Procedure, points: Points, held: Array, keys: Sequence[Hashable]
) -> Fold:
    """One fold, with the predictions of the alternatives that have these ``keys``."""
    try:
        fitted = procedure(points.take(np.setdiff1d(np.arange(len(points)), held)))
    except (FitError, InputError):
        return Fold(np.full(len(held), np.nan), np.zeros(len(held), bool), False, None, {})
    unseen = points.take(held)
    predicted = fitted.predict(unseen)
    alternatives = dict.fromkeys(keys, predicted)
    for key in keys:
        if key != fitted.key and key in fitted.alternatives:
            alternatives[key] = fitted.alternatives[key].predict(unseen)
    return Fold(predicted, fitted.guesses(unseen), fitted.converged, fitted.key, alternatives)


def cross_validate(
    procedure: Procedure,
    observations: Observations,
    scheme: Scheme,
    runner: Runner,
    keys: Sequence[Hashable] = (),
) -> Validation:
    """Repeat the procedure on each training set. ``keys`` name the alternatives to follow."""
    points = observations.points
    tasks = [(procedure, points, held, keys) for held in scheme.folds]
    folds = runner.map("Folds", fit_without, tasks)
    predicted, guessed = np.empty(len(points)), np.zeros(len(points), bool)
    alternatives = {key: np.full(len(points), np.nan) for key in keys}
    for held, fold in zip(scheme.folds, folds, strict=True):
        predicted[held], guessed[held] = fold.predicted, fold.guesses
        for key, alternative in fold.alternatives.items():
            alternatives[key][held] = alternative
    choices = tuple(fold.key for fold in folds)
    warnings = _warnings(folds, predicted)
    validation = Validation(scheme, observations, predicted, warnings, choices, alternatives)
    return validation.without(
        guessed, "with points in a group that could not be fitted without them"
    )


def _warnings(folds: Sequence[Fold], predicted: Array) -> tuple[str, ...]:
    warnings = []
    failures = sum(not fold.converged for fold in folds)
    if failures:
        warnings.append(
            f"With a part left out, the fit failed in {failures} of {len(folds)} folds, so its "
            "error on unseen data is rough."
        )
    unsolved = int(np.isnan(predicted).sum())
    if unsolved:
        warnings.append(
            f"In validation, {counted(unsolved, 'point')} had no prediction; each counts as an "
            "error of 100 %."
        )
    return tuple(warnings)

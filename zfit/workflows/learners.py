"""A scikit-learn regressor as one of the models that are compared."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from zfit.errors import FitError, require_choice
from zfit.expressions.tape import Array
from zfit.model.points import Points
from zfit.model.predictor import Predictor
from zfit.templates.groups import LABEL
from zfit.templates.quantities import IMPURITIES


def is_learner(given: object) -> bool:
    """Whether it has scikit-learn's interface."""
    return all(hasattr(given, name) for name in ("fit", "predict", "get_params"))


def features_of(points: Points, inputs: tuple[str, ...], asked: tuple[str, ...]) -> tuple[str, ...]:
    """Those asked for; or else the form's inputs, and the gravity and impurities that vary."""
    columns = points.with_gas()
    for name in asked:
        require_choice("feature", name, columns.keys() - {LABEL})
    of_gas = [name for name in ("gravity", *IMPURITIES) if name in columns and name not in inputs]
    return asked or (*inputs, *(name for name in of_gas if np.ptp(columns[name]) > 0))


@dataclass(frozen=True)
class Learner:
    """A procedure: each call trains a fresh copy of the regressor."""

    name: str
    regressor: Any
    features: tuple[str, ...] = ()
    seed: int = 0

    def __call__(self, points: Points) -> "_Trained":
        from sklearn.base import clone

        regressor = clone(self.regressor)
        # The result must depend on zfit's seed alone, also inside a pipeline.
        for key, value in regressor.get_params().items():
            if key.endswith("random_state") and value is None:
                regressor.set_params(**{key: self.seed})
        try:
            regressor.fit(self.table(points), points.measured)
        except ValueError as error:
            raise FitError(f"{self.name} could not be trained: {error}") from error
        return _Trained(self, regressor)

    def interpolates(self, points: Points, folds: Sequence[Array]) -> Array:
        """Which points lie within the features that their fold was trained on."""
        table, inside = self.table(points).to_numpy(), np.zeros(len(points), bool)
        for held in folds:
            known = np.delete(table, held, axis=0)
            within = (table[held] >= known.min(axis=0)) & (table[held] <= known.max(axis=0))
            inside[held] = within.all(axis=1)
        return inside

    def table(self, points: Points) -> Any:
        """The features as a DataFrame, in field units."""
        import pandas as pd

        columns = points.with_gas()
        return pd.DataFrame({name: columns[name] for name in self.features})


@dataclass(frozen=True)
class _Trained:
    learner: Learner
    regressor: Any
    converged: bool = True
    key: Hashable = None
    alternatives: Mapping[Hashable, Predictor] = field(default_factory=dict)

    def predict(self, points: Points) -> Array:
        return np.asarray(self.regressor.predict(self.learner.table(points)), float).ravel()

    def guesses(self, points: Points) -> Array:
        return np.zeros(len(points), bool)

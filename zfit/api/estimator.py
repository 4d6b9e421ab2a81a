"""A correlation as a scikit-learn regressor."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data

from zfit.api.fit import fit
from zfit.api.models import load
from zfit.errors import InputError
from zfit.expressions.tape import Array
from zfit.model.correlation import Correlation
from zfit.model.loading import load_correlation
from zfit.observations.residuals import is_one_signed
from zfit.reading.vocabulary.headers import read_header


class CorrelationRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Fits a form with ``zfit.fit``, leaving the validation to scikit-learn.

    ``X`` is an array with the form's inputs in order, or a DataFrame whose headers zfit
    recognises.

    Parameters
    ----------
    form, loss, anchor, plain, tune, rule, partition, fix, bounds, method, starts, seed
        As in ``zfit.fit``. The form ``"auto"`` is the automatic fit, and ``tune=[]`` tunes nothing.
    features
        The positions of the form's inputs in a wider array.

    Attributes
    ----------
    model_
        The tuned ``Model``.
    coef_
        Its coefficients, as an array.

    Examples
    --------
    >>> chart = zfit.read_data("data/lean_gas_chart.csv").to_frame()
    >>> X, y = chart[["Ppr", "Tpr"]], chart.Z
    >>> round(zfit.CorrelationRegressor("dak", plain=True).fit(X, y).score(X, y), 4)
    1.0
    """

    def __init__(
        self,
        form: Any = "dak",
        *,
        loss: str | None = None,
        anchor: str | float | None = None,
        plain: bool = False,
        tune: str | Sequence[str] | None = None,
        rule: str | None = None,
        partition: Any = None,
        fix: Any = None,
        bounds: Any = None,
        method: str = "least_squares",
        starts: int = 1,
        seed: int = 0,
        features: Sequence[int] | None = None,
    ) -> None:
        self.form = form
        self.loss = loss
        self.anchor = anchor
        self.plain = plain
        self.tune = tune
        self.rule = rule
        self.partition = partition
        self.fix = fix
        self.bounds = bounds
        self.method = method
        self.starts = starts
        self.seed = seed
        self.features = features

    def fit(self, X: Any, y: Any, groups: Any = None, sample_weight: Any = None) -> Self:
        """``groups`` names each row's gas sample, as a column ``sample`` of a DataFrame does.

        ``sample_weight`` multiplies each row's squared error, and 0 leaves the row out.
        """
        automatic = isinstance(self.form, str) and self.form == "auto"
        start = load_correlation("dak" if automatic else self.form)
        if y is None:
            raise ValueError(
                "CorrelationRegressor requires y to be passed, but the target y is None."
            )
        frame = self._frame(X, start, reset=True)
        measured = column_or_1d(y, dtype=float, warn=True)
        if len(measured) != len(frame) or not np.isfinite(measured).all():
            raise InputError("y must hold one number for each row of X, without NaN or infinity.")
        frame = frame.assign(**{"measured output": measured})
        col = {start.form.output: "measured output"}
        if groups is not None:
            frame, col["sample"] = frame.assign(groups=np.asarray(groups)), "groups"
        options = self.get_params(deep=False)
        del options["form"], options["features"]
        if sample_weight is not None:
            frame, options["sigma"] = (
                self._weighted(frame, measured, sample_weight),
                "uncertainty of y",
            )

        if self.tune is not None and not len(self.tune):
            self.model_ = load(start.with_rule(self.rule) if self.rule else start)
        else:
            units = {name: unit for name, unit in start.form.spec.units.items() if name in col}
            form = None if automatic else load(start)
            self.model_ = fit(frame, form, col=col, unit=units, cv="off", **options).model
        self.coef_ = np.array(list(self.model_.coefficients.values()))
        return self

    def _weighted(self, frame: pd.DataFrame, measured: Array, sample_weight: Any) -> pd.DataFrame:
        """The rows that have a weight, each with the uncertainty that gives it that weight."""
        weights = np.asarray(sample_weight, float)
        if weights.shape != measured.shape or not (np.isfinite(weights) & (weights >= 0)).all():
            raise InputError("sample_weight must hold one number, 0 or more, for each row of X.")
        if not weights.any():
            raise InputError("Every sample_weight is zero. Give some row a weight.")
        loss = self.loss or ("absolute" if self.plain else "relative")
        is_absolute = loss == "absolute" or (loss == "robust" and not is_one_signed(measured))
        size, kept = np.ones(len(measured)) if is_absolute else np.abs(measured), weights > 0
        # The AARE is linear in the errors, and the other losses are quadratic.
        power = 1.0 if loss == "aare" else 0.5
        return frame[kept].assign(**{"uncertainty of y": size[kept] / weights[kept] ** power})

    def predict(self, X: Any) -> Array:
        """The output for each row."""
        check_is_fitted(self)
        frame = self._frame(X, self.model_, reset=False)
        # Folds always leave some points outside the training range, so that is no warning here.
        model = replace(self.model_, range={})
        return np.asarray(model.evaluate(frame)[f"{model.form.output}_model"], float)

    def _frame(self, X: Any, model: Correlation, reset: bool) -> pd.DataFrame:
        inputs = list(model.form.inputs)
        if isinstance(X, pd.DataFrame) and self.features is None:
            meanings = {read_header(str(name)).role for name in X.columns} | set(X.columns)
            if meanings & {*inputs, "P"}:
                validate_data(self, X, reset=reset, skip_check_array=True)
                return X
        array = validate_data(self, X, reset=reset, dtype=float, ensure_min_samples=1 + reset)
        if self.features is not None:
            array = array[:, list(self.features)]
        if array.shape[1] != len(inputs):
            raise InputError(
                f"X has {array.shape[1]} feature(s), but {model.name} takes {', '.join(inputs)}. "
                "Give those columns, or their positions as features=."
            )
        units = model.form.spec.units
        return pd.DataFrame(
            array, columns=[f"{n} ({units[n]})" if n in units else n for n in inputs]
        )

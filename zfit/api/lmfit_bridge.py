"""A model as lmfit's ``Model``, and a fit as its ``MinimizerResult``."""

import inspect
import re
from collections.abc import Iterable
from typing import Any

import lmfit
import numpy as np

from zfit.model.arguments import as_columns
from zfit.model.correlation import Correlation
from zfit.workflows.results import Fit


def lmfit_names(coefficients: Iterable[str]) -> dict[str, str]:
    """lmfit takes only identifiers: ``b0_3`` for ``b0[3]``, and ``rule_t0`` for ``rule.t0``."""
    names: dict[str, str] = {}
    for name in coefficients:
        identifier = re.sub(r"\W+", "_", name, flags=re.ASCII).rstrip("_")
        while identifier in names.values():
            identifier += "_"
        names[name] = identifier
    return names


class FormFunction:
    """A form as a function of its inputs and coefficients. Unlike a closure, it can be pickled."""

    def __init__(self, model: Correlation) -> None:
        self._model, self._names = model, lmfit_names(model.form.values)
        self.__name__ = re.sub(r"\W", "_", model.name, flags=re.ASCII)
        self.independent = [*model.inputs, *(["group"] if model.form.labels else [])]
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        arguments = [inspect.Parameter(name, kind) for name in self.independent]
        for name, identifier in self._names.items():
            arguments.append(inspect.Parameter(identifier, kind, default=model.coefficients[name]))
        self.__signature__ = inspect.Signature(arguments)

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        bound = self.__signature__.bind(*args, **keywords)
        bound.apply_defaults()
        form, given = self._model.form, bound.arguments
        inputs = {name: given[name] for name in form.inputs}
        group = given["group"] if form.labels else None
        columns, shape = as_columns(self._model.name, form, inputs, group)
        values = {name: float(given[identifier]) for name, identifier in self._names.items()}
        return form.solve(columns, values)[0].reshape(shape)


class _FormModel(lmfit.Model):  # type: ignore[misc]
    """Coefficients that leave a point with no Z are impossible. A sampler would stop at a NaN."""

    def _residual(self, *args: Any, **keywords: Any) -> Any:
        residual = super()._residual(*args, **keywords)
        return np.where(np.isnan(residual), np.inf, residual)


def as_lmfit_model(model: Correlation) -> lmfit.Model:
    """With each coefficient's value, bounds and freedom as its hints."""
    function = FormFunction(model)
    # An undefined trial point is one to step back from, not the end of the fit.
    wrapped = _FormModel(function, independent_vars=function.independent, nan_policy="propagate")
    for name, identifier in lmfit_names(model.form.values).items():
        declared = model.form.coefficients[name]
        hints = {"min": declared.min, "max": declared.max, "vary": declared.vary}
        wrapped.set_param_hint(identifier, value=model.coefficients[name], **hints)
    return wrapped


def as_minimizer_result(fit: Fit) -> lmfit.minimizer.MinimizerResult:
    """Its residuals are the model's errors, unweighted. The standard errors are the fit's own."""
    tuned, names = fit.regression, lmfit_names(fit.coefficients)
    free = [name for name in tuned.free if name in names]
    parameters = lmfit.Parameters()
    for name, identifier in names.items():
        low, high = tuned.tuning.bounds.get(name, (-np.inf, np.inf))
        parameters.add(identifier, fit.coefficients[name], name in free, low, high)
        parameter = parameters[identifier]
        parameter.init_value, parameter.stderr = (
            tuned.tuning.start.coefficients[name],
            fit.stderr[name],
        )
        if name in free:
            row = fit.correlation[name]
            parameter.correl = {
                names[other]: row[other]
                for other in free
                if other != name and row[other] is not None
            }
    stderr = np.array([fit.stderr[name] for name in free], float)
    correlation = np.array([[fit.correlation[a][b] for b in free] for a in free], float)
    residual, scores = fit.points["fit"] - fit.points["measured"], fit.statistics["fit"] or {}
    freedom = len(residual) - len(tuned.free)
    return lmfit.minimizer.MinimizerResult(
        params=parameters,
        var_names=[names[name] for name in free],
        init_vals=[parameters[names[name]].init_value for name in free],
        covar=correlation * np.outer(stderr, stderr),
        errorbars=bool(free) and bool(np.isfinite(stderr).all()),
        method=fit.engine,
        success=fit.converged,
        aborted=False,
        message=str(fit.verdict),
        # zfit does not count evaluations.
        nfev=None,
        residual=residual,
        ndata=len(residual),
        nvarys=len(tuned.free),
        nfree=freedom,
        chisqr=scores["rss"],
        redchi=float(residual @ residual) / max(freedom, 1),
        aic=scores["aic"],
        bic=scores["bic"],
    )

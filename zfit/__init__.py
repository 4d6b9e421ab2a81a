"""Fit natural-gas Z-factor correlations to your own data, and validate them.

The public names are those of ``__all__`` and ``zfit.charts``. Each is imported at its first
use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from zfit.errors import FitError, InputError, ZfitWarning
from zfit.version import __version__

if TYPE_CHECKING:
    from zfit.gas.reference import reference
    from zfit.model.loading import load
    from zfit.model.model import Model
    from zfit.reading.read import read_data
    from zfit.workflows.compare import compare
    from zfit.workflows.estimator import CorrelationRegressor
    from zfit.workflows.fit import fit
    from zfit.workflows.match import match
    from zfit.workflows.results.fitted import FitResult
    from zfit.workflows.search import search

_HOMES = {
    "CorrelationRegressor": "workflows.estimator",
    "FitResult": "workflows.results.fitted",
    "Model": "model.model",
    "compare": "workflows.compare",
    "fit": "workflows.fit",
    "load": "model.loading",
    "match": "workflows.match",
    "read_data": "reading.read",
    "reference": "gas.reference",
    "search": "workflows.search",
}
__all__ = [
    "CorrelationRegressor",
    "FitError",
    "FitResult",
    "InputError",
    "Model",
    "ZfitWarning",
    "__version__",
    "compare",
    "fit",
    "load",
    "match",
    "read_data",
    "reference",
    "search",
]


def __getattr__(name: str) -> Any:
    if name == "charts":
        return import_module("zfit.charts")
    if name not in _HOMES:
        raise AttributeError(f"module 'zfit' has no attribute {name!r}")
    return getattr(import_module(f"zfit.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "charts"]

"""Fit natural-gas Z-factor correlations to your own data, and validate them.

The public names are those of ``__all__`` and ``zfit.charts``. Each is imported at its first
use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from zfit.errors import FitError, InputError, ZfitWarning
from zfit.version import __version__

if TYPE_CHECKING:
    from zfit.api.compare import compare
    from zfit.api.declare import declare
    from zfit.api.estimator import CorrelationRegressor
    from zfit.api.fit import fit
    from zfit.api.match import match
    from zfit.api.models import Model, load
    from zfit.api.results import FitResult
    from zfit.api.search import search
    from zfit.gas.reference import reference
    from zfit.reading.read import read_data

_HOMES = {
    "CorrelationRegressor": "api.estimator",
    "FitResult": "api.results",
    "Model": "api.models",
    "compare": "api.compare",
    "declare": "api.declare",
    "fit": "api.fit",
    "load": "api.models",
    "match": "api.match",
    "read_data": "reading.read",
    "reference": "gas.reference",
    "search": "api.search",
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
    "declare",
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

"""Fit natural-gas Z-factor correlations to your own data, and validate them.

The public names are those of ``__all__`` and ``zfit.charts``. Each is imported at its first
use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from zfit.errors import FitError, InputError, ZfitWarning
from zfit.presenters import provide as _provide
from zfit.version import __version__

if TYPE_CHECKING:
    from zfit.fitting.compare import compare
    from zfit.fitting.estimator import CorrelationRegressor
    from zfit.fitting.fit import fit
    from zfit.fitting.result import FitResult
    from zfit.fitting.search import search
    from zfit.gas.reference import reference
    from zfit.model import Model, load
    from zfit.tables.data import read_data

_HOMES = {
    "CorrelationRegressor": "fitting.estimator",
    "FitResult": "fitting.result",
    "Model": "model",
    "compare": "fitting.compare",
    "fit": "fitting.fit",
    "load": "model",
    "read_data": "tables.data",
    "reference": "gas.reference",
    "search": "fitting.search",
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
    "read_data",
    "reference",
    "search",
]

_provide(
    evaluate="zfit.evaluation:evaluate_frame",
    export="zfit.export:export",
    fit_html="zfit.report.page:fit_fragment",
    fit_report="zfit.report.page:write_fit_report",
    fit_text="zfit.report.text:fit_text",
    ranking_text="zfit.report.text:ranking_text",
    model_html="zfit.report.page:model_fragment",
    ranking_html="zfit.report.page:ranking_fragment",
    ranking_report="zfit.report.page:write_ranking_report",
)


def __getattr__(name: str) -> Any:
    if name == "charts":
        return import_module("zfit.charts")
    if name not in _HOMES:
        raise AttributeError(f"module 'zfit' has no attribute {name!r}")
    return getattr(import_module(f"zfit.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "charts"]

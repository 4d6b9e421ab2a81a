"""Lets a model or a result hand itself to an exporter or a report without importing it.

Those layers import the model, so the model cannot import them. The package's ``__init__``
says here who does each job, and the provider is loaded at its first use.
"""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

_providers: dict[str, str] = {}


def provide(**jobs: str) -> None:
    """Name, as ``module:function``, the provider of each job."""
    _providers.update(jobs)


def presenter(job: str) -> Callable[..., Any]:
    """The function that does a job."""
    function: Callable[..., Any] = resolve_name(_providers[job])
    return function

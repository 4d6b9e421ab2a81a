"""From data to a validated model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from zfit.errors import given_only
from zfit.model.correlation import Correlation
from zfit.model.loading import load_correlation
from zfit.reading.data import Data
from zfit.regression.options import Options
from zfit.validation.parallel import Progress, Runner, one_thread
from zfit.workflows.assessment import assess
from zfit.workflows.results import Fit
from zfit.workflows.trial import run_trial


def run_fit(
    data: Data,
    model: Correlation | None,
    holdout: Data | None,
    options: Options,
    asked: Mapping[str, Any],
    progress: Progress | None = None,
) -> Fit:
    """With no ``model``, zfit chooses. ``asked`` is recorded beside the options."""
    runner = Runner(options.jobs, progress)
    if holdout:
        asked = {**asked, "holdout": holdout.sources[0][0]}
    with one_thread():
        start = model or load_correlation("dak")
        trial = run_trial(start, data, holdout, options, model is None, runner)
        return assess(replace(trial, asked=given_only(asked)))

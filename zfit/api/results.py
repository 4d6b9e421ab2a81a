"""The results that users hold. Each has one summary, from which every view of it is made."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import asdict
from functools import cached_property
from typing import TYPE_CHECKING, Any

from zfit.api.models import Matches, Model, public_matches
from zfit.api.recasting import recast
from zfit.files import PathLike, Target, write_atomically
from zfit.report.summaries.of_comparison import summarise_comparison
from zfit.report.summaries.of_fit import summarise_fit
from zfit.report.summaries.of_match import summarise_match
from zfit.report.summary import Summary
from zfit.report.text import as_text
from zfit.workflows.results import Comparison, Fit, Matching

if TYPE_CHECKING:
    import pandas as pd


class Result(ABC):
    """The views that every result has. The HTML ones import their templates as they run."""

    @property
    @abstractmethod
    def summary(self) -> Summary:
        """All that can be shown of it."""

    def __repr__(self) -> str:
        return as_text(self.summary)

    def _repr_html_(self) -> str:
        from zfit.report.notebook import as_fragment

        return as_fragment(self.summary)

    def report(self, path: Target) -> None:
        """Write one HTML page that works offline, to a path or an open file."""
        from zfit.report.page import draw_page

        write_atomically(path, draw_page(self.summary).document())

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with ``--json``."""
        return self.summary.record()


class FitResult(Result, Fit):
    """A model and the evidence on it.

    Attributes
    ----------
    model
        The ``Model`` that was made.
    verdict
        Which model to use, and the error to expect. Print it for its sentences.
    statistics
        Under ``fit`` (in-sample), ``cv``, ``published`` and ``best_published`` (the best model that
        needs no fitting). Each has ``n``, ``unsolved``, ``aare``, ``max_are``, ``mre``, ``sd_re``,
        ``sd_are``, ``mae``, ``mse``, ``rmse``, ``rss``, ``r``, ``r2`` and ``adj_r2``, with relative
        errors in percent. ``cv`` is None without validation. ``fit`` also has ``aic`` and ``bic``.
        These take the points as independent, which those of one gas are not, and so favour too
        many coefficients.
    tuned, anchor, loss, engine, scheme, converged
        How it was made. ``tuned`` is empty if the start was kept as it is; ``cv`` then scores the
        procedure that declined to move it, or the tuning that was declined.
    stderr, correlation, intervals, at_bound, inseparable
        What the data say of the coefficients.
    groups, jumps, search
        Each group's own figures, the jumps at their edges, and the sizes that a search tried.
    points
        By row: the inputs, ``measured``, ``sample``, and the predictions ``fit``, ``cv`` and
        ``published``.
    """

    model: Model

    @property
    def summary(self) -> Summary:
        return summarise_fit(self)

    @cached_property
    def lmfit(self) -> Any:
        """The fit as lmfit's ``MinimizerResult``, for ``lmfit.fit_report``."""
        from zfit.api.lmfit_bridge import as_minimizer_result

        return as_minimizer_result(self)

    def paper(self, folder: PathLike) -> None:
        """Write a paper's tables, figures and methods into a folder, as LaTeX and a workbook."""
        from zfit.report.paper.folder import write_paper

        write_paper(self, folder)


class MatchResult(Result, Matching):
    """The matches, and the evidence on each.

    Attributes
    ----------
    model
        The ``Matches``.
    samples
        A ``SampleMatch`` for each sample.
    suspects, warnings
        The points that were left out of the matches, and all that deserves a second look.
    """

    model: Matches

    @property
    def summary(self) -> Summary:
        return summarise_match(self)

    def to_frame(self) -> pd.DataFrame:
        """One row for each sample."""
        import pandas as pd

        return pd.DataFrame(map(asdict, self.samples))


class Ranking(Result, Comparison):
    """Its ``entries`` run from best to worst; then those that have seen the data, or failed."""

    @property
    def summary(self) -> Summary:
        return summarise_comparison(self)

    def export(self, path: Target, to: str | None = None) -> None:
        """Write the table of statistics, for a paper.

        Parameters
        ----------
        path
            A path, or an open file such as ``io.BytesIO()``.
        to
            ``csv``, ``excel`` or ``latex``. By default, what the suffix of the path says.
        """
        from zfit.export.ranking import format_of, ranking_file

        about = [" ".join(self.summary.conclusion), *self.summary.notes]
        write_atomically(path, ranking_file(self, format_of(path, to), about))

    def to_frame(self) -> pd.DataFrame:
        """One row for each entry."""
        import pandas as pd

        keys = ("rank", "in_range", "aare_in_range", "note", "seen", "level")
        return pd.DataFrame(
            {"model": e.model, "rule": e.rule, **(e.statistics or {})}
            | {key: getattr(e, key) for key in keys}
            for e in self.entries
        )


def public_fit(fit: Fit) -> FitResult:
    """The fit and its model, with their public methods."""
    return recast(FitResult, fit, model=recast(Model, fit.model))


def public_match(matching: Matching) -> MatchResult:
    """The result and its matches, with their public methods."""
    return recast(MatchResult, matching, model=public_matches(matching.model))


def public_ranking(comparison: Comparison) -> Ranking:
    """The comparison, with its public methods."""
    return recast(Ranking, comparison)

"""All that a paper says, before it is set as LaTeX or as a workbook."""

from collections.abc import Sequence
from dataclasses import dataclass

from zfit.export.subject import subject_of
from zfit.model.correlation import Correlation
from zfit.report.paper.figures import PaperFigure, paper_figures
from zfit.report.paper.methods import methods
from zfit.report.paper.tables import (
    PaperTable,
    coefficients_table,
    data_table,
    errors_table,
    shown_rivals,
)
from zfit.report.summaries.of_fit import summarise_fit
from zfit.workflows.results import Fit


@dataclass(frozen=True)
class Paper:
    """``model`` has its coefficients as they are printed."""

    title: str
    model: Correlation
    methods: str
    command: str
    data: PaperTable
    coefficients: PaperTable
    errors: PaperTable
    figures: Sequence[PaperFigure]


def paper_of(fit: Fit) -> Paper:
    """The coefficients have the fewest digits that keep the output."""
    printed, rivals = subject_of(fit.model).rounded(None), shown_rivals(fit)
    summary = summarise_fit(fit)
    return Paper(
        title=summary.title,
        model=printed.correlation,
        methods=methods(fit),
        command=summary.command,
        data=data_table(fit),
        coefficients=coefficients_table(printed.correlation, printed.precision),
        errors=errors_table(fit, rivals),
        figures=paper_figures(fit, rivals),
    )

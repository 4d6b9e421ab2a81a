"""The short forms that Jupyter shows."""

from collections.abc import Sequence

from zfit.export.description import describe
from zfit.model.correlation import Correlation
from zfit.report.page import templates
from zfit.report.summary import Listing, Summary, TextTable
from zfit.templates.form import equation_lines


def as_fragment(summary: Summary) -> str:
    """What the terminal shows, and the warnings."""
    tables, notes = [summary.table.abridged or summary.table], []
    for part in summary.remarks:
        if isinstance(part, TextTable):
            tables.append(part)
        elif isinstance(part, Listing):
            hidden = len(part.items) - part.most
            more = [f"and {hidden} {part.noun}"] if hidden > 0 else []
            notes.append(f"{part.legend} {'; '.join([*part.items[: part.most], *more])}.")
        else:
            notes.append(part)
    warnings = [text for text in summary.warnings if text not in summary.conclusion]
    notes += [*summary.advice, summary.keeping, *warnings]
    return _fragment(summary.conclusion, tables, list(filter(None, notes)))


def model_fragment(model: Correlation) -> str:
    """Its equation and coefficients, and where it came from."""
    lead, *notes, _ = describe(model)
    values = [[name, repr(value)] for name, value in model.coefficients.items()]
    tables = [TextTable(["", "value"], values)] if values else []
    return _fragment([lead], tables, notes, "\n".join(equation_lines(model.form.spec)))


def _fragment(
    statements: Sequence[str], tables: Sequence[TextTable], notes: Sequence[str], equation: str = ""
) -> str:
    template = templates().get_template("fragment.html")
    return template.render(statements=statements, tables=tables, notes=notes, equation=equation)

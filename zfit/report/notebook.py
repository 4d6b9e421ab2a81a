"""The short forms that Jupyter shows."""

from collections.abc import Sequence
from itertools import chain

from zfit.export.description import describe
from zfit.model.correlation import Correlation
from zfit.report.page import templates
from zfit.report.summary import Listing, Summary, TextTable
from zfit.templates.form import equation_lines


def as_fragment(summary: Summary) -> str:
    """What the terminal shows, with its tables whole, and the warnings."""
    tables, notes = [], []
    for part in chain.from_iterable(summary.sections):
        if isinstance(part, TextTable):
            tables.append(part)
        elif isinstance(part, Listing):
            notes.append(f"{part.legend} {'; '.join(part.items)}.")
        else:
            notes.append(part)
    return _fragment(" ".join(summary.conclusion), tables, [*notes, *summary.warnings])


def model_fragment(model: Correlation) -> str:
    """Its equation and coefficients, and where it came from."""
    lead, *notes, _ = describe(model)
    values = [[name, repr(value)] for name, value in model.coefficients.items()]
    tables = [TextTable(["", "value"], values)] if values else []
    return _fragment(lead, tables, notes, "\n".join(equation_lines(model.form.spec)))


def _fragment(
    lead: str, tables: Sequence[TextTable], notes: Sequence[str], equation: str = ""
) -> str:
    template = templates().get_template("fragment.html")
    return template.render(lead=lead, tables=tables, notes=notes, equation=equation)

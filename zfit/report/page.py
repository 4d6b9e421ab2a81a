"""A summary as an HTML report. Jinja escapes all users' text."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from zfit.report.summary import Summary
from zfit.version import __version__


@cache
def templates() -> Environment:
    """Those of the report."""
    loader = PackageLoader("zfit.report", "assets")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)


@dataclass(frozen=True)
class Page:
    """A report with its figures drawn."""

    template: str
    content: Mapping[str, Any]

    def document(self) -> str:
        """One file that works offline."""
        return self._render("base.html")

    def section(self) -> str:
        """To stand in another page: without scripts, and so without the calculator."""
        return self._render("section.html")

    def _render(self, layout: str) -> str:
        return templates().get_template(self.template).render(**self.content, layout=layout)


def draw_page(summary: Summary) -> Page:
    """The details may add to what every page has, or replace some of it."""
    common = {
        "title": summary.title,
        "verdict": summary.conclusion,
        "tone": summary.tone,
        "advice": summary.advice,
        "keeping": summary.keeping,
        "warnings": [
            text for text in (*summary.warnings, *summary.notes) if text not in summary.conclusion
        ],
        "reading": summary.reading,
        "command": summary.command,
        "sources": summary.sources,
        "model": summary.model,
        "version": __version__,
    }
    template, content = summary.details()
    return Page(template, common | dict(content))

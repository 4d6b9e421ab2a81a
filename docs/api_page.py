"""Writes api.md from the docstrings: python docs/api_page.py"""

import inspect
import re
import textwrap
from pathlib import Path

import zfit
from zfit.api.models import Matches
from zfit.api.results import MatchResult, Ranking
from zfit.model.one_gas import Gas
from zfit.reading.data import Data
from zfit.workflows.results import Entry, SampleMatch
from zfit.workflows.wording import Verdict

# The members that are promised. Attributes without a docstring are described in their class's.
MEMBERS = {
    zfit.Model: "evaluate for_gas z predict in_range derivative equation save export "
    "to_lmfit with_coefficients",
    Matches: "samples for_sample model_of save",
    Gas: "z properties pseudo_pressure",
    Data: "to_frame",
    zfit.FitResult: "coefficients rows audit suspects warnings to_dict report paper lmfit",
    Verdict: "outcome use model rule sample_error_range expected_error expected_error_interval",
    MatchResult: "statistics to_frame to_dict report",
    SampleMatch: "",
    Ranking: "winner to_frame to_dict export report",
    Entry: "",
}
OPENING = """# API reference

`docs/api_page.py` writes this page from the docstrings, which `help()` shows too. The names here
keep working in later releases; everything else in the package may change. [Python](python.md) is
the tour. Of the classes, only `Model`, `FitResult`, `CorrelationRegressor` and the errors can be
imported from `zfit`. The others come to you as results."""


def call(name, function):
    """Without annotations: the docstring says what each argument takes."""
    given = inspect.signature(function).parameters.values()
    bare = [own.replace(annotation=own.empty) for own in given if own.name != "self"]
    text = textwrap.fill(f"{name}{inspect.Signature(bare)}", 96, subsequent_indent="    ")
    return f"```py\n{text}\n```"


def section(title, body):
    """One section of a docstring in NumPy's style."""
    if title == "Examples":
        return f"```pycon\n{body}\n```"
    rows = [
        f"| {', '.join(f'`{name}`' for name in names.split(', '))} | {' '.join(text.split())} |"
        for names, text in re.findall(r"^(\S.*)\n((?:    .*\n?)+)", body, re.M)
    ]
    return "\n".join([f"| {title.lower()} | |", "| --- | --- |", *rows])


def described(thing):
    opening, *rest = re.split(r"\n\n(\w+)\n-+\n", inspect.getdoc(thing).replace("``", "`"))
    return [opening, *map(section, rest[::2], rest[1::2])]


def entry(name, thing, level):
    heading = f"{'#' * level} `{name}`"
    shows_call = inspect.isfunction(thing) or thing is zfit.CorrelationRegressor
    return [heading, *([call(name, thing)] if shows_call else []), *described(thing)]


def reference():
    named = {name: getattr(zfit, name) for name in zfit.__all__ if name != "__version__"}
    parts = [OPENING, "## Functions"]
    for name, thing in named.items():
        parts += entry(f"zfit.{name}", thing, 3) if inspect.isfunction(thing) else []
    for kind, members in MEMBERS.items():
        parts += entry(kind.__name__, kind, 2)
        for member in members.split():
            parts += entry(f"{kind.__name__}.{member}", getattr(kind, member), 3)
    for name, thing in named.items():
        parts += entry(name, thing, 2) if inspect.isclass(thing) and thing not in MEMBERS else []
    parts.append("## Charts")
    for name in zfit.charts.__all__:
        parts += entry(f"zfit.charts.{name}", getattr(zfit.charts, name), 3)
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(reference(), "utf-8")

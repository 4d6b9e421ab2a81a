"""The form that the user names or types: shown typeset, and turned into the keywords of a fit."""

import io
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from markupsafe import Markup

from zfit.api.fit import of_equation
from zfit.app.controls import TUNINGS
from zfit.app.data import data_of
from zfit.app.message import Job, Message
from zfit.app.models import listed_model, listed_rule
from zfit.app.pages import render
from zfit.errors import InputError, require_choice
from zfit.export.targets import export
from zfit.export.typeset import mathml
from zfit.export.typeset.statement import statement
from zfit.expressions.parser import fault_span
from zfit.model.correlation import Correlation
from zfit.model.loading import load_correlation
from zfit.reading.data import Data
from zfit.regression.options import read_options
from zfit.regression.partition import own_edges
from zfit.templates.form import Form, roles_of
from zfit.templates.quantities import REDUCED


def form_panel(message: Message) -> dict[str, Any]:
    """The equation typeset and its coefficients; or the text, with its fault marked."""
    job, data = message.head.job, None
    with suppress(InputError):
        data = None if job.form else data_of(message)
    try:
        model = model_to_fit(job, data)
    except InputError as error:
        text = job.equation
        start, end = fault_span(text, error)
        marked = text[:start], text[start:end], text[end:]
        # A name that looks like a slip becomes a coefficient once it has a value.
        names = [name for option in error.remedy for name in option.value or ()]
        rows = [(name, 1.0) for name in names]
        return {"html": render("form.html", error=error, marked=marked, coefficients=rows, job=job)}
    form = model.form
    first, *_ = (part for part in statement(model).parts[bool(model.rule) :] if part.equations)
    html = render(
        "form.html",
        error=None,
        equations=[Markup(mathml.equation(*equation)) for equation in first.equations],
        roles="" if job.form else roles_of(form),
        coefficients=list(form.values.items()),
        job=job,
    )
    edges = {name: own_edges(form, name) for name in REDUCED if name in form.inputs}
    return {"html": html, "edges": edges}


def model_to_fit(job: Job, data: Data | None) -> Correlation:
    """As it starts."""
    if job.form:
        return load_correlation(listed_model(job.form))
    if not job.equation.strip():
        raise InputError("Type an equation, such as 1 + a*Ppr/Tpr + b*(Ppr/Tpr)**2.")
    return of_equation(job.equation, data, read_options(start=job.start, fix=job.fix))


def as_form_file(model: Correlation) -> bytes:
    """For a command that takes a form only from a file."""
    stream = io.BytesIO()
    export(model, stream, "toml", None, None, None, {})
    return stream.getvalue()


def shared_keywords(job: Job) -> dict[str, Any]:
    """Those that a fit and a search for edges both take."""
    return {"rule": listed_rule(job.rule) if job.rule else None, "continuous": job.continuous}


def fit_keywords(job: Job, form: Form) -> dict[str, Any]:
    """Of ``zfit.fit``."""
    require_choice("tuning", job.tune or "form", TUNINGS)
    named = {"form": job.form} if job.form else {"equation": job.equation}
    tune = None if job.tune == "form" else job.tune or None
    keywords = {"tune": tune, "plain": job.plain, "fix": job.fix, "start": job.start}
    return named | shared_keywords(job) | keywords | _edge_keywords(job, form)


def _edge_keywords(job: Job, form: Form) -> dict[str, list[str]]:
    """Each of the form's own edges moves to the nearest that was typed. The others are added."""
    keywords: dict[str, list[str]] = {"edges": [], "partition": []}
    for name, text in job.edges.items():
        typed, own = _numbers(name, text), own_edges(form, name)
        if len(typed) < len(own):
            listed = ", ".join(f"{edge:g}" for edge in own)
            raise InputError(f"This form has edges at {name} {listed}. Move them, but keep each.")
        moved = _nearest(own, typed)
        added = [edge for edge in typed if edge not in moved]
        for keyword, edges in (("edges", [] if moved == own else moved), ("partition", added)):
            if edges:
                keywords[keyword].append(f"{name}={','.join(f'{edge:g}' for edge in edges)}")
    return keywords


def _numbers(name: str, text: str) -> list[float]:
    try:
        return sorted({float(part) for part in re.findall(r"[^,;\s]+", text)})
    except ValueError:
        raise InputError(f"The edges on {name} are not numbers. Write them as 1.5, 3.") from None


def _nearest(own: Sequence[float], typed: Sequence[float]) -> list[float]:
    left, taken = list(typed), []
    for edge in own:
        distances = [abs(each - edge) for each in left]
        taken.append(left.pop(distances.index(min(distances))))
    return sorted(taken)

"""The app's templates, beside those of the report. Jinja escapes all users' text."""

from functools import cache
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader

from zfit.report.page import templates


@cache
def _templates() -> Environment:
    loaders = [PackageLoader(f"zfit.{layer}", "assets") for layer in ("app", "report")]
    return templates().overlay(loader=ChoiceLoader(loaders))


def render(name: str, /, **content: Any) -> str:
    """A page, or a part of one."""
    return _templates().get_template(name).render(**content)

"""Writes a model for use outside zfit. Each target has a module."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from zfit.errors import InputError, require_choice
from zfit.export.coefficients import coefficient_csv
from zfit.export.excel import workbook
from zfit.export.form_file import form_toml
from zfit.export.languages import LANGUAGES
from zfit.export.latex import latex
from zfit.export.simulator import simulator_table
from zfit.export.source import source_code
from zfit.files import PathLike, write_atomically
from zfit.gas.stacking import named_rule
from zfit.model import Model

TARGETS: dict[str, Callable[..., str | bytes]] = {
    **{name: partial(source_code, language=language) for name, language in LANGUAGES.items()},
    "excel": workbook,
    "latex": latex,
    "csv": coefficient_csv,
    "toml": form_toml,
    "pvdg": partial(simulator_table, keyword="PVDG"),
    "pvzg": partial(simulator_table, keyword="PVZG"),
}
_SUFFIXES = {
    ".py": "python",
    ".c": "c",
    ".js": "javascript",
    ".bas": "vba",
    ".xlsx": "excel",
    ".tex": "latex",
    ".csv": "csv",
    ".toml": "toml",
}
_TABLE_OPTIONS = ("t", "gas", "p_min", "p_max", "rows", "units", "viscosity", "group")


def export(model: Model, path: PathLike, to: str | None = None, **options: Any) -> None:
    """Write one target, named by ``to`` or by the file's suffix."""
    to = to.lower() if to else _SUFFIXES.get(Path(path).suffix.lower())
    if to is None:
        raise InputError(f"Say what to write, with --to: one of {', '.join(TARGETS)}.")
    require_choice("export target", to, TARGETS)
    if rule := options.pop("rule", None):
        if model.has_tuned_rule or not model.form.is_z:
            raise InputError(f"{model.name} cannot take another rule. Leave out --rule.")
        model = replace(model, rule=named_rule(rule))
    for name in options:
        require_choice("option", name, ["rule", *_TABLE_OPTIONS])
        if to not in ("pvdg", "pvzg"):
            raise InputError(f"The option {name} is for PVDG and PVZG tables. Leave it out.")
    write_atomically(path, TARGETS[to](model, **options))

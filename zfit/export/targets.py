"""The export targets by name. Each gives the content of its file."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from zfit.errors import InputError, Option, needless, require_choice
from zfit.export.code.languages import LANGUAGES
from zfit.export.code.source import source_code
from zfit.export.coefficients import coefficient_csv
from zfit.export.form_file import form_toml
from zfit.export.simulator import simulator_table
from zfit.export.typeset.latex import latex
from zfit.export.wells import export_matches
from zfit.export.workbooks.calculator import workbook
from zfit.files import Target, name_of
from zfit.model.evaluable import Exportable
from zfit.model.loading import load_model
from zfit.model.matches import Matches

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


def _target_of(path: Target, to: str | None) -> str:
    """The target named by ``to``, or else by the file's suffix."""
    to = to.lower() if to else _SUFFIXES.get(Path(name_of(path)).suffix.lower())
    if to is None:
        choices = ", ".join(TARGETS)
        raise InputError("Say what to write.", "Give {} one of {}.", Option("to"), choices)
    require_choice("export target", to, TARGETS)
    return to


def export(
    model: Exportable,
    path: Target,
    to: str | None,
    rule: str | None,
    sample: str | None,
    table: Mapping[str, Any],
) -> str | bytes:
    """The content of one target. ``table`` has the options of a simulator table, or None."""
    to = _target_of(path, to)
    target = TARGETS[to]
    if to in LANGUAGES and Path(name_of(path)).suffix:
        target = partial(target, title=Path(name_of(path)).stem)
    given = {name: value for name, value in table.items() if value is not None}
    if isinstance(model, Matches):
        if rule:
            raise needless("A match keeps the rule that it was made with.", "rule")
        return export_matches(model.only(sample) if sample else model, to, target, given)
    model = load_model(model)
    if sample:
        raise needless(f"{model.name} is one model, not the matches of samples.", "sample")
    if rule:
        if not model.form.is_z:
            raise needless(f"{model.name} does not give Z from Ppr and Tpr.", "rule")
        model = model.under(model.rule_choice.named(rule))
    for name in given:
        if to not in ("pvdg", "pvzg") and (to, name) != ("excel", "units"):
            raise needless("Only PVDG and PVZG tables take that option.", name)
    return target(model, **given)

"""The export targets by name. A new one is a file of its own, and a line in ``TARGETS``."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from zfit.errors import InputError, Option, ZfitWarning, needless, require_choice
from zfit.export.code import languages
from zfit.export.code.source import source_code
from zfit.export.coefficients import coefficient_csv
from zfit.export.form_file import form_toml
from zfit.export.model_file import model_json
from zfit.export.pressure_tables import TABLE_OPTIONS
from zfit.export.simulators.eclipse import pvdg, pvzg
from zfit.export.subject import subject_of
from zfit.export.typeset.latex import latex
from zfit.export.workbooks.choice import workbook
from zfit.files import Target, name_of, write_atomically
from zfit.model.interface import AnyModel


@dataclass(frozen=True)
class ExportTarget:
    """``write`` takes the subject and any of the ``options``, and gives the file's content."""

    write: Callable[..., str | bytes]
    suffix: str | None = None
    options: tuple[str, ...] = ()


TARGETS = {
    "python": ExportTarget(partial(source_code, language=languages.PYTHON), ".py"),
    "c": ExportTarget(partial(source_code, language=languages.C), ".c"),
    "javascript": ExportTarget(partial(source_code, language=languages.JAVASCRIPT), ".js"),
    "vba": ExportTarget(partial(source_code, language=languages.VBA), ".bas"),
    "excel": ExportTarget(workbook, ".xlsx", TABLE_OPTIONS),
    "latex": ExportTarget(latex, ".tex"),
    "csv": ExportTarget(coefficient_csv, ".csv"),
    "toml": ExportTarget(form_toml, ".toml"),
    "json": ExportTarget(model_json, ".json"),
    "pvdg": ExportTarget(pvdg, options=TABLE_OPTIONS),
    "pvzg": ExportTarget(pvzg, options=TABLE_OPTIONS),
}


def export(
    model: AnyModel,
    path: Target,
    to: str | None,
    rule: str | None,
    sample: str | None,
    digits: int | None,
    options: Mapping[str, Any],
) -> None:
    """Write one target. Those ``options`` that are None were not given."""
    if rule:
        model = model.with_rule(rule)
    if sample:
        model = model.only(sample)
    file = Path(name_of(path))
    subject = subject_of(model, file.stem if file.suffix else "")
    target = _target(to, file.suffix)
    given = {name: value for name, value in options.items() if value is not None}
    for name in given:
        if name not in target.options:
            raise needless("Only tables against pressure, such as PVDG, take that option.", name)
    if digits is not None:
        subject = subject.rounded(digits)
    write_atomically(path, target.write(subject, **given))
    notices = [*model.cautions, *([] if digits is None else [subject.precision])]
    if notices:
        warnings.warn(" ".join(notices), ZfitWarning, stacklevel=3)


def _target(to: str | None, suffix: str) -> ExportTarget:
    """The one that is named, or else that of the file's suffix."""
    if to:
        require_choice("export target", to.lower(), TARGETS)
        return TARGETS[to.lower()]
    for target in TARGETS.values():
        if target.suffix == suffix.lower():
            return target
    raise InputError("Say what to write.", "Give {} one of {}.", Option("to"), ", ".join(TARGETS))

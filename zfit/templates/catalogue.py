"""Finds and reads form files, the shipped ones and the user's."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from zfit.errors import InputError, require_choice
from zfit.files import Source, name_of, read_text
from zfit.templates.form import Form, inherit
from zfit.templates.schema import FORM_FORMAT, Coefficient, FormSpec, Range, Spec, validate

MAX_FORM_BYTES = 1_000_000

# A wheel holds forms/ inside the package; a checkout holds it beside the package.
_PACKAGE = Path(__file__).resolve().parents[1]
FOLDER = _PACKAGE / "forms" if (_PACKAGE / "forms").is_dir() else _PACKAGE.parent / "forms"


class VariantSpec(Spec):
    """A catalogue form with other coefficients."""

    name: str
    base: str
    title: str = ""
    citation: str = ""
    cautions: list[str] = []
    rules: list[str] | None = None
    range: Range = {}
    coefficients: dict[str, Coefficient]


def form_names() -> list[str]:
    """The names of the shipped forms."""
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


@cache
def catalogue_form(name: str) -> Form:
    """A shipped form."""
    require_choice("form", name, form_names())
    return read_form(FOLDER / f"{name}.toml")


def read_toml(source: Source) -> dict[str, Any]:
    """The content of a TOML file."""
    try:
        return tomllib.loads(read_text(source, MAX_FORM_BYTES))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{name_of(source)} is not valid TOML: {error}. Correct it and try again."
        ) from None


def read_form(source: Source) -> Form:
    """The form that a TOML file declares."""
    content = read_toml(source)
    try:
        if (version := content.pop("format", 1)) not in range(1, FORM_FORMAT + 1):
            raise InputError(
                f"format: this zfit reads form formats up to {FORM_FORMAT}, not {version!r}. "
                "Upgrade zfit."
            )
        if "base" in content:
            return _variant(validate(VariantSpec, content))
        return Form(validate(FormSpec, content))
    except InputError as error:
        raise error.at(name_of(source)) from None


def _variant(variant: VariantSpec) -> Form:
    base = catalogue_form(variant.base)
    for name in variant.coefficients:
        require_choice(f"coefficient of {base.name}", name, base.coefficients)
    form = base.with_values({name: given.value for name, given in variant.coefficients.items()})
    general = {
        name: inherit(given, variant.coefficients.get(name, given))
        for name, given in form.spec.coefficients.items()
    }
    return form.changed(
        name=variant.name,
        title=variant.title,
        citation=variant.citation,
        cautions=variant.cautions,
        rules=base.spec.rules if variant.rules is None else variant.rules,
        range={**base.spec.range, **variant.range},
        coefficients=general,
    )

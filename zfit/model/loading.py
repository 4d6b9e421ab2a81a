"""Finds a model by its name or file."""

import io
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from zfit.errors import InputError, suggest
from zfit.files import DATA_SUFFIXES, Source, is_source, name_of, read_text
from zfit.gas.rule import Rule
from zfit.gas.stacking import named_rule
from zfit.model.evaluable import Evaluable
from zfit.model.file import MAX_MODEL_BYTES, damaged, read_model
from zfit.model.gerg import Gerg2008
from zfit.model.matches import Matches
from zfit.model.model import Model
from zfit.templates.catalogue import catalogue_form, form_names, read_form
from zfit.templates.form import Form


def published(form: Form) -> Model:
    """A form with its declared coefficients, range and rules."""
    rules = tuple(map(named_rule, form.spec.rules))
    rule = rules[0] if rules else None
    return Model(form.name, form, form.values, form.spec.range, rule, spare_rules=rules[1:])


def load(model: Evaluable | Source) -> Any:
    """Get a model that is ready to use.

    Parameters
    ----------
    model
        A catalogue name, as ``zfit forms`` lists them; the path of a ``.toml`` form or of a saved
        ``.json`` model; or the bytes of such a file, or the file opened.

    Returns
    -------
    Model
        A file of ``zfit.match`` gives its matches, which have ``evaluate``, ``export`` and
        ``save``. ``"gerg2008"`` gives an equation of state, which has only ``evaluate``.

    Examples
    --------
    >>> zfit.load("dak")
    <Model dak: 0.2 <= Ppr <= 30, 1 <= Tpr <= 3>
    """
    return Gerg2008() if _is_gerg(model) else load_exportable(model)


def _is_gerg(model: object) -> bool:
    return isinstance(model, Gerg2008) or (
        isinstance(model, str) and model.lower() == Gerg2008.name
    )


def load_model(model: Evaluable | Source) -> Model:
    """``load``, for whatever needs one form and its coefficients."""
    found = load_exportable(model)
    if isinstance(found, Matches):
        raise InputError(
            f"{found.name} holds a match for each of its samples, not one model. Use it with eval, "
            "export or chart."
        )
    return found


def load_exportable(model: Evaluable | Source) -> Model | Matches:
    """``load``, for whatever needs a form."""
    if isinstance(model, Model | Matches):
        return model
    if isinstance(model, Evaluable) or _is_gerg(model):
        raise InputError(
            "gerg2008 is an equation of state, which can be evaluated and compared, but has no "
            "form to tune, draw or export. Use general, which is trained on it."
        )
    if not is_source(model):
        raise InputError(f"Cannot load a {type(model).__name__}. Give a name or a file.")
    if not isinstance(model, str | os.PathLike):
        text = read_text(model, MAX_MODEL_BYTES)
        stream = io.BytesIO(text.encode())
        stream.name = name_of(model)
        return _saved(stream) if text.lstrip().startswith("{") else published(read_form(stream))
    text, path = os.fspath(model), Path(model)
    if text.lower() in form_names():
        return published(catalogue_form(text.lower()))
    if path.suffix.lower() == ".toml":
        return published(read_form(path))
    if path.suffix.lower() in DATA_SUFFIXES:
        raise InputError(f"{text} is a data file, where a model is needed. Name one, such as dak.")
    if path.suffix.lower() != ".json" and not os.path.isfile(path):
        raise InputError(
            f"{text!r} is not a catalogue name, a .toml form or a .json model. "
            f"{suggest(text, [*form_names(), Gerg2008.name])}"
        )
    return _saved(path)


def _saved(source: Source) -> Model | Matches:
    spec = read_model(source)
    try:
        rule = Rule(spec.rule) if spec.rule else None
        parts = spec.coefficients, spec.range, rule, spec.interval, spec.provenance
        model = Model(spec.name, Form(spec.form), *parts, tuple(map(Rule, spec.spare_rules)))
        if spec.matches is None:
            return model
        return Matches(spec.name, replace(model, name=model.form.name), spec.matches)
    except InputError as error:
        raise damaged(name_of(source), error) from None

"""Finds a model by its name or file. This is the one place that tells the kinds apart."""

import io
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from zfit.errors import InputError, suggest
from zfit.files import DATA_SUFFIXES, Source, is_source, name_of, read_text
from zfit.gas.rule import Rule
from zfit.gas.stacking import named_rule
from zfit.model.correlation import Correlation
from zfit.model.file import MAX_MODEL_BYTES, damaged, read_model
from zfit.model.gerg import Gerg2008
from zfit.model.interface import AnyModel
from zfit.model.matches import MatchSet
from zfit.templates.catalogue import catalogue_form, form_names, read_form
from zfit.templates.form import Form

# The kinds of model that have a name and no file.
BUILT_IN: dict[str, Callable[[], AnyModel]] = {Gerg2008.name: Gerg2008}


def published(form: Form) -> Correlation:
    """A form with its declared coefficients, range and rules."""
    rules = tuple(map(named_rule, form.spec.rules))
    rule = rules[0] if rules else None
    return Correlation(form.name, form, form.values, form.spec.range, rule, spare_rules=rules[1:])


def load_model(source: AnyModel | Source) -> AnyModel:
    """A model of any kind, from its name, its file or that file's content."""
    if isinstance(source, AnyModel):
        return source
    if isinstance(source, str | os.PathLike):
        return _by_name(os.fspath(source))
    if not is_source(source):
        raise InputError(f"Cannot load a {type(source).__name__}. Give a name or a file.")
    text = read_text(source, MAX_MODEL_BYTES)
    stream = io.BytesIO(text.encode())
    stream.name = name_of(source)
    is_json = text.lstrip().startswith("{")
    return _saved(stream) if is_json else published(read_form(stream))


def load_correlation(source: AnyModel | Source) -> Correlation:
    """``load_model``, for whatever needs one form and its coefficients."""
    model = load_model(source)
    if model.samples:
        raise InputError(
            f"{model.name} holds a match for each of its samples, not one model. Use it with eval, "
            "export or chart."
        )
    (member,) = model.members()
    return member.correlation


def given_as(source: AnyModel | Source) -> str:
    """The name to record for a model: never a path of the user's machine."""
    return source.name if isinstance(source, AnyModel) else Path(name_of(source)).name


def _by_name(text: str) -> AnyModel:
    name, suffix = text.lower(), Path(text).suffix.lower()
    if name in BUILT_IN:
        return BUILT_IN[name]()
    if name in form_names():
        return published(catalogue_form(name))
    if suffix == ".toml":
        return published(read_form(text))
    if suffix in DATA_SUFFIXES:
        raise InputError(f"{text} is a data file, where a model is needed. Name one, such as dak.")
    if suffix != ".json" and not os.path.isfile(text):
        raise InputError(
            f"{text!r} is not a catalogue name, a .toml form or a .json model. "
            f"{suggest(text, [*form_names(), *BUILT_IN])}"
        )
    return _saved(Path(text))


def _saved(source: Source) -> AnyModel:
    spec = read_model(source)
    try:
        correlation = Correlation(
            name=spec.name,
            form=Form(spec.form),
            coefficients=spec.coefficients,
            range=spec.range,
            rule=Rule(spec.rule) if spec.rule else None,
            prediction_interval=spec.interval,
            provenance=spec.provenance,
            spare_rules=tuple(map(Rule, spec.spare_rules)),
        )
        if spec.matches is None:
            return correlation
        return MatchSet(spec.name, replace(correlation, name=spec.form.name), spec.matches)
    except InputError as error:
        raise damaged(name_of(source), error) from None

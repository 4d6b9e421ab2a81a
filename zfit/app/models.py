"""The model that a request is about, and how the page is given one to hold."""

import base64
from typing import Any

from zfit.app.message import Message
from zfit.errors import InputError, require_choice
from zfit.export.model_file import model_json
from zfit.export.subject import Subject
from zfit.gas.stacking import usual_rules
from zfit.model.interface import AnyModel
from zfit.model.loading import BUILT_IN, load_model
from zfit.templates.catalogue import form_names


def model_of(message: Message) -> AnyModel | None:
    """The file that came with it, or the published model that it names; else None."""
    files, published = message.files("model"), message.head.published
    if files:
        return load_model(files[0])
    if published is None:
        return None
    model = load_model(listed_model(published.name))
    return model.with_rule(listed_rule(published.rule)) if published.rule else model


def required_model(message: Message) -> AnyModel:
    """For a request that cannot do without one."""
    model = model_of(message)
    if model is None:
        raise InputError("The request has no model. Choose a row, or open a saved model.")
    return model


def listed_model(name: str) -> str:
    """Any other name would be taken for a path."""
    require_choice("form", name, [*form_names(), *BUILT_IN])
    return name


def listed_rule(name: str) -> str:
    """Any other name might be taken for a path."""
    require_choice("rule", name, usual_rules())
    return name


def as_file(model: AnyModel) -> dict[str, Any]:
    """A model that was made here."""
    return {"file": encoded(model_json(Subject(model, ())))}


def as_published(name: str, rule: str | None) -> dict[str, Any]:
    """A model of the catalogue. A rule of its own goes without saying."""
    return {"published": {"name": name, "rule": rule if rule in usual_rules() else None}}


def encoded(content: bytes) -> str:
    """Bytes, as JSON can carry them."""
    return base64.b64encode(content).decode()

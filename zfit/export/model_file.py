"""A model as its own JSON file: the way to save a published model under a chosen rule."""

import io

from zfit.errors import needless
from zfit.export.subject import Subject
from zfit.model.file import write_model


def model_json(subject: Subject) -> bytes:
    """What ``save`` writes."""
    if subject.rounding:
        raise needless("A model file keeps every digit.", "digits")
    stream = io.BytesIO()
    write_model(stream, subject.model.saved)
    return stream.getvalue()

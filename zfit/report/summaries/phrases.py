"""Phrases that several summaries share."""

import re

from zfit.errors import counted
from zfit.observations.observe import Observations
from zfit.templates.catalogue import catalogue_form, form_names
from zfit.validation.suspects import Suspect


def amount_of_data(observations: Observations, noun: str) -> str:
    """Such as ``192 rows in 16 samples``."""
    points = counted(len(observations.points), noun)
    if not observations.sample_names:
        return points
    return f"{points} in {counted(observations.samples, observations.unit)}"


def name_suspect(suspect: Suspect) -> str:
    """Such as ``line 12 (3 % above the model)``."""
    place = f"line {suspect.lines[0]}"
    if suspect.kind == "sample":
        place = f"sample {suspect.sample} from {place}"
    elif len(suspect.lines) > 1:
        place = f"from {place}"
    return f"{place} ({suspect.reason})"


def names_in(text: str) -> str:
    """What the names of the catalogue that stand in a text mean, for a reader new to them."""
    names = [word for word in dict.fromkeys(re.findall(r"\w+", text)) if word in form_names()]
    return " ".join(f"{name}: {catalogue_form(name).spec.title}." for name in names)

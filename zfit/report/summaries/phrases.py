"""Phrases that several summaries share."""

from collections.abc import Sequence

from zfit.errors import counted
from zfit.export.description import gas_in_words, in_words, user_units
from zfit.model.names import model_in_words
from zfit.observations.observe import Observations
from zfit.report.commands import command_line
from zfit.report.summary import Listing
from zfit.validation.statistics import Statistics
from zfit.validation.suspects import Suspect
from zfit.workflows.wording import error_figure, samples_in_words

_MOST_SUSPECTS = 3
# The columns of a short table of errors: relative ones, and those where a measured value is 0.
_RELATIVE = {"aare": "average error %", "max_are": "largest %", "mre": "bias %"}
_ABSOLUTE = {"mae": "average error", "rmse": "RMSE"}


def amount_of_data(observations: Observations, noun: str) -> str:
    """Such as ``192 rows of 16 gases``."""
    points = counted(len(observations.points), noun)
    if not observations.sample_names:
        return points
    return f"{points} of {samples_in_words(observations.samples, observations.unit)}"


def plain_errors(scores: Statistics, relative: bool) -> dict[str, str]:
    """The few statistics that anyone needs, by their headers, with the digits of a verdict."""
    cells = {}
    for key, header in (_RELATIVE if relative else _ABSOLUTE).items():
        value = scores[key]
        cells[header] = "-" if value is None else error_figure(value, relative)
    return cells


def how_to_save(model: str, rule: str | None) -> str:
    """The command that saves a published model under a rule."""
    command = command_line("export", [model], {"rule": rule})
    return f"To save {model_in_words(model)} as it is scored here:\n  {command} -o best.json"


def suspects_by_sample(legend: str, suspects: Sequence[Suspect]) -> Listing:
    """One item for each sample, the worst first."""
    by_sample: dict[str, list[Suspect]] = {}
    for suspect in sorted(suspects, key=lambda suspect: -suspect.size):
        by_sample.setdefault(suspect.sample or suspect.where, []).append(suspect)
    items = [_suspects_of_one(of_sample) for of_sample in by_sample.values()]
    return Listing(legend, items, _MOST_SUSPECTS)


def _suspects_of_one(suspects: Sequence[Suspect]) -> str:
    worst, *others = suspects
    text = f"line {worst.lines[0]} is {worst.reason}"
    if worst.kind == "sample":
        text = f"the whole sample, from line {worst.lines[0]}, is {worst.reason}"
    elif len(worst.lines) > 1:
        text = f"{len(worst.lines)} points, from line {worst.lines[0]}, are {worst.reason}"
    if others:
        text += f", and {len(others)} more {'is' if len(others) == 1 else 'are'} off"
    return f"{worst.sample}: {text}" if worst.sample else text


def scope_of(observations: Observations, inputs: Sequence[str]) -> list[tuple[str, str]]:
    """What the data cover, in the user's pressures and temperatures, or else in the inputs."""
    box = observations.extent()
    labels, units = {name: name for name in inputs}, {}
    if {"P", "T"} <= box.keys() and "Ppr" in inputs:
        labels = {"P": "Pressure", "T": "Temperature"}
        units = user_units({"units": observations.units})
    lines = [
        (label, in_words({name: box[name]}, units).removeprefix(f"{name} "))
        for name, label in labels.items()
        if name in box
    ]
    gas = gas_in_words(box)
    return [*lines, ("Gas", gas)] if gas else lines


def scope_in_words(observations: Observations, inputs: Sequence[str]) -> str:
    """The same, as a sentence."""
    parts = [
        extent if label in ("Pressure", "Temperature", "Gas") else f"{label} {extent}"
        for label, extent in scope_of(observations, inputs)
    ]
    return f"The data cover {'; '.join(parts)}."

"""A large adjustment is evidence of a mistake in the data. This names it, and tests its causes."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from zfit.errors import listing
from zfit.expressions.tape import Array
from zfit.model.points import Points
from zfit.observations.residuals import errors
from zfit.reading.vocabulary.units import convert
from zfit.regression.priors import PPC_SIZE, TPC_SIZE
from zfit.workflows.results import SampleMatch
from zfit.workflows.wells import Wells

# A multiplier is far beyond the usual at so many times its usual size.
_FAR_ADJUSTED = 4.0
# In percent. A start this far off means a wrong gas, unit or phase more often than a real gas.
_FAR = 8.0
# A cause is confirmed if it leaves the start with this share of its error, and at most this one.
_EXPLAINS, _USUAL_ERROR = 1 / 3, 0.02
_MOST_NAMED = 5
_MISTAKEN_FOR = {"degF": "degC", "degC": "degF", "K": "degR", "degR": "K"}
_MISTAKEN_FOR |= {"psia": "psig", "psig": "psia", "bar": "barg", "barg": "bar"}
_MISTAKEN_FOR |= {"kPa": "kPag", "kPag": "kPa", "MPa": "MPag", "MPag": "MPa"}


def adjustment_warnings(wells: Wells, scores: Sequence[SampleMatch]) -> Iterator[str]:
    """One for the samples that needed far more than a real gas does, and one for each cause."""
    doubtful = [number for number, score in enumerate(scores) if is_far_adjusted(score, wells)]
    if not doubtful:
        return
    named = [_described(scores[number]) for number in doubtful]
    yield (
        f"Far more adjustment than usual: {listing(named, _MOST_NAMED)}. Check for degC given as "
        "degF, gauge pressures given as absolute, another sample's gas, or the Z of two phases."
    )
    for number in doubtful[:_MOST_NAMED]:
        cause = _confirmed_cause(wells, number)
        if cause:
            yield f"{scores[number].sample}: {cause}"


def is_far_adjusted(score: SampleMatch, wells: Wells) -> bool:
    """Whether a sample needed far more than a real gas does."""
    tpc, ppc = np.abs(np.log([score.multipliers["Tpc"], score.multipliers["Ppc"]]))
    moved_far = max(tpc / TPC_SIZE, ppc / PPC_SIZE) > _FAR_ADJUSTED
    return score.before > _FAR or (moved_far and not wells.gases_are_estimated)


def _described(score: SampleMatch) -> str:
    moves = ", ".join(f"{name} {100 * (x - 1):+.0f} %" for name, x in score.multipliers.items())
    return f"{score.sample} ({moves}; {score.before:.2g} % off before the match)"


def _confirmed_cause(wells: Wells, sample: int) -> str:
    """The other reading under which the unmatched start fits the points; empty if there is none."""
    points = wells.observations.points
    own = points.take(points.sample == sample)
    if "Tpc" not in own.columns or wells.gases_are_estimated:
        return ""

    def error_with(changes: Mapping[str, Array]) -> float:
        state = {**own.columns, **changes}
        z = wells.start.output_at(
            own.with_columns(Ppr=state["P"] / state["Ppc"], Tpr=state["T"] / state["Tpc"])
        )
        return float(np.abs(errors(own.measured, z)).mean())

    trials = {words: error_with(changes) for words, changes in _other_readings(wells, own)}
    best = min(trials, key=trials.__getitem__, default="")
    if not best or trials[best] > min(_EXPLAINS * error_with({}), _USUAL_ERROR):
        return ""
    return f"{best}, Z is only {100 * trials[best]:.2g} % off with no adjustment at all."


def _other_readings(wells: Wells, own: Points) -> Iterator[tuple[str, dict[str, Array]]]:
    """Each in words, with the columns that it changes."""
    observations = wells.observations
    for name, standard in (("T", "degR"), ("P", "psia")):
        written = observations.units[name]
        if written in _MISTAKEN_FOR:
            numbers = convert(own.columns[name], standard, written)
            meant = _MISTAKEN_FOR[written]
            yield (
                f"if {name} is in {meant} and not {written}",
                {name: convert(numbers, meant, standard)},
            )
    points = observations.points
    first_rows = np.unique(points.sample, return_index=True)[1]
    # Among many gases, some other one always fits.
    if len(first_rows) <= 2 * _MOST_NAMED:
        for name, row in zip(observations.sample_names, first_rows, strict=True):
            yield f"with the gas of {name}", {x: points.columns[x][row] for x in ("Tpc", "Ppc")}

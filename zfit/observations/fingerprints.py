"""Remembers which samples a model was tuned on, without keeping the data.

Each point sets a few bits of a Bloom filter, by its measured value and its coarse pressure and
temperature; each sample does so by its name and gas. The filter can confirm a point that is shown
to it, in any file, order or unit. It cannot list its points: wrong guesses pass too, and far
outnumber the right ones.
"""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Sequence
from itertools import product

import numpy as np

from zfit.errors import InputError
from zfit.expressions.tape import Array
from zfit.model.correlation import Correlation
from zfit.model.points import Points
from zfit.observations.observe import Observations
from zfit.templates.catalogue import form_names

_BITS_PER_KEY, _HASHES = 16, 8
# Of more points than this, a share is kept that is chosen by their measured values.
_MOST_POINTS = 10_000
# The width of a bin in the logarithm of an input, and how far a change of unit may round one.
_BIN, _ROUNDING = 0.006, 0.0015
# A sample has been seen if over this share of its points has. Chance gives fewer.
_SEEN_SHARE = 0.1


def fingerprint(observations: Observations, inputs: Sequence[str]) -> str:
    """The filter of some observations, as text."""
    points = observations.points
    one_in = len(points) // _MOST_POINTS + 1
    points = points.take(_kept(points, one_in))
    _, sample_keys = _sample_keys(observations)
    keys = np.concatenate([*_point_keys(points, inputs, nudges=(0.0,)), sample_keys])
    size_in_bytes = max(len(keys) * _BITS_PER_KEY // 8, 16)
    bits = np.zeros(8 * size_in_bytes, bool)
    bits[_places(keys, len(bits))] = True
    return f"{one_in}:{base64.b64encode(np.packbits(bits).tobytes()).decode()}"


def trained_on(model: Correlation, observations: Observations) -> Array:
    """Which points belong to samples that the model was tuned on."""
    if not fingerprints(model):
        # A file of format 1 knows its data only by their checksum.
        return np.full(len(observations.points), model.was_tuned_on(observations.data.sources))
    known = recognised(fingerprints(model), observations, model.form.inputs)
    # The chart has so many points that a few of any lab's resemble one of them.
    is_chance = model.name in form_names() and known.mean() < _SEEN_SHARE
    return np.zeros_like(known) if is_chance else known


def fingerprints(model: Correlation) -> list[str]:
    """Those of every fit that led to a model."""
    recorded = model.provenance.get("seen")
    return [*model.form.spec.seen, *(recorded if isinstance(recorded, list) else [])]


def recognised(filters: Sequence[str], observations: Observations, inputs: Sequence[str]) -> Array:
    """Which points belong to samples that any of the filters knows."""
    points = observations.points
    by_point = observations.unit == "point"
    samples = points.sample if by_point else points.gas_sample
    count = samples.max() + 1
    named, sample_keys = _sample_keys(observations)
    known = np.zeros(count, bool)
    for one_in, bits in map(_decoded, filters):
        rows = _kept(points, one_in)
        probes = _point_keys(points.take(rows), inputs, nudges=(-_ROUNDING, _ROUNDING))
        is_hit = np.any([_holds(bits, keys) for keys in probes], axis=0)
        hits = np.bincount(samples[rows], is_hit, count)
        tried = np.bincount(samples[rows], minlength=count)
        # Among three points or more, one hit can be chance.
        known |= hits > _SEEN_SHARE * tried + (tried > 2)
        if len(sample_keys) and not by_point:
            known[named] |= _holds(bits, sample_keys)
    return np.asarray(known[samples])


def _decoded(text: str) -> tuple[int, Array]:
    try:
        one_in, _, bits = text.partition(":")
        if int(one_in) > 0 and (content := base64.b64decode(bits, validate=True)):
            return int(one_in), np.unpackbits(np.frombuffer(content, np.uint8)).astype(bool)
    except (AttributeError, ValueError):
        pass
    raise InputError("The model's record of the samples that it has seen is damaged. Restore it.")


def _mix(*parts: Array) -> Array:
    """SplitMix64, over whole numbers."""
    x = np.zeros(len(parts[0]), np.uint64)
    for part in parts:
        x = x + part.astype(np.int64).view(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
        x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        x = x ^ (x >> np.uint64(31))
    return x


def _bins(values: Array, width: float, nudge: float = 0.0) -> Array:
    """Signed bins in the logarithm. Their edges avoid round numbers."""
    logs = np.log(np.maximum(np.abs(np.nan_to_num(values)), 1e-300))
    return np.asarray(2 * np.floor((logs + nudge) / width + 0.37) + (values < 0))


def _measured(points: Points) -> Array:
    return _bins(points.measured, 2e-4)


def _kept(points: Points, one_in: int) -> Array:
    return np.flatnonzero(_mix(_measured(points)) % np.uint64(min(one_in, 2**32)) == 0)


def _point_keys(points: Points, inputs: Sequence[str], nudges: Sequence[float]) -> list[Array]:
    """Keys by P and T, which no rule changes, and by the form's first two inputs.

    Each input is binned once for each nudge, so that one which lies on an edge is still found.
    """
    keys = []
    for names in dict.fromkeys([("P", "T"), tuple(sorted(inputs)[:2])]):
        if not set(names) <= set(points.columns):
            continue
        binned = [[_bins(points.columns[name], _BIN, nudge) for nudge in nudges] for name in names]
        keys += [_mix(_measured(points), *bins) for bins in product(*binned)]
    return keys


def _sample_keys(observations: Observations) -> tuple[Array, Array]:
    """The number and the key of each named gas: other points of the same gas are not new either."""
    points, names = observations.points, observations.gas_names
    if not (names and points.analysis and observations.data.has("sample")):
        return np.empty(0, int), np.empty(0, np.uint64)
    numbers, first_points = np.unique(points.gas_sample, return_index=True)
    gravity = points.analysis["gravity"][points.gas[first_points]]
    digests = b"".join(hashlib.sha256(names[number].encode()).digest()[:8] for number in numbers)
    return numbers, _mix(np.frombuffer(digests, "<i8"), _bins(gravity, 2e-4))


def _places(keys: Array, size: int) -> Array:
    steps = [_mix(keys, np.full(len(keys), turn)) for turn in range(_HASHES)]
    return np.asarray(np.array(steps) % np.uint64(size), np.intp)


def _holds(bits: Array, keys: Array) -> Array:
    return np.asarray(bits[_places(keys, len(bits))].all(axis=0))

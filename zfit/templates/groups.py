"""Which group a point belongs to, and where groups meet."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, compress

import numpy as np

from zfit.errors import InputError
from zfit.expressions.tape import Array, Columns, length
from zfit.templates.intervals import Interval

Box = Mapping[str, Interval]

# The column that holds, as a number, each row's position in the form's list of labels.
# No input can have this name.
LABEL = "#label"


def extend_outwards(boxes: Sequence[Box]) -> list[dict[str, Interval]]:
    """The boxes with their outermost edges removed, so a point outside gets the nearest."""
    extended = [dict(box) for box in boxes]
    for name in _names(boxes):
        # A label never stands in for its neighbour.
        if name == LABEL:
            continue
        bounded = [box for box in extended if name in box]
        low = min(box[name].low for box in bounded)
        high = max(box[name].high for box in bounded)
        for box in bounded:
            box[name] = _opened(box[name], low, high)
            if box[name] == Interval():
                del box[name]
    return extended


def _names(boxes: Sequence[Box]) -> list[str]:
    return sorted(set().union(*boxes))


def _opened(span: Interval, lowest: float, highest: float) -> Interval:
    """The span without the ends that are outermost. A single value is no edge of anything."""
    if lowest == highest:
        return Interval()
    if span.low == span.high:
        return span
    if span.low == lowest:
        span = replace(span, low=-math.inf, low_closed=True)
    if span.high == highest:
        span = replace(span, high=math.inf, high_closed=True)
    return span


def inside(box: Box, columns: Columns, slack: float = 0.0) -> Array:
    """Which rows lie in the box."""
    mask = np.ones(length(columns), bool)
    for name, interval in box.items():
        mask &= interval.contains(columns[name], slack)
    return mask


def check_tiling(boxes: Sequence[Box], names: Sequence[str]) -> None:
    """Refuse groups that overlap or leave a gap, if only along an edge."""
    axes = {name: _probes_along(name, boxes) for name in _names(boxes)}
    if math.prod(map(len, axes.values())) > 1e6:
        raise InputError("groups: too many different edges. Let the groups share their edges.")
    mesh = np.meshgrid(*axes.values(), indexing="ij")
    probes = dict(zip(axes, map(np.ravel, mesh), strict=True))
    owners = np.array([inside(box, probes) for box in boxes])
    wrong = np.flatnonzero(owners.sum(axis=0) != 1)
    if not len(wrong):
        return
    row = wrong[0]
    point = ", ".join(f"{name} = {probes[name][row]:g}" for name in probes if name != LABEL)
    claimed = " and ".join(compress(names, owners[:, row]))
    fault = f"is in groups {claimed}" if claimed else "is in no group"
    raise InputError(
        f"groups: {point or 'every point'} {fault}. Give each edge to exactly one side, "
        'as in "(0, 3)" and "[3, 8]".'
    )


def _probes_along(name: str, boxes: Sequence[Box]) -> Array:
    """Every edge on one input, and a value on either side of each."""
    ends = set()
    for box in boxes:
        if name in box:
            ends |= {box[name].low, box[name].high}
    edges = np.array(sorted(ends - {-math.inf, math.inf}))
    if name == LABEL:
        return edges
    padded = np.concatenate([edges[:1] - 1, edges, edges[-1:] + 1])
    return np.union1d(edges, (padded[1:] + padded[:-1]) / 2)


@dataclass(frozen=True)
class Edge:
    """The border at ``name = value`` between two groups, over ``extent`` of the other inputs."""

    name: str
    value: float
    lower: int
    upper: int
    extent: Box


def shared_edges(boxes: Sequence[Box], within: Box) -> Iterator[Edge]:
    """Every border between two groups inside a box that covers all the inputs."""
    for first, second in combinations(range(len(boxes)), 2):
        if boxes[first].get(LABEL) != boxes[second].get(LABEL):
            continue
        common = {name: _overlap(name, boxes[first], boxes[second], within) for name in within}
        for name in within:
            for lower, upper in ((first, second), (second, first)):
                value = boxes[lower].get(name, Interval()).high
                touching = value == boxes[upper].get(name, Interval()).low
                others = {key: span for key, span in common.items() if key != name}
                wide = all(
                    span.low < span.high
                    or span.low == span.high == within[key].low == within[key].high
                    for key, span in others.items()
                )
                if touching and wide and within[name].low <= value <= within[name].high:
                    yield Edge(name, value, lower, upper, others)


def _overlap(name: str, *boxes: Box) -> Interval:
    spans = [box[name] for box in boxes if name in box]
    return Interval(max(span.low for span in spans), min(span.high for span in spans))


def clip_box(box: Box, within: Box) -> dict[str, Interval]:
    """The part of ``within`` that the box covers. An empty side has ``low > high``."""
    return {name: _overlap(name, box, within) for name in within}


def evenly_spread(count: int, dimensions: int) -> Array:
    """A Kronecker sequence, which fills the unit cube evenly: shape (dimensions, count)."""
    root = 2.0
    for _ in range(30):
        root = (1 + root) ** (1 / (dimensions + 1))
    steps = root ** -np.arange(1.0, dimensions + 1)
    return np.asarray((0.5 + steps[:, None] * np.arange(1, count + 1)) % 1)

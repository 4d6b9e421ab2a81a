"""Checks that a Z model behaves like a gas, and whether a fault came with the tuning."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from zfit.expressions.kernel import Implicit
from zfit.expressions.tape import Array, Columns, take
from zfit.observations.residuals import finite
from zfit.templates.form import Form, Values
from zfit.templates.groups import LABEL, Box
from zfit.templates.intervals import Interval
from zfit.templates.jumps import jumps

CHECKS = {
    "ideal_limit": "Z does not tend to 1 at zero pressure",
    "positive": "Z is not positive, or has no solution",
    "one_root": "the equation has several roots",
    "cg": "cg is not positive",
    "smooth": "Z has a pole or a large jump",
    "edges": "Z has a large jump at a group edge",
}
IDEAL_TOLERANCE = 0.01
_LARGE_JUMP = 0.02
_PRESSURES, _ISOTHERMS = 72, 28


@dataclass(frozen=True)
class Fault:
    """A failed check. It is ``introduced`` if it shows where the published form passes."""

    check: str
    introduced: bool
    ppr: float
    tpr: float

    def __str__(self) -> str:
        return f"{CHECKS[self.check]} (at Ppr {self.ppr:.3g}, Tpr {self.tpr:.3g})"


@dataclass(frozen=True)
class Audit:
    """The faults in one box, and the departure from the published surface, in percent."""

    box: Box
    faults: tuple[Fault, ...]
    departure_aare: float | None = None
    departure_max: float | None = None

    @property
    def new_faults(self) -> list[Fault]:
        """The faults that the published form does not have."""
        return [fault for fault in self.faults if fault.introduced]


def audit(form: Form, values: Values, box: Box, published: Values | None = None) -> Audit:
    """Check a grid over the box, for every label that the form has."""
    grid = _grid(form, box)
    with np.errstate(all="ignore"):
        z, failed = _failures(form, values, grid)
        before, inherited = z, dict[str, Array]()
        if published and any(mask.any() for mask in failed.values()):
            before, inherited = _failures(form, published, grid)
        elif published:
            before = form.solve(grid, published)[0]
        departure = 100 * np.abs(z / before - 1)[(before > 0) & np.isfinite(z)]
    faults = []
    for check, mask in failed.items():
        # A fault that has only moved by a cell of the grid is still the published form's.
        known = _with_neighbours(inherited[check]) if check in inherited else mask & False
        if check == "ideal_limit":
            # A form without the limit may still cross Z = 1 on some isotherm, by chance.
            known |= known.any()
        if mask.any():
            new = mask & ~known
            at = int(np.argmax(new if new.any() else mask))
            ppr = 0.0 if check == "ideal_limit" else float(grid["Ppr"][at])
            faults.append(Fault(check, bool(new.any()), ppr, float(grid["Tpr"][at])))
    faults += _edge_faults(form, values, box, published)
    if not published or not departure.size:
        return Audit(box, tuple(faults))
    return Audit(box, tuple(faults), finite(departure.mean()), finite(departure.max()))


def _with_neighbours(mask: Array) -> Array:
    """The mask, grown by one cell along the isotherms and the pressures."""
    padded = np.pad(mask, ((0, 0), (1, 1), (1, 1)))
    windows = np.lib.stride_tricks.sliding_window_view(padded, (3, 3), axis=(1, 2))
    return np.asarray(windows.any(axis=(3, 4)))


def _grid(form: Form, box: Box) -> dict[str, Array]:
    def axis(span: Interval, count: int) -> Array:
        shares = np.linspace(
            0 if span.low_closed else 1e-3, 1 if span.high_closed else 0.999, count
        )
        return np.asarray(span.low + (span.high - span.low) * shares**1.7)

    labels = np.arange(float(max(len(form.labels), 1)))
    axes = labels, axis(box["Tpr"], _ISOTHERMS), axis(box["Ppr"], _PRESSURES)
    mesh = np.meshgrid(*axes, indexing="ij")
    return {name: part.ravel() for name, part in zip((LABEL, "Tpr", "Ppr"), mesh, strict=True)}


def _failures(form: Form, values: Values, grid: Columns) -> tuple[Array, dict[str, Array]]:
    """Z on the grid, and where each check fails, by label, isotherm and pressure."""
    z, root = form.solve(grid, values)
    slope = form.gradient(grid, values, root, ("Ppr",))[0]
    first = np.arange(0, len(z), _PRESSURES)
    ideal = np.zeros(len(z), bool)
    vacuum = {**take(grid, first), "Ppr": np.full(len(first), 1e-6)}
    ideal[first] = ~(np.abs(form.solve(vacuum, values)[0] - 1) <= IDEAL_TOLERANCE)
    several = _several_roots(form, values, grid, root)
    # Where the lowest root changes branch Z must jump, and that is the same fault.
    judged = np.repeat(~several.reshape(-1, _PRESSURES).any(axis=1), _PRESSURES)
    failed = {
        "ideal_limit": ideal,
        "positive": ~(z > 0),
        "one_root": several,
        "cg": (z > 0) & (grid["Ppr"] * slope >= z),
        "smooth": _breaks(form, values, grid, np.where(judged, z, np.nan), root, slope),
    }
    return z, {name: mask.reshape(-1, _ISOTHERMS, _PRESSURES) for name, mask in failed.items()}


def _several_roots(form: Form, values: Values, grid: Columns, root: Array) -> Array:
    """Another root in the bracket, or a loop too narrow for the grid of pressures to meet."""
    found = np.zeros(len(root), bool)
    following = np.where(np.arange(1, len(root) + 1) % _PRESSURES, np.roll(root, -1), root)
    for piece, rows in form.split(grid):
        if not isinstance(kernel := piece.kernel, Implicit):
            continue
        columns = piece.bind(take(grid, rows), values)
        several, leap = kernel.count_roots(columns, 49) > 1, (following - root)[rows]
        # A loop makes the root leap, so only the cells where it moves far are cut finely.
        steep = np.abs(leap) > (kernel.bracket[1] - kernel.bracket[0]) / 30
        between = root[rows][steep] + np.linspace(0, 1, 60)[:, None] * leap[steep]
        slope = kernel.slope_program({**take(columns, steep), kernel.unknown: between})[0]
        slope = np.broadcast_to(slope, between.shape)
        several[steep] |= (slope * slope[0] < 0).any(axis=0)
        found[rows] = several
    return found


def _breaks(
    form: Form, values: Values, grid: Columns, z: Array, root: Array, slope: Array
) -> Array:
    """Cells where Z changes by more than its slope explains, and still does when cut finer."""
    unexplained = np.diff(z) - np.diff(grid["Ppr"]) * (slope[1:] + slope[:-1]) / 2
    same_isotherm = np.arange(1, len(z)) % _PRESSURES > 0
    rows = np.flatnonzero(same_isotherm & (np.abs(unexplained) > 0.005 * np.abs(z[1:])))
    ends = np.array([[column[rows], column[rows + 1]] for column in (grid["Ppr"], root)])
    shares = np.linspace(0, 1, 33)[:, None]
    for _ in range(4):
        if not len(rows):
            break
        ppr, near = (low + shares * (high - low) for low, high in ends)
        columns = {**take(grid, np.tile(rows, len(shares))), "Ppr": ppr.ravel()}
        fine, roots = (
            part.reshape(ppr.shape) for part in form.solve(columns, values, near.ravel())
        )
        steps = np.nan_to_num(np.abs(np.diff(fine, axis=0)))
        large = np.flatnonzero(steps.max(axis=0) > _LARGE_JUMP * np.abs(z[rows]))
        at, rows = steps.argmax(axis=0)[large], rows[large]
        ends = np.array([[part[at, large], part[at + 1, large]] for part in (ppr, roots)])
    found, (low, high) = np.zeros(len(z), bool), ends[0]
    found[rows] = True
    # Group edges have a check of their own, which does not depend on the grid.
    for edge in {piece.box["Ppr"].low for piece in form.pieces if "Ppr" in piece.box}:
        found[rows[(low <= edge) & (edge <= high)]] = False
    return found


def _edge_faults(form: Form, values: Values, box: Box, published: Values | None) -> Iterator[Fault]:
    own = jumps(form, values, box)
    worst = max(own, key=lambda jump: abs(jump.percent), default=None)
    if worst and abs(worst.percent) > 100 * _LARGE_JUMP:
        before = max(abs(jump.percent) for jump in jumps(form, published, box)) if published else 0
        yield Fault("edges", abs(worst.percent) > 1.1 * before, worst.at["Ppr"], worst.at["Tpr"])

"""A model at one point or a few, all in its range: the calls inside an engineer's loop."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from zfit.expressions.generated import FLOAT_ERRORS, ON_FLOATS, StraightLine
from zfit.expressions.graph import symbol
from zfit.expressions.small import SmallExplicit, small_solver
from zfit.model.domain import SLACK, Domain
from zfit.templates.form import Form, Values

# Beyond this, the arithmetic outweighs the bookkeeping of the general path.
_FEW = 2000
_NUMBERS = (float, int, np.float64)
_LEAST_OF_Z = {"Ppr": 0.0, "Tpr": math.ulp(0.0)}


class SmallCalls:
    """Gives None wherever there is anything to warn of or to refuse, or the call is not small."""

    def __init__(self, form: Form, values: Values, domain: Domain) -> None:
        self._form, self._values = form, values
        self._limits = {}
        for name in form.inputs:
            low, high = domain.state[name].ends(SLACK)
            self._limits[name] = max(low, _LEAST_OF_Z[name]) if form.is_z else low, high
        self._ends = list(self._limits.values())
        self._least_output = 0.0 if form.is_z else -math.inf
        self._usable = not form.labels
        self._terms = _term_checker(form, domain) if domain.terms else None
        self._solvers: dict[int, SmallExplicit | None] = {}

    def at(self, inputs: Sequence[Any], by: str | None = None) -> Any:
        """The output at inputs in the form's order; or that and its derivative ``by`` one."""
        if not self._usable:
            return None
        for value, (low, high) in zip(inputs, self._ends, strict=True):
            if type(value) not in _NUMBERS:
                return self._few(inputs, by)
            if not low <= value <= high:
                return None
        try:
            return self._one(list(map(float, inputs)), by)
        except FLOAT_ERRORS:
            return None

    def _one(self, point: list[float], by: str | None) -> Any:
        if self._terms and not self._terms(point):
            return None
        solver = self._solver(self._piece_of(point) if self._form.spec.groups else 0)
        if solver is None:
            return None
        solution = solver.one(point)
        if solution is None:
            return None
        output, root = solution
        if not self._least_output < output < math.inf:
            return None
        if by is None:
            return np.float64(output)
        return np.float64(output), solver.slope(by).on_floats(root, *point)[0]

    def _few(self, inputs: Sequence[Any], by: str | None) -> Any:
        if self._form.spec.groups or self._terms:
            return None
        columns = self._columns(inputs)
        solver = self._solver(0) if columns else None
        if solver is None:
            return None
        with np.errstate(all="ignore"):
            solution = solver.few(columns)
            if solution is None:
                return None
            output, root = solution
            if not _within(output, math.nextafter(self._least_output, 1), math.inf):
                return None
            if by is None:
                return output
            return output, solver.slope(by).on_arrays(root, *columns)[0]

    def _columns(self, inputs: Sequence[Any]) -> list[Any]:
        """Short arrays of one length and scalars, if that is what the inputs are; else nothing."""
        columns = []
        sizes: set[int] = set()
        for value, (low, high) in zip(inputs, self._ends, strict=True):
            try:
                column = np.asarray(value, float)
            except (TypeError, ValueError, OverflowError):
                return []
            is_short = column.ndim <= 1 and 0 < column.size <= _FEW
            if not is_short or not _within(column, low, high):
                return []
            sizes.update(column.shape)
            columns.append(column if column.ndim else column[()])
        return columns if len(sizes) == 1 else []

    def _piece_of(self, point: list[float]) -> int:
        inputs = dict(zip(self._form.inputs, point, strict=True))
        return next(
            index
            for index, piece in enumerate(self._form.pieces)
            if all(span.contains(inputs[name]) for name, span in piece.box.items())
        )

    def _solver(self, index: int) -> SmallExplicit | None:
        if index not in self._solvers:
            piece = self._form.pieces[index]
            coefficients = {key: self._values[name] for key, name in piece.names.items()}
            self._solvers[index] = small_solver(piece.kernel, coefficients, self._limits)
        return self._solvers[index]


def _term_checker(form: Form, domain: Domain) -> Callable[[list[float]], bool]:
    """Whether one point keeps to the limits on the form's terms."""
    code = StraightLine(list(domain.terms.values()), list(map(symbol, form.inputs)))
    terms_at = code.function(ON_FLOATS)
    ends = [domain.state[name].ends(SLACK) for name in domain.terms]

    def is_inside(point: list[float]) -> bool:
        return all(low <= x <= high for x, (low, high) in zip(terms_at(*point), ends, strict=True))

    return is_inside


def _within(values: Any, low: float, high: float) -> bool:
    """Whether all are finite and inside. ``argmin`` finds a NaN, and is faster than ``min``."""
    least, most = values.item(values.argmin()), values.item(values.argmax())
    return bool(low <= least and most <= high and math.isfinite(most - least))

"""Fits a form in groups whose edges are searched for."""

from dataclasses import dataclass, replace

import numpy as np

from zfit.errors import InputError, Option
from zfit.model.correlation import Correlation
from zfit.model.loading import published
from zfit.model.points import Points
from zfit.regression.engines import Solver, regress, solve
from zfit.regression.options import Options
from zfit.regression.partition import with_groups
from zfit.regression.problem import column_norms
from zfit.regression.searching.edges import Cut, Misfit, best_cuts, boxes_of, slide
from zfit.regression.tuning import Tuned, Tuning, plan
from zfit.templates.groups import inside

MOST_GROUPS = 16
_MOST_POINTS = 20_000


def ungrouped(model: Correlation) -> Correlation:
    """The model's equation with one set of coefficients, and no claim to be published."""
    form = model.form
    if len({piece.kernel for piece in form.pieces}) > 1:
        raise InputError(f"The groups of {model.name} differ in equation. Choose another form.")
    if len(form.inputs) > 3:
        raise InputError(
            "Edges can be searched on up to three inputs.", "Fit with {}.", Option("partition")
        )
    piece = form.pieces[-1]
    values = form.with_values(model.coefficients).coefficients
    plain = form.changed(
        name=f"{form.name}_searched",
        title=f"The equation of {form.name}, in searched groups",
        citation="",
        cautions=[],
        range={},
        groups=[],
        group_column=None,
        coefficients={own: values[name] for own, name in piece.names.items()},
    )
    rule_values = {n: v for n, v in model.coefficients.items() if n not in form.values}
    return replace(published(plain), rule=model.rule, coefficients={**plain.values, **rule_values})


@dataclass(frozen=True)
class GroupSearch:
    """From training points to one fit for each number of groups."""

    model: Correlation
    options: Options

    def __call__(self, points: Points, sizes: tuple[int, ...]) -> dict[int, Tuned]:
        divisions = _Divisions(self.model, self.options, points)
        fits = {}
        for size in sizes:
            try:
                cut = divisions.best(size)
            except InputError:
                if len(sizes) == 1:
                    raise
                break
            tuning = divisions.tuning(cut, self.options.objective)
            fits[size] = regress(tuning, points, 0.0, Solver())
        return fits


class _Divisions:
    """The ways to divide some points into groups, judged by the form linearised about one fit."""

    def __init__(self, model: Correlation, options: Options, points: Points) -> None:
        self._points, self._few = points, points.thinned(_MOST_POINTS)
        self._continuous = options.continuous
        self._squares = "absolute" if options.objective == "absolute" else "relative"
        whole = plan(model, ("form",), self._few, Options(loss=self._squares))
        overall, problem = solve(replace(whole, starts_near=True), self._few, 0.0, Solver())
        state = problem.state_at(overall.values)
        slopes = problem.all_slopes(state).T
        table = np.column_stack([slopes / column_norms(slopes), state.residuals])
        self._misfit = Misfit(table, absolute=options.objective in ("aare", "robust"))

        form = model.form.with_values(overall.values)
        form = form.changed(range=points.extent(form.inputs))
        self._start = replace(model, form=form, coefficients=overall.values)
        self._columns = {name: self._few.columns[name] for name in form.inputs}
        self._is_linear = form.is_linear(overall.free)

    def best(self, groups: int) -> Cut | None:
        """The division into so many groups with the least misfit."""
        cut = best_cuts(self._columns, self._misfit, groups)
        cut = slide(cut, self._columns, self._misfit_apart)
        if self._continuous and self._is_linear:
            return slide(cut, self._columns, self._misfit_joined, passes=1)
        return cut

    def tuning(self, cut: Cut | None, loss: str) -> Tuning:
        """The regression of the form in these groups."""
        grouped = with_groups(self._start, list(boxes_of(cut))) if cut else self._start
        options = Options(loss=loss, continuous=self._continuous and cut is not None)
        return replace(plan(grouped, ("form",), self._points, options), starts_near=True)

    def _misfit_apart(self, cut: Cut | None) -> float:
        return sum(self._misfit.of_rows(inside(box, self._columns)) for box in boxes_of(cut))

    def _misfit_joined(self, cut: Cut | None) -> float:
        if not np.isfinite(self._misfit_apart(cut)):
            return np.inf
        tuned, problem = solve(self.tuning(cut, self._squares), self._few, 0.0, Solver())
        return problem.state_at(tuned.values).cost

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
        few = points.thinned(_MOST_POINTS)
        squares = "absolute" if self.options.objective == "absolute" else "relative"
        whole = plan(self.model, ("form",), few, Options(loss=squares))
        overall, problem = solve(replace(whole, starts_near=True), few, 0.0, Solver())
        state = problem.state(np.array([overall.values[name] for name in overall.free]))
        slopes = np.hstack([part for _, part in problem.slopes(state)]).T
        norms = np.maximum(np.linalg.norm(slopes, axis=0), 1e-300)
        table = np.column_stack([slopes / norms, state.residuals])
        misfit = Misfit(table, absolute=self.options.objective in ("aare", "robust"))
        form = self.model.form.with_values(overall.values).changed(
            range=points.extent(self.model.form.inputs)
        )
        start = replace(self.model, form=form, coefficients=overall.values)
        columns = {name: few.columns[name] for name in form.inputs}

        def tuning(cut: Cut | None, loss: str) -> Tuning:
            grouped = with_groups(start, list(boxes_of(cut))) if cut else start
            joined = self.options.continuous and cut is not None
            planned = plan(grouped, ("form",), points, Options(loss=loss, continuous=joined))
            return replace(planned, starts_near=True)

        def apart(cut: Cut | None) -> float:
            return sum(misfit.of_rows(inside(box, columns)) for box in boxes_of(cut))

        def together(cut: Cut | None) -> float:
            if not np.isfinite(apart(cut)):
                return np.inf
            tuned, joined = solve(tuning(cut, squares), few, 0.0, Solver())
            return joined.state(np.array([tuned.values[name] for name in tuned.free])).cost

        found = {}
        for size in sizes:
            try:
                cut = slide(best_cuts(columns, misfit, size), columns, apart)
            except InputError:
                if len(sizes) == 1:
                    raise
                break
            if self.options.continuous and form.is_linear(overall.free):
                cut = slide(cut, columns, together, passes=1)
            found[size] = regress(tuning(cut, self.options.objective), points, 0.0, Solver())
        return found

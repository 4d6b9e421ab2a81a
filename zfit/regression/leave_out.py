"""What a fit would predict for each sample, had it not seen that sample, without refitting.

Let r and J be the weighted residuals and their Jacobian at the minimum, and H the curvature J'J of
the whole objective, anchors included. Without the rows s of one sample, one Gauss-Newton step is

    step = inv(H - Js'Js) Js' rs

and that sample's predictions move by Js step. For a linear form this is exact.
"""

import numpy as np

from zfit.expressions.tape import Array, rows_by_code
from zfit.regression.problem import Problem, column_norms, triangle
from zfit.templates.form import Values

# Beyond this, samples are left out several at a time.
_MOST_SETS = 200


def left_out(problem: Problem, values: Values, samples: Array) -> Array:
    """Each point's prediction by the fit without its sample. ``values`` are the minimum."""
    with np.errstate(all="ignore"):
        state = problem.state_at(values)
        slopes = problem.all_slopes(state)
        # A robust loss gives each row less weight in the fit, but not in its own prediction.
        table = problem.reweighted(state, slice(None), slopes)
        whiten = _whitening(np.vstack([table, problem.penalty_rows(state)])[:, 1:])
    residuals = table[:, 0]
    in_fit, in_prediction = table[:, 1:] @ whiten, slopes.T @ whiten
    # The excess keeps H - Js'Js regular where one sample alone fixes a direction.
    curvature = (1 + 1e-10) * np.eye(len(whiten))
    shift = np.zeros(len(samples))
    for rows in rows_by_code(np.unique(samples, return_inverse=True)[1] % _MOST_SETS):
        jacobian = in_fit[rows]
        step = np.linalg.solve(curvature - jacobian.T @ jacobian, jacobian.T @ residuals[rows])
        shift[rows] = in_prediction[rows] @ step
    return np.asarray(state.output + shift / problem.weights)


def _whitening(jacobian: Array) -> Array:
    """The change of coordinates in which H is the identity."""
    factor = triangle(jacobian)
    norms = column_norms(factor)
    return np.asarray(np.linalg.pinv(factor / norms, rcond=1e-12) / norms[:, None])

"""Minimises a problem: directly if it is linear, else by lmfit or SciPy."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from zfit.errors import FitError, InputError, Option, counted
from zfit.expressions.tape import Array
from zfit.gas.rule import PREFIX
from zfit.model.points import Points
from zfit.model.predictor import Unchanged
from zfit.regression.problem import STIFFNESS, Problem, State, column_norms
from zfit.regression.tuning import Tuned, Tuning
from zfit.templates.form import Values

Engine = Callable[[Problem, Array, float], tuple[Array, bool]]

# Where the loss turns linear, in robust standard deviations, for each round of reweighting.
# Huber's 1.345 keeps 95 % efficiency; AARE is the limit of a knee that shrinks.
_KNEES = {"robust": (1.345,) * 4, "aare": (0.3, 0.03, 0.001)}
# A published form with more coefficients than the data need has valleys with no end. Once a whole
# run lowers the cost by less than this share, the predictions have settled.
_FLAT = 1e-2
_RUNS, _FULL_STEPS = 20, 8
# In degR or psia for each unit of a rule's coefficient. Less than this is the rounding of a gas.
_NO_EFFECT = 1e-3
# A rough fit ends when a step moves the residuals by less than this share of their size.
# Its knee lies between those two, as it is judged by the AARE.
_ROUGH_KNEE = 0.5
_SETTLED, _ROUGH_STEPS, _LEAST_DAMPING = 0.1, 15, 1e-7
_GLOBAL = ("basinhopping", "differential_evolution", "dual_annealing")


@dataclass(frozen=True)
class Solver:
    """How to minimise. A ``final`` fit goes to full precision, unlike the refits of validation."""

    method: str = "least_squares"
    starts: int = 1
    seed: int = 0
    final: bool = False
    # A few damped Gauss-Newton steps, which are enough to rank fits that start near their minimum.
    rough: bool = False


class _Outcome(NamedTuple):
    """Where the minimisation from one start ended."""

    problem: Problem
    state: State
    converged: bool

    def rank(self) -> tuple[bool, float]:
        """Lower is better. Robust costs have each their own scale, so they cannot be compared."""
        if self.problem.tuning.loss in _KNEES:
            return not self.converged, np.abs(self.state.residuals).sum()
        return not self.converged, self.state.cost


class UndefinedStart(FitError):
    """The starting coefficients give no value at some ``rows``."""

    rows: Array


def _undefined_start(tuning: Tuning, points: Points) -> UndefinedStart:
    rows = np.isnan(Unchanged(tuning.start).predict(points))
    error = UndefinedStart(
        f"{tuning.start.name} is undefined at {np.count_nonzero(rows):,} of the points with its "
        "starting coefficients.",
        "Give others with {}, try {}, or remove the rows.",
        Option("start"),
        Option("starts", 20),
    )
    error.rows = rows
    return error


def not_converged(tuning: Tuning) -> FitError:
    """What to raise when no fit can be saved."""
    return FitError(
        f"The fit of {tuning.start.name} did not converge, so no model was made.",
        "Try other starting values with {} or {}, a pull with {}, or fewer free coefficients.",
        Option("start"),
        Option("starts", 20),
        Option("anchor"),
    )


def starved_groups(tuning: Tuning, points: Points) -> dict[str, list[str]]:
    """The groups with no more points than coefficients, and those coefficients."""
    form = tuning.start.form
    if not form.spec.groups:
        return {}
    sizes = {piece.name: len(rows) for piece, rows in form.split(points.columns)}
    starved = {}
    for piece in form.pieces:
        unshared = [full for local, full in piece.names.items() if local != full]
        names = [name for name in unshared if name in tuning.bounds]
        if names and sizes.get(piece.name, 0) <= len(names):
            starved[piece.name] = names
    return starved


def free_names(tuning: Tuning, points: Points) -> tuple[str, ...]:
    """The coefficients that these points can move."""
    held = {name for names in starved_groups(tuning, points).values() for name in names}
    names = tuple(name for name in tuning.bounds if name.startswith(PREFIX))
    if names and tuning.start.rule:
        # A rule's term for a component that no gas here holds stays as published.
        slopes = np.array(
            tuning.start.rule.gradient(points.rule_inputs, tuning.start.coefficients, names)
        )
        used = np.abs(slopes[:, :, np.unique(points.gas)]).max(axis=(0, 2)) > _NO_EFFECT
        held |= {name for name, moves in zip(names, used, strict=True) if not moves}
    return tuple(name for name in tuning.bounds if name not in held)


def regress(
    tuning: Tuning, points: Points, strength: float, solver: Solver, near: Values | None = None
) -> Tuned:
    """Fit at one anchor strength, from the starting values or from those ``near``."""
    return solve(tuning, points, strength, solver, near)[0]


def solve(
    tuning: Tuning, points: Points, strength: float, solver: Solver, near: Values | None = None
) -> tuple[Tuned, Problem]:
    """``regress``, with the problem as it stood at the end."""
    free = free_names(tuning, points)
    if not free or (not strength and len(points) < len(free)):
        raise InputError(
            f"{counted(len(points), 'point')} cannot determine {len(free or tuning.bounds)} "
            "coefficients.",
            "Add data, or hold some with {}.",
            Option("fix"),
        )
    first = np.array([(near or tuning.start.coefficients)[name] for name in free])
    outcomes = []
    with np.errstate(all="ignore"):
        problem = Problem(tuning, points, free, strength)
        for start in _starts(problem, first, solver):
            problem = Problem(tuning, points, free, strength)
            if np.isfinite(problem.state(start).cost):
                x, converged = _minimise(problem, start, solver)
                outcomes.append(_Outcome(problem, problem.state(x), converged))
    if not outcomes:
        raise _undefined_start(tuning, points)
    problem, state, converged = min(outcomes, key=_Outcome.rank)
    return Tuned(tuning, state.values, free, strength, converged, state.output), problem


def _starts(problem: Problem, first: Array, solver: Solver) -> list[Array]:
    """The given start, then seeded ones: between the bounds, or scattered around it."""
    random, starts = np.random.default_rng(solver.seed), [first]
    bounded = np.isfinite(problem.upper - problem.lower)
    for index in range(1, solver.starts):
        width = (0.1, 0.5, 1.5)[index % 3]
        steps = width * random.standard_normal(len(first))
        around = np.where(first != 0, first * np.exp(steps), steps)
        between = problem.lower + random.random(len(first)) * (problem.upper - problem.lower)
        starts.append(np.clip(np.where(bounded, between, around), problem.lower, problem.upper))
    return starts


def is_direct(tuning: Tuning, free: tuple[str, ...], solver: Solver) -> bool:
    """Whether the fit is linear, and so needs no iteration."""
    return (
        solver.method == "least_squares"
        and "rule" not in tuning.ways
        and not tuning.guards
        and tuning.start.form.is_linear(free)
    )


def uses_lmfit(problem: Problem, solver: Solver) -> bool:
    """A method that the user names is lmfit's, and so is the textbook fit without an anchor.

    The rest call the SciPy routine behind lmfit's ``least_squares``, since importing lmfit takes
    longer than most of them do.
    """
    is_textbook = not (problem.anchored or problem.tuning.guards)
    return solver.method != "least_squares" or (solver.final and is_textbook)


def _minimise(problem: Problem, start: Array, solver: Solver) -> tuple[Array, bool]:
    """The coefficients of least cost from one start, and whether the engine converged."""
    if solver.rough:
        end = _roughly(problem, start)
        return (end if _followed_lowest_roots(problem, end) else _roughly(problem, start)), True
    engine, tolerance = _engine(problem, solver), _tolerance(problem, solver)
    if problem.tuning.constraints and engine is not _direct:
        start = _tighten_constraints(problem, start)
    knees = _KNEES.get(problem.tuning.loss)
    end, converged = _rounds(problem, start, engine, knees, tolerance)
    if not _followed_lowest_roots(problem, end):
        # The fit must see the root that evaluation will return.
        end, converged = _rounds(problem, start, engine, knees, tolerance)
    if solver.method != "least_squares":
        return _finish(problem, end, tolerance)
    if converged and solver.final and _can_descend(problem, end):
        end, converged = _persist(problem, end, _scipy, tolerance)
        return end, converged and not _can_descend(problem, end)
    return end, converged


def _roughly(problem: Problem, x: Array) -> Array:
    """Levenberg-Marquardt, for a few steps or until an undamped one changes little."""
    damping = 0.0
    for _ in range(_ROUGH_STEPS):
        if problem.tuning.loss in _KNEES:
            problem.soften(x, _ROUGH_KNEE)
        before, step_at = problem.state(x), _damped_steps(problem, x)
        trial = step_at(damping)
        while not problem.state(trial).cost <= before.cost:
            damping = max(10 * damping, _LEAST_DAMPING)
            if damping > 1:
                return x
            trial = step_at(damping)
        x, change = trial, problem.state(trial).residuals - before.residuals
        settled = _SETTLED / 20 if damping else _SETTLED
        if np.abs(change).mean() <= settled * np.abs(before.residuals).mean():
            break
        damping = damping / 4 if damping > _LEAST_DAMPING else 0.0
    return x


def _damped_steps(problem: Problem, x: Array) -> Callable[[float], Array]:
    """From a damping to where its step ends, inside the bounds. Columns are scaled to length 1."""
    residual, jacobian = problem.residual(x), problem.jacobian(x)
    norms = column_norms(jacobian)
    left, singular, right = np.linalg.svd(jacobian / norms, full_matrices=False)

    def step_at(damping: float) -> Array:
        gains = singular / (singular**2 + max(damping, 1e-26))
        step = right.T @ (gains * (left.T @ -residual)) / norms
        return np.asarray(np.clip(x + step, problem.lower, problem.upper))

    return step_at


def _gauss_newton_step(problem: Problem, x: Array) -> tuple[Array, float]:
    """The exact step of the linearised problem, inside the bounds, and the cost it promises."""
    residual, jacobian = problem.residual(x), problem.jacobian(x)
    norms = column_norms(jacobian)
    # Of all the best steps, this is the shortest: what the data leave open stays as it was.
    step = np.linalg.lstsq(jacobian / norms, -residual, rcond=1e-13)[0]
    room = (problem.lower - x) * norms, (problem.upper - x) * norms
    if (step < room[0]).any() or (step > room[1]).any():
        from scipy.optimize import lsq_linear

        step = lsq_linear(jacobian / norms, -residual, room, method="bvls", tol=1e-14).x
    step = step / norms
    return step, float(np.sum((residual + jacobian @ step) ** 2))


def _finish(problem: Problem, x: Array, tolerance: float) -> tuple[Array, bool]:
    """Any method may call a stall a success, so Gauss-Newton has the last word."""
    end, converged = _persist(problem, x, _scipy, tolerance)
    clearly_lower = (1 - _FLAT) * problem.state(x).cost - _exact(problem)
    problem.stalled = problem.state(end).cost < clearly_lower
    return end, converged and not _can_descend(problem, end)


def _exact(problem: Problem) -> float:
    """A cost so small that it is rounding."""
    return 1e-24 * float(np.sum((problem.weights * problem.measured) ** 2))


def _can_descend(problem: Problem, x: Array) -> bool:
    """Whether some damped Gauss-Newton step lowers the cost by a share that matters."""
    cost, residual, jacobian = problem.state(x).cost, problem.residual(x), problem.jacobian(x)
    step_at = _damped_steps(problem, x)
    enough = (1 - _FLAT) * cost - _exact(problem)
    for damping in 10.0 ** np.arange(0, -14, -2):
        trial = step_at(damping)
        promised = float(np.sum((residual + jacobian @ (trial - x)) ** 2))
        if promised < enough and problem.state(trial).cost < enough:
            return True
    return False


def _engine(problem: Problem, solver: Solver) -> Engine:
    if is_direct(problem.tuning, problem.free, solver):
        return _direct
    if uses_lmfit(problem, solver):
        return partial(_lmfit, solver=solver)
    is_smooth = not (problem.tuning.loss in _KNEES or problem.tuning.constraints)
    return _gauss_newton if problem.anchored and is_smooth and not solver.final else _scipy


def _tolerance(problem: Problem, solver: Solver) -> float:
    """The relative fall of the cost at which an engine stops."""
    if solver.final:
        return 1e-9 if problem.tuning.starts_near else 1e-14
    # A refit may stop where further steps change the cost by far less than its sampling noise.
    return 1e-4 if problem.anchored else 1e-7


def _tighten_constraints(problem: Problem, x: Array) -> Array:
    """A stiff constraint from the start would leave the optimiser no room to move."""
    for stiffness in (1e1, 1e3, STIFFNESS):
        problem.stiffness = stiffness
        problem.reset()
        x = _scipy(problem, x, 1e-7)[0]
    return x


def _followed_lowest_roots(problem: Problem, x: Array) -> bool:
    """Whether warm starts kept to the lowest roots. From here on, every solve is a cold one."""
    state = problem.state(x)
    problem.stop_following()
    if problem.form.are_lowest(state.columns, state.values, state.root):
        return True
    problem.reset()
    return False


def _rounds(
    problem: Problem, x: Array, engine: Engine, knees: tuple[float, ...] | None, tolerance: float
) -> tuple[Array, bool]:
    if not knees:
        return _persist(problem, x, engine, tolerance)
    x, converged = _persist(problem, x, engine, 1e-3)
    for knee in knees:
        problem.soften(x, knee)
        x, converged = _persist(problem, x, engine, 1e-7 if tolerance < 1e-7 else 10 * tolerance)
    return x, converged


def _persist(problem: Problem, x: Array, engine: Engine, tolerance: float) -> tuple[Array, bool]:
    """Run the engine until it converges, or only creeps along a valley that is all but flat."""
    least_gain = _FLAT if tolerance >= 1e-7 else _FLAT / 100
    cost, gain = np.inf, 1.0
    for _ in range(_RUNS):
        x, converged = engine(problem, x, tolerance)
        before, cost = cost, problem.state(x).cost
        if converged:
            return x, True
        gain = 1 - cost / before
        if gain < least_gain:
            break
    return x, problem.tuning.starts_near and gain < _FLAT


def _direct(problem: Problem, x: Array, tolerance: float) -> tuple[Array, bool]:
    """One exact step. Further steps refine it, or reweight a robust loss."""
    for _ in range(2000):
        cost = problem.state(x).cost
        step, _ = _gauss_newton_step(problem, x)
        following = np.clip(x + step, problem.lower, problem.upper)
        gain = cost - problem.state(following).cost
        if not gain > max(tolerance, 1e-10) * cost:
            return (following if gain > -1e-9 * cost else x), True
        x = following
    return x, False


def _gauss_newton(problem: Problem, x: Array, tolerance: float) -> tuple[Array, bool]:
    """Full steps, since an anchor keeps a refit all but linear. If one misleads, SciPy goes on."""
    for _ in range(_FULL_STEPS):
        cost = problem.state(x).cost
        step, promised = _gauss_newton_step(problem, x)
        following = np.clip(x + step, problem.lower, problem.upper)
        reached = problem.state(following).cost
        if not cost - reached >= (cost - promised) / 2:
            break
        # Where the linear model held, it has no further step to offer.
        if abs(reached - promised) <= tolerance * cost:
            return following, True
        x = following
    return _scipy(problem, x, tolerance)


def _settings(problem: Problem, tolerance: float) -> dict[str, Any]:
    # A first guess may lie far off, and restarting on the way would lose the step size.
    steps = 100 if problem.tuning.starts_near else 2000
    return {"x_scale": "jac", "ftol": tolerance, "xtol": 1e-13, "gtol": None, "max_nfev": steps}


def _scipy(problem: Problem, x: Array, tolerance: float) -> tuple[Array, bool]:
    # Imported late: the default fit never needs it, and it takes longer to load than to run.
    from scipy.optimize import least_squares

    if _is_settled(problem, x):
        return x, True
    bounds = problem.lower, problem.upper
    result = least_squares(
        problem.residual, x, problem.jacobian, bounds, **_settings(problem, tolerance)
    )
    return result.x, bool(result.success)


def _is_settled(problem: Problem, x: Array) -> bool:
    """At an exact fit there is no direction to step in."""
    return not problem.state(x).cost


def _lmfit(problem: Problem, x: Array, tolerance: float, solver: Solver) -> tuple[Array, bool]:
    import lmfit

    if _is_settled(problem, x):
        return x, True
    parameters, method = lmfit.Parameters(), solver.method
    for index, (value, low, high) in enumerate(zip(x, problem.lower, problem.upper, strict=True)):
        if method in _GLOBAL[1:] and not np.isfinite(high - low):
            raise InputError(
                f"{method} needs both bounds on every coefficient.",
                "Give {}.",
                Option("bounds", {problem.free[index]: "LOW:HIGH"}),
            )
        if method != "least_squares" and value in (low, high):
            # lmfit's change of variable has no slope on a bound, so a start there is stuck.
            inward = min(1e-3 * max(abs(value), 1.0), (high - low) / 2)
            value += inward if value == low else -inward
        parameters.add(f"p{index}", value, min=low, max=high)
    ceiling = 1e6 * (1 + problem.residual(x)[0])

    def vector(given: Any) -> Array:
        return np.array([parameter.value for parameter in given.values()])

    def residual(given: Any) -> Array:
        compressed = problem.residual(vector(given))
        # least_squares steps back from an undefined trial by itself; the others need a number.
        return compressed if method == "least_squares" else np.fmin(compressed, ceiling)

    def jacobian(given: Any) -> Array:
        return problem.jacobian(vector(given))

    settings: dict[str, Any] = {
        "least_squares": {**_settings(problem, tolerance), "jac": jacobian},
        "leastsq": {"Dfun": jacobian, "ftol": tolerance, "xtol": 1e-13},
    }.get(method, {"seed": solver.seed} if method in _GLOBAL else {})
    with warnings.catch_warnings(action="ignore"):
        result = lmfit.minimize(
            residual, parameters, method, nan_policy="propagate", calc_covar=False, **settings
        )
    end = vector(result.params)
    if not np.isfinite(problem.state(end).cost):
        return x, False
    return end, bool(result.success)

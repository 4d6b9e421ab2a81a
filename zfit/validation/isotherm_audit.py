"""The audit of many small models at once, each along its own few isotherms."""

from collections.abc import Callable

import numpy as np

from zfit.expressions.tape import Array, Columns
from zfit.validation.audit import IDEAL_TOLERANCE

State = Callable[[Columns, Array], tuple[Array, Array]]

_PRESSURES = 24
# A change of ln(density) between two pressures that cg does not explain is a leap between roots.
_LEAP = 0.15


def faults_along(state: State, highest: Array, tprs: Array) -> dict[str, Array]:
    """For each check, which models fail it between zero pressure and their ``highest`` Ppr.

    ``tprs`` has a row of isotherms for each model. ``state`` gives Z and cg*P from columns and
    from the model of each point.
    """
    shares = np.append(1e-7, np.linspace(0, 1, _PRESSURES)[1:] ** 1.5)
    owner = np.repeat(np.arange(len(tprs)), tprs.shape[1])
    ppr, tpr = highest[owner, None] * shares, tprs.ravel()
    z, cgp, leaps = _along(state, ppr, tpr, owner)
    # Near the critical point the density is steep but smooth, and a finer look tells them apart.
    line, cell = np.nonzero(leaps[:, 1:])
    finer = np.linspace(ppr[line, cell + 1], ppr[line, cell + 2], 2 * _PRESSURES, axis=1)
    jumps = _along(state, finer, tpr[line], owner[line])[2].any(axis=1) if len(line) else line
    failed = {
        "ideal_limit": owner[~(np.abs(z[:, 0] - 1) <= IDEAL_TOLERANCE)],
        "positive": owner[~(z > 0).all(axis=1)],
        "cg": owner[(cgp <= 0).any(axis=1)],
        "smooth": owner[line[jumps]],
    }
    return {check: np.isin(np.arange(len(tprs)), models) for check, models in failed.items()}


def _along(state: State, ppr: Array, tpr: Array, owner: Array) -> tuple[Array, Array, Array]:
    """Z and cg*P on lines of pressures, and the steps in which the density leaps."""
    columns = {"Ppr": ppr.ravel(), "Tpr": np.repeat(tpr, ppr.shape[1])}
    z, cgp = (part.reshape(ppr.shape) for part in state(columns, np.repeat(owner, ppr.shape[1])))
    with np.errstate(all="ignore"):
        explained = np.diff(np.log(ppr)) * (cgp[:, 1:] + cgp[:, :-1]) / 2
        return z, cgp, np.abs(np.diff(np.log(ppr / z)) - explained) > _LEAP

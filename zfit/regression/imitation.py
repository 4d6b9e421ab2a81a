"""Starts a form from a better model of the same gases, where its own coefficients are poor."""

from dataclasses import replace

import numpy as np

from zfit.model.correlation import Correlation
from zfit.model.loading import load_correlation
from zfit.model.points import Points
from zfit.model.predictor import Unchanged
from zfit.regression.anchors import SurfaceAnchor, points_in_groups
from zfit.regression.engines import Solver, regress
from zfit.regression.priors import sample_weights
from zfit.regression.tuning import Tuning
from zfit.regression.ways import way_of

_STATES, _STATES_OF_A_GROUP = 400, 16
# The standard deviations of ln P and of ln T, about the measured states.
_PRESSURE_SCATTER, _TEMPERATURE_SCATTER = 0.25, 0.03
# What those states leave open stays as published.
_PULL_OF_PUBLISHED = 1e-4


def imitating(tuning: Tuning, teacher: Correlation, points: Points) -> Tuning:
    """The tuning, started from and anchored to the nearest that its form comes to the teacher.

    That is judged on the gases of the points, near their pressures and temperatures. A simple form
    can follow any one region, but not the whole chart at once.
    """
    form, start = tuning.start.form, tuning.start.coefficients
    states = _states_near(points)
    target = Unchanged(teacher).predict(states)
    states = states.under(tuning.start.rule)
    columns = {name: states.columns[name] for name in form.columns}
    if form.spec.groups:
        # A group with hardly any points is held by the chart.
        box = points.under(tuning.start.rule).extent(form.inputs)
        in_groups = points_in_groups(form, box, _STATES_OF_A_GROUP)
        chart = load_correlation("dak")
        in_groups = {name: in_groups[name] for name in columns}
        target = np.append(target, chart.form.solve(in_groups, chart.coefficients)[0])
        columns = {name: np.append(column, in_groups[name]) for name, column in columns.items()}
    lessons = Points(columns, np.arange(len(target)), measured=target).take(target > 0)

    of_form = tuning.holding({name: start[name] for name in start if way_of(name) != "form"})
    of_form = replace(of_form, loss="relative", anchors=tuning.anchors[:1])
    pull = _PULL_OF_PUBLISHED if tuning.starts_near else 0.0
    imitation = regress(of_form, lessons, pull, Solver()).values

    anchors = (SurfaceAnchor(form, imitation, lessons.columns), *tuning.anchors[1:])
    return replace(
        tuning.starting_at(imitation), anchors=anchors, starts_near=True, teacher=teacher.name
    )


def _states_near(points: Points) -> Points:
    """Random points with their pressures and temperatures changed. Each sample is as likely."""
    random = np.random.default_rng(0)
    shares = sample_weights(points.gas_sample) ** 2
    states = points.take(random.choice(len(points), _STATES, p=shares / shares.sum()))
    moved = {}
    for x, scatter in (("P", _PRESSURE_SCATTER), ("T", _TEMPERATURE_SCATTER)):
        factor = random.lognormal(0, scatter, _STATES)
        for name in {x, f"{x}pr"} & states.columns.keys():
            moved[name] = states.columns[name] * factor
    # Below the coldest measured state a gas may have condensed.
    return states.with_columns(**moved).take(moved["Tpr"] >= min(points.columns["Tpr"].min(), 1.1))

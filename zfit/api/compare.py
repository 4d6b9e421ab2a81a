"""``zfit.compare``."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from zfit.api.models import Model
from zfit.api.results import Ranking, public_ranking
from zfit.errors import require_choice
from zfit.files import Source, is_source
from zfit.model.interface import AnyModel
from zfit.model.loading import given_as, load_model
from zfit.reading.read import read_data
from zfit.regression.options import read_options
from zfit.validation.parallel import Progress
from zfit.workflows.compare import Contest, run_comparison
from zfit.workflows.learners import Learner, is_learner


def compare(
    data: Any,
    models: Model | Source | Sequence[Model | Source] | None = None,
    *,
    rule: str | Sequence[str] | None = None,
    sort: str = "aare",
    weights: Mapping[str, float] | None = None,
    refit: bool = False,
    features: Sequence[str] = (),
    plain: bool = False,
    loss: str | None = None,
    anchor: str | float | None = None,
    cv: str | int = "auto",
    folds: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress | None = None,
    sheet: str | Sequence[str] | None = None,
    ranges: str | Sequence[str] | None = None,
    ignore: str | int | Sequence[str | int] | None = None,
    col: Mapping[str, str | int] | None = None,
    unit: Mapping[str, str] | None = None,
    constants: Mapping[str, str | float] | None = None,
    decimal: str | None = None,
    gases: Any = None,
    exclude: str | int | Sequence[str | int] | None = None,
) -> Ranking:
    """Find which existing method suits some gases, by scoring each on every usable row.

    Parameters
    ----------
    data
        Measured values: anything that ``read_data`` takes, or its result.
    models
        The models to score; see ``load``. By default the whole catalogue, the leading
        correlations under each rule that the data allow, ``general`` and ``gerg2008``.
    rule
        One pseudo-critical rule, several, or ``"all"``.
    sort, weights
        Order by ``"aare"`` or by Azubuike's ``"rank"``; and the weights in that rank, of ``aare``,
        ``r``, ``sd_are``, ``sd_re`` and ``mre``.
    refit
        Tune each model, and rank by cross-validated error. The ``models`` may then include
        scikit-learn regressors, which are trained on the same folds.
    features
        What those regressors are given, of ``Ppr``, ``Tpr``, ``P`` (psia), ``T`` (degR),
        ``gravity`` and the mole fractions. By default Ppr, Tpr, and the gravity and impurities that
        vary. Each entry's ``note`` states them.
    plain, loss, anchor, cv, folds, seed, jobs, progress
        How to refit; see ``fit``.
    sheet, ranges, ignore, col, unit, constants, decimal, gases, exclude
        How to read the data; see ``read_data``.

    Returns
    -------
    Ranking
        Its ``entries`` run from best to worst, with relative errors in percent. It also has
        ``to_frame()``, ``to_dict()`` and ``report(path)``.

    Examples
    --------
    >>> ranking = zfit.compare("data/regional_gas.csv", ["azubuike", "dak"])
    >>> best = ranking.entries[0]
    >>> best.model, round(best.statistics["aare"], 2)
    ('dak', 0.85)
    """
    require_choice("sort key", sort, ["aare", "rank"])
    read = read_data(
        data,
        sheet=sheet,
        ranges=ranges,
        ignore=ignore,
        col=col,
        unit=unit,
        constants=constants,
        decimal=decimal,
        gases=gases,
        exclude=exclude,
    )
    options = read_options(
        plain=plain, loss=loss, anchor=anchor, cv=cv, folds=folds, seed=seed, jobs=jobs
    )
    regressors = list(filter(is_learner, _as_list(models)))
    others = [model for model in _as_list(models) if not is_learner(model)]
    contest = Contest(
        learners=_learners(regressors, tuple(_as_list(features))),
        models=tuple((given_as(model), load_model(model)) for model in others),
        rules=tuple(map(os.fspath, _as_list(rule))),
        refit=refit,
        sort=sort,
        weights=weights or {},
    )
    return public_ranking(run_comparison(read, contest, options, progress))


def _learners(regressors: list[Any], features: tuple[str, ...]) -> tuple[Learner, ...]:
    """Each is called after its class, or a pipeline's last step, and numbered if that repeats."""
    names = [type(each[-1] if hasattr(each, "steps") else each).__name__ for each in regressors]
    learners = []
    for index, (name, regressor) in enumerate(zip(names, regressors, strict=True)):
        number = f" {names[: index + 1].count(name)}" if names.count(name) > 1 else ""
        learners.append(Learner(name + number, regressor, features))
    return tuple(learners)


def _as_list(models: Any) -> list[Any]:
    if is_learner(models):
        return [models]
    if isinstance(models, AnyModel) or is_source(models):
        return [models] if models else []
    return [] if models is None else list(models)

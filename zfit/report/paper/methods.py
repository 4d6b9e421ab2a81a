"""A paragraph of methods. Each sentence is made from the facts of one fit."""

from zfit.errors import counted
from zfit.regression.priors import MOST_POINTS
from zfit.regression.ways import WAYS
from zfit.report.paper.tables import short_title
from zfit.report.summaries.phrases import amount_of_data
from zfit.version import __version__
from zfit.workflows.results import Fit

_LOSSES = {
    "relative": "the sum of squared relative errors",
    "absolute": "the sum of squared errors",
    "aare": "the average absolute relative error",
    "robust": "a pseudo-Huber loss of the errors",
}


def methods(fit: Fit) -> str:
    """The data, the rule, the regression, the validation, and the limits of what they show."""
    sentences = [*_data(fit), *_rule(fit), *_regression(fit), *_validation(fit)]
    return " ".join([*sentences, *_cautions(fit), f"The work was done with zfit {__version__}."])


def _data(fit: Fit) -> list[str]:
    sentences = [f"The data are {amount_of_data(fit.observations, 'point')}."]
    excluded = int(fit.observations.data.excluded.sum())
    if excluded:
        sentences.append(f"A further {counted(excluded, 'row')} had been left out by the authors.")
    return sentences


def _rule(fit: Fit) -> list[str]:
    rule, options = fit.model.rule, fit.model.provenance["options"]
    if rule is None:
        return ["The pseudo-reduced values are the data's own."] if fit.model.form.uses_rule else []
    steps = [
        step.citation or step.title or step.name
        for step in rule.spec.steps
        if step.role != "mixture"
    ]
    sentences = [f"The pseudo-critical properties follow {'; then '.join(steps)}."]
    if "start" in fit.model.provenance and not options.get("rule"):
        sentences.append("That rule was chosen from the data.")
    return sentences


def _regression(fit: Fit) -> list[str]:
    if not fit.tuned:
        return ["No coefficient was changed, since the data gave no reason to."]
    tuning, options = fit.regression.tuning, fit.model.provenance["options"]
    parts = " and the ".join(WAYS[way].wording for way in fit.tuned)
    fitted = f"In all, {counted(len(fit.regression.free), 'value')} (the {parts}) were fitted"
    if fit.engine == "mixed model":
        sentences = [
            f"{fitted} by a linear mixed model of the relative errors, with Student-t effects for "
            "each sample and a normal prior whose width was averaged by its marginal likelihood."
        ]
    else:
        sentences = [f"{fitted} by minimising {_LOSSES[fit.loss]}, {_engine(fit)}."]
    if tuning.by_sample or fit.engine == "mixed model":
        sentences.append(f"A sample counted as at most {MOST_POINTS} points.")
    if len(fit.observations.points.sigma):
        sentences.append("Each error was divided by its point's stated uncertainty.")
    sentences += _pull(fit, chosen=not isinstance(options.get("anchor"), float))
    if fit.search:
        sentences.append("The terms, or the edges of the groups, were found by a search.")
    if tuning.constraints:
        sentences.append("The groups were constrained to meet at their edges.")
    kept = [group["name"] for group in fit.groups if not group["fitted"]]
    if kept:
        sentences.append(f"These groups keep their starting coefficients: {', '.join(kept)}.")
    if options.get("fix"):
        sentences.append(f"These were held fixed: {', '.join(options['fix'])}.")
    return sentences


def _engine(fit: Fit) -> str:
    if fit.engine == "direct":
        return "directly, as the form is linear"
    library, _, method = fit.engine.partition(" ")
    return f"by {library}'s method {method}" if method else f"by {fit.engine}"


def _pull(fit: Fit, chosen: bool) -> list[str]:
    tuning = fit.regression.tuning
    if not (fit.anchor and tuning.anchors):
        return []
    toward = "its starting coefficients"
    if tuning.teacher:
        toward = f"its own best fit to the model {tuning.teacher} on these gases"
    if fit.engine == "mixed model":
        return [f"The prior of the form was centred on {toward}."]
    sentences = [f"A penalty of weight {fit.anchor:g} pulled the model toward {toward}."]
    return [*sentences, "That weight was chosen by leaving out samples."] if chosen else sentences


def _validation(fit: Fit) -> list[str]:
    inside, outside = fit.statistics["fit"] or {}, fit.statistics["cv"]
    if not outside:
        return ["The fit was not validated, so all its errors are in-sample, and too hopeful."]
    if "published_holdout" in fit.statistics and str(fit.scheme).startswith("hold-out"):
        sentences = [f"The fit was validated on the {fit.scheme}."]
    else:
        sentences = [
            f"The fit was cross-validated ({fit.scheme}), and every choice that depends on the "
            "measured values was made again in each fold."
        ]
    if fit.verdict.evidence and not fit.verdict.evidence.by_sample:
        sentences.append("Those folds split samples, which flatters the fit.")
    if inside["aare"] is not None and outside["aare"] is not None:
        sentences.append(
            f"Its AARE is {inside['aare']:.3g} % in-sample, "
            f"and {outside['aare']:.3g} % out of sample."
        )
    return sentences


def _cautions(fit: Fit) -> list[str]:
    sentences, evidence = [], fit.verdict.evidence
    if evidence and evidence.rival and fit.tuned:
        standing = {
            "better": "It beats",
            "worse": "It is worse than",
        }.get(evidence.standing, "These data cannot show that it beats")
        rival = short_title(evidence.rival.identity)
        sentences.append(f"{standing} the best model that needs no fitting, which is {rival}.")
    for fault in fit.audit["data"].new_faults if fit.audit else []:
        sentences.append(f"Within the range of the data, {fault}.")
    scores = fit.statistics["fit"] or {}
    if fit.tuned and scores["aic"] is not None:
        sentences.append(
            f"AIC is {scores['aic']:.1f} and BIC {scores['bic']:.1f}; both take the points as "
            "independent, which those of one gas are not."
        )
    return sentences

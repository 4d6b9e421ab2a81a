"""Out-of-sample predictions for a fit: from folds, or from a hold-out file."""

from dataclasses import replace

import numpy as np

from zfit.errors import InputError, Option, listing
from zfit.expressions.tape import Array
from zfit.gas.rule import PREFIX
from zfit.model.loading import published
from zfit.observations.fingerprints import fingerprint, recognised, trained_on
from zfit.observations.observe import Observations, observe, with_gases
from zfit.observations.residuals import errors, is_one_signed
from zfit.reading.data import Data
from zfit.regression.options import Options
from zfit.regression.tuning import Tuned
from zfit.validation.folds import Procedure, Scheme, Validation, cross_validate, make_scheme
from zfit.validation.parallel import Runner
from zfit.validation.thresholds import UNSTEADY


def validate_fit(
    procedure: Procedure,
    tuned: Tuned,
    observations: Observations,
    held: Data | None,
    options: Options,
    runner: Runner,
) -> tuple[Validation | None, tuple[str, ...]]:
    """The validation, if one is possible; and warnings. ``tuned`` is the fit to all the points."""
    start, remarks = tuned.tuning.start, list[str]()
    if start.is_tuned and (known := trained_on(start, observations)).any():
        remarks.append(
            f"{start.name} was tuned on these data: on {observations.name_samples(known)}, its "
            "error is in-sample."
        )
    if held is not None:
        validation = _holdout(tuned, observations, held, options)
    else:
        scheme = make_scheme(observations, options.cv, options.folds, options.seed)
        if scheme is None:
            return None, tuple(remarks)
        validation = cross_validate(procedure, observations, scheme, runner, [tuned.key])
        validation = _of_the_saved_model(validation, tuned)
    if start.is_tuned and len(validation.predicted):
        known = trained_on(start, validation.observations)
        validation = validation.without(known, f"that {start.name} has seen")
    if not len(validation.predicted):
        return None, (*remarks, *validation.warnings, "That leaves nothing to validate on.")
    if np.isnan(validation.predicted).all():
        advice = f"Add data, or hold some coefficients with {Option('fix')}."
        return None, (
            *remarks,
            f"With any part left out the fit fails, so it is not validated. {advice}",
        )
    return validation, tuple(remarks)


def _of_the_saved_model(validation: Validation, tuned: Tuned) -> Validation:
    """Where folds chose otherwise than the saved fit did, the worse of the two errors counts."""
    others = sum(choice not in (tuned.key, None) for choice in validation.choices)
    if not (others and len(validation.predicted)):
        return validation
    measured, as_saved = validation.observations.points.measured, validation.alternatives[tuned.key]
    relative = is_one_signed(measured)
    error_of_folds = np.abs(errors(measured, validation.predicted, relative)).mean()
    error_as_saved = np.abs(errors(measured, as_saved, relative)).mean()
    if error_as_saved > error_of_folds:
        validation = replace(validation, predicted=as_saved)
    if abs(error_as_saved - error_of_folds) <= UNSTEADY * error_of_folds:
        return validation
    warning = (
        f"The choice of model is unsteady: {others} of {len(validation.choices)} trial fits chose "
        "another than the one saved. The error shown is the higher of theirs and its own, and more "
        "samples would settle it."
    )
    return replace(validation, warnings=(*validation.warnings, warning))


def _holdout(tuned: Tuned, training: Observations, held: Data, options: Options) -> Validation:
    if options.cv != "auto" or options.folds:
        raise InputError(
            "A hold-out file replaces cross-validation.",
            "Leave out {} and {}.",
            Option("cv"),
            Option("folds"),
        )
    # The hold-out is read as the data were, and reduced again by whatever predicts it.
    model = tuned.tuning.start
    if model.rule and model.rule != training.points.rule:
        model = published(model.form.changed(rules=[], range={})).under(training.points.rule)
    observations = with_gases(observe(model, held, options.rule))
    if any(name.startswith(PREFIX) for name in tuned.values) and not observations.points.analysis:
        raise InputError("The rule was tuned, so the hold-out needs P, T and the gas. Add them.")
    if {digest for _, digest in training.data.sources} & {digest for _, digest in held.sources}:
        raise InputError("The hold-out is also among the data to fit. Give another file.")
    scheme, inputs = Scheme(f"hold-out file {held.sources[0][0]}", ()), tuned.form.inputs
    predicted = tuned.predict(observations.points)
    known = recognised([fingerprint(training, inputs)], observations, inputs)
    warnings = observations.warnings + _namesakes(training, observations, known)
    validation = Validation(scheme, observations, predicted, warnings)
    return validation.without(known, "of the hold-out that the fit has seen")


def _namesakes(training: Observations, held: Observations, known: Array) -> tuple[str, ...]:
    """Samples that share a name but no point may still be the same gas."""
    if not all(table.has("sample") for table in (*training.data.tables, *held.data.tables)):
        return ()
    counted_as_new = {held.gas_names[code] for code in held.points.gas_sample[~known]}
    both = sorted(counted_as_new & set(training.gas_names))
    if not both:
        return ()
    return (
        f"The fit has samples named {listing(both)} too. If they are the hold-out's, that "
        f"flatters it.",
    )

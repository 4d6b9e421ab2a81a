"""A model as a form file, to edit or to start another fit from."""

import tomli_w

from zfit.errors import InputError
from zfit.export.description import comment_lines, describe
from zfit.export.subject import Subject
from zfit.gas.stacking import step_names
from zfit.observations.fingerprints import fingerprints


def form_toml(subject: Subject) -> str:
    """The form, declared with the model's coefficients, range and rule."""
    model = subject.correlation
    if model.rule_choice.is_tuned:
        raise InputError("A form file cannot hold a tuned rule. Keep this model as JSON.")
    if any(part not in step_names() for rule in model.rules for part in rule.name.split("+")):
        raise InputError("A form file cannot hold a rule of your own. Keep this model as JSON.")
    form, rules = model.form.with_values(model.coefficients), [rule.name for rule in model.rules]
    spec = form.changed(
        name=model.name, range=model.range, rules=rules, seen=fingerprints(model)
    ).spec
    content = {"format": spec.format, **spec.plain()}
    owners = [spec.coefficients, *(group.coefficients for group in spec.groups)]
    for part, owner in zip([content, *content.get("groups", [])], owners, strict=True):
        part["coefficients"] = {name: c.plain_or_number() for name, c in owner.items()}
    if len(spec.equation) > 90:
        content["equation"] = " ".join(spec.equation.split()).replace(" + c", "\n+ c")
    comments = "".join(f"# {line}\n" for line in comment_lines(describe(model)))
    return comments + tomli_w.dumps(content, multiline_strings=True)

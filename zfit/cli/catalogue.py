"""``zfit forms``."""

import textwrap
from typing import Annotated, Any

from typer import Argument

from zfit.cli.arguments import AsJson, Text
from zfit.cli.console import show, show_json


def forms(
    name: Annotated[Text, Argument(metavar="[NAME]", help="A model or a rule to show.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the published correlations and rules, or show one."""
    from zfit.gas.stacking import step, step_names
    from zfit.templates.catalogue import form_names

    if name is None:
        listed = {
            "forms": [_model_facts(each) for each in form_names()],
            "rules": [_rule_facts(each) for each in step_names()],
        }
        if as_json:
            return show_json(listed)
        for facts in listed["forms"]:
            show(f"{facts['name']:21} {facts['output']:3}{textwrap.shorten(facts['title'], 75)}")
        for role in ("gravity", "composition", "correction", "boiling_point", "heavy_end"):
            names = ", ".join(each for each in step_names() if step(each).role == role)
            show(textwrap.fill(f"Rules, {role}: {names}", 100, subsequent_indent="  "))
        show("gerg2008 is GERG-2008 itself, for eval and compare. It takes a composition.")
        return show("zfit forms NAME shows the equation, range and cautions.")
    facts = _rule_facts(name) if name in step_names() else _model_facts(name)
    return show_json(facts) if as_json else show(_describe(facts))


def _model_facts(name: str) -> dict[str, Any]:
    from zfit.model.interface import base_of
    from zfit.model.loading import load_model
    from zfit.templates.form import equation_lines
    from zfit.templates.intervals import describe_box

    model = load_model(name)
    base = base_of(model)
    spec = base.form.spec
    facts: dict[str, Any] = {"name": model.name}
    if model.samples:
        facts["samples"] = model.samples
    for key in ("title", "citation", "cautions", "inputs", "output", "units"):
        facts[key] = getattr(spec, key)
    return facts | {
        "range": describe_box(base.range),
        "equation": "\n".join(equation_lines(spec)),
        "groups": {group.name: describe_box(group.where) or group.label for group in spec.groups},
        "coefficients": dict(base.coefficients),
        "rule": base.rule.name if base.rule else None,
        "provenance": dict(base.provenance),
    }


def _rule_facts(name: str) -> dict[str, Any]:
    from zfit.gas.stacking import step
    from zfit.templates.intervals import describe_box

    spec = step(name)
    return {
        **{key: getattr(spec, key) for key in ("name", "title", "citation", "cautions", "role")},
        "range": describe_box(spec.range),
        "equation": "\n".join(f"{n} = {' '.join(text.split())}" for n, text in spec.terms.items()),
        "coefficients": {key: given.value for key, given in spec.coefficients.items()},
    }


def _describe(facts: dict[str, Any]) -> str:
    paragraphs = [
        f"{facts['name']}: {facts['title']}".removesuffix(": "),
        facts["citation"],
        f"Range: {facts['range'] or 'none stated'}",
    ]
    paragraphs += [f"Unit of {name}: {unit}" for name, unit in facts.get("units", {}).items()]
    paragraphs += [f"Caution: {caution}" for caution in facts["cautions"]]
    if facts.get("rule"):
        paragraphs.append(f"Pseudo-critical rule: {facts['rule']}")
    verdict = facts.get("provenance", {}).get("verdict")
    if isinstance(verdict, dict):
        paragraphs.append(f"Verdict: {verdict.get('text')}")
    if "samples" in facts:
        paragraphs.append(f"Matched to: {', '.join(facts['samples'])}")
    paragraphs += facts["equation"].splitlines()
    paragraphs += [f"Group {name}: {where}" for name, where in facts.get("groups", {}).items()]
    paragraphs.append(", ".join(f"{n}={value!r}" for n, value in facts["coefficients"].items()))
    filled = [
        textwrap.fill(text, 100, subsequent_indent="    ") for text in filter(None, paragraphs)
    ]
    return "\n".join(filled)

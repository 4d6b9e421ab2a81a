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
    from zfit.model.loading import load_exportable
    from zfit.model.model import Model
    from zfit.templates.intervals import describe_box

    loaded = load_exportable(name)
    model = loaded if isinstance(loaded, Model) else loaded.start
    spec = model.form.spec
    return {
        "name": loaded.name,
        **({} if isinstance(loaded, Model) else {"samples": loaded.samples}),
        **{
            key: getattr(spec, key) for key in ("title", "citation", "cautions", "inputs", "output")
        },
        "units": spec.units,
        "range": describe_box(model.range),
        "equation": model.equation,
        "groups": {g.name: describe_box(g.where) or g.label for g in spec.groups},
        "coefficients": dict(model.coefficients),
        "rule": model.rule.name if model.rule else None,
        "provenance": dict(model.provenance),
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
    verdict = facts.get("provenance", {}).get("verdict")
    paragraphs = [
        f"{facts['name']}: {facts['title']}".removesuffix(": "),
        facts["citation"],
        f"Range: {facts['range'] or 'none stated'}",
        *(f"Unit of {name}: {unit}" for name, unit in facts.get("units", {}).items()),
        *(f"Caution: {caution}" for caution in facts["cautions"]),
        f"Pseudo-critical rule: {facts['rule']}" if facts.get("rule") else "",
        f"Verdict: {verdict.get('text')}" if isinstance(verdict, dict) else "",
        f"Matched to: {', '.join(facts['samples'])}" if "samples" in facts else "",
        *facts["equation"].splitlines(),
        *(f"Group {name}: {where}" for name, where in facts.get("groups", {}).items()),
        ", ".join(f"{name}={value!r}" for name, value in facts["coefficients"].items()),
    ]
    return "\n".join(
        textwrap.fill(text, 100, subsequent_indent="    ") for text in paragraphs if text
    )

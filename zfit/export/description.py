"""What every export says about its model, and how users' text is kept as text."""

import re
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from zfit.gas.rule import Rule
from zfit.model.correlation import Correlation
from zfit.model.interface import AnyModel, base_of
from zfit.model.names import model_in_words
from zfit.reading.vocabulary.headers import KIND_OF_ROLE
from zfit.reading.vocabulary.units import UNITS, convert
from zfit.templates.intervals import Interval, describe_box
from zfit.templates.quantities import FRACTIONS
from zfit.version import __version__


def describe(model: AnyModel, rule: Rule | None = None) -> list[str]:
    """The model's name, source, range and provenance, as paragraphs; under a ``rule`` if given."""
    base = base_of(model).under(rule)
    spec = base.form.spec
    lines = [f"{model.name}: {spec.output} from {', '.join(spec.inputs)}."]
    if spec.citation or spec.title:
        lines.append(f"Form: {spec.citation or spec.title}.")
    if spec.units:
        units = [f"{name} in {unit}" for name, unit in spec.units.items()]
        lines.append(f"Units: {', '.join(units)}.")
    # Each sample has a range of its own.
    if not model.samples:
        lines.append(range_line(base))
    if base.rule:
        tuned = ", tuned" if base.rule_choice.is_tuned else ""
        lines.append(f"Pseudo-critical rule: {base.rule.name}{tuned}.")
    if base.has_own_rule:
        lines.append(f"Caution: {replace(base.rule_choice, model_name=model.name).own_rule_notice}")
    lines += _history(base.provenance)
    lines += [f"Caution: {caution}" for caution in (*spec.cautions, *model.cautions)]
    return [*lines, f"Exported by zfit {__version__}."]


def range_line(model: Correlation) -> str:
    """Its limits, and the components that its gases did not hold."""
    absent = absent_components(model)
    limits = {name: span for name, span in model.range.items() if name not in absent}
    text = describe_box(limits) or "none stated"
    return f"Range: {text}; no {_listed(absent)}." if absent else f"Range: {text}."


def _history(record: Mapping[str, Any]) -> list[str]:
    """The data and the verdict. A file may have been edited, so nothing in it is trusted."""
    lines = []
    files, verdict = record.get("data"), record.get("verdict")
    if isinstance(files, list):
        sources = [
            f"{file.get('name')} (SHA-256 {str(file.get('sha256'))[:12]})"
            for file in files
            if isinstance(file, dict)
        ]
        verb = "Published coefficients, checked on"
        if record.get("tuned"):
            verb = "Matched to" if record["tuned"] == ["match"] else "Fitted to"
        lines.append(f"{verb} {record.get('rows')} rows of {', '.join(sources)}.")
    if isinstance(verdict, dict):
        has_lost = record.get("tuned") and verdict.get("use") == "published"
        lines.append(_defeat(record, verdict) if has_lost else f"Verdict: {verdict.get('text')}")
    return lines


def _defeat(record: Mapping[str, Any], verdict: Mapping[str, Any]) -> str:
    """The verdict's own words are about the model that won, and not about this one."""
    rule = verdict.get("rule")
    winner = model_in_words(str(verdict.get("model")), str(rule) if rule else None)
    try:
        own, theirs = float(record["statistics"]["cv"]["aare"]), float(verdict["expected_error"])
    except (KeyError, TypeError, ValueError):
        return f"Verdict: This fit is not recommended. Use {winner}, without tuning."
    return (
        f"Verdict: This fit is not recommended. It is {own:.3g} % off on data that it did not see. "
        f"Use {winner}, without tuning, at {theirs:.3g} %."
    )


def _listed(names: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def conditions_in_words(model: Correlation, units: Mapping[str, str]) -> str:
    """The pressures and temperatures of the data behind a model, if it records them."""
    recorded = model.provenance.get("conditions")
    try:
        box = {name: Interval.read(dict(recorded or {})[name]) for name in ("P", "T")}
    except (KeyError, TypeError, ValueError):
        return ""
    return in_words(box, units)


def comment_lines(paragraphs: Iterable[str], width: int = 92) -> list[str]:
    """ASCII lines that cannot end a comment, continue a line or close a script, in any target."""
    lines = []
    for paragraph in paragraphs:
        text = " ".join(paragraph[:2000].replace("\\", "/").split())
        text = re.sub(r"[^ -~]", lambda match: f"[U+{ord(match[0]):04X}]", text)
        text = re.sub(r"\*(?=/)|/(?=\*)|\?(?=\?)|<(?=[^ =])", lambda match: match[0] + " ", text)
        lines += [line + "." * line.endswith("_") for line in textwrap.wrap(text, width)]
    return lines


def user_units(provenance: Mapping[str, Any], with_fractions: bool = False) -> dict[str, str]:
    """The units of P and T in the data that a model was made from; else psia and degF."""
    recorded = provenance.get("units")
    if not isinstance(recorded, dict):
        recorded = {}
    units = {"P": "psia", "T": "degF"}
    for name in units:
        if str(recorded.get(name)) in UNITS[KIND_OF_ROLE[name]]:
            units[name] = recorded[name]
    if with_fractions:
        units["fractions"] = "mol%" if recorded.get("fractions") == "mol%" else "fraction"
    return units


def range_in_words(model: Correlation, with_gas: bool = True) -> str:
    """The limits of its inputs, and of its gases; empty if it has none."""
    of_inputs = {name: span for name, span in model.range.items() if name in model.inputs}
    of_gas = gas_in_words(model.range) if with_gas else ""
    return "; ".join(filter(None, [describe_box(of_inputs), of_gas]))


def absent_components(model: Correlation) -> list[str]:
    """Those that none of the model's gases hold."""
    return [name for name in FRACTIONS if name in model.range and model.range[name].high == 0]


def gas_in_words(box: Mapping[str, Interval]) -> str:
    """Such as ``gravity 0.6 to 0.8; in mol%, CO2 0 to 12``. Absent components are left out."""
    percent = {}
    for name in FRACTIONS:
        if name in box and box[name].high > 0:
            percent[name.replace("plus", "+")] = Interval(100 * box[name].low, 100 * box[name].high)
    parts = []
    if "gravity" in box:
        parts.append(in_words({"gravity": box["gravity"]}, {}))
    if percent:
        parts.append(f"in mol%, {in_words(percent, {})}")
    return "; ".join(parts)


def in_words(box: Mapping[str, Interval], units: Mapping[str, str]) -> str:
    """Such as ``400 to 4,800 psia, 180 degF``. P and T are converted from psia and degR."""

    def one(name: str, span: Interval) -> str:
        ends = np.array([span.low, span.high])
        if name in units:
            ends = convert(ends, "psia" if name == "P" else "degR", units[name])
        shown = " to ".join(
            dict.fromkeys(f"{float(f'{end:.4g}'):,g}" for end in ends.round(8) + 0.0)
        )
        return f"{shown} {units[name]}" if name in units else f"{name} {shown}"

    return ", ".join(one(name, span) for name, span in box.items())

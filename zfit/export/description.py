"""What every export says about its model, and how users' text is kept as text."""

import re
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from zfit.model.model import Model
from zfit.model.wells.matches import Matches
from zfit.reading.units import UNITS, convert
from zfit.templates.intervals import Interval, describe_box
from zfit.version import __version__


def describe(model: Model) -> list[str]:
    """The model's name, source, range and provenance, as paragraphs."""
    spec, record = model.form.spec, model.provenance
    lines = [f"{model.name}: {spec.output} from {', '.join(spec.inputs)}."]
    lines += [f"Form: {spec.citation or spec.title}."] if spec.citation or spec.title else []
    lines += (
        [f"Units: {', '.join(f'{n} in {u}' for n, u in spec.units.items())}."] if spec.units else []
    )
    lines.append(f"Range: {describe_box(model.range) or 'none stated'}.")
    if model.rule:
        lines.append(
            f"Pseudo-critical rule: {model.rule.name}{', tuned' if model.has_tuned_rule else ''}."
        )
    lines += [f"Caution: {model.own_rule_notice}"] if model.has_own_rule else []
    if isinstance(files := record.get("data"), list):
        known = [file for file in files if isinstance(file, dict)]
        sources = ", ".join(f"{f.get('name')} (SHA-256 {str(f.get('sha256'))[:12]})" for f in known)
        verb = "Fitted to" if record.get("tuned") else "Published coefficients, checked on"
        verb = "Matched to" if record.get("tuned") == ["match"] else verb
        lines.append(f"{verb} {record.get('rows')} rows of {sources}.")
    if isinstance(verdict := record.get("verdict"), dict):
        lines.append(f"Verdict: {verdict.get('text')}")
    lines += [f"Caution: {caution}" for caution in spec.cautions]
    return [*lines, f"Exported by zfit {__version__}."]


def describe_matches(matches: Matches) -> list[str]:
    """As for any model, but without a range: each sample has its own."""
    lines = describe(replace(matches.start, name=matches.name))
    return [line for line in lines if not line.startswith("Range: ")]


def comment_lines(paragraphs: Iterable[str], width: int = 92) -> list[str]:
    """ASCII lines that cannot end a comment, continue a line or close a script, in any target."""
    lines = []
    for paragraph in paragraphs:
        text = " ".join(paragraph[:2000].replace("\\", "/").split())
        text = re.sub(r"[^ -~]", lambda match: f"[U+{ord(match[0]):04X}]", text)
        text = re.sub(r"\*(?=/)|/(?=\*)|\?(?=\?)|<(?=[^ =])", lambda match: match[0] + " ", text)
        lines += [line + "." * line.endswith("_") for line in textwrap.wrap(text, width)]
    return lines


def user_units(provenance: Mapping[str, Any]) -> dict[str, str]:
    """The units of P and T in the data that a model was made from; else psia and degF."""
    recorded = provenance.get("units")
    given = recorded if isinstance(recorded, dict) else {}
    return {
        name: given[name] if str(given.get(name)) in UNITS[kind] else usual
        for name, kind, usual in (("P", "pressure", "psia"), ("T", "temperature", "degF"))
    }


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

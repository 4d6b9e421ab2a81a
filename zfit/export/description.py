"""What every export says about its model, and how users' text is kept as text."""

import re
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from zfit.gas.components import FRACTIONS
from zfit.model.matches import Matches
from zfit.model.model import Model
from zfit.reading.vocabulary.units import UNITS, convert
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
    absent = absent_components(model)
    limits = describe_box({n: span for n, span in model.range.items() if n not in absent})
    lines.append(f"Range: {limits or 'none stated'}{f'; no {_listed(absent)}' if absent else ''}.")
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


def _listed(names: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def conditions_in_words(model: Model, units: Mapping[str, str]) -> str:
    """The pressures and temperatures of the data behind a model, if it records them."""
    recorded = model.provenance.get("conditions")
    try:
        box = {name: Interval.read(dict(recorded or {})[name]) for name in ("P", "T")}
    except (KeyError, TypeError, ValueError):
        return ""
    return in_words(box, units)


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


def user_units(provenance: Mapping[str, Any], with_fractions: bool = False) -> dict[str, str]:
    """The units of P and T in the data that a model was made from; else psia and degF."""
    recorded = provenance.get("units")
    given = recorded if isinstance(recorded, dict) else {}
    units = {
        name: given[name] if str(given.get(name)) in UNITS[kind] else usual
        for name, kind, usual in (("P", "pressure", "psia"), ("T", "temperature", "degF"))
    }
    fractions = "mol%" if given.get("fractions") == "mol%" else "fraction"
    return units | ({"fractions": fractions} if with_fractions else {})


def absent_components(model: Model) -> list[str]:
    """Those that none of the model's gases hold."""
    return [name for name in FRACTIONS if name in model.range and model.range[name].high == 0]


def gas_in_words(box: Mapping[str, Interval]) -> str:
    """Such as ``gravity 0.6 to 0.8; in mol%, CO2 0 to 12``. Absent components are left out."""
    percent = {
        name.replace("plus", "+"): Interval(100 * span.low, 100 * span.high)
        for name in FRACTIONS
        if (span := box.get(name)) and span.high > 0
    }
    parts = [in_words({"gravity": box["gravity"]}, {})] if "gravity" in box else []
    return "; ".join(parts + [f"in mol%, {in_words(percent, {})}"] * bool(percent))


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

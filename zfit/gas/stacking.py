"""Builds a rule from its name, such as ``sutton_1985+hc_mixing+wichert_aziz``."""

from collections import Counter
from functools import cache
from itertools import chain
from pathlib import Path

from zfit.errors import InputError, require_choice
from zfit.gas import components
from zfit.gas.rule import Rule, RuleSpec, StepSpec
from zfit.templates.catalogue import FOLDER, read_toml
from zfit.templates.quantities import HYDROCARBONS, IMPURITIES, PLUS_PROPERTIES, USUAL_IMPURITIES
from zfit.templates.schema import validate

_ACID = ("wichert_aziz", "modified_wichert_aziz")
_AFTER_AVERAGE = [(), ("casey",), *((a,) for a in _ACID), *((a, "casey") for a in _ACID)]
# Any other stacking counts an impurity twice, or takes out what was never put in.
_ALLOWED: dict[str, list[tuple[str, ...]]] = {
    "complete": [()],
    "own": [()],
    "average": _AFTER_AVERAGE,
    "quadratic": [
        (),
        ("carr_kobayashi_burrows",),
        *((acid,) for acid in _ACID),
        *(("hc_mixing", *rest) for rest in _AFTER_AVERAGE),
    ],
}
_REMEDIES = {
    "own": "has the impurities built in. Use it alone",
    "complete": "has the impurities built in. Use it alone",
    "average": "takes wichert_aziz or modified_wichert_aziz, then casey, and nothing else",
    "quadratic": "takes hc_mixing, then wichert_aziz or modified_wichert_aziz, then casey; or "
    "carr_kobayashi_burrows alone",
}
# The roles that a user's file may have, each with the family that it has unless it says otherwise.
_USERS_FAMILIES = {"gravity": "quadratic", "composition": "average", "correction": ""}
_SHORTCUT = (
    "An acid-gas correction without hc_mixing is a textbook shortcut with errors of several "
    "percent on sour gas. Use it only to reproduce a book."
)


def step_names() -> list[str]:
    """The shipped rules, C7+ methods and corrections."""
    return sorted(path.stem for path in (FOLDER / "rules").glob("*.toml"))


@cache
def step(name: str) -> StepSpec:
    """One shipped step."""
    require_choice("rule", name, step_names())
    return validate(StepSpec, read_toml(FOLDER / "rules" / f"{name}.toml"))


def usual_rules() -> list[str]:
    """Every base rule, with the corrections that customarily follow it."""
    customary = {"complete": "", "average": "+wichert_aziz", "quadratic": "+hc_mixing+wichert_aziz"}
    return [
        name + customary[step(name).family]
        for name in step_names()
        if step(name).family in customary
    ]


@cache
def named_rule(name: str) -> Rule:
    """The rule that a name stands for: a base rule, then C7+ methods and corrections."""
    return stack([step(part.strip()) for part in name.split("+")])


def given_rule(text: str) -> Rule:
    """``named_rule``, where any step may also be the path of a .toml file.

    Only the user's own word comes here. A name in a form file must never open another file.
    """
    if ".toml" not in text.lower():
        return named_rule(text)
    return stack([_users_step(part) if _is_file(part) else step(part) for part in _parts(text)])


def without_folders(text: str) -> str:
    """A rule as it was given, with each file by its name alone."""
    if ".toml" not in text.lower():
        return text
    return "+".join(Path(part).name for part in _parts(text))


def _is_file(part: str) -> bool:
    return part.lower().endswith(".toml")


def _parts(text: str) -> list[str]:
    """Split at each +, but for those inside a path."""
    parts, pending = [], []
    for piece in text.split("+"):
        pending.append(piece)
        part = "+".join(pending).strip()
        if part in step_names() or _is_file(part):
            parts.append(part)
            pending = []
    return [*parts, *(piece.strip() for piece in pending)]


def _users_step(path: str) -> StepSpec:
    """Its name is the file's if it has none, or if a shipped step has that name."""
    content = read_toml(path)
    names = (str(content.get("name", "")), Path(path).stem, f"my_{Path(path).stem}")
    name = next(each for each in names if each and each not in (*step_names(), "shift", "mixture"))
    try:
        if "role" not in content:
            raise InputError(
                'role: this key is missing. Give "gravity", "composition" or "correction".'
            )
        require_choice("role", str(content["role"]), _USERS_FAMILIES)
        family = content.get("family", _USERS_FAMILIES[content["role"]])
        if family != _USERS_FAMILIES[content["role"]]:
            require_choice("family", str(family), _ALLOWED.keys() - {"own"})
        given = validate(StepSpec, {**content, "name": name.replace("+", "_"), "family": family})
        needed = () if given.role == "correction" else ("Tpc", "Ppc")
        for term in set(needed) - given.terms.keys():
            raise InputError(f"terms: a rule has to give {term}. Add it.")
    except InputError as error:
        raise error.at(path) from None
    return given


def stack(steps: list[StepSpec]) -> Rule:
    """The rule of these steps, led by the mixture sums that they are written in."""
    base, *rest = steps
    name = "+".join(part.name for part in steps)
    if not base.family:
        raise InputError(f"{base.name} cannot come first. Start with a base rule: kay+{base.name}.")
    plus = [part for part in rest if part.role in ("boiling_point", "heavy_end")]
    corrections = [part for part in rest if part not in plus]
    # zfit cannot know what a user's own correction allows for, so it may stand anywhere.
    stacked = tuple(part.name for part in corrections if part.name in step_names())
    for part in corrections:
        if part.role != "correction":
            raise InputError(f"{name} has two base rules. Leave out {base.name} or {part.name}.")
    if stacked not in _ALLOWED[base.family]:
        raise InputError(f"{name} is not a valid stacking: {base.name} {_REMEDIES[base.family]}.")
    if base.role == "composition":
        inputs, lead = _composition_lead(base, plus)
    elif plus:
        raise InputError(f"{base.name} has no C7+ fraction. Leave out {plus[0].name}.")
    else:
        inputs, lead = _gravity_lead(base, stacked)
    steps = [*lead, base, *corrections]
    for coefficient, count in Counter(chain(*(part.coefficients for part in steps))).items():
        if count > 1:
            raise InputError(f"Two steps of {name} have a coefficient {coefficient}. Rename one.")
    return Rule(
        validate(RuleSpec, {"name": name, "basis": base.role, "inputs": inputs, "steps": steps})
    )


def _gravity_lead(base: StepSpec, corrections: tuple[str, ...]) -> tuple[list[str], list[StepSpec]]:
    """The inputs of a rule from gravity, and the steps before its base."""
    mixed = "hc_mixing" in corrections
    impurities = IMPURITIES if mixed or base.family == "own" else USUAL_IMPURITIES
    cautions = [_SHORTCUT] if corrections and corrections[0] in _ACID else []
    terms = components.gravity_terms(impurities, mixed)
    return ["gravity", *impurities], [StepSpec(name="mixture", terms=terms, cautions=cautions)]


def _composition_lead(base: StepSpec, plus: list[StepSpec]) -> tuple[list[str], list[StepSpec]]:
    """The inputs of a rule from composition, and the steps before its base."""
    impurities = IMPURITIES if base.family in ("average", "own") else USUAL_IMPURITIES
    lump = base.name not in ("kay", "sbv") and base.family != "own"
    lead = [
        StepSpec(name="fractions", terms=components.fraction_terms(impurities)),
        *_plus_steps(plus),
        StepSpec(name="mixture", terms=components.mixture_terms(impurities, lump)),
    ]
    return [*HYDROCARBONS, *PLUS_PROPERTIES, *impurities], lead


def _plus_steps(given: list[StepSpec]) -> list[StepSpec]:
    names = {part.name for part in given}
    if names == {"riazi_daubert"}:
        return [step("riazi_daubert")]
    boiling = names - {"kesler_lee"} or {"whitson"}
    if len(boiling) > 1 or "riazi_daubert" in boiling:
        raise InputError(
            "Choose one C7+ method: whitson+kesler_lee, riazi_daubert_tb+kesler_lee or "
            "riazi_daubert."
        )
    return [step(boiling.pop()), step("kesler_lee")]

"""The same form, with other names for some of its inputs."""

import re
from collections.abc import Mapping
from typing import Any

from zfit.templates.schema import FormSpec


def with_names(spec: FormSpec, names: Mapping[str, str]) -> dict[str, Any]:
    """The keys of a declaration that hold expressions, with some names replaced in each."""

    def renamed(text: str) -> str:
        return re.sub(r"\b[A-Za-z]\w*", lambda word: names.get(word[0], word[0]), text)

    implicit = spec.implicit
    if implicit:
        implicit = implicit.model_copy(update={"residual": renamed(implicit.residual)})
    groups = [
        group.model_copy(update={"equation": renamed(group.equation)}) if group.equation else group
        for group in spec.groups
    ]
    terms = {name: renamed(text) for name, text in spec.terms.items()}
    return {
        "equation": renamed(spec.equation),
        "terms": terms,
        "implicit": implicit,
        "groups": groups,
    }

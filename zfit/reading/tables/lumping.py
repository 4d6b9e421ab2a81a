"""Turns an extended analysis into zfit's own components. Moles and mass are both kept."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from zfit.errors import InputError, Option, listing
from zfit.expressions.tape import Array
from zfit.gas.components import COMPONENTS, FRACTIONS, PLUS_PROPERTIES
from zfit.reading.vocabulary.species import SPECIES, cut, plus_number

Shares = Mapping[str, Array]
# A light plus fraction is shared between the two of these that are nearest to it in molar mass.
_LADDER = {4: "nC4", 5: "nC5", 6: "C6", 7: "C7"}


def _carbons(name: str) -> int:
    """0 for what is not a hydrocarbon. A ring counts with the cut that it boils in."""
    if name in SPECIES:
        return 7 if SPECIES[name].joins == "C7plus" else _carbons(SPECIES[name].joins)
    return int(match[1]) if (match := re.fullmatch(r"[in]?C(\d+)(plus)?", name)) else 0


def without_subtotals(shares: Shares) -> tuple[dict[str, Array], list[str]]:
    """Without a plus fraction that only repeats the sum of heavier components, and remarks."""
    kept, said = dict(shares), []
    for name in sorted(filter(plus_number, shares), key=_carbons):
        heavier = [
            own
            for other, own in kept.items()
            if other != name and _carbons(other) >= _carbons(name)
        ]
        if heavier and np.allclose(
            np.nansum(heavier, axis=0), np.nan_to_num(kept[name]), 0.03, 1e-4
        ):
            del kept[name]
            said.append(f"{_shown(name)} is the sum of other columns, so it was not counted again")
    return kept, said


def _shown(name: str) -> str:
    return name.replace("plus", "+")


def _mass(name: str, of_plus: Shares, as_cut: bool) -> Any:
    """The molar mass. A light plus fraction without one counts as its lightest member."""
    if (number := plus_number(name)) is None:
        if name in SPECIES:
            return SPECIES[name].M
        return (
            cut(_carbons(name)).M if _carbons(name) > (6 if as_cut else 10) else COMPONENTS[name].M
        )
    if f"M_{name}" in of_plus:
        return of_plus[f"M_{name}"]
    if number < 7:
        return COMPONENTS[_LADDER[number]].M
    raise InputError(
        f"{_shown(name)} needs its molar mass.",
        "Add that column, or give {}.",
        Option("constants", {f"M_{name}": "VALUE"}),
    )


def _is_lumped(shares: Shares) -> bool:
    """Whether C7 and everything heavier become one C7+."""
    return any(name not in FRACTIONS and _carbons(name) >= 7 for name in shares)


def to_moles(weights: Shares, of_plus: Shares, whole_mass: Array | None) -> dict[str, Array]:
    """Mole fractions, whose sum is that of the weights. Part of a gas needs its ``whole_mass``."""
    moles = {name: own / _mass(name, of_plus, _is_lumped(weights)) for name, own in weights.items()}
    if whole_mass is None:
        with np.errstate(all="ignore"):
            whole_mass = np.nansum(list(weights.values()), axis=0) / np.nansum(
                list(moles.values()), axis=0
            )
    return {name: own * whole_mass for name, own in moles.items()}


def lumped(shares: Shares, of_plus: Shares, whole: bool) -> tuple[dict[str, Array], list[str]]:
    """zfit's components, with the properties of C7+, and remarks.

    Unless the analysis is ``whole``, only its impurities will be used.
    """
    found = {name: own for name, own in shares.items() if name in FRACTIONS}
    found |= {name: of_plus[name] for name in PLUS_PROPERTIES if name in of_plus}
    if not whole:
        return found, []
    said, heavy = [], {}

    def add(name: str, share: Array) -> None:
        found[name] = np.nansum([found[name], share], axis=0) if name in found else share

    for name, share in shares.items():
        if _carbons(name) >= 7:
            heavy[name] = share
        elif name in SPECIES:
            add(SPECIES[name].joins, share)
            said.append(f"{name} is counted as {SPECIES[name].joins}")
        elif name not in FRACTIONS:
            for member, part in _light_plus(name, share, of_plus).items():
                found[member] = part if member in PLUS_PROPERTIES else found.get(member, 0) + part
            how = (
                "split by its molar mass"
                if f"M_{name}" in of_plus
                else f"counted as {_LADDER[_carbons(name)]}, as it has no molar mass"
            )
            said.append(f"{_shown(name)} is {how}")
    if _is_lumped(shares):
        found = {name: own for name, own in found.items() if name not in heavy} | _c7plus(
            heavy, of_plus
        )
        said.append(f"C7+ is made of {listing(list(map(_shown, heavy)), 12)}")
    return found, said


def _light_plus(name: str, share: Array, of_plus: Shares) -> dict[str, Array]:
    mass = np.broadcast_to(_mass(name, of_plus, False), len(share))
    ladder = [member for number, member in _LADDER.items() if number >= _carbons(name)]
    masses = [COMPONENTS[member].M for member in ladder]
    parts = {
        m: share * np.interp(mass, masses, alone)
        for m, alone in zip(ladder, np.eye(len(ladder)), strict=True)
    }
    if not (mass > masses[-1]).any():
        return {member: part for member, part in parts.items() if np.nansum(part)} or {
            ladder[0]: share
        }
    # Heavier than heptane, it is a C7+ fraction in all but name.
    mass = np.maximum(mass, masses[-1])
    gravity = of_plus.get(f"SG_{name}", _gravity_of(mass))
    parts["C7plus"] = parts.pop("C7")
    return parts | {"M_C7plus": mass, "SG_C7plus": gravity}


def _gravity_of(mass: Any) -> Array:
    """That of a boiling cut of this molar mass."""
    cuts = [cut(number) for number in range(7, 50)]
    return np.asarray(np.interp(mass, [each.M for each in cuts], [each.SG for each in cuts]))


def _c7plus(heavy: Shares, of_plus: Shares) -> dict[str, Array]:
    """Masses and liquid volumes add. What the report gives for the whole C7+ is taken as given."""
    total = np.nansum(list(heavy.values()), axis=0)
    given = {} if "C7plus" in heavy else {n: of_plus[n] for n in PLUS_PROPERTIES if n in of_plus}
    if "M_C7plus" in given:
        return {"C7plus": total, "SG_C7plus": _gravity_of(given["M_C7plus"]), **given}
    mass = volume = np.zeros(len(total))
    for name, share in heavy.items():
        own = _mass(name, of_plus, True)
        gravity = (
            SPECIES[name].SG if name in SPECIES else of_plus.get(f"SG_{name}", _gravity_of(own))
        )
        weight = np.where(share > 0, share * own, 0.0)
        mass, volume = mass + weight, volume + np.where(share > 0, weight / gravity, 0.0)
    some = total > 0
    with np.errstate(all="ignore"):
        means = np.where(some, [mass / total, mass / volume], 0.0)
    return {"C7plus": total, "M_C7plus": means[0], "SG_C7plus": means[1], **given}

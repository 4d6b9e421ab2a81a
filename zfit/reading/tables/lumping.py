"""Turns an extended analysis into zfit's own components. Moles and mass are both kept."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from zfit.errors import InputError, Option, listing
from zfit.expressions.tape import Array
from zfit.gas.components import COMPONENTS
from zfit.reading.vocabulary.species import SPECIES, cut, plus_number
from zfit.templates.quantities import FRACTIONS, PLUS_PROPERTIES

Shares = Mapping[str, Array]
# A light plus fraction is shared between the two of these that are nearest to it in molar mass.
_LADDER = {4: "nC4", 5: "nC5", 6: "C6", 7: "C7"}


def _carbons(name: str) -> int:
    """0 for what is not a hydrocarbon. A ring counts with the cut that it boils in."""
    if name in SPECIES:
        name = SPECIES[name].joins
    match = re.fullmatch(r"[in]?C(\d+)(plus)?", name)
    return int(match[1]) if match else 0


def without_subtotals(shares: Shares) -> tuple[dict[str, Array], list[str]]:
    """Without a plus fraction that only repeats the sum of heavier components, and remarks."""
    kept = dict(shares)
    remarks = []
    for plus in sorted(filter(plus_number, shares), key=_carbons):
        heavier = [name for name in kept if name != plus and _carbons(name) >= _carbons(plus)]
        if not heavier:
            continue
        total = np.nansum([kept[name] for name in heavier], axis=0)
        if np.allclose(total, np.nan_to_num(kept[plus]), rtol=0.03, atol=1e-4):
            del kept[plus]
            remarks.append(
                f"{_shown(plus)} is the sum of other columns, so it was not counted again"
            )
    return kept, remarks


def _shown(name: str) -> str:
    return name.replace("plus", "+")


def _mass(name: str, of_plus: Shares, as_cut: bool) -> Any:
    """The molar mass. With ``as_cut``, C7 to C10 are boiling cuts and not normal paraffins."""
    if name in SPECIES:
        return SPECIES[name].M
    carbons = _carbons(name)
    if plus_number(name) is None:
        is_cut = carbons > 10 or (as_cut and carbons >= 7)
        return cut(carbons).M if is_cut else COMPONENTS[name].M
    if f"M_{name}" in of_plus:
        return of_plus[f"M_{name}"]
    if carbons < 7:
        # A light plus fraction without a molar mass counts as its lightest member.
        return COMPONENTS[_LADDER[carbons]].M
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
    as_cuts = _is_lumped(weights)
    moles = {name: weight / _mass(name, of_plus, as_cuts) for name, weight in weights.items()}
    if whole_mass is None:
        total_weight = np.nansum(list(weights.values()), axis=0)
        total_moles = np.nansum(list(moles.values()), axis=0)
        with np.errstate(all="ignore"):
            whole_mass = total_weight / total_moles
    return {name: amount * whole_mass for name, amount in moles.items()}


def lumped(shares: Shares, of_plus: Shares, whole: bool) -> tuple[dict[str, Array], list[str]]:
    """zfit's components, with the properties of C7+, and remarks.

    Unless the analysis is ``whole``, only its impurities will be used.
    """
    analysis = {name: share for name, share in shares.items() if name in FRACTIONS}
    analysis |= {name: of_plus[name] for name in PLUS_PROPERTIES if name in of_plus}
    if not whole:
        return analysis, []

    remarks = []
    heavy = {}
    for name, share in shares.items():
        if _carbons(name) >= 7:
            heavy[name] = share
        elif name in SPECIES:
            _add_species(analysis, SPECIES[name].joins, share)
            remarks.append(f"{name} is counted as {SPECIES[name].joins}")
        elif name not in FRACTIONS:
            remarks.append(_add_light_plus(analysis, name, share, of_plus))
    if _is_lumped(shares):
        for name in heavy:
            analysis.pop(name, None)
        analysis |= _c7plus(heavy, of_plus)
        remarks.append(f"C7+ is made of {listing(list(map(_shown, heavy)), 12)}")
    return analysis, remarks


def _add_species(analysis: dict[str, Array], component: str, share: Array) -> None:
    if component in analysis:
        share = np.nansum([analysis[component], share], axis=0)
    analysis[component] = share


def _add_light_plus(analysis: dict[str, Array], name: str, share: Array, of_plus: Shares) -> str:
    """Share a C4+, C5+ or C6+ between the paraffins nearest in molar mass. Returns a remark."""
    mass = np.broadcast_to(_mass(name, of_plus, as_cut=False), len(share))
    ladder = [paraffin for carbons, paraffin in _LADDER.items() if carbons >= _carbons(name)]
    masses = [COMPONENTS[paraffin].M for paraffin in ladder]
    parts = {
        paraffin: share * np.interp(mass, masses, is_this_one)
        for paraffin, is_this_one in zip(ladder, np.eye(len(ladder)), strict=True)
    }
    if (mass > masses[-1]).any():
        # Heavier than heptane, it is a C7+ fraction in all but name.
        parts["C7plus"] = parts.pop("C7")
        analysis["M_C7plus"] = np.maximum(mass, masses[-1])
        analysis["SG_C7plus"] = of_plus.get(f"SG_{name}", _gravity_of(analysis["M_C7plus"]))
    else:
        parts = {paraffin: part for paraffin, part in parts.items() if np.nansum(part)}
    for component, part in (parts or {ladder[0]: share}).items():
        analysis[component] = analysis.get(component, 0) + part

    if f"M_{name}" in of_plus:
        return f"{_shown(name)} is split by its molar mass"
    return f"{_shown(name)} is counted as {ladder[0]}, as it has no molar mass"


def _gravity_of(mass: Any) -> Array:
    """That of a boiling cut of this molar mass."""
    cuts = [cut(number) for number in range(7, 50)]
    return np.asarray(np.interp(mass, [each.M for each in cuts], [each.SG for each in cuts]))


def _c7plus(heavy: Shares, of_plus: Shares) -> dict[str, Array]:
    """Masses and liquid volumes add. What the report gives for the whole C7+ is taken as given."""
    moles = np.nansum(list(heavy.values()), axis=0)
    given = {}
    if "C7plus" not in heavy:
        given = {name: of_plus[name] for name in PLUS_PROPERTIES if name in of_plus}
    if "M_C7plus" in given:
        return {"C7plus": moles, "SG_C7plus": _gravity_of(given["M_C7plus"]), **given}

    mass, volume = np.zeros((2, len(moles)))
    for name, share in heavy.items():
        molar_mass = _mass(name, of_plus, as_cut=True)
        if name in SPECIES:
            gravity: Any = SPECIES[name].SG
        else:
            gravity = of_plus.get(f"SG_{name}", _gravity_of(molar_mass))
        mass += np.where(share > 0, share * molar_mass, 0.0)
        volume += np.where(share > 0, share * molar_mass / gravity, 0.0)
    with np.errstate(all="ignore"):
        mean_mass = np.where(moles > 0, mass / moles, 0.0)
        mean_gravity = np.where(moles > 0, mass / volume, 0.0)
    return {"C7plus": moles, "M_C7plus": mean_mass, "SG_C7plus": mean_gravity, **given}

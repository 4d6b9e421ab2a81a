"""What the data cover, in the user's own pressures, temperatures and gases."""

from zfit.errors import counted
from zfit.export.description import gas_in_words, in_words, user_units
from zfit.observations.observe import Observations


def scope(seen: Observations, inputs: tuple[str, ...]) -> list[tuple[str, str]]:
    """Labelled lines. ``inputs`` are shown where the data give no pressure and temperature."""
    box, units = seen.extent(), user_units({"units": seen.units})
    absolute = {"P", "T"} <= box.keys() and "Ppr" in inputs
    labels = {"P": "Pressure", "T": "Temperature"} if absolute else {n: n for n in inputs}
    lines = [
        (label, in_words({name: box[name]}, units if absolute else {}).removeprefix(f"{name} "))
        for name, label in labels.items()
        if name in box
    ]
    lines += [("Gas", gas)] if (gas := gas_in_words(box)) else []
    among = f" in {counted(seen.samples, seen.unit)}" if seen.sample_names else ""
    return [*lines, ("Data", counted(len(seen.points), "point") + among)]

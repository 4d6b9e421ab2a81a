"""Checks and broadcasts the numbers that a caller gives a model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from zfit.errors import InputError
from zfit.model.binding import label_positions
from zfit.templates.form import Form
from zfit.templates.groups import LABEL


def as_columns(
    model_name: str, form: Form, inputs: Mapping[str, ArrayLike], group: ArrayLike | None
) -> tuple[dict[str, Any], tuple[int, ...]]:
    """The inputs, flat and of one length or scalar, and the shape that the answer takes."""
    if inputs.keys() != set(form.inputs):
        raise InputError(f"{model_name} takes {', '.join(form.inputs)}. Give each by name.")
    try:
        arrays = {name: np.asarray(value, float) for name, value in inputs.items()}
        if form.labels:
            arrays[LABEL] = label_positions(form, group)
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"Give numbers, in arrays that broadcast: {error}") from None
    if form.is_z:
        for name, wrong in (("Ppr", arrays["Ppr"] < 0), ("Tpr", arrays["Tpr"] <= 0)):
            if wrong.any():
                raise InputError(
                    f"{name} = {arrays[name][wrong].flat[0]:g} is not possible. Reduce "
                    "absolute pressures and temperatures."
                )
    columns = {
        name: np.broadcast_to(array, shape).reshape(-1) if array.size != 1 else array.flat[0]
        for name, array in arrays.items()
    }
    return columns, shape

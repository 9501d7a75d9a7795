"""Array types, and the check for arrays that users pass in."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reflexive_dsge.utils.errors import InputError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Indices = NDArray[np.uint32]  # unsigned, so that compiled code needs no check for negative ones
Flags = NDArray[np.bool_]


def float_vector(
    name: str, values: ArrayLike, *, least: float, most: float, size: int | None = None
) -> Floats:
    """A fresh one-dimensional float64 copy of `values`, each finite and within bounds."""
    try:
        given = np.asarray(values)
        if given.dtype.kind not in "iufO" or np.ma.is_masked(values):
            raise TypeError
        vector = given.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} holds something other than numbers. Give numbers.") from None
    if vector.ndim != 1:
        raise InputError(f"{name} has shape {vector.shape}. Give a flat list of numbers.")
    if size is not None and vector.size != size:
        raise InputError(f"{name} has {vector.size:,} values. Give {size:,}.")
    illegal = np.flatnonzero(~((vector >= least) & (vector <= most)))
    if illegal.size:
        raise InputError(
            f"{name}[{illegal[0]}] = {vector[illegal[0]]:g} is refused. "
            f"Each must be a number from {least:g} to {most:g}."
        )
    return vector

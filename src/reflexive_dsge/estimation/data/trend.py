"""The trend of log consumption, about which the model moves."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from reflexive_dsge.utils.arrays import Flags, Floats
from reflexive_dsge.utils.errors import InputError, suggest
from reflexive_dsge.utils.validation import real_number

WANDERING = "wandering"
"""Productivity has a unit root. The model estimates its growth, and only rivals take out a line."""
_DEGREES = {"linear": 1, "quadratic": 2, "none": 0, WANDERING: 1}


@dataclass(frozen=True)
class Trend:
    """A polynomial in the step, which is 1 in the first period."""

    coefficients: tuple[float, ...]

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    def at(self, steps: ArrayLike) -> Floats:
        return np.asarray(polynomial.polyval(np.asarray(steps, float), self.coefficients))


def check_trend(kind: object) -> str | float:
    """The name of a trend, or the level that is known to be normal, in the data's units."""
    if isinstance(kind, str):
        name = kind.strip().lower()
        name = "none" if name in ("constant", "mean") else name
        name = WANDERING if name in ("stochastic", "unit-root", "unit_root") else name
        if name in _DEGREES:
            return name
        try:
            kind = float(name)
        except ValueError:
            raise InputError(f"Unknown trend {kind!r}. {suggest(name, _DEGREES)}") from None
    return real_number("trend", kind, least=1e-100)


def fit_trend(kind: str | float, logs: Floats, included: Flags | None = None) -> Trend:
    """By least squares on the included periods. With no trend, the mean takes its place."""
    if isinstance(kind, str):
        kept = np.arange(logs.size) if included is None else np.flatnonzero(included)
        return Trend(tuple(polynomial.polyfit(kept + 1, logs[kept], _DEGREES[kind]).tolist()))
    if abs(np.median(logs) - math.log(kind)) > math.log(10):
        raise InputError(
            f"trend = {kind:g} is far from the series, which is about "
            f"{math.exp(np.median(logs)):.4g}. Give its normal level, in its own units."
        )
    return Trend((math.log(kind),))

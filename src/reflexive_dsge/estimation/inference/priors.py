"""Prior distributions, written as `uniform(0, 0.3)` or `beta(0.8, 0.1)`."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special, stats

from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError, suggest
from reflexive_dsge.utils.validation import real_number

_BY_ENDS = ("uniform", "loguniform")
_BY_MEAN_AND_DEVIATION = ("normal", "lognormal", "beta", "gamma", "invgamma")
_WRITTEN = re.compile(r"\s*([A-Za-z_-]+)\s*\(([^,]+),([^,]+)\)\s*")
# SciPy's quantiles cost more than a likelihood, so they are read from a table of normal scores.
_SCORES = np.linspace(-6, 6, 2401)


@dataclass(frozen=True, eq=False)
class Prior:
    """A distribution, cut off where the parameter's legal range ends."""

    text: str
    table: Floats = field(repr=False)

    def quantile(self, share: Any) -> Floats:
        """The value below which this share of the prior lies."""
        return np.asarray(np.interp(special.ndtri(share), _SCORES, self.table))

    def share_below(self, value: Any) -> Floats:
        return np.asarray(special.ndtr(np.interp(value, self.table, _SCORES)))


def parse_prior(name: str, given: object, least: float, most: float) -> Prior:
    """From text, or from a pair of ends for a uniform prior.

    `uniform` and `loguniform` take their ends. The others take their mean and standard deviation,
    as in Dynare.

    >>> parse_prior("eta", "beta(0.5, 0.1)", 0, 1).quantile(0.5).round(6)
    np.float64(0.5)
    """
    family, first, second = _split(name, given)
    text = f"{family}({first:.12g}, {second:.12g})"
    if family in _BY_ENDS and not first < second:
        raise InputError(f"The prior {text} of {name} is empty. Give the lower end first.")
    if family not in _BY_ENDS and second <= 0:
        raise InputError(f"The prior {text} of {name} needs a standard deviation above 0.")
    if family not in ("uniform", "normal") and first <= 0:
        raise InputError(f"The prior {text} of {name} needs a first number above 0.")
    if family == "beta" and second**2 >= first * (1 - first):
        raise InputError(
            f"No beta distribution has the mean and standard deviation of {text}, the prior of "
            f"{name}. Give a mean below 1 and a smaller deviation."
        )
    law = _law(family, first, second)
    below, above = law.cdf([least, most])
    if not above - below >= 0.5:
        raise InputError(
            f"Most of the prior {text} lies outside the range of {name}, {least:g} to {most:g}. "
            "Give fractions: 0.05, not 5."
        )
    table = law.ppf(below + (above - below) * special.ndtr(_SCORES))
    return Prior(text, np.clip(table, least, most))


def _split(name: str, given: object) -> tuple[str, float, float]:
    if isinstance(given, tuple | list) and len(given) == 2:
        low, high = (real_number(f"An end of the prior of {name}", end) for end in given)
        return "uniform", low, high
    form = f"The prior of {name} is {given!r}. Write it like uniform(0, 0.3) or normal(0.1, 0.02)."
    if not isinstance(given, str) or not (written := _WRITTEN.fullmatch(given)):
        raise InputError(form)
    family, known = re.sub("[_-]", "", written[1].lower()), _BY_ENDS + _BY_MEAN_AND_DEVIATION
    if family not in known:
        raise InputError(f"Unknown distribution {written[1]!r}. {suggest(family, known)}")
    try:
        first, second = (real_number(name, float(each)) for each in written.groups()[1:])
    except ValueError:
        raise InputError(form) from None
    return family, first, second


def _law(family: str, first: float, second: float) -> Any:
    if family == "uniform":
        return stats.uniform(first, second - first)
    if family == "loguniform":
        return stats.loguniform(first, second)
    mean, deviation = first, second
    if family == "normal":
        return stats.norm(mean, deviation)
    shape = (mean / deviation) ** 2
    if family == "lognormal":
        variance = math.log1p(1 / shape)
        return stats.lognorm(math.sqrt(variance), scale=mean * math.exp(-variance / 2))
    if family == "beta":
        size = mean * (1 - mean) / deviation**2 - 1
        return stats.beta(mean * size, (1 - mean) * size)
    if family == "gamma":
        return stats.gamma(shape, scale=mean / shape)
    return stats.invgamma(shape + 2, scale=mean * (shape + 1))

"""Prior distributions, written as `uniform(0, 0.3)` or `beta(0.8, 0.1)`."""

import math
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError, suggest
from reflexive_dsge.utils.validation import real_number

_BY_ENDS = ("uniform", "loguniform")
_BY_MEAN_AND_DEVIATION = ("normal", "lognormal", "beta", "gamma", "invgamma", "invgamma1")
_WRITTEN = re.compile(r"\s*([A-Za-z_-]+\d?)\s*\(([^,]+),([^,]+)\)\s*")
FURTHEST_SCORE = 6
"""A prior ends where a normal law would be so many standard deviations out."""
# SciPy's quantiles cost more than a likelihood, so they are read from a table of normal scores.
_SCORES = np.linspace(-FURTHEST_SCORE, FURTHEST_SCORE, 2401)


@dataclass(frozen=True, eq=False)
class Prior:
    """A distribution, cut off where the parameter's legal range ends."""

    text: str
    table: Floats = field(repr=False)

    def quantile(self, share: Any) -> Floats:
        """The value below which this share of the prior lies."""
        return self.at_score(special.ndtri(share))

    def at_score(self, score: Any) -> Floats:
        """The quantile that lies where this score does in a normal law."""
        return np.asarray(np.interp(score, _SCORES, self.table))

    def share_below(self, value: Any) -> Floats:
        return np.asarray(special.ndtr(np.interp(value, self.table, _SCORES)))

    @property
    def is_flat(self) -> bool:
        """A loguniform prior is flat on the scale of the logarithm, and is taken on that scale."""
        return self.text.startswith(_BY_ENDS)

    def log_density(self, value: Floats) -> Floats:
        """Up to a constant."""
        if self.is_flat:
            return np.zeros(value.shape)
        return np.asarray(np.interp(value, self.table, self._log_densities))

    @cached_property
    def _log_densities(self) -> Floats:
        return np.asarray(-(_SCORES**2) / 2 - np.log(np.gradient(self.table).clip(min=1e-300)))

    @cached_property
    def as_normal(self) -> tuple[float, float]:
        """The mean and precision of a normal law that is like it. A flat one has no precision."""
        low, middle, high = np.interp([-1, 0, 1], _SCORES, self.table).tolist()
        return middle, 0 if self.is_flat else 4 / max(high - low, 1e-100) ** 2


def parse_prior(name: str, given: object, least: float, most: float) -> Prior:
    """From text, or from a pair of ends for a uniform prior.

    `uniform` and `loguniform` take their ends. The others take their mean and standard deviation,
    as in Dynare. Dynare's `inv_gamma_pdf` is `invgamma1`, the law of a number whose square has an
    inverse gamma law, and its `inv_gamma2_pdf` is `invgamma`. Both take `inf` for the deviation.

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
    family = "invgamma" if family == "invgamma2" else family
    if family not in known:
        raise InputError(f"Unknown distribution {written[1]!r}. {suggest(family, known)}")
    try:
        first, second = real_number(name, float(written[2])), float(written[3])
        if not (family.startswith("invgamma") and second == math.inf):
            real_number(name, second)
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
    if family == "invgamma1":
        return _root_of_inverse_gamma(mean, deviation)
    return stats.invgamma(shape + 2, scale=mean * (shape + 1))


def _root_of_inverse_gamma(mean: float, deviation: float) -> Any:
    """If X² is inverse gamma with shape a and scale b, E X = √b·Γ(a − ½)/Γ(a), E X² = b/(a − 1)."""

    def excess(log_shape_over_one: float) -> float:
        above = math.exp(log_shape_over_one)
        squared_mean_over_mean_square = above / special.poch(above + 0.5, 0.5) ** 2
        return float(squared_mean_over_mean_square - 1 / (1 + (deviation / mean) ** 2))

    if excess(-40) >= 0:  # the deviation is infinite, or as good as that
        shape = 1.0
    elif excess(25) <= 0:  # so narrow a law is normal
        return stats.norm(mean, deviation)
    else:
        shape = 1 + math.exp(optimize.brentq(excess, -40, 25))
    return stats.gengamma(shape, -2, scale=mean * special.poch(shape - 0.5, 0.5))

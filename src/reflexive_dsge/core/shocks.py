"""Productivity shocks: ξ_t = η·ξ_(t−1) + √(1 − η²)·σ·ε_t."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from reflexive_dsge.core.columns import DECILES
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.core.parts import ShockLaw
from reflexive_dsge.core.seeds import Stream, generator
from reflexive_dsge.utils.arrays import Floats, float_vector
from reflexive_dsge.utils.compiler import compiled
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import real_number

# Within these bounds, consumption and its square fit in a float.
LARGEST_SHOCK, _LARGEST_CLASS_SHOCK = 150.0, 50.0


def innovations(count: int, params: Parameters, rng: np.random.Generator) -> Floats:
    """Independent draws of mean 0 and variance 1 from `params.shock_law`."""
    if params.shock_law == "student":
        return rng.standard_t(params.shock_tail, count) * math.sqrt(1 - 2 / params.shock_tail)
    return rng.standard_normal(count)


@compiled
def _autoregress(draws: Floats, last: Floats, sigma: float, eta: float) -> None:
    """Turn innovations into AR(1) series in place, interleaving as many as `last` has values."""
    scale = sigma * math.sqrt(1 - eta * eta)
    for start in range(0, draws.size, last.size):
        for k in range(last.size):
            last[k] = eta * last[k] + scale * draws[start + k]
            draws[start + k] = min(max(last[k], -LARGEST_SHOCK), LARGEST_SHOCK)


def given_series(source: ArrayLike | ShockLaw | None) -> Floats | None:
    """A user's own ξ, checked; None where the shocks are drawn."""
    if source is None or callable(source):
        return None
    return float_vector("shocks", source, least=-LARGEST_SHOCK, most=LARGEST_SHOCK)


class FixedDraws:
    """A `ShockLaw` that hands out these innovations in turn."""

    def __init__(self, draws: Floats) -> None:
        self._left = draws.flatten()

    def __call__(self, count: int, params: Parameters, rng: np.random.Generator, /) -> Floats:
        draws, self._left = self._left[:count], self._left[count:]
        return draws


class Shocks:
    """The economy-wide shock: drawn, or read from a given series. Drawing more extends it."""

    def __init__(self, seed: int, source: ArrayLike | ShockLaw | None = None) -> None:
        self._rng = generator(seed, Stream.SHOCKS)
        self._law = source if callable(source) else None
        self.series = given_series(source)
        self._used = 0
        self._last = np.zeros(1)
        self._impulse = 0.0
        self._forced: float | None = None

    def hit(self, size: float) -> None:
        """Add `size` to the next ξ. It fades at the rate η, and later luck is untouched."""
        self._impulse += real_number("shock", size, least=-LARGEST_SHOCK, most=LARGEST_SHOCK)

    def force(self, value: float) -> None:
        """Make the next ξ equal `value`. The difference fades like that of `hit`."""
        self._forced = real_number("shock", value, least=-LARGEST_SHOCK, most=LARGEST_SHOCK)

    def branch(self, rng: np.random.Generator) -> None:
        """Draw from `rng` from now on, going on from the latest ξ even if that was a given one."""
        self.go_on_with(self._law)
        self._rng = rng

    def go_on_with(self, source: ArrayLike | ShockLaw | None) -> None:
        """Take the coming shocks from this series or law."""
        if self.series is not None and self._used:
            self._last[0] = self.series[self._used - 1]
        self._law = source if callable(source) else None
        self.series = given_series(source)
        if self.series is not None and self._used:  # it stays indexed by step
            self.series = np.append(np.full(self._used, self._last[0]), self.series)

    @property
    def law(self) -> ShockLaw | None:
        return self._law

    def require(self, count: int) -> None:
        """Refuse if a given series has fewer than `count` steps left."""
        if self.series is not None and self._used + count > self.series.size:
            raise InputError(
                f"shocks has {self.series.size:,} values, but step {self._used + count:,} is asked "
                "for. Give one for each step."
                + (" To go on with drawn shocks, give another seed." if self._used else "")
            )

    def draw(self, count: int, params: Parameters) -> Floats:
        """ξ for the next `count` steps."""
        self.require(count)
        if self.series is not None:
            shocks = self.series[self._used : self._used + count].copy()
        else:
            shocks = self._innovations(count, params)
            _autoregress(shocks, self._last, params.sigma, params.eta)
        self._used += count
        if self._impulse or self._forced is not None:
            self._add_impulse(shocks, params.eta)
        return shocks

    def _innovations(self, count: int, params: Parameters) -> Floats:
        if self._law is None:
            return innovations(count, params, self._rng)
        drawn = self._law(count, params, self._rng)
        return float_vector("innovations", drawn, least=-1e100, most=1e100, size=count)

    def _add_impulse(self, shocks: Floats, eta: float) -> None:
        if self._forced is not None:
            self._impulse, self._forced = self._forced - shocks[0], None
        fading = np.cumprod(np.append(self._impulse, np.full(shocks.size, eta)))
        fading[1:][np.abs(fading[1:]) <= 1e-300] = 0.0
        np.clip(shocks + fading[:-1], -LARGEST_SHOCK, LARGEST_SHOCK, out=shocks)
        self._impulse = float(fading[-1])


class ClassShocks:
    """A further AR(1) shock for each decile, which multiplies its members' skill."""

    fixed_draws: FixedDraws | None = None

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._last = np.zeros(DECILES)
        self.impulse: Floats | None = None

    @cached_property
    def _rng(self) -> np.random.Generator:
        return generator(self._seed, Stream.CLASS_SHOCKS)

    def branch(self, rng: np.random.Generator) -> None:
        self._rng = rng

    def hit(self, sizes: ArrayLike) -> None:
        largest = _LARGEST_CLASS_SHOCK
        sizes = float_vector("sizes", sizes, least=-largest, most=largest, size=DECILES)
        self.impulse = sizes if self.impulse is None else self.impulse + sizes

    def draw(self, count: int, params: Parameters, relative_skill: Floats) -> Floats:
        """The factor on each decile's skill: a row for each of the next `count` steps."""
        shocks = np.zeros((count, DECILES))
        if params.class_sigma:
            draws = (self.fixed_draws or innovations)(count * DECILES, params, self._rng)
            _autoregress(draws, self._last, 1.0, params.eta)
            sizes = params.class_sigma * relative_skill**params.class_exponent
            shocks += draws.reshape(count, DECILES) * sizes
        if self.impulse is not None:
            fading = np.cumprod([self.impulse, *np.full_like(shocks, params.eta)], axis=0)
            shocks, self.impulse = shocks + fading[:-1], fading[-1]
        return np.exp(np.clip(shocks, -_LARGEST_CLASS_SHOCK, _LARGEST_CLASS_SHOCK))

"""Shocks to log productivity ξ. `shock_process` says whether its level or its growth is an AR(1).

level      ξ_t = η·ξ_(t−1) + √(1 − η²)·σ·ε_t
growth    Δξ_t = η·Δξ_(t−1) + √(1 − η²)·σ·ε_t

Under "growth", ξ has a unit root: a shock lasts for ever, and σ is the standard deviation of Δξ.
There is no drift, since a steady rate of growth is divided out of the model.
"""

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


def shocks_from(draws: Floats, params: Parameters) -> Floats:
    """The ξ that these innovations alone bring about, with the steps along the last axis."""
    shocks = params.sigma * math.sqrt(1 - params.eta**2) * draws
    for step in range(1, shocks.shape[-1]):
        shocks[..., step] += params.eta * shocks[..., step - 1]
    return shocks.cumsum(axis=-1) if params.shock_process == "growth" else shocks


def _accumulate(start: float, changes: Floats) -> Floats:
    """The level after each change. The sums are the same however the changes are batched."""
    return np.cumsum(np.append(start, changes))[1:]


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

    # These have defaults here, because states that earlier releases stored lack them.
    _growth = 0.0  # the latest Δξ, without the part that `hit` and `force` added
    _lasting = 0.0  # what `hit` and `force` have added to ξ for good, under a unit root

    def __init__(self, seed: int, source: ArrayLike | ShockLaw | None = None) -> None:
        self._rng = generator(seed, Stream.SHOCKS)
        self._law = source if callable(source) else None
        self.series = given_series(source)
        self._used = 0
        self._last = np.zeros(1)
        self._impulse = 0.0
        self._forced: float | None = None

    def hit(self, size: float) -> None:
        """Add `size` to the next ξ. Later luck is untouched.

        It fades at the rate η. Under a unit root its part in growth does, and ξ stays shifted.
        """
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
            shocks = self._read(self.series, count)
        elif params.shock_process == "growth":
            shocks = self._wander(count, params)
        else:
            shocks = self._innovations(count, params)
            _autoregress(shocks, self._last, params.sigma, params.eta)
        self._used += count
        if self._impulse or self._lasting or self._forced is not None:
            self._add_impulse(shocks, params)
        return shocks

    def _read(self, series: Floats, count: int) -> Floats:
        stop = self._used + count
        if count:  # drawn shocks may follow, and they go on from the latest growth
            self._growth = float(series[stop - 1] - (series[stop - 2] if stop > 1 else 0))
        return series[self._used : stop].copy()

    def _wander(self, count: int, params: Parameters) -> Floats:
        """The next ξ under a unit root."""
        growth, last = self._innovations(count, params), np.array([self._growth])
        _autoregress(growth, last, params.sigma, params.eta)
        shocks = _accumulate(self._last[0], growth)
        beyond = np.abs(shocks + self._lasting) > LARGEST_SHOCK
        # Held at the bound, the economy would have no shocks at all. Only the search for a route
        # to a crisis, which fixes the draws, may try such extremes.
        if beyond.any() and not isinstance(self._law, FixedDraws):
            raise InputError(
                f"With shock_process = 'growth', log productivity wanders beyond "
                f"±{LARGEST_SHOCK:g} in step {self._used + beyond.argmax() + 1:,}, where numbers "
                f"overflow. sigma = {params.sigma:g} is then the spread of one step's growth: "
                "give a smaller one, such as 0.02, or take fewer steps."
            )
        if count:
            self._last[0], self._growth = shocks[-1], float(last[0])
        return np.clip(shocks, -LARGEST_SHOCK, LARGEST_SHOCK)

    def _innovations(self, count: int, params: Parameters) -> Floats:
        if self._law is None:
            return innovations(count, params, self._rng)
        drawn = self._law(count, params, self._rng)
        return float_vector("innovations", drawn, least=-1e100, most=1e100, size=count)

    def _add_impulse(self, shocks: Floats, params: Parameters) -> None:
        if self._forced is not None:
            self._impulse, self._forced = self._forced - shocks[0] - self._lasting, None
        fading = np.cumprod(np.append(self._impulse, np.full(shocks.size, params.eta)))
        fading[1:][np.abs(fading[1:]) <= 1e-300] = 0.0
        if params.shock_process == "growth":
            added = _accumulate(self._lasting, fading[:-1])
            self._lasting = float(added[-1])
        else:
            added = fading[:-1] + self._lasting
        np.clip(shocks + added, -LARGEST_SHOCK, LARGEST_SHOCK, out=shocks)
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

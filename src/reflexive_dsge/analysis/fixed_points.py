"""Solutions of c = gain·F(c), for many classes at once.

Read backwards, the equation gives the one gain at which c is a solution: c/F(c). That curve rises,
or rises, falls and rises again. Its two turning points, the folds, split the c axis into stretches
with at most one solution each, so no solution is missed however close two of them lie.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import expit

from reflexive_dsge.utils.arrays import Flags, Floats


class Fold(NamedTuple):
    """Where a stable solution meets the unstable one, and both vanish."""

    consumption: Floats
    gain: Floats


def critical_product(nu_min: float, nu_max: float) -> float:
    """The θ·c0 above which some gain gives three solutions. It tends to 1 with ν_min → 0."""
    return (nu_max + nu_min) / (nu_max - nu_min) if nu_max > nu_min else math.inf


@dataclass(frozen=True, eq=False)
class Classes:
    """Classes whose members see only each other. Each has an entry in `c0` and in `theta`."""

    c0: Floats
    theta: Floats
    nu_min: float
    nu_max: float

    @cached_property
    def folded(self) -> Flags:
        """Whether some gain gives three solutions."""
        return self.theta * self.c0 > critical_product(self.nu_min, self.nu_max)

    @cached_property
    def boom_fold(self) -> Fold:
        """The least gain with a solution from c0 up. Without a fold, where the solution is c0."""
        return self._fold(+1)

    @cached_property
    def crisis_fold(self) -> Fold:
        """The gain from which no solution lies below c0."""
        return self._fold(-1)

    def has_boom(self, gain: Floats) -> Flags:
        return gain >= self.boom_fold.gain

    def has_crisis(self, gain: Floats) -> Flags:
        return (gain < self.crisis_fold.gain) | ~self.has_boom(gain)

    def stable(self, gain: Floats, booming: Flags) -> Floats:
        """The boom where `booming`, and elsewhere the crisis. The one asked for must exist."""
        return self._solve(
            gain,
            np.where(booming, self.boom_fold.consumption, 0),
            np.where(booming, np.inf, self.crisis_fold.consumption),
        )

    def unstable(self, gain: Floats) -> Floats:
        """The watershed between crisis and boom. It has a meaning only where both exist."""
        return self._solve(gain, self.crisis_fold.consumption, self.boom_fold.consumption)

    def slope(self, gain: Floats, consumption: Floats) -> Floats:
        """gain·F′(c): the share of a small deviation that is left a step later."""
        drive = 2 * self.theta * (consumption - self.c0)
        spread = self.nu_max - self.nu_min
        slope: Floats = expit(drive) * expit(-drive) * 2 * self.theta * spread * gain
        return slope

    def _propensity(self, drive: Floats) -> Floats:
        """F, from the drive u = 2θ·(c − c0)."""
        propensity: Floats = self.nu_min + (self.nu_max - self.nu_min) * expit(drive)
        return propensity

    def _solve(self, gain: Floats, lower: Floats, upper: Floats) -> Floats:
        def excess(consumption: Floats, gain: Floats, c0: Floats, theta: Floats) -> Floats:
            return consumption - gain * self._propensity(2 * theta * (consumption - c0))

        ends = (np.clip(end, gain * self.nu_min, gain * self.nu_max) for end in (lower, upper))
        return _root(excess, *ends, gain, self.c0, self.theta)

    def _fold(self, side: int) -> Fold:
        """F = c·F′ comes to e^u − 1 − u + 4ε·sinh²(u/2) = 2·(θ·c0 − critical product).

        Here ε = ν_min/(ν_max − ν_min). The left side is convex and least at u = 0, so there is one
        root on either side.
        """
        drive, consumption, folded = np.zeros_like(self.c0), self.c0.copy(), self.folded
        if folded.any():
            floor = self.nu_min / (self.nu_max - self.nu_min)
            theta, critical = self.theta[folded], critical_product(self.nu_min, self.nu_max)
            depth = 2 * (theta * self.c0[folded] - critical)

            def excess(reach: Floats, depth: Floats) -> Floats:
                u = side * reach
                height: Floats = np.expm1(u) - u + 4 * floor * np.sinh(u / 2) ** 2
                return np.log1p(height) - np.log1p(depth)

            furthest = np.log1p(depth if side > 0 else depth / floor) + 2
            drive[folded] = side * _root(excess, np.zeros_like(depth), furthest, depth)
            consumption[folded] += drive[folded] / (2 * theta)
        return Fold(consumption, consumption / self._propensity(drive))


def _root(excess: Callable[..., Floats], lower: Floats, upper: Floats, *given: Floats) -> Floats:
    """The root in each bracket. Where rounding hides the change of sign, it lies at an end."""
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        found = find_root(excess, (lower, upper), args=given)
    nearer = np.where(abs(excess(lower, *given)) <= abs(excess(upper, *given)), lower, upper)
    return np.where(found.success, found.x, nearer)

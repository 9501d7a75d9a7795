"""The four phases of a class that sees only itself, and the curves between them."""

import math
from typing import Literal, NamedTuple, get_args

import numpy as np
from scipy.special import expit

from reflexive_dsge.analysis.fixed_points import Classes, critical_product
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.utils.arrays import Floats, Integers, float_vector
from reflexive_dsge.utils.validation import real_number

Phase = Literal["A", "B+", "C", "B-"]
PHASES: tuple[Phase, ...] = get_args(Phase)
MEANINGS: dict[Phase, str] = {
    "A": "ordinary DSGE",
    "B+": "short recessions",
    "C": "boom and crisis both stable",
    "B-": "always in crisis",
}

_NU_MIN, _NU_MAX = Parameters().nu_min, Parameters().nu_max
_LARGEST = 1e100


class FixedPoint(NamedTuple):
    """A solution of c = gain·F(c). `slope` is gain·F′(c), which is below 1 where it is stable."""

    consumption: float
    slope: float
    stable: bool


class Curve(NamedTuple):
    c0: Floats
    theta: Floats


def phase(
    *, c0: float, theta: float, gain: float, nu_min: float = _NU_MIN, nu_max: float = _NU_MAX
) -> Phase:
    """The phase of a class that obeys c = gain·F(c), where `gain` is γ·z.

    "C" has three solutions and "B-" one, below c0. With one from c0 up, the phase is "B+" if some
    other productivity gives three, and "A" if none does.

    >>> [phase(c0=c0, theta=5, gain=1) for c0 in (0.1, 0.21, 0.5, 0.9)]
    ['A', 'B+', 'C', 'B-']
    """
    return PHASES[int(phase_numbers(*_one_class(c0, theta, gain, nu_min, nu_max))[0])]


def fixed_points(
    *, c0: float, theta: float, gain: float, nu_min: float = _NU_MIN, nu_max: float = _NU_MAX
) -> list[FixedPoint]:
    """The levels of consumption at which a class that watches only itself can rest.

    They solve c = gain·F(c), and come in rising order: one, or in phase C three. Two that
    nearly touch are told apart, and θ may be as large as 1e100.

    >>> [point.stable for point in fixed_points(c0=0.5, theta=5, gain=1)]
    [True, False, True]
    """
    one, gains = _one_class(c0, theta, gain, nu_min, nu_max)
    found = []
    if one.has_crisis(gains)[0]:
        found.append((one.stable(gains, np.array([False])), True))
    if one.has_boom(gains)[0]:
        if found:
            found.append((one.unstable(gains), False))
        found.append((one.stable(gains, np.array([True])), True))
    return [FixedPoint(c.item(), one.slope(gains, c).item(), stable) for c, stable in found]


def phase_numbers(classes: Classes, gain: Floats) -> Integers:
    """Each class's place in `PHASES`."""
    tests = [~classes.has_boom(gain), classes.has_crisis(gain), classes.folded]
    return np.select(tests, [PHASES.index(name) for name in ("B-", "C", "B+")], PHASES.index("A"))


def phase_boundaries(
    *,
    gain: float = 1.0,
    nu_min: float = _NU_MIN,
    nu_max: float = _NU_MAX,
    theta_range: tuple[float, float] = (0.01, 1000.0),
) -> dict[str, Curve]:
    """The curves "A/B+", "B+/C", "C/B-" and "A/B-" of the (c0, θ) plane, each with θ rising.

    All four meet in a cusp. Only c0/gain and θ·gain matter, so those of gain 1 serve every class.
    The first three are empty if the cusp lies above `theta_range`, as with the feedback off.

    With u = 2θ·(c − c0), they are:

    - A/B+: θ·c0 = (ν_max + ν_min)/(ν_max − ν_min), which tends to 1 as ν_min → 0.
    - A/B-: c0 = gain·(ν_min + ν_max)/2.
    - B+/C for u < 0 and C/B- for u > 0: θ = 2·cosh²(u/2)/(gain·(ν_max − ν_min)) and
      c0 = gain·F − u/(2θ).
    """
    _one_class(0, 0, gain, nu_min, nu_max)
    ends = float_vector("theta_range", theta_range, least=1 / _LARGEST, most=_LARGEST, size=2)
    least, most = sorted(ends.tolist())
    cusp_c0, critical = gain * (nu_min + nu_max) / 2, critical_product(nu_min, nu_max)
    cusp_theta = critical / cusp_c0
    below = np.array([min(least, cusp_theta), min(most, cusp_theta)])
    curves = dict.fromkeys(("A/B+", "B+/C", "C/B-"), Curve(np.empty(0), np.empty(0)))
    if cusp_theta < most:
        # At a fold with drive u, gain·F′ = 1 gives θ = θ_cusp·cosh²(u/2), and c = gain·F gives c0.
        drive = np.linspace(0, 2 * math.acosh(math.sqrt(most / cusp_theta)), 200)
        theta = cusp_theta * np.cosh(drive / 2) ** 2
        curves["A/B+"] = Curve(critical / theta, theta)
        for name, u in ("B+/C", -drive), ("C/B-", drive):
            consumption = gain * (nu_min + (nu_max - nu_min) * expit(u))
            curves[name] = Curve(consumption - u / (2 * theta), theta)
    return curves | {"A/B-": Curve(np.full(2, cusp_c0), below)}


def _one_class(
    c0: float, theta: float, gain: float, nu_min: float, nu_max: float
) -> tuple[Classes, Floats]:
    c0, theta = (
        real_number(name, value, least=0, most=_LARGEST)
        for name, value in (("c0", c0), ("theta", theta))
    )
    gain = real_number("gain", gain, least=1 / _LARGEST, most=_LARGEST)
    checked = Parameters(nu_min=nu_min, nu_max=nu_max)
    one = Classes(np.array([c0]), np.array([theta]), checked.nu_min, checked.nu_max)
    return one, np.array([gain])

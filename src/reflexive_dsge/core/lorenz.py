"""Skill laws beyond the paper's, each as the Lorenz curve that has the requested Gini.

A Lorenz curve L(u) is the share of all skill that the least skilled fraction u holds. Raising the
floor under a law blends its curve with the diagonal, and scales its Gini by the same weight.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError

Lorenz = Callable[[Floats], Floats]

_USUAL_TAIL_INDEX = 2.0
_USUAL_MINIMUM_SHARE = 0.1
_LIGHT_TOP, _HEAVY_TOP = 3 / 5, 3 / 4  # Ginis of Lomax laws of index 3 and 1.5
_SURVEY_SLACK = 0.1  # published shares and Ginis often disagree a little
GINI_TOLERANCE = 1e-6


class Inequality(Protocol):
    """The part of `Parameters` that shapes a curve. They are validated by drawing it."""

    households: int
    gini: float
    tail_index: float | None
    minimum_share: float | None
    decile_shares: tuple[float, ...] | None

    @property
    def skill_law(self) -> str: ...


def lorenz_curve(params: Inequality) -> Lorenz:
    """The curve of `params.skill_law`. Refuses a Gini that the law cannot reach."""
    if params.gini >= 1 - 1 / params.households - GINI_TOLERANCE:
        raise InputError(
            f"gini = {params.gini:g} is out of reach of {params.households} households, even if "
            "one had all skill. Lower gini or add households."
        )
    laws = {
        "pareto": _pareto,
        "lognormal": _lognormal,
        "minimum_mass": _minimum_mass,
        "deciles": _deciles,
    }
    return laws[params.skill_law](params)


def _with_floor(curve: Lorenz, own_gini: float, gini: float, remedy: str) -> Lorenz:
    if gini >= own_gini:
        raise InputError(
            f"gini = {gini:g} is out of reach: this skill law stays below {own_gini:.3f}. {remedy}"
        )
    weight = gini / own_gini
    return lambda u: (1 - weight) * u + weight * curve(u)


def _with_room(gini: float) -> float:
    """The Gini that a law needs by itself, so that its floor stays well above zero."""
    return gini + 0.15 * (1 - gini)


def _exponential_top(top: Floats) -> Floats:
    """The part of a unit exponential's mean that its highest fraction `top` holds."""
    return top - top * np.log(np.maximum(top, 1e-300))


def _lognormal(params: Inequality) -> Lorenz:
    """Log skill is normal, with the standard deviation √2·Φ⁻¹((1 + G)/2)."""
    from scipy.special import ndtr, ndtri

    spread = math.sqrt(2) * ndtri((1 + params.gini) / 2)
    return lambda u: ndtr(ndtri(u) - spread)


def _minimum_mass(params: Inequality) -> Lorenz:
    """A share p sits at the floor, and the rest are exponential above it, so G < (1 + p)/2.

    Unless it is given, p is 0.1, or higher if the Gini needs it.
    """
    share = params.minimum_share
    if share is None:
        share = max(_USUAL_MINIMUM_SHARE, 2 * _with_room(params.gini) - 1)
    return _with_floor(
        lambda u: 1 - _exponential_top(np.minimum((1 - u) / (1 - share), 1)),
        (1 + share) / 2,
        params.gini,
        "Raise minimum_share, or leave it out.",
    )


def _pareto_mean(index: float) -> float:
    return 1 + math.exp(-index) / (index - 1)


def _pareto_gini(index: float) -> float:
    return 1 - (1 + math.exp(-2 * index) / (2 * index - 1)) / (2 * _pareto_mean(index))


def _pareto(params: Inequality) -> Lorenz:
    """Skill is floor + scale·y, where y has survival e^(−y) up to a, and then e^(−a)·(y/a)^(−a).

    The density has no jump. Unless it is given, a is 2, or lower if the Gini needs it. With a = 2,
    G stays below 0.557.
    """
    index = params.tail_index or _USUAL_TAIL_INDEX
    needed = _with_room(params.gini)
    if params.tail_index is None and _pareto_gini(index) < needed:
        from scipy.optimize import brentq

        index = brentq(lambda a: _pareto_gini(a) - needed, 1 + 1e-9, index)
    tail = math.exp(-index)

    def curve(u: Floats) -> Floats:
        in_tail = tail * index**2 / (index - 1) * np.minimum((1 - u) / tail, 1) ** (1 - 1 / index)
        in_body = _exponential_top(np.maximum(1 - u, tail)) - tail * (1 + index)
        held_above: Floats = (in_tail + in_body) / _pareto_mean(index)
        return 1 - held_above

    return _with_floor(curve, _pareto_gini(index), params.gini, "Lower tail_index, or drop it.")


class _DecileShape(NamedTuple):
    """Skill through the deciles, over mean skill: at the fraction v of the way through one of the
    lower nine it is edge + width·v^(1/fill − 1), which has the decile's mean and ends at the next
    edge. The top decile has a Pareto (Lomax) tail, with its mean `headroom` above the last edge.
    """

    level: Floats
    width: Floats
    fill: Floats
    headroom: float

    @classmethod
    def of(cls, shares: tuple[float, ...] | None) -> "_DecileShape":
        level = _decile_levels(shares)
        gaps = np.diff(level)
        # Where gaps widen fast, as towards the top, an edge lies nearer the lower decile's mean.
        above = np.minimum(gaps / 2, 0.75 * np.append(np.inf, gaps[:-1]))
        below = np.append(min(2 * above[0], 0.75 * level[0]), gaps - above)
        width = below[:9] + above
        fill = np.clip(below[:9] / np.maximum(width, 1e-300), 1e-12, 1)
        return cls(level, width, fill, float(below[9]))

    def gini(self, top_gini: float) -> tuple[float, float]:
        """Between deciles and within them, where `top_gini` is that of the tail above its edge."""
        body = np.sum(self.width * self.fill * (1 - self.fill) / (1 + self.fill))
        between = np.abs(self.level[:, None] - self.level).mean() / 2
        return float(between), float(body + self.headroom * top_gini) / 100


def gini_of_shares(shares: tuple[float, ...]) -> float:
    """The Gini that ten decile shares suggest, with a tail of index 3 in the top one."""
    return sum(_DecileShape.of(shares).gini(_LIGHT_TOP))


def _deciles(params: Inequality) -> Lorenz:
    """Each decile keeps its share, and the spread within deciles is chosen to fit the Gini.

    The top decile's tail can grow heavier, from index 3 down to 1.5, or all deciles can spread
    less. A Gini that is more than a tenth beyond what this can reach is refused.
    """
    shape = _DecileShape.of(params.decile_shares)
    (between, light), (_, heavy) = shape.gini(_LIGHT_TOP), shape.gini(_HEAVY_TOP)
    least, most = between * (1 - _SURVEY_SLACK), (between + heavy) * (1 + _SURVEY_SLACK)
    if not least <= params.gini <= most + 1e-12:
        raise InputError(
            f"gini = {params.gini:g} does not fit these decile_shares. "
            f"Give one from {between:.3f} to {between + heavy:.3f}."
        )
    within = params.gini - between
    weight = np.interp(within, [0, light], [0, 1])
    top_gini = np.interp(within, [light, heavy], [_LIGHT_TOP, _HEAVY_TOP])
    index = top_gini / (2 * top_gini - 1)
    level, width, fill, headroom = shape

    def curve(u: Floats) -> Floats:
        decile = np.minimum((10 * u).astype(np.int64), 9)
        v, lower = 10 * u - decile, np.minimum(decile, 8)
        body = (width * fill)[lower] * (v ** (1 / fill[lower]) - v)
        tail = headroom * index * (1 - v - (1 - v) ** (1 - 1 / index))
        spread = np.where(decile == 9, tail, body)
        held: Floats = (np.cumsum(level) - level)[decile] + level[decile] * v + weight * spread
        return held / 10

    return curve


def _decile_levels(shares: tuple[float, ...] | None) -> Floats:
    """Each decile's mean over the overall mean."""
    if shares is None or len(shares) != 10:
        raise InputError("skill_law = 'deciles' needs ten decile_shares, poorest first.")
    given = np.array(shares)
    if given[0] <= 0 or np.any(np.diff(given) < 0):
        raise InputError(f"decile_shares = {shares} must be positive and rise, poorest first.")
    if min(abs(given.sum() - 1), abs(given.sum() / 100 - 1)) > 0.02:
        raise InputError(f"decile_shares add up to {given.sum():g}. They must make 1, or 100.")
    levels: Floats = given / given.mean()
    return levels

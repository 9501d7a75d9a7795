"""Skill laws beyond the paper's, each as the Lorenz curve that has the requested Gini.

A Lorenz curve L(u) is the share of all skill that the least skilled fraction u holds. Raising the
floor under a law blends its curve with the diagonal, and scales its Gini by the same weight.
"""

import math
from collections.abc import Callable

import numpy as np

from reflexive_dsge.core.arrays import Floats
from reflexive_dsge.core.errors import InputError
from reflexive_dsge.core.parameters import Parameters

Lorenz = Callable[[Floats], Floats]

_USUAL_TAIL_INDEX = 2.0
_USUAL_MINIMUM_SHARE = 0.1
_MOST_UNEQUAL_TOP = 0.98


def lorenz_curve(params: Parameters) -> Lorenz:
    """The curve of `params.skill_law`. Refuses a Gini that the law cannot reach."""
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


def _lognormal(params: Parameters) -> Lorenz:
    from scipy.special import ndtr, ndtri

    spread = math.sqrt(2) * ndtri((1 + params.gini) / 2)
    return lambda u: ndtr(ndtri(u) - spread)


def _minimum_mass(params: Parameters) -> Lorenz:
    """A share p sits at the floor, and the rest are exponential above it."""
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


def _pareto(params: Parameters) -> Lorenz:
    """Survival e^(−y) up to y = a, then e^(−a)·(y/a)^(−a): the density has no jump."""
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


def _deciles(params: Parameters) -> Lorenz:
    """Each decile keeps its share. Spread within deciles makes up the rest of the Gini:
    a ramp in the lower nine, which never overlap, and a Pareto (Lomax) tail in the top one.
    """
    level = _decile_levels(params.decile_shares)
    gaps = np.diff(level, prepend=0.0)
    ramp = np.append(np.minimum(gaps[:-1], gaps[1:]) / 2, 0.0)
    headroom = level[9] - level[8] - ramp[8]
    between = float(np.abs(level[:, None] - level).mean() / 2)
    ramps = float(ramp.sum()) / 300
    most = between + ramps + headroom * _MOST_UNEQUAL_TOP / 100
    if not between - 1e-9 <= params.gini <= most + 1e-9:
        raise InputError(
            f"gini = {params.gini:g} does not fit these decile_shares. "
            f"Give one from {between:.4f} to {most:.4f}."
        )
    within = max(params.gini - between, 0.0)
    top_gini = _USUAL_TAIL_INDEX / (2 * _USUAL_TAIL_INDEX - 1)
    if headroom > 0:
        top_gini = min(max(top_gini, 100 * (within - ramps) / headroom), _MOST_UNEQUAL_TOP)
    index = top_gini / (2 * top_gini - 1)
    weight = min(within / max(ramps + headroom * top_gini / 100, 1e-300), 1.0)

    def curve(u: Floats) -> Floats:
        decile = np.minimum((10 * u).astype(np.int64), 9)
        v = 10 * u - decile
        tail = index * (1 - v - (1 - v) ** (1 - 1 / index))
        spread = np.where(decile == 9, headroom * tail, ramp[decile] * v * (v - 1))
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

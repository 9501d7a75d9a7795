"""Slow skill mobility: households trade skills, so the distribution of skill never changes."""

from typing import NamedTuple

import numpy as np

from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.utils.arrays import Indices, Integers


class Trades(NamedTuple):
    """Before step t, the ranks in `pairs[starts[t]:starts[t + 1]]` trade holders, in turn."""

    starts: Integers
    pairs: Indices


def draw_trades(
    households: int, params: Parameters, rng: np.random.Generator, steps: int = 1
) -> Trades:
    """Before each step, Binomial(N, m/2) pairs are drawn, so about a share m of households move.

    Partners are up to `mobility_reach`·N ranks apart, and every gap is equally likely. A trade
    that would reach beyond the top of the ranking does not take place.
    """
    chance, reach = params.mobility / 2, max(round(params.mobility_reach * households), 1)
    drawn = [rng.random(2 * rng.binomial(households, chance)) for _ in range(steps)]
    luck = np.concatenate(drawn)
    lower = (luck[::2] * households).astype(np.int64)
    upper = lower + 1 + (luck[1::2] * reach).astype(np.int64)
    (kept,) = (upper < households).nonzero()
    pairs = np.empty((kept.size, 2), np.uint32)
    pairs[:, 0], pairs[:, 1] = lower[kept], upper[kept]
    return Trades(kept.searchsorted(np.cumsum([0, *map(len, drawn)]) // 2), pairs)

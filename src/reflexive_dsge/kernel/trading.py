"""Compiled trades of skill. Households change rank, with their neighbours and their past."""

from typing import NamedTuple

import numpy as np

from reflexive_dsge.core.mobility import Trades
from reflexive_dsge.kernel.state import FIRST_STATE, Custom, Links, State
from reflexive_dsge.kernel.step import decide, settle
from reflexive_dsge.kernel.watch import Watch, note
from reflexive_dsge.utils.arrays import Floats, Indices
from reflexive_dsge.utils.compiler import compiled, inlined


class Ranking(NamedTuple):
    """Who stands where, and who watches whom."""

    household_at: Indices
    rank_of: Indices
    by_household: Links
    by_rank: Links
    mutual: bool  # whether all are watched by those whom they watch


@compiled
def run_steps(
    state: State,
    shocks: Floats,
    class_factors: Floats,
    rows: Floats,
    watch: Watch,
    watched: Indices,
    ranking: Ranking,
    trades: Trades,
) -> None:
    """Take a step for each shock, after its trades. The watch follows the households `watched`."""
    noted = 0
    for t in range(shocks.size):
        trade(state, ranking, trades.pairs[trades.starts[t] : trades.starts[t + 1]])
        decide(state, None)
        settle(state, shocks[t], class_factors[t % len(class_factors)], rows[t], None)
        if noted < watch.when.size and watch.when[noted] == t:
            for k in range(watched.size):
                watch.ranks[k] = ranking.rank_of[watched[k]]
            noted = note(state, watch, noted, t, state.households.consumption, 1.0)


@compiled
def trade(state: State, ranking: Ranking, pairs: Indices) -> None:
    """z, c0 and θ stay with the rank."""
    households, household_at, links = state.households, ranking.household_at, ranking.by_rank
    for k in range(len(pairs)):
        one, other = pairs[k, 0], pairs[k, 1]
        _swap(households.consumption, one, other)
        _swap(households.propensity, one, other)
        _swap_states(state.custom, one, other)
        _swap(household_at, one, other)
        ranking.rank_of[household_at[one]], ranking.rank_of[household_at[other]] = one, other
    if ranking.mutual and 0 < pairs.size * links.degree < household_at.size:
        # Only the traders' rows change, and their neighbours'. As all are as long, none shifts.
        for k in range(pairs.size):
            rank = pairs[k // 2, k % 2]
            _relink(ranking, rank)
            for link in range(links.starts[rank], links.starts[rank + 1]):
                _relink(ranking, links.neighbors[link])
    elif pairs.size:
        for each in range(household_at.size):
            _relink(ranking, np.uint32(each))


@inlined
def _swap_states(custom: Custom | None, one: int, other: int) -> None:
    if custom is not None:
        for row in range(FIRST_STATE, len(custom.sums)):
            _swap(custom.values[row], one, other)


@inlined
def _swap(values: Floats | Indices, one: int, other: int) -> None:
    values[one], values[other] = values[other], values[one]


@inlined
def _relink(ranking: Ranking, rank: np.uint32) -> None:
    """Write out whom this rank watches, and so where the next rank's links start."""
    given, links, household = ranking.by_household, ranking.by_rank, ranking.household_at[rank]
    place, one = np.uint64(links.starts[rank]), np.uint64(1)  # unsigned indices need no checks
    for link in range(given.starts[household], given.starts[household + one]):
        links.neighbors[place] = ranking.rank_of[given.neighbors[link]]
        if given.weights.size:
            links.weights[place] = given.weights[link]
        place += one
    links.starts[rank + one] = place

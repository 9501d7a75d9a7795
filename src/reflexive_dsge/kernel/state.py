"""The arrays that the compiled step works on. Households stand in order of skill.

Side by side, all but skills, links and the sizes of blocks and deciles have a last axis of eight.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from reflexive_dsge.core.columns import DECILES, decile_bounds
from reflexive_dsge.core.network import Network
from reflexive_dsge.utils.arrays import Floats, Indices, Integers

# A block's arrays stay in the first-level cache between passes. Sums go block by block, so they
# do not depend on how the blocks are shared among threads.
BLOCK = 512


class Households(NamedTuple):
    skill: Floats
    c0: Floats
    theta: Floats
    propensity: Floats
    consumption: Floats
    crisis_line: Floats  # the c0 array itself, unless a policy study holds the yardstick fixed


class Links(NamedTuple):
    starts: Indices
    neighbors: Indices
    weights: Floats  # empty if all count alike
    degree: int  # 0 unless all have the same, unweighted

    @classmethod
    def of(cls, network: Network) -> "Links":
        if network.weights is None:
            return cls(network.starts, network.neighbors, np.empty(0), network.common_degree())
        return cls(network.starts, network.neighbors, network.weights, 0)


class Blocks(NamedTuple):
    """Runs of households within one decile, and this step's sums over each."""

    starts: Integers
    decile: Integers
    labour: Floats
    in_crisis: Floats

    @classmethod
    def of(cls, households: int) -> "Blocks":
        bounds = decile_bounds(households)
        starts = [start for low, high in pairwise(bounds) for start in range(low, high, BLOCK)]
        decile = np.searchsorted(bounds, starts, side="right") - 1
        return cls(np.array([*starts, households]), decile, *np.zeros((2, len(starts))))


class Deciles(NamedTuple):
    """A household of decile d consumes `pay[d]`·z·F + `grant[d]`."""

    size: Floats
    pay: Floats
    grant: Floats

    @classmethod
    def of(cls, households: int) -> "Deciles":
        return cls(np.diff(decile_bounds(households)).astype(np.float64), *np.zeros((2, DECILES)))


class Rules(NamedTuple):
    nu_min: float
    nu_max: float
    alpha: float
    transfers: Floats  # [to, from]: share of a decile's earnings; no rows if there are none


class Custom(NamedTuple):
    """What the step needs for any household but the paper's. The constants below name the rows."""

    passes: Integers  # the address of each pass over a block, or 0 if there is no need for it
    watched: Integers  # the states whose mean among neighbours is read
    numbers: Floats  # what all share: the market's numbers, the settings, and means over all
    values: Floats  # [row, household]
    sums: Floats  # [row, block]


START, SUM, DECIDE, PLAN, SPEND, JUDGE, MEASURE_DEPTH, LOOK_BEFORE, LOOK_AFTER = range(9)
"""Places in `Custom.passes`. The last two are flags: whether to take means at that point."""
RESULT, CONSUMED, FIRST_STATE = range(3)
"""Rows of `Custom.values` and `Custom.sums`, and places in `Custom.numbers`.

- `values` has what a pass leaves for the next, the neighbours' mean consumption, the states, and
  then the neighbours' mean of each watched state.
- `sums` has the blocks' wanted spending, their consumption and their states.
- `numbers` has the factor from wants to consumption, everyone's mean of consumption and of each
  state, and then the market's numbers and the settings.
"""


class State(NamedTuple):
    households: Households
    links: Links
    blocks: Blocks
    deciles: Deciles
    rules: Rules
    custom: Custom | None = None

    def carried(self) -> list[Floats]:
        """The arrays through which one step bears on the next."""
        people, custom = self.households, self.custom
        if custom is None:
            return [people.consumption]
        return [
            people.consumption,
            people.propensity,
            custom.values[FIRST_STATE : len(custom.sums)],
        ]

"""A directed network in which people look up the income ladder.

Each household watches `degree` others, a set drawn with probability ∝ exp(−Σ d/λ), where d is the
distance between a neighbour's skill and `aspiration` times its own.
"""

from dataclasses import replace

import numpy as np

from reflexive_dsge.core.arrays import Floats, Indices
from reflexive_dsge.core.compiler import compiled
from reflexive_dsge.core.network import Network
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.core.segregation import ranks_within
from reflexive_dsge.core.swaps import distance, rank_offset, slot_of, wrapped

_OFFERS = 100  # for each link; households choose independently, so this need not grow with N


def sample_upward(skills: Floats, params: Parameters, rng: np.random.Generator) -> Network:
    """Draw the network for skills in rising order."""
    households, degree = skills.size, params.degree
    targets = np.clip(skills * params.aspiration, skills[0], skills[-1])
    first = np.searchsorted(skills, targets) - degree // 2
    nearest = np.clip(first, 0, households - 1 - degree)[:, None] + np.arange(degree)
    table = (nearest + (nearest >= np.arange(households)[:, None])).astype(np.uint32)
    reach = ranks_within(skills, targets, 2 * params.mixing, at_least=degree + 1)
    _choose(table, skills, params.aspiration, reach, params.mixing, rng)
    network = Network.regular(table, directed=True)
    if not params.status_weight:
        return network
    status = skills[network.neighbors] / skills[network.watchers()]
    return replace(network, weights=np.clip(status**params.status_weight, 1e-100, 1e100))


@compiled
def _choose(
    table: Indices,
    skill: Floats,
    aspiration: float,
    reach: Indices,
    mixing: float,
    rng: np.random.Generator,
) -> None:
    households, degree = table.shape
    for i in range(households):
        target = aspiration * skill[i]
        for _ in range(_OFFERS * degree):
            slot = int(rng.random() * degree)
            old = int(table[i, slot])
            new = wrapped(old + rank_offset(reach[i], households, rng), households)
            rise = distance(target, skill[new]) - distance(target, skill[old])
            affordable = rise <= mixing * rng.standard_exponential()
            if affordable and new != i and slot_of(table, i, new) < 0:
                table[i, slot] = new

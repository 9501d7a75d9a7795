"""Tying links anew at random, so that everyone keeps their number of neighbours."""

import numpy as np

from reflexive_dsge.core.network import Network
from reflexive_dsge.utils.arrays import Flags, Integers

_ROUNDS = 12  # in each, every cut edge is offered one swap


def mixed(network: Network, members: Flags, share: float, rng: np.random.Generator) -> Network:
    """Cut `share` of the edges between `members`, and join the loose ends at random.

    Two edges a→b and c→d become a→d and c→b, unless that makes a loop or a double edge.
    """
    sources, targets = network.watchers().astype(np.int64), network.neighbors.astype(np.int64)
    once = np.full(sources.size, True) if network.directed else sources < targets
    sources, targets = sources[once], targets[once]
    among = np.flatnonzero(members[sources] & members[targets])
    cut = rng.choice(among, round(share * among.size), replace=False)
    if cut.size < 2:
        return network

    def key(source: Integers, target: Integers) -> Integers:
        if not network.directed:
            source, target = np.minimum(source, target), np.maximum(source, target)
        return source * network.households + target

    for _ in range(_ROUNDS):
        if not network.directed:
            turned = cut[rng.random(cut.size) < 0.5]
            sources[turned], targets[turned] = targets[turned], sources[turned]
        pairs = rng.permutation(cut)[: cut.size // 2 * 2].reshape(2, -1)
        offered = targets[pairs[::-1]]
        keys = key(sources[pairs], offered)
        taken = np.sort(np.append(key(sources, targets), keys))
        alone = np.searchsorted(taken, keys, side="right") - np.searchsorted(taken, keys) == 1
        allowed = (alone & (sources[pairs] != offered)).all(axis=0)
        targets[pairs[:, allowed]] = offered[:, allowed]

    weights = None if network.weights is None else network.weights[once]
    return Network.from_edges(
        network.households, sources, targets, weights, directed=network.directed
    )

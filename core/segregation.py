"""The paper's network: regular, and drawn with probability ∝ exp(−H/λ).

H is the sum over edges of |z_i − z_j|/(z_i + z_j).
"""

import numpy as np

from reflexive_dsge.core.arrays import Floats, Indices
from reflexive_dsge.core.compiler import compiled
from reflexive_dsge.core.network import Network
from reflexive_dsge.core.swaps import distance, sweep, thaw

_FEWEST_ROUNDS, _MOST_ROUNDS = 24, 4000
_FEWEST_OFFERS = 1000  # in a round: small graphs get several sweeps
_MOST_RUNGS = 4000


def sample_segregated(
    skills: Floats, degree: int, mixing: float, rng: np.random.Generator
) -> tuple[Network, bool]:
    """Draw the network for skills in rising order, and say whether H had stopped drifting."""
    chain = Chain(skills, degree, mixing, rng)
    trace = [chain.advance() for _ in range(_FEWEST_ROUNDS)]
    while not (settled := has_settled(np.array(trace))) and len(trace) < _MOST_ROUNDS:
        trace += [chain.advance() for _ in range(len(trace) // 4)]
    # To stop at the very moment that the test passes would bias the sample.
    for _ in range(len(trace) // 4):
        chain.advance()
    return Network.regular(chain.table), settled


def has_settled(trace: Floats) -> bool:
    """Whether H differs between the trace's last two quarters by no more than its jitter."""
    quarter = trace.size // 4
    drift = trace[-quarter:].mean() - trace[-2 * quarter : -quarter].mean()
    return bool(abs(drift) <= 1.5 * np.diff(trace[-2 * quarter :]).std() + 1e-9)


class Chain:
    """A Markov chain on regular graphs whose stationary law is the paper's."""

    def __init__(self, skills: Floats, degree: int, mixing: float, rng: np.random.Generator):
        self.table = folded_ring(skills.size, degree)
        self._skills, self._mixing, self._rng = skills, mixing, rng
        self._reach = ranks_within(skills, skills, 2 * mixing, at_least=degree)
        self._passes = max((degree + 1) // 2, _FEWEST_OFFERS // skills.size)
        self._rounds = 0
        self._change = 0.0
        # Where the next in rank is further than λ away, single swaps face barriers.
        self._gaps = np.diff(skills) / (skills[1:] + skills[:-1])
        self._barriers = np.flatnonzero(self._gaps > mixing)
        self._saved = np.empty((min(4 * (degree + 1), skills.size), degree), np.uint32)

    def advance(self) -> float:
        """Offer each edge a swap, and thaw what is frozen. Returns H less its starting value."""
        table, skills, mixing, rng = self.table, self._skills, self._mixing, self._rng
        first_pass = self._rounds * self._passes
        self._change += sweep(table, skills, self._reach, mixing, first_pass, self._passes, rng)
        width = len(self._saved)
        rungs = min(25 * self._saved.size, _MOST_RUNGS)
        shift = int(rng.integers(width))
        for window in np.unique((self._barriers + shift) // width).tolist():
            start = min(max(window * width - shift, 0), skills.size - width)
            hottest = max(self._gaps[start : start + width - 1].max(), mixing)
            self._change += thaw(table, skills, start, self._saved, mixing, hottest, rungs, rng)
        self._rounds += 1
        return self._change


def ranks_within(skills: Floats, centres: Floats, span: float, *, at_least: int) -> Indices:
    """About how many ranks on either side of each centre lie within the distance `span`."""
    ratio = (1 + span) / (1 - span) if span < 1 else 1e100
    count = np.searchsorted(skills, centres * ratio, side="right")
    count -= np.searchsorted(skills, centres / ratio)
    return np.minimum(np.maximum(count // 2, at_least), skills.size - 1).astype(np.uint32)


def folded_ring(households: int, degree: int) -> Indices:
    """A regular graph whose edges are all short in rank: up the even ranks, and down the odd."""
    ranks = np.arange(households, dtype=np.uint32)
    ring = np.concatenate([ranks[::2], ranks[1::2][::-1]])
    table = np.empty((households, degree), np.uint32)
    for k in range(degree // 2):
        table[ring, 2 * k] = np.roll(ring, k + 1)
        table[ring, 2 * k + 1] = np.roll(ring, -k - 1)
    if degree % 2:
        # An odd step pairs even places with odd ones. In a nearly complete graph only the
        # opposite place is left.
        step = min((degree // 2 + 1) | 1, households // 2)
        table[ring, -1] = np.where(ranks % 2, np.roll(ring, step), np.roll(ring, -step))
    return table


def mean_edge_distance(skills: Floats, network: Network) -> float:
    """H over the number of edges: 0 when all watch their equals."""
    return _total_distance(skills, network.starts, network.neighbors) / max(
        network.neighbors.size, 1
    )


@compiled
def _total_distance(skills: Floats, starts: Indices, neighbors: Indices) -> float:
    total = 0.0
    for i in range(skills.size):
        for link in range(starts[i], starts[i + 1]):
            total += distance(skills[i], skills[neighbors[link]])
    return total

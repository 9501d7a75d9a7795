"""The paper's network: regular, and drawn with probability ∝ exp(−H/λ).

H is the sum over edges of |z_i − z_j|/(z_i + z_j).

A Markov chain swaps the ends of edges. At a low λ, a wide gap between two neighbouring skills is a
barrier that single swaps hardly cross, and the chain can freeze ("glassy"). It is then "thawed":
λ is raised and lowered again by small steps ("rungs") within a window of ranks.
"""

import numpy as np

from reflexive_dsge.core.network import Network
from reflexive_dsge.society import large_sweep
from reflexive_dsge.society.swaps import distance, sweep, thaw
from reflexive_dsge.utils.arrays import Floats, Indices
from reflexive_dsge.utils.compiler import compiled
from reflexive_dsge.utils.deadline import check_deadline

_FEWEST_ROUNDS, _MOST_ROUNDS = 24, 500
_FEWEST_OFFERS = 500  # in a round: small graphs get several sweeps
_MOST_RUNGS, _MOST_THAWS = 4000, 100
_HEAT = 0.08, 0.45  # range of a thaw's highest λ, as a share of the widest gap in its window
_WIDTH = 2, 6  # range of a window's width, in groups of degree + 1 households


def sample_segregated(
    skills: Floats, degree: int, mixing: float, rng: np.random.Generator
) -> tuple[Network, bool]:
    """Draw the network for skills in rising order, and say whether the chain had settled."""
    chains = [Chain(skills, degree, mixing, rng)]
    if chains[0].glassy:
        # A frozen chain can look settled, but two chains rarely freeze at the same H.
        chains.append(Chain(skills, degree, mixing, rng))
    rounds, settled = _FEWEST_ROUNDS, False
    while not settled and len(chains[0].trace) < _MOST_ROUNDS:
        for chain in chains:
            chain.advance(rounds)
        settled = has_settled(np.array([chain.trace for chain in chains]))
        rounds = len(chains[0].trace) // 4
    # To stop at the very moment that the test passes would bias the sample.
    chains[0].advance(rounds)
    return Network.regular(chains[0].table), settled


def has_settled(traces: Floats) -> bool:
    """Whether mean H is the same, within its jitter, in the last two quarters of every trace."""
    recent = traces[:, -2 * (traces.shape[1] // 4) :]
    levels = recent.reshape(len(traces), 2, -1).mean(axis=2)
    tolerance = 1.5 if len(traces) == 1 else 2.5  # four levels spread wider than two
    return bool(np.ptp(levels) <= tolerance * np.diff(recent).std() + 1e-9)


class Chain:
    """A Markov chain on regular graphs whose stationary law is the paper's."""

    def __init__(self, skills: Floats, degree: int, mixing: float, rng: np.random.Generator):
        self.table = folded_ring(skills.size, degree)
        self.trace: list[float] = []
        """H after each round, less its starting value."""
        self._skills, self._mixing, self._rng = skills, mixing, rng
        self._reach = _ranks_within(skills, 1.25 * mixing, at_least=max(degree // 2, 1))
        # Where the next in rank is further away than λ, single swaps face barriers.
        self._gaps = np.diff(skills) / (skills[1:] + skills[:-1])
        self._barriers = np.flatnonzero(self._gaps > 2 * mixing)
        cold = self._barriers.size / skills.size
        self.glassy = cold > 0.02 and skills.size > 4 * (degree + 1)
        self._passes = max((degree + 1) // 2, _FEWEST_OFFERS // skills.size, int(100 * cold))
        self._thaws = min(max(self._barriers.size / 12, 3 * cold, 0.25), 4)

    def advance(self, rounds: int) -> None:
        """Run some rounds. Each offers every edge a swap at least once, and thaws the barriers."""
        draws = np.empty((256, 3))
        for done in range(len(self.trace), len(self.trace) + rounds):
            check_deadline()
            passes = np.arange(done * self._passes, (done + 1) * self._passes)
            given = self.table, self._skills, self._reach, self._mixing, passes, self._rng
            large = len(self.table) >= large_sweep.FEWEST_HOUSEHOLDS
            change = large_sweep.sweep_drawing_ahead(*given) if large else sweep(*given, draws)
            if self._barriers.size:
                for _ in range(int(done * self._thaws), int((done + 1) * self._thaws)):
                    change += self._thaw_barriers()
            self.trace.append(change + (self.trace[-1] if self.trace else 0.0))

    def _thaw_barriers(self) -> float:
        """Thaw windows of ranks around the barriers. Widths, borders and heat vary by chance."""
        (households, degree), mixing, rng = self.table.shape, self._mixing, self._rng
        width = min(int(rng.uniform(*_WIDTH) * (degree + 1)), households)
        saved = np.empty((width, degree), np.uint32)
        rungs = min(25 * saved.size, _MOST_RUNGS)
        shift, heat, change = int(rng.integers(width)), rng.uniform(*_HEAT), 0.0
        windows = np.unique((self._barriers + shift) // width)
        starts = np.unique(np.clip(windows * width - shift, 0, households - width))
        for start in rng.permutation(starts)[:_MOST_THAWS].tolist():
            hottest = max(heat * self._gaps[start : start + width - 1].max(), mixing)
            change += thaw(self.table, self._skills, start, saved, mixing, hottest, rungs, rng)
        return change


def _ranks_within(skills: Floats, span: float, *, at_least: int) -> Indices:
    """About how many ranks on either side of each household lie within the distance `span`."""
    ratio = (1 + span) / (1 - span) if span < 1 else 1e100
    count = np.searchsorted(skills, skills * ratio, side="right")
    count -= np.searchsorted(skills, skills / ratio)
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

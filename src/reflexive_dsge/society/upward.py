"""A directed network in which people look up the income ladder.

Each household watches `degree` others, a set drawn with probability ∝ exp(−Σ d/λ), where d is the
distance between a neighbour's skill and `aspiration` times its own.

One neighbour at a time is drawn exactly, given the others (a Gibbs sampler). The ranks on either
side of the wanted skill are grouped into bands that double in width. A band's nearest member
bounds the chances of all in it, which gives a rejection sampler that needs only a few tries.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from reflexive_dsge.core.network import Network
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.society.swaps import distance
from reflexive_dsge.utils.arrays import Flags, Floats, Indices, Integers
from reflexive_dsge.utils.compiler import compiled, inlined

_SWEEPS = 12  # neighbours depend on each other only in being distinct, so this need not grow with N
_CERTAIN = 600.0  # log odds beyond which exp would overflow


class _Bands(NamedTuple):
    """One household's view of the ranking. Even bands lie above its wanted skill, odd below."""

    offsets: Integers  # where each pair of bands begins, in ranks from the wanted skill
    nearest: Integers
    size: Integers
    weight: Floats
    taken: Flags  # by rank: the household itself and its neighbours


def sample_upward(skills: Floats, params: Parameters, rng: Generator) -> Network:
    """Draw the network for skills in rising order."""
    # The nearest bands hold one rank each. There are enough of them that one is always free.
    offsets = list(range(params.degree + 2))
    while offsets[-1] < skills.size:
        offsets.append(2 * offsets[-1])
    count = 2 * (len(offsets) - 1)
    nearest, size = np.zeros((2, count), np.int64)
    bands = _Bands(np.array(offsets), nearest, size, np.zeros(count), np.zeros(skills.size, bool))
    wanted = skills * params.aspiration
    table = np.empty((skills.size, params.degree), np.uint32)
    _choose(table, skills, wanted, np.searchsorted(skills, wanted), params.mixing, bands, rng)
    network = Network.regular(table, directed=True)
    if not params.status_weight:
        return network
    status = skills[network.neighbors] / skills[network.watchers()]
    return replace(network, weights=np.clip(status**params.status_weight, 1e-100, 1e100))


@compiled
def _choose(
    table: Indices,
    skill: Floats,
    wanted: Floats,
    centres: Integers,
    mixing: float,
    bands: _Bands,
    rng: Generator,
) -> None:
    for i in range(skill.size):
        row = table[i]
        furthest = _take_nearest(row, i, skill, wanted[i], centres[i])
        for b in range(bands.size.size):
            first, stop = bands.offsets[b // 2], bands.offsets[b // 2 + 1]
            room = centres[i] if b % 2 else skill.size - centres[i]
            bands.nearest[b] = centres[i] - 1 - first if b % 2 else centres[i] + first
            bands.size[b], bands.weight[b] = max(min(stop, room) - first, 0), 0.0
            if bands.size[b]:
                odds = (furthest - distance(wanted[i], skill[bands.nearest[b]])) / mixing
                bands.weight[b] = bands.size[b] * math.exp(min(odds, _CERTAIN))
        _mark(bands.taken, i, row, True)
        for _ in range(_SWEEPS * row.size):
            slot = int(rng.random() * row.size)  # a fixed order would mix far more slowly
            bands.taken[row[slot]] = False
            row[slot] = _draw_free(bands, skill, wanted[i], mixing, rng)
            bands.taken[row[slot]] = True
        _mark(bands.taken, i, row, False)


@inlined
def _take_nearest(row: Indices, own: int, skill: Floats, wanted: float, centre: int) -> float:
    """Start from the likeliest set. Returns the distance of its furthest member."""
    below, above, furthest = centre - 1, centre, 0.0
    for slot in range(row.size):
        below, above = below - int(below == own), above + int(above == own)
        down = distance(wanted, skill[below]) if below >= 0 else math.inf
        up = distance(wanted, skill[above]) if above < skill.size else math.inf
        row[slot], furthest = below if down < up else above, min(down, up)
        below, above = below - int(down < up), above + int(down >= up)
    return furthest


@inlined
def _mark(taken: Flags, own: int, row: Indices, value: bool) -> None:
    taken[own] = value
    for slot in range(row.size):
        taken[row[slot]] = value


@inlined
def _draw_free(bands: _Bands, skill: Floats, wanted: float, mixing: float, rng: Generator) -> int:
    total = 0.0
    for b in range(bands.size.size):
        total += _free_weight(bands, b)
    while True:
        draw, b = rng.random() * total, 0
        passed = _free_weight(bands, 0)
        while passed <= draw and b + 1 < bands.size.size:
            b += 1
            passed += _free_weight(bands, b)
        nearest = bands.nearest[b]
        rank = int(nearest + (1 - 2 * (b % 2)) * int(rng.random() * bands.size[b]))
        if bands.size[b] and not bands.taken[rank]:
            further = distance(wanted, skill[rank]) - distance(wanted, skill[nearest])
            if further <= mixing * rng.standard_exponential():
                return rank


@inlined
def _free_weight(bands: _Bands, b: int) -> float:
    return 0.0 if bands.size[b] == 1 and bands.taken[bands.nearest[b]] else float(bands.weight[b])

"""Compiled moves that leave the law exp(−H/λ) on regular graphs unchanged.

`table[i]` lists the neighbours of the household of skill rank i, each in a "slot". An "offer" is a
Metropolis–Hastings proposal to swap the ends of two edges.
"""

import math

import numpy as np
from numpy.random import Generator

from reflexive_dsge.kernel.lanes import find_in_row_of_four
from reflexive_dsge.kernel.prefetch import PAYS_FROM, prefetch
from reflexive_dsge.utils.arrays import Floats, Indices, Integers
from reflexive_dsge.utils.compiler import compiled, inlined

_AHEAD = 8  # memory is prefetched this many offers before it is needed
# Every seventh pass offers neighbours at any distance. It is a prime, so that these passes visit
# all slots.
FAR_PASS = 7
_Offers = tuple[int, int, bool, Floats]  # first household, slot, whether near, and the draws


@inlined
def distance(skill: float, other: float) -> float:
    return abs(skill - other) / (skill + other)


@inlined
def _slot_of(table: Indices, household: np.uint64, neighbor: np.uint64) -> np.uint64:
    """Where `household` lists `neighbor`; a slot past the last if nowhere."""
    if table.shape[1] == 4:  # no loop and no branch for the default degree
        return np.uint64(find_in_row_of_four(table, household, neighbor))
    for slot in range(table.shape[1]):
        if table[household, np.uint64(slot)] == neighbor:
            return np.uint64(slot)
    return np.uint64(table.shape[1])


@inlined
def _may_link(table: Indices, one: np.uint64, other: np.uint64) -> bool:
    return bool((one != other) & (_slot_of(table, one, other) >= np.uint64(table.shape[1])))


@inlined
def _swap(
    table: Indices, skill: Floats, one: tuple[int, int], other: tuple[int, int], budget: float
) -> float:
    """Turn a–b and c–d into a–c and b–d if H rises by at most `budget`. Returns the rise.

    The edges are given as a and c, each with the slot of its neighbour.
    """
    # Unsigned, so that Numba adds no code for negative indices.
    a, a_slot = np.uint64(one[0]), np.uint64(one[1])
    c, c_slot = np.uint64(other[0]), np.uint64(other[1])
    b, d = table[a, a_slot], table[c, c_slot]
    za, zb, zc, zd = skill[a], skill[b], skill[c], skill[d]
    rise = distance(za, zc) + distance(zb, zd) - distance(za, zb) - distance(zc, zd)
    if table.shape[1] == 4:
        # A refused swap writes back what was there, which costs less than a mispredicted branch.
        taken = (rise <= budget) & _may_link(table, a, c) & _may_link(table, b, d)
    elif not (taken := rise <= budget and _may_link(table, a, c) and _may_link(table, b, d)):
        return 0.0
    mask = np.uint64(-np.int64(taken))
    a_for_d, b_for_c = (a ^ d) & mask, (b ^ c) & mask
    table[b, _slot_of(table, b, a)], table[d, _slot_of(table, d, c)] = a ^ a_for_d, c ^ b_for_c
    table[a, a_slot], table[c, c_slot] = b ^ b_for_c, d ^ a_for_d
    return float(rise * taken)


@compiled
def sweep(
    table: Indices,
    skill: Floats,
    reach: Indices,
    mixing: float,
    passes: Integers,
    rng: Generator,
    draws: Floats,
) -> float:
    """In each pass, every household is offered a new neighbour. Returns the change in H.

    Most offers are near the household in rank, about as the law itself would have them, and
    Hastings's rule corrects for the rest. Every few passes they go to all distances instead.
    `draws` is a buffer with three random numbers for each offer. Filling it in batches keeps calls
    to the generator out of the inner loop.
    """
    households, degree = table.shape
    change = 0.0
    for each in passes:
        near = each % FAR_PASS != 0
        for start in range(0, households, len(draws)):
            batch = draws[: households - start]
            draw_offers(batch, near, households, rng)
            change += make_offers(table, skill, reach, mixing, (start, each % degree, near, batch))
    return change


@compiled
def make_offers(
    table: Indices, skill: Floats, reach: Indices, mixing: float, offers: _Offers
) -> float:
    """Returns the change in H."""
    if table.shape[1] == 4:  # as a constant, the default degree needs fewer instructions
        return _offer(table, 4, skill, reach, mixing, offers)
    return _offer(table, table.shape[1], skill, reach, mixing, offers)


@inlined
def _offer(
    table: Indices, degree: int, skill: Floats, reach: Indices, mixing: float, offers: _Offers
) -> float:
    _, slot, near, batch = offers
    change = 0.0
    for k in range(len(batch)):
        if len(table) >= PAYS_FROM and k + 2 * _AHEAD < len(batch):
            _fetch_parties(table, degree, skill, reach, offers, k)
        a, b, c, c_slot = _parties(table, degree, reach, offers, k)
        allowance = batch[k, 1]
        if near:
            allowance += (abs(c - a) - abs(b - a)) / reach[np.uint64(a)]
        if 0 <= c < len(table):
            change += _swap(table, skill, (a, slot), (c, c_slot), mixing * allowance)
    return change


@inlined
def _parties(
    table: Indices, degree: int, reach: Indices, offers: _Offers, k: int
) -> tuple[int, int, int, int]:
    """Offer k proposes that household a drop b for c. Returns those, and the slot that c frees."""
    start, slot, near, batch = offers
    a, pick = start + k, int(2 * degree * batch[k, 0])
    b, direction = int(table[np.uint64(a), np.uint64(slot)]), 1 - 2 * (pick & 1)
    if near:
        return a, b, a + direction * (1 + int(reach[np.uint64(a)] * batch[k, 2])), pick >> 1
    return a, b, b + direction * int(batch[k, 2]), pick >> 1


@inlined
def _fetch_parties(
    table: Indices, degree: int, skill: Floats, reach: Indices, offers: _Offers, k: int
) -> None:
    """Prefetch the rows of coming swaps. d is listed in c's row, so it is fetched later."""
    _, b, c, _ = _parties(table, degree, reach, offers, k + 2 * _AHEAD)
    _, _, sooner, slot = _parties(table, degree, reach, offers, k + _AHEAD)
    d = table[np.uint64(min(max(sooner, 0), len(table) - 1)), np.uint64(slot)]
    for party in (np.int64(b), np.int64(c), np.int64(d)):
        prefetch(table, party * degree)
        prefetch(skill, party)


@compiled
def draw_offers(batch: Floats, near: bool, households: int, rng: Generator) -> None:
    """Draw each offer's direction and slot, how far H may rise, and its distance in ranks."""
    for k in range(len(batch)):
        batch[k, 0], batch[k, 1] = rng.random(), rng.standard_exponential()
        if near:
            batch[k, 2] = rng.standard_exponential()
        else:
            batch[k, 2] = math.exp(rng.random() * math.log(households))


@compiled
def thaw(
    table: Indices,
    skill: Floats,
    start: int,
    saved: Indices,
    mixing: float,
    hottest: float,
    rungs: int,
    rng: Generator,
) -> float:
    """Heat the edges within the ranks from `start` (as many as `saved` has rows), and cool them.

    This is a tempered transition: it is undone with just the probability that keeps the law at
    `mixing` exact, and crosses barriers that single swaps cannot. Returns the change in H.
    """
    width = len(saved)
    _copy(table[start : start + width], saved)
    ratio = (hottest / mixing) ** (1 / rungs)
    temperature, change, log_odds = mixing, 0.0, 0.0
    for _ in range(rungs):
        log_odds += change * (1 - 1 / ratio) / temperature
        temperature *= ratio
        change += _swap_within(table, skill, start, width, temperature, rng)
    for _ in range(rungs):
        change += _swap_within(table, skill, start, width, temperature, rng)
        temperature /= ratio
        log_odds -= change * (1 - 1 / ratio) / temperature
    if log_odds + rng.standard_exponential() >= 0:
        return change
    _copy(saved, table[start : start + width])
    return 0.0


@inlined
def _swap_within(
    table: Indices, skill: Floats, start: int, width: int, temperature: float, rng: Generator
) -> float:
    degree = table.shape[1]
    place, offer = rng.random() * width, rng.random() * 2 * degree
    a, a_slot = start + int(place), int((place - int(place)) * degree)
    step, c_slot = int(offer) - degree, int((offer - int(offer)) * degree)
    b = int(table[a, a_slot])
    c = b + step + int(step >= 0)
    if min(b, c) < start or max(b, c) >= start + width:
        return 0.0
    if not start <= table[c, c_slot] < start + width:
        return 0.0
    return _swap(table, skill, (a, a_slot), (c, c_slot), temperature * rng.standard_exponential())


@inlined
def _copy(source: Indices, target: Indices) -> None:
    for row in range(source.shape[0]):
        for slot in range(source.shape[1]):
            target[row, slot] = source[row, slot]

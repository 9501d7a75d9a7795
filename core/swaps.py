"""Compiled moves that leave the law exp(−H/λ) on regular graphs unchanged.

`table[i]` lists the neighbours of the household of skill rank i.
"""

import math

import numpy as np
from numpy.random import Generator

from reflexive_dsge.core.arrays import Floats, Indices, Integers
from reflexive_dsge.core.compiler import compiled, inlined

_FAR_PASS = 7  # every so many passes go to all distances; a prime, so that they visit all slots


@inlined
def distance(skill: float, other: float) -> float:
    return abs(skill - other) / (skill + other)


@inlined
def _slot_of(table: Indices, household: int, neighbor: int) -> int:
    """Where `household` lists `neighbor`, or −1."""
    row = table[np.uint64(household)]
    if row.size == 4:  # no loop and no branch for the default degree
        places = (row[0] == neighbor) + 2 * (row[1] == neighbor) + 3 * (row[2] == neighbor)
        return int(places + 4 * (row[3] == neighbor)) - 1
    for slot in range(row.size):
        if row[slot] == neighbor:
            return slot
    return -1


@inlined
def _swap(
    table: Indices, skill: Floats, a: int, a_slot: int, c: int, c_slot: int, budget: float
) -> float:
    """Turn a–b and c–d into a–c and b–d if H rises by at most `budget`. Returns the rise."""
    b, d = table[np.uint64(a), np.uint64(a_slot)], table[np.uint64(c), np.uint64(c_slot)]
    za, zb, zc, zd = skill[np.uint64(a)], skill[b], skill[np.uint64(c)], skill[d]
    rise = distance(za, zc) + distance(zb, zd) - distance(za, zb) - distance(zc, zd)
    if rise > budget or a == c or b == d or max(_slot_of(table, a, c), _slot_of(table, b, d)) >= 0:
        return 0.0
    table[b, np.uint64(_slot_of(table, b, a))], table[d, np.uint64(_slot_of(table, d, c))] = d, b
    table[np.uint64(a), np.uint64(a_slot)], table[np.uint64(c), np.uint64(c_slot)] = c, a
    return rise


@compiled
def sweep(
    table: Indices, skill: Floats, reach: Indices, mixing: float, passes: Integers, rng: Generator
) -> float:
    """In each pass, every household is offered a new neighbour. Returns the change in H.

    Most offers are near the household in rank, about as the law itself would have them, and
    Hastings's rule corrects for the rest. Every few passes they go to all distances instead.
    """
    households, degree = table.shape
    change = 0.0
    for each in passes:
        slot = each % degree
        for a in range(households):
            b, luck = int(table[a, slot]), 2 * degree * rng.random()
            direction, c_slot = 1 - 2 * (int(luck) & 1), int(luck) >> 1
            allowance = rng.standard_exponential()
            if each % _FAR_PASS:
                c = a + direction * (1 + int(reach[a] * rng.standard_exponential()))
                allowance += (abs(c - a) - abs(b - a)) / reach[a]
            else:
                c = b + direction * int(math.exp(rng.random() * math.log(households)))
            if 0 <= c < households:
                change += _swap(table, skill, a, slot, c, c_slot, mixing * allowance)
    return change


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
    return _swap(table, skill, a, a_slot, c, c_slot, temperature * rng.standard_exponential())


@inlined
def _copy(source: Indices, target: Indices) -> None:
    for row in range(source.shape[0]):
        for slot in range(source.shape[1]):
            target[row, slot] = source[row, slot]

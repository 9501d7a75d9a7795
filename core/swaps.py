"""Compiled moves that leave the law exp(−H/λ) on regular graphs unchanged.

`table[i]` lists the neighbours of the household of skill rank i.
"""

import math

import numpy as np
from numpy.random import Generator

from reflexive_dsge.core.arrays import Floats, Indices
from reflexive_dsge.core.compiler import compiled, inlined

_ANY_SCALE = 1 / 8  # share of proposals that go to any distance, so that none is out of reach


@inlined
def distance(skill: float, other: float) -> float:
    return abs(skill - other) / (skill + other)


@inlined
def rank_offset(reach: int, households: int, rng: Generator) -> int:
    """A step in rank, as likely up as down: within `reach`, or now and then of any scale."""
    luck = 2 * rng.random() - 1
    size = abs(luck)
    if size < _ANY_SCALE:
        step = int(math.exp(size / _ANY_SCALE * math.log(households)))
    else:
        step = 1 + int((size - _ANY_SCALE) / (1 - _ANY_SCALE) * reach)
    return step if luck > 0 else -step


@inlined
def wrapped(rank: int, households: int) -> int:
    return rank + households * (int(rank < 0) - int(rank >= households))


@inlined
def slot_of(table: Indices, household: int, neighbor: int) -> int:
    """Where `household` lists `neighbor`, or −1."""
    found = -1
    for slot in range(table.shape[1]):
        found = slot if table[np.uint64(household), slot] == neighbor else found
    return found


@inlined
def _swap(
    table: Indices, skill: Floats, a: int, a_slot: int, c: int, c_slot: int, budget: float
) -> float:
    """Turn a–b and c–d into a–c and b–d if H rises by at most `budget`. Returns the rise."""
    b, d = int(table[a, a_slot]), int(table[c, c_slot])
    rise = distance(skill[a], skill[c]) + distance(skill[b], skill[d])
    rise -= distance(skill[a], skill[b]) + distance(skill[c], skill[d])
    if rise > budget or a == c or b == d or max(slot_of(table, a, c), slot_of(table, b, d)) >= 0:
        return 0.0
    table[b, slot_of(table, b, a)], table[d, slot_of(table, d, c)] = d, b
    table[a, a_slot], table[c, c_slot] = c, a
    return rise


@compiled
def sweep(
    table: Indices,
    skill: Floats,
    reach: Indices,
    mixing: float,
    first_pass: int,
    passes: int,
    rng: Generator,
) -> float:
    """In each pass, every household offers one neighbour for someone near that one in rank.

    The offer back is as likely, so Metropolis's rule applies. Returns the change in H.
    """
    households, degree = table.shape
    change = 0.0
    for each in range(first_pass, first_pass + passes):
        slot = each % degree
        for a in range(households):
            c = wrapped(table[a, slot] + rank_offset(reach[a], households, rng), households)
            budget = mixing * rng.standard_exponential()
            change += _swap(table, skill, a, slot, c, int(rng.random() * degree), budget)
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
    width, degree = saved.shape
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
    link, offer = int(rng.random() * width * degree), int(rng.random() * 2 * degree * degree)
    a, a_slot = start + link // degree, link % degree
    step, c_slot = offer // degree - degree, offer % degree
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

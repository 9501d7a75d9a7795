"""What a block of households does in the compiled step: each equation once, for either layout."""

from typing import NamedTuple

from reflexive_dsge.kernel.lanes import LANES, multiply_add, one_if_below
from reflexive_dsge.kernel.layout import (
    Number,
    Place,
    add_to,
    eight_sums,
    get,
    group,
    households_at_once,
    number,
    put,
    total,
)
from reflexive_dsge.kernel.logistic import falling_logistic
from reflexive_dsge.kernel.neighborhood import mean_of_neighbors
from reflexive_dsge.kernel.prefetch import PAYS_FROM, fetch_ahead
from reflexive_dsge.kernel.state import State
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.compiler import inlined


class _Choice(NamedTuple):
    before: Floats
    unit: Number
    now: Floats
    folded: bool
    nu_min: Number
    nu_range: Number
    labour: Floats
    in_crisis: Floats


@inlined
def choose(
    state: State, block: int, before: Floats, unit: Number, now: Floats, folded: bool
) -> None:
    """Last step's consumption is unit·before. `now` takes F, or z·F if the step is folded."""
    blocks, width = state.blocks, households_at_once(now)
    start, stop = blocks.starts[block], blocks.starts[block + 1]
    nu_min, nu_max = number(state.rules.nu_min), number(state.rules.nu_max)
    labour, in_crisis = eight_sums(now), eight_sums(now)
    choice = _Choice(before, unit, now, folded, nu_min, nu_max - nu_min, labour, in_crisis)

    mean_of_neighbors(state.links, before, unit, start, stop, now)
    if now.ndim == 2:  # side by side, short loops are faster than the one in `_work`
        for i in range(start, stop):
            put(now, i, _worry(state, i, choice))
        for i in range(start, stop):
            put(now, i, falling_logistic(get(now, i)))
    whole = stop - (stop - start) % width
    for i in range(start, whole, width):
        _work(state, group(now, i, width), i - start, choice)
        # Side by side there are never so many, and even asking would cost a twelfth of the step.
        if now.ndim == 1 and state.households.skill.size >= PAYS_FROM:
            fetch_ahead(state, before, now, i)
    if whole < stop:
        _work(state, group(now, whole, stop - whole), 0, choice)
    put(blocks.labour, block, total(labour))
    if folded:
        put(blocks.in_crisis, block, total(in_crisis))


@inlined
def _worry(state: State, who: Place, choice: _Choice) -> Number:
    """2θ·(c0 − x). In a folded step, this is also when the last one's crises are counted."""
    if choice.folded:
        _count(state, who, choice.unit * get(choice.before, who), choice.in_crisis)
    c0, theta = get(state.households.c0, who), get(state.households.theta, who)
    return 2.0 * theta * (c0 - get(choice.now, who))


@inlined
def _work(state: State, who: Place, earlier: int, choice: _Choice) -> None:
    """F = ν_min + (ν_max − ν_min)·½·(1 + tanh θ(x − c0)), and z·F is added to labour."""
    now, labour, skill = choice.now, choice.labour, get(state.households.skill, who)
    confidence = get(now, who) if now.ndim == 2 else falling_logistic(_worry(state, who, choice))
    propensity = multiply_add(choice.nu_range, confidence, choice.nu_min)
    own_sum = group(now, earlier % LANES, LANES)  # every eighth household adds to the same one
    put(labour, own_sum, multiply_add(skill, propensity, get(labour, own_sum)))
    put(now, who, skill * propensity if choice.folded else propensity)


@inlined
def spend(state: State, block: int, folded: bool) -> None:
    """c = pay·z·F + grant. After a folded step, z·F stands in the place of c."""
    blocks, deciles, like = state.blocks, state.deciles, state.households.consumption
    start, stop, decile = blocks.starts[block], blocks.starts[block + 1], blocks.decile[block]
    income, in_crisis = (get(deciles.pay, decile), get(deciles.grant, decile)), eight_sums(like)
    width = households_at_once(like)
    whole = stop - (stop - start) % width
    for i in range(start, whole, width):
        _spend(state, group(like, i, width), income, folded, in_crisis)
    if whole < stop:
        _spend(state, group(like, whole, stop - whole), income, folded, in_crisis)
    put(blocks.in_crisis, block, total(in_crisis))


@inlined
def _spend(
    state: State, who: Place, income: tuple[Number, Number], folded: bool, in_crisis: Floats
) -> None:
    households, (pay, grant) = state.households, income
    if folded:
        labour = get(households.consumption, who)
    else:
        labour = get(households.skill, who) * get(households.propensity, who)
    consumption = multiply_add(pay, labour, grant)
    put(households.consumption, who, consumption)
    _count(state, who, consumption, in_crisis)


@inlined
def _count(state: State, who: Place, consumption: Number, in_crisis: Floats) -> None:
    below = one_if_below(consumption, get(state.households.crisis_line, who))
    add_to(in_crisis, group(in_crisis, 0, LANES), below)

"""The households' parts of the compiled step, for any household but the paper's.

What a household computes is in `passes`. Here is what lies between households: means and sums.
"""

from reflexive_dsge.core.columns import COLUMNS, DECILE_CONSUMPTION, DECILES
from reflexive_dsge.kernel.calls import call_address
from reflexive_dsge.kernel.layout import Number, constant, get, put
from reflexive_dsge.kernel.market import by_decile, count_crises
from reflexive_dsge.kernel.neighborhood import mean_of_neighbors
from reflexive_dsge.kernel.state import (
    CONSUMED,
    DECIDE,
    FIRST_STATE,
    JUDGE,
    LOOK_AFTER,
    LOOK_BEFORE,
    PLAN,
    RESULT,
    SPEND,
    START,
    SUM,
    Custom,
    Links,
    State,
)
from reflexive_dsge.kernel.team import Team, leads, own_blocks, wait
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.compiler import compiled, inlined

_FIRST_COLUMN = len(COLUMNS)


@inlined
def decide(state: State, custom: Custom, team: Team | None) -> None:
    if custom.passes[LOOK_BEFORE]:
        if leads(team):
            _look(state, custom)
        wait(team)
    starts, consumption = state.blocks.starts, state.households.consumption
    first, last = own_blocks(team, state.blocks.decile.size)
    for block in range(first, last):
        seen = custom.values[CONSUMED]
        _among_neighbors(state.links, consumption, starts[block], starts[block + 1], seen)
        run_pass(state, custom, DECIDE, block)


@inlined
def spend(state: State, custom: Custom, output: Number, team: Team | None) -> None:
    """All say what they want, the market scales that to the output, and all consume."""
    first, last = own_blocks(team, state.blocks.decile.size)
    if custom.passes[PLAN]:
        for block in range(first, last):
            run_pass(state, custom, PLAN, block)
        wait(team)
        if leads(team):
            put(custom.numbers, RESULT, output / _total(custom.sums[RESULT]))
        wait(team)
    for block in range(first, last):
        run_pass(state, custom, SPEND, block)


@inlined
def record(state: State, custom: Custom, row: Floats) -> None:
    """When all have spent: crises, the states' means, and what savers consumed."""
    if len(row) != _FIRST_COLUMN + (len(custom.sums) - FIRST_STATE) * (1 + DECILES):
        raise ValueError("A row must be as wide as the household's kind.columns.")
    if custom.passes[LOOK_AFTER]:
        faults = 0.0 * _total(state.blocks.in_crisis)  # of spending, which judging would overwrite
        run_for_all(state, custom, JUDGE)
        put(state.blocks.in_crisis, 0, get(state.blocks.in_crisis, 0) + faults)
    count_crises(state, row)
    if custom.passes[PLAN]:
        by_decile(state, custom.sums[CONSUMED], row[DECILE_CONSUMPTION:])
    for k in range(len(custom.sums) - FIRST_STATE):
        column = _FIRST_COLUMN + k * (1 + DECILES)
        put(row, column, by_decile(state, custom.sums[FIRST_STATE + k], row[column + 1 :]))


@compiled
def start(state: State, custom: Custom) -> None:
    """Give the states their first values. One may start from the mean of an earlier one."""
    for _ in range(len(custom.sums) - FIRST_STATE):
        run_for_all(state, custom, START)


@compiled
def describe(state: State, custom: Custom, row: Floats) -> None:
    """`record` for households whose numbers were set from outside."""
    for block in range(state.blocks.decile.size):
        run_pass(state, custom, SUM, block)
    run_for_all(state, custom, JUDGE)
    record(state, custom, row)


@compiled
def run_for_all(state: State, custom: Custom, which: int) -> None:
    """Run a pass between steps, with the means as they are now."""
    if which == START or custom.passes[LOOK_AFTER]:
        _look(state, custom)
        seen, households = custom.values[CONSUMED], state.households
        _among_neighbors(state.links, households.consumption, 0, households.skill.size, seen)
    for block in range(state.blocks.decile.size):
        run_pass(state, custom, which, block)


@inlined
def run_pass(state: State, custom: Custom, which: int, block: int) -> None:
    blocks, deciles = state.blocks, state.deciles
    skill, c0, theta, propensity, consumption, crisis_line = state.households
    people = skill, c0, theta, propensity, consumption, crisis_line
    own = custom.numbers, custom.values, custom.sums
    market = blocks.labour, blocks.in_crisis, deciles.pay, deciles.grant
    sizes = skill.size, blocks.decile.size
    place = block, blocks.decile[block], blocks.starts[block], blocks.starts[block + 1]
    call_address(custom.passes[which], people + own + market + sizes + place)


@compiled
def _look(state: State, custom: Custom) -> None:
    """Take the means of the states, and everyone's mean consumption, before any of them changes."""
    households, rows = state.households.skill.size, len(custom.sums)
    for block in range(state.blocks.decile.size):
        run_pass(state, custom, SUM, block)
    for row in range(CONSUMED, rows):
        put(custom.numbers, row, _total(custom.sums[row]) / households)
    for k in range(custom.watched.size):
        values = custom.values[FIRST_STATE + custom.watched[k]]
        _among_neighbors(state.links, values, 0, households, custom.values[rows + k])


@compiled
def _among_neighbors(links: Links, values: Floats, first: int, stop: int, out: Floats) -> None:
    mean_of_neighbors(links, values, constant(values, 1.0), first, stop, out)


@inlined
def _total(sums: Floats) -> Number:
    total = constant(sums, 0.0)
    for block in range(len(sums)):
        total += get(sums, block)
    return total

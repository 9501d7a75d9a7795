"""The compiled step, for any household, layout and number of threads.

`model.equations.step` says the same in plain NumPy, for the paper's household.

Where that household is paid alike in all deciles, consumption is pay·z·F and need not be written
out. A *folded* step stores z·F, and the next one multiplies as it reads, and counts who was in
crisis. That saves a pass over the households, and changes no bit.

Numba leaves out the branch for an argument that is None. So `custom` and `team` are handed down as
arguments, and the paper's household on one thread pays for neither.
"""

from typing import Any, cast

import numpy as np

from reflexive_dsge.core.columns import OUTPUT
from reflexive_dsge.kernel import custom as others
from reflexive_dsge.kernel.households import choose, spend
from reflexive_dsge.kernel.layout import Number, constant, get
from reflexive_dsge.kernel.market import clear_market, count_crises
from reflexive_dsge.kernel.state import Custom, State
from reflexive_dsge.kernel.team import Team, leads, own_blocks, wait
from reflexive_dsge.kernel.watch import Watch, note
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.compiler import compiled, inlined

__all__ = ["clear_market", "count_crises", "decide", "run_steps", "settle"]

# For a plain True and False, Numba would compile all that they are handed to twice.
_FOLDED, _PLAIN = cast(tuple[bool, bool], (np.True_, np.False_))


@compiled
def run_steps(
    state: State,
    shocks: Floats,
    class_factors: Floats,
    rows: Floats,
    watch: Watch,
    folds: int,
    team: Team | None,
) -> None:
    """Take a step for each shock. The first `folds` are folded: an even number, and not all."""
    noted = _run_folded(state, state.custom, shocks[:folds], class_factors[0], rows, watch, team)
    for t in range(folds, len(shocks)):
        decide(state, team)
        settle(state, get(shocks, t), class_factors[t % len(class_factors)], rows[t], team)
        if leads(team):
            noted = note(state, watch, noted, t, state.households.consumption, constant(rows[t], 1))
        wait(team)


@inlined
def decide(state: State, team: Team | None) -> None:
    """Households look at the last step, and choose their propensity."""
    _decide(state, state.custom, team)
    wait(team)


@inlined
def settle(
    state: State, shock: Number, class_factor: Floats, row: Floats, team: Team | None
) -> None:
    """The market clears, households consume, and the step is recorded."""
    if leads(team):
        clear_market(state, shock, class_factor, row)
    wait(team)
    _consume(state, state.custom, row, team)


@compiled
def decide_as_in_the_paper(state: State) -> None:
    """`decide`, to be called from Python."""
    decide(state, None)


@compiled
def settle_as_in_the_paper(state: State, shock: float, class_factor: Floats, row: Floats) -> None:
    """`settle`, to be called from Python."""
    settle(state, shock, class_factor, row, None)


@inlined
def _decide(state: State, custom: Custom | None, team: Team | None) -> None:
    if custom is None:
        before, now = state.households.consumption, state.households.propensity
        _choose(state, before, constant(now, 1.0), now, _PLAIN, team)
    else:
        others.decide(state, custom, team)


@inlined
def _consume(state: State, custom: Custom | None, row: Floats, team: Team | None) -> None:
    if custom is None:
        _spend(state, _PLAIN, row, team)
    else:
        others.spend(state, custom, get(row, OUTPUT), team)
        wait(team)
        if leads(team):
            others.record(state, custom, row)


@inlined
def _run_folded(
    state: State,
    custom: Custom | None,
    shocks: Floats,
    class_factor: Floats,
    rows: Floats,
    watch: Watch,
    team: Team | None,
) -> int:
    """Two arrays take turns to hold z·F. Returns how many steps the watch has noted."""
    noted: Any = np.int64(0)
    if custom is None:
        before, now = state.households.consumption, state.households.propensity
        unit = constant(before, 1.0)  # consumption is unit·before
        for t in range(len(shocks)):
            _choose(state, before, unit, now, _FOLDED, team)
            wait(team)
            if leads(team):
                if t:
                    count_crises(state, rows[t - 1])
                clear_market(state, get(shocks, t), class_factor, rows[t])
                noted = note(state, watch, noted, t, now, get(state.deciles.pay, 0))
            wait(team)
            before, unit, now = now, get(state.deciles.pay, 0), before
        if len(shocks):
            _spend(state, _FOLDED, rows[len(shocks) - 1], team)
    return int(noted)


@compiled
def _choose(
    state: State, before: Floats, unit: Number, now: Floats, folded: bool, team: Team | None
) -> None:
    first, last = own_blocks(team, state.blocks.decile.size)
    for block in range(first, last):
        choose(state, block, before, unit, now, folded)


@compiled
def _spend(state: State, folded: bool, row: Floats, team: Team | None) -> None:
    first, last = own_blocks(team, state.blocks.decile.size)
    for block in range(first, last):
        spend(state, block, folded)
    wait(team)
    if leads(team):
        count_crises(state, row)

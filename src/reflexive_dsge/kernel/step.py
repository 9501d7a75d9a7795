"""The compiled step, for either layout. `model.equations.step` says the same in plain NumPy.

Where all are paid alike, consumption is pay·z·F and need not be written out. A *folded* step stores
z·F, and the next one multiplies as it reads, and counts who was in crisis. That saves a pass over
the households, and changes no bit.
"""

from reflexive_dsge.kernel.households import choose, spend
from reflexive_dsge.kernel.layout import constant, get
from reflexive_dsge.kernel.market import clear_market, count_crises
from reflexive_dsge.kernel.state import State
from reflexive_dsge.kernel.watch import Watch, note
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.compiler import compiled

__all__ = ["clear_market", "consume", "count_crises", "decide", "run_steps"]


@compiled
def run_steps(
    state: State, shocks: Floats, class_factors: Floats, rows: Floats, watch: Watch, folds: int
) -> None:
    """Take a step for each shock. The first `folds` are folded: an even number, and not all."""
    households, blocks, noted = state.households, state.blocks.decile.size, 0
    before, now = households.consumption, households.propensity
    unit = constant(before, 1.0)  # consumption is unit·before
    for t in range(len(shocks)):
        if t < folds:
            for block in range(blocks):
                choose(state, block, before, unit, now, True)
            if t:
                count_crises(state, rows[t - 1])
        else:
            decide(state, 0, blocks)
        clear_market(state, get(shocks, t), class_factors[t % len(class_factors)], rows[t])
        if t < folds:
            before, unit, now = now, get(state.deciles.pay, 0), before
        if t >= folds - 1:
            for block in range(blocks):
                spend(state, block, t < folds)
            count_crises(state, rows[t])
            unit = constant(before, 1.0)
        noted = note(watch, noted, t, households.crisis_line, before, unit)


@compiled
def decide(state: State, first_block: int, last_block: int) -> None:
    """Households look at last step's consumption, and choose their propensity."""
    before, now = state.households.consumption, state.households.propensity
    for block in range(first_block, last_block):
        choose(state, block, before, constant(now, 1.0), now, False)


@compiled
def consume(state: State, first_block: int, last_block: int) -> None:
    """Households spend what they earn, and are in crisis if that is below c0."""
    for block in range(first_block, last_block):
        spend(state, block, False)

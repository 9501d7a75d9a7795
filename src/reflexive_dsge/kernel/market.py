"""The parts of the compiled step that work on the blocks' sums, and write the step's record."""

from reflexive_dsge.core import columns
from reflexive_dsge.core.columns import DECILE_CONSUMPTION, DECILE_CRISIS_FRACTION, DECILES
from reflexive_dsge.kernel.lanes import at_least, exp, power
from reflexive_dsge.kernel.layout import Number, add_to, constant, get, number, put
from reflexive_dsge.kernel.state import State
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.compiler import compiled, inlined


@compiled
def clear_market(state: State, shock: Number, class_factor: Floats, row: Floats) -> None:
    """Z = mean(z·F), and a unit of z·F buys e^ξ·Z^(−α)/(1 − α)."""
    blocks, deciles, alpha = state.blocks, state.deciles, number(state.rules.alpha)
    earned = row[DECILE_CONSUMPTION : DECILE_CONSUMPTION + DECILES]
    for d in range(DECILES):
        put(earned, d, 0.0)
    labour = constant(row, 0.0)
    for block in range(blocks.decile.size):
        supplied = get(class_factor, blocks.decile[block]) * get(blocks.labour, block)
        add_to(earned, blocks.decile[block], supplied)
        labour += supplied

    effective_labour = labour / state.households.skill.size
    productivity = exp(shock)
    pay = productivity * power(effective_labour, -1.0 * alpha) / (1 - alpha)
    for d in range(DECILES):
        put(deciles.pay, d, pay * get(class_factor, d))
        put(deciles.grant, d, 0.0)
        put(earned, d, get(earned, d) * pay)
    if state.rules.transfers.size:
        _redistribute(state, earned)
    _per_head(earned, deciles.size)

    put(row, columns.CONSUMPTION, pay * effective_labour)
    put(row, columns.OUTPUT, pay * labour)
    put(row, columns.PROFIT, alpha * pay * labour)
    put(row, columns.EFFECTIVE_LABOUR, effective_labour)
    put(row, columns.PRODUCTIVITY, productivity)
    put(row, columns.SHOCK, shock)


@inlined
def _redistribute(state: State, earned: Floats) -> None:
    """What one decile pays as a flat tax, another receives in equal grants."""
    deciles, transfers = state.deciles, state.rules.transfers
    for payer in range(DECILES):
        kept = constant(earned, 1.0)
        for receiver in range(DECILES):
            kept -= get(transfers[receiver], payer)
            add_to(deciles.grant, receiver, get(transfers[receiver], payer) * get(earned, payer))
        put(deciles.pay, payer, get(deciles.pay, payer) * at_least(kept, 0.0))
        put(earned, payer, get(earned, payer) * at_least(kept, 0.0))
    for d in range(DECILES):
        add_to(earned, d, get(deciles.grant, d))
        put(deciles.grant, d, get(deciles.grant, d) / max(deciles.size[d], 1.0))


@compiled
def count_crises(state: State, row: Floats) -> None:
    fraction = by_decile(state, state.blocks.in_crisis, row[DECILE_CRISIS_FRACTION:])
    put(row, columns.CRISIS_FRACTION, fraction)


@inlined
def by_decile(state: State, sums: Floats, means: Floats) -> Number:
    """From the blocks' sums, write each decile's mean, and return the mean of all."""
    for d in range(DECILES):
        put(means, d, 0.0)
    in_all = constant(means, 0.0)
    for block in range(state.blocks.decile.size):
        add_to(means, state.blocks.decile[block], get(sums, block))
        in_all += get(sums, block)
    _per_head(means, state.deciles.size)
    return in_all / state.households.skill.size


@inlined
def _per_head(totals: Floats, size: Floats) -> None:
    for d in range(DECILES - 1, -1, -1):
        put(totals, d, get(totals, d) / size[d] if size[d] else get(totals, d + 1))

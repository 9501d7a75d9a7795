"""Writing down single households' consumption without leaving compiled code."""

from typing import NamedTuple

import numpy as np

from reflexive_dsge.kernel.custom import run_for_all
from reflexive_dsge.kernel.lanes import one_if_below
from reflexive_dsge.kernel.layout import Number, get, put
from reflexive_dsge.kernel.state import JUDGE, RESULT, Custom, State
from reflexive_dsge.utils.arrays import Flags, Floats, Indices, Integers
from reflexive_dsge.utils.compiler import inlined


class Watch(NamedTuple):
    """After step `when[k]` of a stretch, row k of the two tables takes what holds at `ranks`."""

    ranks: Indices
    when: Integers
    consumption: Floats
    in_crisis: Flags


NOBODY = Watch(
    np.empty(0, np.uint32), np.empty(0, np.int64), np.empty((0, 0)), np.empty((0, 0), bool)
)


@inlined
def note(state: State, watch: Watch, noted: int, step: int, values: Floats, unit: Number) -> int:
    """Write down unit·values if this is the next step to be kept. Returns how many have been."""
    if noted == watch.when.size or watch.when[noted] != step:
        return noted
    for k in range(watch.ranks.size):
        consumption = unit * get(values, watch.ranks[k])
        line = get(state.households.crisis_line, watch.ranks[k])
        put(watch.consumption[noted], k, consumption)
        put(watch.in_crisis[noted], k, one_if_below(consumption, line))
    _note_own_verdicts(state, state.custom, watch, noted)
    return noted + 1


@inlined
def _note_own_verdicts(state: State, custom: Custom | None, watch: Watch, noted: int) -> None:
    if custom is not None:
        run_for_all(state, custom, JUDGE)
        for k in range(watch.ranks.size):
            put(watch.in_crisis[noted], k, get(custom.values[RESULT], watch.ranks[k]))

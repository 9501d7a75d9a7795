"""The inversion filter, for many economies on one society, eight side by side.

With mean consumption C given, c_i = C·z_i·F_i / Z, and no market has to clear.
"""

import numpy as np

from reflexive_dsge.core.columns import DECILES
from reflexive_dsge.kernel.households import choose
from reflexive_dsge.kernel.lanes import LANES
from reflexive_dsge.kernel.layout import constant, get, put
from reflexive_dsge.kernel.side_by_side import stack
from reflexive_dsge.kernel.state import Blocks, Deciles, Households, Links, Rules, State
from reflexive_dsge.utils.arrays import Floats, Integers
from reflexive_dsge.utils.compiler import compiled


class Economies:
    """`c0`, `theta` and `nu_min` have a row for each economy. ν_max is 1."""

    def __init__(
        self,
        skill: Floats,
        links: Links,
        bounds: Integers,
        c0: Floats,
        theta: Floats,
        nu_min: Floats,
    ) -> None:
        # With a block for each group, the step's own sums are those that a likelihood needs.
        groups = np.zeros(bounds.size - 1, np.int64)
        self._count, self._blocks = (
            len(c0),
            Blocks(bounds, groups, *np.zeros((2, groups.size, LANES))),
        )
        worked, ones = (stack([skill]), stack([skill])), stack([1.0])
        deciles, no_transfers = Deciles(*np.zeros((3, DECILES))), np.empty((0, DECILES))
        self._packs = []
        for first in range(0, len(c0), LANES):
            thresholds, slopes, lowest = (
                stack(v[first : first + LANES]) for v in (c0, theta, nu_min)
            )
            households = Households(skill, thresholds, slopes, *worked, crisis_line=thresholds)
            rules = Rules(lowest, ones, 0.0, no_transfers)
            self._packs.append(State(households, links, self._blocks, deciles, rules))

    def labour(self, means: Floats) -> Floats:
        """Each group's part of Z, by economy and step, from full confidence at the first mean."""
        labour = np.empty((len(self._packs), means.size, *self._blocks.labour.shape))
        for pack, own in zip(self._packs, labour, strict=True):
            _follow(pack, means, own)
        return labour.transpose(0, 3, 1, 2).reshape(-1, *labour.shape[1:3])[: self._count]


@compiled
def _follow(state: State, means: Floats, labour: Floats) -> None:
    """All steps are folded: two arrays take turns to hold z·F, which `pay` makes consumption."""
    skill, _, _, now, before, _ = state.households
    effective_labour = constant(now, 0.0)
    for i in range(skill.size):
        put(before, i, skill[i])
        effective_labour += skill[i] / skill.size
    pay = means[0] / effective_labour
    for t in range(means.size):
        effective_labour = constant(now, 0.0)
        for group in range(state.blocks.decile.size):
            choose(state, group, before, pay, now, True)
            put(labour[t], group, get(state.blocks.labour, group) / skill.size)
            effective_labour += get(labour[t], group)
        before, pay, now = now, means[t] / effective_labour, before

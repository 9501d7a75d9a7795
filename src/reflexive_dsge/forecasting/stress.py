"""The reverse stress test: what happens along the most likely route to a global crisis."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reflexive_dsge.core.columns import COLUMNS, DECILE_CRISIS_FRACTION, DECILES, SHOCK, by_decile
from reflexive_dsge.forecasting.fans import followed
from reflexive_dsge.forecasting.paths import Draws, PathSimulator, in_global_crisis
from reflexive_dsge.forecasting.routes import lengths
from reflexive_dsge.policy.responses import LEVELS
from reflexive_dsge.utils.arrays import Flags, Floats

_SHARES = np.linspace(0, 1, 101)


class StressTest(NamedTuple):
    route: pd.DataFrame
    falls: pd.DataFrame
    summary: dict[str, Any]


def stress_test(world: PathSimulator, route: Floats, units: Floats) -> StressTest:
    """A decile has fallen once over half of it is in crisis.

    Those that fall in one step are ordered by the share of the route's shocks that fells them.
    """
    ahead = world.advance(Draws.chosen(_SHARES[:, None, None] * route))
    rows = np.vstack([world.economy.last_row, ahead[-1]])
    crisis_step = int(in_global_crisis(ahead[-1]).argmax()) + 1

    names = ["innovation", *by_decile("innovation")][: world.shocks]
    innovations = np.vstack([np.zeros(world.shocks), world.innovations(route)])
    table = pd.DataFrame(innovations + 0.0, columns=names).rename_axis("step").reset_index()
    series, places = followed(world.economy.kind.columns)
    path = pd.DataFrame(rows[:, [SHOCK, *places]], columns=[COLUMNS[SHOCK], *series])
    table = table.join(path)
    table[LEVELS] *= units[:, np.newaxis]

    fallen = _fallen(rows[: crisis_step + 1])
    felled = _fallen(ahead[:, :crisis_step]).any(axis=1) | fallen[0]
    deciles = np.flatnonzero(fallen.any(axis=0))
    steps, shares = fallen.argmax(axis=0)[deciles], _SHARES[felled.argmax(axis=0)[deciles]]
    falls = pd.DataFrame({"decile": deciles + 1, "step": steps, "share_of_shocks": shares})
    falls = falls.sort_values(["step", "share_of_shocks", "decile"], ignore_index=True)
    summary = {
        "length": float(lengths(route)),
        "crisis_step": crisis_step,
        "order_of_falls": falls["decile"].tolist(),
    }
    return StressTest(table, falls, summary)


def _fallen(rows: Floats) -> Flags:
    return rows[..., DECILE_CRISIS_FRACTION : DECILE_CRISIS_FRACTION + DECILES] > 0.5

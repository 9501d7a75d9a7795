"""Choosing how to run a stretch of steps. Every choice gives the same bits."""

import numpy as np

from reflexive_dsge.core.columns import DECILES
from reflexive_dsge.kernel import step
from reflexive_dsge.kernel.state import State
from reflexive_dsge.kernel.watch import NOBODY, Watch
from reflexive_dsge.utils.arrays import Floats

NO_CLASS_SHOCKS = np.ones((1, DECILES))


def run_steps(
    state: State, shocks: Floats, class_factors: Floats, rows: Floats, watch: Watch = NOBODY
) -> None:
    """Take a step for each shock, and record it in a row."""
    folded = folds(state, class_factors, len(rows))
    step.run_steps(state, shocks, class_factors, rows, watch, folded, None)


def folds(state: State, class_factors: Floats, steps: int) -> int:
    """Folded steps go in pairs, and a plain one must follow, since they lose the propensities."""
    paid_alike = class_factors is NO_CLASS_SHOCKS and not state.rules.transfers.size
    return (steps - 1) // 2 * 2 if paid_alike and state.custom is None else 0

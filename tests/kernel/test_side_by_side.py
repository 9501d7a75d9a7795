import numpy as np
import pytest
from numpy.testing import assert_array_equal

import reflexive_dsge as rd
from reflexive_dsge.core.columns import COLUMNS
from reflexive_dsge.kernel.runner import NO_CLASS_SHOCKS
from reflexive_dsge.kernel.side_by_side import Stretch, run_paths


@pytest.mark.parametrize("paths", [2, 11, 14])  # in turn; some left over; a part-filled vector
def test_paths_are_those_of_simulate_through_a_change_of_policy(paths):
    params = rd.Parameters(households=106)
    policy = [rd.Transfer(rate=0.2, deciles="1-3", start=6), rd.Campaign(c0_factor=0.7, start=6)]
    shocks = np.random.default_rng(1).normal(-0.5, 1, (paths, 9))
    runs = [
        rd.simulate(params, seed=1, shocks=s, interventions=policy, history=True) for s in shocks
    ]
    before, after = rd.simulate(params, 1, 1).final_economy(), runs[0].final_economy()
    stretches = [
        Stretch(before.state, slice(0, 5), NO_CLASS_SHOCKS),
        Stretch(after.state, slice(5, 9), NO_CLASS_SHOCKS),
    ]
    rows = np.zeros((paths, 9, len(COLUMNS)))
    ends = [
        end.copy() for (end,) in run_paths(runs[0].history.consumption[:1], stretches, shocks, rows)
    ]
    assert_array_equal(ends, [run.history.consumption[-1] for run in runs])
    stepped = [name != "global_crisis_probability" for name in COLUMNS]
    assert_array_equal(rows[..., stepped], [run.rows[1:, stepped] for run in runs])

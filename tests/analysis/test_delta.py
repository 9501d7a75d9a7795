import math

import numpy as np
import pytest

from reflexive_dsge.analysis.delta import DEFINITIONS, KEYS, delta_name, recording, statistics
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.simulation.simulate import simulate
from reflexive_dsge.society.society import build_society
from reflexive_dsge.utils.errors import InputError

PARAMS = Parameters(households=60, mixing=100)
FORMULAS = {
    "previous": lambda before, after: (after - before) / before,
    "current": lambda before, after: (after - before) / after,
    "log": lambda before, after: math.log(after) - math.log(before),
}


def measured(params, steps, seed=1, **more):
    return statistics(simulate(params, steps, seed, **recording(params), **more))


@pytest.mark.parametrize(("decile", "change"), DEFINITIONS)
def test_delta_is_that_of_a_plain_loop_over_all_households(decile, change):
    skills = np.random.default_rng(3).uniform(0.5, 4, 60)  # in no order
    everyone = simulate(PARAMS, 300, 1, burn_in=40, skills=skills, history=True)
    ranked = everyone.history.consumption[:, np.argsort(skills)]
    if decile == "mean":
        classes = ranked[:, :6].mean(axis=1), ranked[:, 54:].mean(axis=1)
    else:
        classes = ranked[:, 6], ranked[:, 54]
    gaps = []
    for step in range(41, 301):
        poor, rich = (FORMULAS[change](level[step - 1], level[step]) for level in classes)
        if poor < 0 or rich < 0:
            gaps.append(rich - poor)

    found = measured(PARAMS, 300, burn_in=40, skills=skills)
    assert found[delta_name(decile, change)] == pytest.approx(np.mean(gaps), rel=1e-9)
    assert statistics(everyone) == found


def test_without_feedback_all_classes_move_alike():
    found = measured(PARAMS.replace(nu_min=1.0), 300)
    assert list(found) == list(KEYS)
    assert list(found.values()) == pytest.approx([0] * len(KEYS), abs=1e-12)


def test_the_error_matches_the_scatter_over_shocks():
    society = build_society(PARAMS, 1)
    runs = [measured(PARAMS, 2200, seed, society=society) for seed in range(200)]
    scatter = np.std([run["delta_mean_log"] for run in runs], ddof=1)
    claimed = np.sqrt(np.mean([run["delta_mean_log_error"] ** 2 for run in runs]))
    assert claimed == pytest.approx(scatter, rel=0.2)


def test_what_a_run_cannot_tell_is_none():
    still = PARAMS.replace(nu_min=1.0)
    assert set(measured(still, 3, burn_in=0, shocks=[0.1, 0.2, 0.3]).values()) == {None}
    once = measured(PARAMS, 3, burn_in=0, shocks=[3.0, 2.0, 4.0])
    assert once["delta_mean_log"] is not None
    assert once["delta_mean_log_error"] is None


@pytest.mark.parametrize(
    "kept",
    [
        {},
        {"history": 2},
        {"history": True, "series": False},
        {"history": True, "history_households": 4},
    ],
)
def test_a_run_that_kept_too_little_is_refused(kept):
    with pytest.raises(InputError, match="history_households=5"):
        statistics(simulate(PARAMS, 10, 1, **kept))

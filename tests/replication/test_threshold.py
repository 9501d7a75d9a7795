import numpy as np
import pytest
from scipy.stats import norm

import reflexive_dsge as rd
from reflexive_dsge.batch.design.study import replicate_seed
from reflexive_dsge.batch.workers.options import WorkerOptions
from reflexive_dsge.replication import design, threshold
from reflexive_dsge.replication.lab import Lab


def lab(**changes):
    return Lab(design.QUICK, {"households": 50} | changes, 1, WorkerOptions(1, progress=False))


def test_with_the_feedback_off_the_tail_is_that_of_the_normal_law(monkeypatch):
    small = {
        "THREE_GINIS": [0.25],
        "RARE_C0": [0.25],
        "RARE_SIGMAS": [0.2, 0.4, 0.9],
        "RARE_STEP": 5,
    }
    for name, value in small.items():
        monkeypatch.setattr(design, name, value)
    rare = threshold.rare_crises(lab())
    society = rd.build_society(
        rd.Parameters(households=50, gini=0.25), replicate_seed(1, 0, luck=0)
    )
    skill = np.sort(society.skills)
    brink = np.log(0.25 * skill[40] ** -0.9 / 1.5 * skill.mean() ** (1 / 3))
    plain = rare[~rare["feedback"]]
    expected = norm.cdf(brink / plain["sigma"])
    assert plain["global_crisis_probability"].to_numpy() == pytest.approx(expected, rel=0.25, abs=0)
    assert len(rare) == 6 and "-0.99" in threshold.finding(rare).replace("-1.00", "-0.99")


def test_what_would_take_too_long_is_left_out_and_said_to_be():
    assert "not sampled" in threshold.finding(threshold.rare_crises(lab(mobility=0.1)))

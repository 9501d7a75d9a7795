"""Productivity whose growth is an AR(1), in runs, stored states and forecasts."""

import pickle

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import norm

import reflexive_dsge as rd
from reflexive_dsge.core.shocks import Shocks
from reflexive_dsge.forecasting.paths import Draws, PathSimulator

WANDERING = rd.Parameters(households=40, shock_process="growth", sigma=0.05, eta=0.5)


def test_growth_is_what_the_level_would_have_been():
    level = Shocks(3).draw(200, WANDERING.replace(shock_process="level"))
    np.testing.assert_allclose(Shocks(3).draw(200, WANDERING), level.cumsum(), atol=1e-13)


def test_batches_and_pickling_change_no_bit():
    whole, pieces = Shocks(3), Shocks(3)
    whole.hit(-0.3), pieces.hit(-0.3)
    drawn = []
    for count in (1, 7, 1, 41):
        drawn.append(pieces.draw(count, WANDERING))
        pieces = pickle.loads(pickle.dumps(pieces))
    assert np.array_equal(np.concatenate(drawn), whole.draw(50, WANDERING))


def test_a_hit_lasts_and_a_forced_level_is_met():
    calm, shocks = WANDERING.replace(sigma=0), Shocks(1)
    shocks.hit(-1)
    assert shocks.draw(3, calm).tolist() == [-1, -1.5, -1.75]
    assert shocks.draw(2000, calm)[-1] == pytest.approx(-2)
    shocks.force(0)
    assert shocks.draw(2, calm) == pytest.approx([0, 1])


def test_drawn_shocks_go_on_from_the_growth_of_a_given_series():
    run = rd.simulate(WANDERING.replace(sigma=0), shocks=[3.0, 3.1, 3.5], seed=1)
    later = rd.simulate(steps=2, seed=2, start=run)
    assert later.series["shock"].tolist()[-2:] == pytest.approx([3.7, 3.8])


def test_a_stored_run_continues_as_if_unbroken(tmp_path):
    blow = [rd.ForcedShock(start=5, size=-0.2)]
    rd.save_run(rd.simulate(WANDERING, 20, 1, interventions=blow), tmp_path / "run")
    continued = rd.simulate(steps=20, start=rd.load_run(tmp_path / "run"))
    unbroken = rd.simulate(WANDERING, 40, 1, interventions=blow)
    assert np.array_equal(continued.series["shock"], unbroken.series["shock"])


def test_a_walk_that_would_overflow_is_refused():
    with pytest.raises(rd.InputError, match="wanders beyond ±150 in step"):
        rd.simulate(WANDERING.replace(sigma=10), 5000, 1)


@pytest.mark.parametrize("mobility", [0, 0.01])
def test_futures_go_on_from_the_present_level_and_growth(mobility):
    run = rd.simulate(WANDERING.replace(mobility=mobility), 30, 1)
    before, now = run.series["shock"].tolist()[-2:]
    luck = Draws.draw(np.random.default_rng(1), 3, 6, 1)
    rows = PathSimulator(run.final_economy()).advance(luck)
    start = np.full((3, 1), 0.5 * (now - before))
    growth = lfilter([0.05 * 0.75**0.5], [1, -0.5], luck.normals[..., 0], zi=start)[0]
    shock = list(run.series).index("shock")
    np.testing.assert_allclose(rows[..., shock], now + growth.cumsum(axis=1), atol=1e-13)


def test_a_rare_crisis_of_a_random_walk_has_the_chance_of_its_first_passage():
    """With no feedback and equal skills, all are in crisis once ξ is below log(c0/c)."""
    params = WANDERING.replace(gini=0, nu_min=1, eta=0, sigma=0.1, beta1=0, mean_skill=1, c0=0.5)
    edge = np.log(0.5 / 1.5) / 0.1
    ahead = rd.forecast(params, horizon=2, seed=1, futures=2000).summary
    assert ahead["route"]["length"] == pytest.approx(-edge / 2**0.5, rel=1e-3)
    assert ahead["crisis_probability"] == pytest.approx(norm.cdf(edge / 2**0.5), rel=0.3)


def test_inflation_is_refused():
    with pytest.raises(rd.InputError, match="unit root"):
        rd.inflation(WANDERING)

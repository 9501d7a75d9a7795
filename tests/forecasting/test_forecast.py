import re
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm, t

import reflexive_dsge as rd
from reflexive_dsge.simulation.interventions.kinds import Change

PARAMS = rd.Parameters(households=50, sigma=0.8)
QUICK = {"horizon": 4, "seed": 1, "futures": 200, "method": "counting"}


def series(table, name):
    return table[table["series"] == name].set_index("step")


def test_with_no_feedback_consumption_is_lognormal_around_its_fading_shock(plain):
    run = rd.simulate(plain.replace(eta=0.7, sigma=0.5), shocks=[0.3, -1.0], seed=1)
    fan = rd.forecast(run, 6, seed=1, futures=6000, method="counting").fan
    fading = 0.7 ** np.arange(7)
    spread = 0.5 * np.sqrt(1 - fading**2)
    for name in "consumption", "consumption_d3":
        found, centre = series(fan, name), np.log(run.series[name][0]) - fading
        for column, share in ("q05", 0.05), ("median", 0.5), ("q75", 0.75):
            expected = centre + norm.ppf(share) * spread
            assert np.log(found[column]).tolist() == pytest.approx(expected, abs=0.04)
        assert found["mean"].tolist() == pytest.approx(np.exp(centre + spread**2 / 2), rel=0.02)


def test_the_seed_decides_the_futures_and_the_start_is_left_alone():
    run = rd.simulate(PARAMS, steps=7, seed=3)
    first, again = rd.forecast(run, **QUICK), rd.forecast(run, **QUICK)
    assert first.fan.equals(again.fan) and first.summary == again.summary
    assert first.summary["start_step"] == 7
    assert not first.fan.equals(rd.forecast(run, **QUICK | {"seed": 2}).fan)
    assert rd.simulate(steps=3, start=run).series.equals(rd.simulate(PARAMS, 10, 3).series)


def test_params_take_the_place_of_those_of_the_start():
    run = rd.simulate(PARAMS, steps=7, seed=3)
    calm = rd.forecast(run, **QUICK, params=rd.Parameters(sigma=0))
    assert (calm.params, calm.summary["method"]) == (PARAMS.replace(sigma=0), "exact")


@pytest.mark.parametrize(("c0", "chance"), [(0.5, 0), (50, 1)])
def test_with_no_shocks_the_one_future_is_the_run(c0, chance):
    params = PARAMS.replace(sigma=0, c0=c0)
    ahead = rd.forecast(params, 5, seed=1, futures=20)
    for end in "", "_lower", "_upper":
        assert ahead.summary[f"crisis_probability{end}"] == chance
    expected = rd.simulate(params, 5, 1).series["consumption"]
    for column in "q05", "mean", "q95":
        assert series(ahead.fan, "consumption")[column].tolist() == pytest.approx(expected.tolist())


def test_an_economy_in_crisis_is_said_to_be_and_may_leave_it(plain, brink):
    run = rd.simulate(plain, shocks=[-5.0], seed=1)
    summary = rd.forecast(run, 1, seed=1, futures=4000).summary
    assert summary["in_crisis_now"] and "already" in summary["notes"][0]
    assert summary["crisis_probability"] == pytest.approx(norm.cdf(brink), abs=0.015)
    assert summary["recovery_probability"] == pytest.approx(1 - summary["crisis_probability"])


def test_the_summary_tells_the_fallen_from_those_that_fall(plain):
    ahead = rd.forecast(plain.replace(c0=1.0, sigma=0.3), 2, seed=1, futures=100)
    now = ahead.fan[ahead.fan["step"] == 0].set_index("series")["median"]
    fallen = [str(k) for k in range(1, 11) if now[f"crisis_fraction_d{k}"] > 0.5]
    facts = dict(re.split(r"\s{2,}", line.strip()) for line in repr(ahead).splitlines()[1:])
    assert facts["Deciles fallen already"] == ", ".join(fallen)
    assert facts["Deciles fall in the order"].startswith(f"{len(fallen) + 1}, ")
    assert facts["Mean consumption"].startswith(f"{now['consumption']:.4g} now")


def test_a_trapped_economy_needs_no_shock():
    ahead = rd.forecast("crisis", 3, 1, futures=100, params=PARAMS.replace(sigma=0.05, theta=20))
    assert (ahead.summary["crisis_probability"], ahead.summary["route"]["length"]) == (1, 0)


def test_a_crisis_beyond_all_reach_keeps_the_bound_from_counting():
    ahead = rd.forecast(PARAMS.replace(sigma=1e-3), 3, seed=1, futures=100)
    assert (ahead.summary["crisis_probability"], ahead.route) == (0, None)
    assert "No route" in ahead.summary["notes"][0] and "below 0.037" in repr(ahead)


def test_a_users_own_shocks_are_counted(plain, brink):
    def coin(count, params, rng):
        return rng.choice([-1.0, 1.0], count)

    run = rd.simulate(plain.replace(sigma=-1.1 * brink), 1, 1, shocks=coin)
    ahead = rd.forecast(run, 2, seed=1, futures=400)
    assert ahead.summary["crisis_probability"] == pytest.approx(0.75, abs=0.06)
    assert (ahead.summary["method"], ahead.route) == ("counting", None)


def test_a_policy_has_the_same_luck_and_counts_its_steps_from_now(plain):
    run = rd.simulate(plain.replace(eta=0.5), steps=30, seed=1)
    ahead = rd.forecast(run, **QUICK, policy=[rd.ForcedShock(size=-1, start=2)])
    pd.testing.assert_frame_equal(ahead.fan, rd.forecast(run, **QUICK).fan)
    effects = series(ahead.effects, "log_consumption_d5")
    for column in "effect", "lower", "upper":
        assert effects[column].tolist() == pytest.approx([0, -1, -0.5, -0.25], abs=1e-9)
    under = ahead.summary["policy"]
    effect = under["crisis_probability"] - ahead.summary["crisis_probability"]
    assert 0 < under["effect_lower"] < under["effect"] == effect < under["effect_upper"]


def test_a_rare_crisis_under_a_policy_has_its_closed_form(plain, brink):
    sigma, lift = -brink / 5, rd.ForcedShock(size=0.2, duration=2)
    ahead = rd.forecast(plain.replace(sigma=sigma), 2, seed=1, futures=20, policy=lift)
    under, expected = ahead.policy.summary, 2 * norm.cdf((brink - 0.2) / sigma)
    assert under["crisis_probability"] == pytest.approx(expected, rel=0.2, abs=0)
    assert under["effect_upper"] < 0


@pytest.mark.parametrize(
    ("change", "law"),
    [
        ({"sigma": 0.5}, norm(scale=0.5)),
        ({"sigma": 0, "class_sigma": 0.5, "alpha": 0}, norm(scale=0.5)),
        ({"shock_law": "student", "shock_tail": 2.5}, t(2.5, scale=0.2**0.5)),
    ],
)
def test_a_policy_may_change_the_shocks_themselves(plain, change, law):
    policy = Change(parameters=change)
    fan = rd.forecast(plain, 1, 1, futures=500, method="counting", policy=policy).policy.fan
    last = series(fan, "consumption_d5").loc[1]
    assert np.log(last["q75"] / last["q25"]) == pytest.approx(2 * law.ppf(0.75), rel=0.2)


def test_a_scenarios_background_happens_on_both_sides(tmp_path):
    file = tmp_path / "policy.toml"
    file.write_text(
        "[[background]]\nkind='shock'\nlevel=-9\n[[intervention]]\nkind='campaign'\nc0_factor=1\n"
    )
    ahead = rd.forecast(PARAMS, **QUICK, policy=file)
    assert ahead.summary["crisis_probability_by_step"][0] == 1
    assert ahead.effects["effect"].abs().max() < 1e-9


def test_memory_does_not_grow_with_the_futures():
    def peak(futures):
        tracemalloc.start()
        try:
            rd.forecast(PARAMS, **QUICK | {"futures": futures})
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert 1.02 * peak(2000) > peak(6000)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"horizon": 0}, "horizon"),
        ({"futures": 1}, "futures"),
        ({"method": "importanse"}, "Did you mean"),
        ({"policy": rd.Campaign(start=201)}, "first step ahead"),
        ({"params": PARAMS}, "Leave params out"),
        ({"taylor": 2}, "no effect"),
        ({"inflation": True, "policy": rd.Campaign()}, "does not cover"),
        ({"start": "no such folder"}, "no such folder"),
        ({"start": {"sigma": 1}}, "Parameters"),
    ],
)
def test_bad_input_is_refused(arguments, said):
    with pytest.raises(rd.InputError, match=said):
        rd.forecast(**{"start": PARAMS} | QUICK | arguments)

import networkx as nx
import numpy as np
import pytest

import reflexive_dsge as rd
from reflexive_dsge.model import equations

PARAMS = rd.Parameters(households=50, sigma=0.6)


@pytest.fixture(scope="module")
def by_hand():
    ring = {"skills": [0.5, 1, 2, 4], "network": nx.cycle_graph(4)}
    return rd.simulate(shocks=[0, -1.5, -0.5, 0.3], seed=1, **ring)


def test_the_natural_rate_of_the_case_to_check_by_hand(by_hand):
    expected = [-0.42640911, -0.47346258, 2.70426113, -0.40337526, -1.01269039]
    assert rd.inflation(by_hand)["natural_rate"].tolist() == pytest.approx(expected, abs=1e-8)


def test_with_no_feedback_inflation_has_its_closed_form(plain):
    run = rd.simulate(plain.replace(eta=0.4), steps=6, seed=1)
    table, prices = rd.inflation(run, 2, 0.98, futures=4), -0.6 * run.series["shock"] / 1.6
    assert table["inflation"].tolist() == pytest.approx(prices.tolist())
    usual = -np.log(0.98) - 0.84 / 2
    assert table["policy_rate"].tolist() == pytest.approx((usual + 2 * prices).tolist())
    assert table["inflation_error"].max() < 1e-12


def test_inflation_is_the_discounted_sum_over_futures_of_the_plain_equations(by_hand):
    skill, params, rng = by_hand.society.skills, by_hand.params, np.random.default_rng(1)
    parts = skill, 0.5 * skill**0.5, 4 * skill**-0.3, by_hand.society.network, params
    now, sums = by_hand.economy.population.households.consumption, np.zeros(1500)
    for future in range(sums.size):
        consumption, shock = now, 0.3
        for k in range(8):
            next_shock = 0.2 * shock + np.sqrt(0.96) * rng.normal()
            after = equations.step(consumption, next_shock, *parts)
            growth = 1.5 * (np.log(after.mean() / consumption.mean()) - next_shock + shock)
            sums[future] += 3 ** -(k + 1) * (-4 / 3 * growth - 0.8 * shock)
            consumption, shock = after, next_shock
    found = rd.inflation(by_hand, 3, futures=4000, steps=range(4, 5)).loc[4]
    error = np.hypot(found["inflation_error"], sums.std() / np.sqrt(sums.size))
    assert abs(found["inflation"] - sums.mean()) < 3 * error < 0.06


def test_the_error_is_the_scatter_between_seeds():
    run = rd.simulate(PARAMS, steps=1, seed=1)
    tables = [rd.inflation(run, steps=range(1, 2), futures=40, seed=seed) for seed in range(60)]
    values, errors = np.array([t.loc[1, ["inflation", "inflation_error"]] for t in tables]).T
    assert values.std() == pytest.approx(errors.mean(), rel=0.3)


def test_a_forecasts_rates_obey_fisher_and_begin_with_todays():
    run = rd.simulate(PARAMS, shocks=[-1.0], seed=1)
    rates = rd.forecast(run, 5, 1, futures=1000, method="counting", inflation=True).inflation
    fisher = rates["natural_rate"] + rates["inflation"].shift(-1)
    assert rates["policy_rate"][:-1].tolist() == pytest.approx(fisher[:-1].tolist(), abs=1e-4)
    today = rd.inflation(run, futures=1000).loc[1]
    assert rates["natural_rate"][0] == pytest.approx(today["natural_rate"])
    assert rates["inflation"][0] == pytest.approx(today["inflation"], abs=0.03)


def test_a_step_has_the_same_rates_however_it_is_reached():
    run = rd.simulate(PARAMS, steps=6, seed=1, start="crisis")
    whole = rd.inflation(run, futures=10)
    assert rd.inflation(run, futures=10, steps=range(2, 7, 2)).equals(whole[2::2])
    bare = rd.simulate(PARAMS, steps=6, seed=1, start="crisis", series=False)
    np.testing.assert_allclose(rd.inflation(bare, futures=10), whole[6:])


@pytest.mark.parametrize(
    ("values", "run", "arguments", "said"),
    [
        ({}, {}, {"taylor": 1}, "undetermined"),
        ({}, {}, {"taylor": 0.5}, "undetermined"),
        ({}, {}, {"taylor": 1.0001}, "thousands"),
        ({}, {}, {"discount": 0.01}, "no rate"),
        ({}, {}, {"discount": 99}, "no rate"),
        ({}, {}, {"steps": range(9)}, "within"),
        ({"shock_law": "student"}, {}, {}, "not normal"),
        ({}, {"shocks": lambda count, params, rng: np.ones(count)}, {}, "not normal"),
        ({"class_sigma": 0.1}, {}, {}, "cover class shocks"),
        ({"mobility": 0.1}, {}, {}, "cover mobility"),
        ({}, {"interventions": [rd.Campaign()]}, {}, "cover a policy"),
        ({}, {"start": 0.6}, {}, "cannot be repeated"),
    ],
)
def test_what_the_formula_does_not_cover_is_refused(values, run, arguments, said):
    with pytest.raises(rd.InputError, match=said):
        rd.inflation(rd.simulate(PARAMS.replace(**values), 3, 1, **run), **arguments)

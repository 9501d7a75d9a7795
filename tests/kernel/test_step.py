import networkx as nx
import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit

import reflexive_dsge as rd
from reflexive_dsge.core.columns import by_decile
from reflexive_dsge.kernel import layout
from reflexive_dsge.kernel.logistic import falling_logistic
from reflexive_dsge.model import equations as reference

BY_HAND = [
    [0.6082201996, 1.2164403991, 2.4328807982, 4.8657615965],
    [0.6148769252, 1.2294043042, 2.4595070643, 4.6230442180],
    [0.1370771488, 0.2740860829, 0.5483082960, 1.0358757063],
    [0.5805982464, 0.2710349416, 1.0174100226, 0.1521998347],
    [0.2486399516, 2.2903905055, 0.1969320316, 2.5784660594],
]


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [2, 0, 3, 1]])
def test_the_case_checked_by_hand(order):
    ring = nx.relabel_nodes(nx.cycle_graph(4), dict(zip(order, range(4), strict=True)))
    skills = np.array([0.5, 1, 2, 4])[order]
    run = rd.simulate(skills=skills, network=ring, shocks=[0, -1.5, -0.5, 0.3], history=True)
    assert_allclose(run.history.consumption, np.array(BY_HAND)[:, order], rtol=0, atol=1e-9)
    assert run.series.crisis_fraction.tolist() == [0, 0, 0.75, 0.5, 0.5]


@st.composite
def economies(draw):
    households = 2 * draw(st.integers(1, 60) | st.just(2700))
    params = rd.Parameters(
        households=households,
        degree=draw(st.integers(1, min(households - 1, 6))),
        mixing=draw(st.sampled_from([0.5, 100])),
        mean_skill=draw(st.floats(0.1, 50)),
        gini=draw(st.floats(0, 0.499)),
        c0=draw(st.floats(0, 3)),
        theta=draw(st.floats(0, 100)),
        beta1=draw(st.floats(-1, 1.5)),
        beta2=draw(st.floats(-1, 1)),
        sigma=draw(st.floats(0, 3)),
        eta=draw(st.floats(-0.9, 0.99)),
        alpha=draw(st.floats(0, 0.9)),
        nu_min=draw(st.floats(1e-3, 1)),
        nu_max=draw(st.floats(1, 2)),
    )
    return rd.simulate(params, 8, draw(st.integers(0, 2**32)), history=True)


def assert_steps_like_the_reference(run):
    params, z, consumption = run.params, run.society.skills, run.history.consumption
    behaviour = params.c0 * z**params.beta1, params.theta * z**-params.beta2
    boom = reference.clear_market(np.full(z.size, params.nu_max), 0, z, params.alpha)
    assert_allclose(consumption[0], boom, rtol=1e-12)
    for t, shock in run.series.shock[1:].items():
        step = reference.step(consumption[t - 1], shock, z, *behaviour, run.society.network, params)
        assert_allclose(consumption[t], step, rtol=1e-9)


@settings(max_examples=60)
@given(economies())
def test_the_compiled_step_is_the_reference_step(run):
    assert_steps_like_the_reference(run)


@settings(max_examples=60)
@given(economies())
def test_the_identities_hold(run):
    series, c, z, alpha = run.series, run.history.consumption, run.society.skills, run.params.alpha
    output = z.size * series.productivity * series.effective_labour ** (1 - alpha) / (1 - alpha)
    assert_allclose(c.sum(axis=1), output, rtol=1e-12)
    assert_allclose(series.output, output, rtol=1e-12)
    assert_allclose(series.consumption, c.mean(axis=1), rtol=1e-12)
    wages = z.size * series.productivity * series.effective_labour**-alpha * series.effective_labour
    assert_allclose(series.profit / output, (c.sum(axis=1) - wages) / output, atol=1e-12)
    in_crisis = c < run.params.c0 * z**run.params.beta1
    assert_array_equal(run.history.in_crisis, in_crisis)
    assert_allclose(series.crisis_fraction, in_crisis.mean(axis=1))


def test_deciles_go_by_skill_whatever_the_numbering():
    skills = np.random.default_rng(0).lognormal(0.5, 0.6, 200)
    run = rd.simulate(rd.Parameters(mixing=1), 50, 1, skills=skills, history=True)
    tenths = np.argsort(skills).reshape(10, 20)
    for name, values in [
        ("consumption", run.history.consumption),
        ("crisis_fraction", run.history.in_crisis),
    ]:
        assert_allclose(run.series[by_decile(name)], values[:, tenths].mean(axis=2))


def test_with_two_households_each_stands_for_five_deciles():
    run = rd.simulate(rd.Parameters(degree=1), 5, 1, skills=[3.0, 1.0], history=True)
    expected = np.repeat(run.history.consumption[:, ::-1], 5, axis=1)
    assert_allclose(run.series[by_decile("consumption")], expected)


def test_any_degree_works_and_the_isolated_watch_themselves():
    graph = nx.barabasi_albert_graph(60, 2, seed=1)
    graph.add_node(60)
    run = rd.simulate(steps=30, seed=2, network=graph, history=True)
    assert_steps_like_the_reference(run)
    z, own = run.society.skills[60], run.history.consumption[:, 60]
    propensity = 0.001 + 0.999 * expit(8 * z**-0.3 * (own[:-1] - 0.5 * z**0.5))
    pay = 1.5 * run.series.productivity * run.series.effective_labour ** (-1 / 3)
    assert_allclose(own[1:], pay[1:] * z * propensity)


def test_without_feedback_consumption_follows_productivity():
    run = rd.simulate(rd.Parameters(nu_min=1, mixing=100), 200, 1)
    level = 1.5 * run.society.skills.mean() ** (2 / 3)
    assert_allclose(run.series.consumption, level * np.exp(run.series.shock))


def test_consumption_at_the_threshold_is_no_crisis():
    params = rd.Parameters(households=10, gini=0, mean_skill=1, alpha=0, nu_min=1, sigma=0, c0=1)
    assert rd.simulate(params, 3, 1).summary["mean_crisis_fraction"] == 0
    assert rd.simulate(params.replace(c0=1 + 1e-15), 3, 1).summary["mean_crisis_fraction"] == 1


def test_the_logistic_is_accurate_to_a_few_units_in_the_last_place():
    @numba.njit
    def apply(x, out):
        for i in range(0, x.size, 8):
            place = i, min(8, x.size - i)
            layout.put(out, place, falling_logistic(layout.get(x, place)))

    x = np.concatenate([np.linspace(-100, 100, 200_003), [-np.inf, -1e300, 1e300, np.inf]])
    out = np.full(x.size + 1, -1.0)
    apply(x, out)
    assert_allclose(out[:-5], expit(-x[:-4]), rtol=1e-15)
    assert_allclose(out[-5:], [1, 1, 0, 0, -1], atol=1e-43)

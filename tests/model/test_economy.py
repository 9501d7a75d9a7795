"""The Mesa model gives the run that `simulate` gives, and keeps Mesa's conventions."""

import gc
import runpy
import sys
import weakref

import mesa
import networkx as nx
import numpy as np
import pytest
from mesa.space import NetworkGrid
from pandas.testing import assert_frame_equal

import reflexive_dsge as rd
from reflexive_dsge import Campaign, ForcedShock, Mixing, Transfer


class InPython(rd.Household):
    def respond(self, seen):
        return super().respond(seen)

    def advance(self):
        super().advance()


def weighted_digraph():
    graph = nx.gnm_random_graph(40, 70, seed=1, directed=True)
    for u, v in graph.edges:
        graph[u][v]["weight"] = 1 + (u + 2 * v) % 5
    assert min(degree for _, degree in graph.out_degree) == 0
    return graph


UNSORTED = np.random.default_rng(0).uniform(0.3, 5, 40)
POLICY = [
    Campaign(c0_factor=0.6, deciles="1-5", start=3, duration=6),
    Transfer(rate=0.2, deciles="1-2", start=5),
    Mixing(share=0.8, start=4, duration=8),
    ForcedShock(size=-1, deciles="9-10", start=7),
]
VARIANTS = {
    "paper": ({}, {}),
    "pareto": ({"skill_law": "pareto", "gini": 0.6, "mixing": 0.1}, {}),
    "thresholds": ({"beta3": 0.3, "gini_link": 1, "gini": 0.3}, {}),
    "fat tails": ({"shock_law": "student"}, {}),
    "class shocks": ({"class_sigma": 0.4, "class_exponent": 0.5}, {}),
    "upward": ({"network_law": "upward", "status_weight": 1}, {}),
    "mobility": ({"mobility": 0.2, "mobility_reach": 0.3}, {}),
    "own society": ({}, {"skills": UNSORTED, "network": weighted_digraph()}),
    "own shocks": ({}, {"shocks": np.sin(np.arange(30))}),
    "own behaviour": ({}, {"behaviour": lambda z, params: (0.4 * z, 3 / z)}),
    "own laws": (
        {},
        {
            "skills": lambda params, rng: rng.uniform(1, 3, params.households),
            "network": lambda skills, params, rng: nx.wheel_graph(len(skills)),
            "shocks": lambda count, params, rng: rng.uniform(-1.7, 1.7, count),
        },
    ),
    "policy": ({}, {"interventions": POLICY}),
    "policy and mobility": ({"mobility": 0.2}, {"interventions": POLICY, "skills": UNSORTED}),
}


@pytest.mark.parametrize(("parameters", "inputs"), VARIANTS.values(), ids=VARIANTS)
def test_the_three_ways_in_agree(parameters, inputs, run):
    params = rd.Parameters(households=40, **parameters)
    expected = rd.simulate(params, steps=30, seed=5, history=True, **inputs)
    compiled = rd.ReflexiveEconomy(params, seed=5, **inputs)
    in_python = rd.ReflexiveEconomy(params, seed=5, household_class=InPython, **inputs)

    assert_frame_equal(run(compiled, 30), expected.series, check_exact=True)
    assert_frame_equal(run(in_python, 30), expected.series, rtol=1e-8)
    assert compiled.summary == expected.summary
    history = expected.history
    consumed = np.array(compiled.agents.get("consumption"))
    assert np.array_equal(consumed[history.households], history.consumption[-1])


def test_a_run_past_the_burn_in_agrees_with_simulate_and_the_plain_peer(run, root):
    peer = runpy.run_path(root / "benchmarks" / "plain_mesa.py")["PlainEconomy"]
    keywords = {"households": 30, "sigma": 1.5}
    expected = rd.simulate(rd.Parameters(**keywords), steps=450, seed=2).series
    assert expected.global_crisis_probability.iloc[-1] > 0
    assert_frame_equal(
        run(rd.ReflexiveEconomy(seed=2, **keywords), 450), expected, check_exact=True
    )
    assert_frame_equal(run(peer(seed=2, **keywords), 450).rename_axis("step"), expected, rtol=1e-6)


def test_the_case_worked_by_hand():
    model = rd.ReflexiveEconomy(
        skills=[0.5, 1, 2, 4], network=nx.cycle_graph(4), shocks=[0, -1.5, -0.5, 0.3]
    )
    model.run_model()
    assert model.steps == 4
    assert model.agents.get("consumption") == pytest.approx(
        [0.2486399516, 2.2903905055, 0.1969320316, 2.5784660594], abs=1e-9
    )
    assert model.datacollector.model_vars["crisis_fraction"] == [0, 0, 0.75, 0.5, 0.5]


def test_households_stand_on_a_copy_of_the_given_graph(economy):
    given = weighted_digraph()
    model = economy(skills=UNSORTED, network=given)
    assert isinstance(model.grid, NetworkGrid)
    assert dict(model.grid.G.edges) == dict(given.edges)
    assert "agent" not in given.nodes[0]
    for node, household in enumerate(model.agents):
        assert (household.pos, household.skill) == (node, UNSORTED[node])
        assert {each.pos for each in household.neighbors} == set(given.successors(node))


def test_the_graph_follows_an_intervention(economy, run, check_next_step):
    model = economy(interventions=[Mixing(share=1, start=2, duration=3)])
    graph = model.grid.G
    before = set(map(frozenset, graph.edges))
    run(model, 2)
    assert set(map(frozenset, graph.edges)) != before
    check_next_step(model)
    run(model, 3)
    assert set(map(frozenset, graph.edges)) == before


def test_the_graph_follows_a_network_that_becomes_directed(economy, check_next_step):
    model = economy()
    network = rd.build_society(model.params, 1, network=weighted_digraph()).network
    model.economy.population.rewire(network)
    model.step()
    assert dict(model.grid.G.edges) == dict(weighted_digraph().edges)
    model.grid.G.edges[next(iter(model.grid.G.edges))]["weight"] = 50
    check_next_step(model)


@pytest.mark.parametrize(
    "source", [lambda: 7, lambda: np.random.default_rng(7), lambda: np.random.SeedSequence(7)]
)
def test_seed_and_rng_mean_the_same_and_the_model_tells_its_seed(source, run):
    by_seed = rd.ReflexiveEconomy(households=20, seed=source())
    by_rng = rd.ReflexiveEconomy(households=20, rng=source())
    expected = rd.simulate(by_seed.params, steps=5, seed=by_seed.seed).series
    assert_frame_equal(run(by_seed, 5), expected, check_exact=True)
    assert_frame_equal(run(by_rng, 5), expected, check_exact=True)
    assert by_seed.random.random() == by_rng.random.random()


def test_an_unseeded_model_can_be_repeated(economy, run):
    model = economy(seed=None)
    assert model.seed != economy(seed=None).seed
    assert_frame_equal(run(model, 5), run(economy(seed=model.seed), 5), check_exact=True)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"rng": 1}, "Both seed and rng"),
        ({"scenario": "boom"}, "Mesa Scenario"),
        ({"seed": 1.5}, "whole number"),
        ({"sigmaa": 1}, "Did you mean 'sigma'"),
        ({"gini": 0.6}, "exponential"),
        ({"params": {"sigma": 1}}, "Give Parameters"),
        ({"households": 100_000_000}, "simulate needs neither"),
        ({"household_class": "Household"}, "household_class"),
        ({"household_class": lambda model, *numbers: mesa.Agent(model)}, "household_class"),
        ({"model_reporters": {"output": "steps"}}, "built in"),
        ({"model_reporters": {"x": 3}}, "model_reporters"),
        ({"agent_reporters": "skill"}, "list of attribute names"),
        ({"agent_reporters": ["skil"]}, "no agent has"),
    ],
)
def test_bad_keywords_are_refused(keywords, message, economy):
    with pytest.raises(rd.InputError, match=message):
        economy(**keywords)


def test_own_reporters_join_the_built_in_ones(economy, run):
    model = economy(
        model_reporters={"poorest": lambda m: m.agents.agg("consumption", min), "size": "sigma"},
        agent_reporters=["consumption", "in_crisis"],
    )
    frame = run(model, 6)
    assert_frame_equal(frame.iloc[:, :-2], run(economy(), 6), check_exact=True)
    by_step = model.datacollector.get_agent_vars_dataframe().groupby("Step")
    assert by_step.consumption.min().tolist() == frame.poorest.tolist()
    assert by_step.in_crisis.mean().tolist() == frame.crisis_fraction.tolist()


def test_a_collector_of_mesas_own_can_take_over(economy, run):
    model = economy()
    model.datacollector = mesa.DataCollector({"P": "global_crisis_probability", "Y": "output"})
    assert run(model, 4).Y.tolist() == run(economy(), 4).output[1:].tolist()


def test_collecting_can_be_switched_off(economy, run):
    quiet, model = economy(collect=False), economy()
    assert run(quiet, 10).empty
    assert run(model, 10).output.iloc[-1] == quiet.output
    assert quiet.summary == model.summary


def test_agent_sets_work(economy, run):
    model = economy(sigma=0, c0=1.0)
    run(model, 5)
    in_crisis = model.agents.select(lambda each: each.in_crisis)
    assert 0 < len(in_crisis) == round(40 * model.crisis_fraction) < 40
    assert model.agents.groupby("in_crisis").count()[True] == len(in_crisis)
    assert model.agents.agg("consumption", sum) == pytest.approx(model.output)
    model.agents.set("c0", 0)
    model.step()
    assert model.crisis_fraction == 0


@pytest.mark.skipif(not hasattr(mesa.Model, "run_for"), reason="this Mesa has no run_for")
def test_mesas_clock_and_events_work(economy, run):
    model, expected = economy(), economy()

    def calm():
        model.sigma = 0

    model.schedule_event(calm, at=4.5)
    model.run_for(3)
    model.run_until(8)
    run(expected, 4)
    expected.sigma = 0
    assert (model.time, model.steps) == (8, 8)
    assert_frame_equal(run(model, 0), run(expected, 4), check_exact=True)


def test_a_scenario_gives_parameters_and_seed():
    scenario = pytest.importorskip("mesa.experimental.scenarios").Scenario
    model = rd.ReflexiveEconomy(scenario=scenario(rng=4, households=20, eta=0.5), eta=0.1)
    assert (model.seed, model.households, model.eta) == (4, 20, 0.1)
    assert rd.ReflexiveEconomy(households=20, seed=2, scenario=scenario()).seed == 2


def test_a_plain_step_does_no_python_work_for_each_household(economy):
    def lines_run(households):
        model, lines = economy(households=households), []
        model.step()
        model.agents.set("theta", 3.0)

        def trace(frame, event, argument):
            lines.append(event)
            return trace

        outer = sys.gettrace()
        sys.settrace(trace)
        try:
            model.step()
        finally:
            sys.settrace(outer)
        return len(lines)

    gc.collect()
    gc.disable()
    try:
        assert lines_run(20) == lines_run(400)
    finally:
        gc.enable()


def test_a_discarded_model_is_freed(economy):
    model = weakref.ref(economy())
    gc.collect()
    assert model() is None

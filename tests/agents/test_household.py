"""Households in models that are not ours."""

import copy
import pickle

import mesa
import networkx as nx
import numpy as np
import pytest
from mesa.discrete_space import CellAgent, Network, OrthogonalVonNeumannGrid
from mesa.space import ContinuousSpace, HexSingleGrid, MultiGrid, NetworkGrid

import reflexive_dsge as rd

SKILLS, SHOCKS = [0.5, 1, 2, 4], [0, -1.5, -0.5, 0.3]
WORKED_BY_HAND = [
    [0.6082201996, 1.2164403991, 2.4328807982, 4.8657615965],
    [0.6148769252, 1.2294043042, 2.4595070643, 4.6230442180],
    [0.1370771488, 0.2740860829, 0.5483082960, 1.0358757063],
    [0.5805982464, 0.2710349416, 1.0174100226, 0.1521998347],
    [0.2486399516, 2.2903905055, 0.1969320316, 2.5784660594],
]


class Host(mesa.Model):
    def __init__(self, skills=SKILLS, rng=0, **market):
        super().__init__(rng=rng)
        self.market = rd.Market(self, **market)
        self.people = [rd.Household(self, z, c0=0.5 * z**0.5, theta=4 * z**-0.3) for z in skills]

    def step(self):
        self.agents.shuffle_do("step")
        self.market.clear()
        self.agents.shuffle_do("advance")

    def consumed(self, steps=0):
        for _ in range(steps):
            self.step()
        return [each.consumption for each in self.people]


def on_network_grid(host, graph=None):
    host.grid = NetworkGrid(graph or nx.cycle_graph(4))
    for node, each in enumerate(host.people):
        host.grid.place_agent(each, node)
        host.grid.place_agent(mesa.Agent(host), node)


def on_a_space_under_another_name(host):
    on_network_grid(host)
    host.friendships, host.grid = host.grid, MultiGrid(2, 2, torus=False)
    for each in host.people:
        each.space = host.friendships


def on_cell_network(host, graph=None):
    host.space = Network(graph or nx.cycle_graph(4), random=host.random)
    for node, each in enumerate(host.people):
        each.cell = CellAgent(host).cell = host.space[node]


def on_cell_grid(host):
    host.grid = OrthogonalVonNeumannGrid((2, 2), random=host.random)
    for place, each in zip([(0, 0), (0, 1), (1, 1), (1, 0)], host.people, strict=True):
        each.cell = host.grid[place]


def on_multi_grid(host):
    host.grid = MultiGrid(3, 3, torus=False)
    for place, each in zip([(0, 1), (1, 2), (2, 1), (1, 0)], host.people, strict=True):
        host.grid.place_agent(each, place)


def from_lists(host):
    for k, each in enumerate(host.people):
        each.neighbors = [host.people[k - 1], host.people[k - 3], mesa.Agent(host)]


RINGS = [
    on_network_grid,
    on_a_space_under_another_name,
    on_cell_network,
    on_cell_grid,
    on_multi_grid,
    from_lists,
]


@pytest.mark.parametrize("arrange", RINGS)
def test_the_case_worked_by_hand(arrange):
    host = Host(shocks=SHOCKS)
    arrange(host)
    history = [host.consumed()] + [host.consumed(1) for _ in SHOCKS]
    np.testing.assert_allclose(history, WORKED_BY_HAND, atol=1e-9, rtol=0)
    assert [each.in_crisis for each in host.people] == [True, False, True, False]


@pytest.mark.parametrize("arrange", RINGS)
def test_a_removed_household_is_no_longer_seen_or_paid(arrange):
    host = Host()
    arrange(host)
    host.people[1].remove()
    assert host.people[0].neighbors == (host.people[3],)
    assert host.market.effective_labour == pytest.approx((0.5 + 2 + 4) / 3)


@pytest.mark.parametrize("arrange", [on_network_grid, on_cell_network])
def test_a_directed_weighted_network_gives_the_run_of_simulate(arrange):
    graph = nx.gnm_random_graph(30, 50, seed=2, directed=True)
    nx.set_edge_attributes(graph, {(u, v): 1 + (u * v) % 4 for u, v in graph.edges}, "weight")
    skills = np.random.default_rng(1).uniform(0.4, 4, 30)
    keywords = {"sigma": 0.7, "alpha": 0.4, "nu_min": 0.05}
    run = rd.simulate(rd.Parameters(**keywords), steps=25, seed=9, skills=skills, network=graph)
    host = Host(skills, seed=9, **keywords)
    arrange(host, graph)
    assert any(not each.neighbors for each in host.people)
    means = [np.mean(host.consumed(1)) for _ in range(25)]
    np.testing.assert_allclose(means, run.series.consumption[1:], rtol=1e-9)


def test_the_order_of_activation_does_not_matter_to_the_bit():
    skills = np.random.default_rng(1).uniform(0.4, 4, 30)
    results = []
    for shuffling in 1, 2:
        host = Host(skills, rng=shuffling, seed=9)
        on_network_grid(host, nx.random_regular_graph(4, 30, seed=1))
        host.agents.shuffle(inplace=True)
        results.append(host.consumed(30))
    assert results[0] == results[1]


def test_the_hosts_seed_fixes_the_shocks():
    assert Host(rng=1).consumed(3) == Host(rng=1).consumed(3) != Host(rng=2).consumed(3)


def test_consumption_stands_until_advance():
    host = Host()
    host.agents.do("step")
    host.market.clear(productivity=3)
    assert host.consumed() == pytest.approx(WORKED_BY_HAND[0])
    host.agents.do("advance")
    assert sum(host.consumed()) == pytest.approx(
        4 * 3 * host.market.effective_labour ** (2 / 3) * 1.5
    )


def test_the_boom_counts_every_founder_whenever_it_is_read():
    host = Host(SKILLS[:2])
    host.consumed()
    host.people += rd.Household.create_agents(host, 2, skill=[2, 3], c0=1, theta=1)
    host.consumed()
    host.people[3].skill = 4
    assert host.consumed() == pytest.approx(WORKED_BY_HAND[0])


def test_when_nobody_works_nobody_consumes():
    host = Host()
    host.agents.set("respond", lambda seen: 0)
    assert host.consumed(1) == [0, 0, 0, 0]


def test_two_markets_keep_apart():
    host = Host()
    abroad = rd.Market(host, alpha=0.5)
    foreigner = rd.Household(host, 9, 1, 1, market=abroad)
    assert abroad.households == [foreigner]
    assert foreigner.consumption == pytest.approx(2 * 9**0.5)
    assert host.consumed() == pytest.approx(WORKED_BY_HAND[0])


def test_a_market_parameter_takes_effect():
    host = Host()
    host.market.nu_min, host.market.sigma = 1, 0
    assert host.consumed(2) == pytest.approx(WORKED_BY_HAND[0])


def test_a_list_of_neighbors_stays_live():
    host, watched = Host(), []
    watcher = rd.Household(host, 1, 1, 1, neighbors=watched)
    assert watcher.perceive() == watcher.consumption
    watched.append(host.people[3])
    assert watcher.perceive() == host.people[3].consumption


def test_a_hexagonal_grid_has_six_neighbors():
    host = Host([1] * 16)
    host.grid = HexSingleGrid(4, 4, torus=True)
    for k, each in enumerate(host.people):
        host.grid.place_agent(each, divmod(k, 4))
    assert {len(each.neighbors) for each in host.people} == {6}


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
@pytest.mark.parametrize("arrange", [on_network_grid, from_lists])
def test_a_host_can_be_copied(arrange, clone):
    host = Host()
    arrange(host)
    host.consumed(3)
    assert clone(host).consumed(5) == host.consumed(5)


@pytest.mark.parametrize("forgetful", [["step", "advance"], ["step", "step"]])
def test_a_missing_phase_is_refused(forgetful):
    host = Host()
    host.agents.do(forgetful[0])
    with pytest.raises(rd.InputError, match=r"then market\.clear"):
        host.agents.do(forgetful[1])


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda host: rd.Household(host, -1, 1, 1), "skill = -1"),
        (lambda host: rd.Household(host, 1, float("nan"), 1), "c0 = nan"),
        (lambda host: rd.Household(host, 1, 1, True), "theta = True"),
        (lambda host: rd.Household(host, 1, 1, 1, neighbors=[0, 1]), "list of households"),
        (lambda host: rd.Household(host, 1, 1, 1, market=Host().market), "another"),
        (lambda host: rd.Household(mesa.Model(), 1, 1, 1).step(), "need a market"),
        (lambda host: rd.Market(host, gini=0.3), "no use for 'gini'"),
        (lambda host: rd.Market(host, alpha=2), "alpha = 2"),
        (lambda host: rd.Market(0.5), "Mesa model"),
        (lambda host: setattr(host.market, "params", rd.Parameters(mobility=0.1)), "mobility"),
        (lambda host: host.market.clear(float("inf")), "productivity = inf"),
    ],
)
def test_bad_input_is_refused_and_leaves_no_agent_behind(act, message):
    host = Host()
    with pytest.raises(rd.InputError, match=message):
        act(host)
    assert len(host.agents) == 4


def test_a_space_without_neighbours_asks_for_a_list():
    host = Host()
    host.space = ContinuousSpace(1, 1, torus=True)
    host.space.place_agent(host.people[0], (0.5, 0.5))
    with pytest.raises(rd.InputError, match="list of neighbors"):
        host.step()

"""An edit between steps takes effect or raises."""

import mesa
import networkx as nx
import pytest
from pandas.testing import assert_frame_equal

import reflexive_dsge as rd
from reflexive_dsge import Campaign


def first_edge(model):
    return next(iter(model.grid.G.edges))


def household(model, number):
    return model.grid.G.nodes[number]["agent"][0]


def add_household(model):
    model.grid.G.add_node("new", agent=[])
    model.grid.G.add_edges_from([("new", 0), ("new", 30)])
    model.grid.place_agent(rd.Household(model, skill=1.7, c0=0.6, theta=2), "new")


def swap_places(model):
    poor, rich = household(model, 0), household(model, 39)
    model.grid.move_agent(poor, 39)
    model.grid.move_agent(rich, 0)


def replace_household(model):
    household(model, 5).remove()
    model.grid.place_agent(rd.Household(model, skill=9, c0=2, theta=1), 5)


def remove_with_node(model):
    household(model, 5).remove()
    model.grid.G.remove_node(5)


EDITS = {
    "c0": lambda m: setattr(household(m, 3), "c0", 0.9),
    "theta": lambda m: m.agents.set("theta", 0.5),
    "skill": lambda m: setattr(household(m, 3), "skill", 30),
    "consumption": lambda m: setattr(household(m, 3), "consumption", 0),
    "alpha": lambda m: setattr(m, "alpha", 0.5),
    "nu_min on the market": lambda m: setattr(m.market, "nu_min", 0.3),
    "beta1": lambda m: setattr(m, "beta1", 0.9),
    "params": lambda m: setattr(m, "params", m.params.replace(c0=0.8)),
    "add edge": lambda m: m.grid.G.add_edge(0, 39),
    "remove edge": lambda m: m.grid.G.remove_edge(*first_edge(m)),
    "clear edges": lambda m: m.grid.G.clear_edges(),
    "swap edges": lambda m: nx.double_edge_swap(m.grid.G, 20, max_tries=999, seed=1),
    "weight": lambda m: m.grid.G.edges[first_edge(m)].__setitem__("weight", 9),
    "weight update": lambda m: m.grid.G.edges[first_edge(m)].update(weight=9),
    "weights": lambda m: nx.set_edge_attributes(m.grid.G, {first_edge(m): 9}, "weight"),
    "add household": add_household,
    "remove household": lambda m: household(m, 5).remove(),
    "remove with node": remove_with_node,
    "replace household": replace_household,
    "swap places": swap_places,
}


@pytest.mark.parametrize("edit", EDITS.values(), ids=EDITS)
def test_an_edit_takes_effect(edit, economy, run, check_next_step):
    model, untouched = economy(shocks=[-0.5] * 9), economy(shocks=[-0.5] * 9)
    run(model, 2)
    edit(model)
    check_next_step(model)
    assert model.output != run(untouched, 3).output.iloc[-1]
    check_next_step(model)
    assert model.households == len(model.agents)


def test_edits_pile_up_on_a_directed_network(economy, check_next_step):
    model = economy(network_law="upward", status_weight=1, degree=3)
    for name in "skill", "add household", "weight", "swap places", "remove household", "alpha":
        EDITS[name](model)
        check_next_step(model)


def test_deciles_follow_a_new_skill(economy):
    model = economy()
    poorest = household(model, 0)
    poorest.skill = 50
    assert poorest.skill == 50
    model.step()
    top = list(model.agents.sort("skill"))[:4]
    assert poorest in top
    assert model.consumption_d10 == pytest.approx(sum(each.consumption for each in top) / 4)


def test_a_parameter_resets_only_what_it_governs(economy):
    model = economy()
    edited = household(model, 7)
    edited.c0 = 0.123
    model.theta, model.sigma = 2, 0.5
    assert (edited.c0, edited.theta) == (0.123, pytest.approx(2 * edited.skill**-0.3))
    model.c0 = 0.7
    assert edited.c0 == pytest.approx(0.7 * edited.skill**0.5)


def test_a_parameter_reaches_a_household_that_has_just_come(economy):
    model = economy()
    add_household(model)
    model.c0 = 0.7
    assert household(model, "new").c0 == pytest.approx(0.7 * 1.7**0.5)


def test_sigma_takes_effect(economy, run):
    model = economy()
    run(model, 3)
    model.sigma = 0
    shocks = run(model, 1).shock
    assert shocks[4] == pytest.approx(0.2 * shocks[3])


def test_during_a_campaign_households_can_move_but_not_come_or_go(economy, run):
    model = economy(interventions=[Campaign(c0_factor=0.5, start=2, duration=4)])
    own = {each: each.c0 for each in model.agents}
    run(model, 3)
    for name in "skill", "remove household", "add household":
        with pytest.raises(rd.InputError, match="while a campaign acts"):
            EDITS[name](model)
    swap_places(model)
    model.sigma = 0.5
    run(model, 1)
    assert all(each.c0 == own[each] / 2 for each in model.agents)
    assert all(each.in_crisis == (each.consumption < own[each]) for each in model.agents)
    run(model, 4)
    assert {each: each.c0 for each in model.agents} == own


def test_a_removed_household_keeps_its_numbers(economy, run):
    model = economy()
    gone = household(model, 3)
    numbers = gone.skill, gone.consumption
    gone.remove()
    gone.remove()
    run(model, 3)
    assert (gone.skill, gone.consumption, gone.pos) == (*numbers, None)


def test_other_kinds_of_agent_change_nothing(economy, run):
    model = economy(agent_reporters=["skill"])
    visitor = mesa.Agent(model)
    model.grid.place_agent(visitor, 0)
    assert all(visitor not in each.neighbors for each in household(model, 0).neighbors)
    assert_frame_equal(run(model, 5), run(economy(), 5), check_exact=True)


@pytest.mark.parametrize(
    ("owner", "name", "value"),
    [
        *[("model", name, 0.3) for name in ("gini", "mu", "mixing", "mean_skill")],
        *[("model", name, 10) for name in ("households", "degree", "burn_in", "seed", "output")],
        *[("model", name, []) for name in ("shocks", "interventions", "skills", "network", "grid")],
        ("model", "sigma", -1),
        ("model", "market", None),
        ("market", "productivity", 2),
        ("grid", "G", nx.Graph()),
        ("household", "c0", float("nan")),
        ("household", "theta", "sharp"),
        ("household", "skill", 0),
        ("household", "consumption", -1),
        ("household", "propensity", 0.5),
        ("household", "in_crisis", True),
        ("household", "neighbors", []),
        ("household", "cell", object()),
    ],
)
def test_what_cannot_take_effect_raises_at_once(owner, name, value, economy, run):
    model = economy()
    target = {"model": model, "household": household(model, 0)}.get(owner) or getattr(model, owner)
    with pytest.raises((rd.InputError, AttributeError)):
        setattr(target, name, value)
    assert_frame_equal(run(model, 3), run(economy(), 3), check_exact=True)


def unplaced(model):
    return rd.Household(model, 1, 1, 1).remove


def crowded(model):
    newcomer = rd.Household(model, 1, 1, 1)
    model.grid.place_agent(newcomer, 0)
    return newcomer.remove


def off_the_grid(model):
    moved = household(model, 0)
    model.grid.remove_agent(moved)
    return lambda: model.grid.place_agent(moved, 0)


def misplaced(model):
    moved = household(model, 0)
    moved.pos = 1
    return lambda: setattr(moved, "pos", 0)


def loop(model):
    model.grid.G.add_edge(0, 0)
    return lambda: model.grid.G.remove_edge(0, 0)


def negative_weight(model):
    model.grid.G.edges[first_edge(model)]["weight"] = -1
    return model.grid.G.edges[first_edge(model)].clear


def dropped_from_the_set(model):
    dropped = household(model, 0)
    model.agents.remove(dropped)
    return lambda: model.agents.add(dropped)


@pytest.mark.parametrize(
    "spoil",
    [unplaced, crowded, off_the_grid, misplaced, loop, negative_weight, dropped_from_the_set],
)
def test_a_refused_step_can_be_taken_after_the_repair(spoil, economy, run):
    model = economy()
    run(model, 2)
    repair = spoil(model)
    for _ in range(2):
        with pytest.raises(rd.InputError):
            model.step()
    assert model.steps == getattr(model, "time", 2) == 2
    repair()
    assert_frame_equal(run(model, 3), run(economy(), 5), rtol=1e-10)
    assert model.steps == getattr(model, "time", 5) == 5


def test_a_household_cannot_lose_its_node_or_its_last_fellow(economy):
    model = economy()
    model.grid.G.remove_node(0)
    with pytest.raises(rd.InputError, match="on no node"):
        model.step()
    model.remove_all_agents()
    with pytest.raises(rd.InputError, match="at least 2"):
        model.step()

"""The three households that ship, by every way in."""

import copy
import pickle

import mesa
import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import reflexive_dsge as rd
from reflexive_dsge.simulation.experiment import Experiment
from reflexive_dsge.simulation.many import run_many, side_by_side_pays
from reflexive_dsge.simulation.record import Recording

SKILLS, SHOCKS = [0.5, 1, 2, 4], [0, -1.5, -0.5, 0.3]
CASE = {"skills": SKILLS, "network": nx.cycle_graph(4), "shocks": SHOCKS, "seed": 0}
# Worked out by hand, after step 4.
CONSUMPTION = {
    "memory": [0.85903700, 1.71272166, 3.43607501, 5.24119613],
    "habit": [0.18904067, 0.18085250, 2.37530128, 1.60627480],
    "saver": [0.79884014, 1.06338788, 1.20958295, 1.37513025],
}
WEALTH = [0.60692761, 0.35873861, 0.28936089, -1.25502711]
PARAMS = rd.Parameters(households=203, sigma=0.7)
each_kind = pytest.mark.parametrize("name", CONSUMPTION)


class Host(mesa.Model):
    def __init__(self):
        super().__init__(rng=1)
        self.grid = mesa.space.NetworkGrid(nx.cycle_graph(4))
        for node in range(4):
            self.grid.place_agent(mesa.Agent(self), node)


@each_kind
def test_the_case_by_hand_in_simulate(name):
    run = rd.simulate(**CASE, household_class=name, history=True)
    assert_allclose(run.history.consumption[-1], CONSUMPTION[name], atol=1e-8)
    if name == "saver":
        assert_allclose(run.economy.population.state("wealth"), WEALTH, atol=1e-8)


@each_kind
def test_the_case_by_hand_in_the_mesa_model(name):
    model = rd.ReflexiveEconomy(**CASE, household_class=name)
    model.run_model()
    assert model.is_compiled
    assert_allclose(model.agents.get("consumption"), CONSUMPTION[name], atol=1e-8)


@each_kind
def test_the_case_by_hand_in_a_foreign_model(name):
    host = Host()
    market = rd.add_households(host, skills=SKILLS, shocks=SHOCKS, household_class=name)
    for _ in SHOCKS:
        market.step()
        assert sum(h.consumption for h in market.households) == pytest.approx(market.output)
    assert_allclose([h.consumption for h in market.households], CONSUMPTION[name], atol=1e-8)
    if name == "saver":
        assert_allclose([h.wealth for h in market.households], WEALTH, atol=1e-8)


def test_output_is_what_the_firm_made_when_households_put_income_aside():
    class Hoarding(rd.Household):
        income, wealth = "its own", 0.0

        def spend(self):
            return self.consumption / 2

        def advance(self):
            super().advance()
            self.wealth += self.spend()
            self.consumption = self.spend()

    market = rd.add_households(Host(), skills=SKILLS, shocks=[0], household_class=Hoarding)
    market.step()
    assert market.output == pytest.approx(4 * market.effective_labour ** (2 / 3) * 1.5)
    assert market.output == pytest.approx(2 * sum(each.wealth for each in market.households))


@pytest.mark.parametrize(
    "cls", [rd.MemoryHousehold.using(memory=0), rd.SavingHousehold.using(smoothing=0)]
)
def test_with_a_setting_of_nought_it_is_the_papers_household(cls):
    paper, ours = rd.simulate(PARAMS, 8, 2), rd.simulate(PARAMS, 8, 2, household_class=cls)
    assert_allclose(ours.series[paper.series.columns], paper.series, rtol=1e-11)


def test_savers_as_a_whole_cannot_save():
    run = rd.simulate(PARAMS.replace(households=200), 500, 2, household_class="saver")
    assert abs(run.series.wealth).max() < 1e-11 < run.series.wealth_d10.std()
    deciles = run.series.filter(regex="^consumption_d")
    assert_allclose(deciles.mean(axis=1), run.series.consumption, rtol=1e-12)
    assert run.summary["mean_wealth_d10"] == pytest.approx(run.series.wealth_d10[201:].mean())


@each_kind
def test_a_run_in_pieces_equals_the_unbroken_one(name, tmp_path):
    params = PARAMS.replace(mobility=0.01)
    setting = {"memory": "memory", "habit": "adaptation", "saver": "smoothing"}[name]
    cls = rd.simulate(params, 1, 2, household_class=name).kind.using(**{setting: 0.45})
    whole = rd.simulate(params, 90, 2, household_class=cls)
    first = pickle.loads(pickle.dumps(rd.simulate(params, 30, 2, household_class=cls)))
    model = rd.ReflexiveEconomy(start=rd.simulate(steps=20, start=first, household_class=name))
    model.run_steps(15)
    model = pickle.loads(pickle.dumps(copy.deepcopy(model)))
    assert getattr(model.agents[0], setting) == 0.45 and model.is_compiled
    rest = rd.simulate(steps=25, start=model)
    assert_array_equal(rest.rows[-26:], whole.rows[-26:])
    assert rest.summary == whole.summary


def test_a_continued_run_takes_a_setting_that_is_named_and_refuses_other_states():
    first = rd.simulate(PARAMS, 10, 2, household_class="memory")
    second = rd.simulate(steps=5, start=first, household_class=rd.MemoryHousehold.using(memory=0.1))
    assert second.summary["changes"] == ["After step 10: memory from 0.8 to 0.1"]
    with pytest.raises(rd.InputError, match="other states"):
        rd.simulate(steps=5, start=first, household_class="saver")


@each_kind
def test_side_by_side_each_gets_the_bits_that_it_gets_alone(name):
    society, kind = rd.build_society(PARAMS, 1), Experiment(household_class=name).kind
    experiments = [
        Experiment(
            PARAMS.replace(nu_min=0.1 + k / 50),
            society=society,
            household_class=kind.using(**dict.fromkeys(kind.settings, k / 8)),
        )
        for k in range(7)
    ]
    recording = Recording(history=7)
    assert side_by_side_pays(experiments, 300, recording)
    for seed, run in enumerate(run_many(experiments, 300, range(7), recording)):
        each = experiments[seed]
        alone = rd.simulate(
            each.params, 300, seed, society=society, household_class=each.kind, history=7
        )
        assert_array_equal(run.rows, alone.rows)
        assert_array_equal(run.history.in_crisis, alone.history.in_crisis)
        assert_allclose(run.history.in_crisis.mean(axis=1), run.series.crisis_fraction[::7])


@pytest.mark.parametrize("name", ["paper", "saver"])
def test_threads_change_no_bit(name, monkeypatch):
    monkeypatch.setattr("reflexive_dsge.kernel.threads._HOUSEHOLDS_PER_THREAD", 50)
    one, three = (
        rd.simulate(PARAMS, 41, 2, household_class=name, threads=count, history=True)
        for count in (1, 3)
    )
    assert_array_equal(one.rows, three.rows)
    assert_array_equal(one.history.consumption, three.history.consumption)


@each_kind
def test_mean_consumption_reveals_the_shocks(name):
    run = rd.simulate(PARAMS, 12, 2, household_class=name)
    found = rd.recover_shocks(PARAMS, run.series.consumption[1:], 2, household_class=name)
    assert_allclose(found, run.series.shock[1:], atol=1e-10)


def test_states_start_from_the_given_start():
    run = rd.simulate(PARAMS, 1, 2, household_class="memory", start=0.3)
    assert run.series.belief[0] == pytest.approx(0.3)
    low = rd.simulate(PARAMS, 1, 2, household_class="saver", start="crisis").series
    assert low.usual_income[0] == pytest.approx(low.consumption[0])


def test_the_order_of_turns_does_not_matter_in_a_foreign_model():
    class Contagious(rd.SavingHousehold):
        mood = rd.State(lambda self: self.skill)

        def perceive(self):
            self.mood = (self.mean_of_neighbors("mood") + self.mean_of_all("wealth")) / 2 + 0.5
            return self.mood * super().perceive()

        def after_spending(self, income):
            super().after_spending(income)
            self.mood += 0.1 * (self.mean_of_neighbors() - self.mean_of_neighbors("wealth"))

    market = rd.add_households(Host(), skills=SKILLS, shocks=SHOCKS, household_class=Contagious)
    rng = np.random.default_rng(1)
    for _ in SHOCKS:
        for each in rng.permutation(market.households):
            each.step()
        market.clear()
        for each in rng.permutation(market.households):
            each.advance()
    compiled = rd.simulate(**CASE, household_class=Contagious).economy.population
    assert_allclose([each.mood for each in market.households], compiled.state("mood"), rtol=1e-12)

"""A compiled class of household stays a Mesa agent, and many steps can be taken at once."""

import mesa
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import reflexive_dsge as rd
from reflexive_dsge.simulation.history import History


def test_states_are_attributes_columns_and_edits(economy, run):
    model = economy(household_class="memory", agent_reporters=["belief"])
    frame = run(model, 5)
    assert_array_equal(frame, rd.simulate(model.params, 5, 3, household_class="memory").series)
    beliefs = model.datacollector.get_agent_vars_dataframe().belief.groupby("Step").mean()
    assert_allclose(beliefs, frame.belief)
    assert model.belief_d3 == frame.belief_d3[5]

    first = model.agents[0]
    first.belief, seen = 7.0, first.mean_of_neighbors()
    model.step()
    assert first.belief == pytest.approx(0.8 * 7 + 0.2 * seen)
    with pytest.raises(rd.InputError, match=r"using\(memory="):
        first.memory = 0.1


def test_households_that_come_and_go_keep_their_states(economy):
    model = economy(household_class="saver")
    model.run_steps(5)
    before = {each: each.wealth for each in model.agents}
    gone = model.agents[7]
    node = gone.pos
    gone.remove()
    new = rd.SavingHousehold(model, 1.3, 0.7, 4)
    model.grid.place_agent(new, node)
    new.wealth = before[new] = gone.wealth
    economy_now = model.final_economy()
    assert {each: each.wealth for each in before} == before
    assert economy_now.population.state("wealth").sum() == pytest.approx(0, abs=1e-12)
    assert new.usual_income == new.consumption
    model.step()
    assert model.is_compiled


def test_converting_all_changes_a_setting_and_stays_compiled(economy):
    model, changed = economy(household_class="memory"), rd.MemoryHousehold.using(memory=0.2)
    model.run_steps(5)
    expected = rd.simulate(steps=5, start=model, household_class=changed)
    model.convert(model.agents, changed)
    assert_array_equal(model.run_steps(5), expected.rows[-5:])
    assert model.is_compiled and model.kind.settings == {"memory": 0.2}


def test_a_mixed_population_runs_in_python_and_says_so(economy):
    class HalfSaving(rd.SavingHousehold):
        saves = rd.State(lambda self: self.skill > 1)

        def plan_spending(self, income):
            return super().plan_spending(income) if self.saves else income

    expected = economy(household_class=HalfSaving).run_steps(6)[:, :28]
    savers, plain = economy(household_class="saver"), economy()
    savers.convert(savers.agents.select(lambda each: each.skill <= 1), rd.Household)
    plain.convert(plain.agents.select(lambda each: each.skill > 1), rd.SavingHousehold)
    with pytest.warns(rd.SlowHouseholdWarning, match="mixes"):
        assert_allclose(savers.run_steps(6)[:, :28], expected, rtol=1e-11)
    assert_allclose(plain.run_steps(6), expected, rtol=1e-11)
    assert savers.wealth == pytest.approx(sum(getattr(h, "wealth", 0) for h in savers.agents) / 40)


def test_a_subclass_that_changes_no_conduct_keeps_the_papers_bits(economy, run, recwarn):
    class Named(rd.Household):
        def __init__(self, *given):
            super().__init__(*given)
            self.name = "x"

    model = economy(household_class=Named)
    assert run(model, 9).equals(run(economy(), 9)) and model.is_compiled and not recwarn


@pytest.mark.parametrize("processes", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_batch_run_varies_the_class_and_its_settings(processes):
    classes = [rd.MemoryHousehold.using(memory=0.1), "memory"]
    common = {"households": 20, "seed": 4}
    options = {"max_steps": 6, "display_progress": False, "number_processes": processes}
    rows = mesa.batch_run(rd.ReflexiveEconomy, common | {"household_class": classes}, **options)
    keywords = common | {"household_class": "memory", "household.memory": [0.1, 0.8]}
    rows += mesa.batch_run(rd.ReflexiveEconomy, keywords, **options)
    runs = [rd.simulate(rd.Parameters(households=20), 6, 4, household_class=c) for c in classes]
    assert sorted(row["belief"] for row in rows) == sorted(2 * [r.series.belief[6] for r in runs])


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"household_class": "habit", "collect": 4},
        {"collect": 3, "agent_reporters": ["consumption"], "model_reporters": {"t": "steps"}},
        {"collect": False, "mobility": 0.05},
        {
            "interventions": [
                rd.Campaign(c0_factor=0.7, start=4, end=9),
                rd.Mixing(share=0.5, start=6),
            ]
        },
        {"shocks": np.linspace(-1, 1, 13), "collect": 5},
    ],
    ids=str,
)
def test_many_steps_at_once_leave_the_model_as_single_steps_do(keywords, economy):
    quick, slow, rows = economy(**keywords), economy(**keywords), []
    while slow.running and slow.steps < 20:
        slow.step()
        rows.append(slow.economy.last_row)
    skills = quick.economy.population.society.skills
    history = History.blank(np.array([len(rows)]), np.arange(40), skills)
    first = quick.run_steps(7)
    quick.step()
    assert_array_equal([*first, quick.economy.last_row, *quick.run_steps(12, history)], rows)
    assert history.consumption[0].tolist() == slow.agents.get("consumption")
    for name in "steps", "time", "running":
        assert getattr(quick, name, None) == getattr(slow, name, None)
    assert sorted(quick.grid.G.edges) == sorted(slow.grid.G.edges)
    for name in "model_vars", "steps", "_agent_records", "_collection_steps":
        assert getattr(quick.datacollector, name, 0) == getattr(slow.datacollector, name, 0)


class Stimulating(rd.ReflexiveEconomy):
    def step(self):
        self.economy.shocks.hit(0.1)
        super().step()


def test_an_own_step_is_taken_one_by_one_and_a_start_warns_that_it_loses_it(run):
    model = Stimulating(households=40, seed=3)
    assert_array_equal(model.run_steps(9), run(Stimulating(households=40, seed=3), 9)[1:])
    assert not model.is_compiled
    with pytest.warns(UserWarning, match="Stimulating has a step of its own"):
        rd.simulate(steps=3, start=model)
    with pytest.warns(UserWarning, match="Stimulating has a step of its own"):
        rd.forecast(model, horizon=2, futures=10)


@pytest.mark.skipif(not hasattr(mesa.Model, "schedule_event"), reason="this Mesa has no events")
def test_a_scheduled_event_happens_at_its_time_among_many_steps(economy):
    model, seen = economy(), []

    def note():
        seen.append(model.economy.time)

    model.schedule_event(note, at=5.5)
    model.run_steps(20)
    model.step()
    assert seen == [5] and model.time == model.steps == model.economy.time == 21


@pytest.mark.filterwarnings("ignore::reflexive_dsge.SlowHouseholdWarning")
def test_subclasses_may_use_the_newer_names_for_their_own_ends(economy):
    class Labelled(rd.ReflexiveEconomy):
        def __init__(self, **keywords):
            self.kind = self.is_compiled = "mine"
            super().__init__(**keywords)

    class Averaging(rd.Household):
        def mean_of_neighbors(self):
            return super().perceive()

        def perceive(self):
            return self.mean_of_neighbors()

    model = Labelled(households=40, seed=3, household_class=Averaging)
    assert_allclose(model.run_steps(5), economy().run_steps(5), rtol=1e-12)
    assert model.kind == "mine"

"""A household that behaves in its own way is called or refused, never skipped."""

import copy
import pickle

import pytest
from pandas.testing import assert_frame_equal

import reflexive_dsge as rd
from reflexive_dsge import Campaign, ForcedShock, Mixing


class Stubborn(rd.Household):
    def respond(self, seen):
        return 0.25


class Gloomy(rd.Household):
    def perceive(self):
        return -1e9


class OnStrike(rd.Household):
    def step(self):
        self.propensity = 0


class Hermit(rd.Household):
    @property
    def neighbors(self):
        return ()


class Remembering(rd.Household):
    def __init__(self, *arguments, memory=0.5):
        super().__init__(*arguments)
        self.memory, self.belief = memory, self.consumption

    def perceive(self):
        self.belief += (1 - self.memory) * (super().perceive() - self.belief)
        return self.belief


class Imitator(rd.Household):
    """Reads of its neighbours just what the other households are changing."""

    def respond(self, seen):
        return (super().respond(seen) + max(each.propensity for each in self.neighbors)) / 2

    def advance(self):
        before = self.consumption
        super().advance()
        self.change = self.consumption - before
        self.theta = 1 + min(each.consumption for each in self.neighbors)


def some(model):
    return list(model.agents)[::3]


@pytest.mark.parametrize(("cls", "propensity"), [(Stubborn, 0.25), (Gloomy, 0.001), (OnStrike, 0)])
def test_a_subclass_mixes_with_plain_households(cls, propensity, economy, run, check_next_step):
    model = economy()
    run(model, 2)
    converted = model.convert(some(model), cls)
    check_next_step(model, dict.fromkeys(converted, propensity))
    assert len(model.agents_by_type[cls]) == 14


def test_overriding_neighbors_counts(economy, check_next_step):
    model = economy()
    hermits = model.convert(some(model), Hermit)
    check_next_step(model, {each: each.respond(each.consumption) for each in hermits})


def test_a_factory_chooses_each_class(economy, check_next_step):
    def make(model, skill, c0, theta):
        return (Stubborn if skill < 1 else rd.Household)(model, skill, 2 * c0, theta)

    model = economy(household_class=make)
    assert model.agents.get("c0") == [2 * c0 for c0 in economy().agents.get("c0")]
    check_next_step(model, dict.fromkeys(model.agents_by_type[Stubborn], 0.25))


def test_overrides_made_in_a_running_model_count(economy, run, check_next_step, monkeypatch):
    model = economy()
    first, second = some(model)[:2]
    run(model, 2)
    first.respond = lambda seen: 0.6
    check_next_step(model, {first: 0.6})
    second.__class__ = Stubborn
    check_next_step(model, {first: 0.6, second: 0.25})
    monkeypatch.setattr(rd.Household, "respond", lambda self, seen: 0.1)
    check_next_step(model, dict.fromkeys(model.agents, 0.1) | {first: 0.6, second: 0.25})


def test_conversion_keeps_place_number_and_past(economy, run):
    model = economy()
    run(model, 4)
    names = ["unique_id", "pos", "skill", "c0", "theta", "consumption", "propensity"]
    before = model.agents.get(names)
    converted = model.convert(some(model), Remembering, memory=0)
    assert model.agents.get(names) == before
    assert all(each.belief == each.consumption for each in converted)
    assert_frame_equal(run(model, 10), run(economy(), 14), rtol=1e-9)


def test_a_failed_conversion_changes_nothing(economy, run):
    class Faulty(rd.Household):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            raise RuntimeError

    model = economy()
    with pytest.raises(RuntimeError):
        model.convert(some(model), Faulty)
    with pytest.raises(rd.InputError, match="this model's"):
        model.convert(some(economy()), Stubborn)
    with pytest.raises(rd.InputError, match="subclass"):
        model.convert(some(model), int)
    assert_frame_equal(run(model, 3), run(economy(), 3), check_exact=True)


def test_the_order_of_turns_does_not_matter(economy, run):
    forwards, backwards = economy(), economy()
    forwards.convert(forwards.agents, Imitator)
    backwards.convert(list(backwards.agents)[::-1], Imitator)
    backwards.agents.shuffle(inplace=True)
    assert_frame_equal(run(forwards, 20), run(backwards, 20), check_exact=True)


def test_advance_sees_the_old_consumption_and_then_the_new(economy):
    model = economy(household_class=Imitator)
    before = model.output
    model.step()
    assert model.agents.agg("change", sum) == pytest.approx(model.output - before)


def test_a_household_may_leave_during_a_step(economy, check_next_step):
    class Emigrant(rd.Household):
        def step(self):
            self.remove()

    model = economy()
    model.convert(some(model), Emigrant)
    model.step()
    check_next_step(model)
    assert model.households == 26


@pytest.mark.parametrize("method", ["step", "advance"])
def test_driving_households_by_hand_is_refused(method, economy):
    model = economy()
    with pytest.raises(rd.InputError, match=r"model\.step"):
        model.agents.do(method)
    with pytest.raises(rd.InputError, match=r"model\.step"):
        model.market.clear()


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({"c0": 0.9}, "redefines c0"),
        ({"skill": property(lambda self: 1.0)}, "redefines skill"),
        (
            {"respond": lambda self, seen: float("nan")},
            "step 1, Odd chose a propensity that is negative or not",
        ),
        ({"respond": lambda self, seen: None}, "propensity = None"),
        ({"respond": lambda self, seen: 0}, "no wage"),
        ({"step": lambda self: setattr(self, "consumption", 1)}, "spend what they earn"),
        ({"advance": lambda self: setattr(self, "consumption", 1)}, "spend what they earn"),
        ({"advance": lambda self: None}, "never consumes"),
    ],
)
def test_what_the_economy_cannot_follow_is_refused(body, message, economy):
    with pytest.raises(rd.InputError, match=message):
        economy(household_class=type("Odd", (rd.Household,), body)).step()


def test_a_step_that_is_tried_again_intervenes_once(economy, run):
    keywords = {"interventions": [ForcedShock(size=-1, start=1)], "mobility": 0.5}
    model = economy(**keywords)
    faulty = some(model)[0]
    faulty.perceive = lambda: 1 / 0
    with pytest.raises(ZeroDivisionError):
        model.step()
    del faulty.perceive
    assert_frame_equal(run(model, 4), run(economy(**keywords), 4), rtol=1e-9)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_copy_continues_exactly_as_the_original(clone, economy, run, check_next_step):
    policy = [Campaign(c0_factor=0.7, start=3, duration=9), Mixing(share=0.5, start=4, duration=9)]
    model = economy(
        mobility=0.1, class_sigma=0.2, interventions=policy, agent_reporters=["consumption"]
    )
    model.convert(some(model), Remembering)
    run(model, 6)
    model.economy.shocks.hit(-1)
    model.grid.G.add_edge(0, 39, weight=2)
    twin = clone(model)

    assert_frame_equal(run(twin, 15), run(model, 15), check_exact=True)
    assert_frame_equal(*(each.datacollector.get_agent_vars_dataframe() for each in (twin, model)))
    assert (twin.steps, twin.summary, twin.rng.random()) == (21, model.summary, model.rng.random())


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_copy_has_a_life_of_its_own(clone, economy, run, check_next_step):
    model = economy(households=2000)
    run(model, 2)
    twin = clone(model)
    some(twin)[0].c0 = 5
    twin.grid.G.edges[next(iter(twin.grid.G.edges))]["weight"] = 20
    check_next_step(twin)
    assert rd.Household(twin, 1, 1, 1).unique_id == 2001
    assert_frame_equal(run(model, 2), run(economy(households=2000), 4), check_exact=True)

"""What cannot be compiled is refused with its line, and is never frozen into a constant."""

import math
import random
from types import SimpleNamespace

import numpy as np
import pytest

import reflexive_dsge as rd

SMALL = rd.Parameters(households=20)
RNG, CLOCK, SEEN, CALLS, BIAS = np.random.default_rng(0), SimpleNamespace(now=1), [], 0, 1.0


def drawn(self):
    return 1 + random.random()


def drawn_by_numpy(self):
    return 1 + np.random.default_rng().random()


def drawn_from_a_global(self):
    return 1 + RNG.random()


def drawn_by_mesa(self):
    return 1 + self.random.random()


def from_the_model(self):
    return 1 + self.model.steps


def from_the_market(self):
    return 1 + self.market.productivity


def undeclared(self):
    return getattr(self, "mood", 1)


def set_undeclared(self):
    self.mood = 1
    return self.mood


def from_an_object(self):
    return CLOCK.now


def counted(self):
    global CALLS
    CALLS += 1
    return CALLS


def listed(self):
    SEEN.append(self.skill)
    return 1


def counted_in_the_class(self):
    Counter.calls += 1
    return 1


def one_by_one(self):
    return max(each.consumption for each in self.neighbors)


def caught(self):
    try:
        return 1 / self.skill
    except ZeroDivisionError:
        return 0


def identical(self):
    return 0.0 if (self.consumption > 0) is True else 1.0


def matched(self):
    match self.in_crisis:
        case False:
            return 0.0
    return 1.0


def typed(self):
    return 1 if isinstance(self.skill, float) else 2


def indexed(self):
    return (1, 2)[self.skill > 1]


def looped(self):
    seen = self.skill
    while seen > 1:
        seen /= 2
    return seen


def moves_c0(self):
    self.c0 *= 0.99
    return 1


class Counter:
    calls = 0


@pytest.mark.parametrize(
    ("perceive", "cause", "line"),
    [
        (drawn, "draws a random number", "random.random()"),
        (drawn_by_numpy, "draws a random number", "default_rng()"),
        (drawn_from_a_global, "draws a random number", "RNG.random()"),
        (drawn_by_mesa, "draws a random number", "self.random.random()"),
        (from_the_model, "reads self.model", "self.model.steps"),
        (from_the_market, "market's productivity", "self.market.productivity"),
        (undeclared, "self.mood, which is not declared", "getattr("),
        (set_undeclared, "mood = rd.State", "self.mood = 1"),
        (from_an_object, "CLOCK, a SimpleNamespace", "CLOCK.now"),
        (counted, "changes CALLS", "CALLS += 1"),
        (listed, "changes a collection", "SEEN.append"),
        (counted_in_the_class, "changes calls", "Counter.calls += 1"),
        (one_by_one, "mean_of_neighbors", "self.neighbors"),
        (caught, "uses try", "except ZeroDivisionError"),
        (identical, "whether something is True", ") is True"),
        (matched, "whether something is False", "case False"),
        (typed, "calls isinstance", "isinstance("),
        (indexed, "as an index", "(1, 2)["),
        (looped, "too many paths", "while seen > 1"),
        (moves_c0, "sets self.c0", "self.c0 *= 0.99"),
    ],
)
def test_it_is_refused_with_its_line_and_runs_in_the_mesa_model(perceive, cause, line):
    cls = type("Mine", (Counter, rd.Household), {"perceive": perceive})
    with pytest.raises(rd.InputError) as refusal:
        rd.simulate(SMALL, 5, 1, household_class=cls)
    said, quoted = str(refusal.value).split("\n")
    assert said.startswith("Mine cannot be compiled") and cause in said
    assert quoted.startswith("  test_refusals.py, line ") and line in quoted

    with pytest.warns(rd.SlowHouseholdWarning) as warned:
        model = rd.ReflexiveEconomy(SMALL, seed=1, household_class=cls)
    assert str(refusal.value) in str(warned[0].message)
    model.step()
    assert not model.is_compiled and model.output > 0


def test_a_counter_in_a_closure_is_refused():
    calls = 0

    class Counting(rd.Household):
        def perceive(self):
            nonlocal calls
            calls += 1
            return calls

    with pytest.raises(rd.InputError, match=r"(?s)changes calls.*calls \+= 1"):
        rd.simulate(SMALL, 5, 1, household_class=Counting)
    assert calls == 0


@pytest.mark.parametrize("name", ["__init__", "step", "advance"])
def test_what_needs_real_agents_is_refused(name):
    cls = type("Mine", (rd.MemoryHousehold,), {name: lambda self, *given: None})
    with pytest.raises(rd.InputError, match=f"its own {name}"):
        rd.simulate(SMALL, 5, 1, household_class=cls)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({"a": rd.State(lambda self: self.b), "b": rd.State(1)}, "Declare b before"),
        ({"a": rd.State(lambda self: self.mean_of_all("a"))}, "Declare that state before"),
        ({"a": rd.State(), "perceive": lambda self: self.mean_of_all("A")}, "Did you mean 'a'"),
        ({"output": rd.State()}, "names a column"),
        ({"skill": rd.State()}, "its own skill"),
        ({"perceive": lambda self: None}, "NoneType"),
        ({"a": rd.State(), "in_crisis": lambda self: setattr(self, "a", 1)}, "calls setattr"),
    ],
)
def test_bad_declarations_name_the_cause(body, cause):
    with pytest.raises(rd.InputError, match=cause):
        rd.simulate(SMALL, 5, 1, household_class=type("Mine", (rd.Household,), body))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: rd.MemoryHousehold.using(memory=80), "memory = 80 is too large"),
        (lambda: rd.MemoryHousehold.using(memory="0.5"), "not a finite number"),
        (lambda: rd.MemoryHousehold.using(memroy=0.5), "Did you mean 'memory'"),
        (lambda: rd.Household.using(memory=0.5), "It has none"),
        (lambda: rd.Setting(2, most=1), "too large"),
        (lambda: rd.State("high"), "not a finite number"),
        (lambda: rd.simulate(household_class="habits"), "Did you mean 'habit'"),
        (lambda: rd.simulate(household_class=dict), "subclass of Household"),
    ],
)
def test_bad_input_names_the_cause(make, cause):
    with pytest.raises(rd.InputError, match=cause):
        make()


class Timed(rd.Household):
    age = rd.State(0)

    def perceive(self):
        self.age += 1
        return super().perceive()


class Negative(Timed):
    def respond(self, seen):
        return -0.1 if self.age == 3 and self.skill > 1 else super().respond(seen)


class NotANumber(Timed):
    def respond(self, seen):
        return np.sqrt(2.5 - self.age)


class Hidden(Timed):
    def respond(self, seen):
        return 1 if math.log(3 - self.age) > -5 else 0.5


class Asserting(Timed):
    def after_spending(self, income):
        if self.age >= 3:  # what `assert` is before pytest rewrites it
            raise AssertionError


class InDebt(Timed):
    def plan_spending(self, income):
        return income * (2.5 - self.age)


class Exploding(Timed):
    wealth = rd.State(1)

    def after_spending(self, income):
        self.wealth *= 1e120


@pytest.mark.parametrize(
    ("cls", "cause"),
    [
        (Negative, "negative or not a number"),
        (NotANumber, "negative or not a number"),
        (Hidden, "logarithm"),
        (Asserting, "after_spending"),
        (InDebt, "plan_spending must"),
        (Exploding, "state wealth"),
    ],
)
def test_a_senseless_number_names_the_class_and_the_step(cls, cause):
    with pytest.raises(rd.InputError, match=f"In step 3, {cls.__name__} .*{cause}"):
        rd.simulate(SMALL, 50, 1, household_class=cls)


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("cls", [Negative, NotANumber, InDebt, Exploding])
def test_it_does_so_in_python_too(cls, in_python):
    with pytest.raises(rd.InputError, match=f"In step 3, {cls.__name__}"):
        in_python(cls, SMALL, seed=1).run_steps(5)


class Biased(rd.Household):
    scale = 1.0

    def perceive(self):
        return BIAS * self.scale * super().perceive()


@pytest.mark.filterwarnings("ignore::reflexive_dsge.SlowHouseholdWarning")
@pytest.mark.parametrize("changed", ["global", "class", "agent"])
def test_the_mesa_model_follows_a_constant_that_changes(changed, in_python, monkeypatch):
    models = [rd.ReflexiveEconomy(SMALL, seed=1, household_class=Biased)]
    models += [in_python(Biased, SMALL, seed=1), rd.ReflexiveEconomy(SMALL, seed=1)]
    for model in models:
        model.step()
    if changed == "global":
        monkeypatch.setitem(globals(), "BIAS", 0.01)
    elif changed == "class":
        monkeypatch.setattr(Biased, "scale", 0.01)
    for model in models:
        if changed == "agent":
            model.agents.set("scale", 0.01)
        model.step()
    assert models[0].output == pytest.approx(models[1].output, rel=1e-12)
    assert models[0].output < 0.9 * models[2].output
    assert models[0].is_compiled == (changed != "agent")


def test_an_intervention_that_changes_a_compiled_constant_is_refused(monkeypatch):
    class Frighten:
        def before_step(self, economy):
            monkeypatch.setitem(globals(), "BIAS", 0.01)

    with pytest.raises(rd.InputError, match="changed BIAS"):
        rd.simulate(SMALL, 5, 1, household_class=Biased, interventions=[Frighten()])

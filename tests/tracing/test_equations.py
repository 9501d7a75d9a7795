"""A compiled class computes what Python computes."""

import math
import random
from functools import partial

import numpy as np
import pytest

import reflexive_dsge as rd
from reflexive_dsge.kernel.passes import compile_passes
from reflexive_dsge.simulation.household_kind import household_kind

LEAVES = [
    *("self.skill", "self.c0", "self.theta", "self.consumption", "self.propensity"),
    *("self.a", "self.b", "self.k", "0.3", "2", "self.market.alpha", "self.helper(self.a)"),
    *(f"self.mean_of_{who}({n!r})" for who in ("neighbors", "all") for n in ("consumption", *"ab")),
]
# Each keeps its values moderate and changes little with them, so that rounding does not grow.
FORMS = [
    *("({} + {})", "({} - {})", "(0.3 * {} * math.tanh({}))", "({} / (1 + abs({})))"),
    *("min({}, {})", "max({}, {}, 0.1)", "np.maximum({}, {})", "np.clip({}, -1, 1.5)"),
    *("math.exp(-abs({}))", "np.log1p(({}) ** 2)", "math.sqrt(1 + abs({}))", "np.sin({})"),
    *("({} if {} > 0.77 else {})", "float(np.where({} < 1.13, {}, {}))", "(-{})"),
    "({} if 0.41 < {} < 1.9 or not {} > 0.13 else 0.5)",
]


def expression(rng, leaves, depth=2):
    if not depth or rng.random() < 0.15:
        return rng.choice(leaves)
    form = rng.choice(FORMS)
    return form.format(*(expression(rng, leaves, depth - 1) for _ in range(form.count("{}"))))


def random_class(seed):
    rng = random.Random(seed)
    any_, earned = (
        partial(expression, rng, each) for each in (LEAVES, [*LEAVES, "income"] + ["income"] * 4)
    )
    early = [leaf for leaf in LEAVES if "'b'" not in leaf and leaf != "self.b"]
    methods = [
        f"def perceive(self):\n  if {any_(1)} > 0.93:\n   self.a = {any_()}\n"
        f"  return super().perceive() + 0.2 * {any_()}",
        f"def respond(self, seen):\n  self.b = 0.5 * self.b + {any_(1)}\n"
        f"  return super().respond(seen) * (1 + 0.5 * math.tanh({any_()}))",
        f"@property\n def in_crisis(self):\n  return super().in_crisis or {any_()} > 1.37",
        f"def plan_spending(self, income):\n  self.a = {earned(1)}\n"
        f"  return income * (1 + 0.5 * math.tanh({earned()}))",
        f"def after_spending(self, income):\n  self.b = {earned()}",
    ]
    source = (
        "class Random(rd.Household):\n k = rd.Setting(0.6)\n"
        " a = rd.State(lambda self: self.skill > 1)\n"
        f" b = rd.State(lambda self: {expression(rng, early)})\n"
        " def helper(self, x):\n  return x / 2 if x > 0.55 else self.k\n "
        + "\n ".join(each for each in methods if rng.random() < 0.7)
    )
    space = {"rd": rd, "math": math, "np": np}
    exec(source, space)
    return space["Random"]


@pytest.mark.parametrize("seed", range(40))
def test_random_classes_run_alike_compiled_and_in_python(seed, agree):
    extension = [
        {},
        {"mobility": 0.2},
        {"class_sigma": 0.2},
        {
            "interventions": [
                rd.Transfer(rate=0.2, start=2, deciles=[1, 2]),
                rd.Campaign(c0_factor=0.8, start=2),
            ]
        },
    ][seed % 4]
    agree(random_class(seed), **extension)


POINTS = [
    -750.0,
    -31.7,
    -2.5,
    -1.0,
    -0.5,
    -1e-9,
    0.0,
    1e-200,
    3e-5,
    0.5,
    1.0,
    1.5,
    2.5,
    44.0,
    700.0,
]
FUNCTIONS = """
math.tanh(x); math.exp(x); np.exp(x); np.tanh(x); math.atan(x); np.arctan2(x, 2); math.erf(x)
math.floor(x); math.ceil(x); int(x); round(x); np.rint(x); abs(x); np.sign(x); np.square(x)
x % 2; x % -2; x // 2; x // -0.7; x ** 3; abs(x) ** 0.3; 1.01 ** x; pow(x, 2); np.power(abs(x), 1.5)
math.log(abs(x) + 1, 2); np.log10(abs(x) + 1); np.cbrt(x); math.hypot(x, 1); math.copysign(2, x)
np.heaviside(x, 0.5); np.minimum(x, 1); max([x, 1, -x]); min(x * k for k in (1, 2)); np.mean([x, 1])
sum(x * k for k in range(3)); math.fsum([x, 1]); math.prod([x, 2]); sorted([x, 1, 0])[1]; bool(x)
(x > 0) & (x < 2); (x < 0) | (x > 2); np.logical_and(x, x < 1); any(x > k for k in (1, 2))
x in (0.5, 1); np.where(x > 0, math.sqrt(abs(x)), 7); math.log(x) if x > 0 else -1; np.isfinite(x)
"""


@pytest.mark.parametrize(
    "text", [e.strip() for line in FUNCTIONS.split("\n") for e in line.split(";") if e]
)
def test_a_function_gives_what_python_gives(text):
    function = eval(f"lambda x: {text}", {"math": math, "np": np})

    class Computing(rd.Household):
        x, y = rd.State(0), rd.State(0)

        def after_spending(self, income):
            self.y = function(self.x)

    model = rd.ReflexiveEconomy(households=len(POINTS), seed=1, household_class=Computing)
    for household, x in zip(model.agents, POINTS, strict=True):
        household.x = x
    model.step()
    assert model.is_compiled
    expected = [float(function(x)) for x in POINTS]
    np.testing.assert_allclose(model.agents.get("y"), expected, rtol=1e-15)


WEIGHTS, RATES = [0.25, 0.75], {"slow": 0.1}


def blend(old, new, weights=WEIGHTS):
    return weights[0] * old + weights[1] * new


class Cautious:
    def caution(self, seen):
        return seen * 0.9


class Elaborate(Cautious, rd.MemoryHousehold):
    memory = 0.4
    floor = 0.2
    mood = rd.State(lambda self: self.mean_of_neighbors("belief"))

    @staticmethod
    def half(x):
        return x / 2

    @classmethod
    def least(cls):
        return cls.floor

    @property
    def gap(self):
        return self.belief - self.mood

    def perceive(self):
        from math import tanh

        if self.skill <= 0:  # what `assert` is before pytest rewrites it
            raise AssertionError
        self.mood = blend(self.mood, self.caution(rd.MemoryHousehold.perceive(self)))
        for _ in range(2):
            self.mood += RATES["slow"] * tanh(self.half(self.gap))
        return max(self.mood, self.least())

    def in_crisis(self):
        return self.mood < self.c0 and self.mean_of_all("mood") < 2


def test_ordinary_python_compiles(agree):
    model = agree(Elaborate, steps=8)
    assert model.kind.settings == {"memory": 0.4}
    assert model.kind.states == ("belief", "mood")


def test_what_follows_an_if_is_computed_once():
    class Branching(rd.Household):
        def perceive(self):
            seen = super().perceive()
            for level in 0.5, 1, 2:
                if seen > level:
                    seen *= 0.9
            return seen

    assert household_kind(Branching).equations().count("tanh") == 1


def test_the_digest_follows_the_equations_and_not_the_wording_or_settings():
    def remembering(weight):
        class Other(rd.Household):
            memory = rd.Setting(0.1)
            belief = rd.State(lambda me: me.mean_of_neighbors())

            def perceive(me):
                old = me.memory * me.belief
                me.belief = old + (weight - me.memory) * super().perceive()
                return me.belief

        return household_kind(Other).digest

    assert remembering(1) == household_kind("memory").digest != remembering(1.5)


def test_another_setting_compiles_nothing():
    params = rd.Parameters(households=30)
    first = rd.simulate(params, 20, 1, household_class="habit")
    compiled = compile_passes.cache_info().misses
    second = rd.simulate(params, 20, 1, household_class=rd.HabitHousehold.using(adaptation=0.6))
    assert compile_passes.cache_info().misses == compiled
    assert not first.series.equals(second.series)

"""Models and households as users write them, with no browser."""

import threading
from pathlib import Path

import numpy as np
import pytest

import reflexive_dsge as rd
from reflexive_dsge.cli.commands import serve
from reflexive_dsge.server.page.console import TABS, Console
from reflexive_dsge.server.visitor.downloads import settings_file
from reflexive_dsge.server.visitor.opening import plan_from
from reflexive_dsge.server.visitor.session import Session

from ..page.mine import Dicing, Gloomy, Rescuing

pytestmark = pytest.mark.filterwarnings("ignore:(?s).*runs these households in Python")
SMALL = {"households": 20, "mixing": 0.3, "steps": 30}
MINE = Path(__file__).parents[1] / "page" / "mine.py"


def open_page(start, **layer):
    return Console(Session(plan=plan_from(start, layer)))


def assert_shows(recording, model, steps):
    np.testing.assert_array_equal(recording.rows(steps), model.run_steps(steps))


def draw_every_view(console):
    console.act("outlook", {"horizon": "2", "futures": "10"})
    for view in TABS:
        console.act("view", view)
        assert console.frame()["panels"] and console.controls()["groups"]
    for kind in "series", "settings", "scenario":
        console.act("download", kind, False)
        assert kind in console.file["name"]


def test_the_page_steps_a_mesa_model():
    session = open_page(None, **SMALL).session
    session.advance(5)
    model = session.run.model
    assert type(model) is rd.ReflexiveEconomy and (model.steps, len(model.agents)) == (35, 20)


def test_a_served_household_is_offered_linked_and_downloaded(rdsge):
    plan = serve._plan(Path(f"{MINE}:Gloomy"), [SMALL], {"files": []})
    console, other = Console(session := Session(plan=plan)), Console(Session(plan=plan))
    for name, typed in (
        ("_class", "habit"),
        ("_class", "Gloomy"),
        (".gloom", "0.6"),
        (".gloom", "2"),
    ):
        console.act("parameter", f"household{name}", typed)
    assert "gloom" in session.errors["household.gloom"]
    other.act("open", f"{console.shell()['link']}&steps=30")
    draw_every_view(other)
    params, gloomier = rd.Parameters(households=20, mixing=0.3), Gloomy.using(gloom=0.6)
    rows = rd.simulate(params, 30, 1, household_class=gloomier).rows
    np.testing.assert_array_equal(other.session.recordings[0].rows(), rows)

    Path("page.toml").write_text(settings_file(session).text, "utf-8")
    rdsge("run", "page.toml", "--household-class", f"{MINE}:Gloomy", "--out", "again")
    stored = serve._plan(Path("again"), [{"household_class": Gloomy}], {"files": []})
    np.testing.assert_array_equal(Session(plan=stored).recordings[0].rows(), rows)


def test_a_household_that_cannot_be_compiled_runs_in_python_on_every_side():
    console = open_page(Dicing, **SMALL)
    console.act("policy", {"kind": "campaign", "c0_factor": "0.5"})
    (session := console.session).advance(5)
    sides = [*session.recordings, session.run.baseline]
    policy = [rd.Campaign(c0_factor=0.5, start=31)]
    for side, mixing, acts in zip(sides, [0.3, 100, 0.3], [policy, policy, []], strict=True):
        keywords = {"mixing": mixing, "interventions": acts, "household_class": Dicing}
        assert_shows(side, rd.ReflexiveEconomy(households=20, seed=1, **keywords), 35)
    assert "self.model" in console.frame()["notices"][0]["text"]
    draw_every_view(console)


def test_a_given_model_is_left_alone_and_keeps_its_agents_and_interventions():
    def build():
        model = Rescuing(0.5, 20, seed=2, interventions=[rd.Transfer(rate=0.1, paid_by=10)])
        model.convert(model.agents.select(at_most=3), Dicing)
        model.run_steps(7)
        return model

    console = open_page(given := build())
    assert (given.steps, console.session.time) == (7, 1007)
    assert_shows(console.session.recordings[0], build(), 1000)
    assert "17 of Household, 3 of Dicing" in console.frame()["notices"][0]["text"]
    assert "does NOT repeat" in settings_file(console.session).text
    draw_every_view(console)


def test_what_a_class_sets_itself_is_kept_or_refused():
    class Fixed(rd.ReflexiveEconomy):
        def __init__(self, seed=None):
            super().__init__(households=20, sigma=0.4, seed=seed, household_class="memory")

    session = open_page(Fixed, steps=30).session
    assert session.plan.household_values == {"household_class": "memory", "household.memory": 0.8}
    assert_shows(session.recordings[0], Fixed(seed=1), 30)
    session.set_parameter("gini", "0.2")
    assert "Fixed could not be built" in session.errors["gini"]
    session.set_parameter("sigma", "0.7")
    session.reset()
    assert (session.errors, session.run.model.sigma) == ({}, 0.7)


def test_a_model_that_stops_or_fails_says_so():
    class Brittle(Rescuing):
        def step(self):
            self.support = 1 / (self.sigma - 0.5)
            super().step()
            self.running = self.steps < 40

    console = open_page(Brittle, **SMALL)
    console.session.advance(100)
    assert console.session.at_end and console.session.time == 40
    assert "stopped itself" in console.frame()["notices"][0]["text"]
    console.session.rewind()
    console.act("parameter", "sigma", "0.5")
    console.session.advance(5)
    assert "ZeroDivisionError in test_own_models.py, line" in console.session.run.trouble


def test_a_model_that_cannot_be_copied_is_refused():
    model = Rescuing(households=20)
    model.lock = threading.Lock()
    with pytest.raises(rd.InputError, match="Rescuing cannot be copied"):
        plan_from(model)


def test_phases_decline_for_a_model_with_its_own_rule_for_thresholds():
    model = rd.ReflexiveEconomy(households=20, seed=1, behaviour=lambda z, _: (0.1 * z, 1 + 0 * z))
    console = open_page(model)
    console.act("view", "Phases")
    assert [each["title"] for each in console.frame()["panels"]] == ["No phase diagram"]


class Calming(rd.ReflexiveEconomy):
    def __init__(self, **keywords):
        super().__init__(**keywords)
        self.schedule_event(self.calm_down, at=20.5)

    def calm_down(self):
        self.economy.shocks.hit(2.0)


@pytest.mark.skipif(not hasattr(Calming, "schedule_event"), reason="Mesa has events from 3.5 on")
def test_mesas_own_events_happen_on_both_sides_of_a_policy_and_stop_a_forecast():
    console = open_page(Calming, **SMALL | {"steps": 10})
    console.act("policy", {"kind": "campaign", "c0_factor": "1"})
    console.act("view", "Outlook")
    assert "would leave them out" in console.session.errors["outlook"]
    with pytest.warns(UserWarning, match="or events, but a start"):
        rd.simulate(steps=1, start=console.session.run.model)
    console.session.advance(20)
    alone = Calming(households=20, mixing=0.3, seed=1).run_steps(30)
    for side in console.session.run.with_and_without:
        np.testing.assert_array_equal(side.rows(30), alone)
    assert console.session.run.model.is_compiled

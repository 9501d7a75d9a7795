"""Looking ahead from a paused run, with no browser."""

import pytest

import reflexive_dsge as rd
from reflexive_dsge.server.charts.outlook_charts import chance
from reflexive_dsge.server.page.console import Console
from reflexive_dsge.server.visitor.opening import plan_from
from reflexive_dsge.server.visitor.session import Session
from reflexive_dsge.simulation.interventions.kinds import Change

SMALL = rd.Parameters(households=40, mixing=0.3)


@pytest.fixture
def console():
    console = Console(Session(SMALL, 3))
    console.act("outlook", {"horizon": "3", "futures": "50"})
    return console


def test_a_triggered_policy_goes_on_in_the_futures_and_the_run_is_left_alone(console):
    console.act("policy", {"kind": "campaign", "c0_factor": "0.5", "trigger": "0.1"})
    console.act("view", "Outlook")
    console.act("step")
    campaign = rd.Campaign(c0_factor=0.5, trigger=0.1, start=1001)
    run = rd.simulate(SMALL, 1001, 3, interventions=[campaign])
    assert console.outlook.result.ahead.fan.equals(
        rd.forecast(run, 3, 3, futures=50, method="counting").fan
    )
    plain = rd.forecast(rd.simulate(SMALL, 1001, 3), 3, 3, futures=50)
    assert console.outlook.result.without.fan.equals(plain.fan)
    assert "too slow for this page" in console.frame()["panels"][-1]["paragraphs"][-1]
    assert (console.session.recordings[0].rows() == run.rows).all()


def tiles(console):
    return {each["name"]: each for each in console.frame()["panels"][0]["tiles"]}


def test_under_a_trigger_both_sides_are_counted_and_the_rare_chance_is_kept(console):
    console.act("parameter", "sigma", "0.1")
    console.act("show")
    console.act("view", "Outlook")
    before = tiles(console)
    assert before["chance"]["value"].startswith("1 in ")
    console.act("policy", {"kind": "campaign", "c0_factor": "1", "trigger": "0.5"})
    after = tiles(console)
    # Wilson's interval for none of n ends at z²/(n + z²).
    counted = "0 of 50", f"a chance below {1.96**2 / (50 + 1.96**2):.1%} (95%)"
    assert (after["chance"]["value"], after["chance"]["remark"]) == counted
    assert after["chance"]["beside"] == "Without: {}, {}".format(*counted)
    for new, old in ("rare", "chance"), ("length", "length"), ("step", "step"):
        assert [after[new][k] for k in ("value", "remark")] == [
            before[old]["value"],
            before[old]["remark"],
        ]
        assert after[new]["beside"] == "This is with no policy."


@pytest.mark.parametrize("ahead", [1, 2])
def test_a_policy_that_changes_a_parameter_counts_on_its_own_side_only(console, ahead):
    link = "seed=3&households=40&mixing=0.3&view=Outlook&steps=1000"
    console.act("open", f"{link}&intervention=change~start:{1000 + ahead}~sigma:0.01")
    change = Change(parameters={"sigma": 0.01}, start=ahead)
    library = rd.forecast(
        rd.simulate(SMALL, 1000, 3), 3, 3, futures=50, policy=change, method="counting"
    )
    found = console.outlook.result
    assert found.without.fan.equals(library.fan)
    assert found.ahead.fan["q05"].tolist() == pytest.approx(library.policy.fan["q05"].tolist())


@pytest.mark.parametrize("start", [500, 1002])
def test_the_changes_that_a_given_model_brings_count_in_its_futures(start):
    change = Change(parameters={"sigma": 0.01}, start=start)
    model = rd.ReflexiveEconomy(SMALL, seed=3, interventions=[change])
    console = Console(Session(plan=plan_from(model)))
    console.act("outlook", {"horizon": "3", "futures": "50"})
    console.act("view", "Outlook")
    model.run_steps(1000)
    library = rd.forecast(model, 3, 3, futures=50, method="counting")
    assert console.outlook.result.ahead.fan.equals(library.fan)


def test_a_small_chance_is_written_as_odds():
    written = list(map(chance, [0, 0.25, 1 / 12_345, 1 / 1.9e73, 1e-310]))
    assert written == ["0.0%", "25.0%", "1 in 12,000", "1 in 1.9 × 10⁷³", "1 in 1.0 × 10³¹⁰"]


def test_slow_futures_are_fewer_unless_the_visitor_has_chosen(console):
    untouched = Console(Session(SMALL, 3))
    assert untouched.outlook.sizes["futures"] == 2000
    for each in console, untouched:
        each.act("policy", {"kind": "campaign", "c0_factor": "0.5", "trigger": "0.1"})
    assert untouched.outlook.sizes["futures"] == 2000  # a policy must not alter the baseline
    for each in console, untouched:
        each.act("parameter", "mobility", "0.1")
    assert [each.outlook.sizes["futures"] for each in (console, untouched)] == [50, 400]


def test_a_coming_change_counts_in_the_page_and_in_the_library(console):
    console.act("parameter", "sigma", "0")
    console.act("view", "Outlook")
    calm = Change(parameters={"sigma": 0})
    library = rd.forecast(
        rd.simulate(SMALL, 1000, 3), 3, 3, futures=50, policy=calm, method="counting"
    )
    for fan in console.outlook.result.ahead.fan, library.policy.fan:
        assert fan["q05"].tolist() == pytest.approx(fan["q95"].tolist())
    assert (library.fan["q05"] < library.fan["q95"]).any()


def test_too_large_or_too_slow_a_forecast_is_explained(console, monkeypatch):
    console.act("outlook", {"horizon": "101"})
    assert "100 or less" in console.session.errors["outlook"]
    monkeypatch.setattr("reflexive_dsge.server.visitor.session.TIME_LIMIT", 0)
    console.act("view", "Outlook")
    assert "still running" in console.session.errors["outlook"] and console.outlook.result is None

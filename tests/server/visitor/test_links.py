"""A link, and a file of settings, give the very run that was on the page."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import reflexive_dsge as rd
from reflexive_dsge.server.page.console import Console
from reflexive_dsge.server.visitor.downloads import scenario_file, settings_file
from reflexive_dsge.server.visitor.session import Session
from reflexive_dsge.store.settings import FORMAT, Settings, flatten

SMALL = rd.Parameters(households=40, mixing=0.3)
ACTIONS = [
    ["step"],
    ["show"],
    ["hit", "-2.5"],
    ["parameter", "sigma", "0.123456789012345"],
    ["parameter", "c0", "0.7"],
    ["parameter", "c0", "0.5"],
    ["parameter", "mobility", "0.1"],
    ["parameter", "shock_law", "student"],
    ["policy", {"kind": "campaign", "c0_factor": "0.8", "deciles": "1-2, 9"}],
    ["policy", {"kind": "mixing", "share": "0.5", "trigger": "0.5", "duration": "3"}],
    ["policy", {"kind": "transfer", "rate": "0.05", "paid_by": "10", "start": "990"}],
    ["stop", 0],
    ["contrast", "c0", "0.3"],
    ["contrast", "skill_law", "deciles"],
]


def link_of(console):
    return f"{console.shell()['link']}&steps={console.session.time}"


@pytest.mark.slow
@settings(max_examples=25, phases=[Phase.generate])
@given(st.lists(st.sampled_from(ACTIONS), min_size=5, max_size=9))
def test_whatever_was_done_a_link_and_the_library_do_again(actions):
    first, second = Console(Session(SMALL, 3)), Console(Session(SMALL.replace(c0=0.1), 9))
    for action in [*actions, ["view", "Policy"], ["window", 100]]:
        first.act(*action)
    second.act("open", link_of(first))
    assert link_of(second) == link_of(first)
    for console in first, second:
        console.act("step")
    assert second.frame()["panels"] == first.frame()["panels"]
    for side, kept in enumerate(first.session.recordings):
        np.testing.assert_array_equal(second.session.recordings[side].rows(), kept.rows())
        content = tomllib.loads(settings_file(first.session, side).text)
        own = Settings.of_one_run(flatten(content, Path()) | dict.fromkeys(FORMAT.stamp()))
        run = rd.simulate(own.params, own.steps, own.seed, interventions=own.interventions())
        np.testing.assert_array_equal(run.rows, kept.rows())


def test_the_commands_take_the_downloads(rdsge, tmp_path):
    console = Console(session := Session(SMALL, 3))
    for action in ACTIONS[2], ACTIONS[4], ACTIONS[8], ["show"]:
        console.act(*action)
    (tmp_path / "page.toml").write_text(text := settings_file(session).text, "utf-8")
    assert "add --burn-in 1001" in text
    done = rdsge("run", "page.toml", "--burn-in", 1001, "--json", "--summary-only")
    assert session.recordings[0].statistics().summary.items() <= json.loads(done.stdout).items()

    (tmp_path / "policy.toml").write_text(scenario_file(session).text, "utf-8")
    scenario = rd.read_scenario("policy.toml", replicates=2)
    assert (scenario.settings.burn_in, scenario.settings.steps) == (1001, 1201)
    assert scenario.interventions == (rd.Campaign(c0_factor=0.8, deciles=[1, 2, 9], start=1002),)
    assert len(scenario.background) == 2


@pytest.fixture(scope="module")
def console():
    return Console(Session(SMALL, 3))


@pytest.mark.parametrize(
    ("link", "reason"),
    [
        ("sigmaa=1", "'sigma'"),
        ("sigma=%3Cb%3E", "<b>"),
        ("sigma=1&sigma=2", "twice"),
        ("households=1000000", "limit of 10,000"),
        ("view=Other", "Choose from Crises"),
        ("steps=-1", "steps"),
        ("seed=%ED%A0%80\ud800", "seed"),
        ("skills=/etc/hostname", "no longer has"),
        ("skills=../..", "no longer has"),
        ("network=served", "not started with"),
        ("past=served", "not started with"),
        ("contrast=sigma:2", "cannot differ"),
        ("contrast=gini:", "second society"),
        ("background=shock~start:1", "size"),
        ("background=change~start:5000~nu_min:3", "nu_max"),
        ("background=change~parameters:3~sigma:1", "change"),
        ("intervention=transfer~rate:1&intervention=transfer~rate:1", "more than a decile"),
        ("&".join(["background=shock~size:1"] * 201), "at most 200"),
        ("x" * 50_001, "longer than"),
    ],
    ids=lambda each: ascii(each)[:30],
)
def test_a_bad_link_is_explained_and_changes_nothing(console, link, reason):
    run = console.session.run
    console.act("open", link if "households" in link else f"households=40&mixing=0.3&{link}")
    [notice] = console.frame()["notices"]
    assert notice["text"].startswith("This link cannot be opened.") and reason in notice["text"]
    assert console.session.run is run and console.shell()["link"] is None
    json.dumps(notice, ensure_ascii=False).encode()


def test_a_replay_that_takes_too_long_keeps_the_rest_for_later(monkeypatch):
    console = Console(Session(SMALL, 3))
    monkeypatch.setattr("reflexive_dsge.server.visitor.session.TIME_LIMIT", 0)
    console.act(
        "open", "households=40&mixing=0.3&seed=3&steps=900&background=shock~size:-9~start:500"
    )
    assert "at step 101 of 900" in console.frame()["notices"][0]["text"]
    console.session.advance(799)
    run = rd.simulate(SMALL, 900, 3, interventions=[rd.ForcedShock(size=-9, start=500)])
    np.testing.assert_array_equal(console.session.recordings[0].rows(), run.rows)

"""Links that the dashboard of a release wrote, with the last mean consumption of both societies."""

import json
from pathlib import Path

import pytest

import reflexive_dsge as rd
from reflexive_dsge.server.page.console import Console
from reflexive_dsge.server.visitor.opening import plan_from
from reflexive_dsge.server.visitor.session import Session

HERE = Path(__file__).parent
LINKS = [each for file in HERE.glob("page/*.json") for each in json.loads(file.read_bytes())]


@pytest.fixture(autouse=True)
def time_limit(monkeypatch):
    monkeypatch.setattr("reflexive_dsge.server.visitor.session.TIME_LIMIT", 600)


@pytest.mark.parametrize("stored", LINKS, ids=lambda each: each["view"])
def test_a_link_opens_the_run_that_it_did(stored):
    console = Console(session := Session(rd.Parameters(households=20), 9))
    console.act("open", stored["link"])
    assert (session.errors, console.view) == ({}, stored["view"])
    assert [each.rows()[-1, 0] for each in session.recordings] == pytest.approx(
        stored["consumption"]
    )
    assert f"{console.shell()['link']}&steps={session.time}" == stored["link"]


def test_a_link_to_a_served_fit_opens_its_view():
    console = Console(session := Session(plan=plan_from(HERE / "stored/format-1/fit")))
    console.act("open", "past=served&view=Compare&window=300&speed=20&steps=12")
    assert (session.errors, console.view, session.time) == ({}, "Compare", 12)
    assert session.plan.fit is not None

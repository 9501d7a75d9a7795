"""Countries, uploads and stored runs, with no browser."""

import base64
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import reflexive_dsge as rd
from reflexive_dsge.cli.commands import serve
from reflexive_dsge.server.page.console import Console
from reflexive_dsge.server.visitor import uploads
from reflexive_dsge.server.visitor.downloads import scenario_file, settings_file
from reflexive_dsge.server.visitor.opening import plan_from
from reflexive_dsge.server.visitor.real import countries
from reflexive_dsge.server.visitor.session import Session

SMALL = rd.Parameters(households=40, mixing=0.3)
INCOMES = "age;income\n" + "".join(f"{20 + k};{1000 * (k + 1)}\n" for k in range(30)) + "50;0\n"
RING = "source,target\n" + "".join(f"{k},{(k + 1) % 30}\n" for k in range(30))


@pytest.fixture
def console(rdsge):
    console = Console(Session(SMALL, 3))
    console.act("view", "Real")
    return console


def upload(console, kind, name, text, piece=100):
    content = text.encode()
    for place in range(0, len(content) or 1, piece):
        encoded = base64.b64encode(content[place : place + piece]).decode()
        console.act("upload", kind, name, len(content), place, encoded)
    return console.session.errors.get("files", "")


def assert_shows(session, run):
    np.testing.assert_array_equal(session.recordings[0].rows(), run.rows)


def test_a_country_is_offered_once_there_are_surveys(console, tmp_path):
    session = console.session
    assert "rdsge data fetch" in console.controls()["forms"][0]["remark"]
    (file := tmp_path / "surveys.csv").write_text(
        "country,year,c10,c90,gini,gdp\nUnited States,2016,1,9,41,50000\n"
        "Aria,2000,1,9,30,10000\nAria,2005,1,9,55,20000\nAria,2006,1,9,55,\n"
    )
    session.open(replace(session.plan, surveys={"files": (file,)}))
    assert countries(session.plan).years == {"Aria": [2005, 2000], "United States": [2016]}
    console.act("country", "Aria", "2000")
    assert_shows(session, rd.simulate(SMALL.replace(gini=0.3, mean_skill=2), 1000, 3))
    assert [each["text"] for each in console.controls()["forms"][0]["fields"]] == ["Aria", "2000"]
    console.act("country", "Aria")  # beyond the exponential law
    assert session.params == SMALL.replace(gini=0.55, mean_skill=4, skill_law="lognormal")
    console.act("parameter", "gini", "0.2")
    assert session.plan.settings.title is None


def test_files_wait_for_their_options_and_then_run_as_in_the_library(console):
    session = console.session
    error = upload(console, "skills", "../my incomes.csv", INCOMES)
    assert "my incomes.csv" in error and "rdsge-uploads" not in error
    assert session.params == SMALL
    console.act("read", {"skill_column": "income", "drop_invalid": "True"})
    assert "rescale" in console.frame()["notices"][0]["text"]
    console.act("read", {"skill_column": "income", "drop_invalid": "True", "rescale": "True"})
    assert upload(console, "network", "ring.csv", RING) == ""
    console.act("read", {"skill_column": "income", "drop_invalid": "True"})
    console.act("read", {"skill_column": "no such"})
    assert "no such" in session.errors["files"] and session.params.households == 30
    assert upload(console, "skills", "clean.csv", "".join(f"{k / 8}\n" for k in range(1, 31))) == ""

    Path("ring.csv").write_text(RING)
    Path("clean.csv").write_text("".join(f"{k / 8}\n" for k in range(1, 31)))
    skills, network = rd.read_households("clean.csv", "ring.csv")
    run = rd.simulate(rd.Parameters(mixing=0.3), 1000, 3, skills=skills, network=network)
    assert_shows(session, run)
    understood = console.frame()["panels"][-1]["paragraphs"]
    assert [each.partition(":")[0] for each in understood] == ["clean.csv", "ring.csv"]

    console.act("parameter", "gini", "0.2")
    assert "clean.csv fixes gini" in session.errors["gini"]
    other = Console(Session(SMALL, 1))
    other.act("open", console.shell()["link"])
    assert_shows(other.session, run)
    assert upload(other, "settings", "s.toml", text := settings_file(session).text) == ""
    assert_shows(other.session, run)
    assert tomllib.loads(text)["skills"] == "clean.csv"

    console.act("unload", "skills")
    console.act("unload", "network")
    assert_shows(session, rd.simulate(SMALL, 1000, 3))


@pytest.mark.parametrize(
    ("kind", "text", "reason"),
    [
        ("settings", "skills = 'secret.csv'", "Upload that one first"),
        ("settings", "sigma = ", "file.txt"),
        ("settings", "households = 20000", "limit of 10,000"),
        ("settings", "# nothing yet\n", "has no settings"),
        ("network", "".join(f"{k},{9000.5 + 7 * k}\n" for k in range(30)), "If it holds incomes"),
        ("skills", "", "file.txt"),
        ("skills", "1.5\n2\n" * 5001, "limit of 10,000"),
        ("network", "0 0 0 0\n\0\0", "file.txt"),
    ],
    ids=lambda each: ascii(each)[:20],
)
def test_a_bad_upload_is_explained_and_the_run_stays(console, kind, text, reason):
    Path("secret.csv").write_text("1\n2\n3\n4\n5\n6\n")
    run = console.session.run
    assert reason in upload(console, kind, "file.txt", text, piece=10_000)
    assert console.session.run is run


def test_uploads_are_bounded_one_by_one_and_together(console, monkeypatch):
    for size, place, piece, reason in (
        (2**30, 0, "", "10 MB"),
        (9, 3, "AAAA", "whole"),
        (9, 0, "é", "whole"),
    ):
        console.act("upload", "skills", "x.csv", size, place, piece)
        assert reason in console.session.errors["files"]
    monkeypatch.setattr(uploads, "LARGEST_STORE", 2**17)
    paths = [uploads.Arrival().add(f"{k}.csv", 3, 0, "AAAA") for k in range(4)]
    assert paths[-1].exists() and sum(path.exists() for path in paths) == 2


def test_given_shocks_are_played_to_their_end_and_again(console):
    shocks = np.sin(np.arange(50)).round(3)
    assert upload(console, "shocks", "xi.csv", "".join(f"{each}\n" for each in shocks)) == ""
    session = console.session
    assert_shows(session, rd.simulate(SMALL, seed=3, shocks=shocks))
    console.act("parameter", "c0", "0.9")  # there is no next step, so from the first
    assert session.time == 50 and session.recordings[0].events == [(1, "c̄0 = 0.9")]
    console.act("speed", 2000)
    console.act("play", True)
    assert session.time == 1
    while console.playing:
        console.act("tick")
    assert session.time == 50


def test_a_run_that_began_in_a_crisis_does_so_in_links_and_settings(rdsge, console):
    flags = "--households", 40, "--mixing", 0.3, "--steps", 30, "--seed", 3, "--from-crisis"
    rdsge("run", *flags, "--summary-only", "--out", "stored")
    stored = Console(Session(plan=plan_from("stored")))
    assert_shows(stored.session, run := rd.simulate(SMALL, 30, 3, start="crisis"))
    assert upload(console, "settings", "s.toml", settings_file(stored.session).text) == ""
    assert_shows(console.session, run)
    assert_shows(Session(plan=serve._plan(Path("stored/settings.toml"), [], {"files": []})), run)
    console.act("open", "seed=1&households=20")
    console.act("open", stored.shell()["link"] + "&steps=30")
    assert_shows(console.session, run)

    console.act("policy", {"kind": "campaign", "c0_factor": "0.7"})
    Path("policy.toml").write_text(text := scenario_file(console.session).text, "utf-8")
    assert "begin in the boom" in text and rd.read_scenario("policy.toml").interventions


def test_a_stored_run_is_replayed_and_any_other_goes_on(rdsge):
    flags = "--households", 40, "--mixing", 0.3, "--steps", 300, "--seed", 3, "--summary-only"
    rdsge("run", *flags, "--out", "stored")
    assert_shows(Session(plan=plan_from("stored")), run := rd.simulate(SMALL, 300, 3))

    session = Session(plan=plan_from(run))
    longer = rd.simulate(SMALL, 1300, 3).rows[300:]
    np.testing.assert_array_equal(session.recordings[0].rows(), longer)
    np.testing.assert_array_equal(session.recordings[1].rows()[1:, 4], longer[1:, 4])
    assert "does NOT repeat" in settings_file(session).text

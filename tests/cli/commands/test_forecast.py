import json
from pathlib import Path

import pandas as pd
import pytest

import reflexive_dsge as rd

PARAMS = rd.Parameters(households=30, sigma=0.7)
SMALL = "--households", 30, "--sigma", 0.7, "--seed", 1
BRIEF = "--horizon", 3, "--futures", 100, "--method", "counting"
POLICY = "steps = 900\n[parameters]\neta = 0.5\n[[intervention]]\nkind='campaign'\nc0_factor=0.5\n"


@pytest.fixture
def undrawn(monkeypatch):
    monkeypatch.setattr("reflexive_dsge.cli.commands.forecast._pictures", lambda *_: {})


@pytest.mark.slow
def test_a_rare_crisis_is_said_to_be_sampled_and_all_is_drawn(rdsge):
    extras = "--inflation", "--impulse-responses", -1, "--impulse-deciles", "1-3", "--out", "a"
    done = rdsge("forecast", *SMALL, "--sigma", 0.3, "--horizon", 3, "--futures", 100, *extras)
    assert (done.returncode, "by importance sampling" in done.stdout) == (0, True)
    for name in "fan", "route", "inflation", "impulse_responses":
        assert Path(f"a/{name}.png").read_bytes().startswith(b"\x89PNG")
    params = PARAMS.replace(sigma=0.3)
    stored, ahead = rd.load_forecast("a"), rd.forecast(params, 3, 1, futures=100, inflation=True)
    assert (stored.summary, stored.params) == (ahead.summary, params)
    for name in "fan", "route", "falls", "inflation":
        pd.testing.assert_frame_equal(getattr(stored, name), getattr(ahead, name))
    expected = rd.impulse_responses(params, 3, 1, size=-1, deciles="1-3", futures=100)
    pd.testing.assert_frame_equal(pd.read_csv("a/impulse_responses.csv"), expected)


def test_a_stored_run_or_the_steps_before_are_the_start(rdsge, undrawn):
    rdsge("run", *SMALL, "--steps", 9, "--summary-only", "--out", "run")
    assert rdsge("forecast", "run", *BRIEF, "--seed", 1, "--out", "a").returncode == 0
    summary = json.loads(rdsge("forecast", *SMALL, "--steps", 9, *BRIEF, "--json").stdout)
    assert (summary, summary["start_step"]) == (rd.load_forecast("a").summary, 9)
    assert Path("a/fan.csv").read_bytes() == Path("results/forecast-1/fan.csv").read_bytes()
    calm = json.loads(rdsge("forecast", "run", *BRIEF, "--sigma", 0, "--json").stdout)
    assert calm["method"] == "exact"
    for flags, said in (["--steps", 5], "--steps out"), (["--out", "run", "--overwrite"], "own"):
        refused = rdsge("forecast", "run", *flags)
        assert (refused.returncode, said in refused.stderr) == (2, True)


def test_a_policy_brings_its_parameters_and_the_folder_repeats_it(rdsge, undrawn):
    Path("policy.toml").write_text(POLICY)
    flags = *BRIEF, "--from-crisis", "--policy"
    done = rdsge("forecast", *SMALL, *flags, "policy.toml", "--out", "a")
    assert (done.returncode, "Its effect" in done.stdout, "Warning" in done.stderr) == (
        0,
        True,
        False,
    )
    first = rd.load_forecast("a")
    assert (first.params.eta, first.summary["start_step"]) == (0.5, 0)
    assert first.summary["in_crisis_now"] and not first.policy.fan.equals(first.fan)
    rdsge("forecast", "a/settings.toml", *flags, "a/policy.toml", "--out", "b")
    assert rd.load_forecast("b").effects.equals(first.effects)

    assert rdsge("forecast", *SMALL, *BRIEF, "--out", "a").returncode == 2
    rdsge("forecast", *SMALL, *BRIEF, "--out", "a", "--overwrite")
    assert {each.name for each in Path("a").iterdir()} == {
        "fan.csv",
        "forecast.json",
        "settings.toml",
    }
    Path("a/fan.csv").unlink()
    with pytest.raises(rd.InputError, match="damaged"):
        rd.load_forecast("a")


def test_a_run_gets_its_rates(rdsge):
    done = rdsge("run", *SMALL, "--steps", 6, "--inflation", "--taylor", 2, "--out", "a", "--json")
    expected = rd.inflation(rd.simulate(PARAMS, 6, 1), taylor=2)
    pd.testing.assert_frame_equal(
        pd.read_csv("a/inflation.csv", index_col=0)[list(expected)],
        expected,
        check_index_type=False,
    )
    assert json.loads(done.stdout)["inflation"]["inflation"] == expected["inflation"][6]
    assert Path("a/inflation.png").exists()


@pytest.mark.parametrize("command", ["run", "forecast"])
@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--inflation", "--taylor", 1], "undetermined"),
        (["--taylor", 2], "Add --inflation"),
        (["--inflation", "--mobility", 0.1], "cover mobility"),
    ],
)
def test_rates_that_cannot_be_had_are_refused_before_any_file(rdsge, command, flags, said):
    done = rdsge(command, *SMALL, *flags, "--out", "a")
    assert (done.returncode, said in done.stderr, list(Path().glob("a/*"))) == (2, True, [])


def test_a_start_in_crisis_is_kept_in_the_settings_and_taken_from_a_runs(rdsge, undrawn):
    rdsge("forecast", *SMALL, *BRIEF, "--from-crisis", "--out", "a")
    rdsge("forecast", "a/settings.toml", *BRIEF, "--out", "b")
    first, again = rd.load_forecast("a"), rd.load_forecast("b")
    assert first.summary["in_crisis_now"] and again.fan.equals(first.fan)

    rdsge("run", *SMALL, "--steps", 1, "--from-crisis", "--summary-only", "--out", "run")
    rdsge("forecast", "run", *BRIEF, "--seed", 1, "--out", "c")
    rdsge("forecast", "run/settings.toml", *BRIEF, "--out", "d")
    assert rd.load_forecast("d").fan.equals(rd.load_forecast("c").fan)


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--horizon", 1001], "horizon"),
        (["--futures", 1], "futures"),
        (["--method", "count"], "counting"),
        (["--policy", "late.toml"], "beyond the horizon"),
        (["--policy", "late.toml", "--horizon", 60, "--inflation"], "a policy"),
        (["--inflation", "--shock-law", "student"], "not normal"),
        (["--impulse-responses", -20], "in logs"),
        (["--assume-growth", -1], "those of a fit"),
        (["--assume-growth", "a lot"], "Give numbers"),
        (["--observed-column", "c"], "--observed."),
    ],
)
def test_every_argument_is_checked_before_the_past_is_simulated(rdsge, monkeypatch, flags, said):
    monkeypatch.setattr("reflexive_dsge.cli.commands.forecast._fresh", None)
    Path("late.toml").write_text(POLICY + "start = 50\n")
    done = rdsge("forecast", *SMALL, "--steps", 100_000_000, *flags)
    assert (done.returncode, said in done.stderr) == (2, True), done.stderr


def test_a_fit_is_brought_up_to_date_and_shown_in_an_economists_terms(rdsge, root):
    fit = root / "tests/compatibility/stored/format-1/fit"
    Path("new.csv").write_text("date,other,spent\n2005Q4,1,200\n2006Q1,2,202\n2006Q2,3,201\n")
    Path("dated.toml").write_text("[[intervention]]\nkind='shock'\nsize=-0.05\nstart='2007Q1'\n")
    news = "--observed", "new.csv", "--assume-growth", "-1%", "--policy", "dated.toml"
    unclear = rdsge("forecast", fit, *BRIEF, *news)
    assert (unclear.returncode, "--observed-column" in unclear.stderr) == (2, True)
    done = rdsge("forecast", fit, *BRIEF, *news, "--observed-column", "spent", "--out", "a")
    assert "A recession" in done.stdout and "2006Q3 is assumed" in done.stdout
    stored = rd.load_forecast("a")
    change = stored.past["consumption"].pct_change().tolist()[-3:]
    assert change == pytest.approx([0.01, 201 / 202 - 1, -0.01])
    assert stored.effects["effect"][:2].tolist() == pytest.approx([0, -0.05])
    assert repr(stored) in done.stdout
    assert "Leave --sigma out" in rdsge("forecast", fit, "--sigma", 1).stderr


def test_observed_periods_are_picked_from_a_workbook_of_many_countries(rdsge, root):
    fit = root / "tests/compatibility/stored/format-1/fit"
    table = pd.DataFrame(
        {
            "country": ["Spain", "Spain", "Italy", "Italy"],
            "date": ["2005Q4", "2006Q1"] * 2,
            "consumption": [200, 202, 300, 294],
        }
    )
    with pd.ExcelWriter("new.xlsx") as book:
        table.assign(consumption=[1, 1.03, 1, 1.03]).to_excel(book, sheet_name="old", index=False)
        table.to_excel(book, sheet_name="revised", index=False)
    reading = "--observed-country", "Italy", "--observed-sheet", "revised"
    news = "--observed", "new.xlsx", *reading, "--observed-frequency", "quarterly"
    done = rdsge("forecast", fit, *BRIEF, *news, "--out", "a")
    assert done.returncode == 0, done.stderr
    assert rd.load_forecast("a").past["consumption"].pct_change().iloc[-1] == pytest.approx(-0.02)


def test_a_household_is_taken_from_flags_settings_and_stored_runs(rdsge, undrawn):
    memory = "--household-class", "memory", "--household-setting", "memory=0.5"
    rdsge("forecast", *SMALL, *BRIEF, *memory, "--steps", 4, "--out", "a")
    rdsge("forecast", "a/settings.toml", *BRIEF, "--out", "b")
    rdsge("run", *SMALL, *memory, "--steps", 4, "--summary-only", "--out", "run")
    rdsge("forecast", "run", *BRIEF, "--seed", 1, "--out", "c")
    first, *others = map(rd.load_forecast, "abc")
    assert (first.states, first.summary["household"]["settings"]) == (["belief"], {"memory": 0.5})
    assert all(each.fan.equals(first.fan) for each in others)
    changed = rdsge("forecast", "run", *BRIEF, "--household-setting", "memory=0.9", "--json")
    assert json.loads(changed.stdout)["household"]["settings"] == {"memory": 0.9}
    assert "MemoryHousehold" in rdsge("forecast", *memory, "--inflation").stderr

"""Any household on the command line: in flags, settings files, stored runs and policies."""

import json
import shlex
import shutil
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import pytest

import reflexive_dsge as rd
from reflexive_dsge.cli.household_flags import load_class

PARAMS = rd.Parameters(households=30, sigma=0.9)
SMALL = "--households", 30, "--sigma", 0.9, "--seed", 3
MINE = """
import reflexive_dsge as rd

print("loading")

class Gloomy(rd.Household):
    weight = rd.Setting(0.5, least=0, most=1)
    worst = rd.State(lambda self: self.consumption)

    def perceive(self):
        seen = super().perceive()
        self.worst = min(seen, 1.25 * self.worst)
        return self.weight * self.worst + (1 - self.weight) * seen
"""
OWN = "--household-class", "my class.py:Gloomy"
MEMORY = "--household-class", "memory", "--household-setting", "memory=0.5"


@pytest.fixture(autouse=True)
def mine(rdsge, monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (file := Path("my class.py")).write_text(MINE)
    return file


def gloomy(**settings):
    return load_class(OWN[1]).using(**settings)


def assert_stores(folder, run):
    stored = rd.load_run(folder)
    assert stored.summary == run.summary
    assert list(stored.series) == list(run.series)
    assert stored.recorded()[0].tobytes() == run.rows.tobytes()


def test_one_of_ours_is_stored_repeated_and_continued_by_name(rdsge):
    done = rdsge("run", *SMALL, *MEMORY, "--steps", 30, "--out", "a")
    assert "MemoryHousehold(memory=0.5)" in done.stdout and "Mean belief" in done.stdout
    keys = tomllib.loads(Path("a/settings.toml").read_text())
    assert (keys["household_class"], keys["household"]) == ("memory", {"memory": 0.5})
    assert "memory, memory = 0.5" in repr(rd.load_run("a"))
    rdsge("run", "a/settings.toml", "--format", "csv", "--out", "b")
    Path("b/state.npz").unlink()
    whole = rd.simulate(PARAMS, 50, 3, household_class=rd.MemoryHousehold.using(memory=0.5))
    for folder in "ab":
        assert rdsge("run", "--continue", folder, "--steps", 20).returncode == 0
        assert_stores(folder, whole)


def test_a_new_setting_makes_a_branch_and_the_old_one_does_not(rdsge):
    rdsge("run", *SMALL, *MEMORY, "--steps", 30, "--out", "a")
    rdsge("run", "--continue", "a", "--steps", 5, "--household-class", "memory")
    rdsge("run", "--continue", "a", "--steps", 5, "--household-setting", "memory=0.5")
    done = rdsge("run", "--continue", "a", "--steps", 5, "--household-setting", "memory=0.9")
    assert "After step 40: memory from 0.5 to 0.9" in done.stdout
    assert rd.load_run("a").summary["steps"] == 40
    assert rd.load_run("results/run-1").settings.kind.settings == {"memory": 0.9}


def test_a_flag_for_another_class_drops_the_files_settings(rdsge):
    Path("s.toml").write_text("household_class = 'memory'\nhousehold.memory = 0.5")
    rdsge("run", "s.toml", *SMALL, "--steps", 9, "--household-class", "paper", "--out", "a")
    assert_stores("a", rd.simulate(PARAMS, 9, 3))
    assert "household_class" not in Path("a/settings.toml").read_text()


@pytest.mark.parametrize("state", ["kept", "lost"])
def test_a_users_class_is_given_again_and_a_changed_one_is_noticed(rdsge, mine, state):
    flags = *OWN, "--household-setting", "weight=0.75", "--steps", 30, "--json"
    first = rdsge("run", *SMALL, *flags, "--out", "a")
    whole = rd.simulate(PARAMS, 50, 3, household_class=gloomy(weight=0.75))
    if state == "lost":
        Path("a/state.npz").unlink()
    for words in ["--continue", "a"], ["a/settings.toml"]:
        refused = rdsge("run", *words)
        assert (refused.returncode, "FILE.py:Gloomy" in refused.stderr) == (2, True)
        assert "loading" not in refused.stderr
    again = rdsge("run", "a/settings.toml", *OWN, "--json")
    assert json.loads(again.stdout) == json.loads(first.stdout)

    mine.write_text(MINE.replace("1.25", "1.50"))
    refused = rdsge("run", "--continue", "a", *OWN)
    assert (refused.returncode, "Gloomy has changed" in refused.stderr) == (2, True)
    with pytest.warns(UserWarning, match="Gloomy has changed"):
        edited = rdsge("run", "a/settings.toml", *OWN, "--json")
    assert json.loads(edited.stdout) != json.loads(first.stdout)

    mine.write_text(MINE.replace("seen", "observed") + "# Only words have changed.")
    assert rdsge("run", "--continue", "a", *OWN, "--steps", 20).returncode == 0
    assert_stores("a", whole)


def test_killed_and_resumed_as_advised_equals_the_unbroken_run(rdsge):
    words = "run", *SMALL, *OWN, "--steps", 60_000, "--checkpoint", 0, "--out", "my run"
    command = [sys.executable, "-m", "reflexive_dsge", *map(str, words)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as child:
        advice = next(line for line in child.stderr if "go on with" in line)
        time.sleep(0.02)
        child.kill()
    with pytest.warns(UserWarning, match="partial"):
        assert rd.load_run("my run").summary["steps"] < 60_000
    assert rdsge(*shlex.split(advice.partition("rdsge")[2])).returncode == 0
    assert_stores("my run", rd.simulate(PARAMS, 60_000, 3, household_class=gloomy()))


def test_a_run_saved_from_python_opens_without_its_class():
    own = gloomy(weight=0.25)
    stored = rd.load_run(rd.save_run(rd.simulate(PARAMS, 20, 3, household_class=own), "a"))
    assert "worst_d10" in stored.series and "Gloomy, weight = 0.25" in repr(stored)
    longer = rd.simulate(steps=10, start=stored, household_class=gloomy())
    assert longer.rows.tobytes() == rd.simulate(PARAMS, 30, 3, household_class=own).rows.tobytes()


@pytest.mark.parametrize("command", ["run", "policy", "forecast", "sweep", "phases"])
def test_no_settings_file_makes_us_run_a_file(rdsge, command):
    Path("trap.py").write_text("open('ran', 'w').close()")
    Path("s.toml").write_text("household_class = 'trap.py:Trap'")
    done = rdsge(command, "s.toml", *SMALL, "--steps", 5)
    assert (done.returncode, "--household-class FILE.py:Trap" in done.stderr) == (2, True)
    assert not Path("ran").exists()


def test_a_policy_has_the_household_in_both_runs_and_takes_more_pairs(rdsge, mine):
    Path("p.toml").write_text("[[intervention]]\nkind = 'campaign'\nc0_factor = 0.5")
    command = "policy", "p.toml", *SMALL, *OWN, "--steps", 40, "--workers", 1, "--out", "a"
    report = rdsge(*command, "--replicates", 2).stdout
    assert "Gloomy(weight=0.5)" in report and "Mean worst" in report
    assert "2 of 3 pairs" in rdsge(*command, "--replicates", 3).stderr
    assert rdsge(*command, "--replicates", 2).returncode == 2
    stored = json.loads(Path("a/summary.json").read_text())
    policy = [rd.Campaign(c0_factor=0.5)]
    expected = rd.evaluate_policy(policy, PARAMS, 40, 3, replicates=3, household_class=gloomy())
    assert stored["effects"] == expected.summary["effects"]
    assert stored["household"]["name"] == "Gloomy"
    repeated = rd.read_scenario("a/settings.toml", household_class=gloomy()).evaluate()
    assert repeated.summary == expected.summary

    mine.write_text(MINE.replace("1.25", "1.50"))
    assert rdsge(*command, "--replicates", 4).returncode == 2
    assert json.loads(Path("a/summary.json").read_text()) == stored

    shutil.rmtree("a/study")  # the settings alone must still tell the classes apart
    assert "already holds" in rdsge(*command, "--replicates", 4).stderr
    assert json.loads(Path("a/summary.json").read_text()) == stored
    mine.write_text(MINE)
    assert rdsge(*command, "--replicates", 4).returncode == 0


@pytest.mark.parametrize("words", [["phases"], ["run", "--inflation"], ["forecast", "--inflation"]])
def test_a_formula_of_the_papers_household_refuses_another_by_name(rdsge, words):
    done = rdsge(*words, *SMALL, "--household-class", "habit")
    assert (done.returncode, "not for HabitHousehold" in done.stderr) == (2, True)
    assert not list(Path().glob("results/*"))


@pytest.mark.parametrize(
    ("flags", "toml", "cause"),
    [
        ("--household-class habbit", "", "Did you mean 'habit'"),
        ("--household-class ''", "", "Choose from paper"),
        ("--household-class absent.py:A", "", "no Python file"),
        ("--household-class s.toml:A", "", "no Python file"),
        ("--household-class 'my class.py'", "", "needs :Class after it. Choose from Gloomy"),
        ("--household-class 'my class.py:gloomy'", "", "Did you mean 'Gloomy'"),
        ("--household-class 'my class.py:rd'", "", "no subclass of Household"),
        ("--household-class syntax.py:A", "", "line 2. SyntaxError"),
        ("--household-class fails.py:A", "", "line 2. ZeroDivisionError"),
        ("--household-class exits.py:A", "", "line 1. SystemExit"),
        ("--household-class binary.py:A", "", "binary.py failed"),
        ("--household-setting memory=0.5", "", "has no setting 'memory'. Name the class"),
        ("--household-setting memory", "", "not NAME=VALUE"),
        ("--household-setting memroy=0.5", "household_class = 'memory'", "Did you mean 'memory'"),
        ("--household-setting memory=80", "household_class = 'memory'", "80"),
        ("--household-setting memory=nan", "household_class = 'memory'", "nan"),
        ("--household-setting memory=0,5", "household_class = 'memory'", "0,5"),
        ("--household-setting a=1 --household-setting a=2", "", "twice"),
        ("", "household = 100", "For their number write households"),
        ("", "household_class = 3", "is no name"),
        ("", "household_class = ['memory']", "is no name"),
        ("", "household_clas = 'memory'", "Did you mean 'household_class'"),
        ("", "household_class = 'memory'\nhousehold.memory = true", "True"),
        ("", "household_class = 'memory'\nhousehold.memory = [1]", "[1]"),
        ("", "household_class = 'memory'\nhousehold_digest = 'ab'", "FILE.py:memory"),
    ],
)
def test_bad_input_exits_with_2_and_leaves_nothing(rdsge, flags, toml, cause):
    sources = {"syntax": b"\nclass", "fails": b"\n1 / 0", "exits": b"exit(0)", "binary": b"\0\xff"}
    for name, source in sources.items():
        Path(f"{name}.py").write_bytes(source)
    Path("s.toml").write_text(toml)
    done = rdsge("run", "s.toml", *shlex.split(flags))
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
    assert not list(Path().glob("results/*"))


def test_a_class_may_import_its_neighbours_and_be_saved_by_any_editor(mine, tmp_path):
    (folder := tmp_path / "élève").mkdir()
    (folder / "beside_gloomy.py").write_text("GROWTH = 1.25")
    text = "from beside_gloomy import GROWTH  # é\n" + MINE.replace("1.25", "GROWTH")
    (folder / "a.py").write_text(text, encoding="utf-8-sig", newline="\r\n")
    runs = [
        rd.simulate(PARAMS, 5, 1, household_class=load_class(each))
        for each in (f"{folder / 'a.py'}:Gloomy", OWN[1])
    ]
    assert runs[0].kind == runs[1].kind


@pytest.mark.parametrize("command", ["run", "sweep"])
def test_a_setting_in_quotes_is_not_taken_for_the_number_of_households(rdsge, command):
    Path("s.toml").write_text('household_class = "memory"\n"household.memory" = 0.5')
    done = rdsge(command, "s.toml")
    assert (done.returncode, "Write memory under [household]" in done.stderr) == (2, True)

"""Runs that 6a58c7b itself stored, and runs of other households than the paper's, all go on.

Those in `households` were made by `rdsge run --households 20 --sigma 1.1 --seed 5 --steps 12
--burn-in 5 --format csv`, with the class and the setting that their test names.
"""

import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import reflexive_dsge as rd
from reflexive_dsge.cli.household_flags import load_class

STORED = Path(__file__).with_name("stored")
PARAMS = rd.Parameters(households=20, sigma=1.1)


@pytest.fixture(autouse=True)
def undrawn(monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
    monkeypatch.setattr(sys, "path", list(sys.path))


def test_a_run_that_was_killed_under_the_release_is_finished(rdsge):
    shutil.copytree(STORED / "6a58c7b" / "run-killed", "a")
    with pytest.warns(UserWarning, match="after 9 of its 50 steps"):
        rd.load_run("a")
    assert rdsge("run", "--continue", "a").returncode == 0
    rdsge("run", STORED / "6a58c7b" / "run-killed" / "settings.toml", "--steps", 50, "--out", "b")
    finished, whole = rd.load_run("a"), rd.load_run("b")
    assert finished.settings == whole.settings
    assert finished.settings.policy == (rd.Campaign(c0_factor=0.5, start=15, end=35),)
    assert finished.series.to_numpy() == pytest.approx(whole.series.to_numpy(), rel=1e-9)
    assert finished.history["step"].unique().tolist() == [0, 10, 20, 30, 40, 50]


def test_a_function_that_the_release_stored_by_name_is_taken_by_name():
    def cautious(skills, params):
        return 0.6 * skills**0.5, np.full(len(skills), 3.0)

    stored = rd.load_run(STORED / "6a58c7b" / "run-own-code")
    longer = rd.simulate(steps=18, start=stored, behaviour=cautious)
    whole = rd.simulate(rd.Parameters(households=20), 30, 5, burn_in=5, behaviour=cautious)
    assert longer.rows == pytest.approx(whole.rows, rel=1e-9)
    assert "changes" not in longer.summary


@pytest.mark.parametrize("name", ["run-habit", "run-own-class"])
def test_a_run_of_another_household_goes_on(rdsge, name):
    shutil.copytree(STORED / "households" / name, "a")
    household, flags = rd.HabitHousehold.using(adaptation=0.4), []
    if name == "run-own-class":
        flags = ["--household-class", f"{STORED / 'households' / 'gloomy.py'}:Gloomy"]
        household = load_class(flags[1]).using(weight=0.75)
    assert rdsge("run", "--continue", "a", "--steps", 18, *flags).returncode == 0
    whole = rd.simulate(PARAMS, 30, 5, burn_in=5, household_class=household)
    assert rd.load_run("a").recorded()[0] == pytest.approx(whole.rows, rel=1e-9)

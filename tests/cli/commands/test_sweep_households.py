"""`rdsge sweep` with other households, from flags and from study files."""

import json
from pathlib import Path

import pytest

import reflexive_dsge as rd

SMALL = "--households", 40, "--mixing", 1, "--steps", 40, "--seed", 1, "--no-plot", "--workers", 1
MINE = """
import pathlib, reflexive_dsge as rd
pathlib.Path("imported").touch()

class Wary(rd.MemoryHousehold):
    pass
"""


def test_a_setting_varies_and_a_state_is_the_statistic(rdsge):
    flags = "--household-class", "memory", "--vary", "household.memory=0:0.8:3", "--json"
    done = rdsge("sweep", *SMALL, *flags, "--statistic", "mean_belief_d2", "--out", "out")
    assert done.returncode == 0, done.stderr
    means, row = json.loads(done.stdout)["means"], rd.load_results("out").iloc[1]
    household = rd.MemoryHousehold.using(memory=0.4)
    run = rd.simulate(rd.row_parameters(row), 40, row["seed"], household_class=household)
    assert [each["household.memory"] for each in means] == [0, 0.4, 0.8]
    assert means[1]["mean_belief_d2"] == pytest.approx(run.summary["mean_belief_d2"])


def test_classes_vary_with_a_file_among_them_and_share_a_fixed_setting(rdsge):
    Path("mine.py").write_text(MINE)
    flags = "--vary", "household_class=paper,memory,mine.py:Wary", "--out", "out"
    done = rdsge("sweep", *SMALL, *flags, "--household-setting", "memory=0")
    assert done.returncode == 0, done.stderr
    runs = rd.load_results("out")
    assert runs["household_class"].tolist() == ["paper", "memory", "Wary"]
    assert runs["mean_output"].tolist() == pytest.approx([runs["mean_output"][0]] * 3)
    refused = rdsge("sweep", *SMALL, *flags)
    assert refused.returncode == 2 and "household.memory = 0.0" in refused.stderr


def test_a_study_file_names_the_household_and_flags_win(rdsge):
    points = "[[points]]\nhousehold.memory = 0.1\n[[points]]\nsigma = 0.5\n"
    Path("a.toml").write_text(f'household_class = "memory"\nhousehold.memory = 0.3\n{points}')
    assert rd.sweep("a.toml", steps=5, households=20)["household.memory"].tolist() == [0.1, 0.3]
    Path("b.toml").write_text('household_class = "memory"\n[vary]\nhousehold.memory = [0.1, 0.2]')
    rdsge("sweep", "b.toml", *SMALL, "--out", "varied")
    rdsge("sweep", "b.toml", *SMALL, "--household-setting", "memory=0.7", "--out", "fixed")
    assert rd.load_results("varied")["household.memory"].tolist() == [0.1, 0.2]
    assert rd.load_results("fixed")["household.memory"].tolist() == [0.7]


@pytest.mark.parametrize(
    "text", ['household_class = "mine.py:Wary"', '[vary]\nhousehold_class = ["mine.py:Wary"]']
)
def test_a_study_file_imports_nothing(rdsge, text):
    Path("mine.py").write_text(MINE)
    Path("study.toml").write_text(text)
    refused = rdsge("sweep", "study.toml", *SMALL)
    assert refused.returncode == 2 and "--household-class FILE.py:Wary" in refused.stderr
    assert not Path("imported").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--vary household.memory=0,1 --household-setting memory=1", "both fixed and varied"),
        ("--vary household_class=habit --household-class memory", "both fixed and varied"),
        ("--vary household_class=paper,habit --household-setting memory=1", "None of the"),
        ("--vary household_class=,", "no values"),
        ("--household-class memory --statistic mean_wealth", "Unknown statistic"),
    ],
)
def test_bad_flags_are_refused(rdsge, flags, message):
    refused = rdsge("sweep", *SMALL, *flags.split())
    assert refused.returncode == 2 and message in refused.stderr

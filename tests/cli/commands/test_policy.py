import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from reflexive_dsge.policy.scenario import read_scenario

SCENARIO = """
title = "From $1 to $2 [bold]"
skills = "skills.csv"
steps = 60
replicates = 3
[[intervention]]
kind = "transfer"
rate = 0.1
deciles = 1
start = 35
"""


@pytest.fixture
def scenario(tmp_path):
    (folder := tmp_path / "études 1").mkdir()
    (folder / "skills.csv").write_text("skill\n" + "\n".join(str(k / 10) for k in range(1, 41)))
    (folder / "scenario.toml").write_text(SCENARIO)
    return folder / "scenario.toml"


@pytest.mark.slow
def test_results_are_stored_and_repeat_from_their_own_folder(rdsge, scenario):
    first = rdsge("policy", scenario, "--sigma", 0.7, "--replicates", 4)
    assert first.returncode == 0 and "Drew seed" in first.stderr
    assert "From $1 to $2 [bold]" in first.stdout and "10 (richest)" in first.stdout
    folder = Path("results/policy-1")
    stored = json.loads((folder / "summary.json").read_text())
    assert (stored["parameters"]["sigma"], stored["replicates"]) == (0.7, 4)
    assert {"format_version", "package_version"} <= stored.keys()
    for picture in "effects.png", "responses.png":
        assert (folder / picture).read_bytes().startswith(b"\x89PNG")

    (scenario.parent / "skills.csv").unlink()
    again = read_scenario(folder / "settings.toml").evaluate()
    assert again.summary.items() <= stored.items()
    table = pd.read_csv(folder / "effects.csv", index_col=0)
    pd.testing.assert_frame_equal(table, again.effects)
    assert len(pd.read_csv(folder / "pairs.csv")) == 8

    refused = rdsge("policy", folder / "settings.toml", "--out", folder, "--sigma", 0.8)
    assert refused.returncode == 2 and "--overwrite" in refused.stderr


def test_an_empty_policy_prints_zeros_and_leaves_no_stale_picture(rdsge):
    Path("empty.toml").write_text("households = 20\nsteps = 10\nreplicates = 2\nsigma = 0")
    Path("out").mkdir()
    Path("out/responses.png").write_text("of an earlier policy")
    ended = rdsge("policy", "empty.toml", "--json", "--out", "out", "--overwrite", "--seed", 1)
    assert {row["effect"] for row in json.loads(ended.stdout)["effects"].values()} == {0}
    assert not Path("out/responses.png").exists()


@pytest.mark.parametrize(
    ("flags", "named"), [(["--replicates", 1], "replicates"), (["--steps", 30], "start = 35")]
)
def test_bad_input_ends_with_status_2(rdsge, scenario, flags, named):
    ended = rdsge("policy", scenario, *flags)
    assert (ended.returncode, ended.stdout) == (2, "") and named in ended.stderr


def test_a_stored_experiment_is_extended_but_never_replaced(rdsge, root, monkeypatch):
    """The folder is one of the first release, which kept no study."""
    monkeypatch.setattr("reflexive_dsge.report.style.figure_bytes", lambda *_: b"")
    shutil.copytree(root / "tests/compatibility/stored/format-1/policy", "old")
    shutil.copy("old/settings.toml", "scenario.toml")
    before, command = pd.read_csv("old/pairs.csv"), ("policy", "scenario.toml", "--out", "old")
    stored = len(before) // 2
    for change in ("--seed", 99), ("--sigma", 0.123), ("--horizon", 2):
        refused = rdsge(*command, *change)
        assert refused.returncode == 2 and "--overwrite" in refused.stderr
    assert rdsge(*command, "--replicates", stored + 1).returncode == 0
    assert (
        f"{stored + 1} of {stored + 2} pairs" in rdsge(*command, "--replicates", stored + 2).stderr
    )
    assert rdsge(*command).returncode == rdsge(*command, "--seed", 99).returncode == 2
    after = pd.read_csv("old/pairs.csv")
    assert len(after) == len(before) + 4
    pd.testing.assert_frame_equal(after[: len(before)], before, rtol=1e-9)


def test_an_error_within_a_run_is_bad_input_and_leaves_nothing(rdsge):
    Path("greedy.toml").write_text("[[intervention]]\nkind = 'transfer'\nrate = 0.6\n" * 2)
    ended = rdsge("policy", "greedy.toml", "--households", 20, "--steps", 9)
    assert ended.returncode == 2 and "Lower the rates" in ended.stderr
    assert not any(Path("results").iterdir())

import json
from pathlib import Path

import pandas as pd
import pytest

import reflexive_dsge as rd
from reflexive_dsge.batch.workers import tasks

SMALL = ("sweep", "--households", 30, "--mixing", 100, "--steps", 200, "--out", "out")
GRID = (*SMALL, "--vary", "sigma=0,0.9", "--vary", "mean-skill=1:2:2", "--replicates", 2)


def test_a_study_is_printed_tabulated_drawn_and_resumed(rdsge, tmp_path):
    done = rdsge(*GRID)
    assert done.returncode == 0
    assert "σ_c" in done.stdout and "Drew seed" in done.stderr
    assert (tmp_path / "out" / "study.png").exists()
    assert (tmp_path / "out" / "distribution.png").exists()

    again = json.loads(rdsge(*GRID, "--replicates", 3, "--no-plot", "--json").stdout)
    assert (again["resumed"], again["ran"], again["failed"]) == (8, 4, 0)
    assert not (tmp_path / "out" / "study.png").exists()  # it showed fewer runs
    expected = (
        rd.load_results("out").groupby(["sigma", "mean_skill"])["mean_crisis_fraction"].mean()
    )
    for means in (pd.DataFrame(again["means"]), pd.read_csv("out/means.csv")):
        assert means["mean_crisis_fraction"].tolist() == pytest.approx(expected.tolist())


def test_rdsge_run_repeats_a_row(rdsge):
    rdsge(*GRID, "--no-plot")
    row = rd.load_results("out").iloc[-1]
    names = ("households", "mixing", "sigma", "mean_skill", "steps", "burn_in", "seed")
    flags = [f"--{name.replace('_', '-')}={row[name]}" for name in names]
    summary = json.loads(rdsge("run", *flags, "--summary-only", "--json").stdout)
    assert summary["mean_consumption"] == row["mean_consumption"]


def test_a_dry_run_counts_what_remains_and_writes_nothing(rdsge, tmp_path):
    assert "8 runs (4 points × 2 replicates)" in rdsge(*GRID, "--dry-run").stdout
    assert not list(tmp_path.iterdir())
    rdsge(*GRID, "--no-plot")
    plan = json.loads(rdsge(*GRID, "--replicates", 5, "--dry-run", "--json").stdout)
    assert (plan["runs"], plan["remaining_runs"], plan["societies"]) == (20, 12, 6)
    assert plan["seconds"] > plan["core_seconds"] / plan["workers"] > 0


def test_flags_change_a_study_file(rdsge, root):
    example = root / "examples" / "study.toml"
    done = rdsge(*SMALL, example, "--mu", 1, "--vary", "sigma=1,2", "--no-plot")
    assert done.stdout.startswith("Shock size and inequality\n16 runs of 200 steps, seed 1\n")
    assert set(rd.load_results("out")["gini"]) == {0.25}


def test_sobol_indices_find_the_parameter_that_does_nothing(rdsge):
    design = ("--design", "saltelli", "--samples", 8, "--statistic", "mean_consumption")
    # With the feedback off, θ is idle.
    axes = ("--vary", "sigma=0.1:1", "--vary", "theta=1:9", "--nu-min", 1, "--seed", 1)
    found = json.loads(rdsge(*SMALL, *design, *axes, "--json", "--no-plot").stdout)["sensitivity"]
    totals = {row["parameter"]: row["total"] for row in found}
    assert totals["theta"] == pytest.approx(0, abs=1e-20) and totals["sigma"] > 0.3


@pytest.mark.parametrize("failing", [4, 8])
def test_failed_runs_set_the_exit_status(rdsge, monkeypatch, failing):
    run = tasks.run_experiment

    def fragile(experiment, *more):
        if experiment.params.sigma or failing == 8:
            raise MemoryError("too big")
        return run(experiment, *more)

    with monkeypatch.context() as patch:
        patch.setattr(tasks, "run_experiment", fragile)
        done = rdsge(*GRID, "--workers", 1, "--json", "--no-plot")
    assert (done.returncode, json.loads(done.stdout)["failed"]) == (1, failing)
    assert "MemoryError: too big" in done.stderr and "failures.csv" in done.stderr
    assert rdsge(*GRID, "--no-plot").returncode == 0
    assert len(rd.load_results("out")) == 8


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--vary", "sigma"), "is not NAME=VALUE"),
        (("--vary", "gini=0.1,0.6"), "Point 2 of 2"),
        (("--vary", "c0=1", "--vary", "c0=2"), "twice"),
        (("--vary", "c0=1,2", "--c0", 1), "both fixed and varied"),
        (("--statistic", "mean_consumptoin"), "Did you mean 'mean_consumption'"),
        (("--level", 2), "level"),
        (("--workers", 0), "workers"),
        (("absent.toml",), "absent.toml"),
    ],
)
def test_bad_input_is_refused_before_any_work(rdsge, tmp_path, flags, message):
    done = rdsge(*SMALL, *flags)
    assert done.returncode == 2 and message in done.stderr
    assert not (tmp_path / "out").exists()


def test_a_scenarios_setting_is_swept_in_one_command(rdsge, root):
    done = rdsge(
        *("sweep", root / "examples/policies/transfer.toml", "--vary", "transfer.rate=0:0.2:3"),
        *("--vary", "mixing=1,100", "--households", 20, "--steps", 220, "--replicates", 3),
        *("--statistic", "mean_consumption_d1", "--log", "mean_consumption_d1", "--out", "out"),
    )
    assert done.returncode == 0, done.stderr
    assert "Policy less baseline in mean_consumption_d1" in done.stdout
    assert "Best setting for mean_consumption_d1" in done.stdout
    effects = pd.read_csv("out/policy_effects.csv").set_index("transfer.rate")["effect"]
    assert (effects[0.0] == 0).all() and (effects[0.2] > 0).all()
    best = pd.read_csv("out/best_settings.csv").query("best")
    assert best[["mixing", "transfer.rate"]].to_numpy().tolist() == [[1, 0.2], [100, 0.2]]
    assert Path("out/policy_effects.png").read_bytes().startswith(b"\x89PNG")

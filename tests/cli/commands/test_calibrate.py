import inspect
import json

import pandas as pd
import pytest
from matplotlib.image import imread

from reflexive_dsge.cli.commands.calibrate import calibrate as command
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.empirical.calibration import calibrate
from reflexive_dsge.empirical.synthetic import simulate_surveys

SMALL = Parameters(households=50, mixing=100, beta2=0.3)
QUICK = "--households 50 --mixing 100 --beta2 0.3 --beta1 0.1,0.9 --steps 300".split()  # noqa: SIM905


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("surveys") / "enquêtes 2016.csv"
    simulate_surveys(SMALL, 12, 10, seed=2).to_csv(path, index=False)
    return path


def in_python(file, **how):
    return calibrate(file, {"beta1": [0.1, 0.9]}, SMALL, steps=300, progress=False, **how)


def test_the_json_and_the_files_are_those_of_the_python_call(rdsge, file, tmp_path):
    definition = "--decile", "percentile", "--change", "LOG"
    done = rdsge("calibrate", file, *QUICK, *definition, "--seed", 3, "--json", "--out", "my out")
    assert done.returncode == 0, done.stderr
    expected = in_python(file, seed=3, decile="percentile", change="log")
    printed, folder = json.loads(done.stdout), tmp_path / "my out"
    assert printed["candidates"] == expected.summary["candidates"]
    assert printed == json.loads((folder / "summary.json").read_text()) | {"out": "my out"}
    table = pd.read_csv(folder / "candidates.csv")
    pd.testing.assert_frame_equal(table, expected.table.reset_index(drop=True))
    simulated = pd.read_csv(folder / "points.csv")["simulated_delta"]
    assert simulated.tolist() == pytest.approx(expected.simulated()["simulated_delta"].tolist())
    assert imread(folder / "calibration.png").std() > 0.05


@pytest.mark.slow
def test_the_same_folder_resumes_and_another_study_is_refused(rdsge, file, tmp_path):
    first = rdsge("calibrate", file, *QUICK, "--beta3", "0:0.5:2")
    assert "β1 β2 λ β3" in first.stdout
    assert "of 4 candidates" in first.stdout
    again = "calibrate", file, *QUICK, "--beta3", "0,0.5", "--out", "results/calibration-1"
    second = rdsge(*again)
    assert "96 of 96 runs are already done" in second.stderr
    assert second.stdout == first.stdout

    summary = tmp_path / "results" / "calibration-1" / "summary.json"
    refused = rdsge(*again, "--steps", 200)
    assert (refused.returncode, json.loads(summary.read_text())["steps"]) == (2, 300)
    assert rdsge(*again, "--steps", 200, "--overwrite").returncode == 0
    assert json.loads(summary.read_text())["steps"] == 200


def test_the_results_of_another_command_are_safe(rdsge, file, tmp_path):
    (tmp_path / "points.csv").write_text("mine")
    done = rdsge("calibrate", file, *QUICK, "--out", ".")
    assert (done.returncode, (tmp_path / "points.csv").read_text()) == (2, "mine")


def test_the_flags_have_the_defaults_of_the_python_call():
    flags = inspect.signature(command).parameters
    for name in "decile", "level", "steps", "burn_in", "replicates":
        assert flags[name].default == inspect.signature(calibrate).parameters[name].default


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--beta1", "0.1,high"], "'high'"),
        (["--beta1", "0.1,9"], "beta1 = 9"),
        (["--mixing", "0"], "mixing = 0"),
        (["--households", "10.5"], "households"),
        (["--skill-law", "pareto,zipf"], "zipf"),
        (["--skill-law", "deciles"], "deciles"),
        (["--decile", "median"], "decile = 'median'"),
        (["--level", "nan"], "level = nan"),
        (["--workers", "0"], "workers = 0"),
        (["--seed", "-1"], "seed = -1"),
    ],
)
def test_bad_flags_are_refused_and_leave_no_folder(rdsge, file, tmp_path, flags, message):
    done = rdsge("calibrate", file, *flags)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert not (tmp_path / "results").exists()


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_table(rdsge, file):
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        where = "--scheduler", cluster.scheduler_address
        done = rdsge("calibrate", file, *QUICK, "--seed", 3, "--json", *where)
    assert json.loads(done.stdout)["candidates"] == in_python(file, seed=3).summary["candidates"]


def test_another_household_is_simulated_and_named(rdsge, file):
    flags = "--seed", 3, "--workers", 1, "--json", "--household-class", "memory"
    printed = json.loads(rdsge("calibrate", file, *QUICK, *flags).stdout)
    assert printed["household"]["settings"] == {"memory": 0.8}
    assert printed["candidates"] != in_python(file, seed=3, workers=1).summary["candidates"]

"""Real processes that are killed, interrupted, starved of disk or started twice."""

import os
import signal
import sys

import pandas as pd
import psutil
import pytest

import reflexive_dsge as rd
from reflexive_dsge.batch.storage.parts import part_numbers
from reflexive_dsge.batch.sweep import run_study

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")]

SWEEP = ("-m", "reflexive_dsge", "sweep", "--out", "out", "--households", 200, "--mixing", 100)
STUDY = (*SWEEP, "--vary", "sigma=0.3:1.5:100", "--replicates", 4, "--steps", 10_000, "--seed", 3)


def study(**changes):
    keywords = {"vary": {"sigma": "0.3:1.5:100"}, "replicates": 4, "steps": 10_000, "seed": 3}
    return rd.Study({"households": 200, "mixing": 100}, **keywords | changes)


@pytest.fixture(scope="module")
def uninterrupted():
    return rd.sweep(study(), workers=1)


def gone(processes):
    def alive(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return not any(map(alive, processes))


def test_a_killed_sweep_resumes_to_the_same_table(tmp_path, start, wait_for, uninterrupted, same):
    out = tmp_path / "out"
    sweep = start(*STUDY, "--workers", 2)
    wait_for(lambda: part_numbers(out))
    with pytest.raises(rd.InputError, match="Another process is writing"):
        run_study(study(), out)
    helpers = sweep.children(recursive=True)
    sweep.send_signal(signal.SIGKILL)
    assert sweep.wait() == -signal.SIGKILL
    assert len(helpers) >= 2
    wait_for(lambda: gone(helpers), seconds=30)

    kept = len(pd.read_parquet(out / "runs"))
    assert 0 < kept < 400
    again = start(*STUDY, "--workers", 3, "--no-plot")
    assert f"{kept} of 400 runs are already done" in again.communicate()[1]
    assert again.returncode == 0
    same(rd.load_results(out), uninterrupted)
    assert len(pd.read_parquet(out / "runs")) == 400


def test_a_killed_worker_costs_no_run(tmp_path, start, wait_for, uninterrupted, same):
    sweep = start(*STUDY, "--workers", 2, "--no-plot")
    wait_for(lambda: part_numbers(tmp_path / "out"))
    next(each for each in sweep.children() if "popen_loky" in " ".join(each.cmdline())).kill()
    sweep.communicate()
    assert sweep.returncode == 0
    same(rd.load_results(tmp_path / "out"), uninterrupted)


@pytest.mark.usefixtures("uninterrupted")  # compiled, so that only the study writes
def test_a_failed_write_keeps_what_was_stored(tmp_path, start, uninterrupted, same):
    import resource

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (180_000, 180_000))

    sweep = start(*STUDY, "--workers", 1, preexec_fn=small_disk)
    complaint = sweep.communicate()[1]
    assert sweep.returncode == 1
    assert "resume the study in that folder" in complaint and "Traceback" not in complaint
    kept = len(pd.read_parquet(tmp_path / "out" / "runs"))
    assert 0 < kept < 400
    assert not list((tmp_path / "out").rglob("*.tmp"))
    outcome = run_study(study(), tmp_path / "out", workers=1)
    assert outcome.resumed == kept
    same(outcome.table(), uninterrupted)


@pytest.mark.parametrize(("workers", "busy_seconds"), [(1, 3), (2, 0), (2, 3)])
def test_ctrl_c_stops_runs_that_would_take_days(tmp_path, start, wait_for, workers, busy_seconds):
    endless = (*SWEEP, "--replicates", 4, "--steps", 10**11, "--workers", workers)
    sweep = start(*endless, start_new_session=True)

    def running():
        helpers = [each for each in sweep.children() if "popen_loky" in " ".join(each.cmdline())]
        return helpers if workers > 1 else [sweep]

    wait_for(lambda: (tmp_path / "out" / "runs").exists() and len(running()) == workers)
    wait_for(lambda: running()[0].cpu_times().user >= busy_seconds)
    helpers = sweep.children(recursive=True)
    os.killpg(sweep.pid, signal.SIGINT)  # as a terminal does
    complaint = sweep.communicate(timeout=30)[1]
    assert sweep.returncode == 130
    assert "resumes" in complaint and "Traceback" not in complaint
    wait_for(lambda: gone(helpers), seconds=30)


CODE = """
import multiprocessing
import reflexive_dsge as rd
multiprocessing.set_start_method("spawn", force=True)
runs = rd.sweep(vary={"sigma": [0.6, 0.9]}, replicates=2, steps=50, workers=2)
print("rows:", len(runs))
"""


def test_a_script_needs_no_main_guard(tmp_path, start):
    (tmp_path / "script.py").write_text(CODE)
    assert start("script.py").communicate()[0] == "rows: 4\n"


def test_a_notebook_uses_workers(tmp_path):
    import nbclient
    import nbformat

    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(CODE)])
    nbclient.execute(notebook, cwd=tmp_path, timeout=180)
    assert "rows: 4" in "".join(each.get("text", "") for each in notebook.cells[0].outputs)

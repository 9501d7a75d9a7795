"""A real Dask scheduler and worker processes, all on loopback."""

import json
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import reflexive_dsge as rd
from reflexive_dsge.batch.storage.parts import part_numbers, read_parts
from reflexive_dsge.batch.workers.cluster import Cluster
from reflexive_dsge.batch.workers.options import WorkerOptions

LOOPBACK = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard")
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
WITHOUT = "sys.modules['reflexive_dsge'] = None"
BROKEN = "sys.modules['numba'] = None"
OTHER = "import reflexive_dsge.utils.version as v; v.VERSION = '0.0.1'"
EDITED = (
    "import pathlib; read = pathlib.Path.read_bytes; "
    "pathlib.Path.read_bytes = lambda path: read(path) + b'#' * (path.name == 'step.py')"
)


@pytest.fixture
def cluster(tmp_path, start, wait_for):
    """The scheduler's process and address, and a function that starts a worker."""
    file = tmp_path / "scheduler.json"

    def dask(prelude, *arguments):
        code = f"import sys; {prelude}; from dask.__main__ import main; main()"
        return start("-c", code, *arguments, *LOOPBACK, **QUIET)

    scheduler = dask(WITHOUT, "scheduler", "--port", 0, "--scheduler-file", file)
    wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    address = json.loads(file.read_text())["address"]
    alone = ("--no-nanny", "--nthreads", 1, "--local-directory", tmp_path / "scratch")
    return scheduler, address, lambda prelude="pass": dask(prelude, "worker", address, *alone)


def long_study():
    vary = {"sigma": "0.3:1.5:50", "gini": [0.1, 0.3]}
    return rd.Study({"households": 200, "mixing": 1}, vary=vary, replicates=4, steps=10_000, seed=3)


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_table(tmp_path, cluster, wait_for, same):
    from distributed import Client

    _, address, start_worker = cluster
    expected, out = rd.sweep(long_study(), workers=1), tmp_path / "out"
    workers = [start_worker(), start_worker()]
    with Client(address, set_as_default=False) as client, ThreadPoolExecutor(1) as thread:
        client.wait_for_workers(2, timeout=120)
        running = thread.submit(rd.sweep, long_study(), out, scheduler=address)
        wait_for(
            lambda: running.done() or (part_numbers(out) and all(client.processing().values()))
        )
        workers[0].kill()
        # Counted directly: to catch a warning is not safe while another thread runs.
        assert 0 < sum(part.num_rows for part in read_parts(out)) < len(expected)
        same(running.result(timeout=180), expected)
        assert len(client.nthreads()) == 1

        # Inputs travel with the tasks, and a client that was passed in stays open.
        rng = np.random.default_rng(1)
        own = {"skills": rng.uniform(1, 3, 20), "network": nx.cycle_graph(20)}
        study = rd.Study(vary={"c0": [0.4, 0.9]}, shocks=rng.normal(size=50), seed=1, **own)
        same(rd.sweep(study, client=client), rd.sweep(study))
        assert client.status == "running"


@pytest.mark.slow
def test_a_lost_scheduler_ends_the_command_and_the_study_resumes(
    tmp_path, cluster, start, wait_for
):
    scheduler, address, start_worker = cluster
    flags = ("--vary", "sigma=0.3:1.5:1000", "--households", 200, "--steps", 20_000, "--out", "out")
    sweep = start("-m", "reflexive_dsge", "sweep", *flags, "--scheduler", address)
    start_worker()
    wait_for(lambda: part_numbers(tmp_path / "out"))
    scheduler.kill()
    complaint = sweep.communicate(timeout=120)[1]
    assert sweep.returncode == 1
    assert "scheduler was lost" in complaint and "Traceback" not in complaint
    with pytest.warns(UserWarning, match="the same sweep resumes it"):
        assert len(rd.load_results(tmp_path / "out")) > 0


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(rd.InputError, match="cluster extra"):
        rd.sweep(steps=10, scheduler="unused")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (WITHOUT, r"\(tcp://127.0.0.1:\d+\) cannot take part: No module named 'reflexive_dsge"),
        (OTHER, r"\(tcp://127.0.0.1:\d+\) cannot take part: it has reflexive-dsge 0\.0\.1"),
        (EDITED, r"\) cannot take part: it has reflexive-dsge [\d.]+ \(code \w+\), but the study"),
    ],
    ids=["no package", "another version", "other code"],
)
def test_an_unfit_worker_is_named(cluster, start, fault, cause):
    _, address, start_worker = cluster
    start_worker(fault)
    sweep = start("-m", "reflexive_dsge", "sweep", "--vary", "sigma=1,2", "--scheduler", address)
    complaint = sweep.communicate(timeout=180)[1]
    assert sweep.returncode == 1
    assert re.search(cause, complaint) and "Traceback" not in complaint


@pytest.mark.slow
def test_an_unfit_worker_that_joins_later_fails_no_run(tmp_path, cluster, start, wait_for):
    _, address, start_worker = cluster
    start_worker()
    flags = ("--vary", "sigma=1,2", "--replicates", 10**6, "--mixing", 100, "--out", "out")
    sweep = start("-m", "reflexive_dsge", "sweep", *flags, "--scheduler", address)
    wait_for(lambda: part_numbers(tmp_path / "out"))
    start_worker(BROKEN)
    assert re.search("cannot take part: .*numba", sweep.communicate(timeout=180)[1])
    assert not (tmp_path / "out" / "failures.csv").exists()


@pytest.mark.slow
def test_the_queue_grows_with_the_cluster_but_not_beyond_memory(cluster):
    with Cluster(WorkerOptions(scheduler=cluster[1])) as small:
        assert small.backlog(seconds=0.5) * 0.5 == 4 * 5  # Dask aims at five seconds of work
        small.submit(len, bytes(25_000_000))
        assert small.backlog(seconds=0.5) == 9
    with Cluster(WorkerOptions(scheduler=cluster[1]), task_bytes=10**9) as large:
        assert large.backlog(seconds=0.5) == 2


SCENARIO = """
households = 40
mixing = 1
steps = 1500
seed = 1
replicates = 12
[[intervention]]
kind = "transfer"
rate = 0.1
deciles = "1-3"
trigger = 0.3
"""


@pytest.mark.slow
def test_policies_killed_and_resumed_on_dask_equal_those_of_one_process(
    tmp_path, cluster, start, wait_for, same, rdsge
):
    _, address, start_worker = cluster
    start_worker(), start_worker()
    (tmp_path / "tax.toml").write_text(SCENARIO)

    def kill_and_resume(folder, *command):
        first = start("-m", "reflexive_dsge", *command, "--scheduler", address)
        wait_for(lambda: part_numbers(tmp_path / folder))
        first.kill()
        first.wait()
        resumed = rdsge(*command, "--scheduler", address)
        assert resumed.returncode == 0, resumed.stderr
        done, total = re.search(r"(\d+) of (\d+) pairs are already", resumed.stderr).groups()
        assert 0 < int(done) < int(total)

    axes = ("--vary", "transfer.rate=0:0.2:3", "--vary", "mixing=1,100")
    kill_and_resume("swept", "sweep", "tax.toml", *axes, "--no-plot", "--out", "swept")
    vary = {"transfer.rate": [0, 0.1, 0.2], "mixing": [1, 100]}
    same(rd.load_results("swept"), rd.sweep("tax.toml", vary=vary, workers=1))

    kill_and_resume("one/study", "policy", "tax.toml", "--replicates", 60, "--out", "one")
    alone = rd.read_scenario("tax.toml", replicates=60).evaluate()
    for name in "pairs", "responses":
        stored = pd.read_csv(f"one/{name}.csv", engine="pyarrow")  # which rounds correctly
        same(stored, getattr(alone, name))


CELLS = [
    """
import networkx as nx, numpy as np, reflexive_dsge as rd
from dataclasses import dataclass
REWIRED = 0.2

def small_world(skills, params, rng):
    return nx.watts_strogatz_graph(skills.size, 4, REWIRED, seed=int(rng.integers(2**31)))

def worst(run):
    return run.series["consumption"].min()

@dataclass
class Blow:
    size: float
    def before_step(self, economy):
        if economy.time == 30:
            economy.shocks.hit(self.size)

class Anxious(rd.Household):
    memory = rd.Setting(0.5, least=0, most=1)
    belief = rd.State(lambda self: self.mean_of_neighbors("consumption"))
    scar = rd.State(0)

    def perceive(self):
        seen = super().perceive()
        self.scar = max(0.9 * self.scar, self.belief - seen)
        self.belief = self.memory * self.belief + (1 - self.memory) * seen
        return self.belief - REWIRED * self.scar

def anxious(replicates):
    return rd.Study(
        {"households": 30, "mixing": 100}, vary={"household.memory": [0.2, 0.8]},
        household_class=Anxious, steps=50, seed=1, replicates=replicates,
    )

def study(replicates):
    return rd.Study(
        {"households": 30, "mixing": 100},
        vary={"network": {"small world": small_world, "drawn": None}, "blow.size": [-1, -2]},
        skills=lambda params, rng: rng.uniform(1, 3, params.households),
        shocks=lambda count, params, rng: rng.laplace(0, 0.5**0.5, count),
        behaviour=lambda skills, params: (0.4 * skills, np.full(skills.size, 5.0)),
        interventions=[Blow(0)], measures=[worst], steps=50, seed=1, replicates=replicates,
    )
""",
    """
here = rd.sweep(study(3), workers=1)
assert here["worst"].nunique() > 3
assert rd.sweep(study(3), workers=2).equals(here)
rd.sweep(study(2), "kept", scheduler=ADDRESS)
assert rd.sweep(anxious(2), "anxious", scheduler=ADDRESS).equals(rd.sweep(anxious(2), workers=2))
""",
    """
outcome = rd.run_study(study(3), "kept", scheduler=ADDRESS)
assert (outcome.resumed, outcome.ran) == (8, 4)
assert outcome.table().equals(rd.sweep(study(3), workers=1))
outcome = rd.run_study(anxious(3), "anxious", scheduler=ADDRESS)
assert (outcome.resumed, outcome.ran) == (4, 2) and outcome.table()["mean_scar"].min() > 0
assert outcome.table().equals(rd.sweep(anxious(3), workers=1))
REWIRED = 0.3
for changed, folder in (study(3), "kept"), (anxious(3), "anxious"):
    try:
        rd.sweep(changed, folder)
    except rd.InputError as error:
        print(error)
""",
]


@pytest.mark.slow
def test_a_notebooks_code_runs_on_processes_and_dask_and_resumes_in_a_new_kernel(tmp_path, cluster):
    import nbclient
    from nbformat import v4

    _, address, start_worker = cluster
    start_worker()
    for last in CELLS[1:]:
        cells = [v4.new_code_cell(code) for code in (f"ADDRESS = {address!r}", CELLS[0], last)]
        notebook = nbclient.execute(v4.new_notebook(cells=cells), cwd=tmp_path, timeout=300)
    printed = "".join(each.get("text", "") for each in notebook.cells[-1].outputs)
    assert "different study: it has network 'small world'" in printed
    assert "different study: it has Anxious = digest" in printed

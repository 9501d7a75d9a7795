import re
import runpy
import subprocess
import sys

import matplotlib
import nbformat
import pytest
from nbclient import NotebookClient

import reflexive_dsge as rd


def test_the_docs_show_each_use_in_fifteen_lines(root):
    page = (root / "docs" / "mesa.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```python\n(.*?)```", page, re.S)
    for use in "batch_run", "add_households", "(mesa.Model)", "(rd.Household)", "(rd.ReflexiveEc":
        block = next(each for each in blocks if use in each)
        assert len([line for line in block.splitlines() if line]) <= 15


def test_no_memory_is_the_plain_model_and_some_is_not(root):
    summary = runpy.run_path(root / "examples" / "memory.py")["summary"]
    params = rd.Parameters(households=100, sigma=1.2)
    plain = rd.simulate(params, steps=70, seed=1, burn_in=50).summary["mean_crisis_fraction"]
    assert summary(0.5, memory=0, steps=70)["mean_crisis_fraction"] == pytest.approx(plain)
    assert summary(0.5, steps=70)["mean_crisis_fraction"] != pytest.approx(plain)


@pytest.mark.slow
def test_the_memory_script_prints_a_row_for_each_share(root, capsys):
    runpy.run_path(root / "examples" / "memory.py", run_name="__main__")
    rows = capsys.readouterr().out.splitlines()[2:]
    assert [float(row.split()[0]) for row in rows] == [0, 0.5, 1]


@pytest.mark.slow
def test_the_study_finds_more_crises_under_larger_shocks(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    runs = runpy.run_path(root / "batch/batch_run_study.py", run_name="__main__")["runs"]
    chance = runs.pivot_table("global_crisis_probability", "sigma", "c0")
    assert chance.shape == (6, 2)
    assert (chance.loc[2.0] > chance.loc[1.0]).all() and (chance.loc[0.25] == 0).all()
    assert (tmp_path / "batch_study.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_the_epidemic_causes_a_recession_that_reaches_the_healthy(root):
    # In a process of its own, where `model` and `agents` are the example's files.
    done = subprocess.run(
        [sys.executable, "-B", "run.py"],
        cwd=root / "examples" / "epidemic",
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    rows = [[float(cell) for cell in line.split()[1:]] for line in done.stdout.splitlines()[2:]]
    sick, in_crisis, consumption = max(rows)
    assert rows[0][1] == 0 < sick < in_crisis
    assert consumption < rows[0][2]


@pytest.mark.slow
def test_the_tour_runs_and_draws_its_figures(root, tmp_path):
    notebook = nbformat.read(root / "examples" / "tour.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 3

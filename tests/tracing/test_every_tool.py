"""One class with two states, written in a notebook, goes through every tool."""

import nbformat
import pytest
from nbclient import NotebookClient
from nbclient.exceptions import DeadKernelError

CLASS = """
import os, signal
import mesa, numpy as np, pandas as pd, pytest
from numpy.testing import assert_allclose, assert_array_equal
import reflexive_dsge as rd

class Worried(rd.Household):
    contagion = rd.Setting(0.3, least=0, most=0.9)
    belief = rd.State(lambda self: self.mean_of_neighbors("consumption"))
    buffer = rd.State(0)

    def perceive(self):
        heard = self.mean_of_neighbors("belief")
        self.belief = self.contagion * heard + (1 - self.contagion) * super().perceive()
        return self.belief

    def plan_spending(self, income):
        wanted = income * (0.9 if self.belief < 2 * self.c0 else 1)
        return max(wanted + 0.2 * self.buffer, 0.1 * income)

    def after_spending(self, income):
        self.buffer += income - self.consumption

params = rd.Parameters(households=60, sigma=0.7)
Mine = Worried.using(contagion=0.5)
LONG = dict(params=params.replace(mobility=0.01), steps=9000, seed=1, household_class=Mine)
"""
KILLED = """
def save_and_die(run):
    rd.save_run(run, "killed")
    os.kill(os.getpid(), signal.SIGKILL)

rd.simulate(**LONG, checkpoint=save_and_die, checkpoint_seconds=0)
"""
TOOLS = [
    """
stored = rd.load_run("killed")
assert 0 < stored.summary["steps"] < 9000
with pytest.raises(rd.InputError, match="Worried"):
    rd.simulate(start=stored)
resumed, whole = rd.simulate(start=stored, household_class=Worried), rd.simulate(**LONG)
assert_array_equal(resumed.rows, whole.rows)
assert resumed.summary == whole.summary and whole.series.buffer_d1.std() > 0
""",
    """
run = rd.simulate(params, 60, 1, household_class=Mine)
assert not np.allclose(run.series.output, rd.simulate(params, 60, 1).series.output)
found = rd.recover_shocks(params, run.series.consumption[1:11], 1, household_class=Mine)
assert_allclose(found, run.series.shock[1:11], atol=1e-9)
assert len(rd.plot_run(run).axes) == 6
rows = mesa.batch_run(
    rd.ReflexiveEconomy,
    {"params": [params], "seed": 1, "household_class": Worried, "household.contagion": [0.5]},
    max_steps=60,
    display_progress=False,
)
assert rows[-1]["belief_d2"] == run.series.belief_d2[60]
""",
    """
from distributed import Client, LocalCluster

study = dict(household_class=Worried, vary={"household.contagion": [0, 0.5]}, replicates=2)
study |= dict(steps=300, seed=1, progress=False)
table = rd.sweep(params, workers=2, **study)
with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
    with Client(cluster) as client:
        assert rd.sweep(params, client=client, **study).mean_belief.equals(table.mean_belief)
row = table[table["household.contagion"] == 0.5].iloc[0]
again = rd.simulate(params, 300, int(row.seed), household_class=Mine)
assert again.summary["mean_belief"] == row.mean_belief
""",
    """
how = dict(steps=300, seed=1, replicates=4, household_class=Mine)
nothing = rd.evaluate_policy([rd.Campaign(c0_factor=1)], params, **how).effects
assert (nothing.effect.dropna() == 0).all()
paid = rd.evaluate_policy([rd.Transfer(rate=0.1, deciles=1)], params, **how).effects
assert paid.upper.time_in_crisis_d1 < 0 and "mean_belief" in paid.index
""",
    """
calm = rd.simulate(params.replace(sigma=0.45), 20, 1, household_class=Mine)
counted = rd.forecast(calm, 5, 1, futures=40_000, method="counting").summary
weighed = rd.forecast(calm, 5, 1, method="importance").summary
low, high = (f"crisis_probability_{end}" for end in ("lower", "upper"))
assert 0 < weighed[low] < counted[high] < 0.05 and counted[low] < weighed[high]
responses = rd.impulse_responses(calm, 5, 1, size=-1, futures=50)
assert responses.query("series == 'belief'").effect.min() < 0
with pytest.raises(rd.InputError, match="Worried"):
    rd.inflation(run)
""",
    """
fit = rd.estimate(
    last="1975Q4", household_class=Worried, params=rd.Parameters(households=20), seed=1,
    priors={"contagion": (0.2, 0.4)}, posterior=False,
)
assert 0.2 <= fit.estimates.best["contagion"] <= 0.4
assert fit.kind.name == "Worried"
""",
]


@pytest.mark.slow
def test_a_class_from_a_notebook_goes_through_every_tool(tmp_path):
    def execute(*sources):
        notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, sources)])
        NotebookClient(notebook, timeout=900, resources={"metadata": {"path": tmp_path}}).execute()

    with pytest.raises(DeadKernelError):
        execute(CLASS, KILLED)
    execute(CLASS, *TOOLS)

"""How large must shocks be to cause global crises? A study with Mesa's own `batch_run`.

    python batch/batch_run_study.py        # writes batch_study.png

Copy this file to begin your own. For thousands of runs, `rd.sweep` is faster and can resume.
"""

import matplotlib.pyplot as plt
import mesa
import pandas as pd
from matplotlib.figure import Figure

import reflexive_dsge as rd

PARAMETERS = {
    "households": 200,
    "sigma": [0.25, 0.5, 0.75, 1.0, 1.5, 2.0],
    "c0": [0.25, 0.5],
    "seed": range(4),
}


def study(processes: int = 1) -> pd.DataFrame:
    """A row for each run: its last step, whose P covers the whole run after the burn-in."""
    rows = mesa.batch_run(
        rd.ReflexiveEconomy, PARAMETERS, max_steps=1500, number_processes=processes
    )
    return pd.DataFrame(rows)


def plot(runs: pd.DataFrame) -> Figure:
    figure, axes = plt.subplots(figsize=(6, 3.8), layout="constrained")
    for c0, group in runs.groupby("c0"):
        chance = group.groupby("sigma").global_crisis_probability
        mean = chance.mean()
        axes.plot(mean, marker="o", label=f"threshold c0 = {c0}")
        axes.fill_between(mean.index, chance.min(), chance.max(), alpha=0.2)
    axes.set(xlabel="Size of shocks, σ", ylabel="Probability of a global crisis, P")
    axes.set_title(f"Mean and range over {runs.seed.nunique()} seeds", loc="left")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    return figure


if __name__ == "__main__":  # needed as soon as processes > 1
    runs = study()
    print(runs.pivot_table("global_crisis_probability", "sigma", "c0").round(3))
    plot(runs).savefig("batch_study.png", dpi=150)

"""Do the paper's claims on segregation (3) and inequality (9) survive other households?

    python benchmarks/households.py [FOLDER]     # with a folder it keeps its runs, and resumes

The settings, checks and bounds are those of `rdsge reproduce`. Claim 3 has its main size of 1,000
households, and claim 9, which needs far more steps, its smaller size of 250. Each household has its
default settings. The following was fixed before any other household's result was seen.

- A verdict stands if both seeds give it. Eight societies per seed give the intervals.
- The placebo has the feedback off, and 250 households as in `rdsge reproduce`. What shows there
  too is no effect of confidence.
- A household is in crisis when its neighbours consume less than its threshold, but the habit
  household is when they consume less than it is used to. Its shares in crisis thus do not compare
  with the others'. So each claim also gets a measure that is the same for all: the output that lost
  confidence costs, in log points below what the same shock gives at full confidence.
- At β1 = 0.1 the habit household's threshold is a far larger share of the usual for the poor than
  for the rich. Claim 9 is therefore also tried at β1 = β2 = 1, where its classes react alike.

Two cases were added after claim 3 had failed under memory. A belief with memory 0.8 moves only 0.39
times as much as the shocks do, so they ask whether the failure is merely that of a calmer economy:
the paper's household with σ scaled down by that factor, and memory with σ scaled up.
"""

import sys
from itertools import product
from pathlib import Path

import numpy as np

import reflexive_dsge as rd
from reflexive_dsge.analysis.critical import crossing
from reflexive_dsge.replication import claims, design
from reflexive_dsge.replication.crisis_evidence import _WATCHED, _course, _ratio, _shift
from reflexive_dsge.replication.verdicts import Check, across, all_of, jackknife

HOUSEHOLDS = ["paper", "memory", "habit", "saver"]
SEEDS = 1, 2
NETWORKS = list(design.NETWORKS.values())
P = "global_crisis_probability"


def lost_output(run):
    """Step 0 has full confidence and no shock, and output is proportional to productivity."""
    series = run.series
    gap = np.log(series["consumption"][0] / series["consumption"]) + series["shock"]
    return gap[run.summary["burn_in"] + 1 :].mean()


def course(run):
    return dict(zip(("steps_in_crisis", "spells", "share", "skewness"), _course(run), strict=True))


def segregation(sweep, scale, household, **changes):
    """Claim 3 in each regime of Figure 2: its checks, and what segregation costs in output."""
    runs = sweep(
        design.REGIME_BASE | changes,
        points=list(design.REGIME_PAIRS.values()),
        vary={"mixing": NETWORKS},
        household_class=household,
        steps=scale.steps // 2,
        measures=[course, lost_output],
        history=True,
        history_households=_WATCHED,
    )
    columns = ["steps_in_crisis", "spells", "share", "skewness", "lost_output"]
    values = runs[columns].to_numpy().reshape(len(design.REGIME_PAIRS), 2, scale.replicates, -1)
    for regime, (apart, mixed) in zip(design.REGIME_PAIRS, values, strict=True):
        spells = np.stack([apart[:, :2], mixed[:, :2]], axis=1)
        longer = jackknife(spells, lambda each: each[:, 0] / each[:, 1] @ [1, -1])
        checks = [
            Check("steps added to a spell", longer, above=0),
            Check("rise of the crisis fraction", jackknife((apart - mixed)[:, 2]), above=0),
            Check("skewness", jackknife(apart[:, 3]), above=0),
        ]
        yield f"{regime} hit", checks, {"more output lost": jackknife((apart - mixed)[:, 4])}


def inequality(sweep, scale, household, **changes):
    """Claim 9 at two thresholds in both networks, from the least inequality to the greatest."""
    ginis = [design.GINIS[0], design.GINIS[-1]]
    vary = {"c0": [0.25, 0.5], "mixing": NETWORKS, "gini": ginis, "sigma": design.SIGMAS}
    runs = sweep(
        design.TRANSITION_BASE | changes,
        vary=vary,
        household_class=household,
        steps=scale.steps,
        measures=[lost_output],
    )
    values = runs[[P, "lost_output"]].to_numpy().reshape(4, 2, -1, scale.replicates, 2)
    for (c0, network), found in zip(product(vary["c0"], design.NETWORKS), values, strict=True):
        curves, lost = found.transpose(3, 2, 0, 1)  # by replicate, Gini and σ
        checks = [
            _shift("μ", curves, above=claims.LEAST_SHIFT),
            Check("ratio of P", jackknife(curves, _ratio), below=1),
        ]
        others = {
            "more output lost": jackknife(lost.mean(axis=2) @ [-1, 1]),
            "σc at the least μ": jackknife(curves[:, 0], critical_sigma),
            "P at the least μ": jackknife(curves[:, 0], np.mean),
        }
        yield f"c̄0 {c0:g}, {network}", checks, others


def critical_sigma(curve):
    return crossing(design.SIGMAS, curve, level=claims.CRITICAL_LEVEL)


def trial(claim, household, seed, placebo, scale=design.FULL, folder=None, **changes):
    """Print each condition's effects, and return the claim's verdict."""
    fewer = placebo or claim is inequality
    size = {"households": scale.fewer_households if fewer else scale.households}
    size |= {"nu_min": 1.0} if placebo else {}
    name = "-".join([claim.__name__, household, *changes, f"seed{seed}", *["placebo"] * placebo])

    def sweep(params, **study):
        out = folder and Path(folder, name)
        options = {"replicates": scale.replicates, "seed": seed, "progress": False, "workers": 1}
        return rd.sweep(params | size, out, **options, **study)

    found = list(claim(sweep, scale, household, **changes))
    verdict = across(all_of(checks) for _, checks, _ in found)
    print(f"\n{name}: {verdict}")
    for condition, checks, others in found:
        effects = {check.what: check.effect for check in checks} | others
        shown = (
            f"{what} {e.estimate:.3g} [{e.lower:.3g}, {e.upper:.3g}]" for what, e in effects.items()
        )
        print(f"  {condition}: {all_of(checks)}", *shown, sep="; ", flush=True)
    return verdict


def main(folder=None):
    cases = [(claim, each, {}) for claim in (segregation, inequality) for each in HOUSEHOLDS]
    cases.append((inequality, "habit", {"beta1": 1.0, "beta2": 1.0}))
    cases += [(segregation, "paper", {"sigma": 0.23}), (segregation, "memory", {"sigma": 1.54})]
    rows = []
    for claim, household, changes in cases:
        runs = [*((seed, False) for seed in SEEDS), (SEEDS[0], True)]
        verdicts = [trial(claim, household, *run, folder=folder, **changes) for run in runs]
        rows.append([claim.__name__, f"{household} {changes or ''}".strip(), *verdicts])
    print("\nclaim | household | first seed | second seed | placebo")
    print(*(" | ".join(row) for row in rows), sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])

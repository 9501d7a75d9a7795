"""How strongly must the threshold rise with the Gini before inequality makes crises more likely?

The threshold is c̄0·(G/0.25)^κ. At each κ we compare the global crisis probability P of a more and
a less unequal society that face the same luck. The answer κ* is where that gap turns positive.

    python examples/gini_link.py [--replicates 40] [--steps 5000] [--households 1000]
"""

import argparse

import numpy as np
from scipy.interpolate import PchipInterpolator

import reflexive_dsge as rd

ECONOMIES = {
    "Fig. 4 of the paper": {"c0": 0.25, "beta1": 0.1, "beta2": 0.1, "sigma": 1.2},
    "defaults": {},
}
GINIS = [0.05, 0.25, 0.45]
LINKS = [0.0, 0.05, 0.1, 0.2, 0.3, 0.45]


def turning_point(gaps):
    """Where the gap turns positive: 0 if it already is, and infinity if it does not on the grid."""
    if gaps[0] >= 0:
        return 0.0
    return min(PchipInterpolator(LINKS, gaps).roots(extrapolate=False), default=np.inf)


def with_interval(gaps, rng):
    """κ* from a row of gaps for each replicate, with a 95% bootstrap interval over the rows."""
    resampled = [turning_point(rng.choice(gaps, len(gaps)).mean(axis=0)) for _ in range(1000)]
    lower, upper = np.quantile(resampled, [0.025, 0.975], method="nearest")
    return f"{turning_point(gaps.mean(axis=0)):.3f} ({lower:.3f} to {upper:.3f})"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name, default in {"replicates": 40, "steps": 5000, "households": 1000, "seed": 1}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    given = parser.parse_args()
    rng = np.random.default_rng(given.seed)

    print(
        "| economy | λ | P at G = 0.05, 0.25, 0.45, κ = 0 | κ*, G 0.05 → 0.25 | κ*, G 0.25 → 0.45 |"
    )
    print("|---|---|---|---|---|")
    for name, values in ECONOMIES.items():
        for mixing in 0.01, 100:
            runs = rd.sweep(
                params={"households": given.households, "gini_reference": 0.25} | values,
                vary={"mixing": [mixing], "gini": GINIS, "gini_link": LINKS},
                replicates=given.replicates,
                steps=given.steps,
                seed=given.seed,
            )
            table = runs.pivot(index="replicate", columns=["gini", "gini_link"])
            low, middle, high = (table["global_crisis_probability"][g][LINKS] for g in GINIS)
            unlinked = ", ".join(f"{each[0.0].mean():.4f}" for each in (low, middle, high))
            links = [with_interval(gap.to_numpy(), rng) for gap in (middle - low, high - middle)]
            print("|", " | ".join([name, f"{mixing:g}", unlinked, *links]), "|", flush=True)


if __name__ == "__main__":
    main()

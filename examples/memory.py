"""Households with memory, among plain ones: do slow beliefs make crises rarer, or longer?

python examples/memory.py
"""

import pandas as pd

import reflexive_dsge as rd


class PartlyRemembering(rd.MemoryHousehold):
    """Those with less than a given skill act on their belief, and the others on what they see."""

    below = rd.Setting(1.0, least=0)
    remembers = rd.State(lambda self: self.skill < self.below)

    def perceive(self):
        belief = super().perceive()
        return belief if self.remembers else self.mean_of_neighbors("consumption")


def summary(share, memory=0.8, steps=20_000):
    """One seed gives the same society and the same shocks, whatever the share."""
    params = rd.Parameters(households=100, sigma=1.2)
    skills = sorted([*rd.build_society(params, 1).skills, 1e9])
    kind = PartlyRemembering.using(memory=memory, below=skills[round(share * params.households)])
    return rd.simulate(params, steps, seed=1, burn_in=50, household_class=kind).summary


if __name__ == "__main__":
    table = pd.DataFrame.from_dict({s: summary(s) for s in (0, 0.5, 1)}, orient="index")
    shown = table[["global_crisis_probability", "mean_crisis_fraction", "mean_crisis_duration"]]
    print(shown.rename_axis("poorest share with memory").round(3).to_string())

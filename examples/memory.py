"""Households with memory, among plain ones: do slow beliefs make crises rarer, or longer?

python examples/memory.py
"""

import pandas as pd

import reflexive_dsge as rd


class Remembering(rd.Household):
    """Acts on a running average of what it has seen. With `memory` 0 it is a plain household."""

    def __init__(self, model, skill, c0, theta, memory=0.8):
        super().__init__(model, skill, c0, theta)
        self.memory = memory
        self.belief = None

    def perceive(self):
        seen = super().perceive()
        past = seen if self.belief is None else self.belief
        self.belief = self.memory * past + (1 - self.memory) * seen
        return self.belief


def summary(share, memory=0.8, steps=600):
    """One seed gives the same society and the same shocks, whatever the share."""
    model = rd.ReflexiveEconomy(households=100, sigma=1.2, seed=1, burn_in=50)
    chosen = model.agents.shuffle().select(at_most=round(share * model.households))
    model.convert(chosen, Remembering, memory=memory)
    for _ in range(steps):
        model.step()
    return model.summary


if __name__ == "__main__":
    table = pd.DataFrame.from_dict({s: summary(s) for s in (0, 0.5, 1)}, orient="index")
    shown = table[["global_crisis_probability", "mean_crisis_fraction", "crisis_count"]]
    print(shown.rename_axis("share with memory").round(3).to_string())

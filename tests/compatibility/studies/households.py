"""A study of several households. Release 0.2.0 ran this file to make `households`."""

import sys

import reflexive_dsge as rd


class Gloomy(rd.Household):
    gloom = rd.Setting(0.1, least=0, most=1)
    seen = rd.State(0)

    def perceive(self):
        self.seen = super().perceive()
        return (1 - self.gloom) * self.seen


def study(replicates):
    vary = {"household_class": ["paper", "saver", Gloomy], "household.gloom": [0.1, 0.2]}
    small = {"households": 20, "mixing": 100}
    return rd.Study(small, vary=vary, replicates=replicates, steps=30, seed=1)


if __name__ == "__main__":
    rd.sweep(study(1), sys.argv[1], workers=1)

"""A user's file: a household that compiles, one that cannot, and a model with a step of its own."""

import reflexive_dsge as rd


class Gloomy(rd.Household):
    """Weighs the worst that it has lately seen."""

    gloom = rd.Setting(0.3, least=0, most=1)
    worst = rd.State(lambda self: self.mean_of_neighbors("consumption"))

    def perceive(self):
        seen = super().perceive()
        self.worst = min(seen, 1.5 * self.worst)
        return self.gloom * self.worst + (1 - self.gloom) * seen


class Dicing(rd.Household):
    def perceive(self):
        return super().perceive() * self.model.random.uniform(0.5, 1)


class Rescuing(rd.ReflexiveEconomy):
    """A government that props productivity up in every crisis."""

    def __init__(self, support=2.0, households=100, **keywords):
        super().__init__(households=households, **keywords)
        self.support = support

    def step(self):
        if self.crisis_fraction > 0.3:
            self.economy.shocks.hit(self.support)
        super().step()

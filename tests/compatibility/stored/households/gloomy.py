import reflexive_dsge as rd


class Gloomy(rd.Household):
    weight = rd.Setting(0.5, least=0, most=1)
    worst = rd.State(lambda self: self.consumption)

    def perceive(self):
        seen = super().perceive()
        self.worst = min(seen, 1.25 * self.worst)
        return self.weight * self.worst + (1 - self.weight) * seen

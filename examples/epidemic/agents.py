"""People who can fall ill, and a clinic that is no household at all."""

from mesa.discrete_space import CellAgent

import reflexive_dsge as rd


class Person(rd.Household):
    """A household that cannot work while it is sick, and is immune afterwards."""

    def __init__(self, model, cell, skill):
        super().__init__(model, skill, c0=0.5 * skill**0.5, theta=4 * skill**-0.3, cell=cell)
        self.sick = self.immune = self.exposed = False

    def respond(self, seen):
        return self.market.nu_min if self.sick else super().respond(seen)

    def meet(self):
        contacts = sum(neighbor.sick for neighbor in self.neighbors)
        self.exposed = self.random.random() > (1 - self.model.contagion) ** contacts

    def fall_ill_or_recover(self):
        if not self.sick:
            self.sick = self.exposed and not self.immune
        elif self.random.random() < self.model.recovery:
            self.recover()

    def recover(self):
        self.sick, self.immune = False, True


class Clinic(CellAgent):
    """Cures one of the sick nearby in each step."""

    def __init__(self, model, cell):
        super().__init__(model)
        self.cell = cell

    def treat(self):
        nearby = self.cell.get_neighborhood(radius=2, include_center=True).agents
        if patients := [each for each in nearby if isinstance(each, Person) and each.sick]:
            self.random.choice(patients).recover()

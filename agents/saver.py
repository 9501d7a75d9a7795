"""A household that saves and borrows."""

from reflexive_dsge.agents.household import Household
from reflexive_dsge.core.declarations import Setting, State


class SavingHousehold(Household):
    """Smooths its consumption with bonds, which are in zero net supply and pay no interest.

    It wants to spend (1 − s)·y + s·q + 0.1·w, where y is its income, q its usual income and w its
    wealth. Households thus insure each other, and the economy as a whole cannot save. With a
    `smoothing` of 0 it is the paper's household.
    """

    smoothing = Setting(0.3, least=0, most=1)
    """s, the weight of the usual income."""
    wealth = State(0.0)
    usual_income = State(lambda self: self.consumption)

    def plan_spending(self, income: float) -> float:
        smoothed = (1 - self.smoothing) * income + self.smoothing * self.usual_income
        return max(smoothed + 0.1 * self.wealth, 0.1 * income)

    def after_spending(self, income: float) -> None:
        self.wealth += income - self.consumption
        self.usual_income = 0.9 * self.usual_income + 0.1 * income

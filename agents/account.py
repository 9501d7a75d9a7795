"""Where a household's numbers are kept. A host with arrays of its own supplies another kind."""

from typing import Any, Protocol

from reflexive_dsge.agents.weak import WeakAttribute
from reflexive_dsge.society.skills import LEAST_SKILL, MOST_SKILL
from reflexive_dsge.utils.errors import InputError

LEGAL_RANGES = {
    "skill": (LEAST_SKILL, MOST_SKILL),
    "c0": (0.0, 1e200),
    "theta": (0.0, 1e200),
    "propensity": (0.0, 1e6),
    "consumption": (0.0, 1e150),
}

_PHASES = (
    'In each step call households.do("step"), then market.clear(), then households.do("advance"); '
    "or market.step(), which does what is left of those."
)


class Account(Protocol):
    @property
    def awaits_clearing(self) -> bool:
        """Whether the household has decided, and the market has yet to clear."""

    @property
    def has_earnings(self) -> bool:
        """Whether the market has cleared since it decided, and it has yet to consume."""

    def keeps(self, state: str) -> bool:
        """Whether this `State` is kept here, and not in the household itself."""

    def read(self, name: str) -> float:
        """One of the `LEGAL_RANGES`, the `crisis_line`, or a state that is kept here."""

    def write(self, name: str, value: float) -> None:
        """Keep a value that is in its legal range, or refuse it."""

    def before_change(self, attribute: str, value: Any) -> None:
        """Hear that the household's place or conduct is about to change, or refuse that."""

    def before_decision(self) -> None:
        """Refuse if it is not the time to decide."""

    def before_clearing(self) -> None:
        """Hear that the wage is about to change."""

    def earnings(self) -> float:
        """The household's income at the price that cleared the market."""

    def spending(self) -> float:
        """What it consumes, which is its income unless some households plan otherwise."""


class OwnAccount:
    """The numbers of a household that stands alone. It starts with full confidence."""

    household = WeakAttribute()

    def __init__(self, household: Any) -> None:
        self.household = household
        self.values: dict[str, float] = {}
        self._decided_at: int | None = None

    @property
    def awaits_clearing(self) -> bool:
        return bool(self._decided_at == self.household.market.time)

    @property
    def has_earnings(self) -> bool:
        return self._decided_at is not None and not self.awaits_clearing

    def keeps(self, state: str) -> bool:
        return False

    def read(self, name: str) -> float:
        name = "c0" if name == "crisis_line" else name
        if name in self.values:
            return self.values[name]
        if name not in ("propensity", "consumption"):
            raise InputError(
                f"This {type(self.household).__name__} has no {name} yet. Give skill, c0 and theta "
                "as keywords, or set them."
            )
        boom = self.household.market.params.nu_max
        return boom if name == "propensity" else self._income(boom)

    def write(self, name: str, value: float) -> None:
        self.values[name] = value
        if name == "consumption":
            self._decided_at = None

    def before_change(self, attribute: str, value: Any) -> None:
        pass

    def before_decision(self) -> None:
        if self._decided_at is not None:
            raise InputError(f"Household {self.household.unique_id} decides twice. {_PHASES}")
        self._decided_at = self.household.market.time

    def before_clearing(self) -> None:
        self.values["consumption"] = self.read("consumption")

    def earnings(self) -> float:
        if self.awaits_clearing:
            raise InputError(f"The market has not cleared since households decided. {_PHASES}")
        return self._income(self.household.propensity)

    def spending(self) -> float:
        income = self.earnings()
        return float(self.household.market._spending.get(self.household, income))

    def _income(self, propensity: float) -> float:
        market = self.household.market
        return float(market.wage(self.household.skill) * propensity / (1 - market.alpha))

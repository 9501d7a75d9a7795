"""The `Market` that households see inside `ReflexiveEconomy`."""

from typing import Any

from reflexive_dsge.agents.market import Market
from reflexive_dsge.core.columns import EFFECTIVE_LABOUR, OUTPUT, PRODUCTIVITY
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.utils.errors import InputError


class EconomyMarket(Market):
    """A view of the compiled economy, which does the clearing."""

    _takes_host_agents = False
    _unrecorded_steps = 0  # 1 while households in Python spend, after the market has cleared

    def __init__(self, model: Any) -> None:
        self.model = model

    @property
    def params(self) -> Parameters:
        params: Parameters = self.model.params
        return params

    @params.setter
    def params(self, params: Parameters) -> None:
        self.model.params = params

    @property
    def time(self) -> int:
        return int(self.model.economy.time) + self._unrecorded_steps

    @property
    def productivity(self) -> float:
        return float(self.model.economy.last_row[PRODUCTIVITY])

    @property
    def effective_labour(self) -> float:
        return float(self.model.economy.last_row[EFFECTIVE_LABOUR])

    @property
    def output(self) -> float:
        return float(self.model.economy.last_row[OUTPUT])

    def step(self) -> None:
        self.clear()

    def clear(self, productivity: float | None = None) -> None:
        raise InputError(
            "ReflexiveEconomy clears its market in model.step(). To set the next productivity, "
            "call model.economy.shocks.force(math.log(productivity))."
        )

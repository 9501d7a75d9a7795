"""All that households need from the model that hosts them."""

import math
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from reflexive_dsge.agents.attributes import expose_parameters
from reflexive_dsge.agents.last_step import LastStep
from reflexive_dsge.agents.weak import WeakAttribute
from reflexive_dsge.core.parameters import Parameters, check_parameters
from reflexive_dsge.core.parts import ShockLaw
from reflexive_dsge.core.shocks import LARGEST_SHOCK, Shocks
from reflexive_dsge.utils.errors import InputError, suggest
from reflexive_dsge.utils.validation import real_number, whole_number

MARKET_PARAMETERS = (
    "alpha",
    "nu_min",
    "nu_max",
    "sigma",
    "eta",
    "shock_law",
    "shock_tail",
    "shock_process",
)


def check_model(model: Any) -> Any:
    if not hasattr(model, "register_agent"):
        raise InputError(f"model is a {type(model).__name__}. Give the Mesa model.")
    return model


class Trader:
    """Marks the agents that trade in a `Market`: the households."""

    host_agent = WeakAttribute()
    """The agent whose `household` this is, or None if it is an agent of the model itself."""


def household_of(agent: Any) -> Any:
    """The agent if it is a household, or else the household that it was given, or else None."""
    if isinstance(agent, Trader):
        return agent
    given = getattr(agent, "household", None)
    return given if isinstance(given, Trader) and given.host_agent is agent else None


class Market:
    """The firm and its productivity. It turns households' decisions into a wage.

    A host model keeps one as `self.market`, and calls its `step`; or it calls `clear` between its
    households' `step` and `advance`.

    Args:
        model: The Mesa model whose households trade here.
        seed: Gives the shocks that `simulate` has for it. By default drawn from `model.rng`.
        shocks: Your own series of ξ, or a `ShockLaw`.
        **parameters: Any of `alpha`, `nu_min`, `nu_max`, `sigma`, `eta`, `shock_law`,
            `shock_tail` and `shock_process`. Each is also an attribute that can be set between
            steps.
    """

    if TYPE_CHECKING:  # Only the types of these values count. The properties are made below.
        alpha = nu_min = nu_max = sigma = eta = shock_tail = 0.0
        shock_law = shock_process = ""

    _takes_host_agents = True
    _output: float | None = None
    _spending: Mapping[Any, float] = MappingProxyType({})  # empty while all spend their income
    _past = LastStep()
    _acting = False
    _step_number = 1

    def __init__(
        self,
        model: Any,
        *,
        seed: int | None = None,
        shocks: ArrayLike | ShockLaw | None = None,
        **parameters: Any,
    ) -> None:
        self.model = check_model(model)
        self.params = Parameters(**{_known(name): value for name, value in parameters.items()})
        seed = int(model.rng.integers(2**31)) if seed is None else whole_number("seed", seed)
        self._shocks = Shocks(seed, shocks)
        self._time, self._productivity = 0, 1.0
        self._labour: float | None = None

    @property
    def params(self) -> Parameters:
        return self._params

    @params.setter
    def params(self, params: Parameters) -> None:
        defaults = Parameters()
        for name, value in check_parameters(params):
            if value != getattr(defaults, name):
                _known(name)
        self._params = params
        self._forget_boom()

    @property
    def time(self) -> int:
        """How often the market has cleared."""
        return self._time

    @property
    def productivity(self) -> float:
        """e^ξ at the latest clearing."""
        return self._productivity

    @property
    def effective_labour(self) -> float:
        """Z = mean(z·F) at the latest clearing; before the first, that of the boom."""
        if self._labour is None:
            self._labour = _mean([each.skill * self.params.nu_max for each in self.households])
        return self._labour

    @property
    def households(self) -> list[Any]:
        """Those that trade here: agents of the model, and households that its agents have."""
        households = map(household_of, self.model.agents)
        return [each for each in households if each is not None and each.market is self]

    @property
    def output(self) -> float:
        """Y: what the firm made at the latest clearing, which is all that households earned."""
        if self._output is None:
            return math.fsum(each.consumption for each in self.households)
        return self._output

    @property
    def consumption(self) -> float:
        """The households' mean consumption."""
        return _mean([each.consumption for each in self.households])

    @property
    def crisis_fraction(self) -> float:
        """The share of households that are in crisis."""
        return _mean(self._verdicts(self.households))

    def step(self) -> None:
        """All decide, unless their own `step` just did; the market clears; and all consume."""
        for each in self.households:
            if not each._account.awaits_clearing:
                self._remember(each)
                each._decide() if "step" in each._hosts_methods else each.step()
        self.clear()
        for each in self.households:
            each._consume() if "advance" in each._hosts_methods else each.advance()

    def wage(self, skill: float) -> float:
        """ω = e^ξ·z·Z^(−α), or 0 when nobody works."""
        labour = self.effective_labour
        return self.productivity * skill * labour**-self.params.alpha if labour else 0.0

    def clear(self, productivity: float | None = None) -> None:
        """Sum up the labour that households offer, and draw productivity unless it is given."""
        if productivity is None:
            productivity = math.exp(self._shocks.draw(1, self.params)[0])
        else:
            most = math.exp(LARGEST_SHOCK)
            productivity = real_number("productivity", productivity, least=0, most=most)
        households = self.households
        for each in households:
            each._account.before_clearing()
            self._remember(each)
        self._labour = _mean([each.skill * each.propensity for each in households])
        self._productivity = productivity
        self._time += 1
        pay = self.wage(1.0) / (1 - self.alpha)
        incomes = [pay * each.skill * each.propensity for each in households]
        self._output = math.fsum(incomes)
        self._spending = self._share_output(households, incomes)

    def _share_output(
        self, households: Sequence[Any], incomes: Sequence[float]
    ) -> dict[Any, float]:
        """What each consumes: all wants, scaled to the output. Empty if none makes plans."""
        if not any(each._overrides("plan_spending") for each in households):
            return {}
        wants = [each._want(income) for each, income in zip(households, incomes, strict=True)]
        output, wanted = math.fsum(incomes), math.fsum(wants)
        if output and not wanted:
            raise InputError(
                f"In step {self._step_number:,}, no {type(households[0]).__name__} wants to spend "
                "anything, but the economy as a whole cannot save. Let plan_spending return more."
            )
        scale = output / wanted if wanted else 0.0
        return {each: want * scale for each, want in zip(households, wants, strict=True)}

    def _remember(self, household: Any) -> None:
        """Before a household acts, note what it might change and others may still want to see."""
        if self._past.time != self.time:
            self._past, self._step_number = LastStep(time=self.time), self.time + 1
        changes_early = household._states or household._overrides("after_spending")
        if changes_early and not self._past.is_noted:
            self._past = LastStep(self.households, self.time)

    def _verdicts(self, households: Sequence[Any]) -> list[bool]:
        """Who is in crisis. If that depends on a mean over all, the mean is taken only once."""
        if self._acting:
            return [each.in_crisis for each in households]
        past, self._past, self._acting = self._past, LastStep(), True
        try:
            return [each.in_crisis for each in households]
        finally:
            self._past, self._acting = past, False

    def _forget_boom(self) -> None:
        """Until the first clearing, Z follows households as they come, go and change."""
        if not getattr(self, "_time", 0):
            self._labour = None


expose_parameters(Market, MARKET_PARAMETERS)


def _known(name: str) -> str:
    if name not in MARKET_PARAMETERS:
        raise InputError(f"A market has no use for {name!r}. {suggest(name, MARKET_PARAMETERS)}")
    return name


def _mean(values: Sequence[float]) -> float:
    # An exact sum, so that the order of agents cannot matter even in the last bit.
    return math.fsum(values) / len(values) if values else 0.0

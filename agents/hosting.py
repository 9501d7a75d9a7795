"""`add_households`: a household's economics for the agents of a model that knows nothing of it."""

import copy
import warnings
from collections.abc import Callable, Iterable
from typing import Any

from numpy.typing import ArrayLike

from reflexive_dsge.agents.household import Household, check_host_agent, household_maker
from reflexive_dsge.agents.inheritance import NUMBERS
from reflexive_dsge.agents.market import MARKET_PARAMETERS, Market, check_model, household_of
from reflexive_dsge.core.network import Network
from reflexive_dsge.core.parameters import SOCIETY_PARAMETERS, Parameters
from reflexive_dsge.core.parts import Behaviour, ShockLaw
from reflexive_dsge.core.seeds import Stream, generator, resolve_seed
from reflexive_dsge.simulation.experiment import Experiment
from reflexive_dsge.simulation.population import BEHAVIOUR_PARAMETERS, Population
from reflexive_dsge.society.society import SkillSource, society_for
from reflexive_dsge.utils.errors import InputError

_OF_THE_HOST = {"households", "degree", "mixing", "network_law", "aspiration", "status_weight"}
_USABLE = {*MARKET_PARAMETERS, *BEHAVIOUR_PARAMETERS, *SOCIETY_PARAMETERS, "mu"} - _OF_THE_HOST


def add_households(
    model: Any,
    agents: Iterable[Any] | None = None,
    *,
    seed: int | None = None,
    skills: SkillSource = None,
    shocks: ArrayLike | ShockLaw | None = None,
    behaviour: Behaviour | None = None,
    household_class: Callable[..., Household] | str = Household,
    **parameters: Any,
) -> Market:
    """Give each agent a `household`, which stands where it stands, and return their market.

    The model's agents, places and luck stay as they are. Call `market.step()` after its `step()`.
    If that market is `model.market`, a `DataCollector` can report `lambda m: m.market.output`.
    A household goes when its agent goes. Give an agent that is born later its household with
    `Household(model, skill, c0, theta, host_agent=agent)`.

    Args:
        model: Any Mesa model. Its `market` is used if it is a `Market`, and set if it has none.
        agents: By default, all that have no household yet.
        seed: Fixes skills and shocks. By default it follows from `model.rng`.
        skills: One for each of the agents, in their order. Those of a law are dealt at random.
        shocks, behaviour: As in `simulate`.
        household_class: Called as `(model, skill, c0, theta, market=..., host_agent=...)`. A
            subclass of `Household` can then act on the state of `self.host_agent`. The names
            "memory", "habit" and "saver" stand for the classes that ship.
        **parameters: Those of the market, of the skill law, and of the rule for c0 and θ.

    >>> from mesa.examples import Schelling
    >>> model = Schelling()
    >>> market = add_households(model, sigma=0.5)
    >>> model.step(), market.step(), len(market.households) == len(model.agents)
    (None, None, True)
    """
    chosen = _check_agents(check_model(model), agents)
    make = household_maker(household_class)
    if unused := sorted(parameters.keys() & {*Parameters.model_fields} - _USABLE):
        raise InputError(f"{unused[0]} has no effect on the agents of a host model. Leave it out.")
    params = Parameters(households=len(chosen), degree=1, **parameters)
    seed = resolve_seed(copy.deepcopy(model.rng).integers(2**31) if seed is None else seed)
    numbers = _draw_numbers(Experiment(params, skills=skills, behaviour=behaviour), seed)
    market = _market_for(model, seed, shocks, parameters)
    try:
        for agent, each in zip(chosen, numbers, strict=True):
            make(model, *each, market=market, host_agent=agent)
        households: list[Any] = [household_of(agent) for agent in chosen]
        if None in households:
            raise InputError("household_class must hand host_agent on to Household.")
    except BaseException:
        for made in filter(None, map(household_of, chosen)):
            made.remove()
        raise
    if not hasattr(model, "market"):
        model.market = market
    if not any(map(_watches_somebody, households)):
        warnings.warn(
            "No household has a neighbour on a grid or network, so each watches only itself. Set "
            "agent.household.neighbors to the agents that it should watch.",
            stacklevel=2,
        )
    return market


def _check_agents(model: Any, agents: Iterable[Any] | None) -> list[Any]:
    if agents is None:
        agents = [each for each in model.agents if household_of(each) is None]
    if not isinstance(agents, Iterable):
        agents = [agents]
    chosen = list(dict.fromkeys(check_host_agent(model, each) for each in agents))
    if len(chosen) < 2:
        raise InputError(
            f"Skills are dealt among at least 2 agents that have no household, not {len(chosen)}. "
            "For one, call Household(model, skill, c0, theta, host_agent=agent)."
        )
    return chosen


def _draw_numbers(experiment: Experiment, seed: int) -> Iterable[tuple[float, ...]]:
    """Each agent's skill, c0 and θ."""
    params, skills = experiment.params, experiment.skills
    society = society_for(params, seed, skills, Network.from_edges(params.households, (), ()))[1]
    people = Population(society, consumption=society.skills, propensity=society.skills)
    people.set_behaviour(params, experiment.behaviour)
    ranks = people.rank_of
    if skills is None or callable(skills):  # agents are often made in the order of their places
        ranks = generator(seed, Stream.NETWORK).permutation(ranks)
    numbers = (getattr(people.households, name)[ranks].tolist() for name in NUMBERS)
    return zip(*numbers, strict=True)


def _market_for(model: Any, seed: int, shocks: Any, parameters: dict[str, Any]) -> Market:
    own = {name: parameters[name] for name in MARKET_PARAMETERS if name in parameters}
    market = getattr(model, "market", None)
    if not isinstance(market, Market):
        return Market(model, seed=seed, shocks=shocks, **own)
    if own or shocks is not None:
        name = next(iter(own), "shocks")
        raise InputError(f"The model has a market already. Give {name} to that one, not here.")
    return market


def _watches_somebody(household: Household) -> bool:
    try:
        return bool(household.neighbors)
    except InputError:  # a space in which no places are next to each other
        return False

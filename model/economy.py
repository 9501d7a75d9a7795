"""`ReflexiveEconomy`: the Mesa model."""

import copy
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from reflexive_dsge.agents.attributes import overridable_property
from reflexive_dsge.agents.household import Household, household_maker
from reflexive_dsge.core.parameters import Parameters, check_parameters, overlay
from reflexive_dsge.core.parts import Behaviour, Intervention, ShockLaw
from reflexive_dsge.model.attributes import EconomyAttributes
from reflexive_dsge.model.batch_run import BatchRun, SeedSavingSignature
from reflexive_dsge.model.collector import EconomyCollector, Reporters
from reflexive_dsge.model.compiling import founding_kind
from reflexive_dsge.model.market import EconomyMarket
from reflexive_dsge.model.overrides import Overriders
from reflexive_dsge.model.recording import RecordingModel
from reflexive_dsge.model.registry import HouseholdRegistry
from reflexive_dsge.model.seeding import replicate_seed, seed_from, unpack_scenario
from reflexive_dsge.moved import with_new_attributes
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.experiment import Experiment, economy_at
from reflexive_dsge.simulation.history import History
from reflexive_dsge.simulation.household_kind import HouseholdKind, HouseholdSource
from reflexive_dsge.simulation.interventions.idle import is_built_in
from reflexive_dsge.simulation.overview import run_overview
from reflexive_dsge.simulation.record import steps_at_once
from reflexive_dsge.simulation.simulate import take_steps
from reflexive_dsge.simulation.start import Resumable, Start
from reflexive_dsge.society.society import NetworkSource, SkillSource, Society
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.display import Overview, Summarised
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.interrupt import DeferredInterrupt
from reflexive_dsge.utils.validation import whole_number

_BYTES_PER_AGENT, _BYTES_PER_LINK = 2000, 250


class ReflexiveEconomy(EconomyAttributes, RecordingModel, Summarised):
    """Households on a `NetworkGrid`, advanced by the compiled step.

    Each parameter, and each column of `run.series`, is an attribute. `model.rng` and
    `model.random` are for your own use, and drawing from them changes no shock. `running` turns
    false when a given series of `shocks` ends.

    **Edits between steps** take effect in the next step, or raise an `InputError`. A fault such as
    a household on no node raises only in that step, which you can take again after the repair.

    - You can set any parameter that does not shape the skills or the network. That resets each c0
      or θ for which the rule now gives another value.
    - You can set a household's `c0`, `theta` and `consumption`, which hold at once. Under
      `mobility`, c0 and θ stay with the skill when that is traded.
    - If you set its `skill`, the deciles follow, but its c0 and θ stay as they are.
    - You cannot set its `propensity` or `neighbors`. Override `respond`, or edit the graph.
    - You can edit the edges and weights of `grid.G`, and add, move or remove households. Each
      needs a node of its own, and nobody watches an empty node. Use the grid's methods, because
      the model does not notice edits to the lists in `G.nodes[node]["agent"]`. The step after an
      edit to edges, places or skills reads the whole graph once.
    - While a `Campaign` acts, no household can come, go or change its skill.

    **Subclasses of `Household`** are compiled if all households are of one class that can be. The
    mean of each of its states is then an attribute and a column too. Otherwise those that differ
    run in Python, and `is_compiled` is false. They may then also override `__init__`, `step`,
    `advance` and the property `neighbors`, in the class or on one agent. `step` may set
    `self.propensity`, and `advance` must call `super().advance()`, so that all output is consumed.
    None can redefine `skill`, `c0`, `theta`, `propensity`, `consumption` or `market`.

    The model calls `step` and `advance` itself, so `model.agents.do("step")` raises. Other kinds of
    agent may stand on the grid. Activate them in the `step` of your own subclass of the model,
    beside `super().step()`.

    **In `mesa.batch_run`**, give the seeds as `"seed"` or `"rng"` in `parameters`, or from Mesa 3.4
    on as `batch_run(rng=[...])`, but not in both places. With `iterations`, the first iteration
    has your seed and the others have seeds derived from it. A run with no seed draws one, also if
    it has a `start`. An agent reporter hides a model column of the same name.

    **The model collects** each step itself. If a subclass calls `collect` too, the later row
    counts. With a plain `DataCollector` of your own, rows would stand twice, and the model warns.

    Args:
        params: The defaults if left out. Keywords such as `sigma=0.8` change them.
        seed: A whole number gives exactly the run that `simulate` gives for it. Drawn if left
            out; `model.seed` tells which.
        rng: The same under Mesa's name. Either may be a NumPy `Generator` or `SeedSequence`.
        burn_in, skills, network, shocks, society, behaviour, interventions: As in `simulate`.
        start: As in `simulate`. From a run or a model, it goes on with the same luck unless it is
            given a seed. Mesa's `steps` count from 0, and `economy.time` from the start's. A
            model hands over its numbers but not its agents, which `branch` and a pickle keep.
        household_class: As in `simulate`, or anything that makes a household when it is called as
            `(model, skill, c0, theta)`. A keyword such as `"household.memory"` gives a setting.
        model_reporters: Further columns for the `DataCollector`, in any of Mesa's forms.
        agent_reporters: What to record of each agent, in Mesa's forms or as a list of attributes.
            By default nothing is. An agent that lacks an attribute gives None.
        agenttype_reporters, tables: As in Mesa's `DataCollector`.
        collect: Record every step (True), every k-th and the last (k), or none (False). The
            `data_collection_period` of `batch_run` must be a multiple of k.
        scenario: A Mesa 3.5 `Scenario` of parameters and `rng`. Keywords win over it.

    >>> model = ReflexiveEconomy(households=100, sigma=0.8, seed=1)
    >>> model.step()
    >>> len(model.datacollector.get_model_vars_dataframe())
    2
    """

    __signature__ = SeedSavingSignature()
    _prepared_at = -1

    def __init__(
        self,
        params: Parameters | None = None,
        *,
        seed: Any = None,
        rng: Any = None,
        burn_in: int | None = None,
        skills: SkillSource = None,
        network: NetworkSource = None,
        shocks: ArrayLike | ShockLaw | None = None,
        society: Society | None = None,
        behaviour: Behaviour | None = None,
        interventions: Iterable[Intervention] = (),
        start: Start = None,
        household_class: Callable[..., Household] | HouseholdSource = Household,
        model_reporters: Reporters = None,
        agent_reporters: Reporters = None,
        agenttype_reporters: Mapping[type, Reporters] | None = None,
        tables: Mapping[str, Iterable[str]] | None = None,
        collect: bool | int = True,
        scenario: Any = None,
        **kwargs: Any,  # the name that SolaraViz insists on
    ) -> None:
        scenario_rng, scenario_parameters = unpack_scenario(scenario)
        rng = scenario_rng if seed is None and rng is None else rng
        self.collect = (
            collect if collect in (None, False, True) else whole_number("collect", collect)
        )
        self._batch = batch = BatchRun.building(self, self.collect)
        if batch is not None:
            seed = replicate_seed(seed_from(seed, rng), batch.replicate)
        elif not (isinstance(start, Resumable) and seed is None and rng is None):
            seed = seed_from(seed, rng)
        keywords = overlay(scenario_parameters, kwargs)
        make = _with_settings(household_maker(household_class or Household), keywords)
        given = check_parameters(params).replace(**keywords)

        def mesa_objects(households: int) -> dict[str, float]:
            each = _BYTES_PER_AGENT + given.degree * _BYTES_PER_LINK
            return {"Mesa's agents and graph (simulate needs neither)": households * each}

        parts = burn_in, skills, network, shocks, society, behaviour, interventions, start
        kind: HouseholdSource = household_class if isinstance(household_class, str) else None
        if make is not Household:
            kind = founding_kind(make)
        self._economy = Experiment(given, *parts, kind).begin(seed, mesa_objects)
        if not self._economy.kind.is_paper and (kind is not None or make is Household):
            make = (
                self._economy.kind.agent_class()
            )  # a start may have brought the class, or its settings
        reporters = model_reporters, agent_reporters, agenttype_reporters, tables
        self.datacollector = EconomyCollector(
            *reporters, batch is not None, self._economy.kind.columns
        )
        super().__init__(self._economy.seed)
        self._began_at = self._economy.time
        self._market, self._registry = EconomyMarket(self), HouseholdRegistry(self._economy)
        self._overriders, self._registered = Overriders(self._registry), 0
        self._registry.found(self, make, in_the_boom=start is None)
        if not self._registry.households_changed:
            self._overriders.describe(self._market, self._economy.last_row)
        self._record()

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(with_new_attributes(state))

    def step(self) -> None:
        """All households decide, the market clears, and all consume."""
        self._take_up_edits()
        self._overriders.keep_up()
        self._intervene()
        self._overriders.finish_step(self._market)
        self._record()

    def run_steps(self, count: int, history: History | None = None) -> Floats:
        """Do what `count` calls of `step` would, and stop early if `running` turns false.

        While `is_compiled` holds, the steps are taken in one piece, as fast as in `simulate`.

        Args:
            count: How many steps to take.
            history: Takes the watched households' consumption at those of the steps that it keeps.

        Returns:
            A row for each step that was taken, in the order of `kind.columns`.
        """
        economy, count = self._economy, whole_number("count", count)
        parts, last = [np.empty((0, len(self._economy.kind.columns)))], economy.time + count
        while economy.time < last and self.running:
            if (steps := self._steps_at_once(last - economy.time)) > 1:
                parts.append(self._take_steps(steps, history))
                continue
            before = economy.time
            self.step()
            if economy.time == before:  # a subclass's `step` left the economy alone this time
                last -= 1
                continue
            parts.append(economy.last_row[np.newaxis].copy())
            if history is not None:
                history.note(economy.time, economy.population)
        return np.concatenate(parts)

    def convert(
        self, households: Household | Iterable[Household], cls: type[Household], **keywords: Any
    ) -> list[Household]:
        """Replace households by `cls(model, skill, c0, theta, **keywords)`, and return those.

        Each takes over the node, the `unique_id` and the past of the one that it replaces, with
        the states that both have. `convert(model.agents, cls.using(...))` changes a setting.
        """
        olds = list(dict.fromkeys(households)) if isinstance(households, Iterable) else [households]
        if not all(each in self._registry.households for each in olds):
            raise InputError("Only this model's households can be converted. Select among them.")
        if not (isinstance(cls, type) and issubclass(cls, Household)):
            raise InputError(f"cls is {cls!r}. Give a subclass of Household.")
        news = [
            self._registry.replace(
                old, partial(cls, self, old.skill, old.c0, old.theta, **keywords)
            )
            for old in olds
        ]
        self.agents.sort("unique_id", ascending=True, inplace=True)
        return news

    def branch(self, seed: Any = None) -> Self:
        """A copy, agents of every kind included, whose luck from now on comes from this seed.

        With no seed, a fresh one is drawn. For a copy with the same future, use `copy.deepcopy`.
        """
        seed, other = seed_from(seed, None), copy.deepcopy(self)
        economy, series = other._economy, other._economy.shocks.series
        vars(economy).update(vars(economy_at(economy, seed)))  # all that refer to it still do
        if series is not None and economy.shocks.series is None and economy.time >= series.size:
            other.running = True
        if seed != self.seed:
            other.random.seed(f"{seed} after step {economy.time}")
            other.reset_rng(other.random.getrandbits(128))
        return other

    def final_economy(self, own_parts: Sequence[object] = (), /) -> Economy:
        """A copy of the economy with all edits, for `start=model`."""
        if self._prepared_at == self._economy.time or self._registry.in_turns:
            raise InputError("The model is in the middle of a step. Start from it between steps.")
        self._take_up_edits()
        if count := self._overriders.count():
            warnings.warn(
                f"{count:,} of this model's households have methods of their own, but a start "
                "carries only their numbers. To keep the agents, use model.branch(seed) or "
                "copy.deepcopy(model).",
                stacklevel=2,
            )
        if self._has_own_step:
            warnings.warn(
                f"{type(self).__name__} has a step of its own, or events, but a start carries "
                "only the economy, which goes on with the plain step. To keep yours, step "
                "model.branch(seed) or copy.deepcopy(model).",
                stacklevel=2,
            )
        economy = self._economy.copy()
        economy.population.verdicts = None
        return economy

    @overridable_property
    def kind(self) -> HouseholdKind:
        """The household that is compiled, with its `settings`, `columns` and `equations()`."""
        return self._economy.kind

    @overridable_property
    def is_compiled(self) -> bool:
        """Whether `economy` is all there is to a step: no own `step`, event or slow household."""
        return not (self._has_own_step or self._overriders.count())

    @property
    def params(self) -> Parameters:
        """Setting them resets c0 or θ only where the rule for it now gives another value."""
        return self._economy.params

    @params.setter
    def params(self, params: Parameters) -> None:
        self._registry.set_parameters(check_parameters(params))

    @property
    def seed(self) -> int:
        """Gives the same run again, here or in `simulate`."""
        return self._economy.seed

    @property
    def summary(self) -> dict[str, Any]:
        """The statistics of `run.summary`, so far."""
        return self._economy.summary()

    @property
    def economy(self) -> Economy:
        """The arrays, shocks and statistics behind the agents."""
        return self._economy

    @property
    def market(self) -> EconomyMarket:
        return self._market

    @property
    def grid(self) -> Any:
        """A `NetworkGrid` with household i on node i. An edge u→v means that u watches v."""
        return self._registry.grid

    def register_agent(self, agent: Any) -> None:
        if isinstance(agent, Household):
            self._overriders.admit(type(agent))
            self._registry.add(agent)
        super().register_agent(agent)
        self._registered += 1

    def deregister_agent(self, agent: Any) -> None:
        if agent in self._registry.households:
            self._registry.remove(agent)
        super().deregister_agent(agent)
        self._registered -= 1

    def _overview(self) -> Overview:
        name, economy = type(self).__name__, vars(self).get("_economy")
        if economy is None:  # a debugger shows a model while it is being built
            return Overview(name, {"State": "not built yet"})
        summary = economy.summary() if economy.time > economy.tally.burn_in else economy.facts()
        params = economy.params.model_copy(update={"households": economy.population.size})
        return run_overview(name, params, summary, economy.kind)

    @property
    def _has_own_step(self) -> bool:
        return type(self).step is not ReflexiveEconomy.step or self._has_events

    def _steps_at_once(self, most: int) -> int:
        economy = self._economy
        in_python = not all(map(is_built_in, economy.interventions)) or self._batch is not None
        if in_python or self._prepared_at == economy.time or not self._has_only_steps_ahead():
            return 1
        if economy.shocks.series is not None:
            most = min(most, economy.shocks.series.size - economy.time)
        if self._has_own_step or self._overriders.count():
            return 1
        return min(most, self._steps_before_collecting() or most)

    def _take_steps(self, count: int, history: History | None) -> Floats:
        self._take_up_edits()
        before = self._economy.time
        try:
            with DeferredInterrupt() as interrupt:
                rows = take_steps(self._economy, min(count, steps_at_once(self._economy)), history)
        finally:
            self._count_steps(self._economy.time - before)
            self._registry.follow_network()
        self._record_many(rows)
        if interrupt.requested:
            raise KeyboardInterrupt
        return rows

    def _take_up_edits(self) -> None:
        if len(self.agents) != self._registered:
            raise InputError(
                "model.agents was edited in place, which takes nobody into or out of the economy. "
                "Undo that, and create agents or call their remove()."
            )
        self._registry.take_up_edits()

    def _intervene(self) -> None:
        """Trades of skill, then interventions: once, even if the step has to be tried again."""
        if self._prepared_at != self._economy.time:
            self._economy.prepare_step()
            self._prepared_at = self._economy.time
            self._registry.follow_network()


def _with_settings(make: Any, keywords: dict[str, Any]) -> Callable[..., Household]:
    """Take keywords such as "household.memory" out of the others, and give them to the class."""
    named = [name for name in keywords if name.startswith("household.")]
    if named and not hasattr(make, "using"):
        raise InputError(f"{named[0]} needs a subclass of Household as household_class.")
    settings = {name.removeprefix("household."): keywords.pop(name) for name in named}
    maker: Callable[..., Household] = make.using(**settings) if settings else make
    return maker

"""One description of an experiment, for single runs, the Mesa model, studies and policies."""

import reprlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

from numpy.typing import ArrayLike

from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.core.parts import Behaviour, Intervention, ShockLaw
from reflexive_dsge.core.run_length import DEFAULT_STEPS, check_run_length
from reflexive_dsge.core.seeds import resolve_seed
from reflexive_dsge.core.shocks import Shocks, given_series
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.start import Resumable, Start, apply_start, is_resumable
from reflexive_dsge.society.society import NetworkSource, SkillSource, Society, society_for
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.memory import require_memory
from reflexive_dsge.utils.validation import whole_number


@dataclass(eq=False)
class Experiment:
    """All that decides a run but its seed and its length. `simulate` describes each part."""

    params: Parameters = field(default_factory=Parameters)
    burn_in: int | None = None
    skills: SkillSource = None
    network: NetworkSource = None
    shocks: ArrayLike | ShockLaw | None = None
    society: Society | None = None
    behaviour: Behaviour | None = None
    interventions: Iterable[Intervention] = ()
    start: Start = None

    def __post_init__(self) -> None:
        if self.burn_in is not None:
            self.burn_in = whole_number("burn_in", self.burn_in)
        if self.behaviour is not None and not callable(self.behaviour):
            raise InputError("behaviour must be a function of (skills, params).")
        self.interventions = check_interventions("interventions", self.interventions)

    def length(self, steps: int | None, default: int = DEFAULT_STEPS) -> int:
        """`steps`, checked. If it is left out, a given series of shocks is run to its end."""
        series = given_series(self.shocks)
        if steps is None:
            steps = default if series is None else series.size
        steps = check_run_length(steps, None if is_resumable(self.start) else self.burn_in)[0]
        if series is not None:
            Shocks(0, series).require(steps)
        return steps

    def within(self, society: Society, params: Parameters) -> "Experiment":
        """The same experiment on a society that was drawn for it already."""
        return replace(self, params=params, society=society, skills=None, network=None)

    def begin(
        self,
        seed: int | None,
        other_memory: Callable[[int], Mapping[str, float]] = lambda households: {},
    ) -> Economy:
        """The economy at its start. `other_memory` is what the caller needs for its households."""
        if is_resumable(self.start):
            economy = self._go_on_from(self.start, seed)
            require_memory(other_memory(economy.population.size))
            return economy
        seed = resolve_seed(seed)
        shocks = Shocks(seed, self.shocks)
        params, society = society_for(
            self.params, seed, self.skills, self.network, self.society, other_memory
        )
        economy = Economy(
            params, society, seed, shocks, self.burn_in, self.behaviour, self.interventions
        )
        apply_start(economy, self.start)
        return economy

    def _go_on_from(self, past: Resumable, seed: int | None) -> Economy:
        """All stays as it was, but for what this experiment names and sets otherwise."""
        for name in "skills", "network", "society":
            if getattr(self, name) is not None:
                raise InputError(f"start already has its households. Leave {name} out.")
        own_parts = [each for each in (self.behaviour, self.shocks) if callable(each)]
        economy, changes = past.final_economy([*own_parts, *self.interventions]), []
        if self.burn_in not in (None, economy.tally.chosen_burn_in, economy.tally.burn_in):
            raise InputError("The statistics go on from those of start. Leave burn_in out.")

        if seed is not None and (seed := resolve_seed(seed)) != economy.seed:
            changes.append(f"fresh luck, from seed {seed} in place of {economy.seed}")
            economy = economy.branch(seed)
        if self.shocks is not None and self.shocks is not economy.shocks.law:
            changes.append("other shocks")
            economy.shocks.go_on_with(self.shocks)
        if self.behaviour not in (None, economy.behaviour):
            changes.append("other behaviour")
            economy.behaviour = self.behaviour
            economy.population.set_behaviour(economy.params, self.behaviour)
        named = self.params.model_fields_set
        if news := {k: v for k, v in self.params if k in named and v != getattr(economy.params, k)}:
            changes += [f"{k} from {getattr(economy.params, k)} to {v}" for k, v in news.items()]
            economy.set_parameters(economy.params.replace(**news))
        running = list(economy.interventions)
        for each in self.interventions:
            if each in running:
                running.remove(each)
            else:
                changes.append(f"a further {type(each).__name__}")
                economy.interventions.append(each)
        economy.changes += tuple(f"After step {economy.time}: {each}" for each in changes)
        return economy


def economy_at(start: Start | Parameters, seed: int | None = None) -> Economy:
    """An economy of the caller's own, from parameters or whatever a run can start from."""
    if isinstance(start, Parameters):
        return Experiment(start).begin(seed)
    return Experiment(start=start).begin(seed)


def check_interventions(name: str, given: object) -> tuple[Intervention, ...]:
    if not isinstance(given, Iterable) or isinstance(given, str):
        raise InputError(f"{name} = {reprlib.repr(given)} is not a list. Put it in brackets.")
    listed = tuple(given)
    for each in listed:
        if isinstance(each, type) or not callable(getattr(each, "before_step", None)):
            raise InputError(
                f"{name} holds {reprlib.repr(each)}. Give objects such as Campaign(...), with a "
                "method before_step(economy)."
            )
    return listed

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
from reflexive_dsge.simulation.household_kind import HouseholdKind, HouseholdSource, household_kind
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
    household_class: HouseholdSource = None
    """It is a `HouseholdKind` from here on, or None if it was left out."""

    def __post_init__(self) -> None:
        if self.burn_in is not None:
            self.burn_in = whole_number("burn_in", self.burn_in)
        if self.behaviour is not None and not callable(self.behaviour):
            raise InputError("behaviour must be a function of (skills, params).")
        self.interventions = check_interventions("interventions", self.interventions)
        if self.household_class is not None:
            self.household_class = household_kind(self.household_class)

    @property
    def kind(self) -> HouseholdKind:
        """The household that was given, or else the paper's. A `start` may bring another."""
        return household_kind(self.household_class)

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
        kind = self.kind

        def memory(households: int) -> dict[str, float]:
            own = {"the household's states": 16 * households * (1 + len(kind.states))}
            return {**other_memory(households), **({} if kind.is_paper else own)}

        params, society = society_for(
            self.params, seed, self.skills, self.network, self.society, memory
        )
        economy = Economy(
            params, society, seed, shocks, self.burn_in, self.behaviour, self.interventions, kind
        )
        apply_start(economy, self.start)
        return economy

    def _go_on_from(self, past: Resumable, seed: int | None) -> Economy:
        """All stays as it was, but for what this experiment names and sets otherwise."""
        for name in "skills", "network", "society":
            if getattr(self, name) is not None:
                raise InputError(f"start already has its households. Leave {name} out.")
        own_parts: list[object] = [each for each in (self.behaviour, self.shocks) if callable(each)]
        own_parts += [] if self.household_class is None else [self.kind]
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
        if self.household_class is not None:
            changes += self._change_household(economy)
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

    def _change_household(self, economy: Economy) -> list[str]:
        old, new = economy.kind, self.kind
        if new.name == old.name:  # its class may have been edited, and have lost a setting
            new = new.inheriting({k: v for k, v in old.settings.items() if k in new.settings})
        economy.set_kind(new)
        if new.digest != old.digest:
            return [f"other equations for the household, those of {new!r}"]
        changed = [name for name, value in new.settings.items() if value != old.settings[name]]
        return [f"{name} from {old.settings[name]} to {new.settings[name]}" for name in changed]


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

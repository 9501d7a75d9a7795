"""Five interventions. Each is a frozen description, and can serve any number of runs."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from reflexive_dsge.core.columns import DECILES
from reflexive_dsge.core.parameters import SOCIETY_PARAMETERS, Parameters
from reflexive_dsge.core.seeds import Stream, generator
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.interventions.deciles import (
    EVERYONE,
    Deciles,
    decile_flags,
    in_words,
    member_flags,
    parse_deciles,
)
from reflexive_dsge.simulation.interventions.ledger import Ledger, OwnBehaviour
from reflexive_dsge.simulation.interventions.rewiring import mixed
from reflexive_dsge.simulation.interventions.timing import Timing
from reflexive_dsge.utils.errors import InputError, suggest
from reflexive_dsge.utils.validation import real_number

_LARGEST_FACTOR, _LARGEST_SHOCK = 1000.0, 50.0


@dataclass(frozen=True, kw_only=True)
class TimedIntervention(Timing, ABC):
    """Something done to some deciles at some times."""

    deciles: Deciles = EVERYONE
    """Whom it is aimed at, by skill from 1 (poorest): such as `10`, `"1-3, 9"` or `[1, 2]`."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._keep("deciles", parse_deciles("deciles", self.deciles))

    def __str__(self) -> str:
        return f"{self._what()}, {self._when()}"

    def before_step(self, economy: Economy, /) -> None:
        ledger = Ledger.of(economy)
        clock = ledger.clock(self, economy.time + 1)
        was_acting = clock.acting
        acting = clock.tick(economy)
        if acting != was_acting or (acting and self.needs_renewal(economy, ledger)):
            self._update(economy, ledger, acting)

    def needs_renewal(self, economy: Economy, ledger: Ledger) -> bool:
        return False

    @abstractmethod
    def _update(self, economy: Economy, ledger: Ledger, acting: bool) -> None:
        """Bring the economy in line with the measures of this kind that are now acting."""

    @abstractmethod
    def _what(self) -> str: ...

    def _keep_number(self, name: str, least: float, most: float) -> None:
        self._keep(name, real_number(name, getattr(self, name), least=least, most=most))


@dataclass(frozen=True, kw_only=True)
class Campaign(TimedIntervention):
    """A confidence campaign: it multiplies the deciles' threshold c0, their sensitivity θ, or both.

    Crises are still measured against the c0 that households would have without it. Each factor
    lies between 0 and 1,000, and those of overlapping campaigns multiply. When a campaign ends, c0
    and θ return exactly to what they were, except where you have edited them meanwhile.

    >>> print(Campaign(c0_factor=0.8, deciles="1-3", start=100, duration=20))
    Campaign: c0 × 0.8 in deciles 1–3, from step 100, for 20 steps
    """

    c0_factor: float = 1.0
    """Below 1, households stay confident when their neighbours consume less than before."""
    theta_factor: float = 1.0
    """Below 1, households react less sharply to their neighbours."""

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in "c0_factor", "theta_factor":
            self._keep_number(name, 0, _LARGEST_FACTOR)

    def _what(self) -> str:
        factors = {"c0": self.c0_factor, "θ": self.theta_factor}
        changes = " and ".join(f"{name} × {by:g}" for name, by in factors.items() if by != 1)
        return f"Campaign: {changes or 'no change'} in {in_words(self.deciles)}"

    def needs_renewal(self, economy: Economy, ledger: Ledger) -> bool:
        # New parameters may have set c0 and θ afresh.
        return ledger.behaviour is None or ledger.behaviour.params is not economy.params

    def _update(self, economy: Economy, ledger: Ledger, acting: bool) -> None:
        if ledger.behaviour is not None:
            ledger.behaviour.restore(economy)
            ledger.behaviour = None
        if not (campaigns := ledger.acting(Campaign)):
            return
        ledger.behaviour, population = OwnBehaviour(economy), economy.population
        for campaign in campaigns:
            members = member_flags(campaign.deciles, population.size)
            population.households.c0[members] *= campaign.c0_factor
            population.households.theta[members] *= campaign.theta_factor
        ledger.behaviour.note_campaigns(population.households)


@dataclass(frozen=True, kw_only=True)
class Transfer(TimedIntervention):
    """A flat tax on the earnings of `paid_by`, handed to `deciles` in equal grants in that step.

    The budget always balances, so Σc = Y. Labour does not respond to the tax or the grant. The
    rates of overlapping transfers add up, and the run stops with an error if they take more than a
    decile earns.
    """

    rate: float
    """The share of earnings that is taxed, from 0 to 1."""
    paid_by: Deciles = EVERYONE
    """The deciles that pay the tax."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._keep_number("rate", 0, 1)
        self._keep("paid_by", parse_deciles("paid_by", self.paid_by))

    def _what(self) -> str:
        return (
            f"Transfer: {100 * self.rate:g}% of the earnings of {in_words(self.paid_by)} "
            f"to {in_words(self.deciles)}"
        )

    def _update(self, economy: Economy, ledger: Ledger, acting: bool) -> None:
        shares = np.zeros((DECILES, DECILES))
        for transfer in ledger.acting(Transfer):
            heads = economy.population.deciles.size * decile_flags(transfer.deciles)
            if not heads.any():
                raise InputError(
                    f"A transfer goes to {in_words(transfer.deciles)}, where nobody is. "
                    "Use at least 10 households."
                )
            shares += np.outer(heads / heads.sum(), transfer.rate * decile_flags(transfer.paid_by))
        economy.set_transfers(shares)


@dataclass(frozen=True, kw_only=True)
class Mixing(TimedIntervention):
    """Mixes classes: it cuts a `share` of the ties within `deciles`, and redraws them at random.

    Everyone keeps their number of neighbours. The old ties return when it ends, unless you have
    edited the network meanwhile, and a repeated mixing brings back the same new ties. Where several
    overlap, each rewires the result of the one before. `share=1` for everyone mixes fully.
    """

    share: float
    """From 0 to 1. Aim it at the classes that should meet, as with `deciles="1-2, 9-10"`."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._keep_number("share", 0, 1)

    def _what(self) -> str:
        return f"Mixing: {100 * self.share:g}% of the ties among {in_words(self.deciles)} redrawn"

    def _update(self, economy: Economy, ledger: Ledger, acting: bool) -> None:
        population, mixings = economy.population, ledger.acting(Mixing)
        if population.network is not ledger.network_set:
            ledger.networks = {(): population.network}
        if mixings not in ledger.networks:
            network, rng = ledger.networks[()], generator(economy.seed, Stream.POLICY)
            for mixing in mixings:
                members = member_flags(mixing.deciles, population.size)[population.rank_of]
                network = mixed(network, members, mixing.share, rng)
            ledger.networks[mixings] = network
        ledger.network_set = ledger.networks[mixings]
        population.rewire(ledger.network_set)


@dataclass(frozen=True, kw_only=True)
class ForcedShock(TimedIntervention):
    """A shock that you choose: give either its `size` or its `level`.

    `size` is added to the deciles' log productivity, while `level` replaces everyone's.
    It strikes once unless `duration` or `end` says otherwise. The blow then fades at the rate η,
    and the run's own luck goes on beneath it. Either value lies between −50 and 50. Where shocks
    overlap, their sizes add up, and the last `level` overrides the sizes that are aimed at all.
    """

    size: float | None = None
    level: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.size is None) == (self.level is None):
            raise InputError("A forced shock needs a size (added to ξ) or a level. Give just one.")
        self._keep_number("level" if self.size is None else "size", -_LARGEST_SHOCK, _LARGEST_SHOCK)
        if self.level is not None and self.deciles != EVERYONE:
            raise InputError("level sets the shock that all share. Give a size to hit deciles.")
        if self.duration is None and self.end is None:
            self._keep("duration", 1)

    def _what(self) -> str:
        if self.size is None:
            return f"Shock: ξ held at {self.level:g}"
        return f"Shock: {self.size:+g} to the log productivity of {in_words(self.deciles)}"

    def needs_renewal(self, economy: Economy, ledger: Ledger) -> bool:
        return True

    def _update(self, economy: Economy, ledger: Ledger, acting: bool) -> None:
        if not acting:
            return
        if self.size is None:
            economy.shocks.force(self.level or 0.0)
        elif self.deciles == EVERYONE:
            economy.shocks.hit(self.size)
        else:
            economy.hit_classes(self.size * decile_flags(self.deciles))


@dataclass(frozen=True, kw_only=True)
class Change(TimedIntervention):
    """From step `start` on, for good, these parameters have other values. The last change wins.

    >>> print(Change(parameters={"sigma": 0.5}, start=100))
    Change: sigma = 0.5, from step 100
    """

    parameters: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        for each in fields(TimedIntervention):
            if each.name != "start" and getattr(self, each.name) != each.default:
                raise InputError(f"A change lasts, and is for everyone. Drop {each.name}.")
        if not isinstance(self.parameters, Mapping) or not self.parameters:
            raise InputError("A change needs its values, as in parameters = {sigma = 0.5}.")
        free = [name for name in Parameters.model_fields if name not in SOCIETY_PARAMETERS]
        for name in self.parameters:
            if name in SOCIETY_PARAMETERS:
                raise InputError(f"{name} shapes skills or network, so it cannot change in a run.")
            if name not in free:
                raise InputError(f"Unknown parameter {name!r}. {suggest(name, free)}")
        self._keep("parameters", dict(self.parameters))

    def _what(self) -> str:
        return "Change: " + ", ".join(f"{name} = {to}" for name, to in self.parameters.items())

    def _update(self, economy: Economy, ledger: Ledger, acting: bool) -> None:
        economy.set_parameters(economy.params.replace(**self.parameters))


def check_starts(interventions: Iterable[object], steps: int) -> None:
    for each in interventions:
        if isinstance(each, TimedIntervention) and each.start > steps:
            raise InputError(
                f"start = {each.start:,} lies beyond the run's {steps:,} steps. "
                "Start earlier, or raise steps."
            )

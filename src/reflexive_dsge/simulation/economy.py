"""A running economy on plain arrays. `simulate` and the Mesa model both drive one of these."""

import copy
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from reflexive_dsge.core.columns import DECILES
from reflexive_dsge.core.mobility import Trades, draw_trades
from reflexive_dsge.core.parameters import SOCIETY_PARAMETERS, Parameters
from reflexive_dsge.core.parts import Behaviour, Intervention
from reflexive_dsge.core.seeds import Stream, generator
from reflexive_dsge.core.shocks import ClassShocks, FixedDraws, Shocks
from reflexive_dsge.kernel import custom, step, trading
from reflexive_dsge.kernel.runner import NO_CLASS_SHOCKS, run_steps
from reflexive_dsge.kernel.state import Rules, State
from reflexive_dsge.kernel.threads import run_in_threads
from reflexive_dsge.kernel.watch import NOBODY, Watch
from reflexive_dsge.simulation.faults import check_rows
from reflexive_dsge.simulation.household_kind import PAPER, HouseholdKind
from reflexive_dsge.simulation.population import BEHAVIOUR_PARAMETERS, Population
from reflexive_dsge.simulation.summary import crisis_statistics
from reflexive_dsge.simulation.tally import Tally
from reflexive_dsge.society.society import Society
from reflexive_dsge.utils.arrays import Floats, Integers, float_vector
from reflexive_dsge.utils.errors import InputError

Kernel = Callable[[State, Floats, Floats, Floats], None]
"""Runs the step's equations for each shock and class factor, and records each in a row."""


class Economy:
    """A population, its shocks and its statistics. It starts at step 0, the boom."""

    changes: tuple[str, ...] = ()
    """What was altered where the run was continued, in words."""

    def __init__(
        self,
        params: Parameters,
        society: Society,
        seed: int,
        shocks: Shocks,
        burn_in: int | None = None,
        behaviour: Behaviour | None = None,
        interventions: Iterable[Intervention] = (),
        kind: HouseholdKind = PAPER,
    ) -> None:
        self.params, self.seed, self.shocks = params, seed, shocks
        self.behaviour, self.interventions = behaviour, list(interventions)
        self.tally = Tally(burn_in, len(kind.columns))
        self.memory: dict[str, Any] = {}
        """What interventions remember of this run, so that one of them can serve many runs."""
        self._class_shocks = ClassShocks(seed)
        self._mobility_rng: np.random.Generator | None = None
        self._transfers = np.empty((0, DECILES))

        boom = np.broadcast_to(params.nu_max, society.skills.shape)
        self.population = Population(society, consumption=boom, propensity=boom)
        self.population.set_behaviour(params, behaviour)
        self.population.set_kind(kind, params)
        self.last_row: Floats
        """The latest step's record, in the order of `kind.columns`."""
        self.start_with(boom)

    @property
    def kind(self) -> HouseholdKind:
        """The household's equations and settings."""
        return self.population.kind

    @property
    def time(self) -> int:
        return self.tally.time

    def summary(self) -> dict[str, Any]:
        """Statistics of the steps after the burn-in, and facts about the society as it began."""
        return (
            crisis_statistics(self.tally.sums(), self.params.eta, self.kind.columns) | self.facts()
        )

    def facts(self) -> dict[str, Any]:
        """The part of the summary that is known even within the burn-in."""
        society = self.population.society
        return {
            "realised_gini": society.realised_gini,
            "realised_mean_skill": society.realised_mean_skill,
            "mean_edge_distance": society.mean_edge_distance,
            "network_settled": society.settled,
            "steps": self.time,
            "burn_in": self.tally.burn_in,
            "seed": self.seed,
            **({"changes": list(self.changes)} if self.changes else {}),
        }

    def copy(self) -> Self:
        """An economy with the same future, which shares with this one only what never changes."""
        people, shocks = self.population, self.shocks
        shared = [self.params, people.society, people.network, people.links, shocks.series]
        shared += [shocks.law, self.behaviour, *self.interventions]
        return copy.deepcopy(self, {id(each): each for each in shared})

    def final_economy(self, own_parts: Sequence[object] = (), /) -> Self:
        """A copy, so that a run can start from this economy and leave it as it is."""
        return self.copy()

    def branch(self, seed: int) -> Self:
        """A copy whose shocks and trades are drawn afresh from now on, from this seed."""
        other = self.copy()
        other.seed, other._mobility_rng = seed, generator(seed, Stream.MOBILITY, self.time)
        other.shocks.branch(generator(seed, Stream.SHOCKS, self.time))
        other._class_shocks.branch(generator(seed, Stream.CLASS_SHOCKS, self.time))
        return other

    def fix_innovations(self, innovations: Floats) -> None:
        """Fix the coming steps' innovations: in each row the common one, then any deciles' own."""
        self.shocks.go_on_with(FixedDraws(innovations[:, 0]))
        if innovations.shape[1] > 1:
            self._class_shocks.fixed_draws = FixedDraws(innovations[:, 1:])

    def start_with(self, propensity: Floats) -> None:
        """Let step 0 be the one in which households, by rank, spend with these propensities."""
        self.population.households.propensity[:] = propensity
        self.last_row = self._settle(0.0, NO_CLASS_SHOCKS[0])
        self.restart_from(self.population.households.consumption)

    # Users' interventions are handed the economy, so the names that it was released with stay.
    foretell, set_out_with = fix_innovations, start_with

    def restart_from(self, consumption: Floats) -> None:
        """Give households this consumption, by rank, and let their states start anew from it."""
        self.population.households.consumption[:] = consumption
        if not self.kind.is_paper:
            state = self.state
            assert state.custom is not None
            custom.start(state, state.custom)
            custom.describe(state, state.custom, self.last_row)
            check_rows(self.kind, self.last_row[np.newaxis], self.time)

    def set_kind(self, kind: HouseholdKind) -> None:
        """Carry on with other settings, or with other equations for the same states."""
        if kind.states != self.kind.states:
            theirs, ours = (", ".join(each.states) or "none" for each in (kind, self.kind))
            raise InputError(
                f"{kind.title} cannot go on from {self.kind.title}, which has other states "
                f"({ours}, against {theirs}). Begin anew, perhaps from the last consumption."
            )
        self.population.set_kind(kind, self.params)

    def set_parameters(self, params: Parameters) -> None:
        """Carry on under other parameters. Those that fix the society cannot change."""
        changed = {name for name, value in params if value != getattr(self.params, name)}
        if fixed := sorted(changed & SOCIETY_PARAMETERS):
            raise InputError(
                f"{fixed[0]} shapes skills or network, so it cannot change in a running economy. "
                "Start a new one."
            )
        if changed & BEHAVIOUR_PARAMETERS or (changed and self.behaviour is not None):
            self.population.set_behaviour(params, self.behaviour)
        self.params = params
        self.set_kind(self.kind)

    def set_transfers(self, shares: Floats) -> None:
        """From now on `shares[to, from]` of one decile's earnings goes to another, per head."""
        flat = float_vector("transfers", np.ravel(shares), least=0, most=1, size=DECILES**2)
        shares = flat.reshape(DECILES, DECILES)
        if shares.sum(axis=0).max() > 1 + 1e-12:
            raise InputError("The transfers take more than a decile earns. Lower the rates.")
        if shares[self.population.deciles.size == 0].any():
            raise InputError("A transfer goes to an empty decile. Use at least 10 households.")
        self._transfers = shares if shares.any() else shares[:0]

    def hit_classes(self, sizes: ArrayLike) -> None:
        """Add `sizes[d]` to decile d's log productivity in the next step. It fades at rate η."""
        self._class_shocks.hit(sizes)

    def prepare_step(self) -> None:
        """All that happens between steps: trades of skill, then interventions."""
        self.shocks.require(1)
        if self.params.mobility and (pairs := self._draw_trades(1).pairs).size:
            trading.trade(self.state, self.population.ranking(), pairs)
        # Only a user's own intervention can change what a class has read from around it.
        constants = self.kind.constants
        if constants is not None and all(
            type(each).__module__.startswith("reflexive_dsge.") for each in self.interventions
        ):
            constants = None
        were_unchanged = constants is not None and constants.changed() is None
        for intervention in self.interventions:
            intervention.before_step(self)
        if constants is not None and were_unchanged and (name := constants.changed()):
            raise InputError(
                f"An intervention changed {name}, which was compiled into {self.kind.title} as a "
                "constant. Declare it as a State, and write to economy.population.state(name)."
            )

    def finish_step(
        self,
        decided: tuple[Integers, Floats] | None = None,
        amend: Callable[[Floats], None] | None = None,
    ) -> Floats:
        """The step after `prepare_step`. The arguments are for households that run in Python.

        `decided` has ranks, and the propensities chosen for them. All others decide as in the
        paper. `amend` is called with the step's row once all have their income, before it is
        recorded.
        """
        if decided is None and amend is None:
            self.take_steps(np.empty((1, len(self.kind.columns))))
            return self.last_row
        (shock,), (class_factor,) = self.draw_shocks(1)
        step.decide_as_in_the_paper(self.state._replace(custom=None))
        if decided is not None:
            self.population.households.propensity[decided[0]] = decided[1]
        self.last_row = row = self._settle(shock, class_factor)
        try:
            if amend is not None:
                amend(row)
        finally:
            self.record(row[np.newaxis])
        return self.last_row

    def take_steps(self, rows: Floats, kernel: Kernel = run_steps) -> None:
        """Take a step for each row, with nothing happening in between, and record it there."""
        shocks, class_factors = self.draw_shocks(len(rows))
        kernel(self.state, shocks, class_factors, rows)
        self.record(rows)

    @property
    def steps_at_once(self) -> int | None:
        """The most for `run_on`, if there is a limit. Trades are drawn ahead, and take memory."""
        if not (moves := self.params.mobility * self.population.size):
            return None
        # A seed's numbers rest on a user's law being asked for one shock between trades.
        return 1 if self.shocks.law else int(1e6 / max(moves, 1)) + 1

    def run_on(self, rows: Floats, watch: Watch = NOBODY, threads: int = 1) -> None:
        """`take_steps`, with the trades of skill that fall between them. No intervention acts."""
        kernel: Kernel = partial(run_in_threads, watch=watch, threads=threads)
        if self.params.mobility:
            ranking, trades = self.population.ranking(), self._draw_trades(len(rows))
            watched = ranking.household_at[watch.ranks]
            kernel = partial(
                trading.run_steps, watch=watch, watched=watched, ranking=ranking, trades=trades
            )
        self.take_steps(rows, kernel)

    @property
    def state(self) -> State:
        """All that the step's equations read and write."""
        params = self.params
        rules = Rules(params.nu_min, params.nu_max, params.alpha, self._transfers)
        return self.population.arrays(rules)

    def _draw_trades(self, steps: int) -> Trades:
        self._mobility_rng = self._mobility_rng or generator(self.seed, Stream.MOBILITY)
        return draw_trades(self.population.size, self.params, self._mobility_rng, steps)

    def draw_shocks(self, steps: int) -> tuple[Floats, Floats]:
        """ξ and the deciles' factors for the coming steps, whose rows must then go to `record`."""
        shocks = self.shocks.draw(steps, self.params)
        if not self.params.class_sigma and self._class_shocks.impulse is None:
            return shocks, NO_CLASS_SHOCKS
        return shocks, self._class_shocks.draw(steps, self.params, self.population.relative_skill)

    def _settle(self, shock: float, class_factor: Floats) -> Floats:
        """With the propensities as they stand, the market clears and all spend their income."""
        row = np.zeros(len(self.kind.columns))
        self.population.sum_labour()
        step.settle_as_in_the_paper(self.state._replace(custom=None), shock, class_factor, row)
        return row

    def record(self, rows: Floats) -> None:
        check_rows(self.kind, rows, self.time + 1)
        self.tally.add(rows)
        self.last_row = rows[-1].copy()

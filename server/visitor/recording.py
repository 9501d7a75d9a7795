"""A model's recent past, in memory that does not grow however long it runs."""

import copy
from collections.abc import Sequence, Set
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from reflexive_dsge.core.columns import CRISIS_FRACTION
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.model.economy import ReflexiveEconomy
from reflexive_dsge.server.visitor.own_code import copy_of
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.history import History, evenly_ranked
from reflexive_dsge.simulation.run import global_crises
from reflexive_dsge.simulation.simulate import take_steps
from reflexive_dsge.simulation.summary import crisis_statistics
from reflexive_dsge.simulation.tally import Tally
from reflexive_dsge.utils.arrays import Flags, Floats, Integers

SERIES_STEPS = 20_000
RASTER_STEPS, RASTER_HOUSEHOLDS = 1000, 400

Side = ReflexiveEconomy | Economy
"""The visitor's own economy is a Mesa model. One that it is compared with needs no agents, unless
it has code of the user's that runs in Python."""


def economy_of(side: Side) -> Economy:
    return side if isinstance(side, Economy) else side.economy


def side_like(model: ReflexiveEconomy) -> Side:
    """A copy with the same future."""
    return model.economy.copy() if model.is_compiled else copy_of(model)


class Event(NamedTuple):
    """Something done to a running economy, and the first step that felt it."""

    step: int
    text: str


class Statistics(NamedTuple):
    first_step: int
    summary: dict[str, Any]
    histogram: Integers


class Recording:
    """The last steps of a model. Call `note` after each step, or let `advance` take them."""

    def __init__(self, side: Side, dates: Sequence[str] = ()) -> None:
        self.side, self.dates = side, dates
        economy = self.economy
        self.events: list[Event] = []
        self._rows = np.empty((SERIES_STEPS, len(economy.last_row)))
        self._households, self.time = 0, -1
        self._params = economy.params
        self._changes: Set[int] | None = None
        self._policies: Set[int] = set()
        self._since_change: Tally | None = None
        self._since_policy: Tally | None = None
        self.note()

    @property
    def economy(self) -> Economy:
        return economy_of(self.side)

    @property
    def is_compiled(self) -> bool:
        """Whether `economy` is all there is to a step."""
        return isinstance(self.side, Economy) or self.side.is_compiled

    @property
    def has_stopped(self) -> bool:
        return not getattr(self.side, "running", True)

    @property
    def params(self) -> Parameters:
        return self.economy.params

    def note(self) -> None:
        economy = self.economy
        if economy.time == self.time:
            return
        if economy.population.size != self._households:
            self._households = economy.population.size
            self.ranks = evenly_ranked(self._households, RASTER_HOUSEHOLDS)
            self._in_crisis = np.empty((RASTER_STEPS, self.ranks.size), bool)
            self._began = economy.time
        if economy.time > self.time + 1:  # steps were taken unseen
            self._began = economy.time
        self.time = economy.time
        self._rows[self.time % SERIES_STEPS] = economy.last_row
        self._in_crisis[self.time % RASTER_STEPS] = economy.population.in_crisis[self.ranks]
        self._count(economy.last_row[None].copy())

    def advance(self, steps: int) -> None:
        """Fewer, if the model stops."""
        side, economy, people = self.side, self.economy, self.economy.population
        run = partial(take_steps, side) if isinstance(side, Economy) else side.run_steps
        if steps == 1 or economy.params.mobility or not self.is_compiled:
            for _ in range(steps):  # the raster goes by rank, and ranks may change in any step
                run(1)
                self.note()
            return
        watched = people.household_at[self.ranks].astype(np.int64)
        numbers = np.arange(self.time + 1, self.time + steps + 1)
        seen = History.blank(numbers, watched, people.society.skills)
        if taken := len(rows := run(steps, seen)):
            self._rows[numbers[:taken] % SERIES_STEPS] = rows
            self._in_crisis[numbers[:taken] % RASTER_STEPS] = seen.in_crisis[:taken]
            self.time += taken
            self._count(rows)

    def copy(self) -> Self:
        """The same past, for a copy of the model."""
        assert isinstance(self.side, ReflexiveEconomy)
        return copy.deepcopy(self, {id(self.side): side_like(self.side)})

    def date(self, step: float) -> str:
        """A step's date in a history, and otherwise its number."""
        if not self.dates:
            return f"{step:,.0f}"
        return self.dates[int(step) - 1] if 1 <= step <= len(self.dates) else ""

    def count_from(self, changes: Set[int], policies: Set[int]) -> None:
        """The steps in which the averages start again. Each must begin a stretch of `advance`.

        Until they are given, any change of parameters does that. A policy starts only averages
        of its own, so that one which does nothing alters no number.
        """
        self._changes, self._policies = changes, policies

    def _count(self, rows: Floats) -> None:
        params, first = self.economy.params, self.time + 1 - len(rows)
        if params != self._params if self._changes is None else first in self._changes:
            self._since_change, self._since_policy = Tally(0, rows.shape[1]), None
        if first in self._policies:
            self._since_policy = Tally(0, rows.shape[1])
        self._params = params
        for tally in filter(None, [self._since_change, self._since_policy]):
            tally.add(rows)

    def steps(self, most: int = SERIES_STEPS) -> Integers:
        """The numbers of the latest steps."""
        return np.arange(max(self._began, self.time + 1 - min(most, SERIES_STEPS)), self.time + 1)

    def rows(self, most: int = SERIES_STEPS) -> Floats:
        """Their records, in the order of `kind.columns`."""
        return self._rows[self.steps(most) % SERIES_STEPS]

    def raster(self, most: int = RASTER_STEPS) -> Flags:
        """Who was in crisis: a row for each step, and households by rising skill."""
        return self._in_crisis[self.steps(min(most, RASTER_STEPS)) % RASTER_STEPS]

    def durations(self) -> Integers:
        """The length of each global crisis in the kept steps that the statistics cover."""
        statistics = self.statistics()
        counted = 0 if statistics is None else self.time + 1 - statistics.first_step
        starts, stops = global_crises(self.rows(counted)[:, CRISIS_FRACTION])
        return stops - starts

    def statistics(self, *, of_policy: bool = False) -> Statistics | None:
        """Of the steps after the burn-in or the last change; None if there are none to go by.

        Those `of_policy` leave out the steps before the latest policy began, too.
        """
        if self.time + 1 in {*(self._changes or ()), *(self._policies if of_policy else ())}:
            return None
        tally = (self._since_policy if of_policy else None) or self._since_change
        tally = tally or self.economy.tally
        counted = tally.time - tally.burn_in
        if counted <= 0:
            return None
        sums = tally.sums()
        summary = crisis_statistics(sums, self._params.eta, self.economy.kind.columns)
        return Statistics(self.time + 1 - counted, summary, sums.histogram)

"""A model's recent past, in memory that does not grow however long it runs."""

import copy
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from reflexive_dsge.core.columns import COLUMNS, CRISIS_FRACTION
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.history import History, evenly_ranked
from reflexive_dsge.simulation.interventions.idle import IdleSteps
from reflexive_dsge.simulation.run import global_crises
from reflexive_dsge.simulation.summary import crisis_statistics
from reflexive_dsge.simulation.tally import Tally
from reflexive_dsge.utils.arrays import Flags, Floats, Integers

SERIES_STEPS = 20_000
RASTER_STEPS, RASTER_HOUSEHOLDS = 1000, 400


class Event(NamedTuple):
    """Something done to a running economy, and the first step that felt it."""

    step: int
    text: str


class Statistics(NamedTuple):
    first_step: int
    summary: dict[str, Any]
    histogram: Integers


class Recording:
    """The last steps of an economy. Call `note` after each step, or let `advance` take them."""

    def __init__(self, economy: Economy, dates: Sequence[str] = ()) -> None:
        self.economy, self.dates = economy, dates
        self.events: list[Event] = []
        self.outdated = False
        """Whether something will change in the next step, so that the statistics mislead."""
        self._rows = np.empty((SERIES_STEPS, len(COLUMNS)))
        self._households, self.time = 0, -1
        self._params, self._afresh = economy.params, False
        self._since_change: Tally | None = None
        self.note()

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
        """Take the steps in compiled stretches, between which interventions act."""
        economy, last = self.economy, self.time + steps
        while self.time < last:
            idle = IdleSteps.begin(economy, last - self.time)
            if idle.steps == 1:
                economy.finish_step()
                self.note()
            else:
                self._run_on(idle.steps)
                idle.end(economy)

    def _run_on(self, steps: int) -> None:
        economy, people, last = self.economy, self.economy.population, self.time + steps
        numbers, rows = np.arange(self.time + 1, last + 1), np.empty((steps, len(COLUMNS)))
        watched = people.household_at[self.ranks].astype(np.int64)
        seen = History.blank(numbers, watched, people.society.skills)
        economy.run_on(rows, seen.watch(economy, steps))
        self._rows[numbers % SERIES_STEPS] = rows
        self._in_crisis[numbers % RASTER_STEPS] = seen.in_crisis
        self.time = last
        self._count(rows)

    def copy(self) -> Self:
        """The same past, for a copy of the economy."""
        return copy.deepcopy(self, {id(self.economy): self.economy.copy()})

    def date(self, step: float) -> str:
        """A step's date in a history, and otherwise its number."""
        if not self.dates:
            return f"{step:,.0f}"
        return self.dates[int(step) - 1] if 1 <= step <= len(self.dates) else ""

    def _count(self, rows: Floats) -> None:
        economy = self.economy
        if self._afresh or (economy.params is not self._params and economy.params != self._params):
            self._since_change = Tally(burn_in=0)
        self._params, self._afresh = economy.params, False
        if self._since_change is not None:
            self._since_change.add(rows)

    def count_afresh(self) -> None:
        """Start the statistics again at the next step, as a change of parameters does."""
        self._afresh = True

    def steps(self, most: int = SERIES_STEPS) -> Integers:
        """The numbers of the latest steps."""
        return np.arange(max(self._began, self.time + 1 - min(most, SERIES_STEPS)), self.time + 1)

    def rows(self, most: int = SERIES_STEPS) -> Floats:
        """Their records, in the order of `COLUMNS`."""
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

    def statistics(self) -> Statistics | None:
        """Of the steps after the burn-in, or since parameters last changed; None before any."""
        if self.outdated:
            return None
        tally = self._since_change or self.economy.tally
        counted = tally.time - tally.burn_in
        if counted <= 0:
            return None
        sums = tally.sums()
        summary = crisis_statistics(sums, self._params.eta)
        return Statistics(self.time + 1 - counted, summary, sums.histogram)

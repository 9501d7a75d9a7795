"""When the model's steps are collected, and how `batch_run` gets each under its own number."""

import warnings
from typing import Any

import numpy as np

from reflexive_dsge.model.batch_run import BatchRun
from reflexive_dsge.model.collector import EconomyCollector
from reflexive_dsge.model.internals import SteadyModel, is_stepped_by_batch_run
from reflexive_dsge.utils.arrays import Floats


class RecordingModel(SteadyModel):
    """Collects every `collect`-th step and the last, whichever `datacollector` it has by then."""

    collect: bool | int
    datacollector: Any
    running: bool
    _batch: BatchRun | None = None
    _began_at, _recorded_at = 0, -1
    _rows_in_own_collector: int | None = None

    @property
    def _steps_taken(self) -> int:
        """Mesa counts from where the model began, and counts a step before it is taken."""
        return int(self.economy.time) - self._began_at

    def recorded(self) -> tuple[Floats | None, None]:
        """The series that `simulate(start=model)` takes over, if every step was collected."""
        is_ours = isinstance(self.datacollector, EconomyCollector)
        return self.datacollector.rows_through(self._steps_taken) if is_ours else None, None

    def _record(self, is_last: bool = False) -> None:
        """Once a step. `SteadyModel` calls this, too, if a step raises after the market cleared."""
        step, series = self._steps_taken, self.economy.shocks.series
        if series is not None and self.economy.time >= series.size:
            self.running = False
        if not self.collect or self._recorded_at == step:
            return
        if is_last or not self.running or step % self.collect == 0:
            self._recorded_at = step
            if self._batch is not None:
                self._batch.collected.append(step)
            if isinstance(self.datacollector, EconomyCollector):
                self.datacollector.collect(self)
            else:
                self._collect_in_users_own()

    def _steps_before_collecting(self) -> int | None:
        """How many steps may be taken at once, if a reporter of the user's sets a limit."""
        collector = self.datacollector
        is_ours = isinstance(collector, EconomyCollector)
        if not self.collect or (is_ours and not collector.asks_the_model):
            return None
        return self.collect - self._steps_taken % self.collect

    def _record_many(self, rows: Floats) -> None:
        """`_record` for steps that were taken at once, the last of which has just ended."""
        if self.collect and self._steps_before_collecting() is None:
            before = self._steps_taken - len(rows)
            steps = range(
                before + self.collect - before % self.collect, self._steps_taken, self.collect
            )
            ahead = getattr(self, "time", self.steps) - self.steps
            self.datacollector.extend(steps, rows[np.array(steps, int) - before - 1], ahead)
        self._record()

    def _after_step(self) -> None:
        """A subclass's `step` has returned too, and may have ended the run."""
        batch = self._batch
        if not self.running:
            self._record()
        if batch is None or (self.running and self.steps != batch.max_steps):
            return
        if is_stepped_by_batch_run(self):  # and not warmed up by whatever builds it
            self._record(is_last=True)
            is_ours = isinstance(self.datacollector, EconomyCollector)
            batch.hand_over(self, self.datacollector.steps if is_ours else None)

    def _collect_in_users_own(self) -> None:
        """Mesa's plain collector labels a row by its place, so it cannot take a step twice."""
        columns = getattr(self.datacollector, "model_vars", {}).values()
        before = self._rows_in_own_collector
        if before is not None and max(map(len, columns), default=0) > before:
            warnings.warn(
                "ReflexiveEconomy collects each step itself, and so does your code: rows stand "
                "twice, under wrong step numbers. Leave out your call to collect.",
                stacklevel=4,
            )
        self.datacollector.collect(self)
        self._rows_in_own_collector = max(map(len, columns), default=0)

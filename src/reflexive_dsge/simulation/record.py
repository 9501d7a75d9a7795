"""What is written down as a run goes on, joined to what its start had written down."""

from bisect import bisect_left
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reflexive_dsge.core.columns import COLUMNS
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.history import History, kept_steps, watched_households
from reflexive_dsge.simulation.run import Run
from reflexive_dsge.simulation.tally import Sums
from reflexive_dsge.utils.arrays import Floats, Integers
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import whole_number

# Compiled code hears no Ctrl-C, so it runs for some hundredths of a second at a time.
_HOUSEHOLD_STEPS_AT_ONCE, _MOST_STEPS_AT_ONCE = 30_000_000, 4096


def steps_at_once(economy: Economy) -> int:
    return max(min(_HOUSEHOLD_STEPS_AT_ONCE // economy.population.size, _MOST_STEPS_AT_ONCE), 1)


class Recording(NamedTuple):
    """What a run keeps besides its summary. `simulate` describes each part."""

    series: bool = True
    history: bool | int | range = False
    history_households: int | ArrayLike | None = None

    def memory(self, steps: int, households: int, width: int = len(COLUMNS)) -> dict[str, float]:
        """The bytes that it takes, by the remedy for each part."""
        kept, watched = len(kept_steps(self.history, steps)), self.history_households
        if watched is not None and not kept:
            raise InputError("history_households would have no effect. Pass history=True with it.")
        if isinstance(watched, Iterable):
            households = np.size(watched)
        elif watched is not None:
            households = min(whole_number("history_households", watched, least=1), households)
        series = 8 * width * steps * self.series
        return {
            "the series (lower steps, or keep only the summary)": series,
            "the history (thin it, or watch fewer households)": 10 * kept * (households + 1),
        }


class Record:
    def __init__(
        self, economy: Economy, last_step: int, recording: Recording, start: object = None
    ) -> None:
        """If `start` is a run or a model to go on from, its series and history come first."""
        now, self.last_step, self._series = economy.time, last_step, recording.series
        self._at_once = max(min(steps_at_once(economy), last_step - now), 1)
        rows, history = start.recorded() if hasattr(start, "recorded") else (None, None)
        if rows is None or not self._series or rows.shape[1] != economy.last_row.size:
            rows = economy.last_row[np.newaxis]
        self._first_step = now + 1 - len(rows)
        further = last_step - now if self._series else self._at_once
        self._rows = np.empty((len(rows) + further, len(economy.kind.columns)))
        self._rows[: len(rows)] = rows

        self.notes: History | None = None
        if kept := kept_steps(recording.history, last_step):
            skills = economy.population.society.skills
            households = watched_households(recording.history_households, skills)
            coming = kept[bisect_left(kept, now) :]
            steps: Integers = np.arange(coming.start, coming.stop, coming.step)
            self.notes = History.blank(steps, households, skills).after(history, kept.start)
            self.notes.note(now, economy.population)

    def next_rows(self, now: int) -> Floats:
        """Room for as many of the coming steps as should be taken at once."""
        first = now + 1 - self._first_step if self._series else 1
        return self._rows[first : first + min(self._at_once, self.last_step - now)]

    def run(self, economy: Economy) -> Run:
        """The run so far, marked as partial if steps are left. The burn-in has no statistics."""
        now = economy.time
        if now > economy.tally.burn_in:
            summary, histogram = economy.summary(), economy.tally.sums().histogram
        else:
            summary, histogram = economy.facts(), Sums.empty().histogram
        if now < self.last_step:
            summary.update(partial=True, planned_steps=self.last_step)
        rows = self._rows[: now + 1 - self._first_step] if self._series else None
        notes, society = self.notes and self.notes.until(now), economy.population.society
        parts = summary, histogram, society, notes, rows, economy, economy.kind
        return Run(economy.params, economy.seed, *parts)

"""Running statistics of a run, in memory that does not grow with its length."""

from typing import NamedTuple

import numpy as np

from reflexive_dsge.core.columns import (
    COLUMNS,
    CRISIS_FRACTION,
    GLOBAL_CRISIS,
    GLOBAL_CRISIS_LEVEL,
)
from reflexive_dsge.core.run_length import DEFAULT_BURN_IN, steps_left_out
from reflexive_dsge.utils.arrays import Floats, Integers
from reflexive_dsge.utils.compiler import compiled, inlined
from reflexive_dsge.utils.errors import InputError

HISTOGRAM_BINS = 50
BATCHES = 256

# Places in `Sums.counts` and `Sums.totals`.
STEPS, BATCH_SIZE, FULL_BATCHES, SPELL, SPELLS, LONGEST_SPELL = range(6)
GLOBAL_STEPS, SQUARED_SPELLS, SQUARED_FRACTIONS = range(3)


class Sums(NamedTuple):
    """Sums over the steps after the burn-in. A spell is an unbroken run of global crisis."""

    counts: Integers
    totals: Floats
    batches: Floats  # column sums over runs of steps, whose length doubles when all are full
    histogram: Integers  # steps by crisis fraction

    @classmethod
    def empty(cls, width: int = len(COLUMNS)) -> "Sums":
        counts = np.zeros(6, np.int64)
        counts[BATCH_SIZE] = 1
        batches = np.zeros((BATCHES, width))
        return cls(counts, np.zeros(3), batches, np.zeros(HISTOGRAM_BINS, np.int64))


class Tally:
    """Takes each step's row once, in order, and writes P so far into it.

    The default burn-in is 200 steps, or the first half of a run shorter than 400.
    """

    def __init__(self, burn_in: int | None, width: int = len(COLUMNS)) -> None:
        self._chosen = burn_in
        self._sums = Sums.empty(width)
        self._opening = np.zeros((2 * DEFAULT_BURN_IN if burn_in is None else 0, width))
        self._early_crises = np.zeros(len(self._opening))
        self.time = 0

    @property
    def burn_in(self) -> int:
        """The steps after step 0 that statistics leave out, as of now."""
        return steps_left_out(self.time, self._chosen)

    @property
    def chosen_burn_in(self) -> int | None:
        return self._chosen

    def add(self, rows: Floats) -> None:
        burn_in = DEFAULT_BURN_IN if self._chosen is None else self._chosen
        _add(self._sums, rows, self.time + 1, burn_in, self._early_crises)
        if self.time < len(self._opening):
            room = self._opening[self.time : self.time + len(rows)]
            room[:] = rows[: len(room)]
        self.time += len(rows)
        if self.time >= len(self._opening) > 0:  # the burn-in is settled, and many runs may be kept
            self._opening, self._early_crises = np.empty((0, rows.shape[1])), np.empty(0)

    def sums(self) -> Sums:
        if self.time <= self.burn_in:
            raise InputError(
                f"There are no statistics yet: {self.time} steps have run, and burn_in = "
                f"{self.burn_in}. Run more steps."
            )
        if self.time >= len(self._opening):
            return self._sums
        sums = Sums.empty(self._opening.shape[1])
        _add(sums, self._opening[self.burn_in : self.time].copy(), 1, 0, np.empty(0))
        return sums


@compiled
def _add(sums: Sums, rows: Floats, first_step: int, burn_in: int, early_crises: Floats) -> None:
    for k in range(rows.shape[0]):
        row, step = rows[k], first_step + k
        row[GLOBAL_CRISIS] = row[CRISIS_FRACTION] > GLOBAL_CRISIS_LEVEL
        if step > burn_in:
            _count(sums, row)
        if step < early_crises.size:
            early_crises[step] = early_crises[step - 1] + row[GLOBAL_CRISIS]
            half = step // 2
            row[GLOBAL_CRISIS] = (early_crises[step] - early_crises[half]) / (step - half)
        else:
            row[GLOBAL_CRISIS] = sums.totals[GLOBAL_STEPS] / max(sums.counts[STEPS], 1)


@inlined
def _count(sums: Sums, row: Floats) -> None:
    counts, totals, fraction = sums.counts, sums.totals, row[CRISIS_FRACTION]
    counts[STEPS] += 1
    totals[SQUARED_FRACTIONS] += fraction * fraction
    # The nudge keeps a fraction that sits on a bin's lower edge from rounding into the bin below.
    sums.histogram[min(int(fraction * HISTOGRAM_BINS + 1e-10), HISTOGRAM_BINS - 1)] += 1

    counts[SPELL] = counts[SPELL] + 1 if row[GLOBAL_CRISIS] else 0
    if counts[SPELL]:
        counts[SPELLS] += counts[SPELL] == 1
        counts[LONGEST_SPELL] = max(counts[LONGEST_SPELL], counts[SPELL])
        totals[GLOBAL_STEPS] += 1
        totals[SQUARED_SPELLS] += 2 * counts[SPELL] - 1  # n² − (n − 1)²

    batch = sums.batches[counts[FULL_BATCHES]]
    for column in range(row.size):
        batch[column] += row[column]
    counts[FULL_BATCHES] += counts[STEPS] & (counts[BATCH_SIZE] - 1) == 0
    if counts[FULL_BATCHES] == BATCHES:
        _merge_pairs(sums.batches)
        counts[FULL_BATCHES] //= 2
        counts[BATCH_SIZE] *= 2


@inlined
def _merge_pairs(batches: Floats) -> None:
    for b in range(BATCHES):
        for column in range(batches.shape[1]):
            paired = 2 * b < BATCHES
            batches[b, column] = (
                batches[2 * b, column] + batches[2 * b + 1, column] if paired else 0
            )

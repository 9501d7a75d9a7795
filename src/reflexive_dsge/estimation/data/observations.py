"""A history of consumption, checked and in logarithms."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from reflexive_dsge.files.understood import counted
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError

FEWEST_PERIODS = 20
_FREQUENCIES = {1: "Y", 4: "Q", 12: "M"}


@dataclass(frozen=True, eq=False)
class Observations:
    """Log consumption per head in evenly spaced periods. The first is the model's step 1."""

    title: str
    dates: tuple[str, ...] = field(repr=False)
    per_year: float | None
    consumption: Floats = field(repr=False)
    groups: Mapping[str, Floats] = field(default_factory=dict, repr=False)
    """The same by income group. The groups are of equal size, and the poorest comes first."""
    notes: tuple[str, ...] = ()
    """Where the data come from, and what a reader should know of them."""
    society: Mapping[str, Any] = field(default_factory=dict)
    """The model's parameters that the source gives too."""

    def __len__(self) -> int:
        return len(self.dates)

    @property
    def by_group(self) -> Floats:
        """A column for each group."""
        return np.array(list(self.groups.values())).reshape(-1, len(self)).T

    def step(self, date: object) -> int:
        """The step of a date such as 2008Q1."""
        if (label := str(date).strip().upper()) not in self.dates:
            raise InputError(
                f"{date!r} is no date of the series, which runs from {self.dates[0]} to "
                f"{self.dates[-1]}. Write it like those."
            )
        return self.dates.index(label) + 1

    def between(self, first: object = None, last: object = None) -> "Observations":
        """From one date to another, both included. A year stands for all its periods."""

        def steps(date: object) -> list[int]:
            year = str(date).strip()
            within = [k for k, label in enumerate(self.dates, 1) if label[:4] == year]
            return within if within and self.per_year else [self.step(date)]

        kept = slice(
            None if first is None else steps(first)[0] - 1,
            None if last is None else steps(last)[-1],
        )
        if not self.dates[kept]:
            raise InputError(f"The first date, {first}, is after the last, {last}. Swap them.")
        groups = {name: logs[kept] for name, logs in self.groups.items()}
        return replace(
            self, dates=self.dates[kept], consumption=self.consumption[kept], groups=groups
        )

    def dates_ahead(self, count: int) -> list[str]:
        """The dates that follow the last. On a calendar that we cannot extend: +1, +2 and so on."""
        ahead, last = range(1, count + 1), self.dates[-1]
        if self.per_year in _FREQUENCIES:
            return [str(pd.Period(last, _FREQUENCIES[int(self.per_year)]) + k) for k in ahead]
        if last.isdigit() and self.dates[-2].isdigit():
            return [str(int(last) + k * (int(last) - int(self.dates[-2]))) for k in ahead]
        return [f"+{k}" for k in ahead]

    def check(self) -> None:
        """Refuse a history that cannot be fitted."""
        if len(self) < FEWEST_PERIODS:
            raise InputError(
                f"{self.title} has {counted(len(self), 'period')}, which is too short to fit. "
                f"Give at least {FEWEST_PERIODS}."
            )
        if len(self.groups) == 1:
            raise InputError("One income group cannot be compared with another. Give two or more.")
        if 2 * len(self.groups) > len(self):
            raise InputError(
                f"{len(self)} periods are too few for {len(self.groups)} income groups. Give two "
                "periods for each group."
            )
        for name, logs in {self.title: self.consumption, **self.groups}.items():
            # The part before the held-out quarter is fitted by itself too.
            early = logs[: len(self) - len(self) // 4]
            if np.ptp(early) < 1e-9:
                extent = "" if np.ptp(logs) < 1e-9 else f" up to {self.dates[early.size - 1]}"
                raise InputError(f"{name} is constant{extent}. Give a series that moves.")
            if np.ptp(np.diff(early)) < 1e-7:
                raise InputError(
                    f"{name} grows at a constant rate, which leaves no shocks to explain. Give "
                    "a series that moves about its trend."
                )

"""A history of consumption, checked and in logarithms."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from reflexive_dsge.files.series.periods import Periods
from reflexive_dsge.files.understood import counted
from reflexive_dsge.utils.arrays import Flags, Floats
from reflexive_dsge.utils.errors import InputError

FEWEST_PERIODS = 20
_FREQUENCIES = {1: "Y", 4: "Q", 12: "M"}


@dataclass(frozen=True, eq=False)
class Indicator:
    """A series beside consumption, with a value for each of its periods, and NaN in a gap."""

    kind: str
    """Either "hours" or "employment", per head and in logarithms, or "confidence" as surveyed."""
    name: str
    values: Floats = field(repr=False)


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
    labour: Indicator | None = None
    confidence: tuple[Indicator, ...] = ()
    """One for all households, or one for each of several equal groups, the poorest first."""
    excluded: tuple[str, ...] = ()
    """The dates that are left out of the likelihood."""

    def __len__(self) -> int:
        return len(self.dates)

    @property
    def by_group(self) -> Floats:
        """A column for each group."""
        return np.array(list(self.groups.values())).reshape(-1, len(self)).T

    @property
    def indicators(self) -> tuple[Indicator, ...]:
        return self.confidence if self.labour is None else (self.labour, *self.confidence)

    @property
    def included(self) -> Flags:
        """For each period, whether it counts in the likelihood."""
        return np.array([date not in self.excluded for date in self.dates], np.bool_)

    @property
    def calendar(self) -> Periods:
        return Periods(self.dates, self.per_year)

    def periods(self, dates: object) -> Flags:
        """Which periods are among `dates`, such as "2020Q1:2021Q2", 2020 or ["1980", "2020:"]."""
        parts = dates if isinstance(dates, Iterable) and not isinstance(dates, str) else [dates]
        return self.calendar.listed(",".join(map(str, parts)))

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
        return self.select(self.calendar.between(first, last))

    def select(self, kept: slice | Flags) -> "Observations":
        """Some of the periods, which must follow each other."""
        dates = tuple(np.array(self.dates)[kept].tolist())
        return replace(
            self,
            dates=dates,
            consumption=self.consumption[kept],
            groups={name: logs[kept] for name, logs in self.groups.items()},
            labour=self.labour and replace(self.labour, values=self.labour.values[kept]),
            confidence=tuple(replace(each, values=each.values[kept]) for each in self.confidence),
            excluded=tuple(date for date in self.excluded if date in dates),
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

    def to_json(self) -> dict[str, Any]:
        """What a fit stores of its data. A gap becomes null."""
        indicators = [
            [each.kind, each.name, [None if np.isnan(x) else x for x in each.values.tolist()]]
            for each in self.indicators
        ]
        optional = {"indicators": indicators, "excluded": list(self.excluded)}
        return {
            "title": self.title,
            "notes": list(self.notes),
            "per_year": self.per_year,
            "dates": list(self.dates),
            "log_consumption": self.consumption.tolist(),
            "groups": [[name, logs.tolist()] for name, logs in self.groups.items()],
        } | {key: content for key, content in optional.items() if content}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Observations":
        """Raises `KeyError`, `TypeError` or `ValueError` if `stored` is damaged."""
        indicators = [
            Indicator(kind, name, np.array(values, float))
            for kind, name, values in stored.get("indicators", ())
        ]
        data = cls(
            stored["title"],
            tuple(stored["dates"]),
            stored["per_year"],
            np.array(stored["log_consumption"], float),
            {name: np.array(logs, float) for name, logs in stored["groups"]},
            tuple(stored["notes"]),
            labour=next((each for each in indicators if each.kind != "confidence"), None),
            confidence=tuple(each for each in indicators if each.kind == "confidence"),
            excluded=tuple(stored.get("excluded", ())),
        )
        complete = [data.consumption, *data.groups.values()]
        shapes = {values.shape for values in [*complete, *(each.values for each in indicators)]}
        if shapes != {(len(data),)} or not np.isfinite(complete).all():
            raise ValueError("The series do not have a value for each date.")
        return data

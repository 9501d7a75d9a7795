"""What a series' name, its table's title and the size of its numbers tell of its unit."""

import re
from dataclasses import dataclass

import numpy as np

from reflexive_dsge.files.series.reading import TimeSeries
from reflexive_dsge.utils.arrays import Floats

YEAR_AGO, ANNUAL_RATE, PERIOD_BEFORE = "year ago", "annual rate", "period before"
FASTEST_GROWTH = 0.1
"""In logarithms a year. Hardly a country has kept up more for decades, in real terms."""

# Beside words, these hold the endings of FRED's codes and the units of Eurostat and the OECD.
_GROWTH = (
    r"(?i)growth|(?<!ex)change|pct|percent|%|_(pch|pc1|pca|cch|cca)(\b|_)|^d(tfp|l[no]|_)|^g_|^Δ"
    r"|\.zg\b|(?<![a-z])(yoy|qoq)\b|\d[AQM](225|657|659)[SN]"
)
_LOG = r"(?i)(?<![a-z])(ln|log)(?![a-z]{2})|^ln|^l[_.]|logarithm"
_LOG_DIFFERENCE = (
    r"(?im)^(d|Δ)_?(ln|log|l_)|log.?(diff|change)|(change|difference)s? (in|of) [a-z ]{0,12}\blog"
    r"|_cc[ah]$|continuously compounded"
)
_LAST = r"(previous|preceding|prior|last)"
_PERIODS = {
    YEAR_AGO: (
        rf"year[- ](ago|earlier|on[- ]year|over[- ]year)|(same|corresponding) \w+ .{{0,12}}year"
        rf"|(from|on|over) (the )?{_LAST} year|(?<![a-z])y[o/-]y\b|_pc1$|pch_sm|\d[QM]659[SN]"
        r"|(4|four|12|twelve)[- ](quarter|month) (percent\w* )?(change|growth)|vorjahr"
    ),
    ANNUAL_RATE: r"(?<!not )(annuali[sz]ed|annual rate)|saar|_[pc]ca$|pch_ann|\d[QM]225[SN]",
    PERIOD_BEFORE: rf"{_LAST} (quarter|month|period)|(?<![a-z])q[o/-]q\b|_pch$|pch_pre|657[SN]",
}


def named_like_growth(name: str) -> bool:
    return bool(re.search(_GROWTH, name))


def extent(values: Floats) -> str:
    return f"runs from {values.min():,.6g} to {values.max():,.6g}"


def absurd_growth(logs: Floats, per_year: float | None) -> float | None:
    """The growth in a year that these logarithms imply, if no economy keeps that up."""
    if per_year is None or logs.size < max(3 * per_year, 8):
        return None
    # The median over whole years is moved neither by seasons nor by one mistyped value.
    lag = max(round(per_year), 1)
    yearly = np.median(logs[lag:] - logs[:-lag]) * per_year / lag
    return float(np.expm1(min(yearly, 50))) if abs(yearly) > FASTEST_GROWTH else None


@dataclass(frozen=True, eq=False)
class Signs:
    """One series as it stands in its table."""

    about: str
    name: str
    values: Floats
    had_percent_signs: bool
    per_year: float | None
    caption: str
    title: str

    @classmethod
    def of(cls, series: TimeSeries, k: int = 0) -> "Signs":
        name = series.names[k]
        about = f"{series.understood.source}: column {name!r}"
        cells = series.values[:, k], series.had_percent_signs[k]
        return cls(about, name, *cells, series.per_year, series.captions[k], series.title)

    @property
    def period(self) -> str | None:
        """Over what time the table says that growth is measured. In yearly data all are one."""
        for text in (self.caption, self.title) if (self.per_year or 1) > 1 else ():
            said = [kind for kind, words in _PERIODS.items() if re.search(f"(?im){words}", text)]
            if said and named_like_growth(f"{text}\n{self.caption}\n{self.title}"):
                # A text that has a year ago and another too speaks of several columns.
                return None if said[0] == YEAR_AGO and len(said) > 1 else said[0]
        return None

    @property
    def at_annual_rate(self) -> bool:
        return self.period == ANNUAL_RATE

    @property
    def size(self) -> float:
        return float(np.sqrt(np.mean(self.values**2)))

    @property
    def are_fractions(self) -> bool:
        """Whether the numbers are too small for growth in percent."""
        return not self.had_percent_signs and self.values.size > 4 and 0 < self.size < 0.06

    @property
    def named_like_log_difference(self) -> bool:
        return bool(re.search(_LOG_DIFFERENCE, f"{self.caption}\n{self.title}"))

    @property
    def is_fleeting(self) -> bool:
        """A level stays near its last value, but growth is soon back at its mean."""
        values = self.values
        return bool(values.size > 4 and np.std(np.diff(values)) > 0.8 * np.std(values))

    @property
    def is_ratio(self) -> bool:
        middle = np.median(self.values)
        return self.is_fleeting and bool(0.99 < middle < 1.12 or 99 < middle < 112)

    def why_a_logarithm(self) -> str | None:
        values = self.values
        if values.max() >= 35:
            return None
        if re.search(_LOG, self.name):
            return "its name suggests a logarithm"
        # Real consumption grows by more, or varies by more, than 0.6% at an annual rate.
        changes = np.diff(np.log(values)) * (self.per_year or 0)
        if values.size >= 20 and values.min() > 2 and 0 < np.sqrt(np.mean(changes**2)) < 0.006:
            return f"it only {extent(values)}, as a logarithm would"
        return None

    def likely_units(self) -> list[str]:
        """If the series is no level: the units that nothing contradicts, the likeliest first."""
        if self.is_ratio and not self.had_percent_signs:
            return ["ratio"]
        is_persistent = self.values.size > 4 and not self.is_fleeting and self.values.min() <= 0
        is_growth = self.had_percent_signs or named_like_growth(f"{self.caption}\n{self.title}")
        others = ["log"] if is_persistent and not is_growth and self.size < 2 else []
        of_logs = self.named_like_log_difference
        if self.size < 0.2 and not self.had_percent_signs:
            return others + ["growth"] * (not of_logs) + ["log-difference"]
        plain, annual = ("log-percent", "annualised-log") if of_logs else ("percent", "annualised")
        summed = np.cumsum(self.values) / (1 if self.had_percent_signs else 100)
        if (self.per_year or 1) <= 1 or self.period == PERIOD_BEFORE:
            return [*others, plain]
        if self.at_annual_rate or absurd_growth(summed, self.per_year):
            return [annual]
        return [*others, plain, annual]

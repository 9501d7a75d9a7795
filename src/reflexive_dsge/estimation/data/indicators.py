"""Population, labour and surveyed confidence, brought to the periods of consumption."""

import re
from dataclasses import replace

import numpy as np
from scipy.interpolate import make_interp_spline

from reflexive_dsge.estimation.data.observations import Indicator, Observations
from reflexive_dsge.files.series.reading import TimeSeries
from reflexive_dsge.files.series.unit_signs import extent, named_like_growth
from reflexive_dsge.files.understood import counted
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError

FEWEST_VALUES = 8
LABOUR_UNITS = {
    "hours": "hours worked",
    "hours-per-head": "hours worked per head",
    "log-hours": "the logarithm of hours worked per head",
    "employment": "the number of people at work",
    "employment-rate": "the share of people who are at work",
    "unemployment": "the rate of unemployment, whose complement is the rate of employment",
}

_LARGEST_STEP = 0.1  # in the logarithm of labour, in a usual period
# An "annual average" is one over time, and may well be of a total.
_PER_HEAD = (
    r"per.?(head|cap|person|worker|employee)|(?<![a-z])pc\b|avh|awh"
    r"|(?<!annual.)(?<!period.)average|average.*(hour|hrs)"
)
_UNIT_BY_NAME = {
    "unemployment": r"unemp|u[n\d]rate|jobless|arbeitslos|ch[oô]mage|^ur?$|^(une_rt|lrhut|lrun)",
    "log-hours": r"(?<![a-z])(ln|log)[^a-z]*(h\b|hour|hrs)|hours.*\blog",
    "hours-per-head": rf"^(avh|awh)|^(?=.*(hour|hrs)).*({_PER_HEAD})",
    "hours": r"hour|hrs|^hoa|^h$|stunden|heures",
    "employment-rate": rf"(?<!corpo)rate|ratio(?!n)|share|%|epop|{_PER_HEAD}",
    "employment": "",
}


def log_population(data: Observations, series: TimeSeries) -> Floats:
    """NaN where it is not known. A count that is less frequent than consumption is interpolated."""
    people, ours, theirs = _positive(series, "--population"), data.calendar, series.periods
    known = ~np.isnan(people)
    if ours.length and theirs.length > ours.length and known.sum() > 1:
        starts, middles = theirs.starts[known], ours.starts + ours.length / 2
        line = make_interp_spline(starts + theirs.length / 2, np.log(people[known]), k=1)
        covered = (middles > starts[0]) & (middles < starts[-1] + theirs.length)
        return np.where(covered, line(middles), np.nan)
    return np.log(_aligned(data, series, people, "--population", least_covered=0.5))


def with_labour(
    data: Observations, series: TimeSeries, unit: str | None, people: Floats | None
) -> Observations:
    """Several columns are multiplied, as people at work by the hours of each."""
    name = " × ".join(series.names)
    if len(series.names) > 1 and unit is None and series.names != ("emp", "avh"):
        raise InputError(
            f"--labour names {len(series.names)} columns, but takes one. If their product is "
            "meant, as people at work times the hours of each, add --labour-unit hours."
        )
    if unit is None:
        guessed = (each for each, sign in _UNIT_BY_NAME.items() if re.search(sign, name.lower()))
        unit = "hours" if len(series.names) > 1 else next(guessed)
    if (unit := re.sub("[_ ]", "-", str(unit).strip().lower())) not in LABOUR_UNITS:
        choices = ", ".join(LABOUR_UNITS)
        raise InputError(f"labour_unit = {unit!r} is refused. Choose from {choices}.")
    logs = np.log(_aligned(data, series, _work(series, unit), "--labour", least_covered=0.5))
    note = f"Labour is {name}, taken as {LABOUR_UNITS[unit]}"
    if unit in ("hours", "employment"):
        note += ", per head already" if people is None else " and divided by the population"
        logs = logs if people is None else logs - people
    steps = np.diff(logs[~np.isnan(logs)])
    if steps.size and np.median(np.abs(steps)) > _LARGEST_STEP:
        raise InputError(
            f"--labour {name} changes by {np.median(np.abs(steps)):.0%} in a usual period, which "
            f"{LABOUR_UNITS[unit]} would not. Give a level, and say what it is with --labour-unit."
        )
    labour = _checked(data, Indicator("hours" if "hours" in unit else "employment", name, logs))
    return replace(data, labour=labour, notes=(*data.notes, f"{note}{_extent(data, labour)}"))


def with_confidence(data: Observations, series: TimeSeries) -> Observations:
    """A survey that was taken only once in a period stands for all of it."""
    surveys = tuple(
        _checked(data, Indicator("confidence", name, _aligned(data, series, each, "--confidence")))
        for name, each in zip(series.names, series.values.T, strict=True)
    )
    if len(set(series.names)) < len(surveys):
        raise InputError("--confidence names a column twice. Give each group once, poorest first.")
    note = f"Surveyed confidence is {', '.join(series.names)}"
    note += ", in income groups of equal size from the poorest up" * (len(surveys) > 1)
    return replace(data, confidence=surveys, notes=(*data.notes, note + _extent(data, surveys[0])))


def _work(series: TimeSeries, unit: str) -> Floats:
    """A level that rises with work."""
    values = series.values[:, 0]
    if unit == "log-hours":
        # Larger steps than hours ever take are those of 100 times the logarithm.
        steps = np.abs(np.diff(values[~np.isnan(values)]))
        scale = 100 if steps.size and np.median(steps) > _LARGEST_STEP else 1
        hours: Floats = np.exp((values / scale).clip(-300, 300))
        return hours
    if unit != "unemployment":
        return _positive(series, "--labour")
    rates = values[~np.isnan(values)]
    if ((rates < 0) | (rates >= 60)).any():
        raise InputError(
            f"--labour {series.names[0]} {extent(rates)}, so it is no rate of unemployment. Give "
            "such a rate, or say what it is with --labour-unit."
        )
    return 1 - (values / 100 if (rates > 0.6).any() else values)


def _positive(series: TimeSeries, flag: str) -> Floats:
    if flag == "--population" and len(series.names) > 1:
        raise InputError(f"--population names {len(series.names)} columns. Give one.")
    for name, values in zip(series.names, series.values.T, strict=True):
        if (values <= 0).any():
            at = int((values <= 0).argmax())
            raise InputError(
                f"{series.understood.source}: column {name!r} is {values[at]:g} at "
                f"{series.dates[at]}, but {flag} takes a level, which is positive. Leave the cell "
                "empty if its value is missing."
            )
        if named_like_growth(re.sub("(?i)%|percent|pct", "", name)):
            raise InputError(f"{name!r} is named like a growth rate, but {flag} takes a level.")
    return np.asarray(series.values.prod(axis=1))


def _aligned(
    data: Observations, series: TimeSeries, values: Floats, flag: str, least_covered: float = 0
) -> Floats:
    """The mean in each period of `data` of which more than `least_covered` has values."""
    about = f"{flag} {', '.join(series.names)}"
    if (series.per_year is None) != (data.per_year is None):
        if series.per_year is None and len(values) == len(data):
            return values
        raise InputError(
            f"{about} cannot be matched with consumption, since only one of them has dates. Give "
            f"both dates, or give {len(data)} values without any, one for each period."
        )
    if series.periods.length > data.calendar.length:
        raise InputError(
            f"{about} is {series.frequency}, which is less frequent than consumption. Give a more "
            f"frequent series, or fit with --frequency {series.frequency}."
        )
    means, covered = data.calendar.means_of(series.periods, values)
    if not (covered > least_covered).any():
        raise InputError(
            f"{about} has no value from {data.dates[0]} to {data.dates[-1]}, the dates of "
            "consumption. Give a series that has."
        )
    return np.where(covered > least_covered, means, np.nan)


def _checked(data: Observations, indicator: Indicator) -> Indicator:
    values = indicator.values[~np.isnan(indicator.values)]
    if values.size < FEWEST_VALUES:
        raise InputError(
            f"{indicator.name} has {counted(values.size, 'value')} from {data.dates[0]} to "
            f"{data.dates[-1]}, which is too few to fit. Give at least {FEWEST_VALUES}."
        )
    if np.ptp(values) < 1e-9:
        raise InputError(f"{indicator.name} is constant. Give a series that moves.")
    return indicator


def _extent(data: Observations, indicator: Indicator) -> str:
    """The end of a sentence that says for which periods there are values."""
    known = np.flatnonzero(~np.isnan(indicator.values))
    missing = known[-1] - known[0] + 1 - known.size
    span = f". It runs from {data.dates[known[0]]} to {data.dates[known[-1]]}"
    return f"{span}, and lacks {counted(missing, 'period')}." if missing else f"{span}."

"""A user's series as the model's shocks: log productivity ξ, around zero."""

import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from reflexive_dsge.files.layout import column_key
from reflexive_dsge.files.options import InputOptions
from reflexive_dsge.files.series import units
from reflexive_dsge.files.series.options import FlagNames
from reflexive_dsge.files.series.reading import TimeSeries, read_series
from reflexive_dsge.files.series.unit_signs import Signs, extent, named_like_growth
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError

_NAMES = {"xi", "ξ", "shock", "shocks", "logproductivity"}
_FLAGS = FlagNames.starting("--shock-")
_SURE = "If it is ξ after all, --shock-unit log says so."


def shocks_in(path: Path, options: InputOptions) -> TimeSeries:
    unit = (
        None if options.shock_unit is None else units.check_unit(options.shock_unit, "shock_unit")
    )
    series = read_series(
        path,
        options.shock_column,
        date_column=options.shock_date_column,
        where=options.shock_where,
        sheet=options.shock_sheet,
        frequency=options.shock_frequency,
        usual=_NAMES,
        allow_labels=True,
        allow_gaps=unit in (None, "log"),  # a gap would bend a trend
        flags=_FLAGS,
    )
    trend = options.shock_trend or ("none" if unit in (None, "log") else "linear")
    if unit is not None:
        series = units.to_logs(series, unit, flag="--shock-unit")
        if series.understood.facts["unit"] in ("growth", "percent") and (series.per_year or 1) > 1:
            text = "That is from each row to the next, and not at a yearly rate."
            series = replace(series, understood=series.understood.adding(text))
    else:
        series = _as_logarithm(series)
    series = units.at_frequency(series, options.shock_frequency, _FLAGS.frequency)
    return units.detrended(series, trend)


def _as_logarithm(series: TimeSeries) -> TimeSeries:
    signs, text = Signs.of(series), "Unit: taken as the logarithm ξ."
    if doubt := _doubt(signs):
        warnings.warn(
            f"{signs.about} was taken as the logarithm ξ, but {doubt} {_SURE}", stacklevel=2
        )
        text = "Unit: taken as the logarithm ξ, which is in doubt."
    return replace(series, understood=series.understood.adding(text, unit="log"))


def _doubt(signs: Signs) -> str | None:
    """Refuse what can only be a level, and say what else speaks against ξ."""
    values, name = signs.values, signs.name
    declared = column_key(name) in _NAMES
    span = extent(values)
    as_level = "give --shock-unit level, which takes its logarithm and removes the trend."
    as_growth = units.advice(signs, "--shock-unit", growth_only=True)
    rate = named_like_growth(name) or signs.had_percent_signs
    positive = values.min() > 0
    if column_key(name) == "productivity" or (positive and np.median(values) > (50 if rate else 5)):
        raise InputError(
            f"{signs.about} {span}, so it looks like a level, and not like the logarithm ξ, "
            f"which lies around 0. For a level, {as_level} For the logarithm of one, give "
            "--shock-unit log --shock-trend linear."
        )
    if rate:
        return f"it {span}, and is marked like a growth rate. {as_growth}"
    if signs.size > (2 if declared else 1.5):
        return f"it {span}, which is more like growth in percent. {as_growth}"
    if (
        positive
        and values.size > 4
        and (not declared or (np.median(values) > 0.5 and np.ptp(values)))
    ):
        return f"it {span}, and is never below 0. If it is an index, {as_level} {as_growth}"
    if declared or re.search(r"(?i)log|^ln", name):
        return None
    if signs.per_year and np.std(np.diff(values, prepend=0)) > 0.5:
        return f"it {span}, which is more than productivity moves. {as_growth}"
    if _drifts(values):
        return f"its mean of {values.mean():.3g} is well above 0. {as_growth}"
    return None


def _drifts(values: Floats) -> bool:
    """Whether the mean is three standard errors above zero, allowing for persistence."""
    if values.size < 12 or not np.ptp(values):
        return False
    gaps = values - values.mean()
    persistence = np.clip(gaps[1:] @ gaps[:-1] / (gaps @ gaps), 0, 0.99)
    error = gaps.std() * np.sqrt((1 + persistence) / (1 - persistence) / values.size)
    return bool(values.mean() > 3 * error)

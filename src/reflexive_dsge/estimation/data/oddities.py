"""What a history can be fitted in spite of, but would be misread by: seasons and stray values."""

import math
from collections.abc import Iterator

import numpy as np

from reflexive_dsge.estimation.data.observations import Observations
from reflexive_dsge.files.series.unit_signs import absurd_growth
from reflexive_dsge.utils.arrays import Floats

_BY_CHANCE = 1e-4
_STRAY = 10  # times the median change, which a slipped decimal point or a new base exceeds
_STRAY_ANSWER = 4  # times the range in which a survey lies four fifths of the time


def oddities(data: Observations) -> Iterator[str]:
    labour = {} if data.labour is None else {data.labour.name: data.labour.values}
    for name, logs in {data.title: data.consumption, **labour}.items():
        if _has_seasons(logs, data.per_year):
            yield (
                f"{name} rises and falls with the seasons, which the fit takes for shocks. Give "
                "a series that is seasonally adjusted."
            )
    if yearly := absurd_growth(data.consumption, data.per_year):
        yield (
            f"{data.title} changes by {yearly:+.0%} in a usual year, which real consumption per "
            "head does not. Check its unit, and that it is at constant prices."
        )
    if data.labour is not None and _move_against(data.labour.values, data.consumption):
        yield (
            f"{data.labour.name} falls when consumption rises, which {data.labour.kind} would not. "
            "If it is a rate of unemployment, give --labour-unit unemployment."
        )
    for survey in data.confidence:
        low, high = np.nanquantile(survey.values, [0.1, 0.9])
        distances = np.abs(survey.values - (low + high) / 2)
        if distances[at := int(np.nanargmax(distances))] > _STRAY_ANSWER * (high - low):
            yield (
                f"{survey.name} is {survey.values[at]:.4g} in {data.dates[at]}, far from its other "
                "values. If that is a code for a missing value, leave the cell empty."
            )
    for name, logs in {data.title: data.consumption, **data.groups, **labour}.items():
        changes = np.nan_to_num(np.diff(logs))
        at = int(np.abs(changes).argmax())
        if abs(changes[at]) > max(math.log(2), _STRAY * np.median(np.abs(changes))):
            yield (
                f"{name} {'rises' if changes[at] > 0 else 'falls'} by a factor of "
                f"{math.exp(abs(changes[at])):.3g} from {data.dates[at]} to {data.dates[at + 1]}. "
                "Check for a mistyped value or a change of unit."
            )
            return


def _move_against(one: Floats, other: Floats) -> bool:
    """Whether the changes in two series correlate negatively, by three standard errors."""
    changes = np.diff([one, other])
    known = changes[:, ~np.isnan(changes).any(axis=0)]
    if known.shape[1] < 3 or not np.ptp(known, axis=1).all():
        return False
    return bool(np.corrcoef(known)[0, 1] < -3 / math.sqrt(known.shape[1]))


def _has_seasons(logs: Floats, per_year: float | None) -> bool:
    """Whether mean growth differs between the quarters, or the months, of the year."""
    from scipy.stats import f_oneway

    if per_year not in (4, 12):
        return False
    seasons = [np.diff(logs)[k :: int(per_year)] for k in range(int(per_year))]
    known = [growth[~np.isnan(growth)] for growth in seasons]
    return min(map(len, known)) > 0 and bool(f_oneway(*known).pvalue < _BY_CHANCE)

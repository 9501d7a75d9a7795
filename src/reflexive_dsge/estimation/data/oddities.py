"""What a history can be fitted in spite of, but would be misread by: seasons and stray values."""

import math
from collections.abc import Iterator

import numpy as np

from reflexive_dsge.estimation.data.observations import Observations

_BY_CHANCE = 1e-4
_STRAY = 10  # times the median change, which a slipped decimal point or a new base exceeds


def oddities(data: Observations) -> Iterator[str]:
    if _has_seasons(data):
        yield (
            f"{data.title} rises and falls with the seasons, which the fit takes for shocks. Give "
            "a series that is seasonally adjusted."
        )
    for name, logs in {data.title: data.consumption, **data.groups}.items():
        changes = np.diff(logs)
        at = int(np.abs(changes).argmax())
        if abs(changes[at]) > max(math.log(2), _STRAY * np.median(np.abs(changes))):
            yield (
                f"{name} {'rises' if changes[at] > 0 else 'falls'} by a factor of "
                f"{math.exp(abs(changes[at])):.3g} from {data.dates[at]} to {data.dates[at + 1]}. "
                "Check for a mistyped value or a change of unit."
            )
            return


def _has_seasons(data: Observations) -> bool:
    """Whether mean growth differs between the quarters, or the months, of the year."""
    from scipy.stats import f_oneway

    if data.per_year not in (4, 12):
        return False
    growth, seasons = np.diff(data.consumption), int(data.per_year)
    return bool(f_oneway(*(growth[k::seasons] for k in range(seasons))).pvalue < _BY_CHANCE)

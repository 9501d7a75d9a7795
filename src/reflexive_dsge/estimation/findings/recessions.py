"""What made each recession, and whom it hit.

Since log C = ξ + (1 − α)·log Z + a constant, a fall splits exactly into the trend's growth, the
shock, and the confidence that was lost.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.signal import find_peaks

from reflexive_dsge.core.columns import DECILE_CONSUMPTION, DECILES
from reflexive_dsge.estimation.findings.estimates import band
from reflexive_dsge.estimation.problem import Problem
from reflexive_dsge.estimation.replay import Replay
from reflexive_dsge.utils.arrays import Flags, Floats

_DEPTH = 1.5
"""A recession is a fall of at least so many standard deviations of one period's growth."""
_MIXED = 200


def find_recessions(logs: Floats, included: Flags | None = None) -> list[tuple[int, int]]:
    """Peaks and troughs, from 0. A rebound that is smaller than a recession does not end one."""
    # The last value lets a fall count that the data end in.
    depths = np.append(-logs, -np.inf)
    growth = np.diff(logs) if included is None else np.diff(logs)[included[1:] & included[:-1]]
    troughs = find_peaks(depths, prominence=_DEPTH * np.std(growth))[0].tolist()
    starts = [0, *troughs][: len(troughs)]
    return [
        (start + int(logs[start:trough].argmax()), trough)
        for start, trough in zip(starts, troughs, strict=True)
    ]


def decile_logs(rows: Floats) -> Floats:
    return np.log(rows[..., DECILE_CONSUMPTION : DECILE_CONSUMPTION + DECILES])


def split_recessions(
    problem: Problem, best: Replay, replays: Sequence[Replay], chance_of_feedback: float = 1
) -> pd.DataFrame:
    """Changes in log consumption from peak to trough. `trend`, `shock` and `confidence` add up.

    The draws all take feedback for granted. So in as many of them as there is a chance that a
    rival is right, confidence's part is set to zero.
    """
    data, cycle, rows = problem.observations, best.cycle, []
    confidence = np.array([replay.confidence_part for replay in replays])
    if (with_feedback := round(chance_of_feedback * _MIXED)) < _MIXED:
        confidence = np.resize(confidence, (_MIXED, len(data)))
        confidence[with_feedback:] = 0
    for peak, trough in find_recessions(data.consumption, data.included):
        change = data.consumption[trough] - data.consumption[peak]
        below_trend, lost = cycle[trough] - cycle[peak], confidence[:, trough] - confidence[:, peak]
        parts = [*band(below_trend - lost).values(), *band(lost).values()]
        rows.append([data.dates[peak], data.dates[trough], change, change - below_trend, *parts])
    names = [f"{part}{end}" for part in ("shock", "confidence") for end in ("", "_lower", "_upper")]
    return pd.DataFrame(rows, columns=["peak", "trough", "change", "trend", *names])


def who_was_hit(problem: Problem, replays: Sequence[Replay]) -> pd.DataFrame:
    """Each skill decile's change in log consumption from peak to trough, the trend included.

    `observed` is that of the income group in which the decile's middle lies, if there are groups.
    """
    data, rows = problem.observations, []
    observed = np.full((len(data), DECILES), np.nan)
    if data.groups:
        observed = data.by_group[
            :, (2 * np.arange(DECILES) + 1) * len(data.groups) // (2 * DECILES)
        ]
    trends = data.consumption - np.array([replay.cycle for replay in replays])
    logs = decile_logs(np.array([replay.rows for replay in replays])) + trends[..., np.newaxis]
    for peak, trough in find_recessions(data.consumption, data.included):
        modelled = band(logs[:, trough] - logs[:, peak]).values()
        changes = zip(*modelled, observed[trough] - observed[peak], strict=True)
        when = data.dates[peak], data.dates[trough]
        rows += [[*when, decile, *change] for decile, change in enumerate(changes, 1)]
    columns = ["peak", "trough", "decile", "change", "lower", "upper", "observed"]
    return pd.DataFrame(rows, columns=columns)

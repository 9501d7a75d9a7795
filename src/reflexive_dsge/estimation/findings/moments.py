"""The data's volatility, persistence and skewness, beside those of the fitted model's histories."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from reflexive_dsge.core.columns import CONSUMPTION
from reflexive_dsge.estimation.data.trend import fit_trend
from reflexive_dsge.estimation.findings.estimates import band
from reflexive_dsge.estimation.problem import FitStream, Problem
from reflexive_dsge.estimation.replay import Replay
from reflexive_dsge.utils.arrays import Flags, Floats

MOMENTS = {
    "growth_volatility": "Volatility of growth",
    "growth_persistence": "Persistence of growth",
    "growth_skewness": "Skewness of growth",
    "cycle_volatility": "Volatility about the trend",
    "cycle_persistence": "Persistence about the trend",
    "cycle_skewness": "Skewness about the trend",
}
_HISTORIES = 200


def compare_moments(problem: Problem, replays: Sequence[Replay]) -> pd.DataFrame:
    """Each history has fresh shocks, and the data's start, length, trend and excluded periods."""
    included, simulated = problem.observations.included, []
    rows, steps = np.empty_like(replays[0].rows), np.arange(1, included.size + 1)
    seeds = problem.generator(FitStream.MOMENTS).integers(2**31, size=_HISTORIES).tolist()
    for number, seed in enumerate(seeds):
        replay = replays[number % len(replays)]
        rows[0] = replay.rows[0]
        replay.after(1, seed).take_steps(rows[1:])
        cycle = np.log(rows[:, CONSUMPTION] / replay.on_trend)
        if isinstance(problem.trend_kind, str):
            cycle -= fit_trend(problem.trend_kind, cycle, included).at(steps)
        simulated.append(_moments(cycle, included))
    model = band(np.array(simulated))
    table = {"moment": list(MOMENTS), "data": _moments(problem.sample.cycle, included)}
    return pd.DataFrame(table | {"model": model.pop("median")} | model)


def _moments(cycle: Floats, included: Flags) -> list[float]:
    found = []
    for series, kept in (np.diff(cycle), included[1:] & included[:-1]), (cycle, included):
        deviation, count = series[kept].std(), kept.sum()
        scores = np.where(kept, series - series[kept].mean(), 0) / deviation
        found += [deviation, scores[1:] @ scores[:-1] / count, np.sum(scores**3) / count]
    return [float(each) for each in found]

"""The data's volatility, persistence and skewness, beside those of the fitted model's histories."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from reflexive_dsge.core.columns import COLUMNS, CONSUMPTION
from reflexive_dsge.estimation.data.trend import fit_trend
from reflexive_dsge.estimation.findings.estimates import band
from reflexive_dsge.estimation.problem import FitStream, Problem
from reflexive_dsge.estimation.replay import Replay
from reflexive_dsge.utils.arrays import Floats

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
    """Each history has fresh shocks, and the data's start, length and treatment of the trend."""
    periods, simulated = len(problem.observations), []
    rows, steps = np.empty((periods, len(COLUMNS))), np.arange(1, periods + 1)
    seeds = problem.generator(FitStream.MOMENTS).integers(2**31, size=_HISTORIES).tolist()
    for number, seed in enumerate(seeds):
        replay = replays[number % len(replays)]
        rows[0] = replay.rows[0]
        replay.after(1, seed).take_steps(rows[1:])
        cycle = np.log(rows[:, CONSUMPTION] / replay.on_trend)
        if isinstance(problem.trend_kind, str):
            cycle -= fit_trend(problem.trend_kind, cycle).at(steps)
        simulated.append(_moments(cycle))
    model = band(np.array(simulated))
    table = {"moment": list(MOMENTS), "data": _moments(problem.sample.cycle)}
    return pd.DataFrame(table | {"model": model.pop("median")} | model)


def _moments(cycle: Floats) -> list[float]:
    found = []
    for series in np.diff(cycle), cycle:
        scores = (series - series.mean()) / series.std()
        found += [series.std(), scores[1:] @ scores[:-1] / scores.size, np.mean(scores**3)]
    return [float(each) for each in found]

"""The data beside the fit, period by period."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from reflexive_dsge.core.columns import CRISIS_FRACTION, SHOCK
from reflexive_dsge.estimation.findings.estimates import LEVEL, band
from reflexive_dsge.estimation.problem import Problem
from reflexive_dsge.estimation.replay import Replay


def history(problem: Problem, best: Replay, replays: Sequence[Replay]) -> pd.DataFrame:
    """`forecast` is the best fit's, one step ahead. The columns after it are the posterior's."""
    data, cycle = problem.observations, problem.sample.cycle
    shock = best.rows[:, SHOCK]
    surprise = np.append(np.nan, shock[1:] - best.values["eta"] * shock[:-1])
    reach = ndtri((1 + LEVEL) / 2) * best.values["volatility"]
    table = {
        "step": np.arange(1, len(data) + 1),
        "date": data.dates,
        "consumption": np.exp(data.consumption),
        "trend": np.exp(data.consumption - cycle),
        "cycle": cycle,
        "best_shock": shock,
        "forecast": np.exp(data.consumption - surprise),
        "forecast_lower": np.exp(data.consumption - surprise - reach),
        "forecast_upper": np.exp(data.consumption - surprise + reach),
    }
    shocks = np.array([each.rows[:, SHOCK] - each.values["level"] for each in replays])
    crises = np.array([each.rows[:, CRISIS_FRACTION] for each in replays])
    parts = {"shock": shocks, "confidence": cycle - shocks, "crisis_fraction": crises}
    for name, draws in parts.items():
        ends = band(draws)
        table |= {name: ends.pop("median")} | {f"{name}_{key}": end for key, end in ends.items()}
    return pd.DataFrame(table)


def groups(problem: Problem, replays: Sequence[Replay]) -> pd.DataFrame:
    """Each income group's log consumption over the mean of the groups', less its own trend."""
    data, terms = problem.observations, problem.sample.trend_terms
    columns = ["group", "date", "data", "model", "lower", "upper"]
    if not data.groups:
        return pd.DataFrame(columns=columns)
    logs = np.array([data.by_group, *(replay.groups for replay in replays)])
    logs -= logs.mean(axis=2, keepdims=True)
    logs -= terms @ (np.linalg.pinv(terms) @ logs)
    values = [each.T.ravel() for each in (logs[0], *band(logs[1:]).values())]
    names = np.repeat(list(data.groups), len(data)), np.tile(data.dates, len(data.groups))
    return pd.DataFrame(dict(zip(columns, [*names, *values], strict=True)))

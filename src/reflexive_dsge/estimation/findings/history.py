"""The data beside the fit, period by period."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from reflexive_dsge.core.columns import CRISIS_FRACTION, SHOCK
from reflexive_dsge.estimation.findings.estimates import LEVEL, band
from reflexive_dsge.estimation.inference.indicators import survey_unit
from reflexive_dsge.estimation.problem import Problem
from reflexive_dsge.estimation.replay import Replay
from reflexive_dsge.utils.arrays import Floats


def history(problem: Problem, best: Replay, replays: Sequence[Replay]) -> pd.DataFrame:
    """`forecast` is the best fit's, one step ahead. The columns after it are the posterior's."""
    data, cycle = problem.observations, best.cycle
    surprise = np.append(np.nan, best.surprises[1:])
    reach = ndtri((1 + LEVEL) / 2) * best.values["volatility"]
    table = {
        "step": np.arange(1, len(data) + 1),
        "date": data.dates,
        "consumption": np.exp(data.consumption),
        "trend": np.exp(data.consumption - cycle),
        "cycle": cycle,
        "best_shock": best.rows[:, SHOCK],
        "forecast": np.exp(data.consumption - surprise),
        "forecast_lower": np.exp(data.consumption - surprise - reach),
        "forecast_upper": np.exp(data.consumption - surprise + reach),
    }
    confidence = np.array([each.confidence_part for each in replays])
    parts = {
        "shock": cycle - confidence,
        "confidence": confidence,
        "crisis_fraction": np.array([each.rows[:, CRISIS_FRACTION] for each in replays]),
        "mean_confidence": np.array([each.confidence.mean(axis=1) for each in replays]),
    }
    for name, draws in parts.items():
        ends = band(draws)
        table |= {name: ends.pop("median")} | {f"{name}_{key}": end for key, end in ends.items()}
    return pd.DataFrame(table | {"included": data.included})


def groups(problem: Problem, replays: Sequence[Replay]) -> pd.DataFrame:
    """Each income group's log consumption over the mean of the groups', less its own trend."""
    data, terms = problem.observations, problem.sample.trend_terms
    columns = ["group", "date", "data", "model", "lower", "upper"]
    if not data.groups:
        return pd.DataFrame(columns=columns)
    logs = np.array([data.by_group, *(replay.groups for replay in replays)])
    logs -= logs.mean(axis=2, keepdims=True)
    logs -= terms @ (np.linalg.pinv(terms[data.included]) @ logs[:, data.included])
    values = [each.T.ravel() for each in (logs[0], *band(logs[1:]).values())]
    names = np.repeat(list(data.groups), len(data)), np.tile(data.dates, len(data.groups))
    return pd.DataFrame(dict(zip(columns, [*names, *values], strict=True)))


def indicators(problem: Problem, replays: Sequence[Replay]) -> pd.DataFrame:
    """Labour and surveys beside what confidence alone makes of them, with no error added.

    Labour is in logarithms, less its own trend. A survey keeps its own units.
    """
    data, tables = problem.observations, []
    for number, series in enumerate(data.indicators):
        if is_survey := series.kind == "confidence":
            group = number - (data.labour is not None)
            scales = survey_unit(data) * _values(replays, "survey_scale")
            modelled = scales * [replay.confidence[:, group] for replay in replays]
        else:
            modelled = _values(replays, "labour_scale") * np.log([each.labour for each in replays])
        terms = np.vander(np.arange(len(data)), 1 if is_survey else 2)
        seen, both = data.included & ~np.isnan(series.values), np.vstack([series.values, modelled])
        trends = both[:, seen] @ np.linalg.pinv(terms[seen]).T @ terms.T
        both += (trends[0] if is_survey else 0) - trends
        ends = band(both[1:])
        table = {"series": series.name, "kind": series.kind, "date": data.dates, "data": both[0]}
        tables.append(pd.DataFrame(table | {"model": ends.pop("median")} | ends))
    columns = ["series", "kind", "date", "data", "model", "lower", "upper"]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)


def _values(replays: Sequence[Replay], name: str) -> Floats:
    return np.array([[replay.values[name]] for replay in replays])

"""How good forecasts were: their error, CRPS and coverage, and the Diebold–Mariano test."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr

from reflexive_dsge.forecasting.backtest.rivals import MODEL
from reflexive_dsge.utils.arrays import Floats

_FEWEST_TO_TEST = 10


def judge(outcomes: Floats, actual: float) -> dict[str, float]:
    """One forecast, given as equally likely `outcomes`, against what happened.

    The continuous ranked probability score is E|X − actual| − E|X − X'|/2. Lower is better, and
    for a forecast with no spread it is the absolute error.

    >>> judge(np.array([0.0, 1.0]), 1.0)["crps"]
    0.25
    """
    outcomes, count = np.sort(outcomes), outcomes.size
    half_spread = (2 * np.arange(count) + 1 - count) @ outcomes / count**2
    lower, upper = np.quantile(outcomes, [0.05, 0.95])
    found = {
        "actual": actual,
        "mean": outcomes.mean(),
        "q05": lower,
        "q95": upper,
        "crps": np.abs(outcomes - actual).mean() - half_spread,
    }
    return {name: float(value) for name, value in found.items()}


def diebold_mariano(gaps: Floats, overlap: int) -> tuple[float, float]:
    """The statistic and two-sided p-value for a mean gap of 0 between two forecasters' losses.

    Forecasts up to `overlap` − 1 origins apart share some of their future, and so their errors.
    It has the correction of Harvey, Leybourne and Newbold (1997) for short records. With fewer
    than ten forecasts, or than three times `overlap`, nothing can be said, and both are NaN.
    """
    count, centred = gaps.size, gaps - gaps.mean()
    if count < max(3 * overlap, _FEWEST_TO_TEST) or not centred.any():
        return math.nan, math.nan
    covariances = np.array([centred[k:] @ centred[: count - k] for k in range(overlap)]) / count
    # This sum can be negative. It is never taken for less than that of independent forecasts.
    variance = max(2 * covariances.sum() - covariances[0], covariances[0])
    correction = (count + 1 - 2 * overlap + overlap * (overlap - 1) / count) / count
    statistic = float(gaps.mean() * math.sqrt(correction * count / variance))
    return statistic, float(2 * stdtr(count - 1, -abs(statistic)))


def score(forecasts: pd.DataFrame, every: int) -> pd.DataFrame:
    """A row for each horizon and forecaster. Origins are `every` periods apart."""
    table = forecasts.assign(error=forecasts["mean"] - forecasts["actual"])
    table["squared"] = table["error"] ** 2
    rows: list[dict[str, Any]] = []
    for horizon in sorted(set(table["horizon"])):
        alike = table[table["horizon"] == horizon]
        model = alike[alike["forecaster"] == MODEL]
        for name, own in alike.groupby("forecaster", sort=False):
            row = {
                "horizon": horizon,
                "forecaster": name,
                "origins": len(own),
                "rmse": math.sqrt(own["squared"].mean()),
                "mae": own["error"].abs().mean(),
                "bias": own["error"].mean(),
                "crps": own["crps"].mean(),
                "coverage": own["actual"].between(own["q05"], own["q95"]).mean(),
            }
            for loss, label in ("squared", "error"), ("crps", "crps"):
                gaps = model[loss].to_numpy() - own[loss].to_numpy()
                test = diebold_mariano(gaps, math.ceil(horizon / every))
                row[f"dm_{label}"], row[f"p_{label}"] = test
            rows.append(row)
    return pd.DataFrame(rows)

"""The simple forecasters that the model must match. Each is a regression for log consumption y.

random walk        y_t = y_(t−1) + g + ε
AR(1) in growth    y_t = y_(t−1) + c + ρ·(y_(t−1) − y_(t−2)) + ε
AR(2) on a trend   y_t = c + d·t + φ1·y_(t−1) + φ2·y_(t−2) + ε

They are fitted by least squares, and their forecasts are normal, with the estimates taken as true.
"""

from collections.abc import Callable

import numpy as np
from scipy.signal import lfilter

from reflexive_dsge.utils.arrays import Flags, Floats

MODEL = "model"
NAMES = {
    MODEL: "The model",
    "growth_ar1": "AR(1) in growth",
    "ar2": "AR(2) on a trend",
    "random_walk": "Random walk with drift",
}

# Each rival's regressors for y_t − y_(t−1), from the time and the two last values.
_REGRESSORS: dict[str, Callable[[Floats, Floats, Floats], list[Floats]]] = {
    "growth_ar1": lambda time, last, before: [last - before],
    "ar2": lambda time, last, before: [time, last, before],
    "random_walk": lambda time, last, before: [],
}
RIVALS = tuple(_REGRESSORS)


def rival_forecast(name: str, logs: Floats, included: Flags, horizon: int) -> tuple[Floats, Floats]:
    """The mean and standard deviation of the change in `logs`, for each step up to the horizon.

    A period that is not `included` is left out of the fit, and so are the two that follow it.
    """

    def design(time: Floats, last: Floats, before: Floats) -> Floats:
        return np.column_stack([np.ones(time.size), *_REGRESSORS[name](time, last, before)])

    logs = logs - logs[-1]
    times = np.arange(1.0 - logs.size, horizon + 1)
    counted = included[2:] & included[1:-1] & included[:-2]
    past = design(times[2 : logs.size], logs[1:-1], logs[:-2])[counted]
    growth = np.diff(logs)[1:][counted]
    weights = np.linalg.lstsq(past, growth)[0]
    deviation = np.sqrt(np.sum((growth - past @ weights) ** 2) / (growth.size - weights.size))

    def following(time: float, last: float, before: float) -> float:
        return last + float((design(*np.array([[time], [last], [before]])) @ weights)[0])

    path = logs[-2:].tolist()
    for time in times[logs.size :]:
        path.append(following(time, path[-1], path[-2]))
    # The forecast is linear in the two last values, and their weights say how a shock lasts.
    lags = [following(0, *unit) - following(0, 0, 0) for unit in np.eye(2)]
    response = lfilter([1], [1, -lags[0], -lags[1]], np.eye(1, horizon)[0])
    return np.array(path[2:]), deviation * np.sqrt(np.cumsum(response**2))

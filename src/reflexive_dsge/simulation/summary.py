"""A run's summary statistics, with errors that allow for autocorrelation."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from reflexive_dsge.core import columns
from reflexive_dsge.core.columns import COLUMNS, by_decile
from reflexive_dsge.simulation import tally
from reflexive_dsge.simulation.tally import Sums
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.compiler import compiled, inlined

Z_95 = 1.959963984540054
_STEPS_TO_SHOW_MEMORY = 30  # in fewer, the memory is noise, and one crisis leaves a wide interval

# Each name is the mean of a recorded column, and has a standard error called NAME_error.
_MEANS = {
    "global_crisis_probability": columns.GLOBAL_CRISIS,
    "mean_crisis_fraction": columns.CRISIS_FRACTION,
    "mean_consumption": columns.CONSUMPTION,
    "mean_output": columns.OUTPUT,
    **{n: columns.DECILE_CRISIS_FRACTION + d for d, n in enumerate(by_decile("time_in_crisis"))},
    **{n: columns.DECILE_CONSUMPTION + d for d, n in enumerate(by_decile("mean_consumption"))},
}


def crisis_statistics(sums: Sums, eta: float, names: Sequence[str] = COLUMNS) -> dict[str, Any]:
    """Means and their standard errors, a 95% interval for P, and the global crises' lengths."""
    steps, batch_size, full_batches = sums.counts[: tally.FULL_BATCHES + 1].tolist()
    means = (sums.batches.sum(axis=0) / steps).tolist()
    variances = np.empty(len(means))
    long_run_variance(sums.batches[:full_batches], variances)
    errors = np.sqrt(variances / batch_size / steps).tolist()

    probability = means[columns.GLOBAL_CRISIS]
    # A run can miss a long crisis, or a long recovery, however many short ones it has seen. So it
    # never rules out more than it would have done by seeing none.
    unseen = wilson_interval(0, steps / _memory(sums, means, errors, eta))[1]
    lower, upper = min(probability, 1 - unseen), max(probability, unseen)
    if spread := probability * (1 - probability):
        independent_steps = spread / max(errors[columns.GLOBAL_CRISIS] ** 2, spread / steps)
        errors[columns.GLOBAL_CRISIS] = math.sqrt(spread / independent_steps)
        least, most = wilson_interval(probability, independent_steps)
        if steps < _STEPS_TO_SHOW_MEMORY:
            lower, upper = least, most
        else:
            floor = _poisson_floor(probability * independent_steps) / independent_steps
            lower, upper = min(lower, least, floor), max(upper, most)

    statistics: dict[str, Any] = {}
    states = {f"mean_{names[column]}": column for column in range(len(COLUMNS), len(names))}
    for name, column in (_MEANS | states).items():
        statistics[name], statistics[f"{name}_error"] = means[column], errors[column]
        if column == columns.GLOBAL_CRISIS:
            statistics |= {f"{name}_lower": lower, f"{name}_upper": upper} | _spells(sums)
    return statistics


def _memory(sums: Sums, means: list[float], errors: list[float], eta: float) -> float:
    """Steps to one independent look at the crisis fraction, or at the shock if that takes more."""
    steps, fraction = int(sums.counts[tally.STEPS]), columns.CRISIS_FRACTION
    variance = float(sums.totals[tally.SQUARED_FRACTIONS]) / steps - means[fraction] ** 2
    memory = steps * errors[fraction] ** 2 / variance if variance > 1e-12 else 1
    return max(memory, (1 + abs(eta)) / (1 - abs(eta)))


def _poisson_floor(count: float) -> float:
    """A mean λ at which so many events have a chance under 5%, as it is at most λ^count/count!.

    After a few events Wilson's lower bound is too high. After more, it needs no such help.
    """
    return float((0.05 * math.gamma(count + 1)) ** (1 / count)) if count < 3.5 else math.inf


def _spells(sums: Sums) -> dict[str, Any]:
    count = int(sums.counts[tally.SPELLS])
    mean = float(sums.totals[tally.GLOBAL_STEPS]) / max(count, 1)
    error = mean  # of a single crisis, as for a geometric law
    if count > 1:
        error = math.sqrt(max(sums.totals[tally.SQUARED_SPELLS] / count - mean**2, 0) / (count - 1))
    return {
        "crisis_count": count,
        "mean_crisis_duration": mean,
        "mean_crisis_duration_error": error,
        "max_crisis_duration": int(sums.counts[tally.LONGEST_SPELL]),
    }


def wilson_interval(share: float, trials: float) -> tuple[float, float]:
    """Wilson's 95% interval for a probability. It stays wide at a share of 0 or 1."""
    pull = Z_95**2 / trials
    centre = (share + pull / 2) / (1 + pull)
    half = math.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    return (max(centre - half, 0.0) if share else 0.0), (centre + half if share < 1 else 1.0)


@compiled
def long_run_variance(series: Floats, out: Floats) -> None:
    """For each column, the sum of its autocovariances, by Geyer's initial monotone sequence.

    It is never less than the plain variance: negative correlation earns no smaller error.
    """
    length = series.shape[0]
    for column in range(series.shape[1]):
        values = series[:, column]
        mean = 0.0
        for t in range(length):
            mean += (values[t] - values[0]) / length
        mean += values[0]
        variance = _autocovariance(values, mean, 0)
        total, ceiling = -variance, math.inf
        for lag in range(0, length - 1, 2):
            pair = _autocovariance(values, mean, lag) + _autocovariance(values, mean, lag + 1)
            if pair <= 0:
                break
            ceiling = min(ceiling, pair)
            total += 2 * ceiling
        out[column] = max(variance, total)


@inlined
def _autocovariance(values: Floats, mean: float, lag: int) -> float:
    total = 0.0
    for t in range(values.size - lag):
        total += (values[t] - mean) * (values[t + lag] - mean)
    return total / max(values.size - 1, 1)

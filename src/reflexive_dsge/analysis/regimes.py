"""Who crises hit, from the time that each decile spends in them: the last axis of `time`."""

import numpy as np

from reflexive_dsge.utils.arrays import Floats, Integers

REGIMES = ("poor", "both ends", "rich", "middle", "nobody more")
MARGIN = 0.05
"""A class is hit more than another if it spends this much more of its time in crisis."""


def three_classes(time: Floats) -> tuple[Floats, Floats, Floats]:
    """The poorest decile, the mean of deciles 4 to 7, and the richest decile."""
    return time[..., 0], time[..., 3:7].mean(axis=-1), time[..., -1]


def margins(time: Floats) -> dict[str, Floats]:
    """For each regime, how much more its classes are hit than all the others."""
    poor, middle, rich = three_classes(time)
    return {
        "poor": poor - np.maximum(middle, rich),
        "both ends": np.minimum(poor, rich) - middle,
        "rich": rich - np.maximum(middle, poor),
        "middle": middle - np.maximum(poor, rich),
    }


def regime_numbers(time: Floats) -> Integers:
    """Places in `REGIMES`. Two ends above the middle are "both ends", whichever is higher.

    >>> REGIMES[regime_numbers(np.array([0.6, 0.3, 0.2, 0.1, 0.1, 0.1, 0.1, 0.1, 0.2, 0.3]))]
    'both ends'
    """
    poor, _, rich = three_classes(time)
    found = margins(time)
    tests = {
        "both ends": found["both ends"] > MARGIN,
        "middle": found["middle"] > MARGIN,
        "poor": poor - rich > MARGIN,
        "rich": rich - poor > MARGIN,
    }
    return np.select(list(tests.values()), list(map(REGIMES.index, tests)), len(REGIMES) - 1)


def tilt(time: Floats) -> Floats:
    """From −1, where only the poorest decile is hit, to +1, where only the richest is."""
    poor, _, rich = three_classes(time)
    tilts: Floats = (rich - poor) / np.maximum(rich + poor, np.finfo(float).tiny)
    return tilts


def crossover_width(beta1: Floats, tilts: Floats) -> float:
    """The length of β1 over which neither end is hit three times as much as the other."""
    fine = np.linspace(beta1[0], beta1[-1], 10_001)
    return float(np.mean(abs(np.interp(fine, beta1, tilts)) < 0.5) * (beta1[-1] - beta1[0]))

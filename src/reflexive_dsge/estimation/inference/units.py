"""From a fit's unknowns to the model's own parameters.

The household of mean skill has lost a tenth of its confidence when its neighbours consume `onset`
less than the trend, or than its habit, and nine tenths when they consume a further `width` less.
"""

import math

import numpy as np

from reflexive_dsge.estimation.inference.unknowns import Values
from reflexive_dsge.utils.arrays import Floats

_TENTH_TO_NINE_TENTHS = 2 * math.atanh(0.8)


def threshold_and_sensitivity(values: Values) -> tuple[Floats, Floats]:
    """c0 and θ at mean skill, where trend consumption is 1."""
    begins = 1 - values["onset"]
    span = begins * values["width"]
    return begins - span / 2, _TENTH_TO_NINE_TENTHS / span


def behaviour(values: Values, skill: Floats) -> tuple[Floats, Floats]:
    """c0 and θ by economy and household. Mean skill is the society's own, not that of its law."""
    log_skill = np.log(skill / skill.mean())
    threshold, sensitivity = threshold_and_sensitivity(values)
    return (
        threshold[:, None] * np.exp(np.outer(values["beta1"], log_skill)),
        sensitivity[:, None] * np.exp(np.outer(-values["beta2"], log_skill)),
    )


def lowest_propensity(values: Values) -> Floats:
    """ν_min, where ν_max is 1. Consumption goes as F^(1−α) if all have the same F."""
    lowest: Floats = (1 - values["drop"]) ** (1 / (1 - values["alpha"]))
    return lowest.clip(min=1e-12)


def on_trend(values: Values, settled_labour: Floats) -> Floats:
    """The model's mean consumption that stands for the data's trend: what `level` brings."""
    share = 1 - values["alpha"]
    return np.asarray(np.exp(values["level"]) * settled_labour**share / share)

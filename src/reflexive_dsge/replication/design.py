"""The settings of the paper's experiments, ours where it gives none, and how large they are run."""

from typing import Any, NamedTuple

import numpy as np

from reflexive_dsge.core.presets import preset_values
from reflexive_dsge.utils.arrays import Floats

NETWORKS = {"segregated": 0.01, "mixed": 100.0}

REGIME_PRESETS = {"poor": "poor-hit", "both ends": "both-ends-hit", "rich": "rich-hit"}
REGIME_PAIRS = {
    regime: {name: preset_values(preset)[name] for name in ("beta1", "beta2")}
    for regime, preset in REGIME_PRESETS.items()
}
REGIME_BASE = {"sigma": preset_values("poor-hit")["sigma"]}
SCAN_BETA2 = (0.1, 0.5, 0.9)

# At the paper's mean skill of 2 these are μ = 0.2 to 1.8.
GINIS = (0.05, 0.15, 0.25, 0.35, 0.45)
THREE_GINIS = GINIS[::2]
DISTRIBUTION_PAIRS = [
    {"beta1": beta1, "beta2": beta2} for beta1 in (0.1, 0.5) for beta2 in (0.1, 0.9)
]

TRANSITION_BASE = {"c0": 0.25, "theta": 4.0, "beta1": 0.1, "beta2": 0.1}
TRANSITION_AXES = {
    "c0": (0.1, 0.25, 0.5),
    "theta": (2.0, 4.0, 10.0),
    "beta1": (0.1, 0.5, 0.9),
    "beta2": (0.1, 0.5, 0.9),
}
SIGMAS = np.linspace(0.1, 2.1, 11).round(1)
RARE_C0, RARE_SIGMAS, RARE_STEP = (0.25, 0.5), (0.2, 0.25, 0.3, 0.4, 0.5, 0.7, 0.9), 30

BEST_FIT = {"beta1": 0.5, "beta2": 0.3, "mixing": NETWORKS["segregated"]}
BETA3 = (-0.5, -0.25, 0.0, 0.25, 0.5, 0.75)
DEFINITIONS: dict[str, dict[str, Any]] = {
    "δc as written": {"decile": "mean", "change": "previous"},
    "δc of one household, over the current level": {"decile": "percentile", "change": "current"},
}


class Scale(NamedTuple):
    """How much is simulated. `steps` are those of Figures 3 and 4; the map takes half."""

    name: str
    households: int
    fewer_households: int
    replicates: int
    steps: int
    beta1_step: float
    beta2_step: float
    survey_steps: int
    survey_replicates: int
    survey_sizes: int
    """At how many of the three sizes the calibration is repeated."""
    interpolate: bool
    """Whether it takes surveys more than a year apart even if there are enough others."""

    def beta1(self, first: float) -> Floats:
        """Values of β1 up to 1.12, counted from the top so that all scales and scans share them."""
        return np.arange(1.12, first - 1e-9, -self.beta1_step)[::-1].round(6)

    def beta2(self) -> Floats:
        return np.arange(0.1, 0.9 + 1e-9, self.beta2_step).round(6)


FULL = Scale("full", 1000, 250, 8, 10_000, 0.02, 0.1, 1000, 1, 3, interpolate=True)
QUICK = Scale("quick", 400, 200, 4, 2000, 0.04, 0.2, 600, 1, 1, interpolate=False)

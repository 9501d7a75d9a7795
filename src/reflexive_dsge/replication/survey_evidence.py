"""The effects behind claims 10 to 12, which need surveys."""

import math

import numpy as np
import pandas as pd
from scipy.stats import chi2, norm

from reflexive_dsge.empirical.calibration import Calibration
from reflexive_dsge.empirical.distance import HALVES
from reflexive_dsge.empirical.points import survey_points
from reflexive_dsge.empirical.regression import regress
from reflexive_dsge.replication import claims, design
from reflexive_dsge.replication.exhibit import where
from reflexive_dsge.replication.lab import Lab
from reflexive_dsge.replication.verdicts import Check, Conditions, Effect

_GINI_DATES = {
    "previous": "Gini of the earlier survey",
    "midpoint": "mean Gini of both surveys",
    "same": "Gini of the later survey",
}


def gap_falls_with_gini(lab: Lab, variant: int) -> Conditions:
    assert lab.surveys is not None
    found = {}
    for timing, name in _GINI_DATES.items():
        line = regress(survey_points(lab.surveys, gini_timing=timing)).overall
        slope = math.nan if line.slope is None else line.slope
        effect = Effect(slope, *(line.interval or (math.nan, math.nan)))
        found[name] = [Check("slope of Δ per Gini point", effect, below=0)]
    return found


def only_segregation_fits(lab: Lab, variant: int) -> Conditions:
    found = {}
    for name, definition in design.DEFINITIONS.items():
        calibration = lab.calibration(variant).under(**definition)
        table = where(calibration.table, beta3=lab.parameters().beta3)
        favourite = _distance(calibration, where(table, **design.BEST_FIT))
        mixed = _distance(calibration, where(table, mixing=design.NETWORKS["mixed"]))
        found[name] = [
            Check("distance of the segregated (0.5, 0.3)", favourite, below=claims.FITS),
            Check("distance of the nearest mixed society", mixed, above=claims.FITS),
        ]
    return found


def _distance(calibration: Calibration, rows: pd.DataFrame) -> Effect:
    """The least distance among `rows`. It is in units of the surveys' errors already, so the
    interval shows only how far the simulations' luck can move it."""
    shares = [
        (error := rows[f"slope_{half}_error"].to_numpy())
        / np.hypot(error, getattr(calibration.regression, half).slope_error)
        for half in HALVES
    ]
    distance, reach = rows["distance"].to_numpy(), norm.ppf(0.975) * np.max(shares, axis=0)
    return Effect(distance.min(), max((distance - reach).min(), 0), (distance + reach).min())


def no_wealth_effect(lab: Lab, variant: int) -> Conditions:
    found = {}
    for name, definition in design.DEFINITIONS.items():
        table = where(lab.calibration(variant).under(**definition).table, **design.BEST_FIT)
        misfit = table["distance"] ** 2
        likely = table["beta3"][misfit - misfit.min() <= chi2.ppf(0.95, 1)]
        best = Effect(table["beta3"].iloc[0], likely.min(), likely.max())
        found[name] = [Check("best β3", best, -claims.NEAR_ZERO, claims.NEAR_ZERO)]
    return found

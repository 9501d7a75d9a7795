"""How far a candidate's two slopes lie from the surveys', given the errors of both."""

import numpy as np
import pandas as pd

from reflexive_dsge.empirical.regression import regress
from reflexive_dsge.utils.arrays import Floats, Integers
from reflexive_dsge.utils.errors import InputError

HALVES = ("poorer", "richer")
_MOST_CORRELATION = 0.99  # keeps the covariance invertible if a few countries carry both halves


class Target:
    """The surveys' slopes in the two GDP halves, and their covariance, clustered by country.

    `points` all have a GDP. `site` numbers their distinct pairs of Gini and GDP, and points with
    the same number share their simulations.
    """

    def __init__(self, points: pd.DataFrame, site: Integers) -> None:
        self.regression = regress(points)
        lines = self.regression.poorer, self.regression.richer
        for half, line in zip(HALVES, lines, strict=True):
            if not line.slope_error:
                raise InputError(
                    f"The {half} half of the surveys has {line.points} point(s) in "
                    f"{line.countries} countries, which gives no slope with an error to aim at. "
                    "Each half needs 3 countries. Add surveys, or choose looser conventions."
                )
        self.slopes = np.array([line.slope for line in lines])
        self.degrees_of_freedom = min(line.countries for line in lines) - 1

        poorer = (points["gdp"] < self.regression.median_gdp).to_numpy()
        halves, gini = np.array([poorer, ~poorer]), points["gini"].to_numpy()
        self._means = halves / halves.sum(axis=1, keepdims=True)
        self._halves, self._site = halves, site
        self._centred = halves * (gini - (self._means @ gini)[:, None])
        # A least-squares slope is a weighted sum of the points' Δ.
        weights = self._centred / (self._centred**2).sum(axis=1, keepdims=True)
        self._weights = np.array([np.bincount(site, half) for half in weights])

        # A country that grows past the median is in both halves, and ties their errors together.
        influence = weights * self._residuals(points["delta"].to_numpy(), self.slopes)
        country = pd.factorize(points["country"])[0]
        first, second = (np.bincount(country, half) for half in influence)
        correlation = first @ second / (np.linalg.norm(first) * np.linalg.norm(second))
        correlation = np.clip(correlation, -_MOST_CORRELATION, _MOST_CORRELATION)
        errors = np.array([line.slope_error for line in lines])
        self.covariance = np.outer(errors, errors) * [[1, correlation], [correlation, 1]]

    def score(self, deltas: Floats) -> pd.DataFrame:
        """A row for each candidate, from its Δ at each site in each replicate (the three axes).

        Sites must have independent random draws, so that their simulation errors add in squares.
        """
        from scipy.stats import f as fisher

        mean, replicates = deltas.mean(axis=2), deltas.shape[2]
        slopes = mean @ self._weights.T
        if replicates > 1:
            scatter = deltas.var(axis=2, ddof=1) / replicates
        else:
            # The scatter about the lines includes the effect of GDP, so it overstates the error.
            first = np.unique(self._site, return_index=True)[1]
            scatter = self._residuals(mean[:, self._site], slopes)[:, first] ** 2
        noise = scatter @ self._weights.T**2

        covariance = self.covariance + noise[:, :, None] * np.eye(2)
        miss = slopes - self.slopes
        chi_square = (miss * np.linalg.solve(covariance, miss[..., None])[..., 0]).sum(axis=1)
        # Without this term of the likelihood, the noisiest candidate would seem the nearest.
        noise_penalty = np.linalg.slogdet(covariance)[1] - np.linalg.slogdet(self.covariance)[1]
        table = {}
        for k, half in enumerate(HALVES):
            table[f"slope_{half}"] = slopes[:, k]
            table[f"slope_{half}_error"] = np.sqrt(noise[:, k])
        return pd.DataFrame(table).assign(
            mean_delta=mean[:, self._site].mean(axis=1),
            distance=np.sqrt(chi_square + np.maximum(noise_penalty, 0)),
            chi_square=chi_square,
            p_value=fisher.sf(chi_square / 2, 2, self.degrees_of_freedom),
            noisy=(noise > np.diag(self.covariance)).any(axis=1),
        )

    def _residuals(self, deltas: Floats, slopes: Floats) -> Floats:
        """What is left of each point's Δ about the line of its half."""
        lines: Floats = deltas @ self._means.T @ self._halves + slopes @ self._centred
        return deltas - lines

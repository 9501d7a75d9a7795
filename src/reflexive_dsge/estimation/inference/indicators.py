"""How series of labour and of confidence are measured.

Each is what the model says of it, plus a constant or a trend of its own, plus an AR(1) error. The
new part of that error may move with the period's surprise in consumption, because real hours and
moods also change within a period. Given the recovered shocks that is a linear regression, whose
weights and variance are set to their best values for each economy.

An observation is explained given the one before it, however long ago that was. So a series may
start late and have gaps, and its error may have a unit root.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import helmert

from reflexive_dsge.estimation.data.observations import Observations
from reflexive_dsge.utils.arrays import Flags, Floats, Integers
from reflexive_dsge.utils.compiler import compiled

FEWEST_TERMS = 10
"""A series with fewer observations to explain would be fitted almost exactly, by any model."""


class Regression(NamedTuple):
    """What was learned of one series, in each of several economies."""

    weights: Floats
    deviation: Floats


class Explained(NamedTuple):
    log_density: Floats
    regression: Regression
    surprises: Floats
    """[economy, term]: what is left of each observation, on the scale of one period."""


@dataclass(frozen=True, eq=False)
class Measured:
    """One series that the likelihood explains beside consumption."""

    name: str
    values: Floats
    """By period, with NaN in the gaps."""
    counted: Flags
    """The periods whose surprise in consumption counts."""
    persistence: str
    """The unknown that is the persistence of its error."""
    of_groups: Floats | None = None
    """For a survey, the weight of each income group's confidence in it. None for labour."""

    def first(self, periods: int) -> "Measured":
        return replace(self, values=self.values[:periods], counted=self.counted[:periods])

    @cached_property
    def spans(self) -> Integers:
        """Each term's two periods: that of the last observation, and that of the one explained."""
        observed, left_out = np.flatnonzero(~np.isnan(self.values)), np.cumsum(~self.counted)
        pairs = np.column_stack([observed[:-1], observed[1:]])
        return np.asarray(pairs[left_out[pairs[:, 0]] == left_out[pairs[:, 1]]])

    @cached_property
    def trend_terms(self) -> Floats:
        """Labour has a linear trend of its own, and a survey a constant."""
        return np.vander(np.arange(self.values.size) / 100, 2 if self.of_groups is None else 1)

    def parameters(self, causes: int) -> int:
        """How many numbers a regression on so many causes sets, its variance included."""
        return int(self.trend_terms.shape[1] + causes + 1)

    def explain(
        self,
        modelled: Floats | float,
        causes: Floats,
        persistence: Floats,
        known: Regression | None = None,
    ) -> Explained:
        """`causes[economy, period, k]` enter the new part of the error, with free weights.

        With `known`, the weights and the variance are taken from there, and are not fitted.
        """
        missed = np.empty(causes.shape[:2])
        np.subtract(self.values, modelled, out=missed)
        terms, size = len(self.spans), self.trend_terms.shape[1] + causes.shape[2]
        rows, log_stretch = np.empty((len(missed), terms, size + 1)), np.empty(len(missed))
        _new_parts(missed, self.trend_terms, causes, persistence, self.spans, rows, log_stretch)
        given, new = rows[..., :size], rows[..., size]
        if known is None:
            squares = rows.transpose(0, 2, 1) @ rows
            ridge = 1e-14 * np.eye(size)  # for causes that happen to be collinear
            weights = np.linalg.solve(squares[:, :size, :size] + ridge, squares[:, :size, size:])
        else:
            weights = known.weights
        left = new - (given @ weights)[..., 0]
        if known is None:
            known = Regression(weights, root_mean_square(left).clip(min=1e-9))
        return Explained(normal_log_density(left, known.deviation) - log_stretch, known, left)


@compiled
def _new_parts(
    missed: Floats,
    trend_terms: Floats,
    causes: Floats,
    persistence: Floats,
    spans: Integers,
    rows: Floats,
    log_stretch: Floats,
) -> None:
    """A row for each term: the causes that piled up since the last observation, and what is new.

    Over a gap the errors pile up too, so each row is divided by how far that stretches them.
    """
    trends, size = trend_terms.shape[1], rows.shape[2] - 1
    for economy in range(missed.shape[0]):
        phi, log_stretch[economy] = persistence[economy], 0.0
        for term in range(spans.shape[0]):
            last, now, row = spans[term, 0], spans[term, 1], rows[economy, term]
            expected, variance = missed[economy, last], 0.0
            for k in range(size):
                row[k] = 0.0
            for t in range(last + 1, now + 1):
                expected, variance = phi * expected, phi * phi * variance + 1
                for k in range(trends):
                    row[k] = phi * row[k] + trend_terms[t, k]
                for k in range(trends, size):
                    row[k] = phi * row[k] + causes[economy, t, k - trends]
            row[size] = missed[economy, now] - expected
            if now > last + 1:
                log_stretch[economy] += math.log(variance) / 2
                for k in range(size + 1):
                    row[k] /= math.sqrt(variance)


def measured_series(data: Observations, counted: Flags) -> tuple[Measured, ...]:
    """Labour, the survey's mean over its groups, and the contrasts between those groups.

    The groups' errors share most of their movement. That part is in their mean, and orthogonal
    contrasts leave it out, so that it is counted once.
    """
    found = []
    if data.labour is not None:
        found.append(Measured(data.labour.name, data.labour.values, counted, "labour_persistence"))
    if count := len(data.confidence):
        answers = np.column_stack([each.values for each in data.confidence]) / survey_unit(data)
        name = data.confidence[0].name if count == 1 else "The survey's mean"
        mean = np.full(count, 1 / count)
        found.append(Measured(name, answers @ mean, counted, "survey_persistence", mean))
        for weights in helmert(count) if count > 1 else ():
            name = f"{data.confidence[np.flatnonzero(weights)[-1]].name} against poorer groups"
            found.append(Measured(name, answers @ weights, counted, "gap_persistence", weights))
    return tuple(found)


def survey_unit(data: Observations) -> float:
    """The survey's standard deviation, so that one prior serves an index and a balance alike."""
    mean = np.mean([each.values for each in data.confidence], axis=0)[data.included]
    observed = mean[~np.isnan(mean)]
    return float(observed.std() or 1) if observed.size else 1.0


def root_mean_square(draws: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("kt,kt->k", draws, draws) / draws.shape[1]))


def normal_log_density(draws: Floats, deviation: Floats) -> Floats:
    squares = np.einsum("kt,kt->k", draws, draws)
    scale = draws.shape[1] * np.log(math.sqrt(2 * math.pi) * deviation)
    density: Floats = -scale - squares / (2 * deviation**2)
    return density

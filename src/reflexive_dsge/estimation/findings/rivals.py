"""The model and its rivals, each fitted to a sample and then able to judge another."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reflexive_dsge.estimation.inference import errors
from reflexive_dsge.estimation.inference.best_fit import highest
from reflexive_dsge.estimation.inference.likelihood import (
    GIVEN,
    Sample,
    normal_log_density,
    surprises,
)
from reflexive_dsge.estimation.inference.unknowns import ERRORS, UNKNOWNS, Unknowns, Values, of_one
from reflexive_dsge.estimation.problem import Problem
from reflexive_dsge.utils.arrays import Floats


class Contender(NamedTuple):
    parameters: int
    judge: Callable[[Sample], tuple[float, Floats]]
    """A sample's log likelihood, and the errors of the one-step forecasts of its cycle."""


def model(problem: Problem, values: dict[str, float], unknowns: Unknowns) -> Contender:
    one = of_one(values)

    def judge(sample: Sample) -> tuple[float, Floats]:
        likelihood = problem.likelihood_of(sample)
        recovered = likelihood.recover(one)
        return float(likelihood.given(recovered, one)[0]), surprises(recovered, one)[0]

    return Contender(len(unknowns.priors), judge)


def without_feedback(unknowns: Unknowns) -> Unknowns:
    """With no drop the other parameters of behaviour have no effect, and so do not count."""
    idle = {name: UNKNOWNS[name].held_at for name in ("onset", "width", "beta1", "beta2", "alpha")}
    return unknowns.holding(drop=0.0, **idle)


def autoregression(
    order: int, sample: Sample, unknowns: Unknowns, rng: np.random.Generator
) -> Contender:
    """A Gaussian AR with a constant, in which each income group has its own exposure to the cycle.

    Some groups' consumption swings more than others' for reasons that have nothing to do with
    confidence, so a rival in which all move in step would be too easy to beat.
    """

    def past(cycle: Floats) -> Floats:
        lags = [cycle[GIVEN - lag : cycle.size - lag] for lag in range(1, order + 1)]
        return np.column_stack([np.ones(cycle.size - GIVEN), *lags])

    weights = np.linalg.lstsq(past(sample.cycle), sample.cycle[GIVEN:])[0]
    deviation = np.std(sample.cycle[GIVEN:] - past(sample.cycle) @ weights, keepdims=True)
    counted, of_groups = _exposed_groups(sample, unknowns, rng)

    def judge(other: Sample) -> tuple[float, Floats]:
        missed = other.cycle[GIVEN:] - past(other.cycle) @ weights
        density = normal_log_density(missed[np.newaxis], deviation.clip(min=1e-9))
        return float(density[0]) + of_groups(other), missed

    return Contender(order + 2 + counted, judge)


def _exposed_groups(
    sample: Sample, unknowns: Unknowns, rng: np.random.Generator
) -> tuple[int, Callable[[Sample], float]]:
    """How many parameters the groups take, and the log density that these give a sample's gaps."""
    if not sample.gaps.size:
        return 0, lambda other: 0.0
    searched = unknowns.holding(**{name: 0.0 for name in unknowns.priors if name not in ERRORS})
    causes = np.column_stack([sample.cycle, sample.trend_terms])
    both, terms = np.hstack([causes, sample.gaps]), causes.shape[1]

    def exposures(values: Values) -> Floats:
        persistence = values["error_persistence"]
        white = errors.whitened(np.tile(both, (persistence.size, 1, 1)), persistence)
        return np.asarray(np.linalg.pinv(white[..., :terms]) @ white[..., terms:])[:, :1]

    def density(other: Sample, values: Values, exposure: Floats) -> Floats:
        missed = other.gaps - exposure * other.cycle[:, np.newaxis]
        return errors.log_density(missed, other.trend_terms, *(values[name] for name in ERRORS))

    def heights(shares: Floats) -> Floats:
        values = searched.values(shares)
        return density(sample, values, exposures(values))

    best = searched.values(highest(heights, len(searched.priors), rng)[np.newaxis])
    counted = len(searched.priors) + sample.gaps.shape[1]
    return counted, lambda other: float(density(other, best, exposures(best))[0])

"""The model and its rivals, each fitted to a sample and then able to judge another.

A rival is an autoregression of consumption, in which every other series responds to consumption
linearly. Groups' consumption, hours and moods swing with the cycle for reasons that have nothing to
do with confidence, so a rival without such responses would be too easy to beat.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reflexive_dsge.estimation.inference import errors
from reflexive_dsge.estimation.inference.best_fit import highest
from reflexive_dsge.estimation.inference.evidence import log_evidence
from reflexive_dsge.estimation.inference.indicators import (
    Regression,
    normal_log_density,
)
from reflexive_dsge.estimation.inference.sample import Sample
from reflexive_dsge.estimation.inference.unknowns import (
    ERRORS,
    UNKNOWNS,
    Unknown,
    Unknowns,
    Values,
    idle_without_drop,
    of_growth,
    of_one,
)
from reflexive_dsge.estimation.problem import Problem
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.compiler import compiled

_SECOND_LAG = Unknown("The second partial autocorrelation", "uniform(-0.9, 0.9)", 0, -1, 1)
_FADING = {"fading": Unknown("How slowly past growth stops counting", "uniform(0, 1)", 0, 0, 1)}


class Part(NamedTuple):
    """Some of a contender's series. Its likelihood and its prior are products over its parts."""

    unknowns: Unknowns
    log_likelihood: Callable[[Values], Floats]
    """Of the sample that it was fitted to, at any values of the unknowns."""
    regressed: int
    """How many numbers are set by least squares beside the unknowns, and so have no priors."""
    judge: Callable[[Sample], float]
    """The log likelihood of any sample, with all as it was fitted."""

    def log_evidence(self, rng: np.random.Generator) -> float:
        """The mean over the priors of its unknowns."""
        values, size = self.unknowns.values, len(self.unknowns.priors)
        return log_evidence(lambda shares: self.log_likelihood(values(shares)), size, rng)


class Contender(NamedTuple):
    parts: list[Part]
    forecast_errors: Callable[[Sample], Floats]
    """Of log consumption one step ahead, in each of a sample's terms."""

    def judge(self, sample: Sample) -> float:
        return sum(part.judge(sample) for part in self.parts)

    @property
    def regressed(self) -> int:
        return sum(part.regressed for part in self.parts)

    @property
    def parameters(self) -> int:
        return self.regressed + sum(len(part.unknowns.priors) for part in self.parts)


def model(
    problem: Problem, sample: Sample, values: dict[str, float], unknowns: Unknowns
) -> Contender:
    one, fitted = of_one(values), problem.likelihood_of(sample)
    recovered = fitted.recover(one)
    explained = fitted.explain(recovered, one, fitted.surprises(recovered, one))
    known = [each.regression for each in explained]

    def judge(other: Sample) -> float:
        likelihood = problem.likelihood_of(other)
        return float(likelihood.given(likelihood.recover(one), one, known)[0])

    def forecast_errors(other: Sample) -> Floats:
        likelihood = problem.likelihood_of(other)
        return np.asarray(likelihood.surprises(likelihood.recover(one), one)[0, other.terms])

    regressed = fitted.regression_parameters + (0 if sample.wanders else sample.trend_degree)
    return Contender([Part(unknowns, fitted, regressed, judge)], forecast_errors)


def without_feedback(unknowns: Unknowns) -> Unknowns:
    """Parameters that have no effect then are held, and so do not count."""
    held = {name: unknowns.known[name].held_at for name in idle_without_drop(unknowns.known)}
    return unknowns.holding(**held | {"drop": 0.0})


def autoregressions(
    problem: Problem, sample: Sample, rng: np.random.Generator
) -> dict[str, Contender]:
    """An AR(1) and an AR(2) about the trend, and an AR(1) in growth, with the same responses."""
    responses = [_exposed_groups(sample, problem.unknowns, rng)] if sample.gaps.size else []
    if sample.measured:
        responses.append(_responding_series(sample, problem.unknowns, rng))
    found = {}
    for name, order, in_growth in ("ar1", 1, False), ("ar2", 2, False), ("growth_ar1", 1, True):
        own, forecast_errors = _autoregression(problem, sample, order, in_growth)
        found[name] = Contender([own, *responses], forecast_errors)
    return found


def _autoregression(
    problem: Problem, sample: Sample, order: int, in_growth: bool
) -> tuple[Part, Callable[[Sample], Floats]]:
    """Gaussian, with a constant. It is fitted by least squares, and has priors for its evidence."""

    def lagged(other: Sample) -> tuple[Floats, Floats]:
        """What is explained, and a column of ones beside one for each lag."""
        series = np.diff(other.logs, prepend=np.nan) if in_growth else other.cycle
        lags = [series[other.terms - lag] for lag in range(1, order + 1)]
        return series[other.terms], np.column_stack([np.ones(other.terms.size), *lags])

    now, past = lagged(sample)
    weights = np.linalg.lstsq(past, now)[0]
    deviation = np.std(now - past @ weights, keepdims=True).clip(min=1e-9)

    def forecast_errors(other: Sample) -> Floats:
        later, before = lagged(other)
        return np.asarray(later - before @ weights)

    def judge(other: Sample) -> float:
        return float(normal_log_density(forecast_errors(other)[np.newaxis], deviation)[0])

    def log_likelihood(values: Values) -> Floats:
        slopes = [values["eta"]]
        if order == 2:  # from partial autocorrelations, so that every draw is stationary
            slopes = [values["eta"] * (1 - values["second_lag"]), values["second_lag"]]
        mean = values["growth"] if in_growth else -values["level"]
        own = np.column_stack([mean * (1 - sum(slopes)), *slopes])
        return normal_log_density(now - own @ past.T, values["volatility"])

    usual = of_growth(problem.observations.per_year or 1) if in_growth else UNKNOWNS
    own = {name: usual[name] for name in ("growth" if in_growth else "level", "eta")}
    own |= {"volatility": UNKNOWNS["volatility"]} | (
        {"second_lag": _SECOND_LAG} if order > 1 else {}
    )
    # Where the model has an unknown of the same meaning, the rival has the same prior for it.
    alike = own.keys() if in_growth == sample.wanders else {"volatility"}
    shared = alike & problem.unknowns.priors.keys()
    unknowns = problem.unknowns.only(shared, {k: v for k, v in own.items() if k not in shared})
    trend_parameters = 0 if in_growth else sample.trend_degree
    return Part(unknowns, log_likelihood, trend_parameters, judge), forecast_errors


def _exposed_groups(sample: Sample, unknowns: Unknowns, rng: np.random.Generator) -> Part:
    """Each group has its own exposure to the cycle, and against habits to past growth too."""
    searched = unknowns.only(ERRORS, _FADING if sample.wanders else {})

    def causes(other: Sample, values: Values) -> Floats:
        found = [np.broadcast_to(other.cycle, (values["error"].size, other.cycle.size))]
        if other.wanders:
            found.append(_past_growth(other, values["fading"], lag=1))
        return np.stack(found, axis=2)

    def exposures(values: Values) -> Floats:
        own = causes(sample, values)
        shared = np.tile(np.hstack([sample.trend_terms, sample.gaps]), (len(own), 1, 1))
        both, persistence = np.concatenate([own, shared], axis=2), values["error_persistence"]
        white, groups = errors.whitened(both, persistence, sample.excluded), sample.gaps.shape[1]
        weights = np.linalg.pinv(white[..., :-groups]) @ white[..., -groups:]
        return np.asarray(weights[:, : own.shape[2]])

    def density(other: Sample, values: Values, exposure: Floats) -> Floats:
        missed = other.gaps - causes(other, values) @ exposure
        size, persistence = (values[name] for name in ERRORS)
        return errors.log_density(missed, other.trend_terms, size, persistence, other.excluded)

    def log_likelihood(values: Values) -> Floats:
        return density(sample, values, exposures(values))

    best = _best_values(log_likelihood, searched, rng)
    exposure = exposures(best)
    return Part(
        searched, log_likelihood, exposure.size, lambda other: density(other, best, exposure).item()
    )


def _responding_series(sample: Sample, unknowns: Unknowns, rng: np.random.Generator) -> Part:
    """Labour and surveys respond to this period's growth, the last one's, and all before, fading.

    That is all that the habit household does while it stays in its linear range.
    """
    searched = unknowns.only({series.persistence for series in sample.measured}, _FADING)

    def explain(
        other: Sample, values: Values, known: list[Regression] | None = None
    ) -> tuple[Floats, list[Regression]]:
        causes = np.empty((values["fading"].size, other.cycle.size, 3))
        for lag, fading in enumerate([np.zeros(1), np.zeros(1), values["fading"]]):
            causes[..., lag] = _past_growth(other, fading, lag)
        given: list[Regression | None] = [*known] if known else [None] * len(other.measured)
        found = [
            series.explain(0.0, causes, values[series.persistence], regression)
            for series, regression in zip(other.measured, given, strict=True)
        ]
        return np.sum([each.log_density for each in found], 0), [each.regression for each in found]

    def log_likelihood(values: Values) -> Floats:
        return explain(sample, values)[0]

    best = _best_values(log_likelihood, searched, rng)
    known = explain(sample, best)[1]
    regressed = sum(series.parameters(causes=3) for series in sample.measured)
    return Part(
        searched, log_likelihood, regressed, lambda other: explain(other, best, known)[0].item()
    )


def _best_values(
    log_likelihood: Callable[[Values], Floats], unknowns: Unknowns, rng: np.random.Generator
) -> Values:
    top = highest(lambda shares: log_likelihood(unknowns.values(shares)), len(unknowns.priors), rng)
    return unknowns.values(top[np.newaxis])


def _past_growth(sample: Sample, fading: Floats, lag: int) -> Floats:
    """By economy and period: growth above trend `lag` periods ago, plus all before it, fading."""
    growth = np.append(np.zeros(lag + 1), np.diff(sample.cycle))[: sample.cycle.size]
    sums = np.empty((fading.size, growth.size))
    _fading_sums(growth, fading, sums)
    return sums


@compiled
def _fading_sums(growth: Floats, fading: Floats, sums: Floats) -> None:
    for economy in range(fading.size):
        total = 0.0
        for t in range(growth.size):
            total = fading[economy] * total + growth[t]
            sums[economy, t] = total

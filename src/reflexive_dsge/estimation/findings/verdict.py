"""Is confidence needed at all?

With no feedback the thresholds are undefined, so a likelihood ratio has no χ² law. The model is
judged by Schwarz's criterion (BIC), and by forecasts of data that it was not fitted to.
"""

import math
from typing import Any

import numpy as np

from reflexive_dsge.estimation.data.trend import fit_trend
from reflexive_dsge.estimation.findings import rivals
from reflexive_dsge.estimation.findings.rivals import Contender
from reflexive_dsge.estimation.inference.best_fit import best_fit
from reflexive_dsge.estimation.inference.likelihood import GIVEN, Sample
from reflexive_dsge.estimation.problem import FitStream, Problem

NAMES = {"model": "The model", "no_feedback": "No feedback", "ar1": "AR(1)", "ar2": "AR(2)"}
MARGIN = 2.0
"""A smaller difference in BIC is "not worth more than a bare mention" (Kass and Raftery, 1995)."""

Scores = dict[str, dict[str, Any]]


def compare(problem: Problem, best: dict[str, float]) -> Scores:
    """The scores of the model, whose best fit is given, and of each rival."""
    sample, unknowns = problem.sample, problem.unknowns
    whole = {"model": rivals.model(problem, best, unknowns), **_rivals(problem, sample)}

    # Nothing that forecasts the last quarter has seen it, not even the trend.
    periods, held_out = sample.cycle.size, sample.cycle.size // 4
    known = periods - held_out
    trend = fit_trend(problem.trend_kind, problem.observations.consumption[:known])
    later = problem.sample_about(trend)
    early = later.first(known)
    found = best_fit(problem.likelihood_of(early), unknowns, problem.generator(FitStream.HELD_OUT))
    blind = {"model": rivals.model(problem, found.values, unknowns), **_rivals(problem, early)}

    scores = {}
    for name, (parameters, judge) in whole.items():
        height, (with_later, missed) = judge(sample)[0], blind[name].judge(later)
        scores[name] = {
            "log_likelihood": height,
            "parameters": parameters,
            "aic": 2 * parameters - 2 * height,
            "bic": parameters * math.log(periods - GIVEN) - 2 * height,
            "held_out_log_score": with_later - blind[name].judge(early)[0],
            "held_out_rmse": float(np.sqrt(np.mean(missed[-held_out:] ** 2))),
        }
    return scores


def _rivals(problem: Problem, sample: Sample) -> dict[str, Contender]:
    rng, plain = problem.generator(FitStream.RIVALS), rivals.without_feedback(problem.unknowns)
    found = best_fit(problem.likelihood_of(sample), plain, rng)
    return {
        "no_feedback": rivals.model(problem, found.values, plain),
        "ar1": rivals.autoregression(1, sample, problem.unknowns, rng),
        "ar2": rivals.autoregression(2, sample, problem.unknowns, rng),
    }


def verdict(scores: Scores, periods: int) -> dict[str, str]:
    """`answer` is "needed", "not_needed" or "cannot_tell", and `text` says why."""
    ours, others = scores["model"], [name for name in scores if name != "model"]
    simplest = min(others, key=lambda name: round(scores[name]["bic"], 6))
    sharpest = max(others, key=lambda name: round(scores[name]["held_out_log_score"], 6))
    lead = scores[simplest]["bic"] - ours["bic"]
    forecast_lead = ours["held_out_log_score"] - scores[sharpest]["held_out_log_score"]
    evidence = (
        f"Allowing for its parameters, the model fits {_against(lead, simplest, 'BIC')}. "
        f"It forecasts the held-out data {_against(forecast_lead, sharpest, 'log score')}."
    )
    momentum = _second_lag_may_be_feedback(scores, periods)
    if lead > MARGIN and forecast_lead > 0:
        answer, headline = "needed", "These data favour confidence over every rival tried."
    elif lead < -MARGIN and not momentum:
        answer, headline = "not_needed", "These data do not need confidence."
    else:
        answer, headline = "cannot_tell", "These data can't tell whether confidence matters."
        if momentum and lead <= MARGIN:
            evidence += " The series has a second lag, which confidence is only one way to explain."
    return {"answer": answer, "headline": headline, "text": f"{headline} {evidence}"}


def _second_lag_may_be_feedback(scores: Scores, periods: int) -> bool:
    """A second lag helps, and so would feedback if it were charged as one parameter too."""
    plain = scores["no_feedback"]
    by_lag = min(plain["bic"], scores["ar1"]["bic"]) - scores["ar2"]["bic"]
    by_feedback = 2 * (scores["model"]["log_likelihood"] - plain["log_likelihood"])
    return bool(min(by_lag, by_feedback - math.log(periods - GIVEN)) > MARGIN)


def _against(lead: float, rival: str, measure: str) -> str:
    name = "itself with no feedback" if rival == "no_feedback" else f"an {NAMES[rival]}"
    if abs(lead) < 0.05:
        return f"as well as {name}"
    return f"{'better' if lead > 0 else 'worse'} than {name}, by {abs(lead):.1f} in {measure}"

"""Is confidence needed at all?

With no feedback the thresholds are undefined, so a likelihood ratio has no χ² law. The model is
judged by its evidence, or by Schwarz's criterion (BIC) where there is no posterior, and by
forecasts of data that it was not fitted to.
"""

import math
from typing import Any

import numpy as np
from scipy.special import expit

from reflexive_dsge.estimation.findings import rivals
from reflexive_dsge.estimation.findings.rivals import Contender
from reflexive_dsge.estimation.inference.best_fit import best_fit
from reflexive_dsge.estimation.inference.sample import GIVEN, Sample
from reflexive_dsge.estimation.problem import FitStream, Problem

NAMES = {
    "model": "The model",
    "no_feedback": "No feedback",
    "ar1": "AR(1)",
    "ar2": "AR(2)",
    "growth_ar1": "AR(1) in growth",
}
# Kass and Raftery's (1995) scale, on which a lead is twice the log of a Bayes factor. BIC charges
# more for a parameter than most priors do, so a smaller lead in it is enough.
POSITIVE, STRONG, VERY_STRONG = 2.0, 6.0, 10.0

Scores = dict[str, dict[str, Any]]


def compare(problem: Problem, best: dict[str, float], evidence: float | None = None) -> Scores:
    """The scores of the model and of each rival. The model's best fit and evidence are given."""
    sample, unknowns = problem.sample, problem.unknowns
    whole = {"model": rivals.model(problem, sample, best, unknowns), **_rivals(problem, sample)}

    # Nothing that forecasts the last quarter has seen it, not even the trend.
    known = sample.cycle.size - problem.held_out
    later = problem.sample_about(problem.trend_of(known)).with_series_of(known)
    early = later.first(known)
    found = best_fit(problem.likelihood_of(early), unknowns, problem.generator(FitStream.HELD_OUT))
    blind = {"model": rivals.model(problem, early, found.values, unknowns)}
    blind |= _rivals(problem, early)

    scores, charge = {}, math.log(sample.terms.size)
    for name, contender in whole.items():
        height, parameters = contender.judge(sample), contender.parameters
        missed = blind[name].forecast_errors(later)[later.terms >= known]
        scores[name] = {
            "log_likelihood": height,
            "parameters": parameters,
            "aic": 2 * parameters - 2 * height,
            "bic": parameters * charge - 2 * height,
            "held_out_log_score": blind[name].judge(later) - blind[name].judge(early),
            "held_out_rmse": float(np.sqrt(np.mean(missed**2))),
        }
    if evidence is not None:
        for name, averaged in _evidence(problem, whole, evidence).items():
            # What least squares sets has no prior, and is charged for as in BIC.
            scores[name]["log_evidence"] = averaged - whole[name].regressed * charge / 2
    return scores


def _rivals(problem: Problem, sample: Sample) -> dict[str, Contender]:
    rng, plain = problem.generator(FitStream.RIVALS), rivals.without_feedback(problem.unknowns)
    found = best_fit(problem.likelihood_of(sample), plain, rng)
    no_feedback = rivals.model(problem, sample, found.values, plain)
    return {"no_feedback": no_feedback, **rivals.autoregressions(problem, sample, rng)}


def _evidence(problem: Problem, contenders: dict[str, Contender], ours: float) -> dict[str, float]:
    """The rivals share some parts, whose evidence is found once."""
    others = {name: each.parts for name, each in contenders.items() if name != "model"}
    distinct = {id(part): part for parts in others.values() for part in parts}
    rng = problem.generator(FitStream.EVIDENCE)
    found = {key: part.log_evidence(rng) for key, part in distinct.items()}
    sums = {name: sum(found[id(part)] for part in parts) for name, parts in others.items()}
    return {"model": ours, **sums}


def support(scores: dict[str, Any]) -> float:
    """Twice the log evidence, for which −BIC stands in where there is no posterior."""
    return float(2 * scores["log_evidence"] if "log_evidence" in scores else -scores["bic"])


def verdict(scores: Scores, periods: int, further_series: bool = False) -> dict[str, Any]:
    """`answer` is "needed", "not_needed" or "cannot_tell", and `text` says why.

    `chance_of_feedback` is that of the model against its best rival, from even odds.
    """
    ours, others = scores["model"], [name for name in scores if name != "model"]
    strongest = max(others, key=lambda name: round(support(scores[name]), 6))
    sharpest = max(others, key=lambda name: round(scores[name]["held_out_log_score"], 6))
    lead = support(ours) - support(scores[strongest])
    forecast_lead = ours["held_out_log_score"] - scores[sharpest]["held_out_log_score"]

    def against(lead: float, rival: str, measure: str) -> str:
        name = f"an {NAMES[rival]}" + " with linear responses" * further_series
        name = "itself with no feedback" if rival == "no_feedback" else name
        if abs(lead) < 0.05:
            return f"as well as {name}"
        return f"{'better' if lead > 0 else 'worse'} than {name}, by {abs(lead):.1f} in {measure}"

    if "log_evidence" in ours:
        margin, momentum = STRONG, False
        fits = against(lead / 2, strongest, "log evidence")
    else:
        margin, momentum = POSITIVE, _second_lag_may_be_feedback(scores, periods)
        fits = against(lead, strongest, "BIC")
    why = (
        f"Allowing for its parameters, the model fits {fits}. "
        f"It forecasts the held-out data {against(forecast_lead, sharpest, 'log score')}."
    )
    far_behind = lead < -VERY_STRONG and forecast_lead <= 0
    if lead > margin and forecast_lead > 0:
        answer, headline = "needed", "These data favour confidence over every rival tried."
    elif far_behind or (lead < -margin and not momentum):
        answer, headline = "not_needed", "These data do not need confidence."
    else:
        answer, headline = "cannot_tell", "These data can't tell whether confidence matters."
        if momentum and lead <= margin:
            why += " The series has a second lag, which confidence is only one way to explain."
    return {
        "answer": answer,
        "headline": headline,
        "text": f"{headline} {why}",
        "chance_of_feedback": float(expit(lead / 2)),
    }


def _second_lag_may_be_feedback(scores: Scores, periods: int) -> bool:
    """A second lag helps, and so would feedback if it were charged as one parameter too.

    BIC charges in full for each of the feedback's parameters, although such data use only one.
    """
    plain = scores["no_feedback"]
    by_lag = min(plain["bic"], scores["ar1"]["bic"]) - scores["ar2"]["bic"]
    by_feedback = 2 * (scores["model"]["log_likelihood"] - plain["log_likelihood"])
    return bool(min(by_lag, by_feedback - math.log(periods - GIVEN)) > POSITIVE)

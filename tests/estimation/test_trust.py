"""Are the intervals and the verdicts right? The long checks are in benchmarks/."""

import runpy
from dataclasses import replace

import numpy as np
import pytest
from scipy import special

import reflexive_dsge as rd
from reflexive_dsge.batch.workers.options import WorkerOptions
from reflexive_dsge.estimation.estimate import Effort, fit_alone
from reflexive_dsge.estimation.findings.verdict import verdict
from reflexive_dsge.estimation.posing import pose
from reflexive_dsge.estimation.synthetic import invent_habit_history

FEW = rd.Parameters(households=10)
HABIT = {"drop": 0.15, "onset": -0.05, "width": 0.3, "adaptation": 0.3, "growth": 0.02}
HABIT |= {"eta": 0.2, "volatility": 0.02, "labour_persistence": 0.9, "labour_scale": 1}
HABIT |= {"beta1": 1, "beta2": 1, "alpha": 1 / 3, "level": 0}


@pytest.fixture(scope="module")
def benchmark(root):
    return runpy.run_path(str(root / "benchmarks" / "estimation.py"))


@pytest.fixture(scope="module")
def habit_benchmark(root):
    return runpy.run_path(str(root / "benchmarks" / "habit_fit.py"))


def habit_problem(seed, free, rng=None):
    """A history with hours, whose free parameters are drawn from their priors if there is luck."""
    options = {"fixed": {k: v for k, v in HABIT.items() if k not in free}, "priors": free}
    posed = pose(
        invent_habit_history(HABIT, seed, 50), FEW, seed, household_class="habit", **options
    )
    if rng is None:
        return posed, HABIT
    drawn = posed.unknowns.values(rng.random((1, len(free))))
    truth = {name: float(each[0]) for name, each in drawn.items()}
    return replace(posed, observations=invent_habit_history(truth, seed, 50)), truth


def exact_posterior(problem, points):
    """By quadrature: for each free parameter, the probability of each of its prior's quantiles."""
    marks, size = (np.arange(points) + 0.5) / points, len(problem.unknowns.priors)
    grid = np.stack(np.meshgrid(*[marks] * size, indexing="ij"), axis=-1).reshape(-1, size)
    mass = special.softmax(problem.likelihood(problem.unknowns.values(grid)))
    return [
        mass.reshape([points] * size).sum(axis=tuple({*range(size)} - {k})) for k in range(size)
    ]


def mass_below(marginal, share):
    return np.interp(share, np.linspace(0, 1, marginal.size + 1), [0, *np.cumsum(marginal)])


def test_the_samplers_intervals_hold_nine_tenths_of_the_exact_posterior():
    free = {"drop": (0, 0.4), "eta": (-0.3, 0.8), "volatility": (0.01, 0.04)}
    problem, _ = habit_problem(1, free)
    found = fit_alone(problem, Effort(2, 100, WorkerOptions(1, progress=False))).estimates
    for (name, prior), marginal in zip(
        problem.unknowns.priors.items(), exact_posterior(problem, 36), strict=True
    ):
        ends = mass_below(marginal, prior.share_below(found.loc[name, ["lower", "upper"]].tolist()))
        assert ends == pytest.approx([0.05, 0.95], abs=0.022), name


@pytest.mark.slow
def test_the_exact_posteriors_intervals_cover_the_truth_nine_times_in_ten():
    rng, ranks = np.random.default_rng(1), []
    for seed in range(200):
        problem, truth = habit_problem(seed, {"drop": (0, 0.25), "eta": (0, 0.6)}, rng)
        marginals = zip(problem.unknowns.priors.items(), exact_posterior(problem, 24), strict=True)
        ranks += [mass_below(own, prior.share_below(truth[k])) for (k, prior), own in marginals]
    # Of 400 intervals, 85% lies 3.3 standard errors below 90%, and 2.5 above 80%.
    assert 0.85 < np.mean(np.abs(np.array(ranks) - 0.5) < 0.45) < 0.95


@pytest.mark.slow
@pytest.mark.parametrize("hours", [False, True])
def test_a_linear_history_raises_no_alarm(habit_benchmark, hours):
    for seed in 1001, 1002:
        answer, band_excludes_zero = habit_benchmark["alarms"](seed, hours, posterior=False)
        assert answer != "needed" and not band_excludes_zero


@pytest.mark.slow
def test_an_ar1_is_not_taken_for_confidence(benchmark):
    assert [benchmark["on_an_ar1"](seed) for seed in range(1001, 1007)].count("needed") == 0


@pytest.mark.parametrize(
    ("model", "held_out", "ar2", "answer"),
    [
        (20, 1, 1, "needed"),
        (20, -1, 1, "cannot_tell"),
        (12, 1, 1, "cannot_tell"),
        (12, 1, 10, "cannot_tell"),
        (7, -1, 10, "not_needed"),
        (2, 1, 10, "not_needed"),
        (8, 1, 1, "not_needed"),
    ],
)
def test_the_verdict_follows_its_rule(model, held_out, ar2, answer):
    """Each contender's gain in log likelihood over an AR(1), where a parameter costs 2.3."""
    gains = {"model": (model, 8), "no_feedback": (0, 3), "ar1": (0, 3), "ar2": (ar2, 4)}
    scores = {
        name: {"log_likelihood": gain, "bic": 4.6 * free - 2 * gain, "held_out_log_score": 0}
        for name, (gain, free) in gains.items()
    }
    scores["model"]["held_out_log_score"] = held_out
    assert verdict(scores, 102)["answer"] == answer


@pytest.mark.parametrize(
    ("lead", "held_out", "answer"),
    [(4, 1, "needed"), (4, -1, "cannot_tell"), (2, 1, "cannot_tell"), (-4, 1, "not_needed")],
)
def test_the_evidence_decides_where_there_is_a_posterior(lead, held_out, answer):
    rival = {"log_likelihood": 0, "bic": 0, "log_evidence": 0, "held_out_log_score": 0}
    ours = {"log_likelihood": 9, "bic": 50, "log_evidence": lead, "held_out_log_score": held_out}
    found = verdict({"model": ours, "no_feedback": rival | {"log_evidence": -9}, "ar2": rival}, 102)
    assert found["answer"] == answer
    assert found["chance_of_feedback"] == pytest.approx(1 / (1 + np.exp(-lead)))

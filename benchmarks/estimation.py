"""Can a fit be trusted? Fit histories whose truth is known.

    python benchmarks/estimation.py coverage
    python benchmarks/estimation.py verdicts

The criteria and the designs were fixed before the first run:

- coverage: on 200 histories of 60 periods with quartiles, drawn from the default priors about a
  known trend, each parameter's 90% interval holds the truth 83% to 96% of the time.
- verdicts: on 100 AR(1) histories, the verdict is "needed" no more than 10% of the time. Its other
  rows have no criterion. They show what it takes to get that answer.

Coverage is designed with one light run of the sampler for each history. With --usual-effort it
takes as many runs and live points as `estimate` does, and five times as long.

It prints tables in Markdown. The exit status is 1 after a miss.
"""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from loky import get_reusable_executor
from scipy.signal import lfilter

import reflexive_dsge as rd
from reflexive_dsge.batch.workers.options import WorkerOptions
from reflexive_dsge.estimation.estimate import Effort, sample_posterior
from reflexive_dsge.estimation.findings.estimates import estimates
from reflexive_dsge.estimation.inference.unknowns import choose_unknowns
from reflexive_dsge.estimation.posing import pose
from reflexive_dsge.estimation.synthetic import invent_history
from reflexive_dsge.utils.progress import Progress

SOCIETY = rd.preset("us-measured", households=40)
PERIODS, ALONE = 60, WorkerOptions(1, progress=False)
LIGHT, USUAL = Effort(runs=1, live_points=100, worker_options=ALONE), Effort(worker_options=ALONE)
COVERED, MOST_FALSE_VERDICTS = (0.83, 0.96), 0.1
ANSWERS = "needed", "cannot_tell", "not_needed"


def drawn_from_the_priors(seed: int, **held: float) -> tuple[dict[str, float], Any]:
    unknowns = choose_unknowns(groups=True)
    shares = np.random.default_rng([seed, 1]).random((1, len(unknowns.priors)))
    truth = {name: float(each[0]) for name, each in unknowns.values(shares).items()} | held
    return truth, invent_history(truth, SOCIETY, seed, PERIODS, groups=4)


def intervals(seed: int, effort: Effort = LIGHT) -> list[dict[str, Any]]:
    truth, history = drawn_from_the_priors(seed)
    problem = pose(history, SOCIETY, seed, trend=1.0)
    shares, _ = sample_posterior(problem, effort).draws(np.random.default_rng([seed, 2]))
    found = estimates(problem.unknowns, truth, pd.DataFrame(problem.unknowns.values(shares)))
    return [
        {"name": name, "covered": row["lower"] <= truth[name] <= row["upper"], **row}
        for name, row in found.items()
    ]


def coverage(each_seed: Callable[..., list[Any]], effort: Effort) -> bool:
    fits = each_seed(partial(intervals, effort=effort), 200)
    rows = pd.DataFrame([row for fit in fits for row in fit])
    print("| parameter | covered | narrowed by, median | moved from the prior |")
    print("| --- " * 4 + "|")
    for name, own in rows.groupby("name", sort=False):
        print(
            f"| `{name}` | {own['covered'].mean():.1%} | {own['narrowed'].median():.0%} "
            f"| {own['moved'].mean():.0%} |"
        )
    return bool(rows.groupby("name")["covered"].mean().between(*COVERED).all())


def answer(history: Any, seed: int, **options: Any) -> str:
    fit = rd.estimate(history, SOCIETY, seed, posterior=False, **options)
    return str(fit.summary["verdict"]["answer"])


def on_an_ar1(seed: int) -> str:
    """30, 80 or 200 periods about a rising trend, with a persistence from 0.5 to 0.99."""
    rng, periods = np.random.default_rng([seed, 3]), (30, 80, 200)[seed % 3]
    cycle = lfilter([1], [1, -rng.uniform(0.5, 0.99)], rng.normal(0, 0.01, 500 + periods))[500:]
    return answer(1000 * np.exp(0.005 * np.arange(periods) + cycle), seed)


def on_quartiles_with_no_feedback(seed: int) -> str:
    return answer(drawn_from_the_priors(seed, drop=0.0)[1], seed)


def on_quartiles_from_the_priors(seed: int) -> str:
    return answer(drawn_from_the_priors(seed)[1], seed)


def verdicts(each_seed: Callable[..., list[Any]]) -> bool:
    kinds = {
        "AR(1)": each_seed(on_an_ar1, 100),
        "quartiles, no feedback": each_seed(on_quartiles_with_no_feedback, 50),
        "quartiles, from the priors": each_seed(on_quartiles_from_the_priors, 50),
    }
    print("| histories | number | needed | can't tell | not needed |")
    print("| --- " * 5 + "|")
    for kind, said in kinds.items():
        print(f"| {kind} | {len(said)} |", *(f"{said.count(each)} |" for each in ANSWERS))
    return kinds["AR(1)"].count("needed") <= MOST_FALSE_VERDICTS * len(kinds["AR(1)"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("check", choices=["coverage", "verdicts"])
    parser.add_argument("--histories", type=int, help="in place of the design's number")
    parser.add_argument("--usual-effort", action="store_true", help="for coverage")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()

    def each_seed(work: Callable[[int], Any], count: int) -> list[Any]:
        seeds, done = range(given.first_seed, given.first_seed + (given.histories or count)), []
        with Progress("Histories", len(seeds)) as bar:
            for result in get_reusable_executor(given.workers).map(work, seeds):
                done.append(result)
                bar.update(len(done))
        return done

    effort = USUAL if given.usual_effort else LIGHT
    met = coverage(each_seed, effort) if given.check == "coverage" else verdicts(each_seed)
    print("\nThe criterion is", "met." if met else "missed.")
    sys.exit(not met)


if __name__ == "__main__":
    main()

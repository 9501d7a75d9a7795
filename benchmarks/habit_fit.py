"""Can the habit fit be believed?

    python benchmarks/habit_fit.py linear
    python benchmarks/habit_fit.py coverage
    python benchmarks/habit_fit.py time
    python benchmarks/habit_fit.py us --data FOLDER
    python benchmarks/habit_fit.py countries --data FOLDER

The criteria and the designs were fixed before the first run:

- linear: 100 histories with no confidence in them, whose growth is an AR(2) and whose hours respond
  to it linearly, with irregular weights that no rival nests. Half have 70 years, and half 160
  quarters. Fitted without hours, and again with them, at most 10 get the verdict "needed" or, in
  any recession, a band for confidence that excludes zero.
- coverage: 100 histories of 70 years with hours, drawn from the default priors. Each parameter's
  90% interval holds the truth 83% to 96% of the time. How often feedback is found has no criterion.
- time: the default US fit with labour, its posterior and its verdict takes under a minute, once the
  machine code is compiled.

The first two take one run of the sampler for each history, with 50 and 100 live points, where
`estimate` pools four runs of 125. `us` and `countries` have no criterion: they give the findings,
and each country has one run.

FOLDER holds the Penn World Table 10.01 with its hours as pwt1001-hours.csv, FRED-QD as
fred-qd-2026-02.csv, FRED's population as fred-CNP16OV.csv, and the University of Michigan's
sentiment by thirds of income as michigan-sentiment-thirds.csv.

It prints tables in Markdown. The exit status is 1 after a miss.
"""

import argparse
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from loky import get_reusable_executor
from scipy.signal import lfilter

import reflexive_dsge as rd
from reflexive_dsge.estimation.data.observations import Indicator, Observations
from reflexive_dsge.estimation.data.sources import observe
from reflexive_dsge.estimation.findings.estimates import in_points
from reflexive_dsge.estimation.posing import pose
from reflexive_dsge.estimation.synthetic import invent_habit_history, invented_dates
from reflexive_dsge.report.estimation import words
from reflexive_dsge.utils.progress import Progress

HISTORIES, COVERED, MOST_FALSE_ALARMS = 100, (0.83, 0.96), 0.1
ANSWERS = "needed", "cannot_tell", "not_needed"
COUNTRIES = "AUS AUT BEL CAN CHE DEU DNK ESP FIN FRA GBR GRC IRL ITA JPN NLD NOR PRT SWE USA"
LIGHT = {"runs": 1, "live_points": 50}
FEW = rd.Parameters(households=10)  # all are alike, so more would give the same answers
Each = Callable[[Callable[[Any], Any], Iterable[Any]], list[Any]]


def fit_habit(data: Any, seed: int, **options: Any) -> rd.Fit:
    with warnings.catch_warnings(action="ignore"):
        usual = {"household_class": "habit", "workers": 1, "progress": False}
        return rd.estimate(data, FEW, seed, **usual | options)


def print_table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, *rows)]
    print(
        "", lines[0], "| --- " * (lines[0].count("|") - 1) + "|", *lines[1:], sep="\n", flush=True
    )


def lead(fit: rd.Fit, rivals: Iterable[str] = ("ar1", "ar2", "growth_ar1")) -> float:
    """In log evidence, over the best of these rivals."""
    best = max(fit.summary["benchmarks"][name]["log_evidence"] for name in rivals)
    return float(fit.summary["log_evidence"] - best)


def linear_history(seed: int) -> Observations:
    rng, (periods, per_year) = np.random.default_rng([seed, 1]), [(70, 1), (160, 4)][seed % 2]
    size, steps = 0.02 / per_year**0.75, 200 + periods
    lags = [1, -rng.uniform(0, 0.6), -rng.uniform(-0.2, 0.2)]
    growth = lfilter([1], lags, rng.normal(0, size, steps))
    weights = rng.random() * rng.uniform(0.3, 0.95) ** np.arange(8) * rng.normal(1, 0.3, 8)
    error = rng.normal(0, rng.uniform(0.3, 1) * size, steps)
    hours = lfilter(weights, [1], growth) + lfilter([1], [1, -rng.uniform(0.7, 1)], error)
    logs, labour = np.cumsum(growth[200:] + 0.02 / per_year), Indicator("hours", "h", hours[200:])
    return Observations("Linear", invented_dates(periods, per_year), per_year, logs, labour=labour)


def alarms(seed: int, hours: bool, **options: Any) -> tuple[str, bool]:
    """The verdict, and whether any recession's band for confidence excludes zero."""
    history = linear_history(seed)
    fit = fit_habit(history if hours else replace(history, labour=None), seed, **LIGHT | options)
    lower, upper = fit.recessions["confidence_lower"], fit.recessions["confidence_upper"]
    return fit.summary["verdict"]["answer"], bool(((upper < 0) | (lower > 0)).any())


def linear(each: Each, seeds: range, _: Path) -> bool:
    met = True
    for name, hours in ("with hours", True), ("consumption alone", False):
        found = each(partial(alarms, hours=hours), seeds)
        answers, bands = zip(*found, strict=True)
        either = sum(answer == "needed" or band for answer, band in found)
        met &= either <= MOST_FALSE_ALARMS * len(seeds)
        row = [name, len(seeds), *map(answers.count, ANSWERS), sum(bands), either]
        print_table(["histories", "number", *ANSWERS, "band excludes 0", "either"], [row])
    return met


def drawn_with_feedback(seed: int) -> tuple[dict[str, float], Observations]:
    unknowns = pose(linear_history(0), FEW, seed, household_class="habit").unknowns
    shares = np.random.default_rng([seed, 2]).random((1, len(unknowns.priors)))
    truth = {name: float(each[0]) for name, each in unknowns.values(shares).items()}
    return truth, invent_habit_history(truth, seed, 70)


def intervals(seed: int) -> tuple[str, pd.DataFrame]:
    truth, history = drawn_with_feedback(seed)
    fit = fit_habit(history, seed, runs=1, live_points=100)
    table = fit.estimates.assign(truth=pd.Series(truth))
    table["covered"] = table["truth"].between(table["lower"], table["upper"])
    return fit.summary["verdict"]["answer"], table


def coverage(each: Each, seeds: range, _: Path) -> bool:
    answers, tables = zip(*each(intervals, seeds), strict=True)
    by_name = pd.concat(tables).groupby("parameter", sort=False)
    covered, narrowed = by_name["covered"].mean(), by_name["narrowed"].median()
    rows = [
        [f"`{name}`", f"{covered[name]:.0%}", f"{narrowed[name]:.0%}"] for name in covered.index
    ]
    print_table(["parameter", "covered", "narrowed by, median"], rows)
    print_table(ANSWERS, [map(answers.count, ANSWERS)])
    return bool(covered.between(*COVERED).all())


def time_one_fit(*_: object) -> bool:
    rd.estimate(household_class="habit", labour="unemployment", seed=1, posterior=False)
    clock, processor = time.perf_counter(), time.process_time()
    rd.estimate(household_class="habit", labour="unemployment", seed=1)
    seconds = time.perf_counter() - clock
    print(f"{seconds:.1f} s, and {time.process_time() - processor:.1f} s of processor time.")
    return seconds < 60


def united_states(_each: Each, seeds: range, data: Path) -> bool:
    quarters, thirds = data / "fred-qd-2026-02.csv", "ics_inc31,ics_inc32,ics_inc33"
    reading = {"column": "PCECC96", "population": data / "fred-CNP16OV.csv"}
    history = observe(
        quarters, labour="HOANBS", confidence="UMCSENTx", exclude="2020Q1:2021Q2", **reading
    )
    survey, included = pd.Series(history.confidence[0].values), history.included
    before_2020 = included & (np.array(history.dates) < "2020")
    cases = {
        "consumption alone": replace(history, labour=None, confidence=()),
        "with hours": replace(history, confidence=()),
        "with hours and sentiment": history,
    }
    for name, case in cases.items():
        fit = fit_habit(case, seeds[0])
        fitted = fit.history["mean_confidence"]
        print(f"\n### {name}\n\n{fit.summary['verdict']['text']}")
        for table in words.contenders, words.estimates, words.recessions:
            print_table(*table(fit))
        print(
            f"\nThe fitted confidence has a correlation of {fitted[included].corr(survey):.2f} "
            f"with sentiment, and of {fitted[before_2020].corr(survey):.2f} up to 2019.",
            *words.caveats(fit),
        )

    by_thirds = f"{data / 'michigan-sentiment-thirds.csv'}:{thirds}"
    history = observe(
        quarters, labour="HOANBS", confidence=by_thirds, exclude="2020Q1:2021Q2", **reading
    )
    society = rd.Parameters(households=60)
    fit = rd.estimate(history, society, seeds[0], household_class="habit", runs=2)
    print(
        f"\n### with hours, and sentiment by thirds of income\n\n{fit.summary['verdict']['text']}"
    )
    print_table(*words.contenders(fit))
    print_table(*words.estimates(fit))
    swings = np.array([fit.replay(draw).confidence[included].std(axis=0) for draw in range(200)])
    ratio = np.quantile(swings[:, 2] / swings[:, 0], [0.5, 0.05, 0.95])
    surveyed = [np.nanstd(each.values[included]) for each in history.confidence]
    print(
        "\nThe richest third's confidence swings {:.2f} ({:.2f} to {:.2f}) times as much as the "
        "poorest's.".format(*ratio),
        f"In the survey itself the ratio is {surveyed[2] / surveyed[0]:.2f}.",
        *words.caveats(fit),
    )
    return True


def country_row(country: str, seed: int, data: Path) -> Iterator[object]:
    first = "1970" if country == "NLD" else None  # its hours are missing for 1969
    reading = {"country": country, "labour": "hours", "first": first}
    fit = fit_habit(data / "pwt1001-hours.csv", seed, runs=1, **reading)
    yield from (
        fit.data.title.partition(",")[0],
        fit.summary["verdict"]["answer"].replace("_", " "),
    )
    yield from (f"{lead(fit, ['no_feedback']):+.1f}", f"{lead(fit):+.1f}")
    if fit.recessions.empty:
        yield from ("none", "", "")
        return
    worst = fit.recessions.loc[fit.recessions["change"].idxmin()]
    yield from (f"{worst['peak']} to {worst['trough']}", in_points(worst["change"]))
    yield in_points(*worst[["confidence", "confidence_lower", "confidence_upper"]])


def countries(each: Each, seeds: range, data: Path) -> bool:
    rows = each(lambda country: list(country_row(country, seeds[0], data)), COUNTRIES.split())
    header = ["country", "verdict", "lead over no feedback", "lead over the best autoregression"]
    print_table([*header, "worst recession", "change", "confidence's part"], rows)
    return True


CHECKS = {"linear": linear, "coverage": coverage, "time": time_one_fit}
FINDINGS = {"us": united_states, "countries": countries}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=[*CHECKS, *FINDINGS])
    parser.add_argument("--data", type=Path, default=Path(), metavar="FOLDER")
    parser.add_argument("--histories", type=int, default=HISTORIES)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()

    def each(work: Callable[[Any], Any], cases: Iterable[Any]) -> list[Any]:
        cases, done = list(cases), []
        with Progress("Fits", len(cases)) as bar:
            for result in get_reusable_executor(given.workers).map(work, cases):
                done.append(result)
                bar.update(len(done))
        return done

    seeds = range(given.first_seed, given.first_seed + given.histories)
    met = (CHECKS | FINDINGS)[given.part](each, seeds, given.data)
    if given.part in CHECKS:
        print("\nThe criterion is", "met." if met else "missed.")
    sys.exit(not met)


if __name__ == "__main__":
    main()

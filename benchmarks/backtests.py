"""Whether forecasts from a fit of the habit household can be believed, on the Penn World Table.

python benchmarks/backtests.py PWT.csv [stability] [countries]

The criteria were fixed before the first run. Each fit is to consumption per head alone, with the
default priors, society and posterior.
"""

import sys
import time

import numpy as np
import pandas as pd

import reflexive_dsge as rd

SEEDS, YEARS = (1, 2, 3), 5
MOST_BY_SEED, MOST_BY_START = 0.05, 0.2

# The rich countries of Jordà, Schularick and Taylor's macrohistory database.
COUNTRIES = "AUS BEL CAN CHE DEU DNK ESP FIN FRA GBR IRL ITA JPN NLD NOR PRT SWE USA"
ORIGINS = {"first_origin": 1989, "last_origin": 2014}
MOST_ERROR, COVERAGE, MOST_MINUTES = 1.05, (0.80, 0.97), 10


def outcome(met: bool) -> str:
    return "met" if met else "MISSED"


def stability(table: str) -> None:
    """The chance of a recession within five years of 2019, by seed and by the sample's start."""

    def chance(country: str, first: int | None, seed: int) -> float:
        fit = rd.estimate(
            table, seed=seed, country=country, first=first, household_class="habit", progress=False
        )
        ahead = rd.forecast(fit, YEARS, seed, method="counting")
        return float(ahead.summary["recession_probability"])

    for country in "GRC", "ESP":
        whole, late = (np.array([chance(country, at, s) for s in SEEDS]) for at in (None, 1980))
        by_seed, by_start = max(np.ptp(whole), np.ptp(late)), np.abs(whole - late).max()
        print(f"{country}: {whole.round(3)} from the first year, and {late.round(3)} from 1980")
        print(f"  moves by {by_seed:.3f} with the seed: {outcome(by_seed < MOST_BY_SEED)}")
        print(f"  moves by {by_start:.3f} with the start: {outcome(by_start < MOST_BY_START)}")


def countries(table: str) -> None:
    """Errors and coverage over all countries and origins together."""
    began, records = time.perf_counter(), []
    for country in COUNTRIES.split():
        record = rd.backtest(
            table,
            seed=1,
            country=country,
            household_class="habit",
            horizons=[1, YEARS],
            progress=False,
            **ORIGINS,
        )
        errors = record.scores.pivot(index="horizon", columns="forecaster", values="rmse")
        ratios = (errors["model"] / errors["growth_ar1"]).round(2).tolist()
        print(f"{country}: error over that of the AR(1) in growth {ratios}", flush=True)
        records.append(record.scores)
    minutes = (time.perf_counter() - began) / 60

    # Every country has the same number of origins, so plain means pool them.
    scores = pd.concat(records).assign(rmse=lambda each: each["rmse"] ** 2)
    pooled = scores.groupby(["horizon", "forecaster"])[["rmse", "mae", "crps", "coverage"]].mean()
    pooled["rmse"] **= 0.5
    print(f"\nIn log points × 100, and in percent:\n{(100 * pooled).round(2)}\n")
    for horizon in 1, YEARS:
        ratio = pooled["rmse"][horizon, "model"] / pooled["rmse"][horizon, "growth_ar1"]
        covered = pooled["coverage"][horizon, "model"]
        print(f"{horizon} ahead: error ratio {ratio:.3f}: {outcome(ratio <= MOST_ERROR)}")
        print(f"  90% bands cover {covered:.1%}: {outcome(COVERAGE[0] <= covered <= COVERAGE[1])}")
    print(f"It took {minutes:.1f} minutes: {outcome(minutes < MOST_MINUTES)}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (stability, countries)}
    if len(sys.argv) < 2 or not parts.keys() >= set(sys.argv[2:]):
        sys.exit(__doc__)
    for asked in sys.argv[2:] or parts:
        print(f"\n{asked}")
        parts[asked](sys.argv[1])

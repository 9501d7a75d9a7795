"""Forecasts: their speed and memory, and whether the chances of rare crises are right.

python benchmarks/forecasts.py [speed] [growth] [coverage] [counting] [subsets]
"""

import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.signal import lfilter
from scipy.stats import norm

import reflexive_dsge as rd
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.experiment import economy_at
from reflexive_dsge.utils.arrays import Floats

HORIZON = 20
FIGURE_4 = {"c0": 0.25, "beta1": 0.1, "beta2": 0.1, "mu": 1}
# Each has the σ of a chance that counting can reach, and that of one far beyond it.
ECONOMIES = {
    "the defaults": ({}, 0.37, 0.2),
    "Figure 4's base": (FIGURE_4, 0.65, 0.35),
    "mixed": ({"mixing": 100}, 0.35, 0.2),
    "the rich are hit": ({"beta1": 0.9, "beta2": 0.1}, 0.22, 0.12),
    "steep and nearly equal": ({"theta": 20, "gini": 0.1, "c0": 0.8}, 0.2, 0.1),
    "persistent shocks": ({"eta": 0.9}, 0.37, 0.2),
    "alternating shocks": ({"eta": -0.6}, 0.4, 0.2),
}
EXTENSIONS = {
    "student shocks": {"shock_law": "student", "sigma": 0.15},
    "class shocks": {"class_sigma": 0.25, "sigma": 0.5},
    "mobility": {"mobility": 0.05, "sigma": 0.5},
}


def ends(ahead: rd.Forecast) -> Floats:
    return np.array([ahead.summary[f"crisis_probability{end}"] for end in ("", "_lower", "_upper")])


def speed() -> None:
    def timed(label: str, work: Callable[[], rd.Forecast]) -> rd.Forecast:
        wall, cpu, ahead = time.perf_counter(), time.process_time(), work()
        print(
            f"{label}: {time.perf_counter() - wall:.2f} s, {time.process_time() - cpu:.2f} of CPU"
        )
        return ahead

    params, many = rd.Parameters(), {"seed": 1, "futures": 10_000}
    rd.forecast(params, seed=1, futures=10)
    timed("10,000 futures of 20 steps", lambda: rd.forecast(params, **many, method="counting"))
    timed("The same, with the route", lambda: rd.forecast(params, **many))
    policy, few = rd.Campaign(c0_factor=0.8, duration=5), {"futures": 1000, "method": "counting"}
    timed("The same, and under a policy", lambda: rd.forecast(params, **many, policy=policy))
    trigger = rd.Campaign(c0_factor=0.8, trigger=0.5)
    timed("1,000, and under a trigger", lambda: rd.forecast(params, seed=1, **few, policy=trigger))
    rare = timed(
        "A rare crisis", lambda: rd.forecast(params.replace(sigma=0.33, **FIGURE_4), seed=1)
    )
    print(f"  {rare.chance}: ±{ends(rare)[2] / ends(rare)[0] - 1:.0%}")
    for futures in 2000, 50_000:
        tracemalloc.start()
        rd.forecast(params.replace(households=50), seed=1, futures=futures, method="counting")
        print(
            f"Peak memory, {futures:,} futures: {tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB"
        )
        tracemalloc.stop()


def growth() -> None:
    """How the work grows with the horizon, and with the length of a fitted history."""

    def cpu_seconds(work: Callable[[], object]) -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    calm = rd.Parameters(households=200, sigma=0.33, **FIGURE_4)
    rd.forecast(calm, 5, seed=1, futures=100)
    near, far = (cpu_seconds(partial(rd.forecast, calm, steps, seed=1)) for steps in (100, 1000))
    print(f"A rare crisis, horizon 1,000 over 100: {far / near:.1f}× ({far:.1f} s over {near:.1f})")

    seconds = {}
    values = {"onset": -0.05, "width": 0.05, "drop": 0.05, "beta1": 1, "beta2": 1, "level": 0}
    for periods in 200, 2000, 6000:
        cycle = lfilter([0.01], [1, -0.9], np.random.default_rng(1).standard_normal(periods))
        fit = rd.estimate(np.exp(cycle), seed=1, fixed=values, posterior=False, progress=False)
        last = partial(rd.inflation, fit, steps=range(periods, periods + 1))
        seconds[periods] = min(cpu_seconds(last) for _ in range(5))
    for periods in 2000, 6000:
        ratio = seconds[periods] / seconds[200]
        print(f"A fit's inflation for one step, {periods:,} periods over 200: {ratio:.1f}×")


def coverage(trials: int = 100) -> None:
    """With no feedback and η = 0 the chance is 1 − (1 − Φ(ξ*/σ))^H."""
    plain = rd.Parameters(households=50, nu_min=1, eta=0)
    people = economy_at(plain, 1).population.households
    brink = -np.log(np.sort(people.consumption / people.c0)[40])
    for chance, method in (0.1, "counting"), (1e-10, "auto"):
        start = economy_at(
            plain.replace(sigma=brink / norm.ppf(-np.expm1(np.log1p(-chance) / HORIZON))), 1
        )
        found = np.array(
            [ends(rd.forecast(start, seed=k, futures=1000, method=method)) for k in range(trials)]
        )
        covered = np.sum((found[:, 1] < chance) & (chance < found[:, 2]))
        print(f"{chance:g}: {covered} of {trials} cover; bias ×{found[:, 0].mean() / chance:.3f}")


def counting() -> None:
    cases = {name: values | {"sigma": sigma} for name, (values, sigma, _) in ECONOMIES.items()}
    for name, values in (cases | EXTENSIONS).items():
        start = economy_at(rd.Parameters(households=100, **values), 1)
        slow = {"class_sigma", "mobility"} & values.keys()
        futures, horizon = (15_000, 5) if slow else (200_000, HORIZON)
        counted = rd.forecast(start, horizon, 1, futures=futures, method="counting")
        sampled = rd.forecast(start, horizon, 2, futures=4000, method="importance")
        print(f"{name}\n  {counted.chance}\n  {sampled.chance}", flush=True)


def subsets(runs: int = 8) -> None:
    for name, (values, _, sigma) in ECONOMIES.items():
        start = economy_at(rd.Parameters(households=100, sigma=sigma, **values), 1)
        found = [subset_simulation(start, np.random.default_rng(run)) for run in range(runs)]
        error = np.std(found, ddof=1) / np.sqrt(runs)
        sampled = rd.forecast(start, seed=1)
        print(
            f"{name}\n  {np.mean(found):.3g} ± {error:.2g} (s.e.)\n  {sampled.chance}", flush=True
        )


def subset_simulation(start: Economy, rng: np.random.Generator, chains: int = 200) -> float:
    """Au and Beck's method, which needs no route: each level is a tenth as likely as the last."""
    normals = rng.standard_normal((10 * chains, HORIZON))
    scores, chance = score(start, normals), 1.0
    while (level := np.sort(scores)[-chains - 1]) < 0:
        chance *= np.mean(scores > level)
        seeds = rng.choice(np.flatnonzero(scores > level), chains)
        walk = [(normals[seeds], scores[seeds])]
        for _ in range(10):
            now, height = walk[-1]
            stride = rng.choice([0.15, 0.4], (chains, 1))
            offer = np.sqrt(1 - stride**2) * now + stride * rng.standard_normal(now.shape)
            dates = np.arange(HORIZON) + rng.integers(-3, 4, (chains, 1))
            offer = np.take_along_axis(offer, dates % HORIZON, axis=1)
            taken = (offered := score(start, offer)) > level
            walk.append((np.where(taken[:, None], offer, now), np.where(taken, offered, height)))
        normals, scores = map(np.concatenate, zip(*walk[1:], strict=True))
    return chance * float(np.mean(scores > 0))


def score(start: Economy, normals: Floats) -> Floats:
    """The greatest −log of the 80% quantile of c/c0, in plain NumPy."""
    params, (skill, c0, theta, _, now, _) = start.params, start.population.households
    neighbours = start.population.links.neighbors.reshape(skill.size, -1)
    watch = np.zeros((skill.size, skill.size))
    np.put_along_axis(watch, neighbours, 1 / params.degree, axis=1)
    rank, shock, least = int(0.8 * skill.size), 0, np.inf
    for normal in normals.T[..., None]:
        shock = params.eta * shock + params.sigma * np.sqrt(1 - params.eta**2) * normal
        trust = (1 + np.tanh(theta * (now @ watch.T - c0))) / 2
        work = skill * (params.nu_min + (params.nu_max - params.nu_min) * trust)
        now = (
            np.exp(shock)
            * work
            * work.mean(-1, keepdims=True) ** -params.alpha
            / (1 - params.alpha)
        )
        least = np.minimum(least, np.partition(now / c0, rank)[:, rank])
    return -np.log(least)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, growth, coverage, counting, subsets)}
    if not parts.keys() >= set(sys.argv[1:]):
        sys.exit(__doc__)
    for asked in sys.argv[1:] or parts:
        print(f"\n{asked}")
        parts[asked]()

"""Nanoseconds for one household's step, in ours and in each peer."""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from importlib.util import find_spec
from typing import Any

import numpy as np
import peers
from scipy.special import expit
from timing import in_turns, one_core, seconds

import reflexive_dsge as rd
from reflexive_dsge.kernel.lanes import LANES
from reflexive_dsge.kernel.layout import get, put
from reflexive_dsge.kernel.logistic import falling_logistic
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.compiler import compiled

OURS, OURS_IN_MESA, FLOOR = "simulate", "ReflexiveEconomy", "floor: one logistic"
AT_ONCE = "ReflexiveEconomy.run_steps"
NUMPY, PLAIN_MESA = "NumPy + SciPy", "per-agent Mesa"
ARRAY_PEERS = {
    NUMPY: peers.numpy_scipy,
    "Numba loop": peers.numba_loop,
    "AMBER": peers.amber,
    "JAX scan": peers.jax_scan,
}
_IN_CACHE = 2048  # numbers: with their results, they fit in the first-level cache


@cache
def _case(households: int) -> peers.Case:
    params = rd.Parameters(households=households)
    return peers.Case(params, rd.build_society(params, 1))


def measure(households: int, work: int, rounds: int, most_agents: int) -> dict[str, float]:
    """`work` is the household-steps in one timed turn, of 100 steps up to a default run's."""
    case, steps = _case(households), _steps(households, work)
    drawn = rd.simulate(rd.Parameters(mixing=100), steps * rounds + 20, 1).series.shock.to_numpy()
    shocks = drawn[1 : steps + 1]
    expected = peers.ours(case)(shocks)
    turns: dict[str, tuple[Callable[[], object], int]] = {}
    with one_core():
        for name, make in {OURS: peers.ours, **ARRAY_PEERS}.items():
            try:
                run = make(case)
            except ImportError:
                print(f"Leaving out {name}: install the benchmark extra.", file=sys.stderr)
                continue
            _check(name, run(shocks), expected)
            turns[name] = partial(run, shocks), steps
        mesa_models = {
            OURS_IN_MESA: (peers.ours_in_mesa, steps),
            PLAIN_MESA: (peers.plain_mesa, max(steps // 200, 1)),
        }
        for name, (build, count) in mesa_models.items() if households <= most_agents else ():
            model = build(case, drawn[1:])
            _repeat(model.step, 10)
            frame = model.datacollector.get_model_vars_dataframe()
            _check(name, frame[peers.COMPARED].to_numpy()[1:], expected)
            turns[name] = partial(_repeat, model.step, count), count
        if households <= most_agents:
            model = peers.ours_in_mesa(case, drawn[1:])
            turns[AT_ONCE] = partial(model.run_steps, steps), steps
        floors = _logistics()
        turns |= {name: (turn, 1000 * _IN_CACHE / households) for name, turn in floors.items()}
        times = in_turns({name: turn for name, (turn, _) in turns.items()}, rounds)
    each = {name: 1e9 * times[name] / count / households for name, (_, count) in turns.items()}
    floor = min(each.pop(name) for name in floors)
    return each | {FLOOR: floor}


def _steps(households: int, work: int) -> int:
    return min(max(work // households, 100), 5000)


def _logistics() -> dict[str, Callable[[], object]]:
    """Each takes the logistic of the same numbers a thousand times. The fastest is the floor."""
    x, out = np.random.default_rng(1).normal(0, 5, (2, _IN_CACHE))

    def by_exp() -> None:
        np.reciprocal(np.add(np.exp(x, out), 1, out), out)

    _in_lanes(x, out, 1)
    np.testing.assert_allclose(out, expit(-x), rtol=1e-14)
    return {
        "lanes": partial(_in_lanes, x, out, 1000),
        "exp": partial(_repeat, by_exp, 1000),
        "expit": partial(_repeat, partial(expit, x, out), 1000),
    }


@compiled
def _in_lanes(x: Floats, out: Floats, times: int) -> None:
    for _ in range(times):
        for i in range(0, x.size, LANES):
            put(out, (i, LANES), falling_logistic(get(x, (i, LANES))))


def many(
    households: int, steps: int, rounds: int, household: str = "paper", economies: int = 64
) -> dict[str, float]:
    """Economies on one society, which differ in c0 and in their shocks."""
    case, levels = replace(_case(households), household=household), np.linspace(0.3, 0.7, economies)
    shocks = np.random.default_rng(1).normal(0, case.params.sigma, (economies, steps))
    alone = [peers.ours(replace(case, params=case.params.replace(c0=c0))) for c0 in levels]
    contenders = {
        "in turn": lambda shocks: [run(own) for run, own in zip(alone, shocks, strict=True)],
        "side by side": peers.ours_many(case, levels),
    }
    expected = contenders["in turn"](shocks)
    np.testing.assert_array_equal(contenders["side by side"](shocks), expected)
    with one_core():
        try:
            for axis in 0, 1:
                contenders[f"JAX {axis}"] = run = peers.jax_vmap(case, levels, axis)
                _check("JAX vmap", run(shocks)[-1], expected[-1])
        except ImportError:
            print("Leaving out JAX: install the benchmark extra.", file=sys.stderr)
        times = in_turns({name: partial(run, shocks) for name, run in contenders.items()}, rounds)
    if "JAX 0" in times:
        times["JAX vmap"] = min(times.pop("JAX 0"), times.pop("JAX 1"))
    return {name: 1e9 * each / shocks.size / households for name, each in times.items()}


def households(size: int, work: int, rounds: int) -> dict[str, float]:
    """Of `simulate` with each household that ships, and of the same rules in JAX."""
    shocks = rd.simulate(steps=_steps(size, work), seed=1).series.shock.to_numpy()[1:]
    runs = {}
    with one_core():
        for name in "paper", "memory", "habit", "saver":
            case = replace(_case(size), household=name)
            runs[name] = partial(peers.ours(case), shocks)
            expected = runs[name]()
            if name in ("memory", "habit") and find_spec("jax"):
                runs[f"{name} in JAX"] = partial(peers.jax_scan(case), shocks)
                _check(f"{name} in JAX", runs[f"{name} in JAX"](), expected)
        times = in_turns(runs, rounds)
    return {name: 1e9 * each / shocks.size / size for name, each in times.items()}


def compiling_a_class() -> tuple[float, float]:
    """Seconds to the end of a first short run of a new class, and of one with another setting."""

    class Anxious(rd.SavingHousehold):
        worry = rd.Setting(0.3, least=0, most=1)
        mood = rd.State(lambda self: self.skill > 1)

        def perceive(self) -> float:
            self.mood += self.worry * (self.mean_of_neighbors("mood") - self.mood)
            return super().perceive() * (0.9 if self.wealth < 0 else 1 + 0.1 * self.mood)

    run = partial(rd.simulate, steps=10, seed=1, society=_case(1000).society)
    run(household_class="memory")
    new, other = (partial(run, household_class=cls) for cls in (Anxious, Anxious.using(worry=0.5)))
    return seconds(new), seconds(other)


def variants(cases: list[tuple[int, float]], work: int, rounds: int) -> list[float]:
    """Of `simulate`, for each number of households and mobility."""
    runs = {}
    for households, mobility in cases:
        case, steps = _case(households), _steps(households, work)
        params = case.params.replace(mobility=mobility)
        runs[households, mobility, steps] = partial(
            rd.simulate, params, steps, 1, society=case.society
        )
        rd.simulate(params, 2, 1, society=case.society)
    with one_core():
        times = in_turns(runs, rounds)
    return [1e9 * each / households / steps for (households, _, steps), each in times.items()]


def _repeat(step: Callable[[], Any], count: int) -> None:
    for _ in range(count):
        step()


def _check(name: str, table: Floats, expected: Floats) -> None:
    """Over 100 steps only: a household on the brink can blow rounding up in the long run."""
    shared = min(len(table), 100)
    np.testing.assert_allclose(table[:shared], expected[:shared], rtol=1e-6, err_msg=name)

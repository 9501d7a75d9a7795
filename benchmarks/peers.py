"""The same economy in other tools, each written as its users would.

Every contender takes a `Case` and returns a function from shocks to a table: a row for each step,
with mean consumption, the crisis fraction, and both by decile. Setting up is not timed, except
for what `simulate` does in every call.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np
from plain_mesa import PlainEconomy
from scipy import sparse

import reflexive_dsge as rd
from reflexive_dsge.core.columns import COLUMNS, by_decile
from reflexive_dsge.simulation.experiment import Experiment
from reflexive_dsge.simulation.many import run_many
from reflexive_dsge.utils.arrays import Floats

COMPARED = [
    "consumption",
    "crisis_fraction",
    *by_decile("consumption"),
    *by_decile("crisis_fraction"),
]
_PLACES = [COLUMNS.index(name) for name in COMPARED]
Contender = Callable[[Floats], Any]


@dataclass
class Case:
    """Households stand in order of skill for all, so all enjoy the same locality."""

    params: rd.Parameters
    society: rd.Society
    household: str = "paper"
    """Only `simulate` and JAX take another."""

    def __post_init__(self) -> None:
        p, z = self.params, self.society.skills
        self.skill, self.c0, self.theta = z, p.c0 * z**p.beta1, p.theta * z**-p.beta2
        self.neighbors = self.society.network.neighbors.reshape(z.size, p.degree).astype(np.int32)
        self.boom = z * p.nu_max * (p.nu_max * z.mean()) ** -p.alpha / (1 - p.alpha)
        self.middle, self.half = (p.nu_max + p.nu_min) / 2, (p.nu_max - p.nu_min) / 2


def ours(case: Case) -> Contender:
    def run(shocks: Floats) -> Any:
        given = {"society": case.society, "shocks": shocks, "household_class": case.household}
        series = rd.simulate(case.params, seed=1, **given).series
        return series[COMPARED].to_numpy()[1:]

    return run


def numpy_scipy(case: Case) -> Contender:
    size, degree = case.neighbors.shape
    starts = np.arange(0, size * degree + 1, degree, dtype=np.int32)
    mean_of = sparse.csr_array((np.full(size * degree, 1 / degree), case.neighbors.ravel(), starts))
    base, swing, alpha = case.middle * case.skill, case.half * case.skill, case.params.alpha

    def run(shocks: Floats) -> Floats:
        table, c = np.empty((shocks.size, 22)), case.boom
        for row, shock in zip(table, shocks.tolist(), strict=True):
            c = mean_of @ c
            c -= case.c0
            c *= case.theta
            np.tanh(c, out=c)
            c *= swing
            c += base
            by_tenth = c.reshape(10, -1).sum(axis=1)
            pay = math.exp(shock) * (by_tenth.sum() / size) ** -alpha / (1 - alpha)
            c *= pay
            row[2:12] = pay * by_tenth
            row[12:] = _count_by_tenth(c < case.c0)
        table[:, 2:] /= size / 10
        table[:, 0], table[:, 1] = table[:, 2:12].mean(axis=1), table[:, 12:].mean(axis=1)
        return table

    return run


def _count_by_tenth(flags: Any) -> Any:
    tenths = flags.reshape(10, -1)
    if flags.size < 5000:
        return tenths.sum(axis=1)
    return [np.count_nonzero(tenth) for tenth in tenths]  # far faster than summing long rows


@numba.njit(fastmath=True)
def _numba_loop(c, skill, c0, theta, neighbors, middle, half, alpha, shocks):
    size, degree = neighbors.shape
    tenth, labour, table = size // 10, np.empty(size), np.empty((shocks.size, 22))
    for t in range(shocks.size):
        total = 0.0
        for i in range(size):
            seen = 0.0
            for k in range(degree):
                seen += c[neighbors[i, k]]
            labour[i] = skill[i] * (middle + half * math.tanh(theta[i] * (seen / degree - c0[i])))
            total += labour[i]
        pay = math.exp(shocks[t]) * (total / size) ** -alpha / (1 - alpha)
        for d in range(10):
            consumed, in_crisis = 0.0, 0
            for i in range(d * tenth, (d + 1) * tenth):
                c[i] = pay * labour[i]
                consumed += c[i]
                in_crisis += c[i] < c0[i]
            table[t, 2 + d], table[t, 12 + d] = consumed / tenth, in_crisis / tenth
        table[t, 0], table[t, 1] = table[t, 2:12].mean(), table[t, 12:].mean()
    return table


def numba_loop(case: Case) -> Contender:
    fixed = case.skill, case.c0, case.theta, case.neighbors, case.middle, case.half
    return lambda shocks: _numba_loop(case.boom.copy(), *fixed, case.params.alpha, shocks)


def _in_jax(case: Case) -> tuple[Any, ...]:
    """A function of c0 and shocks, after all else that it takes."""
    import jax
    import jax.numpy as jnp

    jax.config.update("jax_enable_x64", True)
    alpha = case.params.alpha

    def scan(boom, skill, theta, columns, c0, shocks):
        def around(c):
            return sum(c.at[each].get(mode="promise_in_bounds") for each in columns) / len(columns)

        def step(before, shock):
            c, *states = before
            seen = around(c)
            if case.household == "memory":
                states = [seen := 0.8 * states[0] + (1 - 0.8) * seen]
            elif case.household == "habit":
                states = [states[0] + 0.2 * (seen - states[0]), seen := skill * seen / states[0]]
            labour = skill * (case.middle + case.half * jnp.tanh(theta * (seen - c0)))
            c = labour * (jnp.exp(shock) * labour.mean() ** -alpha / (1 - alpha))
            in_crisis = (seen if case.household == "habit" else c) < c0
            recorded = (
                each.reshape(10, -1).mean(1, dtype=float) for each in (c, in_crisis, *states)
            )
            return (c, *states), tuple(recorded)

        states = {"paper": (), "memory": (around(boom),), "habit": (around(boom), skill)}
        consumed, in_crisis, *own = jax.lax.scan(step, (boom, *states[case.household]), shocks)[1]
        return jnp.column_stack([consumed.mean(1), in_crisis.mean(1), consumed, in_crisis, *own])

    columns = list(case.neighbors.T.astype(np.uint32))
    return scan, *jax.device_put((case.boom, case.skill, case.theta, columns))


def jax_scan(case: Case) -> Contender:
    import jax

    scan, *fixed = _in_jax(case)
    run, c0 = jax.jit(scan), jax.device_put(case.c0)
    return lambda shocks: np.asarray(run(*fixed, c0, shocks))[..., : len(COMPARED)]


def ours_many(case: Case, levels: Floats) -> Contender:
    """An economy for each level of c0, and a row of shocks for each."""

    def run(shocks: Floats) -> Any:
        experiments = (
            Experiment(
                case.params.replace(c0=level),
                shocks=own,
                society=case.society,
                household_class=case.household,
            )
            for level, own in zip(levels.tolist(), shocks, strict=True)
        )
        return [
            run.rows[1:, _PLACES]
            for run in run_many(experiments, shocks.shape[1], [1] * len(shocks))
        ]

    return run


def jax_vmap(case: Case, levels: Floats, axis: int) -> Contender:
    """The same, with the economies along the first axis of c0 or along the second."""
    import jax

    scan, *fixed = _in_jax(case)
    run = jax.jit(jax.vmap(scan, (None, None, None, None, axis, 0)))
    c0 = jax.device_put(np.stack([case.c0 * level / case.params.c0 for level in levels], axis))
    return lambda shocks: np.asarray(run(*fixed, c0, shocks))[..., : len(COMPARED)]


def amber(case: Case) -> Contender:
    """AMBER's array lane, which spares each step a trip through Polars."""
    import ambr

    columns, alpha = np.ascontiguousarray(case.neighbors.T, np.intp), case.params.alpha

    class Economy(ambr.ArrayKernelModel):
        def init_state(self, xp, n, rng, p):
            return {"consumption": case.boom}

        def step_state(self, xp, state, rng, p):
            seen = state["consumption"].take(columns).mean(axis=0)
            labour = case.skill * (case.middle + case.half * xp.tanh(case.theta * (seen - case.c0)))
            pay = math.exp(p["shocks"][self.t - 1]) * labour.mean() ** -alpha / (1 - alpha)
            return {"consumption": pay * labour}

        def metrics(self, xp, state):
            c = state["consumption"]
            consumed = c.reshape(10, -1).mean(axis=1)
            in_crisis = xp.divide(_count_by_tenth(c < case.c0), c.size / 10)
            values = xp.concatenate([[consumed.mean(), in_crisis.mean()], consumed, in_crisis])
            return dict(zip(COMPARED, values.tolist(), strict=True))

    def run(shocks: Floats) -> Any:
        settings = {
            "n": case.skill.size,
            "steps": shocks.size,
            "shocks": shocks,
            "prefer_gpu": False,
        }
        return Economy(settings).run().model.select(COMPARED).to_numpy()

    return run


def ours_in_mesa(case: Case, shocks: Floats) -> Any:
    return rd.ReflexiveEconomy(case.params, seed=1, society=case.society, shocks=shocks)


def plain_mesa(case: Case, shocks: Floats) -> Any:
    graph = case.society.network.to_networkx()
    return PlainEconomy(case.params, seed=1, skills=case.skill, graph=graph, shocks=shocks)

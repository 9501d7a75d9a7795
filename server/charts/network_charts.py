"""The network, laid out by skill, and one household's details."""

from functools import lru_cache

import numpy as np

from reflexive_dsge.model.equations import perceived
from reflexive_dsge.report import style
from reflexive_dsge.server.charts import Axis, Chart, Panel, table
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.history import evenly_ranked
from reflexive_dsge.simulation.population import Population
from reflexive_dsge.society.society import Society
from reflexive_dsge.utils.arrays import Floats, Integers

MOST_EDGES, _MOST_NEIGHBOURS_LISTED = 2000, 500
_ROUNDS = 12


def network(economy: Economy, household: int | None = None) -> Panel:
    people = economy.population
    x, y = positions(people)
    sources, targets = _edges(people)
    drawn = evenly_ranked(sources.size, MOST_EDGES) if sources.size else sources
    title = "Who watches whom"
    if drawn.size < sources.size:
        title += f" ({drawn.size:,} of {sources.size:,} links)"
    across = Axis(-1.5, 101.5, "Skill percentile, poorest to richest", ticks=(0, 25, 50, 75, 100))
    chart = Chart("network", title, across, Axis(-0.02, 1.02, ticks=0), grid=False)
    a, b = sources[drawn], targets[drawn]
    chart.segments("links", x[a], y[a], x[b], y[b], colour="#AEB7C1", width=0.7)

    size, in_crisis = float(np.clip(230 / people.size**0.5, 2.5, 16)), people.in_crisis
    chart.dots("calm", x[~in_crisis], y[~in_crisis], style.BLUE, 0.8 * size)
    chart.dots("crisis", x[in_crisis], y[in_crisis], style.CRISIS, 1.2 * size)
    chart.key("In crisis", style.CRISIS, "dot")
    chart.key("Not in crisis", style.BLUE, "dot")
    if household is not None:
        own = people.rank_of[household]
        watched = people.rank_of[people.network.neighbors_of(household)]
        chart.segments("watched", x[own], y[own], x[watched], y[watched], colour=style.INK, width=2)
        ranks = np.append(watched, own)
        chart.dots("ring", x[ranks], y[ranks], style.INK, size + 6)
        chart.dots("chosen", x[own], y[own], style.INK, size + 13)
        for name, colour, state in ("calm", style.BLUE, False), ("crisis", style.CRISIS, True):
            those = ranks[in_crisis[ranks] == state]
            chart.dots(f"ringed-{name}", x[those], y[those], colour, size + 2)
        chart.key("Selected, and whom it watches", style.INK, "line")
    return chart.panel | {"pickable": household is not None}


def household_near(people: Population, across: float, up: float, aspect: float) -> int:
    """The household nearest to a point, given in shares of the chart's width and height."""
    x, y = positions(people)
    distance = np.hypot(((x + 1.5) / 103 - across) * aspect, (y + 0.02) / 1.04 - up)
    return int(people.household_at[distance.argmin()])


def details(economy: Economy, household: int) -> list[Panel]:
    people = economy.population
    rank, own = int(people.rank_of[household]), people.households
    seen = perceived(own.consumption[people.rank_of], people.network)[household]
    states = np.where(people.in_crisis, "in crisis", "not in crisis")
    facts = [
        ["State", str(states[rank])],
        ["Skill z", f"{own.skill[rank]:.4g}"],
        ["Skill percentile", f"{100 * (rank + 0.5) / people.size:.1f}"],
        ["Consumption c", f"{own.consumption[rank]:.4g}"],
        ["Threshold c0", f"{own.c0[rank]:.4g}"],
        ["Sensitivity θ", f"{own.theta[rank]:.4g}"],
        ["Propensity F", f"{own.propensity[rank]:.4g}"],
        ["Neighbours' mean c", f"{seen:.4g}"],
        *([name, f"{people.state(name)[rank]:.4g}"] for name in economy.kind.states),
    ]
    watched = people.network.neighbors_of(household)
    listed = watched[:_MOST_NEIGHBOURS_LISTED]
    rows = [
        [str(number), f"{own.skill[k]:.3g}", f"{own.consumption[k]:.3g}", str(states[k])]
        for number, k in zip(listed, people.rank_of[listed], strict=True)
    ]
    title = "It watches" + (f" ({listed.size} of {watched.size})" * (listed.size < watched.size))
    return [
        table("household", f"Household {household}", facts),
        table("neighbours", title, rows, ["No.", "z", "c", "State"]),
    ]


def positions(people: Population) -> tuple[Floats, Floats]:
    """By rank. Columns go by skill percentile; height has no meaning, but shortens the links."""
    return _layout(people.society)


@lru_cache(maxsize=32)
def _layout(society: Society) -> tuple[Floats, Floats]:
    """Each household moves towards its neighbours, and then each column is spread out evenly."""
    households, rank_of = society.skills.size, np.argsort(society.skills, kind="stable").argsort()
    watcher, watched = rank_of[society.network.watchers()], rank_of[society.network.neighbors]
    ranks = np.arange(households)
    column = ranks * max(round((1.4 * households) ** 0.5), 1) // households
    top, members = np.searchsorted(column, column), np.bincount(column)[column]
    height, *jitter = np.random.default_rng(0).random((3, households))
    attention = 1 + np.bincount(watcher, minlength=households)
    for _ in range(_ROUNDS):
        pull = (height + np.bincount(watcher, height[watched], households)) / attention
        height[np.lexsort((pull, column))] = (ranks - top + 0.5) / members
    # Off the exact grid, or the links within a column would hide behind each other.
    across = 100 * (top + members * (0.25 + 0.5 * jitter[0])) / households
    return across, height + (jitter[1] - 0.5) * 0.4 / members


def _edges(people: Population) -> tuple[Integers, Integers]:
    """The ranks at either end. An undirected edge is listed once."""
    links = people.network
    sources, targets = people.rank_of[links.watchers()], people.rank_of[links.neighbors]
    once = links.directed | (sources < targets)
    return sources[once].astype(np.int64), targets[once].astype(np.int64)

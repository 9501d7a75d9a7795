"""The picture of one run: who is in crisis when, above consumption and the crisis fraction."""

import textwrap
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from reflexive_dsge.core import columns
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.report import style
from reflexive_dsge.simulation.history import History, evenly_ranked
from reflexive_dsge.simulation.run import Run, global_crises
from reflexive_dsge.store.runs import StoredRun
from reflexive_dsge.utils.arrays import Floats, Integers
from reflexive_dsge.utils.errors import InputError

RASTER_STEPS, RASTER_HOUSEHOLDS = 500, 500
"""About as many as the picture has pixels for."""
_RASTER: dict[str, Any] = {"vmin": 0, "vmax": 1, "origin": "lower"}
_RASTER |= {"aspect": "auto", "interpolation": "nearest"}


def plot_run(run: Run | StoredRun, title: str | None = None) -> Figure:
    """The last 500 kept steps of a run, stored or not, and time in crisis over all of it.

    The raster shows single households if the run has a `history`, and otherwise deciles. Each
    `State` of the household gets a panel too.
    """
    if not isinstance(run, Run | StoredRun):
        raise InputError("The picture needs a run from simulate or from load_run.")
    all_rows, history = run.recorded()
    if all_rows is None:
        raise InputError("This run kept only its summary. The picture needs its series.")
    if run.summary["steps"] <= run.summary["burn_in"]:
        raise InputError("This run was stopped within its burn-in. Continue it first.")
    params = run.params if isinstance(run, Run) else run.settings.params
    if isinstance(run, StoredRun):
        title, history = title or run.settings.title, history and _with_skills(history, run)
    last = run.summary["steps"]
    first = last + 1 - len(all_rows)
    shown = np.arange(max(first, last + 1 - RASTER_STEPS), last + 1)
    if history is not None:
        shown = history.steps[-RASTER_STEPS:]
    steps = np.arange(shown[0], shown[-1] + 1)
    rows = all_rows[steps - first]
    states = _states(run)
    height = 6 + 0.95 * len(states)  # in inches, as the margins are
    with style.styled_figure(9, height, layout="none") as figure:
        # Fixed margins: solving for a layout would take longer than the simulation.
        grid = figure.add_gridspec(
            3 + len(states), 2, height_ratios=[3, 1, 1] + [1] * len(states), width_ratios=(5, 1),
            hspace=0.14, wspace=0.04, left=0.085, right=0.97,
            bottom=0.48 / height, top=1 - 0.78 / height,
        )  # fmt: skip
        raster = figure.add_subplot(grid[0, 0])
        below = [figure.add_subplot(grid[k, 0], sharex=raster) for k in range(1, grid.nrows)]
        consumption, fraction, *of_states = below
        if history is None:
            _draw_deciles(raster, steps, rows)
        else:
            draw_raster(raster, history, slice(-RASTER_STEPS, None))
        _draw_time_in_crisis(figure.add_subplot(grid[0, 1]), run.summary)

        consumption.plot(steps, rows[:, columns.CONSUMPTION], color=style.BLUE, linewidth=0.8)
        consumption.set(yscale="log", ylabel="Mean\nconsumption")
        consumption.yaxis.set_major_formatter("{x:g}")
        consumption.minorticks_off()
        if np.ptp(np.log10(rows[:, columns.CONSUMPTION])) < 2:
            consumption.set(yscale="linear", ylim=(0, 1.1 * rows[:, columns.CONSUMPTION].max()))
        fraction.plot(steps, rows[:, columns.CRISIS_FRACTION], color=style.CRISIS, linewidth=0.8)
        fraction.axhline(columns.GLOBAL_CRISIS_LEVEL, color=style.GREY, linewidth=0.6, ls="--")
        fraction.set(ylim=(-0.03, 1.03), ylabel="Crisis\nfraction")
        by_state = rows[:, len(columns.COLUMNS) :].T.reshape(-1, 1 + columns.DECILES, len(steps))
        for axes, name, means in zip(of_states, states, by_state, strict=True):
            _draw_state(axes, name, steps, means)
        below[-1].set_xlabel("Step")
        for axes in below:
            shade_global_crises(axes, steps, rows[:, columns.CRISIS_FRACTION])
        for axes in (raster, *below[:-1]):
            axes.tick_params(labelbottom=False)

        figure.text(
            0.085, 1 - 0.27 / height, style.literal(title or "Who a crisis hits"), fontsize=13
        )
        figure.text(0.085, 1 - 0.51 / height, _caption(params, run.summary), color="#555555")
        figure.text(0.97, 1 - 0.27 / height, style.literal(_household(run)), ha="right")
        key = {
            "In crisis": style.CRISIS,
            "Not in crisis": style.CALM,
            "Global crisis": style.CRISIS_SHADE,
        }
        handles: list[Any] = [Patch(color=colour, label=label) for label, colour in key.items()]
        handles += of_states[0].get_lines() if states else []
        figure.legend(handles=handles, loc="lower left", bbox_to_anchor=(0.83, 0.48 / height))
    return figure


def _states(run: Run | StoredRun) -> list[str]:
    if isinstance(run, Run):  # whose `series` would load pandas
        return list(run.kind.states)
    assert run.series is not None
    names = [name for name in run.series.columns if name not in (*columns.COLUMNS, "step")]
    return names[:: 1 + columns.DECILES]


def _household(run: Run | StoredRun) -> str:
    name = run.kind.name if isinstance(run, Run) else run.settings.household.name
    return "" if name in (None, "paper") else f"Household: {name}"


def _draw_state(axes: Axes, name: str, steps: Integers, means: Floats) -> None:
    lines = ("Richest tenth", style.GREEN, -1), ("Poorest tenth", style.PURPLE, 1)
    for label, colour, row in *lines, ("Mean of all", style.INK, 0):
        axes.plot(steps, means[row], color=colour, linewidth=0.8, label=label)
    axes.set_ylabel(style.literal(textwrap.fill(name.replace("_", " "), 12, max_lines=2)))


def draw_raster(axes: Axes, history: History, rows: slice = slice(None)) -> None:
    """Time against households by skill, marked where they are in crisis."""
    by_skill = np.argsort(history.skill, kind="stable")
    shown = by_skill[evenly_ranked(by_skill.size, RASTER_HOUSEHOLDS)]
    steps = history.steps[rows]
    half = (steps[1] - steps[0]) / 2 if steps.size > 1 else 0.5
    axes.imshow(
        history.in_crisis[rows][:, shown].T,
        cmap=ListedColormap([style.CALM, style.CRISIS]),
        extent=(steps[0] - half, steps[-1] + half, 0, 100),
        **_RASTER,
    )
    axes.set_ylabel("Households by skill (percentile)")


def _with_skills(history: History, run: StoredRun) -> History | None:
    """A stored history does not tell skills. Drawn households are numbered by theirs."""
    skill = history.households.astype(float)
    if run.settings.skills is not None:
        skill = run.settings.read_inputs()["skills"][history.households]
    elif not run.repeats:  # saved from Python, perhaps with skills of the user's own
        try:
            skill = run.final_economy().population.society.skills[history.households]
        except InputError:  # that would need the user's code, so deciles must do
            return None
    return replace(history, skill=skill)


def _draw_deciles(axes: Axes, steps: Integers, rows: Floats) -> None:
    first = columns.DECILE_CRISIS_FRACTION
    axes.imshow(
        rows[:, first : first + columns.DECILES].T,
        cmap=LinearSegmentedColormap.from_list("share", [style.CALM, style.CRISIS]),
        extent=(steps[0] - 0.5, steps[-1] + 0.5, 0, 100),
        **_RASTER,
    )
    axes.set_ylabel("Share of each skill decile (percentile)")


def shade_global_crises(axes: Axes, steps: Integers, crisis_fraction: Floats) -> None:
    starts, stops = global_crises(crisis_fraction)
    axes.broken_barh(
        list(zip(steps[starts] - 0.5, stops - starts, strict=True)),
        (0, 1),
        transform=axes.get_xaxis_transform(),
        color=style.CRISIS_SHADE,
        linewidth=0,
        zorder=0,
    )


def _draw_time_in_crisis(axes: Axes, summary: dict[str, Any]) -> None:
    names = columns.by_decile("time_in_crisis")
    shares, errors = ([summary[name + end] for name in names] for end in ("", "_error"))
    axes.barh(np.arange(5, 100, 10), shares, 8.5, xerr=errors, color=style.CRISIS)
    axes.set(ylim=(0, 100), yticks=[], xlim=(0, max(1.1 * max(shares), 0.01)))
    axes.set_xlabel("Time in crisis by decile,\nwhole run (± 1 s.e.)")
    axes.locator_params(axis="x", nbins=3)
    axes.xaxis.set_major_formatter(PercentFormatter(1))


def _caption(params: Parameters, summary: dict[str, Any]) -> str:
    return (
        f"{params.households:,} households,  Gini {summary['realised_gini']:.3f},  "
        f"mean skill {summary['realised_mean_skill']:.3g},  β1 {params.beta1:g},  "
        f"β2 {params.beta2:g},  mean edge distance {summary['mean_edge_distance']:.3f},  "
        f"seed {summary['seed']}"
    )

"""A policy's effects, and impulse responses by decile."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from reflexive_dsge.core.columns import DECILES, by_decile
from reflexive_dsge.policy.evaluation import Evaluation, describe
from reflexive_dsge.report import style
from reflexive_dsge.utils.errors import InputError

_LINES_OF_CAPTION, _MOST_STATES = 6, 4
_RESPONSE_COLUMNS = "series", "lag", "effect", "lower", "upper"


def plot_effects(evaluation: Evaluation, title: str | None = None) -> Figure:
    """Effects on the whole economy, above those on each decile, with 95% intervals."""
    if not isinstance(evaluation, Evaluation):
        raise InputError("The picture needs the result of evaluate_policy.")
    effects, relative = evaluation.effects, evaluation.relative_effects
    whole = [
        (effects, "global_crisis_probability", 100, "Global crisis probability", "points"),
        (effects, "mean_crisis_duration", 1, "Length of a global crisis", "steps"),
        (effects, "mean_crisis_fraction", 100, "Households in crisis", "points"),
        (relative, "mean_output", 100, "Output", "%"),
    ]
    with style.styled_figure(9, 5.6) as figure:
        grid = figure.add_gridspec(2, 4, height_ratios=(1, 4), hspace=0.06, wspace=0.08)
        for place, (table, name, scale, label, unit) in enumerate(whole):
            axes = figure.add_subplot(grid[0, place])
            axes.set(title=label, yticks=[])
            axes.spines["left"].set_visible(False)
            if name in table.index:
                _draw_estimate(axes, table.loc[[name]], scale, unit)
            else:
                axes.set_axis_off()
                axes.text(0, 0.5, "Too few crises to tell", color=style.GREY)
        consumption, crises = figure.add_subplot(grid[1, :2]), figure.add_subplot(grid[1, 2:])
        _draw_deciles(consumption, relative.reindex(by_decile("mean_consumption")), style.BLUE)
        consumption.set(title="Consumption", ylabel="Change, %")
        _draw_deciles(crises, effects.loc[by_decile("time_in_crisis")], style.CRISIS)
        crises.set(title="Time in crisis", ylabel="Change, percentage points")
        style.headline(figure, title or "What the policy changes", _caption(evaluation))
    return figure


def plot_responses(evaluation: Evaluation | pd.DataFrame, title: str | None = None) -> Figure:
    """Each decile's response to a policy, or to the shock of `impulse_responses`.

    Below consumption and crises come the household's states, if it has any: the first four.
    """
    if isinstance(evaluation, Evaluation):
        table, since, caption = evaluation.responses, "the policy first acted", _caption(evaluation)
        if table.empty:
            raise InputError("The policy acted in fewer than two pairs, so it has no responses.")
    elif isinstance(evaluation, pd.DataFrame) and set(_RESPONSE_COLUMNS) <= set(evaluation):
        table, since = evaluation, "the shock"
        caption = [table.attrs.get("about", ""), "With the shock less without, and 95% intervals."]
    else:
        raise InputError("The picture needs the result of evaluate_policy or impulse_responses.")
    by_series = dict(list(table.groupby("series")))
    kinds = [
        ("log_consumption", "Consumption,\nlog points × 100", style.BLUE),
        ("crisis_fraction", "In crisis,\npercentage points", style.CRISIS),
    ]
    usual = [name for name, _, _ in kinds]
    states = [n for n in table["series"].unique() if n not in usual and f"{n}_d1" in by_series]
    kinds += [
        (name, f"{style.literal(name)}\n× 100", style.GREEN) for name in states[:_MOST_STATES]
    ]
    with style.styled_figure(10, 0.8 + 3.3 * len(kinds)) as figure:
        panels = figure.subplots(2 * len(kinds), DECILES // 2, sharex=True)
        for rows, (name, label, colour) in zip(np.split(panels, len(kinds)), kinds, strict=True):
            for decile, (axes, series) in enumerate(zip(rows.flat, by_decile(name), strict=True)):
                _draw_response(axes, by_series[series], colour)
                axes.set_title(style.decile_title(decile), fontsize=9)
                if decile:
                    axes.sharey(rows[0, 0])
                axes.tick_params(labelleft=decile % (DECILES // 2) == 0)
            for axes in rows[:, 0]:
                axes.set_ylabel(label)
        figure.supxlabel(f"Steps since {since}", fontsize=9)
        style.headline(figure, title or "Impulse responses", caption)
    return figure


def _draw_estimate(axes: Axes, row: pd.DataFrame, scale: float, unit: str) -> None:
    effect, lower, upper = scale * row[["effect", "lower", "upper"]].to_numpy()[0]
    axes.axvline(0, color=style.GREY, linewidth=0.8)
    axes.errorbar(effect, 0, xerr=upper - effect, fmt="o", color=style.INK, capsize=3, ms=4)
    reach = 1.15 * max(abs(lower), abs(upper)) or 1
    estimate = f"{effect:+z.2f} ± {upper - effect:.2f} {unit}".replace("-", "−")
    axes.set(xlim=(-reach, reach), xlabel=estimate)
    axes.xaxis.set_major_locator(MaxNLocator(4, symmetric=True))


def _draw_deciles(axes: Axes, rows: pd.DataFrame, colour: str) -> None:
    deciles = np.arange(1, DECILES + 1)
    half = 100 * (rows["upper"] - rows["effect"])
    axes.use_sticky_edges = False
    whiskers = {"ecolor": style.INK, "elinewidth": 0.9, "capsize": 2}
    axes.bar(deciles, 100 * rows["effect"], yerr=half, color=colour, error_kw=whiskers)
    axes.axhline(0, color=style.GREY, linewidth=0.8)
    axes.set(xticks=deciles, xlabel="Skill decile, from poorest to richest")


def _draw_response(axes: Axes, rows: pd.DataFrame, colour: str) -> None:
    lower, upper = 100 * rows["lower"], 100 * rows["upper"]
    axes.axhline(0, color=style.GREY, linewidth=0.6)
    axes.fill_between(rows["lag"], lower, upper, color=colour, alpha=0.25, linewidth=0)
    axes.plot(rows["lag"], 100 * rows["effect"], color=colour, linewidth=1.1)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))


def _caption(evaluation: Evaluation) -> list[str]:
    lines = [describe(each) for each in evaluation.interventions] or ["No intervention"]
    lines += [f"In both runs. {describe(each)}" for each in evaluation.background]
    if len(lines) > _LINES_OF_CAPTION:
        lines[_LINES_OF_CAPTION - 1 :] = [f"and {len(lines) - _LINES_OF_CAPTION + 1} more"]
    if not evaluation.kind.is_paper:
        lines.append(f"Households: {evaluation.kind!r}")
    lines.append(
        f"Policy less baseline, with 95% intervals over {evaluation.replicates:,} pairs of runs "
        f"(seed {evaluation.seed}). Results of a model, not forecasts."
    )
    return lines

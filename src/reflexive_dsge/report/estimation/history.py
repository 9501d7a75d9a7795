"""The data against the fit, and what the fit makes of each recession."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from reflexive_dsge.core.columns import DECILES
from reflexive_dsge.estimation.findings.what_if import WhatIf
from reflexive_dsge.estimation.fit import Fit
from reflexive_dsge.report import style
from reflexive_dsge.report.estimation.axes import (
    CHANGE,
    date_axis,
    deepest,
    draw_band,
    draw_bars,
    spans,
)

_ENDS = ("", "_lower", "_upper")
_LEAD = 12  # periods shown before a policy, at the least
_ASSUMED = "An assumption: the data have no series by income group"


def plot_history(fit: Fit) -> Figure:
    table, wanders = fit.history, fit.problem.wanders
    with style.styled_figure(9, 5.4) as figure:
        top, bottom = figure.subplots(2, sharex=True)
        # With a unit root there is no trend to return to, and growth is what is forecast.
        base = table["consumption"].shift() if wanders else table["trend"]
        forecast = [np.log(table[f"forecast{end}"] / base) for end in _ENDS]
        draw_band(top, forecast, style.SKY, "The best fit's forecast, one period ahead")
        data = 100 * np.log(table["consumption"] / base)
        top.plot(table["step"], data, color=style.INK, lw=1.1, label="Data")
        top.set_title("Growth of consumption" if wanders else "Consumption about its trend")
        if fit.data.excluded:  # so that a pandemic does not flatten all else
            shown = np.append(100 * np.array(forecast), [data], axis=0)[:, fit.problem.sample.terms]
            top.set_ylim(shown.min() - np.ptp(shown) / 10, shown.max() + np.ptp(shown) / 10)
        for name, colour in [("shock", style.BLUE), ("confidence", style.CRISIS)][wanders:]:
            draw_band(bottom, [table[name + end] for end in _ENDS], colour, name.capitalize())
        parts = "What confidence adds to its level" if wanders else "The same, split into two parts"
        bottom.set_title(parts)
        for axes in top, bottom:
            axes.axhline(0, color=style.GREY, linewidth=0.6)
            axes.set_ylabel(CHANGE)
            axes.legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 0.97), borderpad=0)
            date_axis(axes, fit)
    return figure


def plot_groups(fit: Fit) -> Figure:
    groups = list(fit.groups.groupby("group", sort=False))
    rows = math.ceil(len(groups) / 5)
    with style.styled_figure(9, 0.8 + 2 * rows) as figure:
        for place, (name, table) in enumerate(groups, 1):
            axes = figure.add_subplot(rows, math.ceil(len(groups) / rows), place)
            draw_band(axes, table[["model", "lower", "upper"]].T.values, style.CRISIS, "Model")
            steps = np.arange(1, len(table) + 1)
            axes.plot(steps, 100 * table["data"], color=style.INK, linewidth=0.9, label="Data")
            axes.set_title(style.literal(str(name)[:24]), fontsize=9)
            date_axis(axes, fit, most_ticks=3)
        figure.supylabel(CHANGE, fontsize=9)
        figure.legend(*axes.get_legend_handles_labels(), ncols=2, loc="outside upper right")
    return figure


def plot_indicators(fit: Fit) -> Figure:
    periods, series = len(fit.data), fit.data.indicators
    with style.styled_figure(9, 0.5 + 2.3 * len(series)) as figure:
        panels = figure.subplots(len(series), sharex=True, squeeze=False)[:, 0]
        for number, (axes, each) in enumerate(zip(panels, series, strict=True)):
            table = fit.indicators[number * periods : (number + 1) * periods]
            scale = 1 if each.kind == "confidence" else 100
            ends = table[["model", "lower", "upper"]].T.values
            draw_band(axes, ends, style.CRISIS, "What confidence explains", scale)
            # A value between two gaps has no line to lie on.
            seen = table["data"].notna()
            alone = seen & ~seen.shift(fill_value=False) & ~seen.shift(-1, fill_value=False)
            line: dict[str, Any] = {"marker": ".", "markevery": list(alone), "linewidth": 0.9}
            steps = np.arange(1, periods + 1)
            axes.plot(steps, scale * table["data"], color=style.INK, label="Data", **line)
            about = "" if each.kind == "confidence" else " per head, less its trend"
            axes.set_title(style.literal(each.name[:50]) + about)
            axes.set_ylabel("As surveyed" if each.kind == "confidence" else CHANGE)
            date_axis(axes, fit)
        panels[0].legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 0.97), borderpad=0)
    return figure


def plot_recessions(fit: Fit) -> Figure:
    table = deepest(fit.recessions)
    places = np.arange(len(table))
    with style.styled_figure(9, 3.6) as figure:
        axes = figure.subplots()
        draw_bars(axes, places - 0.25, [table["trend"]] * 3, "#BBBBBB", 0.25, "Trend")
        for shift, name, colour in (0, "shock", style.BLUE), (0.25, "confidence", style.CRISIS):
            ends = [table[name + end] for end in _ENDS]
            draw_bars(axes, places + shift, ends, colour, 0.25, name.capitalize())
        change = 100 * table["change"]
        axes.hlines(change, places - 0.42, places + 0.42, style.INK, label="Their sum: the data")
        axes.set_xticks(places, spans(table, "\nto "))
        spare = max(4 - len(table), 0) / 2 + 0.6
        axes.set(xlim=(-spare, len(table) - 1 + spare), ylabel=CHANGE)
        axes.set_title("From peak to trough")
        axes.legend(ncols=4, loc="lower right", bbox_to_anchor=(1, 0.99), borderpad=0)
    return figure


def plot_deciles(fit: Fit) -> Figure:
    shown = deepest(fit.recessions)
    rows = math.ceil(len(shown) / 4)
    with style.styled_figure(9, 0.9 + 2 * rows) as figure:
        for place, (peak, span) in enumerate(zip(shown["peak"], spans(shown), strict=True), 1):
            first = figure.axes[0] if figure.axes else None
            axes = figure.add_subplot(rows, math.ceil(len(shown) / rows), place, sharey=first)
            table = fit.deciles[fit.deciles["peak"] == peak]
            ends = table[["change", "lower", "upper"]].T.values
            draw_bars(axes, table["decile"], ends, style.SKY, label="Model")
            if fit.data.groups:
                axes.plot(
                    table["decile"], 100 * table["observed"], "o", color=style.INK, label="Data"
                )
            axes.set_xticks(range(1, DECILES + 1))
            axes.set_title(span, fontsize=9)
        if fit.data.groups:
            figure.legend(*axes.get_legend_handles_labels(), ncols=2, loc="outside upper right")
        if not fit.informs_classes:
            figure.suptitle(_ASSUMED, fontsize=9)
        figure.supxlabel("Skill decile, from poorest to richest", fontsize=9)
        figure.supylabel(CHANGE, fontsize=9)
    return figure


def plot_what_if(fit: Fit, what_if: WhatIf, classes: bool = True) -> Figure:
    # A late policy gets room, with as much of the time before it as there is after.
    paths, since = what_if.paths, fit.data.step(what_if.since)
    first = max(since - max(len(paths) - since, _LEAD), 1)
    line = "a path of steady growth" if fit.problem.wanders else "the data's trend"
    cycle = fit.history["cycle"].where(fit.history["step"] >= first)
    with style.styled_figure(9, 3.3) as figure:
        path, *bars = figure.subplots(1, 2, width_ratios=(2, 1)) if classes else [figure.subplots()]
        ends = [cycle + paths[name] for name in ("effect", "lower", "upper")]
        draw_band(path, ends, style.GREEN, "What if")
        path.plot(fit.history["step"], 100 * cycle, color=style.INK, linewidth=0.9, label="Data")
        path.set(title=f"Consumption about {line}", ylabel=CHANGE)
        path.legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 0.99), borderpad=0)
        date_axis(path, fit, most_ticks=7, first=first)
        effects = what_if.effects[1 : DECILES + 1][["effect", "lower", "upper"]]
        for axes in bars:
            draw_bars(axes, range(1, DECILES + 1), effects.T.values, style.GREEN)
            title = f"{'Mean' if fit.informs_classes else 'Assumed'} effect on each decile"
            axes.set(title=title, xticks=range(1, DECILES + 1), xlabel="From poorest to richest")
    return figure

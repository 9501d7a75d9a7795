"""Pictures of a study: a statistic against the varied parameters, and p(x_<)."""

import math
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from reflexive_dsge.analysis.comparisons import (
    Goal,
    best_settings,
    has_choice,
    policy_effects,
    usual_goal,
)
from reflexive_dsge.analysis.replicates import (
    PROBABILITY,
    Names,
    crisis_distribution,
    grouping,
    points_of,
    replicate_means,
    require_columns,
)
from reflexive_dsge.core.columns import GLOBAL_CRISIS_LEVEL
from reflexive_dsge.core.parameters import Parameters, symbol
from reflexive_dsge.core.parts import HOUSEHOLD, is_policy_axis
from reflexive_dsge.report.style import BLUE, CRISIS_SHADE, GREY, INK, literal, styled_figure
from reflexive_dsge.utils.errors import InputError, suggest
from reflexive_dsge.utils.validation import listed

MOST_LINES, MOST_PANELS = 8, 6
_MOST_TICKS, _MOST_MARKERS = 9, 40
_HEAT = "YlOrRd"
_MARKS: dict[str, dict[str, Any]] = {
    "best": {"marker": "*", "ms": 13, "color": INK, "label": "Best"},
    "tied": {"marker": "o", "ms": 9, "color": INK, "label": "Cannot be told from the best"},
}


def plot_study(
    table: pd.DataFrame,
    statistic: str = PROBABILITY,
    by: Names | None = None,
    *,
    title: str | None = None,
    log: Names | None = None,
) -> Figure:
    """A statistic's mean over replicates, against the parameters that vary, or those in `by`.

    One parameter gives a line with its 95% band. Two give a heat map, and lines beside it if one
    has few values. More give a panel for each. `log` names the statistic or parameters that get a
    log scale: by default the parameters whose values spread more evenly on one.
    """
    names = _axes(table, by)
    require_columns(table, [statistic])
    means = replicate_means(table, statistic, names)
    return _Plot(means, statistic, names, _label(statistic), log).figure(title)


def plot_policy_study(
    table: pd.DataFrame,
    statistic: str = PROBABILITY,
    by: Names | None = None,
    *,
    goal: Goal | None = None,
    title: str | None = None,
    log: Names | None = None,
) -> Figure:
    """`policy_effects`, drawn as by `plot_study`. Lines mark what `best_settings` finds."""
    names = _axes(table, by)
    means = policy_effects(table, statistic, names)
    means = means.rename(columns={"lower": "effect_lower", "upper": "effect_upper"})
    if has_choice(table, names) and (goal or usual_goal(statistic)):
        over = [name for name in names if is_policy_axis(name)]
        best = best_settings(table, statistic, goal, over, names)
        means = means.assign(best=best["best"], tied=best["tied"] & ~best["best"])
    label = f"{_label(statistic)}:\npolicy less baseline"
    return _Plot(means, "effect", names, label, log).figure(title)


def _axes(table: pd.DataFrame, by: Names | None) -> list[str]:
    if not (names := grouping(table, by)):
        raise InputError("No parameter varies in this table. Vary one to plot against.")
    return names


class _Plot:
    """Of the column `y` of `means`, which has its interval beside it."""

    def __init__(
        self, means: pd.DataFrame, y: str, names: list[str], label: str, log: Names | None
    ) -> None:
        for name in names:
            if not pd.api.types.is_numeric_dtype(means[name]) or means[name].isna().any():
                absent = means[name].isna() & name.startswith(HOUSEHOLD)  # the class lacks it
                means[name] = means[name].map(_text).mask(absent, "none")
        # Lines run along a number with many values, and along a policy's setting if there is one.
        ranks = {n: (_is_text(means[n]), not is_policy_axis(n), -means[n].nunique()) for n in names}
        self._means, self._y, self._label = means, y, label
        self._names = sorted(names, key=ranks.__getitem__)
        self._log = [n for n in names if _suits_log(means[n])] if log is None else listed(log)
        for name in self._log:
            if name not in [y, *names]:
                raise InputError(f"{name} is not in this plot. {suggest(name, [y, *names])}")
            if _is_text(means[name]) or not (means[name] > 0).any():
                raise InputError(f"{name} has no value above 0, so it cannot have a log scale.")

    def figure(self, title: str | None) -> Figure:
        means, names = self._means, self._names
        is_grid = len(names) == 2 and 2 * len(means) > math.prod(means[names].nunique())
        with_lines = is_grid and means[names[1]].nunique() <= MOST_LINES
        panels = len(names) if len(names) > 2 else 1 + with_lines
        columns = panels if panels <= 4 else 3
        rows = -(-panels // columns)
        width = 5.6 if panels == 1 else 9.6
        with styled_figure(width, 3.8 if rows == 1 else 2.8 * rows) as figure:
            axes = [figure.add_subplot(rows, columns, k + 1) for k in range(panels)]
            if len(names) == 1 or with_lines:
                self._lines(axes[0], *names)
            if len(names) == 2:
                self._heat(figure, axes[-1], is_grid)
            elif len(names) > 2:
                self._scatters(axes, columns)
            figure.suptitle(_heading(title, means["replicates"]), x=0.01, ha="left", fontsize=10)
        return figure

    def _lines(self, axes: Axes, x: str, series: str = "") -> None:
        means, y = self._means, self._y
        curves = list(means.groupby(series)) if series else [(None, means)]
        for (value, rows), colour in zip(curves, _colours(len(curves)), strict=True):
            rows = rows if _is_text(rows[x]) else rows.sort_values(x)
            mean, lower, upper = (rows[y + end] for end in ("", "_lower", "_upper"))
            if y in self._log:
                mean = mean.where(mean > 0)
            style: dict[str, Any] = {"color": colour, "label": _tick(value)}
            if _is_text(rows[x]):
                reach = [mean - lower, upper - mean]
                axes.errorbar(rows[x], mean, reach, fmt="o", capsize=3, **style)
                axes.margins(x=0.2)
            else:
                axes.fill_between(rows[x], lower, upper, color=colour, alpha=0.18, linewidth=0)
                axes.plot(rows[x], mean, marker="o" * (len(rows) <= _MOST_MARKERS), ms=3.5, **style)
        self._label_axes(axes, x, y)
        if means["replicates"].max() > 1:
            axes.set_title("With 95% intervals", fontsize=9)
        if series:
            axes.legend(title=_label(series))
        if y == "effect" and y not in self._log:
            axes.axhline(0, color=GREY, linewidth=0.8, zorder=0)
        if "best" in means:
            marks = []
            for flag, mark in _MARKS.items():
                marked = means[means[flag]]
                marks += axes.plot(marked[x], marked[y], ls="", mfc="none", **mark)
            axes.figure.legend(handles=marks, loc="outside lower left", ncols=2)

    def _heat(self, figure: Figure, axes: Axes, grid: bool) -> None:
        means, (x, y), values = self._means, self._names, self._means[self._y]
        colours: dict[str, Any] = {"cmap": _HEAT}
        if self._y in self._log:
            colours["norm"] = LogNorm()
        elif values.min() < 0 < values.max() or self._y == "effect":
            colours = {"cmap": "RdBu_r", "vmin": -values.abs().max(), "vmax": values.abs().max()}
        drawn: Any
        if grid:
            cells = means.pivot(index=y, columns=x, values=self._y)
            if _is_text(means[x]):  # in the order of the lines beside it
                cells = cells[means[x].unique()]
            drawn = axes.imshow(
                cells, origin="lower", aspect="auto", interpolation="none", **colours
            )
            for axis, ticks in ((axes.xaxis, cells.columns), (axes.yaxis, cells.index)):
                places = range(0, len(ticks), -(-len(ticks) // _MOST_TICKS))
                axis.set_ticks(places, [_tick(ticks[place]) for place in places])
            axes.set(xlabel=_label(x), ylabel=_label(y))
        else:
            size = float(np.clip(12_000 / len(means), 2, 60))
            drawn = axes.scatter(means[x], means[y], size, values, linewidths=0, **colours)
            axes.set_facecolor("0.88")
            self._label_axes(axes, x, y)
        figure.colorbar(drawn, ax=axes, label=self._label)

    def _scatters(self, panels: Sequence[Axes], columns: int) -> None:
        means, size = self._means, float(np.clip(3000 / len(self._means), 1, 16))
        for k, (axes, name) in enumerate(zip(panels, self._names, strict=True)):
            axes.scatter(means[name], means[self._y], size, BLUE, alpha=0.6, linewidths=0)
            self._label_axes(axes, name, self._y)
            if k % columns:
                axes.set_ylabel("")

    def _label_axes(self, axes: Axes, x: str, y: str) -> None:
        axes.set(xlabel=_label(x), ylabel=self._label if y == self._y else _label(y))
        if x in self._log:
            axes.set_xscale("log", nonpositive="mask")
        elif not _is_text(self._means[x]):
            axes.locator_params("x", nbins=6)  # so that long numbers do not touch
        if y in self._log:
            axes.set_yscale("log")


def distribution_layout(table: pd.DataFrame, names: Sequence[str]) -> list[str] | None:
    """The parameter of the lines, then that of the panels. None if there would be too many."""
    counts = points_of(table, names)[1].nunique(dropna=False).sort_values(ascending=False)
    fits = all(
        count <= most for count, most in zip(counts, (MOST_LINES, MOST_PANELS), strict=False)
    )
    return list(counts.index) if fits and len(counts) <= 2 else None


def plot_distribution(
    table: pd.DataFrame, by: Names | None = None, *, title: str | None = None
) -> Figure:
    """Draw how often each share of households is in crisis, on a log scale.

    Each value of one parameter gets a line, and each value of a second gets a panel.
    """
    names = distribution_layout(table, grouping(table, by))
    if names is None:
        raise InputError(
            f"The table has too many points for one picture of p(x_<). Select at most {MOST_LINES} "
            f"values of one parameter and {MOST_PANELS} of a second."
        )
    cells = crisis_distribution(table, names)
    panels = list(cells.groupby(names[1], dropna=False)) if names[1:] else [(None, cells)]
    line, lines = points_of(cells, names[:1])
    colours = _colours(len(lines))
    columns = min(len(panels), 2 if len(panels) == 4 else 3)
    rows = -(-len(panels) // columns)
    with styled_figure(5.6 if columns == 1 else 9.6, 3.4 if rows == 1 else 5.6) as figure:
        handles = {}
        for k, (value, shown) in enumerate(panels):
            axes = figure.add_subplot(rows, columns, k + 1, sharey=figure.axes[0] if k else None)
            axes.axvspan(GLOBAL_CRISIS_LEVEL, 1, color=CRISIS_SHADE, alpha=0.6, linewidth=0)
            for number in np.unique(line[shown.index]):
                curve = shown[line[shown.index] == number]
                share = curve["probability"].where(curve["probability"] > 0)
                (handles[number],) = axes.plot(
                    curve["crisis_fraction"], share, ".-", ms=3, lw=1, color=colours[number]
                )
            axes.set(yscale="log", xlim=(0, 1), xlabel="Crisis fraction $x_<$")
            axes.set_ylabel("" if k % columns else "Share of steps in the bin")
            axes.set_title(f"{_label(names[1])} = {_text(value)}" if names[1:] else "", fontsize=9)
        if names:
            order = sorted(handles)
            labels = [_text(value) for value in lines[names[0]]]
            where: dict[str, Any] = {"title": _label(names[0]), "loc": "outside right center"}
            figure.legend([handles[number] for number in order], labels, **where)
        heading = "Distribution of the crisis fraction; global crises are shaded"
        figure.suptitle(_titled(title, heading), x=0.01, ha="left", fontsize=10)
    return figure


def _heading(title: str | None, replicates: pd.Series) -> str:
    least, most = replicates.min(), replicates.max()
    count = f"{most:,}" if least == most else f"{least:,} to {most:,}"
    return _titled(title, "One run at each point" if most == 1 else f"Mean of {count} replicates")


def _titled(title: str | None, heading: str) -> str:
    return f"{literal(title)}\n{heading}" if title else heading


def _colours(count: int) -> list[Any]:
    return [BLUE] if count == 1 else list(mpl.colormaps["viridis"](np.linspace(0, 0.88, count)))


def _suits_log(values: pd.Series) -> bool:
    if _is_text(values) or values.min() <= 0 or values.max() < 30 * values.min():
        return False
    return bool(np.median(values.unique()) < values.max() / 4)


def _is_text(values: pd.Series) -> bool:
    return not pd.api.types.is_numeric_dtype(values)


def _text(value: object) -> str:
    if isinstance(value, tuple):
        return f"{value[0]:.3g} … {value[-1]:.3g}"
    if value is None or (isinstance(value, float) and np.isnan(value)):
        return "default"
    if isinstance(value, float):
        return f"{value:.4g}"
    return literal(value)


def _tick(value: object) -> str:
    return value if isinstance(value, str) else _text(value)  # text has been through `_text`


def _label(name: str) -> str:
    if name == PROBABILITY:
        return "Probability of a global crisis, P"
    if name in Parameters.model_fields or name == "mu":
        sign = "μ" if name == "mu" else symbol(name)
        return f"{name} ({sign})" if sign else name
    return literal(name if "." in name else name.replace("_", " ").capitalize())

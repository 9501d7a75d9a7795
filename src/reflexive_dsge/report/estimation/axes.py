"""What the figures of a fit have in common."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from reflexive_dsge.estimation.fit import Fit
from reflexive_dsge.report import style
from reflexive_dsge.utils.arrays import Floats

Ends = Sequence[ArrayLike] | Floats
"""Medians, lower ends and upper ends."""

CHANGE = "Log points × 100"
_MOST_RECESSIONS = 8


def date_axis(axes: Axes, fit: Fit, most_ticks: int = 9, first: int = 1) -> None:
    """The x axis is in steps, from `first`. Label it with dates, and shade the recessions.

    Excluded periods are shaded yellow.
    """
    dates = fit.data.dates
    # Taken from the end, so that each year keeps its first period, unless that is missing.
    firsts = {date[:4]: step for step, date in reversed(list(enumerate(dates[first - 1 :], first)))}
    if fit.data.per_year and len(firsts) >= 4:
        if dates[first - 1][4:] not in ("", "Q1", "-01"):
            del firsts[dates[first - 1][:4]]
        locator = MaxNLocator(most_ticks, integer=True, steps=[1, 2, 5, 10])
        round_years = locator.tick_values(int(min(firsts)), int(max(firsts)))
        years = [year for year in map("{:.0f}".format, round_years) if year in firsts]
        axes.set_xticks([firsts[year] for year in years], years)
    else:
        steps = range(first, len(dates) + 1, (len(dates) + 1 - first) // (most_ticks // 2 + 1) + 1)
        axes.set_xticks(steps, [style.literal(dates[step - 1]) for step in steps])
    axes.set_xlim(first - 0.5, len(dates) + 0.5)
    for peak, trough in zip(fit.recessions["peak"], fit.recessions["trough"], strict=True):
        axes.axvspan(fit.data.step(peak), fit.data.step(trough), color="#EBEBEB", lw=0, zorder=0)
    for step in map(fit.data.step, fit.data.excluded):
        axes.axvspan(step - 0.5, step + 0.5, color="#FBE7B5", lw=0, zorder=0.5)


def draw_band(
    axes: Axes, ends: Ends, colour: str, label: str | None = None, scale: float = 100
) -> None:
    """A median and its interval, for each step from 1."""
    median, lower, upper = scale * np.asarray(ends, float)
    steps = np.arange(1, median.size + 1)
    axes.fill_between(steps, lower, upper, color=colour, alpha=0.22, linewidth=0)
    axes.plot(steps, median, color=colour, linewidth=1.1, label=label)


def draw_bars(
    axes: Axes,
    places: ArrayLike,
    ends: Ends,
    colour: str,
    width: float = 0.8,
    label: str | None = None,
) -> None:
    median, lower, upper = 100 * np.asarray(ends, float)
    axes.use_sticky_edges = False
    axes.bar(places, median, width, color=colour, label=label)
    axes.vlines(places, lower, upper, color=style.INK, linewidth=0.9)
    axes.axhline(0, color=style.GREY, linewidth=0.6)


def deepest(recessions: pd.DataFrame) -> pd.DataFrame:
    """As many as fit in a figure, in order of time."""
    return recessions.nsmallest(_MOST_RECESSIONS, "change").sort_index()


def spans(recessions: pd.DataFrame, between: str = " to ") -> list[str]:
    ends = zip(recessions["peak"], recessions["trough"], strict=True)
    return [style.literal(f"{peak}{between}{trough}") for peak, trough in ends]

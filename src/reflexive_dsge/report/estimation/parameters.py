"""Priors against posteriors, and the data's moments against the model's."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter

from reflexive_dsge.estimation.findings.moments import MOMENTS
from reflexive_dsge.estimation.fit import Fit
from reflexive_dsge.report import style

_BINS = 30


def plot_estimates(fit: Fit) -> Figure:
    names = list(fit.problem.unknowns.priors)
    columns = min(4, len(names))
    rows = math.ceil(len(names) / columns)
    with style.styled_figure(9, 0.4 + 1.7 * rows) as figure:
        for place, name in enumerate(names, 1):
            _draw_estimate(axes := figure.add_subplot(rows, columns, place), fit, name)
        figure.legend(*axes.get_legend_handles_labels(), ncols=3, loc="outside upper right")
    return figure


def _draw_estimate(axes: Axes, fit: Fit, name: str) -> None:
    prior, found = fit.problem.unknowns.priors[name], fit.summary["estimates"][name]
    low, high = prior.quantile([0.001, 0.999])
    values = [found["best"], *fit.draws[name]]
    low, high = min(low, *values), max(high, *values)
    if prior.text.startswith("loguniform") and high > 10 * low:
        edges = np.geomspace(low, high, _BINS + 1)
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
        digits = (1,) if high > 50 * low else (1, 3)
        ticks = [k * 10.0**power for power in range(-9, 2) for k in digits]
        axes.set_xticks([tick for tick in ticks if 0.98 * low <= tick <= 1.02 * high][-5:])
    else:
        edges = np.linspace(low, high, _BINS + 1)
        axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.stairs(np.diff(prior.share_below(edges)), edges, fill=True, color="#CCCCCC", label="Prior")
    if len(fit.draws):
        shares = np.histogram(fit.draws[name], edges)[0] / len(fit.draws)
        axes.stairs(shares, edges, fill=True, color=style.BLUE, alpha=0.6, label="Posterior")
    axes.axvline(found["best"], color=style.CRISIS, linewidth=1.2, label="Best fit")
    axes.set(title=name if found.get("moved", True) else f"{name} (not moved)", yticks=[])
    axes.spines["left"].set_visible(False)


def plot_moments(fit: Fit) -> Figure:
    with style.styled_figure(9, 2.3) as figure:
        panels = figure.subplots(2, 3).flat
        for axes, row in zip(panels, fit.moments.to_dict("records"), strict=True):
            scale, unit = (100, ", %") if "volatility" in row["moment"] else (1, "")
            ends = scale * row["lower"], scale * row["upper"]
            axes.plot(ends, (0, 0), color=style.SKY, linewidth=7, solid_capstyle="butt")
            axes.plot(scale * row["model"], 0, "|", color=style.BLUE, ms=14, mew=2, label="Model")
            axes.plot(scale * row["data"], 0, "o", color=style.INK, label="Data")
            axes.set(title=MOMENTS[row["moment"]] + unit, yticks=[])
            axes.margins(x=0.15)
            axes.xaxis.set_major_locator(MaxNLocator(5))
            axes.spines["left"].set_visible(False)
        figure.legend(*axes.get_legend_handles_labels(), ncols=2, loc="outside upper right")
    return figure

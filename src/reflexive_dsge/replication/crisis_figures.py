"""Figures 3 and 4: how large crises are, and how likely a global one is."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.lines import Line2D

from reflexive_dsge.analysis.critical import critical_table, unresolved
from reflexive_dsge.analysis.replicates import PROBABILITY, crisis_distribution, replicate_means
from reflexive_dsge.core.columns import GLOBAL_CRISIS_LEVEL
from reflexive_dsge.replication import design, threshold
from reflexive_dsge.replication.claims import CRITICAL_LEVEL
from reflexive_dsge.replication.design import NETWORKS
from reflexive_dsge.replication.exhibit import LETTERS, Exhibit, exponents, where
from reflexive_dsge.replication.lab import Lab
from reflexive_dsge.report import style

_SYMBOLS = {
    "c0": "\\bar c_0",
    "theta": "\\bar\\theta",
    "beta1": "\\beta_1",
    "beta2": "\\beta_2",
}
_LOOKS: dict[str, dict[str, Any]] = {
    "segregated": {"linestyle": "-", "marker": "o"},
    "mixed": {"linestyle": "--", "marker": "^", "markerfacecolor": "white"},
}
_OVER_THE_LINE: dict[str, Any] = {"frameon": True, "framealpha": 1, "edgecolor": "white"}


def figure3(lab: Lab) -> Exhibit:
    table = crisis_distribution(lab.distributions.main, ["beta1", "beta2", "mixing", "mu"])
    table["density"] = table["probability"] * table["crisis_fraction"].nunique()
    colours = colormaps["viridis"](np.linspace(0, 0.88, len(design.GINIS)))
    panels = list(product(design.DISTRIBUTION_PAIRS, NETWORKS.items()))
    with style.styled_figure(10, 5.4) as figure:
        grid = figure.subplots(2, 4, sharex=True, sharey=True)
        for letter, axes, (pair, (network, mixing)) in zip(
            LETTERS, grid.flat, panels, strict=False
        ):
            curves = where(table, **pair, mixing=mixing).groupby("mu")
            for colour, (mu, curve) in zip(colours, curves, strict=True):
                density = curve["density"].where(curve["density"] > 0)
                axes.plot(
                    curve["crisis_fraction"], density, color=colour, label=f"{mu:.3g}", lw=1.2
                )
            axes.axvline(GLOBAL_CRISIS_LEVEL, color=style.GREY, linewidth=0.6, linestyle=":")
            axes.set_title(f"({letter}) {exponents(pair)}\n{network.capitalize()}")
            axes.set(yscale="log", xlim=(0, 1), ylim=(3e-3, 60))
            axes.xaxis.set_major_formatter("{x:g}")
            axes.set(xlabel="Crisis fraction $x_<$", ylabel="Density $p(x_<)$")
            axes.label_outer()
        key = grid[0, 0].get_legend_handles_labels()
        figure.legend(*key, title="Spread of\nskill, $\\mu$", loc="outside right center")
    params = lab.parameters()
    caption = (
        "The distribution of the crisis fraction over time, pooled over "
        f"{lab.scale.replicates} societies of {params.households:,} households, at "
        f"c̄0 = {params.c0:g}, θ̄ = {params.theta:g} and σ = {params.sigma:g}. Right of the dotted "
        "line a crisis is global. The paper gives only θ̄, the range of μ and the top row's β1."
    )
    return Exhibit("Figure 3. The size of crises", caption, figure, {"": table})


def figure4(lab: Lab) -> Exhibit:
    keys = [*design.TRANSITION_BASE, "mixing", "mu"]
    runs = lab.transition_runs.main
    table = replicate_means(runs, PROBABILITY, [*keys, "sigma"])
    base = lab.parameters(design.TRANSITION_BASE).model_dump(include=set(design.TRANSITION_BASE))
    control = replicate_means(lab.transition_runs.control, PROBABILITY, [*keys, "sigma"])
    control = where(control, **base, mixing=NETWORKS["segregated"])
    rare = threshold.rare_crises(lab)
    with style.styled_figure(10, 10.2) as figure:
        parts = figure.add_gridspec(2, height_ratios=(3, 1))
        grid = np.asarray(parts[0].subgridspec(3, 4).subplots(sharex=True, sharey=True))
        last_row = list(np.asarray(parts[1].subgridspec(1, 4).subplots()))
        others = {name: value for name, value in base.items() if name != "c0"}
        counted = where(table, **others, mixing=NETWORKS["segregated"])
        threshold.draw_rare_crises(last_row, LETTERS[grid.size :], rare, counted)
        panels = product(sorted(set(table["mu"])), design.TRANSITION_AXES.items())
        for letter, axes, (mu, (name, values)) in zip(LETTERS, grid.flat, panels, strict=False):
            plain = where(control, mu=mu)
            axes.plot(plain["sigma"], _positive(plain[PROBABILITY]), color="#D0D0D0", linewidth=4)
            for (value, colour), network in product(
                zip(values, style.PALETTE, strict=False), NETWORKS
            ):
                curve = where(table, **base | {name: value}, mu=mu, mixing=NETWORKS[network])
                label = f"${_SYMBOLS[name]}$ = {value:g}" if network == "segregated" else None
                sigma, chance = curve["sigma"], _positive(curve[PROBABILITY])
                axes.plot(sigma, chance, color=colour, label=label, lw=1, ms=3, **_LOOKS[network])
            axes.axhline(CRITICAL_LEVEL, color=style.GREY, linewidth=0.6, linestyle=":")
            axes.set_title(f"({letter}) $\\mu$ = {mu:.3g}, varying ${_SYMBOLS[name]}$")
            axes.set(yscale="log", ylim=(1e-4, 1), xlim=(0.1, 2.2))
            axes.set(xlabel="Size of shocks $\\sigma$", ylabel="Probability of a global crisis $P$")
            axes.label_outer()
            axes.legend(loc="lower right", fontsize=8, handlelength=1.2, **_OVER_THE_LINE)
        key = [
            Line2D([], [], color=style.INK, label=n.capitalize(), ms=4, **_LOOKS[n])
            for n in NETWORKS
        ]
        key.append(
            Line2D([], [], color="#D0D0D0", linewidth=4, label="Base, with the feedback off")
        )
        figure.legend(handles=key, loc="outside lower center", ncols=3)
    caption = (
        "The share of steps in which over 80% of households are in crisis, as one parameter leaves "
        "the base c̄0 = {c0:g}, θ̄ = {theta:g}, β1 = {beta1:g}, β2 = {beta2:g}. ".format(**base)
        + f"Each point is the mean of {lab.scale.replicates} societies of "
        f"{lab.parameters().households:,} households. σc is where a curve crosses the dotted line. "
        "The grey band is the base with no feedback, at the second N. The CSV files have the "
        "intervals."
    )
    critical = critical_table(runs, CRITICAL_LEVEL, keys)
    caption = " ".join(filter(None, [caption, unresolved(critical), threshold.finding(rare)]))
    tables = {
        "": table,
        "-critical-sigma": critical,
        "-feedback-off": control,
        "-rare": rare,
    }
    return Exhibit("Figure 4. The probability of a global crisis", caption, figure, tables)


def _positive(values: "pd.Series[float]") -> "pd.Series[float]":
    return values.where(values > 0)

"""Figures 1 and 2 and the map: the phases, and who crises hit."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from reflexive_dsge.analysis import regimes
from reflexive_dsge.analysis.equilibrium import SocietyPhases, society_phases
from reflexive_dsge.analysis.phases import phase_boundaries
from reflexive_dsge.core.columns import by_decile
from reflexive_dsge.replication.design import NETWORKS, REGIME_BASE, REGIME_PAIRS
from reflexive_dsge.replication.exhibit import LETTERS, Exhibit, exponents, long_table
from reflexive_dsge.replication.lab import Lab
from reflexive_dsge.report import style
from reflexive_dsge.report.crises import RASTER_HOUSEHOLDS, draw_raster
from reflexive_dsge.report.phases import draw_diagram, draw_path, phase_key, window
from reflexive_dsge.utils.arrays import Floats

_PATHS = {
    "falling": ({"beta1": 0.5, "beta2": 0.9}, style.BLUE),
    "rising": ({"beta1": 0.5, "beta2": -0.3}, style.VERMILION),
}
_RASTER_STEPS = range(201, 601)
_REGIME_COLOURS = dict(
    zip(regimes.REGIMES, (style.SKY, "#5B3A78", style.ORANGE, style.GREEN, "#E8E8E8"), strict=True)
)


def figure1(lab: Lab) -> Exhibit:
    params = lab.parameters()
    societies = {name: society_phases(lab.parameters({}, _PATHS[name][0])) for name in _PATHS}
    typical = societies["falling"].gamma * params.mean_skill
    plane = (0.1, 4.0), (0.3, 20.0)
    with style.styled_figure(8.4, 4.3) as figure:
        plain, scaled = figure.subplots(1, 2)
        draw_diagram(plain, params, *plane, gain=typical)
        draw_diagram(scaled, params, *window(list(societies.values())))
        plain.set_title(f"(a) Boundaries of a class of mean skill, $\\gamma z$ = {typical:.2f}")
        scaled.set_title("(b) Scaled, so that they hold for every class")
        for name, society in societies.items():
            pair, colour = _PATHS[name]
            label = f"{name.capitalize()} $\\theta(c_0)$: {exponents(pair)}"
            draw_path(plain, society, colour=colour, label=label, scaled=False)
            draw_path(scaled, society, colour=colour)
        key = phase_key() + plain.get_legend_handles_labels()[0]
        figure.legend(handles=key, loc="outside lower center", ncols=3)
    curves = phase_boundaries(nu_min=params.nu_min, nu_max=params.nu_max, theta_range=(0.1, 200))
    boundaries = [
        pd.DataFrame({"boundary": name, "c0_over_gain": c0, "theta_times_gain": theta})
        for name, (c0, theta) in curves.items()
        if c0.size
    ]
    caption = (
        "The four phases, with computed boundaries, and the paths of two societies on the boom "
        "branch. Dots are the deciles, from 1 (poorest) to 10. The boundaries of phase C move with "
        "a class's gain γz, so only (b) tells the phase of every decile."
    )
    tables = {"": pd.concat(boundaries), "-paths": _paths_table(societies)}
    return Exhibit("Figure 1. The phase diagram", caption, figure, tables)


def figure2(lab: Lab) -> Exhibit:
    kept: dict[str, Any] = {"steps": _RASTER_STEPS[-1], "history": _RASTER_STEPS}
    societies = {
        regime: society_phases(lab.parameters(REGIME_BASE, pair))
        for regime, pair in REGIME_PAIRS.items()
    }
    params, rows = lab.parameters(REGIME_BASE), []
    with style.styled_figure(10, 8.4) as figure:
        grid = figure.subplots(3, 3, sharey="row")
        for column, (regime, pair) in zip(grid.T, REGIME_PAIRS.items(), strict=True):
            for axes, (network, mixing) in zip(column, NETWORKS.items(), strict=False):
                point = pair | {"mixing": mixing}
                run = lab.run(REGIME_BASE, point, history_households=RASTER_HOUSEHOLDS, **kept)
                assert run.history is not None
                draw_raster(axes, run.history)
                axes.set(xlabel="Step", title=f"{network.capitalize()}, $\\lambda$ = {mixing:g}")
                names = ["shock", "crisis_fraction", *by_decile("crisis_fraction")]
                rows.append(
                    run.series[names].tail(len(_RASTER_STEPS)).reset_index().assign(**point)
                )
            column[0].annotate(
                exponents(pair), (0.5, 1.16), xycoords="axes fraction", ha="center", fontsize=12
            )
            draw_diagram(column[2], params, *window(list(societies.values())))
            draw_path(column[2], societies[regime])
            column[2].set_title("Path of the deciles")
        for letter, axes in zip(LETTERS, grid.flat, strict=False):
            axes.set_title(f"({letter}) {axes.get_title('left')}")
        for axes in grid[:, 1:].flat:
            axes.set_ylabel("")
        key = [Patch(color=style.CRISIS, label="Household in crisis"), *phase_key()]
        figure.legend(handles=key, loc="outside lower center", ncols=5)
    caption = (
        f"Households in crisis, for one pair of exponents from each regime of the map: the poor, "
        f"both ends, and the rich. All six runs have the same {params.households:,} skills and the "
        f"same shocks, with σ = {params.sigma:g} and μ = {params.mu:.3g}. The paper gives neither "
        "its pairs nor its σ."
    )
    tables = {"": pd.concat(rows), "-paths": _paths_table(societies)}
    return Exhibit("Figure 2. Who is in crisis, and when", caption, figure, tables)


def _paths_table(societies: dict[str, SocietyPhases]) -> pd.DataFrame:
    return pd.concat(
        pd.DataFrame(society.deciles)
        .drop(columns="phases")
        .assign(beta1=society.params.beta1, beta2=society.params.beta2, gamma=society.gamma)
        for society in societies.values()
    )


def regime_map(lab: Lab) -> Exhibit:
    time = lab.regime_map[0].mean(axis=0)
    beta1, beta2, found = lab.scale.beta1(0.08), lab.scale.beta2(), regimes.regime_numbers(time)
    colours = ListedColormap(list(_REGIME_COLOURS.values()))
    with style.styled_figure(9, 6.6) as figure:
        grid = figure.subplots(2, 2, sharex=True, sharey="row", height_ratios=(1.35, 1))
        for n, (network, (plane, cut)) in enumerate(zip(NETWORKS, grid.T, strict=True)):
            plane.pcolormesh(beta1, beta2, found[n], cmap=colours, vmin=-0.5, vmax=colours.N - 0.5)
            plane.set_title(f"({LETTERS[n]}) {network.capitalize()}: who is hit most")
            _draw_cut(cut, beta1, time[n, -1])
            cut.set_title(f"({LETTERS[n + 2]}) Along the top row, $\\beta_2$ = {beta2[-1]:g}")
        for pair in REGIME_PAIRS.values():
            grid[0, 0].plot(pair["beta1"], pair["beta2"], "o", mfc="white", mec=style.INK, ms=5)
        grid[0, 0].set_ylabel("Fall of sensitivity with skill, $\\beta_2$")
        grid[1, 0].set_ylabel("Share of time in crisis")
        key = [Patch(color=c, label=name.capitalize()) for name, c in _REGIME_COLOURS.items()]
        grid[0, 1].legend(handles=key, loc="upper left", bbox_to_anchor=(1, 1))
        grid[1, 1].legend(loc="upper left", bbox_to_anchor=(1, 1))
    table = long_table(
        {"mixing": list(NETWORKS.values()), "beta2": beta2, "beta1": beta1},
        regime=np.array(regimes.REGIMES)[found],
        **dict(zip(by_decile("time_in_crisis"), np.moveaxis(time, -1, 0), strict=True)),
    )
    params = lab.parameters(REGIME_BASE)
    caption = (
        "Not in the paper. A class is hit more than another if it spends over "
        f"{regimes.MARGIN:g} more of its time in crisis; “both ends” means that the poorest and "
        "the richest decile each exceed deciles 4 to 7. Circles are the pairs of Figure 2. Means "
        f"of {lab.regime_map.shape[1]} societies of {params.households:,} households, at "
        f"σ = {params.sigma:g}."
    )
    return Exhibit("The map of who is hit", caption, figure, {"": table})


def _draw_cut(axes: Axes, beta1: Floats, time: Floats) -> None:
    names = {"poor": "Poorest decile", "middle": "Deciles 4 to 7", "rich": "Richest decile"}
    lines = zip(names.items(), regimes.three_classes(time), ("-", "--", "-."), strict=True)
    for (regime, label), share, dashes in lines:
        axes.plot(beta1, share, dashes, color=_REGIME_COLOURS[regime], label=label)
    axes.set(xlabel="Rise of the threshold with skill, $\\beta_1$", ylim=(-0.02, 1.02))

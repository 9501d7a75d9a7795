"""Figure 5 and Table 1: the model beside the surveys."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import SymLogNorm

from reflexive_dsge.core.presets import preset_values
from reflexive_dsge.empirical.distance import HALVES
from reflexive_dsge.empirical.published import beside_paper, compare_with_paper
from reflexive_dsge.empirical.regression import regress
from reflexive_dsge.replication import design
from reflexive_dsge.replication.exhibit import Exhibit, exponents, where
from reflexive_dsge.replication.lab import Lab
from reflexive_dsge.report import style
from reflexive_dsge.report.calibration import draw_against_paper
from reflexive_dsge.report.crises import RASTER_HOUSEHOLDS, draw_raster
from reflexive_dsge.report.surveys import draw_points
from reflexive_dsge.surveys.gdp import describe_basis

_RASTER_STEPS = range(201, 801)
_SLOPES = SymLogNorm(0.003, vmin=-3, vmax=3)


def figure5(lab: Lab) -> Exhibit:
    calibration = lab.table1
    rank = int(where(calibration.table, **design.BEST_FIT)["rank"].iloc[0])
    points = calibration.simulated(rank)
    kept: dict[str, Any] = {"history": _RASTER_STEPS, "history_households": RASTER_HOUSEHOLDS}
    run = lab.run({}, design.BEST_FIT, preset_values("us-2016"), steps=_RASTER_STEPS[-1], **kept)
    assert run.history is not None
    with style.styled_figure(10, 7.6) as figure:
        above, below = figure.subfigures(2, 1, squeeze=False, height_ratios=(2, 1)).flat
        surveyed, modelled = above.subplots(1, 2, sharex=True)
        draw_points(surveyed, points, calibration.regression)
        draw_points(modelled, points, regress(points, "simulated_delta"), "simulated_delta")
        surveyed.set_title(f"(a) Surveys: {len(points):,} recessions")
        modelled.set_title(f"(b) Model: segregated, {exponents(design.BEST_FIT)}")
        raster = below.subplots()
        draw_raster(raster, run.history)
        raster.set(xlabel="Step", ylabel="Households by skill\n(percentile)")
        raster.set_title(
            f"(c) The paper's United States, with Gini {run.params.gini:g} and mean skill "
            f"{run.params.mean_skill:g}: households in crisis are orange"
        )
    caption = (
        "Δ against the Gini in the consumption surveys, and in the paper's best fit, simulated at "
        f"each point's Gini and {describe_basis(calibration.gdp_basis)}. Note the two vertical "
        "scales. That fit comes in place "
        f"{rank} of our {len(calibration.table)} candidates. {calibration.conventions.describe()}. "
        f"{calibration.describe()}."
    )
    series = run.series[["shock", "crisis_fraction"]].tail(len(_RASTER_STEPS)).reset_index()
    tables = {"": points, "-united-states": series}
    return Exhibit("Figure 5. Surveys and model", caption, figure, tables)


def table1(lab: Lab) -> Exhibit:
    readings = {name: lab.table1.under(**kind) for name, kind in design.DEFINITIONS.items()}
    pairs = {name: beside_paper(each.table) for name, each in readings.items()}
    rows = {"Published": (next(iter(pairs.values())), "published")}
    rows |= {f"Recomputed, {name}": (each, "slope") for name, each in pairs.items()}
    with style.styled_figure(11, 10.6) as figure:
        *bands, last = figure.subfigures(4, 1, squeeze=False, height_ratios=(1, 1, 1, 1.45)).flat
        for band, (title, (slopes, column)) in zip(bands, rows.items(), strict=True):
            heading = f"{title}: 1,000 × the slope of Δ per Gini point"
            band.suptitle(heading, x=0.005, ha="left", fontsize=11, fontweight="bold")
            cells = [(network, half) for network in design.NETWORKS for half in HALVES]
            for axes, (network, half) in zip(band.subplots(1, 4), cells, strict=True):
                part = slopes[
                    (slopes["mixing"] == design.NETWORKS[network]) & (slopes["half"] == half)
                ]
                _draw_slopes(axes, part.pivot_table(column, index="beta1", columns="beta2"))
                axes.set_title(f"{network.capitalize()}, {half} half", fontsize=9)
        for axes, (name, each) in zip(last.subplots(1, 2), readings.items(), strict=True):
            draw_against_paper(axes, each, name)
            axes.legend(loc="upper left")
    agreement = [compare_with_paper(each.table)["large"] for each in readings.values()]
    caption = (
        "The slope of simulated Δ per Gini point, times 1,000, in the poorer and richer half of "
        f"the surveys. Of the {agreement[0]['slopes']} published slopes of size 0.01 or more, "
        f"{agreement[0]['same_sign']} keep their sign with δc as written, which is the decile's "
        f"mean over its previous level, and {agreement[1]['same_sign']} with δc of one household "
        "over its current level. The slopes also depend on the surveys' Gini and GDP, and the "
        f"paper used an older edition. {lab.table1.describe()}."
    )
    kinds = design.DEFINITIONS
    tables = {
        "": pd.concat(each.assign(**kinds[name]) for name, each in pairs.items()),
        "-ranking": pd.concat(each.table.assign(**kinds[name]) for name, each in readings.items()),
    }
    return Exhibit("Table 1. Slopes of Δ on the Gini", caption, figure, tables)


def _draw_slopes(axes: Axes, slopes: pd.DataFrame) -> None:
    axes.imshow(slopes, cmap="RdBu_r", norm=_SLOPES, aspect="auto")
    for (row, column), slope in np.ndenumerate(1000 * slopes.to_numpy()):
        digits = ".1f" if abs(slope) < 100 else ".0f" if abs(slope) < 1e5 else ".0e"
        colour = "white" if abs(slope) > 250 else style.INK
        text = format(slope, f"z{digits}").replace("-", "−")
        axes.text(column, row, text, ha="center", va="center", fontsize=8, color=colour)
    axes.set_xticks(range(slopes.shape[1]), [f"{value:g}" for value in slopes.columns], fontsize=8)
    axes.set_yticks(range(len(slopes)), [f"{value:g}" for value in slopes.index], fontsize=8)
    axes.set(xlabel="$\\beta_2$", ylabel="$\\beta_1$")
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)

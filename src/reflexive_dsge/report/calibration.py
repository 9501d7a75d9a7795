"""A calibration: the candidates' slopes beside the surveys', and beside the paper's."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reflexive_dsge.empirical.calibration import Calibration
from reflexive_dsge.empirical.candidates import describe_candidate
from reflexive_dsge.empirical.distance import HALVES
from reflexive_dsge.empirical.published import SEGREGATED, beside_paper, compare_with_paper
from reflexive_dsge.empirical.regression import regress
from reflexive_dsge.report.style import BLUE, GREEN, GREY, INK, PURPLE, styled_figure
from reflexive_dsge.report.surveys import draw_points
from reflexive_dsge.surveys.gdp import describe_basis
from reflexive_dsge.utils.errors import InputError

_MOST_ROWS = 20
_LINEAR_UP_TO = 0.01


def plot_calibration(calibration: Calibration) -> Figure:
    """The surveys' points, the nearest candidate's, and the slopes of the nearest candidates."""
    if not isinstance(calibration, Calibration):
        raise InputError("The picture needs the result of calibrate.")
    with styled_figure(11, 9.5) as figure:
        above, below = figure.subfigures(2, 1, squeeze=False).ravel()
        surveyed, modelled = above.subplots(1, 2, sharex=True)
        draw_points(surveyed, calibration.points, calibration.regression)
        about = (
            f"Surveys, with {describe_basis(calibration.gdp_basis)}",
            calibration.conventions.describe(),
        )
        surveyed.set_title("\n".join(textwrap.fill(line, 70) for line in about))
        points = calibration.simulated()
        draw_points(modelled, points, regress(points, "simulated_delta"), "simulated_delta")
        verdict = "rejected" if calibration.table["rejected"].iloc[0] else "not rejected"
        nearest = f"Nearest candidate ({verdict}): {describe_candidate(calibration.best)}"
        modelled.set_title(
            f"{textwrap.fill(nearest, 70)}\n{textwrap.fill(calibration.describe(), 70)}"
        )
        panels = below.subplots(1, 2, sharey=True)
        for axes, half in zip(panels, HALVES, strict=True):
            _draw_ranking(axes, calibration, half)
        below.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def _draw_ranking(axes: Axes, calibration: Calibration, half: str) -> None:
    table, line = calibration.table.head(_MOST_ROWS), getattr(calibration.regression, half)
    axes.axvline(0, color=GREY, linewidth=0.6)
    axes.axvline(line.slope, color=BLUE, linewidth=1)
    axes.axvspan(*line.interval, color=BLUE, alpha=0.15, lw=0, label="Surveys, with 95% interval")
    for rejected, colour, marker, name in (
        (False, GREEN, "o", "Not rejected"),
        (True, GREY, "x", f"Rejected at {100 * calibration.level:g}%"),
    ):
        rows = table[table["rejected"] == rejected]
        slopes, bars = rows[f"slope_{half}"], 2 * rows[f"slope_{half}_error"]
        axes.errorbar(slopes, rows["rank"], xerr=bars, fmt=marker, color=colour, ms=4, label=name)
    names = [describe_candidate(row) for row in table[calibration.varied].to_dict("records")]
    axes.set_yticks(table["rank"], names, fontsize=8)
    axes.set_ylim(len(table) + 0.6, 0.4)
    if np.abs(axes.get_xlim()).max() > 20 * np.abs(line.interval).max():
        axes.set_xscale("symlog", linthresh=_LINEAR_UP_TO)
    else:
        axes.locator_params("x", nbins=6)
    axes.set_xlabel("Slope of Δ per Gini point, with two simulation errors each way")
    axes.set_title(f"{half.capitalize()} half: nearest {len(table)} of {len(calibration.table):,}")


def draw_against_paper(axes: Axes, calibration: Calibration, title: str | None = None) -> None:
    """Each recomputed slope of Table 1 against the published one. Agreement is the diagonal."""
    pairs = beside_paper(calibration.table)
    segregated = pairs["mixing"] == SEGREGATED
    for rows, colour, marker, name in (
        (pairs[segregated], PURPLE, "o", "segregated"),
        (pairs[~segregated], GREEN, "^", "mixed"),
    ):
        axes.scatter(rows["published"], rows["slope"], 14, colour, marker=marker, lw=0, label=name)
    reach = 1.5 * pairs[["published", "slope"]].abs().to_numpy().max(initial=1.0)
    axes.plot([-reach, reach], [-reach, reach], color=INK, linewidth=0.6)
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.axvline(0, color=GREY, linewidth=0.6)
    axes.set_xscale("symlog", linthresh=_LINEAR_UP_TO)
    axes.set_yscale("symlog", linthresh=_LINEAR_UP_TO)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach))
    axes.set(xlabel="Published slope", ylabel="Recomputed slope")
    agreement = compare_with_paper(calibration.table)["all"]["rank_correlation"]
    shown = "" if agreement is None else f": rank correlation {agreement:+.2f}".replace("-", "−")
    axes.set_title((title or f"{calibration.decile}, {calibration.conventions.change}") + shown)

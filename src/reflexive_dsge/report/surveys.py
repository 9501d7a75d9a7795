"""The surveys' Δ against the Gini, beside the slopes that other conventions give."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from reflexive_dsge.empirical.evidence import SurveyEvidence
from reflexive_dsge.empirical.regression import Line, Regression
from reflexive_dsge.report.style import BLUE, GREY, INK, VERMILION, styled_figure
from reflexive_dsge.surveys.gdp import describe_basis
from reflexive_dsge.utils.errors import InputError


def plot_evidence(evidence: SurveyEvidence) -> Figure:
    """The points with their lines by GDP half, and the slope under each other convention."""
    if not isinstance(evidence, SurveyEvidence):
        raise InputError("The picture needs the result of survey_evidence.")
    with styled_figure(10.5, 5.4) as figure:
        scatter, slopes = figure.subplots(1, 2, width_ratios=(5, 2.4))
        draw_points(scatter, evidence.points, evidence.regression)
        conventions = textwrap.fill(evidence.conventions.describe(), 85)
        basis = describe_basis(evidence.gdp_basis)
        scatter.set_title(f"{evidence.title()}\n{conventions}\n{basis[0].upper()}{basis[1:]}")
        _draw_slopes(slopes, evidence)
    return figure


def draw_points(axes: Axes, points: pd.DataFrame, fits: Regression, delta: str = "delta") -> None:
    """The column `delta` against the Gini, with the lines that `regress` fitted to it."""
    axes.axhline(0, color=GREY, linewidth=0.6)
    known = points["gdp"].notna()
    if fits.median_gdp is not None:
        poorer, median = points["gdp"] < fits.median_gdp, f"{fits.median_gdp:,.0f}"
        for rows, line, name, colour, marker in (
            (poorer, fits.poorer, f"GDP per head below {median}", VERMILION, "o"),
            (known & ~poorer, fits.richer, f"GDP per head from {median}", BLUE, "^"),
        ):
            half = points[rows]
            axes.scatter(half["gini"], half[delta], 14, colour, marker=marker, alpha=0.5, lw=0)
            _draw_line(axes, half, line, name, colour, "-")
    if not known.all():
        rest = points[~known]
        axes.scatter(rest["gini"], rest[delta], 14, GREY, marker="s", lw=0, label="No GDP given")
    _draw_line(axes, points, fits.overall, "All points", INK, "--")
    axes.set_xlabel("Gini index, in points")
    axes.set_ylabel("Δ = δc90 − δc10  (below 0, the rich cut back more)")
    axes.legend(loc="upper left", bbox_to_anchor=(0, -0.13), borderaxespad=0)


def _draw_line(
    axes: Axes, points: pd.DataFrame, line: Line, name: str, colour: str, dashes: str
) -> None:
    if line.slope is None or line.intercept is None:
        axes.plot([], [], color=colour, label=f"{name}: too few points for a line")
        return
    error = "" if line.slope_error is None else f" ± {line.slope_error:.4f}"
    label = f"{name}: slope {line.slope:+.4f}{error}".replace("-", "−")
    ends = np.array([points["gini"].min(), points["gini"].max()])
    axes.plot(ends, line.intercept + line.slope * ends, dashes, color=colour, label=label)


def _draw_slopes(axes: Axes, evidence: SurveyEvidence) -> None:
    lines = {"as on the left": evidence.regression.overall}
    lines |= {other.flag: other.line for other in evidence.alternatives}
    axes.axvline(0, color=GREY, linewidth=0.6)
    for row, line in enumerate(lines.values()):
        colour = GREY if row else INK
        if line.interval is not None:
            axes.plot(line.interval, (row, row), color=colour)
        if line.slope is not None:
            axes.plot(line.slope, row, "o", color=colour, markersize=5)
    axes.set_yticks(range(len(lines)), list(lines))
    axes.set_ylim(len(lines) - 0.5, -0.5)
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.set_xlabel("Slope of Δ per Gini point,\nwith its 95% interval")
    axes.set_title("All points, with one\nconvention changed")

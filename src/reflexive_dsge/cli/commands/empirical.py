"""`rdsge empirical`: do the rich cut back more where inequality is higher?"""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reflexive_dsge.cli.options import Json, Out, Overwrite, with_flags_of
from reflexive_dsge.cli.survey_flags import survey_flags
from reflexive_dsge.cli.terminal import inert, print_json, print_table
from reflexive_dsge.store.folder import FolderKind

if TYPE_CHECKING:
    from reflexive_dsge.empirical.evidence import SurveyEvidence
    from reflexive_dsge.empirical.regression import Line

SurveyFiles = Annotated[
    list[Path] | None,
    typer.Argument(help="Survey files; by default the table of `rdsge data fetch`."),
]
Welfare = Annotated[str, typer.Option(help="What the surveys measure: consumption or income.")]
GiniTiming = Annotated[
    str,
    typer.Option(
        help="Which Gini goes with a change between two surveys: midpoint (their mean), same (the "
        "later one) or previous (the earlier one)."
    ),
]
Change = Annotated[
    str,
    typer.Option(help="Take a change as a share of the previous or the current level, or in log."),
]
ComparableOnly = Annotated[
    bool,
    typer.Option(
        "--comparable-only/--all-surveys",
        help="Pair only surveys that the World Bank marks as comparable.",
    ),
]
Interpolate = Annotated[
    bool, typer.Option(help="Use surveys more than a year apart too, by their yearly change.")
]
EveryYear = Annotated[
    bool,
    typer.Option(
        "--every-year/--every-pair",
        help="Make a point of each year between two surveys, or one of each pair.",
    ),
]
MaxGini = Annotated[float, typer.Option(help="Keep only Ginis below this, on a scale of 0 to 100.")]

_RESULTS = _SUMMARY, _POINTS, _FIGURE = "summary.json", "points.csv", "empirical.png"
_COLUMNS = "points", "correlation", "slope", "error", "p"


def _conventions(
    *,
    welfare: Welfare = "consumption",
    gini_timing: GiniTiming = "midpoint",
    change: Change = "previous",
    comparable_only: ComparableOnly = False,
    interpolate: Interpolate = True,
    every_year: EveryYear = False,
    max_gini: MaxGini = 50,
) -> dict[str, Any]:
    return {k: v.lower() if isinstance(v, str) else v for k, v in locals().items()}


convention_flags = partial(with_flags_of, _conventions, "conventions")
"""Gives a command the flags that turn surveys into points, as the keyword `conventions`."""


@survey_flags
@convention_flags
def empirical(
    files: SurveyFiles = None,
    *,
    conventions: dict[str, Any],
    reading: dict[str, Any],
    out: Out = None,
    json: Json = False,
    overwrite: Overwrite = False,
) -> None:
    """Test on household surveys whether the rich cut back more where inequality is higher.

    Wherever the top or the bottom decile's consumption falls between two surveys, Δ is the top's
    yearly change less the bottom's. The command regresses Δ on the Gini.

    Examples:

    \b
    rdsge data fetch
    rdsge empirical
    rdsge empirical surveys.xlsx --gini-timing previous
    """
    from reflexive_dsge.empirical.evidence import survey_evidence
    from reflexive_dsge.surveys.reading import read_surveys

    evidence = survey_evidence(read_surveys(files or (), **reading), **conventions)

    from reflexive_dsge.report.style import figure_bytes
    from reflexive_dsge.report.surveys import plot_evidence

    with FolderKind("empirical", _RESULTS).open(out, overwrite=overwrite) as folder:
        picture = figure_bytes(plot_evidence(evidence))
        folder.write({_FIGURE: picture, _POINTS: evidence.points, _SUMMARY: evidence.summary})
    if json:
        print_json({**evidence.summary, "out": folder.path})
    else:
        _print_report(evidence)
        print(f"\nWrote {', '.join(_RESULTS)} to {folder.path}")


def _print_report(evidence: SurveyEvidence) -> None:
    from reflexive_dsge.surveys.gdp import describe_basis

    fits = evidence.regression
    print("Δ is the top decile's yearly change less the bottom decile's, when either falls.")
    print("A negative slope on the Gini: with more inequality, the rich cut back more.\n")
    print(f"{inert(evidence.title())}\n{evidence.conventions.describe()}\n")
    lines = {"all points": fits.overall}
    if fits.median_gdp is not None:
        lines[f"GDP below {fits.median_gdp:,.0f}"] = fits.poorer
        lines[f"GDP from {fits.median_gdp:,.0f}"] = fits.richer
        lines["joint: per Gini point"] = fits.joint_gini
        lines["joint: per 1,000 of GDP"] = fits.joint_gdp
    print_table(["slope of Δ", *_COLUMNS], ([name, *_cells(fit)] for name, fit in lines.items()))
    print("Errors are clustered by country.")
    if fits.median_gdp is not None:
        print(f"The halves go by {describe_basis(evidence.gdp_basis)}.")
    if fits.overall.countries < 20:
        print(f"With only {fits.overall.countries} countries, they are unreliable.")
    if without := fits.overall.points - fits.joint_gini.points:
        print(f"{without} point(s) have no GDP, and are left out of the halves and the joint fit.")
    print()
    others = ([other.flag, *_cells(other.line)] for other in evidence.alternatives)
    print_table(["all points, with", *_COLUMNS], others)
    if any(evidence.dropped.values()):
        print()
        print_table(
            ["left out", "count", "because"],
            (
                [stage, f"{count:,}", reason]
                for stage, counts in evidence.dropped.items()
                for reason, count in counts.items()
            ),
        )


def _cells(line: Line) -> list[str]:
    figures = line.points, line.correlation, line.slope, line.slope_error, line.p_value
    styles = ">6,", "+.3f", "+.5f", ".5f", ".3f"
    shown = zip(figures, styles, strict=True)
    cells = ["-" if figure is None else format(figure, style) for figure, style in shown]
    return [*cells[:-1], cells[-1].replace("0.000", "<0.001")]

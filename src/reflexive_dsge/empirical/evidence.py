"""What the surveys say about Δ and the Gini, and how much that rests on the conventions."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, get_args

import pandas as pd

from reflexive_dsge.analysis.changes import CHANGES
from reflexive_dsge.empirical.points import NO_CUT, Conventions, GiniTiming, select_points
from reflexive_dsge.empirical.regression import Line, Regression, regress
from reflexive_dsge.store.formats import Format
from reflexive_dsge.surveys.labels import UNSTATED
from reflexive_dsge.surveys.reading import WELFARES, Surveys, read_surveys
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike

FORMAT = Format("evidence", 1)


@dataclass(frozen=True)
class Alternative:
    """The overall line with one convention changed, and the flag that changes it."""

    flag: str
    changed: dict[str, Any]
    line: Line


@dataclass(frozen=True, eq=False)
class SurveyEvidence:
    """The result of `survey_evidence`. `summary` is what `rdsge empirical --json` prints.

    That has `points`, `countries`, `correlation`, `intercept`, `slope`, `slope_error`, `interval`
    (95%) and `p_value`, and the same under `poorer_half`, `richer_half` and each of `alternatives`.
    It also has the `joint` regression, `conventions`, `coverage`, `gdp_basis`, the counts of what
    was `dropped`, and the `sources` with their checksums. What the points cannot tell is None.
    """

    conventions: Conventions
    points: pd.DataFrame = field(repr=False)
    regression: Regression
    alternatives: tuple[Alternative, ...] = field(repr=False)
    dropped: dict[str, dict[str, int]] = field(repr=False)
    sources: list[dict[str, Any]] = field(repr=False)
    gdp_basis: str | None = None
    coverage: str = "national"

    def title(self) -> str:
        stated = (self.points["welfare"] != UNSTATED).any()  # a plain table need not say
        kind = f"{self.conventions.welfare.capitalize()} surveys" if stated else "Surveys"
        kind += "" if self.coverage == "national" else f" ({self.coverage} coverage)"
        line, years = self.regression.overall, self.points[["start", "year"]].to_numpy()
        countries = "1 country" if line.countries == 1 else f"{line.countries} countries"
        return f"{kind}: {line.points:,} points in {countries}, {years.min()} to {years.max()}"

    @property
    def summary(self) -> dict[str, Any]:
        fits = self.regression
        joint = {
            f"{name}_{key}": getattr(line, key)
            for name, line in (("gini", fits.joint_gini), ("gdp", fits.joint_gdp))
            for key in ("slope", "slope_error", "p_value")
        }
        return {
            **asdict(fits.overall),
            "conventions": self.conventions.model_dump(),
            "coverage": self.coverage,
            "gdp_basis": self.gdp_basis,
            "median_gdp": fits.median_gdp,
            "poorer_half": asdict(fits.poorer),
            "richer_half": asdict(fits.richer),
            "joint": {"points": fits.joint_gini.points, **joint},
            "alternatives": [
                {"changed": other.changed, **asdict(other.line)} for other in self.alternatives
            ],
            "dropped": self.dropped,
            "sources": self.sources,
            **FORMAT.stamp(),
        }


def survey_evidence(
    surveys: Surveys | PathLike | Sequence[PathLike] = (), **conventions: Any
) -> SurveyEvidence:
    """Test on surveys whether the rich cut back more in recessions where inequality is higher.

    It regresses Δ, the gap between the top and bottom deciles' falls, on the Gini: under the
    conventions that you give as in `survey_points`, and under the alternatives to them.
    """
    chosen = Conventions(**conventions)
    if not isinstance(surveys, Surveys):
        surveys = read_surveys(surveys)
    points, unused, skipped = select_points(surveys, chosen)
    regression = regress(points)
    if regression.overall.slope is None:
        raise InputError(_why_no_line(surveys, chosen, len(points), unused, skipped))
    alternatives = []
    for name, value in _other_conventions(surveys, chosen):
        other = select_points(surveys, chosen.model_copy(update={name: value}))[0]
        alternatives.append(Alternative(_flag(name, value), {name: value}, regress(other).overall))
    dropped = {"rows": surveys.dropped, "surveys": unused, "intervals": skipped}
    origin = surveys.sources, surveys.gdp_basis, surveys.coverage
    return SurveyEvidence(chosen, points, regression, tuple(alternatives), dropped, *origin)


def _other_conventions(surveys: Surveys, chosen: Conventions) -> Iterator[tuple[str, Any]]:
    """Every other choice that these data allow, one at a time."""
    stated = set(surveys.table["welfare"])
    choices: dict[str, Sequence[Any]] = {
        "gini_timing": get_args(GiniTiming),
        "change": CHANGES,
        "comparable_only": (False, True) if surveys.table["comparability"].notna().any() else (),
        "interpolate": () if chosen.every_year else (False, True),
        "every_year": (False, True) if chosen.interpolate else (),
        "max_gini": (Conventions().max_gini, NO_CUT),
        "welfare": [welfare for welfare in WELFARES if welfare in stated],
    }
    for name, values in choices.items():
        yield from ((name, value) for value in values if value != getattr(chosen, name))


def _flag(name: str, value: Any) -> str:
    flag = name.replace("_", "-")
    if value is False:
        opposites = {"comparable_only": "--all-surveys", "every_year": "--every-pair"}
        return opposites.get(name, f"--no-{flag}")
    return f"--{flag}" if value is True else f"--{flag} {str(value).removesuffix('.0')}"


def _why_no_line(
    surveys: Surveys,
    chosen: Conventions,
    points: int,
    unused: dict[str, int],
    skipped: dict[str, int],
) -> str:
    table = surveys.table
    if table["c10"].isna().all():
        has = table[["decile1", "decile10"]].notna().any()
        if has.all():
            return (
                "The data have decile shares, but no mean to turn them into levels. Add a file "
                "with the survey mean, or pass --column mean=gdp to use GDP per head."
            )
        if has.any():
            return f"The data have the share {has.idxmax()}, but not {has.idxmin()}. Add that too."
        return "The data have no decile levels. Add a file that has them, such as the PIP table."
    if table["gini"].isna().all():
        return "None of the surveys has a Gini. Add a file of Ginis for these countries and years."
    if not table["welfare"].isin([chosen.welfare, UNSTATED]).any():
        return f"No survey measures {chosen.welfare}. Pass --welfare {table['welfare'].iloc[0]}."
    lost = "; ".join(f"{reason}: {count}" for reason, count in (unused | skipped).items())
    return (
        f"The surveys give {points} point(s), but a line needs 3 that differ in Gini. "
        + (f"Left out were: {lost}. " if lost else "")
        + "Add surveys, or choose looser conventions."
    )

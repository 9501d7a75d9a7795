"""From surveys to points: one Δ for each pair of consecutive surveys in which a decile fell."""

from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from reflexive_dsge.analysis.changes import Change, recession_gap, relative_change
from reflexive_dsge.surveys.labels import UNSTATED
from reflexive_dsge.surveys.reading import REFERENCE_SKILL, Surveys
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import explain

Welfare = Literal["consumption", "income"]
GiniTiming = Literal["midpoint", "same", "previous"]

NO_CUT = 100.0

_LEVELS = ["c10", "c90", "gini", "gdp"]
_WEIGHT_OF_LATER_GINI = {"previous": 0.0, "midpoint": 0.5, "same": 1.0}
# Levels that are products of rounded shares can differ in the last bit where nothing changed.
_ROUNDING = 1e-14


class Conventions(BaseModel):
    """The choices that turn surveys into points.

    With `interpolate`, surveys several years apart give one point, their yearly change; without,
    none. `every_year` makes each of those years a point. `max_gini` is in points; 100 is no cut.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    welfare: Welfare = "consumption"
    gini_timing: GiniTiming = "midpoint"
    change: Change = "previous"
    comparable_only: bool = False
    interpolate: bool = True
    every_year: bool = False
    max_gini: float = Field(50.0, gt=0, le=NO_CUT)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise explain(error, type(self).model_fields) from None
        if self.max_gini <= 1:
            raise InputError(f"max_gini = {self.max_gini:g} is in points. Give 50, not 0.5.")
        if self.every_year and not self.interpolate:
            raise InputError("every_year needs interpolation, which is off. Drop one of the two.")

    def describe(self) -> str:
        """A line that lists all the conventions except the welfare type."""
        change = "in logs" if self.change == "log" else f"over the {self.change} level"
        parts = [f"Gini timing: {self.gini_timing}", f"δc {change}"]
        parts += [f"Gini below {self.max_gini:g}"] * (self.max_gini < NO_CUT)
        parts += ["comparable surveys only"] * self.comparable_only
        parts += ["surveys a year apart only"] * (not self.interpolate)
        parts += ["a point for every year"] * self.every_year
        return "; ".join(parts)


def survey_points(surveys: Surveys, **conventions: Any) -> pd.DataFrame:
    """A row for each recession that the surveys show.

    The keywords `welfare`, `gini_timing`, `change`, `comparable_only`, `interpolate`, `every_year`
    and `max_gini` choose the conventions, as the flags of `rdsge empirical` do. `every_year`
    interpolates the logs of levels, Gini and GDP. A decile's level is its share × the mean × 10,
    and each country has one series for each welfare type.

    The columns are country, code, welfare, start and year (the interval's ends), gini (in
    points), gdp and mean_skill (at its end; NaN if unknown), change10 and change90 (the deciles'
    δc a year) and delta.
    """
    return select_points(surveys, Conventions(**conventions))[0]


def select_points(
    surveys: Surveys, conventions: Conventions
) -> tuple[pd.DataFrame, dict[str, int], dict[str, int]]:
    """The points, and counts by reason of the surveys and of the intervals that gave none."""
    if not isinstance(surveys, Surveys):
        raise InputError(f"surveys is a {type(surveys).__name__}. Give what read_surveys returns.")
    table, unused = surveys.table, dict[str, int]()
    if conventions.comparable_only and table["comparability"].isna().all():
        raise InputError(
            "The data do not say which surveys are comparable. Use the World Bank's PIP table, "
            "add a column 'comparability', or take all surveys."
        )
    wanted = table["welfare"].isin([conventions.welfare, UNSTATED])
    table = _keep(table, wanted, "another welfare type", unused)
    table = _keep(table, table[["c10", "c90"]].notna().all(axis=1), "no decile levels", unused)
    table = _keep(table, table["gini"].notna(), "no Gini", unused)
    paired = table.duplicated(["country", "welfare"], keep=False)
    table = _keep(table, paired, "the country's only survey", unused)

    earlier = table.groupby(["country", "welfare"])[["year", "comparability", *_LEVELS]].shift()
    pairs = table.join(earlier.add_suffix("_before")).dropna(subset="year_before")
    skipped: dict[str, int] = {}
    if conventions.comparable_only:
        alike = pairs["comparability"] == pairs["comparability_before"]
        pairs = _keep(pairs, alike, "surveys not comparable", skipped)
    if not conventions.interpolate:
        adjacent = pairs["year"] - pairs["year_before"] == 1
        pairs = _keep(pairs, adjacent, "more than a year long", skipped)
    if conventions.every_year:
        pairs = _year_by_year(pairs)
    points, falls = _measure(pairs, conventions, surveys.reference_gdp)
    points = _keep(points, falls, "neither decile fell", skipped)
    if conventions.max_gini < NO_CUT:
        below = points["gini"] < conventions.max_gini
        points = _keep(points, below, f"Gini of {conventions.max_gini:g} or more", skipped)
    return points.reset_index(drop=True), unused, skipped


def _keep(
    rows: pd.DataFrame, kept: "pd.Series[bool]", otherwise: str, counts: dict[str, int]
) -> pd.DataFrame:
    if lost := int((~kept).sum()):
        counts[otherwise] = lost
    return rows[kept]


def _year_by_year(pairs: pd.DataFrame) -> pd.DataFrame:
    """Cut each interval into years, with the logarithm of each level on a straight line."""
    lengths = (pairs["year"] - pairs["year_before"]).astype(int)
    years = pairs.loc[pairs.index.repeat(lengths)]
    step = years.groupby(level=0).cumcount().to_numpy()
    length = np.repeat(lengths.to_numpy(), lengths)
    start = years["year_before"].to_numpy() + step
    filled = {"year_before": start, "year": start + 1}
    for level in _LEVELS:
        first, last = years[f"{level}_before"].to_numpy(), years[level].to_numpy()
        for name, done in (f"{level}_before", step), (level, step + 1):
            between = first * (last / first) ** (done / length)
            filled[name] = np.where(done == length, last, between)
    return years.assign(**filled).reset_index(drop=True)


def _measure(
    pairs: pd.DataFrame, conventions: Conventions, reference_gdp: float | None
) -> tuple[pd.DataFrame, "pd.Series[bool]"]:
    years = pairs["year"] - pairs["year_before"]
    changes = [
        relative_change(pairs[f"{level}_before"], pairs[level], conventions.change, steps=years)
        for level in ("c10", "c90")
    ]
    poorest, richest = (np.where(np.abs(change) < _ROUNDING, 0.0, change) for change in changes)
    delta, falls = recession_gap(poorest, richest)
    later = _WEIGHT_OF_LATER_GINI[conventions.gini_timing]
    points = pairs[["country", "code", "welfare"]].assign(
        start=pairs["year_before"].astype(int),
        year=pairs["year"].astype(int),
        gini=later * pairs["gini"] + (1 - later) * pairs["gini_before"],
        gdp=pairs["gdp"],
        mean_skill=REFERENCE_SKILL * (pairs["gdp"] / (reference_gdp or np.nan)),
        change10=poorest,
        change90=richest,
        delta=delta,
    )
    return points, pd.Series(falls, points.index)

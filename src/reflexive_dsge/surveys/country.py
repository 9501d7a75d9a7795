"""The model's parameters for one country and year, from its survey."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from reflexive_dsge.files.understood import Understood
from reflexive_dsge.surveys.gdp import REFERENCE_SKILL, REFERENCE_YEAR, describe_basis
from reflexive_dsge.surveys.labels import UNSTATED
from reflexive_dsge.surveys.names import country_key, iso_code, split_coverage, usual_name
from reflexive_dsge.surveys.reading import WELFARES, Surveys, announced, read_any_surveys
from reflexive_dsge.surveys.request import SHARES, Request, check_choice
from reflexive_dsge.utils.errors import InputError, suggest
from reflexive_dsge.utils.paths import PathLike
from reflexive_dsge.utils.validation import whole_number


@dataclass(frozen=True)
class CountryYear:
    """What one survey says about a society. `gini` is a fraction, as in `Parameters`."""

    country: str
    year: int
    welfare: str
    gini: float
    mean_skill: float
    decile_shares: tuple[float, ...] | None
    coverage: str = "national"
    gdp_basis: str | None = field(default=None, compare=False)
    """How the GDP behind `mean_skill` converts currencies."""
    sources: list[dict[str, Any]] = field(default_factory=list, compare=False, repr=False)

    def title(self) -> str:
        area = "" if self.coverage == "national" else f" ({self.coverage})"
        return f"{self.country}{area}, {self.year}"

    def describe(self) -> str:
        return (
            f"{self.title()} ({self.welfare}): Gini {self.gini:.3f}, mean skill "
            f"{self.mean_skill:.3g}, from {describe_basis(self.gdp_basis)}"
        )

    def understood(self) -> Understood:
        """For a stored result to keep."""
        files = ", ".join(source["file"] for source in self.sources)
        facts = {"coverage": self.coverage, "gdp_basis": self.gdp_basis, "sources": self.sources}
        return Understood(files, self.describe(), facts)


def country_parameters(
    files: PathLike | Sequence[PathLike],
    country: str,
    year: int | None = None,
    welfare: str | None = None,
    *,
    coverage: str | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, str] | None = None,
) -> CountryYear:
    """A country's Gini, and its mean skill: 10 × its GDP per head over that of the US in 2016.

    `country` is a name or a code. By default the survey is the latest national one that has both
    figures, and of consumption if that year has one of income too. No `files` means the fetched
    table. The keywords are those of `read_surveys`; "Argentina (urban)" sets `coverage` too.
    """
    if year is not None:
        year = whole_number("year", year)
    welfare = welfare if welfare is None else check_choice("welfare", welfare, WELFARES)
    country, area = split_coverage(check_country(country))
    surveys = read_any_surveys(
        files, Request.of(columns, where, area if coverage is None else coverage)
    )
    rows = surveys_of(announced(surveys), country)
    name = rows["country"].iloc[0]
    areas = surveys.areas[surveys.areas["country"] == name]
    area = next(iter(areas["coverage"][areas["used"]]), area)
    if welfare is not None:
        kinds = rows["welfare"]
        if (rows := rows[kinds.isin([welfare, UNSTATED])]).empty:
            raise InputError(f"{name} has no survey of {welfare}. Choose {kinds.iloc[0]}.")
    usable = rows.dropna(subset=["gini", "gdp"])
    if usable.empty:
        lacking = "Gini" if rows["gini"].isna().all() else "GDP per head"
        raise InputError(f"No survey of {name} has a {lacking}. Add a file that gives it.")
    chosen = usable[usable["year"] == (usable["year"].max() if year is None else year)]
    if chosen.empty:
        years = ", ".join(map(str, sorted(set(usable["year"]))))
        others = _other_areas(areas[areas["year"] == year])
        raise InputError(
            f"{name} has no {welfare or area} survey with a Gini and GDP in {year}. "
            f"Choose from {years}.{others and f' For that year the data have {others}'}"
        )
    if surveys.reference_gdp is None:
        raise InputError(
            f"Mean skill is measured against the GDP per head of the United States in "
            f"{REFERENCE_YEAR}, which the data lack. Add that row."
        )
    survey = chosen.iloc[0]  # the table is sorted, so consumption comes before income
    shares = survey[SHARES].astype(float)
    return CountryYear(
        country=name,
        year=int(survey["year"]),
        welfare=survey["welfare"],
        gini=round(float(survey["gini"]) / 100, 14),
        mean_skill=REFERENCE_SKILL * (float(survey["gdp"]) / surveys.reference_gdp),
        decile_shares=tuple((shares / shares.sum()).tolist()) if shares.notna().all() else None,
        coverage=area,
        gdp_basis=surveys.gdp_basis,
        sources=surveys.sources,
    )


def surveys_of(surveys: Surveys, country: str) -> pd.DataFrame:
    """A country's rows of `surveys.table`, by name or code. Where it has none, says what it has."""
    country = check_country(country)
    if len(rows := _rows_of(surveys.table, country)):
        return rows
    kind = "" if surveys.coverage == "widest" else f"{surveys.coverage} "
    if others := _other_areas(elsewhere := _rows_of(surveys.areas, country)):
        raise InputError(f"{elsewhere['country'].iloc[0]} has no {kind}survey, but {others}")
    if iso_code(country):  # a real country, for which a look-alike is no help
        raise InputError(
            f"The data have no {kind}survey of {usual_name(country.strip())}. Name a file that has "
            "one, or set gini and mean_skill yourself."
        )
    both = pd.concat([surveys.table, surveys.areas])
    known = [*both["country"].unique(), *filter(None, both["code"].unique())]
    raise InputError(f"The data have no {kind}survey of {country!r}. {suggest(country, known)}")


def check_country(country: object) -> str:
    if not isinstance(country, str) or not country.strip():
        raise InputError(f"country = {country!r} is not a name. Give one, or a code such as USA.")
    return country


def _rows_of(table: pd.DataFrame, country: str) -> pd.DataFrame:
    rows = table[table["code"] == country.strip().upper()]
    for column in "country", "code":
        if rows.empty:
            rows = table[table[column].map(country_key) == (country_key(country) or None)]
    return rows


def _other_areas(areas: pd.DataFrame) -> str:
    """The surveys that another coverage would give, and the way to take them."""
    unused = areas[~areas["used"].astype(bool)]
    if unused.empty:
        return ""
    coverage = unused["coverage"].value_counts().index[0]
    years = unused["year"][unused["coverage"] == coverage]
    if len(years) == 1:
        return f"one {coverage} survey, of {years.min()}. To take it, pass --coverage {coverage}."
    return (
        f"{len(years)} {coverage} ones, from {years.min()} to {years.max()}. To take them, pass "
        f"--coverage {coverage}."
    )

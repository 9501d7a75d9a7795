"""Surveys from one or more files, with an account of what was understood of each."""

import os
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from reflexive_dsge.files.understood import Understood, some
from reflexive_dsge.surveys import cache, gdp
from reflexive_dsge.surveys.formats import SurveyFile, read_survey_file
from reflexive_dsge.surveys.gdp import REFERENCE_SKILL as REFERENCE_SKILL
from reflexive_dsge.surveys.gdp import REFERENCE_YEAR as REFERENCE_YEAR
from reflexive_dsge.surveys.joining import FIGURES, is_covered, join, with_one_name
from reflexive_dsge.surveys.names import iso_code
from reflexive_dsge.surveys.request import SHARES, Request
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike, as_path, readable

WELFARES = ("consumption", "income")


@dataclass(frozen=True, eq=False)
class Surveys:
    """Surveys of countries, and an account of where they come from.

    `table` has a row for each survey: country, code, welfare, year, c10 and c90 (the levels of the
    bottom and top deciles), gini (in points), gdp, comparability and decile1 to decile10 (shares).
    NaN stands for what the files do not say. `dropped` counts the rows left out, by reason.
    """

    table: pd.DataFrame = field(repr=False)
    reference_gdp: float | None
    """GDP per head of the United States in 2016, which stands for a mean skill of 10."""
    dropped: dict[str, int]
    sources: list[dict[str, Any]]
    """For each file its checksum and what was understood of it, which `text` says in words."""
    gdp_basis: str | None = None
    """How GDP converts currencies, such as "market exchange rates"; None if there is no GDP."""
    coverage: str = "national"
    areas: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    """Country, code, coverage, year and whether it is `used`, for the surveys of every area."""


def read_surveys(
    files: PathLike | Sequence[PathLike] = (),
    *,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, str] | None = None,
    coverage: str = "national",
) -> Surveys:
    """Read and join survey files; with none, the table that `rdsge data fetch` saved.

    A file of Ginis or of GDP alone supplies that measure for all surveys, in place of their own.

    Args:
        columns: Which column or indicator holds what, such as `{"gini": "gini_disp"}`.
        where: Keep only the rows with these values, such as `{"source": "Eurostat"}`.
        coverage: "national", "urban", "rural", or the "widest" that each country has.
    """
    surveys = read_any_surveys(files, Request.of(columns, where, coverage))
    if surveys.table.empty:
        others = sorted(set(surveys.areas["coverage"]) - {coverage})
        remedy = f"Pass --coverage {others[0]}." if others else "Name a file that has them."
        kind = "" if coverage == "widest" else f"{coverage} "
        raise InputError(
            f"{', '.join(source['file'] for source in surveys.sources)}: found no {kind}survey "
            f"with deciles or a Gini. {remedy}"
        )
    return announced(surveys)


def announced(surveys: Surveys) -> Surveys:
    """Tell the user what was understood of each file."""
    for source in surveys.sources:
        Understood(source["file"], source["text"]).announce()
    return surveys


def read_any_surveys(files: PathLike | Sequence[PathLike], request: Request) -> Surveys:
    """As `read_surveys`, but in silence, and the table may be empty."""
    named = files if isinstance(files, Sequence) and not isinstance(files, str) else [files]
    paths = [as_path("survey file", file) for file in named] or [cache.cached_table()]
    read = [read_survey_file(path, request) for path in paths]
    request.check_met([name for file in read for name in file.sheet.table.header])
    rows = with_one_name(read)
    covered = is_covered(rows, request.coverage)
    reason = {"national": "urban or rural only", "widest": "a narrower area than others"}.get(
        request.coverage, f"not {request.coverage}"
    )
    for number, file in enumerate(read):
        if lost := rows["place"][~covered & (rows["file"] == number)].nunique():
            file.sheet.dropped[reason] += lost
    dropped = sum((file.sheet.dropped for file in read), Counter[str]())
    table, made_of = join(rows[covered], request.gdp_as_mean, dropped)
    _note_levels(read, made_of, request)
    _note_unmatched_countries(read, rows[covered])
    with_gdp = gdp.gdp_rows(rows)
    basis = gdp.basis_of(with_gdp, read)
    areas = rows.assign(used=covered)[rows["gini"].notna() | rows["has_levels"]]
    return Surveys(
        table[["country", "code", "welfare", "year", *FIGURES]],
        gdp.reference_gdp(with_gdp),
        dict(dropped),
        [
            _source(file, basis if k in set(with_gdp["file"]) else None)
            for k, file in enumerate(read)
        ],
        basis,
        request.coverage,
        areas[["country", "code", "coverage", "year", "used"]].reset_index(drop=True),
    )


def _note_levels(files: list[SurveyFile], made_of: str, request: Request) -> None:
    """Say where the deciles' levels come from, and warn if inflation is in them."""
    any_whole = any("c10" in file.rows for file in files)
    for file in files:
        sheet, whole = file.sheet, "c10" in file.rows
        if made_of and not sheet.taken.keys().isdisjoint({"decile1", "p10"}):
            sheet.notes.append(f"decile levels are {made_of}")
        elif any_whole and not whole and not sheet.taken.keys().isdisjoint({"mean", *SHARES}):
            sheet.notes.append("shares and means were not used, as another file has the deciles")
        used = whole or (made_of and ("mean" in sheet.taken or "percentiles" in made_of))
        if sheet.current_prices and used and not request.gdp_as_mean:
            sheet.notes.append("incomes are at current prices")
            warnings.warn(
                f"{file.path} gives incomes at current prices, so inflation hides some falls. To "
                "scale the shares by real GDP per head instead, pass --column mean=gdp.",
                stacklevel=2,
            )


def _note_unmatched_countries(files: list[SurveyFile], rows: pd.DataFrame) -> None:
    """A misspelt country loses its figures in the join, so say which names found no match."""
    alone = rows.groupby("key")["file"].transform("nunique") < min(len(files), 2)
    surveyed = rows["gini"].notna() | rows["has_levels"]
    strangers = rows[alone & surveyed & rows["key"].map(iso_code).isna()]
    for number, file in enumerate(files):
        if names := list(strangers["country"][strangers["file"] == number].unique()):
            file.sheet.notes.append(f"no known country, and in no other file: {some(names, 5)}")


def _source(file: SurveyFile, gdp_basis: str | None) -> dict[str, Any]:
    digest = cache.checksum(file.path) if file.path.is_file() else None  # a pipe is read only once
    sheet = file.sheet
    source: dict[str, Any] = {
        "file": readable(os.fspath(file.path)),
        "format": file.format,
        "sha256": digest,
    }
    if file.path == cache.table_path() and (record := cache.fetch_record()):
        source |= {key: record[key] for key in ("fetched", *cache.VERSIONS) if key in record}
    source |= sheet.versions
    source |= {
        "rows": file.rows_read,
        "rows_used": file.rows_read - sheet.dropped.total(),
        "dropped": dict(sheet.dropped),
        "columns": sheet.taken,
        "gdp_basis": gdp_basis,
        "notes": sheet.notes,
    }
    return source | {"text": _in_words(source)}


def _in_words(source: dict[str, Any]) -> str:
    lost = ", ".join(f"{count:,} {reason}" for reason, count in source["dropped"].items())
    taken = {role: name for role, name in source["columns"].items() if role not in SHARES[1:-1]}
    parts = [
        f"{source['format']}, {source['rows_used']:,} of {source['rows']:,} rows"
        + f" (left out: {lost})" * bool(lost),
        ", ".join(
            role if role == name else f"{role} from {name!r}" for role, name in taken.items()
        ),
        *[gdp.describe_basis(source["gdp_basis"])] * (source["gdp_basis"] is not None),
        *filter(None, [cache.describe_versions(source)]),
        *source["notes"],
    ]
    return "; ".join(parts) + "."

"""The flags that say how survey files are read."""

from functools import partial
from typing import Annotated, Any

from reflexive_dsge.cli import options

_flag = options.section("How survey files are read")

Columns = Annotated[
    list[str] | None,
    _flag(
        "Which column or indicator holds what, as in gini=gini_disp. Roles include country, "
        "year, gini, gdp, mean, decile1 to decile10 (shares), and c10 and c90 (levels of the "
        "bottom and top deciles). It can be repeated.",
        "--column",
        metavar="ROLE=NAME",
    ),
]
Where = Annotated[
    list[str] | None,
    _flag(
        "Keep only the survey rows with this value. It can be repeated.",
        "--where",
        metavar="COLUMN=VALUE",
    ),
]
Coverage = Annotated[
    str | None,
    _flag("Surveys to take: national (the default), urban, rural, or widest for each country."),
]


def survey_reading(
    *, column: Columns = None, where: Where = None, coverage: Coverage = None
) -> dict[str, Any]:
    """The keywords of `read_surveys`, for those of the flags that were typed."""
    keywords = {
        "columns": options.text_pairs("--column", column or [], "gini=gini_disp"),
        "where": options.text_pairs("--where", where or [], "source=Eurostat"),
        "coverage": coverage and coverage.lower(),
    }
    return {name: value for name, value in keywords.items() if value}


survey_flags = partial(options.with_flags_of, survey_reading, "reading")
"""Gives a command these flags, as the keyword `reading`."""

"""The flags of `rdsge estimate` that say which history is read, and how."""

from typing import Annotated, Any

from reflexive_dsge.cli.options import section
from reflexive_dsge.files.options import FREQUENCY_HELP, RATE_UNITS

_SERIES = "COLUMN, FILE, FILE:COLUMN or fred:SERIES"
_data, _how = section("Data"), section("How the data are read")


def reading_flags(
    *,
    column: Annotated[str | None, _data("The column of consumption.")] = None,
    country: Annotated[
        str | None,
        _data(
            "The country to take from a table of several, such as the Penn World Table or a file "
            "of surveys; with no FILE, from those of `rdsge data fetch`."
        ),
    ] = None,
    fred: Annotated[
        str | None, _data("Download this FRED series, such as A794RX0Q048SBEA (US consumption).")
    ] = None,
    population: Annotated[
        str | None, _data(f"The population, if consumption is a total: {_SERIES}.")
    ] = None,
    labour: Annotated[
        str | None,
        _data(
            f"Also fit hours, employment or unemployment: {_SERIES}. The default data have "
            "unemployment, and the Penn World Table has hours and employment."
        ),
    ] = None,
    confidence: Annotated[
        str | None,
        _data(
            f"Also fit a survey of confidence: {_SERIES}. Several columns are income groups of "
            "equal size, poorest first."
        ),
    ] = None,
    groups: Annotated[
        str | None, _data("Columns of income groups of equal size, poorest first: q1,q2,q3,q4.")
    ] = None,
    first: Annotated[str | None, _data("The first date to fit, such as 1984Q1.")] = None,
    last: Annotated[str | None, _data("The last date to fit.")] = None,
    exclude: Annotated[
        str | None, _data("Leave these dates out of the likelihood, such as 2009,2020Q1:2021Q2.")
    ] = None,
    unit: Annotated[str | None, _how(f"What the values are: level, log, {RATE_UNITS}.")] = None,
    labour_unit: Annotated[
        str | None,
        _how(
            "What --labour is, if its name does not say: hours, hours-per-head, log-hours, "
            "employment, employment-rate or unemployment."
        ),
    ] = None,
    sheet: Annotated[
        str | None, _how("A workbook's sheet; by default the one with dates and those columns.")
    ] = None,
    frequency: Annotated[str | None, _how(FREQUENCY_HELP)] = None,
    date_column: Annotated[
        str | None, _how("The column of dates; two, as in year,quarter; or none.")
    ] = None,
    where: Annotated[str | None, _how("Keep only the rows with COLUMN=VALUE.")] = None,
    welfare: Annotated[str | None, _how("Kind of survey: consumption or income.")] = None,
    coverage: Annotated[
        str | None, _how("The area that surveys cover: national, urban, rural or widest.")
    ] = None,
) -> dict[str, Any]:
    return {name: value for name, value in locals().items() if value is not None}

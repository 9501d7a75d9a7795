"""The flags of `rdsge forecast` that append observed or assumed periods to a fit."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from reflexive_dsge.cli import options
from reflexive_dsge.utils.errors import InputError

_flag = options.section("Since the fit")
_file_flag = options.section("How the file of --observed is read")


class News(NamedTuple):
    """The keywords of these names in `forecast`."""

    observed: Path | list[float] | None
    assumed_growth: list[float] | None
    reading: dict[str, str]

    def applied_to(self, start: Any) -> tuple[Any, list[str]]:
        """The start with the further periods, and what to say of them."""
        from reflexive_dsge.forecasting.forecast import brought_up_to_date
        from reflexive_dsge.forecasting.news import READING

        try:
            return brought_up_to_date(start, *self)
        except InputError as error:
            # The reader of tables gives its advice in the flags of `rdsge estimate`.
            flags = "|".join(name.replace("_", "-") for name in READING)
            raise InputError(re.sub(rf"--({flags})\b", r"--observed-\1", str(error))) from None


def _news(
    *,
    observed: Annotated[
        str | None,
        _flag(
            "Consumption per head since the fit's last period: a newer file, or numbers in the "
            "fit's units, such as 30150,30020. Nothing is refitted.",
            metavar="FILE|NUMBERS",
        ),
    ] = None,
    assume_growth: Annotated[
        str | None,
        _flag(
            "Growth in percent to assume for the next periods, such as -1,-0.5.", metavar="NUMBERS"
        ),
    ] = None,
    observed_column: Annotated[str | None, _file_flag("That file's column of consumption.")] = None,
    observed_population: Annotated[
        str | None, _file_flag("Its population, if consumption is a total: COLUMN or FILE.")
    ] = None,
    observed_unit: Annotated[str | None, _file_flag("What its values are, as in estimate.")] = None,
    observed_date_column: Annotated[str | None, _file_flag("Its column of dates, or none.")] = None,
    observed_where: Annotated[
        str | None, _file_flag("Keep only its rows with COLUMN=VALUE.")
    ] = None,
    observed_first: Annotated[str | None, _file_flag("The first date to read from it.")] = None,
    observed_last: Annotated[str | None, _file_flag("The last date to read from it.")] = None,
    observed_country: Annotated[str | None, _file_flag("The country to take from it.")] = None,
    observed_sheet: Annotated[str | None, _file_flag("Its sheet, if it is a workbook.")] = None,
    observed_frequency: Annotated[
        str | None, _file_flag("The frequency of the rows to read, as in estimate.")
    ] = None,
) -> News:
    typed = {name: value for name, value in locals().items() if value is not None}
    reading = {
        name.removeprefix("observed_"): value
        for name, value in typed.items()
        if name.startswith("observed_")
    }
    source = None if observed is None else _numbers(observed) or Path(observed)
    if reading and not isinstance(source, Path):
        flag = next(iter(reading)).replace("_", "-")
        raise InputError(f"--observed-{flag} describes a file. Name one as --observed.")
    growth = None if assume_growth is None else _numbers(assume_growth.replace("%", ""))
    if growth == []:
        raise InputError(f"--assume-growth {assume_growth} is refused. Give numbers: -1,-0.5.")
    return News(source, growth, reading)


def _numbers(typed: str) -> list[float]:
    """None of them, if the text is anything but numbers with commas between them."""
    try:
        return [float(each) for each in typed.replace("−", "-").split(",")]
    except ValueError:
        return []


def news_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command these flags. It declares a keyword `news`."""
    return options.with_flags_of(_news, "news", command)

"""What messages call the options of reading a series, and the frequency that a user asks for."""

from typing import NamedTuple

from reflexive_dsge.files.series.dates import FREQUENCIES
from reflexive_dsge.utils.errors import InputError


class FlagNames(NamedTuple):
    """How the user gives each option, so that a message advises only what can be done."""

    column: str = "--column"
    date_column: str = "--date-column"
    where: str = "--where"
    sheet: str = "--sheet"
    frequency: str = "--frequency"

    @classmethod
    def starting(cls, prefix: str) -> "FlagNames":
        return cls(*(flag.replace("--", prefix) for flag in cls()))


USUAL_FLAGS = FlagNames()


def check_frequency(frequency: object, flag: str = "--frequency") -> int | None:
    """The number of periods in a year. A word's beginning will do, such as q."""
    if frequency is None:
        return None
    spelled = str(frequency).strip().lower()
    for name, parts in (FREQUENCIES | {"annually": 1}).items():
        if spelled and name.startswith(spelled):
            return parts
    raise InputError(f"{flag} {frequency!r} is refused. Choose from {', '.join(FREQUENCIES)}.")

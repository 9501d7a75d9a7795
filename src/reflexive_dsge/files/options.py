"""How a user's files are to be read. Each field is a keyword, a TOML key and a flag."""

# ruff: noqa: RUF009 (`_option` returns a field)

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from reflexive_dsge.utils.errors import InputError, suggest

Column = str | int | None
RATE_UNITS = (
    "growth (0.02), percent (growth of 2), annualised (percent at annual rates), log-difference, "
    "log-percent, annualised-log, ratio (to the period before) or change (from a fixed base)"
)
FREQUENCY_HELP = "monthly, quarterly or yearly: picks those rows, or averages more frequent ones."


def _option(files: str, metavar: str | None, meaning: str) -> Any:
    """A field that applies to the kinds of file in `files`. With no `metavar` it is a switch."""
    about = {"files": files.split(), "metavar": metavar, "meaning": meaning}
    return field(default=None if metavar else False, metadata=about)


@dataclass(frozen=True, kw_only=True)
class InputOptions:
    """A column is given by its name, or by its number from 1."""

    skill_column: Column = _option("skills", "COLUMN", "The column of skills or incomes.")
    weight_column: Column = _option(
        "skills",
        "COLUMN",
        "Survey weights, or none. They cut the rows into --households equal slices.",
    )
    id_column: Column = _option("skills", "COLUMN", "The ids that the network's nodes refer to.")
    skill_where: str | None = _option("skills", "COLUMN=VALUE", "Keep only these rows.")
    missing_codes: str | None = _option(
        "skills", "LIST", "Values that mean no answer, or none. By default 999999 and the like."
    )
    drop_invalid: bool = _option(
        "skills network", None, "Leave out rows with zero, negative, missing or coded values."
    )
    rescale: bool = _option("skills", None, "Scale the skills to a mean of --mean-skill.")

    source_column: Column = _option("network", "COLUMN", "The column of the households that watch.")
    target_column: Column = _option(
        "network", "COLUMN", "The column of the households being watched."
    )
    edge_weight_column: Column = _option(
        "network", "COLUMN", "The column of the edges' weights, or none."
    )
    network_layout: str | None = _option(
        "network", "LAYOUT", "What a table's rows are, if in doubt: edges, matrix or neighbours."
    )
    undirected: bool = _option("network", None, "Ignore the direction that the file declares.")
    renumber: bool = _option(
        "network", None, "Take only the nodes that the file names as households, and ignore gaps."
    )

    shock_column: Column = _option("shocks", "COLUMN", "The column of the series.")
    shock_date_column: Column = _option("shocks", "COLUMN", "The column of dates, or none.")
    shock_where: str | None = _option("shocks", "COLUMN=VALUE", "Keep only these rows.")
    shock_unit: str | None = _option(
        "shocks",
        "UNIT",
        f"What the values are: log (the default), level, {RATE_UNITS}.",
    )
    shock_trend: str | None = _option(
        "shocks",
        "TREND",
        "Trend to remove: none, mean or linear. By default linear, but none for log.",
    )
    shock_sheet: Column = _option("shocks", "SHEET", "A workbook's sheet, by name or number.")
    shock_frequency: str | None = _option("shocks", "FREQUENCY", FREQUENCY_HELP)

    def __post_init__(self) -> None:
        for each in OPTIONS:
            value, metavar = getattr(self, each.name), each.metadata["metavar"]
            if metavar == "LIST" and isinstance(value, list | tuple | int | float):
                listed = value if isinstance(value, list | tuple) else [value]
                object.__setattr__(self, each.name, ",".join(map(str, listed)) or "none")
            elif metavar is None and not isinstance(value, bool):
                raise InputError(f"{each.name} = {value!r} is refused. Give true or false.")
            elif metavar in ("COLUMN", "SHEET") and type(value) is int:
                object.__setattr__(self, each.name, str(value))
            elif metavar and not isinstance(value, str | None):
                raise InputError(f"{each.name} = {value!r} is not text. Put it in quotes.")

    def require_files(self, given: Mapping[str, object]) -> None:
        """Refuse an option that would have no effect, because its file is not `given`."""
        for each in OPTIONS:
            files = each.metadata["files"]
            is_set = getattr(self, each.name) is not each.default
            if is_set and not any(given.get(name) for name in files):
                raise InputError(
                    f"{each.name} says how to read a file of {' or '.join(files)}, but none is "
                    f"given. Give one as {files[0]}, or drop that option."
                )


OPTIONS = fields(InputOptions)
OPTION_KEYS = tuple(each.name for each in OPTIONS)


def options_from(keywords: Mapping[str, Any]) -> InputOptions:
    if unknown := [name for name in keywords if name not in OPTION_KEYS]:
        raise InputError(f"Unknown keyword {unknown[0]!r}. {suggest(unknown[0], OPTION_KEYS)}")
    return InputOptions(**keywords)


def is_none(choice: Column) -> bool:
    """Whether the user asked for no such column, as opposed to saying nothing."""
    return isinstance(choice, str) and choice.strip().lower() == "none"

"""What a user says about survey files: which columns and rows to take, and of which areas."""

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, field

from reflexive_dsge.utils.errors import InputError, suggest

SHARES = [f"decile{k}" for k in range(1, 11)]
MEASURES = ["c10", "c90", "gini", "gdp", "mean", *SHARES]
ROLES = ["country", "code", "year", *MEASURES, "welfare", "coverage", "comparability"]
ROLES += ["indicator", "value"]
COVERAGES = ("national", "urban", "rural", "widest")

VALUES = "values"
"""In place of a column's name: all the figures of a table that does not say what they are."""


@dataclass(frozen=True, eq=False)
class Request:
    columns: dict[str, str]
    where: dict[str, str]
    coverage: str
    gdp_as_mean: bool
    met: set[tuple[str, str]] = field(default_factory=set)
    """The entries of `columns` and `where` that some file had a use for."""

    @classmethod
    def of(cls, columns: object, where: object, coverage: object) -> "Request":
        mapped = {role.lower(): name for role, name in _texts("columns", columns).items()}
        for role in mapped.keys() - set(ROLES):
            raise InputError(f"No column can stand for {role!r}. {suggest(role, ROLES)}")
        area = check_choice("coverage", coverage, COVERAGES)
        if gdp_as_mean := mapped.get("mean", "").lower() == "gdp":
            del mapped["mean"]
        return cls(mapped, _texts("where", where), area, gdp_as_mean)

    def check_met(self, known: list[str]) -> None:
        """A choice that no file had a use for is a slip, and must not pass in silence."""
        wanted = [(name, (role, name)) for role, name in self.columns.items()]
        wanted += [(name, (name, value)) for name, value in self.where.items()]
        for name, entry in wanted:
            if entry not in self.met:
                raise InputError(
                    f"{'='.join(entry)} applies to no survey file: none has the column {name!r}. "
                    f"{suggest(name, known)}"
                )


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} = {value!r} is unknown. {suggest(value, choices)}")
    return value


def _texts(name: str, given: object) -> dict[str, str]:
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(
        isinstance(key, str) and isinstance(value, str | int) and str(value).strip()
        for key, value in given.items()
    ):
        example = {"columns": {"gini": "gini_disp"}, "where": {"source": "Eurostat"}}[name]
        raise InputError(
            f"{name} = {reprlib.repr(given)} is not understood. Give a dictionary like {example}."
        )
    return {key.strip(): str(value).strip() for key, value in given.items()}
